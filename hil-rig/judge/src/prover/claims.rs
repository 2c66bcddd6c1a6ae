//! All that a proof of a plant comes to: each claim with its verdict, and the notes.

use std::io::{self, Write};
use std::sync::Arc;

use vital_bench::script::{self, Finding, Verdict};
use vital_bench::{Bench, Halt};
use vital_logic::Logic;
use vital_model_check::{Aiger, Clause};
use vital_plans::practice::{Cutoff, Feature, Lighting, Selector, StopProof, Traffic};
use vital_plans::{Hazard, Problems};
use vital_procedures::{Pace, Section, Suite};
use vital_safety::Rule;

use super::{
    AccidentModel, Budget, Limits, NEEDED_RULES, Proof, Proofs, Refutation, Sufficiency, Verdicts,
    every_route_clears, prove_telling,
};
use crate::explain::{Failure, explain, steps_of};
use crate::scope::Scope;
use crate::sheet::{Tally, write_causes};

const ONE_ORDER: &str =
    "whether the program settles in any other order than with all picks together";

const ACCIDENTS: (&str, &str) = ("accidents", "no train that obeys its signals comes to harm");

const NO_START: &str = "This rule is broken as the plant gets power, so no other was tried.";

pub struct Claim {
    pub name: &'static str,
    pub words: &'static str,
    pub proof: Proof,
    /// For a claim that is refuted. That of a railroad's program has its cause.
    pub finding: Option<Finding>,
}

pub struct Claims {
    pub claims: Vec<Claim>,
    pub notes: Vec<String>,
    /// `None` if the plant did not get past its power-up.
    pub proofs: Option<Proofs>,
    /// The model of the accidents and its invariant, if that claim is proved.
    safe_trains: Option<(AccidentModel, Vec<Clause>)>,
    pub scope: Scope,
    logic: Arc<Logic>,
    budget: Budget,
}

impl Claim {
    fn new((name, words): (&'static str, &'static str), proof: Proof) -> Self {
        let finding =
            if let Proof::Refuted(refutation) = &proof { Some(refutation.finding()) } else { None };
        Self { name, words, proof, finding }
    }

    pub fn verdict(&self) -> Verdict {
        match self.proof {
            Proof::Proved => Verdict::Passed,
            Proof::Refuted(_) => Verdict::Failed,
            Proof::Undecided(_) => Verdict::Incomplete,
        }
    }
}

impl Claims {
    /// What is open when a limit is reached is undecided.
    ///
    /// From time to time, `tell` is shown the claims that have been proved or refuted so far.
    pub fn prove(
        logic: &Arc<Logic>,
        scope: Scope,
        limits: Limits,
        tell: &dyn Fn(&[Claim]),
    ) -> Result<Self, Halt> {
        let budget = Budget::new(limits);
        let mut safe_trains = None;
        let (claims, notes, proofs) = match Bench::ready(Arc::clone(logic)) {
            Ok(ready) => {
                let tell = &|verdicts: &Verdicts| tell(&Self::settled(&ready, verdicts));
                let proofs = prove_telling(&ready, &budget, tell);
                tell(&proofs.verdicts);
                let proof = match prove_no_accident(&ready, &proofs, &budget.renewed()) {
                    Ok(proved) => {
                        safe_trains = Some(proved);
                        Proof::Proved
                    }
                    Err(why) => Proof::Undecided(why.into()),
                };
                let mut claims = vec![Claim::new(ACCIDENTS, proof)];
                claims.extend(Self::of_proofs(&ready, &proofs));
                (claims, ready.remarks(), Some(proofs))
            }
            Err(Halt::Unsafe(violation)) => {
                let claim = violation.rule.claim();
                let proof = Proof::Refuted(Refutation::at_power_up(logic.plan(), violation));
                (vec![Claim::new(claim, proof)], vec![NO_START.into()], None)
            }
            Err(halt) => return Err(halt),
        };
        let logic = Arc::clone(logic);
        let mut claims = Self { claims, notes, proofs, safe_trains, scope, logic, budget };
        claims.limit_scope();
        Ok(claims)
    }

