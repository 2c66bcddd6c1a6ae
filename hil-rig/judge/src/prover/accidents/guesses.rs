//! Guesses at why the requirements are enough: whatever a train has claimed, they hold.
//!
//! One that is wrong fails its proof and is dropped.

use interlocking_core::{RouteId, TrackId};
use vital_accidents::Railroad;
use vital_model_check::{Aig, Clause, Lit};
use vital_plans::{Plan, SignalKind};
use vital_safety::{Memory, Requirements};

struct Guesser<'a> {
    plan: &'a Plan,
    railroad: &'a Railroad,
    requirements: &'a Requirements,
    guesses: Vec<(TrackId, Clause)>,
}

/// The route that a train would take is the one that the requirements take to be lit. That needs a case
/// for each other route of the signal, so it is shown once, with a latch for each route.
pub(super) fn lit_routes(
    plan: &Plan,
    railroad: &Railroad,
    requirements: &Requirements,
    aig: &mut Aig,
) -> Vec<(TrackId, Clause)> {
    let mut guesses = Vec::new();
    for (id, run) in railroad.runs.iter_enumerated() {
        let was_lit = aig.latch(false);
        aig.store(was_lit, requirements.lit[id]);
        guesses.push((plan.routes[id].tracks[0], vec![!run.was_invited, was_lit]));
    }
    guesses
}

pub(super) fn links(
    plan: &Plan,
    railroad: &Railroad,
    requirements: &Requirements,
) -> Vec<(TrackId, Clause)> {
    let mut g = Guesser { plan, railroad, requirements, guesses: Vec::new() };
    g.of_holds();
    plan.routes.keys().for_each(|id| g.of_direction(id));
    for (track, occupancy) in railroad.tracks.iter_enumerated() {
        if let Some(was_in_use) = g.memory(Memory::InUse(track)) {
            g.implies(track, was_in_use, Some(!occupancy.is_empty));
            g.implies(track, !occupancy.is_empty, Some(was_in_use));
        }
    }
    for (id, signal) in plan.signals.iter_enumerated() {
        if let Some(&has_arrived) = railroad.arrivals.get(&id) {
            g.implies(signal.into, has_arrived, g.memory(Memory::Arrived(id)));
        }
    }
    for leg in &railroad.legs {
        let section = leg.section(plan);
        let levers = section.switches.iter().map(|&(end, _)| plan.switches[end].lever);
        for lever in levers.filter(|&it| plan.levers[it].time_lock().is_some()) {
            let is_locked = g.memory(Memory::MayUnlock(lever)).map(|it| !it);
            if plan.levers[lever].has_electric_lock() {
                g.implies(section.track, leg.is_awaiting, is_locked);
                g.implies(section.track, leg.has_head, is_locked);
            }
        }
    }
    g.guesses
}

impl Guesser<'_> {
    fn memory(&self, memory: Memory) -> Option<Lit> {
        self.requirements.memories.get(&memory).copied()
    }

    fn implies(&mut self, near: TrackId, cause: Lit, effect: Option<Lit>) {
        if let Some(effect) = effect.filter(|_| cause != Lit::FALSE) {
            self.guesses.push((near, vec![!cause, effect]));
        }
    }

    fn of_holds(&mut self) {
        let (plan, railroad, holds) = (self.plan, self.railroad, &self.requirements.holds);
        for (at, stage) in holds.stages.iter().enumerate() {
            let track = plan.routes[stage.routes[0]].tracks[0];
            let leg = &railroad.legs[railroad.runs[stage.routes[0]].legs[stage.depth]];
            for claim in [leg.is_awaiting, leg.has_head, leg.is_called] {
                self.implies(track, claim, Some(stage.was_held));
                if let [only] = stage.routes[..]
                    && stage.depth >= plan.routes[only].interlocked()
                {
                    self.implies(track, claim, self.memory(Memory::Cleared(only)));
                }
            }
            // A direction of traffic is in use while the last section of a route is held.
            let route = &plan.routes[stage.routes[0]];
            let mut ahead = route.sections[stage.depth..].iter().flat_map(|it| &it.switches);
            // A neighbour is held off in the same way, though a hand switch lies on the way to it.
            let is_unbroken = ahead.all(|&(end, _)| {
                route.line.is_some() && !plan.levers[plan.switches[end].lever].has_machine()
            });
            if is_unbroken && stage.depth + 1 < route.sections.len() {
                self.implies(track, stage.was_held, Some(holds.stages[at + 1].was_held));
            }
        }
        for release in &holds.signals {
            let track = plan.signals[release.id].into;
            for &(route, was_offered) in &release.was_offered {
                let is_near = railroad.runs[route].is_near;
                self.implies(track, is_near, Some(was_offered));
                for &was_entered in &release.were_entered {
                    self.implies(track, is_near, Some(!was_entered));
                }
            }
        }
    }

    fn of_direction(&mut self, id: RouteId) {
        let (route, run) = (&self.plan.routes[id], &self.railroad.runs[id]);
        let first = route.tracks[0];
        self.implies(first, run.was_invited, self.memory(Memory::Invited(id)));
        self.implies(first, run.is_bound, self.memory(Memory::Bound(id)));
        if self.plan.kind_of(id) != SignalKind::Intermediate {
            return;
        }
        self.implies(first, run.is_near, self.memory(Memory::Awaited(id, 0)));
        for (depth, &at) in run.legs.iter().enumerate() {
            let (leg, track) = (&self.railroad.legs[at], route.sections[depth].track);
            for claim in [leg.is_awaiting, leg.is_called] {
                self.implies(track, claim, self.memory(Memory::Awaited(id, depth)));
            }
            for &way in &route.traffic {
                for claim in [leg.is_awaiting, leg.has_head, leg.is_called] {
                    self.implies(track, claim, self.memory(Memory::Shown(way)));
                }
            }
        }
    }
}
