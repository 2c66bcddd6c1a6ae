//! The kinds of contact and control that one element has several of.

use crate::{LeverId, Name, Position, SignalId};

/// A control that a local panel has as well as the office.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Button {
    /// [`Name::Throw`].
    Throw(LeverId, Position),
    /// [`Name::Clear`].
    Clear(SignalId),
    /// [`Name::Cancel`].
    Cancel(SignalId),
    /// [`Name::CallOn`].
    CallOn(SignalId),
    /// [`Name::Fleet`].
    Fleet(SignalId),
}

impl Button {
    /// The office's control.
    pub const fn office(self) -> Name {
        match self {
            Self::Throw(lever, position) => Name::Throw(lever, position),
            Self::Clear(signal) => Name::Clear(signal),
            Self::Cancel(signal) => Name::Cancel(signal),
            Self::CallOn(signal) => Name::CallOn(signal),
            Self::Fleet(signal) => Name::Fleet(signal),
        }
    }
}

/// Where a control point can be worked from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Desk {
    /// The dispatcher's.
    Office,
    /// The panel in the bungalow.
    Local,
}

impl Desk {
    /// The office, then the local panel.
    pub const BOTH: [Self; 2] = [Self::Office, Self::Local];

    /// The other desk.
    pub const fn other(self) -> Self {
        match self {
            Self::Office => Self::Local,
            Self::Local => Self::Office,
        }
    }
}

/// A contact of an electric lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LockContact {
    /// `WLZ`: the door is open, which asks for the unlock. A dead wire asks for nothing.
    Asked,
    /// `WLP`: the lock is down.
    Down,
    /// `SEAL`: the emergency release has not been used.
    Sealed,
}

impl LockContact {
    /// All three.
    pub const ALL: [Self; 3] = [Self::Asked, Self::Down, Self::Sealed];
}

/// One of the two line circuits that run each way between control points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum LineWire {
    /// `L`: the sender's part of the block is clear, and it is sending nothing into it.
    Block,
    /// `H`: the sender's first signal is clear for normal speed.
    Home,
}

impl LineWire {
    /// Both.
    pub const BOTH: [Self; 2] = [Self::Block, Self::Home];
}
