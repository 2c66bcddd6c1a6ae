//! A train holds a block's direction even where no signal has locked a route for it.

use interlocking_core::{Device, RouteId, TrackId, TrafficId};
use vital_bench::Action;
use vital_plans::{Plan, SignalKind};
use vital_plant::io::Control;

use super::Suite;
use super::hands::{Hands, SCANS};
use super::nearby::{Other, sender};

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, traffic) in plan.traffic.iter_enumerated() {
        let Some(ours) = sender(traffic) else { continue };
        suite.sweep(subject![plan; "traffic ", id], move |hands| {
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
        if has_inner_home_signals(plan, id) {
            let subject = subject![plan; "traffic ", id, ", at its inner signals"];
            suite.sweep(subject.clone(), move |hands| {
                for route in home_routes(hands.plan, id) {
                    for is_restarted in [false, true] {
                        let_in_and_walk(hands, id, route, is_restarted);
                    }
                    for theirs in home_routes(hands.plan, id.opposite()) {
                        run_by(hands, ours, route, theirs);
                    }
                }
            });
        }
    }
}

fn home_routes(plan: &Plan, id: TrafficId) -> impl Iterator<Item = RouteId> + '_ {
    plan.traffic[id].routes.iter().copied().filter(|&route| plan.kind_of(route) == SignalKind::Home)
}

/// Whether a controlled signal stands within the block, as at a spring switch, and not at its ends.
fn has_inner_home_signals(plan: &Plan, id: TrafficId) -> bool {
    [id, id.opposite()].into_iter().any(|id| {
        let entrance = plan.traffic[id].entry.map(|entry| plan.routes[entry].tracks.last());
        home_routes(plan, id).any(|route| Some(plan.routes[route].tracks.last()) != entrance)
    })
}

/// A train that was let in, and that no route holds, is met by each opposing signal in each track.
fn let_in_and_walk(hands: &mut Hands<'_>, id: TrafficId, route: RouteId, is_restarted: bool) {
    let plan = hands.plan;
    let tracks = &plan.traffic[id].tracks;
    let Some(&start) = tracks.iter().find(|track| !plan.routes[route].tracks.contains(track))
    else {
        return;
    };
    hands.with(Other::Cleared(route), |hands| hands.shunt(start));
    if is_restarted {
        hands.act(Action::Restart);
        hands.wait_out(plan.restart_time());
    }
    let mut behind = start;
    for &track in tracks.iter().chain(tracks.iter().rev()) {
        hands.shunt(track);
        hands.unshunt(std::mem::replace(&mut behind, track));
        for theirs in home_routes(plan, id.opposite()) {
            hands.tempt(theirs);
            hands.release(theirs);
        }
    }
    hands.unshunt(behind);
}

/// A train may have passed an opposing signal that lost its proof of Stop. Until it has left that
/// signal's route, ours does not clear, though the traffic lies our way.
fn run_by(hands: &mut Hands<'_>, sender: Other, ours: RouteId, theirs: RouteId) {
    let (plan, route) = (hands.plan, &hands.plan.routes[theirs]);
    if !route.lines_with(&plan.routes[ours]) {
        return;
    }
    for (at, &start) in route.tracks.iter().enumerate() {
        hands.line(&plan.routes[ours].levers);
        hands.with(sender, |hands| {
            hands.shunt(start);
            hands.jam(route.signal, true);
            hands.jam(route.signal, false);
            hands.wait_out(plan.signals[route.signal].time);
            let mut behind = start;
            for &track in &route.tracks[at..] {
                hands.shunt(track);
                hands.unshunt(std::mem::replace(&mut behind, track));
                hands.tempt(ours);
            }
            hands.release(ours);
            hands.unshunt(behind);
        });
    }
}

/// One of these clears for a shunt on its approach, and its route then hides whether the shunt itself
/// holds the block. So they are blocked first.
fn automatic_signals(plan: &Plan, id: TrafficId) -> Vec<Other> {
    let routes = plan.traffic[id].routes.iter();
    let automatic = routes.filter(|&&route| plan.kind_of(route) == SignalKind::Automatic);
    let signals = automatic.map(|&route| Device::Signal(plan.routes[route].signal));
    signals.filter(|&signal| plan.is_blocked_in_field(signal)).map(Other::Blocked).collect()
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
