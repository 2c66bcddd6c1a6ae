//! What the page is told once: the plan, and each circuit that it asks for.

use interlocking_core::{Drive, Part, RelayId};
use serde_json::{Value, json};
use vital_plans::logic::Logic;
use vital_plans::{SignalKind, Worked};

use crate::bench::Bench;
use crate::judge::sequences::Suite;
use crate::plant::diagram::Diagram;

pub(super) fn plan(bench: &Bench, diagram: &Diagram, suite: &Suite) -> Value {
    let plan = &**bench.plan();
    let routes = plan
        .routes
        .iter()
        .filter(|it| plan.signals[it.signal].kind == SignalKind::Home)
        .map(|route| {
            let edge = || route.sections.last().map_or("", |it| &plan.layout.joints[it.exit].name);
            let exit = route.exit.map_or_else(edge, |it| &plan.signals[it].name);
            json!({ "name": route.name, "entrance": plan.signals[route.signal].name, "exit": exit })
        });
    let relays = bench.logic().into_iter().flat_map(|(logic, _)| {
        RelayId::first(logic.circuits().relays().len()).map(|id| logic.relay_name(id))
    });
    let levers = plan.levers.iter().map(|lever| {
        let kind = match lever.worked {
            Worked::Power => "power",
            Worked::OperatorLock => "operator",
            _ if lever.has_electric_lock() => "locked",
            _ => "hand",
        };
        (lever.name.clone(), json!(kind))
    });
    let signals = plan.signals.iter().map(|it| {
        let is_home = it.kind == SignalKind::Home;
        let verbs = [
            ("clear", is_home || it.kind == SignalKind::Automatic),
            ("stop", is_home),
            ("callon", it.call_on.is_some()),
            ("fleet", it.fleet),
        ];
        (it.name.clone(), verbs.iter().filter(|it| it.1).map(|it| it.0).collect())
    });
    json!({
        "name": plan.name,
        "bench": bench.hardware().map_or("simulated".into(), |it| it.wiring.summary(plan)),
        "is_simulated": bench.hardware().is_none(),
        "svg": diagram.svg(plan),
        "routes": routes.collect::<Value>(),
        "levers": Value::Object(levers.collect()),
        "signals": Value::Object(signals.collect()),
        "relays": relays.collect::<Value>(),
        "tests": suite.tests.iter().map(|it| format!("{} {}", it.section.rule(), it.subject)).collect::<Value>(),
    })
}

pub(super) fn circuit(logic: &Logic, id: RelayId) -> Option<Value> {
    let relay = logic.circuits().relays().get(id.index())?;
    let about = match relay.drive {
        Drive::Input => "an input from the field".into(),
        Drive::Control => "a control from the office".into(),

        Drive::Latch => "kept through a restart".into(),
        Drive::Timer => format!("picks up after {}", relay.delay),
        _ => String::new(),
    };
    Some(
        json!({ "relay": id.index(), "about": about, "part": logic.circuits().circuit(id).map(part) }),
    )
}

fn part(it: Part<'_>) -> Value {
    match it {
        Part::Front(id) => json!({ "relay": id.index(), "front": true }),
        Part::Back(id) => json!({ "relay": id.index(), "front": false }),
        Part::Series(members) => json!({ "series": members.map(part).collect::<Value>() }),
        Part::Parallel(members) => json!({ "parallel": members.map(part).collect::<Value>() }),
    }
}
