//! Searches for a run that breaks a claim, and believes it only when the bench repeats it.

use std::collections::BTreeSet;
use std::rc::Rc;

use interlocking_core::Millis;
use rayon::prelude::*;
use vital_bench::{Action, script};
use vital_model_check::{Budget, Lit, OverBudget, Unrolling};
use vital_plant::field::FieldAction;
use vital_procedures::Suite;
use vital_safety::Rule;

use super::Refutation;
use super::model::{Model, Pace, Subject, TimerOrder};
use crate::keys::{self, Keys};
use crate::shrink::Scenario;

/// Looks at ever longer runs, of several kinds in turn.
pub(super) struct Search<'a> {
    subject: Subject<'a>,
    kinds: Vec<Runs>,
    ration: Budget,
    keys: Keys<'a>,
    /// The orders of timers that some run ignored, which the bench then did not repeat.
    pub(super) ignored_orders: BTreeSet<TimerOrder>,
}

/// The numbers of the breaches that are looked for.
pub(super) struct Wanted {
    pub(super) open: Vec<usize>,
    /// Those of them that the model for a proof is known to have.
    pub(super) suspects: Vec<usize>,
}

struct Runs {
    model: Rc<Model>,
    pace: Pace,
    unrolling: Unrolling,
    /// How many steps have been searched to the end.
    depth: usize,
    /// The rules that have been tried in the next step. `None` until that step is begun.
    tried: Option<BTreeSet<Rule>>,
}

impl Wanted {
    fn at(&self, pace: Pace) -> &[usize] {
        match pace {
            Pace::Free => &self.suspects,
            Pace::Calm => &self.open,
        }
    }
}

impl Runs {
    /// Each timer that runs out in the run that was found, with each shorter one that should have first.
    fn ignored_orders(&self, scan: Millis) -> Vec<TimerOrder> {
        let timers =
            Vec::from_iter(self.model.timers.iter().filter_map(|it| Some((it.relay?, it))));
        let (mut starts, mut ignored) = (vec![0; timers.len()], Vec::new());
        for step in 0..=self.depth {
            let is_true = |lit| self.unrolling.is_true(step, lit);
            let running = timers
                .iter()
                .zip(&starts)
                .filter(|((_, it), _)| is_true(it.is_unbroken) && !is_true(it.was_up));
            for (&(longer, long), since) in
                running.clone().filter(|((_, it), _)| is_true(it.is_due))
            {
                let overdue = running
                    .clone()
                    .filter(|((_, it), start)| it.delay + scan < long.delay && *start <= since);
                ignored.extend(overdue.map(|(&(shorter, _), _)| TimerOrder { shorter, longer }));
            }
            for ((_, timer), start) in timers.iter().zip(&mut starts) {
                if !is_true(timer.is_unbroken) {
                    *start = step;
                }
            }
        }
        ignored
    }
}

impl<'a> Search<'a> {
    /// Most breaches need no failure of the field, and the runs that have none are far quicker to search.
    /// So those are searched by themselves as well, and get ahead.
    ///
    /// A calm pace leaves out the runs in which like timers end at different times, and takes a step for
    /// each wait. So a breach that a proof has met is also sought at the proof's own pace.
    pub(super) fn new(subject: Subject<'a>, free: &Model) -> Self {
        let ration = subject.budget.ration();
        let [free, calm] =
            [Pace::Free, Pace::Calm].map(|pace| (Rc::new(free.like(subject, pace)), pace));
        let runs = |((model, pace), is_ordinary): ((Rc<Model>, Pace), bool)| {
            let mut system = model.system.clone();
            model
                .knobs
                .unusual()
                .filter(|_| is_ordinary)
                .for_each(|input| system.aig.tie_low(input));
            Runs { unrolling: Unrolling::new(system, &ration), model, pace, depth: 0, tried: None }
        };
        let kinds = [(calm.clone(), true), (calm, false), (free, true)].map(runs).into();
        let keys = Keys::new(subject.logic).until(subject.budget);
        Self { subject, kinds, ration, keys, ignored_orders: BTreeSet::new() }
    }

    /// The kinds of run that have yet to be searched to this depth.
    fn unfinished(&self, wanted: &Wanted, depth: usize) -> Vec<usize> {
        let goes_on = |runs: &Runs| runs.depth < depth && !wanted.at(runs.pace).is_empty();
        (0..self.kinds.len()).filter(|&kind| goes_on(&self.kinds[kind])).collect()
    }

    pub(super) fn has_reached(&self, wanted: &Wanted, depth: usize) -> bool {
        self.unfinished(wanted, depth).is_empty()
    }

    /// Goes on for so much `work`, or to this `depth`, or until it finds something.
    pub(super) fn advance(
        &mut self,
        wanted: &Wanted,
        depth: usize,
        work: u64,
    ) -> Option<(Rule, Refutation)> {
        let kinds = self.unfinished(wanted, depth);
        let found = kinds.iter().find_map(|&kind| {
            self.ration.grant(work / kinds.len() as u64);
            while self.kinds[kind].depth < depth {
                if let found @ Some(_) = self.deepen(kind, wanted.at(self.kinds[kind].pace)).ok()? {
                    return found;
                }
            }
            None
        });
        self.subject.budget.charge(&self.ration);
        found
    }

