//! The baseline: every circuit as a statement of Rust, compiled with optimisation.

use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

use interlocking_core::{Drive, Part, Relay, RelayId};

use crate::Running;

/// It has the inputs and the turns of `Running`, and times itself.
const MAIN: &str = r#"
fn main() {
    let (mut up, mut fed, mut since, mut now) = ([false; N], [false; N], [0; N], 0);
    INPUTS.iter().for_each(|&(id, level)| fed[id] = level);
    let mut poll = |fed: &[bool; N]| {
        now += PERIOD;
        scan(std::hint::black_box(&mut up), fed, &mut since, now);
    };
    (0..10_000).for_each(|_| poll(&fed));
    let start = std::time::Instant::now();
    for turn in 0..std::env::args().nth(1).unwrap().parse::<usize>().unwrap() {
        let (id, level) = INPUTS[turn / 2 % INPUTS.len()];
        fed[id] = level != (turn % 2 == 0);
        poll(&fed);
    }
    let time = start.elapsed().as_nanos();
    print!("{time} {}", up.iter().map(|&it| if it { '1' } else { '0' }).collect::<String>());
}
"#;

pub struct Straight(PathBuf);

fn expression(part: Part<'_>) -> String {
    match part {
        Part::Front(id) => format!("up[{}]", id.index()),
        Part::Back(id) => format!("!up[{}]", id.index()),
        Part::Series(members) => {
            members.fold("(true".into(), |text: String, it| text + " & " + &expression(it)) + ")"
        }
        Part::Parallel(members) => {
            members.fold("(false".into(), |text: String, it| text + " | " + &expression(it)) + ")"
        }
    }
}

impl Straight {
    /// It is checked to move every relay as the scan does.
    pub fn compile(mut plant: Running) -> Self {
        let circuits = plant.logic.circuits();
        let (count, period) = (circuits.relays().len(), plant.logic.plan().timing.scan.0);
        let statement = |(at, relay): (usize, &Relay)| match (
            circuits.circuit(RelayId::new(at)).map(expression),
            relay.drive,
        ) {
            (Some(on), Drive::Timer) => format!(
                "if !{on} {{ since[{at}] = now + PERIOD }} up[{at}] = now >= since[{at}] + {};\n",
                relay.delay.0
            ),
            (Some(on), _) => format!("up[{at}] = {on};\n"),
            (None, _) => format!("up[{at}] = fed[{at}];\n"),
        };
        let inputs: Vec<_> = plant.inputs.iter().map(|it| (it.0.index(), it.1)).collect();
        let source = format!(
            "const N: usize = {count}; const PERIOD: u64 = {period}; const INPUTS: &[(usize, bool)] = &{inputs:?};{MAIN}\
             #[inline(never)] fn scan(up: &mut [bool; N], fed: &[bool; N], since: &mut [u64; N], now: u64) {{\n{}}}",
            circuits.relays().iter().enumerate().map(statement).collect::<String>()
        );
        let straight =
            Self(PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("straight{count}")));
        std::fs::write(straight.0.with_extension("rs"), source).unwrap();
        let mut rustc = Command::new("rustc");
        rustc
            .args(["--edition=2024", "-Copt-level=3", "-Awarnings", "-o"])
            .arg(&straight.0)
            .arg(straight.0.with_extension("rs"));
        assert!(rustc.status().unwrap().success());

        (0..101).for_each(|turn| plant.change_one(turn));
        let ours: String =
            RelayId::first(count).map(|id| if plant.scan.is_up(id) { '1' } else { '0' }).collect();
        assert!(straight.run(101).1 == ours, "the baseline is not the same circuits");
        straight
    }

    /// The time for so many scans, and how the relays then stand.
    pub fn run(&self, scans: u64) -> (Duration, String) {
        let output = String::from_utf8(
            Command::new(&self.0).arg(scans.to_string()).output().unwrap().stdout,
        )
        .unwrap();
        let (nanoseconds, relays) = output.split_once(' ').unwrap();
        (Duration::from_nanos(nanoseconds.parse().unwrap()), relays.into())
    }
}
