//! The routes that a train may be about to use, and so must stay locked.

use std::collections::HashMap;

use interlocking_core::{LeverId, Name, RouteId, SignalId, TrackId};
use typed_index_collections::{TiVec, ti_vec};
use vital_plans::{Section, SignalKind};

use super::Builder;
use super::clock::{Stopwatch, Timed};
use crate::points::Point;
use crate::prover::sat::Lit;
use crate::rules::ENTRY_TIME;

/// One section, as reached from one signal by one way.
pub(super) struct Stage<'a> {
    pub(super) section: &'a Section,
    pub(super) routes: Vec<RouteId>,
    /// How many sections lie before it.
    pub(super) depth: usize,
    before: Option<usize>,
    pub(super) was_held: Lit,
    /// Whether it is held before this scan lights anything.
    is_still_held: Lit,
    pub(super) held: Held,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Held {
    pub(super) by_lamps: Lit,
    /// By a signal that is clear, running time or not proved at Stop.
    pub(super) by_signal: Lit,
    pub(super) at_all: Lit,
    /// By a signal, or by a train that has yet to reach it.
    pub(super) from_behind: Lit,
}

/// Latches of one signal.
pub(super) struct SignalHold {
    pub(super) id: SignalId,
    pub(super) was_falsely_clear: Lit,
    pub(super) first_shunted: Stopwatch,
    /// For each second track: it was not shunted, and a train had entered it from the first.
    pub(super) entries: Vec<(TrackId, Lit, Lit)>,
}

pub(super) struct Holds<'a> {
    pub(super) stages: Vec<Stage<'a>>,
    pub(super) signals: Vec<SignalHold>,
    /// Latches: a train may have seen the route's signal clear, and its flank was held.
    pub(super) was_offered: TiVec<RouteId, Lit>,
    pub(super) flanks: Vec<(RouteId, Lit, Held)>,
    /// Whether anything holds each route, or what is left of it.
    pub(super) routes: TiVec<RouteId, Lit>,
    /// Each way through each track.
    pub(super) tracks: TiVec<TrackId, Vec<(&'a Section, Held)>>,
}

impl Held {
    pub(super) fn any(b: &mut Builder<'_>, each: &[Self]) -> Self {
        Self {
            by_lamps: b.any(each, |_, it| it.by_lamps),
            by_signal: b.any(each, |_, it| it.by_signal),
            at_all: b.any(each, |_, it| it.at_all),
            from_behind: b.any(each, |_, it| it.from_behind),
        }
    }
}

pub(super) fn follow<'a>(
    b: &mut Builder<'a>,
    lit: &TiVec<RouteId, Lit>,
    was_unshunted: &TiVec<TrackId, Lit>,
) -> Holds<'a> {
    let plan = b.plan;
    let none = ti_vec![Lit::FALSE; plan.routes.len()];
    let (stages, signals, flanks) = Default::default();
    let mut holds = Holds {
        stages,
        signals,
        flanks,
        was_offered: none.clone(),
        routes: none,
        tracks: ti_vec![Vec::new(); plan.tracks.len()],
    };
    for id in plan.signals.keys().filter(|&id| plan.signals[id].kind != SignalKind::Intermediate) {
        b.near = plan.signals[id].into;
        let by_signal = holds.follow_signal(b, id, lit, was_unshunted);
        holds.follow_trains(b, id, lit, &by_signal);
    }
    let mut ways: TiVec<TrackId, Vec<(&Section, Vec<Held>)>> =
        ti_vec![Vec::new(); plan.tracks.len()];
    for stage in &holds.stages {
        let ways = &mut ways[stage.section.track];
        match ways.iter_mut().find(|way| way.0 == stage.section) {
            Some(way) => way.1.push(stage.held),
            None => ways.push((stage.section, vec![stage.held])),
        }
    }
    holds.tracks = ways
        .iter()
        .map(|ways| ways.iter().map(|way| (way.0, Held::any(b, &way.1))).collect())
        .collect();
    holds
}

