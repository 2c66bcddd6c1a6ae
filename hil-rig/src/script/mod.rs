//! Steps, and running them on a bench.
//!
//! A user's script and a generated test are the same thing: a list of [`Step`]s. [`Script::parse`]
//! reads one from text, and [`run`] carries one out.

mod parse;
mod reach;
mod runner;
mod states;
mod step;
mod stopwatch;
mod trains;
mod verbs;
mod words;
mod write;

pub use self::parse::Script;
pub use self::reach::Need;
pub use self::runner::{Finding, Outcome, Verdict, barred, run};
pub use self::step::{Step, When};
pub use self::stopwatch::{Reading, Stopwatch, Timer};
pub use self::write::write_script;
