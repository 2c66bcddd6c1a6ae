//! The checkout of a code line: each thing is worked by itself, and its own bits answer, and no others.

use interlocking_core::{Desk, Device, LeverId, PlaceId, Position, RouteId, TrackId};
use vital_bench::Fact;
use vital_plans::{Named, Plan, SignalKind, Worked};
use vital_plant::field::FieldAction;
use vital_plant::io::{Control, Flow, Point};
use vital_wires::wiring::{Address, Wiring};

use crate::writer::Writer;
use crate::{Section, Suite};

impl Suite {
    /// A test for each thing that has a bit on a Genisys line, in the order of the bits.
    pub(crate) fn with_code_bits(mut self, wiring: &Wiring) -> Self {
        let plan = std::sync::Arc::clone(self.plan());
        let mut bits = Vec::from_iter(wiring.lines.iter().filter_map(|line| match line.address {
            Address::Code { byte, bit } => {
                Some(((line.point.flow() != Flow::Control, byte, bit), line.point))
            }
            _ => None,
        }));
        bits.sort_by_key(|&(place, _)| place);
        let mut things = Vec::new();
        for thing in bits.into_iter().filter_map(|(_, point)| point.element()) {
            if !things.contains(&thing) && !plan.is_out_of_service(thing) {
                things.push(thing);
            }
        }
        for thing in things {
            let has_block =
                matches!(thing, Named::Device(it) if wiring.is_wired(Point::Blocked(it)));
            if can_be_worked(&plan, thing) {
                self.add(Section::CodeBits, subject![&plan; thing], move |w| {
                    check(w, thing, has_block)
                });
            }
        }
        self
    }
}

/// The bits of anything else move only in the tests of its own locking.
fn can_be_worked(plan: &Plan, thing: Named) -> bool {
    match thing {
        Named::Device(Device::Signal(id)) => {
            plan.signals[id].kind == SignalKind::Home && !plan.signals[id].routes.is_empty()
        }
        Named::Device(Device::Lever(id)) => {
            matches!(plan.levers[id].worked, Worked::Power | Worked::Hand)
        }
        Named::Device(Device::Track(_)) | Named::Place(_) => true,
        Named::Switch(_) | Named::Line(_) | Named::Detector(_) => false,
    }
}

fn check(w: &mut Writer<'_>, thing: Named, has_block: bool) {
    w.must_work = true;
    match thing {
        Named::Device(Device::Track(id)) => track(w, id),
        Named::Device(Device::Lever(id)) => lever(w, id),
        Named::Device(Device::Signal(id)) => signal(w, w.plan.signals[id].routes[0]),
        Named::Place(id) => key(w, id),
        Named::Switch(_) | Named::Line(_) | Named::Detector(_) => {}
    }
    if let (Named::Device(device), true) = (thing, has_block) {
        let others = w.plan.devices().filter(|&other| other != device && w.can_block(other));
        let others = Vec::from_iter(others.map(|other| Fact::Blocked(other, false)));
        w.note("Its block comes on and goes off, and no other does.");
        w.set_blocks(&[device], true);
        w.stays(others);
        w.set_blocks(&[device], false);
    }
}

fn track(w: &mut Writer<'_>, id: TrackId) {
    w.note("A shunt shows on this track, and on no other.");
    w.shunt(id);
    w.stays(w.plan.tracks.keys().map(|other| Fact::Occupied(other, other == id)));
    w.unshunt([id]);
}

fn lever(w: &mut Writer<'_>, id: LeverId) {
    let plan = w.plan;
    w.line(plan.power_levers().map(|lever| (lever, Position::Normal)));
    w.note("It goes and indicates each way, and no other switch does.");
    for side in [Position::Reverse, Position::Normal] {
        match w.has_machine(id) {
            true => w.line([(id, side)]),
            false => w.throw(id, side),
        }
        let lies = |lever: LeverId| if lever == id { side } else { plan.levers[lever].rests() };
        w.sees([Fact::Indicates(id, Some(side))]);
        w.stays(plan.levers.keys().map(|lever| Fact::Indicates(lever, Some(lies(lever)))));
    }
    if w.has_machine(id) {
        w.note("A shunt shows it locked.");
        w.shunt(plan.levers[id].tracks[0]);
        w.sees([Fact::LeverLocked(id, true)]);
        w.unshunt([plan.levers[id].tracks[0]]);
    }
}

fn signal(w: &mut Writer<'_>, route: RouteId) {
    w.note("It clears, is shown so, and goes to Stop when it is cancelled.");
    let id = w.clear(route);
    w.sees([Fact::SignalLocked(id, true)]);
    w.wait(crate::sweeps::LIGHTS_FOLLOW + w.pace.answer());
    if w.plan.routes[route].fleet {
        w.act(Control::Fleet(id));
        w.stays([Fact::Proceed(id)]);
    }
    w.release(route);
}

fn key(w: &mut Writer<'_>, id: PlaceId) {
    for desk in [Desk::Local, Desk::Office] {
        w.act(FieldAction::Key(id, Some(desk)));
        w.settles([Fact::InControl(id, Some(desk))]);
    }
}
