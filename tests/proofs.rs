//! `prove`.

use crate::conventional;
use crate::program::{Folder, data, vital};

/// `.ci/proofs` has the two large plans.
#[test]
fn every_rule_is_proved_on_every_shipped_plan() {
    for plan in vital_plans::library::names().filter(|it| !["terminal", "corridor"].contains(it)) {
        let json = vital(&format!("prove {plan} --json")).exits(0).json();
        // With no power switch and no controlled signal, fewer of the rules apply.
        let fewest = if plan == "single-track" { 11 } else { 13 };
        assert!(json["proved"].as_u64() >= Some(fewest), "{plan}");
    }
}

fn edited(old: &str, new: &str) -> Folder {
    let ours = vital("logic end-of-siding").out;
    assert!(ours.contains(old));
    Folder::new().with("l.ml2", ours.replace(old, new))
}

#[test]
fn a_refutation_replays_to_the_same_failure() {
    let folder = edited("W1T_TPR * W2T_TPR * 1T_TPR TO 2E_AR", "W1T_TPR * 1T_TPR TO 2E_AR");
    let json =
        folder.vital("prove end-of-siding --logic l.ml2 --scripts out --json").exits(1).json();
    let rules = json["rules"].as_array().unwrap();
    let refuted = rules.iter().find(|it| it["rule"] == "time-locking").unwrap();
    folder
        .vital("run end-of-siding out/time-locking.txt --logic l.ml2")
        .exits(1)
        .prints(refuted["seen"].as_str().unwrap());
    folder.vital("run end-of-siding out/time-locking.txt").exits(0);
}

/// The proof starts from rest, and a script from the first power. They must remember the same.
#[test]
fn a_path_that_a_false_clear_does_not_lock_is_refuted_by_a_script() {
    let ours = vital("logic universal-crossover").out;
    let program = ours.replace("2E_ISR * 4E_ISR * (3AT.2_PSR", "4E_ISR * (3AT.2_PSR");
    let folder = Folder::new().with("l.ml2", program).with("ours.ml2", ours);
    folder
        .vital("prove universal-crossover --logic l.ml2 --scripts out --causes 0")
        .exits(1)
        .prints("REFUTED    route-locking");
    folder.vital("run universal-crossover out/route-locking.txt --logic l.ml2").exits(1);
    folder.vital("run universal-crossover out/route-locking.txt --logic ours.ml2").exits(0);
}

/// The search for an invariant gets nowhere with this, and must not hold up the search for a script.
#[test]
fn a_sneak_path_in_a_large_program_is_refuted_with_little_effort() {
    let sneak = "4EB_TER + 4EB_TTR + XE_GSR * ~JT_TPR * ~NT_TPR * ~AT_TPR";
    let program = vital("logic subdivision").out.replace("4EB_TER + 4EB_TTR", sneak);
    Folder::new()
        .with("l.ml2", program)
        .vital("prove subdivision --logic l.ml2 --causes 0 --effort 25")
        .exits(1)
        .prints("REFUTED    time-locking")
        .prints("the search ended soon after another rule was refuted");
}

/// The solver would need minutes to get this deep in so large a program.
#[test]
fn a_breach_that_a_generated_test_shows_is_a_refutation() {
    let folder =
        Folder::new().with("p.toml", std::fs::read(data("plans/stub-terminal.toml")).unwrap());
    let folder = folder.with_logic_of("p.toml", "l.ml2").edited(
        "l.ml2",
        "E1_TER: SET = 120",
        "E1_TER: SET = 90",
    );
    folder.vital("prove p.toml --logic l.ml2 --effort 15 --causes 0 --scripts out").exits(1);
    folder.vital("run p.toml out/time-locking.txt --logic l.ml2").exits(1);
}

/// `XA` and `XB` start together, and switch 1 is free under a train while only `XA` is up.
fn with_two_timers(xa_seconds: u32) -> Folder {
    let timers = format!(
        "TIMER BITS XA: SET = {xa_seconds}:SEC CLEAR = 0:SEC; XB: SET = 10:SEC CLEAR = 0:SEC;"
    );
    let lock = "ASSIGN ~1T_TR TO XB; ASSIGN ~1T_TR TO XA; ASSIGN POWER_UPR * (1T_TPR + XA * ~XB) *";
    edited("ASSIGN POWER_UPR * 1T_TPR *", lock).edited("l.ml2", "TIMER BITS", &timers).edited(
        "l.ml2",
        "\nBOOLEAN BITS",
        "\nBOOLEAN BITS XA, XB,",
    )
}

#[test]
fn logic_that_is_safe_by_the_order_of_two_timers_is_proved_and_the_other_order_is_refuted() {
    with_two_timers(20).vital("prove end-of-siding --logic l.ml2").exits(0);
    with_two_timers(5)
        .vital("prove end-of-siding --logic l.ml2 --causes 0")
        .exits(1)
        .prints("REFUTED    detector-locking");
}

