//! How two versions of a plant differ, and so which tests are due again.

use std::collections::{BTreeMap, HashMap, HashSet};

use interlocking_core::{Device, SwitchId, TrackId};
use serde::Serialize;
use vital_plans::table::{Row, lock_words, locking_words};
use vital_plans::{Named, Plan};
use vital_plant::io::noun;
use vital_procedures::Test;

use super::checklist::readings_of_plan;
use super::{Subject, plain};

#[derive(Serialize)]
pub struct Change {
    /// Tracks, switches, signals and the like, as in `switch 3`.
    pub elements_added: Vec<String>,
    pub elements_removed: Vec<String>,
    /// With what has changed in each.
    pub elements_changed: BTreeMap<String, Vec<String>>,
    pub routes_added: Vec<String>,
    pub routes_removed: Vec<String>,
    pub routes_changed: BTreeMap<String, Vec<String>>,
    pub logic_changed: bool,
    /// Of the full procedure, as in `236.382 switch 3 normal`.
    pub tests_due: Vec<String>,
    /// The inspections and measurements of the apparatus that is new.
    pub readings_due: Vec<String>,
}

/// What is so of each thing, by its name. Things of one kind have the same facts, in the same order.
type Facts = BTreeMap<String, Vec<(&'static str, String)>>;

impl Change {
    pub fn between(old: &Subject, new: &Subject) -> Self {
        let plans = [old, new].map(|it| &**it.suite.plan());
        let (elements_added, elements_removed, elements_changed) = compare(plans.map(elements));
        let (routes_added, routes_removed, routes_changed) = compare(plans.map(routes));
        let passed = old.suite.tests.iter().map(|test| plain(&title(test))).zip(old.marks());
        let passed = HashMap::<_, _>::from_iter(passed);
        let mut tests = Vec::from_iter(new.suite.tests.iter().map(title).zip(new.marks()));
        tests.retain(|(title, mark)| passed.get(&plain(title)) != Some(mark));
        let [was, now] = [old, new].map(|subject| {
            readings_of_plan(subject).into_iter().map(|(rule, name)| format!("{rule} {name}"))
        });
        let was = HashSet::<_>::from_iter(was.map(|name| plain(&name)));
        Self {
            elements_added,
            elements_removed,
            elements_changed,
            routes_added,
            routes_removed,
            routes_changed,
            logic_changed: !old.tested.has_logic_of(&new.tested),
            tests_due: tests.into_iter().map(|(title, _)| title).collect(),
            readings_due: now.filter(|name| !was.contains(&plain(name))).collect(),
        }
    }
}

pub(crate) fn title(test: &Test) -> String {
    format!("{} {}", test.section.rule(), test.subject)
}

/// What is added, what is removed, and what has changed in each of the rest.
fn compare([was, now]: [Facts; 2]) -> (Vec<String>, Vec<String>, BTreeMap<String, Vec<String>>) {
    let only = |one: &Facts, other: &Facts| {
        one.keys().filter(|name| !other.contains_key(*name)).cloned().collect()
    };
    let changed = now.iter().filter_map(|(name, facts)| {
        let pairs = was.get(name)?.iter().zip(facts).filter(|(old, new)| old != new);
        let words = Vec::from_iter(
            pairs.map(|(old, new)| format!("{}: {}, and was {}", new.0, new.1, old.1)),
        );
        (!words.is_empty()).then(|| (name.clone(), words))
    });
    (only(&now, &was), only(&was, &now), changed.collect())
}

fn list<T: AsRef<str>>(names: impl IntoIterator<Item = T>) -> String {
    let names = Vec::from_iter(names.into_iter().map(|name| name.as_ref().to_owned()));
    if names.is_empty() { "none".into() } else { names.join(", ") }
}

fn sorted(names: impl Iterator<Item = String>) -> String {
    list(std::collections::BTreeSet::from_iter(names))
}

/// How a track circuit or a switch is laid, which is what a test of its apparatus rests on.
pub(super) fn lie(plan: &Plan, thing: Named) -> Vec<String> {
    let facts = facts(plan, thing).into_iter();
    facts.filter(|(what, _)| ["length", "joins", "legs"].contains(what)).map(|it| it.1).collect()
}

/// The tracks that a switch leads to, normal and reverse.
fn legs(plan: &Plan, id: SwitchId) -> String {
    let layout = &plan.layout;
    let ways = layout.elements.iter().enumerate().flat_map(|(at, element)| {
        let own = element.ways.iter().filter_map(|way| Some((way.ends, way.switch?)));
        own.filter(|(_, (switch, _))| *switch == id).map(move |(ends, (_, side))| {
            let beyond = ends.iter().filter_map(|&joint| layout.beyond(joint, at));
            let tracks = beyond.map(|it| plan.tracks[layout.elements[it].track].name.clone());
            format!("{side} to {}", sorted(tracks).replace(", ", " and "))
        })
    });
    sorted(ways)
}

fn facts(plan: &Plan, named: Named) -> Vec<(&'static str, String)> {
    let track = |id: TrackId| plan.tracks[id].name.clone();
    let yes = |is_so: bool| if is_so { "yes" } else { "no" }.to_owned();
    match named {
        Named::Device(Device::Track(id)) => {
            let it = &plan.tracks[id];
            vec![
                ("length", format!("{} ft", it.length_ft)),
                ("speed", it.speed_mph.map_or("not stated".into(), |mph| format!("{mph} mph"))),
                ("grade", format!("{} %", it.grade)),
                ("loss of shunt", it.loss_of_shunt.to_string()),
                ("joins", sorted(it.neighbours.iter().copied().map(track))),
            ]
        }
        Named::Device(Device::Lever(id)) => {
            let it = &plan.levers[id];
            let worked = if it.has_machine() { "by power" } else { "by hand" };
            vec![
                ("service", it.clamp().map_or("in use".into(), |side| format!("clamped {side}"))),
                ("worked", worked.into()),
                ("lock", list(lock_words(plan, id).filter(|_| it.clamp().is_none()))),
                ("tracks", sorted(it.tracks.iter().copied().map(track))),
                ("local panel", list(it.place.map(|place| &plan.places[place]))),
            ]
        }
        Named::Device(Device::Signal(id)) => {
            let it = &plan.signals[id];
            vec![
                ("service", if it.is_out_of_service { "held at Stop" } else { "in use" }.into()),
                ("governs", format!("from {} into {}", list(it.rear.map(track)), track(it.into))),
                ("heads", it.heads.to_string()),
                ("dwarf", yes(it.is_dwarf)),
                ("locking", locking_words(plan, it)),
                ("lamp proving", yes(it.lamp_proving)),
                (
                    "call-on",
                    if it.calls_on_unasked {
                        "on request".into()
                    } else {
                        yes(it.call_on.is_some())
                    },
                ),
                ("local panel", list(it.place.map(|place| &plan.places[place]))),
            ]
        }
        Named::Switch(id) => {
            vec![("track", track(plan.switches[id].track)), ("legs", legs(plan, id))]
        }
        Named::Line(id) => vec![("tracks", list(plan.lines[id].tracks.iter().copied().map(track)))],
        Named::Detector(id) => vec![("track", track(plan.detectors[id].track))],
        Named::Place(_) => Vec::new(),
    }
}

fn elements(plan: &Plan) -> Facts {
    let mut all = Facts::new();
    let others = plan.named().filter(|it| !matches!(it, Named::Switch(_)));
    for named in others.chain(plan.switches.keys().map(Named::Switch)) {
        // A switch and its lever may have one name.
        all.entry(noun(plan, named)).or_default().extend(facts(plan, named));
    }
    let blocks = plan.devices().filter(|&device| plan.is_blocked_in_field(device));
    let blocks = match plan.devices().all(|device| plan.is_blocked_in_field(device)) {
        true => "all".into(),
        false => sorted(blocks.map(|device| plan.name_of(device).into())),
    };
    let whole = vec![
        ("practice", list(plan.practice.declarations())),
        ("motor cut-off", plan.timing.switch_cutoff.to_string()),
        ("blocks in the field", blocks),
    ];
    all.insert("the plant".into(), whole);
    all
}

fn routes(plan: &Plan) -> Facts {
    let facts = plan.routes.iter_enumerated().map(|(id, route)| {
        let (row, signal) = (Row::of(plan, id), &plan.signals[route.signal]);
        let levers = route
            .levers
            .iter()
            .map(|&(id, side)| format!("{}{}", plan.levers[id].name, side.letter()));
        let aspects =
            row.aspects.iter().map(|(name, when, lamps)| format!("{name} {lamps} ({when})"));
        let facts = vec![
            ("exit", row.exit.unwrap_or("the edge").into()),
            ("tracks", list(&row.tracks)),
            ("also clear", list(route.fouls.iter().map(|&track| &plan.tracks[track].name))),
            ("levers", list(levers)),
            ("speed", row.speed.clone()),
            ("time", signal.time.to_string()),
            ("approach", list(&row.approach)),
            ("conflicts", sorted(row.conflicts.iter().map(|&name| name.into()))),
            ("aspects", list(aspects)),
            ("fleeting", if route.fleet { "yes" } else { "no" }.into()),
        ];
        (route.name.clone(), facts)
    });
    facts.collect()
}
