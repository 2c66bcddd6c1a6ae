//! The one bench that scripts and test sequences drive.
//!
//! [`Bench::act`] does something, [`Bench::run_until`] lets time pass, and a [`Fact`] says what can
//! be seen. Behind that, each scan reads the field, runs the logic, drives the field, and shows
//! the result to the safety rules. Scans in which nothing can change are skipped.

mod action;
mod controller;
mod event;
mod fact;
mod refusal;
mod trace;

use std::sync::Arc;

use interlocking_core::Millis;
use vital_plans::Plan;
use vital_plans::logic::Logic;

pub use self::action::Action;
use self::controller::Controller;
pub use self::event::{Clock, Event, Happening};
pub use self::fact::Fact;
pub use self::trace::{Trace, write_vcd};
use crate::field::{Field, Wires};
use crate::points::{Control, Flow, Levels, Point};
use crate::rules::{Rules, Violation};

/// Why the bench cannot go on.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Halt {
    #[error("a safety rule was broken: {}", .0.seen)]
    Unsafe(Violation),
}

#[derive(Clone)]
pub struct Bench {
    plan: Arc<Plan>,
    field: Field,
    wires: Wires,
    controller: Controller,
    rules: Option<Rules>,
    /// Every point as it is out in the field, or in the office.
    levels: Levels,
    /// What the next scan is to be told.
    controls: Vec<Control>,
    restarting: bool,
    rewired: bool,
    /// Whether anything has been done that no scan has seen.
    acted: bool,
    now: Millis,
    next_scan: Millis,
    /// When the plant was ready. Reports count from here.
    origin: Millis,
    log: Vec<Event>,
    /// Room for the work of one scan.
    reports: Vec<(Point, bool)>,
    changes: Vec<(Point, bool)>,
}

impl Bench {
    /// A simulated plant at the moment that it gets power.
    pub fn new(logic: Logic) -> Self {
        let plan = Arc::clone(logic.plan());
        Self {
            field: Field::new(&plan),
            wires: Wires::new(&plan),
            controller: Controller::new(logic),
            rules: Some(Rules::new(&plan)),
            levels: Levels::new(&plan),
            controls: Vec::new(),
            restarting: true,
            rewired: false,
            acted: true,
            now: Millis::ZERO,
            next_scan: plan.timing.scan,
            origin: Millis::ZERO,
            log: Vec::new(),
            reports: vec![(Point::Fresh, true)],
            changes: Vec::new(),
            plan,
        }
    }

    /// Runs the power-up hold out, and starts the clock and the log afresh.
    pub fn power_up(&mut self) -> Result<(), Halt> {
        let timing = self.plan.timing;
        let hold = self.plan.power_up_hold().max(timing.loss_of_shunt);
        // Long enough for timers that run slow. The last scan falls on the new origin.
        let scans = (hold * 2 + Millis::seconds(5)).0.div_ceil(timing.scan.0);
        self.run_until(self.now() + timing.scan * scans, |_| false)?;
        self.origin = self.now;
        self.log.clear();
        Ok(())
    }

    /// Leaves the judging to whoever drives the bench, as it is on a real plant.
    #[cfg(test)]
    pub fn without_rules(self) -> Self {
        Self { rules: None, ..self }
    }

    /// Lets time pass the plain way, with no scan skipped.
    #[cfg(test)]
    pub fn scan_until(&mut self, deadline: Millis) -> Result<(), Halt> {
        while self.next_scan <= self.origin + deadline {
            (self.now, self.next_scan) = (self.next_scan, self.next_scan + self.plan.timing.scan);
            self.scan()?;
        }
        self.now = self.origin + deadline;
        Ok(())
    }

    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    pub fn now(&self) -> Millis {
        self.now - self.origin
    }

    pub fn levels(&self) -> &Levels {
        &self.levels
    }

    pub fn log(&self) -> &[Event] {
        &self.log
    }

    /// Whether something has been done that the logic has not yet had a scan to see.
    pub fn is_behind(&self) -> bool {
        self.acted
    }

    /// Does something. It takes no time, and the next scan sees it.
    pub fn act(&mut self, action: Action) -> Result<(), Halt> {
        self.note(Happening::Done(action));
        self.acted = true;
        match action {
            Action::Control(control) => self.controls.push(control),
            Action::Work(work) => self.field.work(self.now, work),
            Action::Restart => self.restarting = true,
            Action::Wire(fault) => {
                self.wires.alter(fault);
                self.rewired = true;
            }
        }
        Ok(())
    }

