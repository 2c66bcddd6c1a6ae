//! Fits a railroad's own programs to a plan, by their names files.

mod bindings;
mod codes;
mod crosses;
mod draft;
mod feed;
mod files;
mod fitting;
mod listed;
mod names;
mod own;
mod review;
mod site;
mod site_names;
mod stations;
mod translation;
mod unseen;

pub use self::crosses::Crosses;
pub use self::draft::draft;
pub use self::files::Files;
pub use self::fitting::{CodeBit, CodeLine, Fitting};
pub use self::names::Names;
pub use self::own::compile;
