//! Speed relays, distant relays and lamps, for the shipped rulebook.

use std::collections::{BTreeMap, BTreeSet};

use super::plant::{Plant, Speed};
use super::program::{Program, all, any};
use super::signals::lined;

pub fn write(plant: &Plant, signal: &str, program: &mut Program) {
    let mut speeds: BTreeMap<Speed, Vec<String>> = BTreeMap::new();
    let mut distants: BTreeMap<Speed, Vec<String>> = BTreeMap::new();
    let mut aspects = BTreeSet::new();
    for route in plant.routes_from(signal) {
        let here = plant.speed(route);
        speeds.entry(here).or_default().push(lined(route));
        aspects.insert((here, None));
        for onward in route.exit.iter().flat_map(|exit| plant.routes_from(exit)) {
            let next = plant.speed(onward);
            let circuit = format!("{} * {}", lined(route), relay(&onward.signal, next, "HR"));
            distants.entry(next).or_default().push(circuit);
            aspects.insert((here, Some(next)));
        }
    }
    let next_at_stop: Vec<_> =
        distants.keys().map(|next| format!("~{}", relay(signal, *next, "DR"))).collect();
    for (kind, circuits) in [("HR", speeds), ("DR", distants)] {
        for (speed, routes) in circuits {
            program.relay(&relay(signal, speed, kind), &format!("{signal}HR * {}", any(routes)));
        }
    }

    let mut lamps: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for (here, next) in aspects {
        let ahead = next.map_or(next_at_stop.clone(), |next| vec![relay(signal, next, "DR")]);
        let circuit = all([relay(signal, here, "HR")].into_iter().chain(ahead));
        for lamp in lit(here, next) {
            lamps.entry(lamp).or_default().push(circuit.clone());
        }
    }
    let mut light = |lamp: &str, circuit: String| {
        program.output(&format!("{signal}{lamp}E"), [format!("{signal}_{lamp}E")], &circuit);
    };
    for (lamp, circuits) in &lamps {
        light(lamp, any(circuits.clone()));
    }
    for head in ['A', 'B', 'C'] {
        let colours = lamps.keys().filter(|lamp| lamp.starts_with(head) && !lamp.ends_with('F'));
        light(&format!("{head}R"), all(colours.map(|lamp| format!("~{signal}{lamp}E"))));
    }
}

/// The relay for a speed at this signal (`HR`), or at the next one (`DR`).
fn relay(signal: &str, speed: Speed, kind: &str) -> String {
    let letter = match speed {
        Speed::Normal => 'N',
        Speed::Limited => 'L',
        Speed::Medium => 'M',
        Speed::Slow => 'S',
    };
    format!("{signal}{letter}{kind}")
}

/// The lamps of an aspect, by head and colour, with `F` for a flasher. `None` is Stop.
fn lit(here: Speed, next: Option<Speed>) -> &'static [&'static str] {
    use Speed::{Limited, Medium, Normal, Slow};
    match (here, next) {
        (Normal, Some(Normal)) => &["AG"],
        (Normal, Some(Limited)) => &["AY", "BG", "BF"],
        (Normal, Some(Medium)) => &["AY", "BG"],
        (Normal, Some(Slow)) => &["AY", "CG"],
        (Normal, None) => &["AY"],
        (Limited, Some(Normal)) => &["BG", "BF"],
        (Limited, _) => &["BY", "BF"],
        (Medium, Some(Normal)) => &["BG"],
        (Medium, Some(Limited | Medium)) => &["BY", "CG", "CF"],
        (Medium, Some(Slow)) => &["BY", "CG"],
        (Medium, None) => &["BY"],
        (Slow, Some(Normal)) => &["CG"],
        (Slow, _) => &["CY"],
    }
}
