//! A call-on toward a train that came the other way waits until it has had time to stop.
//!
//! That is a habit of ours, so other logic gets a note for want of it.

use std::collections::HashSet;

use interlocking_core::{AspectId, Millis, RouteId, SignalId, TrackId};
use vital_bench::Fact;
use vital_bench::script::{LawfulDifference, Step, When};
use vital_plans::practice::Feature;
use vital_plans::{Plan, Route, Section as Way, SignalKind};
use vital_plant::io::Control;

use super::call_on::{beyond_switches, obtain};
use crate::writer::Writer;
use crate::{Section, Suite, home_routes};

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    // Each way through a track has one timer, and the field procedure runs it once.
    let mut timed = HashSet::new();
    for (id, route) in home_routes(plan) {
        let Some(aspect) = plan.signals[route.signal].call_on else { continue };
        for opposing in opposing(plan, route) {
            let subject = subject![plan; id, " toward a train from ", opposing];
            suite
                .add(Section::CallOn, subject, move |w| against_route(w, id, opposing, aspect))
                .in_field_if(timed.insert(plan.routes[opposing].sections.last()));
        }
        for (at, way) in beyond_switches(route).enumerate().filter(|it| plan.is_unannounced(it.1)) {
            let subject = subject![plan; id, " toward a train in ", way.track];
            suite
                .add(Section::CallOn, subject, move |w| unannounced(w, id, at, aspect))
                .in_field_if(timed.insert(Some(way)));
        }
    }
}

/// The routes that bring a train up to the route's switches. In a block that has a direction of
/// traffic, there is no call-on against one at all.
fn opposing(plan: &Plan, route: &Route) -> Vec<RouteId> {
    let near = &route.sections[..route.interlocked()];
    let Some(ours) = route.sections.get(near.len()).filter(|_| route.traffic.is_empty()) else {
        return Vec::new();
    };
    let comes_up = |&id: &RouteId| {
        let other = &plan.routes[id];
        plan.kind_of(id) == SignalKind::Home
            && other.traffic.is_empty()
            && other.lines_with(route)
            && other.sections.last().is_some_and(|last| last.exit == ours.entry)
            && near.iter().all(|way| !other.tracks.contains(&way.track))
    };
    plan.tracks[ours.track].routes.iter().copied().filter(comes_up).collect()
}

/// Takes a train through these sections, and leaves it in the last with the stopwatch started as it
/// came in there. `meanwhile` must hold all the way.
fn run_in(w: &mut Writer<'_>, ways: &[Way], meanwhile: Option<Fact>) -> Option<TrackId> {
    let mut behind = None;
    for way in ways {
        w.step(Step::Mark);
        w.shunt(way.track);
        w.expect(meanwhile, When::For(w.pace.dwell()));
        w.unshunt(behind.replace(way.track));
    }
    behind
}

/// Asks at the start of a time that the stopwatch is counting, and again as late as can be.
fn is_withheld(w: &mut Writer<'_>, signal: SignalId, time: Millis) {
    for until in [time - w.pace.refusal(), time - w.pace.beat()] {
        w.act(Control::CallOn(signal));
        let habit = LawfulDifference::Lacks(Feature::CallOnTime);
        w.forbidding_call_on(|w| w.prefers(habit, [Fact::Stop(signal)], When::Until(until)));
    }
}

fn against_route(w: &mut Writer<'_>, id: RouteId, opposing: RouteId, aspect: AspectId) {
    let (plan, signal, theirs) = (w.plan, w.plan.routes[id].signal, &w.plan.routes[opposing]);
    let time = plan.time_to_stop(&theirs.sections[theirs.sections.len() - 1]);
    w.line_routes([id]);
    w.clear(opposing);
    w.note("No train is called on toward one that may still be running on a proceed aspect.");
    if !w.pace.is_patient {
        w.act(Control::CallOn(signal));
    }
    let standing = w.forbidding_call_on(|w| run_in(w, &theirs.sections, Some(Fact::Stop(signal))));
    is_withheld(w, signal, time);
    w.note("Once that has had time to stop, it may be.");
    let rest = plan.signals[theirs.signal].time + w.pace.refusal();
    if w.pace.is_patient {
        w.prefers(LawfulDifference::HoldsLonger, [Fact::Shows(signal, aspect)], When::Within(rest));
    } else {
        obtain(w, signal, aspect, rest);
    }
    w.release(id);
    w.unshunt(standing);
    w.wait_until_free(theirs.signal);
}

fn unannounced(w: &mut Writer<'_>, id: RouteId, at: usize, aspect: AspectId) {
    let (route, signal) = (&w.plan.routes[id], w.plan.routes[id].signal);
    let Some(way) = beyond_switches(route).nth(at) else { return };
    let time = w.plan.time_to_stop(way);
    w.clear(id);
    w.note("A train that went the way of the route may be followed at once.");
    let reached = route.sections.iter().position(|other| other == way).unwrap_or_default();
    let standing = run_in(w, &route.sections[..=reached], None);
    w.act(Control::CallOn(signal));
    w.prefers(
        LawfulDifference::HoldsLonger,
        [Fact::Shows(signal, aspect)],
        When::Within(w.pace.answer()),
    );
    w.release(id);
    w.unshunt(standing);

    w.note("Any other may have come the other way, and must have had time to stop.");
    w.step(Step::Mark);
    w.shunt(way.track);
    is_withheld(w, signal, time);
    // A person is not asked to watch a time that the logic need not have, so it may all be left.
    let is_unwatched = w.pace.has_hands && w.may_lack(Feature::CallOnTime);
    obtain(w, signal, aspect, if is_unwatched { time } else { time.percent(10) });
    w.release(id);
    w.unshunt([way.track]);
}
