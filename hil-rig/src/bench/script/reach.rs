//! Finds the steps that a given bench cannot carry out, before any time is spent on the others.

use vital_plans::Plan;
use vital_plans::practice::{Blocking, Choice, Selector, StopProof};

use super::{Step, sight};
use crate::bench::{Action, Fact, Reach};
use crate::plant::field::Work;
use crate::plant::io::Control;
use crate::wires::wiring::Wiring;

/// What a step asks of a bench beyond its wires.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Nothing,
    Person,
    /// It cannot be done, for this reason.
    Impossible(&'static str),
}

impl Step {
    /// The line of `[practice]` under which a controller needs no point for this step.
    pub(super) fn excuse(&self) -> Option<String> {
        match self.actions().first()? {
            Action::Work(Work::Jam(..)) => Some(StopProof::Internal.declaration()),
            Action::Work(Work::Hand(..) | Work::Motor(_)) => Some(Selector::Machine.declaration()),
            Action::Control(Control::Block(_) | Control::Unblock(_)) => {
                Some(Blocking::Office.declaration())
            }
            _ => None,
        }
    }

    pub fn need(&self, wiring: &Wiring, plan: &Plan) -> Need {
        let sees = |facts: &[Fact]| {
            let reach = |fact| wiring.who_sees(fact, plan);
            sight::visible(plan, facts, reach).into_iter().map(reach).max().unwrap_or(Reach::Bench)
        };
        let (reach, too_quick) = match *self {
            Self::Observe(ref facts, _) => (sees(facts), None),
            Self::Obtain(ref goal) => {
                let asks = goal.asks.iter().map(|&action| wiring.who_does(action, plan));
                (asks.fold(sees(&goal.until), Reach::max), None)
            }
            Self::Prefer(..) | Self::Remark(_) | Self::Unless(_) => (Reach::Bench, None),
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
