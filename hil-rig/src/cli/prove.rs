//! `vital prove`

use std::io::Write;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use serde_json::{Value, json};
use vital_plans::practice::Cutoff;

use super::logic::LogicArgs;
use super::{Error, OutputFile, PlanArg, write_json};
use crate::bench::script::Verdict;
use crate::bench::{Bench, Halt};
use crate::judge::prover::{self, Limits, Proof, Refutation};
use crate::judge::sheet::Tally;

const STORED_RESTORE: &str = "With `cutoff = \"restore\"`, only `vital test` shows that a restore which is refused does not act when the lock comes off.";

const ONE_ORDER: &str = "`settles` is proved with all picks together. In another order, the program was only searched for a scan that never ends.";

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

/// Each rule's name, its words and its verdict.
type Results = Vec<(&'static str, &'static str, Proof)>;

/// The files that were asked for.
struct Files {
    aiger: Option<OutputFile>,
    certificate: Option<OutputFile>,
}

/// Returns the notes too.
fn prove(options: &Options, ready: &Bench, files: Files) -> Result<(Results, Vec<String>), Error> {
    let limits =
        Limits { time: Duration::from_secs(options.seconds.into()), stops_at_first: false };
    let (proofs, mut notes) = (prover::prove(ready, &[], limits), Vec::new());
    files.aiger.map_or(Ok(()), |file| file.write(|out| proofs.write_aiger(out)))?;
    if let Some(file) = files.certificate {
        file.write(|out| proofs.write_certificate(out))?;
        notes.extend(proofs.uncertified().map(|rule| {
            format!(
                "`{}` was proved on another model, so the certificate leaves it out.",
                rule.name()
            )
        }));
        if proofs.verdicts.values().any(|proof| *proof != Proof::Proved) {
            notes.push("The certificate says nothing of the rules that are not proved.".into());
        }
    }
    if proofs.settles_in_one_order {
        notes.push(ONE_ORDER.into());
    }
    if !ready.has_built_in_logic() && ready.plan().practice.cutoff == Cutoff::Restore {
        notes.push(STORED_RESTORE.into());
    }

    let verdicts = proofs.verdicts.into_iter();
    let mut rules: Results =
        verdicts.map(|(rule, proof)| (rule.name(), rule.claim().1, proof)).collect();
    if !ready.plan().routes.is_empty() {
        rules.push(("routes-clear", "every route can clear", prover::every_route_clears(ready)));
    }
    if let Some(why) = ready.doubt() {
        let proof = Proof::Undecided(why.into());
        rules.push(("mapping", "the judge sees all that the program does", proof));
    }
    notes.extend(ready.remarks());
    Ok((rules, notes))
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let plan = options.plan.load()?;
    let inputs = options.plan.files(&plan, options.logic.files());
    let create = |path: &Option<PathBuf>, inputs: &[PathBuf]| {
        path.as_ref().map(|path| OutputFile::create(path, inputs)).transpose()
    };
    let aiger = create(&options.aiger, &inputs)?;
    let taken = Vec::from_iter(inputs.iter().chain(&options.aiger).cloned());
    let files = Files { aiger, certificate: create(&options.certificate, &taken)? };
    let (rules, notes) = match Bench::ready(options.logic.load(&plan)?) {
        Ok(ready) => prove(options, &ready, files)?,
        Err(Halt::Unsafe(violation)) => {
            let (name, words) = violation.rule.claim();
            let proof = Proof::Refuted(Refutation::at_power_up(&plan, violation));
            (vec![(name, words, proof)], Vec::new())
        }
        Err(halt) => return Err(halt.into()),
    };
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
    for remark in notes.iter().filter(|_| !options.json) {
        writeln!(out, "note: {remark}")?;
    }
    let Tally { passed: proved, failed: refuted, incomplete: undecided } = tally;
    match options.json {
        true => write_json(
            out,
            &json!({ "plan": plan.name, "proved": proved, "refuted": refuted, "undecided": undecided, "rules": Value::from(list), "notes": notes }),
        )?,
        false => writeln!(
            out,
            "\n{}: {proved} proved, {refuted} refuted, {undecided} undecided.",
            plan.name
        )?,
    }
    Ok(tally.verdict())
}
