//! Local control and maintenance lock-out.

use std::collections::BTreeSet;

use interlocking_core::{Desk, Device, LeverId, PlaceId, Position, RouteId};
use vital_bench::script::{LawfulDifference, Step, When};
use vital_bench::{Action, Fact};
use vital_plans::{Named, Plan};
use vital_plant::field::{FieldAction, WireFault};
use vital_plant::io::{Control, Point};

use crate::writer::Writer;
use crate::writer::moves::Move;
use crate::{Section, Suite, home_signals};

/// How the key lies, and a desk that then has no say.
const SHUT_OUT: [(Option<Desk>, Desk); 4] = [
    (Some(Desk::Local), Desk::Office),
    (None, Desk::Office),
    (None, Desk::Local),
    (Some(Desk::Office), Desk::Local),
];

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    // The field procedure turns each key once: for a signal, if the panel works any.
    let mut keys = BTreeSet::new();
    let has_signal =
        |place| home_signals(plan).any(|(_, it)| it.place == Some(place) && !it.routes.is_empty());
    for (id, lever) in plan.levers.iter_enumerated() {
        if let Some(place) = lever.place.filter(|_| lever.is_controlled()) {
            let subject = subject![plan; Named::Device(Device::Lever(id))];
            suite
                .add(Section::LocalControl, subject, move |w| work_lever(w, place, id))
                .in_field_if(!has_signal(place) && keys.insert(place));
        }
    }
    for (signal_id, signal) in home_signals(plan) {
        if let (Some(place), Some(&route)) = (signal.place, signal.routes.first()) {
            suite
                .add(Section::LocalControl, subject![plan; "signal ", signal_id], move |w| {
                    work_signal(w, place, route)
                })
                .in_field_if(keys.insert(place));
            suite.add(Section::LocalControl, subject![plan; signal_id, " handed over"], move |w| {
                hand_over(w, place, route)
            });
        }
    }
}

fn shut_out(w: &Writer<'_>, place: PlaceId) -> Vec<(Option<Desk>, Desk)> {
    SHUT_OUT.into_iter().filter(|(key, _)| key.is_some() || w.pace.has_lock_out(place)).collect()
}

/// Turns the key, and gives the next controls from `desk`.
fn sit(w: &mut Writer<'_>, place: PlaceId, key: Option<Desk>, desk: Desk) {
    w.act(FieldAction::Key(place, key));
    w.settles([Fact::InControl(place, key)]);
    w.panel = (desk == Desk::Local).then_some(place);
}

fn take(w: &mut Writer<'_>, place: PlaceId, desk: Desk) {
    sit(w, place, Some(desk), desk);
}

fn work_lever(w: &mut Writer<'_>, place: PlaceId, id: LeverId) {
    let normal = Fact::Indicates(id, Some(Position::Normal));
    // What has no machine stays normal, as only a person could put it back.
    let sides = if w.has_machine(id) { &Position::BOTH[..] } else { &[Position::Normal] };
    for &lies in sides.iter().rev() {
        take(w, place, Desk::Office);
        w.line([(id, lies)]);
        w.note("A desk that does not have the key moves nothing.");
        for (key, desk) in shut_out(w, place) {
            sit(w, place, key, desk);
            w.act(Control::Throw(id, lies.opposite()));
            w.stays([Fact::Indicates(id, Some(lies))]);
        }
    }
    if !w.is_field() && !w.pace.is_patient {
        w.note("With false energy on the other wire of the key, neither has control.");
        for desk in Desk::BOTH {
            let other = Point::Key(place, desk.other());
            take(w, place, desk);
            w.act(Action::Wire(WireFault::Feed(other)));
            w.settles([Fact::InControl(place, None)]);
            w.act(Action::Wire(WireFault::Mend(other)));
        }
    }
    w.note("The desk that has it does.");
    for desk in [Desk::Local, Desk::Office] {
        take(w, place, desk);
        for position in [Position::Reverse, Position::Normal] {
            if w.has_machine(id) {
                w.line([(id, position)]);
            } else {
                w.act(Control::Throw(id, position));
                w.sees([if position == Position::Normal {
                    normal
                } else {
                    Fact::Indicates(id, None)
                }]);
            }
        }
    }
}

fn work_signal(w: &mut Writer<'_>, place: PlaceId, route: RouteId) {
    let id = w.plan.routes[route].signal;
    let signal = &w.plan.signals[id];
    let requests = [
        Some(Control::Clear(id)),
        signal.has_call_on_control().then_some(Control::CallOn(id)),
        signal.fleet.then_some(Control::Fleet(id)),
    ];
    w.line_routes([route]);
    w.note("A desk that does not have the key clears nothing.");
    for (key, desk) in shut_out(w, place) {
        sit(w, place, key, desk);
        requests.into_iter().flatten().for_each(|control| w.act(control));
        w.stays([Fact::Stop(id)]);
    }
    for desk in [Desk::Local, Desk::Office] {
        w.note(
            "The desk that has it clears the signal, and only a lock-out lets the other stop it.",
        );
        take(w, place, desk);
        w.clear(route);
        sit(w, place, Some(desk), desk.other());
        w.act(Control::Stop(id));
        // To put a signal to Stop for whoever asks is only to hold more.
        w.prefers(LawfulDifference::HoldsLonger, [Fact::Proceed(id)], When::For(w.pace.reaction()));
        match w.pace.has_lock_out(place) {
            true => sit(w, place, None, desk.other()),
            false => take(w, place, desk),
        }
        w.cancel(id);
    }
    take(w, place, Desk::Office);
    w.release(route);
}

fn hand_over(w: &mut Writer<'_>, place: PlaceId, route: RouteId) {
    let signal = w.clear(route);
    let (near, time) = (w.bring_train_near(route), w.plan.signals[signal].time);
    let moves = w.held_by_signal(route, &[]);
    w.note("Handing over frees nothing, while the signal is clear or while its time runs.");
    take(w, place, Desk::Local);
    w.refuse(&moves);
    w.cancel(signal);
    w.step(Step::Mark);
    if time < w.pace.refusal() * 5 {
        w.step(Step::Unable("the time is too short to hand over in it"));
    }
    if w.pace.has_lock_out(place) {
        sit(w, place, None, Desk::Office);
    }
    take(w, place, Desk::Office);
    w.refuse_throughout(&moves, time);
    w.wait_until_free(signal);
    w.unshunt(near);

    // That the desk which takes over finds no request waiting is a habit of ours.
    if w.pace.is_patient {
        return;
    }
    w.note("A request that is waiting is not handed over.");
    let first = w.plan.signals[signal].into;
    w.shunt(first);
    let at_stop = w.attempt(&[Move::Clear(route)]);
    w.stays(at_stop.clone());
    take(w, place, Desk::Local);
    w.unshunt([first]);
    w.stays(at_stop);
    take(w, place, Desk::Office);
}
