//! `vital records`

mod due;
mod enter;

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, Subcommand};
use serde_json::json;

use super::logic::LogicArgs;
use super::selection::Selection;
use super::{Error, PlanArg, tell, write_json};
use crate::bench::script::Verdict;
use crate::records::{Book, Store, checklist, form, write_csv};

#[derive(Args)]
pub(super) struct Options {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// List the runs
    #[command(after_help = "Example: vital records list tests.db")]
    List(FileArg),
    /// Enter readings and inspections, at a prompt or from a CSV file, and judge them
    #[command(
        after_help = "Example: vital records enter tests.db end-of-siding --csv readings.csv"
    )]
    Enter(enter::Options),
    /// Add a correction. What it corrects stays in the file
    #[command(
        after_help = "Example: vital records correct tests.db 2 --by E1042 --reason completed --condition in-service"
    )]
    Correct(enter::CorrectOptions),
    /// List what is due and overdue
    #[command(after_help = "Example: vital records due tests.db end-of-siding")]
    Due(due::Options),
    /// Find any entry that has been altered or removed
    #[command(after_help = "Example: vital records verify tests.db")]
    Verify(VerifyOptions),
    /// Print a run as a form in HTML, or the results as CSV or JSON
    #[command(after_help = "Example: vital records export tests.db > record.html")]
    Export(ExportOptions),
    /// Print a blank checklist of the tests' steps, in HTML
    #[command(
        after_help = "Example: vital records checklist end-of-siding --only 236.378 > checklist.html"
    )]
    Checklist(ChecklistOptions),
}

#[derive(Args)]
struct FileArg {
    /// The records file
    file: PathBuf,
}

#[derive(Args)]
struct VerifyOptions {
    #[command(flatten)]
    file: FileArg,
    /// The hash of the last entry, from an earlier check or a printed form. It must still be there
    #[arg(long, value_name = "SHA256")]
    head: Option<String>,
}

#[derive(Args)]
struct ExportOptions {
    #[command(flatten)]
    file: FileArg,
    /// Only this run [default: the last for a form, else all]
    #[arg(long, value_name = "N")]
    run: Option<i64>,
    /// Print CSV, for a spreadsheet
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Args)]
struct ChecklistOptions {
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    logic: LogicArgs,
    #[command(flatten)]
    selection: Selection,
}

impl FileArg {
    /// What can be read of a damaged file still is.
    fn read(&self) -> Result<Book, Error> {
        let book = Book::read(&mut Store::open(&self.file, false)?)?;
        book.faults
            .iter()
            .for_each(|fault| tell(format!("error: in {}, {fault}\n", self.file.display())));
        Ok(book)
    }
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let book = match &options.command {
        Command::Enter(options) => return enter::enter(options, out),
        Command::Correct(options) => return enter::correct(options, out),
        Command::Due(options) => return due::run(options, out),
        Command::Checklist(options) => {
            let mut subject = options.logic.subject(&options.plan)?;
            options.selection.apply(&mut subject.suite);
            out.write_all(checklist(&subject)?.as_bytes())?;
            return Ok(Verdict::Passed);
        }
        Command::List(file) => list(file, out)?,
        Command::Verify(options) => verify(options, out)?,
        Command::Export(options) => export(options, out)?,
    };
    Ok(verdict_on(&book))
}

fn verdict_on(book: &Book) -> Verdict {
    if book.faults.is_empty() { Verdict::Passed } else { Verdict::Failed }
}

fn list(file: &FileArg, out: &mut impl Write) -> Result<Book, Error> {
    let book = file.read()?;
    for page in book.pages.values() {
        writeln!(
            out,
            "run {:<6}  {}  {:9}  {}: {}",
            page.id,
            page.run.started,
            page.run.setting.word(),
            page.run.tested.place,
            page.tally()
        )?;
    }
    Ok(book)
}

fn verify(options: &VerifyOptions, out: &mut impl Write) -> Result<Book, Error> {
    let mut book = options.file.read()?;
    if options.head.as_ref().is_some_and(|head| !book.hashes.contains(&head.trim().to_lowercase()))
    {
        book.faults.push("no entry has that hash: the file has been cut short or rewritten".into());
    }
    match book.faults.first() {
        Some(fault) => writeln!(out, "NOT SOUND: {fault}")?,
        None => writeln!(
            out,
            "{} entries, none altered. The last has the hash {}",
            book.hashes.len(),
            book.hashes.last().map_or("of nothing", |it| it)
        )?,
    }
    Ok(book)
}

fn export(options: &ExportOptions, out: &mut impl Write) -> Result<Book, Error> {
    let book = options.file.read()?;
    let pages: Vec<_> =
        book.pages.values().filter(|page| options.run.is_none_or(|it| it == page.id)).collect();
    let last = pages
        .last()
        .ok_or_else(|| Error::Usage("there is no such run; see `vital records list`".into()))?;
    match options {
        ExportOptions { csv: true, .. } => write_csv(pages.into_iter(), out)?,
        ExportOptions { json: true, .. } => {
            write_json(out, &json!({ "runs": pages, "faults": book.faults }))?
        }
        _ => out.write_all(form(&book, last)?.as_bytes())?,
    }
    Ok(book)
}
