//! The aspects that signals can show.

use std::sync::LazyLock;

use interlocking_core::{Ahead, AspectId, Bulb, Bulbs, Colour, Head, Lamp, Lamps, Speed, Unit};
use typed_index_collections::TiVec;

use crate::{Limit, Source, read};

/// One rule of a rulebook.
#[derive(Clone, Debug)]
pub struct Aspect {
    /// As scripts write it: `medium-approach`.
    pub name: String,
    /// The speed that it allows through the route.
    pub here: Speed,
    /// What it prepares a train for at the next signal.
    pub next: Ahead,
    /// How it looks on one, two and three heads.
    pub(crate) forms: [Option<Lamps>; 3],
}

impl Aspect {
    /// How it looks on this many heads, if they can show it.
    pub fn lamps(&self, heads: usize) -> Option<Lamps> {
        *self.forms.get(heads.checked_sub(1)?)?
    }

    /// Whether it allows nothing that `other` does not.
    pub fn is_within(&self, other: &Aspect) -> bool {
        let next = match (self.next, other.next) {
            (Ahead::Speed(ours), Ahead::Speed(theirs)) => ours <= theirs,
            (Ahead::Speed(ours), Ahead::Short) => ours <= Speed::Medium,
            (Ahead::Short, theirs) => matches!(theirs, Ahead::Short | Ahead::Speed(Speed::Normal)),
        };
        self.here <= other.here && next
    }

    /// The bulbs without which it would not look like itself. Reds at the bottom can often go dark.
    pub fn needs(&self, heads: usize) -> Bulbs {
        let lamps = self.lamps(heads);
        let fewest = (1..=heads).rev().take_while(|&fewer| self.lamps(fewer) == lamps).last();
        lamps.zip(fewest).map_or(Bulbs::NONE, |(lamps, fewest)| lamps.bulbs(fewest))
    }
}

/// The proceed aspects of a railroad.
#[derive(Clone, Debug)]
pub struct Rulebook {
    /// Every aspect but Stop.
    pub aspects: TiVec<AspectId, Aspect>,
    /// What all red is called on an intermediate signal, which has a number plate.
    pub plate: Option<String>,
    /// The file that it was read from.
    pub source: Source,
    /// Whether its aspects say `diverging` in place of a speed. That is kept as medium speed.
    pub(crate) leaves_speed_open: bool,
}

impl Rulebook {
    /// Rules 1281 to 1292 of the Central Florida Rail Corridor.
    pub(crate) fn cfrc() -> Self {
        static CFRC: LazyLock<Rulebook> = LazyLock::new(|| {
            let source = Source::new("cfrc", include_str!("../library/rulebooks/cfrc.toml"));
            read::rulebook(&source).expect("the shipped rulebook is sound")
        });
        CFRC.clone()
    }

    /// A rulebook that ships inside the program.
    pub(crate) fn shipped(name: &str) -> Option<Self> {
        let gcor = || Source::new("gcor", include_str!("../library/rulebooks/gcor.toml"));
        match &*name.to_ascii_lowercase() {
            "cfrc" => Some(Self::cfrc()),
            "gcor" => Some(read::rulebook(&gcor()).expect("the shipped rulebook is sound")),
            _ => None,
        }
    }

    /// Whether its aspects tell the route, and leave the speed of each turnout to the timetable.
    pub fn signals_routes(&self) -> bool {
        self.leaves_speed_open
            || self.aspects.iter().any(|aspect| aspect.name.contains("diverging"))
    }

    /// The speed that an aspect must have, for a turnout.
    pub(crate) fn speed_for(&self, limit: Limit) -> Speed {
        let is_named_apart = [Speed::Normal, Speed::Restricted].map(Limit::named).contains(&limit);
        if self.leaves_speed_open && !is_named_apart { Speed::Medium } else { limit.speed }
    }

    /// What it calls a speed.
    pub fn word(&self, speed: Speed) -> String {
        if self.leaves_speed_open && speed == Speed::Medium {
            "diverging".into()
        } else {
            speed.to_string()
        }
    }

