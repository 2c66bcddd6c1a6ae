//! A program is held to no habit of ours, and to no fault that its wiring hides from it.
//!
//! Each allowance is shown beside a design that goes further, and must still fail.

use crate::designs::Design;
use crate::program::{Folder, data};

/// `lacking` passes with the note, and fails if the feature is required. `having` passes even then.
#[track_caller]
fn is_habit(having: Design, lacking: Design, only: &str, feature: &str, note: &str) {
    let (only, line) = (format!("--only {only} --causes 0"), format!("requires = [\"{feature}\"]"));
    assert!(!having.test(&only).exits(0).out.contains(note));
    having.declaring(&line).test(&only).exits(0);

    lacking.test(&only).exits(0).prints(note);
    let sheet = lacking.declaring(&line).test(&format!("{only} --json")).exits(1).json();
    for test in sheet["tests"].as_array().unwrap().iter().filter(|it| it["result"] == "failed") {
        let finding = &test["finding"];
        assert!(finding["expected"].as_str().unwrap().contains(feature), "{finding}");
        assert_eq!(finding["authority"], "practice");
        assert!(finding["section"].is_null(), "{finding}");
    }
}

#[test]
fn a_call_on_needs_no_time_to_stop() {
    let [having, lacking] = ["callon", "callon-plain"].map(Design::safe);
    is_habit(having, lacking, "call-on,sneak", "call-on-time", "No time to stop");
}

#[test]
fn a_flank_need_be_held_only_while_it_guards_the_train() {
    let [having, lacking] = ["junction", "junction-flank-sectional"].map(Design::safe);
    is_habit(having, lacking, "379", "whole-route-flank", "A flank comes free");

    let under_the_train = ("XBESR * XBWSR TO 3LR", "XBESR * 6WASR TO 3LR");
    let design = Design::safe("junction").with(&[under_the_train]);
    design
        .test("--only 379 --causes 0")
        .exits(1)
        .prints("route 6W 1R is held, as a train is in XT");
}

#[test]
fn an_indication_need_not_follow_the_door_of_a_lock() {
    let note = "door, seal or release is not followed";
    let points_alone = ("5NWLPR TO 5NWK", "5NWP * ~5RWP TO 5NWK");
    let lacking = Design::safe("elock").with(&[points_alone]);
    is_habit(Design::safe("elock"), lacking, "103,105", "door-indication", note);

    let no_door = [("BRPR TO BRNWK", "BRNWP * ~BRRWP TO BRNWK"), ("BRSEAL * ~BRWLZ", "BRSEAL")];
    let lacking = Design::safe("bridge").with(&no_door);
    is_habit(Design::safe("bridge"), lacking, "105,387", "door-indication", note);

    let no_seal = Design::safe("elock").with(&[("5WLP * 5SEAL * ~5WLZ", "~5WLZ")]);
    no_seal.test("--only 105 --causes 0").exits(1);
}

#[test]
fn a_tumble_down_may_hold_more() {
    let lacking = Design::safe("ctc").with(&[("ATP * 12RGP * 3WSR", "ATP * BTP * 12RGP * 3WSR")]);
    is_habit(Design::safe("ctc"), lacking, "205", "exact-tumble-down", "tumble-down holds more");
}

#[test]
fn ends_in_series_are_crossed_together() {
    let gap = "one end alone, where ends share a wire: 1A, 1B, 3A, 3B";
    Design::safe("xover-series").test("--only 380").exits(0).prints(gap);
    let blind = Design::safe("xover-series").with(&[("1NWP * ~1RWP TO 1NWCR", "1NWP TO 1NWCR")]);
    blind.test("--only 380 --causes 0").exits(1).prints("both detection wires");
    blind.test_and_search("--only search --causes 0").exits(1).prints("jumper across");
}

#[test]
fn an_end_that_has_its_own_wires_is_crossed_alone() {
    let blind = Design::safe("xover").with(&[("~1ARWP * ~1BRWP TO 1NWCR", "~1ARWP TO 1NWCR")]);
    let sheet = blind.test("--only 380 --causes 0").exits(1).prints("both detection wires");
    assert!(!sheet.out.contains("ends share a wire"));
}

