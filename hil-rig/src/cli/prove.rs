//! `vital prove`

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use serde_json::{Value, json};

use super::logic::LogicArgs;
use super::{Error, OutputFile, PlanArg, write_json};
use crate::bench::Bench;
use crate::prover::{self, Limits, Proof};
use crate::script::Verdict;
use crate::sheet::Tally;

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    logic: LogicArgs,
    /// Write the model as binary AIGER, with a bad-state output for each rule
    #[arg(long, value_name = "FILE")]
    aiger: Option<PathBuf>,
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
    let ready = Bench::ready(options.logic.load(&plan)?)?;
    let inputs = options.plan.files(&plan, options.logic.files());
    let aiger = options.aiger.as_ref().map(|path| OutputFile::create(path, &inputs)).transpose()?;
    let limits =
        Limits { time: Duration::from_secs(options.seconds.into()), stops_at_first: false };
    let proofs = prover::prove(&ready, &[], limits);
    aiger.map_or(Ok(()), |file| file.write(|out| proofs.write_aiger(out)))?;

    let mut rules: Vec<_> = proofs
        .verdicts
        .into_iter()
        .map(|(claim, proof)| (claim.name(), claim.words(), proof))
        .collect();
    rules
        .extend((!plan.routes.is_empty()).then(|| {
            ("routes-clear", "every route can clear", prover::every_route_clears(&ready))
        }));
    let mut list = Vec::new();
    for (name, words, proof) in &rules {
        let mut entry = json!({ "rule": name, "claim": words });
        let (result, more) = match proof {
            Proof::Proved => ("proved", String::new()),
            Proof::Undecided(why) => {
                entry["reason"] = json!(why);
                ("undecided", format!("{why}\n"))
            }
            Proof::Refuted(refutation) => {
                (entry["seen"], entry["script"]) =
                    (json!(refutation.seen), json!(refutation.script));
                if let Some(folder) = &options.scripts {
                    OutputFile::save(folder, &format!("{name}.txt"), &refutation.script, &inputs)?;
                }
                ("refuted", refutation.script.clone())
            }
        };
        entry["result"] = json!(result);
        list.push(entry);
        if !options.json {
            writeln!(
                out,
                "{:9}  {name:16}  {words}",
                if more.is_empty() { result.into() } else { result.to_uppercase() }
            )?;
            more.lines().try_for_each(|line| writeln!(out, "      {line}"))?;
        }
    }

    let tally = Tally::of(rules.iter().map(|rule| match rule.2 {
        Proof::Proved => Verdict::Passed,
        Proof::Refuted(_) => Verdict::Failed,
        Proof::Undecided(_) => Verdict::Incomplete,
    }));
    let Tally { passed: proved, failed: refuted, incomplete: undecided } = tally;
    match options.json {
        true => write_json(
            out,
            &json!({ "plan": plan.name, "proved": proved, "refuted": refuted, "undecided": undecided, "rules": Value::from(list) }),
        )?,
        false => writeln!(
            out,
            "\n{}: {proved} proved, {refuted} refuted, {undecided} undecided.",
            plan.name
        )?,
    }
    Ok(tally.verdict())
}
