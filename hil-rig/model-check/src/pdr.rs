//! Finds the helper invariants that nobody guessed, by property-directed reachability.
//!
//! Frame `k` is a set of clauses that hold for the first `k` steps. A state of the last frame that
//! leads to a bad one is blocked, after those that lead to it. When two frames are equal they are an
//! inductive invariant. The method is Bradley's, as Een, Mishchenko and Brayton describe it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::cubes::{self, Cube, RelativeInduction, State};
use super::region::Region;
use super::{Budget, Clause, Literal, OverBudget, Samples, SparseSolver, System};
use crate::{Aig, Lit};

pub(super) enum Found {
    /// No goal can be reached. These clauses, with the known ones, show it.
    Invariant(Vec<Clause>),
    /// The goal at this place in the list can be.
    Reachable(usize),
}

/// The graph and the frames, in a solver.
#[derive(Clone)]
struct Framed {
    solver: SparseSolver,
    /// For each frame, a variable that switches its clauses off, and those of the frames before it.
    off: Vec<Literal>,
}

impl Framed {
    fn add_frame(&mut self) {
        let off = self.solver.variable();
        if let Some(&before) = self.off.last() {
            self.solver.add([!off, before]);
        }
        self.off.push(off);
    }

    fn block(&mut self, aig: &Aig, cube: &[Lit], level: usize) {
        let clause = self.solver.literals(aig, cube.iter().map(|&lit| !lit));
        self.solver.add(clause.into_iter().chain([self.off[level]]));
    }

    fn within(&self, level: usize) -> Vec<Literal> {
        self.off[..level].last().copied().into_iter().chain([!self.off[level]]).collect()
    }
}

pub(super) struct Pdr<'a> {
    samples: &'a Samples,
    pub(super) region: Region,
    /// The cubes that are blocked up to each frame, and no further.
    frames: Vec<Vec<Cube>>,
    /// The first solver allows every state and input, for goals that must hold in them all. The second,
    /// at [`STEP`], also assumes `can_happen`, for queries about a step that the plant can take.
    contexts: [Framed; 2],
    uses: FxHashMap<usize, u32>,
    /// The states that lead to a goal, and are yet to be blocked. Each has its frame and its distance.
    obligations: BinaryHeap<(Reverse<usize>, usize, State)>,
    /// While the cubes are being pushed forward: the frame that has its turn, and those that it has left.
    pushing: Option<(usize, Vec<Cube>)>,
    /// The goal that has its turn, or had it last.
    goal: Vec<Lit>,
}

const STEP: usize = 1;

impl<'a> Pdr<'a> {
    pub(super) fn new(aig: &Aig, samples: &'a Samples, region: Region, budget: &Budget) -> Self {
        let mut solver = SparseSolver::new(budget);
        region.clauses.iter().for_each(|clause| solver.insist(aig, clause));
        let (mut any, latches) = (Framed { solver, off: Vec::new() }, &region.latches);
        any.add_frame();
        any.add_frame();
        let mut step = any.clone();
        region.happens.iter().for_each(|&lit| step.solver.insist(aig, &[lit]));
        step.solver.literals(aig, latches.iter().map(|&latch| aig.next(latch)));
        latches.iter().for_each(|&latch| step.block(aig, &[latch], 0));
        let (frames, uses) = (vec![Vec::new(); 2], FxHashMap::default());
        Self {
            samples,
            region,
            frames,
            contexts: [any, step],
            uses,
            obligations: BinaryHeap::new(),
            pushing: None,
            goal: Vec::new(),
        }
    }

    /// Each goal is some literals that are all true. It keeps what it has learnt for the next call, even
    /// if the budget runs out.
    pub(super) fn search(
        &mut self,
        system: &mut System,
        goals: &[&[Lit]],
    ) -> Result<Found, OverBudget> {
        loop {
            if self.pushing.is_none() {
                if !goals.contains(&&self.goal[..]) {
                    self.obligations.clear();
                }
                let first = goals.iter().position(|&goal| goal == self.goal).unwrap_or(0);
                for (at, goal) in goals.iter().enumerate().skip(first) {
                    self.goal = goal.to_vec();
                    if !self.exclude(system, goal)? {
                        self.obligations.clear();
                        return Ok(Found::Reachable(at));
                    }
                }
                self.goal.clear();
                if self.uses.is_empty() {
                    return Ok(Found::Invariant(Vec::new()));
                }
                self.frames.push(Vec::new());
                self.contexts.iter_mut().for_each(Framed::add_frame);
                self.pushing = Some((0, Vec::new()));
            }
            if let Some(level) = self.push_forward(system)? {
                let cubes = self.frames[level..].iter().flatten();
                let clauses = cubes.map(|cube| cube.iter().map(|&lit| !lit).collect());
                return Ok(Found::Invariant(clauses.collect()));
            }
        }
    }

