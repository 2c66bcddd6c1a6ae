//! The simulated field: track relays, switch machines, locks, signals and the neighbours' lines.
//!
//! It has its own truth. It knows which of its wires have energy, and nothing of what the logic
//! believes. [`Wires`] lie between the two, and can be wrong.

mod action;
mod machine;
#[cfg(test)]
mod tests;
mod wires;

use std::sync::Arc;

use interlocking_core::{
    Desk, Lamps, LeverId, LineWire, LockContact, Millis, Position, SignalId, SwitchId, TrackId,
};
use typed_index_collections::{TiVec, ti_vec};
use vital_plans::Plan;
use vital_plans::practice::Cutoff;

pub use self::action::{FieldAction, Neighbour};
use self::machine::Machine;
pub use self::machine::{Gap, Rod};
pub use self::wires::{WireFault, Wires};
use crate::io::{Code, Point, Turnout};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Apparatus {
    Track(TrackId),
    Machine(SwitchId),
    Signal(SignalId),
    Lock(LeverId),
    /// One that nothing but a person moves.
    Contact(Point, bool),
}

/// The feed of the track circuits, and its power-off relay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum TrackPower {
    On,
    Off,
    /// The tracks have power. The relay is slow to pick up, so that it says so only once the logic
    /// can have read every empty track as clear.
    ReturningAt(Millis),
}

#[derive(Clone, Copy, Debug, Default)]
struct Signal {
    lit: Lamps,
    jammed: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct ElectricLock {
    door_open: bool,
    energised: bool,
    unsealed: bool,
    propped: bool,
}

#[derive(Clone, Debug)]
pub struct Field {
    plan: Arc<Plan>,
    /// By a test shunt, and by a train.
    shunted: TiVec<TrackId, bool>,
    occupied: TiVec<TrackId, bool>,
    /// The tracks whose relays have been opened.
    opened: Vec<TrackId>,
    /// The turnouts that have a shunt on them, and those whose fouling wires are broken.
    fouled: Vec<SwitchId>,
    unbonded: Vec<SwitchId>,
    machines: TiVec<SwitchId, Machine>,
    locks: TiVec<LeverId, ElectricLock>,
    signals: TiVec<SignalId, Signal>,
    /// The machines that have power on a wire.
    powered: Vec<SwitchId>,
    /// When the overload relay of each of those is to trip, where the machines have them.
    overloads: Vec<(SwitchId, Millis)>,
    track_power: TrackPower,
    /// What may have changed since the last report.
    touched: Vec<Apparatus>,
    now: Millis,
}

impl Field {
    /// Every track clear, every switch normal or as it is clamped, every signal at Stop, and the office in control.
    pub fn new(plan: &Arc<Plan>) -> Self {
        let mut touched = Vec::from_iter(plan.tracks.keys().map(Apparatus::Track));
        touched.extend(plan.switches.keys().map(Apparatus::Machine));
        touched.extend(plan.signals.keys().map(Apparatus::Signal));
        touched.extend(plan.levers.keys().map(Apparatus::Lock));
        touched.push(Apparatus::Contact(Point::TrackPower, true));
        let mut field = Self {
            plan: Arc::clone(plan),
            shunted: ti_vec![false; plan.tracks.len()],
            occupied: ti_vec![false; plan.tracks.len()],
            opened: Vec::new(),
            fouled: Vec::new(),
            unbonded: Vec::new(),
            machines: plan.switches.iter().map(|it| Machine::new(it.kind, it.throw)).collect(),
            locks: ti_vec![ElectricLock::default(); plan.levers.len()],
            signals: ti_vec![Signal::default(); plan.signals.len()],
            powered: Vec::new(),
            overloads: Vec::new(),
            track_power: TrackPower::On,
            touched,
            now: Millis::ZERO,
        };
        let bulbs = plan
            .signals
            .keys()
            .flat_map(|id| plan.bulbs(id).iter().map(move |it| FieldAction::Burn(id, it, false)));
        let lines = plan.lines.keys().map(|id| FieldAction::Neighbour(id, Neighbour::Stop));
        let keys = plan.places.keys().map(|id| FieldAction::Key(id, Some(Desk::Office)));
        let detectors = plan.detectors.keys().map(|id| FieldAction::Trip(id, false));
        let clamps = plan.switches.iter_enumerated().filter_map(|(id, switch)| {
            Some(FieldAction::Clamp(id, Some(plan.levers[switch.lever].clamp()?)))
        });
        bulbs
            .chain(clamps)
            .chain(lines)
            .chain(keys)
            .chain(detectors)
            .for_each(|work| field.work(Millis::ZERO, work));
        field
    }

