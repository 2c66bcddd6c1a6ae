//! The speed of whole commands, each repeated. `verdicts.rs` has those that take too long for that.

mod territory;

use std::process::Command;

use criterion::{Criterion, SamplingMode};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");
const TEN_TIMES: &str = "tests/data/plans/corridor-10x.toml";
const ALDER: [&str; 3] = ["end-of-siding", "--logic", "examples/alder.ml2"];
const CROSSOVER: [&str; 3] =
    ["tests/data/designs/safe/crossover.toml", "--logic", "tests/data/designs/safe/crossover.ml2"];
const TERRITORY: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/territory");
const SMALL: [&str; 4] =
    ["end-of-siding", "passing-siding", "universal-crossover", "double-junction"];

/// Work that is left undecided is timed too, but nothing may fail.
fn vital(arguments: &[&str]) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_vital"));
    let output = command.current_dir(ROOT).args(arguments).output().unwrap();
    assert!(matches!(output.status.code(), Some(0 | 3)), "{arguments:?}");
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
    group.finish();
    criterion.final_summary();
}
