//! What the page is told once: the plan, and the circuits and tests of each thing in it.

use indexmap::IndexMap;
use serde::Serialize;
use vital_bench::Bench;
use vital_plans::{Named, SignalKind, Worked};
use vital_plant::diagram::Diagram;
use vital_plant::io::{Flow, Point};
use vital_procedures::Suite;

use super::bits;

#[derive(Serialize)]
pub(super) struct About {
    name: String,
    pub(super) bench: String,
    is_simulated: bool,
    /// Whether it is a recording, which takes no controls.
    pub(super) is_recording: bool,
    svg: String,
    /// The routes of the home signals.
    routes: Vec<Route>,
    /// How each lever is worked.
    levers: IndexMap<String, &'static str>,
    /// The controls that each signal takes.
    signals: IndexMap<String, Vec<&'static str>>,
    elements: IndexMap<String, Element>,
    relays: Vec<String>,
    /// The title of each rule that has tests.
    rules: IndexMap<&'static str, &'static str>,
    tests: Vec<String>,
    /// The points that are on real wires.
    pub(super) wires: Vec<Wire>,
}

#[derive(Serialize)]
pub(super) struct Wire {
    #[serde(skip)]
    pub(super) point: Point,
    pub(super) name: String,
    /// Its bus and address, and whether we drive it.
    place: String,
    is_driven: bool,
    meaning: String,
    pub(super) can_be_forced: bool,
}

#[derive(Serialize)]
struct Route {
    name: String,
    entrance: String,
    exit: String,
}

/// What has to do with a track, a switch or a signal, as places in `relays` and in `tests`.
#[derive(Serialize)]
struct Element {
    circuits: Vec<usize>,
    tests: Vec<usize>,
}

pub(super) fn plan(bench: &Bench, diagram: &Diagram, suite: &Suite) -> About {
    let plan = &**bench.plan();
    let routes = plan
        .routes
        .iter()
        .filter(|it| plan.signals[it.signal].kind == SignalKind::Home)
        .map(|route| {
            let edge = || route.sections.last().map_or("", |it| &plan.layout.joints[it.exit].name);
            let exit = route.exit.map_or_else(edge, |it| &plan.signals[it].name);
            let entrance = plan.signals[route.signal].name.clone();
            Route { name: route.name.clone(), entrance, exit: exit.into() }
        });
    let relays = bench.logic().map(|(logic, _)| bits::names(logic)).unwrap_or_default();
    let elements = plan.named().map(|element| {
        let name = plan.name(element);
        let circuits = bench.logic().map(|(logic, _)| bits::of_element(logic, &relays, element));
        let is_ours = |&thing: &Named| plan.name(thing) == name;
        let tests = (0..suite.tests.len())
            .filter(|&at| suite.tests[at].subject.things().iter().any(is_ours));
        (
            name.to_owned(),
            Element { circuits: circuits.unwrap_or_default(), tests: tests.collect() },
        )
    });
    let levers = plan.levers.iter().map(|lever| {
        let kind = match lever.worked {
            Worked::Power => "power",
            Worked::Clamped { .. } => "clamped",
            Worked::OperatorLock => "operator",
            _ if lever.has_electric_lock() => "locked",
            _ => "hand",
        };
        (lever.name.clone(), kind)
    });
    let signals = plan.signals.iter().map(|it| {
        let is_home = it.kind == SignalKind::Home;
        let verbs = [
            ("clear", is_home || it.kind == SignalKind::Automatic),
            ("stop", is_home),
            ("callon", it.has_call_on_control()),
            ("fleet", it.fleet),
        ];
        (it.name.clone(), verbs.iter().filter(|it| it.1).map(|it| it.0).collect())
    });
    let wires = bench.hardware().into_iter().flat_map(|hardware| {
        hardware.wiring.lines.iter().map(|line| Wire {
            point: line.point,
            name: line.point.name(plan),
            place: hardware.wiring.place(line),
            is_driven: line.outgoing,
            meaning: line.point.meaning(plan),
            can_be_forced: matches!(line.point.flow(), Flow::Input | Flow::Output),
        })
    });
    About {
        wires: wires.collect(),
        name: plan.name.clone(),
        bench: bench.hardware().map_or("simulated".into(), |it| it.wiring.summary(plan)),
        is_simulated: bench.hardware().is_none(),
        is_recording: false,
        svg: diagram.svg(plan),
        routes: routes.collect(),
        levers: levers.collect(),
        signals: signals.collect(),
        elements: elements.collect(),
        relays,
        rules: suite.tests.iter().map(|it| (it.section.rule(), it.section.title())).collect(),
        tests: suite
            .tests
            .iter()
            .map(|it| format!("{} {}", it.section.rule(), it.subject))
            .collect(),
    }
}
