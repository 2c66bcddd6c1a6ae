//! Finds the helper invariants that nobody guessed, by property-directed reachability.
//!
//! Frame `k` is a set of clauses that hold for the first `k` steps. A state of the last frame that
//! leads to a bad one is blocked, after those that lead to it. When two frames are equal they are an
//! inductive invariant. The method is Bradley's, as Een, Mishchenko and Brayton describe it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Instant;

use super::aig::{Aig, Lit, Node};
use super::{Clause, OutOfTime, Solver};

/// Each question leaves a dead clause behind, so the solvers are made afresh after this many.
const QUESTIONS_EACH: usize = 1500;

/// Latches that are all true, in order.
type Cube = Vec<Lit>;

pub enum Found {
    /// No bad state can be reached. These clauses, with the known ones, show it.
    Invariant(Vec<Clause>),
    /// The bad state with this number can be.
    Reachable(usize),
}

/// One step of the graph, in a solver.
struct Step {
    solver: Solver,
    /// Assumed true, each switches on the clauses of one frame.
    frames: Vec<i32>,
}

pub struct Pdr<'a> {
    aig: &'a Aig,
    known: Vec<&'a Clause>,
    deadline: Instant,
    nodes: Vec<usize>,
    variables: Vec<i32>,
    latches: Vec<Lit>,
    inputs: Vec<Lit>,
    /// The cubes that are blocked up to each frame, and no further.
    frames: Vec<Vec<Cube>>,
    step: Step,
    /// With no frames, to find which latches of a state matter.
    bare: Step,
    questions: usize,
    /// How many clauses have each latch. The rare ones are the first to be left out.
    uses: Vec<u32>,
}

impl<'a> Pdr<'a> {
    /// `known` must hold in every state that can be reached. Only `roots` can be asked about.
    pub fn new(aig: &'a Aig, known: &'a [Clause], roots: &[Lit], deadline: Instant) -> Self {
        let nodes = aig.cone(roots);
        let mut variables = vec![0; aig.nodes.len()];
        (1..)
            .zip([0].iter().chain(&nodes))
            .for_each(|(variable, &node)| variables[node] = variable);
        let of_kind = |is_it: fn(Node) -> bool| {
            nodes.iter().filter(|&&it| is_it(aig.nodes[it])).map(|&it| Lit::of(it)).collect()
        };
        let empty = || Step { solver: Solver::new(deadline), frames: Vec::new() };
        let mut pdr = Self {
            known: known
                .iter()
                .filter(|clause| clause.iter().all(|lit| variables[lit.node()] != 0))
                .collect(),
            latches: of_kind(|node| matches!(node, Node::Latch(_))),
            inputs: of_kind(|node| matches!(node, Node::Input)),
            uses: vec![0; aig.nodes.len()],
            frames: vec![Vec::new(); 2],
            step: empty(),
            bare: empty(),
            questions: 0,
            aig,
            deadline,
            nodes,
            variables,
        };
        pdr.renew();
        pdr
    }

    /// It keeps what it has learnt from one call to the next.
    pub fn search(&mut self, bad: &[Lit]) -> Result<Found, OutOfTime> {
        loop {
            let top = self.frames.len() - 1;
            for (number, &bad) in bad.iter().enumerate() {
                while self.ask(top, &[self.now(bad)])? {
                    let cube = self.lift(&[self.now(bad)])?;
                    if !self.block(cube, top)? {
                        return Ok(Found::Reachable(number));
                    }
                }
            }
            self.frames.push(Vec::new());
            self.step.frames.push(self.step.solver.variable());
            if let Some(level) = self.push_forward()? {
                let cubes = self.frames[level..].iter().flatten();
                return Ok(Found::Invariant(
                    cubes.map(|cube| cube.iter().map(|&lit| !lit).collect()).collect(),
                ));
            }
        }
    }

    fn now(&self, lit: Lit) -> i32 {
        lit.signed(self.variables[lit.node()])
    }

    fn after(&self, cube: &[Lit]) -> Vec<i32> {
        cube.iter().map(|&lit| self.now(self.aig.next(lit))).collect()
    }

    fn load(&self) -> Step {
        let mut solver = Solver::new(self.deadline);
        solver.variables = self.nodes.len() as i32 + 1;
        solver.add([self.now(Lit::TRUE)]);
        for &node in &self.nodes {
            if let Node::And(one, other) = self.aig.nodes[node] {
                solver.gate(self.variables[node], self.now(one), self.now(other));
            }
        }
        Step { solver, frames: Vec::new() }
    }

    fn renew(&mut self) {
        let mut step = self.load();
        step.frames = self.frames.iter().map(|_| step.solver.variable()).collect();
        self.known
            .iter()
            .for_each(|clause| step.solver.add(clause.iter().map(|&lit| self.now(lit))));
        self.latches.iter().for_each(|&latch| step.solver.add([-step.frames[0], -self.now(latch)]));
        for (cubes, &frame) in self.frames.iter().zip(&step.frames) {
            cubes.iter().for_each(|cube| {
                step.solver.add(cube.iter().map(|&lit| -self.now(lit)).chain([-frame]))
            });
        }
        (self.step, self.bare, self.questions) = (step, self.load(), 0);
    }

    fn ask(&mut self, level: usize, assumed: &[i32]) -> Result<bool, OutOfTime> {
        let frames = self
            .step
            .frames
            .iter()
            .enumerate()
            .map(|(at, &frame)| if at < level { -frame } else { frame });
        self.step.solver.solve(frames.chain(assumed.iter().copied()))
    }

