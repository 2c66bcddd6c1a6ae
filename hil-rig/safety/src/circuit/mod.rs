//! What the requirements are drawn with, and how they are scanned.

mod gates;
mod scanned;
mod seen;
mod watch;

use std::collections::HashMap;

use interlocking_core::{
    Desk, LeverId, Millis, PlaceId, Position, RouteId, SignalId, SwitchId, TrackId, TrafficId,
};
use typed_index_collections::TiVec;
use vital_model_check::{Aig, Lit};
use vital_plans::Plan;
use vital_plans::practice::{Feature, Practice};
use vital_plant::io::{Levels, Point, PointMap};

pub use self::seen::Seen;
pub use self::watch::Rules;
use super::coded_traffic::STICK_TIME;
use super::{Holds, Rule};

/// What the requirements must be told of the logic that they judge.
#[derive(Clone)]
pub struct Standard {
    /// Our own logic is held to the default practice whatever the plan declares, and to answering
    /// each control in the scan that brings it.
    pub is_built_in: bool,
    /// Whether it runs in a controller at the far end of the wires.
    pub is_outside: bool,
    /// Whether it may also take controls that the rules do not see.
    pub has_other_desks: bool,
    /// Whether the logic has each point. A red lamp that it lacks is lit while no colour of its head is.
    pub has: Levels,
    /// Each pair of indications that are on one bit, both ways round.
    pub shared: Vec<[Point; 2]>,
    pub links: Links,
    /// For each track, how long it is in use after its shunt is gone. See [`Standard::allow_for_repeaters`].
    pub loss_of_shunt: TiVec<TrackId, Millis>,
    /// The points whose state is not known. No breach that reads one is judged.
    pub unknown: Vec<Point>,
    /// How much shorter than it was a time may seem, by the clock that the run is seen with.
    pub clock_error: Millis,
}

/// What must be allowed for the links between the units of a site.
#[derive(Clone, Copy, Default)]
pub struct Links {
    /// The most that word from one unit takes to reach another, and to come back.
    pub lag: Millis,
    /// The same, leaving out the links to the office.
    pub vital_lag: Millis,
    /// How long a control may go on being delivered after the office has sent it.
    pub pulse: Millis,
    /// Whether a link to the office can be broken.
    pub may_fail: bool,
}

impl Standard {
    /// A program may count a longer loss-of-shunt time than the plan's. Until that has run it takes the
    /// track to have a train, for what it frees as well as for what it holds. It is then judged as if the
    /// plan had its time, since the rules are enough with any. `times` are those of the track's repeaters.
    pub fn allow_for_repeaters(&mut self, track: TrackId, times: &[Millis]) {
        let time = &mut self.loss_of_shunt[track];
        // A time that outlasts a direction stick is not counting a loss of shunt.
        let fitting = times.iter().copied().filter(|it| (*time..STICK_TIME).contains(it));
        if let Some(shortest) = fitting.min().filter(|_| *time > Millis::ZERO) {
            *time = shortest;
        }
    }

    /// The one contact that the logic reads, if a local panel's key has two positions and no lock-out.
    pub fn only_key(&self, place: PlaceId) -> Option<Desk> {
        let has = |desk: Desk| self.has[Point::Key(place, desk)];
        Desk::BOTH.into_iter().find(|&desk| has(desk) && !has(desk.other()))
    }

    /// How long a state may be wrong before it breaks this rule. No locking may wait for the office.
    pub fn grace(&self, rule: Rule) -> Millis {
        if matches!(rule, Rule::Request | Rule::Blocks) {
            self.links.lag
        } else {
            self.links.vital_lag
        }
    }
}

/// The points that the circuit reads.
pub struct View<'a> {
    /// Every point as it is in the field in this scan.
    pub now: PointMap<Lit>,
    /// The outputs and indications as they were in the last.
    pub before: PointMap<Lit>,
    /// The plant as it stands at rest, where a proof starts.
    pub at_rest: &'a Levels,
    /// Whether the plant gets its first power in this scan. A proof starts later than that.
    pub is_first_scan: Lit,
}

/// A time that the requirements count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Time {
    PowerUp,
    LossOfShunt(TrackId),
    /// A signal's approach or time locking.
    Signal(SignalId),
    /// A train in the first track of a signal's routes.
    Entry(SignalId),
    Lock(LeverId),
    /// A train stands in a lock's releasing section.
    Standing(LeverId),
    /// A train that may have come against this route is in this track of it.
    Stopping(RouteId, TrackId),
    /// The block has been withheld from the neighbour, for trains that are to go this way.
    Withheld(TrafficId),
    /// A motor has power. This is a deadline, as are those below.
    Stroke(SwitchId, Position),
    /// An automatic signal is clear with no train coming.
    Unasked(SignalId),
    /// A train faces a signal that shows nothing.
    Dark(SignalId),
    /// No train has been about to pass this signal, and its block has been free.
    Unapproached(SignalId),
    Forgotten(SignalId),
    /// An indication promises what is not so.
    Untrue(Point),
}

