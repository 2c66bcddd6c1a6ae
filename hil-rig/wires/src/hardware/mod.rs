//! Real buses and real time, as the bench sees them.
//!
//! Each scan calls [`Hardware::wait`], [`Hardware::read`] and [`Hardware::write`]. None of them
//! waits for a bus.

mod buses;
mod clock;
mod console;
mod flashes;
mod heeding;
mod holding;
mod lines;
mod rounds;
mod search;
#[cfg(test)]
mod tests;
pub mod world;

use std::collections::BTreeMap;
use std::sync::Arc;

use interlocking_core::{Millis, SignalId};
use vital_plans::{Plan, Problem, Problems};
use vital_plant::io::{Control, Point};

use self::buses::{Mailbox, Thread};
use self::clock::{Clock, Lateness, WallClock};
pub use self::console::{Answer, Asking, Console, Question, is_interrupted};
use self::flashes::Flashes;
use self::heeding::Heeding;
use self::holding::{Change, Holding};
use self::lines::Lines;
use self::rounds::Rounds;
use crate::wiring::{Binding, Wiring};

/// How long every bus must run for its round to be known.
pub const MEASURING_TIME: Millis = Millis(rounds::WINDOW.0 * 3);

pub struct Hardware {
    pub wiring: Arc<Wiring>,
    pub lateness: Lateness,
    /// The motor current of each switch controller, in tenths of an ampere, by bus and unit.
    pub currents: BTreeMap<(usize, u8), u16>,
    clock: Box<dyn Clock>,
    buses: Vec<Bus>,
    /// These come after the buses, which tell them to end when they are dropped.
    _threads: Vec<Thread>,
    lines: Lines,
    flashes: Flashes,
    notices: Vec<Notice>,
    /// The lines of the controls that are being sent.
    pulsing: Vec<usize>,
    holding: Holding,
    heeding: Heeding,
    last_scan: Millis,
}

/// The scan's end of a bus.
struct Bus {
    mailbox: Mailbox,
    /// What it last complained of, and when.
    complaint: Option<(Millis, String)>,
    rounds: Rounds,
    /// When it last reported anything.
    heard_at: Option<Millis>,
}

/// Something that was sent to us, and not acted on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notice {
    /// The control on this line was on when the line was first heard.
    FoundOn(usize),
    /// The block on this line was off when the line was heard again.
    FoundOff(usize),
    /// On this bus.
    SecondOffice(usize),
    /// On this bus.
    Retransmission(usize),
}

/// How far behind a line may be.
#[derive(Clone, Copy)]
pub enum Limit {
    /// As far as it can be and still be believed.
    Stale,
    /// As far as a test allows for, on its bus.
    Latency,
}

/// A line that is not keeping up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trouble {
    line: usize,
    /// Whether its bus has said why. That can come later than the trouble itself.
    pub is_explained: bool,
}

impl Hardware {
    /// Finds every device before it drives anything but `POWER`. It returns any warnings too.
    pub fn open(plan: &Plan, wiring: &Arc<Wiring>) -> Result<(Self, Problems), Problems> {
        console::catch_interrupts();
        let (clock, mut warnings) = (WallClock::start(), Vec::new());
        let hardware = buses::start(wiring, clock, &mut warnings)
            .and_then(|(mailboxes, threads)| {
                Self::on(plan, wiring, Box::new(clock), mailboxes, threads)
            })
            .map_err(|problem| Problems::one(&wiring.source, problem))?;
        warnings.splice(..0, hardware.measured().shortfalls());
        Ok((hardware, Problems::warnings(&wiring.source, warnings)))
    }

    fn on(
        plan: &Plan,
        wiring: &Arc<Wiring>,
        clock: Box<dyn Clock>,
        mailboxes: Vec<Mailbox>,
        threads: Vec<Thread>,
    ) -> Result<Self, Problem> {
        let bus = |mailbox| Bus {
            mailbox,
            complaint: None,
            heard_at: None,
            rounds: Rounds::new(wiring.lines.len()),
        };
        let mut hardware = Self {
            wiring: Arc::clone(wiring),
            lateness: Lateness::new(plan.timing.scan),
            currents: BTreeMap::new(),
            clock,
            buses: mailboxes.into_iter().map(bus).collect(),
            _threads: threads,
            lines: Lines::new(wiring, plan.timing.scan),
            flashes: Flashes::new(wiring),
            notices: Vec::new(),
            pulsing: Vec::new(),
            holding: Holding::default(),
            heeding: Heeding::new(wiring),
            last_scan: Millis::ZERO,
        };
        hardware.find_devices()?;
        hardware.last_scan = hardware.now();
        Ok(hardware)
    }

    /// The wiring, with the round of each bus as it has lately been.
    pub fn measured(&self) -> Wiring {
        self.wiring.with_rounds(self.buses.iter().map(|bus| bus.rounds.measured()))
    }

    pub fn now(&self) -> Millis {
        self.clock.now()
    }

