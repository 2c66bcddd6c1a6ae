//! Checks the chains of a file, and works out which entries were stored before which.
//!
//! Each file hashes its own entries one onto the next. A copy of a file goes on from the same entry,
//! so chains fork, and a merge joins them. Unlike a date, this order owes nothing to any clock.

use std::collections::HashMap;
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::Entry;
use super::checksum::hex;

/// A row of the file.
pub(crate) struct Row {
    pub(crate) id: i64,
    pub(crate) body: String,
    pub(crate) sha256: String,
    /// `None` if it was first written in this file.
    pub(crate) origin: Option<Origin>,
}

/// Where a merged row stood in the file that first had it.
pub(crate) struct Origin {
    pub(crate) number: i64,
    /// The hash of the entry before it, or nothing for the first.
    pub(crate) parent: String,
}

pub(crate) fn link(before: &str, number: i64, body: &str) -> String {
    hex(&Sha256::new().chain_update(format!("{before}\n{number}\n")).chain_update(body).finalize())
}

/// Where an entry stands in the order of storing.
#[derive(Clone, Default)]
pub(crate) struct Position {
    pub(crate) branch: usize,
    /// Its number where it was first written, which rises along a branch.
    pub(crate) number: i64,
    /// For each other branch, the last number that its file held when it was written.
    pub(crate) seen: Arc<[i64]>,
}

impl Position {
    /// Whether it was in the file to which `later` was written. Of two laptops' entries, neither was.
    pub(crate) fn precedes(&self, later: &Self) -> bool {
        match self.branch == later.branch {
            true => self.number < later.number,
            false => later.seen.get(self.branch).is_some_and(|&last| last >= self.number),
        }
    }

    fn see(&mut self, other: &Self) {
        let length = self.seen.len().max(other.seen.len()).max(other.branch + 1);
        let last = |branch: usize| {
            let own = (branch == other.branch).then_some(&other.number);
            self.seen.get(branch).max(other.seen.get(branch)).max(own).copied().unwrap_or(0)
        };
        self.seen = (0..length).map(last).collect();
    }
}

/// Entries that follow one another with no fork.
pub(crate) struct Branch {
    /// The entry that its first follows.
    pub(crate) fork: Option<Position>,
    /// The number of each entry where it was first written, and in this file.
    numbers: Vec<(i64, i64)>,
}

/// What a reading of the whole file found.
#[derive(Default)]
pub struct Chain {
    /// The hash of the last entry that was written in this file. It covers all that was merged in.
    pub head: String,
    /// What shows that the file has been tampered with.
    pub faults: Vec<String>,
    pub(crate) branches: Vec<Branch>,
    /// Each entry's number in this file, in order.
    positions: Vec<(i64, Position)>,
    /// By the start of the hash, an entry's place in that list.
    by_hash: HashMap<u128, usize>,
}

fn key(hash: &str) -> Option<u128> {
    u128::from_str_radix(hash.get(..32)?, 16).ok()
}

impl Chain {
    pub fn entries(&self) -> usize {
        self.positions.len()
    }

    /// The number of the last entry.
    pub(crate) fn last(&self) -> i64 {
        self.positions.last().map_or(0, |&(id, _)| id)
    }

    /// The hash that each of the next rows must follow.
    pub(crate) fn parents(&self, rows: &[Row]) -> Vec<String> {
        let mut head = &self.head;
        let parents = rows.iter().map(|row| match &row.origin {
            Some(origin) => origin.parent.clone(),
            None => std::mem::replace(&mut head, &row.sha256).clone(),
        });
        parents.collect()
    }

    /// Takes in the next row. `is_intact` is whether its hash is that of its body and its parent.
    pub(crate) fn push(&mut self, row: &Row, is_intact: bool, entry: Option<&Entry>) -> Position {
        let (id, expected) = (row.id, self.last() + 1);
        let parent = row.origin.as_ref().map_or(&self.head, |origin| &origin.parent);
        let heads = if let Some(Entry::Merge(merge)) = entry { &merge.heads[..] } else { &[] };
        let is_lost = |hash: &String| !hash.is_empty() && self.find(hash).is_none();
        let fault = if id != expected {
            Some(format!("entry {expected} is missing"))
        } else if !is_intact {
            Some(format!("entry {id} has been altered"))
        } else {
            let has_lost = is_lost(parent) || heads.iter().any(is_lost);
            has_lost.then(|| format!("entry {id} follows an entry that is missing"))
        };
        let mut position = self.after(parent, row.number());
        for (_, head) in heads.iter().filter_map(|hash| self.find(hash)) {
            position.see(head);
        }
        if position.branch == self.branches.len() {
            let fork = self.find(parent).map(|(_, position)| position.clone());
            self.branches.push(Branch { fork, numbers: Vec::new() });
        }
        self.faults.extend(fault);
        self.branches[position.branch].numbers.push((position.number, id));
        self.by_hash.extend(key(&row.sha256).map(|key| (key, self.positions.len())));
        self.positions.push((id, position.clone()));
        if row.origin.is_none() {
            self.head.clone_from(&row.sha256);
        }
        position
    }

    fn after(&self, parent: &str, number: i64) -> Position {
        let mut position = Position { branch: self.branches.len(), number, seen: Arc::default() };
        if let Some((_, parent)) = self.find(parent) {
            let last = self.branches[parent.branch].numbers.last();
            if last.is_some_and(|&(last, _)| last == parent.number) {
                return Position { number, ..parent.clone() };
            }
            position.see(parent);
        }
        position
    }

    /// Where the next entry to be written in this file would stand.
    pub(crate) fn next(&self) -> Position {
        self.after(&self.head, self.last() + 1)
    }

    /// An entry's number in this file, and its position.
    pub(crate) fn find(&self, hash: &str) -> Option<&(i64, Position)> {
        Some(&self.positions[*self.by_hash.get(&key(hash)?)?])
    }

    pub(crate) fn position(&self, id: i64) -> Position {
        let at = self.positions.binary_search_by_key(&id, |&(id, _)| id);
        at.map(|at| self.positions[at].1.clone()).unwrap_or_default()
    }

    /// The number in this file of an earlier entry that `from` names by its first number.
    pub(crate) fn resolve(&self, from: &Position, number: i64) -> Option<i64> {
        let Branch { fork, numbers } = self.branches.get(from.branch)?;
        match numbers.binary_search_by_key(&number, |&(first, _)| first) {
            _ if number > from.number => None,
            Ok(at) => Some(numbers[at].1),
            Err(_) => self.resolve(fork.as_ref()?, number),
        }
    }
}

impl Row {
    pub(crate) fn number(&self) -> i64 {
        self.origin.as_ref().map_or(self.id, |origin| origin.number)
    }
}