    pub fn work(&mut self, now: Millis, work: FieldAction) {
        self.run_to(now);
        match work {
            FieldAction::Shunt(id, on) => {
                self.shunted[id] = on;
                self.touched.push(Apparatus::Track(id));
            }
            FieldAction::Open(id, on) => {
                self.opened.retain(|&other| other != id);
                self.opened.extend(on.then_some(id));
                self.touched.push(Apparatus::Track(id));
            }
            FieldAction::Prop(id, on) => self.lock(id).propped = on,
            FieldAction::Foul(id, on) | FieldAction::Unbond(id, on) => {
                let list = if work == FieldAction::Foul(id, on) {
                    &mut self.fouled
                } else {
                    &mut self.unbonded
                };
                list.retain(|&other| other != id);
                list.extend(on.then_some(id));
                self.touched.push(Apparatus::Track(self.plan.switches[id].track));
            }
            FieldAction::Outage(out) if out == (self.track_power == TrackPower::Off) => {}
            FieldAction::Outage(out) => {
                let delay = self.plan.longest_loss_of_shunt().percent(110) + Millis::seconds(2);
                self.track_power =
                    if out { TrackPower::Off } else { TrackPower::ReturningAt(now + delay) };
                self.set([(Point::TrackPower, false)]);
                self.touched.extend(self.plan.tracks.keys().map(Apparatus::Track));
            }
            FieldAction::Jam(id, on) => self.signal(id).jammed = on,
            FieldAction::Obstruct(id, gauge) => self.machine(id).gauge = gauge,
            FieldAction::Pry(id, gap) => self.machine(id).pried = gap,
            FieldAction::Unseat(id, gap) => self.machine(id).unseated = gap,
            FieldAction::Motor(id) => self.machine(id).in_hand = false,
            FieldAction::Adjust(id, Rod::Lock, gap) => self.machine(id).lock_limit = gap,
            FieldAction::Adjust(id, Rod::Detector, gap) => self.machine(id).detector_limit = gap,
            FieldAction::Hand(id, throw) => {
                let machine = self.machine(id);
                machine.in_hand = true;
                if let Some(toward) = throw {
                    machine.throw_by_hand(toward);
                }
            }
            FieldAction::Throw(id, toward) => self.throw(id, toward),
            FieldAction::Clamp(id, side) => {
                // The clamp of a switch that is out of service never comes off for good.
                let side = side.or(self.plan.levers[self.plan.switches[id].lever].clamp());
                self.machine(id).clamp(side);
                self.touched.push(Apparatus::Lock(self.plan.switches[id].lever));
            }
            FieldAction::Jumper(id, side, on) => self.machine(id).jumpers[side as usize] = on,
            FieldAction::Door(id, open) => self.lock(id).door_open = open,
            FieldAction::Unseal(id, broken) => self.lock(id).unsealed = broken,
            FieldAction::Burn(id, bulb, dead) => self.set([(Point::Filament(id, bulb), !dead)]),
            FieldAction::Trip(id, tripped) => self.set([(Point::Untripped(id), !tripped)]),
            FieldAction::Key(id, to) => {
                self.set(Desk::BOTH.map(|desk| (Point::Key(id, desk), to == Some(desk))))
            }
            FieldAction::Neighbour(id, state) => {
                self.set([
                    (Point::LineIn(id, LineWire::Block), state != Neighbour::Busy),
                    (Point::LineIn(id, LineWire::Home), state == Neighbour::Clear),
                    (Point::Code(id, Code::ShortIn), state == Neighbour::Short),
                ]);
                self.set(Turnout::ALL.map(|it| {
                    (Point::Code(id, Code::TurnoutIn(it)), state == Neighbour::Turnout(it))
                }));
                self.set(Code::STEADY.map(|code| (Point::Code(id, code), true)));
            }
        }
    }

    /// Says whether the wheels of a train shunt a track.
    pub fn occupy(&mut self, id: TrackId, on: bool) {
        self.occupied[id] = on;
        self.touched.push(Apparatus::Track(id));
    }

    /// Only the last move of a contact between two reports is seen.
    fn set<const N: usize>(&mut self, contacts: [(Point, bool); N]) {
        for (point, level) in contacts {
            if self.now > Millis::ZERO {
                self.touched.retain(|&other| other != Apparatus::Contact(point, !level));
            }
            self.touched.push(Apparatus::Contact(point, level));
        }
    }

    fn throw(&mut self, id: SwitchId, toward: Position) {
        let lever = self.plan.switches[id].lever;
        if toward == Position::Normal || !self.is_down(lever) {
            self.machine(id).throw_by_hand(toward);
            self.touched.push(Apparatus::Lock(lever));
        }
    }

