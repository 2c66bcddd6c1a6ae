//! Runs the tests of a plan, and writes up the results.

mod json;
mod junit;
mod progress;
mod text;
mod wired;

use interlocking_core::Millis;
use rayon::prelude::*;

pub use self::json::{json, json_list, timed};
pub use self::junit::junit;
pub use self::progress::Progress;
pub use self::text::{TextSheet, write_finding};
pub use self::wired::{Estimate, run_wired};
use crate::bench::{Bench, Halt};
use crate::script::{self, Finding, Reading, Verdict};
use crate::sequences::{Pace, Section, Suite, Test};

pub const SIMULATED: &str = "simulated: this tests the design, not the apparatus in the field";

/// Tests are run this many at a time, so that results come out in order and in little memory.
const BATCH: usize = 256;

/// The result of one test.
#[derive(Clone, Debug)]
pub struct Entry {
    pub section: Section,
    pub subject: String,
    pub verdict: Verdict,
    /// The time that it took on the bench.
    pub time: Millis,
    pub readings: Vec<Reading>,
    /// Unless it passed: the number of the step that stopped it, what that step was for, and why.
    pub stopped: Option<(usize, String, Finding)>,
    /// Each step that was begun, if they were asked for.
    pub steps: Vec<(Millis, String)>,
    pub was_lost: bool,
}

impl Entry {
    /// Runs a test on the bench, as the bench stands.
    pub fn run(suite: &Suite, test: &Test, bench: &mut Bench, pace: Pace, verbose: bool) -> Self {
        let (steps, start) = (suite.steps(test, pace), bench.now());
        let outcome = script::run(bench, &steps);
        let begun = &steps[..outcome.times.len()];
        let words = || {
            begun
                .iter()
                .zip(&outcome.times)
                .filter_map(|(step, &at)| Some((at, step.words(suite.plan())?)))
        };
        let purpose = begun.iter().rev().find_map(|step| match step {
            script::Step::Note(note) => Some(*note),
            _ => None,
        });
        Self {
            section: test.section,
            subject: test.subject.clone(),
            verdict: outcome.verdict,
            time: outcome.end - start,
            steps: if verbose { words().collect() } else { Vec::new() },
            stopped: outcome
                .finding
                .clone()
                .map(|finding| (words().count(), purpose.unwrap_or_default().into(), finding)),
            readings: outcome.readings,
            was_lost: outcome.was_lost,
        }
    }

    fn not_run(test: &Test, why: &Halt) -> Self {
        let finding = Finding {
            expected: "a bench that is ready".into(),
            seen: why.to_string(),
            events: Vec::new(),
        };
        Self {
            section: test.section,
            subject: test.subject.clone(),
            verdict: Verdict::Incomplete,
            time: Millis::ZERO,
            readings: Vec::new(),
            stopped: Some((0, String::new(), finding)),
            steps: Vec::new(),
            was_lost: false,
        }
    }
}

/// Runs every test on its own copy of a simulated plant, on every core, and reports each in order.
pub fn simulate<E>(
    suite: &Suite,
    ready: &Bench,
    verbose: bool,
    mut report: impl FnMut(Entry) -> Result<(), E>,
) -> Result<(), E> {
    let pace = Pace::of(ready);
    for tests in suite.tests.chunks(BATCH) {
        let run = |test| Entry::run(suite, test, &mut ready.clone(), pace, verbose);
        tests.par_iter().map(run).collect::<Vec<_>>().into_iter().try_for_each(&mut report)?;
    }
    Ok(())
}

fn hours_and_minutes(time: Millis) -> String {
    let minutes = time.0.div_ceil(60_000);
    format!("{} h {:02} min", minutes / 60, minutes % 60)
}

/// How many tests, or scripts, came out each way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub passed: usize,
    pub failed: usize,
    pub incomplete: usize,
}

impl Tally {
    pub fn of(verdicts: impl IntoIterator<Item = Verdict>) -> Self {
        let mut tally = Self::default();
        for verdict in verdicts {
            match verdict {
                Verdict::Passed => tally.passed += 1,
                Verdict::Failed => tally.failed += 1,
                Verdict::Incomplete => tally.incomplete += 1,
            }
        }
        tally
    }

    /// Nothing run is nothing passed.
    pub fn verdict(self) -> Verdict {
        match self {
            Self { failed: 1.., .. } => Verdict::Failed,
            Self { incomplete: 0, passed: 1.., .. } => Verdict::Passed,
            _ => Verdict::Incomplete,
        }
    }
}

impl std::fmt::Display for Tally {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} passed, {} failed, {} incomplete", self.passed, self.failed, self.incomplete)
    }
}
