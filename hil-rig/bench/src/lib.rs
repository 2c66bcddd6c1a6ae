//! The one bench that scripts and test sequences drive.
//!
//! [`Bench::act`] does something, [`Bench::run_until`] lets time pass, and a [`Fact`] says what can
//! be seen. Behind that, each scan reads the field, runs the logic, drives the field, and shows
//! the result to the safety rules. In simulated time, scans in which nothing can change are
//! skipped. [`Bench::attach`] puts it on real wires, in real time.

mod access;
mod action;
mod blame;
mod block_file;
mod controller;
mod event;
mod fact;
mod fact_words;
mod host;
mod journal;
mod lag;
mod lights;
mod links;
mod office;
mod orders;
mod parts;
mod person;
mod playback;
mod refusal;
mod rest;
mod scan;
pub mod script;
mod serving;
mod settling;
mod timeline;
mod trace;
mod trial;
mod twin;
mod wired;

use std::sync::Arc;

use interlocking_core::{Millis, RelayId, Scan};
use vital_logic::Logic;
use vital_plans::Plan;
use vital_plant::io::{Alarm, Control, Levels, Point};
use vital_plant::protection::Authorities;
use vital_plant::trains::{Train, Trains};
use vital_safety::{Rule, Violation};
use vital_wires::wiring::{Role, Wiring};

pub use self::access::{Access, Reach};
pub use self::action::{Action, LinkName, LinkState};
pub use self::block_file::BlockFile;
use self::controller::Controller;
pub use self::event::{Clock, Event, Happening};
pub use self::fact::Fact;
use self::host::Host;
pub use self::journal::Change;
use self::journal::Journal;
pub use self::lag::BusPath;
use self::lag::Lagging;
pub use self::orders::Order;
use self::orders::Shadow;
use self::parts::{Pending, Scratch, SimulatedField, Watchers};
pub use self::playback::{Breach, Mismatch, Playback, Recorded};
pub use self::serving::Watch;
use self::timeline::Timeline;
pub use self::trace::{Trace, write_vcd};
use self::wired::Attached;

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
    time: Timeline,
    simulated: SimulatedField,
    host: Host,
    attached: Attached,
    pending: Pending,
    watchers: Watchers,
    authorities: Authorities,
    /// Every point as it is out in the field, or in the office.
    levels: Levels,
    log: Vec<Event>,
    /// Whether the log says why a control was refused.
    logs_refusals: bool,
    journal: Journal,
    scratch: Scratch,
    /// Copies that run a program in the orders that have come out differently.
    shadows: Vec<Shadow>,
    /// Whether all that befalls those copies counts, and not only a breach of the safety rules.
    heeds_every_order: bool,
}

impl Bench {
    /// A simulated plant at the moment that it gets power.
    pub fn new(logic: impl Into<Arc<Logic>>) -> Self {
        let logic = logic.into();
        let plan = Arc::clone(logic.plan());
        Self {
            time: Timeline::new(Millis::ZERO, plan.timing.scan),
            simulated: SimulatedField::new(&plan),
            watchers: Watchers::new(&logic),
            host: Host::Scanned(Controller::new(logic)),
            attached: Attached::default(),
            pending: Pending { restarting: true, acted: true, ..Pending::default() },
            authorities: Authorities::default(),
            levels: Levels::new(&plan),
            log: Vec::new(),
            logs_refusals: true,
            journal: Journal::default(),
            scratch: Scratch { reports: vec![(Point::Fresh, true)], ..Scratch::default() },
            shadows: Vec::new(),
            heeds_every_order: false,
            plan,
        }
    }

    /// A copy of a bench that has not yet run, with other circuits of the same relays in it. That is
    /// much quicker to make than a new one.
    pub fn refitted(&self, logic: Arc<Logic>) -> Self {
        let mut bench = self.clone();
        if let Some(ours) = bench.host.scanned_mut() {
            *ours = ours.refitted(logic);
        }
        bench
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
        if let Some(rules) = &mut self.watchers.rules {
            rules.come_to_rest();
        }
        self.start_afresh();
        Ok(())
    }

    fn start_afresh(&mut self) {
        self.time.origin = self.time.now;
        self.log.clear();
        self.wired_mut().into_iter().for_each(|wired| wired.delays.clear());
        self.acknowledge();
    }

