//! A railway interlocking simulator and FRA Part 236 test rig, for US practice.
//!
//! This is the library behind the `vital` program. [`test_plan`] runs a plan's Part 236 tests from
//! another program:
//!
//! ```
//! let report = vital::test_plan("end-of-siding")?;
//! assert!(report.passed(), "{report}");
//! # Ok::<(), vital::Error>(())
//! ```

// Each module uses only those above it.
mod points;

mod alarms;
mod field;
mod logic;
mod rules;
mod wiring;

mod hardware;
mod protection;
mod trains;

mod bench;
mod diagram;

mod script;

mod sequences;
mod traffic;

mod prover;
mod records;
mod sheet;

mod faults;
mod panel;

mod cli;
mod report;

#[cfg(test)]
mod fixtures;
#[cfg(test)]
mod properties;

#[doc(hidden)]
pub use cli::main;
pub use report::{Error, Report, test_plan};
