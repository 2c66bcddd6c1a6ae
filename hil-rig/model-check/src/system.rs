//! A transition system: a graph, with constraints on its states and its inputs.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Clause, SparseSolver};
use crate::{Aig, Lit, Node};

/// An input that may be true only if its cause is, where the cause may depend on other such inputs.
///
/// A relay that picks up within a scan is one. The moves of a step must have an order in which each is
/// caused by those before it, so two relays cannot pick each other up. Encoding that for every set of
/// moves would take too many clauses. So it is added lazily, as loop formulas are in answer set
/// solving: when a solution has a cycle of moves that are only each other's cause, that cycle is forbidden.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Move {
    pub is_made: Lit,
    /// It is monotonic: making more moves never makes it false.
    pub cause: Lit,
}

/// Moves that were found to be only each other's cause, and the constraint that forbids that.
#[derive(Clone)]
pub(crate) struct Cycle {
    pub(crate) moves: Vec<Move>,
    pub(crate) is_broken: Lit,
}

#[derive(Clone)]
pub struct System {
    pub aig: Aig,
    /// What holds in every state.
    pub given: Vec<Clause>,
    /// What the inputs of every step are taken to satisfy.
    pub assumed: Vec<Lit>,
    /// For some nodes, those of `assumed` that matter only where the node does.
    pub(crate) anchored: FxHashMap<usize, Vec<Lit>>,
    /// How many of `assumed` are among those.
    anchored_count: usize,
    /// For some inputs and latches, the constraints that say what they can be. See [`System::define`].
    pub(crate) definitions: FxHashMap<usize, Vec<Lit>>,
    pub(crate) moves: Vec<Move>,
    /// For each node, whether it depends on any move.
    is_moved: Vec<bool>,
    pub(crate) cycles: Vec<Cycle>,
}

impl System {
    pub fn new(mut aig: Aig, given: Vec<Clause>, mut assumed: Vec<Lit>, moves: Vec<Move>) -> Self {
        let mut definitions = FxHashMap::default();
        for it in &moves {
            let is_caused = aig.or(!it.is_made, it.cause);
            assumed.push(is_caused);
            definitions.insert(it.is_made.node(), vec![is_caused]);
        }
        assumed.retain(|&lit| lit != Lit::TRUE);
        let mut is_moved = vec![false; aig.nodes.len()];
        moves.iter().for_each(|it| is_moved[it.is_made.node()] = true);
        for (at, node) in aig.nodes.iter().enumerate() {
            if let Node::And(one, other) = node {
                is_moved[at] = is_moved[one.node()] || is_moved[other.node()];
            }
        }
        let anchored = FxHashMap::default();
        Self {
            aig,
            given,
            assumed,
            anchored,
            anchored_count: 0,
            definitions,
            moves,
            is_moved,
            cycles: Vec::new(),
        }
    }

    /// Adds a constraint that a proof needs only where it needs one of the `anchors`. To leave a constraint
    /// out allows more behaviour, so a wrong anchor can lose a proof, but cannot make a false one.
    pub fn assume_near(&mut self, lit: Lit, anchors: &[Lit]) {
        self.assumed.push(lit);
        self.anchored_count += 1;
        for anchor in anchors {
            self.anchored.entry(anchor.node()).or_default().push(lit);
        }
    }

    /// Says that a search which looks at only a part of the system needs this constraint wherever it has
    /// this input or latch. The system must imply the constraint of every step that can happen.
    pub fn define(&mut self, variable: Lit, constraint: Lit) {
        self.definitions.entry(variable.node()).or_default().push(constraint);
    }

    /// Whether some constraint may matter anywhere in the graph.
    pub(crate) fn has_global_constraint(&self) -> bool {
        self.assumed.len() > self.anchored_count
    }

    /// Adds the constraints to a solver.
    pub fn tell(&self, solver: &mut SparseSolver) {
        self.given.iter().for_each(|clause| solver.insist(&self.aig, clause));
        self.assumed.iter().for_each(|&lit| solver.insist(&self.aig, &[lit]));
    }

    /// Whether a goal assumes `can_happen`, and so belongs to the solver that assumes it too.
    pub fn is_step(&self, goal: &[Lit]) -> bool {
        self.aig.can_happen == Lit::TRUE || goal.contains(&self.aig.can_happen)
    }

