//! Fits the steps of every test to a signal that calls a train on at a plain request.

use interlocking_core::{Button, SignalId};
use vital_bench::script::Step;
use vital_bench::{Action, Fact};
use vital_plant::io::Control;

use super::Writer;

impl Writer<'_> {
    pub(super) fn allowing_call_ons(&self, mut step: Step) -> Step {
        if self.suite.has_unasked_call_on {
            match &mut step {
                Step::Act(action) => self.ask_plainly(action),
                Step::Obtain(goal) => goal.asks.iter_mut().for_each(|it| self.ask_plainly(it)),
                Step::Expect(facts, _) | Step::Observe(facts, _) | Step::Prefer(_, facts, _) => {
                    facts.iter_mut().for_each(|fact| self.allow_restricting(fact));
                }
                _ => {}
            }
        }
        step
    }

    fn ask_plainly(&self, action: &mut Action) {
        let Action::Control(control) = action else { return };
        match *control {
            Control::CallOn(id) if self.plan.signals[id].calls_on_unasked => {
                *control = Control::Clear(id)
            }
            Control::Local(Button::CallOn(id)) if self.plan.signals[id].calls_on_unasked => {
                *control = Control::Local(Button::Clear(id))
            }
            _ => {}
        }
    }

    /// A shunt beyond the switches no longer holds such a signal at Stop, only at Restricting.
    fn allow_restricting(&self, fact: &mut Fact) {
        if let Fact::Stop(id) = *fact
            && let Some(aspect) = self.plan.signals[id].call_on
            && self.may_call_on(id)
        {
            *fact = Fact::NoBetter(id, aspect);
        }
    }

    /// Whether a plain request could bring the signal's call-on, with the test's shunts as they are.
    pub(crate) fn may_call_on(&self, id: SignalId) -> bool {
        let signal = &self.plan.signals[id];
        signal.calls_on_unasked
            && signal.routes.iter().any(|&route| {
                let route = &self.plan.routes[route];
                let (near, far) = route.sections.split_at(route.interlocked());
                let beyond = far.iter().map(|way| way.track).chain(route.fouls.iter().copied());
                near.iter().all(|way| !self.shunts.contains(&way.track))
                    && beyond
                        .into_iter()
                        .any(|track| self.shunts.contains(&track) || self.lifted.contains(&track))
            })
    }
}
