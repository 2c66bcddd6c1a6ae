//! Finds the results that were entered on two laptops, and so are in a merged file twice.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::book::PlaceKey;
use super::{Record, Setting};

#[derive(Default)]
pub(crate) struct Twins {
    /// By the hash of what they say: each set of copies, with the entry and the run of each copy. A
    /// sheet may have the same row twice, and those are two results.
    sets: HashMap<u64, Vec<Vec<(i64, i64)>>>,
    /// Where to find the set of an entry that has a twin.
    places: HashMap<i64, (u64, usize)>,
}

impl Twins {
    /// Returns whether the result was there already. `was_known` tells whether an entry was in the file
    /// to which this one was written. It would not have been stored again unless it were another test.
    pub(crate) fn add(
        &mut self,
        id: i64,
        place: (&PlaceKey, Setting),
        record: &Record,
        was_known: impl Fn(i64) -> bool,
    ) -> bool {
        if place.1 == Setting::Simulated {
            return false;
        }
        let mut hasher = DefaultHasher::new();
        (place, record.gist(record.result), &record.amends).hash(&mut hasher);
        let key = hasher.finish();
        let sets = self.sets.entry(key).or_default();
        let at = sets.partition_point(|set| set.iter().any(|&(other, _)| was_known(other)));
        let Some(set) = sets.get_mut(at) else {
            sets.push(vec![(id, record.run)]);
            return false;
        };
        set.push((id, record.run));
        self.places.extend([(set[0].0, (key, at)), (id, (key, at))]);
        true
    }

    /// Every copy of a result, each with its run. `None` if there is only the one.
    pub(crate) fn of(&self, id: i64) -> Option<&[(i64, i64)]> {
        let &(key, at) = self.places.get(&id)?;
        Some(&self.sets[&key][at])
    }
}
