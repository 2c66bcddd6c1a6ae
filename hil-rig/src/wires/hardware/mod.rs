//! Real buses and real time, as the bench sees them.
//!
//! Each scan calls [`Hardware::wait`], [`Hardware::read`] and [`Hardware::write`]. None of them
//! waits for a bus.

mod buses;
mod clock;
mod console;
mod lines;

use std::collections::BTreeMap;
use std::sync::Arc;

use interlocking_core::Millis;
use vital_plans::{Plan, Problems};

use self::buses::Running;
use self::clock::{Clock, Lateness};
pub use self::console::{Answer, Asking, Console, Question, is_interrupted};
use self::lines::Lines;
use crate::plant::io::{Control, Flow, Point};
use crate::wires::wiring::{Binding, Line, Role, Wiring};

pub struct Hardware {
    pub wiring: Arc<Wiring>,
    pub lateness: Lateness,
    /// The motor current of each switch controller, in tenths of an ampere, by bus and unit.
    pub currents: BTreeMap<(usize, u8), u16>,
    clock: Clock,
    buses: Vec<Running>,
    /// What each bus last complained of, and when.
    complaints: Vec<Option<(Millis, String)>>,
    lines: Lines,
    /// The lines of the controls that are being sent.
    pulsing: Vec<usize>,
    last_scan: Millis,
}

/// A line that is not keeping up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Trouble {
    line: usize,
    /// Whether its bus has said why. That can come later than the trouble itself.
    pub is_explained: bool,
}

impl Hardware {
    /// Finds every device before it drives anything.
    pub fn open(plan: &Plan, wiring: &Arc<Wiring>) -> Result<Self, Problems> {
        console::catch_interrupts();
        let clock = Clock::start();
        let buses = buses::start(wiring, clock)
            .map_err(|problem| Problems::one(&wiring.source, problem))?;
        Ok(Self {
            wiring: Arc::clone(wiring),
            lateness: Lateness::new(plan.timing.scan),
            currents: BTreeMap::new(),
            clock,
            complaints: vec![None; buses.len()],
            buses,
            lines: Lines::new(wiring, plan.timing.scan),
            pulsing: Vec::new(),
            last_scan: clock.now(),
        })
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
        for (number, bus) in self.buses.iter().enumerate() {
            let mut gap = stalled;
            for report in bus.reports.try_iter().take(bus.reports.len()) {
                gap |= report.after_gap;
                report.samples.into_iter().for_each(|sample| self.lines.hear(sample));
                self.currents.extend(
                    report.currents.iter().map(|&(unit, current)| ((number, unit), current)),
                );
                if let Some(complaint) = report.complaint {
                    self.complaints[number] = Some((now, complaint));
                }
            }
            let on_bus =
                self.wiring.lines.iter().enumerate().filter(|(_, line)| gap && line.bus == number);
            on_bus.for_each(|(id, _)| self.lines.forget(id));
        }
        let incoming = self.wiring.lines.iter().enumerate().filter(|(_, line)| !line.outgoing);
        levels.extend(incoming.map(|(id, line)| (line.point, self.lines.take(id, now))));
    }

    /// Sets an outgoing line. Any other point is no business of the hardware's.
    pub fn set(&mut self, point: Point, level: bool) {
        if let Binding::Line(id) = self.wiring.bindings[point]
            && self.wiring.lines[id].outgoing
        {
            self.lines.want(id, level);
        }
    }

    /// A pulse, and the gap after it, each last this long and until the far end is known to have had them.
    fn pulse_width(&self) -> Millis {
        self.wiring.latency.percent(25)
    }

    pub fn can_send(&self, control: Control, now: Millis) -> bool {
        match self.wiring.bindings[Point::Control(control)] {
            Binding::Line(id) => {
                !self.pulsing.contains(&id)
                    && !self.lines.is_late(id, now, self.wiring.stale)
                    && self.lines.has_stood(id, now, self.pulse_width())
            }
            _ => true,
        }
    }

    /// Starts a control's pulse with the next write.
    pub fn send(&mut self, control: Control) {
        if let Binding::Line(id) = self.wiring.bindings[Point::Control(control)] {
            self.lines.want(id, true);
            self.pulsing.push(id);
        }
    }

    pub fn write(&mut self, now: Millis) {
        let (width, stale, lines) = (self.pulse_width(), self.wiring.stale, &mut self.lines);
        // A control that could not be delivered must not go out when the bus comes back.
        let is_over =
            |&mut id: &mut usize| lines.has_stood(id, now, width) || lines.is_late(id, now, stale);
        let over: Vec<_> = self.pulsing.extract_if(.., is_over).collect();
        over.into_iter().for_each(|id| lines.want(id, false));
        let orders = self.lines.orders(now);
        self.buses.iter().for_each(|bus| bus.order(now, &orders));
    }

    /// The first line that the plant depends on and that is more than `limit` behind.
    pub fn trouble(&self, now: Millis, limit: Millis) -> Option<Trouble> {
        let matters = |line: &Line| {
            self.wiring.role == Role::Field
                || !matches!(line.point.flow(), Flow::Control | Flow::Indication)
        };
        let mut lines = self.wiring.lines.iter().enumerate();
        lines
            .position(|(id, line)| matters(line) && self.lines.is_late(id, now, limit))
            .map(|line| Trouble { line, is_explained: self.complaint(line).is_some() })
    }

    /// What the line's bus has lately complained of.
    fn complaint(&self, line: usize) -> Option<&str> {
        let (at, complaint) = self.complaints[self.wiring.lines[line].bus].as_ref()?;
        (self.last_scan - *at <= self.wiring.stale * 2).then_some(complaint)
    }

    /// Whether a point's line is known as it now stands.
    pub fn is_fresh(&self, point: Point, now: Millis) -> bool {
        matches!(self.wiring.bindings[point], Binding::Line(id) if !self.lines.is_late(id, now, self.wiring.stale))
    }

    pub fn words(&self, trouble: Trouble, plan: &Plan) -> String {
        let line = &self.wiring.lines[trouble.line];
        match self.complaint(trouble.line) {
            Some(complaint) => {
                format!("bus {}: {complaint}", self.wiring.buses[line.bus].name)
            }
            None => {
                let fault = if line.outgoing {
                    "is not known to follow its orders"
                } else {
                    "has no fresh reading"
                };
                format!("{} ({}) {fault}", line.point.name(plan), self.wiring.place(line))
            }
        }
    }
}

impl Drop for Hardware {
    fn drop(&mut self) {
        self.buses.iter_mut().for_each(Running::close);
    }
}
