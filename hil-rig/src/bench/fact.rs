//! What can be seen of a plant: lamps, motors, points and the office's indications.

use interlocking_core::{AspectId, Device, Lamps, LeverId, Position, SignalId, SwitchId, TrackId};
use vital_plans::Plan;

use crate::points::{Levels, Point};

/// Something that holds, or does not, at one moment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fact {
    Stop(SignalId),
    /// Any proceed aspect of the rulebook.
    Proceed(SignalId),
    Shows(SignalId, AspectId),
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
}

impl Fact {
    pub fn holds(self, plan: &Plan, levels: &Levels) -> bool {
        match self {
            Self::Stop(id) => levels.lamps(id) == Lamps::STOP,
            Self::Proceed(id) => plan.rulebook.read(levels.lamps(id)).is_some(),
            Self::Shows(id, aspect) => levels.lamps(id) == plan.rulebook.aspects[aspect].lamps,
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
            Self::Stop(id) | Self::Proceed(id) | Self::Shows(id, _) => {
                plan.lamps(id).iter().map(|lamp| Point::Lamp(id, lamp)).collect()
            }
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

    pub fn words(self, plan: &Plan) -> String {
        let state = match self {
            Self::Stop(_) => "shows stop".into(),
            Self::Proceed(_) => "shows a proceed aspect".into(),
            Self::Shows(_, aspect) => {
                format!("shows {}", aspect_words(plan, plan.rulebook.aspects[aspect].lamps))
            }
            Self::SignalLocked(_, true) | Self::LeverLocked(_, true) => "is locked".into(),
            Self::SignalLocked(_, false) | Self::LeverLocked(_, false) => "is free".into(),
            Self::Occupied(_, true) => "reads occupied".into(),
            Self::Occupied(_, false) => "reads clear".into(),
            Self::Indicates(_, Some(position)) => format!("indicates {position}"),
            Self::Indicates(_, None) => "is out of correspondence".into(),
            Self::Running(_, true) => "is running".into(),
            Self::Running(_, false) => "is still".into(),
            Self::Blocked(_, true) => "is blocked".into(),
            Self::Blocked(_, false) => "is unblocked".into(),
            Self::Lies(_, position) => format!("lies {position}"),
            Self::DogOut(_) => "has its locking dog out".into(),
        };
        format!("{} {state}", self.subject(plan))
    }

    /// What is so instead, when the fact does not hold.
    pub fn seen_instead(self, plan: &Plan, levels: &Levels) -> String {
        let said = |state: &str| format!("{} {state}", self.subject(plan));
        let instead = match self {
            Self::Stop(id) | Self::Proceed(id) | Self::Shows(id, _) => {
                return said(&format!("shows {}", aspect_words(plan, levels.lamps(id))));
            }
            Self::Indicates(id, _) => {
                let states = [None, Some(Position::Normal), Some(Position::Reverse)];
                match states
                    .map(|state| Self::Indicates(id, state))
                    .iter()
                    .find(|fact| fact.holds(plan, levels))
                {
                    Some(&fact) => fact,
                    None => return said("indicates both ways"),
                }
            }
            Self::Lies(id, position) if levels[Point::Closed(id, position.opposite())] => {
                Self::Lies(id, position.opposite())
            }
            Self::Lies(..) => return said("is not closed and locked either way"),
            Self::DogOut(_) => return said("has locked"),
            Self::SignalLocked(id, locked) => Self::SignalLocked(id, !locked),
            Self::Occupied(id, occupied) => Self::Occupied(id, !occupied),
            Self::LeverLocked(id, locked) => Self::LeverLocked(id, !locked),
            Self::Running(id, running) => Self::Running(id, !running),
            Self::Blocked(device, blocked) => Self::Blocked(device, !blocked),
        };
        instead.words(plan)
    }

    fn subject(self, plan: &Plan) -> String {
        match self {
            Self::Stop(id) | Self::Proceed(id) | Self::Shows(id, _) | Self::SignalLocked(id, _) => {
                plan.signals[id].name.clone()
            }
            Self::Occupied(id, _) => plan.tracks[id].name.clone(),
            Self::Indicates(id, _)
            | Self::LeverLocked(id, _)
            | Self::Running(id, _)
            | Self::Blocked(Device::Lever(id), _) => format!("switch {}", plan.levers[id].name),
            Self::Blocked(device, _) => plan.name_of(device).into(),
            Self::Lies(id, _) | Self::DogOut(id) => format!("switch {}", plan.switches[id].name),
        }
    }
}

pub(super) fn aspect_words(plan: &Plan, lamps: Lamps) -> String {
    match plan.rulebook.read(lamps) {
        _ if lamps == Lamps::STOP => "stop".into(),
        Some(aspect) => format!("{} ({lamps})", plan.rulebook.aspects[aspect].name),
        None => format!("{lamps}, which is no aspect"),
    }
}
