//! An electric lock is asked for while a shunt, a block, a train or a signal forbids it.

use interlocking_core::{Device, LeverId, Position, RouteId, SignalId};
use vital_plans::Plan;
use vital_plant::field::FieldAction;
use vital_plant::io::Control;

use super::Suite;
use super::false_clear::{each_loss, swept};
use super::hands::Hands;
use super::nearby::{self, Other, time_lock_routes, traffic_for};

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for id in plan.levers.keys().filter(|&id| plan.levers[id].has_electric_lock()) {
        suite.sweep(subject![plan; "lock ", id], move |hands| sweep_lock(hands, id));
        let routes = time_lock_routes(plan, id);
        for (signal, ..) in swept(plan) {
            if routes.iter().any(|&route| plan.routes[route].signal == signal) {
                let subject = subject![plan; "lock ", id, " with ", signal, " falsely clear"];
                suite.sweep(subject, move |hands| sweep_signal(hands, id, signal));
            }
        }
        for route in routes {
            suite.sweep(subject![plan; "lock ", id, " with a train past ", route], move |hands| {
                sweep_train(hands, id, route)
            });
        }
    }
}

/// A lock gives nothing under a shunt or a block, even if the operator released it beforehand.
fn sweep_lock(hands: &mut Hands<'_>, id: LeverId) {
    let (plan, lever) = (hands.plan, &hands.plan.levers[id]);
    let block = Some(Device::Lever(id)).filter(|&device| plan.is_blocked_in_field(device));
    let causes: Vec<_> =
        lever.tracks.iter().copied().map(Other::Shunted).chain(block.map(Other::Blocked)).collect();
    let operator = |hands: &mut Hands<'_>, position| {
        if lever.is_controlled() {
            hands.act(Control::Throw(id, position));
            hands.pause();
        }
    };
    let others = nearby::of_device(plan, Device::Lever(id));
    for other in others.into_iter().filter(|&other| other != Other::Reversed(id)) {
        hands.with(other, |hands| {
            for &cause in &causes {
                operator(hands, Position::Reverse);
                hands.with(cause, |hands| {
                    hands.act(FieldAction::Door(id, true));
                    hands.wait_out(lever.time_lock().map(|lock| lock.time).unwrap_or_default());
                    hands.act(FieldAction::Door(id, false));
                    hands.pause();
                });
                operator(hands, Position::Normal);
            }
        });
    }
}

/// A time lock gives nothing at once, wherever a train stands in a route that it was sent over.
fn sweep_train(hands: &mut Hands<'_>, id: LeverId, route: RouteId) {
    let plan = hands.plan;
    hands.line(&plan.routes[route].levers);
    hands.with_all(&Vec::from_iter(traffic_for(plan, route)), &mut |_| ());
    let lighting = hands.lighting_track(route);
    lighting.into_iter().for_each(|track| hands.shunt(track));
    hands.ask(route);
    let mut behind = lighting;
    hands.walk(&plan.routes[route].tracks, |hands| {
        if let Some(track) = behind.take() {
            hands.unshunt(track);
        }
        hands.try_door(id);
    });
}

/// A time lock gives nothing at once while a signal that leads to it may be clear, or is running its time.
fn sweep_signal(hands: &mut Hands<'_>, id: LeverId, signal: SignalId) {
    // With no train near, the signal would let go as soon as it has its proof of Stop again.
    let train = hands.plan.signals[signal].approach.last().copied().map(Other::Shunted);
    hands.with_all(&Vec::from_iter(train), &mut |hands| {
        each_loss(hands, signal, &|hands| hands.try_door(id));
    });
}
