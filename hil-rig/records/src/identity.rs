//! What a result is about: one named thing under one rule, and one part of it.

use std::collections::HashMap;
use std::sync::Arc;

use interlocking_core::Device;
use vital_plans::practice::Cutoff;
use vital_plans::{Apparatus, ApparatusKind, Named, Plan, SwitchKind};
use vital_plant::io::noun;

use super::plain;

pub(crate) const RELAYS: &str = "236.106";
pub(crate) const GROUNDS: &str = "236.107";
pub(crate) const INSULATION: &str = "236.108";
pub(crate) const INSPECTION: &str = "inspection";
/// The part that stands for each of those that the plan lists.
pub(crate) const ALL: &str = "all";
const POLARITIES: [&str; 2] = ["positive", "negative"];

pub(crate) struct Identity<'a> {
    /// With no kind of relay after it.
    pub(crate) rule: &'a str,
    /// As the plan spells it, if that lists it.
    pub(crate) name: &'a str,
    pub(crate) part: String,
    pub(crate) listed: Option<&'a Apparatus>,
}

/// A plan's `[apparatus]`, by rule and name.
pub(crate) struct Catalogue {
    plan: Arc<Plan>,
    by_name: HashMap<&'static str, HashMap<String, usize>>,
}

impl Catalogue {
    pub(crate) fn new(plan: &Arc<Plan>) -> Self {
        let mut by_name = HashMap::<_, HashMap<_, _>>::new();
        for is_bare in [false, true] {
            for (at, apparatus) in plan.apparatus.iter().enumerate() {
                for &rule in rules(plan, apparatus) {
                    let name =
                        if is_bare { bare(rule, &apparatus.name) } else { plain(&apparatus.name) };
                    by_name.entry(rule).or_default().entry(name).or_insert(at);
                }
            }
        }
        Self { plan: Arc::clone(plan), by_name }
    }

    /// Each piece of apparatus, under each of its rules.
    pub(crate) fn all(&self) -> impl Iterator<Item = (&'static str, &Apparatus)> {
        let under = |it| rules(&self.plan, it).iter().map(move |&rule| (rule, it));
        self.plan.apparatus.iter().flat_map(under)
    }

    fn find(&self, rule: &str, name: &str) -> Option<&Apparatus> {
        let names = self.by_name.get(rule)?;
        Some(
            &self.plan.apparatus
                [*names.get(&plain(name)).or_else(|| names.get(&bare(rule, name)))?],
        )
    }

    /// The part may stand in the name, as in `cable 1, wire 3`.
    pub(crate) fn identify<'a>(&'a self, rule: &'a str, name: &'a str, part: &str) -> Identity<'a> {
        let rule = if rule.starts_with(RELAYS) { RELAYS } else { rule };
        let (name, part) = match self.split(rule, name) {
            Some((whole, part_of_name)) if part.is_empty() || part_name(part) == part_of_name => {
                (whole, part_of_name)
            }
            _ => (name, part_name(part)),
        };
        let listed = self.find(rule, name);
        Identity { rule, name: listed.map_or(name, |it| &it.name), part, listed }
    }

    fn split<'a>(&self, rule: &str, name: &'a str) -> Option<(&'a str, String)> {
        if self.find(rule, name).is_some() {
            return None;
        }
        if let Some((whole, part)) = name.rsplit_once(',') {
            let part = plain(part);
            let is_part = ["wire ", "part "].iter().any(|word| part.starts_with(word));
            if is_part || POLARITIES.contains(&&*part_name(&part)) {
                return Some((whole.trim_end(), part_name(&part)));
            }
        }
        // Otherwise only the plan can say that `cable 1 wire 3` or `cable 1 (red)` is a part of `cable 1`.
        name.match_indices([' ', ',']).rev().find_map(|(at, _)| {
            let whole = name[..at].trim_end_matches([' ', ',', '-', ':']);
            let part = part_name(name[at..].trim_matches([' ', ',', '(', ')']));
            parts(self.find(rule, whole)?).any(|listed| listed == part).then_some((whole, part))
        })
    }
}

fn rules(plan: &Plan, apparatus: &Apparatus) -> &'static [&'static str] {
    match &apparatus.kind {
        ApparatusKind::Relay { .. } => &[RELAYS],
        ApparatusKind::Bus { .. } => &[GROUNDS],
        ApparatusKind::Cable { .. } => &[INSULATION],
        ApparatusKind::Lamp { .. } => &["lamp"],
        ApparatusKind::Machine { overload_s: None, .. }
            if plan.practice.cutoff != Cutoff::Machine =>
        {
            &["motor"]
        }
        ApparatusKind::Machine { .. } => &["motor", "overload"],
    }
}

pub(crate) fn parts(apparatus: &Apparatus) -> impl Iterator<Item = String> {
    apparatus.parts.iter().map(|part| part_name(part))
}

/// A name without the word for what it is: `relay 1TR` is the plan's `1TR`.
pub(crate) fn bare(rule: &str, name: &str) -> String {
    let noun = match rule {
        RELAYS => "relay",
        GROUNDS => "bus",
        INSULATION => "cable",
        "lamp" => "lamp",
        _ => "switch",
    };
    let name = plain(name);
    let after = name.strip_prefix(noun).and_then(|rest| rest.strip_prefix(' '));
    after.or_else(|| name.strip_suffix(noun)?.strip_suffix(' ')).unwrap_or(&name).into()
}

/// One spelling for each part: `Wire 03` is `3`, and `+` is `positive`.
pub(crate) fn part_name(text: &str) -> String {
    let text = plain(text);
    let part = ["wire ", "conductor ", "core ", "pair ", "terminal ", "part ", "#"]
        .iter()
        .fold(&*text, |it, word| it.trim_start_matches(word));
    match part {
        "+" | "pos" => POLARITIES[0].into(),
        "-" | "−" | "–" | "neg" => POLARITIES[1].into(),
        _ => part.parse::<u32>().map_or_else(|_| part.into(), |number| number.to_string()),
    }
}

/// As [`Catalogue::identify`] reads it back.
pub(crate) fn full_name(rule: &str, equipment: &str, part: &str) -> String {
    match part {
        "" => equipment.into(),
        _ if POLARITIES.contains(&part) => format!("{equipment}, {part}"),
        _ if rule == INSULATION => format!("{equipment}, wire {part}"),
        _ => format!("{equipment}, part {part}"),
    }
}

/// The switches and locks that are inspected.
pub(crate) fn inspected(plan: &Plan) -> Vec<String> {
    let ends = plan.switches.keys().filter(|&end| plan.switches[end].kind != SwitchKind::Bridge);
    let locks = plan.levers.keys().filter(|&lever| plan.levers[lever].has_electric_lock());
    let lock = |lever| format!("lock of {}", noun(plan, Named::Device(Device::Lever(lever))));
    ends.map(|end| noun(plan, Named::Switch(end))).chain(locks.map(lock)).collect()
}
