//! `faults`.

use crate::program::{Folder, data, example, vital};

/// `.ci/proofs` does the same for the other small plans.
#[test]
fn nothing_is_missed() {
    let json = vital("faults end-of-siding --json").exits(0).json();
    let count = |key: &str| json[key].as_u64().unwrap();
    assert_eq!((count("missed"), count("caught") + count("harmless")), (0, count("faults")));
    assert!(count("caught") > count("harmless") * 3);
}

#[test]
fn the_tests_of_a_real_bench_are_graded() {
    let grade = |name: &str, only: &str| {
        let folder = Folder::copy_of("designs/safe");
        folder.vital(&format!(
            "faults {name}.toml --logic {name}.ml2 --procedure bench --verbose --only {only}"
        ))
    };
    grade("auto", "PUR").exits(0).prints("hold PUR up: by sneak");
    grade("callon", "MTTER").exits(0).prints("hold MTTER up: by sneak");
    // A bench does not time the second of a two-track release.
    vital("faults end-of-siding --procedure bench --only 2E_OTER").exits(1).prints("MISSED    cut");
}

#[test]
fn a_span_whose_lock_is_not_proved_down_is_caught() {
    vital("faults drawbridge --only BR_WLP --verbose")
        .exits(0)
        .prints("energy on BR_WLP: by sneak");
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
    let folder = Folder::new().with("l.ml2", logic);
    folder
        .vital("faults end-of-siding --logic l.ml2 --only SEALED --scripts out")
        .exits(1)
        .prints("MISSED    bridge contact 1 of SEALED");
    folder
        .vital("run end-of-siding out/miss-1.txt --logic out/miss-1.ml2")
        .exits(1)
        .prints("no motor starts under a train");
    folder.vital("run end-of-siding out/miss-1.txt --logic l.ml2").exits(0);
}

#[test]
fn nothing_is_harmless_without_a_proof() {
    let harmless = "faults end-of-siding --only FIELD_OK --json";
    assert!(vital(harmless).exits(0).json()["harmless"].as_u64() > Some(0));
    let open = vital(&format!("{harmless} --seconds 0")).exits(3).json();
    assert_eq!([&open["harmless"], &open["missed"]], [0, 0]);
    assert!(open["undecided"].as_u64() > Some(0));
}

#[test]
fn a_hard_fault_that_is_not_reached_in_time_is_undecided() {
    let options = "faults end-of-siding --only FIELD_OK --minutes 0";
    vital(options).exits(3).prints("UNDECIDED").tells("give more --minutes");
}

/// Each of these does harm on `subdivision`, and shows in only one test.
#[test]
fn faults_that_need_a_blind_spell_or_an_instant_are_caught() {
    for fault in [
        "contact 3 of 4EA_ISR",
        "contact 3 of XW_ISR",
        "contact 2 of XW.1_RHR",
        "contact 5 of 2E_COR",
        "contact 1 of GT.1_PSR",
    ] {
        let found = Folder::new().vital_with("faults subdivision --verbose --only", fault);
        found.exits(0).prints(&format!("caught    bridge {fault}"));
    }
}

/// The fault gives a call-on too soon, but only once a train has released the slowest opposing signal.
#[test]
fn a_fault_that_another_signals_time_hides_is_caught() {
    let fault = "contact 1 of HT.1_PUR";
    let found = Folder::new().vital_with("faults canyon --seconds 1 --verbose --only", fault);
    found.exits(0).prints("call-on after stale inputs");
}

#[test]
fn nothing_is_missed_at_a_lock_inside_an_automatic_interlocking() {
    let plan = data("plans/lock-at-crossing.toml");
    vital(&format!("faults {} --only 5_W", plan.display())).exits(0).prints("all faults");
}

