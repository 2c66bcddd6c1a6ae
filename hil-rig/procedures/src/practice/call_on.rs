//! Call-on and fleeting.

use interlocking_core::{AspectId, Millis, RouteId, SignalId};
use vital_bench::Fact;
use vital_plans::{Plan, Route, Section as Way};
use vital_plant::io::Control;

use crate::part236::aspects::each_bulb;
use crate::writer::Writer;
use crate::{Section, Suite, home_routes};

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, route) in home_routes(plan) {
        let signal = &plan.signals[route.signal];
        if let Some(aspect) = signal.call_on {
            let test =
                suite.add(Section::CallOn, subject![plan; id], move |w| call_on(w, id, aspect));
            if signal.routes[0] == id {
                test.in_field_as(move |w| show(w, id, aspect, |_, _, _| ()));
            }
            if signal.lamp_proving && signal.routes[0] == id {
                suite
                    .add(Section::Lamps, subject![plan; route.signal, " call-on"], move |w| {
                        show(w, id, aspect, each_bulb)
                    })
                    .in_field();
            }
        }
        if route.fleet {
            suite.add(Section::Fleeting, subject![plan; id], move |w| fleet(w, id));
        } else if signal.fleet {
            let subject = subject![plan; id, " is not fleeted"];
            suite.add(Section::Fleeting, subject, move |w| takes_one_train(w, id));
        }
    }
}

/// Asks for the call-on, and sees it given as soon as `time` has run.
pub(crate) fn obtain(w: &mut Writer<'_>, signal: SignalId, aspect: AspectId, time: Millis) {
    let called_on = [Fact::Shows(signal, aspect)];
    if w.pace.is_patient {
        let due = w.pace.answer() + w.pace.turning + time.percent(110);
        return w.obtain([Control::CallOn(signal)], [Control::Stop(signal)], called_on.into(), due);
    }
    w.act(Control::CallOn(signal));
    match time {
        Millis::ZERO => w.sees(called_on),
        time => w.waits_for(called_on, time),
    }
}

/// The sections of a route in which a train may stand while another is called on.
pub(crate) fn beyond_switches(route: &Route) -> impl Iterator<Item = &Way> {
    let (near, far) = route.sections.split_at(route.interlocked());
    far.iter().filter(|way| near.iter().all(|near| near.track != way.track))
}

/// Shunts a section of a route that is clear, and calls a train on into it.
fn call_on_into(w: &mut Writer<'_>, id: RouteId, way: &Way, aspect: AspectId) -> SignalId {
    let signal = w.clear(id);
    w.shunt(way.track);
    w.settles([Fact::Stop(signal)]);
    let time = if w.plan.is_unannounced(way) { w.plan.time_to_stop(way) } else { Millis::ZERO };
    obtain(w, signal, aspect, time);
    signal
}

/// Whether a control of its own gives the call-on at any time, and a plain request takes it back.
fn has_our_control(w: &Writer<'_>, id: RouteId) -> bool {
    !w.pace.is_patient && w.plan.signals[w.plan.routes[id].signal].has_call_on_control()
}

