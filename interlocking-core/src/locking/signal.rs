//! Signal requests, and the setting of routes (236.303, .308, .311, .403).

use super::route::free_but_for;
use super::{each, numbered};
use crate::Name::*;
use crate::plant::{Plant, Route, Signal};
use crate::{Device, RouteId, Sheet, SignalId, all, any};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for (id, signal) in numbered(plant.signals) {
        for &route in signal.routes {
            check_route(plant, sheet, route, &plant.routes[route.index()]);
        }
        request(sheet, id, signal);
        set_route(plant, sheet, id, signal);
    }
}

fn check_route(plant: &Plant<'_>, sheet: &mut Sheet<'_>, id: RouteId, route: &Route<'_>) {
    let tracks = || each(route.paths, |path| plant.paths[path.index()].track);
    let levers = each(route.levers, |(lever, position)| Correspondence(lever, position));
    sheet.relay(Lined(id), all(levers));

    let blocks = tracks().map(|track| Blocked(Device::Track(track)));
    sheet.relay(LinedIntoBlock(id), any(blocks) * Lined(id));

    if route.reenters {
        // Its two paths through one track must not lock each other out.
        let free = tracks().map(|track| free_but_for(plant, track, route.paths));
        sheet.relay(RouteClear(id), Lined(id) * all(free));
    } else {
        sheet.relay(RouteClear(id), Lined(id) * all(each(route.paths, PathFree)));
    }
}

/// The request waits for its route. A train that takes the route uses it up.
fn request(sheet: &mut Sheet<'_>, id: SignalId, signal: &Signal<'_>) {
    let no_block =
        !Blocked(Device::Signal(id)) * all(each(signal.routes, |route| !LinedIntoBlock(route)));
    let kept = Request(id) * (TrackClear(signal.first) + !SignalSet(id));
    sheet.relay(Request(id), !Cancel(id) * no_block * (PoweredUp * Clear(id) + kept));
}

/// Paths lock at the top of the next scan. Until then the claims keep later signals out.
fn set_route(plant: &Plant<'_>, sheet: &mut Sheet<'_>, id: SignalId, signal: &Signal<'_>) {
    for &route in signal.routes {
        let unclaimed = all(each(plant.routes[route.index()].yields_to, |claim| !Claim(claim)));
        let kept = RouteSet(route) * TrackClear(signal.first);
        sheet.relay(RouteSet(route), Request(id) * (RouteClear(route) * unclaimed + kept));
    }
    sheet.relay(SignalSet(id), any(each(signal.routes, RouteSet)));

    for &link in signal.claims {
        let claim = &plant.claims[link.index()];
        sheet.relay(Claim(link), any(claim.earlier.map(Claim)) + any(each(claim.routes, RouteSet)));
    }
}
