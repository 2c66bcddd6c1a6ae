//! Builds a drawing into the caller's storage, ready to scan.

use core::fmt;
use core::ops::Range;

use crate::circuit::{DEAD, ENERGISED, Kind};
use crate::sheet::Pass;
use crate::{Circuits, Drawing, Drive, Name, Relay, RelayId, Sheet, Size, Term};

/// The storage for a list of circuits. [`Size::of`] says how long each part must be.
#[derive(Debug)]
pub struct Room<'a> {
    /// One for each relay.
    pub relays: &'a mut [Relay],
    /// One for each relay.
    pub index: &'a mut [RelayId],
    /// One for each term.
    pub terms: &'a mut [Term],
    /// One for each contact.
    pub readers: &'a mut [RelayId],
}

/// Why a drawing cannot be built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BuildError {
    /// The storage is smaller than this.
    NoRoom(Size),
    /// Two relays have this name.
    DrawnTwice(Name),
    /// A circuit has a contact of this relay, which is not drawn.
    NotDrawn(Name),
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoRoom(size) => write!(f, "the circuits need more storage: {size:?}"),
            Self::DrawnTwice(name) => write!(f, "two relays are named {name:?}"),
            Self::NotDrawn(name) => write!(f, "{name:?} has a contact but no coil"),
        }
    }
}

impl core::error::Error for BuildError {}

impl<'a> Circuits<'a> {
    /// Stores and links every circuit of `drawing`.
    pub fn build(drawing: &impl Drawing, room: Room<'a>) -> Result<Self, BuildError> {
        let size = Size::of(drawing);
        let no_room = BuildError::NoRoom(size);
        let relays = room.relays.get_mut(..size.relays).ok_or(no_room)?;
        let index = room.index.get_mut(..size.relays).ok_or(no_room)?;
        let terms = room.terms.get_mut(..size.terms).ok_or(no_room)?;
        let readers = room.readers.get_mut(..size.contacts).ok_or(no_room)?;

        Sheet::take_down(drawing, Pass::List(relays));
        sort_names(relays, index)?;
        if let Some(name) = Sheet::take_down(drawing, Pass::Wire { relays, index, terms }).missing {
            return Err(BuildError::NotDrawn(name));
        }
        for relay in relays.iter_mut() {
            relay.entry = route_current(terms, span(relay, terms));
        }
        list_readers(relays, terms, readers);
        Ok(Self { relays, index, terms, readers })
    }
}

fn sort_names(relays: &[Relay], index: &mut [RelayId]) -> Result<(), BuildError> {
    let name = |id: &RelayId| relays[id.index()].name;
    index.iter_mut().zip(RelayId::first(relays.len())).for_each(|(slot, id)| *slot = id);
    index.sort_unstable_by_key(name);
    match index.windows(2).find(|pair| name(&pair[0]) == name(&pair[1])) {
        Some(pair) => Err(BuildError::DrawnTwice(name(&pair[0]))),
        None => Ok(()),
    }
}

/// The terms of a relay's circuit.
fn span(relay: &Relay, terms: &[Term]) -> Range<usize> {
    let root = relay.root as usize;
    match relay.drive {
        Drive::Input | Drive::Control => root..root,
        _ => root..terms[root].end(root),
    }
}

/// Tells each contact of one circuit where the current goes next. Returns where it enters.
fn route_current(terms: &mut [Term], circuit: Range<usize>) -> u32 {
    if circuit.is_empty() {
        return DEAD;
    }
    // Until its own turn comes, each term's `next` holds where to go if it is open, and if closed.
    terms[circuit.start].next = [DEAD, ENERGISED];
    for at in circuit.clone() {
        let term = terms[at];
        let ([open, closed], end) = (term.next, term.end(at));
        let mut member = at + 1;
        while member < end {
            let after = terms[member].end(member);
            terms[member].next = match term.kind {
                _ if after == end => [open, closed],
                Kind::Series => [open, first_leaf(terms, after)],
                _ => [first_leaf(terms, after), closed],
            };
            member = after;
        }
        // A scan stops at a group only if it is empty: a plain wire, or an open circuit.
        terms[at].next = match term.kind {
            Kind::Front => [open, closed],
            Kind::Back => [closed, open],
            Kind::Series => [closed, closed],
            Kind::Parallel => [open, open],
        };
    }
    first_leaf(terms, circuit.start)
}

fn first_leaf(terms: &[Term], mut at: usize) -> u32 {
    while terms[at].end(at) > at + 1 {
        at += 1;
    }
    at as u32
}

/// Lists, for each relay, the circuits that have a contact of it.
fn list_readers(relays: &mut [Relay], terms: &[Term], readers: &mut [RelayId]) {
    for contact in terms.iter().filter(|term| term.is_contact()) {
        relays[contact.operand as usize].readers.1 += 1;
    }
    let mut start = 0;
    for relay in relays.iter_mut() {
        let count = relay.readers.1;
        relay.readers = (start, start);
        start += count;
    }
    for reader in RelayId::first(relays.len()) {
        let circuit = &terms[span(&relays[reader.index()], terms)];
        for contact in circuit.iter().filter(|term| term.is_contact()) {
            let (start, end) = &mut relays[contact.operand as usize].readers;
            if end == start || readers[*end as usize - 1] != reader {
                readers[*end as usize] = reader;
                *end += 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Name::{InputsFresh, PoweredUp};

    struct Sketch(fn(&mut Sheet<'_>));

    impl Drawing for Sketch {
        fn draw(&self, sheet: &mut Sheet<'_>) {
            self.0(sheet);
        }
    }

    fn build(sketch: fn(&mut Sheet<'_>)) -> Result<(), BuildError> {
        let room = Room {
            relays: &mut [Relay::default(); 2],
            index: &mut [RelayId::default(); 2],
            terms: &mut [Term::default(); 2],
            readers: &mut [RelayId::default(); 2],
        };
        Circuits::build(&Sketch(sketch), room).map(drop)
    }

    #[test]
    fn a_bad_drawing_is_refused() {
        assert_eq!(build(|s| s.relay(PoweredUp, !PoweredUp)), Ok(()));
        assert_eq!(
            build(|s| s.relay(PoweredUp, InputsFresh)),
            Err(BuildError::NotDrawn(InputsFresh))
        );
        let twice = build(|s| [PoweredUp; 2].into_iter().for_each(|name| s.input(name)));
        assert_eq!(twice, Err(BuildError::DrawnTwice(PoweredUp)));
        let size = Size { relays: 1, terms: 3, contacts: 2 };
        assert_eq!(
            build(|s| s.relay(PoweredUp, PoweredUp * PoweredUp)),
            Err(BuildError::NoRoom(size))
        );
    }
}
