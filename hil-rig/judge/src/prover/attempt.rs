//! Decides what it can of the open rules, with one model.
//!
//! Nobody knows beforehand whether a rule is true. So once the guesses have failed, the search for an
//! invariant and the search for a script run side by side, in rounds of counted work.

use std::collections::BTreeSet;

use vital_model_check::{Clause, InvariantSearch, OverBudget, Samples, Settled};
use vital_safety::Rule;

use super::certificate::{Certificate, Goals};
use super::model::{Model, Orders, Subject, TimerOrder};
use super::refute::{Search, Wanted};
use super::schedule::Schedule;
use super::{Aim, NO_SCRIPT, Proof, Refutation, Verdicts, is_refuted, needs_another_model};

/// Most faults show within this many scans.
const SHALLOW: usize = 8;
const DEEPEST: usize = 30;
/// How deep the search goes for other rules, once one is refuted.
const AFTER_REFUTATION: usize = 10;
/// With this much spent, and a breach in the model that has no script, the tests are tried for one.
const BEFORE_TESTS: u64 = 400_000_000;

pub(super) struct Attempt<'a> {
    subject: Subject<'a>,
    model: &'a mut Model,
    verdicts: &'a mut Verdicts,
    /// The rules that this model has not been found to break, and may prove.
    provable: BTreeSet<Rule>,
    certificate: Certificate,
    /// The numbers of the breaches that the search for an invariant has ruled out.
    ruled_out: BTreeSet<usize>,
    /// Those that this model has been found to have.
    reached: Vec<usize>,
    /// `None` until a script is first looked for.
    search: Option<Search<'a>>,
    aim: Aim,
    /// Whether this model has been found to break a rule.
    has_given_up: bool,
    schedule: Schedule<'a>,
    /// Whether the tests are yet to be tried. Whoever wants less than every verdict has run them already.
    has_tests_left: bool,
}

impl<'a> Attempt<'a> {
    pub(super) fn new(
        subject: Subject<'a>,
        model: &'a mut Model,
        verdicts: &'a mut Verdicts,
        aim: Aim,
    ) -> Self {
        let unrefuted = verdicts.iter().filter(|(_, proof)| !matches!(proof, Proof::Refuted(_)));
        let mut provable: BTreeSet<_> = unrefuted.map(|(&rule, _)| rule).collect();
        // The exact model has one order only. No safety rule is taken from it.
        provable.retain(|&rule| {
            subject.orders == Orders::Any || matches!(rule, Rule::Settles | Rule::Differs)
        });
        let mut schedule = Schedule::new(subject.budget);
        if is_refuted(verdicts) {
            schedule.end_soon();
        }
        Self {
            subject,
            model,
            verdicts,
            provable,
            certificate: Certificate::default(),
            ruled_out: BTreeSet::new(),
            reached: Vec::new(),
            schedule,
            has_tests_left: aim == Aim::EveryVerdict
                && subject.faults.is_empty()
                && subject.is_first(),
            search: None,
            aim,
            has_given_up: false,
        }
    }

    /// What is open when the budget runs out stays so. Returns too the orders of timers that a better model would keep.
    pub(super) fn make(mut self) -> (Certificate, Vec<TimerOrder>) {
        _ = self.run();
        let orders = self.new_orders();
        (self.certificate, orders)
    }

    /// Proves only what follows from the model's given clauses.
    pub(super) fn make_briefly(mut self) {
        _ = self.prove_from(Vec::new());
    }

    fn run(&mut self) -> Result<(), OverBudget> {
        self.prove_from(self.model.guesses.clone())?;
        if self.is_done() {
            return Ok(());
        }
        let (samples, broken) = self.model.sample(self.subject);
        broken.into_iter().for_each(|breach| self.give_up(breach));
        if !self.is_done() && !self.provable.is_subset(&self.certificate.rules) {
            self.strengthen(&samples)?;
        }
        self.refute()
    }

    /// Looks for scripts alone, for as long as no other model would make better use of the work.
    fn refute(&mut self) -> Result<(), OverBudget> {
        let is_first = self.subject.is_first();
        let end_of_turn = self.schedule.end_of_turn();
        while self.aim.needs_scripts() && !self.is_done() && !self.schedule.is_over() {
            // What seems not to settle may well do so in truth, which the exact model is there to show.
            let may_settle = self.open() == [Rule::Settles];
            // A model with its timers in better order comes next, and searches deeply if it proves no more.
            let has_successor =
                (is_first || !self.new_orders().is_empty()) && needs_another_model(self.verdicts);
            let depth = match is_refuted(self.verdicts) {
                _ if may_settle || has_successor => SHALLOW,
                true => AFTER_REFUTATION,
                false => DEEPEST,
            };
            let wanted = self.wanted();
            if has_successor && self.subject.budget.spent() > end_of_turn
                || self.search().has_reached(&wanted, depth)
            {
                break;
            }
            let work = self.next_round()?;
            let found = self.search().advance(&wanted, depth, work);
            self.note(found);
            self.try_tests();
        }
        Ok(())
    }

    fn new_orders(&self) -> Vec<TimerOrder> {
        let ignored = self.search.iter().flat_map(|search| &search.ignored_orders).copied();
        ignored.filter(|order| !self.subject.timer_orders.contains(order)).collect()
    }

