//! Tests a plan from `cargo test`. Copy it to `tests/` in a crate that has `vital` as a
//! dev-dependency, and give the path of your own plan.

#![cfg(test)]

const PLAN: &str = "passing-siding";

#[test]
fn the_part_236_tests_pass() -> Result<(), vital::Error> {
    let report = vital::test_plan(PLAN)?;
    assert!(report.passed(), "{report}");
    Ok(())
}

#[test]
fn no_random_run_breaks_a_safety_rule() -> Result<(), vital::Error> {
    vital::check_properties(PLAN, 1000)
}
