//! `vital faults`

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use indicatif::ProgressBar;
use serde::Serialize;
use serde_json::{Value, json};
use vital_plans::logic::Logic;
use vital_plans::{Plan, Source};

use super::bench::qualified;
use super::logic::{LogicArgs, printed};
use super::{Error, OutputFile, PlanArg, tell, write_json};
use crate::bench::script::{Script, Step, Verdict};
use crate::bench::{Action, Bench};
use crate::judge::faults::{Allowance, Campaign, Fault, Finding};
use crate::plant::field::WireFault;

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    logic: LogicArgs,
    /// Try the mistakes that designers make too, on the tests that a bench can run
    #[arg(long, conflicts_with = "fault")]
    mistakes: bool,
    /// The most mistakes of each kind to try
    #[arg(long, value_name = "N", default_value_t = 100, requires = "mistakes")]
    sample: usize,
    /// Chooses the mistakes, where a kind has more than that
    #[arg(long, value_name = "N", default_value_t = 1, requires = "mistakes")]
    seed: u64,
    /// Only the faults whose description has these words in it, such as 2E_ASR or swap
    #[arg(long, value_name = "WORDS")]
    only: Option<String>,
    /// Try only this fault of the wires: feed, swap or strap, as in a script, with `;` between steps
    #[arg(long, value_name = "STEPS", conflicts_with = "only")]
    fault: Option<String>,
    /// Write a script for each miss in this folder, with the faulty logic to run it on
    #[arg(long, value_name = "FOLDER")]
    scripts: Option<PathBuf>,
    /// A fault that is not proved harmless or harmful in this time is undecided
    #[arg(long, value_name = "N", default_value_t = 60)]
    seconds: u32,
    /// The time for all the faults that are hard to decide; those that are then left are undecided
    #[arg(long, value_name = "N", default_value_t = 5)]
    minutes: u32,
    /// List every fault, and not only the misses
    #[arg(long, short)]
    verbose: bool,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let logic = options.logic.load(&options.plan.load()?)?;
    let each = Duration::from_secs(options.seconds.into());
    let time = Allowance::new(each, Duration::from_mins(options.minutes.into()));
    let campaign = Campaign::new(&logic, time)?;
    if let Some((test, _)) = campaign.unsound().find(|it| it.1 == Verdict::Failed) {
        tell(format!(
            "error: {} {} fails with no fault put in; see `vital test`\n",
            test.section.rule(),
            test.subject
        ));
        return Ok(Verdict::Failed);
    }
    let bench = Bench::new(Arc::clone(&logic));
    let (doubt, remarks) = (bench.doubt(), bench.remarks());
    let mut faults = match &options.fault {
        Some(steps) => vec![given(steps, logic.plan())?],
        None => Fault::all(&logic),
    };
    if options.mistakes {
        faults.extend(Fault::mistakes(&logic, options.sample, options.seed));
    }
    if let Some(words) = options.only.as_ref().map(|words| words.to_lowercase()) {
        let has = |text: &str| text.to_lowercase().contains(&words);
        let is_of_kind = |fault: &Fault| match fault {
            Fault::Mistake(_) => has(fault.kind()),
            _ => fault.kind() == words,
        };
        faults.retain(|fault| has(&fault.words(&logic)) || is_of_kind(fault));
    }
    if faults.is_empty() {
        let hint = if options.mistakes { "" } else { ", and a kind of mistake needs --mistakes" };
        tell(format!(
            "warning: no fault matches, so there is no verdict; --verbose shows how each is worded{hint}\n"
        ));
    }
    let bar = ProgressBar::new(faults.len() as u64);
    let results: Vec<_> = faults.iter().zip(campaign.run(&faults, || bar.inc(1))).collect();
    bar.finish_and_clear();

    let (mut kinds, mut all) = (BTreeMap::<(bool, &str), Counts>::new(), Counts::default());
    for (fault, finding) in &results {
        kinds.entry((matches!(fault, Fault::Mistake(_)), fault.kind())).or_default().add(finding);
        all.add(finding);
    }
    let kinds = kinds.into_iter().map(|((_, kind), counts)| (kind, counts));
    if options.json {
        let Counts { caught, harmless, missed, undecided } = all;
        let list: Value =
            results.iter().map(|(fault, finding)| entry(&logic, fault, finding)).collect();
        let (name, kinds) = (&logic.plan().name, BTreeMap::from_iter(kinds));
        write_json(
            out,
            &json!({ "plan": name, "faults": results.len(), "caught": caught, "harmless": harmless, "missed": missed, "undecided": undecided, "kinds": kinds, "results": list, "doubt": doubt, "remarks": remarks }),
        )?;
    } else {
        let mut shown = results.iter().filter(|(_, finding)| {
            let is_open = matches!(finding, Finding::Missed(_) | Finding::Undecided);
            options.verbose || options.fault.is_some() || is_open
        });
        shown.try_for_each(|(fault, finding)| write_finding(out, &logic, fault, finding))?;
        writeln!(
            out,
            "\n{:20}   caught harmless   missed  undecided  miss rate",
            logic.plan().name
        )?;
        for (kind, counts) in kinds.chain([("all faults", all)]) {
            let Counts { caught, harmless, missed, undecided } = counts;
            let rate = counts.miss_rate();
            writeln!(out, "{kind:20}{caught:9}{harmless:9}{missed:9}{undecided:11}{rate:9.1} %")?;
        }
    }
    save_scripts(options, &logic, &results)?;
    if all.undecided > 0 && campaign.time.has_run_out() {
        tell(format!(
            "note: the {} min for hard faults ran out; give more --minutes, or choose some with --only\n",
            options.minutes
        ));
    }

    let verdict = match all {
        Counts { missed: 1.., .. } => Verdict::Failed,
        Counts { undecided: 0, .. } if !results.is_empty() => Verdict::Passed,
        _ => Verdict::Incomplete,
    };
    Ok(qualified(verdict, doubt.as_deref(), &remarks))
}

