//! Reads track plans, checks them, and derives their routes.
//!
//! This crate is a part of the `vital` program, and changes with it. Other programs should use the
//! `vital` library.
//!
//! - [`Source`] is the text of any file that a user writes, and [`Problem`] a fault in it.
//! - [`Plan`] is a checked plan: topology, timing and routes.
//! - [`table`] is its control table.
//!
//! Nothing here knows of any circuit.

mod apparatus;
mod approach;
mod aspects;
mod blocks;
mod conflicts;
mod doubts;
mod facing;
mod layout;
pub mod library;
mod limit;
mod parts;
mod plan;
pub mod practice;
mod problem;
mod read;
mod routes;
mod rulebook;
mod source;
mod spreadsheet;
mod standing;
pub mod table;
mod two_way;
mod warnings;

pub use apparatus::{Apparatus, ApparatusKind, Rating, RelayKind};
pub use doubts::{Doubt, Hazard, UsualTrain, Waiver};
pub use layout::{Element, ElementId, Joint, JointId, Layout, SlipWay, Way};
pub use limit::Limit;
pub use parts::{
    Detector, HighwayCrossing, Lever, Line, Route, Section, Signal, SignalKind, Switch, SwitchKind,
    TimeLock, Track, Traffic, Worked,
};
pub use plan::{Alarms, Named, Plan, Timing};
pub use problem::{Problem, Problems, Span, suggest};
pub use read::fields::{Field, Fields};
pub use rulebook::{Aspect, Rulebook};
pub use source::Source;
pub use spreadsheet::{Spreadsheet, SpreadsheetRow};

/// Adds to a list that holds nothing twice.
pub fn insert<T: PartialEq>(list: &mut Vec<T>, item: T) {
    if !list.contains(&item) {
        list.push(item);
    }
}
