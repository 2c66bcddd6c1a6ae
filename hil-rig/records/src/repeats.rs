//! Finds the rows of a sheet that have been entered before.

use std::collections::HashMap;

use super::{Amends, Book, Grade, Outcome, Record, Setting, StoreError, Subject};

/// A result that is stored already.
#[derive(Clone)]
pub struct Stored {
    pub id: i64,
    /// As it now stands.
    pub result: Grade,
    /// `None` if a correction may have changed them.
    amends: Option<Amends>,
}

/// What a place has on record, by what each result says.
pub struct Repeats<'a> {
    subject: &'a Subject,
    stored: HashMap<(Setting, String), Vec<Stored>>,
}

impl<'a> Repeats<'a> {
    /// A book does not keep simulated runs, so they are read only if rows of that setting are to come.
    pub fn new(book: &Book, subject: &'a Subject, has_simulated: bool) -> Result<Self, StoreError> {
        let mut repeats = Self { subject, stored: HashMap::new() };
        let pages = book.pages_at(&subject.tested);
        pages.iter().flat_map(|page| page.outcomes()).for_each(|it| repeats.add(it));
        for heading in &book.headings {
            if has_simulated
                && heading.setting == Setting::Simulated
                && heading.is_at(&subject.tested)
            {
                book.page(heading)?
                    .iter()
                    .flat_map(|page| page.outcomes())
                    .for_each(|it| repeats.add(it));
            }
        }
        repeats.stored.values_mut().for_each(|stored| stored.reverse());
        Ok(repeats)
    }

    /// The plan may since have come to list the equipment, under another spelling.
    fn gist(&self, record: &Record, result: Grade) -> String {
        let identity =
            self.subject.catalogue.identify(&record.rule, &record.equipment, &record.part);
        Record { equipment: identity.name.into(), part: identity.part, ..record.clone() }
            .gist(result)
    }

    fn add(&mut self, Outcome { page, line }: Outcome<'_>) {
        let record = &line.record;
        let amends = line.corrections.is_empty().then(|| record.amends.clone());
        let stored = Stored { id: line.id, result: record.result, amends };
        // A sheet has it as it first read, and an export as it reads now.
        let corrected = (record.result != line.first_result).then_some(record.result);
        for result in [line.first_result].into_iter().chain(corrected) {
            let key = (page.run.setting, self.gist(record, result));
            self.stored.entry(key).or_default().push(stored.clone());
        }
    }

    /// The result that a row has been entered as. The row must add nothing to it, and each result
    /// answers for one row only.
    pub fn take(&mut self, setting: Setting, row: &Record) -> Option<Stored> {
        let key = (setting, self.gist(row, row.result));
        let stored = self.stored.get_mut(&key)?;
        let at =
            stored.iter().rposition(|it| it.amends.as_ref().is_none_or(|it| *it == row.amends))?;
        Some(stored.remove(at))
    }
}
