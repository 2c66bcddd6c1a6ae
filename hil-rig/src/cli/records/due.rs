//! `vital records due`

use std::collections::BTreeSet;
use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;
use jiff::ToSpan;
use jiff::civil::Date;
use rayon::prelude::*;
use vital_bench::script::Verdict;
use vital_logic::Logic;
use vital_plans::{Source, library};
use vital_records::{
    Book, Calendar, Due, Intervals, Ledger, Place, Setting, Subject, Territory, doubt_of_place,
    is_same, today,
};

use super::{FileArg, open};
use crate::cli::logic::LogicArgs;
use crate::cli::{Error, PlanArg, tell, write_json};

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    file: FileArg,
    /// A plan file for each place, or the name of a shipped plan
    #[arg(required = true, value_name = "PLAN")]
    plans: Vec<PathBuf>,
    #[command(flatten)]
    logic: LogicArgs,
    #[command(flatten)]
    dates: DateArgs,
    /// List what is not yet due as well
    #[arg(long)]
    all: bool,
    /// Print it as JSON
    #[arg(long)]
    json: bool,
    /// Print it as one page, with the worst place first
    #[arg(long, conflicts_with = "json")]
    html: bool,
}

/// What counts as due.
#[derive(Args)]
pub(in crate::cli) struct DateArgs {
    /// The railroad's own intervals, where they are shorter than the federal ones
    #[arg(long, value_name = "FILE")]
    intervals: Option<PathBuf>,
    /// As of this day [default: today]
    #[arg(long, value_name = "YYYY-MM-DD")]
    on: Option<Date>,
    /// Take in what falls due within this many days
    #[arg(long, value_name = "DAYS", default_value_t = 14)]
    within: u16,
}

impl DateArgs {
    fn calendar(&self) -> Result<Calendar, Error> {
        let read = |path: &PathBuf| Intervals::parse(&Source::read(path)?);
        let intervals = self.intervals.as_ref().map_or(Ok(Intervals::federal()), read)?;
        let day = self.on.unwrap_or_else(today);
        Ok(Calendar { intervals, day, soon: day.saturating_add(i32::from(self.within).days()) })
    }

    pub(in crate::cli) fn due(&self, book: &Book, subject: &Subject) -> Result<Due, Error> {
        let calendar = self.calendar()?;
        warn_of_new_place(book, subject);
        Ok(Due { items: Ledger::new(book, subject, self.on).items(&calendar), calendar })
    }
}

fn warn_of_new_place(book: &Book, subject: &Subject) {
    if let Some(doubt) = doubt_of_place(book, &subject.tested) {
        tell(format!("warning: {}\n", doubt.words));
    }
}

impl Options {
    fn subjects(&self) -> Result<Vec<Subject>, Error> {
        if let [plan] = &self.plans[..] {
            return Ok(vec![self.logic.subject(&PlanArg { plan: plan.clone() })?]);
        }
        if !self.logic.logic.is_empty() {
            let why = "--logic is for one plan; with several, put each program beside its plan";
            return Err(Error::Usage(why.into()));
        }
        let subject = |path: &PathBuf| Ok(Subject::new(&Logic::new(&library::plan(path)?)?, None));
        let subjects: Vec<_> = self.plans.par_iter().map(subject).collect::<Result<_, Error>>()?;
        for (at, subject) in subjects.iter().enumerate() {
            let (ours, place) = (&subject.tested.railroad, &subject.tested.place);
            let is_same_place = |it: &Subject| {
                is_same(&it.tested.place, place) && is_same(&it.tested.railroad, ours)
            };
            if let Some(first) = subjects[..at].iter().position(is_same_place) {
                let [first, second] = [first, at].map(|at| self.plans[at].display());
                return Err(Error::Usage(format!(
                    "{first} and {second} are both plans of {place}; give one"
                )));
            }
        }
        Ok(subjects)
    }
}

/// A place whose last run names a program is judged with that, which must be beside its plan. Judged
/// without it, its locking tests show as changed.
fn with_its_program(book: &Book, plan: &Path, subject: Subject) -> Result<Subject, Error> {
    let runs = book
        .headings
        .iter()
        .filter(|it| it.setting != Setting::Simulated && it.is_at(&subject.tested));
    let Some((_, names)) =
        runs.filter_map(|run| Some((run.begun, run.logic.as_ref()?))).max_by_key(|it| it.0)
    else {
        return Ok(subject);
    };
    let logic = Vec::from_iter(names.split(", ").map(|name| plan.with_file_name(name)));
    if let Some(missing) = logic.iter().find(|path| !path.exists()) {
        tell(format!(
            "warning: {} was tested with {}, which is not there\n",
            subject.tested.place,
            missing.display()
        ));
        return Ok(subject);
    }
    LogicArgs { logic, names: Vec::new() }.subject(&PlanArg { plan: plan.into() })
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let (calendar, mut subjects) = (options.dates.calendar()?, options.subjects()?);
    let book =
        open(&options.file.file, false, &Vec::from_iter(subjects.iter().map(|it| &it.tested)))?;
    let mut not_judged = BTreeSet::new();
    if subjects.len() > 1 {
        let real = book.headings.iter().filter(|run| run.setting != Setting::Simulated);
        not_judged.extend(real.filter(|run| !book.was_read_for(run)).map(|run| run.place.clone()));
        let each = options.plans.iter().zip(subjects);
        subjects =
            each.map(|(plan, it)| with_its_program(&book, plan, it)).collect::<Result<_, _>>()?;
    }
    subjects.iter().for_each(|subject| warn_of_new_place(&book, subject));
    let places = Place::each(&book, &subjects, options.dates.on, &calendar);
    let faults = book.chain.faults.clone();
    let territory = Territory::new(calendar.day, places, not_judged.into_iter().collect(), faults);
    match &territory.places[..] {
        _ if options.html => out.write_all(territory.html(options.all)?.as_bytes())?,
        [place] if options.json => write_json(out, place)?,
        _ if options.json => write_json(out, &territory)?,
        _ => territory.write(out, options.all)?,
    }
    let is_late = territory.places.iter().any(|place| place.overdue > 0);
    Ok(if is_late || !territory.faults.is_empty() { Verdict::Failed } else { Verdict::Passed })
}
