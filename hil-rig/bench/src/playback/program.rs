//! Feeds a recording's inputs to a program, and notes where its outputs are not those that were recorded.
//!
//! The field in the recording answered the old program. So after one difference, more may follow from it.

use std::sync::Arc;

use interlocking_core::Millis;
use vital_logic::{Logic, terminal};
use vital_plant::io::{Flow, Levels, Point};

use super::Recorded;
use crate::controller::Controller;

/// Only so many are kept, so that a long recording takes no more memory than a short one.
const MOST_KEPT: usize = 50;

/// A time for which an output of the program was not as recorded.
#[derive(Clone, Copy)]
pub struct Mismatch {
    pub point: Point,
    pub since: Millis,
    /// `None` if the two never agreed again.
    pub until: Option<Millis>,
    /// How it stood in the recording.
    pub recorded: bool,
    /// A difference that closes by then is only one of timing, or of the unknown past.
    excused_until: Millis,
}

pub(super) struct Program {
    controller: Controller,
    outputs: Levels,
    is_compared: Levels,
    compared: Vec<Point>,
    /// How far its clock is ahead of the recorder's, and when it was last scanned by the recorder's.
    lead: Millis,
    now: Millis,
    grace: Millis,
    fed_at: Millis,
    /// Until then it may differ because of what came before the recording, or of the unit's time to boot.
    settled_at: Millis,
    is_off: bool,
    open: Vec<Mismatch>,
    kept: Vec<Mismatch>,
    count: usize,
    reports: Vec<(Point, bool)>,
}

impl Program {
    pub(super) fn new(logic: &Arc<Logic>, recorded: &Recorded, grace: Millis) -> Self {
        let plan = logic.plan();
        let mut compared = Point::with_spares(plan);
        compared.retain(|&point| {
            matches!(point.flow(), Flow::Output | Flow::Indication)
                && recorded.has(point)
                && terminal(logic, point).is_some()
        });
        let mut is_compared = Levels::new(plan);
        compared.iter().for_each(|&point| _ = is_compared.replace(point, true));
        let [lead, now, fed_at, settled_at] = [Millis::ZERO; 4];
        let (open, kept, count, reports) = Default::default();
        let (controller, outputs) = (Controller::new(Arc::clone(logic)), Levels::new(plan));
        Self {
            controller,
            outputs,
            is_compared,
            compared,
            lead,
            now,
            grace,
            fed_at,
            settled_at,
            is_off: false,
            open,
            kept,
            count,
            reports,
        }
    }

    /// The program is powered up on the inputs as they stand, and given time to settle.
    pub(super) fn start(&mut self, at: Millis, levels: &Levels) {
        self.finish(at);
        let logic = Arc::new(self.controller.logic().clone());
        let plan = Arc::clone(logic.plan());
        self.controller = Controller::new(logic);
        let inputs =
            Point::with_spares(&plan).into_iter().filter(|point| point.flow() == Flow::Input);
        inputs.for_each(|point| self.controller.feed(point, levels[point]));
        self.controller.restart(at + self.lead, &mut self.reports);
        let end = self.lead + plan.restart_time() * 2 + Millis::seconds(5);
        while self.lead < end {
            self.lead = (self.controller.poll_at() - at).max(self.lead + plan.timing.scan).min(end);
            self.scan_at(at);
        }
        (self.fed_at, self.settled_at) = (at, at);
        self.compared.clone().into_iter().for_each(|point| self.compare(point, levels));
    }

    pub(super) fn run_to(&mut self, at: Millis, levels: &Levels) {
        let scan = self.controller.logic().plan().timing.scan;
        loop {
            let next = (self.controller.poll_at() - self.lead).max(self.now + scan);
            if next >= at || self.is_off {
                return;
            }
            self.scan_and_compare(next, levels);
        }
    }

    pub(super) fn take(
        &mut self,
        at: Millis,
        levels: &Levels,
        changes: &[(Point, bool)],
        is_off: bool,
    ) {
        self.is_off = is_off;
        for &(point, level) in changes {
            match point.flow() {
                Flow::Input | Flow::Control if !is_off || point.flow() == Flow::Input => {
                    self.controller.feed(point, level);
                    self.fed_at = at;
                }
                _ if point == Point::Power => {
                    self.controller.restart(at + self.lead, &mut self.reports);
                    let hold = self.controller.logic().plan().restart_time().percent(150);
                    self.settled_at = if is_off { Millis::NEVER } else { at + hold };
                }
                _ => {}
            }
        }
        self.now = at;
        if !is_off {
            self.scan_and_compare(at, levels);
        }
        changes.iter().for_each(|&(point, _)| self.compare(point, levels));
    }

    /// A program that does not settle leaves its outputs as they are, and so comes to differ.
    fn scan_at(&mut self, at: Millis) -> Vec<Point> {
        self.now = at;
        let _ = self.controller.scan(at + self.lead, &mut self.reports);
        let outputs = &mut self.outputs;
        let moved =
            self.reports.drain(..).filter(|&(point, level)| outputs.replace(point, level) != level);
        moved.map(|(point, _)| point).collect()
    }

    fn scan_and_compare(&mut self, at: Millis, levels: &Levels) {
        self.scan_at(at).into_iter().for_each(|point| self.compare(point, levels));
    }

    fn compare(&mut self, point: Point, levels: &Levels) {
        let is_same = !self.is_compared[point] || self.outputs[point] == levels[point];
        match self.open.iter().position(|it| it.point == point) {
            Some(at) if is_same => {
                let mismatch = self.open.swap_remove(at);
                if self.now > mismatch.excused_until {
                    self.keep(Mismatch { until: Some(self.now), ..mismatch });
                }
            }
            None if !is_same => {
                // Two timers of one setting may be a tenth apart.
                let slack =
                    self.grace + (self.now - self.fed_at).percent(10).min(self.longest_timer());
                let recorded = levels[point];
                // An unknown past can hold a program back for any time. It can make one act sooner
                // only by as long as a unit takes to boot.
                let does_more =
                    !recorded && point.flow() == Flow::Output && !matches!(point, Point::Red(..));
                let excused_until = match self.now <= self.settled_at {
                    true if does_more && !self.is_off => {
                        self.now + slack + self.controller.logic().plan().restart_time().percent(50)
                    }
                    true => Millis::NEVER,
                    false => self.now + slack,
                };
                self.open.push(Mismatch {
                    point,
                    since: self.now,
                    until: None,
                    recorded,
                    excused_until,
                });
            }
            _ => {}
        }
    }

    fn longest_timer(&self) -> Millis {
        self.controller.logic().plan().restart_time().percent(10)
    }

    fn keep(&mut self, mismatch: Mismatch) {
        self.count += 1;
        let place = self.kept.partition_point(|other| other.since <= mismatch.since);
        self.kept.insert(place, mismatch);
        self.kept.truncate(MOST_KEPT);
    }

    pub(super) fn finish(&mut self, at: Millis) {
        for mismatch in std::mem::take(&mut self.open) {
            let limit =
                mismatch.excused_until.min(mismatch.since + self.grace + self.longest_timer());
            if at > limit && !self.is_off {
                self.keep(mismatch);
            }
        }
    }

    pub(super) fn mismatches(&self) -> (&[Mismatch], usize) {
        (&self.kept, self.count)
    }

    pub(super) fn compared(&self) -> usize {
        self.compared.len()
    }
}
