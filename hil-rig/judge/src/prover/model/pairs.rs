//! Finds which timers of the logic count each time of the requirements.

use std::collections::hash_map::Entry;
use std::collections::{BTreeSet, HashMap};

use interlocking_core::{Millis, Name, PathId, RelayId, TrackId};
use vital_logic::Logic;
use vital_model_check::{OverBudget, SparseSolver};
use vital_plant::field::FieldAction;
use vital_safety::{Time, Timed};

use super::stopwatches::{Drawn, fits};
use super::{Builder, Pace};

/// The timers of the logic that bear on each time. Any choice of them is sound.
pub type Pairs = HashMap<Time, Vec<RelayId>>;

impl Builder<'_> {
    /// Our own timers are known by name. Of a program's, a timer counts a time if it never runs
    /// without it, and a deadline if that never runs without the timer, whatever either is called.
    pub(super) fn pair_timers(&mut self) -> Result<Pairs, OverBudget> {
        let circuits = self.subject.logic.circuits();
        let without_requirements = self.aig.clone();
        let (_, Drawn { stopwatches, .. }) = self.draw_requirements(&Pairs::new(), Pace::Free);
        let mut pairs = Pairs::new();
        let mut candidates: Vec<(&Timed, RelayId)> = Vec::new();
        for timed in &stopwatches {
            let ours = our_timers(self.subject.logic, timed.time).into_iter();
            let mut ours: Vec<_> = ours.filter_map(|name| circuits.find(name)).collect();
            let fitting = self.fitting_timers(timed);
            // A fault may have spoilt our own timer, and any other that is long enough can stand in for it.
            let is_spoilt = !ours.is_empty() && !ours.iter().any(|id| fitting.contains(id));
            ours.retain(|&id| self.relays.timers[id].is_some());
            let is_known = match self.subject.logic.is_built_in() {
                true => !(is_spoilt && self.subject.any_timer),
                false => !ours.is_empty() && !self.subject.any_timer,
            };
            if is_known {
                pairs.insert(timed.time, ours);
            } else if self.subject.any_timer && !matches!(timed.time, Time::LossOfShunt(_)) {
                pairs.insert(timed.time, fitting);
            } else {
                candidates.extend(fitting.into_iter().map(|id| (timed, id)));
            }
        }

        let apart = |&(timed, id): &(&Timed, RelayId)| {
            let timer = self.relays.timers[id].map(|timer| timer.runs).unwrap_or_default();
            match timed.time {
                // Any timer that is long enough would do, but the one that counts it is always closed.
                Time::PowerUp => vec![!timer],
                time if time.is_deadline() => vec![timed.runs, !timer],
                _ => vec![timer, !timed.runs],
            }
        };
        let goals: Vec<_> = candidates.iter().map(apart).collect();
        let (aig, mut solver) = (&self.aig, SparseSolver::new(self.subject.budget));
        solver.insist(aig, &[aig.can_happen]);
        self.assumed.iter().for_each(|&lit| solver.insist(aig, &[lit]));
        self.moves.iter().for_each(|it| solver.insist(aig, &[!it.is_made, it.cause]));
        let goals: Vec<_> = goals.into_iter().map(|goal| solver.literals(aig, goal)).collect();
        let mut open = Vec::from_iter(goals.iter().zip(candidates).rev());
        while let Some((goal, (timed, id))) = open.pop() {
            match solver.solve(goal)? {
                true => open.retain(|(other, _)| !other.iter().all(|&lit| solver.is_true(lit))),
                false => pairs.entry(timed.time).or_default().push(id),
            }
        }
        for timed in &stopwatches {
            let Entry::Vacant(unpaired) = pairs.entry(timed.time) else { continue };
            match timed.time {
                Time::LossOfShunt(track) => _ = unpaired.insert(self.timers_beyond_link(track)),
                // A restart starts every timer afresh, so track repeaters can keep a short hold.
                Time::PowerUp => _ = unpaired.insert(self.fitting_timers(timed)),
                _ => {}
            }
        }
        self.aig = without_requirements;
        Ok(pairs)
    }

    fn fitting_timers(&self, timed: &Timed) -> Vec<RelayId> {
        let scan = self.plan.timing.scan;
        let timers = self.relays.timers.iter_enumerated();
        let fitting = timers.filter(|(_, timer)| timer.is_some_and(|it| fits(&it, timed, scan)));
        fitting.map(|(id, _)| id).collect()
    }

    /// A timer that has its track over a link goes on running for a few scans under a shunt. It is
    /// known instead by dropping once the shunt has had time to cross.
    fn timers_beyond_link(&self, track: TrackId) -> Vec<RelayId> {
        let (ready, lag) = (self.subject.ready, self.subject.ready.standard().links.vital_lag);
        if lag == Millis::ZERO {
            return Vec::new();
        }
        let mut shunted = ready.clone().without_rules();
        let end = shunted.now() + lag + self.plan.timing.reaction();
        _ = shunted.act(FieldAction::Shunt(track, true).into());
        _ = shunted.run_until(end, |_| false);
        let (Some((_, before)), Some((_, after))) = (ready.logic(), shunted.logic()) else {
            return Vec::new();
        };
        let timers = self.relays.timers.iter_enumerated().filter(|(_, timer)| timer.is_some());
        timers.map(|(id, _)| id).filter(|&id| before.is_up(id) && !after.is_up(id)).collect()
    }
}

/// The timers with which our own circuits count a time.
fn our_timers(logic: &Logic, time: Time) -> Vec<Name> {
    let plan = logic.plan();
    match time {
        Time::PowerUp => vec![Name::PoweredUp],
        Time::LossOfShunt(id) => vec![Name::TrackClear(id)],
        Time::Signal(id) => vec![Name::TimeRun(id)],
        Time::Entry(id) => vec![Name::EntryTime(id)],
        Time::Lock(id) => vec![Name::LockTime(id)],
        Time::Standing(id) => vec![Name::Standing(id)],
        Time::Stopping(route, track) => {
            let paths = plan.tracks[track].routes.iter().flat_map(|&other| logic.paths(other));
            let counts = |&&path: &&PathId| {
                let (section, is_ours) = (logic.section(path), logic.paths(route).contains(&path));
                section.track == track && is_ours == plan.is_unannounced(section)
            };
            let paths = BTreeSet::from_iter(paths.filter(counts));
            paths.into_iter().map(|&path| Name::Arrived(path)).collect()
        }
        Time::Dark(_) | Time::Unapproached(_) | Time::Forgotten(_) | Time::Untrue(_) => Vec::new(),
        Time::Withheld(id) => vec![Name::TrafficSet(id)],
        Time::Stroke(end, side) => vec![Name::Cutoff(plan.switches[end].lever, side)],
        Time::Unasked(id) => {
            plan.signals[id].approach.iter().map(|&track| Name::TrackClear(track)).collect()
        }
    }
}
