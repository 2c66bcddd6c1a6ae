//! The aspects that signals can show.

use interlocking_core::{AspectId, Head, Lamp, Lamps, Speed, Unit};
use typed_index_collections::TiVec;

/// One rule of a rulebook.
#[derive(Debug)]
#[non_exhaustive]
pub struct Aspect {
    /// As scripts write it: `medium-approach`.
    pub name: String,
    /// The speed that it allows through the route.
    pub here: Speed,
    /// The speed that it allows at the next signal.
    pub next: Speed,
    /// How it looks.
    pub lamps: Lamps,
    /// Whether speeds alone call for it. The others are known by sight, but never chosen.
    by_speed: bool,
}

/// The proceed aspects of a railroad.
#[derive(Debug)]
#[non_exhaustive]
pub struct Rulebook {
    /// Every aspect but Stop.
    pub aspects: TiVec<AspectId, Aspect>,
}

impl Rulebook {
    /// Rules 1281 to 1292 of the Central Florida Rail Corridor, on three heads.
    pub(crate) fn cfrc() -> Self {
        use Speed::{Limited, Medium, Normal, Restricted, Slow, Stop};
        let rules = [
            ("clear", "G/R/R", Normal, Normal, true),
            ("approach-limited", "Y/fG/R", Normal, Limited, true),
            ("limited-clear", "R/fG/R", Limited, Normal, true),
            ("limited-approach", "R/fY/R", Limited, Stop, true),
            ("approach-medium", "Y/G/R", Normal, Medium, true),
            ("advance-approach", "Y/Y/R", Normal, Normal, false),
            ("medium-clear", "R/G/R", Medium, Normal, true),
            ("medium-approach-medium", "R/Y/fG", Medium, Medium, true),
            ("medium-approach-slow", "R/Y/G", Medium, Slow, true),
            ("medium-advance-approach", "R/Y/Y", Medium, Normal, false),
            ("approach-slow", "Y/R/G", Normal, Slow, true),
            ("approach", "Y/R/R", Normal, Stop, true),
            ("medium-approach", "R/Y/R", Medium, Stop, true),
            ("slow-clear", "R/R/G", Slow, Normal, true),
            ("slow-approach", "R/R/Y", Slow, Stop, true),
            ("restricting", "R/R/L", Restricted, Stop, false),
        ];
        let aspect = |(name, colours, here, next, by_speed): (&str, _, _, _, _)| Aspect {
            name: name.into(),
            here,
            next,
            lamps: lamps(colours),
            by_speed,
        };
        Self { aspects: rules.into_iter().map(aspect).collect() }
    }

    /// The best aspect that allows no more than these speeds. The speed here counts first.
    pub fn best(&self, here: Speed, next: Speed) -> Option<AspectId> {
        let allowed = |a: &Aspect| a.by_speed && a.here <= here && a.next <= next;
        let aspects = self.aspects.iter_enumerated().filter(|(_, aspect)| allowed(aspect));
        aspects.max_by_key(|(_, aspect)| (aspect.here, aspect.next)).map(|(id, _)| id)
    }

    /// The proceed aspect that these lamps show, if they show one.
    pub fn read(&self, lamps: Lamps) -> Option<AspectId> {
        self.aspects.position(|aspect| aspect.lamps == lamps)
    }
}

/// Reads `R/fG/R`: the heads from the top, with `f` for flashing.
fn lamps(colours: &str) -> Lamps {
    let mut lamps = Lamps::STOP;
    for (head, letters) in Head::ALL.into_iter().zip(colours.to_ascii_uppercase().split('/')) {
        for unit in Unit::ALL {
            lamps = lamps.with(Lamp(head, unit), letters.contains(unit.letter()));
        }
    }
    lamps
}

#[cfg(test)]
mod tests {
    use super::*;
    use Speed::{Limited, Medium, Normal, Slow, Stop};

    #[test]
    fn each_pair_of_speeds_has_its_aspect() {
        let book = Rulebook::cfrc();
        let row = |here| {
            [Normal, Limited, Medium, Slow, Stop]
                .map(|next| &*book.aspects[book.best(here, next).unwrap()].name)
        };
        assert_eq!(
            row(Normal),
            ["clear", "approach-limited", "approach-medium", "approach-slow", "approach"]
        );
        assert_eq!(
            row(Limited),
            [
                "limited-clear",
                "limited-approach",
                "limited-approach",
                "limited-approach",
                "limited-approach"
            ]
        );
        assert_eq!(
            row(Medium),
            [
                "medium-clear",
                "medium-approach-medium",
                "medium-approach-medium",
                "medium-approach-slow",
                "medium-approach"
            ]
        );
        assert_eq!(
            row(Slow),
            ["slow-clear", "slow-approach", "slow-approach", "slow-approach", "slow-approach"]
        );
    }

    #[test]
    fn no_two_aspects_look_alike() {
        let book = Rulebook::cfrc();
        for (id, aspect) in book.aspects.iter_enumerated() {
            assert_eq!(book.read(aspect.lamps), Some(id));
        }
        assert_eq!(book.read(Lamps::STOP), None);
        assert_eq!(lamps("R/Y/fG").to_string(), "R/Y/fG");
    }
}
