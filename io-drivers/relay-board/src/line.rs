//! One input or output, with its polarity.

use embedded_hal::digital::{InputPin, OutputPin, PinState};
use interlocking_core::Millis;

/// The electrical level that means "on". Most cheap relay boards are active-low.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Active {
    /// High is on.
    High,
    /// Low is on.
    Low,
}

impl Active {
    /// The level that means `on`, or off.
    pub fn level(self, on: bool) -> PinState {
        PinState::from(on == (self == Self::High))
    }
}

/// A contact that is on in its permissive state.
#[derive(Debug)]
pub struct Input<I> {
    pin: I,
    active: Active,
    debounce: Millis,
    on_since: Option<Millis>,
    /// Whether it has read off since the start, or since it last could not be read.
    was_off: bool,
}

impl<I: InputPin> Input<I> {
    /// It reads off at once, and on only after `debounce` without a break.
    pub fn new(pin: I, active: Active, debounce: Millis) -> Self {
        Self { pin, active, debounce, on_since: None, was_off: false }
    }

    pub(crate) fn sample(&mut self, now: Millis) -> Result<(), I::Error> {
        let (since, was_off) = (self.on_since.take(), core::mem::take(&mut self.was_off));
        let on = PinState::from(self.pin.is_high()?) == self.active.level(true);
        self.on_since = on.then(|| since.unwrap_or(now));
        self.was_off = was_off || !on;
        Ok(())
    }

    pub(crate) fn is_on(&self, now: Millis) -> bool {
        self.on_since.is_some_and(|since| now - since >= self.debounce)
    }

    pub(crate) fn level(&self, now: Millis) -> Option<bool> {
        if self.is_on(now) { Some(true) } else { self.was_off.then_some(false) }
    }
}

/// A relay's coil.
#[derive(Debug)]
pub struct Output<O, I> {
    pin: O,
    active: Active,
    pub(crate) readback: Option<Input<I>>,
    pub(crate) on: bool,
    /// Since when its contact has said on, with the coil off.
    pub(crate) stuck_since: Option<Millis>,
}

impl<O: OutputPin, I: InputPin> Output<O, I> {
    /// `pin` must have become an output at `active.level(false)`, or the relay has already clicked.
    pub fn new(pin: O, active: Active) -> Self {
        Self { pin, active, readback: None, on: false, stuck_since: None }
    }

    /// Adds a spare contact of the relay, which is at the level `active` while the relay is on.
    pub fn with_readback(self, pin: I, active: Active) -> Self {
        Self { readback: Some(Input::new(pin, active, Millis::ZERO)), ..self }
    }

    pub(crate) fn drive(&mut self, on: bool) -> Result<(), O::Error> {
        self.pin.set_state(self.active.level(on))?;
        self.on = on;
        Ok(())
    }
}
