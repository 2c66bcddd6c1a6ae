//! The library's interface for a plan with a railroad's own programs.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;
use std::{fmt, io};

use vital_bench::Bench;
use vital_bench::script::{Finding, Suspect, Verdict};
use vital_judge::explain::USUAL_CAUSES;
use vital_judge::prover::{Claims, Limits, Proof};
use vital_judge::random::RandomRuns;
use vital_judge::scope::{Doubt, Scope};
use vital_judge::sheet::{self, Entry, Results, Rig, Sheet, Tally, TextSheet};
use vital_logic::{Files, Logic};
use vital_plans::library;
use vital_procedures::{Procedure, Suite};

/// Why a plan could not be tested, or did not hold. It prints as the program would print it.
#[derive(thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// A test that returns an error prints it this way.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

fn error(cause: impl fmt::Display) -> Error {
    Error(cause.to_string())
}

/// A plan, and the logic that is to work it.
pub struct Site {
    logic: Arc<Logic>,
    scope: Scope,
    /// The programs, as the head of a sheet names them.
    programs: Option<String>,
    warnings: String,
}

/// The results of tests, random runs or proofs. It prints as the program would print them.
pub struct Report {
    checks: Vec<Check>,
    notes: Vec<String>,
    scope: Scope,
    text: String,
}

/// One test, one rule of a proof, or a whole set of random runs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// A section such as `236.377`, or the name of a rule such as `time-locking`.
    pub rule: String,
    /// What it is about: `2E 1N`, or the words of the rule.
    pub subject: String,
    /// A rule that is proved has passed, and one that is undecided is incomplete.
    pub verdict: Verdict,
    /// Unless it passed, what was seen, or why nothing is known.
    pub seen: Option<String>,
    /// The shortest script that was found to show a failure.
    pub script: Option<String>,
    /// The equations that are likeliest to be at fault, in order.
    pub equations: Vec<Suspect>,
}

/// Runs every Part 236 test of a plan on a simulated plant. `plan` is a file, or the name of a
/// shipped plan.
pub fn test_plan(plan: impl AsRef<Path>) -> Result<Report, Error> {
    Site::load(plan.as_ref(), &Files::default())?.test()
}

/// Puts a plan's simulated plant through this many random runs of controls, shunts, failures and
/// restarts, under the safety rules. The runs are the same each time.
///
/// If a rule is broken, the error has the shortest script that was found to break it. A doubt that
/// stands is an error too.
pub fn check_properties(plan: impl AsRef<Path>, runs: u32) -> Result<(), Error> {
    let report = Site::load(plan.as_ref(), &Files::default())?
        .check_properties(runs, vital_judge::random::SEED)?;
    let standing = report.scope.standing().map(|it| format!("doubt `{}`: {}", it.name, it.message));
    let doubts = Vec::from_iter(standing).join("\n");
    let verdict = report.verdict();
    match report.checks.into_iter().find(|check| check.verdict != Verdict::Passed) {
        Some(check) => Err(Error(check.script.or(check.seen).unwrap_or_default())),
        None if verdict != Verdict::Passed => Err(Error(doubts)),
        None => Ok(()),
    }
}

impl Site {
    /// Reads a plan, and the program of each unit that works it. Each program's names file is beside
    /// it, with `.names.toml` in place of its extension. With no programs, the built-in logic is used.
    pub fn open(plan: impl AsRef<Path>, programs: &[impl AsRef<Path>]) -> Result<Self, Error> {
        Self::open_with_names(plan, programs, &[] as &[&Path])
    }

    /// The same, with these names files instead.
    pub fn open_with_names(
        plan: impl AsRef<Path>,
        programs: &[impl AsRef<Path>],
        names: &[impl AsRef<Path>],
    ) -> Result<Self, Error> {
        let programs = programs.iter().map(|path| path.as_ref().into()).collect();
        Self::load(
            plan.as_ref(),
            &Files { programs, names: names.iter().map(|path| path.as_ref().into()).collect() },
        )
    }

    fn load(plan: &Path, files: &Files) -> Result<Self, Error> {
        let plan = library::plan(plan).map_err(error)?;
        let mut warnings = plan.warnings().to_string();
        let logic = files.load(&plan, |more| warnings += &more.to_string()).map_err(error)?;
        let scope = Scope::of(&logic).map_err(error)?;
        Ok(Self { logic, scope, programs: files.title(), warnings })
    }

    /// For the command line, which has told of the warnings.
    pub(crate) fn of(logic: &Arc<Logic>) -> Result<Self, vital_plans::Problems> {
        let (logic, scope) = (Arc::clone(logic), Scope::of(logic)?);
        Ok(Self { logic, scope, programs: None, warnings: String::new() })
    }

    /// What the program would print as warnings about these files. It is empty if there are none.
    pub fn warnings(&self) -> &str {
        &self.warnings
    }

