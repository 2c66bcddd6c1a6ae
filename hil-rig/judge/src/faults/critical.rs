//! Follows a run, and finds each contact that alone holds its relay down. Only while it does can a
//! jumper across that contact change anything.
//!
//! A stick in a ladder has hundreds of contacts in series, and each move of any of them would mean
//! reading them all. So those in series with the whole circuit are counted as they open and close.

use interlocking_core::{Part, RelayId};
use typed_index_collections::{TiVec, ti_vec};
use vital_logic::Logic;

/// A contact in series with the whole circuit of a coil.
#[derive(Clone)]
struct SeriesContact {
    coil: RelayId,
    /// Counted from the first of that circuit.
    number: usize,
    is_front: bool,
}

/// The circuits, sorted for counting.
pub(super) struct Wiring<'a> {
    /// Those of each relay, in any circuit.
    series_contacts: TiVec<RelayId, Vec<SeriesContact>>,
    /// The other members of each coil's series, each with the number of its first contact.
    groups: TiVec<RelayId, Vec<(Part<'a>, usize)>>,
}

/// The series contacts of one circuit that are open.
#[derive(Clone, Copy, Default)]
struct Open {
    count: usize,
    /// Their numbers joined by exclusive or, which is the number itself if there is only one.
    numbers: usize,
}

#[derive(Clone)]
pub(super) struct Tally<'a> {
    wiring: &'a Wiring<'a>,
    up: Vec<bool>,
    open: TiVec<RelayId, Open>,
}

impl<'a> Wiring<'a> {
    pub(super) fn new(logic: &'a Logic) -> Self {
        let (circuits, count) = (logic.circuits(), logic.circuits().relays().len());
        let mut wiring = Self {
            series_contacts: ti_vec![Vec::new(); count],
            groups: ti_vec![Vec::new(); count],
        };
        for coil in RelayId::first(count) {
            if let Some(circuit) = circuits.circuit(coil) {
                wiring.add(coil, circuit, &mut 0);
            }
        }
        wiring
    }

    fn add(&mut self, coil: RelayId, part: Part<'a>, count: &mut usize) {
        let number = *count;
        match part {
            Part::Series(members) => return members.for_each(|it| self.add(coil, it, count)),
            Part::Parallel(_) => self.groups[coil].push((part.clone(), number)),
            Part::Front(relay) | Part::Back(relay) => {
                let is_front = matches!(part, Part::Front(_));
                self.series_contacts[relay].push(SeriesContact { coil, number, is_front });
            }
        }
        *count += count_contacts(part);
    }
}

impl<'a> Tally<'a> {
    pub(super) fn new(wiring: &'a Wiring<'a>, up: &[bool]) -> Self {
        let mut open: TiVec<RelayId, Open> = ti_vec![Open::default(); up.len()];
        for (contacts, &is_up) in wiring.series_contacts.iter().zip(up) {
            for contact in contacts.iter().filter(|contact| contact.is_front != is_up) {
                open[contact.coil].count += 1;
                open[contact.coil].numbers ^= contact.number;
            }
        }
        Self { wiring, up: up.into(), open }
    }

    /// Returns whether the relay moved.
    pub(super) fn put(&mut self, relay: RelayId, is_up: bool) -> bool {
        if std::mem::replace(&mut self.up[relay.index()], is_up) == is_up {
            return false;
        }
        for contact in &self.wiring.series_contacts[relay] {
            let open = &mut self.open[contact.coil];
            open.count = if contact.is_front == is_up { open.count - 1 } else { open.count + 1 };
            open.numbers ^= contact.number;
        }
        true
    }

    /// Adds the number of each contact that alone keeps the coil's circuit open.
    #[inline]
    pub(super) fn find_critical(&self, coil: RelayId, found: &mut Vec<usize>) {
        let Open { count: count @ 0..2, numbers } = self.open[coil] else { return };
        let is_up = |relay: RelayId| self.up[relay.index()];
        let mut open =
            self.wiring.groups[coil].iter().filter(|(group, _)| !group.is_closed(&is_up));
        match (count, open.next()) {
            (1, None) => found.push(numbers),
            (0, Some((group, first))) if open.next().is_none() => {
                critical(group.clone(), &self.up, &mut { *first }, found);
            }
            _ => {}
        }
    }
}

fn count_contacts(part: Part<'_>) -> usize {
    match part {
        Part::Front(_) | Part::Back(_) => 1,
        Part::Series(members) | Part::Parallel(members) => members.map(count_contacts).sum(),
    }
}

/// Returns whether the part is closed. If it is not, adds each contact that would close it alone.
fn critical(part: Part<'_>, up: &[bool], count: &mut usize, found: &mut Vec<usize>) -> bool {
    let before = found.len();
    let (open, members) = match part.clone() {
        Part::Front(relay) | Part::Back(relay) => {
            let is_closed = up[relay.index()] == matches!(part, Part::Front(_));
            found.extend((!is_closed).then_some(*count));
            *count += 1;
            return is_closed;
        }
        Part::Series(members) | Part::Parallel(members) => members
            .fold((0, 0), |(open, all), it| {
                (open + usize::from(!critical(it, up, count, found)), all + 1)
            }),
    };
    let (is_closed, one_would_do) = if matches!(part, Part::Series(_)) {
        (open == 0, open == 1)
    } else {
        (open < members, open == members)
    };
    if !one_would_do {
        found.truncate(before);
    }
    is_closed
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;

    #[test]
    fn counting_finds_the_contacts_that_reading_the_whole_circuit_does() {
        let plan = vital_plans::library::plan("universal-crossover".as_ref()).unwrap();
        let logic = Logic::new(&plan).unwrap();
        let (wiring, count) = (Wiring::new(&logic), logic.circuits().relays().len());
        let (mut tally, random) = (Tally::new(&wiring, &vec![true; count]), &mut Rng::with_seed(1));
        let mut seen = 0;
        for _ in 0..2000 {
            tally.put(RelayId::new(random.usize(..count)), random.u8(..4) > 0);
            for coil in RelayId::first(count) {
                let Some(circuit) = logic.circuits().circuit(coil) else { continue };
                let (mut counted, mut read) = (Vec::new(), Vec::new());
                tally.find_critical(coil, &mut counted);
                critical(circuit, &tally.up, &mut 0, &mut read);
                assert_eq!(counted, read);
                seen += read.len();
            }
        }
        assert!(seen > 10_000);
    }
}