impl<'a> Holds<'a> {
    /// Returns whether the signal holds each of its routes, before this scan lights any.
    fn follow_signal(
        &mut self,
        b: &mut Builder<'a>,
        id: SignalId,
        lit: &TiVec<RouteId, Lit>,
        was_unshunted: &TiVec<TrackId, Lit>,
    ) -> HashMap<RouteId, Lit> {
        let (plan, signal) = (b.plan, &b.plan.signals[id]);
        let (is_lit, is_proved, is_shunted) =
            (b.is_lit(id), b.now[Point::StopProof(id)], !b.now[Point::Track(signal.into)]);
        // The field proves Stop only if the signal was at Stop when this scan began.
        let at_stop = is_proved;
        let timed = |delay, runs, ours, input| Timed {
            delay,
            runs,
            starts_afresh: Lit::FALSE,
            has_run_out_at_rest: runs == at_stop,
            ours: vec![ours],
            input: Some(input),
        };
        let time =
            b.stopwatch(timed(signal.time, at_stop, Name::TimeRun(id), Point::StopProof(id)));
        let first_shunted = b.stopwatch(timed(
            ENTRY_TIME,
            is_shunted,
            Name::EntryTime(id),
            Point::Track(signal.into),
        ));
        let near = b.are_clear(&[&signal.approach[..], &[signal.into]].concat());
        let nothing_near = b.aig.all(&[at_stop, near, Lit::TRUE.is(!signal.approach.is_empty())]);
        let lets_go = b.aig.or(time.has_run_out, nothing_near);

        let has_light = b.subject.ready.wiring().is_none_or(|it| it.has(Point::SignalLocked(id)));
        let unasked = b.aig.all(&[
            !is_proved,
            !is_lit,
            !b.before[Point::SignalLocked(id)],
            Lit::TRUE.is(has_light),
        ]);
        let (was_falsely_clear, is_falsely_clear) = b.stick(unasked, !lets_go);

        let (mut entries, mut entered, mut holds) = (Vec::new(), HashMap::new(), HashMap::new());
        for &route in &signal.routes {
            let has_entered = plan.routes[route].sections.get(1).map_or(Lit::FALSE, |second| {
                *entered.entry(second.track).or_insert_with(|| {
                    let both = b.aig.and(is_shunted, !b.now[Point::Track(second.track)]);
                    let enters =
                        b.aig.all(&[both, was_unshunted[second.track], first_shunted.has_run_out]);
                    let (latch, now) = b.stick(enters, both);
                    entries.push((second.track, was_unshunted[second.track], latch));
                    b.aig.and(now, at_stop)
                })
            });
            let kept = b.aig.and(!lets_go, !has_entered);
            self.was_offered[route] = b.stick(lit[route], kept).0;
            let is_offered = b.aig.and(self.was_offered[route], kept);
            holds.insert(route, b.aig.or(is_offered, is_falsely_clear));
        }
        self.signals.push(SignalHold { id, was_falsely_clear, first_shunted, entries });
        holds
    }

    /// A section stays held while a train is in it, or the one before it is held.
    fn follow_trains(
        &mut self,
        b: &mut Builder<'a>,
        id: SignalId,
        lit: &TiVec<RouteId, Lit>,
        by_signal: &HashMap<RouteId, Lit>,
    ) {
        let (plan, first, mut known) = (b.plan, self.stages.len(), HashMap::new());
        for &route in &plan.signals[id].routes {
            let mut before = None;
            for (depth, section) in plan.routes[route].sections.iter().enumerate() {
                let at = *known.entry((before, section)).or_insert_with(|| {
                    let (routes, was_held, is_still_held, held) = Default::default();
                    self.stages.push(Stage {
                        section,
                        routes,
                        depth,
                        before,
                        was_held,
                        is_still_held,
                        held,
                    });
                    self.stages.len() - 1
                });
                self.stages[at].routes.push(route);
                before = Some(at);
            }
        }
        for at in first..self.stages.len() {
            let stage = &self.stages[at];
            let by_lamps = b.any(&stage.routes, |_, &it| lit[it]);
            let by_time = b.any(&stage.routes, |_, it| by_signal[it]);
            let signal = b.aig.or(by_lamps, by_time);
            let behind =
                stage.before.map_or(Lit::FALSE, |before| self.stages[before].is_still_held);
            let kept = b.aig.or(!b.clear[stage.section.track], behind);
            let (was_held, at_all) = b.stick(signal, kept);
            let by_train = b.aig.and(was_held, kept);
            let is_still_held = b.aig.or(by_time, by_train);
            let coming = b.aig.and(is_still_held, behind);
            let held =
                Held { by_lamps, by_signal: signal, at_all, from_behind: b.aig.or(signal, coming) };
            for &id in &stage.routes {
                let route = &plan.routes[id];
                self.routes[id] = at_all;
                if !route.flank.is_empty() && stage.depth + 1 == route.interlocked() {
                    let by_signal = b.aig.or(by_signal[&id], lit[id]);
                    let (latch, at_all) = b.stick(by_signal, is_still_held);
                    self.flanks.push((id, latch, Held { by_signal, at_all, ..Held::default() }));
                }
            }
            let stage = &mut self.stages[at];
            (stage.was_held, stage.is_still_held, stage.held) = (was_held, is_still_held, held);
        }
    }

    pub(super) fn lever(&self, b: &mut Builder<'_>, id: LeverId) -> Held {
        let plan = b.plan;
        let ways = plan.levers[id].tracks.iter().flat_map(|&track| &self.tracks[track]);
        let over = ways
            .filter(|way| way.0.switches.iter().any(|it| plan.switches[it.0].lever == id))
            .map(|way| way.1);
        let flanks =
            self.flanks.iter().filter(|it| plan.routes[it.0].flank.contains(&id)).map(|it| it.2);
        Held::any(b, &Vec::from_iter(over.chain(flanks)))
    }
}
