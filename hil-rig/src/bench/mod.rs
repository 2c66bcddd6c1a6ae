//! The one bench that scripts and test sequences drive.
//!
//! [`Bench::act`] does something, [`Bench::run_until`] lets time pass, and a [`Fact`] says what can
//! be seen. Behind that, each scan reads the field, runs the logic, drives the field, and shows
//! the result to the safety rules. In simulated time, scans in which nothing can change are
//! skipped. [`Bench::attach`] puts it on real wires, in real time.

mod action;
mod blocks;
mod controller;
mod event;
mod fact;
mod fact_words;
#[cfg(test)]
mod lag;
mod office;
mod person;
mod refusal;
mod rest;
mod scan;
mod settling;
mod trace;
mod wired;

use std::sync::Arc;

use interlocking_core::{Millis, RelayId, Scan};
use vital_plans::Plan;
use vital_plans::logic::Logic;

pub use self::action::Action;
pub use self::blocks::BlockFile;
use self::controller::Controller;
pub use self::event::{Clock, Event, Happening};
pub use self::fact::Fact;
pub use self::person::Reach;
pub use self::trace::{Trace, write_vcd};
use self::wired::Attached;
use crate::alarms::Alarms;
use crate::field::{Field, WireFault, Wires};
use crate::points::{Alarm, Control, Levels, Point};
use crate::protection::Authorities;
use crate::rules::{Rules, Violation};
use crate::trains::{Train, Trains};
use crate::wiring::{Role, Wiring};

/// Why the bench cannot go on.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Halt {
    #[error("a safety rule was broken: {}", .0.seen)]
    Unsafe(Violation),
    /// A bus is not keeping up. It may come back.
    #[error("{0}")]
    Lost(String),
    /// Something that was needed is not there.
    #[error("{0}")]
    Unable(String),
    #[error("the run was interrupted")]
    Interrupted,
}

/// Looks on after every scan, and before every step of a script, whose number it is then given.
pub type Watcher = Arc<dyn Fn(&Bench, Option<usize>) -> Result<(), Halt> + Send + Sync>;

