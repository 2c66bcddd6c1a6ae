//! The tests of what Part 236 leaves to the railroad. Each file's `add` puts its tests in the suite.

pub(crate) mod alarms;
pub(crate) mod blocking;
pub(crate) mod call_on;
mod code_bits;
pub(crate) mod desks;
pub(crate) mod detectors;
pub(crate) mod head_on;
pub(crate) mod line_time;
pub(crate) mod out_of_service;
pub(crate) mod power_up;
