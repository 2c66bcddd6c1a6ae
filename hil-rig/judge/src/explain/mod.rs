//! Names the equations that are likeliest to be at fault when a program fails.
//!
//! An equation is suspect if some small change to it mends the failure, and the more so if that
//! mends the other failures too and spoils nothing. The changes are many, so each is first held
//! against the states that the runs went through, and only the promising ones are run.

mod edit;
mod harm;
mod nearness;
mod search;
mod states;
mod words;

use std::collections::HashSet;
use std::sync::Arc;

use interlocking_core::{Lamp, SignalId};
use rayon::prelude::*;
use vital_bench::script::{self, Cause, Finding, Outcome, Step, Verdict};
use vital_bench::{Bench, Halt};
use vital_logic::microlok::Origin;
use vital_logic::{Logic, altered};
use vital_procedures::{Pace, Suite};

use self::edit::Edit;
use self::search::Search;
use self::states::States;
use super::prover::Budget;
use super::shrink::Scenario;

/// More failures than this, each with a cause of its own, are mostly echoes of the first few.
pub const USUAL_CAUSES: usize = 4;
/// Of a large plan's tests, about this many are used to rank the changes, and this many to check one that
/// is to be offered.
const MOST_TESTS: usize = 160;
const MOST_TESTS_OF_A_MEND: usize = 2000;

/// Something that a program did not get through.
pub struct Failure<'a> {
    /// As in `236.377 2E 1N`.
    pub title: String,
    pub steps: Vec<Step>,
    pub finding: &'a mut Finding,
}

/// How far some logic got with some steps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Progress {
    /// This many steps were begun. With none, it did not get past its power-up.
    Stopped(usize),
    Passed,
}

struct Case {
    steps: Vec<Step>,
    progress: Progress,
    /// Whether it stopped at a failure, and not only for want of something.
    has_failed: bool,
    states: States,
    /// The plant as the steps left it.
    bench: Bench,
}

struct Explainer<'a> {
    logic: &'a Logic,
    origin: &'a Origin,
    /// Only its time counts. The work is bounded by counts of tries.
    budget: &'a Budget,
    /// The plant as it gets power.
    cold: Bench,
    /// The plant past its power-up, or as far as it gets.
    ready: Bench,
    suite: Suite,
    pace: Pace,
    /// Tests that pass, and some of the states that they go through.
    passing: Vec<Vec<Step>>,
    sound_states: States,
    /// Those that do not.
    failing: Vec<Case>,
    /// The lamps that any of those tests lights.
    lamps: HashSet<(SignalId, Lamp)>,
}

/// Finds up to `most` causes for the failures of a railroad's program, and gives each failure its own.
pub fn explain(logic: &Logic, mut failures: Vec<Failure<'_>>, most: usize, budget: &Budget) {
    let is_wanted = most > 0 && !failures.is_empty() && !budget.is_late();
    let Some(origin) = logic.origin().filter(|_| is_wanted) else { return };
    let explainer = Explainer::new(logic, origin, budget);
    for _ in 0..most {
        let Some(first) = failures.first() else { return };
        let case = explainer.case(first.steps.clone());
        if case.progress == Progress::Passed {
            failures.remove(0);
            continue;
        }
        let leads = Search::new(&explainer, &case, first.finding).leads();
        let mended = leads.first().filter(|it| it.mends).and_then(|it| explainer.mended(&it.edit));
        // What was cut short by the clock would name other equations on another day.
        if budget.is_late() {
            return;
        }
        let (cause, events) = explainer.tell(&case, first, &leads, mended.as_ref());
        let (cause, words) =
            (Arc::new(cause), (first.finding.expected.clone(), first.finding.seen.clone()));
        let is_shared = |failure: &Failure<'_>| match &mended {
            Some(mended) => {
                failure.title == cause.first || explainer.passes(mended, &failure.steps)
            }
            None => (&failure.finding.expected, &failure.finding.seen) == (&words.0, &words.1),
        };
        let mut shares =
            Vec::from_iter(failures.par_iter().map(is_shared).collect::<Vec<_>>()).into_iter();
        if let Some(events) = events {
            failures[0].finding.events = events;
        }
        for failure in failures.extract_if(.., |_| shares.next() == Some(true)) {
            failure.finding.cause = Some(Arc::clone(&cause));
        }
    }
}

