//! Model checking of an and-inverter graph. Nothing here knows of railroads.
//!
//! A model is an [`Aig`]: latches that hold the state, inputs that are free in each step, and AND gates.
//! A *goal* is a bad state, given as literals that are all true in it. The methods are the usual ones:
//!
//! - [`run`] simulates at random, and [`Samples`] turns the states that it saw into candidate invariants.
//! - [`InvariantFilter`] keeps those candidates that are inductive together (Houdini).
//! - [`InvariantSearch`] finds the invariants that are still lacking, by property-directed reachability (PDR, or IC3).
//! - [`induct`] checks the result again by induction.
//! - [`Unrolling`] looks for a counterexample (bounded model checking).
//!
//! The filter and PDR run on [`SparseSolver`], a SAT solver of our own that is quick on a large graph
//! which is mostly at rest. [`induct`] and [`Unrolling`] run on CaDiCaL, so no proof rests on our solver.

mod aig;
mod aiger;
mod budget;
mod cubes;
mod filter;
mod induction;
mod neighbourhood;
mod pdr;
mod region;
mod samples;
mod simulation;
mod sparse;
mod strengthen;
mod system;
mod unroll;

pub use self::aig::{Aig, Lit, Node};
pub use self::aiger::Aiger;
pub use self::budget::{Budget, Limits, OverBudget};
pub use self::filter::InvariantFilter;
pub use self::induction::{induct, is_taken_in_pieces};
pub use self::samples::Samples;
pub use self::simulation::{Stimulus, run};
pub use self::sparse::{Literal, SparseSolver};
pub use self::strengthen::{InvariantSearch, Settled};
pub use self::system::{Move, System};
pub use self::unroll::Unrolling;

/// A disjunction: at least one of its literals is true.
pub type Clause = Vec<Lit>;

/// The work that is counted for a clause that is given to CaDiCaL.
const CLAUSE_WORK: u64 = 30;

/// Counts CaDiCaL's work. CaDiCaL asks whether to stop after every few decisions and conflicts, so the
/// number of those calls does not depend on the speed of the machine.
struct Meter {
    budget: Budget,
    /// The work that is counted each time. It grows with the problem.
    step: u64,
}

impl cadical::Callbacks for Meter {
    fn terminate(&mut self) -> bool {
        self.budget.spend(self.step).is_err()
    }
}

struct Solver {
    cadical: cadical::Solver<Meter>,
    budget: Budget,
    variables: i32,
    /// The clauses that have been added since the last query.
    added: u64,
    /// How many times more a decision costs here than in a query about a single step.
    weight: u64,
}

impl Solver {
    fn new(budget: &Budget) -> Self {
        // Variables that are eliminated would have to be restored for the next query.
        let mut cadical = cadical::Solver::with_config("plain").unwrap_or_default();
        cadical.set_callbacks(Some(Meter { budget: budget.clone(), step: 0 }));
        Self { cadical, budget: budget.clone(), variables: 0, added: 0, weight: 1 }
    }

    fn variable(&mut self) -> i32 {
        self.variables += 1;
        self.variables
    }

    fn add(&mut self, clause: impl IntoIterator<Item = i32>) {
        self.added += 1;
        self.cadical.add_clause(clause);
    }

    fn gate(&mut self, out: i32, inputs: &[i32]) {
        inputs.iter().for_each(|&input| self.add([-out, input]));
        self.add(inputs.iter().map(|input| -input).chain([out]));
    }

    fn solve(&mut self, assumed: impl IntoIterator<Item = i32>) -> Result<bool, OverBudget> {
        let size = self.variables as u64;
        self.budget.spend(std::mem::take(&mut self.added) * CLAUSE_WORK + size / 4)?;
        if let Some(meter) = self.cadical.get_callbacks() {
            meter.step = (350 + size / 12) * self.weight;
        }
        let answer = self.cadical.solve_with(assumed);
        // An answer that came just as the budget ran out would depend on the order of the threads.
        self.budget.spend(0).and(answer.ok_or(OverBudget))
    }

    /// In the last solution. A variable that no clause has is false.
    fn is_true(&self, literal: i32) -> bool {
        let is_known = literal.abs() <= self.cadical.max_variable();
        if is_known { self.cadical.value(literal).unwrap_or(literal < 0) } else { literal < 0 }
    }
}
