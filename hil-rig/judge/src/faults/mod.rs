//! The fault campaign: how good are the tests?
//!
//! The tests run with the safety rules off, as a maintainer has none. Only the sweeps for sneak
//! paths keep them, as nothing else judges a sweep, and a designer's mistake gets no sweeps. A fault
//! that no test catches is harmless only if the prover says so. On wires the rules watch every test, but
//! bear whatever is over within the time that a controller has to react.

mod allowance;
mod critical;
mod list;
mod mistake;
mod touch;

use std::cell::LazyCell;
use std::ops::Range;
use std::sync::Arc;

use interlocking_core::{RelayId, Scan};
use rayon::prelude::*;
use vital_bench::script::{self, Verdict};
use vital_bench::{Action, Bench, Halt};
use vital_logic::Logic;
use vital_procedures::{Pace, Procedure, Section, Suite, Test};

pub use self::allowance::Allowance;
pub use self::list::Fault;
use self::touch::Touches;
use crate::prover::{self, Aim, Budget, Defect, Hints, Proof, Refutation, SharedProof};

/// In a plant with more relays than this, the prover is asked about a fault after its first few
/// tests. To run all the others would take far longer than to prove it harmless.
const MOST_RELAYS_FOR_EVERY_TEST: usize = 400;
const FIRST_TESTS: usize = 6;
/// These follow, unless the shared proof has no use for what the fault breaks.
const MORE_TESTS: usize = 120;

pub enum Finding<'a> {
    Caught(&'a Test),
    Harmless,
    /// With a script that breaks a safety rule.
    Missed(Refutation),
    /// Neither the tests nor the prover could tell, in the time allowed.
    Undecided,
}

impl Finding<'_> {
    /// Whether it is neither caught nor known to be harmless.
    pub fn is_open(&self) -> bool {
        matches!(self, Self::Missed(_) | Self::Undecided)
    }
}

/// The tests that a campaign grades.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Grading {
    /// Every test of the design, as it runs in simulation
    #[default]
    Full,
    /// The railroad's short procedure, at a person's pace
    Field,
    /// The full procedure, as it runs on wires against an outside controller
    Bench,
}

pub struct Campaign {
    grading: Grading,
    logic: Arc<Logic>,
    suite: Suite,
    pace: Pace,
    /// The sound plant as it gets power, with the rules off and with them on, and then at rest.
    unwatched: Bench,
    watched: Bench,
    ready: Bench,
    at_rest: Vec<bool>,
    touches: Touches,
    pub time: Allowance,
}

impl Campaign {
    pub fn new(logic: &Arc<Logic>, grading: Grading, time: Allowance) -> Result<Self, Halt> {
        let (watched, plan) = (Bench::new(Arc::clone(logic)).without_refusals(), logic.plan());
        let mut ready = watched.clone();
        ready.power_up()?;
        let at_rest = relays(&ready);
        let (suite, pace) = match grading {
            Grading::Full => (Suite::simulated(plan, Procedure::Full), Pace::of(&ready)),
            Grading::Field => (Suite::of(plan, Procedure::Field), Pace::of(&ready)),
            Grading::Bench => {
                (Suite::on_wires(plan, Procedure::Full, None), Pace::as_on_wires(&ready))
            }
        };
        Ok(Self {
            grading,
            logic: Arc::clone(logic),
            touches: Touches::new(&suite, &ready, pace, logic, &at_rest),
            suite,
            pace,
            unwatched: watched.clone().without_rules(),
            watched,
            ready,
            at_rest,
            time,
        })
    }

    /// The tests that do not pass with no fault. They can catch nothing.
    pub fn unsound(&self) -> impl Iterator<Item = (&Test, Verdict)> {
        self.touches.unsound.iter().map(|&(at, verdict)| (&self.suite.tests[at], verdict))
    }

    /// The first test that catches a fault, if any does. Nothing is proved.
    pub fn catcher(&self, fault: &Fault) -> Option<&Test> {
        match self.catch(fault, 0..usize::MAX)? {
            Finding::Caught(test) => Some(test),
            _ => None,
        }
    }

    /// Calls `tell` as each fault is decided.
    pub fn run(&self, faults: &[Fault], tell: impl Fn() + Sync) -> Vec<Finding<'_>> {
        let catch = |fault| self.catch(fault, 0..self.first_tests(fault)).inspect(|_| tell());
        let mut findings: Vec<_> = faults.par_iter().with_max_len(8).map(catch).collect();

        // Neighbours in the list cost about the same, so they are dealt out in turn.
        let mut hands = Vec::from_iter((0..rayon::current_num_threads()).map(|_| Vec::new()));
        let open = findings.iter_mut().zip(faults).filter(|(finding, _)| finding.is_none());
        let open = open.filter_map(|(finding, fault)| Some((finding, fault, fault.defect()?)));
        for (hand, open) in (0..hands.len()).cycle().zip(open) {
            hands[hand].push(open);
        }
        let hands = hands.into_par_iter().filter(|hand| !hand.is_empty());
        hands.for_each(|hand| self.share_proof(hand, &tell));

