//! The bench in real time, with some of its points on real wires.

use std::sync::Arc;

use interlocking_core::Millis;
use vital_plans::Plan;
use vital_plant::field::{FieldAction, WireFault};
use vital_plant::io::{Control, Flow, Point};
use vital_wires::hardware::{Console, Hardware, Limit, MEASURING_TIME, Trouble, is_interrupted};
use vital_wires::wiring::{Binding, Role, Wiring};

use super::block_file::BlockFile;
use super::host::Host;
use super::timeline::Timeline;
use super::twin::Twin;
use super::{Access, Action, Bench, Halt, Happening};

/// How long an outside controller is left without power, in a restart.
const OFF_TIME: Millis = Millis::seconds(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Duty {
    /// It runs the plant, obeys the office, and rides out bus trouble.
    Serving,
    /// It puts the plant in order for a test.
    Preparing,
    /// A bus that falls behind ends the test, as a control that was lost would pass for one refused.
    Judging,
    /// The outside controller has no power, or is booting.
    Outage,
}

pub(super) struct Wired {
    pub(super) hardware: Hardware,
    /// Whether the buses have been timed, and their latencies set from that.
    is_measured: bool,
    pub(super) duty: Duty,
    /// `None` if nobody is there.
    pub(super) console: Option<Arc<Console>>,
    /// What would put back all that has been done to the plant.
    pub(super) undo: Vec<Action>,
    /// The first fault that was put on a wire, and is still there or was during this test.
    pub(super) forced: Option<WireFault>,
    /// Whether an outside controller may have had a restart that no test has waited out.
    pub(super) is_unknown: bool,
    /// Whether our logic has broken a safety rule. Its outputs then stay off, but for the red lamps.
    pub(super) is_tripped: bool,
    pub(super) blocks: Option<BlockFile>,
    /// The bus trouble that was last logged, so that it is logged once.
    trouble: Option<Trouble>,
    has_power: bool,
    read: Vec<(Point, bool)>,
    /// Controls that came over a bus, and are yet to be given.
    pub(super) from_office: Vec<Control>,
    /// When each control of this test went out, and how long it had waited for its line.
    pub(super) delays: Vec<(Millis, Millis)>,
}

/// A bench with nothing attached can be copied, and no other is.
#[derive(Default)]
pub(super) struct Attached(pub(super) Option<Box<Wired>>);

impl Clone for Attached {
    fn clone(&self) -> Self {
        assert!(self.0.is_none(), "hardware cannot be copied");
        Self(None)
    }
}

impl Wired {
    pub(super) fn wiring(&self) -> &Arc<Wiring> {
        &self.hardware.wiring
    }

    /// Puts what the buses have read in place of what the simulator says of the same points.
    pub(super) fn take_in(&mut self, now: Millis, reports: &mut Vec<(Point, bool)>) {
        reports.retain(|&(point, _)| !self.is_real(point));
        self.hardware.read(now, &mut self.read);
        for (point, level) in self.read.drain(..) {
            match point {
                Point::Power => self.has_power = level,
                // During a test, hands may be in the points.
                Point::Control(control) if level && self.duty == Duty::Serving => {
                    self.from_office.push(control);
                }
                Point::Control(_) => {}
                Point::Detected(id, side) => {
                    reports.extend([(point, level), (Point::Closed(id, side), level)])
                }
                // The lamps are out meanwhile.
                Point::SignalClear(_) if self.duty == Duty::Outage => reports.push((point, false)),
                _ if point.flow() == Flow::Indication && self.duty == Duty::Outage => {}
                _ => reports.push((point, level)),
            }
        }
        reports.push((Point::Fresh, self.hardware.trouble(now, Limit::Stale).is_none()));
    }

    fn is_real(&self, point: Point) -> bool {
        match point {
            Point::Fresh => true,
            Point::Closed(id, side) => self.is_real(Point::Detected(id, side)),
            _ => self.wiring().is_wired(point) && !self.wiring().role.drives(point),
        }
    }

    pub(super) fn has_power(&self) -> bool {
        self.has_power
    }

    pub(super) fn drive(&mut self, point: Point, level: bool) {
        let is_cut = self.is_tripped && point.flow() == Flow::Output;
        self.hardware.set(point, if is_cut { matches!(point, Point::Red(..)) } else { level });
    }

    pub(super) fn trip(&mut self, plan: &Plan, now: Millis) {
        self.is_tripped = true;
        let outputs = Point::with_spares(plan).into_iter().filter(|it| it.flow() == Flow::Output);
        outputs.for_each(|point| self.drive(point, false));
        self.hardware.write(now);
    }

    /// Ends a scan. Returns the change in the health of the buses, if there is one.
    pub(super) fn put_out(&mut self, plan: &Plan, now: Millis) -> Result<Option<Happening>, Halt> {
        self.hardware.write(now);

        if self.duty == Duty::Judging
            && let Some(trouble) = self.hardware.trouble(now, Limit::Latency)
        {
            return Err(Halt::Lost(self.hardware.words(trouble, plan)));
        }
        let trouble = self.hardware.trouble(now, Limit::Stale);
        let is_news = match (self.trouble, trouble) {
            (Some(told), Some(trouble)) => trouble.is_explained && !told.is_explained,
            (told, trouble) => told != trouble,
        };
        if is_news {
            self.trouble = trouble;
        }
        Ok(is_news.then_some(Happening::Buses(trouble)))
    }

    fn remember(&mut self, plan: &Plan, action: Action) {
        self.undo.retain(|&undo| undo != action);
        let undo = action.undo(plan);
        self.undo.extend(undo.filter(|undo| !self.undo.contains(undo)));
        if let Action::Wire(fault) = action {
            self.forced.get_or_insert(fault);
        }
    }
}

impl Bench {
    /// Puts a bench that has not yet run on real wires. `console` is whoever can be prompted.
    pub fn attach(&mut self, hardware: Hardware, console: Option<Console>) {
        let wiring = Arc::clone(&hardware.wiring);
        if wiring.role == Role::Field {
            let program = self.host.scanned().filter(|ours| !ours.logic().is_built_in());
            let program =
                program.filter(|_| !Access::new(&wiring, &self.plan).has_hands_in_field());
            let twin = program.map(|ours| Box::new(Twin::new(ours, &wiring)));
            (self.host, self.watchers.rules) = (Host::Outside(twin), None);
        }
        self.time = Timeline::new(hardware.now(), self.plan.timing.scan);
        let mut wired = Box::new(Wired {
            has_power: wiring.role == Role::Field
                || wiring.bindings[Point::Power] == Binding::Simulated,
            hardware,
            is_measured: false,
            duty: Duty::Serving,
            console: console.map(Arc::new),
            undo: Vec::new(),
            forced: None,
            is_unknown: true,
            is_tripped: false,
            blocks: None,
            trouble: None,
            read: Vec::new(),
            from_office: Vec::new(),
            delays: Vec::new(),
        });
        wired.hardware.set(Point::Power, true);
        self.attached.0 = Some(wired);
    }

    pub(super) fn wired(&self) -> Option<&Wired> {
        self.attached.0.as_deref()
    }

    pub(super) fn wired_mut(&mut self) -> Option<&mut Wired> {
        self.attached.0.as_deref_mut()
    }

    pub fn hardware(&self) -> Option<&Hardware> {
        self.wired().map(|wired| &wired.hardware)
    }

    /// Holds a wire on or off, through every test, or with `None` lets it go.
    pub fn force(&mut self, point: Point, level: Option<bool>) {
        self.simulate(Action::Wire(level.map_or(WireFault::Mend(point), |it| holding(point, it))));
        self.simulated.held.retain(|&(other, _)| other != point);
        self.simulated.held.extend(level.map(|level| (point, level)));
    }

    /// The wires that are being held so.
    pub fn held(&self) -> &[(Point, bool)] {
        &self.simulated.held
    }

    /// Puts a level on a wire behind the back of the logic, as a flasher does.
    pub fn drive_wire(&mut self, point: Point, level: bool) {
        self.wired_mut().into_iter().for_each(|wired| wired.drive(point, level));
    }

    /// A fault that makes this bench other than the plant that was to be tested.
    pub fn forced(&self) -> Option<WireFault> {
        self.held()
            .first()
            .map(|&(point, level)| holding(point, level))
            .or_else(|| self.wired()?.forced)
    }

    /// Waits for the next scan on the clock, and returns its time. Scans that were missed are not made up.
    pub(super) fn await_scan(&mut self, due: Millis) -> Result<Millis, Halt> {
        match self.wired_mut() {
            Some(_) if is_interrupted() => Err(Halt::Interrupted),
            Some(wired) => Ok(wired.hardware.wait(due)),
            None => Ok(due),
        }
    }

    /// Runs until something holds of the hardware. Returns whether it did in time.
    pub(super) fn await_hardware(
        &mut self,
        time: Millis,
        done: impl Fn(&Hardware, Millis) -> bool,
    ) -> Result<bool, Halt> {
        let deadline = self.time.now + time;
        while self.hardware().is_some_and(|hardware| !done(hardware, self.time.now)) {
            if self.time.now > deadline {
                return Ok(false);
            }
            self.run_one_scan()?;
        }
        Ok(true)
    }

    /// Runs until every line is keeping up.
    pub(super) fn await_buses(&mut self, wiring: &Wiring) -> Result<(), Halt> {
        self.run_until(self.now() + wiring.latency, |_| false)?;
        self.await_lines(wiring, Limit::Latency)
    }

    fn await_lines(&mut self, wiring: &Wiring, limit: Limit) -> Result<(), Halt> {
        let time = if wiring.role == Role::Field { wiring.boot } else { wiring.stale * 10 };
        self.await_hardware(time, |hardware, now| hardware.trouble(now, limit).is_none())?;
        let words = |hardware: &Hardware| {
            Some(hardware.words(hardware.trouble(self.time.now, limit)?, &self.plan))
        };
        self.hardware().and_then(words).map_or(Ok(()), |words| Err(Halt::Lost(words)))
    }

    /// Times the buses, the first time that they all work, and gives each the latency that it needs.
    pub(super) fn measure_buses(&mut self) -> Result<(), Halt> {
        let Some(wired) = self.wired_mut().filter(|wired| !wired.is_measured) else {
            return Ok(());
        };
        let wiring = Arc::clone(wired.wiring());
        if !wiring.buses.is_empty() {
            wired.duty = Duty::Preparing;
            self.await_lines(&wiring, Limit::Stale)?;
            // A computer that was busy for a moment must not cost the run its closest tests.
            let most = Wiring::latency_for_every_test(&self.plan).max(wiring.latency);
            for _ in 0..3 {
                self.run_until(self.now() + MEASURING_TIME, |_| false)?;
                if self.hardware().is_some_and(|hardware| hardware.measured().latency <= most) {
                    break;
                }
            }
        }
        if let Some(wired) = self.wired_mut() {
            (wired.hardware.wiring, wired.is_measured) =
                (Arc::new(wired.hardware.measured()), true);
        }
        Ok(())
    }

    /// Whether the latency is to have room for a lost frame, from the next test on.
    pub fn allow_for_loss(&mut self, allows: bool) {
        if let Some(Wired { hardware, .. }) = self.wired_mut() {
            hardware.wiring = Arc::new(hardware.wiring.allowing_for_loss(allows));
        }
    }

    /// Changes what is known of the wiring.
    pub(super) fn amend_wiring(&mut self, amend: impl FnOnce(&mut Wiring)) {
        if let Some(wired) = self.wired_mut() {
            amend(Arc::make_mut(&mut wired.hardware.wiring));
        }
    }

    /// The part of an action that the hardware carries out. The simulator does the rest.
    pub(super) fn act_on_hardware(&mut self, action: Action) -> Result<(), Halt> {
        let done = match action {
            _ if self.wired().is_none() => return Ok(()),
            Action::Control(control) => {
                self.sent_with(control).into_iter().map(Action::from).collect()
            }
            _ => vec![action],
        };
        let Some(wired) = &mut self.attached.0 else { return Ok(()) };
        done.into_iter().for_each(|action| wired.remember(&self.plan, action));
        match action {
            Action::Field(FieldAction::Shunt(id, on)) => wired.hardware.set(Point::Shunt(id), on),
            Action::Control(control) => self.send_on_wires(control)?,
            _ => {}
        }
        Ok(())
    }

    pub(super) fn prepare_to_send(&mut self, control: Control) {
        self.wired_mut().into_iter().for_each(|wired| wired.hardware.prepare(control));
    }

    /// Gives a control to an outside controller, if that is what the logic is.
    pub(super) fn send_on_wires(&mut self, control: Control) -> Result<(), Halt> {
        self.prepare_to_send(control);
        let Some(wiring) = self.wired().map(Wired::wiring).filter(|it| it.role == Role::Field)
        else {
            return Ok(());
        };
        let asked_at = self.now();
        // The last pulse on the line must be over.
        let is_ready = |hardware: &Hardware, now| hardware.can_send(control, now);
        if !self.await_hardware(wiring.stale + (wiring.latency + wiring.pulse()) * 2, is_ready)? {
            return Err(Halt::Lost(format!(
                "{} cannot be sent: its bus has not been seen to take it off",
                Point::Control(control).name(&self.plan)
            )));
        }
        let now = self.now();
        if let Some(wired) = self.wired_mut() {
            wired.hardware.send(control);
            if wired.duty != Duty::Serving {
                wired.delays.push((now, now - asked_at));
            }
        }
        Ok(())
    }

    /// Switches an outside controller off and on, and waits until it answers.
    pub(super) fn cycle_power(&mut self, wiring: &Wiring) -> Result<(), Halt> {
        let duty = self.set_duty(Duty::Outage);
        let mut switched = (self.now(), Millis::ZERO);
        for (on, words) in
            [(false, "Switch the controller off."), (true, "Switch the controller on.")]
        {
            switched.0 = self.now();
            self.wired_mut().into_iter().for_each(|wired| wired.hardware.set(Point::Power, on));
            self.pending.restarting = on;
            if wiring.bindings[Point::Power] == Binding::Person {
                self.prompt(words, None)?;
                switched.1 = self.now() - switched.0;
            } else if !on {
                self.run_until(self.now() + OFF_TIME, |_| false)?;
            }
        }
        self.await_buses(wiring)?;
        self.set_duty(duty);
        self.time.done_at = Some(switched);
        Ok(())
    }

    /// Goes back to running the plant, after a test.
    pub fn resume_serving(&mut self) {
        self.set_duty(Duty::Serving);
    }

    /// Returns the last.
    pub(super) fn set_duty(&mut self, duty: Duty) -> Duty {
        self.wired_mut().map_or(duty, |wired| std::mem::replace(&mut wired.duty, duty))
    }
}

fn holding(point: Point, level: bool) -> WireFault {
    if level { WireFault::Feed(point) } else { WireFault::Cut(point) }
}
