//! Whatever drives a bench to reach a verdict on its logic.
//!
//! [`sheet`] runs the Part 236 tests and reports them. [`prover`] covers every run
//! at once, [`random`] and [`day`] try runs that nobody wrote, and [`faults`] grades the others.
//! [`explain`] finds the equation behind a failure, and [`compare`] what a change to a program does.

pub mod aspect_chart;
pub mod compare;
pub mod day;
pub mod explain;
pub mod faults;
pub mod json;
mod keys;
pub mod prover;
pub mod random;
mod rewiring;
pub mod scope;
pub mod sheet;
mod shrink;
