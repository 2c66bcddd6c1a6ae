//! The fault campaign: how good are the tests?
//!
//! The tests run with the safety rules off, as a maintainer has none. Only the sweeps for sneak
//! paths keep them, as nothing else judges a sweep, and a designer's mistake gets no sweeps. A fault
//! that no test catches is harmless only if the prover says so.

mod list;
mod mistake;
mod rewiring;
mod touch;

use std::cell::LazyCell;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use interlocking_core::{RelayId, Scan};
use rayon::prelude::*;
use vital_plans::logic::Logic;

pub use self::list::Fault;
use self::touch::Touches;
use crate::bench::script::{self, Verdict};
use crate::bench::{Action, Bench, Halt};
use crate::judge::prover::{self, Hints, Limits, Proof, Refutation};
use crate::judge::sequences::{Pace, Section, Suite, Test};

/// In a plant with more relays than this, the prover is asked about a bridge after its first few
/// tests. To run all the others would take far longer than to prove it harmless.
const MOST_RELAYS_FOR_EVERY_TEST: usize = 400;
const FIRST_TESTS: usize = 6;

pub enum Finding<'a> {
    Caught(&'a Test),
    Harmless,
    /// With a script that breaks a safety rule.
    Missed(Refutation),
    /// No test fails, and the prover could not tell.
    Undecided,
}

pub struct Campaign {
    logic: Arc<Logic>,
    suite: Suite,
    pace: Pace,
    /// The sound plant as it gets power, with the rules off and with them on, and then at rest.
    unwatched: Bench,
    watched: Bench,
    ready: Bench,
    at_rest: Vec<bool>,
    touches: Touches,
    limits: Limits,
}

impl Campaign {
    /// `time` is for each proof.
    pub fn new(logic: &Arc<Logic>, time: Duration) -> Result<Self, Halt> {
        let (watched, suite) =
            (Bench::new(Arc::clone(logic)), Suite::new(logic.plan()).with_sweeps());
        let mut ready = watched.clone();
        ready.power_up()?;
        let at_rest = relays(&ready);
        Ok(Self {
            logic: Arc::clone(logic),
            touches: Touches::new(&suite, &ready, logic, &at_rest),
            suite,
            pace: Pace::of(&ready),
            unwatched: watched.clone().without_rules(),
            watched,
            ready,
            at_rest,
            limits: Limits { time, stops_at_first: true },
        })
    }

    /// The tests that do not pass with no fault. They can catch nothing.
    pub fn unsound(&self) -> impl Iterator<Item = (&Test, Verdict)> {
        self.touches.unsound.iter().map(|&(at, verdict)| (&self.suite.tests[at], verdict))
    }

    /// Calls `tell` as each fault is decided.
    pub fn run(&self, faults: &[Fault], tell: impl Fn() + Sync) -> Vec<Finding<'_>> {
        let is_large = self.at_rest.len() > MOST_RELAYS_FOR_EVERY_TEST;
        let bridge = |fault: &Fault| match *fault {
            Fault::Bridged(bridge) if !self.logic.settles() => Some(bridge),
            _ => None,
        };
        let first =
            |fault| if is_large && bridge(fault).is_some() { FIRST_TESTS } else { usize::MAX };
        let each = faults.par_iter().with_max_len(8);
        let catches = each.map(|fault| self.catch(fault, 0..first(fault)).inspect(|_| tell()));
        let mut findings: Vec<_> = catches.collect();

        let open = findings.iter_mut().zip(faults).filter(|(finding, _)| finding.is_none());
        let (mut open, bridges): (Vec<_>, Vec<_>) =
            open.filter_map(|(finding, fault)| Some((finding, bridge(fault)?))).unzip();
        let are_harmless = prover::harmless(&self.ready, &bridges, self.limits.time);
        for (finding, _) in
            open.iter_mut().zip(are_harmless).filter(|(_, is_harmless)| *is_harmless)
        {
            **finding = Some(Finding::Harmless);
            tell();
        }

        let open = findings
            .par_iter_mut()
            .zip(faults)
            .with_max_len(1)
            .filter(|(finding, _)| finding.is_none());
        open.for_each(|(finding, fault)| {
            *finding = self.catch(fault, first(fault)..usize::MAX).inspect(|_| tell());
        });
        // Our own circuits have their guesses already.
        let needs_hints = !self.logic.is_built_in() && findings.iter().any(Option::is_none);
        let hints = needs_hints.then(|| prover::prove(&self.ready, &[], self.limits).hints());
        let hints = hints.unwrap_or_default();
        let judge = |(finding, fault): (Option<_>, _)| {
            finding.unwrap_or_else(|| {
                let finding = self.judge(fault, &hints);
                tell();
                finding
            })
        };
        findings.into_par_iter().zip(faults).with_max_len(1).map(judge).collect()
    }

    /// Runs some of the tests that the fault can touch, by their places in the order of trying.
    fn catch(&self, fault: &Fault, places: Range<usize>) -> Option<Finding<'_>> {
        if places.is_empty() {
            return None;
        }
        let logic = fault.logic(&self.logic);
        let power_up = |bench: &Bench| {
            let mut bench = bench.refitted(Arc::clone(&logic));
            let wired = fault.wires().iter().try_for_each(|&fault| bench.act(Action::Wire(fault)));
            (wired.and_then(|()| bench.power_up()).is_ok(), bench)
        };
        let (has_started, bench) = power_up(&self.unwatched);
        let watched = LazyCell::new(|| power_up(&self.watched));
        let shows_at_rest =
            !has_started || relays(&bench) != self.at_rest || bench.levels() != self.ready.levels();
        let is_mistake = matches!(fault, Fault::Mistake(_));
        let catches = |test: &&Test| {
            let bench = match test.section {
                Section::SneakPaths if is_mistake || !watched.0 => return false,
                Section::SneakPaths => &watched.1,
                _ => &bench,
            };
            let verdict =
                script::run(&mut bench.clone(), &self.suite.steps(test, self.pace)).verdict;
            verdict == Verdict::Failed || is_mistake && verdict == Verdict::Incomplete
        };
        let tests =
            self.touches.of(fault, &self.logic, shows_at_rest).take(places.end).skip(places.start);
        tests.map(|at| &self.suite.tests[at]).find(catches).map(Finding::Caught)
    }

    fn judge(&self, fault: &Fault, hints: &Hints) -> Finding<'_> {
        let mut ready = self.watched.refitted(fault.logic(&self.logic));
        match ready.power_up() {
            Ok(()) => {}
            Err(Halt::Unsafe(violation)) => {
                return Finding::Missed(Refutation::at_power_up(self.logic.plan(), violation));
            }
            Err(_) => return Finding::Undecided,
        }
        let proofs = prover::prove_with(&ready, fault.wires(), self.limits, hints).verdicts;
        if proofs.values().all(|proof| *proof == Proof::Proved) {
            return Finding::Harmless;
        }
        let missed = |proof| match proof {
            Proof::Refuted(refutation) => Some(Finding::Missed(refutation)),
            _ => None,
        };
        proofs.into_values().find_map(missed).unwrap_or(Finding::Undecided)
    }
}

fn relays(bench: &Bench) -> Vec<bool> {
    let each = |(logic, scan): (&Logic, &Scan<_>)| {
        RelayId::first(logic.circuits().relays().len()).map(|id| scan.is_up(id)).collect()
    };
    bench.logic().map(each).unwrap_or_default()
}
