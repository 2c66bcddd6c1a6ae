//! Runs the tests of a plan, and writes up the results.

mod estimate;
mod json;
mod junit;
mod progress;
mod run;
mod search;
mod simulated;
mod text;
mod wired;

use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering};

use crossbeam_channel::Sender;
use interlocking_core::Millis;
use vital_bench::script::{self, Authority, Finding, LawfulDifference, Reading, Verdict};
use vital_bench::{Bench, Halt};
use vital_procedures::{Pace, Section, Suite, Test};

pub use self::estimate::Estimate;
pub use self::json::{json, json_list};
pub use self::junit::junit;
pub use self::progress::Progress;
pub use self::run::{Results, Rig, Search, Sheet};
use self::search::search;
pub use self::text::{TextSheet, write_causes, write_finding};
pub use self::wired::{pace_for, run_wired};
use crate::prover::Refutation;

/// The tests wait for a slow reader once they are this far ahead of it.
const AHEAD: usize = 256;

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
    /// What was seen of the logic that fails nothing.
    pub notes: Vec<String>,
    /// The races that had been seen when it ended, in any test.
    races: Option<String>,
    /// The most that anything came later than the pace allowed for.
    lateness: Millis,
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
        let slow = (pace.slowness > Millis::ZERO).then_some(LawfulDifference::ClearsLater);
        let late = (outcome.lateness > Millis::ZERO).then_some(LawfulDifference::HoldsLonger);
        let mut notes = Vec::new();
        let differences = outcome.differences.iter().copied().chain(slow).chain(late);
        for note in differences.map(|habit| habit.words().into()).chain(bench.remarks_on_fit()) {
            if !notes.contains(&note) {
                notes.push(note);
            }
        }
        Self {
            section: test.section,
            subject: test.subject.to_string(),
            verdict: outcome.verdict,
            notes,
            races: bench.remark_on_races(),
            lateness: outcome.lateness,
            time: outcome.end - start,
            steps: if verbose { words().collect() } else { Vec::new() },
            stopped: outcome
                .finding
                .map(|finding| (words().count(), purpose.unwrap_or_default().into(), finding)),
            readings: outcome.readings,
            was_lost: outcome.was_lost,
        }
    }

    /// Who asks for what did not hold, or else for the test.
    pub fn authority(&self) -> Authority {
        let found = self.stopped.as_ref().and_then(|(.., finding)| finding.authority);
        found.unwrap_or(self.section.authority())
    }

    pub fn not_run(test: &Test, why: &Halt) -> Self {
        let finding = Finding {
            expected: "a bench that is ready".into(),
            seen: why.to_string(),
            ..Finding::default()
        };
        Self::stopped_by(test.section, &test.subject, Verdict::Incomplete, finding)
    }

    /// As in `236.377 2E 1N`.
    pub fn title(&self) -> String {
        format!("{} {}", self.section.rule(), self.subject)
    }

    /// The result of looking for any run that breaks a rule.
    pub fn without_steps(section: Section, subject: &str, breach: Option<&Refutation>) -> Self {
        let stopped = |verdict, finding| Self::stopped_by(section, subject, verdict, finding);
        match breach {
            Some(refutation) => stopped(Verdict::Failed, refutation.finding()),
            None => Self { stopped: None, ..stopped(Verdict::Passed, Finding::default()) },
        }
    }

    /// A result that no steps led to.
    pub fn stopped_by(section: Section, subject: &str, verdict: Verdict, finding: Finding) -> Self {
        Self {
            section,
            subject: subject.into(),
            verdict,
            notes: Vec::new(),
            races: None,
            lateness: Millis::ZERO,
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
    let (pace, next) = (Pace::of(ready), &AtomicUsize::new(0));
    let (results, finished) = crossbeam_channel::bounded(AHEAD);
    let quick = ready.clone().without_refusals();
    let run = |test| {
        let entry = Entry::run(suite, test, &mut quick.clone(), pace, verbose);
        if entry.verdict == Verdict::Passed {
            return entry;
        }
        // The events that led up to it are printed, so it is run again for the whole log.
        let again = Entry::run(suite, test, &mut ready.clone(), pace, verbose);
        if again.verdict == entry.verdict { again } else { entry }
    };
    let work = |results: Sender<_>| {
        let mut places = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        places.try_for_each(|at| results.send((at, run(suite.tests.get(at)?))).ok())
    };
    std::thread::scope(|scope| {
        for results in vec![results; rayon::current_num_threads()] {
            scope.spawn(move || work(results));
        }
        let (mut early, mut due) = (HashMap::new(), 0);
        for (at, entry) in finished {
            early.insert(at, entry);
            while let Some(entry) = early.remove(&due) {
                due += 1;
                report(entry)?;
            }
        }
        Ok(())
    })
}

/// Each note once, with the first test that gave it.
pub fn notes(entries: &[Entry]) -> Vec<(&str, &Entry)> {
    let mut seen = HashSet::new();
    let all = entries.iter().flat_map(|entry| entry.notes.iter().map(move |note| (&**note, entry)));
    let raced = || entries.iter().filter_map(|entry| Some((entry.races.as_deref()?, entry)));
    let fullest = raced().map(|(note, _)| note).max_by_key(|note| note.len());
    let races = fullest.zip(raced().next().map(|(_, first)| first));
    all.filter(|&(note, _)| seen.insert(note)).chain(races).collect()
}

fn hours_and_minutes(time: Millis) -> String {
    let minutes = time.0.div_ceil(60_000);
    format!("{} h {:02} min", minutes / 60, minutes % 60)
}

/// How many tests, or scripts, came out each way.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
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

    pub fn of_entries(entries: &[Entry]) -> Self {
        Self::of(entries.iter().map(|entry| entry.verdict))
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
