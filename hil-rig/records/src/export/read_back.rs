//! Reads the CSV that `export` writes.

use clap::ValueEnum;
use vital_judge::scope::Scope;
use vital_plans::{Problem, Problems, Source, Spreadsheet, SpreadsheetRow};

use super::{MARKS, check};
use crate::dates::{self, split_time};
use crate::forms::restored;
use crate::spelling::printable;
use crate::{Amends, Grade, Judge, Record, Run, Setting, Tested, TimeOfDay, Way, is_same, rule};

const METHOD: &str = "read back from an export";
const MOST_ERRORS: usize = 100;

pub(crate) fn is_export(header: &[String]) -> bool {
    ["details", "plan_sha256"].iter().all(|wanted| header.iter().any(|name| name == wanted))
}

/// Each run, with its results.
pub(crate) fn read_back(
    source: &Source,
    table: &Spreadsheet<'_>,
    judge: Judge<'_>,
) -> Result<Vec<(Run, Vec<Record>)>, Problems> {
    let (mut runs, mut errors) = (Vec::<(Run, Vec<Record>)>::new(), Vec::new());
    let mut last_run = None;
    for row in &table.rows {
        let cells = Cells { header: &table.header.cells, row };
        match table.misfit(row).map_or_else(|| cells.read(judge), Err) {
            Ok((run, record)) => {
                let tested = &run.tested;
                let key = (cells.text("run"), run.setting, run.on_wires, tested.controller.clone());
                let key = Some((key, tested.plan_sha256.clone(), tested.logic_sha256.clone()));
                match runs.last_mut().filter(|_| key == last_run) {
                    Some((_, records)) => records.push(record),
                    None => runs.push((judge.with_diagram(run), vec![record])),
                }
                last_run = key;
            }
            Err(_) if errors.len() == MOST_ERRORS => break,
            Err(why) => errors.push(Problem::new(printable(&why)).at(&row.span, "in this row")),
        }
    }
    Problems::check(source, errors).map(|()| runs)
}

impl Judge<'_> {
    /// An export has no diagram, and today's is the right one only for the same plan.
    fn with_diagram(self, mut run: Run) -> Run {
        let today = &self.subject.tested;
        if run.tested.plan_sha256 == today.plan_sha256 {
            run.tested.diagram.clone_from(&today.diagram);
        }
        run
    }
}

struct Cells<'a> {
    header: &'a [String],
    row: &'a SpreadsheetRow<'a>,
}

impl<'a> Cells<'a> {
    fn text(&self, name: &str) -> &'a str {
        let at = self.header.iter().position(|heading| heading == name);
        at.and_then(|at| self.row.cells.get(at)).map_or("", |text| restored(text))
    }

    fn optional(&self, name: &str) -> Option<String> {
        Some(printable(self.text(name))).filter(|text| !text.is_empty())
    }

    fn choice<T: ValueEnum>(&self, name: &str) -> Option<T> {
        T::from_str(self.text(name), true).ok()
    }

    fn read(&self, judge: Judge<'_>) -> Result<(Run, Record), String> {
        let here = &judge.subject.tested;
        if !is_same(self.text("place"), &here.place)
            || !is_same(self.text("railroad"), &here.railroad)
        {
            let (theirs, ours) = (self.text("place"), &here.place);
            return Err(format!(
                "it is of `{theirs}`, but the plan is of {ours}; export with --place"
            ));
        }
        let tested = Tested {
            railroad: here.railroad.clone(),
            place: here.place.clone(),
            whereabouts: here.whereabouts.clone(),
            plan_sha256: self.text("plan_sha256").into(),
            logic: self.text("logic").into(),
            logic_sha256: self.text("logic_sha256").into(),
            controller: self.optional("controller"),
            practice: Vec::new(),
            scope: Scope::default(),
            diagram: String::new(),
        };
        let setting = self.choice("setting").unwrap_or(Setting::Simulated);
        let run = Run {
            on_wires: self.choice("on_wires"),
            ..Run::starting(tested, setting, Way::Sheet, METHOD)
        };
        let [was_simulated, is_doubtful, needs_merge] =
            MARKS.map(|mark| self.text("marks").contains(mark));
        let mut record = Record { was_simulated, is_doubtful, ..self.record(judge)? };
        if check(&run, &record, needs_merge) != self.text("check") {
            return Err(
                "it is not as this release exports it; export it again, or use `records merge`"
                    .into(),
            );
        }
        record.details.extend(self.optional("corrections").map(|words| format!("; {words}")));
        if needs_merge {
            return Err(
                "it can be judged only with the rest of its file; use `records merge`".into()
            );
        }
        Ok((run, record))
    }

    fn record(&self, judge: Judge<'_>) -> Result<Record, String> {
        let date = |name| {
            let text = split_time(self.text(name)).0;
            text.parse().or_else(|_| dates::read(text, judge.date_order))
        };
        // A spreadsheet drops the zero of `236.380`. The sweeps have rules that no person enters.
        let written = self.text("rule");
        let rule =
            rule(written).ok().filter(|it| it.trim_end_matches('0') == written).unwrap_or(written);
        let [repairs, replacements, adjustments, condition] =
            ["repairs", "replacements", "adjustments", "condition"].map(|name| self.optional(name));
        let result = self.choice("result").unwrap_or(Grade::Incomplete);
        let time = self.optional("time");
        Ok(Record {
            time: time.and_then(|it| TimeOfDay::try_from(it.clone()).ok().or(TimeOfDay::read(&it))),
            part: self.text("part").into(),
            details: self.text("details").into(),
            amends: Amends { repairs, replacements, adjustments, condition },
            again_by: self.optional("again_by").map(|_| date("again_by")).transpose()?,
            steps_sha256: self.optional("steps_sha256"),
            procedure: self.choice("procedure"),
            receipt: self.optional("receipt"),
            ..Record::new(date("date")?, rule, self.text("equipment"), result, self.text("tester"))
        })
    }
}
