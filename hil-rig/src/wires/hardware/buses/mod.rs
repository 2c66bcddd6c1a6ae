//! A thread for each bus. The scan and the buses only ever leave messages for each other.

mod code_line;
mod device;
mod gpio;
mod link;
mod master;

#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::thread::{self, JoinHandle};

use crossbeam_channel::{Receiver, Sender, TryRecvError, bounded};
use interlocking_core::Millis;
use vital_plans::Problem;

use super::clock::Clock;
use crate::wires::wiring::{BusKind, Line, Wiring};

/// More than a bus can send in the longest scan.
const MOST_REPORTS: usize = 2048;

/// What the scan wants on every line, by its place in the wiring.
#[derive(Clone)]
struct Orders {
    at: Millis,
    levels: Arc<[bool]>,
}

/// How a line stood at the far end. For an output, `at` is the time of the orders that it bears out.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub line: usize,
    pub at: Millis,
    /// Nothing, where the bus has lost track of it.
    pub level: Option<bool>,
}

#[derive(Debug, Default)]
pub struct Report {
    pub samples: Vec<Sample>,
    /// Why some lines are missing.
    pub complaint: Option<String>,
    /// The motor current of each switch controller, in tenths of an ampere, by unit.
    pub currents: Vec<(u8, u16)>,
    /// Whether reports before this one were lost.
    pub after_gap: bool,
}

/// One bus, in its thread.
trait Driver: Send {
    /// Looks for each device, and drives nothing.
    fn probe(&mut self) -> Result<(), Problem> {
        Ok(())
    }

    /// Whether it only answers. It then starts first, so that a peer's probe can find it.
    fn is_passive(&self) -> bool {
        false
    }

    /// One round of work. It must take a little time, and never long.
    fn cycle(&mut self, post: &mut Post);

    /// Turns every output off, as far as it can.
    fn make_safe(&mut self) {}
}

/// A bus's lines, each with its place in the wiring.
type Lines = Vec<(usize, Line)>;

/// A driver's end of the channels.
struct Post {
    clock: Clock,
    stale: Millis,
    inbox: Receiver<Orders>,
    outbox: Sender<Report>,
    /// Nothing, before the first scan and after one that has hung.
    orders: Option<Orders>,
    closed: bool,
    report: Report,
}

impl Post {
    /// Takes the latest orders, and returns the time.
    fn refresh(&mut self) -> Millis {
        match self.inbox.try_recv() {
            Ok(orders) => self.orders = Some(orders),
            Err(error) => self.closed = error == TryRecvError::Disconnected,
        }
        let now = self.clock.now();
        self.orders.take_if(|orders| now - orders.at > self.stale);
        now
    }

    fn wanted(&self, line: usize) -> bool {
        self.orders.as_ref().is_some_and(|orders| orders.levels[line])
    }

    fn read(&mut self, line: usize, at: Millis, level: Option<bool>) {
        self.report.samples.push(Sample { line, at, level });
    }

    /// An output stands so at the far end, after the present orders.
    fn confirm(&mut self, line: usize, level: bool) {
        if let Some(at) = self.orders.as_ref().map(|orders| orders.at) {
            self.read(line, at, Some(level));
        }
    }

    fn complain(&mut self, complaint: String) {
        self.report.complaint = Some(complaint);
    }

    fn send(&mut self) {
        if !self.report.samples.is_empty() || self.report.complaint.is_some() {
            self.report.after_gap = self.outbox.try_send(std::mem::take(&mut self.report)).is_err();
        }
    }
}

/// The scan's end. Dropping it leaves the bus's outputs off.
pub struct Running {
    /// The second end is for taking back orders that the bus has not got to.
    orders: Option<(Sender<Orders>, Receiver<Orders>)>,
    pub reports: Receiver<Report>,
    thread: Option<JoinHandle<()>>,
}

/// Makes its driver safe however the thread ends.
struct Guard(Box<dyn Driver>);

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.make_safe();
    }
}

impl Running {
    fn start(driver: Box<dyn Driver>, clock: Clock, stale: Millis) -> Self {
        let ((sender, inbox), (outbox, reports)) = (bounded(1), bounded(MOST_REPORTS));
        let orders = Some((sender, inbox.clone()));
        let mut post = Post {
            clock,
            stale,
            inbox,
            outbox,
            orders: None,
            closed: false,
            report: Report::default(),
        };
        let thread = thread::spawn(move || {
            let mut guard = Guard(driver);
            while !post.closed {
                post.refresh();
                guard.0.cycle(&mut post);
                post.send();
            }
        });
        Self { orders, reports, thread: Some(thread) }
    }

    /// Never waits.
    pub fn order(&self, at: Millis, levels: &Arc<[bool]>) {
        if let Some((sender, taker)) = &self.orders {
            let _ = taker.try_recv();
            let _ = sender.try_send(Orders { at, levels: Arc::clone(levels) });
        }
    }

    /// Tells the thread to end, so that a slow bus does not keep the others on.
    pub fn close(&mut self) {
        self.orders = None;
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        self.close();
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

/// Opens every bus and finds every device, and only then starts those that drive anything.
pub fn start(wiring: &Wiring, clock: Clock) -> Result<Vec<Running>, Problem> {
    let drivers =
        (0..wiring.buses.len()).map(|bus| open(wiring, bus)).collect::<Result<Vec<_>, _>>()?;
    let (passive, mut active): (Vec<_>, Vec<_>) =
        drivers.into_iter().enumerate().partition(|(_, driver)| driver.is_passive());
    let run = |(bus, driver)| (bus, Running::start(driver, clock, wiring.stale));
    let mut running: Vec<_> = passive.into_iter().map(run).collect();
    active.iter_mut().try_for_each(|(_, driver)| driver.probe())?;
    running.extend(active.into_iter().map(run));
    running.sort_by_key(|pair| pair.0);
    Ok(running.into_iter().map(|pair| pair.1).collect())
}

fn open(wiring: &Wiring, number: usize) -> Result<Box<dyn Driver>, Problem> {
    let bus = &wiring.buses[number];
    let lines: Lines =
        wiring.lines.iter().cloned().enumerate().filter(|(_, line)| line.bus == number).collect();
    let cannot_open = |error: &dyn std::fmt::Display| {
        Problem::new(format!("cannot open {}: {error}", bus.kind.device()))
            .at(&bus.span, "for this bus")
            .mend(
                "check that it is plugged in, that you may use it, and that no other program does",
            )
    };
    let link = |port| link::Link::open(port, wiring.stale).map_err(|error| cannot_open(&error));
    Ok(match &bus.kind {
        BusKind::Gpio { chip, debounce, heartbeat } => {
            let chip =
                vital_relay_board::linux::Chip::open(chip).map_err(|error| cannot_open(&error))?;
            Box::new(gpio::Gpio::new(bus, chip, lines, *debounce, *heartbeat))
        }
        BusKind::Modbus(port) if port.asks => {
            Box::new(master::Master::new(link(port)?, &lines, wiring.stale))
        }
        BusKind::Modbus(port) => Box::new(device::Devices::new(link(port)?, lines, wiring.stale)),
        &BusKind::Genisys { ref port, station, dialect, checkback } => {
            let line = code_line::CodeLine::new(link(port)?, lines, dialect);
            if port.asks {
                Box::new(line.office(station, checkback))
            } else {
                Box::new(line.station(station))
            }
        }
    })
}
