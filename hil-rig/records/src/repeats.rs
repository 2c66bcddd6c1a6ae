//! Finds the rows of a sheet that have been entered before.

use std::collections::{HashMap, HashSet};

use jiff::civil::Date;

use super::{Amends, Book, Grade, Outcome, Record, Setting, StoreError, Subject, plain};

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
    /// By part and day: the last result that was stored, if that is a pass.
    last_passes: HashMap<(String, Date), Option<i64>>,
}

impl<'a> Repeats<'a> {
    /// A book does not keep simulated runs, so they are read only if rows of that setting are to come.
    pub fn new(book: &Book, subject: &'a Subject, has_simulated: bool) -> Result<Self, StoreError> {
        let mut repeats = Self { subject, stored: HashMap::new(), last_passes: HashMap::new() };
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
        self.last_passes
            .insert(self.day(record), (record.result == Grade::Passed).then_some(line.id));
        let amends = line.corrections.is_empty().then(|| record.amends.clone());
        let stored = Stored { id: line.id, result: record.result, amends };
        // A sheet has it as it first read, and an export as it reads now.
        let corrected = (record.result != line.first_result).then_some(record.result);
        for result in [line.first_result].into_iter().chain(corrected) {
            let key = (page.run.setting, self.gist(record, result));
            self.stored.entry(key).or_default().push(stored.clone());
        }
    }

    fn day(&self, record: &Record) -> (String, Date) {
        let it = self.subject.catalogue.identify(&record.rule, &record.equipment, &record.part);
        (plain(&format!("{} {} {}", it.rule, it.name, it.part)), record.date)
    }

    /// For each row, the result that it has been entered as.
    pub fn find(
        &mut self,
        setting: Setting,
        rows: &[Record],
    ) -> Result<Vec<Option<Stored>>, String> {
        let mut found = Vec::from_iter(rows.iter().map(|row| self.take(setting, row)));
        let matched: HashSet<_> = found.iter().flatten().map(|stored| stored.id).collect();
        let mut has_new = HashSet::new();
        for (row, stored) in rows.iter().zip(&mut found) {
            let day = self.day(row);
            // Only its place among the day's rows orders a failure that has no time. If a pass would
            // come after it that the sheet does not have there, it is stored again.
            let is_passed_since = self
                .last_passes
                .get(&day)
                .copied()
                .flatten()
                .is_some_and(|id| !matched.contains(&id));
            let is_unordered = row.time.is_none() && (is_passed_since || has_new.contains(&day));
            stored.take_if(|it| {
                is_unordered
                    && matches!(it.result, Grade::Failed | Grade::Defect)
                    && it.amends.is_some()
            });
            if stored.is_some() {
                continue;
            }
            has_new.insert(day);
            let as_pass = Record { result: Grade::Passed, ..row.clone() };
            if let Some(pass) =
                row.details.contains("; Corrected ").then(|| self.take(setting, &as_pass)).flatten()
            {
                return Err(format!(
                    "{} of {} is here as entry {}, and has since been corrected; use `records merge`",
                    row.name(),
                    row.date,
                    pass.id
                ));
            }
        }
        Ok(found)
    }

    /// The row must add nothing to the result, and each result answers for one row only.
    fn take(&mut self, setting: Setting, row: &Record) -> Option<Stored> {
        let key = (setting, self.gist(row, row.result));
        let stored = self.stored.get_mut(&key)?;
        let at =
            stored.iter().rposition(|it| it.amends.as_ref().is_none_or(|it| *it == row.amends))?;
        Some(stored.remove(at))
    }
}
