//! `vital logic` and `vital names`, and the options that choose the logic for other commands.

use std::io::Write;
use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;
use vital_plans::logic::Logic;
use vital_plans::program::Program;
use vital_plans::{Plan, Source};

use super::{Error, PlanArg, tell};
use crate::bench::script::Verdict;
use crate::program::{Names, compile, draft};
use crate::records::Subject;

const NOT_FOR_A_UNIT: &str = "\
// NOT FOR A REAL UNIT. These equations rely on one pass from the top in each scan.
// A Microlok II runs until nothing changes, in an order of its own, and they are not safe there.
";

/// The equations, under a warning if they rely on one pass.
pub(super) fn printed(logic: &Logic) -> String {
    format!("{}{logic}", if logic.settles() { "" } else { NOT_FOR_A_UNIT })
}

#[derive(Args)]
pub(super) struct LogicArgs {
    /// A Microlok II program or listing, to run in place of the built-in circuits
    #[arg(long, value_name = "FILE")]
    pub(super) logic: Option<PathBuf>,
    /// What its bits are in the plan [default: the program's name with .names.toml, if there is one]
    #[arg(long, value_name = "FILE", requires = "logic")]
    pub(super) names: Option<PathBuf>,
}

impl LogicArgs {
    fn program(&self) -> Result<Option<Program>, Error> {
        let Some(path) = &self.logic else { return Ok(None) };
        let program = Program::parse(&Source::read(path)?)?;
        tell(program.warnings());
        Ok(Some(program))
    }

    fn names_file(&self) -> Option<PathBuf> {
        let beside = || {
            Some(self.logic.as_ref()?.with_extension("names.toml")).filter(|path| path.is_file())
        };
        self.names.clone().or_else(beside)
    }

    fn names(&self, program: &Program, plan: &Plan) -> Result<Names, Error> {
        let read = |path: PathBuf| Names::parse(&Source::read(&path)?, program, plan);
        Ok(self.names_file().map(read).transpose()?.unwrap_or_default())
    }

    pub(super) fn file_name(&self) -> Option<String> {
        Some(self.logic.as_ref()?.file_name()?.display().to_string())
    }

    pub(super) fn subject(&self, plan: &PlanArg) -> Result<Subject, Error> {
        Ok(Subject::new(&*self.load(&plan.read()?)?, self.file_name()))
    }

    /// The files that it reads.
    pub(super) fn files(&self) -> Vec<PathBuf> {
        self.logic.iter().cloned().chain(self.names_file()).collect()
    }

    pub(super) fn load(&self, plan: &Arc<Plan>) -> Result<Arc<Logic>, Error> {
        let ours = Logic::new(plan)?;
        let Some(program) = self.program()? else { return Ok(Arc::new(ours)) };
        let (logic, warnings) = compile(&ours, &program, &self.names(&program, plan)?)?;
        tell(warnings);
        Ok(Arc::new(logic))
    }
}

#[derive(Args)]
pub(super) struct Options {
    /// A plan file, or the name of a shipped plan
    #[arg(required_unless_present = "logic")]
    plan: Option<PathBuf>,
    #[command(flatten)]
    logic: LogicArgs,
}

pub(super) fn print(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    match options.plan.clone() {
        Some(plan) => {
            let logic = options.logic.load(&PlanArg { plan }.load()?)?;
            write!(out, "{}", printed(&logic))?
        }
        None => options.logic.program()?.map_or(Ok(()), |program| write!(out, "{program}"))?,
    }
    Ok(Verdict::Passed)
}

#[derive(Args)]
#[command(mut_arg("logic", |logic| logic.required(true)))]
pub(super) struct NamesOptions {
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    logic: LogicArgs,
}

pub(super) fn draft_names(options: &NamesOptions, out: &mut impl Write) -> Result<Verdict, Error> {
    let plan = options.plan.load()?;
    let Some(program) = options.logic.program()? else { return Ok(Verdict::Incomplete) };
    // The file beside the program may be the very one that the shell has just emptied for us.
    let names = match options
        .logic
        .names_file()
        .filter(|path| path.metadata().is_ok_and(|it| it.len() == 0))
    {
        Some(_) => Names::default(),
        None => options.logic.names(&program, &plan)?,
    };
    match &draft(&Logic::new(&plan)?, &program, &names, out)?[..] {
        [] => tell("Every bit and point is mapped.\n"),
        unmapped => tell(format!("{} are unmapped: {}\n", unmapped.len(), unmapped.join(", "))),
    }
    Ok(Verdict::Passed)
}
