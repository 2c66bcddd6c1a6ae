//! What is under test: a plan's relay circuits.
//!
//! A [`Logic`] is the circuits, ready to scan. They are ours (`built_in`), or a railroad's programs,
//! which [`microlok`] reads and `mapping` fits to the plan. [`Files::load`] is the way in for those.

mod built_in;
mod circuits;
mod mapping;
pub mod microlok;

pub use self::built_in::write_rust;
pub use self::circuits::redraw::{Alteration, altered, circuit_with, contacts, reversed};
pub use self::circuits::repeaters::repeater_times;
pub use self::circuits::terminals::{joined, terminal};
pub use self::circuits::twins::{outputs_of, twinned};
pub use self::circuits::{Logic, Reason};
pub use self::mapping::{CodeBit, CodeLine, Files, Names, compile, draft};
