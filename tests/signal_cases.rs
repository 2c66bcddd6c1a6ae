//! Plans with a fouling joint, a single slip, a short block before a turnout, a loop or a ring.
//!
//! The cases are in `tests/data/signals`, and their right results are model-labelled.

use crate::program::{Folder, Output, shipped};

fn cases() -> Folder {
    Folder::copy_of("signals")
}

/// Runs a script that has `;` between its steps.
fn run(folder: Folder, plan: &str, steps: &str) -> Output {
    folder.with("s.txt", steps.replace(';', "\n")).vital(&format!("run {plan} s.txt"))
}

fn doubts(folder: &Folder, plan: &str) -> Vec<String> {
    folder.vital(&format!("check {plan} --json")).exits(0).doubts()
}

/// With the search off, only the generated tests can find a fault.
const BY_TESTS: &str = "--logic l.ml2 --search-seconds 0 --causes 0";

const FOUL: &str = "foul-joint.toml";

#[test]
fn a_car_that_fouls_a_route_holds_its_signal() {
    let folder = cases();
    folder.vital("run foul-joint.toml foul-joint.txt").exits(0);
    folder.vital("check foul-joint.toml --table foul-joint.csv").exits(0);
    folder.vital("test foul-joint.toml").exits(0);
    folder.vital("prove foul-joint.toml").exits(0);

    let folder = folder.edited(FOUL, r#""2E 1R" = { also_clear = ["M1T"] }"#, "");
    folder.vital("run foul-joint.toml foul-joint.txt").exits(1);
    folder
        .vital("check foul-joint.toml --table foul-joint.csv")
        .exits(1)
        .prints("route 2E 1R, also_clear: only the table has M1T");
}

#[test]
fn a_program_that_ignores_a_fouled_track_fails() {
    let folder = cases().with_logic_of(FOUL, "l.ml2").edited(
        "l.ml2",
        " * M1T_TPR TO 2E.2_RCR",
        " TO 2E.2_RCR",
    );
    folder
        .vital(&format!("test {FOUL} {BY_TESTS} --only 311"))
        .exits(1)
        .prints("FAILED      2E 1R")
        .prints("past a car that fouls its route");
    folder
        .vital("prove foul-joint.toml --logic l.ml2 --causes 0")
        .exits(1)
        .prints("M1T is shunted");
}

#[test]
fn a_fouled_track_lies_off_the_route_and_its_approach() {
    for (track, words) in [("ST", "needs ST clear already"), ("WT", "put its own signal to Stop")] {
        let folder = cases().edited(FOUL, r#"["M1T"]"#, &format!("['{track}']"));
        folder.vital("check foul-joint.toml").exits(2).tells(words);
    }
}

#[test]
fn a_fouled_track_that_another_train_can_enter_is_a_doubt() {
    assert_eq!(doubts(&cases(), FOUL), [""; 0]);

    // Trains from the east run up to 2WA, whatever is set.
    let from_edge = cases().edited(FOUL, r#"at = "m", into = "M1T""#, r#"at = "b", into = "1T""#);
    assert_eq!(doubts(&from_edge, FOUL), ["fouling 2E 1R", "fouling 2WB 1R"]);

    // Route 2E 1N lets switch 1 go while its train is still short of M2T.
    let released = cases().edited(FOUL, r#"["M1T"]"#, r#"["M2T"]"#);
    released.vital("check foul-joint.toml").prints("route 2E 1N can take a train there meanwhile");
}

const SLIP: &str = "single-slip.toml";

#[test]
fn a_train_that_is_sent_where_a_slip_has_no_rails_derails() {
    let derailment =
        "derailment: train A runs on to a single slip, where no rails join 1 normal to 3 reverse";
    cases().vital("run single-slip.toml single-slip.txt").exits(1).prints(derailment);
    let overrun =
        |edge| format!("wait 10s; train A enter {edge} speed 15; train A overrun; wait 10m");
    run(cases(), SLIP, &format!("switch 3 reverse; {}", overrun("freight")))
        .exits(1)
        .prints(derailment);
    run(cases(), SLIP, &format!("switch 3 reverse; switch 1 reverse; {}", overrun("freight")))
        .exits(0);
    cases().vital("test single-slip.toml").exits(0);
}

#[test]
fn the_diagram_tells_a_single_slip_from_a_double_one() {
    let drawing = "table single-slip.toml --svg";
    cases()
        .vital(drawing)
        .exits(0)
        .prints("SL single slip")
        .prints("no rails join 1 normal to 3 reverse");
    let double = cases().edited(SLIP, "rails = false", "exclude = true").vital(drawing).exits(0);
    assert!(!double.out.contains("single slip"));
}

#[test]
fn rails_are_missing_only_in_a_slip_and_for_every_route_that_way() {
    cases()
        .edited(SLIP, r#""4W 3R 1N" = { rails = false }"#, "")
        .vital("check single-slip.toml")
        .exits(2)
        .tells(r#"add "4W 3R 1N" = { rails = false }"#);
    cases()
        .edited(FOUL, r#"also_clear = ["M1T"]"#, "rails = false")
        .vital("check foul-joint.toml")
        .exits(2)
        .tells("route 2E 1R passes no slip");
}

const SHORT: &str = "short-before-turnout.toml";

#[test]
fn the_signal_before_a_short_block_warns_of_each_lower_speed() {
    cases().vital("run short-before-turnout.toml short-before-turnout.txt").exits(0);
    for speed in ["slow", "medium", "limited"] {
        let folder = cases().edited(SHORT, r#""slow""#, &format!("'{speed}'"));
        let steps = "switch 1 reverse; wait 10s; clear 2E; wait 5s; expect 103 advance-approach";
        run(folder, SHORT, steps).exits(0);
    }
    run(cases(), SHORT, "clear 2E; wait 5s; expect 103 clear").exits(0);
    cases().vital(&format!("test {SHORT}")).exits(0);
}

#[test]
fn a_program_that_warns_only_of_a_stop_fails() {
    let folder = cases().with_logic_of(SHORT, "l.ml2");
    folder.vital(&format!("prove {SHORT} --logic l.ml2")).exits(0);
    let folder = folder.edited("l.ml2", "~2E_NHR TO 105_SBR", "~2E_HR TO 105_SBR");
    let seen = "103 shows G/R/R, clear, but the next block is short";
    folder.vital(&format!("test {SHORT} {BY_TESTS} --only aspects")).exits(1).prints(seen);
    folder.vital(&format!("prove {SHORT} --logic l.ml2 --causes 0")).exits(1).prints(seen);
}

#[test]
fn a_program_may_warn_of_the_speed_itself() {
    let folder = cases().edited(SHORT, r#""slow""#, "'medium'").with_logic_of(SHORT, "l.ml2");
    // Signal 103 shows Approach Medium, Y/G, in place of Advance Approach, Y/Y.
    let folder = folder
        .edited("l.ml2", "103_AYE,", "103_AYE, 103_BGE,")
        .edited(
            "l.ml2",
            "ASSIGN 103.ADVANCEAPPROACH_DR TO 103_BYE;",
            "ASSIGN 103.ADVANCEAPPROACH_DR * ~2E_MHR TO 103_BYE;
            ASSIGN 103.ADVANCEAPPROACH_DR * 2E_MHR TO 103_BGE;",
        )
        .with("s.txt", "switch 1 reverse\nwait 10s\nclear 2E\nwait 5s\nexpect 103 approach-medium");
    folder.vital(&format!("run {SHORT} s.txt --logic l.ml2")).exits(0);
    folder.vital(&format!("test {SHORT} --logic l.ml2")).exits(0);
}

#[test]
fn the_neighbour_is_not_told_of_a_short_block_before_a_turnout() {
    let plan = shipped("subdivision")
        .replace(r#"into = "BT", kind"#, r#"into = "BT", short = true, kind"#);
    let folder = Folder::new().with("p.toml", plan);
    folder.vital("test p.toml --only 404").exits(0);
    let steps = "neighbour FENN busy; switch 1 reverse; wait 10s; clear 2E
        expect 2E proceed within 5s; expect FENN stop for 5s";
    run(folder, "p.toml", steps).exits(0);
}

#[test]
fn a_short_block_with_no_signal_to_warn_of_it_is_a_doubt() {
    assert_eq!(doubts(&cases(), SHORT), [""; 0]);
    let folder =
        cases().edited(SHORT, "\n101 =", "\n# 101 =").edited(SHORT, "\n103 =", "\n# 103 =");
    assert_eq!(doubts(&folder, SHORT), ["spacing 105"]);
    let folder =
        folder.edited(SHORT, "[switches]", "[lines]\nWESTON = { at = 'west' }\n[switches]");
    assert_eq!(doubts(&folder, SHORT), [""; 0]);
}

#[test]
fn a_train_that_is_longer_than_its_loop_hits_its_own_tail() {
    let overrun = "run loop.toml loop-overrun.txt";
    cases().vital(overrun).exits(1).prints("collision: train A meets its own tail in XT");
    let output = cases().edited("loop-overrun.txt", "5000", "2000").vital(overrun);
    output.prints("1 passed, 0 failed");
}

#[test]
fn on_sight_an_engineer_stops_short_of_his_own_tail() {
    let folder = cases().edited(
        "loop.toml",
        r#"at = "c", into = "XT","#,
        r#"at = "c", into = "XT", call_on = true,"#,
    );
    // False energy shows him Restricting into the diamond that his train still stands on.
    let steps = "clear 2E; train A enter west length 5000 speed 15; expect LT occupied within 20m
        feed 4E_CLE; expect 4E restricting; expect ET clear for 20m";
    let folder = folder.with("s.txt", steps.replace(';', "\n"));
    folder.vital("run loop.toml s.txt --no-rules").prints("1 passed, 0 failed");
}

#[test]
fn no_test_fails_sound_logic_on_a_ring() {
    let home = "2E = { at";
    let block = "20 = { at";
    for (old, new) in
        [(home, home), (home, "2E = { short = true, at"), (block, "20 = { short = true, at")]
    {
        let folder = cases().edited("ring.toml", old, new).with_logic_of("ring.toml", "l.ml2");
        folder.vital("test ring.toml").exits(3).prints(" 0 failed, 0 incomplete");
        folder.vital("test ring.toml --logic l.ml2").exits(3).prints(" 0 failed, 0 incomplete");
    }
}

#[test]
fn on_a_ring_the_signal_before_the_home_signal_is_still_tested() {
    cases()
        .with_logic_of("ring.toml", "l.ml2")
        .edited("l.ml2", "20.1_RHR * 2E_NHR TO 20.CLEAR_DR", "0 TO 20.CLEAR_DR")
        .vital(&format!("test ring.toml {BY_TESTS} --only aspects"))
        .exits(1)
        .prints("FAILED      20");
}

#[test]
fn no_test_fails_a_machine_that_is_nearly_as_slow_as_its_cutoff() {
    cases().vital("test inlet-throw-29.toml").exits(0);
    cases()
        .edited("inlet-throw-29.toml", "throw_s = 29", "throw_s = 29.9")
        .vital("test inlet-throw-29.toml --only 380")
        .exits(0);
}

#[test]
fn the_approach_of_an_inner_signal_reaches_behind_the_outer_one() {
    let plan = "inner-signal.toml";
    cases().vital("check inner-signal.toml").prints("signal 4E does not reach behind signal 2E,");
    let reaching = cases().edited(plan, r#"["1T"]"#, r#"["1T", "WT", "AT"]"#);
    assert_eq!(doubts(&reaching, plan), ["spacing 2E 1N"]);
}

#[test]
fn under_route_signalling_no_message_speaks_of_medium_speed() {
    let output = cases().vital("run ten-mph.toml ten-mph.txt").exits(1);
    assert!(!output.prints("route 2E 1R is for diverging speed").out.contains("medium"));
    cases()
        .edited("ten-mph.toml", "[lines]", "[routes]\n'2E 1R' = { speed = 'normal' }\n[lines]")
        .vital("check ten-mph.toml")
        .exits(2)
        .tells("allow only diverging speed");
}

#[test]
fn the_timer_of_a_lagging_head_is_named_as_the_cause() {
    for lag in ["3000", "1000"] {
        cases()
            .edited("lagging-head-3000.ml2", "3000:MSEC", &format!("{lag}:MSEC"))
            .vital("test lagging-head.toml --logic lagging-head-3000.ml2 --causes 1")
            .exits(1)
            .prints("cause     105_AYE picks up after");
    }
}

const HOSTILE: &str = "--logic l.ml2 --hostile --hours 100";

#[test]
fn a_hostile_day_trips_detectors() {
    Folder::new()
        .with_logic_of("canyon", "l.ml2")
        .edited("l.ml2", "SF1_DP TO 1211.1_LNR", "1 TO 1211.1_LNR")
        .vital(&format!("simulate canyon {HOSTILE}"))
        .exits(1)
        .prints("detector SF1 is tripped");
}

#[test]
fn a_hostile_day_leaves_it_to_the_block_signals_to_part_two_trains() {
    let opposing = "102 = { at = 'a', into = 'AT', kind = 'intermediate' }\n103 =";
    cases()
        .edited(SHORT, "103 =", opposing)
        .with_logic_of(SHORT, "l.ml2")
        .edited("l.ml2", "~BT_BKR * BT_TPR * BT.1_PSR", "~BT_BKR * BT.1_PSR")
        .vital(&format!("simulate {SHORT} {HOSTILE}"))
        .exits(1)
        .prints("meet in BT");
}
