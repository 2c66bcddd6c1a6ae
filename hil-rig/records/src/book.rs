//! Reads a records file.
//!
//! A file may hold a railroad's work for years. So a book keeps its table of contents, and the results
//! of real apparatus at the places that it is read for. It reads any other run when that is asked for.

use std::collections::HashMap;

use jiff::civil::Date;
use rayon::prelude::*;

use super::chain::{Chain, Position, Row, link};
use super::clocks::{Clocks, DAY, FIRST_RELEASE, Stamp, Trust};
use super::page::PageRow;
use super::twins::Twins;
use super::upgrade::{self, OldRun};
use super::{
    Correction, Entry, Grade, Page, Record, Retirement, Run, Setting, Store, StoreError, Tested,
    plain,
};

/// A railroad and a place, in any letter case.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct PlaceKey(String, String);

impl PlaceKey {
    pub(crate) fn new(railroad: &str, place: &str) -> Self {
        Self(plain(railroad), plain(place))
    }

    pub(crate) fn of(tested: &Tested) -> Self {
        Self::new(&tested.railroad, &tested.place)
    }
}

/// What the table of contents has of a run.
pub struct Heading {
    pub id: i64,
    pub number: usize,
    pub railroad: String,
    pub place: String,
    pub setting: Setting,
    /// The name of the logic's files.
    pub logic: Option<String>,
    pub begun: Option<Date>,
    /// The days of its results.
    pub days: Vec<Date>,
    /// The entries that are its results.
    pub results: Vec<i64>,
    /// Whether each of its results came in with another file's run too.
    pub is_repeat: bool,
    key: PlaceKey,
    is_complete: bool,
    old: Option<OldRun>,
    /// Its place among the stamps, and among the pages that are kept.
    stamp: usize,
    page: Option<usize>,
}

impl Heading {
    pub fn is_at(&self, tested: &Tested) -> bool {
        self.key == PlaceKey::of(tested)
    }

