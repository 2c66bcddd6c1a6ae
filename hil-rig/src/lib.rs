//! A railway interlocking simulator and FRA Part 236 test rig, for US practice.
//!
//! This is the library behind the `vital` program. [`test_plan`] runs a plan's Part 236 tests from
//! another program, and [`check_properties`] its property tests:
//!
//! ```
//! let report = vital::test_plan("end-of-siding")?;
//! assert!(report.passed(), "{report}");
//! vital::check_properties("end-of-siding", 256)?;
//! # Ok::<(), vital::Error>(())
//! ```

// Each module uses only those in the groups above its own.
mod points;

mod alarms;
mod field;
mod logic;
mod protection;
mod rules;

mod trains;
mod wiring;

mod hardware;

mod bench;
mod diagram;

mod script;

mod random;
mod sequences;
mod traffic;

mod panel;
mod prover;
mod records;
mod sheet;

mod faults;

mod cli;
mod report;

#[cfg(test)]
mod fixtures;
#[cfg(test)]
mod properties;

#[doc(hidden)]
pub use cli::main;
pub use report::{Error, Report, check_properties, test_plan};
