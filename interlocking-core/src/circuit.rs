//! The list of relay circuits, as it is stored.
//!
//! A circuit is a run of [`Term`]s, each group before its members. That keeps its shape, for
//! printing and explaining. Each contact also knows where the current goes next when it is closed
//! and when it is open, so a scan follows one chain of contacts and never recurses.

use core::ops::Range;

use crate::{Millis, Name, RelayId};

/// Where the current has reached the coil.
pub(crate) const ENERGISED: u32 = u32::MAX;
/// Where no way is left for the current.
pub(crate) const DEAD: u32 = u32::MAX - 1;

/// What picks a relay up.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Drive {
    /// The field, for as long as it feeds it.
    #[default]
    Input,
    /// The office, for one scan.
    Control,
    /// Its circuit.
    Circuit,
    /// Its circuit, and it keeps its state through a restart.
    Latch,
    /// Its circuit, once that has been closed without a break for [`Relay::delay`].
    Timer,
    /// Its circuit as the last scan left it, like a bit that has come over a wire. Only
    /// [`Scan::settle`](crate::Scan::settle) delays it: in one pass, the order of the list does that.
    NextScan,
}

/// A relay, and where its circuit is stored.
#[derive(Clone, Copy, Debug, Default)]
pub struct Relay {
    /// What it means.
    pub name: Name,
    /// What picks it up.
    pub drive: Drive,
    /// The pick-up time of a [`Drive::Timer`].
    pub delay: Millis,
    /// The group that is the whole circuit.
    pub(crate) root: u32,
    /// The first contact that the current meets.
    pub(crate) entry: u32,
    /// A timer's number among the timers.
    pub(crate) timer: u32,
    /// Start and end, in the readers, of the relays whose circuits have a contact of this one.
    pub(crate) readers: (u32, u32),
}

impl Relay {
    /// Puts a jumper across one contact of this relay's circuit, counted from the first, in the
    /// `terms` that hold it. It does nothing if there is no such contact.
    pub fn bridge(&self, terms: &mut [Term], contact: usize) {
        let (root, has_circuit) =
            (self.root as usize, !matches!(self.drive, Drive::Input | Drive::Control));
        let end = terms.get(root).filter(|_| has_circuit).map_or(root, |group| group.end(root));
        let circuit = terms.iter_mut().enumerate().take(end).skip(root);
        if let Some((at, term)) = circuit.filter(|(_, term)| term.is_contact()).nth(contact) {
            let closed = term.next[usize::from(term.kind == Kind::Front)];
            *term = Term { kind: Kind::Series, operand: at as u32 + 1, next: [closed; 2] };
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Series,
    Parallel,
    Front,
    Back,
}

/// A contact, or the head of a group of them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Term {
    pub(crate) kind: Kind,
    /// A contact's relay, or the term after a group's last.
    pub(crate) operand: u32,
    /// The next contact with the relay down, and with it up.
    pub(crate) next: [u32; 2],
}

impl Term {
    pub(crate) fn is_contact(&self) -> bool {
        matches!(self.kind, Kind::Front | Kind::Back)
    }

    /// The term after this one and all its members, when this one is stored `at`.
    pub(crate) fn end(&self, at: usize) -> usize {
        if self.is_contact() { at + 1 } else { self.operand as usize }
    }
}

/// A whole list of circuits, in scan order.
#[derive(Clone, Copy, Debug)]
pub struct Circuits<'a> {
    pub(crate) relays: &'a [Relay],
    pub(crate) index: &'a [RelayId],
    pub(crate) terms: &'a [Term],
    pub(crate) readers: &'a [RelayId],
}

impl<'a> Circuits<'a> {
    /// The circuits in storage that [`Circuits::build`] has filled, cut to the drawing's
    /// [`Size`](crate::Size).
    pub fn stored(
        relays: &'a [Relay],
        index: &'a [RelayId],
        terms: &'a [Term],
        readers: &'a [RelayId],
    ) -> Self {
        Self { relays, index, terms, readers }
    }

    /// Every relay. A [`RelayId`] is a place in this list.
    pub fn relays(self) -> &'a [Relay] {
        self.relays
    }

    /// The relay of this name, if the list has one.
    pub fn find(self, name: Name) -> Option<RelayId> {
        find(self.relays, self.index, name)
    }

    /// The relays whose circuits have a contact of this one.
    #[inline]
    pub fn readers_of(self, relay: &Relay) -> &'a [RelayId] {
        self.readers.get(relay.readers.0 as usize..relay.readers.1 as usize).unwrap_or_default()
    }

    /// The circuit of a relay. Inputs and controls have none.
    pub fn circuit(self, relay: RelayId) -> Option<Part<'a>> {
        let relay = self.relays.get(relay.index())?;
        let has_circuit = !matches!(relay.drive, Drive::Input | Drive::Control);
        has_circuit.then(|| Part::at(self.terms, relay.root as usize)).flatten()
    }
}

pub(crate) fn find(relays: &[Relay], index: &[RelayId], name: Name) -> Option<RelayId> {
    let name_of = |id: &RelayId| relays.get(id.index()).map(|relay| relay.name);
    index.get(index.binary_search_by_key(&Some(name), name_of).ok()?).copied()
}

/// A circuit, or a part of one.
#[derive(Clone, Debug)]
pub enum Part<'a> {
    /// Closed while the relay is up.
    Front(RelayId),
    /// Closed while the relay is down.
    Back(RelayId),
    /// Closed while every member is.
    Series(Members<'a>),
    /// Closed while any member is.
    Parallel(Members<'a>),
}

impl<'a> Part<'a> {
    fn at(terms: &'a [Term], at: usize) -> Option<Self> {
        let term = terms.get(at)?;
        let relay = RelayId::new(term.operand as usize);
        let members = Members { terms, left: at + 1..term.end(at) };
        Some(match term.kind {
            Kind::Front => Self::Front(relay),
            Kind::Back => Self::Back(relay),
            Kind::Series => Self::Series(members),
            Kind::Parallel => Self::Parallel(members),
        })
    }

    /// Whether current passes, given which relays are up.
    pub fn is_closed(&self, is_up: &impl Fn(RelayId) -> bool) -> bool {
        match self.clone() {
            Self::Front(relay) => is_up(relay),
            Self::Back(relay) => !is_up(relay),
            Self::Series(mut members) => members.all(|member| member.is_closed(is_up)),
            Self::Parallel(mut members) => members.any(|member| member.is_closed(is_up)),
        }
    }
}

/// The members of a group, in order.
#[derive(Clone, Debug)]
pub struct Members<'a> {
    terms: &'a [Term],
    left: Range<usize>,
}

impl<'a> Iterator for Members<'a> {
    type Item = Part<'a>;

    fn next(&mut self) -> Option<Part<'a>> {
        let at = self.left.next()?;
        self.left.start = self.terms.get(at)?.end(at);
        Part::at(self.terms, at)
    }
}
