//! The timers of the logic, without a counter for each.
//!
//! For a proof, a timer may run out in any scan after the one in which it starts. That takes in every
//! real timing.

use std::collections::BTreeSet;

use interlocking_core::{Drive, Millis, Part, RelayId};
use vital_logic::{Logic, contacts};
use vital_model_check::Lit;
use vital_plant::io::Point;

use super::Builder;

/// A timer that is shorter than this only shapes a pulse.
const BRIEF: Millis = Millis::seconds(1);
/// A repeater that is slow to release, so as to bridge a moment, takes no longer than this.
const SLOW_RELEASE: Millis = Millis::seconds(3);
const FEEDER_DEPTH: usize = 8;
const MEETING_DEPTH: usize = 5;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    /// As above.
    Free,
    /// To find a run that a script can repeat: time passes only while no relay moves, and then by
    /// the delay of the shortest timer that is running. It leaves runs out, so it proves nothing.
    Calm,
}

/// The longer of two timers cannot run out while the shorter still runs, if that started no later.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimerOrder {
    pub shorter: RelayId,
    pub longer: RelayId,
}

#[derive(Clone, Copy)]
pub struct Timer {
    /// `None` for a stopwatch of the requirements.
    pub relay: Option<RelayId>,
    pub delay: Millis,
    /// Latches: whether its circuit was closed at the end of the last scan, and whether it was up.
    pub(super) ran: Lit,
    pub was_up: Lit,
    /// What lets its time end in this scan, and whether it has then run.
    pub runs_out: Lit,
    pub is_due: Lit,
    /// Whether it has been running since before this scan, and whether it is at the end of it.
    pub is_unbroken: Lit,
    pub runs: Lit,
}

