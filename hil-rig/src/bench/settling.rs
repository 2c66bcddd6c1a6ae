//! Runs a program until it is stable, and sees that the order of its equations does not matter.
//!
//! The real unit's order is not published. So two copies run beside the scan, one taking the
//! equations from the top and one from the bottom, and all three must agree.

use std::collections::BTreeMap;
use std::sync::Arc;

use interlocking_core::{Circuits, Millis, Picks, RelayId, Scan, Unsettled};
use vital_plans::logic::Logic;

use crate::logic::reversed;
use crate::rules::{Rule, Violation};

#[derive(Clone)]
pub(super) struct Settling {
    from_top: Scan<Vec<u64>>,
    from_bottom: Scan<Vec<u64>>,
    reversed: Arc<Logic>,
}

impl Settling {
    pub(super) fn new(logic: &Logic) -> Self {
        let reversed = Arc::new(reversed(logic));
        Self { from_top: logic.power_up(), from_bottom: reversed.power_up(), reversed }
    }

    /// The same relay in the other list.
    fn mirror(&self, relay: RelayId) -> RelayId {
        RelayId::new(self.reversed.circuits().relays().len() - 1 - relay.index())
    }

    pub(super) fn feed(&mut self, relay: RelayId, level: bool) {
        self.from_top.feed(relay, level);
        self.from_bottom.feed(self.mirror(relay), level);
    }

    pub(super) fn restore(&mut self, circuits: Circuits<'_>, latch: RelayId) {
        self.from_top.restore(circuits, latch);
        self.from_bottom.restore(self.reversed.circuits(), self.mirror(latch));
    }

    pub(super) fn restart(&mut self, circuits: Circuits<'_>) {
        self.from_top.restart(circuits, |_, _| ());
        self.from_bottom.restart(self.reversed.circuits(), |_, _| ());
    }

    /// Reports each relay that ends up otherwise than it began.
    pub(super) fn scan(
        &mut self,
        logic: &Logic,
        scan: &mut Scan<Vec<u64>>,
        now: Millis,
        mut moved: impl FnMut(RelayId, bool),
    ) -> Result<(), Violation> {
        let (mut before, mut touched) = (BTreeMap::new(), Vec::new());
        let ends = |logic: &Logic, result: Result<(), Unsettled>| {
            result.or_else(|Unsettled(relay)| {
                Rule::Settles.broken(format!(
                    "the logic never settles: {} keeps moving",
                    logic.relay_name(relay)
                ))
            })
        };
        let circuits = logic.circuits();
        ends(
            logic,
            scan.settle(circuits, now, Picks::Together, |id, is_up| {
                _ = before.entry(id).or_insert(!is_up)
            }),
        )?;
        ends(logic, self.from_top.settle(circuits, now, Picks::InTurn, |id, _| touched.push(id)))?;
        let mirrored = touched.len();
        let result =
            self.from_bottom
                .settle(self.reversed.circuits(), now, Picks::InTurn, |id, _| touched.push(id));
        ends(&self.reversed, result)?;

        let touched = touched
            .iter()
            .enumerate()
            .map(|(at, &id)| if at < mirrored { id } else { self.mirror(id) });
        let differs = |&id: &RelayId| {
            [self.from_top.is_up(id), self.from_bottom.is_up(self.mirror(id))]
                != [scan.is_up(id); 2]
        };
        if let Some(relay) = touched.chain(before.keys().copied()).filter(differs).min() {
            return Rule::Settles.broken(format!(
                "whether {} ends up or down depends on the order of the equations",
                logic.relay_name(relay)
            ));
        }
        before
            .into_iter()
            .filter(|&(id, was_up)| scan.is_up(id) != was_up)
            .for_each(|(id, was_up)| moved(id, !was_up));
        Ok(())
    }
}
