//! Tests of the parts together, from inside: they break circuits, slow the buses and write random plans.

mod accidents;
mod fixtures;
mod histories;
mod procedures;
mod properties;
mod prover;
mod requirements;
mod wired;
