//! Joins the Modbus points to the relays, and scans.

use interlocking_core::{Circuits, Drive, Millis, Name, RelayId, Room, Scan};

use crate::device::{POWER, Points};
use crate::plant::{self, INPUTS, OUTPUTS, WORDS};

/// With no write for this long, every input is dead.
const STALE: Millis = Millis(500);

#[derive(Clone, Copy, Default)]
struct Input {
    relay: RelayId,
    is_control: bool,
    /// As it was last written, unless that was long ago.
    level: Option<bool>,
    /// Since the last scan: for a control, that it rose from a known 0, and for any other, that it was off.
    has_moved: bool,
}

pub struct Controller<'a> {
    circuits: Circuits<'a>,
    scan: Scan<[u64; WORDS]>,
    inputs: [Input; INPUTS.len()],
    outputs: [RelayId; OUTPUTS.len()],
    fresh: RelayId,
    written_at: Option<Millis>,
}

impl<'a> Controller<'a> {
    pub fn new(room: Room<'a>) -> Option<Self> {
        let circuits = plant::circuits(room).ok()?;
        let (mut inputs, mut outputs) = ([Input::default(); _], [RelayId::default(); _]);
        for (input, (_, name)) in inputs.iter_mut().zip(INPUTS) {
            input.relay = circuits.find(name)?;
            input.is_control = circuits.relays()[input.relay.index()].drive == Drive::Control;
        }
        for (output, (_, name, _)) in outputs.iter_mut().zip(OUTPUTS) {
            *output = circuits.find(name)?;
        }
        let (scan, fresh) =
            (Scan::new(circuits, [0; WORDS]).ok()?, circuits.find(Name::InputsFresh)?);
        Some(Self { circuits, scan, inputs, outputs, fresh, written_at: None })
    }

    /// Call this after each write, so that what is over before the next scan is not missed.
    pub fn take_in(&mut self, points: &Points, now: Millis) {
        for (input, &level) in self.inputs.iter_mut().zip(&points.coils) {
            let before = input.level.replace(level);
            input.has_moved |=
                if input.is_control { level && before == Some(false) } else { !level };
        }
        self.written_at = Some(now);
    }

    pub fn scan(&mut self, points: &mut Points, now: Millis) {
        let is_fresh = self.written_at.is_some_and(|at| now - at <= STALE);
        let has_power = points.coils[POWER];
        self.scan.feed(self.fresh, is_fresh);
        for input in &mut self.inputs {
            input.level = input.level.filter(|_| is_fresh);
            let has_moved = core::mem::take(&mut input.has_moved);
            let is_on = if input.is_control { has_moved && has_power } else { !has_moved };
            self.scan.feed(
                input.relay,
                is_on && input.level.is_some_and(|level| level || input.is_control),
            );
        }
        match has_power {
            true => self.scan.poll(self.circuits, now, |_, _| ()),
            false => self.scan.restart(self.circuits, |_, _| ()),
        }
        for ((level, &relay), (.., is_back)) in
            points.discretes.iter_mut().zip(&self.outputs).zip(OUTPUTS)
        {
            *level = self.scan.is_up(relay) != is_back;
        }
    }
}
