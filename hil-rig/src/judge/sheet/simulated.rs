//! A whole sheet on a simulated plant: its tests, then the closing search, with each failure explained.

use std::sync::Arc;
use std::time::Duration;

use vital_plans::logic::Logic;

use super::{Entry, search, simulate};
use crate::bench::script::{self, Verdict, start_past_breach};
use crate::bench::{Bench, Halt};
use crate::judge::explain::{Failure, explain};
use crate::judge::sequences::{Pace, Section, Suite};

pub struct Simulation<'a> {
    pub suite: &'a Suite,
    pub logic: &'a Arc<Logic>,
    /// Whether each entry keeps its steps.
    pub verbose: bool,
    /// How long a program is searched for a breach once its tests have passed, if it is to be.
    pub search: Option<Duration>,
}

impl Simulation<'_> {
    /// `start` is the plant past its power-up, or why it did not get there. Each entry is reported in order.
    pub fn run<E: From<Halt>>(
        &self,
        start: Result<Bench, Halt>,
        mut report: impl FnMut(Entry) -> Result<(), E>,
    ) -> Result<(), E> {
        let (suite, logic) = (self.suite, self.logic);
        let (breach, ready) = match start {
            Err(halt @ Halt::Unsafe(_)) => {
                start_past_breach(logic).map(|(it, ready)| (Some(it), ready)).ok_or(halt)?
            }
            start => (None, Ok(start?)),
        };
        // From a program's first failure on, the entries wait for their causes.
        let mut held = Vec::new();
        let mut take = |entry: Entry| match logic.is_built_in()
            || held.is_empty() && entry.verdict == Verdict::Passed
        {
            true => report(entry),
            false => {
                held.push(entry);
                Ok(())
            }
        };
        match &ready {
            Ok(ready) => simulate(suite, ready, self.verbose, &mut take)?,
            Err(halt) => {
                suite.tests.iter().try_for_each(|test| take(Entry::not_run(test, halt)))?
            }
        }
        let mut failures = Vec::new();
        if let Some(ready) = ready.as_ref().ok().filter(|_| !held.is_empty()) {
            let (pace, tests) = (Pace::of(ready), &suite.tests[suite.tests.len() - held.len()..]);
            // A doubt about the whole program is a likelier reason for an incomplete test than any equation.
            let is_explained = |entry: &Entry| {
                entry.ran_short && (entry.verdict == Verdict::Failed || ready.doubt().is_none())
            };
            let stopped = tests.iter().enumerate().filter(|&(at, _)| is_explained(&held[at]));
            failures.extend(stopped.map(|(at, test)| (at, suite.steps(test, pace))));
            failures.retain(|(_, steps)| script::barred(ready, steps).is_none());
        }
        let has_failed = held.iter().any(|entry| entry.verdict == Verdict::Failed);
        match (breach, &ready, self.search.filter(|_| !logic.is_built_in() && !has_failed)) {
            (Some(breach), ..) => {
                failures.insert(0, (held.len(), Vec::new()));
                held.push(Entry::stopped_by(
                    Section::PowerUp,
                    "first start",
                    Verdict::Failed,
                    breach,
                ));
            }
            (None, Ok(ready), Some(time)) => {
                let (entry, steps) = search(ready, time);
                failures.extend(steps.map(|steps| (held.len(), steps)));
                held.push(entry);
            }
            _ => {}
        }
        let mut entries = Vec::from_iter(held.iter_mut().map(Some));
        let failures = failures.into_iter().filter_map(|(at, steps)| {
            let entry = entries[at].take()?;
            Some(Failure { title: entry.title(), steps, finding: &mut entry.stopped.as_mut()?.2 })
        });
        explain(logic, failures.collect());
        held.into_iter().try_for_each(report)
    }
}
