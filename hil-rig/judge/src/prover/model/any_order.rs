//! One scan of a program in every order at once.
//!
//! Whatever the order, a relay moves only for a cause, nothing picks up while anything can drop, and
//! the scan ends in a stable state. So the model leaves it open which relays move, and asks only
//! that each move has a cause, as if each contact that moves stood both ways at once. That takes in
//! every real order, and a little more, at the cost of a few copies of the circuits.

use std::collections::BTreeSet;

use interlocking_core::{Part, RelayId};
use typed_index_collections::ti_vec;
use vital_model_check::{Lit, Move};

use super::Builder;
use super::could::{Could, Each};
use super::settling::Coils;

/// Constraints, each with the relay that it is about.
type Needs = Vec<(RelayId, Lit)>;

impl Builder<'_> {
    pub(super) fn settle_in_any_order(&mut self, coils: &Coils<'_>) {
        let mut could = Could::new(self.relays.up.clone());
        let (opened, mut assumed) = self.drop_first(coils, &mut could);
        assumed.extend(self.choose_moves(coils, &opened, &mut could));
        self.has_settled = !self.could_cycle(coils, &could);
        let is_stable = self.end_stable(coils, &opened, &could);
        let is_in_order = self.follow_timers(coils, &could);
        let needs = [is_stable, is_in_order].concat();
        self.aig.can_happen = self.aig.all(&Vec::from_iter(needs.iter().map(|&(_, lit)| lit)));
        self.assumed.extend(assumed.iter().map(|&(_, lit)| lit));
        for (id, lit) in assumed.into_iter().chain(needs) {
            self.definitions.extend([(could.pick[id], lit), (could.drop[id], lit)]);
        }
    }

    /// No pick rests on a contact that could be made only before a timer picked up, and also on
    /// one that could be made only after.
    ///
    /// A stick often starts from the back contact of the power-up timer, and is knocked down by a relay
    /// that waits for that timer. If anything picks up through that relay, the stick is down by then. So
    /// it ends up only if its circuit can close with the timer up. The same holds if that relay picks up
    /// over a back contact of the stick, as a signal does over the opposing direction stick.
    fn follow_timers(&mut self, coils: &Coils<'_>, could: &Could) -> Needs {
        let at_rest = could.once_nothing_can_drop(&mut self.aig, coils);
        let mut in_order = at_rest.clone();
        let mut needs = Vec::new();
        for &(id, ref part) in coils {
            for timer in backs(part).into_iter().filter(|&it| self.relays.timers[it].is_some()) {
                let mut late = at_rest.clone();
                late.start[timer] = Lit::TRUE;
                let closes = late.be_closed(&mut self.aig, (id, false), part).at_all;
                let gives_way = self.aig.or(!self.relays.up[id], closes);
                let waiting = waiting_for(coils, timer);
                for (relay, its_part) in coils.iter().filter(|(it, _)| waiting.contains(it)) {
                    if has_back_in_series(part, *relay) {
                        in_order.pick[*relay] = self.aig.and(in_order.pick[*relay], gives_way);
                    }
                    if *relay != id && has_back_in_series(its_part, id) {
                        needs.push((*relay, self.aig.or(!could.pick[*relay], gives_way)));
                    }
                }
            }
        }
        for &(id, ref part) in coils {
            let [anyhow, closes] = [&at_rest, &in_order]
                .map(|moves| moves.be_closed(&mut self.aig, (id, false), part).at_all);
            if closes != anyhow {
                needs.push((id, self.aig.or(!could.pick[id], closes)));
            }
        }
        needs
    }

    /// Leaves it open which relays drop before anything picks up. Each that does has a cause, and
    /// each that stays up is then energised. Returns which circuits are then open, and those constraints.
    fn drop_first(&mut self, coils: &Coils<'_>, could: &mut Could) -> (Each, Needs) {
        for &(id, _) in coils {
            let goes = self.aig.input();
            could.drop[id] = self.aig.and(could.start[id], goes);
            could.stay[id] = self.aig.and(could.start[id], !goes);
        }
        self.relays.up = could.stay.clone();
        let mut needs = Vec::new();
        let mut opened = ti_vec![Lit::FALSE; could.start.len()];
        for &(id, ref part) in coils {
            opened[id] = !self.relays.is_closed(&mut self.aig, part.clone());
            let opens = could.be_open(&mut self.aig, (id, true), part).at_all;
            needs.push((id, self.aig.or(!could.drop[id], opens)));
            needs.push((id, self.aig.or(!could.stay[id], !opened[id])));
        }
        (opened, needs)
    }

    /// Leaves it open which relays pick up and which drop, and says what each move needs.
    fn choose_moves(&mut self, coils: &Coils<'_>, opened: &Each, could: &mut Could) -> Needs {
        let mut needs = Vec::new();
        for &(id, _) in coils {
            let drops = self.aig.input();
            needs.push((id, self.aig.or(!could.drop[id], drops)));
            (could.pick[id], could.drop[id]) = (self.aig.input(), drops);
        }
        let at_rest = could.once_nothing_can_drop(&mut self.aig, coils);
        for &(id, ref part) in coils {
            let closes = at_rest.be_closed(&mut self.aig, (id, false), part);
            let mut picks = could.picks_if(&mut self.aig, id, closes);
            if let Some(timer) = self.relays.timers[id] {
                picks = self.aig.all(&[picks, timer.is_due, !opened[id]]);
            }
            let drops = could.drops(&mut self.aig, id, part);
            self.moves.push(Move { is_made: could.drop[id], cause: drops });
            self.moves.push(Move { is_made: could.pick[id], cause: picks });
        }
        needs
    }

    /// Whether some relays could go on moving for ever, each for the moves of the others, while the
    /// rest stand still. A timer cannot be among them, as it starts afresh once it has dropped.
    fn could_cycle(&mut self, coils: &Coils<'_>, could: &Could) -> Lit {
        let mut late = Could::new(could.start.clone());
        for &(id, _) in coils {
            let is_relay = Lit::TRUE.is(self.relays.timers[id].is_none());
            let is_chosen = self.aig.input();
            let cycles = self.aig.all(&[is_chosen, is_relay, could.pick[id], could.drop[id]]);
            let is_up = could.leaves(&mut self.aig, id);
            (late.start[id], late.stay[id]) = (is_up, is_up);
            (late.pick[id], late.drop[id]) = (cycles, cycles);
        }
        let mut needs = vec![self.any(coils, |_, &(id, _)| late.pick[id])];
        for &(id, ref part) in coils {
            let picks = late.be_closed(&mut self.aig, (id, false), part).anew;
            let drops = late.be_open(&mut self.aig, (id, true), part).anew;
            let both = self.aig.and(picks, drops);
            // One that stands up must be energised, or it would drop before anything picked up.
            let is_held = late.be_closed(&mut self.aig, (id, true), part).at_all;
            needs.push(self.aig.or(!late.pick[id], both));
            needs.push(self.aig.any(&[late.pick[id], !late.start[id], is_held]));
        }
        self.aig.all(&needs)
    }

    /// Has each relay end as its moves leave it, and returns what makes that stable.
    fn end_stable(&mut self, coils: &Coils<'_>, opened: &Each, could: &Could) -> Needs {
        for &(id, _) in coils {
            self.relays.up[id] = could.leaves(&mut self.aig, id);
        }
        let mut needs = Vec::new();
        for &(id, ref part) in coils {
            if let Some(timer) = &mut self.relays.timers[id] {
                // Its circuit may open for a moment, and then it starts afresh.
                let breaks = self.aig.input();
                timer.is_unbroken = self.aig.all(&[timer.is_unbroken, !opened[id], !breaks]);
                let stops = could.be_open(&mut self.aig, (id, false), part).at_all;
                let drops = could.drops(&mut self.aig, id, part);
                needs.push((id, self.aig.any(&[!breaks, stops, drops])));
            }
            let closed = self.relays.is_closed(&mut self.aig, part.clone());
            let is_up = self.energise(id, closed);
            needs.push((id, !self.aig.differs(is_up, self.relays.up[id])));
        }
        needs
    }
}

