//! Moves that can do harm only at one instant.

use interlocking_core::{Device, LeverId, LineId, Millis, Position, RouteId};
use vital_bench::Action;
use vital_plans::practice::StopProof;
use vital_plans::{Plan, SignalKind, Worked};
use vital_plant::field::{FieldAction, Neighbour};
use vital_plant::io::Control;

use super::Suite;
use super::hands::{Hands, SCANS};
use super::nearby::{Other, time_lock_routes, traffic_for};

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, line) in plan.lines.iter_enumerated() {
        if let Some(entry) = plan.traffic[line.inward.opposite()].entry {
            let subject = subject![plan; id, " gives the block back"];
            suite.sweep(subject.clone(), move |hands| train_arrives(hands, id, entry));
        }
    }
    for id in plan.routes.keys() {
        if plan.kind_of(id) == SignalKind::Home {
            suite.sweep(subject![plan; id, " as a train enters"], move |hands| {
                train_enters(hands, id)
            });
        }
    }
    for (id, lever) in plan.levers.iter_enumerated() {
        if lever.worked == Worked::Power && plan.is_blocked_in_field(Device::Lever(id)) {
            suite.sweep(subject![plan; "switch ", id, " as it is blocked"], move |hands| {
                lever_is_blocked(hands, id)
            });
        }
        let is_automatic = |route: &RouteId| plan.kind_of(*route) == SignalKind::Automatic;
        for route in time_lock_routes(plan, id).into_iter().filter(is_automatic) {
            let subject = subject![plan; "lock ", id, " as ", route, " clears"];
            suite.sweep(subject.clone(), move |hands| signal_clears(hands, id, route));
        }
    }
}

pub(super) fn add_restarts(suite: &mut Suite, plan: &Plan) {
    for id in plan.routes.keys().filter(|&id| plan.kind_of(id) == SignalKind::Automatic) {
        suite.sweep(subject![plan; id, " at a restart"], move |hands| train_waits(hands, id));
    }
    for (id, lever) in plan.levers.iter_enumerated() {
        if lever.has_electric_lock() || lever.time_lock().is_some() {
            let subject = subject![plan; "lock ", id, " at a restart"];
            suite.sweep(subject, move |hands| restart(hands, id));
        }
    }
}

/// A train uses a request up, which hides whether its shunt alone drops the signal. So the signal is
/// asked for again in the same instant.
fn train_enters(hands: &mut Hands<'_>, id: RouteId) {
    let route = &hands.plan.routes[id];
    hands.line(&route.levers);
    let lighting = Vec::from_iter(hands.lighting_track(id).map(Other::Shunted));
    hands.with_all(&lighting, &mut |hands| {
        hands.ask(id);
        hands.act(Control::Clear(route.signal));
        hands.shunt(route.tracks[0]);
    });
}

fn lever_is_blocked(hands: &mut Hands<'_>, id: LeverId) {
    for side in [Position::Reverse, Position::Normal] {
        hands.act(Control::Throw(id, side));
        hands.with(Other::Blocked(Device::Lever(id)), |_| ());
        hands.line(&[(id, side)]);
    }
}

/// The door is opened just as a train comes to the signal.
fn signal_clears(hands: &mut Hands<'_>, id: LeverId, route: RouteId) {
    let (plan, signal) = (hands.plan, hands.plan.routes[route].signal);
    for &track in &plan.signals[signal].approach {
        for scans in 0..SCANS {
            hands.with_all(&Vec::from_iter(traffic_for(plan, route)), &mut |_| ());
            hands.touch(track, true);
            hands.wait(plan.timing.scan * scans);
            hands.try_door(id);
            hands.unshunt(track);

            // A door that has only just been shut has left the signals over the switch at Stop.
            hands.with_all(&Vec::from_iter(traffic_for(plan, route)), &mut |_| ());
            hands.act(FieldAction::Door(id, true));
            hands.pause();
            hands.act(FieldAction::Door(id, false));
            hands.wait(plan.timing.scan * (scans + 1));
            hands.touch(track, true);
            hands.try_door(id);
            hands.unshunt(track);
        }
        // A signal that has lost its proof of Stop is locked already, and so lights a scan sooner:
        // before the lock has dropped behind a door that is just being shut.
        if plan.practice.stop_proof == StopProof::Wire {
            hands.act(FieldAction::Door(id, true));
            hands.wait_out(plan.levers[id].time_lock().map_or(Millis::ZERO, |lock| lock.time));
            hands.act(FieldAction::Door(id, false));
            hands.touch(track, true);
            hands.jam(signal, true);
            hands.jam(signal, false);
            hands.unshunt(track);
        }
    }
}

/// The neighbour's train is first seen just as the block is given to a signal that waits for it.
fn train_arrives(hands: &mut Hands<'_>, id: LineId, entry: RouteId) {
    let plan = hands.plan;
    hands.line(&plan.routes[entry].levers);
    for &track in &plan.traffic[plan.lines[id].inward].tracks {
        hands.act(FieldAction::Neighbour(id, Neighbour::Busy));
        hands.pause();
        hands.ask(entry);
        hands.act(FieldAction::Neighbour(id, Neighbour::Stop));
        hands.shunt(track);
        hands.ask(entry);
        hands.cancel(entry);
        hands.unshunt(track);
        hands.release(entry);
    }
}

/// The release is asked for at the very end of the hold, when each signal's own time may have run.
fn restart(hands: &mut Hands<'_>, id: LeverId) {
    let (hold, margin) = (hands.plan.power_up_hold(), Millis::seconds(1));
    hands.act(Action::Restart);
    if let Some(lock) = hands.plan.levers[id].time_lock() {
        // This lock needs nobody's word, so it has only to be given its cause.
        hands.wait_out(hands.plan.timing.loss_of_shunt);
        if let Some(track) = lock.releasing {
            hands.shunt(track);
        }
        match lock.leaving {
            Some(_) => hands.throw(id, Position::Reverse),
            None => hands.act(FieldAction::Door(id, true)),
        }
        return hands.wait(hold);
    }
    hands.act(FieldAction::Door(id, true));
    hands.wait(hold.max(margin) - margin);
    hands.act(Control::Throw(id, Position::Reverse));
    hands.pause();
}

/// A train comes to an automatic signal during the hold, once each empty approach has released its own.
fn train_waits(hands: &mut Hands<'_>, id: RouteId) {
    hands.act(Action::Restart);
    hands.wait_out(hands.plan.timing.loss_of_shunt);
    if let Some(track) = hands.lighting_track(id) {
        hands.shunt(track);
    }
    hands.wait_out(hands.plan.restart_time());
}
