//! Time, without a counter for each timer.
//!
//! For a proof, a timer of the logic may run out in any scan after the one in which it starts. That
//! takes in every real timing. A stopwatch of the safety rules runs out only when it must have: when
//! a timer has that is no shorter and started no sooner. A stopwatch that has not run out only makes
//! the rules stricter, so a real breach is a breach here too.

use std::collections::BTreeSet;

use interlocking_core::{Drive, Millis, Name, RelayId, TrackId};
use typed_index_collections::TiVec;

use super::Builder;
use crate::logic::{contacts, terminal};
use crate::points::Point;
use crate::prover::sat::Lit;

/// How many relays may stand between a timer and the input that it is taken to time.
const REPEATERS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Clock {
    /// As above.
    Free,
    /// To find a run that a script can repeat: time passes only while no relay moves, and then by
    /// the delay of the shortest timer that is running. It leaves runs out, so it proves nothing.
    Calm,
}

#[derive(Clone, Copy)]
pub struct Timer {
    pub delay: Millis,
    /// Latches: whether its circuit was closed at the end of the last scan, and whether it was up.
    ran: Lit,
    was_up: Lit,
    /// Whether its time has run.
    pub is_due: Lit,
    /// Whether it has been running since before this scan, and whether it is at the end of it.
    pub is_unbroken: Lit,
    pub runs: Lit,
}

/// A time that the safety rules count.
pub(super) struct Stopwatch {
    /// Latches: whether it was running, and had run out.
    pub(super) ran: Lit,
    pub(super) had_run_out: Lit,
    pub(super) has_run_out: Lit,
}

/// What a stopwatch times.
pub(super) struct Timed {
    pub(super) delay: Millis,
    pub(super) runs: Lit,
    pub(super) starts_afresh: Lit,
    pub(super) has_run_out_at_rest: bool,
    /// Our own timer for it, and in other logic an input that such a timer would depend on.
    pub(super) ours: Vec<Name>,
    pub(super) input: Option<Point>,
}

