//! The work for one visit: the tests and the readings, with a blank for each result.
//!
//! The paper, the CSV grid and the tablet all show this one list. What they say of a test is read from
//! its steps, so that it is the procedure which `vital faults` grades.

mod cards;
mod grid;
mod instructions;
mod paper;
mod readings;

use std::collections::HashMap;

use interlocking_core::Millis;
use jiff::civil::Date;
use serde::Serialize;
use vital_bench::script::{Step, Stopwatch, Timer};
use vital_procedures::{Pace, Procedure, Suite, Test};

pub(super) use self::cards::{Card, cards};
pub(super) use self::instructions::Instructions;
pub(super) use self::paper::{EDITION, GUIDANCE, Head, Part};
pub(super) use self::readings::readings_of_plan;
use super::by_hand::{steps_by_hand, stopwatch};
use super::limits::TIMINGS;
use super::{Calendar, Item, Standing, Subject, plain};

/// The tests that have no interval are made with these, as they show the rest of the wiring.
const LOCKING: [&str; 5] = ["236.377", "236.378", "236.379", "236.380", "236.381"];

/// The switches come first, as most visits are for them alone.
const MONTHLY: &[&str] = &["inspection", "236.382"];

/// How everything at a place stands on a day.
pub struct Due {
    pub items: Vec<Item>,
    pub calendar: Calendar,
}

pub struct Checklist<'a> {
    subject: &'a Subject,
    suite: Suite,
    /// The day as of which it has only what is due.
    due_on: Option<Date>,
    /// The rules that are to be worked first, in their order.
    first: &'static [&'static str],
    pub rows: Vec<Row>,
    /// What is due that it cannot meet.
    pub cautions: Vec<String>,
}

/// One result to be had.
#[derive(Clone, Default, Serialize)]
pub struct Row {
    pub rule: &'static str,
    /// Empty, where the tester must name it.
    pub equipment: String,
    /// Why it is due, and what failed if that is why.
    pub standing: Option<&'static str>,
    pub failure: Option<String>,
    /// Whether the result is a number, and its unit if there is only one.
    pub is_measured: bool,
    pub unit: &'static str,
    /// The time on the plan, in seconds.
    pub design: Option<f64>,
    /// The least and the most that can pass, for a tablet that has no connection to ask. A resistance
    /// is in ohms.
    pub passes: Option<[Option<f64>; 2]>,
    /// The most at which a relay may pick up, and the least at which it may drop away.
    pub relay_limits: Option<[Option<f64>; 2]>,
    pub limit: String,
    /// The procedure, and the mark of the plan and logic that the steps were written for.
    pub edition: String,
    #[serde(skip)]
    pub steps: Vec<Step>,
}

impl<'a> Checklist<'a> {
    /// `is_chosen` is given the rule and the equipment of each row.
    pub fn new(
        subject: &'a Subject,
        procedure: Procedure,
        due: Option<&Due>,
        is_chosen: impl Fn(&str, &str) -> bool,
    ) -> Self {
        let plan = subject.suite.plan();
        let wanted = due.map(|due| Wanted::new(due, procedure));
        let is_due = |rule, name: &str| wanted.as_ref().is_none_or(|it| it.has(rule, name));
        let suite = Suite::of(plan, procedure).only(|test| {
            let rule = test.section.rule();
            is_chosen(rule, &test.subject) && is_due(rule, &test.subject)
        });
        let mut rows =
            Vec::from_iter(suite.tests.iter().map(|test| test_row(subject, &suite, test)));
        if procedure == Procedure::Field {
            let readings = readings::rows(subject, due).into_iter();
            rows.extend(readings.filter(|row| is_chosen(row.rule, &row.equipment)));
        }
        let mut cautions = Vec::new();
        if let Some(Wanted { mut items, .. }) = wanted {
            for row in &mut rows {
                let item = items.remove(&(row.rule, plain(&row.equipment)));
                row.standing = item.map(|item| item.standing.word());
                row.failure =
                    item.filter(|it| it.entry.is_some()).and_then(|it| it.details.clone());
            }
            let left = items
                .values()
                .filter(|it| it.entry.is_some() && is_chosen(&it.rule, &it.equipment));
            cautions.extend(left.map(|item| {
                let (rule, equipment) = (&item.rule, item.name());
                format!("{rule} {equipment} has failed, and no row here can clear it; see `vital records due`, and --full")
            }));
            cautions.sort();
        }
        Self {
            subject,
            suite,
            due_on: due.map(|due| due.calendar.day),
            first: MONTHLY,
            rows,
            cautions,
        }
    }

