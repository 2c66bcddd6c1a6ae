//! The equation behind a failure, `diff` on two programs, and `properties`.

use crate::program::{Folder, data, example};
use crate::sites::Site;

/// `old.ml2` is sound, and `new.ml2` has this change.
#[track_caller]
fn alder(old: &str, new: &str) -> Folder {
    let read = |file| std::fs::read_to_string(example(file)).unwrap();
    let (program, names) = (read("alder.ml2"), read("alder.names.toml"));
    assert!(program.contains(old), "no `{old}`");
    Folder::new()
        .with("new.ml2", program.replacen(old, new, 1))
        .with("old.ml2", program)
        .with("old.names.toml", &names)
        .with("new.names.toml", names)
}

fn forgets_a_track() -> Folder {
    alder("RTE + WBTP * WATP", "RTE + WATP")
}

const NEW: &str = "end-of-siding --logic new.ml2";

#[test]
fn a_cause_is_told_once_for_all_the_failures_that_have_it() {
    let folder = forgets_a_track();
    let sheet = folder
        .vital(&format!("test {NEW} --only 377"))
        .exits(1)
        .prints("cause     W2T is occupied, and RAS does not read it\n       1. RAS, new.ml2:94")
        .prints("Causes\n  236.377 2E 1N, and 1 more");
    assert_eq!(sheet.out.matches("1. RAS").count(), 1);

    let json = folder.vital(&format!("test {NEW} --only 377 --json")).json();
    let finding = &json["tests"][0]["finding"];
    assert_eq!(finding["equations"][0]["line"], 94);
    let folder = folder.with("s.txt", finding["script"].as_str().unwrap());
    folder.vital(&format!("run {NEW} s.txt")).exits(1);
    folder.vital("run end-of-siding --logic old.ml2 s.txt").exits(0);
}

/// To read the track relay in place of its repeater hides this fault, and lets a loss of shunt release the route.
#[test]
fn no_mend_is_offered_that_spoils_a_test_outside_the_sample() {
    let folder = Folder::new().with("p.toml", std::fs::read(data("plans/wye.toml")).unwrap());
    let sheet = folder
        .with_logic_of("p.toml", "l.ml2")
        .edited("l.ml2", "2W_TER: SET = 240:SEC CLEAR = 0", "2W_TER: SET = 240:SEC CLEAR = 20")
        .vital("test p.toml --logic l.ml2")
        .exits(1)
        .prints("1. 2W_TER")
        .prints(". 2W_AR");
    assert!(!sheet.out.contains("`ET_TR` for `ET_TPR`"), "{}", sheet.out);
}

#[test]
fn a_refutation_has_its_cause_too() {
    forgets_a_track().vital(&format!("prove {NEW}")).exits(1).prints("1. RAS, new.ml2:94");
}

#[test]
fn a_relay_that_never_picks_up_is_named() {
    let folder = alder("SWMI * SWRWZ", "~SWMI * SWRWZ");
    folder.vital(&format!("test {NEW} --only 103")).prints("1. SWRA, new.ml2:120");
}

#[test]
fn a_slow_drop_is_named() {
    let folder = alder(
        "FIXED WBTP, WATP, OSTP,",
        "FIXED OSTP: SET = 6:SEC CLEAR = 1:SEC; FIXED WBTP, WATP,",
    );
    folder
        .vital(&format!("test {NEW} --only 56"))
        .exits(1)
        .prints("cause     OSTP drops only after 1 s");
}

#[test]
fn the_cause_may_be_in_either_unit() {
    let site = Site::cedar().with("~(VITAL.1.STATUS * STKR)", "~(VITAL.1.STATUS * MTKR)");
    site.vital("test", "--only 56").exits(1).prints("1. STK, office.gn2:52");
}

const DIFF: &str = "diff old.ml2 new.ml2 --plan end-of-siding";

#[test]
fn the_script_of_a_diff_tells_the_programs_apart() {
    let changes = [
        ("RTE + WBTP * WATP", "RTE + WATP", "changed  equation RAS"),
        ("SET = 180:SEC", "SET = 179:SEC", "changed  timer"),
        ("SET = 120:SEC", "SET = 125:SEC", "changed  timer"),
    ];
    for (old, new, words) in changes {
        let folder = alder(old, new);
        folder
            .vital(&format!("{DIFF} --script s.txt"))
            .exits(0)
            .prints(words)
            .prints("DIFFERENTLY");
        folder.vital("run end-of-siding --logic old.ml2 s.txt").exits(0);
        folder.vital(&format!("run {NEW} s.txt")).exits(1);
    }
}

#[test]
fn programs_that_behave_alike_are_proved_so() {
    alder("// SWITCH", "// THE SWITCH\n")
        .vital(DIFF)
        .prints("behave alike:")
        .prints("due again: 0");
    alder("RAS * (EOS + OSTP)", "RAS * EOS + OSTP * RAS").vital(DIFF).prints("has the same logic");
    // X is up only while BIN is, which no truth table of one equation shows.
    let read = |file| std::fs::read_to_string(data("programs").join(file)).unwrap();
    let with = |home: &str| {
        read("sound.ml2")
            .replace("ASSIGN BP TO YEL;", &format!("ASSIGN BP TO X; ASSIGN {home} TO YEL;"))
    };
    let folder = Folder::new()
        .with("plan.toml", read("block.toml"))
        .with("old.names.toml", read("block.names.toml") + "S_ARE = 'RED'\n")
        .with("old.ml2", with("X"))
        .with("new.ml2", with("X * BIN"))
        .with("wrong.ml2", with("BIN"));
    folder.vital("diff old.ml2 new.ml2 --plan plan.toml").prints("alike: it is proved");
    folder.vital("diff old.ml2 wrong.ml2 --plan plan.toml").prints("DIFFERENTLY");
    forgets_a_track().vital("diff old.ml2 new.ml2").prints("equation RAS").prints("NOT KNOWN");
}

