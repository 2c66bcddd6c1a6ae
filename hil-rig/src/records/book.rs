//! The records as they stand, with every correction applied.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Correction, Entry, Grade, Record, Run, Store, StoreError};

#[derive(Serialize)]
pub struct Line {
    pub id: i64,
    #[serde(flatten)]
    pub record: Record,
    /// Each in words, with what it changed.
    pub corrections: Vec<String>,
    /// Whether it has read as a failure or a defect, and has since been corrected.
    #[serde(skip)]
    pub was_faulty: bool,
}

#[derive(Serialize)]
pub struct Page {
    pub id: i64,
    #[serde(flatten)]
    pub run: Run,
    pub is_complete: bool,
    pub results: Vec<Line>,
}

pub struct Book {
    pub pages: BTreeMap<i64, Page>,
    /// Of each entry, in order.
    pub hashes: Vec<String>,
    /// What shows that the file has been tampered with.
    pub faults: Vec<String>,
}

impl Book {
    pub fn read(store: &mut Store) -> Result<Self, StoreError> {
        let (rows, faults) = store.read()?;
        let mut book = Self { pages: BTreeMap::new(), hashes: Vec::new(), faults };
        for row in rows {
            book.hashes.push(row.sha256);
            match row.entry {
                Entry::Run(run) => {
                    _ = book.pages.insert(
                        row.id,
                        Page { id: row.id, run, is_complete: false, results: Vec::new() },
                    )
                }
                Entry::Record(record) => {
                    if let Some(page) = book.pages.get_mut(&record.run) {
                        page.results.push(Line {
                            id: row.id,
                            was_faulty: false,
                            record,
                            corrections: Vec::new(),
                        });
                    }
                }
                Entry::End { run } => {
                    book.pages.get_mut(&run).into_iter().for_each(|page| page.is_complete = true)
                }
                Entry::Correction(correction) => {
                    let lines = book.pages.values_mut().flat_map(|page| &mut page.results);
                    lines
                        .filter(|it| [it.id, it.record.run].contains(&correction.of))
                        .for_each(|it| it.correct(&correction));
                }
            }
        }
        Ok(book)
    }

    pub fn lines(&self) -> impl Iterator<Item = (&Run, &Line)> {
        self.pages.values().flat_map(|page| page.results.iter().map(|line| (&page.run, line)))
    }
}

impl Line {
    fn correct(&mut self, correction: &Correction) {
        let (old, new) = (&mut self.record.amends, &correction.amends);
        let mut words =
            format!("Corrected {} by {}: {}.", correction.date, correction.by, correction.reason);
        for (name, old, new) in [
            ("Repairs", &mut old.repairs, &new.repairs),
            ("Replacements", &mut old.replacements, &new.replacements),
            ("Adjustments", &mut old.adjustments, &new.adjustments),
            ("Condition", &mut old.condition, &new.condition),
        ] {
            words.extend(
                new.clone()
                    .and_then(|new| old.replace(new))
                    .map(|was| format!(" {name} read: {was}.")),
            );
        }
        if let Some(result) = correction.result {
            self.was_faulty |= matches!(self.record.result, Grade::Failed | Grade::Defect);
            words += &format!(
                " The result read: {}.",
                std::mem::replace(&mut self.record.result, result).word()
            );
        }
        self.corrections.push(words);
    }
}

impl Page {
    /// As in `3 passed, 1 FAILED`.
    pub fn tally(&self) -> String {
        let grades = [Grade::Passed, Grade::Defect, Grade::Failed, Grade::Incomplete];
        let counts = grades.map(|grade| {
            (grade, self.results.iter().filter(|it| it.record.result == grade).count())
        });
        let shown = counts
            .iter()
            .filter(|it| it.1 > 0 || it.0 == Grade::Passed)
            .map(|it| format!("{} {}", it.1, it.0.word()));
        let cut_short = (!self.is_complete).then(|| match self.run.planned {
            Some(planned) => {
                format!("RUN INCOMPLETE, with {} of {planned} results", self.results.len())
            }
            None => "RUN INCOMPLETE".into(),
        });
        shown.chain(cut_short).collect::<Vec<_>>().join(", ")
    }
}
