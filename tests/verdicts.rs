//! A pass is something shown, and a failure is told before its cause is sought.

use std::time::Duration;

use vital::{Site, Verdict};

use crate::doubts::cases;
use crate::program::{Folder, shipped};

const SMALL: &str = "small.toml --logic small.ml2";

#[test]
fn a_search_that_does_not_finish_is_no_verdict() {
    let folder = cases();
    let starved = format!("test {SMALL} --effort 0.001");
    folder.vital(&starved).exits(3).prints("the work allowed ran out").prints("NO VERDICT");
    let json = folder.vital(&format!("{starved} --json --junit j.xml")).exits(3).json();
    assert_eq!((&json["verdict"], &json["incomplete"]), (&"incomplete".into(), &1.into()));
    assert_eq!(folder.read("j.xml").matches("<error").count(), 1);
    folder.vital(&format!("prove {SMALL} --effort 0.001")).exits(3);

    let site = Site::open(folder.path("small.toml"), &[folder.path("small.ml2")]).unwrap();
    assert_eq!(site.prove(Duration::ZERO).unwrap().verdict(), Verdict::Incomplete);
}

#[test]
fn the_record_of_such_a_run_says_so() {
    let folder = cases().edited("small.toml", "[practice]", "railroad = 'Trial'\n[practice]");
    folder.vital(&format!("test {SMALL} --effort 0.001 --record r.db")).exits(3);
    folder.vital("records list r.db").prints("1 INCOMPLETE");
}

#[test]
fn a_sneak_path_that_is_too_deep_for_the_search_is_no_pass() {
    let sound = "(4EB_ASR + 4EB_TER + 4EB_TTR";
    let folder = Folder::new().with_logic_of("subdivision", "l.ml2");
    let folder =
        folder.edited("l.ml2", sound, &format!("{sound} + XE_GSR * ~JT_TPR * ~NT_TPR * ~AT_TPR"));
    let sheet = folder.vital("test subdivision --logic l.ml2 --only search --effort 2 --causes 0");
    sheet.exits(3).prints("these rules are undecided");
}

#[test]
fn the_same_effort_gives_the_same_results_on_any_number_of_cores() {
    let mut statuses = Vec::new();
    for effort in [0.003, 0.03, 0.1, 0.3, 3.0] {
        let [one, many] = ["1", "5"].map(|threads| {
            let folder = Folder::new();
            let mut command = folder.command(&format!("prove subdivision --effort {effort}"));
            command.env("RAYON_NUM_THREADS", threads).output().unwrap()
        });
        assert_eq!(one, many, "{effort}");
        statuses.extend(one.status.code());
    }
    assert_eq!((statuses[0], statuses[4]), (3, 0));
}

#[test]
fn a_search_that_is_turned_off_is_not_covered() {
    let json = cases().vital(&format!("test {SMALL} --search-seconds 0 --json")).exits(0).json();
    assert!(json["not_covered"].to_string().contains("the closing search was turned off"));
    assert!(json["tests"].as_array().unwrap().iter().all(|test| test["rule"] != "search"));
}

#[test]
fn every_result_comes_before_any_cause() {
    let folder = Folder::copy_of("slow");
    let test = r"test cause.toml --logic cause.ml2 --only 109";
    let sheet = folder.vital(test).exits(1).prints("1. 4W_TER").out;
    let (results, causes) = sheet.split_once("\nCauses\n").unwrap();
    assert!(results.contains("FAILED      4W time locking") && !causes.contains("  passed  "));
    let bare = folder.vital(&format!("{test} --causes 0")).exits(1).out;
    assert!(bare.starts_with(results) && !bare.contains("Causes"), "{bare}");
}

#[test]
fn only_as_many_causes_are_sought_as_are_asked_for() {
    let folder = cases().edited("small.ml2", "2WATER: SET = 180", "2WATER: SET = 90").edited(
        "small.ml2",
        "2WBTER: SET = 120",
        "2WBTER: SET = 60",
    );
    let causes = |command: &str, most: usize| {
        let output = folder.vital(&format!("{command} {SMALL} --causes {most}")).exits(1);
        output.out.matches("      cause     ").count()
    };
    assert_eq!([0, 1, 2].map(|most| causes("test --only 109", most)), [0, 1, 2]);
    for command in ["prove", "properties"] {
        assert_eq!([0, 1].map(|most| causes(command, most)), [0, 1]);
    }
}

#[test]
fn each_bulb_that_is_not_wired_is_not_covered() {
    let wiring = "format = 1\nrole = 'controller'\n[points]\n'*' = 'sim'";
    let plan = shipped("end-of-siding");
    let folder =
        Folder::new().with("p.toml", plan).with("w.toml", wiring).with("s.txt", "wait 0.1s");
    let folder = folder.edited("p.toml", "time_s = 240", "time_s = 1").edited(
        "p.toml",
        "time_s = 180",
        "time_s = 1",
    );
    let folder = folder
        .edited("p.toml", "time_s = 120", "time_s = 1")
        .waiving("p.toml", &["time 2E", "time 2WA", "time 2WB"]);
    folder
        .vital("run p.toml s.txt --wiring w.toml")
        .exits(0)
        .tells("the bulbs that are not wired: 2E_AYE");
}

#[test]
fn a_record_with_no_railroad_is_questioned_before_it_is_stored() {
    let folder =
        cases().with("r.csv", "date,test,equipment,value\n2026-03-02,236.382,switch 1 normal,pass");
    for command in [
        "test small.toml --only 382 --record r.db",
        "records enter r.db small.toml --csv r.csv --tester E1",
    ] {
        folder.vital(command).exits(2).tells("236.110").tells("railroad = ");
        assert!(!folder.path("r.db").exists());
        folder.vital(&format!("{command} --new-names")).exits(0);
        std::fs::remove_file(folder.path("r.db")).unwrap();
    }
}
