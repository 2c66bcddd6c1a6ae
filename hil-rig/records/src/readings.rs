//! Judges the readings that only a person can take.

use interlocking_core::Millis;
use jiff::ToSpan;
use jiff::civil::Date;
use vital_bench::script::{Reading, Timer};
use vital_plans::{Apparatus, suggest};
use vital_procedures::{Section, Test};

use super::dates::{self, DateOrder};
use super::identity::{ALL, GROUNDS, INSULATION, Identity, RELAYS, parts};
use super::intervals::RULES;
use super::limits::{self, Judged, RelayLimit, TIMINGS};
use super::quantity::{self, MILLIAMPERES, OHMS, Quantity, SECONDS, Units, VOLTS, split};
use super::{Amends, Cells, Column, Followed, Grade, Record, Setting, Subject};

const TIMERS: &str = "236.109";
/// How long an instrument's calibration holds, if the sheet does not say.
const CALIBRATION_MONTHS: i32 = 6;

/// The tests that have a word of their own, with their rules.
const WORDS: [(&str, &str); 4] =
    [("relay", RELAYS), ("ground", GROUNDS), ("insulation", INSULATION), ("stopwatch", TIMERS)];

#[derive(Clone, Copy)]
pub struct Judge<'a> {
    pub subject: &'a Subject,
    /// Where the readings are said to have been taken.
    pub setting: Setting,
    pub procedure: Followed,
    /// For a row that names none.
    pub tester: Option<&'a str>,
    pub date_order: Option<DateOrder>,
    /// Whether a point in a number could be there to mark thousands.
    pub doubts_points: bool,
}

pub type Refusal = (Column, String);

/// One reading, while it is being judged.
struct Row<'a> {
    judge: Judge<'a>,
    cells: &'a Cells,
    date: Date,
    listed: Option<&'a Apparatus>,
}

impl<'a> Judge<'a> {
    pub fn new(subject: &'a Subject, setting: Setting, tester: Option<&'a str>) -> Self {
        let procedure = Followed::Unstated;
        Self { subject, setting, procedure, tester, date_order: None, doubts_points: false }
    }

    /// One result for each part that the reading is of.
    pub fn records(&self, date: Date, cells: &Cells) -> Result<Vec<Record>, Refusal> {
        let rule = rule(need(cells, Column::Test)?)?;
        let name = Vec::from_iter(need(cells, Column::Equipment)?.split_whitespace()).join(" ");
        let tester = cells.get(Column::Tester).or(self.tester).ok_or((
            Column::Tester,
            "the tester is missing; give a column for it, or --tester".into(),
        ))?;
        let test = self.subject.find(rule, &name);
        let identity = self.subject.catalogue.identify(rule, &name, &cells[Column::Part]);
        let row = Row { judge: *self, cells, date, listed: identity.listed };
        let mut judged = row.judged(identity.rule, test)?;
        let mut is_doubtful = judged.result == Grade::Incomplete;
        if let Some(lapsed) = row.lapsed_calibration()? {
            judged.words += &format!("; the instrument's calibration ran out on {lapsed}");
            // Such a reading shows nothing good, but what it shows that is bad must not be lost.
            is_doubtful |= judged.result == Grade::Defect;
            if judged.result != Grade::Failed {
                judged = Judged::new(Grade::Incomplete, judged.words + ", so test it again");
            }
        }
        let mut details = judged.words;
        if test.is_none() && self.subject.suite.tests.iter().any(|it| it.section.rule() == rule) {
            details = details.replace("the plan's ", "")
                + "; NOT OF THE PLAN, so it stands for none of its tests";
        }
        // A test of the plan has no parts.
        let values = [Column::Pickup, Column::Dropaway, Column::Calibrated, Column::CalibrationDue];
        for column in values.into_iter().chain([Column::Timed]).chain(test.map(|_| Column::Part)) {
            details.extend(cells.get(column).map(|text| format!("; {}: {text}", column.name())));
        }
        let [repairs, replacements, adjustments, condition, receipt] = [
            Column::Repairs,
            Column::Replacements,
            Column::Adjustments,
            Column::Condition,
            Column::Receipt,
        ]
        .map(|column| cells.get(column).map(String::from));
        let equipment = test.map_or(identity.name, |test| &test.subject);
        let is_only_in_full = test.is_some_and(|test| !test.is_in_field());
        let record = Record {
            is_doubtful,
            details,
            amends: Amends { repairs, replacements, adjustments, condition },
            again_by: judged.again_by,
            steps_sha256: test.map(|test| self.subject.checksums(test)),
            procedure: Some(match self.procedure {
                Followed::Unstated if is_only_in_full => Followed::Full,
                procedure => procedure,
            }),
            receipt,
            ..Record::new(date, rule, equipment, judged.result, tester)
        };
        let parts = match test {
            Some(_) => vec![String::new()],
            None => parts_meant(&identity, record.result)?,
        };
        Ok(parts.into_iter().map(|part| Record { part, ..record.clone() }).collect())
    }
}

