//! Shows each claim refuted on circuits that are broken for it.

use std::cell::RefCell;
use std::sync::Arc;
use std::time::Duration;

use interlocking_core::RelayId;
use vital_bench::Bench;
use vital_bench::script::Verdict;
use vital_judge::prover::{
    Aim, Bridge, Budget, Claim, Claims, Defect, Limits, Proof, Proofs, SharedProof,
};
use vital_judge::scope::Scope;
use vital_plant::field::WireFault;
use vital_plant::io::Point;
use vital_safety::Freed::Switch;
use vital_safety::Rule;

use crate::fixtures::Flaw::{self, *};
use crate::fixtures::{flawed, logic, play, ready};

const TIME: Duration = Duration::from_secs(120);

fn prove(ready: &Bench, faults: &[WireFault]) -> Proofs {
    vital_judge::prover::prove(ready, faults, &Budget::new(Limits::default()), Aim::EveryVerdict)
}

#[track_caller]
fn refutes(claim: Rule, plan: &str, flaws: &[Flaw]) {
    let bench = ready(Bench::new(flawed(&logic(plan), flaws)));
    let proof = prove(&bench, &[]).verdicts.remove(&claim);
    let Some(Proof::Refuted(refutation)) = proof else { panic!("{claim:?}: {proof:?}") };
    let finding = play(&mut bench.clone(), &refutation.script).finding.expect("it does not replay");
    assert_eq!(finding.seen, refutation.seen);
    let sound = play(&mut ready(Bench::new(logic(plan))), &refutation.script);
    assert_eq!(sound.verdict, Verdict::Passed, "{claim:?}: {:?}", sound.finding);
}

#[test]
fn the_claims_about_signals_can_be_refuted() {
    refutes(
        Rule::NoConflict,
        "end-of-siding",
        &[Bridged("1T.3_PFR", "1T.1_PSR"), Bridged("1T.1_PFR", "1T.3_PSR")],
    );
    refutes(Rule::Lined, "end-of-siding", &[Bridged("1_NWPR", "1_NWP")]);
    refutes(Rule::Lined, "slip-junction", &[Bridged("7_NWPR", "7_NWP")]);
    refutes(Rule::TracksClear, "end-of-siding", &[Bridged("MT.1_PFR", "MT_TPR")]);
    refutes(Rule::Request, "end-of-siding", &[Bridged("2E_HSR", "1T_TPR")]);
    refutes(
        Rule::Aspect,
        "passing-siding",
        &[Bridged("2E.CLEAR_DR", "4EA_NHR"), Opened("2E.APPROACH_DR", "4EA_HR")],
    );
}

#[test]
fn the_claims_about_switches_can_be_refuted() {
    refutes(Rule::DetectorLocking, "end-of-siding", &[Bridged("1_LR", "1T_TPR")]);
    refutes(Rule::FreshControl, "end-of-siding", &[Bridged("1_NDR", "1_RZR")]);
    refutes(Rule::Blocks, "end-of-siding", &[Bridged("1_RZR", "1_BKR")]);
    refutes(Rule::Blocks, "end-of-siding", &[Forgetful("MT_BKR")]);
    refutes(Rule::PowerUp, "end-of-siding", &[Bridged("1_LR", "POWER_UPR")]);
}

#[test]
fn the_claims_about_time_can_be_refuted() {
    refutes(Rule::TimeLocking(Switch), "end-of-siding", &[Timed("2WA_TER", 99)]);
    refutes(Rule::LossOfShunt(Switch), "end-of-siding", &[Timed("1T_TPR", 90)]);
    refutes(
        Rule::RouteLocking(Switch),
        "universal-crossover",
        &[Bridged("3AT.1_PSR", "1AT.1_PSR")],
    );
}

#[test]
fn the_claims_about_the_line_can_be_refuted() {
    refutes(Rule::Traffic, "subdivision", &[Bridged("HT.1_FFR", "DT_TPR")]);
    refutes(
        Rule::Line,
        "subdivision",
        &[Bridged("FENN_HO", "AT_TPR"), Bridged("AT.1_FFR", "BT.1_PSR")],
    );
    refutes(Rule::Unlock, "drawbridge", &[Timed("5_WTER", 99)]);
}

#[test]
fn what_a_motor_or_a_neighbour_is_owed_can_be_refuted() {
    refutes(Rule::Correspondence, "end-of-siding", &[Bridged("1_NWCR", "1_NLR")]);
    refutes(Rule::Cutoff, "end-of-siding", &[Timed("1_RTER", 115)]);
    refutes(Rule::Traffic, "drawbridge", &[Timed("DT.1_FR", 50)]);
    refutes(Rule::Unlock, "subdivision", &[Bridged("5_WRTER", "5_WRP")]);
}

