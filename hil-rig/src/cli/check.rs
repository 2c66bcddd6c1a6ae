//! `vital check`

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use serde::Serialize;
use vital_bench::script::Verdict;
use vital_judge::scope::{Doubt, Scope};
use vital_plans::table::{COLUMNS, Comparison, compare, is_header};
use vital_plans::{Problem, Problems, Source, suggest};
use vital_records::{Sheet, read_sheets};

use super::{Error, PlanArg, tell, write_json};

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    /// Compare the plan with the railroad's own control table: CSV or a workbook, in the columns of `table --csv`
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    /// Print the errors and warnings as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    // Whatever the table has that was not compared may hold a difference.
    let mut not_compared = Vec::new();
    let checked = options.plan.read().and_then(|plan| {
        plan.objections()?;
        let Some(path) = &options.table else { return Ok((None, plan)) };
        let comparison = compare(&plan, &read_table(path, &mut not_compared)?)?;
        for heading in &comparison.unknown {
            let unused = COLUMNS.into_iter().filter(|it| !comparison.compared.contains(it));
            not_compared.push(format!(
                "the table's column `{heading}` is not compared; head it `notes`, or {}",
                suggest(heading, unused)
            ));
        }
        Ok((Some(comparison), plan))
    });
    if options.json {
        let report = match &checked {
            Ok((comparison, plan)) => CheckJson {
                errors: Vec::new(),
                warnings: ProblemJson::list(&plan.warnings()),
                doubts: Some(Scope::of_plan(plan).doubts),
                table: comparison.as_ref().map(|comparison| TableJson {
                    differences: ProblemJson::list(&comparison.differences),
                    compared: &comparison.compared,
                    not_compared: &not_compared,
                }),
            },
            Err(errors) => CheckJson { errors: ProblemJson::list(errors), ..CheckJson::default() },
        };
        write_json(out, &report)?;
    }
    let (comparison, plan) = checked?;
    let warnings = plan.warnings();
    if options.json {
        tell(warnings);
    } else {
        let count = counted(warnings.iter().len(), "warning");
        writeln!(out, "{warnings}{}: {}; no errors, {count}.", plan.name, plan.summary())?;
    }
    let Some(Comparison { differences, compared, .. }) = comparison else {
        return Ok(Verdict::Passed);
    };
    not_compared.iter().for_each(|words| tell(format!("warning: {words}\n")));
    if !options.json {
        for (line, difference) in differences.iter() {
            let place = line.map(|line| format!(":{line}")).unwrap_or_default();
            writeln!(out, "{}{place}: {}", differences.file(), difference.message())?;
        }
        let count = counted(differences.iter().len(), "difference");
        writeln!(out, "Against the table: {count}, in the columns {}.", compared.join(", "))?;
    }
    Ok(match differences.iter().len() {
        0 if not_compared.is_empty() => Verdict::Passed,
        0 => Verdict::Incomplete,
        _ => Verdict::Failed,
    })
}

/// A CSV file, or the one sheet of a workbook that has a control table.
fn read_table(path: &Path, unread: &mut Vec<String>) -> Result<Source, Problems> {
    let sheets = read_sheets(path, is_header, |words| unread.push(words))?;
    let [sheet] = <[Sheet; 1]>::try_from(sheets).map_err(|sheets| {
        let name = path.display().to_string();
        let problem = Problem::new(format!(
            "{name} has {} with a control table",
            counted(sheets.len(), "sheet")
        ))
        .mend("put the whole table on one sheet, under the headings of `vital table PLAN --csv`");
        Problems::one(&Source::new(name, ""), problem)
    })?;
    Ok(sheet.source)
}

fn counted(count: usize, noun: &str) -> String {
    match count {
        0 => format!("no {noun}s"),
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    }
}

#[derive(Default, Serialize)]
struct CheckJson<'a> {
    errors: Vec<ProblemJson>,
    warnings: Vec<ProblemJson>,
    /// `None` for a plan that has errors.
    #[serde(skip_serializing_if = "Option::is_none")]
    doubts: Option<Vec<Doubt>>,
    #[serde(flatten)]
    table: Option<TableJson<'a>>,
}

/// How the plan compares with the railroad's own control table.
#[derive(Serialize)]
struct TableJson<'a> {
    differences: Vec<ProblemJson>,
    /// The columns that the table has.
    compared: &'a [&'static str],
    /// The columns and the sheets that were left out, each in a sentence.
    not_compared: &'a [String],
}

#[derive(Serialize)]
struct ProblemJson {
    file: String,
    line: Option<usize>,
    message: String,
    mend: Option<String>,
}

impl ProblemJson {
    fn list(problems: &Problems) -> Vec<Self> {
        let each = problems.iter().map(|(line, problem)| Self {
            file: problems.file().into(),
            line,
            message: problem.message().into(),
            mend: problem.advice().map(String::from),
        });
        each.collect()
    }
}
