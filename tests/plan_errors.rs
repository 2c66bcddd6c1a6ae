//! `check`: each fault in a plan gets its file, its line and the likely mend.

use crate::program::{Folder, Output, shipped, vital};

pub fn check(plan: &str, old: &str, new: &str) -> (Output, usize) {
    let text = shipped(plan);
    let line = text.lines().position(|line| line.contains(old)).expect("nothing to replace") + 1;
    (Folder::new().with("p.toml", text.replacen(old, new, 1)).vital("check p.toml"), line)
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
    let output = Folder::new().with("p.toml", plan).vital("check p.toml").exits(2);
    output.tells("p.toml:8:").tells("stands inside track circuit 1T").tells("split 1T at `b`");
}

#[test]
fn a_circuit_in_two_pieces() {
    let plan = TWO_SWITCHES.replace("points = 'b'", "points = 'x'");
    let output = Folder::new().with("p.toml", plan).vital("check p.toml --json").exits(2);
    let error = &output.json()["errors"][0];
    assert_eq!(error["message"], "track circuit 1T is in two pieces");
    assert_eq!(error["line"], 6);
    output.tells("give them a joint in common");
}

#[test]
fn home_signals_inside_a_block_get_traffic_locking() {
    let both_ways = "[signals]
        10 = { at = 'm', into = 'M2T', time_s = 60 }
        11 = { at = 'm', into = 'M1T', time_s = 60 }";
    let plan = shipped("passing-siding").replace("[signals]", both_ways);
    let folder = Folder::new()
        .with("p.toml", plan)
        .with("s.txt", "clear 2E\nexpect 2E proceed\nclear 4W\nexpect 4W stop for 5s");
    folder.vital("run p.toml s.txt").exits(0);
    folder.vital("test p.toml").exits(0).prints("traffic from M1T to M2T");
}

