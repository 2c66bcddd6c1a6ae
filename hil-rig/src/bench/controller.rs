//! Our own logic, with its relays brought out to the points of the plant.

use std::sync::Arc;

use interlocking_core::{Device, Millis, Name, RelayId, Scan};
use typed_index_collections::{TiVec, ti_vec};
use vital_plans::Plan;
use vital_plans::logic::Logic;

use super::Trace;
use super::refusal::Refusal;
use crate::points::{Control, Flow, Point, PointMap};

/// What never changes, and so is shared by every copy of a bench.
struct Terminals {
    logic: Arc<Logic>,
    /// The relay that each input or control feeds.
    fed: PointMap<Option<RelayId>>,
    /// The points that each relay drives, and whether over a back contact.
    driven: TiVec<RelayId, Vec<(Point, bool)>>,
}

#[derive(Clone)]
pub(super) struct Controller {
    terminals: Arc<Terminals>,
    scan: Scan<Vec<u64>>,
    trace: Option<Trace>,
}

impl Controller {
    pub(super) fn new(logic: Logic) -> Self {
        let (plan, circuits) = (logic.plan(), logic.circuits());
        let mut fed = PointMap::new(plan);
        let mut driven = ti_vec![Vec::new(); circuits.relays().len()];
        for point in Point::all(plan) {
            let Some((name, back)) = terminal(plan, point) else { continue };
            match (circuits.find(name), point.flow()) {
                (relay, Flow::Input | Flow::Control) => _ = fed.replace(point, relay),
                (Some(relay), _) => driven[relay].push((point, back)),
                (None, _) => {}
            }
        }
        let scan = logic.power_up();
        Self {
            terminals: Arc::new(Terminals { logic: Arc::new(logic), fed, driven }),
            scan,
            trace: None,
        }
    }

    pub(super) fn logic(&self) -> &Logic {
        &self.terminals.logic
    }

    pub(super) fn feed(&mut self, point: Point, level: bool) {
        if let Some(relay) = self.terminals.fed[point] {
            self.scan.feed(relay, level);
        }
    }

    pub(super) fn restore_block(&mut self, device: Device) {
        let circuits = self.terminals.logic.circuits();
        if let Some(latch) = circuits.find(Name::Blocked(device)) {
            self.scan.restore(circuits, latch);
        }
    }

    pub(super) fn poll_at(&self) -> Millis {
        self.scan.poll_at()
    }

    /// Drops the relays, and reports every output and indication as it then stands.
    pub(super) fn restart(&mut self, now: Millis, reports: &mut Vec<(Point, bool)>) {
        let trace = &mut self.trace;
        self.scan.restart(self.terminals.logic.circuits(), |relay, is_up| {
            trace.iter_mut().for_each(|trace| trace.record(now, relay, is_up));
        });
        for (relay, points) in self.terminals.driven.iter_enumerated() {
            reports.extend(
                points.iter().map(|&(point, back)| (point, self.scan.is_up(relay) != back)),
            );
        }
    }

    /// Runs one scan, and reports the outputs and indications that it moves.
    pub(super) fn scan(&mut self, now: Millis, reports: &mut Vec<(Point, bool)>) {
        let (terminals, trace) = (&*self.terminals, &mut self.trace);
        self.scan.poll(terminals.logic.circuits(), now, |relay, is_up| {
            reports.extend(
                terminals.driven[relay].iter().map(|&(point, back)| (point, is_up != back)),
            );
            trace.iter_mut().for_each(|trace| trace.record(now, relay, is_up));
        });
    }

    /// Why the last scan did not carry out a control, if it did not.
    pub(super) fn refusal(&self, control: Control, now: Millis) -> Option<Refusal> {
        Refusal::of(control, self.logic(), &self.scan, now)
    }

    pub(super) fn start_trace(&mut self, now: Millis) {
        self.trace = Some(Trace::start(&self.terminals.logic, &self.scan, now));
    }

    pub(super) fn take_trace(&mut self, now: Millis) -> Option<Trace> {
        self.trace.take().map(|trace| trace.end(now))
    }
}

/// The relay at a point, and whether the point is on its back contact.
fn terminal(plan: &Plan, point: Point) -> Option<(Name, bool)> {
    Some(match point {
        Point::Fresh => (Name::InputsFresh, false),
        Point::Track(id) => (Name::TrackRelay(id), false),
        Point::Detector(id, position) => (Name::Detector(id, position), false),
        Point::Selector(id) => (Name::Selector(id), false),
        Point::StopProof(id) => (Name::StopProved(id), false),
        Point::Motor(id, position) => (Name::Motor(plan.switches[id].lever, position), false),
        Point::Lamp(id, lamp) => (Name::Lamp(id, lamp), false),
        Point::Filament(id, bulb) => (Name::Filament(id, bulb), false),
        Point::Lock(id, contact) => (Name::Lock(id, contact), false),
        Point::LineIn(id, wire) => (Name::LineIn(id, wire), false),
        Point::Key(id, desk) => (Name::Key(id, desk), false),
        Point::Unlock(id) => (Name::Unlocked(id), false),
        Point::LineOut(id, wire) => (Name::LineOut(id, wire), false),
        Point::InControl(id, desk) => (Name::InControl(id, desk), false),
        Point::Control(Control::Local(button)) => (Name::Local(button), false),
        Point::Control(Control::Block(device)) => (Name::Block(device), false),
        Point::Control(Control::Unblock(device)) => (Name::Unblock(device), false),
        Point::Control(control) => (control.button()?.office(), false),
        Point::Occupied(id) => (Name::TrackClear(id), true),
        Point::Corresponds(id, position) => (Name::Correspondence(id, position), false),
        Point::LeverLocked(id) => (Name::LeverFree(id), true),
        Point::SignalLocked(id) => (Name::ApproachStick(id), true),
        Point::Blocked(device) => (Name::Blocked(device), false),
        Point::Power | Point::Closed(..) | Point::DogIn(_) | Point::Shunt(_) | Point::Alarm(_) => {
            return None;
        }
    })
}
