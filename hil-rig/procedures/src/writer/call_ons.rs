//! Fits the steps of every test to a signal that calls a train on at a plain request.

use interlocking_core::{Button, RouteId, SignalId, TrackId};
use vital_bench::script::Step;
use vital_bench::{Action, Fact};
use vital_plans::Plan;
use vital_plant::io::Control;

use super::Writer;

/// The tracks of a route in which a train leaves its signal at Restricting for a plain request.
pub(crate) fn calls_on_into(plan: &Plan, id: RouteId) -> Vec<TrackId> {
    let route = &plan.routes[id];
    if !plan.signals[route.signal].calls_on_unasked {
        return Vec::new();
    }
    let far = route.sections[route.interlocked()..].iter().map(|way| way.track);
    far.chain(route.fouls.iter().copied()).collect()
}

impl Writer<'_> {
    pub(super) fn allowing_call_ons(&mut self, mut step: Step) -> Step {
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

    /// Writes steps in which a signal that is to be at Stop may not show its call-on either.
    pub(crate) fn forbidding_call_on<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.forbids_call_on = true;
        let written = write(self);
        self.forbids_call_on = false;
        written
    }

    /// A request that was meant to be refused may have brought the call-on, whose time then runs. That
    /// is waited out once the train ahead has gone, before it can hold up the next move.
    pub(super) fn outwait_call_ons(&mut self) {
        for id in self.called_on.clone() {
            if !self.may_call_on(id) {
                self.called_on.remove(&id);
                self.wait_until_free(id);
            }
        }
    }

    fn ask_plainly(&mut self, action: &mut Action) {
        let Action::Control(control) = action else { return };
        let (Control::Clear(id) | Control::CallOn(id)) = control.office() else { return };
        if self.plan.signals[id].calls_on_unasked {
            self.called_on.remove(&id);
            *control = match control {
                Control::Local(_) => Control::Local(Button::Clear(id)),
                _ => Control::Clear(id),
            };
        }
    }

    /// A shunt beyond the switches no longer holds such a signal at Stop, only at Restricting.
    fn allow_restricting(&self, fact: &mut Fact) {
        if let Fact::Stop(id) = *fact
            && let Some(aspect) = self.plan.signals[id].call_on
            && self.may_call_on(id)
            && !self.forbids_call_on
        {
            *fact = Fact::NoBetter(id, aspect);
        }
    }

    /// Whether a plain request could bring the signal's call-on, with the test's shunts as they are.
    pub(crate) fn may_call_on(&self, id: SignalId) -> bool {
        let is_in_use =
            |track: &TrackId| self.shunts.contains(track) || self.lifted.contains(track);
        self.plan.signals[id].routes.iter().any(|&id| {
            let route = &self.plan.routes[id];
            let near = &route.sections[..route.interlocked()];
            calls_on_into(self.plan, id).iter().any(is_in_use)
                && near.iter().all(|way| !self.shunts.contains(&way.track))
        })
    }
}
