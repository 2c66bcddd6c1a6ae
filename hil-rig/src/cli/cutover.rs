//! `vital cutover`

use std::io::Write;

use clap::Args;
use vital_bench::script::Verdict;
use vital_judge::prover::Limits;
use vital_judge::sheet::Tally;
use vital_records::{Finding, OpenCheck, Package, Phase, Verdicts};

use super::diff::{Versions, compare};
use super::{Error, tell, write_json};
use crate::{Report, Site};

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    versions: Versions,
    /// Print it as JSON, and not as a page
    #[arg(long)]
    json: bool,
    /// Print its tests and code bits as a grid, for `records enter` once its blanks are filled
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let comparison = compare(&options.versions, false)?;
    let Some((plants, change)) = &comparison.plants else {
        return Err(Error::Usage("a package needs the plan of each phase; give --plan".into()));
    };
    let new = &plants[1].0;
    tell(new.plan().warnings());
    let site = Site::of(new)?;
    let refuse = |error: crate::Error| Error::Usage(error.to_string());
    let reports = [
        ("test", site.test().map_err(refuse)?),
        ("prove", site.prove_within(Limits::default()).map_err(refuse)?),
    ];
    let verdicts = verdicts(&reports);
    let verdict = verdicts.verdict;
    for (command, report) in reports.iter().filter(|(_, report)| !report.passed()) {
        tell(format!("the new phase is not ready: `vital {command}` gives {}\n", report.verdict()));
    }
    let phases = plants.each_ref().map(|(logic, subject)| Phase { logic, subject });
    let differences = comparison.differences.as_deref().unwrap_or_default();
    let package = Package::new(phases, change, differences, verdicts)?;
    match options {
        Options { json: true, .. } => write_json(out, &package)?,
        Options { csv: true, .. } => package.write_csv(out)?,
        _ => out.write_all(package.html()?.as_bytes())?,
    }
    Ok(verdict)
}

fn verdicts(reports: &[(&'static str, Report)]) -> Verdicts {
    let verdict = Tally::of(reports.iter().map(|(_, report)| report.verdict())).verdict();
    let mut all =
        Verdicts { verdict, verdicts: Vec::new(), doubts: Vec::new(), not_covered: Vec::new() };
    for (command, report) in reports {
        let open = report.checks().iter().filter(|check| check.verdict != Verdict::Passed);
        let open = Vec::from_iter(open.map(|check| OpenCheck {
            rule: check.rule.clone(),
            subject: check.subject.clone(),
            verdict: check.verdict,
            seen: check.seen.clone().unwrap_or_default(),
        }));
        let checks = report.checks().len();
        let passed = checks - open.len();
        all.verdicts.push(Finding { command, verdict: report.verdict(), checks, passed, open });
        for doubt in report.doubts() {
            if all.doubts.iter().all(|other| other.name != doubt.name) {
                all.doubts.push(doubt.clone());
            }
        }
        for gap in report.not_covered() {
            if !all.not_covered.contains(gap) {
                all.not_covered.push(gap.clone());
            }
        }
    }
    all
}
