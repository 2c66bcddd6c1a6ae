//! `vital records due`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use jiff::ToSpan;
use jiff::civil::Date;
use serde_json::json;
use vital_plans::Source;

use super::FileArg;
use crate::bench::script::Verdict;
use crate::cli::logic::LogicArgs;
use crate::cli::{Error, PlanArg, tell, write_json};
use crate::records::{Intervals, Standing, doubt_of_place, due, today};

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    file: FileArg,
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    logic: LogicArgs,
    /// The railroad's own intervals, where they are shorter than the federal ones
    #[arg(long, value_name = "FILE")]
    intervals: Option<PathBuf>,
    /// As of this day [default: today]
    #[arg(long, value_name = "YYYY-MM-DD")]
    on: Option<Date>,
    /// List what falls due within this many days
    #[arg(long, value_name = "DAYS", default_value_t = 14)]
    within: u16,
    /// List what is not yet due as well
    #[arg(long)]
    all: bool,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let (book, subject) = (options.file.read()?, options.logic.subject(&options.plan)?);
    let intervals = options
        .intervals
        .as_ref()
        .map_or(Ok(Intervals::federal()), |path| Intervals::parse(&Source::read(path)?))?;
    let day = options.on.unwrap_or_else(today);
    doubt_of_place(&book, &subject.tested)
        .iter()
        .for_each(|doubt| tell(format!("warning: {}\n", doubt.words)));
    let items = due(
        &book,
        &subject,
        &intervals,
        [day, day.saturating_add(i32::from(options.within).days())],
        options.on.is_some(),
    )?;
    let count =
        |wanted: fn(Standing) -> bool| items.iter().filter(|it| wanted(it.standing)).count();
    let [late, soon, current] = [
        count(|it| it < Standing::Due),
        count(|it| it == Standing::Due),
        count(|it| it == Standing::Current),
    ];
    if options.json {
        write_json(
            out,
            &json!({ "place": subject.tested.place, "on": day, "overdue": late, "due": soon, "current": current, "items": items }),
        )?;
    } else {
        writeln!(out, "{:10}{:12}{:22}{:21}equipment", "", "due", "last tested", "rule")?;
        for item in items.iter().filter(|it| options.all || it.standing != Standing::Current) {
            let standing = ["FAILED", "CHANGED", "OVERDUE", "UNTESTED", "due", "current"]
                [item.standing as usize];
            let due = item
                .due
                .map_or(if item.standing < Standing::Current { "now" } else { "" }.into(), |it| {
                    it.to_string()
                });
            let last = item
                .last
                .zip(item.setting)
                .map_or("never".into(), |it| format!("{} ({})", it.0, it.1.word()));
            writeln!(out, "{standing:10}{due:12}{last:22}{:21}{}", item.rule, item.equipment)?;
            if let Some((entry, details)) = item.entry.zip(item.details.as_ref()) {
                writeln!(out, "{:10}entry {entry}: {details}", "")?;
            }
        }
        writeln!(
            out,
            "\n{} on {day}: {late} to be tested now, {soon} due, {current} current.",
            subject.tested.place
        )?;
    }
    Ok(if late == 0 && book.chain.faults.is_empty() { Verdict::Passed } else { Verdict::Failed })
}
