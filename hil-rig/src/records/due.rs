//! What is due, and overdue, for each piece of apparatus.

use std::collections::{BTreeMap, HashMap, HashSet};

use jiff::ToSpan;
use jiff::civil::Date;
use serde::Serialize;

use super::change::BUILT_IN;
use super::{Book, Grade, Intervals, Record, Run, Setting, Subject, is_locking};
use crate::judge::sequences::Test;

/// A plan does not list this apparatus, and every plant has some.
const UNLISTED: [(&str, &str); 3] =
    [("236.106", "each relay"), ("236.107", "each energy bus"), ("236.108", "each cable")];

/// The most pressing first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    Failed,
    Changed,
    Overdue,
    Untested,
    Due,
    Current,
}

#[derive(Serialize)]
pub struct Item {
    pub standing: Standing,
    pub rule: String,
    pub equipment: String,
    pub last: Option<Date>,
    pub setting: Option<Setting>,
    pub due: Option<Date>,
}

#[derive(Default)]
struct Apparatus<'a> {
    name: &'a str,
    test: Option<&'a Test>,
    last: Option<(&'a Run, &'a Record)>,
}

/// As of the first of `days`. What falls due by the second is `Due`.
pub fn due(book: &Book, subject: &Subject, intervals: &Intervals, days: [Date; 2]) -> Vec<Item> {
    let mut all = BTreeMap::<(&str, String), Apparatus<'_>>::new();
    for test in subject.suite.tests.iter().filter(|it| intervals.0.contains_key(it.section.rule()))
    {
        all.insert(
            (test.section.rule(), test.subject.to_lowercase()),
            Apparatus { name: &test.subject, test: Some(test), last: None },
        );
    }
    let generated: HashSet<_> = subject
        .suite
        .tests
        .iter()
        .map(|it| (it.section.rule(), it.subject.to_lowercase()))
        .collect();
    let moved: HashMap<_, _> = (subject.suite.tests.iter())
        .filter_map(|test| {
            Some((
                (test.section.former()?.rule(), test.subject.to_lowercase()),
                test.section.rule(),
            ))
        })
        .collect();
    let is_here = |run: &Run| {
        (&run.tested.railroad, &run.tested.place)
            == (&subject.tested.railroad, &subject.tested.place)
    };
    for (run, line) in book.lines().filter(|it| is_here(it.0) && it.0.setting != Setting::Simulated)
    {
        let (record, name) = (&line.record, line.record.equipment.to_lowercase());
        let rule = moved.get(&(&*record.rule, name.clone())).copied().unwrap_or(&record.rule);
        let key = (rule, name);
        // A generated test that the plan no longer has is of apparatus that is gone.
        let is_gone = record.steps_sha256.is_some() && !generated.contains(&key);
        // A failure that is taken back must not let an older pass stand again.
        let counts = record.result != Grade::Incomplete || line.was_faulty;
        if counts && record.date <= days[0] && !is_gone {
            let it = all
                .entry(key)
                .or_insert(Apparatus { name: &record.equipment, ..Apparatus::default() });
            // Once it is installed, the bench says nothing of it.
            let rank = |it: &(&Run, &Record)| (it.0.setting == Setting::Field, it.1.date);
            it.last = it.last.into_iter().chain([(run, record)]).max_by_key(rank);
        }
    }
    for (rule, name) in UNLISTED {
        if !all.keys().any(|it| it.0.starts_with(rule)) {
            all.insert((rule, name.into()), Apparatus { name, ..Apparatus::default() });
        }
    }
    let mut items: Vec<_> = all
        .iter()
        .map(|((rule, _), it)| it.item(rule, subject, intervals.0.get(rule).copied(), days))
        .collect();
    items.sort_by_key(|it| (it.standing, it.due));
    items
}

impl Apparatus<'_> {
    fn item(
        &self,
        rule: &str,
        subject: &Subject,
        months: Option<u8>,
        [today, soon]: [Date; 2],
    ) -> Item {
        let item = Item {
            standing: Standing::Untested,
            rule: rule.into(),
            equipment: self.name.into(),
            last: None,
            setting: None,
            due: None,
        };
        let Some((run, record)) = self.last else { return item };
        let mut checksums = record.steps_sha256.iter().flat_map(|it| it.split('+'));
        let (of_test, of_program) = (checksums.next(), checksums.next());
        let has_changed = match self.test {
            _ if !is_locking(rule) => false,
            Some(test) if of_test == Some(&subject.test_sha256(test)) => {
                subject.is_foreign() == (run.tested.logic == BUILT_IN)
            }
            _ if !run.tested.has_logic_of(&subject.tested) => true,
            _ if of_program.is_some() && of_program != subject.program_sha256.as_deref() => true,
            // A later release may write other steps for the very same plant.
            Some(_) if record.steps_sha256.is_some() && run.tested.is_plant_of(&subject.tested) => {
                false
            }
            // An earlier release kept the checksum of the steps alone.
            Some(test) => of_test != Some(&subject.steps_sha256(test)),
            None => run.tested.plan_sha256 != subject.tested.plan_sha256,
        };
        let usual = months.map(|it| record.date.saturating_add(i32::from(it).months()));
        let (standing, due) = match usual.into_iter().chain(record.again_by).min() {
            _ if record.result == Grade::Failed => (Standing::Failed, None),
            _ if record.result == Grade::Incomplete => (Standing::Untested, None),
            _ if has_changed => (Standing::Changed, None),
            Some(due) if due < today => (Standing::Overdue, Some(due)),
            due if record.result == Grade::Defect || due.is_some_and(|it| it <= soon) => {
                (Standing::Due, due)
            }
            due => (Standing::Current, due),
        };
        Item { standing, last: Some(record.date), setting: Some(run.setting), due, ..item }
    }
}
