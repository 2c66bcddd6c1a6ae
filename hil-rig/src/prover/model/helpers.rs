//! Guesses at how our own relays stand to one another, and to what the safety rules remember.
//!
//! They make the claims inductive, so that a large plant needs no search. One that is wrong, as it
//! may be for altered circuits, fails its proof and is dropped.

use std::collections::BTreeMap;

use interlocking_core::Name::{self, *};
use interlocking_core::{PathId, Position, SignalId};

use super::Builder;
use super::holds::{Holds, SignalHold, Stage};
use crate::prover::sat::Lit;

impl Builder<'_> {
    fn guess_of_relays<const N: usize>(&mut self, clause: [(Name, bool); N]) {
        self.guess(clause.map(|(name, is_up)| self.relay(name, is_up)));
    }

    fn is_locked(&self, path: PathId) -> Option<Lit> {
        self.relay(PathStick(path), false)
    }

    fn path_of(&self, stage: &Stage<'_>) -> PathId {
        self.subject.logic.paths(stage.routes[0])[stage.depth]
    }
}

pub(super) fn guess(b: &mut Builder<'_>, holds: &Holds<'_>) {
    let plan = b.plan;
    let mut firsts = BTreeMap::<SignalId, Vec<&Stage<'_>>>::new();
    for stage in &holds.stages {
        let signal = plan.routes[stage.routes[0]].signal;
        b.near = plan.signals[signal].into;
        b.guess([Some(!stage.was_held), b.is_locked(b.path_of(stage))]);
        firsts.entry(signal).or_default().extend((stage.depth == 0).then_some(stage));
    }
    for hold in &holds.signals {
        b.near = plan.signals[hold.id].into;
        of_signal(b, hold, holds);
        of_entries(b, hold, holds, firsts.get(&hold.id).map_or(&[], |it| it));
    }
    of_paths(b);
    for &(route, was_held, _) in &holds.flanks {
        b.guess([
            Some(!was_held),
            b.relay(FlankStick(route), false),
            b.relay(RouteSet(route), true),
        ]);
        b.guess([Some(!holds.was_offered[route]), Some(was_held)]);
    }
    for (id, lever) in plan.levers.iter_enumerated() {
        b.near = lever.tracks[0];
        b.guess_of_relays(Position::BOTH.map(|side| (Motor(id, side), false)));
        b.guess_of_relays([(Unlocked(id), false), (PoweredUp, true)]);
        if lever.has_electric_lock() {
            b.guess_of_relays([(Called(id, Position::Reverse), false), (PoweredUp, true)]);
        }
    }
    for (id, traffic) in plan.traffic.iter_enumerated() {
        b.near = traffic.tracks[0];
        b.guess_of_relays([(TrafficStick(id), false), (PoweredUp, true)]);
        b.guess_of_relays([(TrafficStick(id), false), (TrafficStick(id.opposite()), false)]);
    }
}

fn of_signal(b: &mut Builder<'_>, hold: &SignalHold, holds: &Holds<'_>) {
    let (plan, logic, id) = (b.plan, b.subject.logic, hold.id);
    let routes = &plan.signals[id].routes;
    b.guess([Some(!hold.was_falsely_clear), b.relay(IndicationStick(id), false)]);
    b.guess_of_relays([(Request(id), false), (PoweredUp, true)]);
    b.guess_of_relays([(SignalSet(id), false), (Request(id), true)]);
    b.guess_of_relays([(IndicationStick(id), true), (ApproachStick(id), false)]);
    plan.lamps(id)
        .iter()
        .for_each(|lamp| b.guess_of_relays([(Lamp(id, lamp), false), (SignalSet(id), true)]));
    b.guess(Vec::from_iter(
        routes.iter().map(|&it| b.relay(RouteSet(it), true)).chain([b.relay(SignalSet(id), false)]),
    ));
    b.guess(Vec::from_iter(
        routes
            .iter()
            .map(|&it| b.is_locked(logic.paths(it)[0]))
            .chain([b.relay(ApproachStick(id), true)]),
    ));
    for &route in routes {
        let was_not_offered = Some(!holds.was_offered[route]);
        b.guess_of_relays([(RouteSet(route), false), (SignalSet(id), true)]);
        b.guess([was_not_offered, b.relay(ApproachStick(id), false)]);
        logic.paths(route).iter().for_each(|&path| b.guess([was_not_offered, b.is_locked(path)]));
    }
}

/// While a train may have seen the signal, one way through the first track is locked, and it says
/// which track is the second.
fn of_entries(b: &mut Builder<'_>, hold: &SignalHold, holds: &Holds<'_>, firsts: &[&Stage<'_>]) {
    let (plan, id) = (b.plan, hold.id);
    b.guess_of_relays([(EntryStick(id), false), (IndicationStick(id), true)]);
    b.guess([b.relay(EntryStick(id), false), Some(hold.first_shunted.had_run_out)]);
    for stage in firsts {
        // One latch for all the routes that start this way keeps the guesses few.
        let was_offered = b.aig.latch(false);
        let is_offered = b.any(&stage.routes, |b, &route| b.aig.next(holds.was_offered[route]));
        b.aig.store(was_offered, is_offered);
        stage
            .routes
            .iter()
            .for_each(|&route| b.guess([Some(!holds.was_offered[route]), Some(was_offered)]));
        b.guess(
            stage
                .routes
                .iter()
                .map(|&route| Some(holds.was_offered[route]))
                .chain([Some(!was_offered)]),
        );

        let unless = [Some(!was_offered), b.relay(IndicationStick(id), false)];
        for other in firsts.iter().filter(|other| other.section != stage.section) {
            b.guess(unless.into_iter().chain([b.relay(PathStick(b.path_of(other)), true)]));
            other
                .routes
                .iter()
                .for_each(|&route| b.guess([Some(!was_offered), b.relay(RouteSet(route), false)]));
        }
        let second = plan.routes[stage.routes[0]].sections.get(1).map(|section| section.track);
        for &(track, was_unshunted, had_entered) in
            hold.entries.iter().filter(|it| Some(it.0) == second)
        {
            b.guess(
                unless
                    .into_iter()
                    .chain([b.relay(SecondClear(id), false), b.relay(TrackClear(track), true)]),
            );
            b.guess([
                Some(!was_offered),
                b.relay(EntryStick(id), false),
                Some(was_unshunted),
                Some(had_entered),
            ]);
        }
    }
}

/// A path that is locked leads on to one that is.
fn of_paths(b: &mut Builder<'_>) {
    let logic = b.subject.logic;
    let mut ahead = BTreeMap::<PathId, Vec<PathId>>::new();
    for pair in b.plan.routes.keys().flat_map(|route| logic.paths(route).windows(2)) {
        let ahead = ahead.entry(pair[0]).or_default();
        ahead.extend((!ahead.contains(&pair[1])).then_some(pair[1]));
    }
    for (path, ahead) in ahead {
        b.near = logic.section(path).track;
        b.guess(Vec::from_iter(
            ahead.iter().map(|&it| b.is_locked(it)).chain([b.relay(PathStick(path), true)]),
        ));
    }
}