    /// Goes on until each rule is proved, or is known to be broken in this model.
    fn strengthen(&mut self, samples: &Samples) -> Result<(), OverBudget> {
        let mut guesses = self.model.guesses.clone();
        guesses.retain(|clause| samples.bear_out(clause));
        guesses.extend(samples.pairs());
        let Goals { numbers, rules, lits } =
            Goals::of(self.model, &(&self.provable - &self.certificate.rules));
        let (known, budget) = (self.certificate.invariant.clone(), self.subject.budget);
        let mut invariants =
            InvariantSearch::new(&self.model.system, samples, known, guesses, lits, budget);
        let mut pending = BTreeSet::from_iter(rules.iter().copied());
        let mut has_news = false;
        let end = self.schedule.end_of_invariants();
        while !pending.is_empty()
            && !self.is_done()
            && !self.schedule.is_over()
            && budget.spent() < end
        {
            let Settled { ruled_out, reachable } =
                self.round(&mut invariants, &|goal| pending.contains(&rules[goal]))?;
            self.ruled_out.extend(ruled_out.into_iter().map(|goal| numbers[goal]));
            reachable.into_iter().for_each(|goal| self.give_up(numbers[goal]));
            let open = numbers.iter().zip(&rules).filter(|(at, _)| !self.ruled_out.contains(at));
            let open = BTreeSet::from_iter(open.map(|(_, &rule)| rule));
            pending.retain(|rule| self.provable.contains(rule));
            has_news |= pending.extract_if(.., |rule| !open.contains(rule)).count() > 0;
            let is_awaited = self.aim == Aim::EveryVerdict && self.schedule.is_slow();
            if has_news && is_awaited && !self.is_done() {
                has_news = false;
                self.prove_from(invariants.invariant().into())?;
            }
        }
        if has_news && !self.is_done() {
            self.prove_from(invariants.invariant().into())?;
        }
        Ok(())
    }

    fn round(
        &mut self,
        invariants: &mut InvariantSearch<'_>,
        wanted: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<Settled, OverBudget> {
        let (breaches, work) = (self.wanted(), self.next_round()?);
        let is_suspect = !breaches.suspects.is_empty();
        if self.aim.needs_scripts() && (is_suspect || self.schedule.is_slow()) {
            self.search();
        }
        // The search for a script gets the smaller part, unless a core is free or it should find something.
        let share = match is_suspect {
            true => work,
            // A campaign of faults has a proof on every core.
            false if self.subject.is_faulty => work / 16,
            false if invariants.is_parallel() => work / 2,
            false => work,
        };
        let (system, search) = (&mut self.model.system, &mut self.search);
        let (found, settled) = std::thread::scope(|scope| {
            let prover = scope.spawn(|| invariants.advance(system, wanted, work));
            let found =
                search.as_mut().and_then(|search| search.advance(&breaches, DEEPEST, share));
            (found, prover.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        self.note(found);
        self.try_tests();
        Ok(settled)
    }

    fn try_tests(&mut self) {
        let is_due =
            self.subject.budget.spent() > BEFORE_TESTS && needs_another_model(self.verdicts);
        if is_due && std::mem::take(&mut self.has_tests_left) {
            let open = self.open();
            let found = self.search().try_tests(&open);
            self.note(found);
        }
    }

    /// Tells the verdicts so far, and returns the work for each search in the next round.
    fn next_round(&self) -> Result<u64, OverBudget> {
        (self.subject.tell)(self.verdicts);
        self.schedule.next_round()
    }

    /// Begins the search for a script, if it has not been begun.
    fn search(&mut self) -> &mut Search<'a> {
        let (subject, model) = (self.subject, &*self.model);
        self.search.get_or_insert_with(|| Search::new(subject, model))
    }

    fn note(&mut self, found: Option<(Rule, Refutation)>) {
        let Some((rule, refutation)) = found else { return };
        self.schedule.end_soon();
        self.provable.remove(&rule);
        self.verdicts.insert(rule, Proof::Refuted(refutation));
    }

    fn wanted(&self) -> Wanted {
        let (rules, breaches) = (self.open(), &self.model.breaches);
        let is_open =
            |at: &usize| rules.contains(&breaches[*at].rule) && !self.ruled_out.contains(at);
        let open = Vec::from_iter((0..breaches.len()).filter(is_open));
        let is_suspect = |at: &usize| breaches[*at].rule != Rule::Settles && is_open(at);
        Wanted { suspects: self.reached.iter().copied().filter(is_suspect).collect(), open }
    }

    fn open(&self) -> Vec<Rule> {
        let open = self.verdicts.iter().filter(|(_, proof)| matches!(proof, Proof::Undecided(_)));
        open.map(|(&rule, _)| rule).collect()
    }

    fn is_done(&self) -> bool {
        let has_enough = match self.aim {
            Aim::FirstRefutation => is_refuted(self.verdicts),
            Aim::FirstUnproved => self.has_given_up,
            Aim::EveryVerdict => false,
        };
        has_enough || self.open().is_empty()
    }

    /// Proves each rule that some of the guesses imply.
    fn prove_from(&mut self, guesses: Vec<Clause>) -> Result<(), OverBudget> {
        let certificate =
            Certificate::of(self.model, self.provable.clone(), guesses, self.subject.budget)?;
        self.verdicts.extend(certificate.rules.iter().map(|&rule| (rule, Proof::Proved)));
        if certificate.rules.len() >= self.certificate.rules.len() {
            self.certificate = certificate;
        }
        Ok(())
    }

    /// The model has the breach with this number.
    fn give_up(&mut self, breach: usize) {
        let rule = self.model.breaches[breach].rule;
        self.reached.push(breach);
        self.provable.remove(&rule);
        if let Some(proof @ Proof::Undecided(_)) = self.verdicts.get_mut(&rule) {
            *proof = NO_SCRIPT;
            self.has_given_up = true;
        }
    }
}
