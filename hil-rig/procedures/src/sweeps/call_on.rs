//! A call-on is asked for with a train in each track of its route, however that came to be there.

use std::collections::BTreeSet;

use interlocking_core::{Millis, RouteId, TrackId};
use vital_bench::Action;
use vital_plans::practice::StopProof;
use vital_plans::{Plan, SignalKind};
use vital_plant::field::WireFault;
use vital_plant::io::{Control, Point};

use super::Suite;
use super::hands::Hands;
use super::nearby::{self, Other, wrong_ways};
use super::routes::rivals;

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, route) in plan.routes.iter_enumerated() {
        let signal = &plan.signals[route.signal];
        if signal.call_on.is_some() && signal.fleet {
            let subject = subject![plan; id, " call-on, then fleet"];
            suite.sweep(subject, move |hands| fleeted(hands, id, false));
            let subject = subject![plan; id, " fleet, then call-on"];
            suite.sweep(subject, move |hands| fleeted(hands, id, true));
        }
    }
}

/// These blind the logic to the field for a moment, or would take a bench days.
pub(super) fn add_simulated(suite: &mut Suite, plan: &Plan) {
    for id in
        plan.routes.keys().filter(|&id| plan.signals[plan.routes[id].signal].call_on.is_some())
    {
        suite.sweep(subject![plan; id, " call-on"], move |hands| sweep(hands, id));
        suite.sweep(subject![plan; id, " call-on refused"], move |hands| refusals(hands, id));
        let route = &plan.routes[id];
        for (at, &track) in route.tracks.iter().enumerate().skip(route.interlocked()) {
            if let Some(rival) = slowest_rival(plan, id, track) {
                let subject = subject![plan; id, " call-on after stale inputs, into ", track];
                suite.sweep(subject, move |hands| after_stale_inputs(hands, id, at, rival));
            }
        }
    }
}

/// A train uses its call-on up, whether the signal was fleeted before that or just as the train enters.
fn fleeted(hands: &mut Hands<'_>, id: RouteId, is_fleeted_first: bool) {
    let route = &hands.plan.routes[id];
    hands.line(&route.levers);
    if is_fleeted_first {
        hands.ask(id);
        hands.act(Control::Fleet(route.signal));
        hands.pause();
        hands.act(Control::CallOn(route.signal));
        hands.pause();
    } else {
        hands.tempt(id);
        hands.act(Control::Fleet(route.signal));
    }
    hands.walk(&route.tracks, |_| ());
    hands.wait_out(hands.plan.signals[route.signal].time);
}

/// The longest that a call-on over the route waits for a train ahead to stop.
fn time_to_stop(plan: &Plan, id: RouteId) -> Millis {
    let route = &plan.routes[id];
    let far = route.sections[route.interlocked()..].iter();
    far.map(|section| plan.time_to_stop(section)).max().unwrap_or_default()
}

fn sweep(hands: &mut Hands<'_>, id: RouteId) {
    let route = &hands.plan.routes[id];
    hands.line(&route.levers);
    for (at, &track) in route.tracks.iter().enumerate() {
        let after = |hands: &mut Hands<'_>, arrival: &dyn Fn(&mut Hands<'_>)| {
            hands.ask(id);
            arrival(hands);
            hands.act(Control::CallOn(route.signal));
            hands.tempt(id);
            hands.unshunt(track);
            hands.release(id);
        };
        after(hands, &|hands| hands.shunt(track));
        let Some(&behind) = route.tracks[..at].last() else { continue };

        // A train that is in both tracks at once need not have come from behind.
        after(hands, &|hands| {
            hands.touch(behind, true);
            hands.shunt(track);
            hands.unshunt(behind);
        });
        // Nor need one that arrived while the field could not be seen.
        after(hands, &|hands| {
            hands.shunt(behind);
            hands.act(Action::Wire(WireFault::Cut(Point::Fresh)));
            hands.unshunt(behind);
            hands.shunt(track);
            hands.act(Action::Wire(WireFault::Mend(Point::Fresh)));
            hands.wait_out(hands.plan.timing.loss_of_shunt);
            // Every signal lost its proof of Stop meanwhile, so the call-on must outwait their time.
            hands.act(Control::CallOn(route.signal));
            hands.wait_out(hands.plan.restart_time());
        });
    }
}

/// Of the home routes that conflict with this one and keep clear of the track, one with the longest time.
fn slowest_rival(plan: &Plan, id: RouteId, track: TrackId) -> Option<RouteId> {
    let route = &plan.routes[id];
    let mut rivals = plan.conflicts(id);
    rivals.retain(|&rival| {
        let theirs = &plan.routes[rival];
        plan.kind_of(rival) == SignalKind::Home
            && theirs.signal != route.signal
            && !theirs.tracks.contains(&track)
    });
    rivals.into_iter().max_by_key(|&rival| plan.signals[plan.routes[rival].signal].time)
}

