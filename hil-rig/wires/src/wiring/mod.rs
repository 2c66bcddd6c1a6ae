//! The wiring file: where each point of a plan is, on a real bench.

mod addresses;
mod advice;
mod budget;
mod buses;
mod draft;
mod held;
mod plc;
mod pulse;
mod read;
mod schedule;
mod table;

use interlocking_core::{Head, Millis, Position, SignalId};
use vital_logic::{Logic, joined, terminal};
use vital_plans::{Plan, Source, Span};
use vital_plant::io::{Control, Flow, Point, PointMap};
use vital_relay_board::Active;

pub use self::budget::{LEAST_LATENCY, Measured, SHORTEST_ROUND};
pub use self::buses::{Bus, BusKind, CodeLine, Endpoint, Modbus, Port, Serial};
#[cfg(target_os = "linux")]
pub use self::buses::{ChipName, GpioChip};
pub use self::draft::{draft, draft_with};
pub use self::plc::draft_for_plc;
pub use self::pulse::Trial;
pub use self::schedule::{Bit, Job, Schedule};

/// Which part of a control point `vital` plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Role {
    /// Our logic works real apparatus.
    Controller,
    /// We play the apparatus and the office, for an outside controller.
    Field,
}

impl Role {
    /// Whether we put this point on its wire, and do not read it there.
    pub fn drives(self, point: Point) -> bool {
        let from_logic = matches!(point.flow(), Flow::Output | Flow::Indication);
        matches!(point, Point::Shunt(_)) || from_logic == (self == Self::Controller)
    }
}

#[derive(Clone)]
pub struct Wiring {
    pub source: Source,
    pub role: Role,
    /// A line that has not been heard from for this long is dead.
    pub stale: Millis,
    /// The most that the buses may take, out and back together, and the controller's slowness.
    pub latency: Millis,
    /// What the file gives for every bus that has none of its own.
    latency_for_all: Option<Millis>,
    /// Whether a latency that is derived has room for a lost frame.
    allows_for_loss: bool,
    /// How much longer than the plan allows an outside controller may take to react.
    pub slowness: Millis,
    /// How long an outside controller may take to react.
    reaction: Millis,
    /// How long the file says that a control is held.
    pub given_pulse: Option<Millis>,
    /// How long a trial has shown that a control must be held.
    pub needed_pulse: Millis,
    pub trial: Trial,
    /// The heads whose lamps an outside controller flashes itself.
    pub flashed: Vec<(SignalId, Head)>,
    /// The longest that one of those flashes and its gap may take.
    flash: Millis,
    /// The most that an outside controller may take to answer, once it has power.
    pub boot: Millis,
    pub buses: Vec<Bus>,
    pub lines: Vec<WiredPoint>,
    pub bindings: PointMap<Binding>,
    /// Each list is the controls that share one bit, and so are one lever.
    pub joined: Vec<Vec<Control>>,
    /// Each indication that is on the line of another signal's, with that line.
    pub sharers: Vec<(Point, usize)>,
}

impl Wiring {
    /// A simulated bench for this logic, if it lacks anything or joins any controls.
    pub fn of_logic(logic: &Logic) -> Option<Self> {
        let differs = lacking(logic).next().is_some() || !joined(logic).is_empty();
        differs.then(|| Self::simulated(logic.plan()).for_logic(logic))
    }

    /// Each with its place in [`Wiring::lines`].
    pub fn lines_of(&self, bus: usize) -> impl Iterator<Item = (usize, &WiredPoint)> {
        self.lines.iter().enumerate().filter(move |(_, line)| line.bus == bus)
    }

    /// A controller does without its office, but nothing else is done without.
    pub fn depends_on(&self, line: &WiredPoint) -> bool {
        self.role == Role::Field || !matches!(line.point.flow(), Flow::Control | Flow::Indication)
    }

