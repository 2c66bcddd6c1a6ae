//! Searches for a run that breaks a claim, and believes it only when the bench repeats it.

use std::time::Instant;

use interlocking_core::Millis;

use super::model::{Clock, Model, Subject};
use super::sat::{Lit, OutOfTime, Unrolling};
use super::{Claim, Refutation};
use crate::bench::{Action, Halt};
use crate::field::Work;
use crate::rules::Violation;
use crate::script::write_script;

type Timeline = Vec<(Millis, Action)>;

/// Looks at ever longer runs.
pub(super) struct Search<'a> {
    subject: Subject<'a>,
    model: &'a Model,
    unrolling: Unrolling<'a>,
    pub(super) depth: usize,
}

impl<'a> Search<'a> {
    pub(super) fn model(subject: Subject<'_>) -> Model {
        Model::new(subject, Clock::Calm)
    }

    pub(super) fn new(subject: Subject<'a>, model: &'a Model, deadline: Instant) -> Self {
        let timers = model.timers.iter().flat_map(|it| [it.is_due, it.is_unbroken, it.runs]);
        let roots: Vec<Lit> =
            model.broken.values().copied().chain(model.knobs.lits()).chain(timers).collect();
        Self { subject, model, unrolling: Unrolling::new(&model.aig, &roots, deadline), depth: 0 }
    }

    /// Tries runs one scan longer, in which nothing else is broken first.
    pub(super) fn deepen(
        &mut self,
        claims: &[Claim],
    ) -> Result<Vec<(Claim, Refutation)>, OutOfTime> {
        let (model, last) = (self.model, self.unrolling.extend());
        self.depth = last + 1;
        let at_rest: Vec<_> =
            (0..=last).flat_map(|step| model.knobs.lits().map(move |lit| (step, !lit))).collect();
        let mut found = Vec::new();
        for &claim in claims {
            let alone: Vec<_> =
                model.broken.iter().map(|(&other, &lit)| (last, lit.is(other == claim))).collect();
            for needed in [&alone[..], &[(last, model.broken[&claim])]] {
                if self.unrolling.find(needed, &at_rest)?
                    && let Some(refutation) = self.confirm(claim, last)
                {
                    found.push((claim, refutation));
                    break;
                }
            }
        }
        model.broken.values().for_each(|&lit| self.unrolling.insist(last, !lit));
        Ok(found)
    }

    /// The actions of the run that was found, each a scan before the logic is to see it.
    fn timeline(&self, last: usize) -> (Timeline, Millis) {
        let (plan, timers) = (&**self.subject.logic.plan(), &self.model.timers);
        let scan = plan.timing.scan;
        let mut timeline: Timeline =
            self.subject.faults.iter().map(|&it| (Millis::ZERO, Action::Wire(it))).collect();
        let (mut now, mut standing, mut deadlines) =
            (Millis::ZERO, Vec::new(), vec![Millis::ZERO; timers.len()]);
        for step in 0..=last {
            let is_true = |lit| self.unrolling.is_true(step, lit);
            let due =
                timers.iter().zip(&deadlines).filter(|it| is_true(it.0.is_due)).map(|it| *it.1);
            now = due.fold(now + scan, Millis::max);
            for (timer, deadline) in timers.iter().zip(&mut deadlines) {
                if is_true(timer.runs) && !is_true(timer.is_unbroken) {
                    *deadline = now + scan * timer.delay.0.div_ceil(scan.0);
                }
            }
            let (lasting, brief) = self.model.knobs.actions(plan, is_true);
            let is_over = |it: &&Action| {
                !lasting.contains(it) && !matches!(it, Action::Work(Work::Clamp(..)))
            };
            let undone = standing.iter().filter(is_over).filter_map(|it| it.undo(plan));
            let begun = lasting.iter().copied().filter(|it| !standing.contains(it));
            timeline.extend(undone.chain(begun).chain(brief).map(|action| (now - scan, action)));
            standing = lasting;
        }
        (timeline, now)
    }

    /// Leaves out each action that the failure does not need.
    fn confirm(&self, claim: Claim, last: usize) -> Option<Refutation> {
        let (mut timeline, end) = self.timeline(last);
        let shows = |timeline: &Timeline| {
            self.replay(timeline, end).filter(|it| claim.is_shown_by(it.rule))
        };
        let violation = shows(&timeline)?;
        // Twice, as an action that undoes another can go only once that has.
        for _ in 0..2 {
            for at in (self.subject.faults.len()..timeline.len()).rev() {
                let left_out = timeline.remove(at);
                if shows(&timeline).is_none_or(|it| it.seen != violation.seen) {
                    timeline.insert(at, left_out);
                }
            }
        }
        let steps = write_script(self.subject.logic.plan(), &timeline, end);
        Some(Refutation {
            script: format!("# Refutes: {}.\n# {}\n{steps}", claim.words(), violation.seen),
            seen: violation.seen,
        })
    }

    fn replay(&self, timeline: &Timeline, end: Millis) -> Option<Violation> {
        let mut bench = self.subject.ready.clone();
        let played = timeline.iter().try_for_each(|&(at, action)| {
            bench.run_until(at, |_| false).and_then(|_| bench.act(action))
        });
        match played.and_then(|()| bench.run_until(end, |_| false)) {
            Err(Halt::Unsafe(violation)) => Some(violation),
            _ => None,
        }
    }
}
