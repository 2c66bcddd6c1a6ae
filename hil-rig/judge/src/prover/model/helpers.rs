//! Guesses at how our own relays stand to one another, and to what the requirements remember.
//!
//! They make the rules inductive, so that a large plant needs no search. One that is wrong, as it
//! may be for altered circuits, fails its proof and is dropped.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use interlocking_core::Name::{self, *};
use interlocking_core::{PathId, Position, RouteId, SignalId, TrackId};
use vital_model_check::{Clause, Lit};
use vital_safety::{Memory, Release, Requirements, Stage, Time};

use super::Builder;
use super::stopwatches::Drawn;

struct Guesser<'a, 'b> {
    b: &'a mut Builder<'b>,
    requirements: &'a Requirements,
    drawn: &'a Drawn,
    was_offered: HashMap<RouteId, Lit>,
    /// The track near which the guesses are being made.
    near: TrackId,
    guesses: Vec<(TrackId, Clause)>,
}

pub(super) fn guess(
    b: &mut Builder<'_>,
    requirements: &Requirements,
    drawn: &Drawn,
) -> Vec<(TrackId, Clause)> {
    let (plan, holds) = (b.plan, &requirements.holds);
    let was_offered = holds.signals.iter().flat_map(|it| it.was_offered.iter().copied()).collect();
    let (near, guesses) = (TrackId::default(), Vec::new());
    let mut g = Guesser { b, requirements, drawn, was_offered, near, guesses };

    let mut firsts = BTreeMap::<SignalId, Vec<&Stage>>::new();
    for stage in &holds.stages {
        let signal = plan.routes[stage.routes[0]].signal;
        g.near = plan.signals[signal].into;
        g.guess([Some(!stage.was_held), g.is_locked(g.path_of(stage))]);
        firsts.entry(signal).or_default().extend((stage.depth == 0).then_some(stage));
    }
    for release in &holds.signals {
        g.near = plan.signals[release.id].into;
        g.of_requests(release.id);
        g.of_signal(release);
        g.of_entries(release, firsts.get(&release.id).map_or(&[], |stages| stages));
    }
    g.of_paths();
    for flank in &holds.flanks {
        let route = flank.route;
        let sticks = [g.relay(FlankStick(route), false), g.relay(RouteSet(route), true)];
        g.guess(sticks.into_iter().chain([Some(!flank.was_held)]));
        g.guess([Some(!g.was_offered[&route]), Some(flank.was_held)]);
    }
    g.of_levers();
    g.of_traffic();
    g.of_call_ons();
    if g.b.subject.is_faulty {
        g.of_faulty_levers();
        for release in &holds.signals {
            g.near = plan.signals[release.id].into;
            g.of_hasty_signal(release);
            g.of_restart(release.id);
        }
    }
    g.guesses
}

impl Guesser<'_, '_> {
    /// Guesses that one of these latches is always true. One that is not there voids the guess.
    fn guess(&mut self, clause: impl IntoIterator<Item = Option<Lit>>) {
        let clause: Option<Clause> = clause.into_iter().collect();
        self.guesses.extend(clause.map(|clause| (self.near, clause)));
    }

    fn guess_of_relays<const N: usize>(&mut self, clause: [(Name, bool); N]) {
        self.guess(clause.map(|(name, is_up)| self.relay(name, is_up)));
    }

    /// The latch of one of our own relays, up or down.
    fn relay(&self, name: Name, is_up: bool) -> Option<Lit> {
        Some(self.b.relays.latches[self.b.subject.logic.circuits().find(name)?].is(is_up))
    }

    fn memory(&self, memory: Memory, holds: bool) -> Option<Lit> {
        self.requirements.memories.get(&memory).map(|latch| latch.is(holds))
    }

    fn is_locked(&self, path: PathId) -> Option<Lit> {
        self.relay(PathStick(path), false)
    }

    fn path_of(&self, stage: &Stage) -> PathId {
        self.b.subject.logic.paths(stage.routes[0])[stage.depth]
    }

