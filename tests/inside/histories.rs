//! Records from several computers, some with wrong clocks, against what truly happened.

use std::path::PathBuf;
use std::sync::LazyLock;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ToSpan};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use vital_logic::Logic;
use vital_plans::{Source, library};
use vital_records::{
    Amends, Book, Calendar, Controller, Correction, Entry, Grade, Ledger, Record, Run, Setting,
    Standing, Store, Subject, TimeOfDay, Way, today,
};

use crate::fixtures;

const PARTS: [&str; 2] = ["positive", "negative"];

static PLACE: LazyLock<Subject> = LazyLock::new(|| {
    let plan = library::shipped("end-of-siding").unwrap().text().to_owned()
        + "[apparatus.buses]\nB12 = { polarities = ['+', '-'] }";
    Subject::new(&Logic::new(&fixtures::parse(&Source::new("plan", &plan))).unwrap(), None)
});

struct Office(tempfile::TempDir);

impl Office {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, laptop: usize) -> PathBuf {
        self.0.path().join(laptop.to_string())
    }

    fn book(&self, laptop: usize) -> Book {
        let book =
            Book::read(Store::open(&self.path(laptop), true).unwrap(), &[&PLACE.tested]).unwrap();
        assert_eq!(book.chain.faults, [""; 0]);
        book
    }

    fn store(&self, laptop: usize, start: Run, record: Record) {
        let entries = |run| vec![Entry::Run(start), Entry::Record(Record { run, ..record })];
        Store::open(&self.path(laptop), true).unwrap().add(entries).unwrap();
    }

    fn merge(&self, into: usize, from: &[usize]) {
        self.book(into).merge(&Vec::from_iter(from.iter().map(|&it| self.book(it)))).unwrap();
    }

    /// The worst first.
    fn standings(&self, laptop: usize, name: &str) -> Vec<(String, Standing)> {
        let items = Ledger::new(&self.book(laptop), &PLACE, None).items(&Calendar::usual());
        items
            .into_iter()
            .filter(|it| it.equipment == name)
            .map(|it| (it.part, it.standing))
            .collect()
    }
}

fn days_ago(days: i64) -> Timestamp {
    Timestamp::now() - SignedDuration::from_hours(24 * days)
}

fn run(way: Way, setting: Setting, clock: Timestamp) -> Run {
    let started = clock.strftime("%Y-%m-%dT%H:%M:%S+00:00").to_string();
    Run { started, ..Run::starting(PLACE.tested.clone(), setting, way, "") }
}

fn ground(part: &str, result: Grade, made: Timestamp) -> Record {
    let date = TimeZone::UTC.to_datetime(made).date();
    let time = TimeOfDay::try_from(made.strftime("%H:%M:%S+00:00").to_string()).ok();
    Record { part: part.into(), time, ..Record::new(date, "236.107", "B12", result, "E1") }
}

#[derive(Clone, Debug)]
enum Event {
    Test(Test),
    Correct { laptop: usize, which: Index, result: Grade },
    Merge { into: usize, from: usize },
}

#[derive(Clone, Debug)]
struct Test {
    laptop: usize,
    part: &'static str,
    result: Grade,
    setting: Setting,
    /// A sheet's row was made this many days ago. With none, it is stored as it is made.
    age: Option<i64>,
    has_time: bool,
    /// By how many days the computer's clock is behind.
    clock_error: i64,
}

