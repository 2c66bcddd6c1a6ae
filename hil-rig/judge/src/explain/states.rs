//! The states that the relays went through in a run, one for each move.

use std::collections::HashSet;

use fixedbitset::FixedBitSet;
use vital_bench::Bench;
use vital_logic::microlok::{Expression, Origin};

use super::edit::{Literal, Spot, Tweak};

/// Of one run the last are kept, and of many an even share.
const MOST_OF_A_RUN: usize = 512;
const MOST_IN_A_SAMPLE: usize = 4096;

/// Which relays are up in each.
#[derive(Default)]
pub(super) struct States(pub(super) Vec<FixedBitSet>);

impl States {
    /// Takes the bench's trace. Each state is kept once, where it was last seen.
    pub(super) fn of(bench: &mut Bench) -> Self {
        let count = bench.logic().map_or(0, |(logic, _)| logic.circuits().relays().len());
        let Some(trace) = bench.take_trace() else { return Self::default() };
        let (moves, mut up) = (Vec::from_iter(trace.moves()), FixedBitSet::with_capacity(count));
        let mut before = Vec::new();
        for &(relay, is_up) in &moves {
            before.push(up[relay.index()]);
            up.set(relay.index(), is_up);
        }
        let (mut states, mut seen) = (Vec::new(), HashSet::new());
        for (&(relay, _), was_up) in moves.iter().zip(before).skip(count - 1).rev() {
            if states.len() < MOST_OF_A_RUN && !seen.contains(&up) {
                seen.insert(up.clone());
                states.push(up.clone());
            }
            up.set(relay.index(), was_up);
        }
        states.reverse();
        Self(states)
    }

    pub(super) fn sample<'a>(runs: impl Iterator<Item = &'a Self>) -> Self {
        let mut seen = HashSet::new();
        let all = Vec::from_iter(runs.flat_map(|run| &run.0).filter(|&state| seen.insert(state)));
        Self(
            all.iter()
                .step_by(all.len().div_ceil(MOST_IN_A_SAMPLE).max(1))
                .copied()
                .cloned()
                .collect(),
        )
    }

    /// For each bit of the program, the states in which it is up.
    pub(super) fn columns(&self, origin: &Origin) -> Columns {
        let column = |contact: &Expression| {
            let word = |states: &[FixedBitSet]| {
                let each = states.iter().map(|up| u64::from(contact.is_closed(&|relay| up[relay])));
                each.rev().fold(0, |word, bit| word << 1 | bit)
            };
            self.0.chunks(64).map(word).collect()
        };
        Columns { bits: origin.contacts.iter().map(column).collect(), count: self.0.len() }
    }
}

pub(super) struct Columns {
    bits: Vec<Vec<u64>>,
    count: usize,
}

impl Columns {
    fn made(&self, (bit, front): Literal, word: usize) -> u64 {
        self.bits[bit][word] ^ if front { 0 } else { u64::MAX }
    }

    /// The bits of a word that stand for states.
    fn used(&self, word: usize) -> u64 {
        u64::MAX >> (64 * (word + 1)).saturating_sub(self.count)
    }

    fn closed(&self, circuit: &Expression, word: usize) -> u64 {
        match circuit {
            &Expression::Contact(bit, front) => self.made((bit, front), word),
            Expression::All(members) => {
                members.iter().fold(u64::MAX, |all, it| all & self.closed(it, word))
            }
            Expression::Any(members) => {
                members.iter().fold(0, |any, it| any | self.closed(it, word))
            }
        }
    }

    /// In how many states one circuit is closed and the other open.
    pub(super) fn count_differences(&self, [one, other]: [&Expression; 2]) -> u32 {
        let differ = |word| (self.closed(one, word) ^ self.closed(other, word)) & self.used(word);
        (0..self.count.div_ceil(64)).map(|word| differ(word).count_ones()).sum()
    }

    pub(super) fn at(&self, spot: &Spot<'_>) -> SpotColumns<'_> {
        let of_word = |word| {
            let (mut part, mut decides) = (spot.whole, self.used(word));
            for &at in &spot.path {
                let (Expression::All(members) | Expression::Any(members)) = part else { break };
                let is_in_series = matches!(part, Expression::All(_));
                for (_, other) in members.iter().enumerate().filter(|&(place, _)| place != at) {
                    let closed = self.closed(other, word);
                    decides &= if is_in_series { closed } else { !closed };
                }
                part = &members[at];
            }
            (decides != 0).then(|| Deciding { word, decides, closed: self.closed(part, word) })
        };
        SpotColumns { all: self, words: (0..self.count.div_ceil(64)).filter_map(of_word).collect() }
    }
}

/// The states in which a whole circuit follows one part of it. A change to that part matters in no other.
pub(super) struct SpotColumns<'a> {
    all: &'a Columns,
    words: Vec<Deciding>,
}

/// Of 64 states, those in which the part decides, and those in which it is closed.
struct Deciding {
    word: usize,
    decides: u64,
    closed: u64,
}

impl SpotColumns<'_> {
    fn differences(&self, tweak: Tweak) -> impl Iterator<Item = u64> {
        self.words.iter().map(move |&Deciding { word, decides, closed }| {
            let new = match tweak {
                Tweak::Add { contact, in_series: true } => closed & self.all.made(contact, word),
                Tweak::Add { contact, in_series: false } => closed | self.all.made(contact, word),
                Tweak::Remove { in_series: true } => u64::MAX,
                Tweak::Remove { in_series: false } => 0,
                Tweak::Replace { right, .. } => self.all.made(right, word),
            };
            (new ^ closed) & decides
        })
    }

    pub(super) fn shows(&self, tweak: Tweak) -> bool {
        self.differences(tweak).any(|word| word != 0)
    }

    pub(super) fn count_differences(&self, tweak: Tweak) -> u32 {
        self.differences(tweak).map(u64::count_ones).sum()
    }
}