    /// Sleeps until a scan is due, and returns the time.
    pub fn wait(&mut self, due: Millis) -> Millis {
        self.lateness.record(self.clock.sleep_until(due));
        self.now()
    }

    /// Adds the level of every incoming line to `levels`.
    pub fn read(&mut self, now: Millis, levels: &mut Vec<(Point, bool)>) {
        // Nobody knows what the inputs did while this process stood still.
        let stalled = now - std::mem::replace(&mut self.last_scan, now) > self.wiring.stale;
        for (number, bus) in self.buses.iter_mut().enumerate() {
            let mut gap = stalled;
            for report in bus.mailbox.reports.try_iter().take(bus.mailbox.reports.len()) {
                gap |= report.after_gap;
                bus.heard_at = Some(now);
                bus.rounds.hear(&report, &self.wiring);
                for sample in report.samples {
                    if let Some(edge) = self.lines.hear(sample, report.at) {
                        self.notices.extend(self.heeding.hear(sample.line, edge, sample.at));
                    }
                }
                self.notices
                    .extend(report.has_retransmission.then_some(Notice::Retransmission(number)));
                self.notices
                    .extend(report.has_second_office.then_some(Notice::SecondOffice(number)));
                self.currents.extend(
                    report.currents.iter().map(|&(unit, current)| ((number, unit), current)),
                );
                if let Some(complaint) = report.complaint {
                    bus.complaint = Some((now, complaint));
                }
            }
            if gap {
                self.wiring.lines_of(number).for_each(|(id, _)| self.lines.forget(id));
            }
        }
        if stalled {
            Holding::withdraw_all(&self.wiring, &mut self.lines);
        }
        self.heeding.read(&self.wiring, &self.lines, now, levels);
        let lines = self.wiring.lines.iter().enumerate();
        let incoming = lines.filter(|&(id, line)| !line.outgoing && !self.heeding.covers(id));
        levels.extend(incoming.map(|(id, line)| (line.point, self.lines.take(id, now))));
        for &(point, line) in &self.wiring.sharers {
            let first = levels.iter().find(|(first, _)| *first == self.wiring.lines[line].point);
            levels.extend(first.map(|&(_, level)| (point, level)));
        }
        self.flashes.read(now, levels);
    }

    /// How a line stands at its far end. `None` if that is not known.
    pub fn level(&self, line: usize) -> Option<bool> {
        self.lines
            .level(line)
            .filter(|_| !self.lines.is_late(line, self.last_scan, self.wiring.stale))
    }

    /// The controls whose lines are on, as we drive them or as we last heard them.
    pub fn controls_on(&self) -> impl Iterator<Item = Point> {
        let lines = self.wiring.lines.iter().enumerate();
        let on = lines.filter(|&(id, line)| {
            if line.outgoing { self.lines.is_wanted(id) } else { self.level(id) == Some(true) }
        });
        on.map(|(_, line)| line.point).filter(|point| matches!(point, Point::Control(_)))
    }

    /// How much of the latency the buses have not needed, since [`Hardware::begin_test`]. Most of it is
    /// for a lost frame, and a stopwatch is none the worse for one that was not lost.
    pub fn unused_latency(&self) -> Millis {
        self.wiring.unused_latency(self.lines.longest[0] + self.lines.longest[1])
    }

