//! The speed of whole commands, and of ABC's `pdr` on the AIGER that `prove` writes.

use std::process::Command;

use criterion::{Criterion, SamplingMode};

const TEN_TIMES: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/data/plans/corridor-10x.toml");
const AIGER: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/model.aig");
const SMALL: [&str; 4] =
    ["end-of-siding", "passing-siding", "universal-crossover", "double-junction"];

fn vital(arguments: &[&str]) {
    let output = Command::new(env!("CARGO_BIN_EXE_vital")).args(arguments).output().unwrap();
    assert!(output.status.success(), "{arguments:?}");
}

fn abc(commands: &str) -> Option<String> {
    let output = Command::new("berkeley-abc").args(["-c", commands]).output().ok()?;
    String::from_utf8(output.stdout).ok()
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
    for plan in SMALL {
        group.bench_function(format!("faults/{plan}"), |it| it.iter(|| vital(&["faults", plan])));
    }
    // Ten runs of ABC on a large plan would take hours.
    for plan in SMALL.into_iter().chain(["subdivision"]).filter(|_| abc("quit").is_some()) {
        group.bench_function(format!("abc/{plan}"), |it| {
            vital(&["prove", plan, "--aiger", AIGER]);
            it.iter(|| {
                assert!(abc(&format!("read {AIGER}; pdr")).unwrap().contains("Property proved"))
            });
        });
    }
    group.finish();
    criterion.final_summary();
}
