//! Locking is tried after what an earlier train leaves behind: a stick that is up, a timer that has
//! run, or a shunt that comes and goes.

use interlocking_core::{RouteId, TrackId};
use vital_plans::{Plan, SignalKind};

use super::Suite;
use super::hands::Hands;
use super::routes::{rivals, try_to_break};

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, route) in plan.routes.iter_enumerated() {
        if let Some(other) = receding(plan, id) {
            suite.sweep(subject![plan; id, " after a train from ", other], move |hands| {
                turn_back(hands, id, other)
            });
        }
        let signal = &plan.signals[route.signal];
        if signal.call_on.is_some() {
            suite.sweep(subject![plan; id, " call-on cancelled"], move |hands| {
                cancel_call_on(hands, id)
            });
        }
        let mut blocks = route.traffic.iter().map(|way| &plan.traffic[way.opposite()]);
        if let Some(block) = blocks.find(|block| block.entry.is_some())
            && let (SignalKind::Home, Some(opposing)) = (signal.kind, block.entry)
        {
            let tracks = block.tracks.clone();
            suite.sweep(subject![plan; id, " with a poor shunt in its block"], move |hands| {
                tracks.iter().for_each(|&track| lose_shunt(hands, id, opposing, track))
            });
        }
    }
}

/// A route that takes a train out past an automatic signal, and on to the approach of that signal.
fn receding(plan: &Plan, id: RouteId) -> Option<RouteId> {
    let route = &plan.routes[id];
    let signal = &plan.signals[route.signal];
    let rear = signal.rear.filter(|_| signal.kind == SignalKind::Automatic)?;
    plan.conflicts(id).into_iter().find(|&other| {
        let theirs = &plan.routes[other];
        route.lines_with(theirs) && theirs.tracks.contains(&rear)
    })
}

/// The train stops on the approach, and its crew asks for the signal to go back. Others then take it away.
fn turn_back(hands: &mut Hands<'_>, id: RouteId, other: RouteId) {
    let (plan, theirs) = (hands.plan, &hands.plan.routes[other]);
    let signal = &plan.signals[plan.routes[id].signal];
    let last = theirs.tracks.iter().position(|&it| Some(it) == signal.rear).unwrap_or_default();
    for rival in plan.conflicts(id).into_iter().filter(|&rival| rival != other) {
        hands.line(&theirs.levers);
        let mut behind = hands.lighting_track(other);
        behind.into_iter().for_each(|track| hands.shunt(track));
        hands.ask(other);
        for &track in &theirs.tracks[..=last] {
            hands.shunt(track);
            behind.replace(track).into_iter().for_each(|track| hands.unshunt(track));
        }
        hands.release(other);
        hands.tempt(id);

        let waiting = hands.lighting_track(rival);
        hands.line(&plan.routes[rival].levers);
        waiting.into_iter().for_each(|track| hands.shunt(track));
        hands.tempt(rival);
        hands.wait_out(signal.time);
        waiting.into_iter().chain(behind).for_each(|track| hands.unshunt(track));
        hands.release(rival);
    }
}

/// A call-on holds its route as any aspect does (236.407), however long the train ahead has stood.
fn cancel_call_on(hands: &mut Hands<'_>, id: RouteId) {
    let (plan, route) = (hands.plan, &hands.plan.routes[id]);
    let signal = &plan.signals[route.signal];
    let near = signal.approach.iter().copied().find(|track| !route.tracks.contains(track));
    for section in &route.sections[route.interlocked()..] {
        hands.line(&route.levers);
        // The signal is cleared first, so that the traffic lies its way.
        hands.ask(id);
        hands.shunt(section.track);
        hands.release(id);
        hands.wait_out(plan.time_to_stop(section));
        near.into_iter().for_each(|track| hands.shunt(track));
        hands.tempt(id);
        hands.cancel(id);
        // A rival that is asked for may lock the switches itself, so the switches are tried first.
        try_to_break(hands, id, &[]);
        hands.wait(signal.time.percent(50));
        try_to_break(hands, id, &[]);
        try_to_break(hands, id, &rivals(plan, id));
        near.into_iter().chain([section.track]).for_each(|track| hands.unshunt(track));
        hands.release(id);
        rivals(plan, id).into_iter().for_each(|rival| hands.release(rival));
    }
}

/// The far end asks for the block while the train in it shunts poorly.
fn lose_shunt(hands: &mut Hands<'_>, id: RouteId, opposing: RouteId, track: TrackId) {
    let plan = hands.plan;
    hands.line(&plan.routes[id].levers);
    hands.ask(id);
    hands.touch(track, true);
    hands.pause();
    hands.release(id);
    hands.line(&plan.routes[opposing].levers);
    hands.ask(opposing);
    hands.touch(track, false);
    hands.wait(plan.tracks[track].loss_of_shunt.percent(80));
    hands.shunt(track);
    hands.ask(opposing);
    hands.release(opposing);
    hands.unshunt(track);
}
