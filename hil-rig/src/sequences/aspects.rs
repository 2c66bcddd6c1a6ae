//! The aspect of each route, for each speed at the next signal.

use interlocking_core::{RouteId, Speed};
use vital_plans::Plan;

use super::writer::Writer;
use super::{Section, Suite};
use crate::bench::Fact;
use crate::script::Step;

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, route) in plan.routes.iter_enumerated() {
        suite.add(Section::Aspects, &route.name, move |w| aspects(w, id));
    }
}

fn aspects(w: &mut Writer<'_>, id: RouteId) {
    let (plan, route) = (w.plan, &w.plan.routes[id]);
    w.clear(id);
    shows(w, id, Speed::Stop);

    let mut speeds = Vec::new();
    for &next in route.exit.iter().flat_map(|&exit| &plan.signals[exit].routes) {
        let ahead = &plan.routes[next];
        if speeds.contains(&ahead.speed)
            || !route.lines_with(ahead)
            || route.shares_track_with(ahead)
        {
            continue;
        }
        speeds.push(ahead.speed);
        w.note("It follows the next signal up, and down again.");
        w.clear(next);
        shows(w, id, ahead.speed);
        w.cancel(ahead.signal);
        shows(w, id, Speed::Stop);
        w.release(next);
    }
    w.release(id);
}

fn shows(w: &mut Writer<'_>, id: RouteId, next: Speed) {
    let route = &w.plan.routes[id];
    let Some(aspect) = w.plan.rulebook.best(route.speed, next) else {
        return w.step(Step::Unable("the rulebook has no aspect for the route"));
    };
    w.sees([Fact::Shows(route.signal, aspect)]);
    w.stays([Fact::Shows(route.signal, aspect)]);
}
