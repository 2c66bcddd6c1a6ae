//! Whatever drives a bench to reach a verdict on its logic.
//!
//! [`sequences`] writes the Part 236 tests and [`sheet`] reports them. [`prover`] covers every run
//! at once, [`random`] and [`day`] try runs that nobody wrote, and [`faults`] grades the others.

pub mod day;
pub mod faults;
#[cfg(test)]
mod properties;
pub mod prover;
pub mod random;
pub mod sequences;
pub mod sheet;
