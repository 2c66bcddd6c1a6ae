//! Tells whether a test that was passed is still a test of the plant as it is.

use std::collections::HashMap;
use std::sync::OnceLock;

use clap::ValueEnum;
use rayon::prelude::*;
use vital_bench::script::{Step, Stopwatch};
use vital_judge::compare::{reach, substance, terminals};
use vital_judge::scope::Scope;
use vital_logic::Logic;
use vital_plant::diagram::Diagram;
use vital_procedures::{Pace, Procedure, Section, Suite, Test};

use super::by_hand::{steps_by_hand, stopwatch};
use super::change::lie;
use super::identity::Catalogue;
use super::{Tested, is_locking, plain, plan_text, sha256};

const BUILT_IN: &str = "built in";
const NOT_STATED: &str = "not stated";

/// A plant, with its logic and its tests.
pub struct Subject {
    pub tested: Tested,
    pub suite: Suite,
    pub(super) catalogue: Catalogue,
    /// A railroad's program.
    program: Option<Logic>,
    /// The checksum of all that it says, its boards and settings too, which its circuits do not show.
    pub(super) program_sha256: Option<String>,
    /// The checksum of the part of it that each test reaches, by its rule and subject: for the locking
    /// tests, and for the other tests of the logic.
    reached: [OnceLock<HashMap<(&'static str, String), String>>; 2],
}

impl Tested {
    pub(super) fn is_plant_of(&self, other: &Self) -> bool {
        let is_unstated = self.logic == NOT_STATED && !other.names_a_program();
        self.plan_sha256 == other.plan_sha256
            && (self.logic_sha256 == other.logic_sha256 || is_unstated)
    }

    /// Whether the logic is a railroad's own, and was given as a file.
    pub(super) fn names_a_program(&self) -> bool {
        ![BUILT_IN, NOT_STATED].contains(&&*self.logic)
    }

    /// The built-in logic changes only with the plan, and then the steps show where.
    pub(super) fn has_logic_of(&self, other: &Self) -> bool {
        self.logic_sha256 == other.logic_sha256
            || !self.names_a_program() && !other.names_a_program()
    }
}

/// Whether a change to the plan or the logic can make a test of the section due again. The gauge and the
/// fouling wires show the same whatever is done around their switch.
pub(super) fn follows_the_plan(section: Section) -> bool {
    !matches!(section, Section::Obstruction | Section::Fouling)
}

impl Subject {
    /// Whether the logic is a railroad's own.
    pub(super) fn is_foreign(&self) -> bool {
        self.tested.names_a_program()
    }

    /// `file` names the railroad's own program, if the logic is that.
    pub fn new(logic: &Logic, file: Option<String>) -> Self {
        let plan = logic.plan();
        let tested = Tested {
            railroad: plan.railroad.clone(),
            place: plan.name.clone(),
            plan_sha256: sha256(&plan_text(plan)),
            logic: file.unwrap_or(BUILT_IN.into()),
            logic_sha256: sha256(&logic.to_string()),
            controller: None,
            practice: plan.practice.declarations(),
            scope: Scope::at_sight(logic),
            whereabouts: plan.whereabouts(),
            diagram: Diagram::for_paper(plan).svg(plan),
        };
        let program = (!logic.is_built_in()).then(|| logic.clone());
        let program_sha256 = logic.origin().map(|origin| sha256(&substance(&origin.program)));
        let catalogue = Catalogue::new(plan);
        Self {
            tested,
            catalogue,
            suite: Suite::new(plan),
            program,
            program_sha256,
            reached: Default::default(),
        }
    }

    pub fn within(mut self, scope: Scope) -> Self {
        self.tested.scope = scope;
        self
    }

    /// For an outside controller, whose logic is never the built-in one.
    pub fn in_controller(mut self, name: Option<String>) -> Self {
        if !self.is_foreign() {
            (self.tested.logic, self.tested.logic_sha256) = (NOT_STATED.into(), String::new());
        }
        self.tested.controller = name;
        self
    }

    pub fn find(&self, rule: &str, equipment: &str) -> Option<&Test> {
        self.suite
            .tests
            .iter()
            .find(|it| it.section.rule() == rule && it.subject.eq_ignore_ascii_case(equipment))
    }

    /// The test of the same name in the full procedure. Its steps show more of a change to the plant.
    pub fn in_full<'a>(&'a self, test: &'a Test) -> &'a Test {
        let from = self.suite.tests.partition_point(|other| other.section < test.section);
        let is_namesake = |it: &&Test| (it.section, &it.subject) == (test.section, &test.subject);
        self.suite.tests[from..].iter().find(is_namesake).unwrap_or(test)
    }

    /// How a timer's test reads it on paper, where the plan's practice may give it another time.
    pub(super) fn stopwatch(&self, test: &Test) -> Option<Stopwatch> {
        (test.section == Section::Timers).then(|| stopwatch(&steps_by_hand(&self.suite, test)))?
    }

    /// A short mark of the plan and the logic as this test sees them, for a grid that is filled in later.
    pub(super) fn edition(&self, test: &Test) -> String {
        let test = self.in_full(test);
        let program = self.program_sha256.as_deref().unwrap_or_default();
        sha256(&format!("{}{program}", self.steps_sha256(test)))[..8].into()
    }

    fn steps(&self, test: &Test) -> Vec<Step> {
        self.suite.steps(test, Pace::simulated(self.suite.plan()))
    }

    /// What a record keeps of its test. With a railroad's program, a second checksum follows a `+`.
    pub fn checksums(&self, test: &Test) -> String {
        let own = self.test_sha256(test);
        self.program_sha256.iter().fold(own, |own, whole| format!("{own}+{whole}"))
    }

    /// Of the steps, and the part of a railroad's program that they reach. For a test of apparatus, of
    /// the steps and how that is laid and wired.
    pub(super) fn test_sha256(&self, test: &Test) -> String {
        let steps = self.steps_sha256(test);
        let is_of_logic =
            |test: &Test| is_locking(test.section.rule()) || !test.section.is_of_apparatus();
        if !is_of_logic(test) {
            let things = test.subject.things();
            let lies = things.iter().flat_map(|&thing| lie(self.suite.plan(), thing));
            let wires = self.program.iter().flat_map(|logic| terminals(logic, things));
            let facts = Vec::from_iter(lies.chain(wires)).join("\n");
            return if facts.is_empty() { steps } else { sha256(&format!("{steps}{facts}")) };
        }
        let Some(logic) = &self.program else { return steps };
        let key = |test: &Test| (test.section.rule(), test.subject.to_string());
        // The locking tests answer among themselves for each circuit that none of them moves.
        let is_other = !is_locking(test.section.rule());
        let reached = self.reached[usize::from(is_other)].get_or_init(|| {
            let is_peer =
                |it: &&Test| is_of_logic(it) && (is_other || is_locking(it.section.rule()));
            let tests = Vec::from_iter(self.suite.tests.iter().filter(is_peer));
            let texts = reach(logic, &self.suite, &tests);
            tests.iter().map(|test| key(test)).zip(texts.iter().map(|it| sha256(it))).collect()
        });
        sha256(&format!("{steps}{}", reached.get(&key(test)).unwrap_or(&self.tested.logic_sha256)))
    }

    /// It is of names and times, so a change elsewhere in the plan leaves it be.
    pub(super) fn steps_sha256(&self, test: &Test) -> String {
        let words = |step: &Step| match step {
            Step::Note(_) => None,
            Step::Time(stopwatch) => Some(stopwatch.design.to_string()),
            step => step.words(self.suite.plan()),
        };
        let mut lines = Vec::from_iter(self.steps(test).iter().filter_map(words));
        // These are the steps for the built-in logic, which do not show every practice.
        lines.extend(self.tested.practice.iter().cloned());
        sha256(&lines.join("\n"))
    }

    /// For each test, a mark that is the same in another version of the plant just if a pass still counts.
    pub(super) fn marks(&self) -> Vec<String> {
        let mark = |test: &Test| match follows_the_plan(test.section) {
            true => format!("{} {}", self.is_foreign(), self.test_sha256(test)),
            false => String::new(),
        };
        // The first of each kind runs the program on every core, which none of the others may be waiting on.
        for tests in self.suite.tests.chunk_by(|one, other| one.section == other.section) {
            mark(&tests[0]);
        }
        self.suite.tests.par_iter().map(mark).collect()
    }

    /// The procedure of a row's edition. A result is of the plant as it was when its steps were
    /// written, so it is refused if they would now be others.
    pub fn check_edition(
        &self,
        edition: &str,
        rule: &str,
        equipment: &str,
    ) -> Result<Procedure, String> {
        let (word, mark) = edition.split_once('-').unwrap_or((edition, ""));
        let procedure = Procedure::from_str(word, true)
            .map_err(|_| format!("`{edition}` is no edition of a checklist"))?;
        match self.find(rule, &plain(equipment)) {
            Some(test) if !mark.is_empty() && !self.edition(test).eq_ignore_ascii_case(mark) => {
                Err(format!(
                    "its edition is not that of {rule} {equipment} in this plan and logic; give those \
                     that the checklist was printed for, or if the row was copied from another, empty its edition"
                ))
            }
            _ => Ok(procedure),
        }
    }
}
