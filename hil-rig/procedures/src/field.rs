//! The field procedure: the tests that a railroad makes of a plant in service, and no more.
//!
//! The full procedure tests a design. In the field the design is known, and what changes is the
//! wiring, the apparatus and the timers. So this procedure works each wire and times each timer, at
//! a person's pace: nothing is watched for under a second, one shunt moves at a time, no wire is
//! given a fault, and each time element runs in full once.
//!
//! Each of its tests has the name of one in the full procedure, and so the same due date.

use std::sync::Arc;

use interlocking_core::Millis;
use serde::{Deserialize, Serialize};
use vital_bench::script::{Step, Stopwatch, When};
use vital_bench::{Access, Action};
use vital_plans::Plan;
use vital_plant::field::FieldAction;
use vital_plant::io::Point;
use vital_wires::wiring::{Role, Wiring};

use crate::writer::Writer;
use crate::{Suite, Test};

const SECOND: Millis = Millis::seconds(1);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Procedure {
    /// Every test of the design
    #[default]
    Full,
    /// The railroad's short procedure, at a person's pace
    Field,
}

impl Test {
    pub fn is_in_field(&self) -> bool {
        self.in_field.is_some()
    }

    /// Makes it a test of the field procedure too.
    pub(super) fn in_field(&mut self) {
        self.in_field_if(true);
    }

    pub(super) fn in_field_if(&mut self, is_needed: bool) {
        self.in_field = is_needed.then(|| Arc::clone(&self.write));
    }

    /// The same, with other steps there.
    pub(super) fn in_field_as(&mut self, write: impl Fn(&mut Writer<'_>) + Send + Sync + 'static) {
        self.in_field = Some(Arc::new(write));
    }
}

impl Suite {
    pub fn of(plan: &Arc<Plan>, procedure: Procedure) -> Self {
        let mut suite = Self { procedure, ..Self::new(plan) };
        if procedure == Procedure::Field {
            let shortened = |test: Test| Some(Test { write: test.in_field.clone()?, ..test });
            suite.tests = suite.tests.into_iter().filter_map(shortened).collect();
        }
        suite
    }

    /// The tests of a simulated plant, where the full procedure has time for the sweeps too.
    pub fn simulated(plan: &Arc<Plan>, procedure: Procedure) -> Self {
        let suite = Self::of(plan, procedure);
        if procedure == Procedure::Full { suite.with_sweeps() } else { suite }
    }

    /// The tests of a bench. With no wiring, they are those of an outside controller with every point wired.
    pub fn on_wires(plan: &Arc<Plan>, procedure: Procedure, wiring: Option<&Wiring>) -> Self {
        // Some sweeps have no judge but the safety rules, so those must be watching.
        let is_watched = wiring.is_none_or(|wiring| {
            wiring.role == Role::Field
                && wiring.shows_the_rules_enough(plan)
                && !Access::new(wiring, plan).has_hands_in_field()
        });
        let has_light = |id| wiring.is_none_or(|it| it.is_wired(Point::SignalClear(id)));
        let mut suite = Self::of(plan, procedure);
        if is_watched && plan.signals.keys().any(has_light) {
            suite = suite.with_signal_lights();
        }
        let suite = match procedure {
            Procedure::Full if is_watched => suite.with_quick_sweeps().with_watched_sweeps(),
            Procedure::Full => suite.with_quick_sweeps(),
            Procedure::Field => return suite,
        };
        match wiring.filter(|wiring| wiring.role == Role::Field) {
            Some(wiring) => suite.with_code_bits(wiring),
            None => suite,
        }
    }

    /// Keeps the tests that are wanted.
    pub fn only(mut self, is_wanted: impl FnMut(&Test) -> bool) -> Self {
        self.tests.retain(is_wanted);
        self
    }

    pub fn procedure(&self) -> Procedure {
        self.procedure
    }

    /// For a test that only the full procedure has: those of the field procedure that test the same
    /// apparatus under the same rule. Any other test has none.
    pub fn stand_ins(&self, test: &Test) -> Vec<&Test> {
        if test.in_field.is_some() {
            return Vec::new();
        }
        let from = self.tests.partition_point(|other| other.section < test.section);
        let of_rule = self.tests[from..].iter().take_while(|other| other.section == test.section);
        let in_field = of_rule.filter(|other| other.in_field.is_some());
        let is_part_of = |other: &&Test| test.subject.narrows(&other.subject);
        if let Some(whole) = in_field.clone().filter(is_part_of).max_by_key(|it| it.subject.len()) {
            return vec![whole];
        }
        let ours = test.subject.devices(&self.plan);
        let is_of_ours = |other: &&Test| {
            other.subject.devices(&self.plan).first().is_some_and(|device| ours.contains(device))
        };
        in_field.filter(is_of_ours).collect()
    }
}

impl Writer<'_> {
    pub(super) fn is_field(&self) -> bool {
        self.suite.procedure == Procedure::Field
    }

    /// Adds a step, at a pace that a person could keep.
    pub(super) fn step_unhurried(&mut self, mut step: Step) {
        match &mut step {
            Step::Wait(time) if *time < SECOND => step = Step::Pause(*time),
            Step::Expect(facts, When::For(time)) if facts.is_empty() && *time < SECOND => {
                step = Step::Pause(*time)
            }
            Step::Expect(_, when) | Step::Observe(_, when) | Step::Prefer(_, _, when) => match when
            {
                When::For(Millis::ZERO) | When::Until(_) => {}
                When::For(time) | When::Within(time) => *time = SECOND.max(*time),
            },
            Step::Act(Action::Field(FieldAction::Shunt(..))) if self.has_just_moved_a_shunt() => {
                self.steps.push(Step::Wait(SECOND))
            }
            _ => {}
        }
        self.steps.push(step);
    }

    fn has_just_moved_a_shunt(&self) -> bool {
        let last = self.steps.iter().rev().find_map(|step| match step {
            Step::Act(Action::Field(FieldAction::Shunt(..))) => Some(true),
            Step::Wait(_) | Step::Time(_) => Some(false),
            Step::Expect(_, when) | Step::Observe(_, when) => match *when {
                When::For(time) | When::Until(time) => (time >= SECOND).then_some(false),
                When::Within(_) => None,
            },
            _ => None,
        });
        last.unwrap_or(false)
    }

    /// The last thing that was done has started this timer. A person must know that beforehand.
    pub(super) fn announce(&mut self, stopwatch: &mut Stopwatch) {
        if let Some(at) = self.steps.iter().rposition(|step| !step.actions().is_empty()) {
            stopwatch.start = self.steps[at].actions().last().copied();
            self.steps.insert(at, Step::Ready(*stopwatch));
        }
    }
}
