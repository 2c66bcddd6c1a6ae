//! The part of a system that is nearest to a goal, for a search that is to ignore the rest.
//!
//! Latches beyond it are free to take any value in each step, and constraints beyond it are left out.
//! That allows more behaviour than the system has, so what is proved of a region holds for the whole.
//! A goal that can be reached in a region must be tried again in a larger one.

use std::collections::VecDeque;

use super::{Clause, Move, System};
use crate::{Lit, Node};

pub(super) struct Region {
    /// The state, in order.
    pub(super) latches: Vec<Lit>,
    /// What holds in every step, whether or not it can happen.
    pub(super) clauses: Vec<Clause>,
    /// What holds in a step that can.
    pub(super) happens: Vec<Lit>,
    /// Those whose causes it has.
    pub(super) moves: Vec<Move>,
    pub(super) is_whole: bool,
}

/// Works outward from a goal. Each latch and each input that it meets waits its turn to be taken in.
struct Walk<'a> {
    system: &'a System,
    is_seen: Vec<bool>,
    edge: VecDeque<usize>,
}

impl Walk<'_> {
    fn see(&mut self, lits: &[Lit]) {
        let mut next = lits.to_vec();
        while let Some(lit) = next.pop() {
            match self.system.aig.nodes[lit.node()] {
                _ if std::mem::replace(&mut self.is_seen[lit.node()], true) => {}
                Node::And(one, other) => next.extend([one, other]),
                Node::Latch(_) | Node::Input => self.edge.push_back(lit.node()),
                Node::False => {}
            }
        }
    }
}

impl Region {
    /// `known` must hold in every state that can be reached.
    pub(super) fn whole<'a>(system: &System, known: impl Iterator<Item = &'a Clause>) -> Self {
        let assumed = system.assumed.iter().map(|&lit| vec![lit]);
        Self {
            latches: system.aig.latches(),
            clauses: assumed.chain(system.given.iter().cloned()).chain(known.cloned()).collect(),
            happens: vec![system.aig.can_happen],
            moves: system.moves.clone(),
            is_whole: true,
        }
    }

    /// Whether a region of so many latches is worth a try. To leave out less than half saves less than a
    /// second try would cost.
    pub(super) fn is_worth(system: &System, latches: usize) -> bool {
        latches * 2 <= system.aig.latches().len()
    }

    /// It has `most` latches, or else is the whole system.
    pub(super) fn around<'a>(
        system: &System,
        goal: &[Lit],
        known: impl Iterator<Item = &'a Clause>,
        most: usize,
    ) -> Self {
        if !Self::is_worth(system, most) || !system.is_step(goal) {
            return Self::whole(system, known);
        }
        let aig = &system.aig;
        let goal = Vec::from_iter(goal.iter().copied().filter(|&lit| lit != aig.can_happen));
        let mut walk =
            Walk { system, is_seen: vec![false; aig.nodes.len()], edge: VecDeque::new() };
        walk.see(&goal);
        let (mut latches, mut happens, mut is_taken) =
            (Vec::new(), Vec::new(), vec![false; aig.nodes.len()]);
        while latches.len() < most
            && let Some(node) = walk.edge.pop_front()
        {
            is_taken[node] = true;
            if let Node::Latch(next) = aig.nodes[node] {
                latches.push(Lit::of(node));
                walk.see(&[next]);
            }
            if let Some(constraints) = system.definitions.get(&node) {
                happens.extend(constraints);
                walk.see(constraints);
            }
        }
        latches.sort_unstable();

        let is_taken = |it: &Move| is_taken[it.is_made.node()];
        let cycles = system.cycles.iter().filter(|cycle| cycle.moves.iter().all(is_taken));
        happens.extend(cycles.map(|cycle| cycle.is_broken));
        let moves = system.moves.iter().copied().filter(is_taken).collect();
        let is_near = |clause: &&Clause| clause.iter().all(|lit| walk.is_seen[lit.node()]);
        let clauses = known.filter(is_near).cloned().collect();
        Self { latches, clauses, happens, moves, is_whole: false }
    }
}
