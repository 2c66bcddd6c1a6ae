//! The rows for what only a person can measure or inspect.

use std::collections::{HashMap, HashSet};

use vital_plans::practice::Cutoff;
use vital_plans::{Named, SwitchKind, Worked};
use vital_plant::io::noun;

use super::{Due, Row};
use crate::due::UNLISTED;
use crate::identity::{GROUNDS, INSPECTION, INSULATION, full_name, inspected, parts};
use crate::intervals::RULES;
use crate::limits::{self, RelayLimit};
use crate::{Item, Subject, plain};

/// The rows that are left for apparatus which the plan does not list.
const BLANKS: usize = 4;

fn row(subject: &Subject, rule: &'static str, equipment: String) -> Row {
    let listed = subject.catalogue.identify(rule, &equipment, "").listed;
    let relay = RelayLimit::of(listed);
    let (unit, limit, passes) = match (rule, limits::band(rule, listed)) {
        (_, Some(band)) => {
            let (unit, (least, most)) =
                (if band.slip_a.is_some() { "s" } else { "V" }, band.range.into_inner());
            let words = band
                .words
                .trim_start_matches("from ")
                .trim_end_matches(", with the clutch slipping");
            (unit, words.into(), Some([Some(least), most.is_finite().then_some(most)]))
        }
        (GROUNDS, _) => {
            let release =
                limits::release_ma(listed).map(|it| format!(" of {it} mA")).unwrap_or_default();
            (
                "mA",
                format!("0; fails at 75 % of the release value{release}"),
                Some([None, Some(0.0)]),
            )
        }
        (INSULATION, _) => {
            let own = limits::least_megohms(listed);
            let words = format!("{} megohm or more; write the unit", own.unwrap_or(1.0));
            ("", words, Some([Some(own.unwrap_or(0.5) * 1e6), None]))
        }
        ("236.109", _) => {
            ("s", "100 to 110 % of the time on the device".into(), Some([None, None]))
        }
        _ if relay.is_empty() => ("", "pass or fail".into(), None),
        _ => (
            relay[0].units[0].0,
            Vec::from_iter(relay.iter().map(RelayLimit::words)).join("; "),
            None,
        ),
    };
    let figure = |is_pickup| relay.iter().find(|it| it.is_pickup == is_pickup).map(|it| it.figure);
    let relay_limits = (!relay.is_empty()).then(|| [figure(true), figure(false)]);
    let (is_measured, edition) = (passes.is_some(), "field".into());
    Row {
        rule,
        equipment,
        is_measured,
        relay_limits,
        unit,
        limit,
        passes,
        edition,
        ..Row::default()
    }
}

/// The rule and the name of each reading that the plan calls for.
pub(crate) fn readings_of_plan(subject: &Subject) -> Vec<(&'static str, String)> {
    let plan = subject.suite.plan();
    let mut all = Vec::from_iter(inspected(plan).into_iter().map(|name| (INSPECTION, name)));
    for (id, end) in plan.switches.iter_enumerated() {
        if end.kind != SwitchKind::Bridge && plan.levers[end.lever].worked == Worked::Power {
            let name = noun(plan, Named::Switch(id));
            all.push(("motor", name.clone()));
            all.extend((plan.practice.cutoff == Cutoff::Machine).then_some(("overload", name)));
        }
    }
    for (id, signal) in plan.signals.iter_enumerated() {
        all.extend(plan.bulbs(id).iter().map(|bulb| ("lamp", format!("{} {bulb}", signal.name))));
    }
    for (rule, apparatus) in subject.catalogue.all() {
        let whole = apparatus.parts.is_empty().then(String::new);
        all.extend(
            parts(apparatus)
                .chain(whole)
                .map(|part| (rule, full_name(rule, &apparatus.name, &part))),
        );
    }
    all
}

/// An item's rule and name, if it is no test of the plan. The name is empty where the tester must give it.
fn reading(subject: &Subject, item: &Item) -> Option<(&'static str, String)> {
    let &(rule, _) = RULES.iter().find(|&&(rule, _)| rule == item.rule)?;
    let name =
        if UNLISTED.contains(&(rule, &item.equipment)) { String::new() } else { item.name() };
    subject.find(rule, &item.equipment).is_none().then_some((rule, name))
}

pub(super) fn known<'a>(subject: &Subject, items: impl Iterator<Item = &'a Item>) -> Vec<Row> {
    let blanks = UNLISTED.map(|(rule, _)| (rule, String::new()));
    let names = items.filter_map(|item| reading(subject, item)).chain(blanks);
    names.map(|(rule, name)| row(subject, rule, name)).collect()
}

pub(super) fn rows(subject: &Subject, due: Option<&Due>) -> Vec<Row> {
    let mut names = readings_of_plan(subject);
    let blanks = |rule| std::iter::repeat_n((rule, String::new()), BLANKS);
    match due {
        None => {
            let is_listed = |rule| subject.catalogue.all().any(|(other, _)| other == rule);
            let unlisted = UNLISTED.iter().filter(|&&(rule, _)| !is_listed(rule));
            names.extend(unlisted.flat_map(|&(rule, _)| blanks(rule)));
        }
        Some(Due { items, calendar }) => {
            let is_due: HashMap<_, _> =
                items.iter().map(|it| ((&*it.rule, plain(&it.name())), it.is_due())).collect();
            // With no interval of their own, the inspections go with the obstruction test.
            let is_monthly = items.iter().any(|item| item.rule == "236.382" && item.is_due());
            names.retain(|(rule, name)| match is_due.get(&(*rule, plain(name))) {
                Some(true) => true,
                None => *rule == INSPECTION || calendar.intervals.has(rule),
                Some(false) => *rule == INSPECTION && is_monthly && !calendar.intervals.has(rule),
            });
            for (rule, name) in
                items.iter().filter(|it| it.is_due()).filter_map(|it| reading(subject, it))
            {
                names.extend(std::iter::repeat_n(
                    (rule, name.clone()),
                    if name.is_empty() { BLANKS } else { 1 },
                ));
            }
        }
    }
    let mut seen = HashSet::new();
    names.retain(|(rule, name)| name.is_empty() || seen.insert((*rule, plain(name))));
    names.into_iter().map(|(rule, name)| row(subject, rule, name)).collect()
}
