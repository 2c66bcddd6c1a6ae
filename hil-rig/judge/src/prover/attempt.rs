//! Decides what it can of the open rules, with one model.
//!
//! Nobody knows beforehand whether a rule is true. So once the guesses have failed, the search for an
//! invariant and the search for a script run side by side, in rounds of counted work.

use std::collections::BTreeSet;

use vital_model_check::{
    self, Clause, InvariantFilter, InvariantSearch, Lit, OverBudget, Samples, Settled,
};
use vital_safety::Rule;

use super::model::{Model, Orders, Subject};
use super::refute::Search;
use super::{Aim, NO_SCRIPT, Proof, Refutation, Verdicts, is_refuted, needs_another_model};

/// Most faults show within this many scans.
const SHALLOW: usize = 8;
const DEEPEST: usize = 30;
/// A round is given this much work, and a share of all that has been spent, so that little is lost when
/// one search ends early in a round and waits for the others.
const LEAST_ROUND: u64 = 2_000_000;
const ROUND_SHARE: u64 = 8;
/// Most true rules are proved with less work than this. Until it is spent, nothing else is done.
const HEAD_START: u64 = 150_000_000;
/// One refutation is a verdict. The other rules then get only this share of the effort.
const SHARE_AFTER_REFUTATION: u64 = 100;

/// An inductive invariant of one model, and the rules that it implies there.
#[derive(Default)]
pub(super) struct Certificate {
    pub(super) invariant: Vec<Clause>,
    pub(super) rules: BTreeSet<Rule>,
}

