//! The library's interface.

use std::convert::Infallible;
use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use vital_plans::logic::Logic;
use vital_plans::{Plan, library};

use crate::bench::Bench;
use crate::script::Verdict;
use crate::sequences::Suite;
use crate::sheet::{self, Entry, Tally, TextSheet};

/// Why a plan could not be tested. It prints as the program would print it.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

/// The results of a plan's Part 236 tests. It prints as the test sheet.
pub struct Report {
    suite: Suite,
    entries: Vec<Entry>,
}

/// Runs every Part 236 test of a plan on a simulated plant. `plan` is a file, or the name of a
/// shipped plan.
pub fn test_plan(plan: impl AsRef<Path>) -> Result<Report, Error> {
    let error = |error: &dyn fmt::Display| Error(error.to_string());
    let plan = library::open(plan.as_ref())
        .and_then(|source| Plan::parse(&source))
        .map_err(|e| error(&e))?;
    let plan = Arc::new(plan);
    let bench = Bench::ready(Logic::new(&plan).map_err(|e| error(&e))?).map_err(|e| error(&e))?;

    let (suite, mut entries) = (Suite::new(&plan), Vec::new());
    let Ok(()) = sheet::simulate::<Infallible>(&suite, &bench, false, |entry| {
        entries.push(entry);
        Ok(())
    });
    Ok(Report { suite, entries })
}

impl Report {
    /// Whether every test ran to its end and held.
    pub fn passed(&self) -> bool {
        Tally::of(self.entries.iter().map(|entry| entry.verdict)).verdict() == Verdict::Passed
    }

    /// The simulated time that the tests took together.
    pub fn plant_time(&self) -> Duration {
        Duration::from_millis(self.entries.iter().map(|entry| entry.time.0).sum())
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
