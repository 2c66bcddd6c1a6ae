//! The checklist as a page to print, and as a grid for a spreadsheet.

use std::io::{self, Write};

use jiff::civil::Date;
use serde::Serialize;
use vital_bench::Action;
use vital_procedures::{Procedure, Section};

use super::grid::{self, GridRow};
use super::instructions::Instructions;
use super::{Checklist, Row, stopwatch};
use crate::entry::Tested;
use crate::forms::{inert, render};
use crate::identity::RELAYS;

/// The heading that marks a sheet as one of our grids.
pub(crate) const EDITION: &str = "edition";
/// The columns of a grid that only guide the tester.
pub(crate) const GUIDANCE: [&str; 2] = ["limit", "steps"];

/// The heading of a form.
#[derive(Serialize)]
pub(crate) struct Head<'a> {
    pub(crate) it: &'a Tested,
}

/// The full procedure on paper: every step of every test.
#[derive(Serialize)]
struct StepsForm<'a> {
    sheets: [Head<'a>; 1],
    tests: Vec<WrittenTest<'a>>,
}

#[derive(Serialize)]
struct WrittenTest<'a> {
    rule: &'a str,
    title: &'a str,
    subject: &'a str,
    steps: Vec<String>,
}

/// The field procedure on paper: a grid for each rule.
#[derive(Serialize)]
struct ChecklistForm<'a> {
    sheets: [Head<'a>; 1],
    parts: Vec<Part<'a>>,
    due_on: Option<Date>,
    cautions: &'a [String],
}

#[derive(Serialize)]
pub(crate) struct Part<'a> {
    pub(crate) rule: &'a str,
    /// Which kind of grid: `timers`, `relays`, `readings` or `trials`.
    form: &'a str,
    instructions: Instructions,
    rows: Vec<PaperRow<'a>>,
}

#[derive(Serialize)]
struct PaperRow<'a> {
    #[serde(flatten)]
    row: &'a Row,
    lines: Vec<GridRow>,
    #[serde(flatten)]
    timing: Option<Timing>,
}

/// What starts the stopwatch, what is tried while it runs, and what stops it.
#[derive(Serialize)]
struct Timing {
    start: Option<String>,
    attempt: Option<String>,
    until: String,
}

impl Checklist<'_> {
    pub fn html(&self) -> io::Result<String> {
        let sheets = [Head { it: &self.subject.tested }];
        if self.suite.procedure() == Procedure::Full {
            let plan = self.suite.plan();
            let tests = self.suite.tests.iter().zip(&self.rows).map(|(test, row)| WrittenTest {
                rule: row.rule,
                title: test.section.title(),
                subject: &row.equipment,
                steps: row.steps.iter().filter_map(|step| step.words(plan)).collect(),
            });
            return render("steps.html", StepsForm { sheets, tests: tests.collect() });
        }
        let form = ChecklistForm {
            sheets,
            parts: self.parts(),
            due_on: self.due_on,
            cautions: &self.cautions,
        };
        render("checklist.html", form)
    }

    pub(crate) fn parts(&self) -> Vec<Part<'_>> {
        let parts = self.by_rule().into_iter().map(|(rule, rows)| {
            let form = match &rows[..] {
                _ if rule == Section::Timers.rule() => "timers",
                _ if rule.starts_with(RELAYS) => "relays",
                [first, ..] if first.steps.is_empty() => "readings",
                _ => "trials",
            };
            let rows = rows.into_iter().map(|row| self.on_paper(row)).collect();
            Part { rule, form, instructions: self.instructions(rule), rows }
        });
        parts.collect()
    }

    /// In the order of the work.
    pub fn by_rule(&self) -> Vec<(&'static str, Vec<&Row>)> {
        let mut parts = Vec::<(_, Vec<_>)>::new();
        for row in &self.rows {
            match parts.iter_mut().find(|(rule, _)| *rule == row.rule) {
                Some((_, rows)) => rows.push(row),
                None => parts.push((row.rule, vec![row])),
            }
        }
        parts.sort_by_key(|&(rule, _)| {
            self.first.iter().take_while(|first| !rule.starts_with(**first)).count()
        });
        parts
    }

    fn on_paper<'a>(&self, row: &'a Row) -> PaperRow<'a> {
        let plan = self.suite.plan();
        let timing = stopwatch(&row.steps).map(|stopwatch| Timing {
            start: stopwatch.start.map(|start| start.words(plan)),
            attempt: stopwatch.attempt.map(|attempt| Action::from(attempt).words(plan)),
            until: stopwatch.until.words(plan),
        });
        PaperRow { row, lines: self.lines(row), timing }
    }

    fn lines(&self, row: &Row) -> Vec<GridRow> {
        let lines = match stopwatch(&row.steps) {
            Some(_) => vec![grid::before_timer(self.suite.plan(), &row.steps)],
            None => grid::lines(self.suite.plan(), &row.steps),
        };
        if lines.is_empty() { vec![GridRow::default()] } else { lines }
    }

    /// All that the paper says of a row, on one line.
    fn in_a_cell(&self, row: &Row) -> String {
        let line = |GridRow { set_up, shunt, refused, seen }| {
            let parts = [
                ("", set_up),
                ("shunts: ", shunt),
                ("must be refused: ", refused.join(", ")),
                ("must be seen: ", seen.join(", ")),
            ];
            let parts = parts.into_iter().filter(|(_, text)| !text.is_empty());
            Vec::from_iter(parts.map(|(heading, text)| format!("{heading}{text}"))).join("; ")
        };
        let plan = self.suite.plan();
        let timing = stopwatch(&row.steps).and_then(|it| {
            Some(format!("start the stopwatch and {}; {}", it.start?.words(plan), it.words(plan)))
        });
        let lines = self.lines(row).into_iter().map(line).chain(timing);
        Vec::from_iter(lines.filter(|line| !line.is_empty())).join(" / ")
    }

    pub fn write_csv(&self, mut out: impl Write) -> io::Result<()> {
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut written = vec!["tester", "repairs", "replacements", "adjustments", "condition"];
        if self.rows.iter().any(|row| row.rule.starts_with(RELAYS)) {
            written.extend(["pickup", "dropaway"]);
        }
        let first = ["date", "test", "equipment", "value", "unit", "reference", GUIDANCE[0]];
        writer.write_record(first.iter().chain(&written).chain(&[
            "time",
            GUIDANCE[1],
            "place",
            EDITION,
        ]))?;
        for row in self.by_rule().into_iter().flat_map(|(_, rows)| rows) {
            let reference = row.design.map(|design| design.to_string()).unwrap_or_default();
            let first = ["", row.rule, &row.equipment, "", row.unit, &reference, &row.limit];
            let last = ["", &*self.in_a_cell(row), &self.subject.tested.place, &row.edition]
                .map(String::from);
            let cells =
                first.into_iter().chain(written.iter().map(|_| "")).map(String::from).chain(last);
            writer.write_record(cells.map(inert))?;
        }
        let text = writer.into_inner().map_err(|error| error.into_error())?;
        // Without this mark, Excel reads an accent as two other letters.
        let mark = if text.is_ascii() { "" } else { "\u{feff}" };
        out.write_all(&[mark.as_bytes(), &text].concat())
    }
}
