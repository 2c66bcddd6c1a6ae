//! Works out, from a plan, the tables that the core draws its circuits from.

use interlocking_core::plant::{self, Plant};
use interlocking_core::{AspectId, ClaimId, LeverId, PathId, RouteId, SignalId, Speed, TrackId};
use typed_index_collections::{TiVec, ti_vec};

use super::paths::Paths;
use crate::{Plan, Route};

/// The lists that the plan does not hold itself.
#[derive(Debug)]
pub(super) struct Tables {
    pub(super) paths: Paths,
    pub(super) track_paths: TiVec<TrackId, Vec<PathId>>,
    lever_paths: TiVec<LeverId, Vec<PathId>>,
    signals: TiVec<SignalId, SignalLists>,
    routes: TiVec<RouteId, RouteLists>,
    pub(super) claims: TiVec<ClaimId, Claim>,
}

#[derive(Clone, Debug, Default)]
struct SignalLists {
    entries: Vec<(PathId, TrackId)>,
    claims: Vec<ClaimId>,
    speeds: Vec<Speed>,
    aspects: Vec<AspectId>,
}

#[derive(Clone, Debug, Default)]
struct RouteLists {
    yields_to: Vec<ClaimId>,
    aspects: Vec<(Speed, AspectId)>,
}

#[derive(Debug)]
pub(super) struct Claim {
    pub(super) track: TrackId,
    /// Its place in the track's chain, from 1.
    pub(super) number: usize,
    earlier: Option<ClaimId>,
    routes: Vec<RouteId>,
}

impl Tables {
    pub(super) fn derive(plan: &Plan) -> Self {
        let mut tables = Self {
            paths: Paths::derive(plan),
            track_paths: ti_vec![Vec::new(); plan.tracks.len()],
            lever_paths: ti_vec![Vec::new(); plan.levers.len()],
            signals: ti_vec![SignalLists::default(); plan.signals.len()],
            routes: ti_vec![RouteLists::default(); plan.routes.len()],
            claims: TiVec::new(),
        };
        for (id, path) in tables.paths.list.iter_enumerated() {
            tables.track_paths[path.section.track].push(id);
            for &(switch, _) in &path.section.switches {
                insert(&mut tables.lever_paths[plan.switches[switch].lever], id);
            }
        }
        for (id, route) in plan.routes.iter_enumerated() {
            let lists = &mut tables.signals[route.signal];
            insert(&mut lists.speeds, route.speed);
            if let Some(second) = route.sections.get(1) {
                insert(&mut lists.entries, (tables.paths.of_route[id][0], second.track));
            }
        }
        plan.routes
            .iter_enumerated()
            .for_each(|(id, route)| tables.choose_aspects(plan, id, route));
        plan.tracks.keys().for_each(|track| tables.chain_claims(plan, track));
        tables
    }

    fn choose_aspects(&mut self, plan: &Plan, id: RouteId, route: &Route) {
        let ahead =
            route.next_signal().map(|exit| self.signals[exit].speeds.clone()).unwrap_or_default();
        for next in [Speed::Stop].into_iter().chain(ahead) {
            if let Some(aspect) = plan.rulebook.best(route.speed, next) {
                self.routes[id].aspects.push((next, aspect));
                insert(&mut self.signals[route.signal].aspects, aspect);
            }
        }
    }

    fn chain_claims(&mut self, plan: &Plan, track: TrackId) {
        let signal_of = |&route: &RouteId| plan.routes[route].signal;
        let by_signal: Vec<_> =
            plan.tracks[track].routes.chunk_by(|a, b| signal_of(a) == signal_of(b)).collect();
        let mut earlier = None;
        for (number, &routes) in (1..).zip(&by_signal) {
            routes.iter().for_each(|&route| self.routes[route].yields_to.extend(earlier));
            // Nobody yields to the last.
            if number < by_signal.len() {
                let claim = self.claims.push_and_get_key(Claim {
                    track,
                    number,
                    earlier,
                    routes: routes.into(),
                });
                self.signals[signal_of(&routes[0])].claims.push(claim);
                earlier = Some(claim);
            }
        }
    }

    pub(super) fn with_plant<T>(&self, plan: &Plan, user: impl FnOnce(&Plant<'_>) -> T) -> T {
        let levers = plan.levers.iter().zip(&self.lever_paths);
        let levers = levers.map(|(lever, paths)| plant::Lever {
            ends: &lever.ends,
            tracks: &lever.tracks,
            paths,
        });
        let paths = self.paths.list.iter().map(|path| plant::Path {
            track: path.section.track,
            behind_signal: path.behind_signal,
            behind: &path.behind,
            routes: &path.routes,
            signals: &path.signals,
        });
        let claims = self
            .claims
            .iter()
            .map(|claim| plant::Claim { earlier: claim.earlier, routes: &claim.routes });
        user(&Plant {
            loss_of_shunt: plan.timing.loss_of_shunt,
            switch_cutoff: plan.timing.switch_cutoff,
            tracks: &Vec::from_iter(self.track_paths.iter().map(|paths| plant::Track { paths })),
            levers: &Vec::from_iter(levers),
            signals: &Vec::from_iter(plan.signals.keys().map(|id| self.signal(plan, id))),
            routes: &Vec::from_iter(plan.routes.keys().map(|id| self.route(plan, id))),
            paths: &Vec::from_iter(paths),
            claims: &Vec::from_iter(claims),
            aspects: &Vec::from_iter(plan.rulebook.aspects.iter().map(|aspect| aspect.lamps)),
        })
    }

    fn signal<'a>(&'a self, plan: &'a Plan, id: SignalId) -> plant::Signal<'a> {
        let (signal, lists) = (&plan.signals[id], &self.signals[id]);
        plant::Signal {
            first: signal.into,
            time: signal.time,
            approach: &signal.approach,
            routes: &signal.routes,
            entries: &lists.entries,
            claims: &lists.claims,
            speeds: &lists.speeds,
            aspects: &lists.aspects,
        }
    }

    fn route<'a>(&'a self, plan: &'a Plan, id: RouteId) -> plant::Route<'a> {
        let (route, lists) = (&plan.routes[id], &self.routes[id]);
        plant::Route {
            signal: route.signal,
            exit: route.next_signal(),
            speed: route.speed,
            levers: &route.levers,
            paths: &self.paths.of_route[id],
            reenters: route.sections.len() > route.tracks.len(),
            yields_to: &lists.yields_to,
            aspects: &lists.aspects,
        }
    }
}

fn insert<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}
