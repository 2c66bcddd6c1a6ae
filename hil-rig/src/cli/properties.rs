//! `vital properties`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::logic::LogicArgs;
use super::{Error, OutputFile, PlanArg, write_json};
use crate::bench::script::Verdict;
use crate::judge::random::{self, Runs};
use crate::judge::sheet;

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    logic: LogicArgs,
    /// How many random runs
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..))]
    runs: u32,
    /// The same seed gives the same runs
    #[arg(long, value_name = "N", default_value_t = random::SEED)]
    seed: u64,
    /// If a rule is broken, write the shortest script that was found to break it
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,
    /// Write the result as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let plan = options.plan.load()?;
    let (logic, inputs) =
        (options.logic.load(&plan)?, options.plan.files(&plan, options.logic.files()));
    let junit = options.junit.as_ref().map(|path| OutputFile::create(path, &inputs)).transpose()?;
    let taken = [inputs, Vec::from_iter(options.junit.clone())].concat();
    let script_file =
        options.script.as_ref().map(|path| OutputFile::create(path, &taken)).transpose()?;

    let Runs { entry, script } = Runs::make(&logic, options.runs, options.seed)?;
    let entries = std::slice::from_ref(&entry);
    junit.map_or(Ok(()), |file| file.write(|out| sheet::junit(out, &plan.name, entries)))?;
    let text = script.as_deref().unwrap_or("# No run broke a rule.\n");
    script_file.map_or(Ok(()), |file| file.write(|out| out.write_all(text.as_bytes())))?;
    if options.json {
        let finding = entry.stopped.as_ref().map(|(.., finding)| finding.json());
        let (runs, seed) = (options.runs, options.seed);
        let (result, notes) = (entry.verdict, &entry.notes);
        write_json(
            out,
            &json!({ "plan": plan.name, "runs": runs, "seed": seed, "result": result, "finding": finding, "script": script, "notes": notes }),
        )?;
    } else {
        Runs { entry: entry.clone(), script }.write(out)?;
    }
    Ok(entry.verdict)
}
