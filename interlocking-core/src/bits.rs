//! Sets of relays, kept in the scan's memory. A place outside the memory reads as empty.

#![deny(clippy::indexing_slicing)]

const WORD: usize = u64::BITS as usize;

/// Where one set lies in the memory: a bit for each relay, then a summary with a bit for each word
/// that is not zero. The summary keeps the search for a member short in a large plant.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bits {
    start: usize,
    summary: usize,
    pub(crate) end: usize,
}

impl Bits {
    pub(crate) const fn at(start: usize, members: usize) -> Self {
        let words = members.div_ceil(WORD);
        Self { start, summary: start + words, end: start + words + words.div_ceil(WORD) }
    }

    #[inline]
    pub(crate) fn has(self, memory: &[u64], member: usize) -> bool {
        let word = memory.get(self.start + member / WORD);
        word.is_some_and(|word| word >> (member % WORD) & 1 != 0)
    }

    #[inline]
    pub(crate) fn set(self, memory: &mut [u64], member: usize, on: bool) {
        let word = member / WORD;
        if self.start + word < self.summary {
            let any_left = set_bit(memory, self.start, member, on);
            set_bit(memory, self.summary, word, any_left);
        }
    }

    /// The same as `set` with `true`, and quicker.
    #[inline]
    pub(crate) fn insert(self, memory: &mut [u64], member: usize) {
        let word = member / WORD;
        if let Some(bits) = memory.get_mut(self.start + word) {
            let was_empty = *bits == 0;
            *bits |= 1 << (member % WORD);
            if was_empty {
                set_bit(memory, self.summary, word, true);
            }
        }
    }

    /// Turns one bit over, and leaves the summary alone. It is for a set that is never searched.
    #[inline]
    pub(crate) fn flip(self, memory: &mut [u64], member: usize) {
        if let Some(bits) = memory.get_mut(self.start + member / WORD) {
            *bits ^= 1 << (member % WORD);
        }
    }

    /// Takes out the first member at or after `from`.
    #[inline]
    pub(crate) fn take(self, memory: &mut [u64], from: usize) -> Option<usize> {
        let member = self.next(memory, from)?;
        if !set_bit(memory, self.start, member, false) {
            set_bit(memory, self.summary, member / WORD, false);
        }
        Some(member)
    }

    /// The first member at or after `from`.
    #[inline]
    pub(crate) fn next(self, memory: &[u64], from: usize) -> Option<usize> {
        let words = memory.get(self.start..self.summary)?;
        let rest = words.get(from / WORD)? >> (from % WORD);
        if rest != 0 {
            return Some(from + rest.trailing_zeros() as usize);
        }
        let word = first_bit(memory.get(self.summary..self.end)?, from / WORD + 1)?;
        Some(word * WORD + words.get(word)?.trailing_zeros() as usize)
    }
}

/// Returns whether the bit's word has any bit left.
#[inline]
fn set_bit(memory: &mut [u64], start: usize, bit: usize, on: bool) -> bool {
    memory.get_mut(start + bit / WORD).is_some_and(|word| {
        let mask = 1 << (bit % WORD);
        *word = if on { *word | mask } else { *word & !mask };
        *word != 0
    })
}

#[inline]
fn first_bit(words: &[u64], from: usize) -> Option<usize> {
    let mut mask = u64::MAX << (from % WORD);
    for (at, word) in words.iter().enumerate().skip(from / WORD) {
        if word & mask != 0 {
            return Some(at * WORD + (word & mask).trailing_zeros() as usize);
        }
        mask = u64::MAX;
    }
    None
}
