//! One scan of the whole bench as a graph: any field, the circuits, and the safety rules.
//!
//! Like the rules that it mirrors, the judging part (`holds`, `signals`, `aspects`, `switches`,
//! `traffic`) judges by the plan and the points alone. Where it names one of our relays, that is a
//! hint: a guess, proved before it is used as those of `helpers` are, or a timer for `clock` to try.

mod aspects;
mod circuits;
mod clock;
mod field;
mod helpers;
mod holds;
mod signals;
mod switches;
mod traffic;

use std::collections::BTreeMap;

use interlocking_core::{Name, TrackId};
use typed_index_collections::TiVec;
use vital_plans::Plan;
use vital_plans::logic::Logic;

use self::circuits::Relays;
pub use self::clock::{Clock, Timer};
pub use self::field::Knobs;
use super::Claim;
use super::sat::{Aig, Clause, Lit};
use crate::bench::Bench;
use crate::field::WireFault;
use crate::points::{Point, PointMap};

pub struct Model {
    pub aig: Aig,
    pub knobs: Knobs,
    /// The timers of the logic.
    pub timers: Vec<Timer>,
    /// Each way to break each claim: all of its literals are true. Neighbours in the plant are together.
    pub breaches: Vec<(Claim, Vec<Lit>)>,
    /// Whether each claim is broken in this scan.
    pub broken: BTreeMap<Claim, Lit>,
    /// Guesses at what holds in every state, in the same order.
    pub guesses: Vec<Clause>,
}

/// What a model is made of.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// A simulated plant at rest.
    pub ready: &'a Bench,
    pub logic: &'a Logic,
    pub faults: &'a [WireFault],
    /// How many passes a program that runs until it is stable is given.
    pub passes: usize,
    /// Whether any timer that is long enough may stand for the power-up hold. It makes proofs slower.
    pub any_timer_holds: bool,
}

struct Builder<'a> {
    subject: Subject<'a>,
    plan: &'a Plan,
    clock: Clock,
    aig: Aig,
    relays: Relays,
    /// Every point as it is in the field in this scan, and the outputs as they were in the last.
    now: PointMap<Lit>,
    before: PointMap<Lit>,
    /// Whether each track is past its loss-of-shunt time.
    clear: TiVec<TrackId, Lit>,
    powering_up: Lit,
    /// The track near which the model is being built.
    near: TrackId,
    breaches: Vec<(TrackId, Claim, Vec<Lit>)>,
    guesses: Vec<(TrackId, Clause)>,
}

impl Model {
    pub fn new(subject: Subject<'_>, clock: Clock) -> Self {
        let plan = &**subject.logic.plan();
        let mut b = Builder {
            subject,
            plan,
            clock,
            aig: Aig::default(),
            relays: Relays::default(),
            now: PointMap::new(plan),
            before: PointMap::new(plan),
            clear: TiVec::new(),
            powering_up: Lit::FALSE,
            near: TrackId::default(),
            breaches: Vec::new(),
            guesses: Vec::new(),
        };
        b.latch_relays();
        let knobs = Knobs::new(&mut b);
        b.scan();

        let was_unshunted = b.time_tracks();
        let lit = signals::lit_routes(&mut b);
        let holds = holds::follow(&mut b, &lit, &was_unshunted);
        signals::judge(&mut b, &lit, &holds);
        switches::judge(&mut b, &lit, &holds);
        traffic::judge(&mut b, &lit, &holds);
        helpers::guess(&mut b, &holds);
        b.finish(knobs)
    }
}

impl Builder<'_> {
    fn finish(mut self, knobs: Knobs) -> Model {
        self.breaches.sort_by_key(|it| it.0);
        self.guesses.sort_by_key(|it| it.0);
        let mut ways = BTreeMap::<Claim, Vec<Lit>>::new();
        self.breaches
            .iter()
            .for_each(|(_, claim, lits)| ways.entry(*claim).or_default().push(self.aig.all(lits)));
        self.breaches.retain(|it| !it.2.contains(&Lit::FALSE));
        Model {
            broken: ways.into_iter().map(|(claim, ways)| (claim, self.aig.any(&ways))).collect(),
            breaches: self.breaches.into_iter().map(|it| (it.1, it.2)).collect(),
            guesses: self.guesses.into_iter().map(|it| it.1).collect(),
            timers: self.relays.timers.into_iter().flatten().collect(),
            aig: self.aig,
            knobs,
        }
    }

    fn forbid<const N: usize>(&mut self, claim: Claim, all: [Lit; N]) {
        self.breaches.push((self.near, claim, all.into()));
    }

    /// Guesses that one of these latches is always true. A relay that the logic lacks voids the guess.
    fn guess(&mut self, clause: impl IntoIterator<Item = Option<Lit>>) {
        self.guesses
            .extend(clause.into_iter().collect::<Option<_>>().map(|clause| (self.near, clause)));
    }

    /// The latch of one of our own relays, up or down.
    fn relay(&self, name: Name, is_up: bool) -> Option<Lit> {
        Some(self.relays.latches[self.subject.logic.circuits().find(name)?].is(is_up))
    }

    fn all<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut lit: impl FnMut(&mut Self, T) -> Lit,
    ) -> Lit {
        let lits: Vec<_> = items.into_iter().map(|item| lit(self, item)).collect();
        self.aig.all(&lits)
    }

    fn any<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut lit: impl FnMut(&mut Self, T) -> Lit,
    ) -> Lit {
        !self.all(items, |b, item| !lit(b, item))
    }

    fn are_clear(&mut self, tracks: &[TrackId]) -> Lit {
        self.all(tracks, |b, &track| b.clear[track])
    }

    /// A latch that `set` makes true, and that stays so while `kept`. Returns it and its new value.
    fn stick(&mut self, set: Lit, kept: Lit) -> (Lit, Lit) {
        let latch = self.aig.latch(false);
        let stays = self.aig.and(latch, kept);
        let next = self.aig.or(set, stays);
        (latch, self.aig.store(latch, next))
    }

    fn rises(&mut self, point: Point) -> Lit {
        self.aig.and(self.now[point], !self.before[point])
    }
}