#[derive(Clone, Copy, Default, Serialize)]
struct Counts {
    caught: usize,
    harmless: usize,
    missed: usize,
    undecided: usize,
}

impl Counts {
    fn add(&mut self, finding: &Finding<'_>) {
        *match finding {
            Finding::Caught(_) => &mut self.caught,
            Finding::Harmless => &mut self.harmless,
            Finding::Missed(_) => &mut self.missed,
            Finding::Undecided => &mut self.undecided,
        } += 1;
    }

    /// The percentage that no test catches, of those that are not proved harmless.
    fn miss_rate(self) -> f64 {
        let uncaught = self.missed + self.undecided;
        100.0 * uncaught as f64 / (self.caught + uncaught).max(1) as f64
    }
}

fn given(steps: &str, plan: &Plan) -> Result<Fault, Error> {
    let script = Script::parse(&Source::new("--fault", &steps.replace(';', "\n")), plan, &[])?;
    let fault = |step: &Step| match *step {
        Step::Act(Action::Wire(
            it @ (WireFault::Feed(_) | WireFault::Swap(..) | WireFault::Strap(..)),
        )) => Some(Ok(it)),
        Step::Settle(_) => None,
        _ => Some(Err(Error::Usage("--fault takes only the steps feed, swap and strap".into()))),
    };
    script.steps.iter().filter_map(fault).collect::<Result<_, _>>().map(Fault::Wires)
}

fn entry(logic: &Logic, fault: &Fault, finding: &Finding<'_>) -> Value {
    let (words, kind) = (fault.words(logic), fault.kind());
    match finding {
        Finding::Caught(test) => {
            json!({ "fault": words, "kind": kind, "result": "caught", "rule": test.section.rule(), "subject": test.subject })
        }
        Finding::Harmless => json!({ "fault": words, "kind": kind, "result": "harmless" }),
        Finding::Missed(refutation) => {
            json!({ "fault": words, "kind": kind, "result": "missed", "script": refutation.script })
        }
        Finding::Undecided => {
            json!({ "fault": words, "kind": kind, "result": "undecided", "script": null })
        }
    }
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
        Finding::Undecided => {
            writeln!(out, "UNDECIDED {words}: it was neither proved harmless nor shown to do harm")
        }
        Finding::Missed(refutation) => {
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
        if let Finding::Missed(refutation) = &it.1 { Some((it.0, refutation)) } else { None }
    });
    for (number, (fault, refutation)) in (1..).zip(misses) {
        let script = format!(
            "# With this fault: {}.\n# Run it with --logic miss-{number}.ml2\n{}",
            fault.words(logic),
            refutation.script
        );
        OutputFile::save(folder, &format!("miss-{number}.txt"), &script, &inputs)?;
        let program = printed(&fault.logic(logic));
        OutputFile::save(folder, &format!("miss-{number}.ml2"), &program, &inputs)?;
    }
    Ok(())
}
