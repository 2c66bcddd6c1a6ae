//! The claims about a signal that shows anything but Stop.

use interlocking_core::{Desk, Device, LockContact, Name, RouteId, SignalId, Speed};
use typed_index_collections::TiVec;
use vital_plans::{Section, SignalKind};

use super::holds::{Held, Holds};
use super::{Builder, aspects};
use crate::points::{Control, Point};
use crate::prover::Claim;
use crate::prover::sat::Lit;

impl Builder<'_> {
    pub(super) fn is_lit(&mut self, id: SignalId) -> Lit {
        self.any(self.plan.lamps(id).iter(), |b, lamp| b.now[Point::Lamp(id, lamp)])
    }

    pub(super) fn is_lined(&mut self, route: RouteId) -> Lit {
        let plan = self.plan;
        self.all(&plan.routes[route].levers, |b, &(id, side)| {
            let closed = b.all(&plan.levers[id].ends, |b, &end| {
                b.aig.and(b.now[Point::Closed(end, side)], b.now[Point::Selector(end)])
            });
            if plan.levers[id].has_electric_lock() {
                b.aig.and(closed, b.now[Point::Lock(id, LockContact::Down)])
            } else {
                closed
            }
        })
    }

    /// Whether a desk that has a say sent the control.
    pub(super) fn is_heard(&mut self, control: Control) -> Lit {
        let office = self.now[Point::Control(control)];
        let (Some(place), Some(button)) = (control.place(self.plan), control.button()) else {
            return office;
        };
        let sent = [office, self.now[Point::Control(Control::Local(button))]];
        self.any(Desk::BOTH, |b, desk| {
            let mut has_key = |desk: Desk| {
                b.aig.and(b.now[Point::Key(place, desk)], !b.now[Point::Key(place, desk.other())])
            };
            let has_say = if matches!(control, Control::Stop(_)) {
                !has_key(desk.other())
            } else {
                has_key(desk)
            };
            b.aig.and(sent[desk as usize], has_say)
        })
    }
}

/// Whether each route is lined, with its signal not at Stop.
pub(super) fn lit_routes(b: &mut Builder<'_>) -> TiVec<RouteId, Lit> {
    let plan = b.plan;
    let lit: TiVec<SignalId, Lit> = plan.signals.keys().map(|id| b.is_lit(id)).collect();
    let route = |id: RouteId| {
        let is_lined = b.is_lined(id);
        b.aig.and(lit[plan.routes[id].signal], is_lined)
    };
    plan.routes.keys().map(route).collect()
}

pub(super) fn judge(b: &mut Builder<'_>, lit: &TiVec<RouteId, Lit>, holds: &Holds<'_>) {
    for (id, signal) in b.plan.signals.iter_enumerated() {
        b.near = signal.into;
        let (is_lit, is_lined) = (b.is_lit(id), b.any(&signal.routes, |_, &route| lit[route]));
        b.forbid(Claim::PowerUp, [is_lit, b.powering_up]);
        b.forbid(Claim::Lined, [is_lit, !is_lined]);
        let mut calls_on = Lit::FALSE;
        if signal.kind == SignalKind::Home {
            let (stands, may_call_on) = follow_request(b, id);
            b.forbid(Claim::Requested, [is_lit, !stands]);
            let is_restricted = aspects::shows(b, id, |speed| speed == Speed::Restricted);
            calls_on = b.aig.and(may_call_on, is_restricted);
        }
        for &route in &signal.routes {
            judge_tracks(b, route, lit[route], calls_on, holds);
            let is_allowed = aspects::is_allowed(b, route);
            b.forbid(Claim::Aspect, [lit[route], !is_allowed]);
        }
    }
}

/// Returns whether a request stands, and whether it may be a call-on.
fn follow_request(b: &mut Builder<'_>, id: SignalId) -> (Lit, Lit) {
    let plan = b.plan;
    let [clear, call_on, fleet, stop] =
        [Control::Clear, Control::CallOn, Control::Fleet, Control::Stop]
            .map(|it| b.is_heard(it(id)));
    let latches = [(); 3].map(|()| b.aig.latch(false));
    let was_lit = b.any(plan.lamps(id).iter(), |b, lamp| b.before[Point::Lamp(id, lamp)]);
    let is_used = b.aig.all(&[was_lit, !b.now[Point::Track(plan.signals[id].into)], !latches[2]]);
    let asked = [b.aig.any(&[clear, call_on, fleet]), call_on, fleet];
    let [stands, may_call_on, _] = std::array::from_fn(|at| {
        let kept = b.aig.all(&[latches[at], !is_used, !b.now[Point::Power]]);
        let either = b.aig.or(kept, asked[at]);
        let next = b.aig.and(either, !stop);
        b.guess([
            b.relay([Name::Request, Name::CallingOn, Name::Fleeting][at](id), false),
            Some(latches[at]),
        ]);
        b.aig.store(latches[at], next)
    });
    (stands, may_call_on)
}

fn judge_tracks(b: &mut Builder<'_>, id: RouteId, lit: Lit, calls_on: Lit, holds: &Holds<'_>) {
    let route = &b.plan.routes[id];
    let devices = route
        .tracks
        .iter()
        .map(|&track| Device::Track(track))
        .chain([Device::Signal(route.signal)]);
    let is_blocked = b.any(devices, |b, device| b.now[Point::Blocked(device)]);
    b.forbid(Claim::Blocks, [lit, is_blocked]);

    let (near, far) = route.sections.split_at(route.interlocked());
    let either = |b: &mut Builder<'_>, of: &dyn Fn(&mut Builder<'_>, &Section) -> Lit| {
        let (near, far) = (b.any(near, of), b.any(far, of));
        let far = b.aig.and(far, !calls_on);
        b.aig.or(near, far)
    };
    let is_shunted = either(b, &|b, it| !b.now[Point::Track(it.track)]);
    let is_in_use = either(b, &|b, it| !b.clear[it.track]);
    b.forbid(Claim::Clear, [lit, is_shunted]);
    b.forbid(Claim::LossOfShunt, [lit, is_in_use, !is_shunted]);

    let others = |b: &mut Builder<'_>, section: &Section| {
        let ways = holds.tracks[section.track].iter().filter(|way| !route.sections.contains(way.0));
        Held::any(b, &Vec::from_iter(ways.map(|way| way.1)))
    };
    let all: Vec<_> = route.sections.iter().map(|section| others(b, section)).collect();
    let all = Held::any(b, &all);
    let by_train = either(b, &|b, it| others(b, it).at_all);
    let is_held = b.aig.or(by_train, all.from_behind);
    b.forbid(Claim::NoConflict, [lit, all.by_lamps]);
    b.forbid(Claim::TimeLocking, [lit, all.by_signal, !all.by_lamps]);
    b.forbid(Claim::RouteLocking, [lit, is_held, !all.by_signal]);
}
