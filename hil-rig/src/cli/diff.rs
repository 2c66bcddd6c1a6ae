//! `vital diff`

use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use serde::Serialize;
use vital_bench::script::Verdict;
use vital_judge::compare::{self, Behaviour, Difference};
use vital_logic::Logic;
use vital_logic::microlok::Program;
use vital_plans::Source;
use vital_records::{Change, Subject, plan_text};

use super::logic::LogicArgs;
use super::{Error, Kind, Outputs, PlanArg, write_json};

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    versions: Versions,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
}

/// The two versions of a site.
#[derive(Args)]
pub(super) struct Versions {
    /// The plan as it was, or a program as it was
    old: PathBuf,
    /// The plan as it is to be, or the program [default: the same plan]
    new: Option<PathBuf>,
    /// The plan that two programs are for, if they are given in place of plans
    #[arg(long, value_name = "PLAN", conflicts_with_all = ["logic", "old_logic"])]
    plan: Option<PathBuf>,
    /// The program as it is to be. Give one for each unit of the site
    #[arg(long, value_name = "FILE")]
    logic: Vec<PathBuf>,
    /// The programs as they were, in the same order [default: the same as --logic]
    #[arg(long, value_name = "FILE")]
    old_logic: Vec<PathBuf>,
    /// What their bits are in the plan [default: each program's name with .names.toml, or else the other version's]
    #[arg(long, value_name = "FILE")]
    names: Vec<PathBuf>,
    /// The same, for the old programs alone
    #[arg(long, value_name = "FILE")]
    old_names: Vec<PathBuf>,
    /// How long to look for a proof that the programs behave alike
    #[arg(long, value_name = "N", default_value_t = 60)]
    seconds: u32,
    /// Write the script that tells the programs apart, if there is one
    #[arg(long, value_name = "FILE")]
    script: Option<PathBuf>,
}

type Plant = (Arc<Logic>, Subject);

pub(super) struct Comparison {
    /// The old and the new, and how they differ. `None` if no plan was given.
    pub(super) plants: Option<([Plant; 2], Change)>,
    /// `None` unless there are two versions of a program.
    pub(super) differences: Option<Vec<Difference>>,
    behaviour: Option<Behaviour>,
}

impl Versions {
    /// The two plans, unless only programs were given, and the two sites. The old come first.
    fn versions(&self) -> Result<(Option<[PlanArg; 2]>, [LogicArgs; 2]), Error> {
        let is_program = Source::read(&self.old).is_ok_and(|source| Program::is_program(&source));
        let (plans, logic) = match (is_program, &self.new) {
            (true, Some(new)) if self.logic.is_empty() && self.old_logic.is_empty() => (
                self.plan.clone().map(|plan| [plan.clone(), plan]),
                [vec![self.old.clone()], vec![new.clone()]],
            ),
            (false, new)
                if self.plan.is_none() && (new.is_some() || !self.old_logic.is_empty()) =>
            {
                let old_logic =
                    if self.old_logic.is_empty() { &self.logic } else { &self.old_logic };
                let plans = [self.old.clone(), new.clone().unwrap_or(self.old.clone())];
                (Some(plans), [old_logic.clone(), self.logic.clone()])
            }
            _ => {
                return Err(Error::Usage(
                    "give two plans, or two programs, or a plan with --old-logic and --logic"
                        .into(),
                ));
            }
        };
        let old_names = if self.old_names.is_empty() { &self.names } else { &self.old_names };
        let mut sites = [(0, old_names), (1, &self.names)]
            .map(|(at, names)| LogicArgs { logic: logic[at].clone(), names: names.clone() });
        for at in [0, 1] {
            if sites[at].site().names_files().is_empty() {
                sites[at].names =
                    sites[1 - at].site().names_files().into_iter().map(|(path, _)| path).collect();
            }
        }
        Ok((plans.map(|plans| plans.map(|plan| PlanArg { plan })), sites))
    }
}

