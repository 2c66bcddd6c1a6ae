//! The records on paper, and for other programs. Users' text stays text in each.

mod read_back;

use std::collections::BTreeSet;
use std::io::{self, Write};

use serde::Serialize;

pub(crate) use self::read_back::{is_export, read_back};
use super::clocks::{FIRST_RELEASE, Trust};
use super::forms::{inert, render};
use super::page::PageRow;
use super::{Book, Grade, Page, Record, Run, plain, sha256};

#[derive(Serialize)]
struct Forms<'a> {
    sheets: Vec<Form<'a>>,
    /// What shows that the file has been tampered with.
    faults: &'a [String],
    /// The hash of the file's last entry.
    head: &'a str,
}

#[derive(Serialize)]
struct Form<'a> {
    it: &'a Page,
    tally: String,
    /// The days of its results, for the foot of each page.
    days: String,
    /// Each result's equipment, with its part.
    names: Vec<String>,
    testers: BTreeSet<&'a str>,
}

/// One form for each run, each on its own sheets.
pub fn form(book: &Book, pages: &[Page]) -> io::Result<String> {
    let sheets = pages.iter().map(|page| Form {
        it: page,
        tally: page.tally(),
        days: days(page),
        names: page.results.iter().map(|it| it.record.name()).collect(),
        testers: page.results.iter().map(|it| &*it.record.tester).collect(),
    });
    let chain = &book.chain;
    let forms = Forms { sheets: sheets.collect(), faults: &chain.faults, head: &chain.head };
    render("record.html", forms)
}

fn days(page: &Page) -> String {
    let dates = || page.results.iter().map(|line| line.record.date);
    match dates().min().zip(dates().max()) {
        Some((first, last)) if first == last => first.to_string(),
        Some((first, last)) => format!("{first} to {last}"),
        None => page.run.started.chars().take(10).collect(),
    }
}

/// A column's heading, and its cell for one result of a run.
type Column = (&'static str, fn(&Page, &PageRow) -> String);

const COLUMNS: [Column; 32] = [
    ("id", |_, line| line.id.to_string()),
    ("run", |_, line| line.record.run.to_string()),
    ("date", |_, line| line.record.date.to_string()),
    ("rule", |_, line| line.record.rule.clone()),
    ("equipment", |_, line| line.record.equipment.clone()),
    ("result", |_, line| line.record.result.word().to_lowercase()),
    ("details", |_, line| line.record.details.clone()),
    ("tester", |_, line| line.record.tester.clone()),
    ("repairs", |_, line| line.record.amends.repairs.clone().unwrap_or_default()),
    ("replacements", |_, line| line.record.amends.replacements.clone().unwrap_or_default()),
    ("adjustments", |_, line| line.record.amends.adjustments.clone().unwrap_or_default()),
    ("condition", |_, line| line.record.amends.condition.clone().unwrap_or_default()),
    ("railroad", |page, _| page.run.tested.railroad.clone()),
    ("place", |page, _| page.run.tested.place.clone()),
    ("setting", |page, _| page.run.setting.word().into()),
    ("version", |page, _| page.run.version.clone()),
    ("plan_sha256", |page, _| page.run.tested.plan_sha256.clone()),
    ("logic_sha256", |page, _| page.run.tested.logic_sha256.clone()),
    ("run_complete", |page, _| page.is_complete.to_string()),
    ("corrections", |_, line| line.corrections.join(" ")),
    ("time", |_, line| line.record.time.map(String::from).unwrap_or_default()),
    ("doubts", |page, _| doubts(page)),
    ("controller", |page, _| page.run.tested.controller.clone().unwrap_or_default()),
    ("part", |_, line| line.record.part.clone()),
    ("again_by", |_, line| line.record.again_by.map(|day| day.to_string()).unwrap_or_default()),
    ("procedure", |_, line| word(line.record.procedure)),
    ("steps_sha256", |_, line| line.record.steps_sha256.clone().unwrap_or_default()),
    ("logic", |page, _| page.run.tested.logic.clone()),
    ("on_wires", |page, _| word(page.run.on_wires)),
    ("receipt", |_, line| line.record.receipt.clone().unwrap_or_default()),
    ("marks", |page, line| marks(&line.record, needs_its_file(page, line))),
    ("check", |page, line| check(&page.run, &line.record, needs_its_file(page, line))),
];

const MARKS: [&str; 3] = ["simulated", "doubtful", "needs-merge"];

fn word(value: Option<impl std::fmt::Debug>) -> String {
    value.map(|value| format!("{value:?}").to_lowercase()).unwrap_or_default()
}

/// Whether it would mean something else away from its file: its clock is in doubt, or only an old column
/// tells its part.
fn needs_its_file(page: &Page, line: &PageRow) -> bool {
    let has_sound_clock = page.stamp.trust == Trust::Trusted && page.stamp.second >= FIRST_RELEASE;
    let is_bad = line.record.result != Grade::Passed;
    line.is_misdated || is_bad && !(has_sound_clock && line.record.old_columns.is_empty())
}

fn marks(record: &Record, needs_merge: bool) -> String {
    let marks = MARKS.into_iter().zip([record.was_simulated, record.is_doubtful, needs_merge]);
    Vec::from_iter(marks.filter(|&(_, is_set)| is_set).map(|(mark, _)| mark)).join(" ")
}

/// Shows that a row which is read back is the one that was written. It is of what the cells mean, as a
/// spreadsheet may respell them, and begins with a letter so as not to be taken for a number.
fn check(run: &Run, record: &Record, needs_merge: bool) -> String {
    let Record { date, time, rule, result, again_by, procedure, amends, .. } = record;
    let tested = &run.tested;
    let texts = [&record.equipment, &record.part, &record.details, &record.tester];
    let texts = texts.into_iter().chain([&tested.plan_sha256, &tested.logic, &tested.logic_sha256]);
    let optional = [&amends.repairs, &amends.replacements, &amends.adjustments, &amends.condition];
    let optional =
        optional.into_iter().chain([&record.steps_sha256, &record.receipt, &tested.controller]);
    let texts = texts
        .map(|it| plain(it))
        .chain(optional.map(|it| plain(it.as_deref().unwrap_or_default())));
    let facts = [
        date.to_string(),
        time.map(String::from).unwrap_or_default(),
        again_by.map(|day| day.to_string()).unwrap_or_default(),
        format!("{rule} {} {}", result.word(), run.setting.word()),
        word(*procedure) + &word(run.on_wires) + &marks(record, needs_merge),
    ];
    format!("v{}", &sha256(&Vec::from_iter(texts.chain(facts)).join("\n"))[..8])
}

fn doubts(page: &Page) -> String {
    let doubts = page.run.tested.scope.doubts.iter().map(|doubt| match &doubt.waived {
        Some(reason) => format!("{} is waived: {reason}", doubt.name),
        None => format!("{} stands", doubt.name),
    });
    Vec::from_iter(doubts).join("; ")
}

/// A row for each result.
pub struct CsvExport<W: Write>(csv::Writer<W>);

impl<W: Write> CsvExport<W> {
    pub fn begin(out: W) -> io::Result<Self> {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(COLUMNS.map(|(heading, _)| heading))?;
        writer.flush().map(|()| Self(writer))
    }

    pub fn add(&mut self, page: &Page) -> io::Result<()> {
        for line in &page.results {
            self.0.write_record(COLUMNS.map(|(_, cell)| inert(cell(page, line))))?;
        }
        self.0.flush()
    }
}
