//! The part of a program that each test puts to work.
//!
//! A test is due again after a change only if that is in its part. So the text here holds all that
//! the test sees, the circuit of every relay that moves in it, and all that is written of their bits.

use fixedbitset::FixedBitSet;
use interlocking_core::RelayId;
use rayon::prelude::*;
use vital_plans::logic::Logic;
use vital_plans::program::Origin;

use super::text;
use crate::bench::{Bench, script};
use crate::judge::sequences::{Pace, Suite, Test};
use crate::plant::io::{Flow, Point};
use crate::program::{contacts, terminal};

/// A text for each test. If it is the same for two programs, the test cannot tell them apart.
pub fn reach(logic: &Logic, suite: &Suite, tests: &[&Test]) -> Vec<String> {
    let Some(origin) = logic.origin() else { return vec![logic.to_string(); tests.len()] };
    let Ok(ready) = Bench::ready(logic.clone()) else {
        return vec![format!("{logic}{}", origin.program.source.text()); tests.len()];
    };
    let (pace, count) = (Pace::of(&ready), logic.circuits().relays().len());
    let run = |test: &&Test| {
        let (mut bench, mut moved) = (ready.clone(), FixedBitSet::with_capacity(count));
        bench.start_trace();
        let verdict = script::run(&mut bench, &suite.steps(test, pace)).verdict;
        if let Some(trace) = bench.take_trace() {
            moved.extend(trace.moves().skip(count).map(|(relay, _)| relay.index()));
        }
        let mut events = Vec::from_iter(
            bench.log().iter().map(|it| format!("{} {}", it.at, bench.words(it.what))),
        );
        // The order within a scan goes by the places of the equations, which any change may shift.
        events.sort_unstable();
        (format!("{verdict}\n{}", events.join("\n")), moved)
    };
    let runs: Vec<_> = tests.par_iter().map(run).collect();

    // No test shows a change in a circuit that none of them moves, so all of them answer for it.
    let (bearing, mut idle) = (bearing(logic), FixedBitSet::with_capacity(count));
    idle.insert_range(..);
    runs.iter().for_each(|(_, moved)| idle.difference_with(moved));
    let circuits = Vec::from_iter(RelayId::first(count).map(|relay| logic.circuit_text(relay)));
    let (frame, facts) = (text::frame(&origin.program).join("\n"), text::facts(&origin.program));
    let needed = needed_bits(origin, &bearing);
    let text = |(events, moved): &(String, FixedBitSet)| {
        let reached = bearing.ones().filter(|&relay| moved[relay] || idle[relay]);
        let mut reached = Vec::from_iter(reached.map(|relay| &*circuits[relay]));
        let is_reached = |(_, relays): &&(usize, Vec<usize>)| {
            relays.iter().any(|&relay| moved[relay]) || relays.iter().all(|&relay| idle[relay])
        };
        reached.extend(needed.iter().filter(is_reached).map(|&(bit, _)| &*facts[bit]));
        reached.sort_unstable();
        format!("{frame}\n{events}\n{}", reached.join("\n"))
    };
    runs.iter().map(text).collect()
}

/// The bits that the plant or any vital output depends on, each with the relays that stand for it.
fn needed_bits(origin: &Origin, bearing: &FixedBitSet) -> Vec<(usize, Vec<usize>)> {
    let program = &origin.program;
    let is_needed = |&bit: &usize| {
        program.drives_vitally(bit) || origin.contacts[bit].bits().iter().any(|&it| bearing[it])
    };
    let bears = program.bearing_on((0..program.bits.len()).filter(is_needed));
    (0..bears.len())
        .filter(|&bit| bears[bit])
        .map(|bit| (bit, origin.contacts[bit].bits()))
        .collect()
}

/// The relays that some output or indication depends on.
fn bearing(logic: &Logic) -> FixedBitSet {
    let outputs = Point::with_spares(logic.plan())
        .into_iter()
        .filter(|it| matches!(it.flow(), Flow::Output | Flow::Indication));
    let mut next = Vec::from_iter(outputs.filter_map(|point| Some(terminal(logic, point)?.0)));
    let mut bears = FixedBitSet::with_capacity(logic.circuits().relays().len());
    while let Some(relay) = next.pop() {
        if !bears.put(relay.index()) {
            next.extend(contacts(logic, relay).into_iter().map(|(other, _)| other));
        }
    }
    bears
}
