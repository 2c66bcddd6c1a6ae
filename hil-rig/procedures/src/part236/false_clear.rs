//! A signal that may be falsely clear holds every route that it has, lined or not (236.380).

use std::collections::{BTreeMap, BTreeSet};

use interlocking_core::{LeverId, RouteId, SignalId, TrackId};
use typed_index_collections::{TiVec, ti_vec};
use vital_bench::{Action, Fact};
use vital_plans::practice::{FalseClear, StopProof};
use vital_plans::{Plan, Section as Way, SignalKind, Worked};
use vital_plant::field::{FieldAction, WireFault};
use vital_plant::io::Point;

use crate::writer::Writer;
use crate::writer::rivals::batches;
use crate::writer::train::levers;
use crate::{Section, Suite, home_signals};

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, signal) in home_signals(plan).filter(|it| !it.1.routes.is_empty()) {
        let subject = subject![plan; id, " falsely clear"];
        suite.add(Section::Indication, subject.clone(), move |w| holds_switches(w, id));
        let tracks = signal.routes.iter().flat_map(|&route| &plan.routes[route].tracks);
        let trains = BTreeSet::from_iter(tracks.copied()).into_iter().map(Some);
        for train in [None].into_iter().chain(trains) {
            let holds_switch = held(plan, id, train).any(|(_, ways)| {
                levers(plan, &ways[1..]).any(|lever| plan.levers[lever].worked == Worked::Power)
            });
            let name = match train {
                _ if crossing(plan, id, train).is_empty() && !(holds_switch && train.is_some()) => {
                    continue;
                }
                Some(track) => subject![plan; subject, ", with a train in ", track],
                None => subject![plan; subject, ", against each route"],
            };
            suite.add(Section::Indication, name, move |w| holds_routes(w, id, train));
        }
    }
}

fn holds_switches(w: &mut Writer<'_>, id: SignalId) {
    let (plan, signal) = (w.plan, &w.plan.signals[id]);
    let route = signal.routes[0];
    let rivals = batches(plan, w.rivals.of(route)).swap_remove(0);
    w.line_routes([route].into_iter().chain(rivals.iter().copied()));
    let levers =
        signal.routes.iter().flat_map(|&route| &plan.routes[route].levers).map(|need| need.0);
    w.line_the_rest(levers.clone());

    let opposing = rivals.first().map(|&rival| (rival, w.clear(rival)));
    w.note("A signal that loses its proof of Stop takes a conflicting signal away.");
    w.act(FieldAction::Jam(id, true));
    w.wait(w.pace.reaction());
    if let Some((rival, other)) = opposing {
        w.stays([Fact::Stop(other)]);
        w.release(rival);
    }

    let mut moves = w.held_by_signal(route, &rivals);
    if w.pace.is_patient {
        w.note("It holds the route as it lies.");
        w.unless(StopProof::Internal);
        w.refuse(&moves);
    }
    if holds_all(w) {
        w.note("It holds the switches of all its routes, lined or not.");
        w.unless(FalseClear::LinedRoute);
        moves.extend(w.throws(levers.filter(|&lever| plan.routes[route].needs(lever).is_none())));
        w.refuse(&moves);
    }
    w.act(FieldAction::Jam(id, false));
    if signal.approach.is_empty() {
        w.refuse_early(&moves, signal.time);
    }
    w.wait_until_free(id);

    if doubts_what_it_cannot_read(w) {
        w.note("So it does if the proof was lost while the field could not be seen.");
        lose_proof(w, id);
        w.refuse(&moves);
        w.act(FieldAction::Jam(id, false));
        w.wait_until_free(id);
    }
}

/// Only the built-in circuits are known to.
fn doubts_what_it_cannot_read(w: &Writer<'_>) -> bool {
    !w.is_field() && !w.pace.is_patient
}

/// Takes a signal's proof of Stop away, and does it while the field cannot be seen if it can.
pub(crate) fn lose_proof(w: &mut Writer<'_>, id: SignalId) {
    if !doubts_what_it_cannot_read(w) {
        w.unless(StopProof::Internal);
        w.act(FieldAction::Jam(id, true));
        return w.wait(w.pace.reaction());
    }
    w.act(Action::Wire(WireFault::Cut(Point::Fresh)));
    w.wait(w.pace.reaction());
    w.act(FieldAction::Jam(id, true));
    w.act(Action::Wire(WireFault::Mend(Point::Fresh)));
    // Every other signal holds its routes too, until its time has run.
    w.wait(w.plan.restart_time() * 2);
}

