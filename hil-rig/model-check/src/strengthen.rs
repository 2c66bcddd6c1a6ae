//! Searches for the invariants that some goals still lack, a little at a time.
//!
//! The guesses are filtered first, and PDR gets the goals that are left. In a small system it takes them
//! all together, as one lemma serves many. In a large one that would mean solving for the whole plant in
//! each query. There each goal is tried in the smallest region around it that will do, and two lanes
//! take the goals from the two ends of the list. Whatever one finds is known to those that follow.
//!
//! The work is given out in rounds, and the lanes hear of each other only between two rounds. So the
//! result does not depend on which thread is quicker.

use std::collections::VecDeque;

use super::pdr::{Found, Pdr};
use super::region::Region;
use super::{Budget, Clause, InvariantFilter, Lit, OverBudget, Samples, System};

pub struct InvariantSearch<'a> {
    samples: &'a Samples,
    goals: Vec<Vec<Lit>>,
    budget: Budget,
    /// With its ration. `None` once it is through.
    filter: Option<(InvariantFilter, Budget)>,
    /// The goals that the guesses do not rule out, and that have not been settled since, in order.
    open: Vec<usize>,
    /// These are inductive together.
    known: Vec<Clause>,
    lanes: Vec<Lane<'a>>,
}

/// What a round came to. Each goal is given by its number.
#[derive(Default)]
pub struct Settled {
    pub ruled_out: Vec<usize>,
    pub reachable: Vec<usize>,
}

struct Lane<'a> {
    /// A copy, as the search adds constraints to it.
    system: System,
    ration: Budget,
    /// What it is in the middle of.
    current: Option<Task<'a>>,
    /// The goals that it may take up in this round, and what has come of the round.
    queue: VecDeque<usize>,
    found: Vec<Clause>,
    settled: Settled,
}

struct Task<'a> {
    goals: Vec<usize>,
    /// The latches that its region was allowed.
    size: usize,
    pdr: Pdr<'a>,
}

/// The latches of the first region that is tried for a goal. Each later one has twice as many.
const FIRST_REGION: usize = 400;

impl<'a> InvariantSearch<'a> {
    /// `known` must be inductive. Each goal is some literals that are all true.
    pub fn new(
        system: &System,
        samples: &'a Samples,
        known: Vec<Clause>,
        guesses: Vec<Clause>,
        goals: Vec<Vec<Lit>>,
        budget: &Budget,
    ) -> Self {
        let ration = budget.ration();
        let mut filter = InvariantFilter::new(system, &goals, guesses, &ration);
        filter.want_all();
        let (budget, filter) = (budget.clone(), Some((filter, ration)));
        Self { samples, goals, budget, filter, open: Vec::new(), known, lanes: Vec::new() }
    }

    /// Clauses that are inductive together, and that imply each goal that has been ruled out.
    pub fn invariant(&self) -> &[Clause] {
        &self.known
    }

    /// Whether it keeps more than one core busy.
    pub fn is_parallel(&self) -> bool {
        self.lanes.len() > 1
    }

    /// Goes on with the goals that are still `wanted`, for so much `work` in each lane.
    pub fn advance(
        &mut self,
        system: &mut System,
        wanted: impl Fn(usize) -> bool,
        work: u64,
    ) -> Settled {
        if self.filter.is_some() {
            return self.filter_guesses(system, work);
        }
        self.open.retain(|&goal| wanted(goal));
        self.deal(system);
        let Self { samples, goals, known, lanes, .. } = self;
        let (samples, goals, known) = (*samples, &*goals, &*known);
        std::thread::scope(|scope| {
            for lane in lanes {
                lane.ration.grant(work);
                scope.spawn(move || lane.run(samples, goals, known));
            }
        });
        let mut all = Settled::default();
        for lane in &mut self.lanes {
            self.budget.charge(&lane.ration);
            system.adopt_cycles(&lane.system);
            self.known.append(&mut lane.found);
            all.ruled_out.append(&mut lane.settled.ruled_out);
            all.reachable.append(&mut lane.settled.reachable);
        }
        self.open.retain(|goal| !all.ruled_out.contains(goal) && !all.reachable.contains(goal));
        all
    }

    fn filter_guesses(&mut self, system: &mut System, work: u64) -> Settled {
        let Some((filter, ration)) = &mut self.filter else { return Settled::default() };
        ration.grant(work);
        let is_through = loop {
            match filter.prove(system) {
                Ok(Some(goal)) => self.open.push(goal),
                end => break end.is_ok(),
            }
        };
        self.budget.charge(ration);
        if !is_through {
            return Settled::default();
        }
        self.known.extend(filter.invariant());
        self.filter = None;
        self.open.sort_unstable();
        let ruled_out = (0..self.goals.len()).filter(|goal| self.open.binary_search(goal).is_err());
        Settled { ruled_out: ruled_out.collect(), reachable: Vec::new() }
    }