#[test]
fn a_change_that_no_run_can_show_is_not_called_alike_and_makes_tests_due() {
    let changes = [
        ("SWNWO, SWRWO", "SWRWO, SWNWO"),
        ("ENABLE: 1", "ENABLE: 0"),
        ("TYPE: ", "TYPE: NV."),
        ("ASSIGN BOOT * OSTP * EOS", "NV.ASSIGN BOOT * OSTP * EOS"),
    ];
    for (old, new) in changes {
        let diff = alder(old, new).vital(DIFF).prints("NOT KNOWN");
        assert!(!diff.out.contains("due again: 0"), "{new}");
    }
    let bypassed = alder("OSTP * EOS * WOS TO SWL", "OSTP * EOS * WOS + UX TO SWL");
    let program =
        bypassed.read("new.ml2").replace("LOGIC BEGIN", "USER BIT UX: \"Bypass\";\nLOGIC BEGIN");
    let diff = bypassed.with("new.ml2", program).vital(&format!("{DIFF} --seconds 1"));
    assert!(!diff.prints("NOT KNOWN").out.contains("due again: 0"));

    let (first, second) =
        ("ASSIGN RAS * (EOS + OSTP) TO EOS;\n", "ASSIGN LAAS * LBAS * (WOS + OSTP) TO WOS;\n");
    alder(&format!("{first}{second}"), &format!("{second}{first}"))
        .vital(DIFF)
        .prints("another order");
}

#[test]
fn a_change_in_the_names_file_tells_programs_apart() {
    let folder = alder("// SWITCH", "// THE SWITCH");
    let held = |control: &str| {
        folder
            .read("old.names.toml")
            .replace("\"2E_GZ\"", &format!("{{ set = '{control}', reset = '2E_STZ' }}"))
    };
    let (old, new) = (held("2E_GZ"), held("2WA_GZ"));
    folder
        .with("old.names.toml", old)
        .with("new.names.toml", new)
        .vital(DIFF)
        .prints("DIFFERENTLY");
}

#[test]
fn only_the_tests_that_a_change_can_reach_fall_due() {
    let rows = "date,test,equipment,value\n2026-03-16,236.109,MT loss of shunt,6 s\n2026-03-16,236.378,2WA 1N,pass\n";
    let folder = alder("SET = 180:SEC", "SET = 185:SEC").with("r.csv", rows);
    folder
        .vital("records enter r.db end-of-siding --logic old.ml2 --tester E1 --csv r.csv")
        .exits(0);
    let standings = |program: &str| {
        let due = folder.vital(&format!(
            "records due r.db end-of-siding --logic {program} --on 2026-04-01 --all --json"
        ));
        let items = due.json()["items"].as_array().unwrap().clone();
        ["236.109 MT loss of shunt", "236.378 2WA 1N"].map(|test| {
            let (rule, route) = test.split_once(' ').unwrap();
            let item = items.iter().find(|it| it["rule"] == rule && it["equipment"] == route);
            item.unwrap()["standing"].as_str().unwrap().to_owned()
        })
    };
    assert_eq!(standings("old.ml2"), ["current", "current"]);
    assert_eq!(standings("new.ml2"), ["current", "changed"]);
    // The circuits are the same, but the motor's wires have changed places on the board.
    let crossed = folder.read("old.ml2").replace("SWNWO, SWRWO", "SWRWO, SWNWO");
    std::fs::write(folder.path("new.ml2"), crossed).unwrap();
    assert_eq!(standings("new.ml2"), ["current", "changed"]);
}

#[test]
fn random_runs_repeat_from_their_seed_and_leave_a_script() {
    let folder = forgets_a_track();
    let command = format!("properties {NEW} --seed 7 --script s.txt --junit runs.xml");
    let first = folder.vital(&command).exits(1).prints("1. RAS, new.ml2:94");
    assert_eq!(first.out, folder.vital(&command).out);
    assert!(folder.read("runs.xml").contains("failures=\"1\""));
    folder.vital(&format!("run {NEW} s.txt")).exits(1);
    folder.vital("run end-of-siding --logic old.ml2 s.txt").exits(0);
    folder.vital("properties end-of-siding --logic old.ml2 --runs 50").exits(0);
}

#[test]
fn random_runs_give_no_verdict_on_logic_that_is_dead() {
    let folder = alder("ASSIGN ~RRC * RRGI * (RAS", "ASSIGN RAS * ~RRC * RRGI * (RAS");
    folder.vital(&format!("properties {NEW} --runs 5")).exits(3).prints("route ");
}

#[test]
fn random_runs_give_no_verdict_on_an_output_that_they_cannot_see() {
    let folder = alder("LBBYE, SPARE", "LBBYE, HORN");
    let program = folder.read("new.ml2").replace("END LOGIC", "ASSIGN OSTP TO HORN;\nEND LOGIC");
    folder
        .with("new.ml2", program)
        .vital(&format!("properties {NEW} --runs 5"))
        .exits(3)
        .prints("HORN");
}
