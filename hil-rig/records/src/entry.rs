//! What is written into a records file. Fields may be added, with a default; none is ever changed.

use jiff::ZonedDateTime;
use jiff::civil::Date;
use serde::{Deserialize, Serialize};
use vital_bench::script::Verdict;
use vital_judge::scope::Scope;
use vital_procedures::Procedure;

use super::identity::full_name;
use super::{TimeOfDay, plain};

pub fn today() -> Date {
    ZonedDateTime::now().date()
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
pub enum Entry {
    Run(Run),
    #[serde(rename = "result")]
    Record(Record),
    /// The run of this number had all its results.
    End {
        run: i64,
    },
    Correction(Correction),
    Retirement(Retirement),
    Merge(Merge),
}

/// The entries of other files were copied into this one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Merge {
    /// With its offset from UTC.
    pub at: String,
    /// The hash of the last entry of each chain that came in.
    pub heads: Vec<String>,
}

/// How the results of a run came to be stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Way {
    /// By `vital test`, each as it was made.
    Program,
    /// Typed in, each as it was made.
    Prompt,
    /// From a tablet, which keeps a result until it has a connection.
    Tablet,
    /// From a file, whose rows may have been made in any order, long before.
    Sheet,
}

/// Whose logic a run on wires was of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Controller {
    Outside,
    Ours,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Setting {
    /// In whole or in part. It never counts toward a due date.
    Simulated,
    Bench,
    Field,
}

/// What a run was of.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tested {
    pub railroad: String,
    pub place: String,
    /// Its subdivision and mileposts.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub whereabouts: String,
    pub plan_sha256: String,
    /// The file's name, `built in`, or `not stated` for an outside controller.
    pub logic: String,
    /// Empty if the logic is not stated.
    pub logic_sha256: String,
    /// What the tester calls the outside controller and its program.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub controller: Option<String>,
    /// The lines of the plan's `[practice]`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub practice: Vec<String>,
    /// The doubts with their waivers, and what the run did not cover.
    #[serde(flatten)]
    pub scope: Scope,
    /// As SVG.
    pub diagram: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    #[serde(flatten)]
    pub tested: Tested,
    pub setting: Setting,
    /// How the results were got, in words.
    pub method: String,
    /// A run of schema 1 has none until it is upgraded.
    #[serde(default)]
    pub way: Option<Way>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub on_wires: Option<Controller>,
    pub version: String,
    /// With its offset from UTC.
    pub started: String,
    /// How many results it is to have, if that is known.
    pub planned: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Grade {
    Passed,
    /// It may stay in service, and must be put right.
    Defect,
    Failed,
    Incomplete,
}

/// What 236.110 asks beyond the result.
#[derive(Clone, Debug, Default, PartialEq, Hash, Serialize, Deserialize, clap::Args)]
pub struct Amends {
    /// The repairs that were made
    #[arg(long, value_name = "TEXT")]
    pub repairs: Option<String>,
    /// What was replaced
    #[arg(long, value_name = "TEXT")]
    pub replacements: Option<String>,
    /// What was adjusted
    #[arg(long, value_name = "TEXT")]
    pub adjustments: Option<String>,
    /// The condition in which the apparatus was left
    #[arg(long, value_name = "TEXT")]
    pub condition: Option<String>,
}

/// The result of one test of one piece of apparatus.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub run: i64,
    pub date: Date,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub time: Option<TimeOfDay>,
    pub rule: String,
    pub equipment: String,
    /// The wire or the polarity. It is empty for the whole.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub part: String,
    pub result: Grade,
    /// Whether an incomplete result leaves the apparatus in doubt, as a time too near its limit does.
    /// A test that could not be made says nothing at all.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_doubtful: bool,
    /// Columns that told one piece of apparatus from another under schema 1, and are no part today.
    #[serde(skip)]
    pub old_columns: Vec<String>,
    /// The measured values, and what follows from them.
    pub details: String,
    pub tester: String,
    #[serde(flatten)]
    pub amends: Amends,
    /// When it must be tested again, if that is sooner than usual.
    pub again_by: Option<Date>,
    /// Of the steps that the plan called for, if it is one of the generated tests. With a railroad's
    /// program it covers the part that they reach too, and that of the whole program follows a `+`.
    pub steps_sha256: Option<String>,
    /// A result from before there were two procedures has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub procedure: Option<Followed>,
    /// Whether the apparatus that the test is about was simulated, although the controller was real.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub was_simulated: bool,
    /// What a tablet called it, so that it is stored once however often it is sent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub receipt: Option<String>,
}

