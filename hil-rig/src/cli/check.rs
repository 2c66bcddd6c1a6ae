//! `vital check`

use std::io::Write;

use clap::Args;
use serde_json::{Value, json};
use vital_plans::Problems;

use super::{Error, PlanArg, tell, write_json};
use crate::bench::script::Verdict;

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    /// Print the errors and warnings as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let plan = options.plan.read();
    if options.json {
        let report = match &plan {
            Ok(plan) => json!({ "errors": [], "warnings": list(&plan.warnings()) }),
            Err(errors) => json!({ "errors": list(errors), "warnings": [] }),
        };
        write_json(out, &report)?;
    }
    let plan = plan?;
    let warnings = plan.warnings();
    if options.json {
        tell(warnings);
    } else {
        let count = match warnings.iter().len() {
            0 => "no warnings".into(),
            1 => "1 warning".into(),
            count => format!("{count} warnings"),
        };
        writeln!(out, "{warnings}{}: {}; no errors, {count}.", plan.name, plan.summary())?;
    }
    Ok(Verdict::Passed)
}

fn list(problems: &Problems) -> Value {
    let file = problems.file();
    problems
        .iter()
        .map(|(line, problem)| json!({ "file": file, "line": line, "message": problem.message(), "mend": problem.advice() }))
        .collect()
}
