//! The library's interface.

use std::convert::Infallible;
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use vital_plans::logic::Logic;
use vital_plans::{Plan, library};

use crate::bench::Bench;
use crate::bench::script::Verdict;
use crate::judge::random;
use crate::judge::sequences::Suite;
use crate::judge::sheet::{self, Entry, Tally, TextSheet};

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

/// The results of a plan's Part 236 tests. It prints as the test sheet.
pub struct Report {
    suite: Suite,
    entries: Vec<Entry>,
}

/// Runs every Part 236 test of a plan on a simulated plant. `plan` is a file, or the name of a
/// shipped plan.
pub fn test_plan(plan: impl AsRef<Path>) -> Result<Report, Error> {
    let bench = ready(plan.as_ref())?;
    let (suite, mut entries) = (Suite::new(bench.plan()).with_sweeps(), Vec::new());
    let Ok(()) = sheet::simulate::<Infallible>(&suite, &bench, false, |entry| {
        entries.push(entry);
        Ok(())
    });
    Ok(Report { suite, entries })
}

/// Puts a plan's simulated plant through this many random runs of controls, shunts, failures and
/// restarts, under the safety rules. The runs are the same each time.
///
/// If a rule is broken, the error has the shortest script that was found to break it.
pub fn check_properties(plan: impl AsRef<Path>, runs: u32) -> Result<(), Error> {
    match random::first_breach(&ready(plan.as_ref())?, runs) {
        _ if runs == 0 => Err(Error("no run was asked for, so nothing is known".into())),
        Some(script) => Err(Error(script)),
        None => Ok(()),
    }
}

fn ready(plan: &Path) -> Result<Bench, Error> {
    let error = |error: &dyn fmt::Display| Error(error.to_string());
    let plan =
        library::open(plan).and_then(|source| Plan::parse(&source)).map_err(|e| error(&e))?;
    Bench::ready(Logic::new(&Arc::new(plan)).map_err(|e| error(&e))?).map_err(|e| error(&e))
}

impl Report {
    /// Whether every test ran to its end and held.
    pub fn passed(&self) -> bool {
        Tally::of(self.entries.iter().map(|entry| entry.verdict)).verdict() == Verdict::Passed
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = Vec::new();
        let written =
            TextSheet::begin(&mut text, &self.suite, sheet::SIMULATED).and_then(|mut sheet| {
                self.entries.iter().try_for_each(|entry| sheet.entry(&mut text, entry))?;
                sheet.end(&mut text, &self.entries)
            });
        written.map_err(|_| fmt::Error)?;
        f.write_str(&String::from_utf8_lossy(&text))
    }
}