#[derive(Clone)]
pub struct Bench {
    plan: Arc<Plan>,
    field: Field,
    wires: Wires,
    /// Nothing, until the first is sent in.
    trains: Option<Trains>,
    /// Nothing, where the logic is an outside controller's.
    controller: Option<Controller>,
    /// Where the logic lacks a control or an indication, the points that it has.
    lacking: Option<Arc<Wiring>>,
    attached: Attached,
    watcher: Option<Watcher>,
    /// The first of the points that are forced for good.
    held: Option<WireFault>,
    /// When the last action began and how long it took, if it took time and no scan has run since.
    done_at: Option<(Millis, Millis)>,
    rules: Option<Rules>,
    alarms: Option<Alarms>,
    authorities: Authorities,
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
    pub fn new(logic: impl Into<Arc<Logic>>) -> Self {
        let logic = logic.into();
        let plan = Arc::clone(logic.plan());
        Self {
            field: Field::new(&plan),
            wires: Wires::new(&plan),
            trains: None,
            watcher: None,
            lacking: Wiring::of_logic(&logic).map(Arc::new),
            controller: Some(Controller::new(logic)),
            attached: Attached::default(),
            held: None,
            done_at: None,
            rules: Some(Rules::new(&plan)),
            alarms: Alarms::new(&plan),
            authorities: Authorities::default(),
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

    /// A simulated plant that is past its power-up.
    pub fn ready(logic: impl Into<Arc<Logic>>) -> Result<Self, Halt> {
        let mut bench = Self::new(logic);
        bench.power_up().map(|()| bench)
    }

    /// Runs the power-up hold out, and starts the clock and the log afresh.
    pub fn power_up(&mut self) -> Result<(), Halt> {
        let timing = self.plan.timing;
        let hold = self.plan.restart_time();
        // Long enough for timers that run slow. The last scan falls on the new origin.
        let scans = (hold * 2 + Millis::seconds(5)).0.div_ceil(timing.scan.0);
        self.run_until(self.now() + timing.scan * scans, |_| false)?;
        self.start_afresh();
        Ok(())
    }

    fn start_afresh(&mut self) {
        self.origin = self.now;
        self.log.clear();
        self.acknowledge();
    }

    fn acknowledge(&mut self) {
        Alarm::all(&self.plan)
            .for_each(|alarm| _ = self.levels.replace(Point::Alarm(alarm), false));
    }

    /// Leaves the judging to whoever drives the bench, as it is on a real plant.
    pub fn without_rules(self) -> Self {
        Self { rules: None, ..self }
    }

    /// Makes the points on these paths take this long to pass.
    #[cfg(test)]
    pub fn lagging(mut self, slow: &[lag::Path], time: Millis) -> Self {
        self.controller.iter_mut().for_each(|ours| ours.lag = lag::Lag::new(slow, time));
        self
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

    /// The logic and its relays, unless it is an outside controller's.
    pub fn logic(&self) -> Option<(&Logic, &Scan<Vec<u64>>)> {
        self.controller.as_ref().map(|ours| (ours.logic(), ours.relays()))
    }

    /// Where each point is. Nothing, if they are all there and all simulated.
    pub fn wiring(&self) -> Option<&Wiring> {
        self.wired().map(|wired| &*wired.wiring).or(self.lacking.as_deref())
    }

    pub fn now(&self) -> Millis {
        self.now - self.origin
    }

    pub fn levels(&self) -> &Levels {
        &self.levels
    }

    pub fn trains(&self) -> impl Iterator<Item = &Train> {
        self.trains.iter().flat_map(Trains::iter)
    }

    /// While it is watched, no scan is skipped.
    pub fn watch(&mut self, watcher: Option<Watcher>) {
        self.watcher = watcher;
    }

    /// Lets the watcher look, if there is one.
    pub fn show(&self, step: Option<usize>) -> Result<(), Halt> {
        self.watcher.as_ref().map_or(Ok(()), |watcher| watcher(self, step))
    }

    /// How long a timer of the logic has left, if it is running.
    pub fn time_left(&self, timer: RelayId) -> Option<Millis> {
        let (logic, scan) = self.logic()?;
        Some(scan.deadline(logic.circuits(), timer).filter(|_| !scan.is_up(timer))? - self.now)
    }

    pub fn log(&self) -> &[Event] {
        &self.log
    }

    pub fn take_log(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.log)
    }

    /// When to start a stopwatch for what was just done, and how much later it may have happened.
    pub fn mark(&self) -> (Millis, Millis) {
        self.done_at.unwrap_or((self.now(), Millis::ZERO))
    }

    /// Whether something has been done that the logic has not yet had a scan to see.
    pub fn is_behind(&self) -> bool {
        self.acted
    }

    /// Does something. Unless it needs hands or a power switch it takes no time, and the next scan
    /// sees it.
    pub fn act(&mut self, action: Action) -> Result<(), Halt> {
        match action {
            Action::Authority(holder, request) => return self.request(holder, request),
            Action::Control(control) if !self.admits(control) => return Ok(()),
            _ => {}
        }
        let outside = self.wired().map(|wired| &wired.wiring).filter(|it| it.role == Role::Field);
        if let (Action::Restart, Some(wiring)) = (action, outside.cloned()) {
            self.note(Happening::Done(action));
            return self.cycle_power(&wiring);
        }
        self.act_on_hardware(action)?;
        if self.who_does(action) != Reach::Bench {
            self.by_hand(action)?;
        }
        if let Action::Train(name, order) = action {
            let trains = self.trains.get_or_insert_with(|| Trains::new(&self.plan));
            trains.order(self.now, name, order, &mut self.field).map_err(Halt::Unable)?;
        }
        self.simulate(action);
        Ok(())
    }

    fn simulate(&mut self, action: Action) {
        self.note(Happening::Done(action));
        self.acted = true;
        match action {
            Action::Control(control) => self.controls.push(control),
            Action::Work(work) => self.field.work(self.now, work),
            Action::Train(..) | Action::Authority(..) => {}
            Action::Restart => self.restarting = true,
            Action::Acknowledge => self.acknowledge(),
            Action::Wire(fault) => {
                self.wires.alter(fault);
                self.rewired = true;
            }
        }
    }

    pub fn run_one_scan(&mut self) -> Result<(), Halt> {
        self.acted = true;
        self.run_until(Millis::NEVER, |_| true).map(drop)
    }

    /// Runs until `deadline`, or until a scan after which `done` holds. Returns whether it did.
    pub fn run_until(
        &mut self,
        deadline: Millis,
        mut done: impl FnMut(&Levels) -> bool,
    ) -> Result<bool, Halt> {
        let deadline = self.origin + deadline;
        loop {
            let at = self.next_scan_from(self.poll_at());
            if at > deadline {
                self.now = self.now.max(deadline);
                self.next_scan = self.next_scan_from(self.now + Millis(1));
                return Ok(false);
            }
            self.now = self.await_scan(at)?;
            self.next_scan = self.next_scan_from(self.now + Millis(1));
            self.scan()?;
            self.show(None)?;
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
        if self.acted || self.wired().is_some() || self.watcher.is_some() {
            return Millis::ZERO;
        }
        let rules = self.rules.as_ref().map_or(Millis::NEVER, Rules::poll_at);
        self.controller
            .as_ref()
            .map_or(Millis::ZERO, Controller::poll_at)
            .min(self.field.poll_at())
            .min(self.trains.as_ref().map_or(Millis::NEVER, Trains::poll_at))
            .min(self.authorities.poll_at())
            .min(rules)
    }

    fn note(&mut self, what: Happening) {
        self.log.push(Event { at: self.now(), what });
    }

    /// From now on, keeps every move of every relay.
    pub fn start_trace(&mut self) {
        self.controller.iter_mut().for_each(|ours| ours.start_trace(self.now));
    }

    pub fn take_trace(&mut self) -> Option<Trace> {
        self.controller.as_mut()?.take_trace(self.now)
    }
}