pub(super) struct Attempt<'a> {
    subject: Subject<'a>,
    model: &'a mut Model,
    verdicts: &'a mut Verdicts,
    /// The rules that this model has not been found to break, and may prove.
    provable: BTreeSet<Rule>,
    certificate: Certificate,
    /// The numbers of the breaches that the search for an invariant has ruled out.
    ruled_out: BTreeSet<usize>,
    /// `None` until a script is first looked for.
    search: Option<Search<'a>>,
    aim: Aim,
    /// Whether this model has been found to break a rule.
    has_given_up: bool,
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
        let certificate = Certificate::default();
        Self {
            subject,
            model,
            verdicts,
            provable,
            certificate,
            ruled_out: BTreeSet::new(),
            search: None,
            aim,
            has_given_up: false,
        }
    }

    /// What is open when the budget runs out stays so.
    pub(super) fn make(mut self) -> Certificate {
        _ = self.run();
        self.certificate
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
        broken.into_iter().for_each(|rule| self.give_up(rule));
        if !self.is_done() && !self.provable.is_subset(&self.certificate.rules) {
            self.strengthen(&samples)?;
        }
        // What seems not to settle may well do so in truth, which the exact model is there to show.
        let may_settle = self.open() == [Rule::Settles];
        // A model with its timers in better order comes next, and searches deeply if it proves no more.
        let is_first = self.subject.orders == Orders::Any && !self.subject.any_timer;
        let has_successor = is_first && needs_another_model(self.verdicts);
        let depth = if may_settle || has_successor { SHALLOW } else { DEEPEST };
        while self.aim.needs_scripts() && !self.is_done() && !self.search().has_reached(depth) {
            let (open, work) = (self.open_breaches(), self.next_round()?);
            let found = self.search().advance(&open, depth, work);
            self.note(found);
        }
        Ok(())
    }

    /// Goes on until each rule is proved, or is known to be broken in this model.
    fn strengthen(&mut self, samples: &Samples) -> Result<(), OverBudget> {
        let mut guesses = self.model.guesses.clone();
        guesses.retain(|clause| samples.bear_out(clause));
        guesses.extend(samples.pairs());
        let (numbers, ways) = self.ways(&(&self.provable - &self.certificate.rules));
        let rules = Vec::from_iter(numbers.iter().map(|&at| self.model.breaches[at].rule));
        let (known, budget) = (self.certificate.invariant.clone(), self.subject.budget);
        let mut invariants =
            InvariantSearch::new(&self.model.system, samples, known, guesses, ways, budget);
        let mut pending = BTreeSet::from_iter(rules.iter().copied());
        let mut has_news = false;
        while !pending.is_empty() && !self.is_done() {
            let Settled { ruled_out, reachable } =
                self.round(&mut invariants, &|goal| pending.contains(&rules[goal]))?;
            self.ruled_out.extend(ruled_out.into_iter().map(|goal| numbers[goal]));
            reachable.into_iter().for_each(|goal| self.give_up(rules[goal]));
            let open = numbers.iter().zip(&rules).filter(|(at, _)| !self.ruled_out.contains(at));
            let open = BTreeSet::from_iter(open.map(|(_, &rule)| rule));
            pending.retain(|rule| self.provable.contains(rule));
            has_news |= pending.extract_if(.., |rule| !open.contains(rule)).count() > 0;
            if has_news && (pending.is_empty() || self.is_slow()) && !self.is_done() {
                has_news = false;
                self.prove_from(invariants.invariant().into())?;
            }
        }
        Ok(())
    }

    fn round(
        &mut self,
        invariants: &mut InvariantSearch<'_>,
        wanted: &(dyn Fn(usize) -> bool + Sync),
    ) -> Result<Settled, OverBudget> {
        let (open, work) = (self.open_breaches(), self.next_round()?);
        let is_suspect =
            |(rule, proof): (&Rule, &Proof)| *rule != Rule::Settles && *proof == NO_SCRIPT;
        let is_suspect = self.verdicts.iter().any(is_suspect);
        if self.aim.needs_scripts() && (is_suspect || self.is_slow()) {
            self.search();
        }
        // The search for a script gets the smaller part, unless a core is free or it should find something.
        let share = if is_suspect || !invariants.is_parallel() { work } else { work / 2 };
        let (system, search) = (&mut self.model.system, &mut self.search);
        let (found, settled) = std::thread::scope(|scope| {
            let prover = scope.spawn(|| invariants.advance(system, wanted, work));
            let found = search.as_mut().and_then(|search| search.advance(&open, DEEPEST, share));
            (found, prover.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        });
        self.note(found);
        Ok(settled)
    }

    fn is_slow(&self) -> bool {
        let budget = self.subject.budget;
        budget.spent() > HEAD_START.min(budget.most() / 4)
    }

    /// The work for each search in the next round.
    fn next_round(&self) -> Result<u64, OverBudget> {
        let budget = self.subject.budget;
        (self.subject.tell)(self.verdicts);
        budget.spend(1)?;
        Ok((LEAST_ROUND + budget.spent() / ROUND_SHARE).min(budget.most() - budget.spent() + 1))
    }

    fn search(&mut self) -> &mut Search<'a> {
        let (subject, model) = (self.subject, &*self.model);
        self.search.get_or_insert_with(|| Search::new(subject, model))
    }

    fn note(&mut self, found: Option<(Rule, Refutation)>) {
        let (Some((rule, refutation)), budget) = (found, self.subject.budget) else { return };
        if !is_refuted(self.verdicts) {
            let left = budget.most().saturating_sub(budget.spent());
            budget.grant(left.min(budget.most() / SHARE_AFTER_REFUTATION));
        }
        self.provable.remove(&rule);
        self.verdicts.insert(rule, Proof::Refuted(refutation));
    }

    /// The numbers of the breaches that a script may yet be found for.
    fn open_breaches(&self) -> Vec<usize> {
        let (open, all) = (self.open(), self.model.breaches.iter().enumerate());
        let is_open = |at, rule| open.contains(rule) && !self.ruled_out.contains(&at);
        all.filter(|(at, breach)| is_open(*at, &breach.rule)).map(|(at, _)| at).collect()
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

    /// The number of each way to break one of these rules, and its literals.
    fn ways(&self, rules: &BTreeSet<Rule>) -> (Vec<usize>, Vec<Vec<Lit>>) {
        let possible =
            self.model.breaches.iter().enumerate().filter(|(_, it)| it.happens != Lit::FALSE);
        possible
            .filter(|(_, it)| rules.contains(&it.rule))
            .map(|(at, it)| (at, it.lits.clone()))
            .unzip()
    }

    /// Proves each rule that some of the guesses imply.
    ///
    /// CaDiCaL has the last word, from the start, so no fault in the search can give a pass.
    fn prove_from(&mut self, mut guesses: Vec<Clause>) -> Result<(), OverBudget> {
        let mut rules = self.provable.clone();
        // In a large graph, CaDiCaL is quicker to check every guess than the filter is to choose.
        if !guesses.is_empty() && !vital_model_check::is_taken_in_pieces(&self.model.system) {
            guesses = self.prove(guesses, &mut rules)?;
        }
        let (numbers, ways) = self.ways(&rules);
        let (invariant, are_ruled_out) = vital_model_check::induct(
            &self.model.system,
            vec![guesses],
            &ways,
            self.subject.budget,
        )?;
        for (&at, _) in numbers.iter().zip(are_ruled_out).filter(|(_, is_ruled_out)| !is_ruled_out)
        {
            rules.remove(&self.model.breaches[at].rule);
        }
        self.verdicts.extend(rules.iter().map(|&rule| (rule, Proof::Proved)));
        if rules.len() >= self.certificate.rules.len() {
            self.certificate = Certificate { invariant, rules };
        }
        Ok(())
    }

    /// Keeps the rules that the guesses seem to prove, and returns the guesses that this takes.
    fn prove(
        &mut self,
        guesses: Vec<Clause>,
        rules: &mut BTreeSet<Rule>,
    ) -> Result<Vec<Clause>, OverBudget> {
        let (numbers, ways) = self.ways(rules);
        let of = Vec::from_iter(numbers.iter().map(|&at| self.model.breaches[at].rule));
        let mut filter =
            InvariantFilter::new(&self.model.system, &ways, guesses, self.subject.budget);
        while let Some(at) = filter.prove(&mut self.model.system)? {
            rules.remove(&of[at]);
            for other in (0..of.len()).filter(|&other| of[other] == of[at]) {
                filter.give_up(other);
            }
        }
        Ok(filter.invariant())
    }

    /// The model breaks this rule.
    fn give_up(&mut self, rule: Rule) {
        self.provable.remove(&rule);
        if let Some(proof @ Proof::Undecided(_)) = self.verdicts.get_mut(&rule) {
            *proof = NO_SCRIPT;
            self.has_given_up = true;
        }
    }
}
