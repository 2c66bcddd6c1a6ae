//! How long a user waits for a verdict on the hard cases. Each is run once, as some take minutes.
//!
//! An argument chooses the cases whose names begin with it. It needs GNU `time`, and ABC for `abc`.

#[path = "../tests/conventional/mod.rs"]
mod conventional;

use std::process::Command;
use std::time::Instant;
use std::{fmt, fs};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
const SCRATCH: &str = env!("CARGO_TARGET_TMPDIR");
const TERMINUS: &str = "tests/data/plans/terminus.toml";
const TEN_TIMES: &str = "tests/data/plans/corridor-10x.toml";
const FIVE_SIDINGS: &str = "tests/data/plans/five-sidings.toml";

const CASES: [(&str, fn()); 12] = [
    ("test/terminus", || vital(&["test", TERMINUS]).report()),
    ("prove/safe", || prove_each("safe", 0)),
    ("prove/unsafe", || prove_each("unsafe", 1)),
    ("prove/sneak", || {
        let sneak = "4EB_TER + 4EB_TTR + XE_GSR * ~JT_TPR * ~NT_TPR * ~AT_TPR";
        refute("subdivision", "4EB_TER + 4EB_TTR", sneak);
    }),
    ("prove/crossover", || {
        refute("universal-crossover", "2E_ISR * 4E_ISR * (3AT.2_PSR", "4E_ISR * (3AT.2_PSR");
    }),
    ("prove/generated", prove_generated),
    ("prove/scale", || {
        let [small, large] = ["corridor", TEN_TIMES].map(|plan| vital(&["prove", plan]));
        println!("{small}\n{large}\n  {:.1} times as long", large.seconds / small.seconds);
    }),
    ("abc", against_abc),
    ("cause", || {
        let (plan, program) = ("tests/data/slow/cause.toml", "tests/data/slow/cause.ml2");
        vital(&["test", plan, "--logic", program, "--only", "109", "--subject", "4W time"])
            .report();
    }),
    ("table", check_strange_table),
    ("faults/corridor", || vital(&["faults", "corridor"]).report()),
    ("faults/terminal", || vital(&["faults", "terminal"]).report()),
];

struct Timed {
    printed: String,
    status: Option<i32>,
    seconds: f64,
    processor_seconds: f64,
    megabytes: f64,
}

impl fmt::Display for Timed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { seconds, processor_seconds, megabytes, .. } = self;
        let last = self.printed.lines().last().unwrap_or_default();
        write!(
            f,
            "  {seconds:.2} s, {processor_seconds:.2} s of processor, {megabytes:.0} MB: {last}"
        )
    }
}

impl Timed {
    fn report(&self) {
        println!("{self}");
    }
}

fn timed(program: &str, arguments: &[&str]) -> Timed {
    let (start, mut time) = (Instant::now(), Command::new("time"));
    time.current_dir(ROOT).args(["--format", "\n%U %S %M", program]).args(arguments);
    let output = time.output().expect("GNU time is installed");
    let seconds = start.elapsed().as_secs_f64();
    let told = String::from_utf8_lossy(&output.stderr);
    let figures = told.lines().last().unwrap().split(' ').map(|it| it.parse::<f64>().unwrap());
    let [user, system, kilobytes] = Vec::from_iter(figures)[..] else { panic!("{told}") };
    Timed {
        printed: String::from_utf8_lossy(&output.stdout).into(),
        status: output.status.code(),
        seconds,
        processor_seconds: user + system,
        megabytes: kilobytes / 1024.0,
    }
}

fn vital(arguments: &[&str]) -> Timed {
    let run = timed(env!("CARGO_BIN_EXE_vital"), arguments);
    assert_ne!(run.status, Some(2), "{arguments:?}");
    run
}

fn scratch(name: &str, contents: &str) -> String {
    let path = format!("{SCRATCH}/{name}");
    fs::write(&path, contents).unwrap();
    path
}

