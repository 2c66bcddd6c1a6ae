//! Lends a plan and its lists to the core, as the tables that the core draws from.

use interlocking_core::plant::{self, Exit, Kind, Plant};
use interlocking_core::{LeverId, RouteId, SignalId, Speed};
use vital_plans::{Plan, SignalKind, Worked};

use super::tables::Tables;

impl Tables {
    pub(crate) fn with_plant<T>(&self, plan: &Plan, user: impl FnOnce(&Plant<'_>) -> T) -> T {
        let tracks = plan.tracks.iter().zip(&self.track_paths);
        let tracks = tracks.map(|(track, paths)| plant::Track {
            loss_of_shunt: track.loss_of_shunt,
            paths,
            traffic: &track.traffic,
        });
        let paths = self.paths.list.iter().map(|path| plant::Path {
            track: path.section.track,
            behind_signal: path.behind_signal,
            behind: &path.behind,
            routes: &path.routes,
            signals: &path.signals,
            time_to_stop: plan.time_to_stop(&path.section),
        });
        let claims = self
            .claims
            .iter()
            .map(|claim| plant::Claim { earlier: claim.earlier, routes: &claim.routes });
        let traffic =
            plan.traffic.iter().zip(&self.traffic).map(|(traffic, lists)| plant::Traffic {
                tracks: &traffic.tracks,
                bidders: &lists.bidders,
                holders: &lists.holders,
                signals: &lists.signals,
                line: traffic.line,
                resting: traffic.resting,
            });
        let lines = plan.lines.iter().map(|line| plant::Line {
            inward: line.inward,
            signal: line.signal.filter(|&id| self.signals[id].speeds.contains(&Speed::Normal)),
            tracks: &line.tracks,
            levers: &line.levers,
        });
        user(&Plant {
            switch_cutoff: plan.timing.switch_cutoff,
            power_up_hold: plan.power_up_hold(),
            tracks: &Vec::from_iter(tracks),
            levers: &Vec::from_iter(plan.levers.keys().map(|id| self.lever(plan, id))),
            signals: &Vec::from_iter(plan.signals.keys().map(|id| self.signal(plan, id))),
            routes: &Vec::from_iter(plan.routes.keys().map(|id| self.route(plan, id))),
            paths: &Vec::from_iter(paths),
            claims: &Vec::from_iter(claims),
            traffic: &Vec::from_iter(traffic),
            lines: &Vec::from_iter(lines),
            detectors: &Vec::from_iter(plan.detectors.iter().map(|detector| detector.track)),
            places: plan.places.len(),
        })
    }

    fn lever<'a>(&'a self, plan: &'a Plan, id: LeverId) -> plant::Lever<'a> {
        let (lever, lists) = (&plan.levers[id], &self.levers[id]);
        plant::Lever {
            ends: &lever.ends,
            tracks: &lever.tracks,
            paths: &lists.paths,
            flanks: &lists.flanks,
            place: lever.place,
            worked: match &lever.worked {
                Worked::Power => plant::Worked::Power,
                Worked::Hand | Worked::Clamped { .. } => plant::Worked::Hand,
                Worked::OperatorLock => plant::Worked::OperatorLock,
                Worked::TimeLock(lock) => plant::Worked::TimeLock(plant::TimeLock {
                    leaving: lock.leaving.is_some(),
                    time: lock.time,
                    approach: &lock.approach,
                    releasing: lock.releasing,
                    standing: lock.standing,
                    normally_open: lock.normally_open,
                    signals: &lists.signals,
                }),
            },
        }
    }

    fn signal<'a>(&'a self, plan: &'a Plan, id: SignalId) -> plant::Signal<'a> {
        let (signal, lists) = (&plan.signals[id], &self.signals[id]);
        plant::Signal {
            kind: match signal.kind {
                SignalKind::Home => Kind::Home,
                SignalKind::Intermediate => Kind::Intermediate,
                SignalKind::Automatic => {
                    Kind::Automatic { away: &lists.away, rivals: &lists.rivals }
                }
                SignalKind::Leaving(lever) => Kind::Leaving(lever),
            },
            place: signal.place,
            call_on: signal.call_on,
            calls_on_unasked: signal.calls_on_unasked,
            fleet: signal.fleet,
            short: signal.short,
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
        let route = &plan.routes[id];
        plant::Route {
            signal: route.signal,
            exit: route
                .next_signal()
                .map(Exit::Signal)
                .or(route.line.map(Exit::Line))
                .unwrap_or(Exit::Edge),
            speed: route.speed,
            levers: &route.levers,
            tracks: &route.tracks,
            paths: &self.paths.of_route[id],
            interlocked: route.interlocked(),
            has_flank: !route.flank.is_empty(),
            fleet: route.fleet,
            traffic: &route.traffic,
            watches: &route.watches,
            yields_to: &self.yields_to[id],
            aspects: &route.aspects,
        }
    }
}
