//! The graph copied for each step from the start, for bounded search.

use std::time::Instant;

use super::aig::{Aig, Lit, Node};
use super::{OutOfTime, Solver};

pub struct Unrolling<'a> {
    aig: &'a Aig,
    solver: Solver,
    nodes: Vec<usize>,
    /// The solver's literal for each node in each step, or zero.
    steps: Vec<Vec<i32>>,
    never: i32,
}

impl<'a> Unrolling<'a> {
    /// Only `roots`, and what they depend on, can be asked about.
    pub fn new(aig: &'a Aig, roots: &[Lit], deadline: Instant) -> Self {
        let mut solver = Solver::new(deadline);
        let never = solver.variable();
        solver.add([-never]);
        Self { aig, solver, nodes: aig.cone(roots), steps: Vec::new(), never }
    }

    /// Adds a step, and returns its number.
    pub fn extend(&mut self) -> usize {
        let (mut step, never) = (vec![self.never; self.aig.nodes.len()], self.never);
        for &node in &self.nodes {
            step[node] = match self.aig.nodes[node] {
                Node::Latch(next) => {
                    self.steps.last().map_or(never, |last| next.signed(last[next.node()]))
                }
                Node::And(one, other) => match [one, other].map(|lit| lit.signed(step[lit.node()]))
                {
                    both if both.contains(&never) => never,
                    [always, only] | [only, always] if always == -never => only,
                    [one, other] => {
                        let out = self.solver.variable();
                        self.solver.gate(out, one, other);
                        out
                    }
                },
                Node::False | Node::Input => self.solver.variable(),
            };
        }
        self.steps.push(step);
        self.steps.len() - 1
    }

    fn literal(&self, (step, lit): (usize, Lit)) -> i32 {
        lit.signed(self.steps[step][lit.node()])
    }

    pub fn insist(&mut self, step: usize, lit: Lit) {
        self.solver.add([self.literal((step, lit))]);
    }

    /// Looks for a run in which all of `needed` hold, and as many of `wished` as it readily can.
    pub fn find(
        &mut self,
        needed: &[(usize, Lit)],
        wished: &[(usize, Lit)],
    ) -> Result<bool, OutOfTime> {
        let [needed, mut wished] =
            [needed, wished].map(|list| Vec::from_iter(list.iter().map(|&it| self.literal(it))));
        if !self.solver.solve(needed.iter().copied())? {
            return Ok(false);
        }
        while !self.solver.solve(needed.iter().chain(&wished).copied())? {
            wished.retain(|&lit| !self.solver.cadical.failed(lit));
        }
        Ok(true)
    }

    /// In the run that was found.
    pub fn is_true(&self, step: usize, lit: Lit) -> bool {
        self.solver.is_true(self.literal((step, lit)))
    }
}
