//! Checks an invariant by one step of induction, with localisation abstraction.
//!
//! A solver is given only the gates near its goals, and the signals beyond them are left free. That
//! allows more behaviour than the graph has, so a goal that is unreachable there is unreachable in the
//! graph. A goal that can be reached is tried again with more gates, until the solver has them all.

use rayon::prelude::*;

use super::neighbourhood::{Known, Neighbourhood, Ring};
use super::{Budget, Clause, OverBudget, System};
use crate::{Lit, Node};

const GOALS_AT_ONCE: usize = 1_000;
const FIRST_GATES: usize = 24_000;
/// For a system with anchored constraints: how many goals share a solver, and what it is given in turn.
/// A solver that has much to decide is slow to find the few variables that matter, so most goals are
/// first tried with their own cones alone.
const WIDENINGS: [(usize, &[Ring]); 2] = [
    (150, &[Ring::Clauses, Ring::Clauses]),
    (500, &[Ring::Constraints, Ring::Clauses, Ring::Clauses, Ring::Clauses]),
];

/// The largest subset of the guesses that is an inductive invariant, and whether it rules out each goal.
///
/// Each guess is a clause of latches. Guesses and goals are solved in batches, so it is quickest if
/// those that are near in their list are near in the graph.
///
/// The guesses come in tiers. What one tier shows of the next state is a lemma for the later ones.
pub fn induct(
    system: &System,
    mut tiers: Vec<Vec<Clause>>,
    goals: &[Vec<Lit>],
    budget: &Budget,
) -> Result<(Vec<Clause>, Vec<bool>), OverBudget> {
    let aig = &system.aig;
    let after = |clause: &Clause| Vec::from_iter(clause.iter().map(|&lit| aig.next(lit)));
    let broken = |clause: &Clause| {
        after(clause).into_iter().map(|lit| !lit).chain([aig.can_happen]).collect()
    };
    // Anything but a latch would be its own next state, and so would prove itself.
    let is_state = |lit: &Lit| matches!(aig.nodes[lit.node()], Node::False | Node::Latch(_));
    for guesses in &mut tiers {
        // Every latch starts false.
        guesses.retain(|it| it.iter().any(|lit| lit.is_inverted()) && it.iter().all(is_state));
    }
    'rounds: loop {
        let mut known = [system.given.clone(), tiers.concat()].concat();
        for guesses in &mut tiers {
            let breaks = Vec::from_iter(guesses.iter().map(broken));
            let holds = unreachable(system, &known, &breaks, budget)?;
            if holds.contains(&false) {
                let mut holds = holds.into_iter();
                guesses.retain(|_| holds.next() == Some(true));
                continue 'rounds;
            }
            // They hold after the scan too, and saying so spares the solver from finding that again.
            known.extend(guesses.iter().map(|it| [after(it), vec![!aig.can_happen]].concat()));
        }
        return Ok((tiers.concat(), unreachable(system, &known, goals, budget)?));
    }
}

/// Whether the graph is taken a neighbourhood at a time.
///
/// A system with a constraint that has no anchor is not: that is outside the goals' cones of influence,
/// so no neighbourhood would include it.
pub fn is_taken_in_pieces(system: &System) -> bool {
    system.aig.nodes.len() >= FIRST_GATES && !system.has_global_constraint()
}

/// For each goal, whether no state where `known` holds can make all its literals true.
fn unreachable(
    system: &System,
    known: &[Clause],
    goals: &[Vec<Lit>],
    budget: &Budget,
) -> Result<Vec<bool>, OverBudget> {
    let known = Known::new(known);
    let mut open = Vec::from_iter(0..goals.len());
    let size = system.aig.nodes.len();
    let is_anchored = !system.anchored.is_empty();
    if is_anchored && is_taken_in_pieces(system) {
        for (at_once, rings) in WIDENINGS {
            open = in_batches(&open, at_once, |batch| {
                let mut near = Neighbourhood::new(system, &known, goals, batch, budget);
                near.load_rings(rings);
                near.reached()
            })?;
        }
    }
    let first = if is_taken_in_pieces(system) && !is_anchored { FIRST_GATES } else { size };
    let open = in_batches(&open, GOALS_AT_ONCE, |batch| {
        let (mut open, mut gates) = (batch.to_vec(), first);
        loop {
            let mut near = Neighbourhood::new(system, &known, goals, &open, budget);
            system.assumed.iter().for_each(|&lit| near.assume(lit));
            let is_whole = near.load_nearest(gates);
            open = near.reached()?;
            if is_whole || open.is_empty() {
                return Ok(open);
            }
            gates *= 2;
        }
    })?;
    Ok((0..goals.len()).map(|at| open.binary_search(&at).is_err()).collect())
}

/// Returns the goals that `reached` keeps of each batch.
fn in_batches(
    open: &[usize],
    at_once: usize,
    reached: impl Fn(&[usize]) -> Result<Vec<usize>, OverBudget> + Send + Sync,
) -> Result<Vec<usize>, OverBudget> {
    let batches = open.par_chunks(at_once).map(reached);
    Ok(batches.collect::<Result<Vec<_>, _>>()?.concat())
}
