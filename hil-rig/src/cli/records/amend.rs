//! `vital records correct` and `vital records retire`

use std::io::Write;

use clap::Args;
use vital_records::{Amends, Book, Correction, Entry, Grade, Ledger, Retirement, Subject, today};

use super::{FileArg, RunName, open};
use crate::cli::{Error, PlanArg, name};

#[derive(Args)]
pub(super) struct CorrectOptions {
    #[command(flatten)]
    file: FileArg,
    /// The number of a result's entry; or a run such as R2, for all its results
    #[arg(value_parser = corrected)]
    entry: Corrected,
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

#[derive(Clone, Copy)]
enum Corrected {
    Entry(i64),
    Run(RunName),
}

fn corrected(text: &str) -> Result<Corrected, std::num::ParseIntError> {
    text.parse().map(Corrected::Entry).or_else(|_| text.parse().map(Corrected::Run))
}

pub(super) fn correct(options: &CorrectOptions, out: &mut impl Write) -> Result<Book, Error> {
    let mut book = options.file.read()?;
    let of = match options.entry {
        Corrected::Entry(number) => number,
        Corrected::Run(run) => run.find(&book)?.id,
    };
    let count = book.results_of(of);
    if count == 0 {
        return Err(Error::Usage(format!("entry {of} is no result, nor a run that has any")));
    }
    let result = options
        .result
        .as_ref()
        .map(|it| if it == "failed" { Grade::Failed } else { Grade::Incomplete });
    let correction = Correction {
        of,
        of_sha256: None,
        date: today(),
        by: options.by.clone(),
        reason: options.reason.clone(),
        result,
        amends: options.amends.clone(),
    };
    writeln!(
        out,
        "Entry {} is the correction. Results that it applies to: {count}.",
        book.correct(correction)?
    )?;
    Ok(book)
}

#[derive(Args)]
pub(super) struct RetireOptions {
    #[command(flatten)]
    file: FileArg,
    #[command(flatten)]
    plan: PlanArg,
    /// The equipment, or one part of it, as `records due` names it
    equipment: String,
    /// Only under this rule, as `records due` shows it [default: under all]
    #[arg(long)]
    rule: Option<String>,
    /// Who retires it
    #[arg(long, value_name = "NAME", value_parser = name)]
    by: String,
    /// Why
    #[arg(long, value_name = "TEXT", value_parser = name)]
    reason: String,
}

pub(super) fn retire(options: &RetireOptions, out: &mut impl Write) -> Result<Book, Error> {
    let logic = vital_logic::Logic::new(&options.plan.read()?)?;
    let subject = Subject::new(&logic, None);
    let mut book = open(&options.file.file, false, &[&subject.tested])?;
    let name = &options.equipment;
    let rules = Ledger::new(&book, &subject, None).retirable(options.rule.as_deref(), name);
    let rules = rules.map_err(Error::Usage)?.join(", ");
    let retirement = Retirement {
        railroad: subject.tested.railroad,
        place: subject.tested.place,
        rule: options.rule.clone(),
        equipment: name.clone(),
        date: today(),
        by: options.by.clone(),
        reason: options.reason.clone(),
    };
    let entry = book.store.add(|_| vec![Entry::Retirement(retirement)])?;
    writeln!(
        out,
        "Entry {entry} retires {name}, under {rules}. A new reading would bring it back."
    )?;
    Ok(book)
}