    fn acknowledge(&mut self) {
        Alarm::all(&self.plan)
            .for_each(|alarm| _ = self.levels.replace(Point::Alarm(alarm), false));
    }

    /// Leaves the judging to whoever drives the bench, as it is on a real plant.
    pub fn without_rules(mut self) -> Self {
        self.watchers.rules = None;
        self.release_shadows();
        self
    }

    /// For a run whose log nobody will read. To trace each refusal to its cause can take longer than the run.
    pub fn without_refusals(mut self) -> Self {
        self.logs_refusals = false;
        self
    }

    /// Lets every safety rule be broken but those of these principles.
    pub fn heeding_only(mut self, principles: &[Rule]) -> Self {
        if let Some(rules) = &mut self.watchers.rules {
            rules.heed_only(principles);
        }
        self.release_shadows();
        self
    }

    /// Makes the points on these paths take this long to pass.
    pub fn lagging(mut self, slow: &[BusPath], time: Millis) -> Self {
        if let Host::Scanned(ours) = self.host {
            self.host = Host::Lagging(Lagging::new(ours, slow, time));
        }
        self
    }

    /// Lets time pass the plain way, with no scan skipped.
    pub fn scan_until(&mut self, deadline: Millis) -> Result<(), Halt> {
        let deadline = self.time.origin + deadline;
        while self.time.scan_from(Millis::ZERO) <= deadline {
            self.time.advance(self.time.scan_from(Millis::ZERO));
            self.scan()?;
        }
        self.time.advance(deadline);
        Ok(())
    }

    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    /// The logic and its relays, unless it is an outside controller's.
    pub fn logic(&self) -> Option<(&Logic, &Scan<Vec<u64>>)> {
        self.host.scanned().map(|ours| (ours.logic(), ours.relays()))
    }

    /// Where each point is. Nothing, if they are all there and all simulated.
    pub fn wiring(&self) -> Option<&Wiring> {
        self.wired().map(|wired| &**wired.wiring()).or_else(|| self.host.scanned()?.wiring())
    }

    /// Whether the logic is our own design, which is held to all that it is meant to do.
    pub fn has_built_in_logic(&self) -> bool {
        self.logic().is_some_and(|(logic, _)| logic.is_built_in())
    }

    /// What the reader of a result should know of the logic so far, although it fails nothing.
    pub fn remarks(&self) -> Vec<String> {
        self.remarks_on_fit().into_iter().chain(self.remark_on_races()).collect()
    }

    /// Those that are known before the logic runs.
    pub fn remarks_on_fit(&self) -> Vec<String> {
        let origin = self.logic().and_then(|(logic, _)| logic.origin());
        let trial = self.hardware().and_then(|hardware| hardware.wiring.trial_words());
        origin.iter().flat_map(|origin| origin.remarks.clone()).chain(trial).collect()
    }

    /// The controls that share a bit with this one, and so are sent with it. It is among them.
    pub fn sent_with(&self, control: Control) -> Vec<Control> {
        let joined = self.wiring().into_iter().flat_map(|wiring| &wiring.joined);
        joined.into_iter().find(|lever| lever.contains(&control)).map_or(vec![control], Vec::clone)
    }

    pub fn now(&self) -> Millis {
        self.time.now - self.time.origin
    }

    pub fn levels(&self) -> &Levels {
        &self.levels
    }

    pub fn trains(&self) -> impl Iterator<Item = &Train> {
        self.simulated.trains.iter().flat_map(Trains::iter)
    }

    /// While it is watched, no scan is skipped.
    pub fn watch(&mut self, watcher: Option<Watcher>) {
        self.watchers.onlooker = watcher;
    }

    /// Lets the watcher look, if there is one.
    pub fn show(&self, step: Option<usize>) -> Result<(), Halt> {
        self.watchers.onlooker.as_ref().map_or(Ok(()), |watcher| watcher(self, step))
    }

    /// How long a timer of the logic has left, if it is running.
    pub fn time_left(&self, timer: RelayId) -> Option<Millis> {
        let (logic, scan) = self.logic()?;
        Some(scan.deadline(logic.circuits(), timer).filter(|_| !scan.is_up(timer))? - self.time.now)
    }

    pub fn log(&self) -> &[Event] {
        &self.log
    }

    pub fn take_log(&mut self) -> Vec<Event> {
        std::mem::take(&mut self.log)
    }