    /// Blocks each state of the last frame that leads to the goal. Returns false if one can be reached.
    fn exclude(&mut self, system: &mut System, goal: &[Lit]) -> Result<bool, OverBudget> {
        let (top, context) = (self.frames.len() - 1, usize::from(system.is_step(goal)));
        // The solver of a step has as much of this literal as the region does.
        let can_happen = system.aig.can_happen;
        while self.block(system, top)? {
            let Framed { solver, .. } = &mut self.contexts[context];
            let goal =
                solver.literals(&system.aig, goal.iter().copied().filter(|&lit| lit != can_happen));
            let assumed = [self.contexts[context].within(top), goal].concat();
            if !self.contexts[context].solver.solve(&assumed)? {
                return Ok(true);
            }
            if let Some(state) = self.found(system, context) {
                self.obligations.push((Reverse(top), 0, state));
            }
        }
        Ok(false)
    }

    /// The state before the last step that was found, unless that had a cycle of causes to forbid.
    fn found(&mut self, system: &mut System, context: usize) -> Option<State> {
        let was_cyclic = system.forbid_cycle(
            Some(&self.region.moves),
            context,
            self.contexts.each_mut().map(|it| &mut it.solver),
        );
        let solver = &self.contexts[context].solver;
        (!was_cyclic)
            .then(|| cubes::state(&system.aig, solver, &self.region.latches, |latch| latch))
    }

    /// Asks about the steps into a frame.
    fn entering<T>(
        &mut self,
        aig: &Aig,
        level: usize,
        ask: impl FnOnce(RelativeInduction<'_>, &[Lit]) -> T,
    ) -> T {
        let within = &self.contexts[STEP].within(level - 1);
        ask(
            RelativeInduction {
                aig,
                solver: &mut self.contexts[STEP].solver,
                within,
                uses: &self.uses,
            },
            &self.region.latches,
        )
    }

    /// Returns false if one of the obligations can be reached.
    fn block(&mut self, system: &mut System, top: usize) -> Result<bool, OverBudget> {
        // Each stays in the heap until it is met, as the budget may run out in any query.
        while let Some((Reverse(level), depth, state)) = self.obligations.peek().cloned() {
            if state.is_empty() {
                return Ok(false);
            }
            let has_state = |cube: &Cube| cube.iter().all(|&lit| cubes::holds(lit, &state));
            let blocked_to =
                match (level..=top).rev().find(|&at| self.frames[at].iter().any(has_state)) {
                    Some(at) => at,
                    None => {
                        let explained = self.entering(&system.aig, level, |mut it, latches| {
                            it.explain(&state, latches)
                        })?;
                        let Some(cube) = explained else {
                            let before = self.found(system, STEP);
                            self.obligations
                                .extend(before.map(|it| (Reverse(level - 1), depth + 1, it)));
                            continue;
                        };
                        self.learn(&system.aig, cube, level, top)?
                    }
                };
            self.obligations.pop();
            self.obligations.extend((blocked_to < top).then_some((
                Reverse(blocked_to + 1),
                depth,
                state,
            )));
        }
        Ok(true)
    }

    /// Blocks as large a cube as it can, as far as it can. Returns how far.
    fn learn(
        &mut self,
        aig: &Aig,
        cube: Cube,
        mut level: usize,
        top: usize,
    ) -> Result<usize, OverBudget> {
        let samples = self.samples;
        let mut cube = self.entering(aig, level, |mut it, _| it.generalise(cube, samples))?;
        while level < top
            && let Some(part) = self.entering(aig, level + 1, |mut it, _| it.blocked_core(&cube))?
        {
            (cube, level) = (part, level + 1);
        }
        cube.iter().for_each(|lit| *self.uses.entry(lit.node()).or_default() += 1);
        self.add(aig, cube, level);
        Ok(level)
    }

    fn add(&mut self, aig: &Aig, cube: Cube, level: usize) {
        for cubes in &mut self.frames[1..=level] {
            cubes.retain(|other| !cube.iter().all(|lit| other.binary_search(lit).is_ok()));
        }
        self.contexts.iter_mut().for_each(|context| context.block(aig, &cube, level));
        self.frames[level].push(cube);
    }

    /// Returns a frame that equals the next, if there is one.
    fn push_forward(&mut self, system: &mut System) -> Result<Option<usize>, OverBudget> {
        while let Some((level, cubes)) = &mut self.pushing {
            let level = *level;
            let Some(cube) = cubes.last().cloned() else {
                let has_converged = level > 0 && self.frames[level].is_empty();
                let goes_on = !has_converged && level + 2 < self.frames.len();
                self.pushing = goes_on
                    .then(|| (level + 1, self.frames[level + 1].iter().rev().cloned().collect()));
                if has_converged {
                    return Ok(Some(level));
                }
                continue;
            };
            while self.frames[level].contains(&cube) {
                match self.entering(&system.aig, level + 1, |mut it, _| it.blocked_core(&cube))? {
                    Some(part) => self.add(&system.aig, part, level + 1),
                    None if self.found(system, STEP).is_none() => {}
                    None => break,
                }
            }
            self.pushing.iter_mut().for_each(|(_, cubes)| _ = cubes.pop());
        }
        Ok(None)
    }
}
