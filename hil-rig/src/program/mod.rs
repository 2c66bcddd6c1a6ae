//! Circuits other than the built-in ones: a railroad's own programs, or ours with a fault in them.

mod draft;
mod feed;
mod files;
mod named;
mod names;
mod own;
mod redraw;
mod review;
mod rust;
mod site;
mod site_names;
mod terminals;
mod translation;
mod twins;

pub use self::draft::draft;
pub use self::files::Files;
pub use self::names::Names;
pub use self::own::compile;
pub use self::redraw::{Alteration, altered, circuit_with, contacts, reversed};
pub use self::rust::write_rust;
pub use self::terminals::{joined, terminal};
pub use self::twins::{outputs_of, twinned};
