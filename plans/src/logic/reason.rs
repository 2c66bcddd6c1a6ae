//! Puts into the plan's words why a relay is down.

use interlocking_core::Name::{self, *};
use interlocking_core::{Device, Millis, RelayId, Scan};

use super::Logic;

/// The relay at the root of another's state. It is kept small, and worded only when it is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reason {
    name: Name,
    is_up: bool,
    /// How long it has yet to run, if it is a running timer.
    left: Option<Millis>,
}

impl Logic {
    /// Traces the circuit of `relay` back to the first thing that a dispatcher would understand.
    pub fn why<M>(&self, scan: &Scan<M>, relay: RelayId, now: Millis) -> Option<Reason>
    where
        M: AsRef<[u64]> + AsMut<[u64]>,
    {
        let circuits = self.circuits();
        let reason = |id: RelayId| Reason {
            name: self.relays[id.index()].name,
            is_up: scan.is_up(id),
            left: scan.deadline(circuits, id).map(|deadline| deadline - now),
        };
        let mut last = None;
        for cause in scan.why(circuits, relay).map(reason) {
            last = Some(cause);
            // A track that reads occupied only because the inputs are stale has no train to blame.
            let stale = circuits.find(InputsFresh).filter(|&fresh| !scan.is_up(fresh));
            if cause.is_plain() {
                last = stale.filter(|_| !cause.is_up).map(reason).or(last);
                break;
            }
        }
        last
    }

    /// The reason, as in `2E is running time, 143 s left`.
    pub fn words(&self, reason: Reason) -> String {
        let plan = &*self.plan;
        let left = reason
            .left
            .map(|left| format!(", {} s left", left.0.div_ceil(1000)))
            .unwrap_or_default();
        match (reason.name, reason.is_up) {
            (TimeRun(id), false) => format!("{} is running time{left}", plan.signals[id].name),
            (PoweredUp, false) => format!("the power-up hold is running{left}"),
            (TrackClear(id), false) if reason.left.is_some() => {
                format!("{} is running its loss-of-shunt time{left}", plan.tracks[id].name)
            }
            (TrackClear(id), false) => format!("{} is occupied", plan.tracks[id].name),
            (StopProved(id), false) => format!("{} is not proved at Stop", plan.signals[id].name),
            (InputsFresh, false) => "the inputs are stale".into(),
            (RouteSet(id), true) => format!("route {} is set", plan.routes[id].name),
            (Selector(id), false) => format!("switch {} is in hand", plan.switches[id].name),
            (Correspondence(id, position), false) => {
                format!("switch {} is not {position}", plan.levers[id].name)
            }
            (Blocked(device @ Device::Lever(_)), true) => {
                format!("switch {} is blocked", plan.name_of(device))
            }
            (Blocked(device), true) => format!("{} is blocked", plan.name_of(device)),
            (Throw(_, position), true) => format!("a control for {position} came with it"),
            (Cancel(id), true) => {
                format!("a control to stop {} came with it", plan.signals[id].name)
            }
            (name, is_up) => {
                format!("{} is {}", self.spell(name), if is_up { "up" } else { "down" })
            }
        }
    }
}

impl Reason {
    fn is_plain(self) -> bool {
        match self.is_up {
            true => matches!(self.name, RouteSet(_) | Blocked(_)),
            false => matches!(self.name, TrackClear(_) | Correspondence(..)),
        }
    }
}
