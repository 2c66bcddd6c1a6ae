//! Finds the timers with which some logic counts a track's loss of shunt, whatever they are called.

use std::collections::HashMap;

use interlocking_core::{Drive, Millis, Part, RelayId, TrackId};
use vital_plant::io::Point;

use super::Logic;
use super::terminals::terminal;

/// The delay of each timer that a shunt on this track holds open, however all else stands.
pub fn repeater_times(logic: &Logic, track: TrackId) -> Vec<Millis> {
    let Some((input, _)) = terminal(logic, Point::Track(track)) else { return Vec::new() };
    let (circuits, mut times) = (logic.circuits(), Vec::new());
    let (mut known, mut next) = (HashMap::from([(input, false)]), vec![input]);
    while let Some(id) = next.pop() {
        for &reader in circuits.readers_of(&circuits.relays()[id.index()]) {
            let circuit = circuits.circuit(reader).filter(|_| !known.contains_key(&reader));
            let Some(is_closed) = circuit.and_then(|it| is_closed(it, &known)) else { continue };
            let relay = &circuits.relays()[reader.index()];
            if relay.drive != Drive::Timer {
                known.insert(reader, is_closed);
                next.push(reader);
            } else if !is_closed {
                times.push(relay.delay);
            }
        }
    }
    times
}

/// `None` if that depends on a relay which is not known.
fn is_closed(part: Part<'_>, known: &HashMap<RelayId, bool>) -> Option<bool> {
    // One open member opens a series, and one closed member closes a parallel.
    let (members, decisive) = match part {
        Part::Front(relay) => return known.get(&relay).copied(),
        Part::Back(relay) => return known.get(&relay).map(|is_up| !is_up),
        Part::Series(members) => (members, false),
        Part::Parallel(members) => (members, true),
    };
    let each = Vec::from_iter(members.map(|member| is_closed(member, known)));
    if each.contains(&Some(decisive)) {
        return Some(decisive);
    }
    (!each.contains(&None)).then_some(!decisive)
}
