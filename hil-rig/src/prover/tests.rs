//! Shows each claim refuted on circuits that are broken for it.

use std::time::Duration;

use super::{Claim, Limits, Proof, prove};
use crate::bench::Bench;
use crate::field::WireFault;
use crate::fixtures::Flaw::{self, *};
use crate::fixtures::{flawed, logic, play, ready};
use crate::points::Point;
use crate::script::Verdict;

const LIMITS: Limits = Limits { time: Duration::from_secs(120), stops_at_first: false };

#[track_caller]
fn refutes(claim: Claim, plan: &str, flaws: &[Flaw]) {
    let bench = ready(Bench::new(flawed(&logic(plan), flaws)));
    let proof = prove(&bench, &[], LIMITS).verdicts.remove(&claim);
    let Some(Proof::Refuted(refutation)) = proof else { panic!("{claim:?}: {proof:?}") };
    let finding = play(&mut bench.clone(), &refutation.script).finding.expect("it does not replay");
    assert_eq!(finding.seen, refutation.seen);
    let sound = play(&mut ready(Bench::new(logic(plan))), &refutation.script);
    assert_eq!(sound.verdict, Verdict::Passed, "{claim:?}: {:?}", sound.finding);
}

#[test]
fn the_claims_about_signals_can_be_refuted() {
    refutes(
        Claim::NoConflict,
        "end-of-siding",
        &[Bridged("1T.3_PFR", "1T.1_PSR"), Bridged("1T.1_PFR", "1T.3_PSR")],
    );
    refutes(Claim::Lined, "end-of-siding", &[Bridged("1_NWPR", "1_NWP")]);
    refutes(Claim::Lined, "slip-junction", &[Bridged("7_NWPR", "7_NWP")]);
    refutes(Claim::Clear, "end-of-siding", &[Bridged("MT.1_PFR", "MT_TPR")]);
    refutes(Claim::Requested, "end-of-siding", &[Bridged("2E_HSR", "1T_TPR")]);
    refutes(
        Claim::Aspect,
        "passing-siding",
        &[Bridged("2E.CLEAR_DR", "4EA_NHR"), Opened("2E.APPROACH_DR", "4EA_HR")],
    );
}

#[test]
fn the_claims_about_switches_can_be_refuted() {
    refutes(Claim::UnderTrain, "end-of-siding", &[Bridged("1_LR", "1T_TPR")]);
    refutes(Claim::FreshControl, "end-of-siding", &[Bridged("1_NDR", "1_RZR")]);
    refutes(Claim::Blocks, "end-of-siding", &[Bridged("1_RZR", "1_BKR")]);
    refutes(Claim::Blocks, "end-of-siding", &[Forgetful("MT_BKR")]);
    refutes(Claim::PowerUp, "end-of-siding", &[Bridged("1_LR", "POWER_UPR")]);
}

#[test]
fn the_claims_about_time_can_be_refuted() {
    refutes(Claim::TimeLocking, "end-of-siding", &[Timed("2WA_TER", 99)]);
    refutes(Claim::LossOfShunt, "end-of-siding", &[Timed("1T_TPR", 90)]);
    refutes(Claim::RouteLocking, "universal-crossover", &[Bridged("3AT.1_PSR", "1AT.1_PSR")]);
}

#[test]
fn the_claims_about_the_line_can_be_refuted() {
    refutes(Claim::Traffic, "subdivision", &[Bridged("HT.1_FFR", "DT_TPR")]);
    refutes(
        Claim::Line,
        "subdivision",
        &[Bridged("FENN_HO", "AT_TPR"), Bridged("AT.1_FFR", "BT.1_PSR")],
    );
    refutes(Claim::Unlock, "drawbridge", &[Timed("5_WTER", 99)]);
}

#[test]
fn a_fault_on_a_wire_is_part_of_the_model() {
    let bench = ready(Bench::new(logic("end-of-siding")));
    let wire = Point::by_name(bench.plan())["MT_TR"];
    let verdicts = |fault| prove(&bench, &[fault], LIMITS).verdicts;
    assert!(matches!(verdicts(WireFault::Feed(wire))[&Claim::Clear], Proof::Refuted(_)));
    assert_eq!(verdicts(WireFault::Cut(wire))[&Claim::Clear], Proof::Proved);
}