    /// Gives each lane its share of the goals that no lane has taken up.
    fn deal(&mut self, system: &System) {
        let count = if Region::is_worth(system, FIRST_REGION) { 2 } else { 1 };
        self.lanes.resize_with(count, || Lane {
            system: system.clone(),
            ration: self.budget.ration(),
            current: None,
            queue: VecDeque::new(),
            found: Vec::new(),
            settled: Settled::default(),
        });
        let mut free = self.open.clone();
        for lane in &mut self.lanes {
            lane.system.adopt_cycles(system);
            if let Some(task) = &mut lane.current {
                task.goals.retain(|goal| self.open.contains(goal));
                free.retain(|goal| !task.goals.contains(goal));
            }
            lane.current.take_if(|task| task.goals.is_empty());
        }
        if let [first, second] = &mut self.lanes[..] {
            // An odd goal goes to a lane that has nothing to do.
            let middle = (free.len() + usize::from(first.current.is_none())) / 2;
            second.queue = free.drain(middle..).rev().collect();
        }
        self.lanes[0].queue = free.into();
    }
}

impl<'a> Lane<'a> {
    fn run(&mut self, samples: &'a Samples, all: &[Vec<Lit>], known: &[Clause]) {
        let begin = |lane: &Self, goals: Vec<usize>, size| {
            let region =
                Region::around(&lane.system, &all[goals[0]], known.iter().chain(&lane.found), size);
            Task { goals, size, pdr: Pdr::new(&lane.system.aig, samples, region, &lane.ration) }
        };
        loop {
            let mut task = match self.current.take() {
                Some(task) => task,
                None if self.queue.is_empty() => return,
                None => {
                    let is_large = Region::is_worth(&self.system, FIRST_REGION);
                    let goals =
                        self.queue.drain(..if is_large { 1 } else { self.queue.len() }).collect();
                    begin(self, goals, FIRST_REGION)
                }
            };
            let goals = Vec::from_iter(task.goals.iter().map(|&goal| &all[goal][..]));
            match task.pdr.search(&mut self.system, &goals) {
                Ok(Found::Invariant(clauses)) => {
                    self.found.extend(clauses);
                    self.settled.ruled_out.extend(task.goals);
                }
                Ok(Found::Reachable(_)) if !task.pdr.region.is_whole => {
                    self.current = Some(begin(self, task.goals, task.size * 2));
                }
                Ok(Found::Reachable(at)) => {
                    // The caller may want fewer goals now, so the round ends here.
                    self.settled.reachable.push(task.goals.remove(at));
                    self.current = Some(task);
                    return;
                }
                Err(OverBudget) => {
                    self.current = Some(task);
                    return;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Aig, Limits, induct};

    /// Adds latches of which each follows the one before, and the first follows `source`. Returns the last.
    fn row(aig: &mut Aig, source: Lit, length: usize) -> Lit {
        (0..length).fold(source, |before, _| {
            let latch = aig.latch(false);
            aig.store(latch, before);
            latch
        })
    }

    #[test]
    fn goals_of_a_large_system_are_settled_in_regions_that_grow_as_they_must() {
        let mut aig = Aig::default();
        let mut goals = Vec::new();
        // Two rows that follow one input never differ.
        for _ in 0..150 {
            let input = aig.input();
            goals.push(vec![row(&mut aig, input, 3), !row(&mut aig, input, 3)]);
        }
        // These two rest on more latches than the first region has, and only the second can be reached.
        for can_rise in [false, true] {
            let source = if can_rise { aig.input() } else { Lit::FALSE };
            let ends = Vec::from_iter((0..FIRST_REGION + 20).map(|_| row(&mut aig, source, 1)));
            let any = aig.any(&ends);
            goals.push(vec![row(&mut aig, any, 1)]);
        }
        let samples = Samples::new(aig.latches().into_iter().map(|latch| (latch, vec![0])));
        let (mut system, budget) =
            (System::new(aig, Vec::new(), Vec::new(), Vec::new()), Budget::new(Limits::default()));
        assert!(Region::is_worth(&system, FIRST_REGION));

        let mut search =
            InvariantSearch::new(&system, &samples, Vec::new(), Vec::new(), goals.clone(), &budget);
        let (mut ruled_out, mut reachable) = (Vec::new(), Vec::new());
        while ruled_out.len() + reachable.len() < goals.len() {
            // So little work that the search is often broken off.
            let settled = search.advance(&mut system, |_| true, 20_000);
            ruled_out.extend(settled.ruled_out);
            reachable.extend(settled.reachable);
        }
        assert_eq!(reachable, [goals.len() - 1]);
        let (_, holds) = induct(&system, vec![search.invariant().into()], &goals, &budget).unwrap();
        assert!(ruled_out.iter().all(|&goal| holds[goal]) && !holds[reachable[0]]);
    }
}
