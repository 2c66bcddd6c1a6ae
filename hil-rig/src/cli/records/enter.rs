//! `vital records enter`

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use jiff::civil::Date;
use vital_bench::script::Verdict;
use vital_judge::sheet::Tally;
use vital_procedures::Procedure;
use vital_records::{
    Book, Calendar, DateOrder, Entry, Followed, Grade, Judge, KnownNames, Ledger, Readings, Record,
    Repeats, Run, Setting, Store, Subject, TimeOfDay, Way, day_of_test, doubt_of_place,
    doubt_of_sheet, is_header, read_sheets, read_spreadsheet,
};

use super::prompt::ask;
use super::{FileArg, open_for, question};
use crate::cli::logic::LogicArgs;
use crate::cli::{Error, PlanArg, name, tell};

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    file: FileArg,
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    logic: LogicArgs,
    /// Read them from this CSV file or workbook, and not at a prompt
    #[arg(long, visible_alias = "workbook", value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Who took them, unless the file says
    #[arg(long, value_name = "NAME", required_unless_present = "csv", value_parser = name)]
    tester: Option<String>,
    /// Where they were taken
    #[arg(long, default_value = "field")]
    setting: Setting,
    /// The procedure that was followed, where the file does not say
    #[arg(long, value_enum)]
    procedure: Option<Procedure>,
    /// The day of each row that has none
    #[arg(long, value_name = "YYYY-MM-DD", requires = "csv")]
    date: Option<Date>,
    /// How to read a date such as 01/02/2026
    #[arg(long, value_name = "ORDER", requires = "csv")]
    dates: Option<DateOrder>,
    /// Store a place or equipment even if its name is nearly that of another, or the plan names no railroad
    #[arg(long)]
    new_names: bool,
}

/// A run that is yet to be stored.
type Batch = (Run, Vec<Record>);

pub(super) fn enter(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let (subject, path) = (options.logic.subject(&options.plan)?, &options.file.file);
    let judge = Judge {
        procedure: options.procedure.map_or(Followed::Unstated, Followed::from),
        date_order: options.dates,
        ..Judge::new(&subject, options.setting, options.tester.as_deref())
    };
    let sheets = options.csv.as_ref().map(|path| read_batches(path, judge, options.date));
    let (batches, mentions) = sheets.transpose()?.unzip();
    // The names in an export were questioned when they were first entered.
    let typed = batches.iter().flatten().filter(|(run, _)| run.method == Run::ENTERED);
    let doubts = |names: &mut KnownNames<'_>| {
        Vec::from_iter(typed.clone().flat_map(|(_, rows)| rows).filter_map(|row| names.doubt(row)))
    };
    if !path.exists() && !options.new_names {
        // A refusal leaves no new file behind.
        let doubts = doubts(&mut KnownNames::new(&Ledger::empty(&subject)));
        question(doubts.into_iter().filter(|doubt| doubt.is_likely_slip), false)?;
    }
    let book = open_for(path, &subject.tested, options.new_names)?;
    let ledger = Ledger::new(&book, &subject, None);
    let mut names = KnownNames::new(&ledger);
    let of_place = doubt_of_place(&book, &subject.tested);
    let of_sheet = mentions.and_then(|it| doubt_of_sheet(&book, &subject.tested, &it));
    question(of_place.into_iter().chain(of_sheet).chain(doubts(&mut names)), options.new_names)?;

    let mut sitting =
        Sitting { store: Store::open(path, false)?, judge, grades: Vec::new(), stored: Vec::new() };
    match batches {
        Some(batches) => sitting.store_batches(&book, batches, out)?,
        None => sitting.prompt(&mut names, options.new_names, out)?,
    }
    let Sitting { store, mut grades, stored, .. } = sitting;
    out.flush()?;
    warn_of_what_stands(store, &subject, &stored)?;
    grades.extend(book.chain.faults.first().map(|_| Grade::Failed));
    let verdict = |grade: Grade| {
        [Verdict::Passed, Verdict::Failed, Verdict::Failed, Verdict::Incomplete][grade as usize]
    };
    Ok(Tally::of(grades.into_iter().map(verdict)).verdict())
}

/// With the words of the sheets that may name a place.
fn read_batches(
    path: &Path,
    judge: Judge<'_>,
    date: Option<Date>,
) -> Result<(Vec<Batch>, HashSet<String>), Error> {
    date.map(|date| day_of_test(&date.to_string(), None)).transpose().map_err(Error::Usage)?;
    let mut all = Readings::default();
    for sheet in read_sheets(path, is_header, |words| tell(format!("warning: {words}\n")))? {
        let readings = read_spreadsheet(&sheet, judge, date)?;
        all.records.extend(readings.records);
        all.runs.extend(readings.runs);
        all.mentions.extend(readings.mentions);
        all.left_blank.extend(readings.left_blank);
    }
    if all.records.is_empty() && all.runs.is_empty() {
        return Err(Error::Usage(format!("{} has no readings", path.display())));
    }
    refuse_retest_with_no_order(&all.records)?;
    if let [first, ..] = &all.left_blank[..] {
        let count = all.left_blank.len();
        tell(format!(
            "note: rows with no value are not stored: {count}, of which the first is {first}\n"
        ));
    }
    let run = Run::starting(judge.subject.tested.clone(), judge.setting, Way::Sheet, Run::ENTERED);
    all.runs.push((run, all.records));
    Ok((all.runs, all.mentions))
}