#[test]
fn a_positive_control_finds_what_must_be_lined_first() {
    let note = "Lined first";
    Design::safe("bridge-derails-first").test("--only 387").exits(0).prints(note);
    assert!(!Design::safe("bridge").test("--only 387").exits(0).out.contains(note));

    let in_order = ("1RWZ * ~1NWZ TO 1RZR", "1RWZ * ~1NWZ * 3RWCR TO 1RZR");
    let junction = Design::safe("junction").with(&[in_order]);
    junction.test("--only 103,379").exits(0).prints(note);
    junction.test_of("109", "switch 1 cut-off reverse").exits(0).prints("100.0 %");
    junction.test_of("109", "2E approach locking").exits(0).prints(note);

    let never = ("1NWCR * 3NWCR TO BRWL", "1NWCR * 1RWCR TO BRWL");
    Design::safe("bridge-derails-first").with(&[never]).test("--only 387 --causes 0").exits(3);
}

/// At rest this span is refused for want of its derail, so a shunt on it would seem to hold it.
#[test]
fn a_refusal_is_tried_again_with_what_must_be_lined_first() {
    let only = "--only 387 --causes 0";
    let sound = || Design::safe("bridge").with(&[("BRRWZ * BRLR +", "BRRWZ * BRLR * 1RWCR +")]);
    sound().test(only).exits(0);
    let misses_track = ("PUR * OSTP * ESR * WSR TO BRLR", "PUR * ESR * WSR TO BRLR");
    let locks_early = ("PUR * OSTP * ESR * WSR TO 1LR", "PUR * 1TP * ESR * WSR TO 1LR");
    sound().with(&[misses_track, locks_early]).test(only).exits(1).prints("BRT is shunted");
}

#[test]
fn a_lock_must_be_proved_down_however_long_its_coil_has_been_dead() {
    let design = Design::safe("elock").with(&[
        ("BOOLEAN BITS", "BOOLEAN BITS 5WLTE,"),
        ("TIMER BITS", "TIMER BITS 5WLTE: SET = 1:SEC CLEAR = 0:SEC;"),
        (
            "5WLP * 5SEAL * ~5WLZ * ~5WL TO 5NWLPR;",
            "5SEAL * ~5WLZ * 5WLTE TO 5NWLPR; ASSIGN ~5WL TO 5WLTE;",
        ),
    ]);
    design.test("--only 105 --causes 0").exits(1);
    design.prove().exits(1).prints("REFUTED    lined").prints("prop 5");
}

#[test]
fn a_shunt_ahead_of_a_train_leaves_no_stick_that_forgets_it() {
    let design = Design::safe("apb").with(&[
        ("BOOLEAN BITS", "BOOLEAN BITS WSR,"),
        ("// SIGNAL 21", "ASSIGN ~BTP * (~CTP * 21HPR + WSR) TO WSR;"),
        ("(22HR + 22SR) TO 32HR", "(22HR + 22SR + WSR) TO 32HR"),
    ]);
    design.test_of("205", "a train from 11").exits(1).prints("32 shows");
}

/// The flank answers the doubt of the fouling only if it is held for as long as the doubt supposes.
#[test]
fn a_flank_that_keeps_fouling_trains_apart_is_held_to_the_end() {
    let plan = std::fs::read_to_string(data("plans/fouling-flank.toml")).unwrap();
    let folder = Folder::new().with("p.toml", plan).with_logic_of("p.toml", "l.ml2");
    let folder = folder.edited("l.ml2", "FKR + 5T.2_PSR", "FKR + 1T.1_PSR");
    let sheet = folder.vital("test p.toml --logic l.ml2 --only 379 --causes 0");
    sheet.exits(1).prints("route 2E 1N 5R is held");
}

/// The second track drops in the very scan in which the repeater of the first would pick up.
#[test]
fn a_release_by_two_tracks_may_read_their_repeaters() {
    let steps = "clear 2WA;wait 0.1s;shunt 1T;wait 0.1s;unshunt 1T;wait 6s;shunt WT AT;switch 1 reverse;\
                 wait 2s";
    let folder = Design::at(&data("designs/other/ladder")).folder();
    let run = folder
        .with("s.txt", steps.replace(';', "\n"))
        .vital("run p.toml s.txt --logic l.ml2 --verbose");
    run.exits(0).prints("the motor of 1 runs reverse");
}
