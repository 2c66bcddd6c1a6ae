//! The wiring in words, and as a sheet to print.

use std::io::{self, Write};

use vital_plans::Plan;
use vital_relay_board::Active;

use super::{Address, Binding, BusKind, Endpoint, Line, Role, Wiring};
use crate::plant::io::Point;

impl BusKind {
    /// The chip or port.
    pub fn device(&self) -> String {
        match self {
            Self::Gpio { chip, .. } => chip.display().to_string(),
            Self::Modbus(port) | Self::Genisys { port, .. } => match &port.endpoint {
                Endpoint::Serial { path, .. } => path.clone(),
                Endpoint::Tcp(address) => address.clone(),
            },
        }
    }

    fn words(&self) -> String {
        let (what, port) = match self {
            Self::Gpio { heartbeat: Some(line), .. } => {
                (format!("GPIO, heartbeat on line {line}"), None)
            }
            Self::Gpio { .. } => ("GPIO, no heartbeat".into(), None),
            Self::Modbus(port) if port.asks => ("Modbus RTU master".into(), Some(port)),
            Self::Modbus(port) => ("Modbus RTU device".into(), Some(port)),
            Self::Genisys { port, station, .. } if port.asks => {
                (format!("Genisys office of station {station}"), Some(port))
            }
            Self::Genisys { port, station, .. } => {
                (format!("Genisys station {station}"), Some(port))
            }
        };
        match port.map(|port| &port.endpoint) {
            Some(Endpoint::Serial { path, baud, parity }) => {
                format!("{what}, on {path} at {baud} baud, parity {parity}")
            }
            _ => format!("{what}, on {}", self.device()),
        }
    }
}

impl Wiring {
    /// As in `rs485 unit 1 coil 3`.
    pub fn place(&self, line: &Line) -> String {
        let bus = &self.buses[line.bus].name;
        match line.address {
            Address::Gpio { line, .. } => format!("{bus} line {line}"),
            Address::Coil { unit, number } => format!("{bus} unit {unit} coil {number}"),
            Address::Input { unit, number } => format!("{bus} unit {unit} input {number}"),
            Address::Switch { unit, .. } => format!("{bus} unit {unit} switch controller"),
            Address::Code { byte, bit } if line.outgoing => {
                format!("{bus} byte {byte} bit {} out", bit + 1)
            }
            Address::Code { byte, bit } => format!("{bus} byte {byte} bit {} in", bit + 1),
        }
    }

    /// The points that the plan calls for in this role, and any others that are wired.
    fn listed(&self, plan: &Plan) -> impl Iterator<Item = Point> {
        Point::with_spares(plan).into_iter().filter(|&point| {
            let is_wired = matches!(self.bindings[point], Binding::Line(_));
            self.role.takes(point) && (is_wired || !point.is_spare(plan) && !point.is_waived(plan))
        })
    }

    /// What a test on this bench does and does not cover.
    pub fn summary(&self, plan: &Plan) -> String {
        let needed = || self.listed(plan);
        let count = |binding| needed().filter(|&point| self.bindings[point] == binding).count();
        let wired =
            needed().filter(|&point| matches!(self.bindings[point], Binding::Line(_))).count();
        let name = self.source.name();
        match self.role {
            Role::Controller => {
                format!(
                    "{name}: our logic, with {wired} points wired and {} simulated",
                    count(Binding::Simulated)
                )
            }
            Role::Field => format!(
                "{name}: an outside controller, with {wired} points wired, {} left to a person and {} absent",
                count(Binding::Person),
                count(Binding::Absent)
            ),
        }
    }

    pub fn write_sheet(&self, plan: &Plan, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "Wiring of {}\n{}", plan.name, self.summary(plan))?;
        writeln!(
            out,
            "A line is dead after {}. The buses may take {}, out and back.",
            self.stale, self.latency
        )?;
        let width =
            Point::all(plan).iter().map(|point| point.name(plan).len()).max().unwrap_or_default();
        for (number, bus) in self.buses.iter().enumerate() {
            writeln!(out, "\n{}: {}", bus.name, bus.kind.words())?;
            for (id, line) in self.lines.iter().enumerate().filter(|(_, line)| line.bus == number) {
                let way = if line.outgoing { "out" } else { "in" };
                let mut place = self.place(line);
                if line.active == Active::Low {
                    place += ", active low";
                }
                if let Address::Gpio { readback: Some((contact, _)), .. } = line.address {
                    place += &format!(", read back on {contact}");
                }
                let (name, meaning) = (line.point.name(plan), line.point.meaning(plan));
                writeln!(out, "  [ ] {name:width$}  {way:3}  {place:36}  {meaning}")?;
                let controls = self.joined.iter().flatten().map(|&control| Point::Control(control));
                for point in controls.filter(|&point| {
                    point != line.point && self.bindings[point] == Binding::Line(id)
                }) {
                    let (name, meaning) = (point.name(plan), point.meaning(plan));
                    writeln!(out, "      {name:width$}  {way:3}  {:36}  {meaning}", "the same")?;
                }
            }
        }
        for (binding, heading) in [
            (Binding::Simulated, "Simulated"),
            (Binding::Person, "Left to a person"),
            (Binding::Absent, "Absent"),
        ] {
            let points = self.listed(plan).filter(|&point| self.bindings[point] == binding);
            for (at, point) in points.enumerate() {
                if at == 0 {
                    writeln!(out, "\n{heading}")?;
                }
                writeln!(out, "      {:width$}  {}", point.name(plan), point.meaning(plan))?;
            }
        }
        Ok(())
    }
}
