//! Evaluates the circuits.
//!
//! Feed the inputs that changed, call [`Scan::poll`] with the time, and act on the relays that it
//! reports. The result is that of evaluating every circuit once, in order, but only circuits with
//! a contact that moved are looked at.

#![deny(clippy::indexing_slicing, clippy::unwrap_used, clippy::panic)]

mod settle;

use core::fmt;

pub use self::settle::{Picks, Unsettled};
use crate::bits::Bits;
use crate::circuit::ENERGISED;
use crate::{Circuits, Drive, Millis, Relay, RelayId};

/// The memory given to [`Scan::new`] has fewer words than this.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLittleMemory(pub usize);

impl fmt::Display for TooLittleMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the scan needs {} words of memory", self.0)
    }
}

impl core::error::Error for TooLittleMemory {}

/// Where each part of the state lies in the memory.
#[derive(Clone, Copy, Debug)]
struct Layout {
    up: Bits,
    /// Inputs that have energy, and controls that the next scan will see.
    fed: Bits,
    /// Circuits to evaluate. One that is marked behind the scan waits for the next.
    marked: Bits,
    running: Bits,
    /// When each running timer picks up, a word each.
    deadlines: usize,
    words: usize,
}

impl Layout {
    fn of(circuits: Circuits<'_>) -> Self {
        let relays = circuits.relays.len();
        let timers = circuits.relays.iter().filter(|relay| relay.drive == Drive::Timer).count();
        let up = Bits::at(0, relays);
        let fed = Bits::at(up.end, relays);
        let marked = Bits::at(fed.end, relays);
        let running = Bits::at(marked.end, relays);
        Self { up, fed, marked, running, deadlines: running.end, words: running.end + timers }
    }
}

impl Circuits<'_> {
    /// How many words of memory a [`Scan`] of these circuits needs.
    pub fn scan_words(self) -> usize {
        Layout::of(self).words
    }
}

/// The state of every relay, in memory `M` that the caller gives: an array, a slice or a vector.
///
/// Each method that takes the circuits must be given those that the scan was made for.
#[derive(Clone, Debug)]
pub struct Scan<M> {
    memory: M,
    layout: Layout,
    /// No timer picks up before this.
    earliest: Millis,
}

impl<M: AsRef<[u64]> + AsMut<[u64]>> Scan<M> {
    /// A scan at power-up, with every relay down.
    pub fn new(circuits: Circuits<'_>, mut memory: M) -> Result<Self, TooLittleMemory> {
        let layout = Layout::of(circuits);
        memory.as_mut().get_mut(..layout.words).ok_or(TooLittleMemory(layout.words))?.fill(0);
        let mut scan = Self { memory, layout, earliest: Millis::NEVER };
        scan.restart(circuits, |_, _| ());
        Ok(scan)
    }

    /// Loses power: every relay but a latch drops, and is reported to `moved`. What the field and
    /// the office are feeding is not lost.
    pub fn restart(&mut self, circuits: Circuits<'_>, mut moved: impl FnMut(RelayId, bool)) {
        let (memory, layout) = (self.memory.as_mut(), &self.layout);
        for (at, relay) in circuits.relays.iter().enumerate() {
            if relay.drive != Drive::Latch && layout.up.has(memory, at) {
                layout.up.set(memory, at, false);
                moved(RelayId::new(at), false);
            }
            layout.running.set(memory, at, false);
            layout.marked.set(memory, at, true);
        }
        self.earliest = Millis::NEVER;
    }

    /// Puts a latch up again, from the caller's own record of it, and restarts.
    pub fn restore(&mut self, circuits: Circuits<'_>, latch: RelayId) {
        if circuits.relays.get(latch.index()).is_some_and(|relay| relay.drive == Drive::Latch) {
            self.layout.up.set(self.memory.as_mut(), latch.index(), true);
            self.restart(circuits, |_, _| ());
        }
    }

    /// Sets an input until it is fed again, or a control for the next scan.
    pub fn feed(&mut self, relay: RelayId, energised: bool) {
        self.layout.fed.set(self.memory.as_mut(), relay.index(), energised);
        self.layout.marked.set(self.memory.as_mut(), relay.index(), true);
    }

    /// Whether the relay was up at the end of the last scan.
    pub fn is_up(&self, relay: RelayId) -> bool {
        self.layout.up.has(self.memory.as_ref(), relay.index())
    }

