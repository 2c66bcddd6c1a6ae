//! `check`: each fault in a plan gets its file, its line and the likely mend.

use crate::program::{Desk, Output, shipped, vital};

fn check(plan: &str, old: &str, new: &str) -> (Output, usize) {
    let text = shipped(plan);
    let line = text.lines().position(|line| line.contains(old)).expect("nothing to replace") + 1;
    (Desk::new().with("p.toml", text.replacen(old, new, 1)).vital("check p.toml"), line)
}

#[track_caller]
fn refused(old: &str, new: &str, cause: &str, mend: &str) {
    let (output, line) = check("end-of-siding", old, new);
    output.exits(2).tells("p.toml:").tells(&format!("{line} | ")).tells(cause).tells(mend);
}

#[test]
fn the_shipped_plans_have_no_warnings() {
    for plan in vital_plans::library::names() {
        vital(&format!("check {plan}")).exits(0).prints("no errors, no warnings");
    }
}

#[test]
fn a_joint_with_three_elements() {
    refused(r#"["c", "siding"#, r#"["b", "siding"#, "joins 3 elements (MT, ST, 1)", "put a switch");
}

#[test]
fn a_name_used_twice() {
    refused("2WB =", "mt =", "the name `mt` is used twice", "rename one");
    refused("2WB =", "2WA =", "the name `2WA` is used twice", "rename or remove");
}

#[test]
fn an_approach_that_does_not_lead_to_its_signal() {
    refused(r#"["W1T", "W2T"]"#, r#"["W2T"]"#, "W2T does not lead to signal 2E", "the next is W1T");
    refused(r#"["W1T", "W2T"]"#, r#"["MT"]"#, "MT does not lead to signal 2E", "the next is W1T");
}

#[test]
fn a_mistyped_key_never_becomes_time_locking() {
    refused("approach =", "aproach =", "unknown key `aproach`", "did you mean `approach`?");
}

#[test]
fn values_that_cannot_be() {
    refused("loss_of_shunt_s = 6", "loss_of_shunt_s = 4.9", "under the 5 s", "use 6");
    refused("time_s = 240", "time_s = -1", "`time_s` must be from", "3600");
    refused("format = 1", "format = 2", "format 2", "later version");
    refused(r#""medium""#, r#""meduim""#, "cannot be `meduim`", "did you mean `medium`?");
    refused(r#"at = "a", into = "1T""#, r#"at = "a", into = "MT""#, "does not touch", "W1T or 1T");
}

const TWO_SWITCHES: &str = "format = 1
[tracks]
1T = { length_ft = 300 }
[switches]
1 = { track = '1T', points = 'a', normal = 'b', reverse = 'c' }
3 = { track = '1T', points = 'b', normal = 'd', reverse = 'e' }
";

#[test]
fn a_signal_inside_a_circuit() {
    let plan = format!("{TWO_SWITCHES}[signals]\n2 = {{ at = 'b', into = '1T', time_s = 60 }}");
    let output = Desk::new().with("p.toml", plan).vital("check p.toml").exits(2);
    output.tells("p.toml:8:").tells("stands inside track circuit 1T").tells("split 1T at `b`");
}

#[test]
fn a_circuit_in_two_pieces() {
    let plan = TWO_SWITCHES.replace("points = 'b'", "points = 'x'");
    let output = Desk::new().with("p.toml", plan).vital("check p.toml --json").exits(2);
    let error = &output.json()["errors"][0];
    assert_eq!(error["message"], "track circuit 1T is in two pieces");
    assert_eq!(error["line"], 6);
    output.tells("give them a joint in common");
}

#[test]
fn signals_inside_a_block_bring_a_warning() {
    let both_ways = "[signals]
        10 = { at = 'm', into = 'M2T', time_s = 60 }
        11 = { at = 'm', into = 'M1T', time_s = 60 }";
    check("passing-siding", "[signals]", both_ways).0.exits(0).prints("no traffic locking");
}

#[test]
fn an_unknown_plan_suggests_a_shipped_one() {
    vital("check end-of-sidng").exits(2).tells("did you mean `end-of-siding`?");
}