    fn settled(ready: &Bench, verdicts: &Verdicts) -> Vec<Claim> {
        let is_settled = |&(&rule, proof): &(&Rule, &Proof)| match proof {
            Proof::Proved => rule != Rule::FreshControl || !has_restores(ready),
            Proof::Refuted(_) => true,
            Proof::Undecided(_) => false,
        };
        verdicts
            .iter()
            .filter(is_settled)
            .map(|(rule, proof)| Claim::new(rule.claim(), proof.clone()))
            .collect()
    }

    fn of_proofs(ready: &Bench, proofs: &Proofs) -> Vec<Claim> {
        let mut claims = Vec::new();
        for (&rule, proof) in &proofs.verdicts {
            let is_weak = rule == Rule::FreshControl && *proof == Proof::Proved;
            let proof = is_weak.then(|| stored_restore(ready)).flatten().unwrap_or(proof.clone());
            claims.push(Claim::new(rule.claim(), proof));
        }
        if !ready.plan().routes.is_empty() {
            claims.push(Claim::new(
                ("routes-clear", "every route can clear"),
                every_route_clears(ready),
            ));
        }
        claims
    }

    /// Writes each proof with its invariant as AIGER, for another program to check by induction.
    pub fn write_certificate(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut aiger = Aiger::default();
        if let Some((model, invariant)) = &self.safe_trains {
            let (system, is_harmed) = model.with_any_accident();
            aiger.add(&system, &[(ACCIDENTS.0, is_harmed)], Some(("trains-invariant", invariant)));
        }
        if let Some(proofs) = &self.proofs {
            proofs.add_certificate(&mut aiger)?;
        }
        aiger.write(out)
    }

    pub fn tally(&self) -> Tally {
        Tally::of(self.claims.iter().map(Claim::verdict))
    }

    /// Adds to the scope what a proof takes for granted, and what the rules ask less of in a program.
    fn limit_scope(&mut self) {
        let (logic, scope) = (&self.logic, &mut self.scope);
        let (plan, is_program) = (logic.plan(), !logic.is_built_in());
        let has_machines = is_program && plan.power_levers().next().is_some();
        scope.leave_out_dead_lamps(plan);
        let has_stop_proof = plan.practice.stop_proof == StopProof::Wire;
        let is_coded = plan.practice.traffic == Traffic::Coded;
        let gaps = [
            (true, "a train, a crew or a dispatcher that breaks the operating rules"),
            (true, "false energy or a cross on a wire, which `vital faults` tries"),
            (
                is_program && has_stop_proof,
                "the routes that are not lined, when a signal that has been requested loses its proof of Stop",
            ),
            (
                is_program && has_stop_proof && !plan.traffic.is_empty(),
                "a move that follows a train which a falsely clear signal let into a block",
            ),
            (
                is_program
                    && !plan.practice.requires.contains(&Feature::CallOnTime)
                    && plan.signals.iter().any(|it| it.call_on.is_some()),
                "a call-on toward an opposing train that has yet to stop, which the dispatcher must wait for",
            ),
            (
                is_program && plan.signals.keys().any(|id| plan.has_no_set_direction(id, is_coded)),
                "in two-way block, a train whose direction no shunt shows: it passed a signal at Stop, \
                 follows another in one block, or has had a shunt come on ahead of it",
            ),
            (
                plan.doubts()
                    .iter()
                    .any(|doubt| doubt.name.starts_with(&Hazard::Fouling.name_for(""))),
                "a sideswipe by two signalled trains that foul each other, and share no track circuit",
            ),
            (
                plan.lines.iter().any(|line| !line.levers.is_empty()),
                "a hand switch that is opened in front of a train which a neighbour has already sent",
            ),
            (self.proofs.as_ref().is_some_and(|it| it.settles_in_one_order), ONE_ORDER),
            (
                has_machines,
                "a route whose locked switch is thrown by hand, once the logic has restarted or has cleared the signal again",
            ),
            (
                has_machines && plan.practice.cutoff == Cutoff::Restore,
                "when a switch restores itself, beyond the sequences of its obstruction test",
            ),
            (
                has_machines && plan.practice.selector == Selector::Machine,
                "power on a motor that is in hand",
            ),
            (
                is_program && plan.practice.lighting == Lighting::Approach,
                "what a dark signal would show: it is taken to allow all that it lawfully could",
            ),
        ];
        gaps.into_iter().filter(|(applies, _)| *applies).for_each(|(_, gap)| scope.leave_out(gap));
    }