    /// How late every lamp is told, so that a flashing one can be told from a steady one.
    pub fn lamp_delay(&self) -> Millis {
        if self.flashed.is_empty() { Millis::ZERO } else { self.flash }
    }

    /// By then, whatever the logic does about something has been seen.
    pub fn answer_time(&self, plan: &Plan) -> Millis {
        plan.timing.reaction() + self.latency + self.lamp_delay()
    }

    /// Whether the point's level comes from a wire, or goes to one.
    pub fn is_wired(&self, point: Point) -> bool {
        matches!(self.bindings[point], Binding::Wired(_) | Binding::Flashed)
    }

    /// Whether it is an output that we leave for a Modbus master to read.
    pub fn is_left_to_read(&self, line: &WiredPoint) -> bool {
        let is_device = self.buses[line.bus].kind.port().is_some_and(|port| !port.asks);
        line.outgoing
            && is_device
            && matches!(line.address, Address::Input { .. } | Address::Register { .. })
    }

    /// The line by which we switch an outside controller on, if there is one.
    pub fn power_line(&self) -> Option<usize> {
        self.lines.iter().position(|line| line.point == Point::Power && line.outgoing)
    }

    pub fn has(&self, point: Point) -> bool {
        self.bindings[point] != Binding::Absent
    }

    /// Marks the controls and indications that the logic lacks, and the controls that it joins.
    pub fn for_logic(mut self, logic: &Logic) -> Self {
        lacking(logic).for_each(|point| _ = self.bindings.replace(point, Binding::Absent));
        joined(logic).into_iter().for_each(|lever| self.join(lever));
        self
    }

    /// The bulbs that could be lit, and that no wire shows. An outside controller may drive any.
    pub fn unwired_bulbs<'a>(&'a self, logic: &'a Logic) -> impl Iterator<Item = Point> + 'a {
        Point::with_spares(logic.plan()).into_iter().filter(|&point| {
            let is_bulb = match point {
                Point::Lamp(_, lamp) => lamp.1 != interlocking_core::Unit::Flasher,
                _ => matches!(point, Point::Red(..)),
            };
            let may_be_lit = self.role == Role::Field || terminal(logic, point).is_some();
            is_bulb && may_be_lit && !self.is_wired(point)
        })
    }

    pub fn absent_indications<'a>(&'a self, plan: &'a Plan) -> impl Iterator<Item = Point> + 'a {
        Point::all(plan).into_iter().filter(|&point| {
            point.flow() == Flow::Indication && !self.has(point) && !point.is_waived(plan)
        })
    }

    /// Each pair of indications that are on one line, both ways round.
    pub fn shared(&self, plan: &Plan) -> Vec<[Point; 2]> {
        let mut wired = Point::with_spares(plan);
        wired.retain(|&point| point.is_spare_indication() && self.is_wired(point));
        let pairs = wired.iter().flat_map(|&one| wired.iter().map(move |&other| [one, other]));
        pairs.filter(|&[one, other]| self.bindings[one] == self.bindings[other]).collect()
    }

    /// Makes these controls one lever, with all that any of them is joined to already.
    fn join(&mut self, controls: Vec<Control>) {
        let shares =
            |lever: &mut Vec<Control>| lever.iter().any(|control| controls.contains(control));
        let mut lever: Vec<_> = self.joined.extract_if(.., shares).flatten().collect();
        for control in controls {
            if !lever.contains(&control) {
                lever.push(control);
            }
        }
        self.joined.push(lever);
    }

    fn has_all(&self, plan: &Plan, which: impl Fn(Point) -> bool) -> bool {
        let is_there = |point| self.bindings[point] == Binding::Simulated || self.is_wired(point);
        Point::all(plan).into_iter().filter(|&point| which(point)).all(is_there)
    }

    /// Without them, a test waits out each time in full.
    pub fn has_lock_lights(&self, plan: &Plan) -> bool {
        self.has_all(plan, |point| matches!(point, Point::LeverLocked(_) | Point::SignalLocked(_)))
    }