/// With `runs_both` off, programs are run side by side only if a script is asked for.
pub(super) fn compare(options: &Versions, runs_both: bool) -> Result<Comparison, Error> {
    let (plans, [old, new]) = options.versions()?;
    let programs =
        old.site().program()?.zip(new.site().program()?).filter(|_| old.files() != new.files());
    let differences = programs.as_ref().map(|(old, new)| compare::differences(old, new));
    let (mut plants, mut behaviour) = (None, None);
    let mut inputs = [old.files(), new.files()].concat();
    if let Some([old_plan, new_plan]) = &plans {
        let plans = [old_plan.read()?, new_plan.read()?];
        inputs = old_plan.files(&plans[0], new_plan.files(&plans[1], inputs));
        let is_one_plan = plan_text(&plans[0]) == plan_text(&plans[1]);
        let logics = [old.load(&plans[0])?, new.load(&plans[usize::from(!is_one_plan)])?];
        let subjects = [(0, &old), (1, &new)].map(|(at, site)| {
            (Arc::clone(&logics[at]), Subject::new(&logics[at], site.file_name()))
        });
        let mut between = Change::between(&subjects[0].1, &subjects[1].1);
        between.logic_changed |= differences.as_ref().is_some_and(|it| !it.is_empty());
        plants = Some((subjects, between));
        let time = Duration::from_secs(options.seconds.into());
        let programs =
            programs.as_ref().filter(|_| is_one_plan && (runs_both || options.script.is_some()));
        behaviour = programs
            .map(|(old, new)| compare::behaviour([old, new], [&logics[0], &logics[1]], time));
    }
    if let (None, Some((old, new))) = (&behaviour, &programs) {
        let reason = "to be run side by side, they need one plan: give it with --plan".into();
        behaviour = compare::at_sight(old, new)
            .filter(|_| plans.is_none())
            .or(Some(Behaviour::Undecided { reason }));
    }
    if let (Some(path), Some(Behaviour::Different { script, .. })) = (&options.script, &behaviour) {
        Outputs::besides(inputs).claim(path, Kind::Script)?.write_text(script)?;
    }
    Ok(Comparison { plants, differences, behaviour })
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let Comparison { plants, differences, behaviour } = compare(&options.versions, true)?;
    let change = plants.map(|(_, change)| change);
    if options.json {
        let programs = differences.map(|differences| ProgramsJson { differences, behaviour });
        write_json(out, &DiffJson { change, programs })?;
    } else {
        differences
            .iter()
            .flatten()
            .try_for_each(|difference| write_difference(out, difference))?;
        behaviour.iter().try_for_each(|behaviour| write_behaviour(out, behaviour))?;
        change.iter().try_for_each(|change| write_change(out, change))?;
    }
    Ok(Verdict::Passed)
}

#[derive(Serialize)]
struct DiffJson {
    /// `None` if no plan was given.
    #[serde(flatten)]
    change: Option<Change>,
    /// `None` unless there are two versions of a program.
    #[serde(flatten)]
    programs: Option<ProgramsJson>,
}

#[derive(Serialize)]
struct ProgramsJson {
    differences: Vec<Difference>,
    behaviour: Option<Behaviour>,
}

fn write_difference(out: &mut impl Write, difference: &Difference) -> io::Result<()> {
    let Difference { kind, name, old, new } = difference;
    let how = if old.is_none() {
        "added"
    } else if new.is_none() {
        "removed"
    } else {
        "changed"
    };
    writeln!(out, "{how:7}  {kind} {name}")?;
    let versions =
        [('-', old), ('+', new)].into_iter().filter_map(|(sign, it)| Some((sign, it.as_ref()?)));
    versions
        .into_iter()
        .try_for_each(|(sign, it)| writeln!(out, "  {sign} {}:{}  {}", it.file, it.line, it.text))
}

fn write_behaviour(out: &mut impl Write, behaviour: &Behaviour) -> io::Result<()> {
    match behaviour {
        Behaviour::Alike { reason } => writeln!(out, "The programs behave alike: {reason}."),
        Behaviour::Undecided { reason } => {
            writeln!(out, "It is NOT KNOWN whether the programs behave alike: {reason}.")
        }
        Behaviour::Different { script, .. } => {
            writeln!(out, "The programs behave DIFFERENTLY. This script tells them apart:")?;
            script.lines().try_for_each(|line| writeln!(out, "    {line}"))
        }
    }
}

fn write_change(out: &mut impl Write, change: &Change) -> io::Result<()> {
    for (added, removed, changed) in [
        (&change.elements_added, &change.elements_removed, &change.elements_changed),
        (&change.routes_added, &change.routes_removed, &change.routes_changed),
    ] {
        added.iter().try_for_each(|name| writeln!(out, "added    {name}"))?;
        removed.iter().try_for_each(|name| writeln!(out, "removed  {name}"))?;
        for (name, lines) in changed {
            writeln!(out, "changed  {name}")?;
            lines.iter().try_for_each(|line| writeln!(out, "           {line}"))?;
        }
    }
    if change.logic_changed {
        writeln!(out, "The logic has changed, so each test that the change can reach is due.")?;
    }
    writeln!(out, "Tests due again: {}", change.tests_due.len())?;
    change.tests_due.iter().try_for_each(|name| writeln!(out, "  {name}"))?;
    if !change.readings_due.is_empty() {
        writeln!(out, "Readings of new apparatus: {}", change.readings_due.len())?;
    }
    change.readings_due.iter().try_for_each(|name| writeln!(out, "  {name}"))
}
