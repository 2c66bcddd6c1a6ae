//! A scan of a program that runs until it is stable.

use interlocking_core::{Drive, Part, RelayId};
use vital_logic::Logic;
use vital_model_check::Lit;

use super::{Builder, Orders};

impl Builder<'_> {
    /// Returns the coils that only follow the others, and are yet to be evaluated.
    pub(super) fn settle<'a>(&mut self, coils: Coils<'a>) -> Coils<'a> {
        self.take_as_stable(&coils);
        let (followers, coils) = split_followers(self.subject.logic, coils);
        match self.subject.orders {
            Orders::Any => self.settle_in_any_order(&coils),
            Orders::Together(passes) => self.run_passes(&coils, passes),
        }
        followers
    }

    /// The last scan ended with each relay as its circuit had it.
    fn take_as_stable(&mut self, coils: &Coils<'_>) {
        let now = std::mem::replace(&mut self.relays.up, self.relays.latches.clone());
        for (id, part) in coils {
            let (closed, was_up) =
                (self.relays.is_closed(&mut self.aig, part.clone()), self.relays.latches[*id]);
            let follows = self.relays.timers[*id].map_or(was_up, |timer| timer.ran);
            for clause in [[!follows, closed], [follows, !closed], [!was_up, closed]] {
                self.definitions.push((clause[0], self.aig.any(&clause)));
                self.given.push(clause.into());
            }
        }
        self.relays.up = now;
    }

    /// Each pass drops what it can, in order. If it drops nothing, all that can then picks up at once.
    fn run_passes(&mut self, coils: &Coils<'_>, passes: usize) {
        let mut has_moved = Lit::TRUE;
        for _ in 0..passes {
            let (mut drops, mut picks) = (Vec::new(), Vec::new());
            for (id, part) in coils {
                let closed = self.relays.is_closed(&mut self.aig, part.clone());
                let (could_be, was) = (self.energise(*id, closed), self.relays.up[*id]);
                self.relays.up[*id] = self.aig.and(was, closed);
                drops.push(self.aig.and(was, !closed));
                picks.push(self.aig.and(!was, could_be));
            }
            let has_dropped = self.aig.any(&drops);
            for (&(id, _), &can) in coils.iter().zip(&picks) {
                let does = self.aig.and(can, !has_dropped);
                self.relays.up[id] = self.aig.or(self.relays.up[id], does);
            }
            has_moved = self.aig.any(&[&picks[..], &[has_dropped]].concat());
        }
        self.has_settled = !has_moved;
    }
}

pub(super) type Coils<'a> = Vec<(RelayId, Part<'a>)>;

/// Takes out the relays that lead to no stick and no timer. They only follow the others, so it is
/// enough to evaluate each once at the end, in the order returned.
fn split_followers<'a>(logic: &Logic, mut coils: Coils<'a>) -> (Coils<'a>, Coils<'a>) {
    let (circuits, mut followers) = (logic.circuits(), Vec::new());
    // One that repeats the last scan sees only how this one ends.
    let mut follows =
        Vec::from_iter(circuits.relays().iter().map(|it| it.drive == Drive::NextScan));
    loop {
        let leads_nowhere = |coil: &mut (RelayId, Part<'_>)| {
            let relay = &circuits.relays()[coil.0.index()];
            follows[coil.0.index()] = relay.drive != Drive::Timer
                && circuits.readers_of(relay).iter().all(|it| follows[it.index()]);
            follows[coil.0.index()]
        };
        let before = followers.len();
        followers.extend(coils.extract_if(.., leads_nowhere));
        if followers.len() == before {
            followers.reverse();
            return (followers, coils);
        }
    }
}
