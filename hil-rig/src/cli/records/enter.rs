//! `vital records enter` and `vital records correct`

use std::io::{self, BufRead, Write};
use std::path::PathBuf;

use clap::Args;
use vital_plans::Source;

use super::{FileArg, verdict_on};
use crate::bench::script::Verdict;
use crate::cli::logic::LogicArgs;
use crate::cli::{Error, PlanArg, name, tell};
use crate::judge::sheet::Tally;
use crate::records::{
    Amends, Column, Correction, DateOrder, Entry, Grade, Judge, Record, Run, Setting, Store,
    read_spreadsheet, today,
};

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    file: FileArg,
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    logic: LogicArgs,
    /// Read them from this file, and not at a prompt
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Who took them, unless the file says
    #[arg(long, value_name = "NAME", required_unless_present = "csv", value_parser = name)]
    tester: Option<String>,
    /// Where they were taken
    #[arg(long, default_value = "field")]
    setting: Setting,
    /// How to read a date such as 01/02/2026
    #[arg(long, value_name = "ORDER", requires = "csv")]
    dates: Option<DateOrder>,
}

pub(super) fn enter(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let subject = options.logic.subject(&options.plan)?;
    let judge =
        || Judge { subject: &subject, tester: options.tester.as_deref(), doubts_points: false };
    let sheet = options
        .csv
        .as_ref()
        .map(|path| read_spreadsheet(&Source::read(path)?, judge(), options.dates))
        .transpose()?;
    let mut store = Store::open(&options.file.file, true)?;
    let start = Entry::Run(Run::starting(
        subject.tested.clone(),
        options.setting,
        "readings entered by the tester".into(),
        sheet.as_ref().map(Vec::len),
    ));
    let of_run = |run, record: &Record| Entry::Record(Record { run, ..record.clone() });
    let records = match sheet {
        Some(records) => {
            store.add(|run| {
                [start]
                    .into_iter()
                    .chain(records.iter().map(|it| of_run(run, it)))
                    .chain([Entry::End { run }])
                    .collect()
            })?;
            records.iter().try_for_each(|it| show(it, out))?;
            records
        }
        None => {
            let (run, mut records) = (store.add(|_| vec![start])?, Vec::new());
            while let Some(record) = ask(&judge())? {
                store.add(|_| vec![of_run(run, &record)])?;
                show(&record, out)?;
                records.push(record);
            }
            store.add(|_| vec![Entry::End { run }])?;
            records
        }
    };
    let verdict = |it: &Record| {
        [Verdict::Passed, Verdict::Failed, Verdict::Failed, Verdict::Incomplete][it.result as usize]
    };
    Ok(Tally::of(records.iter().map(verdict)).verdict())
}

fn show(record: &Record, out: &mut impl Write) -> io::Result<()> {
    writeln!(
        out,
        "{:10}  {}  {:8}  {}: {}",
        record.result.word(),
        record.date,
        record.rule,
        record.equipment,
        record.details
    )?;
    out.flush()
}

/// Nothing, when the tester has finished.
fn ask(judge: &Judge<'_>) -> Result<Option<Record>, Error> {
    let line = |words: &str| {
        tell(format!("{words}: "));
        io::stdin().lock().lines().next().transpose().map(|it| it.map(|it| it.trim().to_owned()))
    };
    let cut_short =
        || Error::Usage("the input ended in the middle of a reading, which is not recorded".into());
    let (mut cells, mut next) = (Column::ALL.map(|_| String::new()), Some(Column::Test));
    // Whatever is missing or wrong is asked for, until the reading can be judged.
    while let Some(column) = next {
        let words = match column {
            Column::Test => {
                "\nTest (ground, insulation, stopwatch, lamp, motor, overload or a rule; Enter to finish)"
            }
            Column::Value => "Value with its unit, or pass or fail",
            Column::Reference => "Reference",
            _ => "Equipment",
        };
        match line(words)? {
            answer if column == Column::Test && answer.as_deref().is_none_or(str::is_empty) => {
                return Ok(None);
            }
            answer => cells[column as usize] = answer.ok_or_else(cut_short)?,
        }
        let refusal = judge.record(today(), |it| &cells[it as usize]).err();
        refusal
            .iter()
            .filter(|it| it.0 == column || it.0 == Column::Reference)
            .for_each(|it| tell(format!("{}\n", it.1)));
        next = refusal.map(|it| it.0);
    }
    for (column, words) in [
        (Column::Repairs, "Repairs"),
        (Column::Replacements, "Replacements"),
        (Column::Adjustments, "Adjustments"),
        (Column::Condition, "Condition in which it was left"),
    ] {
        cells[column as usize] = line(words)?.unwrap_or_default();
    }
    judge.record(today(), |it| &cells[it as usize]).map(Some).map_err(|it| Error::Usage(it.1))
}

#[derive(Args)]
pub(super) struct CorrectOptions {
    #[command(flatten)]
    file: FileArg,
    /// The number of a result, or of a run for all its results
    entry: i64,
    /// Who corrects it
    #[arg(long, value_name = "NAME", value_parser = name)]
    by: String,
    /// Why
    #[arg(long, value_name = "TEXT", value_parser = name)]
    reason: String,
    /// Take a result back. Only a new test can pass
    #[arg(long, value_parser = ["failed", "incomplete"])]
    result: Option<String>,
    #[command(flatten)]
    amends: Amends,
}

pub(super) fn correct(options: &CorrectOptions, out: &mut impl Write) -> Result<Verdict, Error> {
    let (book, mut store) = (options.file.read()?, Store::open(&options.file.file, false)?);
    let count =
        book.lines().filter(|it| [it.1.id, it.1.record.run].contains(&options.entry)).count();
    if count == 0 {
        return Err(Error::Usage(format!(
            "entry {} is no result, nor a run that has any",
            options.entry
        )));
    }
    let result = options
        .result
        .as_ref()
        .map(|it| if it == "failed" { Grade::Failed } else { Grade::Incomplete });
    let correction = Correction {
        of: options.entry,
        date: today(),
        by: options.by.clone(),
        reason: options.reason.clone(),
        result,
        amends: options.amends.clone(),
    };
    writeln!(
        out,
        "Entry {} is the correction. Results that it applies to: {count}.",
        store.add(|_| vec![Entry::Correction(correction)])?
    )?;
    Ok(verdict_on(&book))
}
