//! Each route's refusals and drops, and each block, with one thing nearby in its other state.

use interlocking_core::{Device, RouteId, TrackId};
use vital_plans::{Plan, SignalKind, Worked};
use vital_plant::field::{FieldAction, Gap};
use vital_plant::io::Control;

use super::Suite;
use super::hands::Hands;
use super::nearby::{self, Other, traffic_for, wrong_ways};

/// About how many refusals and drops are tried on the routes of one plan. Where there would be more,
/// each route takes a share of what is near it, and routes over the same tracks take different shares.
const MOST_TRIES: usize = 12_000;
/// How many a route has, for each thing nearby, besides those of its tracks and its levers.
const TRIES_OF_A_SIGNAL: usize = 4;

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    let nearby: Vec<_> = plan.routes.keys().map(|id| nearby::of_route(plan, id)).collect();
    let tries = plan.routes.iter().zip(&nearby).map(|(route, others)| {
        others.len() * (route.tracks.len() + route.levers.len() + TRIES_OF_A_SIGNAL)
    });
    let shares = tries.sum::<usize>().div_ceil(MOST_TRIES).max(1);
    for (id, others) in plan.routes.keys().zip(nearby) {
        let share = share(others, id.index(), shares);
        suite.sweep(subject![plan; id], move |hands| sweep_route(hands, id, &share));
    }
}

pub(super) fn add_blocks(suite: &mut Suite, plan: &Plan) {
    if plan.devices().any(|device| plan.is_blocked_in_field(device)) {
        suite.sweep(subject![plan; "blocks"], sweep_blocks);
    }
}

/// One of every `shares`, and never none. Each `turn` takes others than the last.
fn share(others: Vec<Other>, turn: usize, shares: usize) -> Vec<Other> {
    let first = turn % shares.min(others.len()).max(1);
    others.into_iter().skip(first).step_by(shares).collect()
}

fn sweep_route(hands: &mut Hands<'_>, id: RouteId, others: &[Other]) {
    let plan = hands.plan;
    let lighting = hands.lighting_track(id).map(Other::Shunted);
    for &other in others {
        hands.line(&plan.routes[id].levers);
        // The traffic comes first, as a block cannot be turned once there is a shunt in it.
        let setting: Vec<_> = traffic_for(plan, id).chain([other]).chain(lighting).collect();
        hands.with_all(&setting, &mut |hands| {
            drops(hands, id);
            if plan.kind_of(id) == SignalKind::Home {
                locking(hands, id);
            }
            blocks(hands, id);
        });
    }
    // A block may be refused while the signal that sent the traffic holds its route.
    let traffic = Vec::from_iter(traffic_for(plan, id));
    if !traffic.is_empty() {
        hands.with_all(&traffic, &mut |_| ());
        hands.line(&plan.routes[id].levers);
        blocks(hands, id);
    }
}

/// Each shunt, open point and raised dog puts the signal to Stop, and keeps it there when it is asked for.
/// A dead bulb gives it no better aspect.
fn drops(hands: &mut Hands<'_>, id: RouteId) {
    let (plan, route) = (hands.plan, &hands.plan.routes[id]);
    if let SignalKind::Leaving(lever) = plan.kind_of(id) {
        hands.wait_out(plan.levers[lever].time_lock().map(|lock| lock.time).unwrap_or_default());
    }
    for &track in route.tracks.iter().chain(&route.watches).rev() {
        hands.ask(id);
        hands.shunt(track);
        hands.ask(id);
        hands.unshunt(track);
    }
    for &end in route.levers.iter().flat_map(|&(lever, _)| &plan.levers[lever].ends) {
        hands.ask(id);
        hands.act(FieldAction::Pry(end, Gap::gauge(plan.switches[end].kind)));
        hands.pause();
        hands.ask(id);
        hands.act(FieldAction::Pry(end, Gap(0)));
        hands.pause();
    }
    for &(lever, _) in route.levers.iter().filter(|it| plan.levers[it.0].has_electric_lock()) {
        hands.ask(id);
        hands.act(FieldAction::Prop(lever, true));
        hands.pause();
        hands.ask(id);
        hands.act(FieldAction::Prop(lever, false));
        hands.pause();
    }
    for bulb in plan.proved_bulbs(route.signal).iter() {
        hands.act(FieldAction::Burn(route.signal, bulb, true));
        hands.ask(id);
        hands.act(FieldAction::Burn(route.signal, bulb, false));
    }
}

