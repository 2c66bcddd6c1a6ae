//! Numbers the fields of a point, so that the points of one kind form a dense array.

use interlocking_core::{
    Bulb, Colour, Desk, DetectorId, Device, Head, Lamp, LeverId, LineId, LineWire, LockContact,
    PlaceId, Position, SignalId, SwitchId, TrackId, Unit,
};
use vital_plans::{Named, Plan};

use super::{Alarm, Code, Control};

/// A field of a point, as one index of the array that holds the points of its kind.
pub(super) trait Coordinate: Copy {
    /// How many values it can have.
    fn extent(sizes: &Sizes) -> usize;

    /// The number of this value, from 0.
    fn position(self, sizes: &Sizes) -> usize;

    /// The element that it names. `None` for a field such as a position or a lamp.
    fn element(self) -> Option<Named> {
        None
    }
}

/// Each row is a kind of element: its id, the plan's list of them, and how it is named.
macro_rules! elements {
    ($($id:ty, $list:ident, $named:expr;)+) => {
        /// How many elements of each kind a plan has.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) struct Sizes {
            $($list: usize,)+
        }

        impl Sizes {
            pub(super) fn of(plan: &Plan) -> Self {
                Self { $($list: plan.$list.len(),)+ }
            }
        }

        $(impl Coordinate for $id {
            #[inline]
            fn extent(sizes: &Sizes) -> usize {
                sizes.$list
            }

            #[inline]
            fn position(self, _: &Sizes) -> usize {
                self.index()
            }

            fn element(self) -> Option<Named> {
                Some($named(self))
            }
        })+
    };
}

elements! {
    TrackId, tracks, |id| Named::Device(Device::Track(id));
    LeverId, levers, |id| Named::Device(Device::Lever(id));
    SignalId, signals, |id| Named::Device(Device::Signal(id));
    SwitchId, switches, Named::Switch;
    LineId, lines, Named::Line;
    PlaceId, places, Named::Place;
    DetectorId, detectors, Named::Detector;
}

/// Each row is a field that has the same values in every plan: how many, and the number of one.
macro_rules! choices {
    ($($type:ty, $extent:expr, $position:expr;)+) => {
        $(impl Coordinate for $type {
            #[inline]
            fn extent(_: &Sizes) -> usize {
                $extent
            }

            #[inline]
            fn position(self, _: &Sizes) -> usize {
                $position(self)
            }
        })+
    };
}

choices! {
    Position, Position::BOTH.len(), |side| side as usize;
    LineWire, LineWire::BOTH.len(), |wire| wire as usize;
    Desk, Desk::BOTH.len(), |desk| desk as usize;
    LockContact, LockContact::ALL.len(), |contact| contact as usize;
    Code, Code::ALL.len(), Code::number;
    Head, Head::ALL.len(), |head| head as usize;
    Bulb, Head::ALL.len() * Colour::ALL.len(), Bulb::index;
    Lamp, Head::ALL.len() * Unit::ALL.len(),
        |Lamp(head, unit)| head as usize * Unit::ALL.len() + unit as usize;
}

impl Coordinate for Device {
    #[inline]
    fn extent(sizes: &Sizes) -> usize {
        sizes.tracks + sizes.levers + sizes.signals
    }

    #[inline]
    fn position(self, sizes: &Sizes) -> usize {
        match self {
            Self::Track(id) => id.index(),
            Self::Lever(id) => sizes.tracks + id.index(),
            Self::Signal(id) => sizes.tracks + sizes.levers + id.index(),
        }
    }

    fn element(self) -> Option<Named> {
        Some(Named::Device(self))
    }
}

/// Each of these belongs to a device, and knows its own number among that device's.
macro_rules! of_a_device {
    ($($type:ty),+) => {
        $(impl Coordinate for $type {
            #[inline]
            fn extent(sizes: &Sizes) -> usize {
                Device::extent(sizes) * Self::MOST_OF_A_DEVICE
            }

            #[inline]
            fn position(self, sizes: &Sizes) -> usize {
                self.device().position(sizes) * Self::MOST_OF_A_DEVICE + self.number()
            }

            fn element(self) -> Option<Named> {
                self.device().element()
            }
        })+
    };
}

of_a_device!(Control, Alarm);
