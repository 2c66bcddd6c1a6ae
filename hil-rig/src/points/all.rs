//! Which points each element has.

use interlocking_core::{Desk, LeverId, LineWire, LockContact, Position, SignalId, SwitchId};
use vital_plans::{Plan, SignalKind, Worked};

use super::{Alarm, Control, Point};

impl Point {
    /// Every point of a plan.
    pub fn all(plan: &Plan) -> Vec<Self> {
        let mut all = vec![Self::Power, Self::Fresh];
        all.extend(
            plan.tracks
                .keys()
                .flat_map(|id| [Self::Track(id), Self::Occupied(id), Self::Shunt(id)]),
        );
        plan.switches.keys().for_each(|id| of_switch(plan, id, &mut all));
        plan.levers.keys().for_each(|id| of_lever(plan, id, &mut all));
        plan.signals.keys().for_each(|id| of_signal(plan, id, &mut all));
        for id in plan.lines.keys() {
            all.extend(
                LineWire::BOTH
                    .into_iter()
                    .flat_map(|it| [Self::LineIn(id, it), Self::LineOut(id, it)]),
            );
        }
        for id in plan.places.keys() {
            all.extend(
                Desk::BOTH.into_iter().flat_map(|it| [Self::Key(id, it), Self::InControl(id, it)]),
            );
        }
        for device in plan.devices() {
            all.extend([Control::Block(device), Control::Unblock(device)].map(Self::Control));
            all.push(Self::Blocked(device));
        }
        all.extend(Alarm::all(plan).map(Self::Alarm));
        all
    }
}

fn of_switch(plan: &Plan, id: SwitchId, all: &mut Vec<Point>) {
    let has_machine = plan.levers[plan.switches[id].lever].worked == Worked::Power;
    for side in Position::BOTH {
        all.push(Point::Detector(id, side));
        all.extend(has_machine.then_some(Point::Motor(id, side)));
        all.push(Point::Closed(id, side));
    }
    if has_machine {
        all.extend([Point::Selector(id), Point::DogIn(id)]);
    }
}

fn of_lever(plan: &Plan, id: LeverId, all: &mut Vec<Point>) {
    let lever = &plan.levers[id];
    for side in Position::BOTH {
        if lever.is_controlled() {
            control(plan, Control::Throw(id, side), all);
        }
        all.push(Point::Corresponds(id, side));
    }
    all.extend(lever.is_controlled().then_some(Point::LeverLocked(id)));
    if lever.has_electric_lock() {
        all.extend(LockContact::ALL.map(|contact| Point::Lock(id, contact)));
        all.push(Point::Unlock(id));
    }
}

fn of_signal(plan: &Plan, id: SignalId, all: &mut Vec<Point>) {
    let signal = &plan.signals[id];
    all.push(Point::StopProof(id));
    all.extend(plan.proved_bulbs(id).iter().map(|bulb| Point::Filament(id, bulb)));
    all.extend(plan.lamps(id).iter().map(|lamp| Point::Lamp(id, lamp)));
    let controls = [
        matches!(signal.kind, SignalKind::Home | SignalKind::Automatic)
            .then_some(Control::Clear(id)),
        (signal.kind == SignalKind::Home).then_some(Control::Stop(id)),
        signal.call_on.map(|_| Control::CallOn(id)),
        signal.fleet.then_some(Control::Fleet(id)),
    ];
    controls.into_iter().flatten().for_each(|it| control(plan, it, all));
    all.extend((signal.kind != SignalKind::Intermediate).then_some(Point::SignalLocked(id)));
}

fn control(plan: &Plan, control: Control, all: &mut Vec<Point>) {
    all.push(Point::Control(control));
    let local = control.place(plan).and(control.button());
    all.extend(local.map(|button| Point::Control(Control::Local(button))));
}