/// The route is held while its signal is clear, while its time runs, and ahead of a train.
fn locking(hands: &mut Hands<'_>, id: RouteId) {
    let (plan, route) = (hands.plan, &hands.plan.routes[id]);
    let signal = &plan.signals[route.signal];
    let rivals = rivals(plan, id);
    let try_all = |hands: &mut Hands<'_>| try_to_break(hands, id, &rivals);
    hands.ask(id);
    try_all(hands);

    // With no approach, time runs wherever the train is.
    let approach = signal.approach.iter().copied().map(Some);
    let trains: Vec<Option<TrackId>> =
        approach.chain(signal.approach.is_empty().then_some(None)).collect();
    for train in trains {
        hands.ask(id);
        train.into_iter().for_each(|track| hands.shunt(track));
        hands.cancel(id);
        try_all(hands);
        hands.wait(signal.time.percent(50));
        try_all(hands);
        train.into_iter().for_each(|track| hands.unshunt(track));
        hands.release(id);
    }

    hands.ask(id);
    let mut behind = None;
    for &track in &route.tracks {
        hands.shunt(track);
        match behind.replace(track) {
            Some(behind) => hands.unshunt(behind),
            // Once its time has run, only the route locking holds the route.
            None => hands.release(id),
        }
        try_all(hands);
    }
    behind.into_iter().for_each(|track| hands.unshunt(track));
    rivals.iter().for_each(|&rival| hands.release(rival));
    hands.line(&route.levers);

    // A shunt holds its own switches, with no route set.
    for &track in route.tracks.iter().filter(|&&track| !plan.tracks[track].levers.is_empty()) {
        hands.shunt(track);
        try_to_break(hands, id, &[]);
        hands.unshunt(track);
        hands.line(&route.levers);
    }
}

/// A route of each home signal that conflicts with this one, and that can be lined beside it.
pub(super) fn rivals(plan: &Plan, id: RouteId) -> Vec<RouteId> {
    let mut rivals = plan.conflicts(id);
    rivals.retain(|&other| {
        plan.kind_of(other) == SignalKind::Home && plan.routes[id].lines_with(&plan.routes[other])
    });
    rivals.dedup_by_key(|other| plan.routes[*other].signal);
    rivals
}

/// Asks for each rival signal, and then calls each lever the other way and back.
pub(super) fn try_to_break(hands: &mut Hands<'_>, id: RouteId, rivals: &[RouteId]) {
    let plan = hands.plan;
    if !rivals.is_empty() {
        for control in [Control::Clear, Control::Stop] {
            rivals.iter().for_each(|&rival| hands.act(control(plan.routes[rival].signal)));
            hands.pause();
        }
    }
    let levers = wrong_ways(plan, id);
    if levers.is_empty() {
        return;
    }
    for is_wrong in [true, false] {
        for &(lever, wrong) in &levers {
            hands.act(Control::Throw(lever, if is_wrong { wrong } else { wrong.opposite() }));
            if plan.levers[lever].worked == Worked::OperatorLock {
                hands.act(FieldAction::Door(lever, is_wrong));
            }
        }
        hands.pause();
    }
}

/// A block keeps the signal at Stop, or its lever still.
fn blocks(hands: &mut Hands<'_>, id: RouteId) {
    let (plan, route) = (hands.plan, &hands.plan.routes[id]);
    let devices = [Device::Signal(route.signal)]
        .into_iter()
        .chain(route.tracks.iter().copied().map(Device::Track));
    for device in devices.filter(|&device| plan.is_blocked_in_field(device)) {
        hands.with(Other::Blocked(device), |hands| {
            hands.ask(id);
            hands.cancel(id);
        });
    }
    hands.release(id);
    let levers = route.levers.iter().map(|&(lever, _)| Device::Lever(lever));
    let blocked: Vec<_> =
        levers.filter(|&lever| plan.is_blocked_in_field(lever)).map(Other::Blocked).collect();
    hands.with_all(&blocked, &mut |hands| try_to_break(hands, id, &[]));
}

/// A block stays on, whatever is done near it.
fn sweep_blocks(hands: &mut Hands<'_>) {
    let plan = hands.plan;
    let devices = plan.devices().filter(|&device| plan.is_blocked_in_field(device));
    let nearby: Vec<_> = devices.map(|device| (device, nearby::of_device(plan, device))).collect();
    let shares = nearby.iter().map(|(_, others)| others.len()).sum::<usize>().div_ceil(MOST_TRIES);
    for (turn, (device, others)) in nearby.into_iter().enumerate() {
        hands.with(Other::Blocked(device), |hands| {
            share(others, turn, shares.max(1))
                .into_iter()
                .for_each(|other| hands.with(other, |_| ()));
        });
    }
}
