//! Evaluates the circuits until nothing moves, drops before picks, as a Microlok II does.

use super::Scan;
use crate::{Circuits, Drive, Millis, Relay, RelayId};

/// Sound logic moves a relay a few times at most before it settles.
const MOST_MOVES_EACH: usize = 16;

/// How relays pick up, when several can and none can drop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Picks {
    /// All at once.
    Together,
    /// Only the first in the list.
    InTurn,
}

/// The circuits never settle, and this relay is one that keeps moving.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Unsettled(pub RelayId);

impl<M: AsRef<[u64]> + AsMut<[u64]>> Scan<M> {
    /// Runs one scan at `now`, in place of [`Scan::poll`]. A relay may be reported more than once.
    pub fn settle(
        &mut self,
        circuits: Circuits<'_>,
        now: Millis,
        picks: Picks,
        mut moved: impl FnMut(RelayId, bool),
    ) -> Result<(), Unsettled> {
        if now >= self.earliest {
            self.mark_due_timers(circuits, now);
        }
        self.carry_over(circuits, &mut moved);
        let is_fed = |relay: &Relay| matches!(relay.drive, Drive::Input | Drive::Control);
        // A control that is up stays marked, and is left alone until the next scan.
        self.each_marked(circuits, is_fed, |scan, at, relay| {
            scan.unmark(at);
            let is_up = scan.evaluate(circuits, at, relay, now);
            if scan.put(circuits, at, relay, is_up) {
                moved(RelayId::new(at), is_up);
            }
        });

        let mut last = RelayId::default();
        for _ in 0..circuits.relays.len() * MOST_MOVES_EACH + 1 {
            let mut has_moved = false;
            let mut report = |at, is_up| {
                (last, has_moved) = (RelayId::new(at), true);
                moved(last, is_up);
            };
            if !self.drop_in_turn(circuits, now, &mut report) {
                self.pick(circuits, now, picks, &mut report);
            }
            if !has_moved {
                return Ok(());
            }
        }
        Err(Unsettled(last))
    }

    /// Moves the relays that repeat the last scan. All are read before any moves.
    fn carry_over(&mut self, circuits: Circuits<'_>, moved: &mut impl FnMut(RelayId, bool)) {
        let (fed, is_late) = (self.layout.fed, |relay: &Relay| relay.drive == Drive::NextScan);
        self.each_marked(circuits, is_late, |scan, at, relay| {
            match scan.is_energised(circuits, relay) == scan.is_up(RelayId::new(at)) {
                true => scan.unmark(at),
                false => fed.set(scan.memory.as_mut(), at, true),
            }
        });
        self.each_marked(circuits, is_late, |scan, at, relay| {
            if fed.has(scan.memory.as_ref(), at) {
                fed.set(scan.memory.as_mut(), at, false);
                let is_up = !scan.is_up(RelayId::new(at));
                scan.put(circuits, at, relay, is_up);
                moved(RelayId::new(at), is_up);
            }
        });
    }

    /// Returns whether any relay dropped. A timer that is running stops.
    fn drop_in_turn(
        &mut self,
        circuits: Circuits<'_>,
        now: Millis,
        moved: &mut impl FnMut(usize, bool),
    ) -> bool {
        let mut any = false;
        self.each_marked(circuits, has_coil, |scan, at, relay| {
            if !scan.is_energised(circuits, relay) {
                scan.unmark(at);
                scan.evaluate(circuits, at, relay, now);
                if scan.put(circuits, at, relay, false) {
                    any = true;
                    moved(at, false);
                }
            }
        });
        any
    }

    /// No input feeds a coil, so its `fed` bit is free to note that it is about to pick up.
    fn pick(
        &mut self,
        circuits: Circuits<'_>,
        now: Millis,
        picks: Picks,
        moved: &mut impl FnMut(usize, bool),
    ) {
        let (fed, mut any) = (self.layout.fed, false);
        self.each_marked(circuits, has_coil, |scan, at, relay| {
            if picks == Picks::InTurn && any {
                return;
            }
            match scan.evaluate(circuits, at, relay, now) && !scan.is_up(RelayId::new(at)) {
                true => {
                    any = true;
                    fed.set(scan.memory.as_mut(), at, true);
                }
                false => scan.unmark(at),
            }
        });
        self.each_marked(circuits, has_coil, |scan, at, relay| {
            if fed.has(scan.memory.as_ref(), at) {
                fed.set(scan.memory.as_mut(), at, false);
                scan.put(circuits, at, relay, true);
                moved(at, true);
            }
        });
    }

    fn each_marked(
        &mut self,
        circuits: Circuits<'_>,
        which: impl Fn(&Relay) -> bool,
        mut act: impl FnMut(&mut Self, usize, &Relay),
    ) {
        let mut from = 0;
        while let Some(at) = self.layout.marked.next(self.memory.as_ref(), from) {
            from = at + 1;
            if let Some(relay) = circuits.relays.get(at).filter(|relay| which(relay)) {
                act(self, at, relay);
            }
        }
    }

    fn unmark(&mut self, at: usize) {
        self.layout.marked.set(self.memory.as_mut(), at, false);
    }
}

fn has_coil(relay: &Relay) -> bool {
    !matches!(relay.drive, Drive::Input | Drive::Control | Drive::NextScan)
}
