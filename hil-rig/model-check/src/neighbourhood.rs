//! A solver that is given only the part of a graph around some goals.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Budget, Clause, Lit, Node, OverBudget, Solver, System};

/// A node that is in more clauses than this, such as the power, would pull the whole graph in.
const MOST_CLAUSES: usize = 60;

/// Clauses that are taken to hold, found by their nodes.
pub(crate) struct Known<'a> {
    clauses: &'a [Clause],
    by_node: FxHashMap<usize, Vec<usize>>,
}

impl<'a> Known<'a> {
    pub(crate) fn new(clauses: &'a [Clause]) -> Self {
        let mut by_node = FxHashMap::<usize, Vec<usize>>::default();
        for (at, clause) in clauses.iter().enumerate() {
            for lit in clause.iter().filter(|lit| lit.node() > 0) {
                by_node.entry(lit.node()).or_default().push(at);
            }
        }
        Self { clauses, by_node }
    }

    fn with(&self, node: usize) -> &[usize] {
        self.by_node.get(&node).map_or(&[], Vec::as_slice)
    }
}

/// One widening of a neighbourhood, by what bears on the nodes that it has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ring {
    /// The known clauses. Any further nodes in those are left free.
    Clauses,
    /// The anchored constraints, with their cones.
    Constraints,
}

pub(crate) struct Neighbourhood<'a> {
    system: &'a System,
    known: &'a Known<'a>,
    solver: Solver,
    /// The number of each goal, and its literals in the solver.
    goals: Vec<(usize, Vec<i32>)>,
    variables: FxHashMap<usize, i32>,
    /// Every node that has a variable, in the order of those.
    nodes: Vec<usize>,
    /// Nodes that have a variable, but whose gates have not been added.
    queue: VecDeque<usize>,
    added: FxHashSet<usize>,
    assumed: FxHashSet<Lit>,
}

impl<'a> Neighbourhood<'a> {
    /// It starts with the literals of the `chosen` goals.
    pub(crate) fn new(
        system: &'a System,
        known: &'a Known<'a>,
        goals: &[Vec<Lit>],
        chosen: &[usize],
        budget: &Budget,
    ) -> Self {
        let mut near = Self {
            system,
            known,
            solver: Solver::new(budget),
            goals: Vec::new(),
            variables: FxHashMap::default(),
            nodes: Vec::new(),
            queue: VecDeque::new(),
            added: FxHashSet::default(),
            assumed: FxHashSet::default(),
        };
        for &at in chosen {
            let lits = goals[at].iter().map(|&lit| near.literal(lit)).collect();
            near.goals.push((at, lits));
        }
        near
    }

    fn literal(&mut self, lit: Lit) -> i32 {
        lit.signed(*self.variables.entry(lit.node()).or_insert_with(|| {
            self.queue.push_back(lit.node());
            self.nodes.push(lit.node());
            self.solver.variable()
        }))
    }

    pub(crate) fn assume(&mut self, lit: Lit) {
        if self.assumed.insert(lit) {
            let assumed = self.literal(lit);
            self.solver.add([assumed]);
        }
    }

    fn add_gate(&mut self, node: usize) {
        if let Node::And(..) = self.system.aig.nodes[node] {
            let inputs = self.system.aig.wide_inputs(node);
            let inputs = Vec::from_iter(inputs.into_iter().map(|input| self.literal(input)));
            self.solver.gate(self.variables[&node], &inputs);
        }
    }

    fn add_clauses(&mut self, node: usize) {
        self.known.with(node).iter().for_each(|&at| self.add_clause(at));
    }

    /// Adds those of a node's clauses that bring no other node in.
    fn add_near_clauses(&mut self, node: usize) {
        let known = self.known;
        for &at in known.with(node) {
            if known.clauses[at].iter().all(|lit| self.variables.contains_key(&lit.node())) {
                self.add_clause(at);
            }
        }
    }

    fn add_clause(&mut self, at: usize) {
        if self.added.insert(at) {
            let clause = self.known.clauses[at].iter().map(|&lit| self.literal(lit));
            let clause = Vec::from_iter(clause);
            self.solver.add(clause);
        }
    }

    /// Works outward until it has `most` nodes. Returns whether that was all there is.
    pub(crate) fn load_nearest(&mut self, most: usize) -> bool {
        let (mut count, mut hubs) = (0, Vec::new());
        self.assume(Lit::TRUE);
        while let Some(node) = self.queue.pop_front() {
            count += 1;
            if count > most {
                continue;
            }
            self.add_gate(node);
            if self.known.with(node).len() > MOST_CLAUSES && most < self.system.aig.nodes.len() {
                hubs.push(node);
            } else {
                self.add_clauses(node);
            }
        }
        hubs.iter().for_each(|&hub| self.add_near_clauses(hub));
        count <= most && hubs.is_empty()
    }

    /// Loads the cones of the goals, and then each ring around them.
    pub(crate) fn load_rings(&mut self, rings: &[Ring]) {
        let system = self.system;
        self.assume(Lit::TRUE);
        self.load_cones();
        for ring in rings {
            for node in self.nodes.clone() {
                match ring {
                    Ring::Clauses => self.add_clauses(node),
                    Ring::Constraints => {
                        let anchored = system.anchored.get(&node).into_iter().flatten();
                        anchored.for_each(|&lit| self.assume(lit));
                    }
                }
            }
            if *ring == Ring::Constraints {
                self.load_cones();
            }
        }
    }

    fn load_cones(&mut self) {
        while let Some(node) = self.queue.pop_front() {
            self.add_gate(node);
        }
    }

    /// The numbers of the goals that can be reached.
    pub(crate) fn reached(mut self) -> Result<Vec<usize>, OverBudget> {
        let mut is_reached = vec![false; self.goals.len()];
        for (at, (_, goal)) in self.goals.iter().enumerate() {
            if is_reached[at] {
                continue;
            }
            if self.solver.solve(goal.iter().copied())? {
                for (other, (_, goal)) in self.goals.iter().enumerate().skip(at) {
                    is_reached[other] |=
                        other == at || goal.iter().all(|&lit| self.solver.is_true(lit));
                }
            } else {
                self.solver.add(goal.iter().map(|lit| -lit));
            }
        }
        Ok(self.goals.iter().zip(is_reached).filter(|it| it.1).map(|(goal, _)| goal.0).collect())
    }
}
