//! The very circuits that are scanned, evaluated as the scan does, with wires on each side.

use interlocking_core::{Drive, Part, Relay, RelayId};
use typed_index_collections::{TiVec, ti_vec};
use vital_plans::logic::Logic;

use super::{Builder, Timer};
use crate::field::WireFault;
use crate::logic::terminal;
use crate::points::{Flow, Point};
use crate::prover::Claim;
use crate::prover::sat::{Aig, Lit};

#[derive(Default)]
pub(super) struct Relays {
    /// How each stood after the last scan.
    pub(super) latches: TiVec<RelayId, Lit>,
    /// How each stands as the scan goes on.
    up: TiVec<RelayId, Lit>,
    pub(super) timers: TiVec<RelayId, Option<Timer>>,
    /// What the field puts on each input's wire.
    told: Vec<(Point, Lit)>,
}

impl Relays {
    fn is_closed(&self, aig: &mut Aig, part: Part<'_>) -> Lit {
        let (members, in_series) = match part {
            Part::Front(relay) => return self.up[relay],
            Part::Back(relay) => return !self.up[relay],
            Part::Series(members) => (members, true),
            Part::Parallel(members) => (members, false),
        };
        let members: Vec<_> = members.map(|member| self.is_closed(aig, member)).collect();
        if in_series { aig.all(&members) } else { aig.any(&members) }
    }
}

impl Builder<'_> {
    pub(super) fn latch_relays(&mut self) {
        let count = self.subject.logic.circuits().relays().len();
        let is_up = |id| self.subject.ready.logic().is_some_and(|(_, scan)| scan.is_up(id));
        self.relays.latches = RelayId::first(count).map(|id| self.aig.latch(is_up(id))).collect();
        self.relays.timers = ti_vec![None; count];
        for (point, lit) in self.outputs(&self.relays.latches) {
            self.before.replace(point, lit);
        }
    }

    /// Says how an input truly stands, and what is on its wire.
    pub(super) fn tell(&mut self, point: Point, truth: Lit, wire: Lit) {
        self.now.replace(point, truth);
        self.relays.told.push((point, wire));
    }

    /// What arrives at the far end of each wire.
    fn carry(&self, sent: &[(Point, Lit)]) -> Vec<(Point, Lit)> {
        let on = |wire| sent.iter().find(|it| it.0 == wire).map_or(Lit::FALSE, |it| it.1);
        let faulted = |point, fault: &WireFault| match *fault {
            WireFault::Cut(it) | WireFault::Feed(it) if it == point => {
                Some(Lit::TRUE.is(*fault == WireFault::Feed(it)))
            }
            WireFault::Swap(to, from) | WireFault::Swap(from, to) | WireFault::Strap(from, to)
                if to == point =>
            {
                Some(on(from))
            }
            _ => None,
        };
        sent.iter()
            .map(|&(point, lit)| {
                (point, self.subject.faults.iter().find_map(|it| faulted(point, it)).unwrap_or(lit))
            })
            .collect()
    }

    fn outputs(&self, relays: &TiVec<RelayId, Lit>) -> Vec<(Point, Lit)> {
        let points = Point::all(self.plan)
            .into_iter()
            .filter(|it| matches!(it.flow(), Flow::Output | Flow::Indication));
        let driven = points.filter_map(|point| {
            terminal(self.subject.logic, point)
                .map(|(relay, back)| (point, relays[relay].is(!back)))
        });
        self.carry(&Vec::from_iter(driven))
    }

    pub(super) fn scan(&mut self) {
        let (logic, restart) = (self.subject.logic, self.now[Point::Power]);
        let kept = |(&latch, relay): (&Lit, &Relay)| match relay.drive {
            Drive::Latch => latch,
            Drive::Input | Drive::Control => Lit::FALSE,
            _ => self.aig.and(latch, !restart),
        };
        self.relays.up =
            self.relays.latches.iter().zip(logic.circuits().relays()).map(kept).collect();
        for (point, lit) in self.carry(&self.relays.told) {
            terminal(logic, point).into_iter().for_each(|(relay, _)| self.relays.up[relay] = lit);
        }
        let is_calm = self.start_timers();
        let mut coils: Vec<_> = self
            .relays
            .up
            .keys()
            .filter_map(|id| Some((id, logic.circuits().circuit(id)?)))
            .collect();
        if logic.settles() {
            let (followers, settled) = split_followers(logic, coils);
            self.settle(&settled);
            coils = followers;
        }
        for (id, part) in coils {
            let closed = self.relays.is_closed(&mut self.aig, part);
            self.relays.up[id] = self.energise(id, closed);
        }
        for (&latch, &up) in self.relays.latches.iter().zip(&self.relays.up) {
            self.aig.store(latch, up);
        }
        self.stop_timers(is_calm);
        for (point, lit) in self.outputs(&self.relays.up) {
            self.now.replace(point, lit);
        }
    }

    /// Whether the relay is up, given whether its circuit is closed.
    fn energise(&mut self, id: RelayId, closed: Lit) -> Lit {
        let Some(timer) = &mut self.relays.timers[id] else { return closed };
        (timer.is_unbroken, timer.runs) = (self.aig.and(timer.is_unbroken, closed), closed);
        self.aig.and(timer.is_unbroken, timer.is_due)
    }

    /// Each pass drops what it can, in order. If it drops nothing, all that can then picks up at once.
    fn settle(&mut self, coils: &[(RelayId, Part<'_>)]) {
        let mut has_moved = Lit::TRUE;
        for _ in 0..self.subject.passes {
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
        self.forbid(Claim::Settles, [has_moved]);
    }

    /// Whether any relay ends this scan otherwise than it ended the last.
    pub(super) fn has_any_moved(&mut self) -> Lit {
        self.any(self.relays.up.keys(), |b, id| {
            b.aig.differs(b.relays.latches[id], b.relays.up[id])
        })
    }
}

type Coils<'a> = Vec<(RelayId, Part<'a>)>;

/// Takes out the relays that lead to no stick and no timer. They only follow the others, so it is
/// enough to evaluate each once at the end, in the order returned.
fn split_followers<'a>(logic: &Logic, mut coils: Coils<'a>) -> (Coils<'a>, Coils<'a>) {
    let (circuits, mut followers) = (logic.circuits(), Vec::new());
    let mut follows = vec![false; circuits.relays().len()];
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