fn any_event() -> impl Strategy<Value = Event> {
    use Grade::*;
    use Setting::*;
    let test = (
        0..3usize,
        select(vec![PARTS[0], PARTS[0], PARTS[1], PARTS[1], ""]),
        select(vec![Passed, Passed, Passed, Failed, Defect, Incomplete]),
        select(vec![Field, Field, Field, Bench, Simulated]),
        prop::option::weighted(0.7, select(vec![2, 3, 4, 30, 60, 100, 200])),
        any::<bool>(),
        prop_oneof![20 => Just(0), 1 => Just(-400), 1 => Just(9000), 1 => Just(20_000)],
    );
    let test = test.prop_map(|(laptop, part, result, setting, age, has_time, clock_error)| {
        Event::Test(Test { laptop, part, result, setting, age, has_time, clock_error })
    });
    let correct = (0..3usize, any::<Index>(), select(vec![Failed, Incomplete]));
    prop_oneof![
        6 => test,
        1 => correct.prop_map(|(laptop, which, result)| Event::Correct { laptop, which, result }),
        2 => (0..3usize, 0..3usize).prop_map(|(into, from)| Event::Merge { into, from }),
    ]
}

/// What truly happened in one test.
struct Truth {
    test: Test,
    /// The days before today, as a negative number, and then the order within the day.
    made: (i64, usize),
    /// It is taken back if every correction says so, and in doubt if they disagree.
    corrections: Vec<Grade>,
}

fn play(office: &Office, events: &[Event]) -> Vec<Truth> {
    let mut truths = Vec::<Truth>::new();
    for event in events {
        match event.clone() {
            Event::Merge { into, from } => office.merge(into, &[from]),
            Event::Test(test) => {
                let (number, age) = (truths.len(), test.age.unwrap_or(0));
                let clock = days_ago(if test.age.is_some() { 0 } else { test.clock_error });
                let noon = today().saturating_sub(age.days()).at(12, number as i8, 0, 0);
                let made = test.age.map_or(clock, |_| TimeZone::UTC.to_timestamp(noon).unwrap());
                let mut record =
                    Record { details: number.to_string(), ..ground(test.part, test.result, made) };
                record.time = record.time.filter(|_| test.has_time || test.age.is_none());
                let way = if test.age.is_some() { Way::Sheet } else { Way::Prompt };
                office.store(test.laptop, run(way, test.setting, clock), record);
                truths.push(Truth { test, made: (-age, number), corrections: Vec::new() });
            }
            Event::Correct { laptop, which, result } => {
                let mut book = office.book(laptop);
                if book.headings.is_empty() {
                    continue;
                }
                let line = book.page(which.get(&book.headings)).unwrap().unwrap().results.remove(0);
                truths[line.record.details.parse::<usize>().unwrap()].corrections.push(result);
                let [by, reason] = ["E2", "why"].map(String::from);
                let (date, result, amends) = (today(), Some(result), Amends::default());
                book.correct(Correction {
                    of: line.id,
                    of_sha256: None,
                    date,
                    by,
                    reason,
                    result,
                    amends,
                })
                .unwrap();
            }
        }
    }
    truths
}

proptest! {
    #![proptest_config(ProptestConfig { cases: crate::properties::config().cases / 2, ..crate::properties::config() })]

    #[test]
    fn nothing_is_current_without_a_real_pass_after_every_failure(events in prop::collection::vec(any_event(), 1..14)) {
        let office = Office::new();
        let truths = play(&office, &events);
        office.merge(3, &[0, 1, 2]);
        office.merge(2, &[1, 0]);
        let standings = office.standings(3, "B12");
        prop_assert_eq!(&standings, &office.standings(2, "B12"));
        let count = |laptop| office.book(laptop).headings.iter().map(|run| run.results.len()).sum::<usize>();
        prop_assert_eq!([count(2), count(3)], [truths.len(); 2]);

        for (part, standing) in standings {
            let real = truths.iter().filter(|it| it.test.setting != Setting::Simulated);
            let of_part = Vec::from_iter(real.filter(|it| [&*part, ""].contains(&it.test.part)));
            let is_pass = |it: &&&Truth| it.test.result == Grade::Passed && it.corrections.is_empty();
            let passes = Vec::from_iter(of_part.iter().filter(is_pass));
            let is_bad = |it: &&&Truth| match it.corrections.last() {
                None => matches!(it.test.result, Grade::Failed | Grade::Defect),
                Some(&last) => last == Grade::Failed,
            };
            let bad = || of_part.iter().filter(is_bad);
            let is_timely = |it: &&&&Truth| it.test.part == part && it.made.0 >= -92;
            if standing == Standing::Current {
                prop_assert!(passes.iter().any(|it| is_timely(&it)));
                prop_assert!(bad().all(|bad| passes.iter().any(|pass| pass.made > bad.made)));
            }
            // The other way round: with sound clocks, a pass of a later day than all else is enough.
            let is_last = |pass: &Truth| of_part.iter().all(|it| is_pass(&it) || it.made.0 < pass.made.0);
            let has_sound_clocks = truths.iter().all(|it| it.test.clock_error == 0);
            if has_sound_clocks && passes.iter().filter(is_timely).any(|it| it.test.setting == Setting::Field && is_last(it)) {
                prop_assert_eq!(standing, Standing::Current);
            }
        }
    }
}