    /// A row for each reading that the records know of, due or not, and a blank one for a new name.
    pub(crate) fn of_items<'i>(
        subject: &'a Subject,
        items: impl Iterator<Item = &'i Item>,
    ) -> Self {
        let suite = Suite::of(subject.suite.plan(), Procedure::Field).only(|_| false);
        Self {
            subject,
            suite,
            due_on: None,
            first: MONTHLY,
            rows: readings::known(subject, items),
            cautions: Vec::new(),
        }
    }

    pub(crate) fn in_order(self, first: &'static [&'static str]) -> Self {
        Self { first, ..self }
    }

    pub(crate) fn suite(&self) -> &Suite {
        &self.suite
    }

    /// The purpose, precautions and steps of a rule's tests.
    pub fn instructions(&self, rule: &str) -> Instructions {
        instructions::of(rule, self.suite.plan())
    }
}

/// What a checklist of what is due must have.
struct Wanted<'a> {
    items: HashMap<(&'a str, String), &'a Item>,
    due: &'a Due,
    is_short: bool,
}

impl<'a> Wanted<'a> {
    fn new(due: &'a Due, procedure: Procedure) -> Self {
        let is_short = procedure == Procedure::Field;
        let open = || due.items.iter().filter(|item| item.is_due());
        let met = open().filter(|item| is_short && item.entry.is_none());
        let stand_ins =
            met.flat_map(|item| item.met_by.iter().map(move |name| (item, plain(name))));
        let all = stand_ins.chain(open().map(|item| (item, plain(&item.name()))));
        let items = all.map(|(item, name)| ((&*item.rule, name), item)).collect();
        Self { items, due, is_short }
    }

    fn has(&self, rule: &'a str, equipment: &str) -> bool {
        let is_routine =
            |item: &&Item| LOCKING.contains(&&*item.rule) && item.standing != Standing::Failed;
        self.items.contains_key(&(rule, plain(equipment)))
            || self.is_short
                && !self.due.calendar.intervals.has(rule)
                && self.items.values().any(is_routine)
    }
}

fn test_row(subject: &Subject, suite: &Suite, test: &Test) -> Row {
    let steps = match suite.procedure() {
        Procedure::Field => steps_by_hand(suite, test),
        Procedure::Full => {
            suite.steps(test, Pace::by_hand(suite.plan()).patient(subject.is_foreign()))
        }
    };
    let timer = subject.stopwatch(subject.in_full(test));
    let seconds = |time: Millis| time.0 as f64 / 1000.0;
    let limit = timer.map(|Stopwatch { timer, design, .. }| match timer {
        Timer::Locking => {
            let [_, (_, by_tries), _] = TIMINGS;
            let how = if design.percent(10) < by_tries {
                ", read at its relay and not by tries"
            } else {
                ""
            };
            format!("{} to {}{how}", seconds(design), design.percent(110))
        }
        Timer::Hold => format!("{design} or more"),
        Timer::Cutoff => {
            format!("over {}, under {}", seconds(design.percent(90)), design.percent(110))
        }
    });
    let procedure = if suite.procedure() == Procedure::Field { "field" } else { "full" };
    Row {
        rule: test.section.rule(),
        equipment: test.subject.to_string(),
        is_measured: timer.is_some(),
        unit: if timer.is_some() { "s" } else { "" },
        design: timer.map(|stopwatch| seconds(stopwatch.design)),
        passes: timer.map(|Stopwatch { timer, design, .. }| {
            let least = if timer == Timer::Cutoff { design.percent(90) } else { design };
            [Some(seconds(least)), (timer != Timer::Hold).then(|| seconds(design.percent(110)))]
        }),
        limit: limit.unwrap_or("pass or fail".into()),
        edition: format!("{procedure}-{}", subject.edition(test)),
        steps,
        ..Row::default()
    }
}

/// A person is not asked to watch for tenths of a second.
fn whole_seconds(time: Millis) -> Millis {
    Millis::seconds(time.0 / 1000)
}
