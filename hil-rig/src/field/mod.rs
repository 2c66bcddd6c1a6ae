//! The simulated field: track relays, switch machines and signals.
//!
//! It has its own truth. It knows which of its wires have energy, and nothing of what the logic
//! believes. [`Wires`] lie between the two, and can be wrong.

mod machine;
mod wires;

use interlocking_core::{Lamps, Millis, Position, SignalId, SwitchId, TrackId};
use typed_index_collections::{TiVec, ti_vec};
use vital_plans::Plan;

use self::machine::Machine;
pub use self::machine::{Gap, Rod};
pub use self::wires::{WireFault, Wires};
use crate::points::Point;

/// Something done by hand, out on the track.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Work {
    /// Puts the 0.06 ohm shunt on, or takes it off.
    Shunt(TrackId, bool),
    /// Puts a gauge in one side of the points, or takes it out.
    Obstruct(SwitchId, Option<(Position, Gap)>),
    /// Holds the closed point open, with the machine locked.
    Pry(SwitchId, Gap),
    /// Puts the selector in hand, and perhaps throws the points.
    Hand(SwitchId, Option<Position>),
    /// Puts the selector back in motor.
    Motor(SwitchId),
    /// Holds the proof of Stop open, or lets it go.
    Jam(SignalId, bool),
    /// Sets the widest gap that a rod accepts.
    Adjust(SwitchId, Rod, Gap),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Apparatus {
    Track(TrackId),
    Machine(SwitchId),
    Signal(SignalId),
}

#[derive(Clone, Copy, Debug, Default)]
struct Signal {
    lit: Lamps,
    jammed: bool,
}

#[derive(Clone, Debug)]
pub struct Field {
    shunted: TiVec<TrackId, bool>,
    machines: TiVec<SwitchId, Machine>,
    signals: TiVec<SignalId, Signal>,
    /// The machines that have power on a wire.
    powered: Vec<SwitchId>,
    /// What may have changed since the last report.
    touched: Vec<Apparatus>,
    now: Millis,
}

impl Field {
    /// Every track clear, every switch normal and every signal at Stop.
    pub fn new(plan: &Plan) -> Self {
        let tracks = plan.tracks.keys().map(Apparatus::Track);
        let machines = plan.switches.keys().map(Apparatus::Machine);
        Self {
            shunted: ti_vec![false; plan.tracks.len()],
            machines: plan.switches.iter().map(|switch| Machine::new(switch.throw)).collect(),
            signals: ti_vec![Signal::default(); plan.signals.len()],
            powered: Vec::new(),
            touched: tracks
                .chain(machines)
                .chain(plan.signals.keys().map(Apparatus::Signal))
                .collect(),
            now: Millis::ZERO,
        }
    }

    pub fn work(&mut self, now: Millis, work: Work) {
        self.run_to(now);
        match work {
            Work::Shunt(id, on) => {
                self.shunted[id] = on;
                self.touched.push(Apparatus::Track(id));
            }
            Work::Jam(id, on) => self.signal(id).jammed = on,
            Work::Obstruct(id, gauge) => self.machine(id).gauge = gauge,
            Work::Pry(id, gap) => self.machine(id).pried = gap,
            Work::Motor(id) => self.machine(id).in_hand = false,
            Work::Adjust(id, Rod::Lock, gap) => self.machine(id).lock_limit = gap,
            Work::Adjust(id, Rod::Detector, gap) => self.machine(id).detector_limit = gap,
            Work::Hand(id, throw) => {
                let machine = self.machine(id);
                machine.in_hand = true;
                if let Some(toward) = throw {
                    machine.throw_by_hand(toward);
                }
            }
        }
    }

    /// Puts energy on a motor or lamp wire, or takes it off.
    pub fn energise(&mut self, now: Millis, point: Point, on: bool) {
        self.run_to(now);
        match point {
            Point::Lamp(id, lamp) => {
                let signal = self.signal(id);
                signal.lit = signal.lit.with(lamp, on);
            }
            Point::Motor(id, side) => {
                self.machines[id].power[side as usize] = on;
                self.powered.retain(|&other| other != id);
                self.powered.extend(self.machines[id].power.contains(&true).then_some(id));
            }
            _ => {}
        }
    }

    /// Runs up to `now`, and adds to `levels` every contact that may have moved.
    pub fn report(&mut self, now: Millis, levels: &mut Vec<(Point, bool)>) {
        self.run_to(now);
        for apparatus in self.touched.drain(..) {
            match apparatus {
                Apparatus::Track(id) => levels.push((Point::Track(id), !self.shunted[id])),
                Apparatus::Signal(id) => {
                    let Signal { lit, jammed } = self.signals[id];
                    levels.push((Point::StopProof(id), lit == Lamps::STOP && !jammed));
                }
                Apparatus::Machine(id) => {
                    let machine = &self.machines[id];
                    levels.push((Point::Selector(id), !machine.in_hand));
                    levels.push((Point::DogIn(id), machine.locked().is_some()));
                    for side in Position::BOTH {
                        levels.push((Point::Closed(id, side), machine.is_closed(side)));
                        levels.push((Point::Detector(id, side), machine.detects(side)));
                    }
                }
            }
        }
    }

    /// Left alone, the field has nothing to report before this.
    pub fn poll_at(&self) -> Millis {
        if !self.touched.is_empty() {
            return Millis::ZERO;
        }
        let quiet = self.powered.iter().filter_map(|&id| self.machines[id].quiet_for());
        self.now + quiet.min().unwrap_or(Millis::NEVER)
    }

    fn run_to(&mut self, now: Millis) {
        if now <= self.now {
            return;
        }
        for &id in &self.powered {
            let was = self.machines[id].locked();
            self.machines[id].run(now - self.now);
            if self.machines[id].locked() != was {
                self.touched.push(Apparatus::Machine(id));
            }
        }
        self.now = now;
    }

    fn machine(&mut self, id: SwitchId) -> &mut Machine {
        self.touched.push(Apparatus::Machine(id));
        &mut self.machines[id]
    }

    fn signal(&mut self, id: SignalId) -> &mut Signal {
        self.touched.push(Apparatus::Signal(id));
        &mut self.signals[id]
    }
}
