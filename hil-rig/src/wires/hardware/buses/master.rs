//! The Modbus master: it polls relay boards and switch controllers.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use interlocking_core::{Millis, Position};
use vital_modbus::switch::{self, Status};
use vital_modbus::{ReplyError, Request};
use vital_plans::{Problem, Span};

use super::link::Link;
use super::{Driver, Lines, Post};
use crate::wires::wiring::{Address, SwitchWire};

/// How long a device may take to appear, as when both ends are started together.
const PROBE_TIME: Duration = Duration::from_secs(3);
/// The common relay board's register for the mode of its first relay. 0 obeys the bus.
const RELAY_MODES: u16 = 0x1000;
const RELAYS_WITH_MODES: u16 = 8;

pub(super) struct Master {
    link: Link,
    units: Vec<Unit>,
    dead_man: Millis,
    /// Each round tries only one of the lost units, so that they do not starve the rest.
    next_lost: usize,
}

#[derive(Default)]
struct Unit {
    address: u8,
    span: Span,
    /// Each by its number, with its line.
    coils: Vec<(u16, usize)>,
    inputs: Vec<(u16, usize)>,
    wires: Vec<(SwitchWire, usize)>,
    lost: Option<Fault>,
}

#[derive(Clone, Copy, thiserror::Error, Debug)]
enum Fault {
    #[error(transparent)]
    Reply(#[from] ReplyError),
    #[error("is not a switch controller")]
    NoSwitch,
    #[error("has coil {0} in a mode that ignores the bus")]
    Mode(u16),
}

impl Master {
    pub(super) fn new(link: Link, lines: &Lines, stale: Millis) -> Self {
        let mut units = BTreeMap::new();
        for (id, line) in lines {
            let address = line.address.unit().unwrap_or_default();
            let unit = units.entry(address).or_insert_with(|| Unit {
                address,
                span: line.span.clone(),
                ..Unit::default()
            });
            match line.address {
                Address::Coil { number, .. } => unit.coils.push((number, *id)),
                Address::Input { number, .. } => unit.inputs.push((number, *id)),
                Address::Switch { wire, .. } => unit.wires.push((wire, *id)),
                Address::Gpio { .. } | Address::Code { .. } => {}
            }
            unit.coils.sort_unstable();
            unit.inputs.sort_unstable();
        }
        Self { link, units: units.into_values().collect(), dead_man: stale, next_lost: 0 }
    }
}

fn ask(link: &mut Link, request: &Request) -> Result<Vec<u16>, ReplyError> {
    request.values(&link.ask(request.frame(), |reply| reply.len() >= request.reply_length(reply)))
}

/// Reads from the first of some bits to the last, and returns each one's line and level.
fn read_bits(
    link: &mut Link,
    bits: &[(u16, usize)],
    request: impl Fn(u16, u16) -> Request,
) -> Result<Vec<(usize, bool)>, ReplyError> {
    let (Some(&(first, _)), Some(&(last, _))) = (bits.first(), bits.last()) else {
        return Ok(Vec::new());
    };
    let values = ask(link, &request(first, last - first + 1))?;
    Ok(bits
        .iter()
        .map(|&(number, line)| (line, values[usize::from(number - first)] == 1))
        .collect())
}

impl Unit {
    fn status(&self, link: &mut Link) -> Result<Status, Fault> {
        let words =
            ask(link, &Request::read_input_registers(self.address, 0, switch::STATUS_WORDS))?;
        Status::decode(&words).ok_or(Fault::NoSwitch)
    }

    fn read_coils(&self, link: &mut Link) -> Result<Vec<(usize, bool)>, ReplyError> {
        read_bits(link, &self.coils, |first, count| Request::read_coils(self.address, first, count))
    }

    fn read_inputs(&self, link: &mut Link) -> Result<Vec<(usize, bool)>, ReplyError> {
        read_bits(link, &self.inputs, |first, count| {
            Request::read_inputs(self.address, first, count)
        })
    }