    /// Two aspects that one signal could show, and that say the same.
    pub(crate) fn synonyms(&self) -> Option<[&Aspect; 2]> {
        self.aspects.iter().enumerate().find_map(|(at, one)| {
            let is_same = |other: &&Aspect| {
                (other.here, other.next) == (one.here, one.next)
                    && one
                        .forms
                        .iter()
                        .zip(other.forms)
                        .any(|(ours, theirs)| ours.and(theirs).is_some())
            };
            Some([self.aspects.raw[..at].iter().find(is_same)?, one])
        })
    }

    fn on(&self, heads: usize) -> impl Iterator<Item = (AspectId, &Aspect)> {
        self.aspects.iter_enumerated().filter(move |(_, aspect)| aspect.lamps(heads).is_some())
    }

    /// The best aspect that allows no more than these speeds. The speed here counts first.
    pub fn best(&self, heads: usize, here: Speed, next: Speed) -> Option<AspectId> {
        let allowed = self.on(heads).filter_map(|(id, aspect)| match aspect.next {
            Ahead::Speed(speed) if aspect.here <= here && speed <= next => {
                Some((aspect.here, speed, id))
            }
            _ => None,
        });
        allowed.max().map(|best| best.2)
    }

    /// The least that a signal allows when it is clear for a diverging route.
    pub fn diverging_speed(&self) -> Speed {
        if self.signals_routes() { Speed::Medium } else { Speed::Slow }
    }

    /// The aspect for this speed that warns of a Stop at the second signal.
    pub(crate) fn advance(&self, heads: usize, here: Speed) -> Option<AspectId> {
        self.on(heads).find(|(_, it)| it.here == here && it.next == Ahead::Short).map(|it| it.0)
    }

    /// The proceed aspect that these lamps show, if they show one.
    pub fn read(&self, heads: usize, lamps: Lamps) -> Option<AspectId> {
        self.aspects.position(|aspect| aspect.lamps(heads) == Some(lamps))
    }

    /// The proceed aspect that they look like at night, when a head with a dead bulb is not seen.
    pub fn read_at_night(
        &self,
        heads: usize,
        lamps: Lamps,
        is_whole: impl Fn(Bulb) -> bool,
    ) -> Option<AspectId> {
        let (mut seen, mut count) = (Lamps::STOP, 0);
        for bulb @ Bulb(head, colour) in lamps.bulbs(heads).iter() {
            if is_whole(bulb) {
                let place = *Head::ALL.get(count)?;
                if colour != Colour::Red {
                    seen = seen.with(Lamp(place, Unit::ALL[colour as usize]), true);
                }
                seen = seen.with(Lamp(place, Unit::Flasher), lamps.has(Lamp(head, Unit::Flasher)));
                count += 1;
            }
        }
        self.read(count, seen)
    }
}

#[cfg(test)]
mod tests {
    use Speed::{Limited, Medium, Normal, Slow, Stop};

    use super::*;

    #[test]
    fn each_pair_of_speeds_has_its_aspect() {
        let book = Rulebook::cfrc();
        let row = |here| {
            [Normal, Limited, Medium, Slow, Stop]
                .map(|next| &*book.aspects[book.best(3, here, next).unwrap()].name)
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
    fn a_dark_head_makes_another_aspect_unless_its_bulb_is_needed() {
        let book = Rulebook::cfrc();
        let mut worse = Vec::new();
        for (id, aspect) in book.aspects.iter_enumerated() {
            let lamps = aspect.lamps(3).unwrap();
            for dead in lamps.bulbs(3).iter() {
                let seen = book.read_at_night(3, lamps, |bulb| bulb != dead);
                assert!(seen == Some(id) || aspect.needs(3).has(dead), "{} {dead}", aspect.name);
                let seen = seen.map(|seen| &book.aspects[seen]).filter(|it| !it.is_within(aspect));
                worse.extend(seen.map(|seen| format!("{} {dead} {}", aspect.name, seen.name)));
            }
        }
        for case in [
            "medium-clear AR clear",
            "approach-medium AY clear",
            "medium-approach AR approach",
            "approach-slow BR approach-medium",
        ] {
            assert!(worse.iter().any(|it| it == case), "{case}");
        }
    }
}