        // Our own circuits have their guesses already.
        let has_more_to_prove = findings.iter().any(Option::is_none) && !self.time.has_run_out();
        let needs_hints = has_more_to_prove && !self.logic.is_built_in();
        let hints = needs_hints.then(|| {
            prover::prove(&self.ready, &[], &Budget::of_time(self.time.each), Aim::FirstRefutation)
        });
        let hints = hints.map(|proofs| proofs.hints()).unwrap_or_default();
        let judge = |(finding, fault): (Option<_>, _)| {
            finding.unwrap_or_else(|| {
                let finding =
                    self.time.next().map(|time| self.judge(fault, &Budget::of_time(time), &hints));
                tell();
                finding.unwrap_or(Finding::Undecided)
            })
        };
        findings.into_par_iter().zip(faults).with_max_len(1).map(judge).collect()
    }

    /// How many tests a fault gets before the shared proof is asked about it.
    fn first_tests(&self, fault: &Fault) -> usize {
        let is_large = self.at_rest.len() > MOST_RELAYS_FOR_EVERY_TEST;
        let can_share = fault.defect().is_some() && !self.logic.settles();
        // The field procedure is short, and is meant to catch even a harmless fault of the wires.
        let is_long = self.suite.procedure() == Procedure::Full;
        if is_large && can_share && is_long { FIRST_TESTS } else { usize::MAX }
    }

    /// Tests and the proof take turns, as each is slow to fail at what the other does quickly.
    /// A fault is left open only if every test that it can touch has passed.
    fn share_proof<'a>(
        &'a self,
        hand: Vec<(&mut Option<Finding<'a>>, &Fault, Defect<'_>)>,
        tell: &impl Fn(),
    ) {
        let defects = Vec::from_iter(hand.iter().map(|&(.., defect)| defect));
        let mut proof = SharedProof::new(&self.ready, &defects, self.time.each);
        let mut hard = Vec::new();
        for (number, (finding, fault, _)) in hand.into_iter().enumerate() {
            let at_stake = proof.as_ref().and_then(|proof| proof.parts_at_stake(number));
            let tried = self.first_tests(fault);
            let more = tried..tried.saturating_add(MORE_TESTS);
            *finding = match at_stake {
                Some(0) => Some(Finding::Harmless),
                _ => self.catch(fault, more.clone()),
            };
            match finding {
                Some(_) => tell(),
                None => hard.push((at_stake, number, finding, fault, more.end)),
            }
        }
        // The time may run out, so the cheapest come first.
        hard.sort_by_key(|&(at_stake, ..)| at_stake);
        for (_, number, finding, fault, tried) in hard {
            *finding = match self.time.next() {
                None => Some(Finding::Undecided),
                Some(time) if proof.as_mut().is_some_and(|it| it.survives(number, time)) => {
                    Some(Finding::Harmless)
                }
                Some(_) => self.catch(fault, tried..usize::MAX),
            };
            if finding.is_some() {
                tell();
            }
        }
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
        let is_on_wires = self.grading == Grading::Bench;
        // The tests are patient with a program, so what never comes leaves them incomplete.
        let is_stopped_by_doubt = is_mistake || is_on_wires || !self.logic.is_built_in();
        let on_wires = LazyCell::new(|| bench.clone().watched_as_on_wires(self.pace.reaction()));
        let catches = |test: &&Test| {
            let bench = match test.section {
                _ if is_on_wires => &on_wires,
                Section::SneakPaths if is_mistake || !watched.0 => return false,
                Section::SneakPaths => &watched.1,
                _ => &bench,
            };
            let verdict =
                script::run(&mut bench.clone(), &self.suite.steps(test, self.pace)).verdict;
            verdict == Verdict::Failed || is_stopped_by_doubt && verdict == Verdict::Incomplete
        };
        let tests =
            self.touches.of(fault, &self.logic, shows_at_rest).take(places.end).skip(places.start);
        tests.map(|at| &self.suite.tests[at]).find(catches).map(Finding::Caught)
    }

    fn judge(&self, fault: &Fault, budget: &Budget, hints: &Hints) -> Finding<'_> {
        let mut ready = self.watched.refitted(fault.logic(&self.logic));
        match ready.power_up() {
            Ok(()) => {}
            Err(Halt::Unsafe(violation)) => {
                return Finding::Missed(Refutation::at_power_up(self.logic.plan(), violation));
            }
            Err(_) => return Finding::Undecided,
        }
        let proofs = prover::prove_faulty(&ready, fault.wires(), budget, hints).verdicts;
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
