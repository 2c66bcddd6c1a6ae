//! A value for each point, in one flat table.

use std::ops::Index;

use interlocking_core::{Device, Head, Lamp, Lamps, LeverId, SignalId, SwitchId, TrackId, Unit};
use vital_plans::Plan;

use super::{Control, Point};

const LAMPS: usize = Head::ALL.len() * Unit::ALL.len();
/// The places that one element takes in a [`PointMap`]. Each device's first three are its block's.
const PER_TRACK: usize = 6;
const PER_LEVER: usize = 8;
const PER_SIGNAL: usize = 7 + LAMPS;
const PER_SWITCH: usize = 8;

/// A value for each point of a plan.
#[derive(Clone, Debug)]
pub struct PointMap<T> {
    values: Vec<T>,
    levers: usize,
    signals: usize,
    switches: usize,
}

/// The state of every point.
pub type Levels = PointMap<bool>;

impl<T: Clone + Default> PointMap<T> {
    pub fn new(plan: &Plan) -> Self {
        let levers = 2 + plan.tracks.len() * PER_TRACK;
        let signals = levers + plan.levers.len() * PER_LEVER;
        let switches = signals + plan.signals.len() * PER_SIGNAL;
        let values = vec![T::default(); switches + plan.switches.len() * PER_SWITCH];
        Self { values, levers, signals, switches }
    }
}

impl<T> PointMap<T> {
    /// Stores a value, and returns the old one.
    #[inline]
    pub fn replace(&mut self, point: Point, value: T) -> T {
        let place = self.place(point);
        std::mem::replace(&mut self.values[place], value)
    }

    #[inline]
    fn place(&self, point: Point) -> usize {
        use self::Control::*;
        let track = |id: TrackId| 2 + id.index() * PER_TRACK;
        let lever = |id: LeverId| self.levers + id.index() * PER_LEVER;
        let signal = |id: SignalId| self.signals + id.index() * PER_SIGNAL;
        let switch = |id: SwitchId| self.switches + id.index() * PER_SWITCH;
        let block = |device| match device {
            Device::Track(id) => track(id),
            Device::Lever(id) => lever(id),
            Device::Signal(id) => signal(id),
        };
        match point {
            Point::Power => 0,
            Point::Fresh => 1,
            Point::Control(Block(device)) => block(device),
            Point::Control(Unblock(device)) => block(device) + 1,
            Point::Blocked(device) => block(device) + 2,
            Point::Track(id) => track(id) + 3,
            Point::Occupied(id) => track(id) + 4,
            Point::Shunt(id) => track(id) + 5,
            Point::Control(Throw(id, side)) => lever(id) + 3 + side as usize,
            Point::Corresponds(id, side) => lever(id) + 5 + side as usize,
            Point::LeverLocked(id) => lever(id) + 7,
            Point::Control(Clear(id)) => signal(id) + 3,
            Point::Control(Stop(id)) => signal(id) + 4,
            Point::StopProof(id) => signal(id) + 5,
            Point::SignalLocked(id) => signal(id) + 6,
            Point::Lamp(id, Lamp(head, unit)) => {
                signal(id) + 7 + head as usize * Unit::ALL.len() + unit as usize
            }
            Point::Detector(id, side) => switch(id) + side as usize,
            Point::Motor(id, side) => switch(id) + 2 + side as usize,
            Point::Closed(id, side) => switch(id) + 4 + side as usize,
            Point::Selector(id) => switch(id) + 6,
            Point::DogIn(id) => switch(id) + 7,
        }
    }
}

impl<T> Index<Point> for PointMap<T> {
    type Output = T;

    #[inline]
    fn index(&self, point: Point) -> &T {
        &self.values[self.place(point)]
    }
}

impl Levels {
    /// What is lit on a signal.
    pub fn lamps(&self, signal: SignalId) -> Lamps {
        let mut lamps = Lamps::STOP;
        for head in Head::ALL {
            for lamp in Unit::ALL.map(|unit| Lamp(head, unit)) {
                lamps = lamps.with(lamp, self[Point::Lamp(signal, lamp)]);
            }
        }
        lamps
    }
}
