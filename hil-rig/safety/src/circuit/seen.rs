//! The scan in which a rule was broken, for saying what was seen.

use interlocking_core::{LeverId, Position, SignalId, TrackId};
use vital_model_check::Lit;
use vital_plans::Plan;
use vital_plans::practice::{Choice, UNDECLARED};
use vital_plant::io::{Levels, Point};

use super::Requirements;
use crate::Holds;

pub struct Seen<'a> {
    pub plan: &'a Plan,
    pub levels: &'a Levels,
    pub(super) requirements: &'a Requirements,
    pub(super) value: &'a dyn Fn(Lit) -> bool,
}

impl Seen<'_> {
    pub fn is(&self, lit: Lit) -> bool {
        (self.value)(lit)
    }

    pub fn holds(&self) -> &Holds {
        &self.requirements.holds
    }

    pub fn lacks(&self, point: Point) -> bool {
        !self.requirements.standard.has[point]
    }

    pub fn is_clear(&self, track: TrackId) -> bool {
        self.is(self.requirements.clear[track])
    }

    /// As in `2E shows Y/R/R`.
    pub fn shows(&self, id: SignalId) -> String {
        let signal = &self.plan.signals[id];
        format!("{} shows {:.*}", signal.name, signal.heads, self.levels.lamps(id))
    }

    /// As in `the motor of 1 starts reverse`, or `5 is released`.
    pub fn moves(&self, id: LeverId) -> String {
        let lever = &self.plan.levers[id];
        let wires = lever.ends.iter().flat_map(|&end| Position::BOTH.map(|side| (end, side)));
        let starting = wires.into_iter().find(|&(end, side)| {
            let wire = Point::Motor(end, side);
            self.levels[wire] && !self.is(self.requirements.before[wire])
        });
        match starting {
            Some((end, side)) => {
                format!("the motor of {} starts {side}", self.plan.switches[end].name)
            }
            None => format!("{} is released", lever.name),
        }
    }

    /// Says why one of these tracks is not clear. A shunt comes before a loss of shunt.
    pub fn in_use(&self, tracks: impl IntoIterator<Item = TrackId>) -> String {
        let in_use = tracks.into_iter().filter(|&id| !self.is_clear(id));
        let Some(id) = in_use.min_by_key(|&id| self.levels[Point::Track(id)]) else {
            return "a track is in use".into();
        };
        let (name, time) =
            (&self.plan.tracks[id].name, self.requirements.standard.loss_of_shunt[id]);
        match self.levels[Point::Track(id)] {
            false => format!("{name} is shunted"),
            true => format!("{name} lost its shunt less than {time} ago"),
        }
    }

    /// Names the values of a key that would allow what was seen, if it still has its default.
    pub fn unless<T: Choice>(&self, declared: T, values: &[T]) -> String {
        if self.requirements.standard.is_built_in || declared != T::default() {
            return String::new();
        }
        let lines: Vec<_> =
            values.iter().map(|value| format!("`{}`", value.declaration())).collect();
        format!("{UNDECLARED}{}", lines.join(" or "))
    }
}
