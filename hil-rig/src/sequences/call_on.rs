//! Call-on and fleeting.

use interlocking_core::{AspectId, RouteId};
use vital_plans::Plan;

use super::aspects::each_bulb;
use super::writer::Writer;
use super::{Section, Suite, home_routes};
use crate::bench::Fact;
use crate::points::Control;

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, route) in home_routes(plan) {
        let signal = &plan.signals[route.signal];
        if let Some(aspect) = signal.call_on {
            suite.add(Section::CallOn, &route.name, move |w| call_on(w, id, aspect));
            if signal.lamp_proving && signal.routes[0] == id {
                suite.add(Section::Lamps, format!("{} call-on", signal.name), move |w| {
                    dead_lamps(w, id, aspect)
                });
            }
        }
        if signal.fleet {
            suite.add(Section::Fleeting, &route.name, move |w| fleet(w, id));
        }
    }
}

fn dead_lamps(w: &mut Writer<'_>, id: RouteId, aspect: AspectId) {
    let signal = w.clear(id);
    w.act(Control::CallOn(signal));
    w.sees([Fact::Shows(signal, aspect)]);
    each_bulb(w, signal, aspect);
    w.release(id);
}

fn call_on(w: &mut Writer<'_>, id: RouteId, aspect: AspectId) {
    let route = &w.plan.routes[id];
    let (signal, (near, far)) = (route.signal, route.sections.split_at(route.interlocked()));
    let (stop, called_on) = ([Fact::Stop(signal)], [Fact::Shows(signal, aspect)]);
    for section in far.iter().filter(|it| near.iter().all(|near| near.track != it.track)) {
        w.note("With a train beyond the switches, only a call-on clears the signal, and to Restricting.");
        w.clear(id);
        w.shunt(section.track);
        w.settles(stop);
        w.act(Control::CallOn(signal));
        w.settles(called_on);
        w.refuse(&w.throws(route.levers.iter().map(|need| need.0)));
        w.act(Control::Clear(signal));
        w.settles(stop);
        w.unshunt([section.track]);
    }
    for section in near.iter().rev() {
        w.note("No train is called on into an interlocked track that is occupied.");
        w.clear(id);
        w.act(Control::CallOn(signal));
        w.sees(called_on);
        w.shunt(section.track);
        w.settles(stop);
        w.unshunt([section.track]);
    }
    w.note("A train uses the call-on up.");
    w.stays(stop);
    w.release(id);
    for rival in w.rivals.of(id).to_vec() {
        w.note("Nor is one called on against a conflicting signal.");
        w.line_routes([id]);
        w.clear(rival);
        w.act(Control::CallOn(signal));
        w.stays(stop);
        w.cancel(signal);
        w.release(rival);
    }
}

fn fleet(w: &mut Writer<'_>, id: RouteId) {
    let route = &w.plan.routes[id];
    let signal = route.signal;
    let train = |w: &mut Writer<'_>| {
        let mut behind = None;
        for section in &route.sections {
            w.shunt(section.track);
            w.unshunt(behind.replace(section.track));
            w.settles([Fact::Stop(signal)]);
        }
        w.unshunt(behind);
    };
    w.line_routes([id]);
    w.act(Control::Fleet(signal));
    for _ in 0..2 {
        w.sees([Fact::Proceed(signal)]);
        w.note(
            "A fleeted signal stays at Stop behind each train, and clears again when it has left.",
        );
        train(w);
    }
    w.sees([Fact::Proceed(signal)]);
    w.note("A plain request ends the fleeting, and so does cancelling the signal.");
    for ending in [&[Control::Clear(signal)][..], &[Control::Stop(signal), Control::Clear(signal)]]
    {
        for &control in [Control::Fleet(signal)].iter().chain(ending) {
            w.act(control);
            w.settles([if control == Control::Stop(signal) {
                Fact::Stop(signal)
            } else {
                Fact::Proceed(signal)
            }]);
        }
        train(w);
        w.stays([Fact::Stop(signal)]);
    }
    w.wait_until_free(signal);
}
