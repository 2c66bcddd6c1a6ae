//! `vital records`

mod amend;
mod checklist;
mod due;
mod enter;
mod export;
mod merge;
mod prompt;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use clap::{Args, Subcommand};
use vital_bench::script::Verdict;
use vital_records::{Book, Doubt, Heading, Store, Tested};

pub(super) use self::due::DateArgs;
use super::{Error, tell};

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
    /// Enter readings and inspections, at a prompt or from a CSV file or workbook, and judge them
    #[command(
        after_help = "Example: vital records enter tests.db end-of-siding --csv readings.csv"
    )]
    Enter(enter::Options),
    /// Add a correction. What it corrects stays in the file
    #[command(
        after_help = "Example: vital records correct tests.db 2 --by E1042 --reason completed --condition in-service"
    )]
    Correct(amend::CorrectOptions),
    /// Record that apparatus has been taken out, so that it falls due no more
    #[command(
        after_help = "Example: vital records retire tests.db end-of-siding 'cable 9' --by E1042 --reason replaced"
    )]
    Retire(amend::RetireOptions),
    /// Join the records of several computers, with nothing lost or doubled
    #[command(after_help = "Example: vital records merge office.db tests.db")]
    Merge(merge::Options),
    /// List what is due and overdue, at one place or at many
    #[command(after_help = "Example: vital records due tests.db end-of-siding")]
    Due(due::Options),
    /// Find any entry that has been altered or removed
    #[command(after_help = "Example: vital records verify tests.db")]
    Verify(VerifyOptions),
    /// Print a day's work as forms in HTML, or the results as CSV or JSON
    #[command(after_help = "Example: vital records export tests.db > record.html")]
    Export(export::Options),
    /// Print the field procedure with a blank for each result, in HTML or CSV
    #[command(
        after_help = "Example: vital records checklist end-of-siding --due tests.db > checklist.html"
    )]
    Checklist(checklist::Options),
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
    /// The hash of the last entry, or its first 8 digits or more, from an earlier check or a printed form. It must still be there
    #[arg(long, value_name = "SHA256", value_parser = hash)]
    head: Option<String>,
}

fn hash(text: &str) -> Result<String, &'static str> {
    let start = text.trim().trim_end_matches(['.', '…']).to_lowercase();
    if start.len() >= 8 { Ok(start) } else { Err("give 8 digits or more") }
}

/// A run by its place among the runs: `R2` is the second, and so is `2`.
#[derive(Clone, Copy)]
struct RunName(usize);

impl FromStr for RunName {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        text.strip_prefix(['R', 'r']).unwrap_or(text).parse().map(Self)
    }
}

impl RunName {
    fn not_found() -> Error {
        Error::Usage("there is no such run; see `vital records list`".into())
    }

    fn find(self, book: &Book) -> Result<&Heading, Error> {
        book.headings.iter().find(|run| run.number == self.0).ok_or_else(Self::not_found)
    }
}

impl FileArg {
    fn read(&self) -> Result<Book, Error> {
        open(&self.file, false, &[])
    }
}

/// What can be read of a damaged file still is, and it can still be added to.
pub(super) fn open(path: &Path, may_create: bool, places: &[&Tested]) -> Result<Book, Error> {
    let book = Book::read(Store::open(path, may_create)?, places)?;
    book.chain
        .faults
        .iter()
        .for_each(|fault| tell(format!("error: in {}, {fault}\n", path.display())));
    Ok(book)
}

/// Opens the file to add records of a place, and makes it if need be.
///
/// A record must name the railroad (49 CFR 236.110). A place that is on record with none goes on so, as
/// its earlier results would not count toward a name that was added.
pub(super) fn open_for(path: &Path, tested: &Tested, new_names: bool) -> Result<Book, Error> {
    let book = path.exists().then(|| open(path, true, &[tested])).transpose()?;
    if tested.railroad.is_empty() {
        let words = format!(
            "{} has no railroad's name, which 49 CFR 236.110 asks of a record; add `railroad = \"NAME\"` at the top of its plan",
            tested.place
        );
        let is_on_record = book.iter().flat_map(|book| &book.headings).any(|run| run.is_at(tested));
        question([Doubt { words, is_likely_slip: !is_on_record }], new_names)?;
    }
    book.map_or_else(|| open(path, true, &[tested]), Ok)
}

/// Tells each doubt of a name. One that is likely a slip stops all, unless the names are said to be `meant`.
pub(super) fn question(doubts: impl IntoIterator<Item = Doubt>, meant: bool) -> Result<(), Error> {
    let (mut slips, mut told) = (Vec::new(), std::collections::HashSet::new());
    for doubt in doubts.into_iter().filter(|doubt| told.insert(doubt.words.clone())) {
        if doubt.is_likely_slip && !meant {
            slips.push(doubt.words)
        } else {
            tell(format!("warning: {}\n", doubt.words))
        }
    }
    if slips.is_empty() {
        return Ok(());
    }
    Err(Error::Usage(format!(
        "{}\nNothing is stored. Mend the name, or give --new-names if it is meant.",
        slips.join("\n")
    )))
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let book = match &options.command {
        Command::Enter(options) => return enter::enter(options, out),
        Command::Correct(options) => amend::correct(options, out)?,
        Command::Retire(options) => amend::retire(options, out)?,
        Command::Merge(options) => return merge::run(options, out),
        Command::Due(options) => return due::run(options, out),
        Command::Checklist(options) => return checklist::run(options, out),
        Command::List(file) => list(file, out)?,
        Command::Verify(options) => verify(options, out)?,
        Command::Export(options) => export::run(options, out)?,
    };
    Ok(verdict_on(&book))
}

fn verdict_on(book: &Book) -> Verdict {
    if book.chain.faults.is_empty() { Verdict::Passed } else { Verdict::Failed }
}

fn list(file: &FileArg, out: &mut impl Write) -> Result<Book, Error> {
    let book = file.read()?;
    let headings = book.headings.iter().filter(|heading| !heading.is_repeat);
    for page in headings.filter_map(|heading| book.page(heading).transpose()) {
        let page = page?;
        writeln!(
            out,
            "R{:<4}  entry {:<6}  {}  {:9}  {}: {}",
            page.number,
            page.id,
            page.run.started,
            page.run.setting.word(),
            page.run.tested.place,
            page.tally()
        )?;
    }
    for (id, retired) in &book.retirements {
        writeln!(
            out,
            "entry {id:<4}  {}  {}: {} is retired by {}: {}",
            retired.date, retired.place, retired.equipment, retired.by, retired.reason
        )?;
    }
    Ok(book)
}

fn verify(options: &VerifyOptions, out: &mut impl Write) -> Result<Book, Error> {
    let mut book = options.file.read()?;
    if let Some(head) = &options.head
        && !book.store.has_hash(head)?
    {
        book.chain
            .faults
            .push("no entry has that hash: the file has been cut short or rewritten".into());
    }
    let hash = Some(&*book.chain.head).filter(|hash| !hash.is_empty()).unwrap_or("of nothing");
    match book.chain.faults.first() {
        Some(fault) => writeln!(out, "NOT SOUND: {fault}")?,
        None => writeln!(
            out,
            "{} entries, none altered. The last has the hash {hash}",
            book.chain.entries()
        )?,
    }
    Ok(book)
}