impl Time {
    /// Whether its running out is a breach. Any other time allows something once it has run.
    pub fn is_deadline(self) -> bool {
        matches!(
            self,
            Self::Stroke(..)
                | Self::Unasked(_)
                | Self::Dark(_)
                | Self::Unapproached(_)
                | Self::Forgotten(_)
                | Self::Untrue(_)
        )
    }
}

/// A stopwatch, as it is handed to a [`Clock`].
#[derive(Clone, Copy)]
pub struct Timed {
    pub time: Time,
    pub delay: Millis,
    pub runs: Lit,
    /// A latch for whether it ran in the last scan.
    pub ran: Lit,
    /// Whether it ran then and runs now, with no fresh start.
    pub goes_on: Lit,
    pub has_run_out_at_rest: bool,
    /// The track near which it counts.
    pub near: TrackId,
}

/// Time is all that a run and a proof see differently.
pub trait Clock {
    /// Whether the stopwatch has gone on for its delay.
    fn has_run_out(&mut self, aig: &mut Aig, timed: Timed) -> Lit;
}

/// Something that the requirements remember from scan to scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Memory {
    Unshunted(TrackId),
    Requested(SignalId),
    CalledOn(SignalId),
    Fleeted(SignalId),
    EverAsked(SignalId),
    /// The release of an electric lock is allowed.
    MayUnlock(LeverId),
    /// What is in this track of the route went the route's way, or has had time to stop.
    Unopposed(RouteId, TrackId),
    /// A signal has shown this direction, and the block has not been empty since.
    Shown(TrafficId),
    /// The route's signal has shown proceed for it since it was last free.
    Cleared(RouteId),
    /// The track is not clear.
    InUse(TrackId),
    /// The route's signal is clear, with a train that could act on that.
    Invited(RouteId),
    /// A train that was so invited is in the route, heading for the next signal.
    Bound(RouteId),
    /// A train has come in from the edge, and is heading for this signal.
    Arrived(SignalId),
    /// A train that saw the route's block signal clear has yet to reach the section at this depth.
    Awaited(RouteId, usize),
    /// The lever's motor was last sent away from this position.
    SentFrom(LeverId, Position),
    SurelyCalled(LeverId, Position),
}

type Words = Box<dyn Fn(&Seen<'_>) -> String + Send + Sync>;

/// One way to break a rule.
pub struct Breach {
    pub rule: Rule,
    /// All of these are true.
    pub lits: Vec<Lit>,
    /// The track near which it happens.
    pub near: TrackId,
    /// Whether it is a wrong state, which logic behind a slow bus is given time to mend. Any other
    /// breach is a move, and is wrong the moment that it is made.
    pub is_state: bool,
    words: Words,
}

/// The whole circuit, as it was drawn in some graph.
pub struct Requirements {
    pub breaches: Vec<Breach>,
    pub holds: Holds,
    /// Whether each route is lined, with its signal not at Stop.
    pub lit: TiVec<RouteId, Lit>,
    /// The latch of each.
    pub memories: HashMap<Memory, Lit>,
    clear: TiVec<TrackId, Lit>,
    before: PointMap<Lit>,
    standard: Standard,
}

impl Requirements {
    pub fn draw(
        plan: &Plan,
        standard: &Standard,
        view: View<'_>,
        aig: &mut Aig,
        clock: &mut dyn Clock,
    ) -> Self {
        let is_built_in = standard.is_built_in;
        let mut b = Builder {
            plan,
            standard,
            practice: if is_built_in { Practice::default() } else { plan.practice.clone() },
            aig,
            clock,
            now: view.now,
            before: view.before,
            at_rest: view.at_rest,
            is_first_scan: view.is_first_scan,
            clear: TiVec::new(),
            powering_up: Lit::FALSE,
            lit: TiVec::new(),
            is_opposed: TiVec::new(),
            near: TrackId::default(),
            breaches: Vec::new(),
            memories: HashMap::new(),
        };
        b.heed_unblocking();
        b.complete_keys();
        b.powering_up = super::power_up::holds(&mut b);
        b.clear = super::clear::tracks(&mut b);
        b.lit = super::lined::lit_routes(&mut b);
        let holds = super::draw(&mut b);
        let Builder { breaches, lit, memories, clear, before, .. } = b;
        Self { breaches, holds, lit, memories, clear, before, standard: standard.clone() }
    }
}

pub struct Builder<'a> {
    pub plan: &'a Plan,
    pub standard: &'a Standard,
    pub practice: Practice,
    pub aig: &'a mut Aig,
    clock: &'a mut dyn Clock,
    pub now: PointMap<Lit>,
    pub before: PointMap<Lit>,
    pub at_rest: &'a Levels,
    pub is_first_scan: Lit,
    /// Whether each track is past its loss-of-shunt time.
    pub clear: TiVec<TrackId, Lit>,
    pub powering_up: Lit,
    /// Whether each route is lined, with its signal not at Stop.
    pub lit: TiVec<RouteId, Lit>,
    /// With approach lighting, whether another route holds a track of each.
    pub is_opposed: TiVec<RouteId, Lit>,
    /// The track near which the circuit is being drawn.
    pub near: TrackId,
    breaches: Vec<Breach>,
    memories: HashMap<Memory, Lit>,
}

