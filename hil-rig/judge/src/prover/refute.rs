//! Searches for a run that breaks a claim, and believes it only when the bench repeats it.

use std::collections::BTreeSet;

use interlocking_core::Millis;
use vital_bench::Action;
use vital_model_check::{Budget, Lit, OverBudget, Unrolling};
use vital_plant::field::FieldAction;
use vital_safety::Rule;

use super::Refutation;
use super::model::{Model, Pace, Subject};
use crate::keys::{self, Keys};
use crate::shrink::Scenario;

type Timeline = Vec<(Millis, Action)>;

/// Looks at ever longer runs.
///
/// Most breaches need no failure of the field, and the runs that have none are far quicker to search. So
/// those are searched by themselves as well, and get ahead.
pub(super) struct Search<'a> {
    subject: Subject<'a>,
    model: Model,
    /// The ordinary runs, and all runs.
    kinds: [Runs; 2],
    ration: Budget,
    keys: Keys<'a>,
}

struct Runs {
    unrolling: Unrolling,
    /// How many steps have been searched to the end.
    depth: usize,
    /// The rules that have been tried in the next step. `None` until that step is begun.
    tried: Option<BTreeSet<Rule>>,
}

impl<'a> Search<'a> {
    pub(super) fn new(subject: Subject<'a>, free: &Model) -> Self {
        let (model, ration) = (free.like(subject, Pace::Calm), subject.budget.ration());
        let mut ordinary = model.system.clone();
        model.knobs.unusual().for_each(|input| ordinary.aig.forbid(input));
        let runs =
            |system| Runs { unrolling: Unrolling::new(system, &ration), depth: 0, tried: None };
        let kinds = [ordinary, model.system.clone()].map(runs);
        Self { subject, model, kinds, ration, keys: Keys::new(subject.logic).until(subject.budget) }
    }

    pub(super) fn has_reached(&self, depth: usize) -> bool {
        self.kinds.iter().all(|runs| runs.depth >= depth)
    }

    /// Goes on for so much `work`, or to this `depth`, or until it finds something. `open` has the
    /// numbers of the breaches that are looked for.
    pub(super) fn advance(
        &mut self,
        open: &[usize],
        depth: usize,
        work: u64,
    ) -> Option<(Rule, Refutation)> {
        let found = (0..self.kinds.len()).find_map(|kind| {
            self.ration.grant(work / 2);
            while self.kinds[kind].depth < depth {
                if let found @ Some(_) = self.deepen(kind, open).ok()? {
                    return found;
                }
            }
            None
        });
        self.subject.budget.charge(&self.ration);
        found
    }

    /// Tries runs one scan longer, in which nothing else is broken first.
    fn deepen(
        &mut self,
        kind: usize,
        open: &[usize],
    ) -> Result<Option<(Rule, Refutation)>, OverBudget> {
        let last = self.kinds[kind].depth;
        loop {
            let Runs { unrolling, tried, .. } = &mut self.kinds[kind];
            let tried = tried.get_or_insert_with(|| {
                unrolling.extend();
                BTreeSet::new()
            });
            let untried = open
                .iter()
                .map(|&at| &self.model.breaches[at])
                .filter(|it| !tried.contains(&it.rule));
            let (rules, ways): (Vec<_>, Vec<_>) = untried.map(|it| (it.rule, it.happens)).unzip();
            let Some(at) = unrolling.find_any(last, &ways)? else { break };
            let refutation = self.find_script(kind, rules[at])?;
            self.kinds[kind].tried.get_or_insert_default().insert(rules[at]);
            if let Some(refutation) = refutation {
                return Ok(Some((rules[at], refutation)));
            }
        }
        let Runs { unrolling, depth, tried } = &mut self.kinds[kind];
        unrolling.insist(last, self.model.system.aig.can_happen);
        self.model.broken.values().for_each(|&lit| unrolling.insist(last, !lit));
        (*depth, *tried) = (last + 1, None);
        Ok(None)
    }

    fn find_script(&mut self, kind: usize, claim: Rule) -> Result<Option<Refutation>, OverBudget> {
        let (model, last) = (&self.model, self.kinds[kind].depth);
        let at_rest: Vec<(usize, Lit)> =
            (0..=last).flat_map(|step| model.knobs.lits().map(move |lit| (step, !lit))).collect();
        let alone = model.broken.iter().map(|(&other, &lit)| (last, lit.is(other == claim)));
        for needed in [alone.collect(), vec![(last, model.broken[&claim])]] {
            if self.kinds[kind].unrolling.find(&needed, &at_rest)?
                && let Some(refutation) = self.confirm(claim, self.timeline(&self.kinds[kind]))
            {
                return Ok(Some(refutation));
            }
        }
        Ok(None)
    }

    /// The actions of the run that was found, each a scan before the logic is to see it.
    fn timeline(&self, runs: &Runs) -> (Timeline, Millis) {
        let (plan, timers) = (&**self.subject.logic.plan(), &self.model.timers);
        let scan = plan.timing.scan;
        let mut timeline: Timeline =
            self.subject.faults.iter().map(|&it| (Millis::ZERO, Action::Wire(it))).collect();
        let (mut now, mut standing, mut deadlines) =
            (Millis::ZERO, Vec::new(), vec![Millis::ZERO; timers.len()]);
        for step in 0..=runs.depth {
            let is_true = |lit| runs.unrolling.is_true(step, lit);
            let due =
                timers.iter().zip(&deadlines).filter(|it| is_true(it.0.is_due)).map(|it| *it.1);
            now = due.fold(now + scan, Millis::max);
            for (timer, deadline) in timers.iter().zip(&mut deadlines) {
                if is_true(timer.runs) && !is_true(timer.is_unbroken) {
                    *deadline = now + scan * timer.delay.0.div_ceil(scan.0);
                }
            }
            let (lasting, brief) = self.model.knobs.actions(self.subject.logic, is_true);
            let is_over = |it: &&Action| {
                !lasting.contains(it) && !matches!(it, Action::Field(FieldAction::Clamp(..)))
            };
            let undone = standing.iter().filter(is_over).filter_map(|it| it.undo(plan));
            let begun = lasting.iter().copied().filter(|it| !standing.contains(it));
            timeline.extend(undone.chain(begun).chain(brief).map(|action| (now - scan, action)));
            standing = lasting;
        }
        (timeline, now)
    }

    fn confirm(&mut self, claim: Rule, (timeline, end): (Timeline, Millis)) -> Option<Refutation> {
        let Subject { ready, faults, .. } = self.subject;
        let (run, mut violation) =
            Scenario::new(&timeline, end).shortest_breach(ready, claim, faults.len())?;
        // No key excuses a fault that was put in on purpose.
        let is_as_written = !self.subject.is_faulty && self.subject.doubted.is_empty();
        violation.seen = match is_as_written {
            true => self.keys.review_words(&violation.seen, |it| run.breach(it).is_none()),
            false => keys::retain(&violation.seen, |_| false),
        };
        Some(Refutation::of(ready.plan(), violation, run))
    }
}