#[test]
fn the_signals_own_timers_can_stand_for_the_power_up_hold() {
    let bench =
        ready(Bench::new(flawed(&logic("passing-siding"), &[Bridged("1_LR", "POWER_UPR")])));
    let verdicts = prove(&bench, &[]).verdicts;
    assert!(verdicts.values().all(|proof| *proof == Proof::Proved), "{verdicts:?}");
}

#[test]
fn rules_are_told_as_they_are_settled_and_stay_so() {
    let logic = Arc::new(flawed(&logic("end-of-siding"), &[Timed("2WA_TER", 99)]));
    let told = RefCell::new(Vec::new());
    let verdicts =
        |claims: &[Claim]| Vec::from_iter(claims.iter().map(|it| (it.name, it.verdict())));
    let tell = |claims: &[Claim]| told.borrow_mut().push(verdicts(claims));
    let all = Claims::prove(&logic, Scope::of(&logic).unwrap(), Limits::default(), &tell).unwrap();
    let (told, at_last) = (told.into_inner(), verdicts(&all.claims));
    let refuted = ("time-locking", Verdict::Failed);
    assert!(told[0].contains(&("lined", Verdict::Passed)) && !told[0].contains(&refuted));
    assert!(told.last().unwrap().contains(&refuted));
    assert!(told.iter().flatten().all(|verdict| at_last.contains(verdict)));
}

#[test]
fn a_fault_on_a_wire_is_part_of_the_model() {
    let bench = ready(Bench::new(logic("end-of-siding")));
    let wire = Point::by_name(bench.plan())["MT_TR"];
    let verdicts = |fault| prove(&bench, &[fault]).verdicts;
    assert!(matches!(verdicts(WireFault::Feed(wire))[&Rule::TracksClear], Proof::Refuted(_)));
    assert_eq!(verdicts(WireFault::Cut(wire))[&Rule::TracksClear], Proof::Proved);
}

#[test]
fn the_shared_proof_tells_harmful_faults_from_harmless_ones() {
    let logic = logic("universal-crossover");
    let bench = ready(Bench::new(logic.clone()));
    let points = Point::by_name(bench.plan());
    let swap = |one: &str, other: &str| [WireFault::Swap(points[one], points[other])];
    let feed = |wire: &str| [WireFault::Feed(points[wire])];
    let named = |name: &str| {
        let mut relays = RelayId::first(logic.circuits().relays().len());
        relays.find(|&id| logic.relay_name(id) == name).expect(name)
    };
    let held = |name| Defect::Bridge(Bridge { relay: named(name), contact: None });
    let bridged = |coil, other| {
        let relay = named(coil);
        let place = vital_logic::contacts(&logic, relay).iter().position(|it| it.0 == named(other));
        Defect::Bridge(Bridge { relay, contact: Some(place.expect(other)) })
    };
    let cases = [
        (Defect::Wires(&swap("1A_NWP", "1B_NWP")), true),
        (Defect::Wires(&swap("1A_NWP", "3A_NWP")), false),
        (Defect::Wires(&swap("1A_NW", "3A_NW")), false),
        (Defect::Wires(&feed("FIELD_OK")), true),
        (Defect::Wires(&feed("1A_NWP")), false),
        (Defect::Wires(&feed("1A_RW")), false),
        (bridged("1_LR", "1AT_TPR"), false),
        (bridged("3AT.1_PSR", "1AT.1_PSR"), false),
        (bridged("1_NWPR", "1A_NWP"), false),
        (held("1_LR"), false),
        (held("POWER_UPR"), false),
    ];
    let mut proof = SharedProof::new(&bench, &cases.map(|case| case.0), TIME).unwrap();
    for (at, (_, is_harmless)) in cases.into_iter().enumerate() {
        assert_eq!(proof.survives(at, TIME), is_harmless, "case {at}");
        assert!(is_harmless || proof.parts_at_stake(at) != Some(0), "case {at}");
    }
}

/// Without the shared proof, each harmless fault takes a proof of its own, and a campaign many times as long.
#[test]
fn the_guesses_alone_prove_our_own_circuits() {
    let names = vital_plans::library::names();
    for name in names.filter(|name| !matches!(*name, "corridor" | "terminal")) {
        let bench = ready(Bench::new(logic(name)));
        assert!(SharedProof::new(&bench, &[Defect::Wires(&[])], TIME).is_some(), "{name}");
    }
}
