//! The checking and setting of routes (236.205, .303, .308, .311, .403).

use super::route::free_but_for;
use super::{call_on, each, numbered, request, untripped};
use crate::Name::*;
use crate::plant::{Kind, Plant, Route, Signal};
use crate::{Device, Network, RouteId, Sheet, SignalId, all, any};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for (id, signal) in numbered(plant.signals) {
        for &route_id in signal.routes {
            let route = &plant.routes[route_id.index()];
            let levers = each(route.levers, |(lever, position)| Correspondence(lever, position));
            // A slide on the track takes a route away as open points do (236.601).
            sheet.relay(Lined(route_id), all(levers) * untripped(plant, route.tracks));
            match signal.kind {
                Kind::Intermediate => check_block(plant, sheet, route_id, route),
                _ => check_route(plant, sheet, route_id, route, signal),
            }
        }
        request::draw(plant, sheet, id, signal);
        if !matches!(signal.kind, Kind::Intermediate) {
            set_route(plant, sheet, id, signal);
        }
    }
}

fn check_block(plant: &Plant<'_>, sheet: &mut Sheet<'_>, id: RouteId, route: &Route<'_>) {
    let free = each(route.tracks, |track| {
        !Blocked(Device::Track(track)) * free_but_for(plant, track, &[])
    });
    // Where nothing sets the direction, a train that nears the opposing signal does this (236.204).
    let unopposed = all(each(route.traffic, TrafficSet)) * all(each(route.watches, TrackClear));
    // No direction is set during the power-up hold, so only a signal that needs none must ask.
    let is_up = all(route.traffic.is_empty().then_some(PoweredUp));
    sheet.relay(RouteClear(id), Lined(id) * all(free) * unopposed * is_up);
}

fn check_route(
    plant: &Plant<'_>,
    sheet: &mut Sheet<'_>,
    id: RouteId,
    route: &Route<'_>,
    signal: &Signal<'_>,
) {
    // No signal inside a block can be relied on to keep a train out of a blocked track.
    let beyond = route.traffic.iter().flat_map(|traffic| plant.traffic[traffic.index()].tracks);
    let tracks = route.tracks.iter().chain(beyond.filter(|track| !route.tracks.contains(track)));
    sheet.relay(
        LinedIntoBlock(id),
        any(tracks.map(|&track| Blocked(Device::Track(track)))) * Lined(id),
    );

    // Two paths of one route through one track must not lock each other out.
    let reenters = route.paths.len() > route.tracks.len();
    let free = all(each(route.paths, PathFree).filter(|_| !reenters))
        * all(each(route.tracks, |track| free_but_for(plant, track, route.paths))
            .filter(|_| reenters));
    let ready = Lined(id) * free * rivals_at_rest(route, signal);
    if route.traffic.is_empty() {
        sheet.relay(RouteClear(id), ready);
    } else {
        sheet.relay(RouteReady(id), ready);
        sheet.relay(RouteClear(id), RouteReady(id) * all(each(route.traffic, TrafficSet)));
    }
    if signal.call_on.is_some() {
        call_on::check(plant, sheet, id, route);
    }
}

/// An automatic interlocking also checks the tracks and the timers of conflicting routes
/// (236.311(b)): a timer that has stuck up would release its route at once.
fn rivals_at_rest(route: &Route<'_>, signal: &Signal<'_>) -> impl Network {
    let rivals = if let Kind::Automatic { rivals, .. } = signal.kind { rivals } else { &[] };
    all(each(route.watches, TrackClear)) * all(each(rivals, |rival| !TimeRun(rival)))
}

/// Paths lock at the top of the next scan. Until then the claims keep later signals out.
fn set_route(plant: &Plant<'_>, sheet: &mut Sheet<'_>, id: SignalId, signal: &Signal<'_>) {
    for &route in signal.routes {
        let called_on = signal.call_on.map(|_| CallingOn(id) * RouteRestricted(route));
        let unclaimed = all(each(plant.routes[route.index()].yields_to, |claim| !Claim(claim)));
        let kept = RouteSet(route) * TrackClear(signal.first);
        sheet.relay(
            RouteSet(route),
            Request(id) * ((RouteClear(route) + any(called_on)) * unclaimed + kept),
        );
    }
    sheet.relay(SignalSet(id), any(each(signal.routes, RouteSet)));
    for &link in signal.claims {
        let claim = &plant.claims[link.index()];
        sheet.relay(Claim(link), any(claim.earlier.map(Claim)) + any(each(claim.routes, RouteSet)));
    }
}