impl Builder<'_> {
    /// Whether the logic is held to a habit of ours.
    pub fn requires(&self, feature: Feature) -> bool {
        self.standard.is_built_in || self.practice.requires.contains(&feature)
    }

    /// Forbids a state in which all of `lits` are true.
    pub fn forbid<const N: usize>(
        &mut self,
        rule: Rule,
        lits: [Lit; N],
        words: impl Fn(&Seen<'_>) -> String + Send + Sync + 'static,
    ) {
        let (near, words) = (self.near, Box::new(words));
        self.add_breach(Breach { rule, lits: lits.into(), near, is_state: true, words });
    }

    /// Forbids a move, which shows for one scan only.
    pub fn forbid_move<const N: usize>(
        &mut self,
        rule: Rule,
        lits: [Lit; N],
        words: impl Fn(&Seen<'_>) -> String + Send + Sync + 'static,
    ) {
        let (near, words) = (self.near, Box::new(words));
        self.add_breach(Breach { rule, lits: lits.into(), near, is_state: false, words });
    }

    fn add_breach(&mut self, breach: Breach) {
        use Rule::{Blocks, Correspondence, Cutoff, FreshControl, Request};
        let reads_controls =
            matches!(breach.rule, Request | FreshControl | Blocks | Correspondence | Cutoff);
        if !(reads_controls && self.standard.has_other_desks) {
            self.breaches.push(breach);
        }
    }

    pub fn all<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut lit: impl FnMut(&mut Self, T) -> Lit,
    ) -> Lit {
        let lits: Vec<_> = items.into_iter().map(|item| lit(self, item)).collect();
        self.aig.all(&lits)
    }

    pub fn any<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut lit: impl FnMut(&mut Self, T) -> Lit,
    ) -> Lit {
        !self.all(items, |b, item| !lit(b, item))
    }

    pub fn rises(&mut self, point: Point) -> Lit {
        self.aig.and(self.now[point], !self.before[point])
    }

    /// A latch that `set` makes true, and that stays so while `kept`. Returns it and its new value.
    pub fn stick(&mut self, set: Lit, kept: Lit) -> (Lit, Lit) {
        let latch = self.aig.latch(false);
        let stays = self.aig.and(latch, kept);
        let next = self.aig.or(set, stays);
        (latch, self.aig.store(latch, next))
    }

    /// The same, with a name by which the prover can guess at it.
    pub fn remember(&mut self, memory: Memory, set: Lit, kept: Lit) -> (Lit, Lit) {
        let (latch, next) = self.stick(set, kept);
        self.name(memory, latch);
        (latch, next)
    }

    pub fn name(&mut self, memory: Memory, latch: Lit) {
        self.memories.insert(memory, latch);
    }

    pub fn recall(&self, memory: Memory) -> Option<Lit> {
        self.memories.get(&memory).copied()
    }

    /// Counts while `count.runs`. Returns whether it has run out, and a latch for whether it ran.
    pub fn stopwatch(&mut self, time: Time, delay: Millis, count: Count) -> (Lit, Lit) {
        let Count { runs, starts_afresh, has_run_out_at_rest } = count;
        let ran = self.aig.latch(has_run_out_at_rest);
        self.aig.store(ran, runs);
        if delay == Millis::ZERO {
            return (runs, ran);
        }
        let goes_on = self.aig.all(&[ran, runs, !starts_afresh]);
        let timed = Timed { time, delay, runs, ran, goes_on, has_run_out_at_rest, near: self.near };
        (self.clock.has_run_out(self.aig, timed), ran)
    }
}

/// When a stopwatch counts.
#[derive(Clone, Copy)]
pub struct Count {
    pub runs: Lit,
    pub starts_afresh: Lit,
    pub has_run_out_at_rest: bool,
}

impl Count {
    /// For something that is not so at rest.
    pub fn during(runs: Lit) -> Self {
        Self { runs, starts_afresh: Lit::FALSE, has_run_out_at_rest: false }
    }

    /// For something that has long been so at rest.
    pub fn since_long(runs: Lit) -> Self {
        Self { has_run_out_at_rest: true, ..Self::during(runs) }
    }
}
