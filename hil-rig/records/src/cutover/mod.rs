//! The package for one phase of a cutover: what changes, what must be tested, and what is to be installed.

mod code_bits;
mod marks;
mod units;

use std::collections::{BTreeMap, HashSet};
use std::io::{self, Write};
use std::sync::Arc;

use serde::Serialize;
use vital_bench::Bench;
use vital_bench::script::Verdict;
use vital_judge::aspect_chart::{AspectRow, aspect_chart};
use vital_judge::compare::Difference;
use vital_judge::scope::Doubt;
use vital_judge::sheet::Estimate;
use vital_logic::Logic;
use vital_plans::Named;
use vital_plant::io::noun;
use vital_procedures::Procedure;

use self::code_bits::{CODE_BIT, Checkout};
use self::units::Configuration;
use super::change::title;
use super::checklist::{Checklist, Head, Part};
use super::forms::render;
use super::{Change, Subject, Tested};

/// Each step leans on those before it: the wires before what they work, and the apparatus before the
/// locking, whose tests believe its indications. The other rules follow in the order of the sheet.
const ORDER: &[&str] = &[
    "236.108",
    "236.107",
    "236.106",
    "inspection",
    "236.382",
    "motor",
    "overload",
    "236.103",
    "236.56",
    "236.104",
    "out-of-service",
    "236.105",
    "236.387",
    "lamp",
    "aspects",
    "236.23",
    "236.109",
];

/// One version of the plant.
pub struct Phase<'a> {
    pub logic: &'a Arc<Logic>,
    pub subject: &'a Subject,
}

/// What `test` or `prove` made of the new phase.
#[derive(Serialize)]
pub struct Finding {
    pub command: &'static str,
    pub verdict: Verdict,
    pub checks: usize,
    pub passed: usize,
    pub open: Vec<OpenCheck>,
}

/// A test or a rule that did not pass.
#[derive(Serialize)]
pub struct OpenCheck {
    pub rule: String,
    pub subject: String,
    pub verdict: Verdict,
    pub seen: String,
}

#[derive(Serialize)]
pub struct Verdicts {
    /// The worst of them.
    pub verdict: Verdict,
    pub verdicts: Vec<Finding>,
    pub doubts: Vec<Doubt>,
    pub not_covered: Vec<String>,
}

#[derive(Serialize)]
struct Version {
    file: String,
    plan_sha256: String,
    /// As SVG, with what changes marked.
    diagram: String,
}

#[derive(Serialize)]
pub struct Package<'a> {
    place: &'a str,
    old: Version,
    new: Version,
    out_of_service: Vec<String>,
    #[serde(flatten)]
    change: &'a Change,
    differences: &'a [Difference],
    /// The rows of the field procedure that meet what is due, in the order of the work.
    field_tests: Vec<String>,
    time: String,
    /// By rule, the tests that are due and that no row of the field procedure meets.
    bench_only: BTreeMap<&'static str, Vec<String>>,
    code_lines: Vec<Checkout>,
    aspects: Vec<AspectRow>,
    units: Vec<Configuration>,
    #[serde(flatten)]
    verdicts: Verdicts,
    #[serde(skip)]
    checklist: Checklist<'a>,
    #[serde(skip)]
    tested: &'a Tested,
}

impl<'a> Package<'a> {
    pub fn new(
        [old, new]: [Phase<'a>; 2],
        change: &'a Change,
        differences: &'a [Difference],
        verdicts: Verdicts,
    ) -> io::Result<Self> {
        let (plan, suite) = (new.logic.plan(), &new.subject.suite);
        let due = HashSet::<_>::from_iter(&change.tests_due);
        let mut wanted = HashSet::<_>::from_iter(change.readings_due.iter().cloned());
        let mut bench_only = BTreeMap::<_, Vec<_>>::new();
        for test in suite.tests.iter().filter(|test| due.contains(&title(test))) {
            let rows = if test.is_in_field() { vec![test] } else { suite.stand_ins(test) };
            if rows.is_empty() {
                bench_only.entry(test.section.rule()).or_default().push(test.subject.to_string());
            }
            wanted.extend(rows.into_iter().map(title));
        }
        let is_wanted = |rule: &str, name: &str| wanted.contains(&format!("{rule} {name}"));
        let mut checklist =
            Checklist::new(new.subject, Procedure::Field, None, is_wanted).in_order(ORDER);
        let rows = checklist.by_rule().into_iter().flat_map(|(_, rows)| rows);
        let field_tests = rows.map(|row| format!("{} {}", row.rule, row.equipment)).collect();
        let time = match Bench::ready(Arc::clone(new.logic)) {
            Ok(ready) => {
                Estimate::without_wires(checklist.suite(), &ready, new.subject.is_foreign())
                    .to_string()
            }
            Err(_) => {
                "Their time is not known, as the plant does not get past its power-up.".into()
            }
        };
        let code_lines = code_bits::checkouts(old.logic, new.logic);
        checklist.rows.extend(code_lines.iter().flat_map(Checkout::rows));
        let mut idle = Vec::from_iter(plan.named().filter_map(|named| {
            let Named::Device(_) = named else { return None };
            plan.is_out_of_service(named).then(|| noun(plan, named))
        }));
        idle.sort_unstable();
        let version = |phase: &Phase<'_>, is_new| Version {
            file: phase.logic.plan().source().name().into(),
            plan_sha256: phase.subject.tested.plan_sha256.clone(),
            diagram: marks::marked(phase.logic.plan(), change, is_new),
        };
        Ok(Self {
            place: &new.subject.tested.place,
            old: version(&old, false),
            new: version(&new, true),
            out_of_service: idle,
            change,
            differences,
            field_tests,
            time,
            bench_only,
            code_lines,
            aspects: aspect_chart(new.logic),
            units: units::configurations(new.logic)?,
            verdicts,
            checklist,
            tested: &new.subject.tested,
        })
    }

    pub fn html(&self) -> io::Result<String> {
        #[derive(Serialize)]
        struct Form<'a> {
            sheets: [Head<'a>; 1],
            parts: Vec<Part<'a>>,
            #[serde(flatten)]
            package: &'a Package<'a>,
        }
        let mut parts = self.checklist.parts();
        parts.retain(|part| part.rule != CODE_BIT);
        render("cutover.html", Form { sheets: [Head { it: self.tested }], parts, package: self })
    }

    /// The tests, readings and code bits as a grid for `records enter`.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        self.checklist.write_csv(out)
    }
}
