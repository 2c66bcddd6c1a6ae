//! All that a proof of a plant comes to: each claim with its verdict, and the notes.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use vital_plans::logic::Logic;
use vital_plans::practice::Cutoff;

use super::{Limits, Proof, Proofs, Refutation, every_route_clears, prove};
use crate::bench::script::{Finding, Verdict};
use crate::bench::{Bench, Halt};
use crate::judge::explain::{Failure, explain, steps_of};
use crate::judge::sheet::write_cause;

const STORED_RESTORE: &str = "With `cutoff = \"restore\"`, only `vital test` shows that a restore which is refused does not act when the lock comes off.";

const ONE_ORDER: &str = "`settles` is proved with all picks together. In another order, the program was only searched for a scan that never ends.";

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
    /// Nothing, if the plant did not get past its power-up.
    pub proofs: Option<Proofs>,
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
    /// What is open after `time` is undecided.
    pub fn of(logic: &Arc<Logic>, time: Duration) -> Result<Self, Halt> {
        let mut all = match Bench::ready(Arc::clone(logic)) {
            Ok(ready) => Self::of_ready(&ready, time),
            Err(Halt::Unsafe(violation)) => {
                let claim = violation.rule.claim();
                let proof = Proof::Refuted(Refutation::at_power_up(logic.plan(), violation));
                Self {
                    claims: vec![Claim::new(claim, proof)],
                    notes: vec![NO_START.into()],
                    proofs: None,
                }
            }
            Err(halt) => return Err(halt),
        };
        let failures = all.claims.iter_mut().filter_map(|claim| {
            let Proof::Refuted(refutation) = &claim.proof else { return None };
            let steps = [steps_of(&refutation.run), refutation.checks.clone()].concat();
            Some(Failure { title: claim.name.into(), steps, finding: claim.finding.as_mut()? })
        });
        explain(logic, failures.collect());
        Ok(all)
    }

    fn of_ready(ready: &Bench, time: Duration) -> Self {
        let (proofs, mut notes) =
            (prove(ready, &[], Limits { time, stops_at_first: false }), Vec::new());
        notes.extend(proofs.settles_in_one_order.then(|| ONE_ORDER.into()));
        if !ready.has_built_in_logic() && ready.plan().practice.cutoff == Cutoff::Restore {
            notes.push(STORED_RESTORE.into());
        }
        let verdicts =
            proofs.verdicts.iter().map(|(rule, proof)| Claim::new(rule.claim(), proof.clone()));
        let mut claims = Vec::from_iter(verdicts);
        if !ready.plan().routes.is_empty() {
            claims.push(Claim::new(
                ("routes-clear", "every route can clear"),
                every_route_clears(ready),
            ));
        }
        if let Some(why) = ready.doubt() {
            let claim = ("mapping", "the judge sees all that the program does");
            claims.push(Claim::new(claim, Proof::Undecided(why.into())));
        }
        notes.extend(ready.remarks());
        Self { claims, notes, proofs: Some(proofs) }
    }

    /// As `vital prove` prints it.
    pub fn write(&self, out: &mut impl Write, plan: &str) -> io::Result<()> {
        for Claim { name, words, proof, finding } in &self.claims {
            let (result, more) = match proof {
                Proof::Proved => ("proved", ""),
                Proof::Undecided(why) => ("UNDECIDED", &**why),
                Proof::Refuted(refutation) => ("REFUTED", &*refutation.script),
            };
            writeln!(out, "{result:9}  {name:16}  {words}")?;
            finding.iter().try_for_each(|finding| write_cause(out, finding, name))?;
            more.lines().try_for_each(|line| writeln!(out, "      {line}"))?;
        }
        self.notes.iter().try_for_each(|note| writeln!(out, "note: {note}"))?;
        let count = |verdict| self.claims.iter().filter(|claim| claim.verdict() == verdict).count();
        let [proved, refuted, undecided] =
            [Verdict::Passed, Verdict::Failed, Verdict::Incomplete].map(count);
        writeln!(out, "\n{plan}: {proved} proved, {refuted} refuted, {undecided} undecided.")
    }
}
