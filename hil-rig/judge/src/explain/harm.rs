//! Keeps back a mend that gets a test through by doing harm.
//!
//! A lamp that never lights breaks no rule, and an interlock that is taken out refuses nothing. Such a
//! change still points to its equation, but nobody should be told to make it.

use std::collections::HashSet;

use interlocking_core::{Lamp, SignalId};
use rayon::prelude::*;
use vital_bench::script::{self, Step, Verdict};
use vital_bench::{Bench, Happening};

use super::edit::{Change, Edit};
use super::{Case, Explainer, MOST_TESTS_OF_A_MEND};

/// The lamps, of those that the plan's aspects need, that a run has lit.
pub(super) fn lamps_lit(bench: &Bench) -> HashSet<(SignalId, Lamp)> {
    let mut lit = HashSet::new();
    for event in bench.log() {
        if let Happening::Shows(id, face) = event.what {
            let needed = bench.plan().lamps(id);
            lit.extend(face.lamps.iter().filter(|&lamp| needed.has(lamp)).map(|lamp| (id, lamp)));
        }
    }
    lit
}

impl Explainer<'_> {
    /// Whether the change spoils no test, puts out no lamp for good, and takes out no contact that the
    /// program may be right to have. `case` is the failure that it was found for.
    pub(super) fn is_harmless(&self, edit: &Edit, case: &Case) -> bool {
        let Some(mended) = self.mended(edit) else { return false };
        let run = |steps: &[Step]| {
            let mut bench = mended.clone();
            (script::run(&mut bench, steps).verdict == Verdict::Passed, lamps_lit(&bench))
        };
        let passing = self.passing.par_iter().map(|steps| Some(run(steps)).filter(|it| it.0));
        let Some(passing) = passing.collect::<Option<Vec<_>>>() else { return false };
        let failing: Vec<_> = self.failing.par_iter().map(|case| run(&case.steps)).collect();
        let is_lit = |lamp| passing.iter().chain(&failing).any(|(_, lit)| lit.contains(lamp));
        if !self.lamps.iter().all(is_lit) {
            return false;
        }
        // A test that is only incomplete shows logic that holds more, which is no fault.
        let is_at_fault = self.failing.iter().chain([case]).any(|case| case.has_failed);
        let is_sure = is_at_fault && failing.iter().all(|&(passes, _)| passes);
        let coil = self.origin.program.equations[edit.equation].targets[0];
        let is_fit = match edit.change {
            // Each of these takes a contact out of a path, or may put a way round one.
            Change::Removed { in_series: true, .. } | Change::Regrouped => is_sure,
            Change::Added { in_series: false, contact, .. } if contact != (coil, true) => is_sure,
            Change::Replaced { .. } | Change::Exchanged(_) => is_at_fault,
            _ => true,
        };
        is_fit && !self.spoils_any_test(&mended)
    }

    /// The tests that rank the changes are few, and may lack the one for a contact that is changed.
    fn spoils_any_test(&self, mended: &Bench) -> bool {
        let tests = &self.suite.tests;
        tests.par_iter().step_by(tests.len().div_ceil(MOST_TESTS_OF_A_MEND).max(1)).any(|test| {
            let steps = self.suite.steps(test, self.pace);
            !self.passes(mended, &steps) && self.passes(&self.ready, &steps)
        })
    }
}
