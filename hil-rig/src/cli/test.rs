//! `vital test`

use std::io::{self, Write};
use std::path::PathBuf;
use std::time::{Duration, Instant};

use clap::Args;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::{Error, OutputFile, PlanArg, ready_bench, tell, write_json};
use crate::script::Verdict;
use crate::sequences::{Pace, Section, Suite, Test};
use crate::sheet::{self, Entry, Tally, TextSheet};

/// A run that is over sooner needs no progress bar.
const LONG_RUN: Duration = Duration::from_millis(500);

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    /// Only the tests of these rules, such as 236.379 or blocking
    #[arg(long, value_name = "RULE", value_delimiter = ',')]
    only: Vec<Section>,
    /// Only the tests whose subject has these words in it, such as "2E" or "switch 1"
    #[arg(long, value_name = "WORDS")]
    subject: Option<String>,
    /// List the tests, and run none
    #[arg(long, conflicts_with = "junit")]
    list: bool,
    /// Print each step
    #[arg(long, short)]
    verbose: bool,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Write the results as JUnit XML to FILE, or with no FILE print them in place of the sheet
    #[arg(long, value_name = "FILE")]
    junit: Option<Option<PathBuf>>,
}

impl Options {
    fn selects(&self, test: &Test) -> bool {
        let words = |text: &str| format!(" {} ", text.trim().to_lowercase());
        (self.only.is_empty() || self.only.contains(&test.section))
            && self
                .subject
                .as_ref()
                .is_none_or(|subject| words(&test.subject).contains(&words(subject)))
    }
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let prints_junit = options.junit == Some(None);
    if prints_junit && options.json {
        return Err(Error::Usage("with --json, --junit needs a FILE"));
    }
    let plan = options.plan.load()?;
    let mut suite = Suite::new(&plan);
    suite.tests.retain(|test| options.selects(test));
    if suite.tests.is_empty() {
        tell(format!("none of the tests that were asked for applies to {}\n", plan.name));
    }
    if options.list {
        list(options, &suite, out)?;
        return Ok(Verdict::Passed);
    }
    let junit_path = options.junit.iter().flatten().next();
    let junit_file =
        junit_path.map(|path| OutputFile::create(path, [&options.plan.plan])).transpose()?;

    let bench = ready_bench(&plan)?;
    let mut text = (!options.json && !prints_junit)
        .then(|| TextSheet::begin(out, &suite, sheet::SIMULATED))
        .transpose()?;
    let (progress, start) = (progress_bar(&suite), Instant::now());
    let mut entries = Vec::new();
    sheet::simulate(&suite, &bench, options.verbose, |mut entry: Entry| {
        if progress.is_hidden() && start.elapsed() > LONG_RUN {
            progress.set_draw_target(ProgressDrawTarget::stderr());
        }
        progress.inc(1);
        if let Some(text) = &mut text {
            let mut lines = Vec::new();
            text.entry(&mut lines, &entry)?;
            print_above(&progress, out, &lines)?;
            entry.steps = Vec::new();
        }
        entries.push(entry);
        io::Result::Ok(())
    })?;
    progress.finish_and_clear();

    junit_file.map_or(Ok(()), |file| file.write(|out| sheet::junit(out, &plan.name, &entries)))?;
    match text {
        Some(text) => text.end(out, &entries)?,
        None if prints_junit => sheet::junit(out, &plan.name, &entries)?,
        None => write_json(out, &sheet::json(&suite, "simulated", &entries))?,
    }
    Ok(Tally::of(entries.iter().map(|entry| entry.verdict)).verdict())
}

fn list(options: &Options, suite: &Suite, out: &mut impl Write) -> io::Result<()> {
    if options.json {
        return write_json(out, &sheet::json_list(suite));
    }
    for test in &suite.tests {
        writeln!(out, "{:8}  {}", test.section.rule(), test.subject)?;
        if options.verbose {
            let steps = suite.steps(test, Pace::simulated(suite.plan()));
            let words = steps.iter().filter_map(|step| step.words(suite.plan()));
            (1..)
                .zip(words)
                .try_for_each(|(number, words)| writeln!(out, "    {number:5}  {words}"))?;
        }
    }
    Ok(())
}

fn progress_bar(suite: &Suite) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} tests, {eta} left");
    ProgressBar::with_draw_target(Some(suite.tests.len() as u64), ProgressDrawTarget::hidden())
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Where the sheet and the bar share a terminal, the bar steps aside.
fn print_above(progress: &ProgressBar, out: &mut impl Write, lines: &[u8]) -> io::Result<()> {
    use io::IsTerminal;
    match io::stdout().is_terminal() {
        true => progress.suspend(|| out.write_all(lines).and_then(|()| out.flush())),
        false => out.write_all(lines),
    }
}
