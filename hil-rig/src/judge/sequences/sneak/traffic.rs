//! A train holds a block's direction even where no signal has locked a route for it.

use interlocking_core::{Device, RouteId, TrackId, TrafficId};
use vital_plans::{Plan, SignalKind};

use super::Suite;
use super::hands::{Hands, SCANS};
use super::nearby::{Other, sender, takes_block};
use crate::bench::Action;
use crate::plant::io::Control;

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, traffic) in plan.traffic.iter_enumerated() {
        let Some(ours) = sender(traffic) else { continue };
        suite.sweep(&format!("traffic {}", plan.direction(id)), move |hands| {
            let plan = hands.plan;
            hands.with_all(&automatic_signals(plan, id), &mut |hands| {
                for &track in &plan.traffic[id].tracks {
                    if let Some(theirs) = plan.traffic[id.opposite()].entry {
                        turn_against(hands, ours, theirs, track);
                    }
                    restart_under(hands, ours, track);
                }
            });
            for &route in &plan.traffic[id].routes {
                if plan.kind_of(route) == SignalKind::Automatic {
                    lose_every_shunt(hands, ours, id, route);
                }
            }
        });
    }
}

/// One of these clears for a shunt on its approach, and its route then hides whether the shunt itself
/// holds the block. So they are blocked first.
fn automatic_signals(plan: &Plan, id: TrafficId) -> Vec<Other> {
    let routes = plan.traffic[id].routes.iter();
    let automatic = routes.filter(|&&route| plan.kind_of(route) == SignalKind::Automatic);
    let signals = automatic.map(|&route| Device::Signal(plan.routes[route].signal));
    signals.filter(|&signal| takes_block(plan, signal)).map(Other::Blocked).collect()
}

/// The train is first seen as the other end asks for the block, or a moment after.
fn turn_against(hands: &mut Hands<'_>, ours: Other, theirs: RouteId, track: TrackId) {
    let (plan, route) = (hands.plan, &hands.plan.routes[theirs]);
    for scans in 0..SCANS {
        hands.with(ours, |_| ());
        hands.line(&route.levers);
        hands.act(Control::Clear(route.signal));
        hands.wait(plan.timing.scan * scans);
        hands.with(Other::Shunted(track), |hands| {
            hands.tempt(theirs);
            hands.release(theirs);
        });
    }
}

/// With the other signals already at Stop, only the automatic one's route holds the block a while.
fn lose_every_shunt(hands: &mut Hands<'_>, ours: Other, id: TrafficId, route: RouteId) {
    let (plan, route) = (hands.plan, &hands.plan.routes[route]);
    let tracks = plan.traffic[id].tracks.iter().filter(|track| !route.tracks.contains(track));
    hands.with(ours, |hands| {
        for &track in tracks.clone() {
            hands.touch(track, true);
        }
    });
    for &track in tracks {
        hands.touch(track, false);
    }
    hands.wait_out(plan.restart_time());
}

/// The logic forgets which way the train was going.
fn restart_under(hands: &mut Hands<'_>, ours: Other, track: TrackId) {
    hands.with(ours, |hands| hands.shunt(track));
    hands.act(Action::Restart);
    hands.wait_out(hands.plan.restart_time());
    hands.unshunt(track);
}
