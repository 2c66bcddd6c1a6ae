//! What the office has asked of each home signal.

use interlocking_core::SignalId;
use typed_index_collections::{TiVec, ti_vec};
use vital_plans::Plan;

use super::Scene;
use crate::points::{Control, Point};

/// All that the controls since the last end of a request could allow.
#[derive(Clone, Copy, Default)]
pub(super) struct Request {
    pub(super) stands: bool,
    pub(super) call_on: bool,
    fleet: bool,
}

#[derive(Clone)]
pub(super) struct Requests(pub(super) TiVec<SignalId, Request>);

impl Requests {
    pub(super) fn new(plan: &Plan) -> Self {
        Self(ti_vec![Request::default(); plan.signals.len()])
    }

    /// A train ends a request before the scan's controls are looked at, and `stop` beats them all.
    pub(super) fn follow(&mut self, scene: &Scene<'_>, lit: &[SignalId]) {
        for &id in lit {
            if !self.0[id].fleet && !scene.levels[Point::Track(scene.plan.signals[id].into)] {
                self.0[id] = Request::default();
            }
        }
        if scene.changes.contains(&(Point::Power, true)) {
            self.0.fill(Request::default());
        }
        for &(control, _) in scene.recent.iter().filter(|sent| sent.1 == scene.now) {
            let (Control::Stop(id) | Control::Clear(id) | Control::CallOn(id) | Control::Fleet(id)) =
                control
            else {
                continue;
            };
            let Request { call_on, fleet, .. } = self.0[id];
            self.0[id] = match scene.was_sent(Control::Stop(id)) {
                true => Request::default(),
                false => Request {
                    stands: true,
                    call_on: call_on || control == Control::CallOn(id),
                    fleet: fleet || control == Control::Fleet(id),
                },
            };
        }
    }
}
