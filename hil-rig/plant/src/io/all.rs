//! Which points each element has.

use std::collections::HashMap;

use interlocking_core::{
    Desk, Head, Lamp, LeverId, LineWire, LockContact, Position, SignalId, SwitchId, Unit,
};
use vital_plans::practice::{Blocking, Choice, Cutoff, Selector, StopProof, TrainRelease};
use vital_plans::{Plan, SignalKind};

use super::{Alarm, Code, Control, Flow, Point};

impl Point {
    /// Every point of a plan, by its name in upper case.
    pub fn by_name(plan: &Plan) -> HashMap<String, Self> {
        Self::with_spares(plan)
            .into_iter()
            .map(|point| (point.name(plan).to_ascii_uppercase(), point))
            .collect()
    }

    /// The points of [`Point::all`], and the spares: those that a railroad's logic may have although
    /// ours does not. The spares are each head's red, each lamp that no aspect of its signal lights,
    /// the codes of coded track on each line, and the indications of signals, power and lamps.
    pub fn with_spares(plan: &Plan) -> Vec<Self> {
        let mut all = Self::all(plan);
        for (id, signal) in plan.signals.iter_enumerated() {
            for head in Head::ALL.into_iter().take(signal.heads) {
                let lamps = Unit::ALL.map(|unit| Lamp(head, unit)).into_iter();
                let spares = lamps.filter(|&lamp| !plan.lamps(id).has(lamp));
                all.extend(spares.map(|lamp| Self::Lamp(id, lamp)));
                all.push(Self::Red(id, head));
            }
        }
        all.extend(plan.lines.keys().flat_map(|id| Code::ALL.map(|code| Self::Code(id, code))));
        for (id, signal) in plan.signals.iter_enumerated() {
            all.push(Self::SignalClear(id));
            all.extend((signal.kind != SignalKind::Intermediate).then_some(Self::RunningTime(id)));
        }
        all.extend([Self::PowerOff, Self::LampOut]);
        all
    }

    /// Whether only [`Point::with_spares`] lists this point.
    pub fn is_spare(self, plan: &Plan) -> bool {
        matches!(self, Self::Code(..)) || self.is_spare_indication() || self.is_spare_bulb(plan)
    }

    pub fn is_spare_indication(self) -> bool {
        matches!(self, Self::SignalClear(_) | Self::RunningTime(_) | Self::PowerOff | Self::LampOut)
    }

    /// Whether the two are the same indication of different signals, and so may share a bit.
    pub fn may_share_with(self, other: Self) -> bool {
        matches!(
            (self, other),
            (Self::SignalClear(_), Self::SignalClear(_))
                | (Self::RunningTime(_), Self::RunningTime(_))
        )
    }

    pub fn is_spare_bulb(self, plan: &Plan) -> bool {
        match self {
            Self::Red(..) => true,
            Self::Lamp(id, lamp) => !plan.lamps(id).has(lamp),
            _ => false,
        }
    }

    /// Some points are optional. For one of those, this gives the line of `[practice]` that lets logic
    /// do without it, and whether the plan has that line.
    pub fn waiver(self, plan: &Plan) -> Option<(String, bool)> {
        fn line<C: Choice>(choice: C, declared: C) -> Option<(String, bool)> {
            Some((choice.declaration(), choice == declared))
        }
        match self {
            Self::StopProof(_) => line(StopProof::Internal, plan.practice.stop_proof),
            Self::Selector(_) => line(Selector::Machine, plan.practice.selector),
            Self::Blocked(it) | Self::Control(Control::Block(it) | Control::Unblock(it)) => {
                Some((Blocking::Office.declaration(), !plan.is_blocked_in_field(it)))
            }
            _ => None,
        }
    }

    /// Whether the plan lets logic do without it.
    pub fn is_waived(self, plan: &Plan) -> bool {
        self.is_idle(plan) || self.waiver(plan).is_some_and(|(_, is_declared)| is_declared)
    }

    /// Whether it belongs to something that is out of service, and has no work to do until that is in
    /// use. Logic may have it already, or not yet. A clamped switch must still be detected as it lies.
    pub fn is_idle(self, plan: &Plan) -> bool {
        let is_needed = match self {
            Self::Detected(id, side) => plan.levers[plan.switches[id].lever].rests() == side,
            Self::Corresponds(id, side) => plan.levers[id].rests() == side,
            _ => self.flow() == Flow::Sight,
        };
        !is_needed && self.element().is_some_and(|element| plan.is_out_of_service(element))
    }

    /// Advice for a user who names a point that the plan would have only under another practice.
    pub fn practice_for(name: &str, plan: &Plan) -> Option<String> {
        let is_named = |point: Self| point.name(plan).eq_ignore_ascii_case(name);
        let has_machine = |id: &SwitchId| plan.levers[plan.switches[*id].lever].has_machine();
        let lines = if is_named(Self::TrackPower)
            && plan.practice.train_release == TrainRelease::Sequence
        {
            [TrainRelease::TwoTracks, TrainRelease::FirstTrack]
                .map(Choice::declaration)
                .join("` or `")
        } else if plan.practice.cutoff != Cutoff::Machine
            && plan.switches.keys().filter(has_machine).map(Self::Overload).any(is_named)
        {
            Cutoff::Machine.declaration()
        } else {
            return None;
        };
        Some(format!("the plan has {name} only with `{lines}` under [practice]"))
    }

    /// Every point that a plan calls for.
    pub fn all(plan: &Plan) -> Vec<Self> {
        let mut all = vec![Self::Power, Self::Fresh];
        if plan.practice.train_release != TrainRelease::Sequence {
            all.push(Self::TrackPower);
        }
        all.extend(
            plan.tracks
                .keys()
                .flat_map(|id| [Self::Track(id), Self::Occupied(id), Self::Shunt(id)]),
        );
        plan.switches.keys().for_each(|id| of_switch(plan, id, &mut all));
        plan.levers.keys().for_each(|id| of_lever(plan, id, &mut all));
        plan.signals.keys().for_each(|id| of_signal(plan, id, &mut all));
        all.extend(plan.detectors.keys().map(Self::Untripped));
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
    let has_machine = plan.levers[plan.switches[id].lever].has_machine();
    for side in Position::BOTH {
        all.push(Point::Detected(id, side));
        all.extend(has_machine.then_some(Point::Motor(id, side)));
        all.push(Point::Closed(id, side));
    }
    if has_machine {
        all.extend([Point::Selector(id), Point::DogIn(id)]);
        all.extend((plan.practice.cutoff == Cutoff::Machine).then_some(Point::Overload(id)));
    }
}

fn of_lever(plan: &Plan, id: LeverId, all: &mut Vec<Point>) {
    let lever = &plan.levers[id];
    let has_controls = lever.is_controlled() || lever.has_machine();
    for side in Position::BOTH {
        if has_controls {
            control(plan, Control::Throw(id, side), all);
        }
        all.push(Point::Corresponds(id, side));
    }
    all.extend(has_controls.then_some(Point::LeverLocked(id)));
    if lever.has_electric_lock() {
        all.extend(LockContact::ALL.map(|contact| Point::Lock(id, contact)));
        all.extend(lever.releasing_circuit().map(|_| Point::Releasing(id)));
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
        signal.has_call_on_control().then_some(Control::CallOn(id)),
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
