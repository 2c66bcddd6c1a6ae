//! A run with its results, as they stand with every correction applied.

use jiff::civil::{Date, Time};
use jiff::tz::Offset;
use serde::Serialize;

use super::chain::Position;
use super::clocks::Stamp;
use super::time_of_day::split_offset;
use super::{Correction, Grade, Record, Run};

#[derive(Serialize)]
pub struct Page {
    pub id: i64,
    /// Its place among the runs, from 1.
    pub number: usize,
    #[serde(flatten)]
    pub run: Run,
    pub is_complete: bool,
    pub results: Vec<PageRow>,
    #[serde(skip)]
    pub(crate) stamp: Stamp,
}

#[derive(Serialize)]
pub struct PageRow {
    pub id: i64,
    #[serde(flatten)]
    pub record: Record,
    /// Each in words, with what it changed.
    pub corrections: Vec<String>,
    /// Whether it is dated later than something that was stored after it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_misdated: bool,
    /// What it read before any correction.
    #[serde(skip)]
    pub(crate) first_result: Grade,
    #[serde(skip)]
    has_new_result: bool,
    #[serde(skip)]
    pub(crate) position: Position,
    /// A trusted time by which it had been stored.
    #[serde(skip)]
    pub(crate) stored_by: Option<i64>,
}

/// One result, with its run.
#[derive(Clone, Copy)]
pub struct Outcome<'a> {
    pub page: &'a Page,
    pub line: &'a PageRow,
}

impl PageRow {
    pub(crate) fn new(id: i64, record: Record, position: Position) -> Self {
        Self {
            id,
            first_result: record.result,
            record,
            corrections: Vec::new(),
            is_misdated: false,
            has_new_result: false,
            position,
            stored_by: None,
        }
    }

    pub(crate) fn correct(&mut self, correction: &Correction) {
        let (old, new) = (&mut self.record.amends, &correction.amends);
        let mut words =
            format!("Corrected {} by {}: {}.", correction.date, correction.by, correction.reason);
        for (name, old, new) in [
            ("Repairs", &mut old.repairs, &new.repairs),
            ("Replacements", &mut old.replacements, &new.replacements),
            ("Adjustments", &mut old.adjustments, &new.adjustments),
            ("Condition", &mut old.condition, &new.condition),
        ] {
            if let Some(was) = new.clone().and_then(|new| old.replace(new)) {
                words += &format!(" {name} read: {was}.");
            }
        }
        if let Some(result) = correction.result {
            let was = std::mem::replace(&mut self.record.result, result);
            self.has_new_result = true;
            // To take a failure back shows nothing good of the apparatus.
            self.record.is_doubtful |= matches!(was, Grade::Failed | Grade::Defect);
            words += &format!(" The result read: {}.", was.word());
        }
        self.corrections.push(words);
    }

    pub(crate) fn is_taken_back(&self) -> bool {
        self.record.result == Grade::Incomplete && self.has_new_result
    }
}

impl Record {
    /// The first and the last second, since 1970, in which it may have been made. `usual` is the
    /// offset from UTC, for a time that has none.
    pub(crate) fn window(&self, usual: Offset) -> [i64; 2] {
        let offset = self.time.and_then(|time| time.offset).unwrap_or(usual);
        let times = self.time.map_or([Time::midnight(), Time::MAX], |time| [time.time; 2]);
        let epoch = Date::constant(1970, 1, 1).to_datetime(Time::midnight());
        times.map(|time| {
            self.date.to_datetime(time).duration_since(epoch).as_secs()
                - i64::from(offset.seconds())
        })
    }
}

impl Run {
    pub(crate) fn offset(&self) -> Offset {
        split_offset(&self.started).1.unwrap_or(Offset::UTC)
    }
}

impl Page {
    pub fn outcomes(&self) -> impl Iterator<Item = Outcome<'_>> {
        self.results.iter().map(|line| Outcome { page: self, line })
    }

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
            + &self.run.tested.scope.standing_words()
    }
}
