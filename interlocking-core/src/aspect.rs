//! Speeds, and the lamps that show them.

use core::fmt;

/// A speed that an aspect allows, slowest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Speed {
    /// Speed zero.
    Stop,
    /// Able to stop in half the distance seen.
    Restricted,
    /// 15 mph.
    Slow,
    /// 30 mph.
    Medium,
    /// 45 mph.
    Limited,
    /// The authorised speed of the track.
    Normal,
}

impl fmt::Display for Speed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Stop => "stop",
            Self::Restricted => "restricted",
            Self::Slow => "slow",
            Self::Medium => "medium",
            Self::Limited => "limited",
            Self::Normal => "normal",
        })
    }
}

/// A head of a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    /// The top head.
    A,
    /// The middle head.
    B,
    /// The bottom head.
    C,
}

impl Head {
    /// From the top down.
    pub const ALL: [Self; 3] = [Self::A, Self::B, Self::C];
}

/// What the logic can energise in a head. Red is not among them: it is lit over the back contacts
/// of the others, so that a signal with no energy shows Stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Unit {
    /// The green lamp.
    Green,
    /// The yellow lamp.
    Yellow,
    /// The lunar white lamp.
    Lunar,
    /// Puts the lit lamp on the flasher.
    Flasher,
}

impl Unit {
    /// Every unit of a head.
    pub const ALL: [Self; 4] = [Self::Green, Self::Yellow, Self::Lunar, Self::Flasher];

    /// `G`, `Y`, `L` or `F`.
    pub const fn letter(self) -> char {
        match self {
            Self::Green => 'G',
            Self::Yellow => 'Y',
            Self::Lunar => 'L',
            Self::Flasher => 'F',
        }
    }
}

/// One output to a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lamp(pub Head, pub Unit);

impl Lamp {
    const fn bit(self) -> u16 {
        1 << (self.0 as usize * Unit::ALL.len() + self.1 as usize)
    }
}

/// Head and unit: `AG` is the top head's green.
impl fmt::Display for Lamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}{}", self.0, self.1.letter())
    }
}

/// The outputs that are energised on one signal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lamps(u16);

impl Lamps {
    /// Nothing energised: every head is red.
    pub const STOP: Self = Self(0);

    /// The same set, with one lamp on or off.
    pub const fn with(self, lamp: Lamp, on: bool) -> Self {
        Self(if on { self.0 | lamp.bit() } else { self.0 & !lamp.bit() })
    }

    /// The lamps of either set.
    pub const fn union(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Whether `lamp` is on.
    pub const fn has(self, lamp: Lamp) -> bool {
        self.0 & lamp.bit() != 0
    }

    /// The lamps that are on, from the top down.
    pub fn iter(self) -> impl Iterator<Item = Lamp> {
        let every = Head::ALL.into_iter().flat_map(|head| Unit::ALL.map(|unit| Lamp(head, unit)));
        every.filter(move |&lamp| self.has(lamp))
    }
}

/// As rulebooks write it: `R/fG/R`.
impl fmt::Display for Lamps {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for head in Head::ALL {
            if head != Head::A {
                f.write_str("/")?;
            }
            if self.has(Lamp(head, Unit::Flasher)) {
                f.write_str("f")?;
            }
            let mut lit = self.iter().filter(|l| l.0 == head && l.1 != Unit::Flasher).peekable();
            if lit.peek().is_none() {
                f.write_str("R")?;
            }
            lit.try_for_each(|lamp| write!(f, "{}", lamp.1.letter()))?;
        }
        Ok(())
    }
}