    /// The safety rules need to see every shunt, motor and lamp, and when each control is sent.
    pub fn shows_the_rules_enough(&self, plan: &Plan) -> bool {
        self.has_all(plan, |point| match point {
            Point::Selector(_) => false,
            // The simulated field still has what the controller is not told.
            _ if !self.has(point) && is_optional(point, plan) => false,
            Point::Control(_) => self.bindings[point] == Binding::Person,
            _ => matches!(point.flow(), Flow::Input | Flow::Output),
        })
    }
}

/// Whether a wiring file may leave the point out.
fn is_optional(point: Point, plan: &Plan) -> bool {
    matches!(point, Point::TrackPower | Point::Overload(_) | Point::Releasing(_))
        || point.is_spare(plan)
        || point.is_waived(plan)
}

fn lacking(logic: &Logic) -> impl Iterator<Item = Point> {
    let office = Point::all(logic.plan())
        .into_iter()
        .filter(|it| matches!(it.flow(), Flow::Control | Flow::Indication));
    office.filter(|&point| terminal(logic, point).is_none())
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Binding {
    /// Inside this program.
    #[default]
    Simulated,
    /// On one of [`Wiring::lines`].
    Wired(usize),
    /// A flasher with no wire: it is on while a lamp of its head is seen to flash.
    Flashed,
    /// Worked by hand, or seen by eye.
    Person,
    /// The outside controller has no such point.
    Absent,
}

/// A point on a bus.
#[derive(Clone, Debug)]
pub struct WiredPoint {
    pub point: Point,
    pub bus: usize,
    pub address: Address,
    pub active: Active,
    /// Whether we drive it.
    pub outgoing: bool,
    /// Whether it is a control that the office holds on, and does not pulse.
    pub is_held: bool,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Address {
    Gpio {
        line: u32,
        pull: bool,
        readback: Option<(u32, Active)>,
    },
    Coil {
        unit: u8,
        number: u16,
    },
    Input {
        unit: u8,
        number: u16,
    },
    /// A bit of a holding register. `bit` counts from 0, the least significant.
    Register {
        unit: u8,
        number: u16,
        bit: u8,
    },
    /// One wire of a switch controller.
    Switch {
        unit: u8,
        wire: SwitchWire,
    },
    /// `bit` counts from 0, the least significant.
    Code {
        byte: u8,
        bit: u8,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SwitchWire {
    Motor(Position),
    Detected(Position),
    Selector,
    Lock,
}

impl Address {
    /// The Modbus unit.
    pub fn unit(self) -> Option<u8> {
        match self {
            Self::Coil { unit, .. }
            | Self::Input { unit, .. }
            | Self::Register { unit, .. }
            | Self::Switch { unit, .. } => Some(unit),
            Self::Gpio { .. } | Self::Code { .. } => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rules_watch_a_controller_that_lacks_only_optional_points() {
        let text = vital_plans::library::shipped("end-of-siding").unwrap().text().to_owned();
        let practice = "\n[practice]\nstop_proof = 'internal'\ntrain_release = 'first-track'";
        let plan = Plan::parse(&Source::new("plan", &(text + practice))).unwrap();
        let mut drafted = Vec::new();
        draft(&plan, Role::Field, None, &mut drafted).unwrap();
        let watches_without = |point: &str, instead: &str| {
            let lines = str::from_utf8(&drafted).unwrap().lines();
            let lines = lines.map(|line| if line.starts_with(point) { instead } else { line });
            let source = Source::new("wiring", &Vec::from_iter(lines).join("\n"));
            Wiring::parse(&source, &plan).unwrap().shows_the_rules_enough(&plan)
        };
        assert!(watches_without("TRACK_POWER", ""));
        assert!(!watches_without("1T_TR", "1T_TR = 'none'"));
    }
}