    /// When to start a stopwatch for what was just done, and how much later it may have happened.
    pub fn mark(&self) -> (Millis, Millis) {
        self.time.done_at.unwrap_or((self.now(), Millis::ZERO))
    }

    /// Whether something has been done that the logic has not yet had a scan to see.
    pub fn is_behind(&self) -> bool {
        self.pending.acted
    }

    /// Does something. Unless it needs hands or a power switch it takes no time, and the next scan
    /// sees it.
    pub fn act(&mut self, action: Action) -> Result<(), Halt> {
        match action {
            Action::Authority(holder, request) => return self.request(holder, request),
            Action::Control(control) if !self.admits(control) => return Ok(()),
            _ => {}
        }
        let outside = self.wired().map(|wired| wired.wiring()).filter(|it| it.role == Role::Field);
        if let (Action::Restart, Some(wiring)) = (action, outside.cloned()) {
            self.note(Happening::Done(action));
            return self.cycle_power(&wiring);
        }
        self.act_on_hardware(action)?;
        if self.who_does(action) != Reach::Bench {
            self.by_hand(action)?;
        }
        self.order_train(action)?;
        self.simulate(action);
        Ok(())
    }

    fn order_train(&mut self, action: Action) -> Result<(), Halt> {
        let Action::Train(name, order) = action else { return Ok(()) };
        let trains = self.simulated.trains.get_or_insert_with(|| Trains::new(&self.plan));
        let field = &mut self.simulated.field;
        trains.order(self.time.now, name, order, &self.levels, field).map_err(Halt::Unable)
    }

    /// Gives the next scan a control, and all that share its bit.
    fn queue(&mut self, control: Control) {
        self.pending.acted = true;
        let others = self.sent_with(control).into_iter().filter(|&other| other != control);
        let others: Vec<_> =
            others.filter(|other| !self.pending.controls.contains(other)).collect();
        self.pending.controls.push(control);
        self.pending.controls.extend(others);
    }

    fn simulate(&mut self, action: Action) {
        self.note(Happening::Done(action));
        self.pending.acted = true;
        self.act_on_shadows(action);
        match action {
            Action::Control(control) => self.queue(control),
            Action::Field(work) => self.simulated.field.work(self.time.now, work),
            Action::Train(..) | Action::Authority(..) => {}
            Action::Link(name, state) => self.put_link(name, state),
            Action::Restart => self.pending.restarting = true,
            Action::Acknowledge => self.acknowledge(),
            Action::Wire(fault) => {
                self.simulated.wires.alter(fault);
                self.pending.rewired = true;
            }
        }
    }

    pub fn run_one_scan(&mut self) -> Result<(), Halt> {
        self.pending.acted = true;
        self.run_until(Millis::NEVER, |_| true).map(drop)
    }

    /// Runs until `deadline`, or until a scan after which `done` holds. Returns whether it did.
    pub fn run_until(
        &mut self,
        deadline: Millis,
        mut done: impl FnMut(&Levels) -> bool,
    ) -> Result<bool, Halt> {
        let deadline = self.time.origin + deadline;
        loop {
            let at = self.time.scan_from(self.poll_at());
            if at > deadline {
                self.time.advance(deadline);
                return Ok(false);
            }
            let now = self.await_scan(at)?;
            self.time.advance(now);
            self.scan()?;
            self.show(None)?;
            if done(&self.levels) {
                return Ok(true);
            }
        }
    }

    /// No scan before this can change anything, or break a rule.
    fn poll_at(&self) -> Millis {
        if self.pending.acted || self.wired().is_some() {
            return Millis::ZERO;
        }
        self.host
            .poll_at()
            .min(self.simulated.poll_at())
            .min(self.authorities.poll_at())
            .min(self.watchers.poll_at())
            .min(self.shadows().map(Self::poll_at).fold(Millis::NEVER, Millis::min))
    }

    fn note(&mut self, what: Happening) {
        self.log.push(Event { at: self.now(), what });
    }

    /// From now on, keeps every move of every relay.
    pub fn start_trace(&mut self) {
        if let Some(ours) = self.host.scanned_mut() {
            ours.start_trace(self.time.now);
        }
    }

    pub fn take_trace(&mut self) -> Option<Trace> {
        self.host.scanned_mut()?.take_trace(self.time.now)
    }
}