    fn of_levers(&mut self) {
        for (id, lever) in self.b.plan.levers.iter_enumerated() {
            self.near = lever.tracks[0];
            self.guess_of_relays(Position::BOTH.map(|side| (Motor(id, side), false)));
            self.guess_of_relays(Position::BOTH.map(|side| (Called(id, side), false)));
            for side in Position::BOTH {
                self.guess_of_relays([(Motor(id, side), false), (PoweredUp, true)]);
                self.guess_of_relays([(Motor(id, side), false), (Called(id, side), true)]);
                let is_not_sent = self.memory(Memory::SentFrom(id, side), false);
                self.guess([is_not_sent, self.relay(Called(id, side), false)]);
                self.guess([is_not_sent, self.relay(PoweredUp, true)]);
            }
            self.guess_of_relays([(Unlocked(id), false), (PoweredUp, true)]);
            let may_unlock = self.memory(Memory::MayUnlock(id), true);
            if lever.time_lock().is_some() {
                self.guess([self.relay(Unlocked(id), false), may_unlock]);
            } else if lever.has_electric_lock() {
                self.guess([self.relay(Called(id, Position::Reverse), false), may_unlock]);
                self.guess_of_relays([(Called(id, Position::Reverse), false), (PoweredUp, true)]);
            }
        }
    }

    /// These hold even if a lever can be called both ways.
    fn of_faulty_levers(&mut self) {
        for id in self.b.plan.power_levers() {
            self.near = self.b.plan.levers[id].tracks[0];
            for side in Position::BOTH {
                let other = Called(id, side.opposite());
                self.guess_of_relays([(Motor(id, side), false), (other, false)]);
                self.guess([
                    self.memory(Memory::SentFrom(id, side), false),
                    self.relay(other, true),
                ]);
            }
        }
    }

    /// Where a signal's time is as long as the power-up hold, it does the hold's work.
    fn of_restart(&mut self, id: SignalId) {
        let logic = self.b.subject.logic;
        let routes = self.b.plan.signals[id].routes.iter();
        let paths = BTreeSet::from_iter(routes.flat_map(|&route| logic.paths(route)).copied());
        let sticks =
            [TimeRun(id), IndicationStick(id)].into_iter().chain(paths.into_iter().map(PathStick));
        sticks.for_each(|stick| self.guess_of_relays([(stick, false), (PoweredUp, true)]));
    }

    /// These hold even if a signal lights a scan before its route locks.
    fn of_hasty_signal(&mut self, release: &Release) {
        let (id, logic) = (release.id, self.b.subject.logic);
        let sticks = [ApproachStick(id), IndicationStick(id)].map(|it| self.relay(it, false));
        for &(route, was_offered) in &release.was_offered {
            let unless = [Some(!was_offered), self.relay(RouteSet(route), true)];
            self.guess(unless.into_iter().chain([sticks[0]]));
            self.guess(unless.into_iter().chain(sticks));
            for &path in logic.paths(route) {
                self.guess(unless.into_iter().chain([self.is_locked(path)]));
            }
        }
        let (plan, stages) = (self.b.plan, &self.requirements.holds.stages);
        for stage in stages.iter().filter(|stage| plan.routes[stage.routes[0]].signal == id) {
            let is_locked = self.is_locked(self.path_of(stage));
            let set = stage.routes.iter().map(|&route| self.relay(RouteSet(route), true));
            self.guess(Vec::from_iter(set.chain([Some(!stage.was_held), is_locked])));
        }
    }

    fn of_traffic(&mut self) {
        for (id, traffic) in self.b.plan.traffic.iter_enumerated() {
            self.near = traffic.tracks[0];
            let opposite = TrafficStick(id.opposite());
            self.guess_of_relays([(TrafficStick(id), false), (PoweredUp, true)]);
            self.guess_of_relays([(TrafficStick(id), false), (opposite, false)]);
            self.guess([self.memory(Memory::Shown(id), false), self.relay(opposite, false)]);
        }
    }

    fn of_call_ons(&mut self) {
        let logic = self.b.subject.logic;
        for route in self.b.plan.routes.keys() {
            for &path in logic.paths(route) {
                let track = logic.section(path).track;
                let Some(is_opposed) = self.relay(Unopposed(path), false) else { continue };
                let time = Time::LossOfShunt(track);
                let was_in_use = self.drawn.had_run_out.get(&time).map(|&lit| !lit);
                let is_clear = self.relay(TrackClear(track), true);
                self.near = track;
                self.guess([Some(is_opposed), self.memory(Memory::Unopposed(route, track), true)]);
                self.guess([Some(is_opposed), was_in_use, is_clear]);
                let was_shunted = self.memory(Memory::Unshunted(track), false);
                let is_behind = self.drawn.is_behind.get(&time).copied();
                self.guess([Some(is_opposed), was_shunted, is_behind, is_clear]);
            }
        }
    }