/// Has the call-on shown, and does `more` with it.
fn show(
    w: &mut Writer<'_>,
    id: RouteId,
    aspect: AspectId,
    more: fn(&mut Writer<'_>, SignalId, AspectId),
) {
    // Other logic may give a call-on only into a track that is occupied.
    let way = beyond_switches(&w.plan.routes[id]).next().filter(|_| !has_our_control(w, id));
    let signal = w.plan.routes[id].signal;
    match way {
        Some(way) => _ = call_on_into(w, id, way, aspect),
        None => {
            w.clear(id);
            obtain(w, signal, aspect, Millis::ZERO);
        }
    }
    more(w, signal, aspect);
    w.release(id);
    w.unshunt(way.map(|way| way.track));
}

fn call_on(w: &mut Writer<'_>, id: RouteId, aspect: AspectId) {
    let route = &w.plan.routes[id];
    let (signal, near) = (route.signal, &route.sections[..route.interlocked()]);
    let (stop, called_on) = ([Fact::Stop(signal)], [Fact::Shows(signal, aspect)]);
    for way in beyond_switches(route) {
        w.note("With a train beyond the switches, only a call-on clears the signal, and to Restricting.");
        call_on_into(w, id, way, aspect);
        w.stays(called_on);
        w.refuse(&w.throws(route.levers.iter().map(|need| need.0)));
        // Other logic may keep the call-on until it is cancelled.
        w.act(if has_our_control(w, id) { Control::Clear(signal) } else { Control::Stop(signal) });
        w.settles(stop);
        w.unshunt([way.track]);
    }
    for way in near.iter().rev() {
        w.note("No train is called on into an interlocked track that is occupied.");
        w.clear(id);
        w.act(Control::CallOn(signal));
        match has_our_control(w, id) {
            true => w.sees(called_on),
            false => w.wait(w.pace.answer()),
        }
        w.shunt(way.track);
        w.settles(stop);
        w.unshunt([way.track]);
    }
    w.note("A train uses the call-on up.");
    w.stays(stop);
    w.release(id);
    for rival in w.rivals.of(id).to_vec() {
        w.note("Nor is one called on against a conflicting signal.");
        w.line_routes([id]);
        let other = w.clear(rival);
        w.act(Control::CallOn(signal));
        w.stays([if w.pace.is_patient { Fact::NotBoth(signal, other) } else { stop[0] }]);
        w.cancel(signal);
        w.release(rival);
    }
}

/// A train runs over the route, and its signal is at Stop behind it.
fn run_train(w: &mut Writer<'_>, route: &Route) {
    let mut behind = None;
    for section in &route.sections {
        w.shunt(section.track);
        w.unshunt(behind.replace(section.track));
        w.settles([Fact::Stop(route.signal)]);
    }
    w.unshunt(behind);
}

fn takes_one_train(w: &mut Writer<'_>, id: RouteId) {
    let signal = w.clear(id);
    w.note("Over this route a train uses the request up, even if the signal is fleeted.");
    w.act(Control::Fleet(signal));
    w.wait(w.pace.answer());
    run_train(w, &w.plan.routes[id]);
    w.let_sticks_drop();
    w.stays([Fact::Stop(signal)]);
    w.cancel(signal);
    w.wait_until_free(signal);
}

fn fleet(w: &mut Writer<'_>, id: RouteId) {
    let route = &w.plan.routes[id];
    let signal = route.signal;
    w.line_routes([id]);
    // In other logic, fleeting may be a mode that asks for nothing by itself, and that only a cancel ends.
    let is_mode = w.pace.is_patient;
    if is_mode {
        w.clear(id);
    }
    w.act(Control::Fleet(signal));
    if is_mode {
        w.wait(w.pace.answer());
    }
    for _ in 0..2 {
        w.sees([Fact::Proceed(signal)]);
        w.note(
            "A fleeted signal stays at Stop behind each train, and clears again when it has left.",
        );
        run_train(w, route);
    }
    w.sees([Fact::Proceed(signal)]);
    let endings = [&[Control::Clear(signal)][..], &[Control::Stop(signal), Control::Clear(signal)]];
    w.note(match is_mode {
        true => "Cancelling the signal ends the fleeting.",
        false => "A plain request ends the fleeting, and so does cancelling the signal.",
    });
    for ending in endings.into_iter().skip(usize::from(is_mode)) {
        for &control in [Control::Fleet(signal)].iter().chain(ending) {
            w.act(control);
            w.settles([if control == Control::Stop(signal) {
                Fact::Stop(signal)
            } else {
                Fact::Proceed(signal)
            }]);
        }
        run_train(w, route);
        w.stays([Fact::Stop(signal)]);
    }
    w.wait_until_free(signal);
}
