//! What a signal holds when it may be falsely clear, or has just been put out. Plain home signals
//! and power switches have tests of their own, and get little here.

use std::collections::BTreeSet;

use interlocking_core::{Device, Millis, Position, RouteId, SignalId, TrackId};
use vital_plans::practice::StopProof;
use vital_plans::{Plan, Signal, SignalKind, Worked};
use vital_plant::field::FieldAction;
use vital_plant::io::Control;

use super::Suite;
use super::hands::Hands;
use super::nearby::{Other, senders, traffic_for};
use super::routes::try_to_break;
use crate::one_of_each_signal;

/// A step of something that is not quite a train passing the signal.
#[derive(Clone, Copy)]
enum Touch {
    /// A shunt goes on or off the first track of the route, or the second.
    First(bool),
    Second(bool),
    /// The approach reads clear, and is then occupied again.
    NextTrain,
    Wait(u64),
    /// Just long enough for the logic to see it once.
    OneScan,
    Jam(bool),
}

/// A train is in the first track for a second before it reaches the next. None of these is.
const NEAR_MISSES: [&[Touch]; 8] = {
    use Touch::*;
    [
        &[First(true), Second(true), Wait(1500)],
        &[First(true), Wait(900), Second(true), Wait(200)],
        &[First(true), Wait(1500), First(false), Second(true), Wait(200)],
        &[Second(true), Wait(200), First(true), Wait(200)],
        &[Second(true), Wait(200)],
        &[First(true), NextTrain],
        &[Jam(true), NextTrain],
        &[First(true), Wait(1500), Second(true), Jam(true), OneScan],
    ]
};
const TRAIN: &[Touch] =
    &[Touch::First(true), Touch::Wait(1500), Touch::Second(true), Touch::Wait(200)];

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, signal, first) in swept(plan) {
        let is_home = signal.kind == SignalKind::Home;
        let rivals = rivals(plan, signal);
        let others = rivals.iter().copied().filter(|&rival| plan.routes[rival].signal != id);
        let others = one_of_each_signal(plan, others);
        if is_home && !others.is_empty() {
            suite.sweep(subject![plan; id, " falsely clear"], move |hands| {
                takes_away(hands, id, &others);
                takes_away_when_asked(hands, id, &others);
            });
        }
        // These start afresh, as logic may stay locked for good once a proof has been lost.
        for &rival in rivals.iter().filter(|_| !is_home) {
            for &track in &signal.approach {
                let subject = subject![plan; id, " against ", rival, ", with a train in ", track];
                suite.sweep(subject, move |hands| against_signal(hands, id, rival, Some(track)));
            }
        }
        for &route in signal.routes.iter().filter(|&&id| holds_more_than_machines(plan, id)) {
            let subject = subject![plan; route, " falsely clear"];
            suite.sweep(subject.clone(), move |hands| against_levers(hands, route));
        }
        if !is_home && plan.is_blocked_in_field(Device::Signal(id)) {
            suite.sweep(subject![plan; id, " blocked"], move |hands| blocked(hands, first));
        }
    }
}

/// Each of these waits out a signal's time many times over, which a real bench cannot afford.
pub(super) fn add_simulated(suite: &mut Suite, plan: &Plan) {
    for (id, signal, first) in swept(plan) {
        let is_home = signal.kind == SignalKind::Home;
        let trains = signal.approach.iter().copied().map(Some);
        let trains = trains.chain(signal.approach.is_empty().then_some(None));
        for rival in rivals(plan, signal).into_iter().filter(|&it| !is_home || !is_plain(plan, it))
        {
            let subject = subject![plan; id, " against ", rival];
            suite.sweep(subject, move |hands| against_signal(hands, id, rival, None));
            for near in trains.clone().filter(|_| !is_home) {
                let at =
                    near.map(|it| subject![plan; ", with a train in ", it]).unwrap_or_default();
                suite
                    .sweep(subject![plan; id, " against ", rival, at, ", put out"], move |hands| {
                        near_misses(hands, first, rival, near)
                    });
            }
        }
    }
}

