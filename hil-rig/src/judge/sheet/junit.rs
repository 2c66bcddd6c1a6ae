//! The test sheet as JUnit XML, for CI servers.

use std::io::{self, Write};

use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::{Entry, write_cause, write_finding};
use crate::bench::script::Verdict;

pub fn junit(out: impl Write, place: &str, entries: &[Entry]) -> io::Result<()> {
    let mut report = Report::new(place);
    for entries in entries.chunk_by(|a, b| a.section == b.section) {
        let section = entries[0].section;
        let mut suite = TestSuite::new(format!("{} {}", section.rule(), section.title()));
        for entry in entries {
            suite.add_test_case(case(entry)?);
        }
        report.add_test_suite(suite);
    }
    report.serialize(out).map_err(io::Error::other)
}

fn case(entry: &Entry) -> io::Result<TestCase> {
    let mut status = match entry.verdict {
        Verdict::Passed => TestCaseStatus::success(),
        Verdict::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
        // Not "skipped": CI servers count that as green.
        Verdict::Incomplete => TestCaseStatus::non_success(NonSuccessKind::Error),
    };
    if let Some((number, _, finding)) = &entry.stopped {
        let mut text = Vec::new();
        // A CI server shows each failure by itself, so each has its cause in full.
        finding.cause.iter().try_for_each(|cause| write_cause(&mut text, finding, &cause.first))?;
        write_finding(&mut text, finding)?;
        status.set_message(format!("{} at step {number}: {}", entry.verdict, finding.seen));
        status.set_description(String::from_utf8_lossy(&text).into_owned());
    }
    let mut case = TestCase::new(&entry.subject, status);
    case.set_classname(entry.section.rule());
    if let Some(reading) = entry.readings.first() {
        case.set_system_out(reading.to_string());
    }
    Ok(case)
}