impl Builder<'_> {
    /// Returns a latch for whether the last scan moved no relay.
    pub(super) fn start_timers(&mut self) -> Lit {
        let (circuits, restart) = (self.subject.logic.circuits(), self.now[Point::Power]);
        let timers = self
            .relays
            .latches
            .keys()
            .zip(circuits.relays())
            .filter(|it| it.1.drive == Drive::Timer);
        let mut timers: Vec<_> = timers.map(|(id, relay)| (relay.delay, id)).collect();
        timers.sort_unstable();
        let (is_calm, waits) = (self.aig.latch(true), self.aig.input());
        let mut passes = self.aig.and(is_calm, waits);
        for alike in timers.chunk_by(|a, b| a.0 == b.0) {
            let mut running = Vec::new();
            for &(delay, id) in alike {
                let at_rest = self.subject.ready.logic().is_some_and(|(_, scan)| {
                    scan.is_up(id) || scan.deadline(circuits, id).is_some()
                });
                let (ran, was_up) = (self.aig.latch(at_rest), self.relays.latches[id]);
                let runs_out = if self.clock == Clock::Free { self.aig.input() } else { passes };
                let is_unbroken = self.aig.and(ran, !restart);
                let is_ripe = self.aig.or(was_up, runs_out);
                let is_due = self.aig.and(is_unbroken, is_ripe);
                running.push(self.aig.and(ran, !was_up));
                self.relays.timers[id] =
                    Some(Timer { delay, ran, was_up, is_due, is_unbroken, runs: Lit::FALSE });
            }
            let any_running = self.aig.any(&running);
            passes = self.aig.and(passes, !any_running);
        }
        is_calm
    }

    pub(super) fn stop_timers(&mut self, is_calm: Lit) {
        for timer in self.relays.timers.iter().flatten() {
            self.aig.store(timer.ran, timer.runs);
        }
        if self.clock == Clock::Calm {
            let has_moved = self.has_any_moved();
            self.aig.store(is_calm, !has_moved);
        }
    }

    pub(super) fn stopwatch(&mut self, timed: Timed) -> Stopwatch {
        let [ran, had_run_out] = [(); 2].map(|()| self.aig.latch(timed.has_run_out_at_rest));
        let goes_on = self.aig.all(&[ran, timed.runs, !timed.starts_afresh]);
        let mut reasons = vec![had_run_out];
        for timer in self.timers_for(&timed) {
            // Whether the stopwatch started no later than the timer.
            let is_ahead = self.aig.latch(timed.has_run_out_at_rest);
            let stays_ahead = self.aig.and(is_ahead, goes_on);
            let either = self.aig.or(!timer.is_unbroken, stays_ahead);
            let next = self.aig.and(timed.runs, either);
            self.aig.store(is_ahead, next);
            reasons.push(self.aig.and(timer.is_due, is_ahead));
            let (runs, is_up) = (timer.ran, timer.was_up);
            for [cause, effect] in [
                [runs, is_ahead],
                [is_up, had_run_out],
                [is_up, runs],
                [is_ahead, ran],
                [had_run_out, ran],
            ] {
                self.guess([Some(!cause), Some(effect)]);
            }
        }
        if self.clock == Clock::Calm {
            let longer: Vec<_> = self
                .relays
                .timers
                .iter()
                .flatten()
                .copied()
                .filter(|it| it.delay >= timed.delay)
                .collect();
            reasons.push(self.any(longer, |b, timer| b.aig.and(timer.is_due, !timer.was_up)));
        }
        let any_reason = self.aig.any(&reasons);
        let has_run_out = self.aig.and(goes_on, any_reason);
        self.aig.store(ran, timed.runs);
        self.aig.store(had_run_out, has_run_out);
        Stopwatch { ran, had_run_out, has_run_out }
    }

    /// The timers that are likely to bear a stopwatch out. Any choice of those long enough is sound.
    fn timers_for(&self, timed: &Timed) -> Vec<Timer> {
        let logic = self.subject.logic;
        let mut ids: Vec<_> =
            timed.ours.iter().filter_map(|&name| logic.circuits().find(name)).collect();
        ids.retain(|&id| self.relays.timers[id].is_some());
        if ids.is_empty()
            && logic.circuits().relays().iter().any(|relay| matches!(relay.name, Name::Bit(_)))
        {
            let input = timed.input.map(|point| terminal(logic, point).map(|it| it.0));
            let is_fit = |&id: &RelayId| {
                input.map_or_else(
                    || self.inputs_of(id).is_empty(),
                    |it| it.is_some_and(|it| self.inputs_of(id).contains(&it)),
                )
            };
            ids = self
                .relays
                .timers
                .keys()
                .filter(|&id| self.relays.timers[id].is_some())
                .filter(is_fit)
                .collect();
        }
        ids.into_iter()
            .filter_map(|id| self.relays.timers[id])
            .filter(|it| it.delay >= timed.delay)
            .collect()
    }

    /// The field inputs nearest to a timer's coil.
    fn inputs_of(&self, timer: RelayId) -> BTreeSet<RelayId> {
        let (logic, mut reached) = (self.subject.logic, BTreeSet::from([timer]));
        let relay = |id: RelayId| logic.circuits().relays()[id.index()];
        for _ in 0..=REPEATERS {
            let further = reached.iter().flat_map(|&id| contacts(logic, id)).map(|it| it.0);
            reached = further
                .filter(|&id| {
                    relay(id).drive != Drive::Timer && relay(id).name != Name::InputsFresh
                })
                .collect();
            let inputs: BTreeSet<_> =
                reached.iter().copied().filter(|&id| relay(id).drive == Drive::Input).collect();
            if !inputs.is_empty() {
                return inputs;
            }
        }
        BTreeSet::new()
    }

    /// Times the power-up hold and each loss of shunt. Returns whether each track was unshunted in the last scan.
    pub(super) fn time_tracks(&mut self) -> TiVec<TrackId, Lit> {
        let (plan, starts_afresh) = (self.plan, self.now[Point::Power]);
        let relays = self.subject.logic.circuits().relays().iter();
        let hold = Timed {
            delay: plan.power_up_hold(),
            runs: Lit::TRUE,
            starts_afresh,
            has_run_out_at_rest: true,
            ours: relays
                .filter(|it| it.name == Name::PoweredUp || self.subject.any_timer_holds)
                .map(|it| it.name)
                .collect(),
            input: None,
        };
        self.powering_up = !self.stopwatch(hold).has_run_out;
        let time = |id: TrackId| {
            self.near = id;
            let stopwatch = self.stopwatch(Timed {
                delay: plan.timing.loss_of_shunt,
                runs: self.now[Point::Track(id)],
                starts_afresh: Lit::FALSE,
                has_run_out_at_rest: true,
                ours: vec![Name::TrackClear(id)],
                input: Some(Point::Track(id)),
            });
            self.clear.push(stopwatch.has_run_out);
            stopwatch.ran
        };
        plan.tracks.keys().map(time).collect()
    }
}