/// The signals that have a proof of Stop to lose, each with its first route.
pub(super) fn swept(plan: &Plan) -> impl Iterator<Item = (SignalId, &Signal, RouteId)> {
    let has_proof = |signal: &Signal| {
        signal.kind != SignalKind::Intermediate && plan.practice.stop_proof == StopProof::Wire
    };
    let signals = plan.signals.iter_enumerated().filter(move |(_, signal)| has_proof(signal));
    signals.filter_map(|(id, signal)| Some((id, signal, *signal.routes.first()?)))
}

fn rivals(plan: &Plan, signal: &Signal) -> BTreeSet<RouteId> {
    signal.routes.iter().flat_map(|&id| plan.conflicts(id)).collect()
}

fn is_plain(plan: &Plan, id: RouteId) -> bool {
    plan.kind_of(id) == SignalKind::Home && plan.signals[plan.routes[id].signal].call_on.is_none()
}

fn holds_more_than_machines(plan: &Plan, id: RouteId) -> bool {
    let route = &plan.routes[id];
    let mut levers = route.levers.iter().map(|&(lever, _)| &plan.levers[lever]);
    !route.flank.is_empty() || levers.any(|lever| lever.worked == Worked::OperatorLock)
}

/// What keeps a rival asking for its signal, besides a request.
fn setting(hands: &Hands<'_>, rival: RouteId) -> Vec<Other> {
    traffic_for(hands.plan, rival).chain(hands.lighting_track(rival).map(Other::Shunted)).collect()
}

/// Loses the proof of Stop in each way, and each time tries what the signal must hold.
pub(super) fn each_loss(hands: &mut Hands<'_>, id: SignalId, attempt: &dyn Fn(&mut Hands<'_>)) {
    let (plan, signal) = (hands.plan, &hands.plan.signals[id]);
    hands.jam(id, true);
    attempt(hands);
    hands.wait_out(signal.time);
    hands.jam(id, false);
    attempt(hands);
    hands.wait_out(signal.time);

    let tracks = signal.routes.iter().flat_map(|&route| &plan.routes[route].tracks);
    for &track in BTreeSet::from_iter(tracks) {
        hands.jam(id, true);
        hands.shunt(track);
        hands.jam(id, false);
        hands.wait_out(signal.time);
        attempt(hands);
        hands.unshunt(track);
    }

    // A train shows that a signal was obeyed only if that was meant to be clear.
    hands.jam(id, true);
    hands.jam(id, false);
    touch(hands, signal.routes[0], TRAIN, None);
    attempt(hands);
    hands.wait_out(signal.time);
}

/// The proof is lost while each of the other signals is clear.
fn takes_away(hands: &mut Hands<'_>, id: SignalId, others: &[RouteId]) {
    for &other in others {
        hands.line(&hands.plan.routes[other].levers);
        hands.with_all(&setting(hands, other), &mut |hands| {
            hands.ask(other);
            hands.jam(id, true);
            hands.release(other);
            hands.jam(id, false);
            hands.wait_out(hands.plan.signals[id].time);
        });
    }
}

/// The same, with a request waiting for the signal that loses its proof.
fn takes_away_when_asked(hands: &mut Hands<'_>, id: SignalId, others: &[RouteId]) {
    let plan = hands.plan;
    for &other in others {
        let theirs = &plan.routes[other];
        let mut ours = plan.signals[id].routes.iter().copied();
        let Some(route) = ours.find(|&it| plan.routes[it].lines_with(theirs)) else { continue };
        let levers = [&plan.routes[route].levers[..], &theirs.levers].concat();
        // The rules count on a switch only once the logic has driven it there.
        let powered =
            levers.iter().filter(|(lever, _)| plan.levers[*lever].worked == Worked::Power);
        hands.line(&Vec::from_iter(powered.map(|&(lever, side)| (lever, side.opposite()))));
        hands.line(&levers);
        hands.with_all(&setting(hands, other), &mut |hands| {
            hands.ask(other);
            hands.ask(route);
            hands.jam(id, true);
            hands.cancel(route);
            hands.release(other);
            hands.jam(id, false);
            hands.wait_out(plan.signals[id].time);
        });
    }
}

