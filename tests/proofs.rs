//! `prove`.

use crate::program::{Desk, vital};

/// `.ci/proofs` has the two large plans.
#[test]
fn every_rule_is_proved_on_every_shipped_plan() {
    for plan in vital_plans::library::names().filter(|it| !["terminal", "corridor"].contains(it)) {
        let json = vital(&format!("prove {plan} --json")).exits(0).json();
        assert!(json["proved"].as_u64() >= Some(13), "{plan}");
    }
}

fn edited(old: &str, new: &str) -> Desk {
    let ours = vital("logic end-of-siding").out;
    assert!(ours.contains(old));
    Desk::new().with("l.ml2", ours.replace(old, new))
}

#[test]
fn a_refutation_replays_to_the_same_failure() {
    let desk = edited("W1T_TPR * W2T_TPR * 1T_TPR TO 2E_AR", "W1T_TPR * 1T_TPR TO 2E_AR");
    let json = desk.vital("prove end-of-siding --logic l.ml2 --scripts out --json").exits(1).json();
    let rules = json["rules"].as_array().unwrap();
    let refuted = rules.iter().find(|it| it["rule"] == "time-locking").unwrap();
    desk.vital("run end-of-siding out/time-locking.txt --logic l.ml2")
        .exits(1)
        .prints(refuted["seen"].as_str().unwrap());
    desk.vital("run end-of-siding out/time-locking.txt").exits(0);
}

#[test]
fn dead_logic_proves_nothing() {
    let desk = edited("ASSIGN 1_RWCR TO 2WB.1_LNR", "ASSIGN 0 TO 2WB.1_LNR");
    desk.vital("prove end-of-siding --logic l.ml2").exits(1).prints("route 2WB 1R does not clear");
}

#[test]
fn with_no_time_there_is_no_verdict() {
    vital("prove end-of-siding --seconds 0").exits(3).prints("the time allowed ran out");
}

#[test]
fn the_aiger_has_a_bad_state_output_for_each_rule() {
    let desk = Desk::new();
    desk.vital("prove end-of-siding --aiger m.aig").exits(0);
    let bytes = std::fs::read(desk.path("m.aig")).unwrap();
    let text = String::from_utf8_lossy(&bytes);
    let header: Vec<_> = text.lines().next().unwrap().split(' ').collect();
    assert_eq!((header[0], header[4], header[6]), ("aig", "0", "12"));
    assert!(text.contains("b0 conflicts\n"));
}
