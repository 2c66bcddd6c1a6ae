//! Writes a conventional Microlok II program for a plan, as a benchmark of real size for the prover.
//!
//! The circuits are those of a US signal designer, and share nothing with the built-in logic. The
//! generator knows only what such a designer is given: the plan and its table of routes.
//!
//! It handles power switches, diamonds and three-headed home signals, under the default practice
//! and rulebook. It refuses a plan that has anything else.

mod aspects;
mod plant;
mod program;
mod signals;
mod switches;
mod tracks;

use plant::Plant;
use program::Program;

/// What a designer hands over.
pub struct Design {
    /// The text of the Microlok II program.
    pub program: String,
    /// The text of its names file.
    pub names: String,
}

/// Designs the plant, from the text of its plan and what `vital table PLAN --json` prints for it.
pub fn design(plan: &str, table: &str) -> Result<Design, String> {
    let plant = Plant::read(plan, table)?;
    let mut program = Program::default();

    // A restart forgets what the signals showed, so it is held for the longest of their times.
    let longest = plant.signals.values().map(|signal| signal.time_s).max().unwrap_or(0);
    program.heading("START-UP");
    program.timer("PUTE", longest, "1");

    tracks::write(&plant, &mut program);
    switches::write(&plant, &mut program);
    for signal in plant.signals.keys() {
        signals::write(&plant, signal, &mut program);
        aspects::write(&plant, signal, &mut program);
    }
    program.finish()
}
