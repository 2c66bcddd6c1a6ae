//! Proves the safety rules for every sequence of inputs, on the circuits that are scanned.
//!
//! A rule is *proved* only by an inductive invariant, and *refuted* only by a script that the bench
//! has replayed to the failure. Anything else is *undecided*.

mod accidents;
mod assumptions;
mod attempt;
mod certificate;
mod claims;
mod clearing;
mod defects;
mod model;
mod refute;
mod schedule;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use interlocking_core::Millis;
use vital_bench::script::{Finding, Step, write_script};
use vital_bench::{Action, Bench};
use vital_model_check::{Aiger, Clause, Lit};
pub use vital_model_check::{Budget, Limits};
use vital_plans::Plan;
use vital_plans::practice::{Blocking, Choice};
use vital_plant::field::WireFault;
use vital_plant::io::Point;
use vital_safety::{Rule, Violation};

pub use self::accidents::{AccidentModel, NEEDED_RULES, Sufficiency};
pub use self::assumptions::Scales;
use self::attempt::Attempt;
use self::certificate::Certificate;
pub use self::claims::{Claim, Claims};
pub use self::clearing::every_route_clears;
pub use self::defects::SharedProof;
pub use self::model::{Bridge, Defect};
use self::model::{Model, Orders, Pace, Subject};
use crate::shrink::Scenario;

/// The passes that the exact model of a program is given, until one is proved enough.
const PASSES: [usize; 5] = [14, 20, 28, 40, 64];

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proof {
    Proved,
    Refuted(Refutation),
    /// With the reason.
    Undecided(Cow<'static, str>),
}

#[derive(Clone, Debug)]
pub struct Refutation {
    /// `None` for a route that does not clear.
    pub rule: Option<Rule>,
    pub seen: String,
    pub script: String,
    /// What the script does, and what it then checks.
    pub run: Scenario,
    checks: Vec<Step>,
    /// The same, in words.
    steps: Vec<(Millis, String)>,
}

impl PartialEq for Refutation {
    fn eq(&self, other: &Self) -> bool {
        self.script == other.script
    }
}

impl Eq for Refutation {}

impl Refutation {
    /// The run leads to the violation.
    pub fn of(plan: &Plan, violation: Violation, run: Scenario) -> Self {
        let (Violation { rule, seen }, (timeline, end)) = (violation, run.timeline());
        let steps = write_script(plan, &timeline, end);
        Self {
            rule: Some(rule),
            script: format!("# Refutes: {}.\n# {seen}\n{steps}", rule.claim().1),
            steps: timeline
                .iter()
                .map(|(at, action)| (*at, format!("> {}", action.words(plan))))
                .collect(),
            checks: Vec::new(),
            seen,
            run,
        }
    }

    /// For logic that breaks a rule as it first gets power.
    pub fn at_power_up(plan: &Plan, violation: Violation) -> Self {
        Self::of(
            plan,
            violation,
            Scenario::new(&[(Millis::ZERO, Action::Restart)], plan.power_up_hold() * 2),
        )
    }

    pub fn finding(&self) -> Finding {
        let finding =
            Finding { seen: self.seen.clone(), events: self.steps.clone(), ..Finding::default() };
        let of_rule = |rule: Rule| {
            Finding { expected: format!("safety rule: {}", rule.words()), ..finding.clone() }
                .by(rule.basis())
        };
        self.rule.map_or(finding.clone(), of_rule)
    }
}

const OPEN: Proof = Proof::Undecided(Cow::Borrowed("no proof and no breach was found"));
const NO_SCRIPT: Proof = Proof::Undecided(Cow::Borrowed(
    "it fails if timers can end or relays can race in any order, or after another rule does, and no script was found that shows it first",
));

const AFTER_REFUTATION: &str =
    "the search ended soon after another rule was refuted; mend that, or give more --effort";

/// How much is wanted of the prover.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// A proof or a script for each rule.
    EveryVerdict,
    /// The same, but one script is enough.
    FirstRefutation,
    /// A proof of each rule, and no scripts. It is enough to find one rule that has no proof.
    FirstUnproved,
}

