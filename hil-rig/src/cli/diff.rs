//! `vital diff`

use std::io::Write;
use std::path::PathBuf;

use clap::Args;

use super::logic::LogicArgs;
use super::{Error, PlanArg, write_json};
use crate::bench::script::Verdict;
use crate::records::Change;

#[derive(Args)]
pub(super) struct Options {
    /// The plan as it was
    old: PathBuf,
    /// The plan as it is to be
    new: PathBuf,
    #[command(flatten)]
    logic: LogicArgs,
    /// The program as it was [default: the same as --logic]
    #[arg(long, value_name = "FILE")]
    old_logic: Option<PathBuf>,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let old_logic = LogicArgs {
        logic: options.old_logic.clone().into_iter().collect(),
        names: options.logic.names.clone(),
    };
    let (old, new) = (
        old_logic.subject(&PlanArg { plan: options.old.clone() })?,
        options.logic.subject(&PlanArg { plan: options.new.clone() })?,
    );
    let change = Change::between(&old, &new);
    if options.json {
        write_json(out, &change)?;
        return Ok(Verdict::Passed);
    }
    change.routes_added.iter().try_for_each(|name| writeln!(out, "added    {name}"))?;
    change.routes_removed.iter().try_for_each(|name| writeln!(out, "removed  {name}"))?;
    for (name, lines) in &change.routes_changed {
        writeln!(out, "changed  {name}")?;
        lines.iter().try_for_each(|line| writeln!(out, "           {line}"))?;
    }
    if change.logic_changed {
        writeln!(out, "The logic has changed, so every locking test is due.")?;
    }
    writeln!(out, "Locking tests due again: {}", change.tests_due.len())?;
    change.tests_due.iter().try_for_each(|name| writeln!(out, "  {name}"))?;
    Ok(Verdict::Passed)
}
