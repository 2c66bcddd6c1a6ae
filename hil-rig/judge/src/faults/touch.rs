//! Which tests a fault can touch.
//!
//! Until a fault makes a relay move otherwise, a test runs just as it does on the sound plant. So
//! one run of each test there, with every move of every relay kept, says which faults it can show.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use interlocking_core::RelayId;
use rayon::prelude::*;
use typed_index_collections::TiVec;
use vital_bench::Bench;
use vital_bench::script::{self, Verdict};
use vital_logic::{Logic, contacts, terminal};
use vital_plant::field::WireFault;
use vital_procedures::{Pace, Section, Suite, Test};

use super::Fault;
use super::critical::{Tally, Wiring};
use crate::prover::Bridge;

/// A relay with no more readers than this serves one purpose, which they carry on.
const FEW_READERS: usize = 4;

/// Numbers the spots that a test can touch. Each relay has one for its moves, one for the moves of its
/// contacts, and one for each contact's alone holding it down.
struct Spots(TiVec<RelayId, usize>);

impl Spots {
    /// Returns how many there are too.
    fn new(logic: &Logic) -> (Self, usize) {
        let mut count = 0;
        let firsts = RelayId::first(logic.circuits().relays().len()).map(|relay| {
            let next = count + 2 + contacts(logic, relay).len();
            std::mem::replace(&mut count, next)
        });
        (Self(firsts.collect()), count)
    }

    fn of(&self, relay: RelayId, contact: Option<usize>) -> usize {
        self.0[relay] + contact.map_or(1, |number| number + 2)
    }

    fn of_moves(&self, relay: RelayId) -> usize {
        self.0[relay]
    }

    fn note_critical(&self, tally: &Tally<'_>, relay: RelayId, touched: &mut FixedBitSet) {
        let mut numbers = Vec::new();
        tally.find_critical(relay, &mut numbers);
        numbers.into_iter().for_each(|number| touched.insert(self.of(relay, Some(number))));
    }
}

pub(super) struct Touches {
    spots: Spots,
    /// The tests that pass on the sound plant, the shortest first.
    tests: Vec<TestRun>,
    /// The others.
    pub(super) unsound: Vec<(usize, Verdict)>,
    at_rest: FixedBitSet,
    /// How many tests move each relay.
    movers: TiVec<RelayId, usize>,
}

struct TestRun {
    /// Its place in the suite.
    at: usize,
    section: Section,
    steps: usize,
    verdict: Verdict,
    touched: FixedBitSet,
}

impl Touches {
    pub(super) fn new(
        suite: &Suite,
        ready: &Bench,
        pace: Pace,
        logic: &Logic,
        at_rest: &[bool],
    ) -> Self {
        let (circuits, (spots, count)) = (logic.circuits(), Spots::new(logic));
        let wiring = Wiring::new(logic);
        let resting_tally = Tally::new(&wiring, at_rest);
        let run = |(at, test): (usize, &Test)| {
            let (mut bench, steps) = (ready.clone(), suite.steps(test, pace));
            bench.start_trace();
            let verdict = script::run(&mut bench, &steps).verdict;
            let (mut tally, mut touched) =
                (resting_tally.clone(), FixedBitSet::with_capacity(count));
            for (relay, is_up) in bench.take_trace().iter().flat_map(|trace| trace.moves()) {
                if tally.put(relay, is_up) {
                    touched.extend([spots.of_moves(relay), spots.of(relay, None)]);
                    for &reader in circuits.readers_of(&circuits.relays()[relay.index()]) {
                        touched.insert(spots.of(reader, None));
                        spots.note_critical(&tally, reader, &mut touched);
                    }
                }
            }
            TestRun { at, section: test.section, steps: steps.len(), verdict, touched }
        };
        let mut tests: Vec<_> = suite.tests.par_iter().enumerate().map(run).collect();
        let unsound = tests.extract_if(.., |run| run.verdict != Verdict::Passed);
        let unsound = unsound.map(|run| (run.at, run.verdict)).collect();
        tests.sort_by_key(|run| run.steps);

        let mut resting = FixedBitSet::with_capacity(count);
        for relay in RelayId::first(at_rest.len()) {
            spots.note_critical(&resting_tally, relay, &mut resting);
        }
        let movers = |relay| tests.iter().filter(|run| run.touched[spots.of_moves(relay)]).count();
        let movers = RelayId::first(at_rest.len()).map(movers).collect();
        Self { spots, tests, unsound, at_rest: resting, movers }
    }

    /// The most seldom moved of the relays that serve the same purpose as this one. The tests that
    /// move it are the ones that are about that purpose.
    fn telltale(&self, logic: &Logic, relay: RelayId) -> RelayId {
        let circuits = logic.circuits();
        let next = |relay: RelayId| {
            let readers = circuits.readers_of(&circuits.relays()[relay.index()]);
            readers.iter().copied().filter(|_| readers.len() <= FEW_READERS)
        };
        let chain = next(relay).chain(next(relay).flat_map(next)).chain([relay]);
        let moved = chain.filter(|&it| self.movers[it] > 0);
        moved.min_by_key(|&it| self.movers[it]).unwrap_or(relay)
    }

    /// `shows_at_rest` says that the faulty plant differs before any test begins, so that all can
    /// show it. The likeliest then come first.
    pub(super) fn of(
        &self,
        fault: &Fault,
        logic: &Logic,
        shows_at_rest: bool,
    ) -> impl Iterator<Item = usize> {
        let coil = |relay| vec![self.spots.of(relay, None)];
        // Even where the relays stand the same, a timer may be running that should not be.
        let (spots, may_be_timing) = match *fault {
            Fault::Bridged(Bridge { relay, contact: Some(number) })
                if !self.at_rest[self.spots.of(relay, Some(number))] =>
            {
                (vec![self.spots.of(relay, Some(number))], false)
            }
            Fault::Bridged(Bridge { relay, .. }) | Fault::ShortTimer(relay) => (coil(relay), true),
            Fault::Mistake(mistake) => (coil(mistake.coil), true),
            Fault::Wires(ref faults) => {
                let wires = faults.iter().flat_map(|fault| match *fault {
                    WireFault::Swap(one, other) | WireFault::Strap(one, other) => vec![one, other],
                    WireFault::Feed(wire) => vec![wire],
                    _ => Vec::new(),
                });
                let relays = wires.filter_map(|wire| terminal(logic, wire));
                (relays.flat_map(|(relay, _)| coil(relay)).collect(), false)
            }
        };
        // A program that settles may move a relay and put it back within a scan, and leave no trace.
        let is_everywhere = shows_at_rest || may_be_timing || logic.settles();
        let telltale = fault.coil().map(|coil| self.spots.of_moves(self.telltale(logic, coil)));
        let mut tried = BTreeMap::<_, usize>::new();
        let rank = |run: &TestRun| {
            let is_near = spots.iter().any(|&spot| run.touched[spot]);
            if !(is_near || is_everywhere) {
                return None;
            }
            let is_apt = telltale.is_some_and(|spot| run.touched[spot]);
            let tier = (run.section == Section::SneakPaths, !is_near, !is_apt);
            // Tests of one section are much alike, so the sections take turns.
            let turn = tried.entry((tier, run.section)).or_default();
            *turn += 1;
            Some((tier, *turn, run.at))
        };
        let mut ranked = Vec::from_iter(self.tests.iter().filter_map(rank));
        ranked.sort_by_key(|&(tier, turn, _)| (tier, turn));
        ranked.into_iter().map(|(.., at)| at)
    }
}
