//! The Part 236 tests, generated from a plan's topology and timing.
//!
//! A test is a list of steps that a maintainer could follow, with controls, indications, lamps,
//! motors, shunts, a gauge and a stopwatch. Locking is tested by trying the forbidden move, and
//! every move that was refused is made again once its cause is gone. Each test lines what it
//! needs, and leaves the plant at rest.
//!
//! Nothing here knows how the circuits are drawn. The built-in logic is held to all that it is meant
//! to do, and at once. Any other gets the same tests in the form that `writer::patient` describes. Some of
//! the tests, with fewer steps, are also the railroad's own procedure: see `field`.

#[macro_use]
mod subject;

mod apparatus;
mod field;
mod part236;
mod practice;
mod section;
mod side_by_side;
mod sweeps;
mod writer;

use std::sync::Arc;

use interlocking_core::{RouteId, SignalId};
use vital_bench::Action;
use vital_bench::script::Step;
use vital_plans::practice::StopProof;
use vital_plans::{Plan, Route, Signal, SignalKind};
use vital_plant::field::FieldAction;

pub use self::field::Procedure;
pub use self::section::Section;
pub use self::side_by_side::Group;
pub use self::subject::Subject;
use self::writer::Writer;
pub use self::writer::pace::Pace;
use self::writer::rivals::Rivals;

#[derive(Clone)]
pub struct Test {
    pub section: Section,
    /// The route, switch, track or timer that it is about. It is unique within the section.
    pub subject: Subject,
    /// The steps are written only when they are wanted, as a large plan has millions.
    write: Author,
    /// What writes them for the field procedure, if that has this test.
    in_field: Option<Author>,
}

type Author = Arc<dyn Fn(&mut Writer<'_>) + Send + Sync>;

impl Test {
    /// Whether it is, or in an earlier release was, filed under this section.
    pub fn is_under(&self, section: Section) -> bool {
        self.section == section || self.section.former() == Some(section)
    }
}

/// Every test that applies to a plan, in the order of the sheet.
pub struct Suite {
    plan: Arc<Plan>,
    rivals: Rivals,
    procedure: Procedure,
    has_unasked_call_on: bool,
    pub tests: Vec<Test>,
}

impl Suite {
    fn without_tests(plan: &Arc<Plan>) -> Self {
        let (rivals, procedure) = (Rivals::new(plan), Procedure::Full);
        let has_unasked_call_on = plan.signals.iter().any(|signal| signal.calls_on_unasked);
        Self { plan: Arc::clone(plan), rivals, procedure, has_unasked_call_on, tests: Vec::new() }
    }

    pub fn new(plan: &Arc<Plan>) -> Self {
        let mut suite = Self::without_tests(plan);
        let authors = [
            part236::shunting::add,
            part236::switches::add,
            part236::timers::add,
            part236::conflicts::add,
            part236::time::add,
            part236::route::add,
            part236::indication::add,
            part236::false_clear::add,
            part236::aspects::add,
            practice::blocking::add,
            practice::power_up::add,
            part236::hand::add,
            part236::locks::add,
            part236::operator::add,
            part236::traffic::add,
            part236::two_way::add,
            part236::lines::add,
            part236::automatic::add,
            practice::call_on::add,
            practice::head_on::add,
            practice::line_time::add,
            part236::unattended::add,
            practice::desks::add,
            practice::alarms::add,
            practice::detectors::add,
            practice::out_of_service::add,
        ];
        authors.into_iter().for_each(|add| add(&mut suite, plan));
        let mut tests = std::mem::take(&mut suite.tests);
        tests.retain(|test| suite.applies(test));
        tests.sort_by_key(|test| test.section);
        Self { tests, ..suite }
    }

    /// The plan's practice may leave a test with nothing to work on.
    fn applies(&self, test: &Test) -> bool {
        let is_jam = |step: &Step| matches!(step, Step::Act(Action::Field(FieldAction::Jam(..))));
        match test.section {
            Section::Indication if self.plan.practice.stop_proof == StopProof::Internal => {
                !self.steps(test, Pace::simulated(&self.plan)).iter().any(is_jam)
            }
            _ => true,
        }
    }

    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    pub fn steps(&self, test: &Test, pace: Pace) -> Vec<Step> {
        let mut writer = Writer::new(self, pace);
        (test.write)(&mut writer);
        writer.finish()
    }

    /// The steps that clear a route's signal.
    pub fn clearing(&self, route: RouteId, pace: Pace) -> Vec<Step> {
        let mut writer = Writer::new(self, pace);
        writer.must_work = true;
        writer.take_traffic_for(route);
        writer.light(route);
        writer.finish()
    }

    fn add(
        &mut self,
        section: Section,
        subject: Subject,
        write: impl Fn(&mut Writer<'_>) + Send + Sync + 'static,
    ) -> &mut Test {
        let write = Arc::new(write);
        self.tests.push_mut(Test { section, subject, write, in_field: None })
    }
}

/// The signals that the office controls. Most tests are of these, and the others have their own.
fn home_signals(plan: &Plan) -> impl Iterator<Item = (SignalId, &Signal)> + Clone {
    plan.signals.iter_enumerated().filter(|(_, signal)| signal.kind == SignalKind::Home)
}

fn home_routes(plan: &Plan) -> impl Iterator<Item = (RouteId, &Route)> + Clone {
    plan.routes.iter_enumerated().filter(|&(id, _)| plan.kind_of(id) == SignalKind::Home)
}

/// The first of each signal's routes, of some that are in order.
fn one_of_each_signal(plan: &Plan, routes: impl IntoIterator<Item = RouteId>) -> Vec<RouteId> {
    let mut routes = Vec::from_iter(routes);
    routes.dedup_by_key(|id| plan.routes[*id].signal);
    routes
}
