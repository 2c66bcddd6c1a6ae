//! Everything at a control point that is either on or off, and that a maintainer can get at.

mod alarm;
mod all;
mod code;
mod control;
mod coordinate;
mod face;
mod map;
mod point;
mod words;

pub use self::alarm::Alarm;
pub use self::code::{Code, Turnout};
pub use self::control::Control;
pub use self::face::Face;
pub use self::map::{Levels, PointMap};
pub use self::point::Point;
pub use self::words::{bulb_words, desk_words, noun};

/// Which way a point's state travels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// From the field to the logic.
    Input,
    /// From the logic to the field.
    Output,
    /// From the office to the logic.
    Control,
    /// From the logic to the office.
    Indication,
    /// On no wire of the plant: it is seen, or done, on the spot.
    Sight,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_point_has_its_own_name_and_place() {
        for plan in vital_plans::library::names().map(crate::fixtures::plan) {
            let all = Point::with_spares(&plan);
            assert_eq!(Point::by_name(&plan).len(), all.len());
            let mut levels = Levels::new(&plan);
            assert!(all.iter().all(|&point| !levels.replace(point, true)));
        }
    }
}
