//! Asks the logic why it did not carry out a control.

use interlocking_core::{Millis, Name, RouteId, Scan};
use vital_plans::logic::{Logic, Reason};

use crate::points::Control;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal {
    control: Control,
    outcome: Outcome,
    reason: Option<Reason>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Outcome {
    Locked,
    Dropped,
    Waiting,
}

impl Refusal {
    /// Call this straight after the scan that saw the control.
    pub(super) fn of(
        control: Control,
        logic: &Logic,
        scan: &Scan<Vec<u64>>,
        now: Millis,
    ) -> Option<Self> {
        let circuits = logic.circuits();
        let if_down = |name| circuits.find(name).filter(|&relay| !scan.is_up(relay));
        let (outcome, relay) = match control {
            Control::Throw(id, position) => {
                let refused = if_down(Name::Accepted(id, position))?;
                if_down(Name::LeverFree(id))
                    .map_or((Outcome::Dropped, refused), |lock| (Outcome::Locked, lock))
            }
            Control::Clear(id) => match if_down(Name::Request(id)) {
                Some(request) => (Outcome::Dropped, request),
                None => {
                    let unset = if_down(Name::SignalSet(id))?;
                    let routes = &logic.plan().signals[id].routes;
                    // The route that is lined, or else the one that is being lined, is the one meant.
                    let called = |&&route: &&RouteId| {
                        let levers = &logic.plan().routes[route].levers;
                        levers.iter().all(|&(lever, position)| {
                            if_down(Name::Called(lever, position)).is_none()
                        })
                    };
                    let meant = routes
                        .iter()
                        .find(called)
                        .and_then(|&route| if_down(Name::RouteSet(route)));
                    (Outcome::Waiting, meant.unwrap_or(unset))
                }
            },
            Control::Block(device) => (Outcome::Dropped, if_down(Name::Blocked(device))?),
            Control::Stop(_) | Control::Unblock(_) => return None,
        };
        Some(Self { control, outcome, reason: logic.why(scan, relay, now) })
    }

    /// As in `switch 1 is locked: 2E is running time, 143 s left`.
    pub(super) fn words(self, logic: &Logic) -> String {
        let plan = logic.plan();
        let what = match (self.control, self.outcome) {
            (Control::Throw(id, _), Outcome::Locked) => {
                format!("switch {} is locked", plan.levers[id].name)
            }
            (Control::Throw(id, position), _) => {
                format!("switch {} will not go {position}", plan.levers[id].name)
            }
            (Control::Clear(id), Outcome::Waiting) => {
                format!("signal {} waits", plan.signals[id].name)
            }
            (Control::Clear(id) | Control::Stop(id), _) => {
                format!("the request for {} is dropped", plan.signals[id].name)
            }
            (Control::Block(device) | Control::Unblock(device), _) => {
                format!("{} cannot be blocked", plan.name_of(device))
            }
        };
        match self.reason {
            Some(reason) => format!("{what}: {}", logic.words(reason)),
            None => what,
        }
    }
}
