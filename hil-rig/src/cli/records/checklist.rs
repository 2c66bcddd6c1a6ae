//! `vital records checklist`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use vital_bench::script::Verdict;
use vital_procedures::{Procedure, Section};
use vital_records::{Checklist, rule};

use super::{DateArgs, open, verdict_on};
use crate::cli::logic::LogicArgs;
use crate::cli::selection::has_words;
use crate::cli::{Error, PlanArg, tell};

#[derive(Args)]
#[command(mut_args(|arg| match arg.get_id().as_str() {
    "intervals" | "on" | "within" => arg.requires("due"),
    _ => arg,
}))]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    logic: LogicArgs,
    /// Only these rules or readings, such as 236.382, inspection or ground
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = topic)]
    only: Vec<&'static str>,
    /// Only the rows whose subject has these words in it, such as "2E" or "switch 1"
    #[arg(long, value_name = "WORDS")]
    subject: Option<String>,
    /// Only what is due, by this records file
    #[arg(long, value_name = "FILE")]
    due: Option<PathBuf>,
    #[command(flatten)]
    dates: DateArgs,
    /// Print the grid as CSV, for `records enter` once its blanks are filled
    #[arg(long)]
    csv: bool,
    /// Every step of the full procedure
    #[arg(long)]
    full: bool,
}

fn topic(text: &str) -> Result<&'static str, String> {
    text.parse().map(Section::rule).or_else(|_: String| rule(text).map_err(|(_, why)| why))
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let subject = options.logic.subject(&options.plan)?;
    let book =
        options.due.as_ref().map(|path| open(path, false, &[&subject.tested])).transpose()?;
    let due = book.as_ref().map(|book| options.dates.due(book, &subject)).transpose()?;
    let is_chosen = |rule: &str, equipment: &str| {
        (options.only.is_empty() || options.only.contains(&rule))
            && has_words(equipment, options.subject.as_deref())
    };
    let of = |procedure| Checklist::new(&subject, procedure, due.as_ref(), is_chosen);
    let mut checklist = of(if options.full { Procedure::Full } else { Procedure::Field });
    if checklist.rows.is_empty() && due.is_none() {
        checklist = of(Procedure::Full);
        tell(match checklist.rows.is_empty() {
            true => format!(
                "none of the tests that were asked for applies to {}\n",
                subject.tested.place
            ),
            false => "note: only the full procedure has those tests, so that is printed\n".into(),
        });
    }
    for words in &checklist.cautions {
        tell(format!("warning: {words}\n"));
    }
    match options.csv {
        true => checklist.write_csv(out)?,
        false => out.write_all(checklist.html()?.as_bytes())?,
    }
    Ok(book.as_ref().map_or(Verdict::Passed, verdict_on))
}
