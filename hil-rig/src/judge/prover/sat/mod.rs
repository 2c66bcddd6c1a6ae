//! Model checking of an and-inverter graph. Nothing here knows of railroads.
//!
//! The search for an invariant runs on a solver of our own, which is quick on a large graph that is
//! mostly at rest. What it finds is then checked by CaDiCaL, which also looks for runs that fail.

mod aiger;
mod cubes;
mod induction;
mod local;
mod pdr;
mod runs;
mod samples;
mod sieve;
mod system;
mod unroll;

use std::time::Instant;

pub use self::induction::{induct, is_taken_in_pieces};
pub use self::local::{Literal, Local};
pub use self::pdr::{Found, Pdr};
pub use self::runs::{Habit, run};
pub use self::samples::Samples;
pub use self::sieve::Sieve;
pub use self::system::{Move, System};
pub use self::unroll::Unrolling;
use crate::safety::Lit;

/// One of these, at least, is true.
pub type Clause = Vec<Lit>;

struct Deadline(Instant);

impl cadical::Callbacks for Deadline {
    fn terminate(&mut self) -> bool {
        Instant::now() >= self.0
    }
}

/// The time that was allowed has run out.
#[derive(Clone, Copy, Debug)]
pub struct OutOfTime;

struct Solver {
    cadical: cadical::Solver<Deadline>,
    deadline: Instant,
    variables: i32,
}

impl Solver {
    fn new(deadline: Instant) -> Self {
        // Variables that are eliminated would have to be restored for the next question.
        let mut cadical = cadical::Solver::with_config("plain").unwrap_or_default();
        cadical.set_callbacks(Some(Deadline(deadline)));
        Self { cadical, deadline, variables: 0 }
    }

    fn variable(&mut self) -> i32 {
        self.variables += 1;
        self.variables
    }

    fn add(&mut self, clause: impl IntoIterator<Item = i32>) {
        self.cadical.add_clause(clause);
    }

    fn gate(&mut self, out: i32, one: i32, other: i32) {
        self.add([-out, one]);
        self.add([-out, other]);
        self.add([out, -one, -other]);
    }

    fn solve(&mut self, assumed: impl IntoIterator<Item = i32>) -> Result<bool, OutOfTime> {
        if Instant::now() >= self.deadline {
            return Err(OutOfTime);
        }
        self.cadical.solve_with(assumed).ok_or(OutOfTime)
    }

    /// In the last solution. A variable that no clause has is false.
    fn is_true(&self, literal: i32) -> bool {
        let is_known = literal.abs() <= self.cadical.max_variable();
        if is_known { self.cadical.value(literal).unwrap_or(literal < 0) } else { literal < 0 }
    }
}
