//! Track circuits: shunting (236.56), loss of shunt (.309), and their place in signal controls
//! (.205, .311).

use interlocking_core::{Position, RouteId, TrackId};
use vital_plans::{Plan, SignalKind};

use super::moves::Move;
use super::rivals::batches;
use super::train::Shunting;
use super::writer::Writer;
use super::{Section, Suite, home_routes, one_of_each_signal};
use crate::bench::Fact;
use crate::script::When;

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, track) in plan.tracks.iter_enumerated() {
        suite.add(Section::Shunting, &track.name, move |w| shunt_track(w, id));
        suite.add(Section::LossOfShunt, &track.name, move |w| lose_shunt(w, id));
    }
    for (id, route) in plan.routes.iter_enumerated() {
        match plan.kind_of(id) {
            SignalKind::Home => {}
            SignalKind::Intermediate => {
                suite.add(Section::BlockSignals, &route.name, move |w| shunt_in_turn(w, id))
            }
            _ => suite.add(Section::SignalControl, &route.name, move |w| shunt_in_turn(w, id)),
        }
    }
    for (id, route) in home_routes(plan) {
        suite.add(Section::SignalControl, &route.name, move |w| shunt_route(w, id));
        if !route.levers.is_empty() || !suite.rivals.of(id).is_empty() {
            suite.add(Section::LossOfShunt, &route.name, move |w| {
                let rivals = batches(w.plan, w.rivals.of(id)).swap_remove(0);
                w.run_train(id, &rivals, Shunting::Poor);
            });
        }
    }
}

fn shunt_track(w: &mut Writer<'_>, id: TrackId) {
    let (plan, track) = (w.plan, &w.plan.tracks[id]);
    w.stays([Fact::Occupied(id, false)]);
    w.note("The shunt shows at the office, and locks each switch in the circuit.");
    let throws = line_normal(w, id);
    w.shunt(id);
    w.refuse(&throws);
    w.unshunt([id]);
    w.allow(&throws);

    let homes = track.routes.iter().copied().filter(|&it| plan.kind_of(it) == SignalKind::Home);
    for route in one_of_each_signal(plan, homes) {
        w.note("It puts each home signal over it to Stop.");
        drop_signal(w, route, id);
        w.release(route);
    }
}

fn lose_shunt(w: &mut Writer<'_>, id: TrackId) {
    let throws = line_normal(w, id);
    w.shunt(id);
    // Twice, as the two losses must not add up.
    w.lose_shunt(id, &throws);
    w.lose_shunt(id, &throws);
    w.unshunt([id]);
}

/// Lines the levers that have an end in the track, and returns the moves that would throw them.
fn line_normal(w: &mut Writer<'_>, track: TrackId) -> Vec<Move> {
    let levers = w.plan.tracks[track].levers.iter().copied();
    w.line(levers.clone().map(|lever| (lever, Position::Normal)));
    w.throws(levers)
}

fn shunt_route(w: &mut Writer<'_>, id: RouteId) {
    let tracks = &w.plan.routes[id].tracks;
    w.line_routes([id]);
    w.note("The signal does not clear into an occupied track.");
    for &track in tracks {
        w.shunt(track);
        // One request could be ended by the shunt, before it has had time to light the signal.
        for _ in 0..2 {
            let unmoved = w.attempt(&[Move::Clear(id)]);
            w.expect(unmoved, When::For(w.pace.between_tries()));
        }
        w.refuse(&[Move::Clear(id)]);
        w.unshunt([track]);
    }
    w.note("A shunt in any track puts it to Stop.");
    tracks.iter().rev().for_each(|&track| drop_signal(w, id, track));
    w.release(id);
}

/// For a signal that works by itself.
fn shunt_in_turn(w: &mut Writer<'_>, id: RouteId) {
    let route = &w.plan.routes[id];
    w.with_lit(id, |w| {
        w.note("A shunt in any track that it checks puts the signal to Stop, while it lasts.");
        for &track in route.tracks.iter().chain(&route.watches) {
            w.shunt(track);
            w.settles([Fact::Stop(route.signal)]);
            w.unshunt([track]);
            w.sees([Fact::Proceed(route.signal)]);
        }
    });
}

/// Clears the route, and shunts one of its tracks. Only the first track ends the request.
fn drop_signal(w: &mut Writer<'_>, route: RouteId, track: TrackId) {
    let signal = w.clear(route);
    w.shunt(track);
    w.sees([Fact::Stop(signal)]);
    w.unshunt([track]);
    match track == w.plan.signals[signal].into {
        true => w.stays([Fact::Stop(signal)]),
        false => w.sees([Fact::Proceed(signal)]),
    }
}
