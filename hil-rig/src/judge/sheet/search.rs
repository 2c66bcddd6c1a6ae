//! Ends a program's sheet with a short search of the program itself.
//!
//! The tests try the moves that somebody thought of. A sheet should not say PASSED of a program that
//! the prover refutes at once.

use std::time::Duration;

use super::Entry;
use crate::bench::Bench;
use crate::bench::script::{Finding, Verdict};
use crate::judge::prover::{self, Limits, Proof};
use crate::judge::sequences::Section;

const SUBJECT: &str = "any sequence of inputs";

/// `ready` is a simulated plant at rest.
pub fn search(ready: &Bench, time: Duration) -> Entry {
    let verdicts = prover::prove(ready, &[], Limits { time, stops_at_first: true }).verdicts;
    let mut open = Vec::new();
    for (rule, proof) in verdicts {
        match proof {
            Proof::Proved => {}
            Proof::Undecided(_) => open.push(rule.name()),
            Proof::Refuted(refutation) => {
                let rule = refutation.rule.unwrap_or(rule);
                let finding = Finding {
                    expected: format!("safety rule: {}", rule.words()),
                    seen: refutation.seen,
                    events: refutation.steps,
                    ..Finding::default()
                };
                let finding = finding.by(rule.basis());
                return Entry::stopped_by(Section::Search, SUBJECT, Verdict::Failed, finding);
            }
        }
    }
    let note = format!(
        "The search ended with no breach and no proof. Only `vital prove` can show that no other sequence of inputs breaks a rule; open are: {}.",
        open.join(", ")
    );
    let entry = match ready.doubt() {
        Some(seen) => {
            let expected = "logic whose every output is judged".into();
            let finding = Finding { expected, seen, ..Finding::default() };
            Entry::stopped_by(Section::Search, SUBJECT, Verdict::Incomplete, finding)
        }
        None => {
            let entry =
                Entry::stopped_by(Section::Search, SUBJECT, Verdict::Passed, Finding::default());
            Entry { stopped: None, ..entry }
        }
    };
    Entry { notes: Vec::from_iter((!open.is_empty()).then_some(note)), ..entry }
}
