//! Ends a program's sheet with a short search of the program itself.
//!
//! The tests try the moves that somebody thought of. A sheet should not say PASSED of a program that
//! the prover refutes at once.

use std::time::Duration;

use super::Entry;
use crate::bench::Bench;
use crate::bench::script::Step;
use crate::judge::explain::steps_of;
use crate::judge::prover::{self, Limits, Proof};
use crate::judge::sequences::Section;

/// How long it goes on, unless another time is asked for.
pub const SEARCH_SECONDS: u32 = 20;
const SUBJECT: &str = "any sequence of inputs";

/// `ready` is a simulated plant at rest. Returns the steps to a breach too, if there is one.
pub(super) fn search(ready: &Bench, time: Duration) -> (Entry, Option<Vec<Step>>) {
    let verdicts = prover::prove(ready, &[], Limits { time, stops_at_first: true }).verdicts;
    let mut open = Vec::new();
    for (rule, proof) in verdicts {
        match proof {
            Proof::Proved => {}
            Proof::Undecided(_) => open.push(rule.name()),
            Proof::Refuted(refutation) => {
                let entry =
                    Entry::without_steps(Section::Search, SUBJECT, ready, Some(&refutation));
                return (entry, Some(steps_of(&refutation.run)));
            }
        }
    }
    let note = format!(
        "The search ended with no breach and no proof. Only `vital prove` can show that no other sequence of inputs breaks a rule; open are: {}.",
        open.join(", ")
    );
    let entry = Entry::without_steps(Section::Search, SUBJECT, ready, None);
    (Entry { notes: Vec::from_iter((!open.is_empty()).then_some(note)), ..entry }, None)
}