fn need(cells: &Cells, column: Column) -> Result<&str, Refusal> {
    cells.get(column).ok_or_else(|| (column, format!("the {} is missing", column.name())))
}

/// A failure may be of the whole, but a pass must say what was tested.
fn parts_meant(identity: &Identity<'_>, result: Grade) -> Result<Vec<String>, Refusal> {
    let Identity { name, part, listed, .. } = identity;
    let listed = Vec::from_iter(listed.iter().flat_map(|apparatus| parts(apparatus)));
    let known = || suggest(part, listed.iter().map(String::as_str));
    match &**part {
        ALL if listed.is_empty() => Ok(vec![String::new()]),
        ALL => Ok(listed),
        _ if listed.is_empty() || listed.contains(part) => Ok(vec![part.clone()]),
        "" if result == Grade::Failed => Ok(vec![String::new()]),
        "" => Err((
            Column::Part,
            format!(
                "the plan lists {} parts of {name}; give the one that was tested under `part`, or `all`",
                listed.len()
            ),
        )),
        _ => Err((Column::Part, format!("the plan lists no part `{part}` of {name}; {}", known()))),
    }
}

impl Row<'_> {
    fn judged(&self, rule: &str, test: Option<&Test>) -> Result<Judged, Refusal> {
        let word = grade(&self.cells[Column::Value]);
        let on_plan = test.and_then(|test| self.judge.subject.stopwatch(test));
        // A timer that never ran out has no reading to give. Nor has one that holds nothing which can be seen.
        if word == Some(Grade::Failed) || word.is_some() && test.is_some() && on_plan.is_none() {
            return self.by_word();
        }
        let (shown, judged) = match (rule, limits::band(rule, self.listed)) {
            (RELAYS, _) => return self.relay(),
            (TIMERS, _) => return self.timer(on_plan.map(|it| (it.timer, it.design))),
            (GROUNDS, _) => self.ground()?,
            (INSULATION, _) => {
                let Quantity { worth, shown } = self.quantity(Column::Value, OHMS)?;
                self.refuse_reference()?;
                (shown, limits::insulation(self.date, worth, limits::least_megohms(self.listed)))
            }
            (_, Some(band)) => {
                let units = if band.slip_a.is_some() { SECONDS } else { VOLTS };
                let Quantity { worth, shown } = self.quantity(Column::Value, units)?;
                match band.slip_a {
                    None => self.refuse_reference()?,
                    Some(slip) => {
                        let given = self.reference("A", &[("A", 1.0)])?;
                        if given.is_some_and(|amperes| (amperes - slip).abs() > 0.5) {
                            let why = format!("the limits hold only at a slip current of {slip} A");
                            return Err((Column::Reference, why));
                        }
                    }
                }
                let result =
                    if band.range.contains(&worth) { Grade::Passed } else { Grade::Failed };
                (shown, Judged::new(result, format!("it must be {}", band.words)))
            }
            _ => return self.by_word(),
        };
        Ok(Judged { words: format!("{shown}: {}", judged.words), ..judged })
    }

    fn by_word(&self) -> Result<Judged, Refusal> {
        let text = need(self.cells, Column::Value)?;
        let result =
            grade(text).ok_or((Column::Value, format!("`{text}` is not `pass` or `fail`")))?;
        Ok(Judged::new(result, "by the tester's word"))
    }

    /// With limits in the plan, the figures decide, and the tester's `pass` is not enough.
    fn relay(&self) -> Result<Judged, Refusal> {
        let limits = RelayLimit::of(self.listed);
        if limits.is_empty() || self.cells.get(Column::Value).is_some() {
            self.by_word()?;
        }
        let mut result = Grade::Passed;
        for limit in &limits {
            let column = if limit.is_pickup { Column::Pickup } else { Column::Dropaway };
            if !limit.holds(self.quantity(column, limit.units)?.worth) {
                result = Grade::Failed;
            }
        }
        let [(pickup, unit), (dropaway, other_unit)] =
            [Column::Pickup, Column::Dropaway].map(|column| split(&self.cells[column]));
        let [pickup, dropaway] =
            [pickup, dropaway].map(|it| it.replace(',', ".").parse::<f64>().ok());
        if result == Grade::Passed && unit == other_unit && pickup.is_some() && dropaway > pickup {
            let why = "a relay cannot drop away above its pick-up; are the two columns swapped?";
            return Err((Column::Dropaway, why.into()));
        }
        if limits.is_empty() {
            return self.by_word();
        }
        Ok(Judged::new(result, limits::relay_words(&limits)))
    }

    fn ground(&self) -> Result<(String, Judged), Refusal> {
        let Quantity { worth, shown } = self.quantity(Column::Value, MILLIAMPERES)?;
        // Release values are published in milliamperes, whatever the meter shows.
        let is_bare = self.cells.get(Column::Reference).is_some_and(|it| split(it).1.is_empty());
        if is_bare && worth > 0.0 && !shown.ends_with("mA") {
            return Err((Column::Reference, "the reference needs its own unit, mA or A".into()));
        }
        let given = self.reference("mA", MILLIAMPERES)?.filter(|&release| release > 0.0);
        if worth == 0.0 {
            return Ok((shown, Judged::new(Grade::Passed, "no ground")));
        }
        let release = given.into_iter().chain(limits::release_ma(self.listed)).reduce(f64::min);
        let why = "a ground needs the release value of the most sensitive relay, as its reference";
        Ok((
            shown,
            limits::ground(self.date, worth, release.ok_or((Column::Reference, why.into()))?),
        ))
    }

    fn timer(&self, on_plan: Option<(Timer, Millis)>) -> Result<Judged, Refusal> {
        let millis = |seconds: f64| Millis((seconds * 1000.0).round() as u64);
        let measured = millis(self.quantity(Column::Value, SECONDS)?.worth);
        let unit = split(&self.cells[Column::Value]).1.max(&self.cells[Column::Unit]);
        let refuse = |why: &str| Err((Column::Reference, why.into()));
        let (timer, design) = match (on_plan, self.reference(unit, SECONDS)?.map(millis)) {
            (Some((_, design)), Some(given)) if design != given => {
                return refuse("the reference is not the time on the plan");
            }
            (Some(plan), _) => plan,
            (None, Some(given)) if given > Millis::ZERO => (Timer::Locking, given),
            (None, _) => {
                return refuse(
                    "name a timer as `vital test --list --only 236.109` does, or give its design time as the reference",
                );
            }
        };
        let way = self.cells.get(Column::Timed).unwrap_or(TIMINGS[0].0);
        let Some(&(_, uncertainty)) = TIMINGS.iter().find(|it| it.0.eq_ignore_ascii_case(way))
        else {
            let known = suggest(way, TIMINGS.map(|(word, _)| word));
            return Err((Column::Timed, format!("`{way}` is no way of timing; {known}")));
        };
        let reading = Reading { timer, design, measured, uncertainty };
        let (verdict, limit) = reading.judge_by_hand();
        let result = Grade::from(verdict);
        let is_coarse = result == Grade::Incomplete && uncertainty > design.percent(10);
        let advice = if is_coarse { ", so time it with a meter" } else { "" };
        Ok(Judged::new(result, format!("{reading} {limit}{advice}").trim_end()))
    }

    /// The day on which it ran out, if that was before the test.
    fn lapsed_calibration(&self) -> Result<Option<Date>, Refusal> {
        let date = |column| {
            let read = |text| dates::read(dates::split_time(text).0, self.judge.date_order);
            let date = self.cells.get(column).map(read).transpose();
            date.map_err(|why| (column, format!("under `{}`, {why}", column.name())))
        };
        let calibrated = date(Column::Calibrated)?;
        if let Some(day) = calibrated.filter(|&day| day > self.date) {
            let why = format!(
                "the instrument was calibrated on {day}, after the test; if it is due then, head the column `calibration due`"
            );
            return Err((Column::Calibrated, why));
        }
        let usual = calibrated.map(|day| day.saturating_add(CALIBRATION_MONTHS.months()));
        Ok(date(Column::CalibrationDue)?.or(usual).filter(|&last| last < self.date))
    }

    /// A relay's two figures may each have a unit that is not the row's.
    fn quantity(&self, column: Column, units: Units) -> Result<Quantity, Refusal> {
        let text = need(self.cells, column)?;
        let has_own_unit = column != Column::Value && !split(text).1.is_empty();
        let apart = if has_own_unit { "" } else { &self.cells[Column::Unit] };
        quantity::read(text, apart, units, self.judge.doubts_points).map_err(|why| (column, why))
    }

    /// `usual` is its unit, unless it has its own.
    fn reference(&self, usual: &str, units: Units) -> Result<Option<f64>, Refusal> {
        let Some(text) = self.cells.get(Column::Reference) else { return Ok(None) };
        let apart = if split(text).1.is_empty() { usual } else { "" };
        let read = quantity::read(text, apart, units, self.judge.doubts_points);
        read.map(|quantity| Some(quantity.worth)).map_err(|why| (Column::Reference, why))
    }

    fn refuse_reference(&self) -> Result<(), Refusal> {
        let refusal = (Column::Reference, "this test takes no reference".into());
        self.cells.get(Column::Reference).map_or(Ok(()), |_| Err(refusal))
    }
}

