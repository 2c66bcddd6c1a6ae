//! A switch that is clamped cannot be thrown, and a signal that is not yet in use cannot be cleared.

use interlocking_core::{Desk, Device, LeverId, Position, SignalId};
use vital_bench::Fact;
use vital_plans::{Named, Plan};
use vital_plant::field::FieldAction;
use vital_plant::io::{Control, Point};

use crate::writer::Writer;
use crate::{Section, Suite, home_signals};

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
    let routes = Vec::from_iter(plan.excluded.iter().filter(|route| route.signal == id));
    let linings = routes.iter().map(|route| &route.levers[..]);
    for levers in linings.chain(routes.is_empty().then_some(&[][..])) {
        w.line(levers.iter().copied());
        w.note("With the switches lined for it as far as they can be, no request clears it.");
        // Where one bit asks for this signal and another, its cancel is for both as well.
        try_from_each_desk(w, &controls, &[Fact::Stop(id)]);
        let homes = home_signals(plan).map(|(other, _)| Fact::SignalLocked(other, false));
        w.waits_for(homes, plan.power_up_hold());
    }
}
