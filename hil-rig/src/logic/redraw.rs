//! Copies circuits, with something changed on the way.

use interlocking_core::{Drawing, Drive, Millis, Network, Part, RelayId, Sheet, all, any};
use vital_plans::logic::Logic;

/// A change to the circuit of one relay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alteration {
    /// Puts a jumper across a contact, counted from the first, or leaves its wires open.
    Contact { number: usize, closed: bool },
    /// The relay is always up.
    Stuck,
    /// It is worked in another way, or with another delay.
    Driven(Drive, Millis),
}

pub fn altered(logic: &Logic, alterations: &[(RelayId, Alteration)]) -> Logic {
    logic
        .redrawn(&Redrawn { logic, alterations, is_reversed: false })
        .expect("it has the same relays")
}

/// The same circuits, from the bottom up.
pub fn reversed(logic: &Logic) -> Logic {
    logic
        .redrawn(&Redrawn { logic, alterations: &[], is_reversed: true })
        .expect("it has the same relays")
}

/// Each contact of a relay's circuit: its relay, and whether it is a front contact.
pub fn contacts(logic: &Logic, relay: RelayId) -> Vec<(RelayId, bool)> {
    fn gather(part: Part<'_>, found: &mut Vec<(RelayId, bool)>) {
        match part {
            Part::Front(relay) => found.push((relay, true)),
            Part::Back(relay) => found.push((relay, false)),
            Part::Series(members) | Part::Parallel(members) => {
                members.for_each(|it| gather(it, found))
            }
        }
    }
    let mut found = Vec::new();
    logic.circuits().circuit(relay).into_iter().for_each(|part| gather(part, &mut found));
    found
}

struct Redrawn<'a> {
    logic: &'a Logic,
    alterations: &'a [(RelayId, Alteration)],
    is_reversed: bool,
}

impl Drawing for Redrawn<'_> {
    fn draw(&self, sheet: &mut Sheet<'_>) {
        let (circuits, count) = (self.logic.circuits(), self.logic.circuits().relays().len());
        for at in 0..count {
            let id = RelayId::new(if self.is_reversed { count - 1 - at } else { at });
            let relay = circuits.relays()[id.index()];
            let (mut drive, mut delay, mut is_stuck) = (relay.drive, relay.delay, false);
            for &(_, alteration) in self.alterations.iter().filter(|it| it.0 == id) {
                match alteration {
                    Alteration::Driven(other, time) => (drive, delay) = (other, time),
                    Alteration::Stuck => is_stuck = true,
                    Alteration::Contact { .. } => {}
                }
            }
            match circuits.circuit(id) {
                Some(_) if is_stuck => sheet.relay(relay.name, all(None::<Copied<'_>>)),
                Some(part) => sheet.coil(
                    relay.name,
                    drive,
                    delay,
                    Copied { of: self, coil: id, part, drawn: &0.into() },
                ),
                None if drive == Drive::Input => sheet.input(relay.name),
                None => sheet.control(relay.name),
            }
        }
    }
}

struct Copied<'a> {
    of: &'a Redrawn<'a>,
    coil: RelayId,
    part: Part<'a>,
    /// How many contacts of the circuit have been drawn.
    drawn: &'a std::cell::Cell<usize>,
}

impl Network for Copied<'_> {
    fn draw(self, sheet: &mut Sheet<'_>) {
        let Self { of, coil, part, drawn } = self;
        let copy = |part| Copied { of, coil, part, drawn };
        let (relay, front) = match part {
            Part::Series(members) => return all(members.map(copy)).draw(sheet),
            Part::Parallel(members) => return any(members.map(copy)).draw(sheet),
            Part::Front(relay) => (relay, true),
            Part::Back(relay) => (relay, false),
        };
        let number = drawn.replace(drawn.get() + 1);
        let is_made =
            |closed| of.alterations.contains(&(coil, Alteration::Contact { number, closed }));
        match (is_made(true), is_made(false)) {
            (true, _) => sheet.series(|_| ()),
            (_, true) => sheet.parallel(|_| ()),
            _ => sheet.contact(of.logic.circuits().relays()[relay.index()].name, front),
        }
    }
}