/// The relays that cannot pick up until this one has: each has a front contact of it, or of another
/// of them, in series with all the rest of its circuit.
fn waiting_for(coils: &Coils<'_>, first: RelayId) -> BTreeSet<RelayId> {
    let mut waiting = BTreeSet::from([first]);
    loop {
        let known = waiting.len();
        for (id, part) in coils {
            if has_in_series(
                part.clone(),
                &|it| matches!(it, Part::Front(it) if waiting.contains(&it)),
            ) {
                waiting.insert(*id);
            }
        }
        if waiting.len() == known {
            return waiting;
        }
    }
}

fn has_back_in_series(part: &Part<'_>, relay: RelayId) -> bool {
    has_in_series(part.clone(), &|it| matches!(it, Part::Back(it) if it == relay))
}

fn has_in_series(part: Part<'_>, is_wanted: &dyn Fn(Part<'_>) -> bool) -> bool {
    match part {
        Part::Series(mut members) => members.any(|member| has_in_series(member, is_wanted)),
        member => is_wanted(member),
    }
}

/// The relays whose back contacts a circuit has.
fn backs(part: &Part<'_>) -> BTreeSet<RelayId> {
    match part.clone() {
        Part::Front(_) => BTreeSet::new(),
        Part::Back(relay) => BTreeSet::from([relay]),
        Part::Series(members) | Part::Parallel(members) => {
            members.flat_map(|it| backs(&it)).collect()
        }
    }
}