    /// Runs every Part 236 test on a simulated plant, as `vital test` does.
    pub fn test(&self) -> Result<Report, Error> {
        let suite = Suite::simulated(self.logic.plan(), Procedure::Full);
        let sheet = Sheet::new(&suite, &self.logic);
        let rig = Rig::Simulated(Box::new(Bench::ready(Arc::clone(&self.logic))));
        let ignore = |_: &mut Entry| Ok::<(), Box<dyn std::error::Error>>(());
        let mut results = sheet.run(rig, sheet.scope().map_err(error)?, ignore).map_err(error)?;
        results.explain(&self.logic, USUAL_CAUSES);
        let Results { entries, scope, .. } = results;
        let heading = sheet.heading(self.programs.as_deref());
        let notes = sheet::notes(&entries).into_iter().map(|(note, _)| note.into()).collect();
        Report::new(entries.iter().map(Check::of_entry).collect(), notes, &scope, |text| {
            let mut sheet = TextSheet::begin(text, &suite, &heading, &scope)?;
            entries.iter().try_for_each(|entry| sheet.entry(text, entry))?;
            sheet.end(text, &entries, &scope)
        })
    }

    /// Makes this many random runs under the safety rules, as `vital properties` does. The same seed
    /// gives the same runs.
    pub fn check_properties(&self, runs: u32, seed: u64) -> Result<Report, Error> {
        if runs == 0 {
            return Err(error("no run was asked for, so nothing is known"));
        }
        let mut runs =
            RandomRuns::make(&self.logic, self.scope.clone(), runs, seed).map_err(error)?;
        runs.conclude(Limits::default(), USUAL_CAUSES).map_err(error)?;
        let check = Check { script: runs.script.clone(), ..Check::of_entry(&runs.entry) };
        Report::new(vec![check], runs.entry.notes.clone(), &runs.scope, |text| {
            runs.write_result(text)?;
            runs.write_end(text)
        })
    }

    /// Proves the safety rules, as `vital prove` does. What is open after `time` is incomplete.
    pub fn prove(&self, time: Duration) -> Result<Report, Error> {
        self.prove_within(Limits { effort: None, time: Some(time) })
    }

    pub(crate) fn prove_within(&self, limits: Limits) -> Result<Report, Error> {
        let mut claims =
            Claims::prove(&self.logic, self.scope.clone(), limits, &|_| ()).map_err(error)?;
        claims.conclude(USUAL_CAUSES).map_err(error)?;
        let checks = claims.claims.iter().map(|claim| {
            let check =
                Check::new(claim.name, claim.words, claim.verdict(), claim.finding.as_ref());
            match &claim.proof {
                Proof::Proved => check,
                Proof::Refuted(refutation) => {
                    Check { script: Some(refutation.script.clone()), ..check }
                }
                Proof::Undecided(why) => Check { seen: Some(why.to_string()), ..check },
            }
        });
        Report::new(checks.collect(), claims.notes.clone(), &claims.scope, |text| {
            claims.write_results(text)?;
            claims.write_end(text)
        })
    }
}

impl Check {
    fn new(rule: &str, subject: &str, verdict: Verdict, finding: Option<&Finding>) -> Self {
        let cause = finding.and_then(|finding| finding.cause.as_deref());
        Self {
            rule: rule.into(),
            subject: subject.into(),
            verdict,
            seen: finding.map(|finding| finding.seen.clone()),
            script: cause.and_then(|cause| cause.script.clone()),
            equations: cause.map(|cause| cause.suspects.clone()).unwrap_or_default(),
        }
    }

    fn of_entry(entry: &Entry) -> Self {
        let finding = entry.stopped.as_ref().map(|(.., finding)| finding);
        Self::new(entry.section.rule(), &entry.subject, entry.verdict, finding)
    }
}

impl Report {
    fn new(
        checks: Vec<Check>,
        notes: Vec<String>,
        scope: &Scope,
        write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>,
    ) -> Result<Self, Error> {
        let mut text = Vec::new();
        write(&mut text).map_err(error)?;
        Ok(Self {
            checks,
            notes,
            scope: scope.clone(),
            text: String::from_utf8_lossy(&text).into(),
        })
    }

    /// Whether every check ran to its end and held, and no doubt stands.
    pub fn passed(&self) -> bool {
        self.verdict() == Verdict::Passed
    }

    /// Failed if any check failed, and else incomplete unless all passed and no doubt stands.
    pub fn verdict(&self) -> Verdict {
        self.scope.verdict(Tally::of(self.checks.iter().map(|check| check.verdict)).verdict())
    }

    /// Each check, in the order in which it is printed.
    pub fn checks(&self) -> &[Check] {
        &self.checks
    }

    /// Each doubt, whether it stands or is waived.
    pub fn doubts(&self) -> &[Doubt] {
        &self.scope.doubts
    }

    /// What the checks show nothing of, such as the inputs that the names file fixes.
    pub fn not_covered(&self) -> &[String] {
        &self.scope.not_covered
    }

    /// What a reader should know that fails nothing, such as how the design differs from the usual one.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
