//! The things near a route or a block that can be put in their other state.

use std::collections::BTreeSet;

use interlocking_core::{Device, LeverId, LineId, Position, RouteId, TrackId};
use vital_plans::{Plan, SignalKind, Traffic, Worked};

/// A track is near if it is no more than this many joints away.
const JOINTS: usize = 2;

/// One thing, out of the state in which it rests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Other {
    Shunted(TrackId),
    Reversed(LeverId),
    Cleared(RouteId),
    Blocked(Device),
    NeighbourBusy(LineId),
    NeighbourClear(LineId),
}

/// What is near a route, and can be changed while it stays lined.
pub(super) fn of_route(plan: &Plan, id: RouteId) -> Vec<Other> {
    let route = &plan.routes[id];
    let flank = route.flank.iter().flat_map(|&lever| &plan.levers[lever].tracks);
    let own = route.tracks.iter().chain(&route.watches).chain(flank);
    let tracks = own.chain(&plan.signals[route.signal].approach).copied();
    let mut others = around(plan, tracks, |other| route.lines_with(&plan.routes[other]));
    others.retain(|&other| match other {
        Other::Reversed(lever) => route.needs(lever).is_none(),
        Other::Cleared(other) => plan.routes[other].signal != route.signal,
        _ => true,
    });
    others
}

pub(super) fn of_device(plan: &Plan, device: Device) -> Vec<Other> {
    let tracks = match device {
        Device::Track(id) => vec![id],
        Device::Signal(id) => vec![plan.signals[id].into],
        Device::Lever(id) => plan.levers[id].tracks.clone(),
    };
    let mut others = around(plan, tracks.into_iter(), |_| true);
    others.retain(|&other| other != Other::Blocked(device));
    others
}

/// Each signal is cleared by the first of its routes there that `suits`.
fn around(
    plan: &Plan,
    tracks: impl Iterator<Item = TrackId>,
    suits: impl Fn(RouteId) -> bool,
) -> Vec<Other> {
    let mut tracks = BTreeSet::from_iter(tracks);
    for _ in 0..JOINTS {
        let next: Vec<_> = tracks.iter().flat_map(|&id| &plan.tracks[id].neighbours).collect();
        tracks.extend(next);
    }
    let near = || tracks.iter().map(|&id| &plan.tracks[id]);
    let levers = BTreeSet::from_iter(near().flat_map(|track| &track.levers).copied());
    let routes = BTreeSet::from_iter(near().flat_map(|track| &track.routes).copied());
    let signals = BTreeSet::from_iter(routes.iter().map(|&id| plan.routes[id].signal));

    let mut others = Vec::from_iter(tracks.iter().copied().map(Other::Shunted));
    let movable = levers.iter().copied().filter(|&id| plan.levers[id].clamp().is_none());
    others.extend(movable.map(Other::Reversed));
    // The other signals move with the shunts and the switches.
    for &signal in signals.iter().filter(|&&id| plan.signals[id].kind == SignalKind::Home) {
        let mut own = plan.signals[signal].routes.iter().copied();
        others.extend(own.find(|&id| routes.contains(&id) && suits(id)).map(Other::Cleared));
    }
    for (id, line) in plan.lines.iter_enumerated() {
        if plan.traffic[line.inward].tracks.iter().any(|track| tracks.contains(track)) {
            others.extend([Other::NeighbourBusy(id), Other::NeighbourClear(id)]);
        }
    }
    let devices = (tracks.iter().copied().map(Device::Track))
        .chain(levers.into_iter().map(Device::Lever))
        .chain(signals.into_iter().map(Device::Signal));
    others.extend(devices.filter(|&device| plan.is_blocked_in_field(device)).map(Other::Blocked));
    others
}

/// What gives a signal its direction of traffic, if it cannot take that for itself.
pub(super) fn traffic_for(plan: &Plan, id: RouteId) -> impl Iterator<Item = Other> {
    let turns_itself = matches!(plan.kind_of(id), SignalKind::Home | SignalKind::Leaving(_));
    senders(plan, id).filter(move |_| !turns_itself)
}

/// What sends a train into each block of a route, in its direction.
pub(super) fn senders(plan: &Plan, id: RouteId) -> impl Iterator<Item = Other> {
    plan.routes[id].traffic.iter().filter_map(|&id| sender(&plan.traffic[id]))
}

pub(super) fn sender(traffic: &Traffic) -> Option<Other> {
    traffic.line.map(Other::NeighbourBusy).or(traffic.entry.map(Other::Cleared))
}

/// The levers of a route that the office can call, each the other way.
pub(super) fn wrong_ways(plan: &Plan, id: RouteId) -> Vec<(LeverId, Position)> {
    let levers = plan.routes[id].levers.iter();
    let called = levers.filter(|(lever, _)| {
        matches!(plan.levers[*lever].worked, Worked::Power | Worked::OperatorLock)
    });
    called.map(|&(lever, position)| (lever, position.opposite())).collect()
}

/// The routes that take a train over a time lock's switch, or into its block.
pub(super) fn time_lock_routes(plan: &Plan, id: LeverId) -> BTreeSet<RouteId> {
    let lever = &plan.levers[id];
    let blocks = lever.tracks.iter().flat_map(|&track| &plan.tracks[track].traffic);
    let routes =
        blocks.flat_map(|&block| &plan.traffic[block].routes).chain(&lever.routes).copied();
    routes.filter(|_| lever.has_electric_lock() && lever.time_lock().is_some()).collect()
}