fn holds_all(w: &Writer<'_>) -> bool {
    w.follows(|practice| practice.false_clear, FalseClear::AllRoutes)
}

fn holds_routes(w: &mut Writer<'_>, id: SignalId, train: Option<TrackId>) {
    let (plan, mut crossing) = (w.plan, crossing(w.plan, id, train));
    if w.pace.is_patient && train.is_none() {
        // Other logic may clear the signal itself on request, over the route that is then locked.
        crossing.retain(|&route| plan.routes[route].signal != id);
        if crossing.is_empty() {
            return holds_switches(w, id);
        }
    }
    if holds_all(w) {
        let ahead = Vec::from_iter(held(plan, id, train).flat_map(|(_, ways)| levers(plan, ways)));
        return holds(w, id, train, None, &ahead, &crossing);
    }
    for (route, ways) in held(plan, id, train) {
        let leads_there = |other: &RouteId| {
            let theirs = &plan.routes[*other];
            w.rivals.of(route).contains(other)
                && ways.iter().any(|way| theirs.tracks.contains(&way.track))
        };
        let rivals = Vec::from_iter(crossing.iter().copied().filter(leads_there));
        holds(w, id, train, Some(route), &Vec::from_iter(levers(plan, ways)), &rivals);
    }
}

/// Tries the levers and the routes against the signal, with its route `lined` if only that is held.
fn holds(
    w: &mut Writer<'_>,
    id: SignalId,
    train: Option<TrackId>,
    lined: Option<RouteId>,
    ahead: &[LeverId],
    crossing: &[RouteId],
) {
    let unless_lined = |w: &mut Writer<'_>| {
        if lined.is_none() {
            w.unless(FalseClear::LinedRoute);
        }
    };
    for batch in batches(w.plan, crossing) {
        w.line_routes(batch.iter().copied().chain(lined));
        w.line_the_rest(ahead.iter().copied());
        w.act(FieldAction::Jam(id, true));
        w.wait(w.pace.reaction());
        match train {
            Some(track) => {
                w.note("A train that may have passed it holds every way that it could go on.");
                unless_lined(w);
                w.shunt(track);
                w.act(FieldAction::Jam(id, false));
                w.wait_until_free(id);
                w.refuse(&w.throws(ahead.iter().copied()));
                w.refuse(&w.could_clear(&batch));
                w.unshunt([track]);
            }
            None => {
                w.note("No signal clears into a track of any of its routes.");
                unless_lined(w);
                w.refuse(&w.could_clear(&batch));
                w.act(FieldAction::Jam(id, false));
                w.wait_until_free(id);
            }
        }
    }
}

/// Each route of the signal from the train on, or with no train, the whole of it.
fn held(
    plan: &Plan,
    id: SignalId,
    train: Option<TrackId>,
) -> impl Iterator<Item = (RouteId, &[Way])> {
    plan.signals[id].routes.iter().filter_map(move |&route| {
        let ways = &plan.routes[route].sections;
        let from = ways.iter().position(|way| train.is_none_or(|track| track == way.track))?;
        Some((route, &ways[from..]))
    })
}

/// The home routes that lead into what is held, and that the train's own shunt does not stop.
fn crossing(plan: &Plan, id: SignalId, train: Option<TrackId>) -> Vec<RouteId> {
    // For each track that is held, the route that holds it, or `None` if several do.
    let mut holders = BTreeMap::<TrackId, Option<RouteId>>::new();
    for (route, ways) in held(plan, id, train) {
        for way in ways {
            let holder = holders.entry(way.track).or_insert(Some(route));
            *holder = holder.filter(|&other| other == route);
        }
    }
    let mut leads_into: TiVec<RouteId, bool> = ti_vec![false; plan.routes.len()];
    for (track, holder) in holders {
        for &route in &plan.tracks[track].routes {
            leads_into[route] |= holder != Some(route);
        }
    }
    let could_clear = |&it: &RouteId| {
        plan.kind_of(it) == SignalKind::Home
            && train.is_none_or(|track| !plan.routes[it].tracks.contains(&track))
    };
    plan.routes.keys().filter(|&route| leads_into[route]).filter(could_clear).collect()
}