/// Each result is a laptop, the days by which its clock is before today, and whether it passed.
fn after_tablets(results: &[(usize, i64, bool)]) -> Standing {
    let office = Office::new();
    for &(laptop, days, has_passed) in results {
        let record = ground(
            PARTS[0],
            if has_passed { Grade::Passed } else { Grade::Failed },
            days_ago(days),
        );
        office.store(laptop, run(Way::Tablet, Setting::Field, days_ago(days)), record);
    }
    office.merge(0, &[1]);
    office.standings(0, "B12").into_iter().find(|(part, _)| part == PARTS[0]).unwrap().1
}

#[test]
fn a_wrong_clock_clears_nothing() {
    for (results, standing) in [
        (&[(0, 30, false), (1, 20, true)][..], Standing::Current),
        (&[(0, 20, false), (1, 30, true)], Standing::Failed),
        // The pass was stored by a clock that was ahead, as the laptop's later runs show.
        (&[(1, 10, true), (1, 40, true), (1, 39, true), (0, 20, false)], Standing::Failed),
        // The failure was stored by a clock that was behind, and may be of any day up to the merge.
        (&[(1, 50, true), (1, 49, true), (1, 200, false), (0, 20, true)], Standing::Failed),
        (&[(1, 4000, false), (0, 20, true)], Standing::Failed),
        // One run by a wrong clock costs the others nothing.
        (&[(0, 31, true), (0, 30, true), (0, 200, true)], Standing::Current),
    ] {
        assert_eq!(after_tablets(results), standing, "{results:?}");
    }
}

#[test]
fn a_controller_inherits_no_pass_from_the_one_before_it() {
    let test = PLACE.find("236.378", "2WA 1N").unwrap();
    let ours = (Controller::Ours, None);
    let [first, second] =
        ["unit 7", "unit 8"].map(|name| (Controller::Outside, Some(name.to_owned())));
    for (old, new, standing) in [
        (&ours, &first, Standing::Changed),
        (&first, &ours, Standing::Changed),
        (&first, &second, Standing::Changed),
        (&first, &first, Standing::Current),
    ] {
        for other_laptop in [0, 1] {
            let office = Office::new();
            for (laptop, days, (whose, name), route) in
                [(0, 2, old, "2WA 1N"), (other_laptop, 1, new, "2WB 1R")]
            {
                let mut start = run(Way::Program, Setting::Bench, days_ago(days));
                (start.on_wires, start.tested.controller) = (Some(*whose), name.clone());
                let record = Record::new(
                    today().saturating_sub(days.days()),
                    "236.378",
                    route,
                    Grade::Passed,
                    "E1",
                );
                office.store(
                    laptop,
                    start,
                    Record { steps_sha256: Some(PLACE.checksums(test)), ..record },
                );
            }
            office.merge(1, &[0]);
            let items = Ledger::new(&office.book(1), &PLACE, None).items(&Calendar::usual());
            let item = items.iter().find(|it| it.rule == "236.378" && it.equipment == "2WA 1N");
            assert_eq!(item.unwrap().standing, standing);
        }
    }
}
