//! What can be seen of a plant: lamps, motors, points and the office's indications.

use interlocking_core::{
    AspectId, Desk, Device, Lamps, LeverId, LineId, LineWire, PlaceId, Position, SignalId,
    SwitchId, TrackId,
};
use vital_plans::Plan;

use crate::points::{Alarm, Levels, Point};

/// Something that holds, or does not, at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    Stop(SignalId),
    /// Any proceed aspect of the rulebook.
    Proceed(SignalId),
    Shows(SignalId, AspectId),
    /// With its dead bulbs dark, it looks like nothing that allows more than this.
    NoBetter(SignalId, AspectId),
    /// One of the two, at least, is at Stop.
    NotBoth(SignalId, SignalId),
    SignalLocked(SignalId, bool),
    Occupied(TrackId, bool),
    /// In correspondence in this position, or else out of correspondence.
    Indicates(LeverId, Option<Position>),
    LeverLocked(LeverId, bool),
    /// Whether the motor of any end has power.
    Running(LeverId, bool),
    Blocked(Device, bool),
    /// The points themselves are closed and locked.
    Lies(SwitchId, Position),
    /// The locking dog is out of the lock rod.
    DogOut(SwitchId),
    /// Whether its electric lock has energy.
    Released(LeverId, bool),
    /// Whether a line circuit to the next control point has.
    Sends(LineId, LineWire, bool),
    /// With no desk, the control point is locked out.
    InControl(PlaceId, Option<Desk>),
    Alarm(Alarm),
    /// It has no alarm.
    Quiet(Device),
}

impl Fact {
    pub fn holds(self, plan: &Plan, levels: &Levels) -> bool {
        match self {
            Self::Stop(id) => levels.lamps(id) == Lamps::STOP,
            Self::Proceed(id) => plan.read(id, levels.lamps(id)).is_some(),
            Self::Shows(id, aspect) => plan.form(id, aspect) == Some(levels.lamps(id)),
            Self::NoBetter(id, aspect) => {
                let aspects = &plan.rulebook.aspects;
                levels
                    .appearance(plan, id)
                    .is_none_or(|seen| aspects[seen].is_within(&aspects[aspect]))
            }
            Self::NotBoth(one, other) => {
                [one, other].map(|id| levels.lamps(id)).contains(&Lamps::STOP)
            }
            Self::Released(id, released) => levels[Point::Unlock(id)] == released,
            Self::Sends(id, wire, on) => levels[Point::LineOut(id, wire)] == on,
            Self::InControl(id, desk) => {
                Desk::BOTH.iter().all(|&it| levels[Point::InControl(id, it)] == (desk == Some(it)))
            }
            Self::Alarm(alarm) => levels[Point::Alarm(alarm)],
            Self::Quiet(device) => {
                !Alarm::of(device).into_iter().any(|it| levels[Point::Alarm(it)])
            }
            Self::SignalLocked(id, locked) => levels[Point::SignalLocked(id)] == locked,
            Self::Occupied(id, occupied) => levels[Point::Occupied(id)] == occupied,
            Self::Indicates(id, position) => Position::BOTH
                .iter()
                .all(|&side| levels[Point::Corresponds(id, side)] == (position == Some(side))),
            Self::LeverLocked(id, locked) => levels[Point::LeverLocked(id)] == locked,
            Self::Running(id, running) => {
                let runs =
                    |&end| Position::BOTH.iter().any(|&side| levels[Point::Motor(end, side)]);
                plan.levers[id].ends.iter().any(runs) == running
            }
            Self::Blocked(device, blocked) => levels[Point::Blocked(device)] == blocked,
            Self::Lies(id, position) => levels[Point::Closed(id, position)],
            Self::DogOut(id) => !levels[Point::DogIn(id)],
        }
    }

    /// The points that it is read from.
    pub(super) fn points(self, plan: &Plan) -> Vec<Point> {
        match self {
            Self::Stop(id) | Self::Proceed(id) | Self::Shows(id, _) | Self::NoBetter(id, _) => {
                plan.lamps(id).iter().map(|lamp| Point::Lamp(id, lamp)).collect()
            }
            Self::NotBoth(one, other) => {
                [one, other].map(|id| Self::Stop(id).points(plan)).concat()
            }
            Self::Released(id, _) => vec![Point::Unlock(id)],
            Self::Sends(id, wire, _) => vec![Point::LineOut(id, wire)],
            Self::InControl(id, _) => Desk::BOTH.map(|desk| Point::InControl(id, desk)).into(),
            Self::Alarm(_) | Self::Quiet(_) => plan.tracks.keys().map(Point::Occupied).collect(),
            Self::SignalLocked(id, _) => vec![Point::SignalLocked(id)],
            Self::Occupied(id, _) => vec![Point::Occupied(id)],
            Self::Indicates(id, _) => {
                Position::BOTH.map(|side| Point::Corresponds(id, side)).into()
            }
            Self::LeverLocked(id, _) => vec![Point::LeverLocked(id)],
            Self::Running(id, _) => plan.levers[id]
                .ends
                .iter()
                .flat_map(|&end| Position::BOTH.map(|side| Point::Motor(end, side)))
                .collect(),
            Self::Blocked(device, _) => vec![Point::Blocked(device)],
            Self::Lies(id, position) => vec![Point::Closed(id, position)],
            Self::DogOut(id) => vec![Point::DogIn(id)],
        }
    }
}
