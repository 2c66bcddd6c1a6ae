//! Which tests a fault can touch.
//!
//! Until a fault makes a relay move otherwise, a test runs just as it does on the sound plant. So
//! one run of each test there, with every move of every relay kept, says which faults it can show.

use interlocking_core::{Part, RelayId};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use vital_plans::logic::Logic;

use super::Fault;
use crate::bench::Bench;
use crate::bench::script::{self, Verdict};
use crate::judge::prover::Bridge;
use crate::judge::sequences::{Pace, Suite};
use crate::plant::field::WireFault;
use crate::program::terminal;

/// A contact that alone holds its relay down, or with no number, a relay that moves or could.
type Spot = (RelayId, Option<usize>);

pub(super) struct Touches {
    /// The tests that pass on the sound plant, the shortest first.
    pub(super) tests: Vec<usize>,
    /// The others.
    pub(super) unsound: Vec<(usize, Verdict)>,
    /// Places in `tests`.
    by_spot: FxHashMap<Spot, Vec<u32>>,
    at_rest: FxHashSet<Spot>,
}

impl Touches {
    pub(super) fn new(suite: &Suite, ready: &Bench, logic: &Logic, at_rest: &[bool]) -> Self {
        let pace = Pace::of(ready);
        let run = |(at, test)| {
            let (mut bench, steps) = (ready.clone(), suite.steps(test, pace));
            bench.start_trace();
            let verdict = script::run(&mut bench, &steps).verdict;
            let (mut up, mut spots) = (at_rest.to_vec(), FxHashSet::default());
            for (relay, is_up) in bench.take_trace().iter().flat_map(|trace| trace.moves()) {
                if std::mem::replace(&mut up[relay.index()], is_up) != is_up {
                    let readers =
                        logic.circuits().readers_of(&logic.circuits().relays()[relay.index()]);
                    spots.extend(readers.iter().chain([&relay]).map(|&it| (it, None)));
                    readers
                        .iter()
                        .for_each(|&reader| note_critical(logic, reader, &up, &mut spots));
                }
            }
            (steps.len(), at, verdict, Vec::from_iter(spots))
        };
        let mut runs: Vec<_> = suite.tests.par_iter().enumerate().map(run).collect();
        let unsound =
            runs.extract_if(.., |run| run.2 != Verdict::Passed).map(|run| (run.1, run.2)).collect();
        runs.sort_by_key(|run| run.0);

        let (mut by_spot, mut resting) = (FxHashMap::<_, Vec<_>>::default(), FxHashSet::default());
        for (place, run) in (0..).zip(&runs) {
            run.3.iter().for_each(|&spot| by_spot.entry(spot).or_default().push(place));
        }
        RelayId::first(at_rest.len())
            .for_each(|relay| note_critical(logic, relay, at_rest, &mut resting));
        Self { tests: runs.iter().map(|run| run.1).collect(), unsound, by_spot, at_rest: resting }
    }

    /// `shows_at_rest` says that the faulty plant differs before any test begins, so that all can
    /// show it. The likeliest then come first.
    pub(super) fn of(
        &self,
        fault: &Fault,
        logic: &Logic,
        shows_at_rest: bool,
    ) -> impl Iterator<Item = usize> {
        let spots: Vec<Spot> = match *fault {
            Fault::Bridged(Bridge { relay, contact })
                if !self.at_rest.contains(&(relay, contact)) =>
            {
                vec![(relay, contact)]
            }
            Fault::Bridged(Bridge { relay, .. }) | Fault::ShortTimer(relay) => vec![(relay, None)],
            Fault::Mistake(mistake) => vec![(mistake.coil, None)],
            Fault::Wires(ref faults) => {
                let wires = faults.iter().flat_map(|fault| match *fault {
                    WireFault::Swap(one, other) | WireFault::Strap(one, other) => vec![one, other],
                    WireFault::Feed(wire) => vec![wire],
                    _ => Vec::new(),
                });
                wires.filter_map(|wire| Some((terminal(logic, wire)?.0, None))).collect()
            }
        };
        // Even where the relays stand the same, a timer may be running that should not be.
        let is_everywhere =
            shows_at_rest || !matches!(fault, Fault::Wires(_)) && spots[0].1.is_none();
        let mut near: Vec<u32> =
            spots.iter().filter_map(|spot| self.by_spot.get(spot)).flatten().copied().collect();
        near.sort_unstable();
        near.dedup();
        let rest: Vec<u32> = (0..self.tests.len() as u32)
            .filter(|it| is_everywhere && near.binary_search(it).is_err())
            .collect();
        near.into_iter().chain(rest).map(|place| self.tests[place as usize])
    }
}

fn note_critical(logic: &Logic, relay: RelayId, up: &[bool], spots: &mut FxHashSet<Spot>) {
    let mut numbers = Vec::new();
    logic
        .circuits()
        .circuit(relay)
        .into_iter()
        .for_each(|part| _ = critical(part, up, &mut 0, &mut numbers));
    spots.extend(numbers.into_iter().map(|number| (relay, Some(number))));
}

/// Returns whether the part is closed. If it is not, adds each contact that would close it alone.
fn critical(part: Part<'_>, up: &[bool], count: &mut usize, found: &mut Vec<usize>) -> bool {
    let before = found.len();
    let (open, members) = match part.clone() {
        Part::Front(relay) | Part::Back(relay) => {
            let is_closed = up[relay.index()] == matches!(part, Part::Front(_));
            found.extend((!is_closed).then_some(*count));
            *count += 1;
            return is_closed;
        }
        Part::Series(members) | Part::Parallel(members) => members
            .fold((0, 0), |(open, all), it| {
                (open + usize::from(!critical(it, up, count, found)), all + 1)
            }),
    };
    let (is_closed, one_would_do) = if matches!(part, Part::Series(_)) {
        (open == 0, open == 1)
    } else {
        (open < members, open == members)
    };
    if !one_would_do {
        found.truncate(before);
    }
    is_closed
}