    /// Runs the generated tests, for the first that breaks one of these rules. In a large plant they reach
    /// in a moment what lies too deep for the solver.
    pub(super) fn try_tests(&mut self, rules: &[Rule]) -> Option<(Rule, Refutation)> {
        let (ready, budget) = (self.subject.ready.clone().without_refusals(), self.subject.budget);
        let (suite, pace) =
            (Suite::new(ready.plan()).with_sweeps(), vital_procedures::Pace::of(&ready));
        let (rule, run) =
            suite.tests.par_iter().filter(|_| !budget.is_late()).find_map_first(|test| {
                let mut bench = ready.clone();
                script::run(&mut bench, &suite.steps(test, pace)).finding?;
                let run = Scenario::of(&bench);
                let rule = run.breach(&ready)?.rule.principle();
                rules.contains(&rule).then_some((rule, run))
            })?;
        Some((rule, self.confirm(rule, run)?))
    }

    /// Tries runs one scan longer, in which nothing else is broken first.
    fn deepen(
        &mut self,
        kind: usize,
        open: &[usize],
    ) -> Result<Option<(Rule, Refutation)>, OverBudget> {
        let last = self.kinds[kind].depth;
        loop {
            let Runs { model, unrolling, tried, .. } = &mut self.kinds[kind];
            let tried = tried.get_or_insert_with(|| {
                unrolling.extend();
                BTreeSet::new()
            });
            let untried =
                open.iter().map(|&at| &model.breaches[at]).filter(|it| !tried.contains(&it.rule));
            let (rules, ways): (Vec<_>, Vec<_>) = untried.map(|it| (it.rule, it.happens)).unzip();
            let Some(at) = unrolling.find_any(last, &ways)? else { break };
            let refutation = self.find_script(kind, rules[at])?;
            self.kinds[kind].tried.get_or_insert_default().insert(rules[at]);
            if let Some(refutation) = refutation {
                return Ok(Some((rules[at], refutation)));
            }
        }
        let Runs { model, unrolling, depth, tried, .. } = &mut self.kinds[kind];
        unrolling.insist(last, model.system.aig.can_happen);
        model.broken.values().for_each(|&lit| unrolling.insist(last, !lit));
        (*depth, *tried) = (last + 1, None);
        Ok(None)
    }

    fn find_script(&mut self, kind: usize, claim: Rule) -> Result<Option<Refutation>, OverBudget> {
        let (model, last) = (Rc::clone(&self.kinds[kind].model), self.kinds[kind].depth);
        // At a calm pace the logic's timers have no choice.
        let is_free = self.kinds[kind].pace == Pace::Free;
        let timers = model.timers.iter().filter(|timer| is_free || timer.relay.is_none());
        let choices = Vec::from_iter(model.knobs.lits().chain(timers.map(|timer| timer.runs_out)));
        let at_rest = (0..=last).flat_map(|step| choices.iter().map(move |&lit| (step, !lit)));
        let at_rest: Vec<(usize, Lit)> = at_rest.collect();
        let alone = model.broken.iter().map(|(&other, &lit)| (last, lit.is(other == claim)));
        for needed in [alone.collect(), vec![(last, model.broken[&claim])]] {
            if !self.kinds[kind].unrolling.find(&needed, &at_rest)? {
                continue;
            }
            if let Some(refutation) = self.confirm(claim, self.scenario(&self.kinds[kind])) {
                return Ok(Some(refutation));
            }
            let runs = &self.kinds[kind];
            if runs.pace == Pace::Free {
                self.ignored_orders
                    .extend(runs.ignored_orders(self.subject.logic.plan().timing.scan));
            }
        }
        Ok(None)
    }

    /// The actions of the run that was found, each a scan before the logic is to see it.
    fn scenario(&self, runs: &Runs) -> Scenario {
        let (plan, timers) = (&**self.subject.logic.plan(), &runs.model.timers);
        let scan = plan.timing.scan;
        let mut timeline: Vec<_> =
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
            let (lasting, brief) = runs.model.knobs.actions(self.subject.logic, is_true);
            let is_over = |it: &&Action| {
                !lasting.contains(it) && !matches!(it, Action::Field(FieldAction::Clamp(..)))
            };
            let undone = standing.iter().filter(is_over).filter_map(|it| it.undo(plan));
            let begun = lasting.iter().copied().filter(|it| !standing.contains(it));
            timeline.extend(undone.chain(begun).chain(brief).map(|action| (now - scan, action)));
            standing = lasting;
        }
        Scenario::new(&timeline, now)
    }

    fn confirm(&mut self, claim: Rule, run: Scenario) -> Option<Refutation> {
        let Subject { ready, faults, .. } = self.subject;
        let (run, mut violation) = run.shortest_breach(ready, claim, faults.len())?;
        // No key excuses a fault that was put in on purpose.
        let is_as_written = !self.subject.is_faulty && self.subject.doubted.is_empty();
        violation.seen = match is_as_written {
            true => self.keys.review_words(&violation.seen, |it| run.breach(it).is_none()),
            false => keys::retain(&violation.seen, |_| false),
        };
        Some(Refutation::of(ready.plan(), violation, run))
    }
}
