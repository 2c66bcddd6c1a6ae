//! `vital faults`

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use indicatif::ProgressBar;
use rayon::prelude::*;
use serde_json::{Value, json};
use vital_plans::logic::Logic;
use vital_plans::{Plan, Source};

use super::logic::LogicArgs;
use super::{Error, OutputFile, PlanArg, tell, write_json};
use crate::bench::Action;
use crate::faults::{Campaign, Fault, Finding};
use crate::field::WireFault;
use crate::script::{Script, Step, Verdict};

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    logic: LogicArgs,
    /// Only the faults whose description has these words in it, such as 2E_ASR or swap
    #[arg(long, value_name = "WORDS")]
    only: Option<String>,
    /// Try only this fault of the wires: feed, swap or strap, as in a script, with `;` between steps
    #[arg(long, value_name = "STEPS", conflicts_with = "only")]
    fault: Option<String>,
    /// Write a script for each miss in this folder, with the faulty logic to run it on
    #[arg(long, value_name = "FOLDER")]
    scripts: Option<PathBuf>,
    /// A fault that is not proved harmless in this time counts as missed
    #[arg(long, value_name = "N", default_value_t = 60)]
    seconds: u32,
    /// List every fault, and not only the misses
    #[arg(long, short)]
    verbose: bool,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let logic = options.logic.load(&options.plan.load()?)?;
    let campaign = Campaign::new(&logic, Duration::from_secs(options.seconds.into()))?;
    if let Some((test, _)) = campaign.unsound().find(|it| it.1 == Verdict::Failed) {
        tell(format!(
            "error: {} {} fails with no fault put in; see `vital test`\n",
            test.section.rule(),
            test.subject
        ));
        return Ok(Verdict::Failed);
    }
    let mut faults = match &options.fault {
        Some(steps) => vec![given(steps, logic.plan())?],
        None => Fault::all(&logic),
    };
    if let Some(words) = &options.only {
        faults.retain(|fault| fault.words(&logic).to_lowercase().contains(&words.to_lowercase()));
    }
    let bar = ProgressBar::new(faults.len() as u64);
    let findings =
        faults.par_iter().with_max_len(8).map(|fault| (fault, campaign.try_fault(fault)));
    let results: Vec<_> = findings.inspect(|_| bar.inc(1)).collect();
    bar.finish_and_clear();

    let mut counts = BTreeMap::<&str, [usize; 3]>::new();
    results
        .iter()
        .for_each(|(fault, finding)| counts.entry(fault.kind()).or_default()[column(finding)] += 1);
    let totals @ [caught, harmless, missed] =
        [0, 1, 2].map(|at| counts.values().map(|row| row[at]).sum::<usize>());
    if options.json {
        let list: Value =
            results.iter().map(|(fault, finding)| entry(&logic, fault, finding)).collect();
        let name = &logic.plan().name;
        write_json(
            out,
            &json!({ "plan": name, "faults": results.len(), "caught": caught, "harmless": harmless, "missed": missed, "results": list }),
        )?;
    } else {
        let mut shown = results.iter().filter(|it| {
            options.verbose || options.fault.is_some() || matches!(it.1, Finding::Missed(_))
        });
        shown.try_for_each(|(fault, finding)| write_finding(out, &logic, fault, finding))?;
        writeln!(out, "\n{:20}{:>9}{:>9}{:>9}", logic.plan().name, "caught", "harmless", "missed")?;
        for (kind, [caught, harmless, missed]) in counts.into_iter().chain([("all faults", totals)])
        {
            writeln!(out, "{kind:20}{caught:9}{harmless:9}{missed:9}")?;
        }
    }
    save_scripts(options, &logic, &results)?;

    let is_shown = results.iter().any(|it| matches!(it.1, Finding::Missed(Some(_))));
    Ok(match missed {
        0 if !results.is_empty() => Verdict::Passed,
        _ if is_shown => Verdict::Failed,
        _ => Verdict::Incomplete,
    })
}

fn given(steps: &str, plan: &Plan) -> Result<Fault, Error> {
    let script = Script::parse(&Source::new("--fault", &steps.replace(';', "\n")), plan)?;
    let fault = |step: &Step| match *step {
        Step::Act(Action::Wire(
            it @ (WireFault::Feed(_) | WireFault::Swap(..) | WireFault::Strap(..)),
        )) => Some(Ok(it)),
        Step::Settle(_) => None,
        _ => Some(Err(Error::Usage("--fault takes only the steps feed, swap and strap".into()))),
    };
    script.steps.iter().filter_map(fault).collect::<Result<_, _>>().map(Fault::Wires)
}

fn column(finding: &Finding<'_>) -> usize {
    match finding {
        Finding::Caught(_) => 0,
        Finding::Harmless => 1,
        Finding::Missed(_) => 2,
    }
}

fn entry(logic: &Logic, fault: &Fault, finding: &Finding<'_>) -> Value {
    let result = ["caught", "harmless", "missed"][column(finding)];
    let mut entry = json!({ "fault": fault.words(logic), "kind": fault.kind(), "result": result });
    match finding {
        Finding::Caught(test) => {
            (entry["rule"], entry["subject"]) = (json!(test.section.rule()), json!(test.subject))
        }
        Finding::Missed(refutation) => {
            entry["script"] = json!(refutation.as_ref().map(|it| &it.script))
        }
        Finding::Harmless => {}
    }
    entry
}

fn write_finding(
    out: &mut impl Write,
    logic: &Logic,
    fault: &Fault,
    finding: &Finding<'_>,
) -> io::Result<()> {
    let words = fault.words(logic);
    match finding {
        Finding::Caught(test) => {
            writeln!(out, "caught    {words}: by {} {}", test.section.rule(), test.subject)
        }
        Finding::Harmless => writeln!(out, "harmless  {words}"),
        Finding::Missed(None) => {
            writeln!(out, "MISSED    {words}: it was neither proved harmless nor shown to do harm")
        }
        Finding::Missed(Some(refutation)) => {
            writeln!(out, "MISSED    {words}")?;
            refutation.script.lines().try_for_each(|line| writeln!(out, "      {line}"))
        }
    }
}

fn save_scripts(
    options: &Options,
    logic: &Arc<Logic>,
    results: &[(&Fault, Finding<'_>)],
) -> Result<(), Error> {
    let Some(folder) = &options.scripts else { return Ok(()) };
    let inputs = options.plan.files(logic.plan(), options.logic.files());
    let misses = results.iter().filter_map(|it| {
        if let Finding::Missed(Some(refutation)) = &it.1 { Some((it.0, refutation)) } else { None }
    });
    for (number, (fault, refutation)) in (1..).zip(misses) {
        let script = format!(
            "# With this fault: {}.\n# Run it with --logic miss-{number}.ml2\n{}",
            fault.words(logic),
            refutation.script
        );
        OutputFile::save(folder, &format!("miss-{number}.txt"), &script, &inputs)?;
        OutputFile::save(
            folder,
            &format!("miss-{number}.ml2"),
            &fault.applied(logic).0.to_string(),
            &inputs,
        )?;
    }
    Ok(())
}