#[test]
fn a_kind_of_fault_can_be_chosen() {
    let found = Folder::new().vital_with("faults end-of-siding --json --only", "timer at 80 %");
    let json = found.exits(0).json();
    assert_eq!(json["kinds"]["timer at 80 %"]["caught"], json["faults"]);
}

/// The cut-off timer picks up and drops again within one scan, so no run shows it moving.
#[test]
fn a_fault_beside_a_relay_that_only_flickers_is_caught() {
    let options =
        format!("faults end-of-siding --logic {} --verbose --only", example("alder.ml2").display());
    Folder::new().vital_with(&options, "contact 6 of SWNWS").exits(0).prints("caught    bridge");
}

/// With no indication of a block, the rule about blocks holds for nothing.
#[test]
fn nothing_is_harmless_where_a_block_cannot_be_seen() {
    let ours = vital("logic end-of-siding").out.replace("1_BKR", "UNSEEN");
    let logic = ours.replace("ASSIGN 1 TO POWER_UPR", "ASSIGN 0 TO IDLE; ASSIGN 1 TO POWER_UPR");
    let found = Folder::new().with("l.ml2", logic);
    found.vital("faults end-of-siding --logic l.ml2 --only IDLE").exits(3).prints("UNDECIDED");
}

#[test]
fn the_seed_chooses_the_mistakes_of_every_kind() {
    let sample = |seed: u32| {
        let options = format!("--mistakes --sample 3 --seed {seed} --seconds 0 --json");
        let json = vital(&format!("faults end-of-siding {options}")).json();
        for kind in [
            "like-named contact",
            "front for back",
            "+ for *",
            "parenthesis moved",
            "extra path",
            "stick added",
            "stick dropped",
            "equations swapped",
            "KEEP added or lost",
        ] {
            let counts = json["kinds"][kind].as_object().expect(kind).values();
            assert_eq!(counts.filter_map(|count| count.as_u64()).sum::<u64>(), 3, "{kind}");
        }
        let results = json["results"].as_array().unwrap().iter();
        Vec::from_iter(results.map(|result| result["fault"].to_string()))
    };
    let first = sample(1);
    assert_eq!(first, sample(1));
    assert_ne!(first, sample(2));
}

#[test]
fn detection_for_correspondence_is_among_the_mistakes_and_is_caught() {
    let options = "faults end-of-siding --mistakes --sample 100000 --verbose --only";
    let found = Folder::new().vital_with(options, "write 1_RWPR for contact 1 of 2WB.1_LNR");
    found.exits(0).prints("caught    write 1_RWPR");
}

#[test]
fn bad_choices_are_refused() {
    vital("faults end-of-siding --only nothing").exits(3).tells("no fault matches");
    Folder::new()
        .vital_with("faults end-of-siding --fault", "shunt 1T")
        .exits(2)
        .tells("feed, swap and strap");
}

/// On this plan the tracks' own timers keep the hold, so the proof must tie it to those.
#[test]
fn a_spoilt_timer_is_harmless_where_another_counts_its_time() {
    let found = vital("faults single-track --only POWER_UPR --verbose");
    found.exits(0).prints("harmless  hold POWER_UPR up").prints("harmless  cut POWER_UPR");
}

#[test]
fn an_operators_release_that_cannot_be_taken_back_is_caught() {
    let found = Folder::new().vital_with("faults drawbridge -v --only", "contact 3 of BR_RLR");
    found.exits(0).prints("~BR_NZR: by 236.387");
}

#[test]
fn a_time_lock_is_tried_with_each_signal_falsely_clear_and_after_a_restart() {
    let plan = std::fs::read(data("plans/siding-with-locks.toml")).unwrap();
    let folder = Folder::new().with("p.toml", plan);
    for (fault, test) in
        [("2 of 5T.1_PSR", "lock 5 with 2E falsely clear"), ("2 of 7_WSR", "lock 7 at a restart")]
    {
        folder.vital_with("faults p.toml --seconds 1 -v --only", fault).exits(0).prints(test);
    }
}
