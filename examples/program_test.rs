//! Tests a railroad's own programs from `cargo test`. Copy it to `tests/` in a crate that has `vital`
//! as a dev-dependency, and give the paths of your own plan and programs.

#![cfg(test)]

use std::time::Duration;

use vital::{Error, Site, Verdict};

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../examples");

/// The names file is found beside the first program.
fn cedar() -> Result<Site, Error> {
    let file = |name| format!("{EXAMPLES}/cedar/{name}");
    Site::open(file("cedar.toml"), &[file("vital.ml2"), file("office.gn2")])
}

#[test]
fn the_part_236_tests_pass() -> Result<(), Error> {
    let report = cedar()?.test()?;
    assert!(report.passed(), "{report}");
    Ok(())
}

#[test]
fn no_random_run_breaks_a_safety_rule() -> Result<(), Error> {
    let report = cedar()?.check_properties(200, 7)?;
    assert!(report.passed(), "{report}");
    Ok(())
}

#[test]
fn every_rule_is_proved() -> Result<(), Error> {
    let report = cedar()?.prove(Duration::from_secs(300))?;
    assert!(report.passed(), "{report}");
    Ok(())
}

#[test]
fn a_failure_can_be_looked_into() -> Result<(), Error> {
    let [program, names] =
        ["alder-mistake.ml2", "alder.names.toml"].map(|it| format!("{EXAMPLES}/{it}"));
    let report = Site::open_with_names("end-of-siding", &[program], &[names])?.test()?;
    let failure = report.checks().iter().find(|check| check.verdict == Verdict::Failed).unwrap();
    assert_eq!((&*failure.rule, &*failure.subject), ("236.377", "2E 1N"));
    assert_eq!((&*failure.equations[0].bit, failure.equations[0].line), ("RAS", 96));
    Ok(())
}
