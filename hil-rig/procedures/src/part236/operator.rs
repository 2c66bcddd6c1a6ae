//! An electric lock that the operator releases, as on a movable bridge (236.314, .379, .387).

use interlocking_core::{Device, LeverId, Position, RouteId};
use vital_bench::Fact;
use vital_bench::script::{Step, When};
use vital_plans::practice::Feature;
use vital_plans::{Plan, SignalKind, SwitchKind, Worked};
use vital_plant::field::FieldAction;
use vital_plant::io::Control;

use super::hand::lock_name;
use crate::writer::Writer;
use crate::writer::moves::Move;
use crate::{Section, Suite};

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, lever) in
        plan.levers.iter_enumerated().filter(|it| it.1.worked == Worked::OperatorLock)
    {
        let is_bridge = plan.switches[lever.ends[0]].kind == SwitchKind::Bridge;
        let section = if is_bridge { Section::Bridges } else { Section::Route };
        suite.add(section, lock_name(plan, id), move |w| release(w, id)).in_field();
        for &route in lever.routes.iter().filter(|&&it| plan.kind_of(it) == SignalKind::Home) {
            let subject = subject![plan; lock_name(plan, id), " under ", route];
            suite.add(section, subject, move |w| held_by_route(w, id, route)).in_field();
        }
    }
}

fn is_refused(w: &mut Writer<'_>, id: LeverId) {
    w.act(FieldAction::Door(id, true));
    w.act(Control::Throw(id, Position::Reverse));
    w.stays([Fact::Released(id, false)]);
    w.act(FieldAction::Door(id, false));
    // Its indication shows that the control was not stored.
    w.sees([Fact::Indicates(id, Some(Position::Normal))]);
}

fn is_given(w: &mut Writer<'_>, id: LeverId) {
    w.note("With its cause gone, the release is given, and it can be moved.");
    w.act(FieldAction::Door(id, true));
    let [release, relock] = [Position::Reverse, Position::Normal].map(|it| Control::Throw(id, it));
    if w.pace.is_patient {
        w.obtain([release], [relock], vec![Fact::Released(id, true)], w.pace.answer());
    } else {
        w.act(release);
        w.sees([Fact::Released(id, true)]);
    }
    for position in [Position::Reverse, Position::Normal] {
        w.throw(id, position);
        w.sees(w.plan.levers[id].ends.iter().map(|&end| Fact::Lies(end, position)));
    }
    w.act(FieldAction::Door(id, false));
    take_back(w, id);
}

fn take_back(w: &mut Writer<'_>, id: LeverId) {
    w.act(Control::Throw(id, Position::Normal));
    w.sees([Fact::Released(id, false), Fact::Indicates(id, Some(Position::Normal))]);
}

fn door_gives_nothing(w: &mut Writer<'_>, id: LeverId) {
    w.act(FieldAction::Door(id, true));
    w.stays([Fact::Released(id, false)]);
    w.act(FieldAction::Door(id, false));
    w.wait(w.pace.reaction());
}

fn release(w: &mut Writer<'_>, id: LeverId) {
    w.note("It takes both the operator and the open door to release the lock.");
    door_gives_nothing(w, id);
    w.act(Control::Throw(id, Position::Reverse));
    w.stays([Fact::Released(id, false)]);
    take_back(w, id);
    w.note("A release that has been taken back is gone.");
    door_gives_nothing(w, id);

    w.note("A train in any of its tracks holds it, and so does a block.");
    for &track in &w.plan.levers[id].tracks {
        w.shunt(track);
        is_refused(w, id);
        w.unshunt([track]);
    }
    if w.can_block(Device::Lever(id)) && !w.is_field() {
        w.set_blocks(&[Device::Lever(id)], true);
        is_refused(w, id);
        w.set_blocks(&[Device::Lever(id)], false);
    }
    is_given(w, id);
}

fn held_by_route(w: &mut Writer<'_>, id: LeverId, route: RouteId) {
    w.line_routes([route]);
    w.note("No signal clears over it while the release is given.");
    w.act(Control::Throw(id, Position::Reverse));
    match w.pace.is_patient {
        true => w.settles_with(Feature::DoorIndication, &[Fact::Indicates(id, None)]),
        false => w.sees([Fact::Indicates(id, None)]),
    }
    w.refuse(&[Move::Clear(route)]);
    take_back(w, id);

    w.note("The signal holds it while it is clear, and while its time runs.");
    let signal = w.clear(route);
    is_refused(w, id);
    let (near, time) = (w.bring_train_near(route), w.plan.signals[signal].time);
    w.cancel(signal);
    w.step(Step::Mark);
    if time < w.pace.refusal() * 2 {
        w.step(Step::Unable("the time is too short to try the lock in it"));
    }
    is_refused(w, id);
    if w.is_field() {
        w.release(route);
    } else {
        w.expect([], When::Until(time - w.pace.refusal()));
        is_refused(w, id);
        w.wait_until_free(signal);
    }
    w.unshunt(near);

    w.note("A train that has passed the signal holds it.");
    let first = w.plan.signals[signal].into;
    w.clear(route);
    w.shunt(first);
    if let Some(second) = w.plan.routes[route].sections.get(1).filter(|_| w.is_field()) {
        w.wait(w.pace.dwell());
        w.shunt(second.track);
        w.unshunt([second.track]);
    }
    w.wait_until_free(signal);
    is_refused(w, id);
    w.unshunt([first]);
    is_given(w, id);
}
