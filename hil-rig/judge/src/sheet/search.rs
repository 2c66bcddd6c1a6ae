//! Ends a program's sheet with a search of the program itself.
//!
//! The tests try the moves that somebody thought of. The search tries every other, and passes only
//! once it has shown that none breaks a rule.

use vital_bench::Bench;
use vital_bench::script::{Finding, Step, Verdict};
use vital_procedures::Section;

use super::Entry;
use crate::explain::steps_of;
use crate::prover::{self, Aim, Budget, Proof};

const SUBJECT: &str = "any sequence of inputs";

/// `ready` is a simulated plant at rest. Returns the steps to a breach too, if there is one.
pub(super) fn search(ready: &Bench, budget: &Budget) -> (Entry, Option<Vec<Step>>) {
    let verdicts = prover::prove(ready, &[], budget, Aim::FirstRefutation).verdicts;
    let mut open = Vec::<(String, Vec<&str>)>::new();
    for (rule, proof) in verdicts {
        match proof {
            Proof::Proved => {}
            Proof::Undecided(why) => match open.iter_mut().find(|(other, _)| *other == why) {
                Some((_, rules)) => rules.push(rule.name()),
                None => open.push((why.into(), vec![rule.name()])),
            },
            Proof::Refuted(refutation) => {
                let entry = Entry::without_steps(Section::Search, SUBJECT, Some(&refutation));
                return (entry, Some(steps_of(&refutation.run)));
            }
        }
    }
    if open.is_empty() {
        return (Entry::without_steps(Section::Search, SUBJECT, None), None);
    }
    let open =
        Vec::from_iter(open.iter().map(|(why, rules)| format!("{} ({why})", rules.join(", "))));
    let finding = Finding {
        expected: "a search that ends with a proof or a breach".into(),
        seen: format!("these rules are undecided: {}", open.join("; ")),
        ..Finding::default()
    };
    (Entry::stopped_by(Section::Search, SUBJECT, Verdict::Incomplete, finding), None)
}
