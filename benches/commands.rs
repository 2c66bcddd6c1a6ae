//! The speed of whole commands, and of ABC on the AIGER that `prove` writes.

#[path = "../tests/conventional/mod.rs"]
mod conventional;
mod territory;

use std::fs;
use std::process::Command;
use std::time::Instant;

use criterion::{Criterion, SamplingMode};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
const TEN_TIMES: &str = "tests/data/plans/corridor-10x.toml";
const REAL_SIZE: &str = "tests/data/plans/five-sidings.toml";
const ALDER: [&str; 3] = ["end-of-siding", "--logic", "examples/alder.ml2"];
const CROSSOVER: [&str; 3] =
    ["tests/data/designs/safe/crossover.toml", "--logic", "tests/data/designs/safe/crossover.ml2"];
const AIGER: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/model.aig");
const GENERATED: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/generated.ml2");
const TERRITORY: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/territory");
const SMALL: [&str; 4] =
    ["end-of-siding", "passing-siding", "universal-crossover", "double-junction"];

/// Returns what it prints. Work that is left undecided is timed too, but nothing may fail.
fn vital(arguments: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_vital"));
    let output = command.current_dir(ROOT).args(arguments).output().unwrap();
    assert!(matches!(output.status.code(), Some(0 | 3)), "{arguments:?}");
    String::from_utf8(output.stdout).unwrap()
}

/// Writes a conventional program for the plan, with its names file beside it.
fn generate(plan: &str) {
    let text = fs::read_to_string(format!("{ROOT}/{plan}")).unwrap();
    let design = conventional::design(&text, &vital(&["table", plan, "--json"])).unwrap();
    fs::write(GENERATED, design.program).unwrap();
    fs::write(GENERATED.replace(".ml2", ".names.toml"), design.names).unwrap();
}

fn abc(commands: &str) -> Option<String> {
    let output = Command::new("berkeley-abc").args(["-c", commands]).output().ok()?;
    String::from_utf8(output.stdout).ok()
}

/// For work that is too long to repeat. It runs only if an argument names it, or is `once`.
fn once(name: &str, work: impl FnOnce() -> String) {
    let name = format!("once/{name}");
    if std::env::args().skip(1).any(|words| words.starts_with("once") && name.starts_with(&words)) {
        let (start, said) = (Instant::now(), work());
        println!("{name}: {:.1?}\n{}", start.elapsed(), said.lines().last().unwrap_or_default());
    }
}

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("vital");
    group.sampling_mode(SamplingMode::Flat);
    for plan in SMALL.into_iter().chain(["subdivision", "corridor", "terminal", TEN_TIMES]) {
        let name = if plan == TEN_TIMES { "corridor-10x" } else { plan };
        for command in ["check", "table", "logic", "test", "simulate", "prove"] {
            group.bench_function(format!("{command}/{name}"), |it| {
                it.iter(|| vital(&[command, plan]))
            });
        }
    }
    for (name, design) in [("alder", ALDER), ("crossover", CROSSOVER)] {
        let arguments = [&["prove"], &design[..]].concat();
        group.bench_function(format!("prove/{name}"), |it| it.iter(|| vital(&arguments)));
    }
    for plan in SMALL.into_iter().chain(["drawbridge"]) {
        group.bench_function(format!("faults/{plan}"), |it| it.iter(|| vital(&["faults", plan])));
    }
    let mut plans = None;
    group.bench_function("records-due/territory", |it| {
        let plans = plans.get_or_insert_with(|| territory::write(TERRITORY.as_ref(), &SMALL));
        let file = format!("{TERRITORY}/r.db");
        let arguments = ["records", "due", &file].into_iter().chain(plans.iter().map(|it| &**it));
        let arguments = Vec::from_iter(arguments);
        it.iter(|| vital(&arguments));
    });
    if abc("quit").is_some() {
        group.bench_function("abc-pdr/alder", |it| {
            vital(&[&["prove", "--aiger", AIGER], &ALDER[..]].concat());
            it.iter(|| {
                assert!(abc(&format!("read {AIGER}; pdr")).unwrap().contains("Property proved"))
            });
        });
    }
    group.finish();
    criterion.final_summary();

    once("prove/generated", || {
        generate(REAL_SIZE);
        vital(&["prove", REAL_SIZE, "--logic", GENERATED, "--seconds", "120"])
    });
    once("abc-dprove/alder", || {
        vital(&[&["prove", "--aiger", AIGER], &ALDER[..]].concat());
        abc(&format!("read {AIGER}; dprove")).unwrap_or("ABC is not installed.".into())
    });
    once("faults/alder", || vital(&[&["faults"], &ALDER[..]].concat()));
    for plan in ["slip-junction", "subdivision", "corridor", "terminal"] {
        once(&format!("faults/{plan}"), || vital(&["faults", plan]));
    }
}
