//! Everything at a control point that is either on or off, and that a maintainer can get at.

mod map;
mod words;

use std::collections::HashMap;

use interlocking_core::{Device, Lamp, LeverId, Position, SignalId, SwitchId, TrackId};
use vital_plans::{Named, Plan};

pub use self::map::{Levels, PointMap};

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
    /// A relay of the bench holds the 0.06 ohm shunt across the rails.
    Shunt(TrackId),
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
            Power | Closed(..) | DogIn(_) | Shunt(_) => Flow::Sight,
        }
    }

    /// The track, switch, lever or signal that it belongs to.
    pub fn element(self) -> Option<Named> {
        use self::Control::*;
        use Point::*;
        Some(Named::Device(match self {
            Power | Fresh => return None,
            Detector(id, _) | Selector(id) | Motor(id, _) | Closed(id, _) | DogIn(id) => {
                return Some(Named::Switch(id));
            }
            Track(id) | Occupied(id) | Shunt(id) => Device::Track(id),
            Control(Throw(id, _)) | Corresponds(id, _) | LeverLocked(id) => Device::Lever(id),
            StopProof(id) | Lamp(id, _) | Control(Clear(id) | Stop(id)) | SignalLocked(id) => {
                Device::Signal(id)
            }
            Control(Block(device) | Unblock(device)) | Blocked(device) => device,
        }))
    }

    /// Every point of a plan.
    pub fn all(plan: &Plan) -> Vec<Self> {
        use self::Control::*;
        let mut all = vec![Self::Power, Self::Fresh];
        all.extend(
            plan.tracks
                .keys()
                .flat_map(|id| [Self::Track(id), Self::Occupied(id), Self::Shunt(id)]),
        );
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
