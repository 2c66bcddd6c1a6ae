//! A switch that is clamped cannot be thrown, and a signal that is not yet in use cannot be cleared.

use interlocking_core::{Desk, Device, LeverId, Position, SignalId};
use vital_bench::Fact;
use vital_plans::{Named, Plan};
use vital_plant::field::FieldAction;
use vital_plant::io::{Control, Point};

use crate::writer::Writer;
use crate::{Section, Suite};

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, lever) in plan.levers.iter_enumerated() {
        if lever.clamp().is_some() && lever.has_machine() {
            let subject = subject![plan; Named::Device(Device::Lever(id))];
            suite.add(Section::OutOfService, subject, move |w| never_driven(w, id)).in_field();
        }
    }
    for id in plan.signals.keys().filter(|&id| plan.signals[id].is_out_of_service) {
        let subject = subject![plan; "signal ", id];
        suite.add(Section::OutOfService, subject, move |w| never_cleared(w, id)).in_field();
    }
}

/// Gives each control from each desk that has it, and sees the facts hold.
fn try_from_each_desk(w: &mut Writer<'_>, controls: &[Control], facts: &[Fact]) {
    let try_all = |w: &mut Writer<'_>| {
        for &control in controls {
            w.act(control);
            w.stays(facts.iter().copied());
        }
    };
    try_all(w);
    if let Some(place) = controls.first().and_then(|control| control.place(w.plan)) {
        for (desk, panel) in [(Desk::Local, Some(place)), (Desk::Office, None)] {
            w.act(FieldAction::Key(place, Some(desk)));
            w.wait(w.pace.answer());
            w.panel = panel;
            panel.into_iter().for_each(|_| try_all(w));
        }
    }
}

fn never_driven(w: &mut Writer<'_>, id: LeverId) {
    let side = w.plan.levers[id].rests();
    let calls = [side.opposite(), side].map(|toward: Position| Control::Throw(id, toward));
    w.note("No call gives its motor power, and it goes on indicating as it is clamped.");
    try_from_each_desk(w, &calls, &[Fact::Running(id, false), Fact::Indicates(id, Some(side))]);
}

fn never_cleared(w: &mut Writer<'_>, id: SignalId) {
    let plan = w.plan;
    let points = Point::all(plan);
    let mut controls = [Control::Clear, Control::CallOn, Control::Fleet].map(|it| it(id)).to_vec();
    controls.retain(|&control| points.contains(&Point::Control(control)));
    controls.push(Control::Stop(id));
    // One bit may ask for this signal and for another, which is then free to clear.
    let others = plan.signals.keys().filter(|&other| !plan.signals[other].routes.is_empty());
    let others =
        Vec::from_iter(others.filter(|&it| points.contains(&Point::Control(Control::Stop(it)))));
    for route in plan.excluded.iter().filter(|route| route.signal == id) {
        w.line(route.levers.iter().copied());
        w.note("With the switches lined for it as far as they can be, no request clears it.");
        try_from_each_desk(w, &controls, &[Fact::Stop(id)]);
        if w.pace.is_patient {
            let near = |&&other: &&SignalId| {
                route.tracks.iter().any(|&it| {
                    plan.signals[other]
                        .routes
                        .iter()
                        .any(|&its| plan.routes[its].tracks.contains(&it))
                })
            };
            let near = Vec::from_iter(others.iter().filter(near).copied());
            near.iter().for_each(|&other| w.cancel(other));
            near.iter().for_each(|&other| w.wait_until_free(other));
        }
    }
}