    /// The part of the state just found that, with the same inputs, makes all of `goal` true.
    fn lift(&mut self, goal: &[i32]) -> Result<Cube, OutOfTime> {
        let found = |&lit: &Lit| lit.is(self.step.solver.is_true(self.now(lit)));
        let mut state: Cube = self.latches.iter().map(found).collect();
        state.sort_by_key(|lit| Reverse(self.uses[lit.node()]));
        let assumed: Vec<_> = self
            .inputs
            .iter()
            .map(found)
            .chain(state.iter().copied())
            .map(|lit| self.now(lit))
            .collect();
        let missed = self.bare.solver.variable();
        self.bare.solver.add(goal.iter().map(|lit| -lit).chain([-missed]));
        if !self.bare.solver.solve(assumed.into_iter().chain([missed]))? {
            state.retain(|&lit| self.bare.solver.cadical.failed(self.now(lit)));
        }
        self.bare.solver.add([-missed]);
        state.sort_unstable();
        Ok(state)
    }

    /// If no state of the frame before `level` but itself leads into the cube, the part of the cube
    /// that this rests on. Else, with `lifts`, a cube that does lead into it.
    fn is_inductive(
        &mut self,
        cube: &[Lit],
        level: usize,
        lifts: bool,
    ) -> Result<Result<Cube, Cube>, OutOfTime> {
        self.questions += 1;
        if self.questions > QUESTIONS_EACH {
            self.renew();
        }
        let (outside, after) = (self.step.solver.variable(), self.after(cube));
        let clause: Vec<_> = cube.iter().map(|&lit| -self.now(lit)).chain([-outside]).collect();
        self.step.solver.add(clause);
        let answer = if self.ask(level - 1, &[&[outside], &after[..]].concat())? {
            Err(if lifts { self.lift(&after)? } else { Cube::new() })
        } else {
            let needed =
                cube.iter().zip(&after).filter(|it| self.step.solver.cadical.failed(*it.1));
            let mut core: Cube = needed.map(|it| *it.0).collect();
            core.extend(
                cube.iter().find(|lit| !lit.is_inverted()).filter(|_| has_start(&core)).copied(),
            );
            core.sort_unstable();
            Ok(core)
        };
        self.step.solver.add([-outside]);
        Ok(answer)
    }

    /// Returns false if the cube can be reached.
    fn block(&mut self, cube: Cube, top: usize) -> Result<bool, OutOfTime> {
        let mut open = BinaryHeap::from([(Reverse(top), 0, cube)]);
        while let Some((Reverse(level), depth, cube)) = open.pop() {
            if has_start(&cube) {
                return Ok(false);
            }
            let mut blocked_to =
                (level..=top).rev().find(|&at| self.frames[at].iter().any(|it| is_part(it, &cube)));
            if blocked_to.is_none() {
                match self.is_inductive(&cube, level, true)? {
                    Ok(core) => blocked_to = Some(self.learn(core, level, top)?),
                    Err(before) => open.extend([
                        (Reverse(level - 1), depth + 1, before),
                        (Reverse(level), depth, cube.clone()),
                    ]),
                }
            }
            open.extend(blocked_to.filter(|&at| at < top).map(|at| (Reverse(at + 1), depth, cube)));
        }
        Ok(true)
    }

    /// Blocks as large a cube as it can, as far as it can. Returns how far.
    fn learn(&mut self, mut cube: Cube, mut level: usize, top: usize) -> Result<usize, OutOfTime> {
        let mut order = cube.clone();
        order.sort_by_key(|lit| self.uses[lit.node()]);
        for lit in order {
            let smaller: Cube = cube.iter().copied().filter(|&other| other != lit).collect();
            if smaller.len() < cube.len() && !has_start(&smaller) {
                cube = self.is_inductive(&smaller, level, false)?.unwrap_or(cube);
            }
        }
        while level < top
            && let Ok(core) = self.is_inductive(&cube, level + 1, false)?
        {
            (cube, level) = (core, level + 1);
        }
        cube.iter().for_each(|lit| self.uses[lit.node()] += 1);
        self.add(cube, level);
        Ok(level)
    }

    fn add(&mut self, cube: Cube, level: usize) {
        self.frames[1..=level]
            .iter_mut()
            .for_each(|cubes| cubes.retain(|other| !is_part(&cube, other)));
        let clause: Vec<_> =
            cube.iter().map(|&lit| -self.now(lit)).chain([-self.step.frames[level]]).collect();
        self.step.solver.add(clause);
        self.frames[level].push(cube);
    }

    /// Returns a frame that equals the next, if there is one.
    fn push_forward(&mut self) -> Result<Option<usize>, OutOfTime> {
        for level in 1..self.frames.len() - 1 {
            for cube in self.frames[level].clone() {
                if self.frames[level].contains(&cube) && !self.ask(level, &self.after(&cube))? {
                    self.add(cube, level + 1);
                }
            }
            if self.frames[level].is_empty() {
                return Ok(Some(level));
            }
        }
        Ok(None)
    }
}

/// Every latch starts false.
fn has_start(cube: &[Lit]) -> bool {
    cube.iter().all(|lit| lit.is_inverted())
}

fn is_part(part: &[Lit], whole: &[Lit]) -> bool {
    part.iter().all(|lit| whole.binary_search(lit).is_ok())
}