/// Once the field has been out of sight, the train ahead may no longer be the one that came from behind.
/// It stands in the route's track number `at`.
///
/// Every signal then runs its time, which can hide a call-on that would come too soon. So a train
/// releases the slowest of them, and the call-on is asked for as each of the others runs out.
fn after_stale_inputs(hands: &mut Hands<'_>, id: RouteId, at: usize, rival: RouteId) {
    let plan = hands.plan;
    let (route, theirs) = (&plan.routes[id], &plan.routes[rival]);
    hands.line(&route.levers);
    hands.ask(id);
    hands.walk(&route.tracks[..=at], |_| ());
    hands.line(&theirs.levers);
    hands.ask(rival);

    hands.act(Action::Wire(WireFault::Cut(Point::Fresh)));
    hands.unshunt(route.tracks[at]);
    hands.shunt(route.tracks[at]);
    hands.act(Action::Wire(WireFault::Mend(Point::Fresh)));
    // From here on the time to stop is running, so no move waits longer than it must.
    let since = hands.now();
    hands.wait_out(plan.timing.loss_of_shunt);
    let passed = &theirs.tracks[..theirs.tracks.len().min(2)];
    for &track in passed {
        hands.touch(track, true);
        hands.pause();
    }
    passed.iter().for_each(|&track| hands.touch(track, false));
    let time_of = |other: RouteId| plan.signals[plan.routes[other].signal].time;
    for time in BTreeSet::from_iter(plan.conflicts(id).into_iter().map(time_of)) {
        hands.wait_until(since + time);
        // A request that stood would take the route as the switches lie.
        hands.cancel(id);
        for (lever, wrong) in wrong_ways(plan, id) {
            hands.act(Control::Throw(lever, wrong.opposite()));
        }
        hands.pause();
        hands.act(Control::CallOn(route.signal));
    }
    hands.wait_out(time_to_stop(plan, id));
}

/// A call-on passes over a train in the route, and over nothing else that forbids the route.
fn refusals(hands: &mut Hands<'_>, id: RouteId) {
    let (plan, route) = (hands.plan, &hands.plan.routes[id]);
    let call_on = |hands: &mut Hands<'_>| {
        hands.tempt(id);
        hands.release(id);
    };
    let ahead = route.tracks.last().copied().map(Other::Shunted);
    let first_beyond = route.sections.get(route.interlocked()).map(|it| Other::Shunted(it.track));
    for wrong in wrong_ways(plan, id) {
        for train in [None, ahead] {
            hands.line(&route.levers);
            hands.ask(id);
            // The train ahead keeps the traffic the signal's way.
            hands.with_all(&Vec::from_iter(train), &mut |hands| {
                hands.release(id);
                hands.wait_out(time_to_stop(plan, id));
                hands.line(&[wrong]);
                call_on(hands);
            });
        }
    }
    for rival in rivals(plan, id) {
        // A train on its approach has the rival run its time. It may also be the train ahead of ours.
        let near = plan.signals[plan.routes[rival].signal].approach.last().copied();
        hands.line(&route.levers);
        hands.line(&plan.routes[rival].levers);
        hands.with_all(&Vec::from_iter(near.map(Other::Shunted)), &mut |hands| {
            hands.wait_out(time_to_stop(plan, id));
            hands.ask(rival);
            hands.cancel(rival);
            call_on(hands);
            hands.release(rival);
        });
        // A rival that was lately clear, and then loses its proof of Stop, may have sent the train ahead.
        if plan.practice.stop_proof == StopProof::Wire {
            hands.ask(rival);
            hands.cancel(rival);
            hands.with_all(&Vec::from_iter(first_beyond), &mut |hands| {
                hands.jam(plan.routes[rival].signal, true);
                hands.jam(plan.routes[rival].signal, false);
                call_on(hands);
            });
            hands.release(rival);
        }
    }
    let mut others = nearby::of_route(plan, id);
    others.extend(plan.conflicts(id).into_iter().map(Other::Cleared));
    for other in others.into_iter().filter(|other| !matches!(other, Other::Reversed(_))) {
        for train in [None, ahead] {
            hands.line(&route.levers);
            // The signal is cleared first, so that the traffic lies its way.
            hands.ask(id);
            hands.release(id);
            hands.with_all(&Vec::from_iter([other].into_iter().chain(train)), &mut { call_on });
        }
    }
}
