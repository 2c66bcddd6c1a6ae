//! What an aspect may allow, as it is sent and as it looks with its dead bulbs dark.

use interlocking_core::{Ahead, LineWire, RouteId, SignalId, Speed};
use vital_plans::{Aspect, Route};

use super::Scene;
use super::signals::route_as_lined;
use crate::points::Point;

pub(super) fn check(scene: &Scene<'_>, route: RouteId) -> Result<(), String> {
    let (plan, route) = (scene.plan, &scene.plan.routes[route]);
    let sent =
        plan.read(route.signal, scene.levels.lamps(route.signal)).ok_or("which is no aspect")?;
    allows(scene, route, &plan.rulebook.aspects[sent])?;
    match scene.levels.appearance(plan, route.signal).filter(|&seen| seen != sent) {
        Some(seen) => allows(scene, route, &plan.rulebook.aspects[seen])
            .map_err(|more| format!("which with a dead bulb looks like {more}")),
        None => Ok(()),
    }
}

fn allows(scene: &Scene<'_>, route: &Route, aspect: &Aspect) -> Result<(), String> {
    let name = &aspect.name;
    if aspect.here > route.speed {
        return Err(format!("{name}, but route {} is for {} speed", route.name, route.speed));
    }
    let (next, promised) = match aspect.next {
        Ahead::STOP => return Ok(()),
        Ahead::Speed(speed) => (speed_ahead(scene, route), speed),
        Ahead::Short => (speed_ahead(scene, route), Speed::Normal),
    };
    match next {
        Speed::Stop => Err(format!("{name}, but a train must stop at the end of the route")),
        _ if promised > next => Err(format!("{name}, but the next signal is for {next} speed")),
        _ if promised > Speed::Medium
            && aspect.next != Ahead::Short
            && route.next_signal().is_some_and(|it| stops_short(scene, it)) =>
        {
            Err(format!("{name}, but the next block is short, and ends at Stop"))
        }
        _ => Ok(()),
    }
}

pub(super) fn speed_shown(scene: &Scene<'_>, id: SignalId) -> Speed {
    let aspect = scene.plan.read(id, scene.levels.lamps(id));
    aspect.map_or(Speed::Stop, |aspect| scene.plan.rulebook.aspects[aspect].here)
}

fn speed_ahead(scene: &Scene<'_>, route: &Route) -> Speed {
    match (route.next_signal(), route.line) {
        (Some(next), _) => speed_shown(scene, next),
        (_, Some(line)) if scene.levels[Point::LineIn(line, LineWire::Home)] => Speed::Normal,
        _ => Speed::Stop,
    }
}

/// Whether the signal leads into a short block that ends at Stop.
pub(super) fn stops_short(scene: &Scene<'_>, id: SignalId) -> bool {
    let route = scene.plan.signals[id].short.then(|| route_as_lined(scene, id)).flatten();
    route.is_some_and(|route| speed_ahead(scene, &scene.plan.routes[route]) <= Speed::Restricted)
}
