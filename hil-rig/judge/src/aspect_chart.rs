//! The aspect chart: what each route shows for each thing ahead, and what is then sent to the rear.
//!
//! The aspects are the plan's. The codes are read off the logic while its aspect tests run.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use interlocking_core::{Lamps, LineWire, RelayId, RouteId, SignalId};
use rayon::prelude::*;
use serde::Serialize;
use vital_bench::script::{self, Step, When};
use vital_bench::{Bench, Fact};
use vital_logic::Logic;
use vital_plans::table::Row;
use vital_plant::io::Point;
use vital_procedures::{Pace, Section, Suite};

#[derive(Serialize)]
pub struct AspectRow {
    /// A route, or a signal for the row of its Stop.
    pub route: String,
    /// What lies ahead, as in `next medium`.
    pub ahead: String,
    pub aspect: String,
    pub lamps: String,
    /// Empty if no code or line circuit tells the rear of this signal.
    pub sent: String,
}

pub fn aspect_chart(logic: &Arc<Logic>) -> Vec<AspectRow> {
    let plan = logic.plan();
    let (ready, suite) = (Bench::ready(Arc::clone(logic)).ok(), Suite::new(plan));
    let ready = ready.map(|ready| (Pace::of(&ready), ready.without_rules()));
    let of_signal = |id: SignalId| {
        let signal = &plan.signals[id];
        let at_rest =
            ready.as_ref().and_then(|(pace, ready)| Some((*pace, ready, sent_behind(ready, id)?)));
        let mut at_stop = BTreeSet::new();
        let mut rows = Vec::new();
        for &route in &signal.routes {
            let seen =
                at_rest.as_ref().map(|(pace, ready, _)| observe(ready, &suite, *pace, route));
            for (aspect, ahead, lamps) in Row::of(plan, route).aspects {
                let sent =
                    seen.as_ref().map(|seen| seen.get(&lamps).map_or("not seen".into(), either));
                let (route, aspect) = (plan.routes[route].name.clone(), aspect.into());
                rows.push(AspectRow {
                    route,
                    ahead,
                    aspect,
                    lamps,
                    sent: sent.unwrap_or_default(),
                });
            }
        }
        at_stop.extend(
            at_rest.filter(|(_, ready, _)| ready.levels().lamps(id) == Lamps::STOP).map(|it| it.2),
        );
        let stop = AspectRow {
            route: signal.name.clone(),
            ahead: if signal.is_out_of_service { "out of service" } else { "" }.into(),
            aspect: "stop".into(),
            lamps: format!("{:.*}", signal.heads, Lamps::STOP),
            sent: either(&at_stop),
        };
        [stop].into_iter().chain(rows)
    };
    Vec::from_iter(plan.signals.keys()).into_par_iter().flat_map_iter(of_signal).collect()
}

fn either(seen: &BTreeSet<String>) -> String {
    Vec::from_iter(seen.iter().map(String::as_str)).join(", or ")
}

/// What is sent to the rear each time that the route's aspect test has seen an aspect hold, by its lamps.
fn observe(
    ready: &Bench,
    suite: &Suite,
    pace: Pace,
    id: RouteId,
) -> BTreeMap<String, BTreeSet<String>> {
    let (plan, mut seen) = (suite.plan(), BTreeMap::<_, BTreeSet<_>>::new());
    let route = &plan.routes[id];
    let is_its = |test: &&_| {
        let test: &&vital_procedures::Test = test;
        matches!(test.section, Section::Aspects | Section::CallOn) && *test.subject == route.name
    };
    for test in suite.tests.iter().filter(is_its) {
        let steps = suite.steps(test, pace);
        for (at, step) in steps.iter().enumerate() {
            let (Step::Expect(facts, When::For(_)) | Step::Observe(facts, When::For(_))) = step
            else {
                continue;
            };
            if !facts.iter().any(|fact| matches!(fact, Fact::Shows(it, _) if *it == route.signal)) {
                continue;
            }
            let mut bench = ready.clone();
            script::run(&mut bench, &steps[..=at]);
            let lamps = bench.levels().lamps(route.signal);
            let lamps = format!("{lamps:.*}", plan.signals[route.signal].heads);
            seen.entry(lamps).or_default().extend(sent_behind(&bench, route.signal));
        }
    }
    seen
}

/// The codes in the track behind a signal, or else its line circuit. `None` if it has neither.
fn sent_behind(bench: &Bench, id: SignalId) -> Option<String> {
    let (plan, (logic, scan)) = (bench.plan(), bench.logic()?);
    if let Some(origin) = logic.origin() {
        let behind =
            origin.fitting.codes_sent.iter().filter(|it| Some(it.0) == plan.signals[id].rear);
        let behind = Vec::from_iter(behind);
        let is_up =
            |bit: usize| origin.contacts[bit].is_closed(&|relay| scan.is_up(RelayId::new(relay)));
        let codes =
            BTreeSet::from_iter(behind.iter().filter(|it| is_up(it.2)).map(|it| it.1.to_string()));
        if !behind.is_empty() {
            return Some(match codes.is_empty() {
                true => "no code".into(),
                false => format!("code {}", Vec::from_iter(codes).join("+")),
            });
        }
    }
    let line = plan.lines.position(|line| line.signal == Some(id))?;
    let wire = Point::LineOut(line, LineWire::Home);
    Some(format!("{} {}", wire.name(plan), if bench.levels()[wire] { "on" } else { "off" }))
}
