//! Offers a key of `[practice]` only if the program passes its tests with it.
//!
//! A test or a rule knows which key would excuse its own failure. But each key swaps one check for
//! another, and a user who is told to declare it may be led to cover up a real fault.

use std::collections::HashMap;
use std::sync::Arc;

use vital_bench::script::{Finding, Verdict};
use vital_bench::{Bench, Halt};
use vital_logic::Logic;
use vital_plans::Plan;
use vital_plans::practice::UNDECLARED;
use vital_procedures::Suite;

use crate::prover::{Budget, Limits};
use crate::sheet::simulate;

/// A program may need several keys at once. No more than this many are tried together.
const MOST_KEYS: usize = 4;
const OR: &str = " or ";

pub struct Keys<'a> {
    logic: &'a Logic,
    /// For each set of lines that has been tried, the plant at rest under a practice that passes.
    tried: HashMap<Vec<String>, Option<Bench>>,
    /// Only its time counts.
    budget: Budget,
}

impl<'a> Keys<'a> {
    pub fn new(logic: &'a Logic) -> Self {
        Self { logic, tried: HashMap::new(), budget: Budget::new(Limits::default()) }
    }

    /// To try a key is to run every test, so none is offered once the time of this budget is up.
    pub fn until(self, budget: &Budget) -> Self {
        Self { budget: budget.clone(), ..self }
    }

    /// Takes out of the finding each key that the program does not pass with.
    pub fn review(&mut self, finding: &mut Finding) {
        finding.declare.take_if(|line| self.passing(vec![line.clone()]).is_none());
        finding.seen = self.review_words(&finding.seen, |_| true);
    }

    /// The same for a message. The plant must also be `is_mended` under the key.
    pub fn review_words(&mut self, seen: &str, is_mended: impl Fn(&Bench) -> bool) -> String {
        retain(seen, |line| self.passing(vec![line.into()]).is_some_and(|it| is_mended(&it)))
    }

    /// The plant at rest under these lines, and under any more that its failures call for, if every
    /// test then passes.
    fn passing(&mut self, mut lines: Vec<String>) -> Option<Bench> {
        lines.sort_unstable();
        if let Some(known) = self.tried.get(&lines) {
            return known.clone();
        }
        let ready = match self.test(&lines) {
            Ok(ready) => Some(ready),
            Err(_) if lines.len() == MOST_KEYS => None,
            Err(more) => {
                more.into_iter().find_map(|line| self.passing([&lines[..], &[line]].concat()))
            }
        };
        self.tried.insert(lines, ready.clone());
        ready
    }

    /// The error has the keys that the first failure names.
    fn test(&self, lines: &[String]) -> Result<Bench, Vec<String>> {
        let mut plan = Plan::parse(self.logic.plan().source()).map_err(|_| Vec::new())?;
        if !lines.iter().all(|line| plan.practice.declare(line)) {
            return Err(Vec::new());
        }
        let plan = Arc::new(plan);
        let ready =
            Bench::ready(self.logic.under(Arc::clone(&plan))).map_err(|halt| match halt {
                Halt::Unsafe(violation) => named(&violation.seen),
                _ => Vec::new(),
            })?;
        simulate(&Suite::new(&plan).with_sweeps(), &ready, false, |entry| match entry.stopped {
            _ if self.budget.is_late() => Err(Vec::new()),
            Some((.., finding)) if entry.verdict != Verdict::Passed => {
                Err(Vec::from_iter(finding.declare.into_iter().chain(named(&finding.seen))))
            }
            _ => Ok(()),
        })?;
        Ok(ready)
    }
}

/// The lines that a message offers.
fn named(seen: &str) -> Vec<String> {
    let mut lines = Vec::new();
    retain(seen, |line| {
        lines.push(line.into());
        true
    });
    lines
}

/// The message, with only those of the lines that it offers which are `is_kept`.
pub fn retain(seen: &str, mut is_kept: impl FnMut(&str) -> bool) -> String {
    let mut parts = seen.split(UNDECLARED);
    let mut words = String::from(parts.next().unwrap_or_default());
    for mut rest in parts {
        let mut kept = Vec::new();
        while let Some((line, after)) = rest.strip_prefix('`').and_then(|it| it.split_once('`')) {
            kept.extend(is_kept(line).then(|| format!("`{line}`")));
            rest = after.strip_prefix(OR).filter(|it| it.starts_with('`')).unwrap_or(after);
        }
        if !kept.is_empty() {
            words += UNDECLARED;
            words += &kept.join(OR);
        }
        words += rest;
    }
    words
}
