//! Track repeaters and directional route sticks.
//!
//! A train must find the track ahead of it as it was when the signal cleared. So a signal drops a
//! stick in each track of its route, and each picks up only behind the train. The sticks run on
//! through the block to the next control point, where they are the direction of traffic.

use std::collections::{BTreeMap, BTreeSet};

use super::plant::{Plant, Position, Route, direction};
use super::program::{Program, all, any};

pub fn write(plant: &Plant, program: &mut Program) {
    for track in plant.tracks.keys() {
        program.heading(&format!("TRACK {track}"));
        program.input(&format!("{track}R"), &format!("{track}_TR"));
        program.timer(&format!("{track}PS"), plant.timing.loss_of_shunt_s, &format!("{track}R"));
        for way in ['E', 'W'] {
            let Some(stick) = stick(plant, track, way) else { continue };
            // A signal that may have cleared falsely holds all its routes, however the switches lie.
            let proved = plant.routes_over(track, way).map(|route| format!("{}RGS", route.signal));
            let entries = entries(plant, plant.routes_over(track, way), track, way);
            let free = all(entries.into_values().chain(proved));
            program.relay(&stick, &format!("{free} * ({stick} + {track}PS)"));
            if plant.has_diamond(track) {
                line_sticks(plant, track, way, program);
            }
        }
        program.block(track, sticks(plant, track));
        program.indication(&format!("{track}K"), &format!("{track}_TK"), &format!("~{track}PS"));
    }
}

/// The route stick of a track for one direction, if any route takes the track that way.
pub fn stick(plant: &Plant, track: &str, way: char) -> Option<String> {
    plant.routes_over(track, way).next().map(|_| format!("{track}{way}SR"))
}

pub fn sticks(plant: &Plant, track: &str) -> Vec<String> {
    ['E', 'W'].into_iter().filter_map(|way| stick(plant, track, way)).collect()
}

/// The contacts that show that no other move holds, or is making for, any track of a route.
pub fn unopposed(plant: &Plant, route: &Route) -> Vec<String> {
    let mut contacts = Vec::new();
    let mut converging = BTreeSet::new();
    for track in &route.tracks {
        for way in ['E', 'W'] {
            if direction(&route.signal) != Some(way) {
                contacts.extend(stick(plant, track, way));
                continue;
            }
            // The route drops the stick of its own direction, so it checks the other ways in.
            let mut entries = entries(plant, plant.routes_over(track, way), track, way);
            entries.remove(behind(route, track));
            contacts.extend(entries.into_values());
            converging.extend(plant.routes_over(track, way).map(|other| &other.signal));
        }
    }
    contacts.extend(converging.into_iter().map(|signal| format!("{signal}RGS")));
    contacts
}

/// The track from which a route enters one of its tracks, or its signal for the first.
fn behind<'a>(route: &'a Route, track: &str) -> &'a str {
    route.tracks.windows(2).find(|pair| pair[1] == track).map_or(&route.signal, |pair| &pair[0])
}

/// For each signal or track from which these routes enter a track, the circuit that shows that
/// nothing is coming from there.
fn entries<'a>(
    plant: &Plant,
    routes: impl Iterator<Item = &'a Route>,
    track: &str,
    way: char,
) -> BTreeMap<&'a str, String> {
    let mut lies: BTreeMap<&str, Vec<(&str, Position)>> = BTreeMap::new();
    for route in routes {
        let from = behind(route, track);
        let lie = plant.lie_in(route, from);
        // Only a position that all these routes need can tell that a move goes elsewhere.
        lies.entry(from)
            .and_modify(|common| common.retain(|need| lie.contains(need)))
            .or_insert(lie);
    }
    let circuit = |from: &str, lie: Vec<(&str, Position)>| {
        if plant.signals.contains_key(from) {
            return format!("{from}ASR");
        }
        if plant.has_diamond(from) {
            return format!("{from}_{track}_SR");
        }
        let away = lie.iter().map(|(lever, position)| format!("{lever}{}WR", position.letters().1));
        any([format!("{from}{way}SR")].into_iter().chain(away))
    };
    lies.into_iter().map(|(from, lie)| (from, circuit(from, lie))).collect()
}

/// A diamond has no points to tell its lines apart, so each way out of its track has its own stick.
fn line_sticks(plant: &Plant, track: &str, way: char, program: &mut Program) {
    let mut lines: BTreeMap<&str, Vec<&Route>> = BTreeMap::new();
    for route in plant.routes_over(track, way) {
        if let Some(pair) = route.tracks.windows(2).find(|pair| pair[0] == track) {
            lines.entry(&pair[1]).or_default().push(route);
        }
    }
    for (next, routes) in lines {
        let stick = format!("{track}_{next}_SR");
        let free = all(entries(plant, routes.into_iter(), track, way).into_values());
        program.relay(&stick, &format!("{free} * ({stick} + {track}PS)"));
    }
}
