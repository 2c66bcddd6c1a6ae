//! Everything at a control point that is either on or off, and that a maintainer can get at.

use std::collections::HashMap;
use std::ops::Index;

use interlocking_core::{
    Device, Head, Lamp, Lamps, LeverId, Position, SignalId, SwitchId, TrackId, Unit,
};
use vital_plans::Plan;

/// A pulse from the office.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Control {
    Throw(LeverId, Position),
    Clear(SignalId),
    Stop(SignalId),
    Block(Device),
    Unblock(Device),
}

/// Each is named for what it means when it is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Point {
    /// The logic has power.
    Power,
    /// The inputs are up to date.
    Fresh,
    /// The track relay is up.
    Track(TrackId),
    Detector(SwitchId, Position),
    /// The selector is in motor.
    Selector(SwitchId),
    StopProof(SignalId),

    Motor(SwitchId, Position),
    Lamp(SignalId, Lamp),

    Control(Control),

    Occupied(TrackId),
    Corresponds(LeverId, Position),
    LeverLocked(LeverId),
    /// Approach or time locking is in effect.
    SignalLocked(SignalId),
    Blocked(Device),

    /// The points really are closed and locked, whatever the detector says.
    Closed(SwitchId, Position),
    /// The machine's locking dog is in the lock rod.
    DogIn(SwitchId),
}

/// Which way a point's state travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// From the field to the logic.
    Input,
    /// From the logic to the field.
    Output,
    /// From the office to the logic.
    Control,
    /// From the logic to the office.
    Indication,
    /// On no wire of the plant: it is seen, or done, on the spot.
    Sight,
}

impl Point {
    pub fn flow(self) -> Flow {
        use Point::*;
        match self {
            Fresh | Track(_) | Detector(..) | Selector(_) | StopProof(_) => Flow::Input,
            Motor(..) | Lamp(..) => Flow::Output,
            Control(_) => Flow::Control,
            Occupied(_) | Corresponds(..) | LeverLocked(_) | SignalLocked(_) | Blocked(_) => {
                Flow::Indication
            }
            Power | Closed(..) | DogIn(_) => Flow::Sight,
        }
    }

    /// Its name in scripts and on wiring sheets. An input has the name that it has in the logic.
    pub fn name(self, plan: &Plan) -> String {
        use self::Control::*;
        let switch = |id: SwitchId| &plan.switches[id].name;
        let lever = |id: LeverId| &plan.levers[id].name;
        let signal = |id: SignalId| &plan.signals[id].name;
        match self {
            Self::Power => "POWER".into(),
            Self::Fresh => "FIELD_OK".into(),
            Self::Track(id) => format!("{}_TR", plan.tracks[id].name),
            Self::Detector(id, position) => format!("{}_{}WP", switch(id), position.letter()),
            Self::Selector(id) => format!("{}_SEL", switch(id)),
            Self::StopProof(id) => format!("{}_RGP", signal(id)),
            Self::Motor(id, position) => format!("{}_{}W", switch(id), position.letter()),
            Self::Lamp(id, lamp) => format!("{}_{lamp}E", signal(id)),
            Self::Control(Throw(id, position)) => format!("{}_{}WZ", lever(id), position.letter()),
            Self::Control(Clear(id)) => format!("{}_GZ", signal(id)),
            Self::Control(Stop(id)) => format!("{}_STZ", signal(id)),
            Self::Control(Block(device)) => format!("{}_BLZ", plan.name_of(device)),
            Self::Control(Unblock(device)) => format!("{}_UBZ", plan.name_of(device)),
            Self::Occupied(id) => format!("{}_TK", plan.tracks[id].name),
            Self::Corresponds(id, position) => format!("{}_{}WK", lever(id), position.letter()),
            Self::LeverLocked(id) => format!("{}_LK", lever(id)),
            Self::SignalLocked(id) => format!("{}_LK", signal(id)),
            Self::Blocked(device) => format!("{}_BK", plan.name_of(device)),
            Self::Closed(id, position) => format!("{}_{}CLOSED", switch(id), position.letter()),
            Self::DogIn(id) => format!("{}_DOG", switch(id)),
        }
    }

    /// Every point of a plan.
    pub fn all(plan: &Plan) -> Vec<Self> {
        use self::Control::*;
        let mut all = vec![Self::Power, Self::Fresh];
        all.extend(plan.tracks.keys().flat_map(|id| [Self::Track(id), Self::Occupied(id)]));
        for id in plan.switches.keys() {
            for side in Position::BOTH {
                all.extend([
                    Self::Detector(id, side),
                    Self::Motor(id, side),
                    Self::Closed(id, side),
                ]);
            }
            all.extend([Self::Selector(id), Self::DogIn(id)]);
        }
        for id in plan.levers.keys() {
            for side in Position::BOTH {
                all.extend([Self::Control(Throw(id, side)), Self::Corresponds(id, side)]);
            }
            all.push(Self::LeverLocked(id));
        }
        for id in plan.signals.keys() {
            all.push(Self::StopProof(id));
            all.extend(plan.lamps(id).iter().map(|lamp| Self::Lamp(id, lamp)));
            all.extend([Self::Control(Clear(id)), Self::Control(Stop(id)), Self::SignalLocked(id)]);
        }
        for device in plan.devices() {
            all.extend([
                Self::Control(Block(device)),
                Self::Control(Unblock(device)),
                Self::Blocked(device),
            ]);
        }
        all
    }

    /// Every point of a plan, by its name in upper case.
    pub fn by_name(plan: &Plan) -> HashMap<String, Self> {
        Self::all(plan)
            .into_iter()
            .map(|point| (point.name(plan).to_ascii_uppercase(), point))
            .collect()
    }
}

const LAMPS: usize = Head::ALL.len() * Unit::ALL.len();
/// The places that one element takes in a [`PointMap`]. Each device's first three are its block's.
const PER_TRACK: usize = 5;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_point_has_its_own_name_and_place() {
        let plan = crate::fixtures::plan("passing-siding");
        let all = Point::all(&plan);
        assert_eq!(Point::by_name(&plan).len(), all.len());
        let mut levels = Levels::new(&plan);
        assert!(all.iter().all(|&point| !levels.replace(point, true)));
    }
}