    pub fn begin_test(&mut self) {
        self.lines.longest = Default::default();
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.notices)
    }

    /// Whether the signal has left Stop, although its lamps are told too late to show that yet.
    pub fn is_about_to_light(&self, signal: SignalId) -> bool {
        self.flashes.is_about_to_light(signal, self.last_scan)
    }

    /// Sets an outgoing line. Any other point is no business of the hardware's.
    pub fn set(&mut self, point: Point, level: bool) {
        if let Binding::Wired(id) = self.wiring.bindings[point]
            && self.wiring.lines[id].outgoing
        {
            self.lines.want(id, level);
        }
    }

    /// A pulse, and the gap after it, each last this long and until the far end is known to have had them.
    fn pulse_width(wiring: &Wiring, line: usize) -> Millis {
        // A device cannot know that its reply arrived, so it must allow for the master's asking again.
        let is_unproved = wiring.is_left_to_read(&wiring.lines[line]);
        wiring.pulse().max(if is_unproved { wiring.latency.percent(50) } else { Millis::ZERO })
    }

    /// Call this once, before waiting for [`Hardware::can_send`]. A held bit may have to drop first.
    pub fn prepare(&mut self, control: Control) {
        if let Some(change) = Change::of(control, &self.wiring) {
            self.holding.prepare(&change, &self.wiring, &mut self.lines, self.last_scan);
        }
    }

    pub fn can_send(&self, control: Control, now: Millis) -> bool {
        if let Some(change) = Change::of(control, &self.wiring) {
            let is_steady = |id| {
                !self.lines.is_late(id, now, self.wiring.stale)
                    && self.lines.has_stood(id, now, Self::pulse_width(&self.wiring, id))
            };
            return !change.needs_gap(&self.lines) && change.lines().all(is_steady);
        }
        match self.wiring.bindings[Point::Control(control)] {
            Binding::Wired(id) => {
                !self.pulsing.iter().any(|&other| other == id || self.contradicts(other, control))
                    && !self.lines.is_late(id, now, self.wiring.stale)
                    && self.lines.has_stood(id, now, Self::pulse_width(&self.wiring, id))
            }
            _ => true,
        }
    }

    /// Whether a line carries another control of the same device. Logic may heed neither of two together.
    fn contradicts(&self, line: usize, control: Control) -> bool {
        matches!(self.wiring.lines[line].point, Point::Control(other) if other.device() == control.device())
    }

    /// Starts a control's pulse, or changes its held bits, with the next write.
    pub fn send(&mut self, control: Control) {
        if let Some(change) = Change::of(control, &self.wiring) {
            self.holding.send(&change, &self.wiring, &mut self.lines);
        } else if let Binding::Wired(id) = self.wiring.bindings[Point::Control(control)] {
            self.lines.want(id, true);
            self.pulsing.push(id);
        }
    }

    pub fn write(&mut self, now: Millis) {
        let (wiring, lines) = (&self.wiring, &mut self.lines);
        // A control that could not be delivered must not go out when the bus comes back.
        let is_over = |&mut id: &mut usize| {
            lines.has_stood(id, now, Self::pulse_width(wiring, id))
                || lines.is_late(id, now, wiring.stale)
        };
        let over: Vec<_> = self.pulsing.extract_if(.., is_over).collect();
        over.into_iter().for_each(|id| lines.want(id, false));
        self.holding.withdraw_undelivered(wiring, lines, now);
        let orders = self.lines.orders(now);
        self.buses.iter().for_each(|bus| bus.mailbox.order(now, &orders));
    }

    /// The first line that the plant depends on and that is more than `limit` behind.
    pub fn trouble(&self, now: Millis, limit: Limit) -> Option<Trouble> {
        let wiring = &self.wiring;
        let most = |bus: usize| match limit {
            Limit::Stale => wiring.stale,
            Limit::Latency => wiring.stale.min(wiring.buses[bus].latency.percent(50)),
        };
        let mut lines = wiring.lines.iter().enumerate();
        lines
            .position(|(id, line)| {
                wiring.depends_on(line) && self.lines.is_late(id, now, most(line.bus))
            })
            .map(|line| Trouble { line, is_explained: self.complaint(line).is_some() })
    }

    /// What the line's bus has lately complained of.
    fn complaint(&self, line: usize) -> Option<&str> {
        let (at, complaint) = self.buses[self.wiring.lines[line].bus].complaint.as_ref()?;
        (self.last_scan - *at <= self.wiring.stale * 2).then_some(complaint)
    }

    /// Whether a point's line is known as it now stands.
    pub fn is_fresh(&self, point: Point, now: Millis) -> bool {
        matches!(self.wiring.bindings[point], Binding::Wired(id) if !self.lines.is_late(id, now, self.wiring.stale))
    }

    pub fn words(&self, trouble: Trouble, plan: &Plan) -> String {
        let line = &self.wiring.lines[trouble.line];
        let bus = &self.wiring.buses[line.bus];
        if let Some(complaint) = self.complaint(trouble.line) {
            return format!("bus {}: {complaint}", bus.name);
        }
        let is_silent = self.buses[line.bus]
            .heard_at
            .is_none_or(|at| self.last_scan - at > self.wiring.stale * 2);
        if is_silent && bus.kind.port().is_some_and(|port| !port.asks) {
            return format!("bus {}: nobody asks for our units on {}", bus.name, bus.kind.device());
        }
        let measured = self.measured();
        if let Some((fault, mend)) = measured.slowness_of(line.bus) {
            return format!("{fault}; {mend}");
        }
        if measured.buses[line.bus].latency > bus.latency.percent(120) {
            return format!(
                "bus {} has slowed to {} ms a round; `latency_ms = {}` would work",
                bus.name,
                measured.budget(line.bus).round.0,
                measured.buses[line.bus].latency.0
            );
        }
        let fault = if line.outgoing {
            "is not known to follow its orders"
        } else {
            "has no fresh reading"
        };
        format!("{} ({}) {fault}", line.point.name(plan), self.wiring.place(line))
    }

    pub fn notice_words(&self, notice: Notice, plan: &Plan) -> String {
        match notice {
            Notice::FoundOn(line) => format!(
                "{} is not acted on: it was on when its line was first heard, so it may be old",
                self.wiring.lines[line].point.name(plan)
            ),
            Notice::FoundOff(line) => format!(
                "{} was off when its line was heard again, and the block stays: send it again, and then take it off",
                self.wiring.lines[line].point.name(plan)
            ),
            Notice::Retransmission(bus) => format!(
                "bus {}: a repeated control is not acted on, as the office may only have missed the answer",
                self.wiring.buses[bus].name
            ),
            Notice::SecondOffice(bus) => {
                format!(
                    "bus {}: a second office is ignored while the first is there",
                    self.wiring.buses[bus].name
                )
            }
        }
    }
}