impl Builder<'_> {
    /// Lets a step wait for a timer if the last scan moved no relay.
    pub(super) fn start_clock(&mut self) {
        let waits = self.aig.input();
        self.is_calm = self.aig.latch(true);
        self.time_passes = self.aig.and(self.is_calm, waits);
    }

    pub(super) fn start_timers(&mut self) {
        let (circuits, restart) = (self.subject.logic.circuits(), self.now[Point::Power]);
        let relays = self.relays.latches.keys().zip(circuits.relays());
        let timers = relays.filter(|(_, relay)| relay.drive == Drive::Timer);
        let mut timers: Vec<_> = timers.map(|(id, relay)| (relay.delay, id)).collect();
        timers.sort_unstable();
        let mut passes = self.time_passes;
        for alike in timers.chunk_by(|a, b| a.0 == b.0) {
            let mut running = Vec::new();
            for &(delay, id) in alike {
                let at_rest = self.subject.ready.logic().is_some_and(|(_, scan)| {
                    scan.is_up(id) || scan.deadline(circuits, id).is_some()
                });
                let (ran, was_up) = (self.aig.latch(at_rest), self.relays.latches[id]);
                let runs_out = if self.pace == Pace::Free { self.aig.input() } else { passes };
                let is_unbroken = self.aig.and(ran, !restart);
                let is_ripe = self.aig.or(was_up, runs_out);
                let is_due = self.aig.and(is_unbroken, is_ripe);
                running.push(self.aig.and(ran, !was_up));
                self.relays.timers[id] = Some(Timer {
                    relay: Some(id),
                    delay,
                    ran,
                    was_up,
                    runs_out,
                    is_due,
                    is_unbroken,
                    runs: Lit::FALSE,
                });
            }
            let any_running = self.aig.any(&running);
            passes = self.aig.and(passes, !any_running);
        }
    }

    /// Keeps a timer from running out while a brief one that feeds it, and started no later, still
    /// runs. A program that shapes a pulse with a brief timer counts on that. A delivery pulse is
    /// brief to every timer.
    ///
    /// Where that is not enough, it also waits for each slow repeater that meets it in some circuit, and
    /// for each timer that the subject says it must.
    pub(super) fn order_timers(&mut self) {
        let (logic, scan) = (self.subject.logic, self.plan.timing.scan);
        if self.pace == Pace::Calm || logic.is_built_in() && self.subject.timer_orders.is_empty() {
            return;
        }
        let pulses = logic.origin().into_iter().flat_map(|origin| &origin.pulses);
        let pulses = BTreeSet::from_iter(pulses.filter_map(|&name| logic.circuits().find(name)));
        let timers = self.relays.timers.iter_enumerated().filter(|_| self.subject.any_timer);
        let slow = timers.filter(|(_, timer)| timer.is_some_and(|it| it.delay <= SLOW_RELEASE));
        let slow = BTreeSet::from_iter(slow.map(|(id, _)| id));
        let relays = self.relays.timers.keys().filter(|_| !slow.is_empty());
        let meetings = Vec::from_iter(relays.map(|id| feeders(logic, id, MEETING_DEPTH)));
        for id in self.relays.timers.keys() {
            let Some(long) = self.relays.timers[id] else { continue };
            let mut is_due = long.is_due;
            let met = meetings.iter().filter(|timers| timers.contains(&id)).flatten();
            let mut waited_for = &(&BTreeSet::from_iter(met.copied()) & &slow) | &pulses;
            waited_for.extend(
                self.subject.timer_orders.iter().filter(|it| it.longer == id).map(|it| it.shorter),
            );
            for feeder in &feeders(logic, id, FEEDER_DEPTH) | &waited_for {
                let is_brief = |timer: &Timer| {
                    (timer.delay < BRIEF || waited_for.contains(&feeder))
                        && timer.delay + scan < long.delay
                };
                if self.relays.timers[feeder].as_ref().is_some_and(is_brief) {
                    let is_earlier = self.aig.latch(false);
                    is_due = self.aig.and(is_due, !is_earlier);
                    self.relays.ordered.push((feeder, id, is_earlier));
                }
            }
            self.relays.timers[id] = Some(Timer { is_due, ..long });
        }
    }

    /// A timer that is always energised starts with the logic, so no timer that is as long runs out
    /// before it. That ties it to the whole plant, so it is said only when it may be needed.
    pub(super) fn order_start_timers(&mut self) {
        let circuits = self.subject.logic.circuits();
        let is_always_closed = |id| match circuits.circuit(id) {
            Some(Part::Series(mut members)) => members.next().is_none(),
            _ => false,
        };
        let timers = self.relays.timers.iter_enumerated();
        let starters =
            timers.filter(|&(id, _)| is_always_closed(id)).filter_map(|(_, timer)| *timer);
        for starter in Vec::from_iter(starters) {
            for timer in
                self.relays.timers.iter_mut().flatten().filter(|it| it.delay >= starter.delay)
            {
                timer.is_due = self.aig.and(timer.is_due, starter.is_due);
            }
        }
    }

    pub(super) fn stop_timers(&mut self) {
        for &(brief_id, long, is_earlier) in &self.relays.ordered {
            let [Some(brief), Some(long)] = [brief_id, long].map(|id| self.relays.timers[id])
            else {
                continue;
            };
            let stays = self.aig.and(is_earlier, brief.is_unbroken);
            let either = self.aig.or(!long.is_unbroken, stays);
            let next = self.aig.all(&[brief.runs, !self.relays.up[brief_id], long.runs, either]);
            self.aig.store(is_earlier, next);
        }
        for timer in self.relays.timers.iter().flatten() {
            self.aig.store(timer.ran, timer.runs);
        }
        if self.pace == Pace::Calm {
            let has_moved = self.has_any_moved();
            self.aig.store(self.is_calm, !has_moved);
        }
    }
}

/// The relays from which a few contacts lead to this one.
fn feeders(logic: &Logic, id: RelayId, depth: usize) -> BTreeSet<RelayId> {
    let mut reached = BTreeSet::from([id]);
    for _ in 0..depth {
        let further = reached.iter().flat_map(|&relay| contacts(logic, relay));
        reached.extend(Vec::from_iter(further.map(|(relay, _)| relay)));
    }
    reached
}
