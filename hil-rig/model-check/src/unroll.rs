//! Bounded model checking: the graph is copied once for each step from the initial state.

use super::{Budget, OverBudget, Solver, System};
use crate::{Lit, Node};

/// A decision propagates through every copy, so it costs about this many times one in a single step.
const DEEP_WEIGHT: u64 = 15;

pub struct Unrolling {
    system: System,
    solver: Solver,
    /// The solver's literal for each node in each step. An inner gate has none until it is asked for.
    steps: Vec<Vec<Option<i32>>>,
    never: i32,
}

impl Unrolling {
    pub fn new(system: System, budget: &Budget) -> Self {
        let mut solver = Solver { weight: DEEP_WEIGHT, ..Solver::new(budget) };
        let never = solver.variable();
        solver.add([-never]);
        Self { system, solver, steps: Vec::new(), never }
    }

    /// Adds a step, and returns its number.
    pub fn extend(&mut self) -> usize {
        self.steps.push(vec![Some(self.never)]);
        let last = self.steps.len() - 1;
        self.copy_nodes(last);
        self.system.assumed.clone().into_iter().for_each(|lit| self.insist(last, lit));
        last
    }

    /// Gives a step the nodes that it lacks.
    fn copy_nodes(&mut self, step: usize) {
        for node in self.steps[step].len()..self.system.aig.nodes.len() {
            let literal = match self.system.aig.nodes[node] {
                Node::Latch(next) if step > 0 => Some(self.literal((step - 1, next))),
                Node::False | Node::Latch(_) => Some(self.never),
                Node::Input => Some(self.solver.variable()),
                Node::And(..) if self.system.aig.is_inner(node) => None,
                Node::And(..) => Some(self.gate(step, node)),
            };
            self.steps[step].push(literal);
        }
    }

    fn gate(&mut self, step: usize, node: usize) -> i32 {
        let inputs = self.system.aig.wide_inputs(node).into_iter();
        let mut inputs = Vec::from_iter(inputs.map(|input| self.literal((step, input))));
        inputs.retain(|&input| input != -self.never);
        match inputs[..] {
            _ if inputs.contains(&self.never) => self.never,
            [] => -self.never,
            [only] => only,
            _ => {
                let out = self.solver.variable();
                self.solver.gate(out, &inputs);
                out
            }
        }
    }

    fn literal(&mut self, (step, lit): (usize, Lit)) -> i32 {
        let literal = self.steps[step][lit.node()].unwrap_or_else(|| self.gate(step, lit.node()));
        self.steps[step][lit.node()] = Some(literal);
        lit.signed(literal)
    }

    pub fn insist(&mut self, step: usize, lit: Lit) {
        let literal = self.literal((step, lit));
        self.solver.add([literal]);
    }

    /// Looks for a run in which any of these is true in a step, and returns its place among them.
    pub fn find_any(&mut self, step: usize, lits: &[Lit]) -> Result<Option<usize>, OverBudget> {
        let is_asked = self.solver.variable();
        let any = Vec::from_iter(lits.iter().map(|&lit| self.literal((step, lit))));
        self.solver.add(any.iter().copied().chain([-is_asked]));
        while self.solver.solve([is_asked])? {
            let found = lits.iter().position(|&lit| self.is_true(step, lit));
            if !self.forbid_cycles() {
                return Ok(found);
            }
        }
        // That was hard to learn, and helps with the later steps.
        any.into_iter().for_each(|literal| self.solver.add([-literal]));
        Ok(None)
    }

    /// Looks for a run in which all of `needed` hold, and as many of `wished` as it readily can.
    pub fn find(
        &mut self,
        needed: &[(usize, Lit)],
        wished: &[(usize, Lit)],
    ) -> Result<bool, OverBudget> {
        let [needed, wished] =
            [needed, wished].map(|list| Vec::from_iter(list.iter().map(|&it| self.literal(it))));
        while self.solver.solve(needed.iter().copied())? {
            if self.forbid_cycles() {
                continue;
            }
            let mut wished = wished.clone();
            while !self.solver.solve(needed.iter().chain(&wished).copied())? {
                wished.retain(|&lit| !self.solver.cadical.failed(lit));
            }
            if !self.forbid_cycles() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns whether any step of the run that was found has moves that are their own cause.
    fn forbid_cycles(&mut self) -> bool {
        let cycle_in =
            |step| self.system.find_cycle(&self.system.moves, |lit| self.is_true(step, lit));
        let cycles: Vec<_> = (0..self.steps.len()).filter_map(cycle_in).collect();
        for cycle in &cycles {
            let assumed = self.system.forbid(cycle);
            for step in 0..self.steps.len() {
                self.copy_nodes(step);
                self.insist(step, assumed);
            }
        }
        !cycles.is_empty()
    }

    /// In the run that was found.
    pub fn is_true(&self, step: usize, lit: Lit) -> bool {
        if let Some(literal) = self.steps[step][lit.node()] {
            return self.solver.is_true(lit.signed(literal));
        }
        let inputs = self.system.aig.wide_inputs(lit.node());
        inputs.into_iter().all(|input| self.is_true(step, input)) != lit.is_inverted()
    }
}
