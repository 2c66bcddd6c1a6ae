//! `vital records merge`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use jiff::ToSpan;
use vital_bench::script::Verdict;
use vital_records::today;

use super::{open, verdict_on};
use crate::cli::{Error, tell};

#[derive(Args)]
pub(super) struct Options {
    /// The records file that is to have them all. It is made if it is not there
    into: PathBuf,
    /// The other records files. They are only read
    #[arg(required = true)]
    from: Vec<PathBuf>,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let others = options.from.iter().map(|path| open(path, false, &[]));
    let others = others.collect::<Result<Vec<_>, _>>()?;
    // Nothing can be taken out again, so a fault that came in would be there for good.
    if others.iter().any(|other| verdict_on(other) != Verdict::Passed) {
        tell("Nothing is merged, as a file has been altered. Merge a sound copy of it.\n");
        return Ok(Verdict::Failed);
    }
    let mut book = open(&options.into, true, &[])?;
    for (path, count) in options.from.iter().zip(book.merge(&others)?) {
        writeln!(out, "{}: {count} new entries", path.display())?;
    }
    for (path, other) in options.from.iter().zip(&others) {
        let last = other.headings.iter().filter_map(|run| run.begun).max();
        if let Some(day) = last.filter(|&day| day > today().saturating_add(2.days())) {
            let (path, today) = (path.display(), today());
            tell(format!(
                "warning: {path} has a run of {day}, and today is {today}; a pass of a day to come counts for nothing\n"
            ));
        }
    }
    Ok(verdict_on(&book))
}