impl Aim {
    fn needs_scripts(self) -> bool {
        matches!(self, Self::EveryVerdict | Self::FirstRefutation)
    }
}

type Verdicts = BTreeMap<Rule, Proof>;

/// The verdict on each rule that applies to the plant, and the model that they are about.
pub struct Proofs {
    pub verdicts: Verdicts,
    /// Whether it is proved to settle only with all picks together.
    pub settles_in_one_order: bool,
    /// `None` if the budget ran out before it was built.
    model: Option<Model>,
    certificate: Certificate,
}

/// An invariant of some logic, to be tried first on logic that is much like it.
///
/// Each literal gives a latch by its place among the latches.
#[derive(Default)]
pub struct Hints(Vec<Clause>);

impl Proofs {
    fn model(&self) -> io::Result<&Model> {
        self.model.as_ref().ok_or_else(|| io::Error::other("the time or the work allowed ran out"))
    }

    /// One bad-state output for each rule, with no helper invariant.
    pub fn write_aiger(&self, out: &mut dyn Write) -> io::Result<()> {
        let bad = self.outputs(|rule| self.verdicts.contains_key(&rule))?;
        let mut aiger = Aiger::default();
        aiger.add(&self.model()?.system, &bad, None);
        aiger.write(out)
    }

    /// The same model, with an output for each rule that the invariant proves, and one for that.
    fn add_certificate<'a>(&'a self, aiger: &mut Aiger<'a>) -> io::Result<()> {
        let bad =
            self.outputs(|rule| self.is_proved(rule) && self.certificate.rules.contains(&rule))?;
        aiger.add(&self.model()?.system, &bad, Some(("invariant", &self.certificate.invariant)));
        Ok(())
    }

    /// The rules that are proved, but on another model than that of the certificate.
    pub fn uncertified(&self) -> impl Iterator<Item = Rule> {
        let others = self.verdicts.keys().filter(|rule| !self.certificate.rules.contains(rule));
        others.copied().filter(|&rule| self.is_proved(rule))
    }

    fn is_proved(&self, rule: Rule) -> bool {
        self.verdicts.get(&rule) == Some(&Proof::Proved)
    }

    fn outputs(&self, which: impl Fn(Rule) -> bool) -> io::Result<Vec<(&str, Lit)>> {
        let chosen = self.model()?.broken.iter().filter(|&(&rule, _)| which(rule));
        Ok(chosen.map(|(rule, &lit)| (rule.name(), lit)).collect())
    }

    pub fn hints(&self) -> Hints {
        let latches =
            self.model.as_ref().map(|model| model.system.aig.latches()).unwrap_or_default();
        let place = |&lit: &Lit| {
            let at = latches.binary_search(&Lit::of(lit.node())).ok()?;
            Some(Lit::of(at).is(!lit.is_inverted()))
        };
        Hints(
            self.certificate
                .invariant
                .iter()
                .filter_map(|it| it.iter().map(place).collect())
                .collect(),
        )
    }
}

impl Hints {
    fn guesses(&self, model: &Model) -> Vec<Clause> {
        let latches = model.system.aig.latches();
        let latch = |lit: &Lit| Some(latches.get(lit.node())?.is(!lit.is_inverted()));
        self.0.iter().filter_map(|clause| clause.iter().map(latch).collect()).collect()
    }
}

/// `ready` is a simulated plant at rest, with its safety rules on. `faults` are then put on its wires.
pub fn prove(ready: &Bench, faults: &[WireFault], budget: &Budget, aim: Aim) -> Proofs {
    decide(Subject { faults, ..Subject::of(ready, budget) }, aim, &Hints::default())
}