    fn probe(&self, link: &mut Link) -> Result<(), Fault> {
        if !self.wires.is_empty() {
            return self.status(link).map(drop);
        }
        self.read_coils(link)?;
        self.read_inputs(link)?;
        // Most boards have no modes, and refuse this.
        let modes =
            ask(link, &Request::read_holdings(self.address, RELAY_MODES, RELAYS_WITH_MODES))
                .unwrap_or_default();
        let deaf = self
            .coils
            .iter()
            .find(|coil| modes.get(usize::from(coil.0)).is_some_and(|&mode| mode != 0));
        deaf.map_or(Ok(()), |coil| Err(Fault::Mode(coil.0)))
    }

    /// Coils that the wiring does not name are left alone.
    fn write(
        &self,
        link: &mut Link,
        dead_man: Millis,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<(), ReplyError> {
        for run in self.coils.chunk_by(|a, b| a.0 + 1 == b.0) {
            let levels: Vec<_> = run.iter().map(|coil| wanted(coil.1)).collect();
            ask(link, &Request::write_coils(self.address, run[0].0, &levels))?;
        }
        if !self.wires.is_empty() {
            let driven = |&side: &Position| {
                self.wires
                    .iter()
                    .any(|&(wire, line)| wire == SwitchWire::Motor(side) && wanted(line))
            };
            let values =
                [switch::command(Position::BOTH.into_iter().find(driven)), dead_man.0 as u16];
            ask(link, &Request::write_holdings(self.address, switch::COMMAND, &values))?;
        }
        Ok(())
    }

    fn poll(&self, link: &mut Link, dead_man: Millis, post: &mut Post) -> Result<(), Fault> {
        post.refresh();
        self.write(link, dead_man, |line| post.wanted(line))?;
        // A board can echo a write and ignore it.
        self.read_coils(link)?.into_iter().for_each(|(line, level)| post.confirm(line, level));
        let at = post.clock.now();
        self.read_inputs(link)?
            .into_iter()
            .for_each(|(line, level)| post.read(line, at, Some(level)));
        if self.wires.is_empty() {
            return Ok(());
        }
        let status = self.status(link)?;
        post.report.currents.push((self.address, status.deciamps));
        for &(wire, line) in &self.wires {
            match wire {
                SwitchWire::Motor(_) => post.confirm(line, post.wanted(line) && !status.timed_out),
                SwitchWire::Detector(side) => {
                    post.read(line, at, Some(status.detected[side as usize] && status.locked))
                }
                SwitchWire::Selector => post.read(line, at, Some(status.in_motor)),
                SwitchWire::Lock => post.read(line, at, Some(status.locked)),
            }
        }
        Ok(())
    }

    fn words(&self, fault: Fault, link: &Link) -> String {
        let why = link.error.as_ref().map(|error| format!(" ({error})")).unwrap_or_default();
        format!("unit {} {fault}{why}", self.address)
    }
}

impl Driver for Master {
    fn probe(&mut self) -> Result<(), Problem> {
        let start = Instant::now();
        for unit in &self.units {
            while let Err(fault) = unit.probe(&mut self.link) {
                let may_pass =
                    matches!(fault, Fault::Reply(ReplyError::Silent | ReplyError::Corrupt));
                if !may_pass || start.elapsed() > PROBE_TIME {
                    return Err(Problem::new(unit.words(fault, &self.link))
                        .at(&unit.span, "needed here")
                        .mend("check its power, cable, address and settings, and the bus's baud and parity"));
                }
            }
        }
        Ok(())
    }

    fn cycle(&mut self, post: &mut Post) {
        std::thread::sleep(Duration::from_millis(2));
        let lost = self.units.iter().filter(|unit| unit.lost.is_some()).count();
        self.next_lost = (self.next_lost + 1) % lost.max(1);
        let mut turns = 0..;
        for unit in &mut self.units {
            if unit.lost.is_none() || turns.next() == Some(self.next_lost) {
                unit.lost = unit.poll(&mut self.link, self.dead_man, post).err();
            }
            if let Some(fault) = unit.lost {
                post.complain(unit.words(fault, &self.link));
            }
            post.send();
        }
    }

    fn make_safe(&mut self) {
        const TRIES: usize = 3;
        // The units that answer come first.
        self.units.sort_by_key(|unit| unit.lost.is_some());
        for unit in &self.units {
            (0..TRIES).any(|_| unit.write(&mut self.link, self.dead_man, |_| false).is_ok());
        }
    }
}