#[test]
fn parts_of_a_line_that_do_not_fit() {
    for (plan, old, new, cause) in [
        ("subdivision", r#"lever = "5", hand = true"#, r#"lever = "5""#, "are not worked alike"),
        ("subdivision", "5 = { time_s", "7 = { time_s", "lever 7 has its locking already"),
        ("subdivision", r#""5RT", "DT", "CT""#, r#""5RT", "CT""#, "CT does not lead to switch 5"),
        (
            "subdivision",
            r#"releasing = "5RT""#,
            r#"releasing = "DT""#,
            "releasing track DT does not",
        ),
        (
            "subdivision",
            r#"{ at = "fenn" }"#,
            r#"{ at = "a" }"#,
            "not where plain track meets the edge",
        ),
        (
            "subdivision",
            r#""intermediate", heads = 2"#,
            r#""intermediate", time_s = 9"#,
            "locks nothing",
        ),
        ("subdivision", r#"releasing = "5RT", "#, "", "as it has no `releasing` track"),
        ("subdivision", "normally-open", "normaly-open", "did you mean `normally-open`?"),
        ("subdivision", "releasing = ", "standing_s = -1, releasing = ", "from 0 to 3600"),
        ("subdivision", "XE = ", "# XE = ", "141 leads into XT, which needs a home signal"),
        ("subdivision", r#", approach = ["NT"]"#, "", "signal XS has no `approach`"),
        ("subdivision", r#"works = ["3""#, r#"works = ["1""#, "on the panel of BIRCH-WEST already"),
        ("subdivision", r#"works = ["3""#, r#"works = ["121""#, "no lever or home signal"),
        ("drawbridge", "11 = { at", "# 11 = { at", "no signal of this plan protects 5"),
        ("drawbridge", r#"signal = "5L""#, r#"signal = "2E""#, "does not govern into the track"),
        ("slip-junction", r#""2E 1N 3R""#, r#""2E 1N 3X""#, "there is no route `2E 1N 3X`"),
        ("slip-junction", r#"flank = ["9N"]"#, r#"flank = ["1R"]"#, "needs lever 1 normal already"),
        ("slip-junction", r#"flank = ["9N"]"#, r#"flank = ["9"]"#, "`9` has no position"),
        (
            "slip-junction",
            r#"7R" = { flank = ["9N"]"#,
            r#"7R" = { speed = "normal""#,
            "only limited speed",
        ),
    ] {
        check(plan, old, new).0.exits(2).tells("p.toml:").tells(cause);
    }
}

#[test]
fn an_unknown_plan_suggests_a_shipped_one() {
    vital("check end-of-sidng").exits(2).tells("did you mean `end-of-siding`?");
}

#[test]
fn a_short_loss_of_shunt_time_is_refused_only_where_the_rule_applies() {
    let own = |plan, track: &str, seconds| {
        let old = format!("\n{track} = {{ ");
        let text = shipped(plan).replacen(&old, &format!("{old}loss_of_shunt_s = {seconds}, "), 1);
        Folder::new().with("p.toml", text).vital("check p.toml")
    };
    own("end-of-siding", "1T", 4.9).exits(2).tells("of 1T is under the 5 s").tells("1T = {");
    own("end-of-siding", "1T", 5.0).exits(0).prints("no warnings");
    own("end-of-siding", "MT", 0.0).exits(0).prints("no warnings");
    own("end-of-siding", "MT", -1.0).exits(2).tells("must be from 0 to 3600");
    own("end-of-siding", "W2T", 0.0).exits(0).prints("W2T is on the approach of 2E");
    own("subdivision", "5RT", 2.0).exits(0).prints("5RT is on the approach of 5");
    for automatic in ["XT", "NT"] {
        own("subdivision", automatic, 2.0).exits(2).tells("236.309");
    }
    let (for_all, _) = check("end-of-siding", "loss_of_shunt_s = 6", "loss_of_shunt_s = 4.9");
    for_all.exits(2).tells("of 1T is under the 5 s").tells("give it 6");
}

#[test]
fn a_practice_that_cannot_be() {
    for (line, cause, mend) in [
        ("power_up = 'lock'", "`power_up` cannot be `lock`", "did you mean `locks`?"),
        ("powerup = 'locks'", "unknown key `powerup`", "did you mean `power_up`?"),
        ("requires = ['reclear', 'lock-light']", "`lock-light`", "did you mean `lock-lights`?"),
        ("blocking = false", "`blocking` must be", "blocking = false"),
    ] {
        let plan = format!("{}\n[practice]\n{line}", shipped("end-of-siding"));
        let place = format!("p.toml:{}:", plan.lines().count());
        Folder::new()
            .with("p.toml", plan)
            .vital("check p.toml")
            .exits(2)
            .tells(&place)
            .tells(cause)
            .tells(mend);
    }
}

#[test]
fn a_shared_practice_file_is_found_beside_the_plan_and_blamed_for_its_own_faults() {
    let plan = shipped("end-of-siding").replace("format = 1", "format = 1\npractice = 'ours.toml'");
    let with = |practice| Folder::new().with("p.toml", &plan).with("ours.toml", practice);
    for practice in ["cutoff = 'machine'", "format = 1\n[practice]\ncutoff = 'machine'"] {
        let folder = with(practice);
        let from_elsewhere =
            Folder::new().vital_with("io --draft field", folder.path("p.toml").to_str().unwrap());
        from_elsewhere.exits(0).prints("1_OLP");
    }
    for (practice, place, cause) in [
        ("\ncutoff = 'overload'", "ours.toml:2:", "cannot be `overload`"),
        ("# Nothing.", "ours.toml", "declares no practice"),
        ("format = 2", "ours.toml:1:", "format 2"),
        ("cutoff = 'machine'\n[practice]", "ours.toml:1:", "it has a [practice] table"),
    ] {
        with(practice).vital("check p.toml").exits(2).tells(place).tells(cause);
    }
    let alone = Folder::new().with("p.toml", &plan).vital("check p.toml");
    alone.exits(2).tells("p.toml:").tells("there is no file ours.toml");
}