/// Tries for every verdict, and shows `tell` the verdicts as they stand from time to time. A rule that
/// it is shown as proved or refuted stays so.
fn prove_telling(ready: &Bench, budget: &Budget, tell: &dyn Fn(&Verdicts)) -> Proofs {
    let tell = &|verdicts: &Verdicts| {
        let mut verdicts = verdicts.clone();
        qualify(ready, &mut verdicts);
        tell(&verdicts);
    };
    decide(Subject { tell, ..Subject::of(ready, budget) }, Aim::EveryVerdict, &Hints::default())
}

/// Looks for one breach in a plant that has had a fault put in. `hints` are from the sound one.
pub fn prove_faulty(ready: &Bench, faults: &[WireFault], budget: &Budget, hints: &Hints) -> Proofs {
    let subject = Subject { faults, is_faulty: true, ..Subject::of(ready, budget) };
    decide(subject, Aim::FirstRefutation, hints)
}

/// Whether two versions of a program that stand side by side always agree, with all picks together.
pub fn prove_alike(ready: &Bench, budget: &Budget) -> Proof {
    let (subject, aim) = (Subject::of(ready, budget), Aim::FirstRefutation);
    let mut verdicts = Verdicts::new();
    for passes in PASSES {
        let subject = Subject { orders: Orders::Together(passes), ..subject };
        let Ok(mut model) = Model::free(subject) else { break };
        verdicts = model.broken.keys().map(|&rule| (rule, OPEN)).collect();
        Attempt::new(subject, &mut model, &mut verdicts, aim).make();
        if is_refuted(&verdicts) || verdicts[&Rule::Settles] != NO_SCRIPT {
            break;
        }
    }
    match (verdicts.remove(&Rule::Differs), verdicts.remove(&Rule::Settles)) {
        (Some(proof @ Proof::Refuted(_)), _) | (Some(proof), Some(Proof::Proved)) => proof,
        _ => OPEN,
    }
}

fn decide(subject: Subject<'_>, aim: Aim, hints: &Hints) -> Proofs {
    // Each proof gets the whole effort, whatever the caller has spent.
    let budget = &subject.budget.renewed();
    let mut subject = Subject { budget, ..subject };
    let Ok(mut model) = Model::free(subject) else {
        let verdicts =
            [(Rule::Settles, Proof::Undecided(subject.budget.limit_reached().into()))].into();
        let certificate = Certificate::default();
        return Proofs { verdicts, settles_in_one_order: false, model: None, certificate };
    };
    model.guesses.extend(hints.guesses(&model));
    let mut verdicts: Verdicts = model.broken.keys().map(|&rule| (rule, OPEN)).collect();
    let (mut certificate, mut orders) =
        Attempt::new(subject, &mut model, &mut verdicts, aim).make();
    // Each further model keeps the orders of timers that the runs of the last one ignored.
    let mut kept = None;
    while needs_another_model(&verdicts) {
        let wider = Subject { any_timer: true, timer_orders: &orders, ..subject };
        let Ok(mut other) = Model::free(wider) else { break };
        let (others, ignored) = Attempt::new(wider, &mut other, &mut verdicts, aim).make();
        if others.rules.is_superset(&certificate.rules) {
            (kept, model, certificate) = (Some(orders.len()), other, others);
        }
        if ignored.is_empty() || budget.spend(0).is_err() {
            break;
        }
        orders.extend(ignored);
    }
    if let Some(count) = kept {
        subject = Subject { any_timer: true, timer_orders: &orders[..count], ..subject };
    }
    let settles = |verdicts: &Verdicts| verdicts.get(&Rule::Settles) == Some(&Proof::Proved);
    let settles_in_any_order = settles(&verdicts);
    if subject.logic.settles() && aim.needs_scripts() {
        try_exactly(subject, &model, &certificate.invariant, &mut verdicts, aim);
    }
    let why = match budget.spend(0) {
        Err(_) => Some(budget.limit_reached()),
        Ok(()) => is_refuted(&verdicts).then_some(AFTER_REFUTATION),
    };
    for proof in verdicts.values_mut() {
        match (&*proof, why) {
            (open, Some(why)) if *open == OPEN => *proof = Proof::Undecided(why.into()),
            (Proof::Undecided(reason), Some(why)) if *proof == NO_SCRIPT && aim.needs_scripts() => {
                *proof = Proof::Undecided(format!("{reason}; {why}").into());
            }
            _ => {}
        }
    }
    qualify(subject.ready, &mut verdicts);
    let settles_in_one_order = settles(&verdicts) && !settles_in_any_order;
    Proofs { verdicts, settles_in_one_order, model: Some(model), certificate }
}