    /// Runs until `deadline`, or until a scan after which `done` holds. Returns whether it did.
    pub fn run_until(
        &mut self,
        deadline: Millis,
        mut done: impl FnMut(&Levels) -> bool,
    ) -> Result<bool, Halt> {
        let (deadline, period) = (self.origin + deadline, self.plan.timing.scan);
        loop {
            let at = self.next_scan_from(self.poll_at());
            if at > deadline {
                self.now = self.now.max(deadline);
                self.next_scan = self.next_scan_from(self.now + Millis(1));
                return Ok(false);
            }
            (self.now, self.next_scan) = (at, at + period);
            self.scan()?;
            if done(&self.levels) {
                return Ok(true);
            }
        }
    }

    /// The first scan at or after `time`.
    fn next_scan_from(&self, time: Millis) -> Millis {
        let period = self.plan.timing.scan;
        self.next_scan + period * (time - self.next_scan).0.div_ceil(period.0)
    }

    /// No scan before this can change anything, or break a rule.
    fn poll_at(&self) -> Millis {
        if self.acted {
            return Millis::ZERO;
        }
        let rules = self.rules.as_ref().map_or(Millis::NEVER, Rules::poll_at);
        self.controller.poll_at().min(self.field.poll_at()).min(rules)
    }

    fn scan(&mut self) -> Result<(), Halt> {
        for (point, _) in self.changes.drain(..).filter(|change| change.0.flow() == Flow::Control) {
            self.levels.replace(point, false);
        }
        self.acted = false;
        let mut reports = std::mem::take(&mut self.reports);

        self.field.report(self.now, &mut reports);
        for (point, level) in reports.drain(..) {
            if self.see(point, level) && point.flow() == Flow::Input {
                self.carry(point, level);
            }
        }
        if std::mem::take(&mut self.rewired) {
            let wired = Point::all(&self.plan)
                .into_iter()
                .filter(|p| matches!(p.flow(), Flow::Input | Flow::Output));
            wired.for_each(|point| self.carry(point, self.wires.sent(point)));
        }
        if std::mem::take(&mut self.restarting) {
            self.changes.push((Point::Power, true));
            self.controller.restart(self.now, &mut reports);
        }
        for &control in &self.controls {
            self.changes.push((Point::Control(control), true));
            self.levels.replace(Point::Control(control), true);
            self.controller.feed(Point::Control(control), true);
        }

        self.controller.scan(self.now, &mut reports);
        for (point, level) in reports.drain(..) {
            match point.flow() {
                Flow::Output => self.carry(point, level),
                _ => _ = self.see(point, level),
            }
        }
        self.reports = reports;
        self.record();
        match &mut self.rules {
            Some(rules) => rules.watch(self.now, &self.levels, &self.changes).map_err(Halt::Unsafe),
            None => Ok(()),
        }
    }

    /// Takes a level along its wire, to the logic or to the field.
    fn carry(&mut self, point: Point, level: bool) {
        let (terminal, level) = self.wires.carry(point, level);
        if terminal.flow() == Flow::Input {
            self.controller.feed(terminal, level);
        } else if self.see(terminal, level) {
            self.field.energise(self.now, terminal, level);
        }
    }

    /// Returns whether that is a change.
    fn see(&mut self, point: Point, level: bool) -> bool {
        let changed = self.levels.replace(point, level) != level;
        self.changes.extend(changed.then_some((point, level)));
        changed
    }

    fn record(&mut self) {
        let at = self.now();
        for control in self.controls.drain(..) {
            let refusal = self.controller.refusal(control, self.now);
            self.log.extend(refusal.map(|refusal| Event { at, what: Happening::Refused(refusal) }));
        }
        for &(point, level) in &self.changes {
            let event =
                Happening::of_change(point, level, &self.levels).map(|what| Event { at, what });
            // One aspect can be several lamps.
            if self.log.last() != event.as_ref() {
                self.log.extend(event);
            }
        }
    }

    fn note(&mut self, what: Happening) {
        self.log.push(Event { at: self.now(), what });
    }

    /// An event, in the plan's words.
    pub fn words(&self, what: Happening) -> String {
        what.words(&self.plan, self.controller.logic())
    }

    /// From now on, keeps every move of every relay.
    pub fn start_trace(&mut self) {
        self.controller.start_trace(self.now);
    }

    pub fn take_trace(&mut self) -> Option<Trace> {
        self.controller.take_trace(self.now)
    }
}