/// Stored so, the failure of a grid's test would stand until another day.
fn refuse_retest_with_no_order(rows: &[Record]) -> Result<(), Error> {
    let mut last = HashMap::new();
    for row in rows
        .iter()
        .filter(|it| it.procedure != Some(Followed::Unstated) && it.steps_sha256.is_some())
    {
        let Record { rule, equipment, date, .. } = row;
        let Some(before) = last.insert((rule, equipment, date), row) else { continue };
        let is_repaired = before.amends.tell_of_a_repair() || row.amends.tell_of_a_repair();
        let has_no_order = match (before.result, row.result) {
            (Grade::Failed, Grade::Passed) => !is_repaired,
            (Grade::Passed, Grade::Failed) => true,
            _ => false,
        };
        if has_no_order && before.time.and(row.time).is_none() {
            return Err(Error::Usage(format!(
                "{rule} {equipment} both failed and passed on {date}; give each row its `time`, as in 14:05. Nothing is stored."
            )));
        }
    }
    Ok(())
}

/// A tester should not have to ask whether a result counted. A failure with a wrong date may not.
fn warn_of_what_stands(store: Store, subject: &Subject, stored: &[Record]) -> Result<(), Error> {
    let mut last = HashMap::new();
    for (at, record) in stored.iter().enumerate() {
        last.insert((&record.rule, record.name()), at);
    }
    let mut last = Vec::from_iter(last.into_values());
    last.sort_unstable();
    let (book, calendar) = (Book::read(store, &[&subject.tested])?, Calendar::usual());
    let ledger = Ledger::new(&book, subject, None);
    for record in last.into_iter().map(|at| &stored[at]) {
        let Some(item) = ledger.item_of(record, &calendar) else { continue };
        let name = format!("{} {}", item.rule, item.name());
        match (record.result, item.entry.zip(item.details)) {
            (Grade::Passed, Some((entry, details))) => {
                tell(format!("warning: for {name}, entry {entry} still stands: {details}\n"))
            }
            (Grade::Failed, None) if item.last.is_some() => tell(format!(
                "warning: {name} failed on {}, and a later pass clears that\n",
                record.date
            )),
            _ => {}
        }
    }
    Ok(())
}

/// Where the readings of one command go.
struct Sitting<'a> {
    store: Store,
    judge: Judge<'a>,
    /// Of every row, those that were there already too.
    grades: Vec<Grade>,
    stored: Vec<Record>,
}

impl Sitting<'_> {
    fn store_batches(
        &mut self,
        book: &Book,
        mut batches: Vec<Batch>,
        out: &mut impl Write,
    ) -> Result<(), Error> {
        let has_simulated = batches.iter().any(|(run, _)| run.setting == Setting::Simulated);
        let mut repeats = Repeats::new(book, self.judge.subject, has_simulated)?;
        let (mut warnings, mut seen) = (String::new(), HashSet::new());
        for (run, rows) in &mut batches {
            let mut found = repeats.find(run.setting, rows).map_err(Error::Usage)?.into_iter();
            rows.retain(|row| {
                let words = format!("{} {} of {}", row.rule, row.name(), row.date);
                let Some(stored) = found.next().flatten() else {
                    if !seen.insert((words.clone(), row.time, row.result, row.details.clone())) {
                        warnings += &format!("warning: {words} is in the sheet twice\n");
                    }
                    return true;
                };
                let (id, grade) = (stored.id, stored.result.word());
                warnings += &format!("warning: {words} is there already, as entry {id} ({grade}), and is not stored again\n");
                self.grades.push(stored.result);
                false
            });
        }
        tell(warnings);
        batches.retain(|(_, rows)| !rows.is_empty());
        self.store.add(|first| {
            let mut entries = Vec::new();
            for (start, rows) in &batches {
                let run = first + entries.len() as i64;
                entries.push(Entry::Run(Run { planned: Some(rows.len()), ..start.clone() }));
                entries.extend(rows.iter().map(|row| Entry::Record(Record { run, ..row.clone() })));
                entries.push(Entry::End { run });
            }
            entries
        })?;
        Ok(batches
            .into_iter()
            .flat_map(|(_, rows)| rows)
            .try_for_each(|row| self.show(row, out))?)
    }

    fn prompt(
        &mut self,
        names: &mut KnownNames<'_>,
        has_new_names: bool,
        out: &mut impl Write,
    ) -> Result<(), Error> {
        let tested = self.judge.subject.tested.clone();
        let start = Run::starting(tested, self.judge.setting, Way::Prompt, Run::ENTERED);
        let run = self.store.add(|_| vec![Entry::Run(start)])?;
        while let Some(records) = ask(&self.judge)? {
            if let Err(error) =
                question(records.iter().filter_map(|it| names.doubt(it)), has_new_names)
            {
                tell(format!("{error}\n"));
                self.grades.push(Grade::Incomplete);
                continue;
            }
            for record in records {
                let record = Record { run, time: TimeOfDay::now(), ..record };
                self.store.add(|_| vec![Entry::Record(record.clone())])?;
                self.show(record, out)?;
            }
            out.flush()?;
        }
        self.store.add(|_| vec![Entry::End { run }])?;
        Ok(())
    }

    fn show(&mut self, record: Record, out: &mut impl Write) -> io::Result<()> {
        let Record { result, date, rule, details, .. } = &record;
        writeln!(out, "{:10}  {date}  {rule:8}  {}: {details}", result.word(), record.name())?;
        self.grades.push(record.result);
        self.stored.push(record);
        Ok(())
    }
}