    /// Whether an electric lock holds the lever. It can drop in only when that is normal.
    fn is_down(&self, id: LeverId) -> bool {
        let (lever, lock) = (&self.plan.levers[id], self.locks[id]);
        let is_normal =
            lever.ends.iter().all(|&end| self.machines[end].locked() == Some(Position::Normal));
        lever.has_electric_lock() && is_normal && !(lock.energised || lock.unsealed || lock.propped)
    }

    /// Puts energy on an output's wire, or takes it off.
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
                if self.plan.practice.cutoff == Cutoff::Machine {
                    self.reset_overload(id);
                }
            }
            Point::Unlock(id) => self.lock(id).energised = on,
            _ => {}
        }
    }

    /// The overload relay holds itself up on the motor's power, so any change in that resets it.
    fn reset_overload(&mut self, id: SwitchId) {
        self.machine(id).overloaded = false;
        self.overloads.retain(|&(other, _)| other != id);
        let trips_at = self.now + self.plan.timing.switch_cutoff;
        self.overloads.extend(self.powered.contains(&id).then_some((id, trips_at)));
    }

    /// Runs up to `now`, and adds to `levels` every contact that may have moved.
    pub fn report(&mut self, now: Millis, levels: &mut Vec<(Point, bool)>) {
        self.run_to(now);
        self.touched.iter().for_each(|&apparatus| self.read(apparatus, levels));
        self.touched.clear();
    }

    fn read(&self, apparatus: Apparatus, levels: &mut Vec<(Point, bool)>) {
        match apparatus {
            Apparatus::Track(id) => {
                let fouls = |it: &SwitchId| {
                    self.plan.switches[*it].track == id && !self.unbonded.contains(it)
                };
                let is_shunted =
                    self.shunted[id] || self.occupied[id] || self.fouled.iter().any(fouls);
                let has_power = self.track_power != TrackPower::Off;
                levels.push((
                    Point::Track(id),
                    has_power && !is_shunted && !self.opened.contains(&id),
                ));
                // A releasing section lies next to the track of its switch.
                let tracks = &self.plan.tracks;
                for &lever in tracks[id].neighbours.iter().flat_map(|&next| &tracks[next].levers) {
                    if self.plan.levers[lever].releasing_circuit() == Some(id) {
                        levels.push((Point::Releasing(lever), has_power && is_shunted));
                    }
                }
            }
            Apparatus::Signal(id) => {
                let Signal { lit, jammed } = self.signals[id];
                levels.push((Point::StopProof(id), lit == Lamps::STOP && !jammed));
            }
            Apparatus::Machine(id) => {
                let machine = &self.machines[id];
                levels.push((Point::Selector(id), !machine.in_hand));
                levels.push((Point::Overload(id), !machine.overloaded));
                levels.push((Point::DogIn(id), machine.locked().is_some()));
                for side in Position::BOTH {
                    levels.push((Point::Closed(id, side), machine.is_closed(side)));
                    levels.push((Point::Detected(id, side), machine.detects(side)));
                }
            }
            Apparatus::Lock(id) if self.plan.levers[id].has_electric_lock() => levels.extend([
                (Point::Lock(id, LockContact::Asked), self.locks[id].door_open),
                (Point::Lock(id, LockContact::Down), self.is_down(id)),
                (Point::Lock(id, LockContact::Sealed), !self.locks[id].unsealed),
            ]),
            Apparatus::Lock(_) => {}
            Apparatus::Contact(point, level) => levels.push((point, level)),
        }
    }

    /// Left alone, the field has nothing to report before this.
    pub fn poll_at(&self) -> Millis {
        if !self.touched.is_empty() {
            return Millis::ZERO;
        }
        let quiet = self.powered.iter().filter_map(|&id| self.machines[id].quiet_for());
        let trips = self.overloads.iter().map(|&(_, at)| at);
        let returns = match self.track_power {
            TrackPower::ReturningAt(at) => at,
            _ => Millis::NEVER,
        };
        quiet.map(|time| self.now + time).chain(trips).fold(returns, Millis::min)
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
        for (id, _) in self.overloads.extract_if(.., |&mut (_, at)| at <= now) {
            self.machines[id].overloaded = true;
            self.touched.push(Apparatus::Machine(id));
        }
        if matches!(self.track_power, TrackPower::ReturningAt(at) if at <= now) {
            self.track_power = TrackPower::On;
            self.set([(Point::TrackPower, true)]);
        }
        self.now = now;
    }

    fn machine(&mut self, id: SwitchId) -> &mut Machine {
        self.touched.push(Apparatus::Machine(id));
        &mut self.machines[id]
    }

    fn lock(&mut self, id: LeverId) -> &mut ElectricLock {
        self.touched.push(Apparatus::Lock(id));
        &mut self.locks[id]
    }

    fn signal(&mut self, id: SignalId) -> &mut Signal {
        self.touched.push(Apparatus::Signal(id));
        &mut self.signals[id]
    }
}