/// Takes back each proof that rests on something which is not shown.
fn qualify(ready: &Bench, verdicts: &mut Verdicts) {
    if verdicts.get(&Rule::Settles).is_some_and(|proof| *proof != Proof::Proved) {
        for proof in verdicts.values_mut().filter(|proof| **proof == Proof::Proved) {
            *proof = Proof::Undecided("the program is not shown to settle".into());
        }
    }
    doubt_unseen(ready, verdicts);
}

fn is_refuted(verdicts: &Verdicts) -> bool {
    verdicts.values().any(|proof| matches!(proof, Proof::Refuted(_)))
}

/// Whether the verdict hangs on a rule that a model breaks in a way that the bench does not repeat.
fn needs_another_model(verdicts: &Verdicts) -> bool {
    let mut rules = verdicts.iter().filter(|(rule, _)| **rule != Rule::Settles);
    !is_refuted(verdicts) && rules.any(|(_, proof)| *proof == NO_SCRIPT)
}

/// Tries what is still open with all picks together. `invariant` holds in every order, so in that.
fn try_exactly(
    subject: Subject<'_>,
    free: &Model,
    invariant: &[Clause],
    verdicts: &mut Verdicts,
    aim: Aim,
) {
    let is_shared = |clause: &&Clause| clause.iter().all(|lit| lit.node() < free.shared_nodes);
    let may_cycle = |verdicts: &Verdicts| {
        verdicts.get(&Rule::Settles) == Some(&NO_SCRIPT)
            && !(aim == Aim::FirstRefutation && is_refuted(verdicts))
    };
    for is_brief in [true, false] {
        for passes in PASSES {
            let is_first_search = !is_brief && passes == PASSES[0];
            if subject.budget.spend(0).is_err()
                || !(may_cycle(verdicts) || is_first_search && needs_another_model(verdicts))
            {
                break;
            }
            let subject = Subject { orders: Orders::Together(passes), ..subject };
            let mut model = free.like(subject, Pace::Free);
            model.system.given.extend(invariant.iter().filter(is_shared).cloned());
            let attempt = Attempt::new(subject, &mut model, verdicts, aim);
            if is_brief { attempt.make_briefly() } else { drop(attempt.make()) }
        }
    }
}

/// Blocks are judged by their indications, so that rule holds for nothing where the logic has none.
fn has_unseen_block(ready: &Bench) -> bool {
    let is_unseen = |device| ready.wiring().is_some_and(|it| !it.has(Point::Blocked(device)));
    let plan = ready.plan();
    let is_owed =
        |&it: &_| plan.practice.blocking == Blocking::Office || plan.is_blocked_in_field(it);
    plan.devices().filter(is_owed).any(is_unseen)
}

fn doubt_unseen(ready: &Bench, verdicts: &mut Verdicts) {
    if !has_unseen_block(ready) || verdicts.get(&Rule::Blocks) != Some(&Proof::Proved) {
        return;
    }
    let why = format!(
        "not every block has its `_BK` indication; [practice] does not declare `{}`",
        Blocking::Office.declaration()
    );
    match ready.plan().practice.blocking {
        Blocking::Field => verdicts.insert(Rule::Blocks, Proof::Undecided(why.into())),
        Blocking::Office => verdicts.remove(&Rule::Blocks),
    };
}
