//! Stores the results of a round, and asks the records how each then stands.

use std::sync::{Mutex, MutexGuard, PoisonError};

use jiff::civil::Date;

use super::{Judgment, Rejection};
use crate::clocks::Stamp;
use crate::page::PageRow;
use crate::{
    Amends, Book, Calendar, Correction, Due, Entry, Grade, KnownNames, Ledger, Outcome, Page,
    Record, Run, Setting, StoreError, Subject, Way, is_same, today,
};

const METHOD: &str = "the field procedure, by the tester at a tablet";

/// Where the results go, and what was due when the round began.
pub struct Recording {
    pub(super) due: Due,
    pub(super) tester: String,
    pub(super) setting: Setting,
    begun: Date,
    file: Mutex<File>,
}

struct File {
    book: Book,
    /// It is begun with the first result.
    run: Option<i64>,
    /// The results of this round, as of that book.
    stored: Option<Vec<Judgment>>,
}

impl File {
    /// Whoever else writes to the file may correct a result, or enter a tablet's from a CSV file.
    fn refresh(&mut self, subject: &Subject) -> Result<(), StoreError> {
        if self.book.store.highest()? > self.book.chain.last() {
            self.book = Book::read(self.book.store.reopen()?, &[&subject.tested])?;
            self.stored = None;
        }
        Ok(())
    }

    fn with_receipts(&self, subject: &Subject) -> impl Iterator<Item = Outcome<'_>> {
        let outcomes = self.book.pages_at(&subject.tested).into_iter().flat_map(Page::outcomes);
        outcomes.filter(|outcome| outcome.record().receipt.is_some())
    }

    /// A failure is stored under any name, as it must not be lost.
    fn question(
        &self,
        subject: &Subject,
        record: &Record,
        is_meant: bool,
    ) -> Result<(), Rejection> {
        if is_meant || record.result == Grade::Failed || record.steps_sha256.is_some() {
            return Ok(());
        }
        let ledger = Ledger::new(&self.book, subject, None);
        let slip = KnownNames::new(&ledger).doubt(record).filter(|doubt| doubt.is_likely_slip);
        slip.map_or(Ok(()), |doubt| Err(Rejection::Bad(doubt.words)))
    }
}

impl Recording {
    pub fn new(book: Book, due: Due, tester: String, setting: Setting) -> Self {
        let file = Mutex::new(File { book, run: None, stored: None });
        Self { due, tester, setting, begun: today(), file }
    }

    fn file(&self, subject: &Subject) -> Result<MutexGuard<'_, File>, StoreError> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.refresh(subject)?;
        Ok(file)
    }

    fn calendar(&self) -> Calendar {
        Calendar { intervals: self.due.calendar.intervals.clone(), ..Calendar::usual() }
    }

    fn start(&self, subject: &Subject) -> Run {
        Run::starting(subject.tested.clone(), self.setting, Way::Tablet, METHOD)
    }

    /// All that a tablet has stored at the place since the day on which this command was started.
    pub(super) fn stored(&self, subject: &Subject) -> Result<Vec<Judgment>, StoreError> {
        let mut file = self.file(subject)?;
        if file.stored.is_none() {
            let (ledger, calendar) = (Ledger::new(&file.book, subject, None), self.calendar());
            let is_of_round = |Outcome { page, line }: &Outcome<'_>| {
                let is_new = page.run.started.parse().is_ok_and(|day: Date| day >= self.begun);
                page.run.setting == self.setting && (is_new || line.record.date >= self.begun)
            };
            let mut outcomes = Vec::from_iter(file.with_receipts(subject).filter(is_of_round));
            outcomes.sort_by_key(|outcome| outcome.line.id);
            let judged = |it: Outcome<'_>| {
                Judgment::new(it.record(), ledger.item_of(it.record(), &calendar))
            };
            file.stored = Some(outcomes.into_iter().map(judged).collect());
        }
        Ok(file.stored.clone().unwrap_or_default())
    }

    /// How it would stand, were it stored now.
    pub(super) fn foresee(
        &self,
        subject: &Subject,
        record: Record,
        is_new_name: bool,
    ) -> Result<Judgment, Rejection> {
        let file = self.file(subject)?;
        file.question(subject, &record, is_new_name)?;
        let (run, position) = (self.start(subject), file.book.chain.next());
        // The run, if it is yet to be begun, takes the next number.
        let entry = position.number + i64::from(file.run.is_none());
        let id = file.run.unwrap_or(position.number);
        let stamp = Stamp::new(position.clone(), &run.started);
        let record = Record { run: id, receipt: Some(String::new()), ..record };
        let results = vec![PageRow::new(entry, record.clone(), position)];
        let page = Page { id, number: 0, run, is_complete: true, results, stamp };
        let ledger = Ledger::with(&file.book, subject, None, Some(&page));
        let item = ledger.item_of(&record, &self.calendar());
        Ok(Judgment::new(&record, item.filter(|_| self.setting != Setting::Simulated)))
    }

    pub(super) fn store(
        &self,
        subject: &Subject,
        record: Record,
        is_new_name: bool,
    ) -> Result<Judgment, Rejection> {
        let mut file = self.file(subject)?;
        // Only the very same result is a repeat. Anything else under its receipt must not be dropped.
        let is_repeat = file.with_receipts(subject).any(|Outcome { line, .. }| {
            (&line.record.receipt, line.first_result) == (&record.receipt, record.result)
                && is_same(&line.record.name(), &record.name())
        });
        if !is_repeat {
            file.question(subject, &record, is_new_name)?;
            let begun = file.run;
            // A round may end with any result, so each leaves the run whole.
            let first = file.book.store.add(|first| {
                let run = begun.unwrap_or(first);
                let start = begun.is_none().then(|| Entry::Run(self.start(subject)));
                let result = Entry::Record(Record { run, ..record.clone() });
                start.into_iter().chain([result, Entry::End { run }]).collect()
            })?;
            file.run = begun.or(Some(first));
            file.refresh(subject)?;
        }
        let item = Ledger::new(&file.book, subject, None).item_of(&record, &self.calendar());
        Ok(Judgment::new(&record, item.filter(|_| self.setting != Setting::Simulated)))
    }

    pub(super) fn take_back(
        &self,
        subject: &Subject,
        receipt: &str,
        reason: &str,
    ) -> Result<(), StoreError> {
        let mut file = self.file(subject)?;
        let is_it = |it: &Outcome<'_>| {
            it.record().receipt.as_deref() == Some(receipt) && !it.line.is_taken_back()
        };
        for of in Vec::from_iter(file.with_receipts(subject).filter(is_it).map(|it| it.line.id)) {
            file.book.correct(Correction {
                of,
                of_sha256: None,
                date: today(),
                by: self.tester.clone(),
                reason: reason.into(),
                result: Some(Grade::Incomplete),
                amends: Amends::default(),
            })?;
        }
        Ok(())
    }
}
