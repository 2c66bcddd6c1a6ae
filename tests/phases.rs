//! What a site has only in part: things out of service, and some blocks, fleeting, keys and call-ons.

use crate::program::{Folder, example, shipped};

pub fn juniper() -> Folder {
    Folder::copy_at(&example("cutover"))
}

const PHASE_1: &str = "phase-1.toml --logic phase-1.ml2 --causes 0";

/// A plan, with its printed logic as a program that can be altered.
fn with_printed_logic(plan: &str) -> Folder {
    Folder::new().with("p.toml", plan).with_logic_of("p.toml", "p.ml2")
}

#[test]
fn the_built_in_logic_keeps_a_clamp_either_way_and_an_unused_signal() {
    for idle in ["1 = 'normal'", "1 = 'reverse'", "2E = 'stop'"] {
        let plan = format!("{}\n[out_of_service]\n{idle}\n", shipped("end-of-siding"));
        let folder = Folder::new().with("p.toml", plan);
        folder.vital("test p.toml").exits(0).prints("What is out of service");
        folder.vital("test p.toml --procedure field").exits(0);
        folder.vital("prove p.toml").exits(0).prints("proved     out-of-service");
    }
}

#[test]
fn a_clamped_switch_must_be_in_the_signals_over_it() {
    juniper().vital(&format!("test {PHASE_1}")).exits(0);
    let blind = juniper().edited("phase-1.ml2", " * 3BNWPI * ~3BRWPI TO 3NP", " * ~3BRWPI TO 3NP");
    blind
        .vital(&format!("test {PHASE_1} --only 236.103"))
        .exits(1)
        .prints("FAILED      switch 3B normal");
}

#[test]
fn what_is_out_of_service_is_neither_driven_nor_cleared() {
    let early = "test phase-1.toml --logic phase-2.ml2 --causes 0 --only out-of-service";
    let output = juniper().vital(early).exits(1).prints("0 passed, 3 failed");
    output
        .prints("the motor of 3A runs reverse, but it is out of service")
        .prints("4E shows Y, but it is out of service");
}

#[test]
fn a_bad_entry_of_a_phase_is_refused() {
    for (entry, words) in [
        ("3A = 'normal'", "3A is one end of lever 3"),
        ("3 = 'stop'", "`3` cannot be `stop`"),
        ("4E = 'normal'", "`4E` cannot be `normal`"),
        ("1T = 'stop'", "1T is no lever or signal"),
    ] {
        let folder = juniper();
        let plan = format!("{}[out_of_service]\n{entry}\n", folder.read("phase-2.toml"));
        folder.with("p.toml", plan).vital("check p.toml").exits(2).tells(words);
    }
    juniper()
        .edited("today.toml", r#""MT"]"#, r#""M"]"#)
        .vital("check today.toml")
        .exits(2)
        .tells("`M` is no track");
}

#[test]
fn each_block_that_is_listed_is_tested() {
    let test = "test today.toml --logic today.ml2 --causes 0 --only blocking";
    juniper().vital(test).exits(0).prints("track MT");
    juniper()
        .edited("today.ml2", "EH * ~MB *", "EH *")
        .vital(test)
        .exits(1)
        .prints("MT is blocked");
    juniper().edited("today.toml", r#""MT"]"#, r#""MT", "ST"]"#).vital(test).exits(3);
}

#[test]
fn a_route_that_is_not_fleeted_takes_one_train() {
    let all = shipped("end-of-siding").replace(r#"2E = { "#, "2E = { fleet = true, ");
    let some = format!("{all}\n[routes]\n'2E 1R' = {{ fleet = false }}\n");
    let folder = with_printed_logic(&all).with("some.toml", some);
    folder.vital("test some.toml").exits(0).prints("2E 1R is not fleeted");
    folder.vital("prove some.toml").exits(0);
    folder
        .vital("test some.toml --logic p.ml2 --only fleeting --causes 0")
        .exits(1)
        .prints("1 passed, 1 failed");
}

#[test]
fn a_plain_request_calls_on_only_where_the_plan_says_so() {
    let plain = shipped("end-of-siding");
    let folder = with_printed_logic(&plain.replace("2WB = { ", "2WB = { call_on = 'request', "));
    for command in ["test p.toml", "prove p.toml", "test p.toml --logic p.ml2 --search-seconds 0"] {
        folder.vital(&format!("{command} --causes 0")).prints(if command.starts_with("test") {
            " 0 failed, 0 incomplete"
        } else {
            "0 refuted, 0 undecided"
        });
    }
    let script =
        "switch 1 reverse\nwait 20s\nshunt W1T\nclear 2WB\nexpect 2WB restricting within 10m\n";
    let folder = folder.with("s.txt", script).with("plain.toml", plain);
    folder.vital("run p.toml s.txt").exits(0);
    folder
        .vital("test plain.toml --logic p.ml2 --search-seconds 0 --causes 0")
        .exits(1)
        .prints("2WB shows R/R/L, but");
}

#[test]
fn a_key_with_two_positions_has_no_lock_out_and_still_keeps_the_desks_apart() {
    let folder = with_printed_logic(&Folder::copy_of("cutover").read("two-position-key.toml"));
    let folder = folder.with("p.names.toml", "format = 1\n[inputs]\nLCP_OKEY = '~LCP_LKEY'\n");
    let test = "test p.toml --logic p.ml2 --only local --causes 0";
    folder.vital(test).exits(0).prints("lock-out, as only one contact of the key is read: LCP");
    folder.vital("prove p.toml --logic p.ml2").prints("0 refuted, 0 undecided");
    folder.edited("p.ml2", "1_RWZ * LCP_OCPR", "1_RWZ").vital(test).exits(1);
}

#[test]
fn a_timer_runs_for_the_time_that_the_site_has() {
    let test = "test today.toml --logic today.ml2 --only 236.109 --causes 0";
    let with = |entry| juniper().edited("today.names.toml", "2RTE = 240", entry).vital(test);
    with("2RTE = { set_s = 240 }").exits(0);
    with("2RTE = 120").exits(1);
    with("").prints("in its ADJUSTABLE timers: 2RTE");
    with("BOOT = 240").exits(2).tells("BOOT is not ADJUSTABLE");
}

#[test]
fn a_draft_finds_the_indications_and_some_blocks_and_keeps_what_it_is_given() {
    let folder =
        juniper().with("none.toml", "format = 1\n").edited("today.toml", "blocks = ", "# ");
    let draft = folder.vital("names today.toml --logic today.ml2 --names none.toml").exits(0);
    draft
        .prints(r#"2E_GK = "2RGK""#)
        .prints("# 2RTE = { set_s = 480")
        .prints(r#"blocks = ["WT", "MT"]"#);
    let kept = juniper().vital("names today.toml --logic today.ml2").exits(0);
    kept.prints("[codes.WEST]\nmedium = 4").prints("\n2RTE = { set_s = 240");
}
