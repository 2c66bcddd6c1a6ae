//! Finds the runs that were stored by a wrong clock.
//!
//! Each run and each merge is stamped with its computer's time, and along a chain the true times can
//! only rise. So where the stamps fall, one side is wrong. The stamps that agree with the most others
//! are trusted, and in a tie neither side is.

use jiff::Timestamp;

use super::chain::{Chain, Position};

pub(crate) const DAY: i64 = 86_400;
/// The start of 1990. A date before that is a slip of the hand, or a clock that lost its battery.
pub(crate) const ABSURD: i64 = 631_152_000;
/// The start of 2026. No release had stored anything by then.
pub(crate) const FIRST_RELEASE: i64 = 1_767_225_600;

/// What a computer's clock said as it stored an entry.
#[derive(Clone)]
pub(crate) struct Stamp {
    pub(crate) position: Position,
    /// Since 1970.
    pub(crate) second: i64,
    pub(crate) trust: Trust,
}

/// The best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trust {
    Trusted,
    Doubted,
    /// It cannot be right, whatever the others say.
    Wrong,
}

impl Stamp {
    pub(crate) fn new(position: Position, text: &str) -> Self {
        let second = text.parse().map_or(0, Timestamp::as_second);
        Self {
            position,
            second,
            trust: if second < ABSURD { Trust::Wrong } else { Trust::Trusted },
        }
    }
}

#[derive(Default)]
pub(crate) struct Clocks {
    pub(crate) stamps: Vec<Stamp>,
    /// For each branch, in the order of its numbers.
    bounds: Vec<Vec<Bound>>,
}

/// The earliest stamps that follow every entry of a branch up to a number.
struct Bound {
    number: i64,
    trusted: Option<i64>,
    possible: Option<i64>,
}

impl Clocks {
    /// Call this once every stamp is in.
    pub(crate) fn compare(&mut self, chain: &Chain) {
        let mut by_branch = vec![Vec::new(); chain.branches.len()];
        for (at, stamp) in self.stamps.iter().enumerate() {
            by_branch[stamp.position.branch].push(at);
        }
        let mut verdicts = Vec::new();
        for (branch, own) in by_branch.iter().enumerate() {
            let (mut path, mut fork) = (own.clone(), &chain.branches[branch].fork);
            while let Some(Position { branch, number, .. }) = *fork {
                let before = by_branch[branch].iter().copied();
                path.splice(..0, before.filter(|&at| self.stamps[at].position.number <= number));
                fork = &chain.branches[branch].fork;
            }
            verdicts.extend(self.distrusted(&path));
        }
        for (at, trust) in verdicts {
            self.stamps[at].trust = self.stamps[at].trust.max(trust);
        }
        self.bounds = (0..chain.branches.len()).map(|branch| self.bounds_of(branch)).collect();
    }

    /// `path` has the stamps of one chain, from its first entry to its last.
    fn distrusted(&self, path: &[usize]) -> Vec<(usize, Trust)> {
        let (mut verdicts, mut possible, mut seconds) = (Vec::new(), Vec::new(), Vec::<i64>::new());
        let mut is_released = false;
        for &at in path {
            let Stamp { second, trust, .. } = self.stamps[at];
            if trust == Trust::Wrong || is_released && second < FIRST_RELEASE {
                verdicts.push((at, Trust::Wrong));
                continue;
            }
            is_released |= second >= FIRST_RELEASE;
            // A clock that is set back by some hours, or to another zone, is not wrong in its date.
            let last = seconds.last().copied().filter(|last| (0..DAY).contains(&(last - second)));
            seconds.push(last.unwrap_or(second));
            possible.push(at);
        }
        let doubted = possible.into_iter().zip(in_every_longest_rise(&seconds));
        verdicts.extend(doubted.filter(|&(_, agrees)| !agrees).map(|(at, _)| (at, Trust::Doubted)));
        verdicts
    }

    fn bounds_of(&self, branch: usize) -> Vec<Bound> {
        let bounds = self.stamps.iter().filter_map(|Stamp { position, second, trust }| {
            let own = (position.branch == branch).then_some(position.number - 1);
            Some(Bound {
                number: own.or(position.seen.get(branch).copied())?,
                trusted: (*trust == Trust::Trusted).then_some(*second),
                possible: (*trust != Trust::Wrong).then_some(*second),
            })
        });
        let mut bounds = Vec::from_iter(bounds);
        bounds.sort_by_key(|bound| bound.number);
        let earlier = |one: Option<i64>, other: Option<i64>| one.into_iter().chain(other).min();
        for at in (1..bounds.len()).rev() {
            bounds[at - 1].trusted = earlier(bounds[at - 1].trusted, bounds[at].trusted);
            bounds[at - 1].possible = earlier(bounds[at - 1].possible, bounds[at].possible);
        }
        bounds
    }

    /// The earliest time at which something was stored after the entry, by a clock that is at least
    /// as good as `trust`.
    pub(crate) fn stored_by(&self, entry: &Position, trust: Trust) -> Option<i64> {
        let bounds = self.bounds.get(entry.branch)?;
        let bound = bounds.get(bounds.partition_point(|bound| bound.number < entry.number))?;
        if trust == Trust::Trusted { bound.trusted } else { bound.possible }
    }
}

/// For each number, whether it is in every longest subsequence that never falls.
fn in_every_longest_rise(numbers: &[i64]) -> Vec<bool> {
    let ending = rise_lengths(numbers.iter().copied());
    let mut starting = rise_lengths(numbers.iter().rev().map(|number| -number));
    starting.reverse();
    let longest = ending.iter().copied().max().unwrap_or(0);
    let is_in_one = |at: usize| ending[at] + starting[at] - 1 == longest;
    let mut rivals = vec![0; longest + 1];
    (0..numbers.len()).filter(|&at| is_in_one(at)).for_each(|at| rivals[ending[at]] += 1);
    (0..numbers.len()).map(|at| is_in_one(at) && rivals[ending[at]] == 1).collect()
}

/// The length of the longest such subsequence that ends at each number, by patience sorting.
fn rise_lengths(numbers: impl Iterator<Item = i64>) -> Vec<usize> {
    let mut piles = Vec::new();
    let lengths = numbers.map(|number| {
        let at = piles.partition_point(|&top| top <= number);
        if at == piles.len() {
            piles.push(number)
        } else {
            piles[at] = number
        }
        at + 1
    });
    lengths.collect()
}

#[cfg(test)]
mod tests {
    use super::in_every_longest_rise;

    #[test]
    fn the_majority_is_trusted_and_in_a_tie_neither_side_is() {
        assert_eq!(in_every_longest_rise(&[1, 2, 2, 3]), [true; 4]);
        assert_eq!(in_every_longest_rise(&[1, 9, 2, 3]), [true, false, true, true]);
        assert_eq!(in_every_longest_rise(&[5, 6, 1, 7]), [true, true, false, true]);
        assert_eq!(in_every_longest_rise(&[1, 9, 2]), [true, false, false]);
    }
}