    /// When the timer will pick up, if it is running.
    pub fn deadline(&self, circuits: Circuits<'_>, timer: RelayId) -> Option<Millis> {
        let memory = self.memory.as_ref();
        let relay = circuits.relays.get(timer.index())?;
        let deadline = memory.get(self.layout.deadlines + relay.timer as usize)?;
        self.layout.running.has(memory, timer.index()).then_some(Millis(*deadline))
    }

    /// Unless something is fed, no scan before this time moves a relay. It is zero while there is
    /// work for the very next scan, and [`Millis::NEVER`] at rest.
    pub fn poll_at(&self) -> Millis {
        match self.layout.marked.next(self.memory.as_ref(), 0) {
            Some(_) => Millis::ZERO,
            None => self.earliest,
        }
    }

    /// Runs one scan at `now`, and reports each relay that moves. Time must not go back.
    pub fn poll(
        &mut self,
        circuits: Circuits<'_>,
        now: Millis,
        mut moved: impl FnMut(RelayId, bool),
    ) {
        if now >= self.earliest {
            self.mark_due_timers(circuits, now);
        }
        let marked = self.layout.marked;
        let mut from = 0;
        while let Some(at) = marked.take(self.memory.as_mut(), from) {
            from = at + 1;
            let Some(relay) = circuits.relays.get(at) else { break };
            let is_up = self.evaluate(circuits, at, relay, now);
            if self.put(circuits, at, relay, is_up) {
                moved(RelayId::new(at), is_up);
            }
        }
    }

    /// Returns whether the relay moved. If so, the circuits that have its contacts are marked.
    #[inline]
    fn put(&mut self, circuits: Circuits<'_>, at: usize, relay: &Relay, is_up: bool) -> bool {
        let (memory, Layout { up, marked, .. }) = (self.memory.as_mut(), self.layout);
        let moves = is_up != up.has(memory, at);
        if moves {
            up.flip(memory, at);
            circuits.readers_of(relay).iter().for_each(|it| marked.insert(memory, it.index()));
        }
        moves
    }

    fn mark_due_timers(&mut self, circuits: Circuits<'_>, now: Millis) {
        self.earliest = Millis::NEVER;
        let mut from = 0;
        while let Some(at) = self.layout.running.next(self.memory.as_ref(), from) {
            from = at + 1;
            match self.deadline(circuits, RelayId::new(at)) {
                Some(deadline) if deadline > now => self.earliest = self.earliest.min(deadline),
                _ => self.layout.marked.set(self.memory.as_mut(), at, true),
            }
        }
    }

    #[inline]
    fn evaluate(&mut self, circuits: Circuits<'_>, at: usize, relay: &Relay, now: Millis) -> bool {
        let Layout { fed, marked, .. } = self.layout;
        match relay.drive {
            Drive::Circuit | Drive::Latch | Drive::NextScan => self.is_energised(circuits, relay),
            Drive::Timer => self.run_timer(circuits, at, relay, now),
            Drive::Input => fed.has(self.memory.as_ref(), at),
            Drive::Control => {
                let pulse = fed.has(self.memory.as_ref(), at);
                fed.set(self.memory.as_mut(), at, false);
                marked.set(self.memory.as_mut(), at, pulse);
                pulse
            }
        }
    }

    /// Follows the current. Every step leads to a later term, or off the end, so this is bounded.
    #[inline]
    fn is_energised(&self, circuits: Circuits<'_>, relay: &Relay) -> bool {
        let memory = self.memory.as_ref();
        let mut at = relay.entry;
        while let Some(term) = circuits.terms.get(at as usize) {
            let [if_down, if_up] = term.next;
            at = if self.layout.up.has(memory, term.operand as usize) { if_up } else { if_down };
        }
        at == ENERGISED
    }

    fn run_timer(&mut self, circuits: Circuits<'_>, at: usize, relay: &Relay, now: Millis) -> bool {
        let id = RelayId::new(at);
        let energised = self.is_energised(circuits, relay);
        let deadline = self.deadline(circuits, id).unwrap_or(now + relay.delay);
        let is_up = energised && (self.is_up(id) || now >= deadline);
        let running = energised && !is_up;

        let memory = self.memory.as_mut();
        self.layout.running.set(memory, at, running);
        if running && let Some(slot) = memory.get_mut(self.layout.deadlines + relay.timer as usize)
        {
            *slot = deadline.0;
            self.earliest = self.earliest.min(deadline);
        }
        is_up
    }
}