/// `AA` and `BB` are shown to settle only on the exact model, which is tried last.
#[test]
fn a_refutation_leaves_the_work_to_show_that_a_program_settles() {
    let race = "ASSIGN ~1TR * (BB + ~BB) TO AA; ASSIGN AA TO BB; ASSIGN W1TPSR TO 2RAR;";
    let json = Folder::copy_of("designs/safe")
        .edited("base.ml2", "ASSIGN W1TPSR * W2TPSR TO 2RAR;", race)
        .edited("base.ml2", "\nBOOLEAN BITS", "\nBOOLEAN BITS AA, BB,")
        .vital("prove base.toml --logic base.ml2 --causes 0 --json")
        .exits(1)
        .json();
    assert_eq!((json["proved"].as_u64(), json["refuted"].as_u64()), (Some(16), Some(1)));
}

#[test]
fn no_line_of_a_refutation_can_be_left_out() {
    let folder = edited("W1T_TPR * W2T_TPR * 1T_TPR TO 2E_AR", "W1T_TPR * 1T_TPR TO 2E_AR");
    folder.vital("prove end-of-siding --logic l.ml2 --scripts out").exits(1);
    let (script, logic) = (folder.read("out/time-locking.txt"), folder.read("l.ml2"));
    let lines = Vec::from_iter(script.lines().filter(|line| !line.starts_with('#')));
    assert!(lines.len() > 2, "{script}");
    for at in 0..lines.len() {
        let shorter = [&lines[..at], &lines[at + 1..]].concat().join("\n");
        let folder = Folder::new().with("l.ml2", &logic).with("s.txt", &shorter);
        let status = folder.vital("run end-of-siding s.txt --logic l.ml2").status;
        assert_ne!(status, 1, "it fails without `{}`:\n{script}", lines[at]);
    }
}

/// `.ci/proofs` has ABC check what is in it.
#[test]
fn a_certificate_has_the_invariant_and_no_rule_that_is_refuted() {
    let folder = edited("W1T_TPR * W2T_TPR * 1T_TPR TO 2E_AR", "W1T_TPR * 1T_TPR TO 2E_AR");
    let names = |options: &str, status| {
        folder.vital(&format!("prove end-of-siding --certificate c.aig {options}")).exits(status);
        let text =
            String::from_utf8_lossy(&std::fs::read(folder.path("c.aig")).unwrap()).into_owned();
        ["conflicts", "time-locking", "invariant"].map(|name| text.contains(&format!(" {name}\n")))
    };
    assert_eq!(names("", 0), [true, true, true]);
    assert_eq!(names("--logic l.ml2", 1), [true, false, true]);
}

/// The plan as `p.toml`, with a conventional program for it as `l.ml2`.
fn designed(folder: Folder) -> Folder {
    let table = folder.vital("table p.toml --json").exits(0).out;
    let design = conventional::design(&folder.read("p.toml"), &table).unwrap();
    folder.with("l.ml2", design.program).with("l.names.toml", design.names)
}

#[test]
fn a_generated_conventional_program_passes_and_is_proved() {
    let folder = Folder::new();
    folder.vital("new p.toml --from passing-siding").exits(0);
    let folder = designed(folder);
    folder.vital("test p.toml --logic l.ml2 --search-seconds 0").exits(0);
    folder.vital("prove p.toml --logic l.ml2").exits(0);
}

#[test]
fn the_benchmark_program_is_of_real_size() {
    let plan = std::fs::read(data("plans/five-sidings.toml")).unwrap();
    let folder = designed(Folder::new().with("p.toml", plan));
    assert!(folder.read("l.ml2").matches("ASSIGN").count() >= 1000);
    folder.vital("test p.toml --logic l.ml2 --only aspects --search-seconds 0").exits(0);
}

#[test]
fn dead_logic_proves_nothing() {
    let folder = edited("ASSIGN 1_RWCR TO 2WB.1_LNR", "ASSIGN 0 TO 2WB.1_LNR");
    folder
        .vital("prove end-of-siding --logic l.ml2")
        .exits(1)
        .prints("route 2WB 1R does not clear");
}

#[test]
fn with_no_time_there_is_no_verdict() {
    vital("prove end-of-siding --seconds 0").exits(3).prints("the time allowed ran out");
}

#[test]
fn the_aiger_has_a_bad_state_output_for_each_rule() {
    let folder = Folder::new();
    folder.vital("prove end-of-siding --aiger m.aig").exits(0);
    let bytes = std::fs::read(folder.path("m.aig")).unwrap();
    let text = String::from_utf8_lossy(&bytes);
    let header: Vec<_> = text.lines().next().unwrap().split(' ').collect();
    assert_eq!((header[0], header[4], header[6]), ("aig", "0", "14"));
    assert!(text.contains("b0 conflicts\n"));
}