/// The steps that do a run again.
pub fn steps_of(run: &Scenario) -> Vec<Step> {
    let (timeline, end) = run.timeline();
    let (mut steps, mut now) = (Vec::new(), interlocking_core::Millis::ZERO);
    for (at, action) in timeline {
        steps.extend((at > now).then(|| Step::Wait(at - now)));
        steps.push(Step::Act(action));
        now = at;
    }
    steps.push(Step::Wait(end - now + script::SETTLING));
    steps
}

fn progress(bench: &mut Bench, steps: &[Step]) -> Progress {
    Progress::of(&script::run(bench, steps))
}

impl Progress {
    fn of(outcome: &Outcome) -> Self {
        if outcome.verdict == Verdict::Passed {
            Self::Passed
        } else {
            Self::Stopped(outcome.times.len())
        }
    }
}

impl<'a> Explainer<'a> {
    fn new(logic: &'a Logic, origin: &'a Origin, budget: &'a Budget) -> Self {
        let cold = Bench::new(logic.clone());
        let (suite, mut ready) =
            (Suite::new(logic.plan()).with_sweeps(), cold.clone().without_refusals());
        let pace = match ready.power_up() {
            Ok(()) => Pace::of(&ready),
            Err(_) => Pace::simulated(logic.plan()).patient(true).for_site(&ready),
        };
        let tests = suite.tests.iter().step_by(suite.tests.len().div_ceil(MOST_TESTS).max(1));
        let mut tests = Vec::from_iter(tests.map(|test| suite.steps(test, pace)));
        tests.retain(|steps| script::barred(&ready, steps).is_none());
        tests.sort_by_key(Vec::len);
        let (passing, sound_states, failing, lamps) = Default::default();
        let mut explainer = Self {
            logic,
            origin,
            budget,
            cold,
            ready,
            suite,
            pace,
            passing,
            sound_states,
            failing,
            lamps,
        };
        let cases: Vec<_> = tests
            .into_par_iter()
            .filter(|_| !budget.is_late())
            .map(|steps| explainer.case(steps))
            .collect();
        explainer.lamps.extend(cases.iter().flat_map(|case| harm::lamps_lit(&case.bench)));
        let (passing, failing): (Vec<_>, _) =
            cases.into_iter().partition(|it| it.progress == Progress::Passed);
        explainer.sound_states = States::sample(passing.iter().map(|case| &case.states));
        (explainer.passing, explainer.failing) =
            (passing.into_iter().map(|case| case.steps).collect(), failing);
        explainer
    }

    /// A plant at rest, which has kept the moves of its relays since it got power.
    fn traced(&self) -> (Bench, Result<(), Halt>) {
        let mut bench = self.cold.clone();
        bench.start_trace();
        let result = bench.power_up();
        (bench, result)
    }

    fn case(&self, steps: Vec<Step>) -> Case {
        let (bench, started) = self.traced();
        let mut bench = bench.without_refusals();
        let outcome = started.ok().map(|()| script::run(&mut bench, &steps));
        let progress = outcome.as_ref().map_or(Progress::Stopped(0), Progress::of);
        let has_failed = outcome.is_none_or(|outcome| outcome.verdict == Verdict::Failed);
        Case { steps, progress, has_failed, states: States::of(&mut bench), bench }
    }

    fn passes(&self, ready: &Bench, steps: &[Step]) -> bool {
        !self.budget.is_late() && progress(&mut ready.clone(), steps) == Progress::Passed
    }

    /// A plant at rest, with the change made. Nothing, if it does not get that far.
    fn mended(&self, edit: &Edit) -> Option<Bench> {
        if self.budget.is_late() {
            return None;
        }
        let logic = altered(self.logic, &edit.alterations(self.logic, self.origin));
        let mut bench = self.cold.refitted(Arc::new(logic)).without_refusals();
        bench.power_up().ok().map(|()| bench)
    }
}

/// What is known of one equation.
struct Lead {
    edit: Edit,
    /// Whether the change gets the failure through.
    mends: bool,
    /// Whether it at least gets it further, and does no harm. Only such a change is offered.
    helps: bool,
    /// How many other failures it leaves.
    leaves: usize,
}

type Told = (Cause, Option<Vec<(interlocking_core::Millis, String)>>);
