//! A signal's request, route check, approach locking and home relay.
//!
//! A signal must not clear over a route that could still change. So the route check drops the
//! approach stick, that locks the route, and only then can the home relay pick up.

use std::collections::BTreeMap;

use super::plant::{Plant, Route};
use super::program::{Program, all, any};
use super::tracks;

pub fn write(plant: &Plant, signal: &str, program: &mut Program) {
    program.heading(&format!("SIGNAL {signal}"));
    for route in plant.routes_from(signal) {
        let points =
            route.switches.iter().map(|(lever, to)| format!("{lever}{}WCR", to.letters().0));
        program.relay(&lined(route), &all(points));
        let clear = route.tracks.iter().map(|track| format!("{track}PS * ~{track}BLK"));
        let checks = [lined(route)].into_iter().chain(clear).chain(tracks::unopposed(plant, route));
        program.relay(&available(route), &all(checks));
    }
    request(plant, signal, program);
    route_check(plant, signal, program);
    approach_locking(plant, signal, program);

    let locked = any(plant.routes_from(signal).map(|route| {
        let locks = route.switches.keys().map(|lever| format!("~{lever}LR"));
        all([available(route)].into_iter().chain(locks))
    }));
    let home = format!("{signal}RCR * ~{signal}ASR * ~{signal}TER * {locked}");
    program.relay(&format!("{signal}HR"), &home);
    program.block(signal, vec![format!("{signal}ASR")]);
    program.indication(&format!("{signal}TEK"), &format!("{signal}_LK"), &format!("~{signal}ASR"));
}

/// The relay that is up while a route's switches are in correspondence.
pub fn lined(route: &Route) -> String {
    format!("{}_RP", route.name.replace(' ', "_"))
}

/// The relay that is up while a route is lined, clear, not blocked and not opposed.
fn available(route: &Route) -> String {
    format!("{}_RA", route.name.replace(' ', "_"))
}

/// A request waits for its route, and is ended by the train, a cancel or a block.
fn request(plant: &Plant, signal: &str, program: &mut Program) {
    program.control(&format!("{signal}GZ"), &format!("{signal}_GZ"));
    program.control(&format!("{signal}STZ"), &format!("{signal}_STZ"));
    let blocked = any(plant.routes_from(signal).map(|route| {
        let blocks = any(route.tracks.iter().map(|track| format!("{track}BLK")));
        format!("{} * {blocks}", lined(route))
    }));
    program.relay(&format!("{signal}BPR"), &blocked);
    let first = &plant.signals[signal].into;
    let asked = format!("({signal}GZ * PUTE + {signal}GZR * ({first}PS + ~{signal}RCR))");
    let ended = format!("~{signal}STZ * ~{signal}BLK * ~{signal}BPR");
    program.relay(&format!("{signal}GZR"), &format!("{asked} * {ended}"));
}

fn route_check(plant: &Plant, signal: &str, program: &mut Program) {
    // A switch call or a block that comes in the same scan goes first, so that the two never race.
    let mut quiet = vec![format!("~{signal}BZ")];
    for track in plant.reach(signal) {
        quiet.push(format!("~{track}BZ"));
        quiet.extend(plant.levers_in(track).map(|lever| format!("~{lever}NWZ * ~{lever}RWZ")));
    }
    let routes = any(plant
        .routes_from(signal)
        .map(|route| all([available(route)].into_iter().chain(preference(plant, route)))));
    let check = format!("{signal}GZR * ({signal}RCR + {} * {routes})", all(quiet));
    program.relay(&format!("{signal}RCR"), &check);
}

/// Of two conflicting routes that can be lined at once, that of the signal named first is preferred.
fn preference(plant: &Plant, route: &Route) -> Vec<String> {
    let mut rivals: BTreeMap<&str, Vec<String>> = BTreeMap::new();
    for other in &plant.routes {
        let agrees = |(lever, to)| route.switches.get(lever).is_none_or(|ours| ours == to);
        if other.signal < route.signal
            && route.conflicts.contains(&other.name)
            && other.switches.iter().all(agrees)
        {
            rivals.entry(&other.signal).or_default().push(lined(other));
        }
    }
    let yields = |(rival, routes)| format!("~(({rival}GZ + {rival}GZR) * {})", any(routes));
    rivals.into_iter().map(yields).collect()
}

/// The approach stick picks up after the time, with no train near, or once a train has entered.
fn approach_locking(plant: &Plant, signal: &str, program: &mut Program) {
    let entry = &plant.signals[signal];
    let first = &entry.into;
    program.input(&format!("{signal}RGPR"), &format!("{signal}_RGP"));
    let at_stop = format!("~{signal}RCR * ~{signal}HR * {signal}RGPR");
    program.timer(&format!("{signal}TER"), entry.time_s, &format!("{at_stop} * ~{signal}ASR"));

    let mut releases = vec![format!("{signal}ASR"), format!("{signal}TER")];
    if !entry.approach.is_empty() {
        let clear = all(entry.approach.iter().map(|track| format!("{track}PS")));
        program.relay(&format!("{signal}AR"), &clear);
        releases.push(format!("{signal}AR * {first}PS"));
    }

    // Tracks that fail together must not pass for a train, so the first is shunted alone for 1 s.
    let (mut second_clear, mut second_shunted) = (Vec::new(), Vec::new());
    for route in plant.routes_from(signal) {
        let Some(second) = route.tracks.get(1) else { continue };
        let lie = plant.lie_in(route, first);
        let lie = || lie.iter().map(|(lever, to)| format!("{lever}{}WR", to.letters().0));
        second_clear.push(all(lie().chain([format!("{second}PS")])));
        second_shunted.push(all(lie().chain([format!("~{second}R")])));
    }
    program.timer(&format!("{signal}OSTE"), 1, &format!("~{first}R * {}", any(second_clear)));
    program.relay(&format!("{signal}OSR"), &format!("~{first}R * ({signal}OSTE + {signal}OSR)"));
    releases.push(format!("{signal}RGS * {signal}OSR * {}", any(second_shunted)));
    program.relay(&format!("{signal}ASR"), &format!("{at_stop} * {}", any(releases)));

    // RGS drops if the proof of Stop is lost while the signal has not been cleared, which CS tells.
    // A train may then have passed it on any route, so RGS waits for the plant to be empty.
    program.relay(&format!("{signal}CS"), &format!("{signal}RCR + {signal}CS * ~{signal}ASR"));
    let mut empty = vec![format!("{signal}ASR")];
    for route in plant.routes_from(signal) {
        let last = route
            .tracks
            .iter()
            .rposition(|track| plant.levers_in(track).next().is_some())
            .unwrap_or(0);
        empty.extend(route.tracks[..=last].iter().map(|track| format!("{track}PS")));
    }
    let proved = format!("{} + {signal}RGS * ({signal}RGPR + {signal}CS)", all(empty));
    program.relay(&format!("{signal}RGS"), &proved);
}
