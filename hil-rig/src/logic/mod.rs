//! Circuits other than the built-in ones: a railroad's own program, or ours with a fault in them.

mod draft;
mod names;
mod own;
mod redraw;
mod terminals;
mod translation;

pub use self::draft::draft;
pub use self::names::Names;
pub use self::own::compile;
pub use self::redraw::{Alteration, altered, contacts, reversed};
pub use self::terminals::terminal;
