//! Typed ids. Each is an index into the table of its kind.

use core::fmt;

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident,)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(u32);

        impl $id {
            /// The id of the table's entry at `index`.
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            /// The place in the table.
            pub const fn index(self) -> usize {
                self.0 as usize
            }

            /// The ids of a table with `count` entries.
            pub fn first(count: usize) -> impl DoubleEndedIterator<Item = Self> + Clone {
                (0..count).map(Self::new)
            }
        }

        impl From<$id> for usize {
            #[inline]
            fn from(id: $id) -> usize {
                id.index()
            }
        }

        impl From<usize> for $id {
            fn from(index: usize) -> Self {
                Self::new(index)
            }
        }
    )*};
}

ids! {
    /// A track circuit.
    TrackId,
    /// One pair of points: a single switch, or one end of a crossover.
    SwitchId,
    /// What the office controls: one switch, or every end of a crossover.
    LeverId,
    /// A signal.
    SignalId,
    /// A way from a signal to the next signal, or to the edge of the plan.
    RouteId,
    /// One way through one track circuit, in one direction.
    PathId,
    /// A signal's place in the queue for a track circuit.
    ClaimId,
    /// One direction of one block. The two directions of a block are numbered side by side.
    TrafficId,
    /// The line circuits to and from the next control point, at one edge of the plan.
    LineId,
    /// A control point that has a local panel.
    PlaceId,
    /// A slide fence or the like.
    DetectorId,
    /// An aspect of the rulebook.
    AspectId,
    /// A relay, by its place in the scan.
    RelayId,
}

impl TrafficId {
    /// The other direction of the same block.
    pub const fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// How a switch lies. A derail is normal when it derails, and a bridge when it is closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Position {
    /// For the straight or usual route.
    Normal,
    /// For the turnout.
    Reverse,
}

impl Position {
    /// Normal, then reverse.
    pub const BOTH: [Self; 2] = [Self::Normal, Self::Reverse];

    /// The other position.
    pub const fn opposite(self) -> Self {
        match self {
            Self::Normal => Self::Reverse,
            Self::Reverse => Self::Normal,
        }
    }

    /// `N` or `R`, as in the names of routes and relays.
    pub const fn letter(self) -> char {
        match self {
            Self::Normal => 'N',
            Self::Reverse => 'R',
        }
    }
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Normal => "normal",
            Self::Reverse => "reverse",
        })
    }
}

/// What a blocking device can be put on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Device {
    /// A blocked lever refuses throws.
    Lever(LeverId),
    /// A blocked signal refuses requests.
    Signal(SignalId),
    /// No route is set into a blocked track.
    Track(TrackId),
}
