//! Takes down the circuits of a [`Drawing`].
//!
//! A circuit may have contacts of relays that are drawn later, and there is no heap in which to
//! keep them until then. So a drawing is drawn more than once: to count, to list the relays, and to
//! wire them.

use crate::circuit::{Kind, find};
use crate::{Drive, Millis, Name, Network, Relay, RelayId, Term};

/// Anything that can draw a list of circuits.
pub trait Drawing {
    /// Draws every relay, in scan order. It must draw the same each time.
    fn draw(&self, sheet: &mut Sheet<'_>);
}

/// How much storage a drawing needs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    /// Relays, inputs and controls.
    pub relays: usize,
    /// Contacts, and the groups that they stand in.
    pub terms: usize,
    /// Contacts.
    pub contacts: usize,
}

impl Size {
    /// Counts a drawing without storing it.
    pub fn of(drawing: &impl Drawing) -> Self {
        Sheet::take_down(drawing, Pass::Count).size
    }
}

pub(crate) enum Pass<'a> {
    Count,
    List(&'a mut [Relay]),
    Wire { relays: &'a [Relay], index: &'a [RelayId], terms: &'a mut [Term] },
}

/// What a [`Drawing`] draws on.
pub struct Sheet<'a> {
    pass: Pass<'a>,
    size: Size,
    timers: u32,
    /// The kind of the group that is being drawn.
    group: Option<Kind>,
    /// The first contact whose relay the drawing lacks.
    pub(crate) missing: Option<Name>,
}

impl<'a> Sheet<'a> {
    pub(crate) fn take_down(drawing: &impl Drawing, pass: Pass<'a>) -> Self {
        let mut sheet = Self { pass, size: Size::default(), timers: 0, group: None, missing: None };
        drawing.draw(&mut sheet);
        sheet
    }

    /// An input from the field.
    pub fn input(&mut self, name: Name) {
        self.list(name, Drive::Input, Millis::ZERO);
    }

    /// A control from the office.
    pub fn control(&mut self, name: Name) {
        self.list(name, Drive::Control, Millis::ZERO);
    }

    /// A relay that is up while its circuit is closed.
    pub fn relay(&mut self, name: Name, circuit: impl Network) {
        self.coil(name, Drive::Circuit, Millis::ZERO, circuit);
    }

    /// A relay that keeps its state through a restart.
    pub fn latch(&mut self, name: Name, circuit: impl Network) {
        self.coil(name, Drive::Latch, Millis::ZERO, circuit);
    }

    /// A relay that picks up after `delay`, and drops at once.
    pub fn timer(&mut self, name: Name, delay: Millis, circuit: impl Network) {
        self.coil(name, Drive::Timer, delay, circuit);
    }

    /// A relay of any kind that has a circuit.
    pub fn coil(&mut self, name: Name, drive: Drive, delay: Millis, circuit: impl Network) {
        self.list(name, drive, delay);
        self.series(|sheet| circuit.draw(sheet));
    }

    /// A front or back contact, for a [`Network`] to draw.
    pub fn contact(&mut self, name: Name, front: bool) {
        let mut operand = 0;
        if let Pass::Wire { relays, index, .. } = self.pass {
            match find(relays, index, name) {
                Some(relay) => operand = relay.index() as u32,
                None => self.missing = self.missing.or(Some(name)),
            }
        }
        self.store(self.size.terms, if front { Kind::Front } else { Kind::Back }, operand);
        self.size.terms += 1;
        self.size.contacts += 1;
    }

    /// Puts what `members` draws in series.
    pub fn series(&mut self, members: impl FnOnce(&mut Self)) {
        self.group(Kind::Series, members);
    }

    /// Puts what `members` draws in parallel.
    pub fn parallel(&mut self, members: impl FnOnce(&mut Self)) {
        self.group(Kind::Parallel, members);
    }

    fn group(&mut self, kind: Kind, members: impl FnOnce(&mut Self)) {
        if self.group == Some(kind) {
            return members(self);
        }
        let head = self.size.terms;
        self.size.terms += 1;
        let outer = self.group.replace(kind);
        members(self);
        self.group = outer;
        self.store(head, kind, self.size.terms as u32);
    }

    fn store(&mut self, at: usize, kind: Kind, operand: u32) {
        if let Pass::Wire { terms, .. } = &mut self.pass
            && let Some(term) = terms.get_mut(at)
        {
            *term = Term { kind, operand, next: [0; 2] };
        }
    }

    fn list(&mut self, name: Name, drive: Drive, delay: Millis) {
        if let Pass::List(relays) = &mut self.pass
            && let Some(relay) = relays.get_mut(self.size.relays)
        {
            let (root, timer) = (self.size.terms as u32, self.timers);
            *relay = Relay { name, drive, delay, root, timer, ..Relay::default() };
        }
        self.size.relays += 1;
        self.timers += u32::from(drive == Drive::Timer);
    }
}