    fn of_requests(&mut self, id: SignalId) {
        for (name, memory) in [
            (Request(id), Memory::Requested(id)),
            (CallingOn(id), Memory::CalledOn(id)),
            (Fleeting(id), Memory::Fleeted(id)),
            (Request(id), Memory::EverAsked(id)),
        ] {
            self.guess([self.relay(name, false), self.memory(memory, true)]);
        }
        let sticks = [self.relay(ApproachStick(id), true), self.relay(IndicationStick(id), false)];
        self.guess(sticks.into_iter().chain([self.memory(Memory::EverAsked(id), true)]));
        self.guess_of_relays([(Request(id), false), (PoweredUp, true)]);
        self.guess_of_relays([(CallingOn(id), false), (Fleeting(id), false)]);
        self.guess_of_relays([(SignalSet(id), false), (Request(id), true)]);
    }

    fn of_signal(&mut self, release: &Release) {
        let (plan, logic, id) = (self.b.plan, self.b.subject.logic, release.id);
        let routes = &plan.signals[id].routes;
        self.guess([Some(!release.was_falsely_clear), self.relay(IndicationStick(id), false)]);
        self.guess_of_relays([(IndicationStick(id), true), (ApproachStick(id), false)]);
        for lamp in plan.lamps(id).iter() {
            self.guess_of_relays([(Lamp(id, lamp), false), (SignalSet(id), true)]);
        }
        let set = routes.iter().map(|&route| self.relay(RouteSet(route), true));
        self.guess(Vec::from_iter(set.chain([self.relay(SignalSet(id), false)])));
        let locked = routes.iter().map(|&route| self.is_locked(logic.paths(route)[0]));
        self.guess(Vec::from_iter(locked.chain([self.relay(ApproachStick(id), true)])));
        for &(route, was_offered) in &release.was_offered {
            self.guess_of_relays([(RouteSet(route), false), (SignalSet(id), true)]);
            self.guess([Some(!was_offered), self.relay(ApproachStick(id), false)]);
            for &path in logic.paths(route) {
                self.guess([Some(!was_offered), self.is_locked(path)]);
            }
        }
    }

    /// While a train may have seen the signal, one way through the first track is locked, and it
    /// says which track is the second.
    fn of_entries(&mut self, release: &Release, firsts: &[&Stage]) {
        let (plan, id) = (self.b.plan, release.id);
        let no_entry = self.relay(EntryStick(id), false);
        self.guess_of_relays([(EntryStick(id), false), (IndicationStick(id), true)]);
        self.guess([no_entry, self.drawn.had_run_out.get(&Time::Entry(id)).copied()]);
        for stage in firsts {
            let was_offered = self.was_any_offered(&stage.routes);
            let unless = [Some(!was_offered), self.relay(IndicationStick(id), false)];
            for other in firsts.iter().filter(|other| other.section(plan) != stage.section(plan)) {
                let is_free = self.relay(PathStick(self.path_of(other)), true);
                self.guess(unless.into_iter().chain([is_free]));
                for &route in &other.routes {
                    self.guess([Some(!was_offered), self.relay(RouteSet(route), false)]);
                }
            }
            let second = plan.routes[stage.routes[0]].sections.get(1).map(|section| section.track);
            for &(track, had_entered) in release.entries.iter().filter(|it| Some(it.0) == second) {
                let is_clear =
                    [self.relay(SecondClear(id), false), self.relay(TrackClear(track), true)];
                self.guess(unless.into_iter().chain(is_clear));
                let was_unshunted = self.memory(Memory::Unshunted(track), true);
                self.guess([Some(!was_offered), no_entry, was_unshunted, Some(had_entered)]);
            }
        }
    }

    /// One latch for all the routes that start one way keeps the guesses few.
    fn was_any_offered(&mut self, routes: &[RouteId]) -> Lit {
        let each: Vec<_> = routes.iter().map(|route| self.was_offered[route]).collect();
        let latch = self.b.aig.latch(false);
        let is_offered = self.b.any(&each, |b, &was_offered| b.aig.next(was_offered));
        self.b.aig.store(latch, is_offered);
        for &was_offered in &each {
            self.guess([Some(!was_offered), Some(latch)]);
        }
        self.guess(each.into_iter().chain([!latch]).map(Some));
        latch
    }

    /// A path that is locked leads on to one that is.
    fn of_paths(&mut self) {
        let logic = self.b.subject.logic;
        let mut ahead = BTreeMap::<PathId, Vec<PathId>>::new();
        for pair in self.b.plan.routes.keys().flat_map(|route| logic.paths(route).windows(2)) {
            let ahead = ahead.entry(pair[0]).or_default();
            ahead.extend((!ahead.contains(&pair[1])).then_some(pair[1]));
        }
        for (path, ahead) in ahead {
            self.near = logic.section(path).track;
            let locked = ahead.iter().map(|&next| self.is_locked(next));
            self.guess(Vec::from_iter(locked.chain([self.relay(PathStick(path), true)])));
        }
    }
}
