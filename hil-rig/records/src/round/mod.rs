//! A maintainer's round on a tablet: the checklist as cards, and each result judged and stored.

mod recording;

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, OnceLock};

use jiff::civil::Date;
use jiff::{SignedDuration, ZonedDateTime};
use serde::{Deserialize, Serialize};
use vital_procedures::Procedure;

pub use self::recording::Recording;
use super::checklist::{Card, Instructions, Row, cards};
use super::readings::grade;
use super::spelling::printable;
use super::{
    Cells, Checklist, Column, Followed, Grade, Item, Judge, Record, Setting, Standing, StoreError,
    Subject, TimeOfDay,
};

pub struct Round {
    subject: Subject,
    recording: Option<Recording>,
    /// They are written once, so that the list does not shift as results come in.
    tasks: OnceLock<Arc<Tasks>>,
}

/// All that the tablet needs to go on without a connection.
#[derive(Serialize)]
pub struct Description {
    #[serde(flatten)]
    tasks: Arc<Tasks>,
    railroad: String,
    place: String,
    svg: String,
    /// `None` if nothing is stored.
    recording: Option<Progress>,
}

#[derive(Default, Serialize)]
struct Tasks {
    tasks: Vec<Task>,
    /// By rule.
    instructions: HashMap<&'static str, Instructions>,
    cautions: Vec<String>,
}

#[derive(Serialize)]
struct Task {
    #[serde(flatten)]
    row: Row,
    cards: Vec<Card>,
    is_due: bool,
}

/// Whose round it is, and what it has stored so far.
#[derive(Serialize)]
struct Progress {
    tester: String,
    setting: Setting,
    day: Date,
    stored: Vec<Judgment>,
}

/// What the tester found.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Report {
    receipt: String,
    /// How long the tablet has kept it. Its own clock may be wrong, so it gives no time of day.
    age_ms: u64,
    test: String,
    equipment: String,
    /// Whether the tester has said that a name which is nearly another's is meant.
    new_name: String,
    part: String,
    edition: String,
    value: String,
    unit: String,
    reference: String,
    pickup: String,
    dropaway: String,
    /// The step at which the test failed, and what was seen.
    finding: String,
    tester: String,
    repairs: String,
    replacements: String,
    adjustments: String,
    condition: String,
    /// Why it is taken back.
    reason: String,
}

#[derive(Clone, Serialize)]
pub struct Judgment {
    test: String,
    /// With its part.
    equipment: String,
    receipt: Option<String>,
    result: Grade,
    details: String,
    /// What `records due` says of it, or will say once it is stored.
    standing: Option<Standing>,
    /// Whether a failure or a defect stands against it.
    is_uncleared: bool,
    why: Option<String>,
}

pub enum Rejection {
    /// It would be refused again.
    Bad(String),
    /// The tablet should try again.
    NotStored(StoreError),
}

impl From<StoreError> for Rejection {
    fn from(error: StoreError) -> Self {
        Self::NotStored(error)
    }
}

impl Round {
    pub fn new(subject: Subject, recording: Option<Recording>) -> Self {
        Self { subject, recording, tasks: OnceLock::new() }
    }

    pub fn describe(&self) -> Result<Description, Rejection> {
        let (tested, stored) = (&self.subject.tested, self.stored()?);
        let tasks = Arc::clone(self.tasks.get_or_init(|| Arc::new(self.list(&stored))));
        let recording = self.recording.as_ref().map(|recording| Progress {
            tester: recording.tester.clone(),
            setting: recording.setting,
            day: recording.due.calendar.day,
            stored,
        });
        let (railroad, place) = (tested.railroad.clone(), tested.place.clone());
        Ok(Description { tasks, railroad, place, svg: tested.diagram.clone(), recording })
    }

    /// The results of the round so far, as the records now have them.
    pub fn stored(&self) -> Result<Vec<Judgment>, Rejection> {
        Ok(self
            .recording
            .as_ref()
            .map(|it| it.stored(&self.subject))
            .transpose()?
            .unwrap_or_default())
    }

