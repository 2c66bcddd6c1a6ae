//! `vital prove`

use std::cell::RefCell;
use std::collections::HashSet;
use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use serde::Serialize;
use vital_bench::script::{Suspect, Verdict};
use vital_judge::prover::{Claim, Claims, Proof};
use vital_judge::scope::Scope;
use vital_judge::sheet::Tally;

use super::limits::LimitArgs;
use super::logic::LogicArgs;
use super::{Error, Kind, PlanArg, tell, write_json};

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    logic: LogicArgs,
    /// Write the model as binary AIGER, with a bad-state output for each rule
    #[arg(long, value_name = "FILE")]
    aiger: Option<PathBuf>,
    /// Write the model with the invariant that was found, for another program to check by induction
    #[arg(long, value_name = "FILE")]
    certificate: Option<PathBuf>,
    /// Write each refutation as a script in this folder, and not only on the screen
    #[arg(long, value_name = "FOLDER")]
    scripts: Option<PathBuf>,
    /// What is not settled after this long is undecided, and no more causes are sought
    #[arg(long, value_name = "N")]
    seconds: Option<u32>,
    #[command(flatten)]
    limits: LimitArgs,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let plan = options.plan.load()?;
    let mut outputs = options.plan.outputs(&plan, options.logic.files());
    let aiger = outputs.claim_any(options.aiger.as_ref(), Kind::Aiger)?;
    let certificate = outputs.claim_any(options.certificate.as_ref(), Kind::Aiger)?;
    let logic = options.logic.load(&plan)?;
    let limits = options.limits.limits(options.seconds);
    let news = News { start: Instant::now(), told: RefCell::default() };
    let mut all = Claims::prove(&logic, Scope::of(&logic)?, limits, &|claims| news.tell(claims))?;
    if !options.json {
        all.write_results(out)?;
        out.flush()?;
    }
    if let Some(proofs) = &all.proofs {
        aiger.map_or(Ok(()), |file| file.write(|out| proofs.write_aiger(out)))?;
        if let Some(file) = certificate {
            file.write(|out| all.write_certificate(out))?;
            all.notes.extend(proofs.uncertified().map(|rule| {
                format!(
                    "`{}` was proved on another model, so the certificate leaves it out.",
                    rule.name()
                )
            }));
            if proofs.verdicts.values().any(|proof| *proof != Proof::Proved) {
                all.notes
                    .push("The certificate says nothing of the rules that are not proved.".into());
            }
        }
    }
    for claim in &all.claims {
        if let (Some(folder), Proof::Refuted(refutation)) = (&options.scripts, &claim.proof) {
            outputs.save(
                folder,
                &format!("{}.txt", claim.name),
                Kind::Refutation,
                &refutation.script,
            )?;
        }
    }
    let verdict = all.conclude(options.limits.causes)?;
    if options.json {
        let Tally { passed: proved, failed: refuted, incomplete: undecided } = all.tally();
        let rules = all.claims.iter().map(RuleJson::of).collect();
        let report =
            ProofJson { plan: &plan.name, proved, refuted, undecided, rules, notes: &all.notes };
        write_json(out, &all.scope.around(report, verdict))?;
    } else {
        all.write_end(out)?;
    }
    Ok(verdict)
}

/// Tells of each rule as it is settled, so that a long proof can be followed, or stopped at a refutation.
struct News {
    start: Instant,
    told: RefCell<HashSet<&'static str>>,
}

impl News {
    /// A proof that ends sooner than this needs only its report.
    const QUIET: Duration = Duration::from_secs(2);

    fn tell(&self, settled: &[Claim]) {
        let (elapsed, mut told) = (self.start.elapsed(), self.told.borrow_mut());
        let (seconds, mut proved) = (elapsed.as_secs(), Vec::new());
        for claim in settled.iter().filter(|it| elapsed >= Self::QUIET && told.insert(it.name)) {
            match &claim.proof {
                Proof::Refuted(it) => {
                    tell(format!("after {seconds} s, refuted {}: {}\n", claim.name, it.seen))
                }
                _ => proved.push(claim.name),
            }
        }
        if !proved.is_empty() {
            tell(format!("after {seconds} s, proved {}\n", proved.join(", ")));
        }
    }
}

#[derive(Serialize)]
struct ProofJson<'a> {
    plan: &'a str,
    proved: usize,
    refuted: usize,
    undecided: usize,
    rules: Vec<RuleJson<'a>>,
    notes: &'a [String],
}

#[derive(Serialize)]
struct RuleJson<'a> {
    rule: &'a str,
    claim: &'a str,
    #[serde(flatten)]
    result: ResultJson<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    equations: Option<&'a [Suspect]>,
}

#[derive(Serialize)]
#[serde(tag = "result", rename_all = "lowercase")]
enum ResultJson<'a> {
    Proved,
    Undecided { reason: &'a str },
    Refuted { seen: &'a str, script: &'a str },
}

impl<'a> RuleJson<'a> {
    fn of(claim: &'a Claim) -> Self {
        let result = match &claim.proof {
            Proof::Proved => ResultJson::Proved,
            Proof::Undecided(reason) => ResultJson::Undecided { reason },
            Proof::Refuted(refutation) => {
                ResultJson::Refuted { seen: &refutation.seen, script: &refutation.script }
            }
        };
        let cause = claim.finding.as_ref().and_then(|finding| finding.cause.as_ref());
        let equations = cause.map(|cause| &cause.suspects[..]);
        Self { rule: claim.name, claim: claim.words, result, equations }
    }
}
