//! Home relays, aspects and lamps (236.23, .205).

use super::{each, numbered};
use crate::Name::{self, *};
use crate::plant::{Plant, Route, Signal};
use crate::{AspectId, Lamps, Network, Sheet, SignalId, Speed, all, any};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    // Every home relay comes before any aspect, so a signal that drops takes the one in its rear
    // down in the same scan.
    for (id, signal) in numbered(plant.signals) {
        home(plant, sheet, id, signal);
    }
    for (id, signal) in numbered(plant.signals) {
        aspects(plant, sheet, id, signal);
        lamps(plant, sheet, id, signal);
    }
}

fn home(plant: &Plant<'_>, sheet: &mut Sheet<'_>, id: SignalId, signal: &Signal<'_>) {
    for &route in signal.routes {
        // The back contact of the approach stick proves that the locking has taken hold.
        sheet.relay(RouteHome(route), RouteSet(route) * RouteClear(route) * !ApproachStick(id));
    }
    for &speed in signal.speeds {
        let routes =
            signal.routes.iter().filter(|route| plant.routes[route.index()].speed == speed);
        sheet.relay(SpeedHome(id, speed), any(routes.map(|&route| RouteHome(route))));
    }
    sheet.relay(Home(id), any(each(signal.speeds, |speed| SpeedHome(id, speed))));
}

fn aspects(plant: &Plant<'_>, sheet: &mut Sheet<'_>, id: SignalId, signal: &Signal<'_>) {
    for &aspect in signal.aspects {
        let routes = each(signal.routes, |route| (route, &plant.routes[route.index()]))
            .filter(|(_, route)| route.aspects.iter().any(|&(_, shown)| shown == aspect))
            .map(|(id, route)| RouteHome(id) * all(next_signal_calls_for(route, aspect)));
        sheet.relay(Aspect(id, aspect), any(routes));
    }
}

/// Nothing, where the route ends at the edge of the plan and so has one aspect only.
fn next_signal_calls_for(route: &Route<'_>, aspect: AspectId) -> Option<impl Network> {
    let next = route.exit?;
    let speeds = route.aspects.iter().filter(move |pair| pair.1 == aspect).map(|pair| pair.0);
    let at_stop = speeds.clone().any(|speed| speed == Speed::Stop).then_some(!Home(next));
    let clear =
        speeds.filter(|&speed| speed != Speed::Stop).map(move |speed| SpeedHome(next, speed));
    Some(any(at_stop) + any(clear))
}

fn lamps(plant: &Plant<'_>, sheet: &mut Sheet<'_>, id: SignalId, signal: &Signal<'_>) {
    let lamps_of = |aspect: AspectId| plant.aspects[aspect.index()];
    for lamp in each(signal.aspects, lamps_of).fold(Lamps::STOP, Lamps::union).iter() {
        let aspects = signal.aspects.iter().filter(|&&aspect| lamps_of(aspect).has(lamp));
        sheet.relay(Name::Lamp(id, lamp), any(aspects.map(|&aspect| Aspect(id, aspect))));
    }
}
