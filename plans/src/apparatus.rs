//! The relays, cables, buses, lamps and machines of a place, which only a person can test.

use std::ops::RangeInclusive;

/// One entry of `[apparatus]`.
#[derive(Clone, Debug)]
pub struct Apparatus {
    /// A machine is named as its switch is, and a signal's lamp as in `2E AY`.
    pub name: String,
    /// Its own interval between tests.
    pub months: Option<u8>,
    /// A cable's wires or a bus's polarities. Each is tested by itself.
    pub parts: Vec<String>,
    /// What it is, with any limits of its own.
    pub kind: ApparatusKind,
}

/// What a piece of apparatus is. A limit that is `None` is the usual one.
#[derive(Clone, Debug)]
pub enum ApparatusKind {
    /// A vital relay.
    Relay {
        /// `None` if it is not known.
        kind: Option<RelayKind>,
        /// It must have picked up by this.
        pickup: Option<Rating>,
        /// It must have dropped away before it is down to this.
        dropaway: Option<Rating>,
    },
    /// A cable.
    Cable {
        /// Insulation under this is a defect.
        megohms: Option<f64>,
    },
    /// An energy bus.
    Bus {
        /// The release value of its most sensitive relay.
        release_ma: Option<f64>,
    },
    /// A bulb.
    Lamp {
        /// At its terminals.
        volts: Option<RangeInclusive<f64>>,
    },
    /// A switch machine.
    Machine {
        /// At its motor, with the clutch slipping.
        volts: Option<RangeInclusive<f64>>,
        /// The time in which its overload relay must work.
        overload_s: Option<RangeInclusive<f64>>,
        /// The current at which that time is taken.
        slip_a: Option<f64>,
    },
}

/// A figure of a relay's specification.
#[derive(Clone, Copy, Debug)]
pub enum Rating {
    /// A current.
    Milliamperes(f64),
    /// A voltage.
    Volts(f64),
}

/// The kinds of relay that 49 CFR 236.106 tells apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RelayKind {
    /// Any that is none of the others.
    Neutral,
    /// Direct current, polar.
    Polar,
    /// Alternating current, vane.
    Vane,
    /// With a magnetic structure of soft iron.
    SoftIron,
    /// Alternating current, centrifugal.
    Centrifugal,
}

impl RelayKind {
    /// Each by the word that users write.
    pub const WORDS: [(&str, Self); 5] = [
        ("neutral", Self::Neutral),
        ("polar", Self::Polar),
        ("vane", Self::Vane),
        ("soft-iron", Self::SoftIron),
        ("centrifugal", Self::Centrifugal),
    ];

    /// The most months between two tests. A relay of unknown kind may be a centrifugal one.
    pub const fn months(kind: Option<Self>) -> u8 {
        match kind {
            Some(Self::Neutral) => 48,
            Some(Self::Polar | Self::Vane | Self::SoftIron) => 24,
            Some(Self::Centrifugal) | None => 12,
        }
    }
}
