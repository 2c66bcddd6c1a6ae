//! The part of a program that each test puts to work.
//!
//! A test is due again after a change only if that is in its part. So the text here holds all that
//! the test sees, the circuit of every relay that moves in it, and all that is written of their bits.

use fixedbitset::FixedBitSet;
use interlocking_core::{Drive, RelayId};
use rayon::prelude::*;
use vital_bench::{Bench, script};
use vital_logic::microlok::Origin;
use vital_logic::{Logic, circuit_with, contacts, terminal};
use vital_plans::Named;
use vital_plant::io::{Flow, Point};
use vital_procedures::{Pace, Suite, Test};

use super::text;

/// A text for each test. If it is the same for two programs, the test cannot tell them apart.
pub fn reach(logic: &Logic, suite: &Suite, tests: &[&Test]) -> Vec<String> {
    let Some(origin) = logic.origin() else { return vec![logic.to_string(); tests.len()] };
    let Ok(ready) = Bench::ready(logic.clone()) else {
        return vec![format!("{logic}{}", origin.program.source.text()); tests.len()];
    };
    // A pace that was measured would let one slow timer change the times of every test.
    let pace = Pace::simulated(logic.plan()).patient(true).for_site(&ready);
    let count = logic.circuits().relays().len();
    let run = |test: &&Test| {
        let mut bench = ready.clone();
        bench.start_trace();
        let verdict = script::run(&mut bench, &suite.steps(test, pace)).verdict;
        let moves = Vec::from_iter(bench.take_trace().iter().flat_map(|trace| trace.moves()));
        let mut events = Vec::from_iter(
            bench.log().iter().map(|it| format!("{} {}", it.at, bench.words(it.what))),
        );
        // The order within a scan goes by the places of the equations, which any change may shift.
        events.sort_unstable();
        (format!("{verdict}\n{}", events.join("\n")), worked(logic, &moves))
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

/// Where the inputs from these things come in to a program: their boards, and their places on them.
pub fn terminals(logic: &Logic, things: &[Named]) -> Vec<String> {
    let Some(origin) = logic.origin() else { return Vec::new() };
    let points = Point::all(logic.plan()).into_iter().filter(|point| {
        point.flow() == Flow::Input && point.element().is_some_and(|it| things.contains(&it))
    });
    let relays = Vec::from_iter(points.filter_map(|it| Some(terminal(logic, it)?.0.index())));
    let is_theirs = |&(bit, _): &(usize, String)| {
        origin.program.bits[bit].is_input()
            && origin.contacts[bit].bits().iter().any(|relay| relays.contains(relay))
    };
    let facts = text::facts(&origin.program).into_iter().enumerate().filter(is_theirs);
    let mut facts = Vec::from_iter(facts.map(|(_, it)| it));
    facts.sort_unstable();
    facts
}

/// The relays that move in a trace, and the timers that start. One that runs out may be dropped again
/// in the same scan, and so never be seen to move.
fn worked(logic: &Logic, trace: &[(RelayId, bool)]) -> FixedBitSet {
    let relays = logic.circuits().relays();
    let timers = RelayId::first(relays.len()).filter(|id| relays[id.index()].drive == Drive::Timer);
    let mut timers = Vec::from_iter(timers.map(|id| (id, circuit_with(logic, id, |_, _, _| None))));
    let [mut up, mut worked] = [(); 2].map(|()| FixedBitSet::with_capacity(relays.len()));
    for (at, &(relay, is_up)) in trace.iter().enumerate() {
        up.set(relay.index(), is_up);
        // It opens with how each relay stood.
        if at >= relays.len() {
            let started = timers.extract_if(.., |(id, circuit)| {
                !up[id.index()] && circuit.is_closed(&|other| up[other])
            });
            worked.extend(started.map(|(id, _)| id.index()).chain([relay.index()]));
        }
    }
    worked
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
