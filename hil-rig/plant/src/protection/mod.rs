//! Protection for work on the track: what must be blocked, where shunts go, and who holds what.
//!
//! It is worked out from the plan alone, so it holds for any logic that honours its blocks.

mod authority;
mod shunts;
mod suspension;
mod unguarded;

use interlocking_core::{Device, LeverId, Position, RouteId, SignalId, SwitchId, TrackId};
use vital_plans::practice::{Blocking, Choice};
use vital_plans::{Plan, SignalKind, Worked};

pub use self::authority::{Authorities, Authority, Holder, Kind, Notice, Request};
pub use self::shunts::{Shunt, exception, roads_near, shunts};
pub use self::suspension::{bulletin, out_of_service};
use self::unguarded::unguarded;

/// With all of these blocked, no route leads into the limits.
#[derive(Clone, Debug, Default)]
pub struct Protection {
    pub tracks: Vec<TrackId>,
    pub signals: Vec<SignalId>,
    /// With no position, it is within the limits and is blocked as it lies.
    pub levers: Vec<(LeverId, Option<Position>)>,
}

/// Intermediate signals are permissive, so a route into their block leads to all of it.
pub fn leads_into(plan: &Plan, route: RouteId, limits: &[TrackId]) -> bool {
    let route = &plan.routes[route];
    let blocks = route.traffic.iter().flat_map(|&it| &plan.traffic[it].tracks);
    route
        .tracks
        .iter()
        .chain(blocks)
        .chain(&plan.two_way_block(&route.tracks))
        .any(|it| limits.contains(it))
}

impl Protection {
    /// A signal stays in use where a lever can turn its trains away. `can_lie` says how levers may be held.
    pub fn of(
        plan: &Plan,
        limits: &[TrackId],
        can_lie: impl Fn(LeverId, Position) -> bool,
    ) -> Self {
        let (mut signals, mut held) = (Vec::new(), Vec::<(LeverId, Position)>::new());
        for (id, signal) in
            plan.signals.iter_enumerated().filter(|it| it.1.kind != SignalKind::Intermediate)
        {
            let (into, past): (Vec<RouteId>, Vec<RouteId>) =
                signal.routes.iter().partition(|&&it| leads_into(plan, it, limits));
            let can_line = |route: RouteId, held: &[(LeverId, Position)]| {
                held.iter().all(|it| plan.routes[route].needs(it.0).is_none_or(|side| side == it.1))
            };
            let mut tried = held.clone();
            let is_turned_away = into.into_iter().all(|route| {
                let away = plan.routes[route]
                    .levers
                    .iter()
                    .rev()
                    .map(|&(lever, side)| (lever, side.opposite()));
                let mut choices = away.filter(|&(lever, side)| {
                    plan.levers[lever].worked == Worked::Power && can_lie(lever, side)
                });
                let is_free = |lever| tried.iter().all(|it| it.0 != lever);
                !can_line(route, &tried)
                    || choices
                        .find(|&it| {
                            is_free(it.0)
                                && past
                                    .iter()
                                    .any(|&other| can_line(other, &[&tried[..], &[it]].concat()))
                        })
                        .map(|it| tried.push(it))
                        .is_some()
            });
            if is_turned_away { held = tried } else { signals.push(id) }
        }
        let near = unguarded(plan, limits, |lever, side| held.contains(&(lever, side)));
        held.extend(near.locks.into_iter().map(|lock| (lock, Position::Normal)));
        let is_within = |&id: &LeverId| {
            plan.can_block(Device::Lever(id))
                && plan.levers[id].tracks.iter().any(|it| limits.contains(it))
        };
        let side = |id| held.iter().find(|it| it.0 == id).map(|it| it.1);
        let levers = plan
            .levers
            .keys()
            .filter(|id| is_within(id) || side(*id).is_some())
            .map(|id| (id, side(id)))
            .collect();
        Self { tracks: limits.into(), signals, levers }
    }

    pub fn devices(&self) -> Vec<Device> {
        let (levers, signals) = (
            self.levers.iter().map(|it| Device::Lever(it.0)),
            self.signals.iter().map(|&it| Device::Signal(it)),
        );
        levers.chain(signals).chain(self.tracks.iter().map(|&it| Device::Track(it))).collect()
    }

    /// The ways in that no block of this plant closes.
    pub fn cautions(&self, plan: &Plan) -> Vec<String> {
        let (layout, mut cautions) = (&plan.layout, Vec::new());
        if plan.practice.blocking == Blocking::Office {
            cautions.push(format!(
                "The office must block: with `{}`, no block in the field is tested or relied on.",
                Blocking::Office.declaration()
            ));
        }
        let mut by_office = self.devices();
        by_office.retain(|&device| !plan.is_blocked_in_field(device));
        if plan.practice.blocking == Blocking::Field && !by_office.is_empty() {
            let names = Vec::from_iter(by_office.into_iter().map(|device| plan.name_of(device)));
            cautions.push(format!(
                "The office must block {}: the plan's `blocks` gives the field none there.",
                names.join(", ")
            ));
        }
        let is_held_away = |(end, side): (SwitchId, Position)| {
            self.levers.contains(&(plan.switches[end].lever, Some(side.opposite())))
        };
        for edge in layout.edges() {
            // Out from the edge, as far as a signal that can be blocked.
            let (mut next, mut seen) =
                (Vec::from_iter(layout.elements_at(edge).map(|it| (edge, it))), Vec::new());
            while let Some((joint, id)) = next.pop() {
                let is_guarded = layout
                    .signal_into(joint, id)
                    .is_some_and(|it| plan.can_block(Device::Signal(it)));
                if !is_guarded && !seen.contains(&(joint, id)) {
                    seen.push((joint, id));
                    next.extend(
                        layout.elements[id]
                            .ways_from(joint)
                            .filter(|it| !it.1.switch.is_some_and(is_held_away))
                            .filter_map(|(exit, _)| Some((exit, layout.beyond(exit, id)?))),
                    );
                }
            }
            if seen.iter().any(|it| self.tracks.contains(&layout.elements[it.1].track)) {
                cautions.push(match plan.lines.iter().find(|it| it.at == edge) {
                    Some(line) => format!("Have {} hold and block its signals toward the limits.", line.name),
                    None => format!("No signal of this plan holds a move from `{}`: have it held, or lock a switch or derail against it.", layout.joints[edge].name),
                });
            }
        }
        let near =
            unguarded(plan, &self.tracks, |lever, side| self.levers.contains(&(lever, Some(side))));
        cautions.extend(near.hand_switches.iter().map(|&it| {
            format!(
                "Hand switch {} leads to the limits, and takes no block: have it locked normal.",
                plan.levers[it].name
            )
        }));
        cautions
    }
}