/// A spreadsheet takes `236.380` for a number, and drops its zero.
pub fn rule(text: &str) -> Result<&'static str, Refusal> {
    let short = |it: &str| {
        it.to_lowercase()
            .replace(',', ".")
            .trim_start_matches("236")
            .trim_matches(['.', '0'])
            .to_owned()
    };
    let by_name = WORDS.iter().find(|it| it.0.eq_ignore_ascii_case(text)).map(|it| it.1);
    let by_rule = RULES.iter().map(|it| it.0).find(|it| short(it) == short(text));
    // Only a program can make the sweeps and the searches.
    let section = text.replace(',', ".").parse().ok().filter(|&it| it < Section::SneakPaths);
    by_name.or(by_rule).or(section.map(Section::rule)).ok_or_else(|| {
        (
            Column::Test,
            format!(
                "`{text}` is no test; {}",
                suggest(text, WORDS.iter().map(|it| it.0).chain(RULES.map(|it| it.0)))
            ),
        )
    })
}

/// What a person means by one word for a result.
pub(super) fn grade(text: &str) -> Option<Grade> {
    match &*text.to_lowercase() {
        "pass" | "passed" | "p" | "ok" | "good" => Some(Grade::Passed),
        "fail" | "failed" | "f" | "bad" => Some(Grade::Failed),
        _ => None,
    }
}
