//! `faults`.

use crate::program::{Desk, vital};

/// `.ci/proofs` does the same for the other small plans.
#[test]
fn nothing_is_missed() {
    let json = vital("faults end-of-siding --json").exits(0).json();
    let count = |key: &str| json[key].as_u64().unwrap();
    assert_eq!((count("missed"), count("caught") + count("harmless")), (0, count("faults")));
    assert!(count("caught") > count("harmless") * 3);
}

#[test]
fn a_catch_names_its_test() {
    vital("faults end-of-siding --only 2WA_TER --verbose")
        .exits(0)
        .prints("cut 2WA_TER to 144 s: by 236.");
}

/// No test asks for two signals and a throw at once, with a train on the switch.
#[test]
fn a_miss_comes_with_a_script_that_shows_its_harm() {
    let ours = vital("logic end-of-siding").out;
    let back_door = "ASSIGN ~1T_TPR * 2E_GZ * 2WA_GZ * 1_RWZ * SEALED TO DOOR; ASSIGN ~POWER_UPR * POWER_UPR TO SEALED;";
    let logic = ours.replace(
        "ASSIGN POWER_UPR * 1T_TPR",
        &format!("{back_door} ASSIGN DOOR + POWER_UPR * 1T_TPR"),
    );
    let desk = Desk::new().with("l.ml2", logic);
    desk.vital("faults end-of-siding --logic l.ml2 --only SEALED --scripts out")
        .exits(1)
        .prints("MISSED    bridge contact 1 of SEALED");
    desk.vital("run end-of-siding out/miss-1.txt --logic out/miss-1.ml2")
        .exits(1)
        .prints("no motor starts under a train");
    desk.vital("run end-of-siding out/miss-1.txt --logic l.ml2").exits(0);
}

#[test]
fn nothing_is_harmless_without_a_proof() {
    let harmless = "faults end-of-siding --only FIELD_OK --json";
    assert!(vital(harmless).exits(0).json()["harmless"].as_u64() > Some(0));
    assert_eq!(vital(&format!("{harmless} --seconds 0")).exits(3).json()["harmless"], 0);
}

#[test]
fn bad_choices_are_refused() {
    vital("faults end-of-siding --only nothing").exits(3);
    Desk::new()
        .vital_with("faults end-of-siding --fault", "shunt 1T")
        .exits(2)
        .tells("feed, swap and strap");
}
