//! `vital records export`

use std::io::Write;

use clap::Args;
use jiff::civil::Date;
use serde::Serialize;
use vital_plans::suggest;
use vital_records::{Book, CsvExport, Heading, Page, form, is_same};

use super::{FileArg, RunName};
use crate::cli::Error;

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    file: FileArg,
    /// Only this run, as `list` shows it: R2 for the second [default: for a form, the last run's day at its place; else all]
    #[arg(long, value_name = "N")]
    run: Option<RunName>,
    /// Every run at this place
    #[arg(long, value_name = "NAME")]
    place: Option<String>,
    /// Every run that was begun on this day, or has a result of it
    #[arg(long, value_name = "YYYY-MM-DD")]
    day: Option<Date>,
    /// Print CSV, for a spreadsheet
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Options {
    fn chosen<'a>(&self, book: &'a Book) -> Result<Vec<&'a Heading>, Error> {
        let run = self.run.map(|run| run.find(book)).transpose()?;
        let is_at = |heading: &Heading| {
            self.place.as_ref().is_none_or(|place| is_same(place, &heading.place))
        };
        if let Some(place) = self.place.as_ref().filter(|_| !book.headings.iter().any(is_at)) {
            let places = std::collections::BTreeSet::from_iter(
                book.headings.iter().map(|heading| &*heading.place),
            );
            return Err(Error::Usage(format!(
                "the records have no place `{place}`; {}",
                suggest(place, places)
            )));
        }
        let mut chosen = Vec::from_iter(book.headings.iter().filter(|heading| {
            run.is_none_or(|run| run.id == heading.id)
                && is_at(heading)
                && (!heading.is_repeat || run.is_some())
                && self
                    .day
                    .is_none_or(|day| heading.days.contains(&day) || heading.begun == Some(day))
        }));
        let is_unsaid = !self.csv && !self.json && self.place.is_none() && self.day.is_none();
        if let Some(&last) = chosen.last().filter(|_| is_unsaid) {
            let is_of_its_day = |it: &Heading| it.days.iter().any(|day| last.days.contains(day));
            chosen.retain(|it| it.id == last.id || it.is_beside(last) && is_of_its_day(it));
        }
        if chosen.is_empty() { Err(RunName::not_found()) } else { Ok(chosen) }
    }
}

/// CSV and JSON are written a run at a time, however large the file.
pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Book, Error> {
    let book = options.file.read()?;
    let pages =
        options.chosen(&book)?.into_iter().filter_map(|heading| book.page(heading).transpose());
    if options.csv {
        let mut csv = CsvExport::begin(&mut *out)?;
        for page in pages {
            csv.add(&page?)?;
        }
    } else if options.json {
        write!(out, "{{\n  \"runs\": [")?;
        for (at, page) in pages.enumerate() {
            write!(out, "{}\n    {}", if at > 0 { "," } else { "" }, indented(&page?, 4)?)?;
        }
        let retired = Vec::from_iter(book.retirements.iter().map(|(_, retirement)| retirement));
        let faults = indented(&book.chain.faults, 2)?;
        let retired = indented(&retired, 2)?;
        writeln!(out, "\n  ],\n  \"faults\": {faults},\n  \"retired\": {retired}\n}}")?;
    } else {
        out.write_all(form(&book, &pages.collect::<Result<Vec<Page>, _>>()?)?.as_bytes())?;
    }
    Ok(book)
}

fn indented(value: &impl Serialize, spaces: usize) -> std::io::Result<String> {
    Ok(serde_json::to_string_pretty(value)?.replace('\n', &format!("\n{}", " ".repeat(spaces))))
}