/// A train on the `near` track keeps the signal's own approach from releasing it.
fn against_signal(hands: &mut Hands<'_>, id: SignalId, rival: RouteId, near: Option<TrackId>) {
    hands.line(&hands.plan.routes[rival].levers);
    hands.with_all(&setting(hands, rival), &mut |hands| {
        hands.ask(rival);
        if let Some(track) = near {
            hands.shunt(track);
            hands.tempt(rival);
        }
        // Its own routes are held too, unless it is known which of them it is showing.
        if hands.plan.routes[rival].signal == id {
            hands.release(rival);
        }
        each_loss(hands, id, &|hands| {
            hands.tempt(rival);
            hands.cancel(rival);
        });
        hands.release(rival);
        if let Some(track) = near {
            // An empty approach releases nothing while a train may stand just past the signal.
            let first = hands.plan.signals[id].into;
            hands.unshunt(track);
            hands.with(Other::Shunted(first), |hands| {
                hands.jam(id, true);
                hands.jam(id, false);
                hands.shunt(track);
            });
            hands.tempt(rival);
        }
    });
}

fn against_levers(hands: &mut Hands<'_>, id: RouteId) {
    let route = &hands.plan.routes[id];
    hands.line(&route.levers);
    each_loss(hands, route.signal, &|hands| try_to_break(hands, id, &[]));
}

/// Lights a signal that works by itself, and puts it out with a rival waiting for its time to run.
fn near_misses(hands: &mut Hands<'_>, id: RouteId, rival: RouteId, near: Option<TrackId>) {
    let (plan, route) = (hands.plan, &hands.plan.routes[id]);
    let signal = &plan.signals[route.signal];
    for touches in NEAR_MISSES {
        hands.line(&plan.routes[rival].levers);
        hands.line(&route.levers);
        hands.with_all(&Vec::from_iter(traffic_for(plan, id)), &mut |hands| {
            near.into_iter().for_each(|track| hands.shunt(track));
            hands.wait_out(plan.restart_time());
            hands.with_all(&setting(hands, rival), &mut |hands| {
                hands.ask(rival);
                // With the train still on the approach, nothing but its time releases the route.
                match signal.kind {
                    SignalKind::Leaving(lever) => hands.throw(lever, Position::Normal),
                    _ => hands.act(Control::Clear(plan.routes[rival].signal)),
                }
                hands.wait(Millis::seconds(2));
                touch(hands, id, touches, near);
                hands.tempt(rival);
                hands.wait_out(signal.time);
                hands.release(rival);
            });
            near.into_iter().for_each(|track| hands.unshunt(track));
        });
    }
}

/// Undoes it all at the end, and waits until the tracks read clear.
fn touch(hands: &mut Hands<'_>, id: RouteId, touches: &[Touch], near: Option<TrackId>) {
    let route = &hands.plan.routes[id];
    let &[first, second, ..]: &[TrackId] = &route.tracks[..] else { return };
    let undone = [Touch::First(false), Touch::Second(false), Touch::Jam(false)];
    for &touch in touches.iter().chain(&undone) {
        match touch {
            Touch::First(on) => hands.touch(first, on),
            Touch::Second(on) => hands.touch(second, on),
            Touch::NextTrain => {
                if let Some(track) = near {
                    hands.unshunt(track);
                    hands.shunt(track);
                }
            }
            Touch::Wait(time) => hands.wait(Millis(time)),
            Touch::OneScan => hands.wait(hands.plan.timing.scan),
            Touch::Jam(on) => hands.act(FieldAction::Jam(route.signal, on)),
        }
    }
    let [first, second] = [first, second].map(|track| hands.plan.tracks[track].loss_of_shunt);
    hands.wait_out(first.max(second));
}

/// The locking that a lost proof puts on must not pass for that of a route which was given.
fn blocked(hands: &mut Hands<'_>, id: RouteId) {
    let (plan, route) = (hands.plan, &hands.plan.routes[id]);
    let lighting = hands.lighting_track(id).map(Other::Shunted);
    let blocked = Other::Blocked(Device::Signal(route.signal));
    let setting = Vec::from_iter([blocked].into_iter().chain(senders(plan, id)).chain(lighting));
    hands.with_all(&setting, &mut |hands| {
        hands.line(&route.levers);
        hands.wait_out(plan.restart_time());
        hands.act(FieldAction::Jam(route.signal, true));
        hands.ask(id);
        hands.act(FieldAction::Jam(route.signal, false));
    });
}
