//! The sweeps of a real bench, which cannot wait for a signal's time to run at every try.
//!
//! Each refusal is tried with each thing nearby in its other state: a track shunted, or a switch
//! reversed. Unlike the other sweeps these say what they expect, so they need no safety rules.

use interlocking_core::{Device, LeverId, Millis, Position, RouteId, TrackId};
use vital_bench::Fact;
use vital_plans::Plan;

use super::nearby::{self, Other};
use crate::writer::Writer;
use crate::writer::moves::{Move, reach};
use crate::writer::rivals::batches;
use crate::{Section, Suite, home_routes};

/// Longer than the safety rules give the indications of a signal.
pub(crate) const LIGHTS_FOLLOW: Millis = Millis::seconds(4);

impl Suite {
    pub(crate) fn with_quick_sweeps(mut self) -> Self {
        let plan = std::sync::Arc::clone(self.plan());
        for lever in plan.power_levers() {
            let subject = subject![&plan; "switch ", lever, " under a shunt"];
            self.add(Section::SneakPaths, subject, move |w| under_a_shunt(w, lever));
        }
        for (id, _) in home_routes(&plan) {
            let subject = subject![&plan; id, " into a shunt"];
            self.add(Section::SneakPaths, subject, move |w| into_a_shunt(w, id));
            let subject = subject![&plan; id, " clear, and cancelled"];
            self.add(Section::SneakPaths, subject, move |w| held_by_signal(w, id));
        }
        self
    }

    /// Other tests cancel a signal sooner than its indications must follow.
    pub(crate) fn with_signal_lights(mut self) -> Self {
        let plan = std::sync::Arc::clone(self.plan());
        for (id, _) in home_routes(&plan) {
            let subject = subject![&plan; id, " shown to the office"];
            self.add(Section::SneakPaths, subject, move |w| shown(w, id));
        }
        self
    }
}

fn shown(w: &mut Writer<'_>, id: RouteId) {
    w.note("The signal stays clear, and then at Stop, until the office must have been shown each.");
    let signal = w.clear(id);
    w.wait(LIGHTS_FOLLOW + w.pace.answer());
    // With a train near, the signal then runs its time, and must be shown at Stop meanwhile.
    if w.plan.signals[signal].routes[0] == id {
        w.bring_train_near(id);
    }
    w.cancel(signal);
    w.wait(LIGHTS_FOLLOW + w.pace.answer());
}

/// Makes the `tries` with each of these things in its other state, one at a time.
/// They put the shunt on themselves, once they have lined what they need.
fn with_each(
    w: &mut Writer<'_>,
    others: &[Other],
    mut tries: impl FnMut(&mut Writer<'_>, Option<TrackId>),
) {
    for &other in others {
        match other {
            Other::Shunted(track) => tries(w, Some(track)),
            Other::Reversed(lever) if w.has_machine(lever) => {
                w.line([(lever, Position::Reverse)]);
                tries(w, None);
                w.line([(lever, Position::Normal)]);
            }
            _ => {}
        }
    }
}

fn under_a_shunt(w: &mut Writer<'_>, lever: LeverId) {
    let mut others = nearby::of_device(w.plan, Device::Lever(lever));
    let own = &w.plan.levers[lever].tracks;
    others.retain(|other| match other {
        Other::Shunted(track) => !own.contains(track),
        other => *other != Other::Reversed(lever),
    });
    w.note("A shunt locks the switch, whatever else is occupied or reversed nearby.");
    for position in Position::BOTH {
        with_each(w, &others, |w, other| {
            w.line([(lever, position)]);
            for &track in own {
                other.into_iter().chain([track]).for_each(|track| w.shunt(track));
                w.refuse(&w.throws([lever]));
                w.unshunt(other.into_iter().chain([track]));
            }
        });
    }
}

fn into_a_shunt(w: &mut Writer<'_>, id: RouteId) {
    w.note("The signal does not clear into a shunt, whatever else is occupied or reversed nearby.");
    with_each(w, &beside(w.plan, id), |w, other| {
        w.line_routes([id]);
        other.into_iter().for_each(|track| w.shunt(track));
        for track in w.plan.routes[id].needs_clear() {
            w.shunt(track);
            w.refuse(&[Move::Clear(id)]);
            w.unshunt([track]);
        }
        w.unshunt(other);
    });
}

fn held_by_signal(w: &mut Writer<'_>, id: RouteId) {
    let rivals = batches(w.plan, w.rivals.of(id)).swap_remove(0);
    let mut others = beside(w.plan, id);
    // A switch nearby could be thrown only once the time had run.
    others.retain(|other| matches!(other, Other::Shunted(_)));
    w.note("The signal holds its route while it is clear and once it is cancelled, whatever is occupied nearby.");
    w.line_routes(rivals.iter().copied());
    with_each(w, &others, |w, other| {
        let signal = w.clear(id);
        let near = w.bring_train_near(id);
        let other = other.filter(|&track| Some(track) != near);
        other.into_iter().for_each(|track| w.shunt(track));
        w.refuse(&w.held_by_signal(id, &[]));
        w.cancel_and_try_at_once(id, &rivals);
        w.stays([Fact::Stop(signal)]);
        w.unshunt(near.into_iter().chain(other));
    });
    w.wait_until_free(w.plan.routes[id].signal);
}

/// What is near a route, and has no lawful say in whether its signal clears.
fn beside(plan: &Plan, id: RouteId) -> Vec<Other> {
    let own = [reach(plan, id), plan.routes[id].watches.clone()].concat();
    let mut others = nearby::of_route(plan, id);
    others.retain(|other| !matches!(other, Other::Shunted(track) if own.contains(track)));
    others
}