    /// If the step that one of the solvers last found has a cycle of causes among these moves, or among
    /// any with `None`, forbids that to both.
    pub(crate) fn forbid_cycle(
        &mut self,
        among: Option<&[Move]>,
        finder: usize,
        solvers: [&mut SparseSolver; 2],
    ) -> bool {
        let among = among.unwrap_or(&self.moves);
        let Some(cycle) = self.find_cycle(among, |lit| solvers[finder].holds(&self.aig, lit))
        else {
            return false;
        };
        let assumed = self.forbid(&cycle);
        solvers.into_iter().for_each(|solver| solver.insist(&self.aig, &[assumed]));
        true
    }

    /// Returns some moves of a step that have no cause but one another, and as few as it can.
    pub(crate) fn find_cycle(
        &self,
        among: &[Move],
        is_true: impl Fn(Lit) -> bool,
    ) -> Option<Vec<Move>> {
        let made = among.iter().copied().filter(|it| is_true(it.is_made)).collect();
        let mut cycle = self.uncaused(made, &is_true);
        for left_out in cycle.clone().into_iter().rev() {
            let mut rest = cycle.clone();
            rest.retain(|it| it.is_made != left_out.is_made);
            if rest.len() < cycle.len() {
                rest = self.uncaused(rest, &is_true);
                if !rest.is_empty() {
                    cycle = rest;
                }
            }
        }
        (!cycle.is_empty()).then_some(cycle)
    }

    /// Those of `moves` that the step's other moves do not lead to.
    fn uncaused(&self, mut moves: Vec<Move>, is_true: &impl Fn(Lit) -> bool) -> Vec<Move> {
        let mut unmade: FxHashSet<_> = moves.iter().map(|it| it.is_made.node()).collect();
        loop {
            let count = moves.len();
            moves.retain(|it| {
                let is_caused = self.holds_without(it.cause, &unmade, is_true);
                !(is_caused && unmade.remove(&it.is_made.node()))
            });
            if moves.len() == count {
                return moves;
            }
        }
    }

    fn holds_without(
        &self,
        lit: Lit,
        unmade: &FxHashSet<usize>,
        is_true: &impl Fn(Lit) -> bool,
    ) -> bool {
        match self.aig.nodes[lit.node()] {
            Node::And(one, other) if self.is_moved[lit.node()] => {
                let both =
                    [one, other].into_iter().all(|it| self.holds_without(it, unmade, is_true));
                both != lit.is_inverted()
            }
            _ if unmade.contains(&lit.node()) => lit.is_inverted(),
            _ => is_true(lit),
        }
    }

    /// Adds the constraint that if any of these moves is made, one of them has a cause outside the
    /// cycle. Returns the constraint, for solvers that already have the others.
    pub fn forbid(&mut self, cycle: &[Move]) -> Lit {
        let mut without = cycle.iter().map(|it| (it.is_made.node(), Lit::FALSE)).collect();
        let mut ways = vec![self.aig.all(&Vec::from_iter(cycle.iter().map(|it| !it.is_made)))];
        for it in cycle {
            let cause = self.rewritten(it.cause, &mut without);
            ways.push(self.aig.and(it.is_made, cause));
        }
        let assumed = self.aig.any(&ways);
        self.assumed.push(assumed);
        self.cycles.push(Cycle { moves: cycle.into(), is_broken: assumed });
        assumed
    }

    /// Forbids each cycle that a copy of this system has forbidden.
    pub(crate) fn adopt_cycles(&mut self, copy: &Self) {
        let ours = FxHashSet::from_iter(self.cycles.iter().map(|cycle| &cycle.moves));
        for cycle in Vec::from_iter(copy.cycles.iter().filter(|it| !ours.contains(&it.moves))) {
            self.forbid(&cycle.moves);
        }
    }

    fn rewritten(&mut self, lit: Lit, changed: &mut FxHashMap<usize, Lit>) -> Lit {
        let new = match (changed.get(&lit.node()), self.aig.nodes[lit.node()]) {
            (Some(&new), _) => new,
            (None, Node::And(one, other)) if self.is_moved[lit.node()] => {
                let (one, other) = (self.rewritten(one, changed), self.rewritten(other, changed));
                let new = self.aig.and(one, other);
                changed.insert(lit.node(), new);
                new
            }
            _ => return lit,
        };
        new.is(!lit.is_inverted())
    }
}