/// The procedure by which a test was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Followed {
    Full,
    Field,
    /// The tester entered the result, and did not say. It counts as the field procedure, which the
    /// usual checklist has.
    Unstated,
}

impl From<Procedure> for Followed {
    fn from(procedure: Procedure) -> Self {
        match procedure {
            Procedure::Full => Self::Full,
            Procedure::Field => Self::Field,
        }
    }
}

/// What it leaves out stays as it was.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Correction {
    /// A result, or a run for all its results.
    pub of: i64,
    /// The hash of that entry, whose number is another in each file that it is merged into.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub of_sha256: Option<String>,
    pub date: Date,
    pub by: String,
    pub reason: String,
    pub result: Option<Grade>,
    #[serde(flatten)]
    pub amends: Amends,
}

/// Apparatus has been taken out. What was entered of it before this falls due no more.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Retirement {
    pub railroad: String,
    pub place: String,
    /// With none, it is for every rule.
    pub rule: Option<String>,
    pub equipment: String,
    pub date: Date,
    pub by: String,
    pub reason: String,
}

impl From<Verdict> for Grade {
    fn from(verdict: Verdict) -> Self {
        match verdict {
            Verdict::Passed => Self::Passed,
            Verdict::Failed => Self::Failed,
            Verdict::Incomplete => Self::Incomplete,
        }
    }
}

impl Grade {
    pub fn word(self) -> &'static str {
        ["passed", "DEFECT", "FAILED", "INCOMPLETE"][self as usize]
    }
}

impl Setting {
    pub fn word(self) -> &'static str {
        ["simulated", "bench", "field"][self as usize]
    }
}

impl Amends {
    /// Whether anything was done to the apparatus.
    pub fn tell_of_a_repair(&self) -> bool {
        const DENIALS: [&str; 12] = [
            "n", "na", "no", "not", "none", "nil", "nothing", "pending", "awaiting", "to", "needs",
            "tbd",
        ];
        [&self.repairs, &self.replacements, &self.adjustments].into_iter().flatten().any(|text| {
            let mut words = text.split(|letter: char| !letter.is_alphabetic());
            let is_done = words
                .find(|it| !it.is_empty())
                .is_some_and(|it| !DENIALS.contains(&&*it.to_lowercase()));
            is_done && !text.to_lowercase().ends_with("on order")
        })
    }
}

impl Record {
    /// A result with nothing else said of it, in no run yet.
    pub fn new(date: Date, rule: &str, equipment: &str, result: Grade, tester: &str) -> Self {
        Self {
            run: 0,
            date,
            time: None,
            rule: rule.into(),
            equipment: equipment.into(),
            part: String::new(),
            result,
            is_doubtful: false,
            old_columns: Vec::new(),
            details: String::new(),
            tester: tester.into(),
            amends: Amends::default(),
            again_by: None,
            steps_sha256: None,
            procedure: None,
            was_simulated: false,
            receipt: None,
        }
    }

    /// The equipment with its part, as in `cable 1, wire 3`.
    pub fn name(&self) -> String {
        full_name(&self.rule, &self.equipment, &self.part)
    }

    /// Two results with the same gist are one test that was entered twice.
    pub(crate) fn gist(&self, result: Grade) -> String {
        let Self { date, time, rule, tester, .. } = self;
        let name = plain(&self.name());
        let details = self.details.split("; Corrected ").next().unwrap_or_default();
        match &self.receipt {
            Some(receipt) => format!("{receipt} {result:?} {rule} {name}"),
            None => format!("{date} {time:?} {result:?} {rule} {name}\n{details}\n{tester}"),
        }
    }
}

/// The time now, with its offset from UTC.
pub(crate) fn stamp() -> String {
    ZonedDateTime::now().strftime("%Y-%m-%dT%H:%M:%S%:z").to_string()
}

impl Run {
    pub const ENTERED: &str = "readings entered by the tester";

    pub fn starting(tested: Tested, setting: Setting, way: Way, method: &str) -> Self {
        Self {
            tested,
            setting,
            method: method.into(),
            way: Some(way),
            on_wires: None,
            version: env!("CARGO_PKG_VERSION").into(),
            started: stamp(),
            planned: None,
        }
    }
}
