//! The logic that we scan, with its relays brought out to the points of the plant.

use std::sync::Arc;

use interlocking_core::{Device, Millis, Name, RelayId, Scan};
use typed_index_collections::{TiVec, ti_vec};
use vital_plans::logic::Logic;

use super::Trace;
use super::refusal::Refusal;
use super::settling::Settling;
use crate::logic::terminal;
use crate::points::{Control, Flow, Point, PointMap};
use crate::rules::Violation;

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
    /// For a program that runs until it is stable.
    settling: Option<Settling>,
    trace: Option<Trace>,
    #[cfg(test)]
    pub(super) lag: super::lag::Lag,
}

impl Controller {
    pub(super) fn new(logic: Arc<Logic>) -> Self {
        let (plan, circuits) = (logic.plan(), logic.circuits());
        let mut fed = PointMap::new(plan);
        let mut driven = ti_vec![Vec::new(); circuits.relays().len()];
        for point in Point::all(plan) {
            let Some((relay, back)) = terminal(&logic, point) else { continue };
            match point.flow() {
                Flow::Input | Flow::Control => _ = fed.replace(point, Some(relay)),
                _ => driven[relay].push((point, back)),
            }
        }
        let scan = logic.power_up();
        Self {
            settling: logic.settles().then(|| Settling::new(&logic)),
            terminals: Arc::new(Terminals { logic, fed, driven }),
            scan,
            trace: None,
            #[cfg(test)]
            lag: Default::default(),
        }
    }

    pub(super) fn logic(&self) -> &Logic {
        &self.terminals.logic
    }

    pub(super) fn feed(&mut self, point: Point, level: bool) {
        #[cfg(test)]
        if self.lag.holds(point, level) {
            return;
        }
        self.energise(point, level);
    }

    fn energise(&mut self, point: Point, level: bool) {
        if let Some(relay) = self.terminals.fed[point] {
            self.scan.feed(relay, level);
            self.settling.iter_mut().for_each(|it| it.feed(relay, level));
        }
    }

    pub(super) fn restore_block(&mut self, device: Device) {
        let circuits = self.terminals.logic.circuits();
        if let Some(latch) = circuits.find(Name::Blocked(device)) {
            self.scan.restore(circuits, latch);
            self.settling.iter_mut().for_each(|it| it.restore(circuits, latch));
        }
    }

    pub(super) fn poll_at(&self) -> Millis {
        #[cfg(test)]
        if self.lag.poll_at() < self.scan.poll_at() {
            return self.lag.poll_at();
        }
        self.scan.poll_at()
    }

    /// Drops the relays, and reports every output and indication as it then stands.
    pub(super) fn restart(&mut self, now: Millis, reports: &mut Vec<(Point, bool)>) {
        #[cfg(test)]
        self.lag.restart();
        let trace = &mut self.trace;
        self.settling.iter_mut().for_each(|it| it.restart(self.terminals.logic.circuits()));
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
    pub(super) fn scan(
        &mut self,
        now: Millis,
        reports: &mut Vec<(Point, bool)>,
    ) -> Result<(), Violation> {
        #[cfg(test)]
        let from_restart = reports.len();
        #[cfg(test)]
        self.lag.arrived(now, true).into_iter().for_each(|it| self.energise(it.0, it.1));
        let (terminals, trace) = (&*self.terminals, &mut self.trace);
        let moved = |relay: RelayId, is_up| {
            reports.extend(
                terminals.driven[relay].iter().map(|&(point, back)| (point, is_up != back)),
            );
            trace.iter_mut().for_each(|trace| trace.record(now, relay, is_up));
        };
        match &mut self.settling {
            Some(settling) => return settling.scan(&terminals.logic, &mut self.scan, now, moved),
            None => self.scan.poll(terminals.logic.circuits(), now, moved),
        }
        #[cfg(test)]
        {
            reports.extract_if(from_restart.., |it| self.lag.holds(it.0, it.1)).for_each(drop);
            reports.extend(self.lag.arrived(now, false));
        }
        Ok(())
    }

    pub(super) fn relays(&self) -> &Scan<Vec<u64>> {
        &self.scan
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
