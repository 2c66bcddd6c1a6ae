//! The routes that a train may be about to use, and so must stay locked.
//!
//! A hold starts when a signal shows proceed, and ends at the earliest moment that the locking
//! principles allow. The logic may hold a route longer, never shorter.

use interlocking_core::{Lamps, LeverId, Millis, RouteId, SignalId};
use typed_index_collections::{TiVec, ti_vec};
use vital_plans::{Plan, Section, SignalKind};

use super::Scene;
use super::tracks::Tracks;
use crate::points::Point;

/// A train takes at least this from one track circuit to the next.
pub const ENTRY_TIME: Millis = Millis::seconds(1);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Holder {
    /// The signal has shown proceed.
    Signal,
    /// The signal lost its proof of Stop with no route set.
    FalseClear,
    /// A train is in this section, and holds it and all ahead.
    Train(usize),
}

#[derive(Clone, Copy)]
pub(super) struct Hold {
    pub(super) route: RouteId,
    by: Holder,
}

impl Hold {
    pub(super) fn sections(self, plan: &Plan) -> &[Section] {
        let from = if let Holder::Train(at) = self.by { at } else { 0 };
        &plan.routes[self.route].sections[from..]
    }

    pub(super) fn is_train(self) -> bool {
        matches!(self.by, Holder::Train(_))
    }

    /// Whether the lever lies under or ahead of the train, or guards its flank.
    pub(super) fn locks(self, plan: &Plan, lever: LeverId) -> bool {
        let (route, ahead) = (&plan.routes[self.route], self.sections(plan));
        let mut switches = ahead.iter().flat_map(|section| &section.switches);
        switches.any(|over| plan.switches[over.0].lever == lever)
            || route.flank.contains(&lever)
                && route.sections.len() - ahead.len() < route.interlocked()
    }

    pub(super) fn words(self, plan: &Plan) -> String {
        let route = &plan.routes[self.route];
        let signal = &plan.signals[route.signal].name;
        let why = match self.by {
            Holder::Signal => format!("a train may have seen {signal} clear"),
            Holder::FalseClear => format!("{signal} may be falsely clear"),
            Holder::Train(at) => {
                format!("a train is in {}", plan.tracks[route.sections[at].track].name)
            }
        };
        format!("route {} is held, as {why}", route.name)
    }
}

#[derive(Clone, Copy)]
struct Signal {
    /// Since when it has shown Stop and proved it.
    at_stop_since: Option<Millis>,
    /// Its lock light, as of the last scan.
    was_locked: bool,
    was_lit: bool,
}

#[derive(Clone)]
pub(super) struct Holds {
    holds: Vec<Hold>,
    signals: TiVec<SignalId, Signal>,
}

impl Holds {
    pub(super) fn new(plan: &Plan) -> Self {
        let signals = ti_vec![Signal { at_stop_since: None, was_locked: true, was_lit: false }; plan.signals.len()];
        Self { holds: Vec::new(), signals }
    }

    pub(super) fn at_rest(plan: &Plan) -> Self {
        let signal =
            Signal { at_stop_since: Some(Millis::ZERO), was_locked: false, was_lit: false };
        Self { holds: Vec::new(), signals: ti_vec![signal; plan.signals.len()] }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Hold> {
        self.holds.iter().copied()
    }

    /// The signal shows proceed over this route.
    pub(super) fn take(&mut self, route: RouteId) {
        self.hold(route, Holder::Signal);
    }

    fn hold(&mut self, route: RouteId, by: Holder) {
        self.holds.retain(|hold| hold.route != route);
        self.holds.push(Hold { route, by });
    }

    /// The logic reads its inputs before it lights anything, so a signal may be released and
    /// cleared again within one scan.
    pub(super) fn follow(&mut self, scene: &Scene<'_>) {
        for &(point, _) in scene.changes {
            let (Point::StopProof(id) | Point::Lamp(id, _)) = point else { continue };
            let (proved, signal) = (scene.levels[Point::StopProof(id)], &mut self.signals[id]);
            let shows_stop = scene.levels.lamps(id) == Lamps::STOP;
            let at_stop = proved && (shows_stop || !signal.was_lit);
            signal.at_stop_since = at_stop.then(|| signal.at_stop_since.unwrap_or(scene.now));
            // The lamps may be seen before the lock light. A signal that is lit has its own rules.
            let locks = scene.plan.signals[id].kind != SignalKind::Intermediate;
            if locks && !proved && shows_stop && !signal.was_locked {
                let routes = scene.plan.signals[id].routes.iter();
                routes.for_each(|&route| self.hold(route, Holder::FalseClear));
            }
        }
        self.release(scene.plan, scene.tracks, scene.now);
        for &(point, level) in scene.changes {
            match point {
                Point::SignalLocked(id) => self.signals[id].was_locked = level,
                Point::Lamp(id, _) => {
                    let signal = &mut self.signals[id];
                    signal.was_lit = scene.levels.lamps(id) != Lamps::STOP;
                    signal.at_stop_since.take_if(|_| signal.was_lit);
                }
                _ => {}
            }
        }
    }

    pub(super) fn release(&mut self, plan: &Plan, tracks: &Tracks, now: Millis) {
        self.holds.retain_mut(|hold| {
            let route = &plan.routes[hold.route];
            let from = match (hold.by, self.signals[route.signal].at_stop_since) {
                (Holder::Train(at), _) => at,
                (_, Some(since)) if signal_lets_go(plan, *hold, tracks, since, now) => 0,
                _ => return true,
            };
            let train = (from..route.sections.len())
                .find(|&at| !tracks.is_clear(route.sections[at].track, now));
            hold.by = train.map_or(hold.by, Holder::Train);
            train.is_some()
        });
    }
}

fn signal_lets_go(
    plan: &Plan,
    hold: Hold,
    tracks: &Tracks,
    at_stop_since: Millis,
    now: Millis,
) -> bool {
    let route = &plan.routes[hold.route];
    let signal = &plan.signals[route.signal];
    let time_run = now >= at_stop_since + signal.time;
    let mut near = signal.approach.iter().chain([&signal.into]);
    let nothing_near =
        !signal.approach.is_empty() && near.all(|&track| tracks.is_clear(track, now));
    let shunted = |at: usize| tracks.shunted_since(route.sections.get(at)?.track);
    let entered =
        shunted(0).zip(shunted(1)).is_some_and(|(first, second)| second >= first + ENTRY_TIME);
    time_run || nothing_near || entered && hold.by == Holder::Signal
}