    pub fn is_beside(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

pub struct Book {
    pub store: Store,
    pub chain: Chain,
    pub headings: Vec<Heading>,
    pub retirements: Vec<(i64, Retirement)>,
    /// By the result or run that they are of.
    corrections: HashMap<i64, Vec<(Position, Correction)>>,
    /// By place, those of `pages` that are of it.
    places: HashMap<PlaceKey, Vec<usize>>,
    /// Their diagrams are left out.
    pages: Vec<Page>,
    clocks: Clocks,
    /// `None` if nothing was merged in.
    twins: Option<Twins>,
}

fn parse(row: &Row) -> serde_json::Result<Entry> {
    // Most entries are results, and to read one through its tag takes twice as long.
    let mut entry = match row.body.starts_with(r#"{"kind":"result""#) {
        true => Entry::Record(serde_json::from_str(&row.body)?),
        false => serde_json::from_str(&row.body)?,
    };
    upgrade::make_printable(&mut entry);
    Ok(entry)
}

impl Book {
    pub fn read(store: Store, places: &[&Tested]) -> Result<Self, StoreError> {
        let (file, highest) = (store.reopen()?, store.highest()?);
        let mut book = Self {
            twins: store.has_copies()?.then(Twins::default),
            store,
            chain: Chain::default(),
            headings: Vec::new(),
            retirements: Vec::new(),
            corrections: HashMap::new(),
            places: places.iter().map(|tested| (PlaceKey::of(tested), Vec::new())).collect(),
            pages: Vec::new(),
            clocks: Clocks::default(),
        };
        file.read([i64::MIN, i64::MAX], |rows| {
            book.take(&rows);
            Ok::<_, StoreError>(())
        })?;
        if highest > book.chain.last() {
            book.chain.faults.push(format!("entry {} is missing", book.chain.last() + 1));
        }
        book.clocks.compare(&book.chain);
        let mut pages = std::mem::take(&mut book.pages);
        for heading in &book.headings {
            heading.page.into_iter().for_each(|at| book.finish(&mut pages[at], heading));
        }
        Ok(Self { pages, ..book })
    }

    fn take(&mut self, rows: &[Row]) {
        let parents = self.chain.parents(rows);
        let read = rows
            .par_iter()
            .zip(&parents)
            .map(|(row, parent)| (row.sha256 == link(parent, row.number(), &row.body), parse(row)));
        for (row, (is_intact, entry)) in rows.iter().zip(read.collect::<Vec<_>>()) {
            let position = self.chain.push(row, is_intact, entry.as_ref().ok());
            match entry {
                Ok(entry) => self.take_entry(row.id, position, entry),
                Err(why) => {
                    self.chain.faults.push(format!("entry {} cannot be read: {why}", row.id))
                }
            }
        }
    }

    fn take_entry(&mut self, id: i64, position: Position, entry: Entry) {
        let heading_of = |run: i64| {
            let run = self.chain.resolve(&position, run)?;
            self.headings.binary_search_by_key(&run, |heading| heading.id).ok()
        };
        match entry {
            Entry::Run(run) => self.take_run(id, position, run),
            Entry::Record(record) => {
                if let Some(heading) = heading_of(record.run) {
                    self.take_record(id, position, record, heading);
                }
            }
            Entry::End { run } => {
                heading_of(run).into_iter().for_each(|at| self.headings[at].is_complete = true)
            }
            Entry::Correction(correction) => {
                let of = match &correction.of_sha256 {
                    Some(hash) => self.chain.find(hash).map(|&(id, _)| id),
                    None => self.chain.resolve(&position, correction.of),
                };
                if let Some(of) = of {
                    self.corrections.entry(of).or_default().push((position, correction));
                }
            }
            Entry::Retirement(retirement) => self.retirements.push((id, retirement)),
            Entry::Merge(merge) => {
                let stamp = Stamp::new(position, &merge.at);
                self.clocks.stamps.extend((stamp.second >= FIRST_RELEASE).then_some(stamp));
            }
        }
    }

    fn take_run(&mut self, id: i64, position: Position, mut run: Run) {
        let (number, stamp) = (self.headings.len() + 1, Stamp::new(position, &run.started));
        let key = PlaceKey::of(&run.tested);
        let kept = self.places.get_mut(&key).filter(|_| run.setting != Setting::Simulated);
        self.headings.push(Heading {
            id,
            number,
            railroad: run.tested.railroad.clone(),
            place: run.tested.place.clone(),
            setting: run.setting,
            logic: run.tested.names_a_program().then(|| run.tested.logic.clone()),
            begun: run.started.parse().ok(),
            days: Vec::new(),
            results: Vec::new(),
            is_repeat: false,
            key,
            is_complete: false,
            old: upgrade::run(&mut run),
            stamp: self.clocks.stamps.len(),
            page: kept.is_some().then_some(self.pages.len()),
        });
        self.clocks.stamps.push(stamp.clone());
        if let Some(kept) = kept {
            kept.push(self.pages.len());
            run.tested.diagram = String::new();
            self.pages.push(Page {
                id,
                number,
                run,
                is_complete: false,
                results: Vec::new(),
                stamp,
            });
        }
    }

    fn take_record(&mut self, id: i64, position: Position, record: Record, heading: usize) {
        let heading = &mut self.headings[heading];
        let record = heading.upgraded(record);
        let place = (&heading.key, heading.setting);
        let was_known = |other| self.chain.position(other).precedes(&position);
        if self.twins.as_mut().is_some_and(|twins| twins.add(id, place, &record, was_known)) {
            heading.is_repeat = heading.results.is_empty();
        } else {
            heading.is_repeat = false;
            heading.results.push(id);
            vital_plans::insert(&mut heading.days, record.date);
        }
        if let Some(at) = heading.page {
            self.pages[at].results.push(PageRow::new(id, record, position));
        }
    }

    /// Applies what the rest of the file says of a run and its results.
    fn finish(&self, page: &mut Page, heading: &Heading) {
        (page.stamp, page.is_complete) =
            (self.clocks.stamps[heading.stamp].clone(), heading.is_complete);
        let offset = page.run.offset();
        for line in &mut page.results {
            line.stored_by = self.clocks.stored_by(&line.position, Trust::Trusted);
            let stored_by = self.clocks.stored_by(&line.position, page.stamp.trust);
            line.is_misdated = stored_by.is_some_and(|it| line.record.window(offset)[0] > it + DAY);
            for correction in self.corrections_of(line) {
                line.correct(correction);
            }
        }
    }

    /// In the order in which they are to be applied.
    fn corrections_of(&self, line: &PageRow) -> Vec<&Correction> {
        let own = [(line.id, line.record.run)];
        let copies = self.twins.as_ref().and_then(|twins| twins.of(line.id)).unwrap_or(&own);
        let mut all = Vec::new();
        for &(id, run) in copies {
            let lists = [id, run].into_iter().filter_map(|of| self.corrections.get(&of));
            all.extend(lists.flatten().filter(|(at, _)| self.chain.position(id).precedes(at)));
        }
        // Where two laptops disagree, and neither knew of the other, the failure stands.
        let followers = |at: &Position| all.iter().filter(|(other, _)| at.precedes(other)).count();
        let is_last_word = |at: &Position, correction: &Correction| {
            correction.result == Some(Grade::Failed)
                && all.iter().all(|(other, it)| it.result.is_none() || !at.precedes(other))
        };
        let mut sorted = all.clone();
        sorted.sort_by_cached_key(|(at, it)| {
            (is_last_word(at, it), std::cmp::Reverse(followers(at)), it.date, it.reason.clone())
        });
        sorted.into_iter().map(|(_, correction)| correction).collect()
    }

    /// `None` only if the file has been tampered with since it was opened.
    pub fn page(&self, heading: &Heading) -> Result<Option<Page>, StoreError> {
        let (mut run, mut results) = (None, Vec::new());
        let last = heading.results.last().copied().unwrap_or(heading.id);
        self.store.read([heading.id, last], |rows| {
            let is_its =
                |row: &&Row| row.id == heading.id || heading.results.binary_search(&row.id).is_ok();
            for row in rows.iter().filter(is_its) {
                match parse(row) {
                    Ok(Entry::Run(begun)) => run = Some(begun),
                    Ok(Entry::Record(record)) => {
                        let position = self.chain.position(row.id);
                        results.push(PageRow::new(row.id, heading.upgraded(record), position));
                    }
                    _ => {}
                }
            }
            Ok::<_, StoreError>(())
        })?;
        let Some(mut run) = run else { return Ok(None) };
        upgrade::run(&mut run);
        let Heading { id, number, is_complete, stamp, .. } = *heading;
        let stamp = self.clocks.stamps[stamp].clone();
        let mut page = Page { id, number, run, is_complete, results, stamp };
        self.finish(&mut page, heading);
        Ok(Some(page))
    }

    /// Every run of real apparatus at a place that the book was read for.
    pub(crate) fn pages_at(&self, tested: &Tested) -> Vec<&Page> {
        let kept = self.places.get(&PlaceKey::of(tested)).expect("the book was read for the place");
        kept.iter().map(|&at| &self.pages[at]).collect()
    }

    pub fn was_read_for(&self, heading: &Heading) -> bool {
        self.places.contains_key(&heading.key)
    }

    /// How many results a correction of this entry would apply to.
    pub fn results_of(&self, entry: i64) -> usize {
        let is_twin = self.twins.as_ref().is_some_and(|twins| twins.of(entry).is_some());
        let count = |run: &Heading| {
            if run.id == entry { run.results.len() } else { run.results.contains(&entry).into() }
        };
        self.headings.iter().map(count).sum::<usize>().max(is_twin.into())
    }

    /// Adds a correction, and returns its number.
    pub fn correct(&mut self, correction: Correction) -> Result<i64, StoreError> {
        let of_sha256 = Some(self.store.hash_of(correction.of)?);
        self.store.add(|_| vec![Entry::Correction(Correction { of_sha256, ..correction })])
    }

    /// Copies in whatever the others have, and this lacks. Returns how many entries came from each.
    pub fn merge(&mut self, others: &[Self]) -> Result<Vec<usize>, StoreError> {
        self.store.copy(&Vec::from_iter(others.iter().map(|it| (&it.store, it.chain.last()))))
    }
}

impl Heading {
    fn upgraded(&self, mut record: Record) -> Record {
        self.old.into_iter().for_each(|old| upgrade::record(&mut record, old));
        Record { run: self.id, ..record }
    }
}