    /// Weighs the program's assumptions, and gives up to `causes` of the refutations their causes.
    pub fn conclude(&mut self, causes: usize) -> Result<Verdict, Problems> {
        let verdict = self.scope.conclude(self.tally().verdict(), &self.logic, &self.budget)?;
        let failures = self.claims.iter_mut().filter_map(|claim| {
            let Proof::Refuted(refutation) = &claim.proof else { return None };
            let steps = [steps_of(&refutation.run), refutation.checks.clone()].concat();
            Some(Failure { title: claim.name.into(), steps, finding: claim.finding.as_mut()? })
        });
        explain(&self.logic, failures.collect(), causes, &self.budget);
        Ok(verdict)
    }

    /// The first part of what `vital prove` prints: the head, and the verdict on each claim.
    pub fn write_results(&self, out: &mut impl Write) -> io::Result<()> {
        self.scope.write_not_covered(out)?;
        writeln!(out)?;
        for Claim { name, words, proof, .. } in &self.claims {
            let (result, more) = match proof {
                Proof::Proved => ("proved", ""),
                Proof::Undecided(why) => ("UNDECIDED", &**why),
                Proof::Refuted(refutation) => ("REFUTED", &*refutation.script),
            };
            writeln!(out, "{result:9}  {name:16}  {words}")?;
            more.lines().try_for_each(|line| writeln!(out, "      {line}"))?;
        }
        Ok(())
    }

    /// The rest: the causes, the notes, the doubts and the count.
    pub fn write_end(&self, out: &mut impl Write) -> io::Result<()> {
        let (plan, scope) = (&self.logic.plan().name, &self.scope);
        let findings =
            self.claims.iter().filter_map(|it| Some((it.name.to_owned(), it.finding.as_ref()?)));
        write_causes(out, findings)?;
        self.notes.iter().try_for_each(|note| writeln!(out, "note: {note}"))?;
        scope.write_doubts(out)?;
        let Tally { passed, failed, incomplete } = self.tally();
        let doubts = scope.standing_words();
        writeln!(
            out,
            "\n{plan}: {passed} proved, {failed} refuted, {incomplete} undecided{doubts}."
        )
    }
}

/// Returns the model and its invariant, or why the claim is undecided.
fn prove_no_accident(
    ready: &Bench,
    proofs: &Proofs,
    budget: &Budget,
) -> Result<(AccidentModel, Vec<Clause>), String> {
    let mut unproved = proofs.verdicts.iter().filter(|(_, proof)| **proof != Proof::Proved);
    let is_needed = |rule: &Rule| *rule == Rule::Settles || NEEDED_RULES.contains(rule);
    if let Some((rule, _)) = unproved.find(|(rule, _)| is_needed(rule)) {
        return Err(format!("it rests on the rule `{}`, which is not proved", rule.name()));
    }
    let model = AccidentModel::new(ready.plan(), ready.standard(), ready.levels(), &NEEDED_RULES);
    match model.prove(ready, budget).map_err(|_| budget.limit_reached())? {
        Sufficiency::Enough(invariant) => Ok((model, invariant)),
        Sufficiency::Allows(accident, run) => Err(format!(
            "on this plan, logic could keep the rules and still allow this: {accident}\n\
             # `vital run --no-rules` replays it, with the outputs of such logic forced.\n{}",
            run.script(ready)
        )),
        Sufficiency::Open(accident) => Err(format!("this is not ruled out: {accident}")),
    }
}

fn has_restores(ready: &Bench) -> bool {
    !ready.has_built_in_logic() && ready.plan().practice.cutoff == Cutoff::Restore
}

/// The rules let a switch restore itself from any stroke, as they cannot know when the logic gives one
/// up. Only the obstruction tests show that a restore which was refused does not act later.
fn stored_restore(ready: &Bench) -> Option<Proof> {
    if !has_restores(ready) {
        return None;
    }
    let (suite, pace) = (Suite::new(ready.plan()), Pace::of(ready));
    suite.tests.iter().filter(|test| test.section == Section::Obstruction).find_map(|test| {
        let finding = script::run(&mut ready.clone(), &suite.steps(test, pace)).finding?;
        let (rule, subject) = (test.section.rule(), &test.subject);
        let why = format!(
            "of a restore it rests on the test {rule} {subject}, which does not pass: {}",
            finding.seen
        );
        Some(Proof::Undecided(why.into()))
    })
}
