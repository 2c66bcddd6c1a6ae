//! Finds the steps that a given bench cannot carry out, before any time is spent on the others.

use vital_plans::Plan;

use super::Step;
use crate::bench::{Action, Reach};
use crate::field::Work;
use crate::wiring::Wiring;

/// What a step asks of a bench beyond its wires.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Nothing,
    Person,
    /// It cannot be done, for this reason.
    Impossible(&'static str),
}

impl Step {
    pub fn need(&self, wiring: &Wiring, plan: &Plan) -> Need {
        let (reach, too_quick) = match *self {
            Self::Act(action) => (wiring.who_does(action, plan), None),
            Self::Expect(ref facts, _) => (
                facts.iter().map(|&fact| wiring.who_sees(fact, plan)).max().unwrap_or(Reach::Bench),
                None,
            ),
            Self::Brisk(track) => (
                wiring.who_does(Work::Shunt(track, true).into(), plan),
                Some("hands cannot time the shunt closely enough: wire a shunt relay to the track"),
            ),
            Self::Time(stopwatch) => {
                let tries = stopwatch.attempt.map_or(Reach::Bench, |control| {
                    wiring.who_does(Action::Control(control), plan)
                });
                let reach = tries.max(wiring.who_sees(stopwatch.until, plan));
                (reach, Some("the stopwatch needs its control and its sign on wires"))
            }
            Self::Note(_) | Self::Wait(_) | Self::Settle(_) | Self::Mark | Self::Unable(_) => {
                (Reach::Bench, None)
            }
        };
        match reach {
            Reach::Bench => Need::Nothing,
            Reach::Person => too_quick.map_or(Need::Person, Need::Impossible),
            Reach::Nobody => Need::Impossible("the controller has no such point"),
        }
    }
}
