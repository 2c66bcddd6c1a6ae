//! `vital records enter`

use std::collections::HashMap;
use std::io::{self, BufRead, Write};
use std::path::PathBuf;

use clap::Args;
use vital_plans::Source;

use super::{FileArg, open, question};
use crate::bench::script::Verdict;
use crate::cli::logic::LogicArgs;
use crate::cli::{Error, PlanArg, name, tell};
use crate::judge::sheet::Tally;
use crate::records::{
    Column, DateOrder, Entry, Grade, Judge, Outcome, Record, Run, Setting, TimeOfDay,
    doubt_of_equipment, doubt_of_place, plain, read_spreadsheet, today,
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
    /// Store a place or equipment even if its name is nearly that of another
    #[arg(long)]
    new_names: bool,
}

/// What the place has on record already, by rule and equipment.
struct Earlier<'a>(HashMap<(String, String), Vec<Outcome<'a>>>);

impl<'a> Earlier<'a> {
    fn new(outcomes: impl Iterator<Item = Outcome<'a>>) -> Self {
        let mut all = HashMap::<_, Vec<_>>::new();
        for outcome in outcomes {
            let record = &outcome.line.record;
            all.entry((record.rule.clone(), plain(&record.equipment))).or_default().push(outcome);
        }
        Self(all)
    }

    fn names(&self, rule: &str) -> Vec<&'a str> {
        let under = self.0.iter().filter(|((other, _), _)| other == rule);
        under.map(|(_, outcomes)| &*outcomes[0].line.record.equipment).collect()
    }

    /// The result that this row has been entered as before. The row must add nothing to it.
    fn twin(&self, row: &Record, setting: Setting) -> Option<Outcome<'a>> {
        let outcomes = self.0.get(&(row.rule.clone(), plain(&row.equipment)))?;
        outcomes.iter().copied().find(|Outcome { run, line }| {
            let old = &line.record;
            (run.setting, old.date, old.time, &old.details, &old.tester)
                == (setting, row.date, row.time, &row.details, &row.tester)
                && (old.amends == row.amends || !line.corrections.is_empty())
        })
    }
}

pub(super) fn enter(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let subject = options.logic.subject(&options.plan)?;
    let (tester, setting) = (options.tester.as_deref(), options.setting);
    let judge = || Judge { subject: &subject, setting, tester, doubts_points: false };
    let sheet = options
        .csv
        .as_ref()
        .map(|path| read_spreadsheet(&Source::read(path)?, judge(), options.dates))
        .transpose()?;
    let rows = || sheet.iter().flatten();
    if !options.file.file.exists() && !options.new_names {
        // A refusal leaves no new file behind.
        question(
            rows()
                .filter_map(|row| doubt_of_equipment(row, &subject, &[]))
                .filter(|it| it.is_likely_slip),
            false,
        )?;
    }
    let mut book = open(&options.file.file, true)?;
    let pages = book.pages_at(&subject.tested)?;
    let earlier = Earlier::new(pages.iter().flat_map(|page| page.outcomes()));
    let doubt = |row: &Record| doubt_of_equipment(row, &subject, &earlier.names(&row.rule));
    question(
        doubt_of_place(&book, &subject.tested).into_iter().chain(rows().filter_map(doubt)),
        options.new_names,
    )?;

    let start = |planned| {
        Entry::Run(Run::starting(subject.tested.clone(), setting, Run::ENTERED.into(), planned))
    };
    let of_run = |run, record: &Record| Entry::Record(Record { run, ..record.clone() });
    let mut grades = Vec::new();
    if sheet.is_some() {
        let (mut new, mut seen) = (Vec::new(), std::collections::HashSet::new());
        for row in rows() {
            let words = format!("{} {} of {}", row.rule, row.equipment, row.date);
            if let Some(Outcome { line, .. }) = earlier.twin(row, setting) {
                let grade = line.record.result;
                tell(format!(
                    "warning: {words} is there already, as entry {} ({}), and is not stored again\n",
                    line.id,
                    grade.word()
                ));
                grades.push(grade);
                continue;
            }
            if !seen.insert((words.clone(), row.time, &row.details)) {
                tell(format!("warning: {words} is in the sheet twice\n"));
            }
            new.push(row);
        }
        if !new.is_empty() {
            book.store.add(|run| {
                let results = new.iter().map(|row| of_run(run, row));
                [start(Some(new.len()))]
                    .into_iter()
                    .chain(results)
                    .chain([Entry::End { run }])
                    .collect()
            })?;
        }
        new.iter().try_for_each(|row| show(row, out))?;
        grades.extend(new.iter().map(|row| row.result));
    } else {
        let run = book.store.add(|_| vec![start(None)])?;
        while let Some(record) = ask(&judge())? {
            if let Err(error) = question(doubt(&record), options.new_names) {
                tell(format!("{error}\n"));
                grades.push(Grade::Incomplete);
                continue;
            }
            let record = Record { time: TimeOfDay::now(), ..record };
            book.store.add(|_| vec![of_run(run, &record)])?;
            show(&record, out)?;
            grades.push(record.result);
        }
        book.store.add(|_| vec![Entry::End { run }])?;
    }
    grades.extend(book.chain.faults.first().map(|_| Grade::Failed));
    let verdict = |grade: Grade| {
        [Verdict::Passed, Verdict::Failed, Verdict::Failed, Verdict::Incomplete][grade as usize]
    };
    Ok(Tally::of(grades.into_iter().map(verdict)).verdict())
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
