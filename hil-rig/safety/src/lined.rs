//! A train that is signalled over open points derails. So a signal may show proceed only while
//! every switch of a route really lies for it, locked and in motor (236.303).

use interlocking_core::{Head, Lamp, LeverId, LockContact, Position, RouteId, SignalId, Unit};
use typed_index_collections::TiVec;
use vital_model_check::Lit;
use vital_plans::Plan;
use vital_plant::io::Point;

use super::{Builder, Rule};

/// Every output that can take a signal from Stop, whether or not an aspect needs it.
pub(super) fn lamps(plan: &Plan, id: SignalId) -> impl Iterator<Item = Lamp> + use<> {
    let heads = Head::ALL.into_iter().take(plan.signals[id].heads);
    heads.flat_map(|head| Unit::ALL.map(|unit| Lamp(head, unit)))
}

impl Builder<'_> {
    pub(super) fn is_lit(&mut self, id: SignalId) -> Lit {
        self.any(lamps(self.plan, id), |b, lamp| b.now[Point::Lamp(id, lamp)])
    }

    pub(super) fn was_lit(&mut self, id: SignalId) -> Lit {
        self.any(lamps(self.plan, id), |b, lamp| b.before[Point::Lamp(id, lamp)])
    }

    pub(super) fn is_lined(&mut self, route: RouteId) -> Lit {
        let plan = self.plan;
        self.all(&plan.routes[route].levers, |b, &(id, side)| b.is_secured(id, side))
    }

    pub(super) fn is_secured(&mut self, id: LeverId, side: Position) -> Lit {
        let lever = &self.plan.levers[id];
        let closed = self.all(&lever.ends, |b, &end| b.now[Point::Closed(end, side)]);
        let is_locked = match lever.has_electric_lock() {
            true => self.now[Point::Lock(id, LockContact::Down)],
            false => self.is_in_motor(id),
        };
        self.aig.and(closed, is_locked)
    }
}

pub(super) fn lit_routes(b: &mut Builder<'_>) -> TiVec<RouteId, Lit> {
    let plan = b.plan;
    let lit: TiVec<SignalId, Lit> = plan.signals.keys().map(|id| b.is_lit(id)).collect();
    let route = |id: RouteId| {
        let is_lined = b.is_lined(id);
        b.aig.and(lit[plan.routes[id].signal], is_lined)
    };
    plan.routes.keys().map(route).collect()
}

pub(super) fn draw(b: &mut Builder<'_>) {
    for (id, signal) in b.plan.signals.iter_enumerated() {
        b.near = signal.into;
        let (is_lit, has_route) = (b.is_lit(id), b.any(&signal.routes, |b, &route| b.lit[route]));
        b.forbid(Rule::Lined, [is_lit, !has_route], move |seen| {
            format!("{}, with no route lined and locked", seen.shows(id))
        });
    }
}