    /// What is due, and then the rest, which may be tested early. What was `done` earlier in the day
    /// stays on the list, so that a restart of the command loses no progress.
    fn list(&self, done: &[Judgment]) -> Tasks {
        let of = |due| Checklist::new(&self.subject, Procedure::Field, due, |_, _| true);
        let whole = of(None);
        let due = self.recording.as_ref().map(|it| of(Some(&it.due)));
        let known = self.recording.iter().flat_map(|it| &it.due.items);
        let known = Checklist::of_items(&self.subject, known);
        let mut list = Tasks::default();
        let mut listed = HashSet::new();
        for (checklist, is_due) in
            [(due.as_ref().unwrap_or(&whole), true), (&whole, false), (&known, false)]
        {
            for (rule, rows) in checklist.by_rule() {
                list.instructions.insert(rule, checklist.instructions(rule));
                for row in rows.into_iter().filter(|row| listed.insert((rule, &row.equipment))) {
                    let cards = cards(self.subject.suite.plan(), &row.steps);
                    let is_done =
                        done.iter().any(|it| it.test == rule && it.equipment == row.equipment);
                    list.tasks.push(Task { row: row.clone(), cards, is_due: is_due || is_done });
                }
            }
        }
        list.cautions = due.map(|due| due.cautions).unwrap_or_default();
        list
    }

    /// Nothing is stored.
    pub fn judge(&self, report: &Report) -> Result<Judgment, Rejection> {
        let record = self.record(report)?;
        match &self.recording {
            Some(recording) => {
                recording.foresee(&self.subject, record, !report.new_name.is_empty())
            }
            None => Ok(Judgment::new(&record, None)),
        }
    }

    /// A report that is sent again, because its answer was lost, is not stored again.
    pub fn store(&self, report: &Report) -> Result<Judgment, Rejection> {
        let Some(recording) = &self.recording else { return self.judge(report) };
        if report.receipt.is_empty() {
            return Err(Rejection::Bad("it has no receipt".into()));
        }
        recording.store(&self.subject, self.record(report)?, !report.new_name.is_empty())
    }

    /// Adds a correction that takes back the result with the report's receipt.
    pub fn take_back(&self, report: &Report) -> Result<(), Rejection> {
        let reason = printable(report.reason.trim());
        match &self.recording {
            _ if reason.is_empty() => Err(Rejection::Bad("it gives no reason".into())),
            Some(recording) => Ok(recording.take_back(&self.subject, &report.receipt, &reason)?),
            None => Ok(()),
        }
    }

    fn record(&self, report: &Report) -> Result<Record, Rejection> {
        let (subject, recording) = (&self.subject, self.recording.as_ref());
        // A failure is one whatever steps it was found by.
        if grade(&report.value) != Some(Grade::Failed) {
            subject
                .check_edition(&report.edition, &report.test, &report.equipment)
                .map_err(Rejection::Bad)?;
        }
        let setting = recording.map_or(Setting::Simulated, |it| it.setting);
        let tester = Some(recording.map_or("not stated", |it| &it.tester));
        let judge = Judge { procedure: Followed::Field, ..Judge::new(subject, setting, tester) };
        let made = i64::try_from(report.age_ms).ok().map(SignedDuration::from_millis);
        let made = made.and_then(|age| ZonedDateTime::now().checked_sub(age).ok());
        let made = made.ok_or(Rejection::Bad("its age cannot be".into()))?;
        let records =
            judge.records(made.date(), &report.cells()).map_err(|(_, why)| Rejection::Bad(why))?;
        let Ok([mut record]) = <[Record; 1]>::try_from(records) else {
            return Err(Rejection::Bad("test one part at a time".into()));
        };
        if !report.finding.is_empty() {
            record.details = format!("{}, {}", record.details, printable(&report.finding));
        }
        Ok(Record { time: TimeOfDay::of(&made), ..record })
    }
}

impl Report {
    fn cells(&self) -> Cells {
        let mut cells = Cells::default();
        for (column, text) in [
            (Column::Test, &self.test),
            (Column::Equipment, &self.equipment),
            (Column::Part, &self.part),
            (Column::Value, &self.value),
            (Column::Unit, &self.unit),
            (Column::Reference, &self.reference),
            (Column::Pickup, &self.pickup),
            (Column::Dropaway, &self.dropaway),
            (Column::Tester, &self.tester),
            (Column::Repairs, &self.repairs),
            (Column::Replacements, &self.replacements),
            (Column::Adjustments, &self.adjustments),
            (Column::Condition, &self.condition),
            (Column::Receipt, &self.receipt),
        ] {
            cells.set(column, text);
        }
        cells
    }
}

impl Judgment {
    fn new(record: &Record, item: Option<Item>) -> Self {
        Self {
            test: record.rule.clone(),
            equipment: record.name(),
            receipt: record.receipt.clone(),
            result: record.result,
            details: record.details.clone(),
            standing: item.as_ref().map(|item| item.standing),
            is_uncleared: item.as_ref().is_some_and(|item| item.entry.is_some()),
            why: item.and_then(|item| item.details),
        }
    }
}
