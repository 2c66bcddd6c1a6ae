//! `vital prove`

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use serde_json::{Value, json};

use super::logic::LogicArgs;
use super::{Error, OutputFile, PlanArg, write_json};
use crate::bench::script::Verdict;
use crate::judge::prover::{Claims, Proof};
use crate::judge::sheet::Tally;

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
    /// What is not settled after this long is undecided
    #[arg(long, value_name = "N", default_value_t = 300)]
    seconds: u32,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let plan = options.plan.load()?;
    let inputs = options.plan.files(&plan, options.logic.files());
    let create = |path: &Option<PathBuf>, inputs: &[PathBuf]| {
        path.as_ref().map(|path| OutputFile::create(path, inputs)).transpose()
    };
    let aiger = create(&options.aiger, &inputs)?;
    let taken = Vec::from_iter(inputs.iter().chain(&options.aiger).cloned());
    let certificate = create(&options.certificate, &taken)?;
    let mut all =
        Claims::of(&options.logic.load(&plan)?, Duration::from_secs(options.seconds.into()))?;
    if let Some(proofs) = &all.proofs {
        aiger.map_or(Ok(()), |file| file.write(|out| proofs.write_aiger(out)))?;
        if let Some(file) = certificate {
            file.write(|out| proofs.write_certificate(out))?;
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
            OutputFile::save(folder, &format!("{}.txt", claim.name), &refutation.script, &inputs)?;
        }
    }
    let tally = Tally::of(all.claims.iter().map(|claim| claim.verdict()));
    let Tally { passed: proved, failed: refuted, incomplete: undecided } = tally;
    match options.json {
        true => write_json(
            out,
            &json!({ "plan": plan.name, "proved": proved, "refuted": refuted, "undecided": undecided, "rules": rules(&all), "notes": all.notes }),
        )?,
        false => all.write(out, &plan.name)?,
    }
    Ok(tally.verdict())
}

fn rules(all: &Claims) -> Value {
    let each = all.claims.iter().map(|claim| {
        let mut entry = json!({ "rule": claim.name, "claim": claim.words });
        entry["result"] = json!(match &claim.proof {
            Proof::Proved => "proved",
            Proof::Undecided(why) => {
                entry["reason"] = json!(why);
                "undecided"
            }
            Proof::Refuted(refutation) => {
                (entry["seen"], entry["script"]) =
                    (json!(refutation.seen), json!(refutation.script));
                "refuted"
            }
        });
        if let Some(cause) = claim.finding.as_ref().and_then(|finding| finding.cause.as_ref()) {
            entry["equations"] = json!(cause.suspects);
        }
        entry
    });
    each.collect()
}