/// The path of each design, without its extension.
fn designs(kind: &str) -> Vec<String> {
    let folder = format!("tests/data/designs/{kind}");
    let files = fs::read_dir(format!("{ROOT}/{folder}")).unwrap().map(|it| it.unwrap().file_name());
    let stems =
        files.filter_map(|it| Some(format!("{folder}/{}", it.to_str()?.strip_suffix(".ml2")?)));
    let mut stems = Vec::from_iter(stems);
    stems.sort();
    stems
}

fn prove_design(design: &str, more: &[&str]) -> Timed {
    let (plan, program) = (format!("{design}.toml"), format!("{design}.ml2"));
    vital(&[&["prove", &plan, "--logic", &program, "--causes", "0"], more].concat())
}

fn median(mut figures: Vec<f64>) -> f64 {
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

fn prove_each(kind: &str, status: i32) {
    let time = |design: &String| {
        let run = prove_design(design, &[]);
        println!("{run} ({design})");
        assert_eq!(run.status, Some(status));
        run.seconds
    };
    let times = Vec::from_iter(designs(kind).iter().map(time));
    let most = times.iter().copied().fold(0.0, f64::max);
    println!(
        "  {} designs: {most:.1} s at most, median {:.2} s",
        times.len(),
        median(times.clone())
    );
}

/// Proves the built-in circuits of a plan as a program, with one mistake in them.
fn refute(plan: &str, right: &str, wrong: &str) {
    let program = vital(&["logic", plan]).printed.replace(right, wrong);
    let run = vital(&["prove", plan, "--logic", &scratch("wrong.ml2", &program), "--causes", "0"]);
    assert_eq!(run.status, Some(1));
    run.report();
}

fn prove_generated() {
    let plan = fs::read_to_string(format!("{ROOT}/{FIVE_SIDINGS}")).unwrap();
    let table = vital(&["table", FIVE_SIDINGS, "--json"]).printed;
    let design = conventional::design(&plan, &table).unwrap();
    scratch("generated.names.toml", &design.names);
    vital(&["prove", FIVE_SIDINGS, "--logic", &scratch("generated.ml2", &design.program)]).report();
}

/// ABC gets only the rules, and `prove` has the accidents and the clearing of each route to show as well.
fn against_abc() {
    let aiger = format!("{SCRATCH}/model.aig");
    let abc = |engine: &str, most: f64| {
        let commands = format!("read {aiger}; {engine}");
        timed("timeout", &[&most.to_string(), "berkeley-abc", "-c", &commands])
    };
    let ratio = |design: &String| {
        let (ours, pdr) = (prove_design(design, &["--aiger", &aiger]).seconds, abc("pdr", 600.0));
        // A program that is proved to settle only on the exact model has no proof in this file.
        pdr.printed.contains("Property proved").then(|| {
            let better = pdr.seconds.min(abc("dprove", pdr.seconds).seconds);
            println!("  {ours:.2} s against {better:.2} s ({design})");
            better / ours
        })
    };
    let ratios = Vec::from_iter(designs("safe").iter().filter_map(ratio));
    println!(
        "  {} designs: {:.1} times as fast, as the median",
        ratios.len(),
        median(ratios.clone())
    );
}

/// No row has a name that the plan knows, or switches to tell its route by.
fn check_strange_table() {
    let ours = vital(&["table", TEN_TIMES, "--csv"]).printed;
    let row = |line: &str| format!("Route {}\n", Vec::from_iter(line.split(',').take(2)).join(","));
    let table = String::from("route,signal\n") + &String::from_iter(ours.lines().skip(1).map(row));
    vital(&["check", TEN_TIMES, "--table", &scratch("strange.csv", &table)]).report();
}

fn main() {
    let chosen = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    for (name, case) in CASES {
        if chosen.is_empty() || chosen.iter().any(|words| name.starts_with(words)) {
            println!("{name}");
            case();
        }
    }
}
