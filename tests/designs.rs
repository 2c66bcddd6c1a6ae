//! `test` and `prove` give the right verdict on logic of other designs than ours.
//!
//! Which designs are safe is model-labelled. `.ci/proofs` proves or refutes every one of them.

use std::path::{Path, PathBuf};

use crate::program::{Folder, Output, data, example, shipped, vital};

/// Each design of a folder, without its extension.
pub fn designs(folder: &str) -> Vec<PathBuf> {
    let files = data("designs").join(folder).read_dir().unwrap().map(|file| file.unwrap().path());
    let programs =
        files.filter(|path| path.extension().is_some_and(|extension| extension == "ml2"));
    let designs = Vec::from_iter(programs.map(|path| path.with_extension("")));
    assert!(designs.len() >= 10);
    designs
}

/// The texts of a design, to be altered and tested.
pub struct Design {
    pub plan: String,
    program: String,
    pub names: String,
}

pub type Edits<'a> = &'a [(&'a str, &'a str)];

fn edit(text: &mut String, edits: Edits<'_>) {
    for (old, new) in edits {
        assert!(text.contains(old), "there is no `{old}`");
        *text = text.replace(old, new);
    }
}

impl Design {
    pub fn at(path: &Path) -> Self {
        let read = |extension| std::fs::read_to_string(path.with_extension(extension)).unwrap();
        Self { plan: read("toml"), program: read("ml2"), names: read("names.toml") }
    }

    pub fn safe(name: &str) -> Self {
        Self::at(&data("designs/safe").join(name))
    }

    pub fn with(mut self, edits: Edits<'_>) -> Self {
        edit(&mut self.program, edits);
        self
    }

    pub fn declaring(mut self, line: &str) -> Self {
        if !self.plan.contains("[practice]") {
            self.plan += "\n[practice]";
        }
        self.plan = self.plan.replacen("[practice]", &format!("[practice]\n{line}\n"), 1);
        self
    }

    /// Takes the indications with these endings out of the names file.
    fn lacking(mut self, endings: &[&str]) -> Self {
        let is_kept =
            |line: &&str| !endings.iter().any(|ending| line.contains(&format!("{ending} =")));
        self.names = Vec::from_iter(self.names.lines().filter(is_kept)).join("\n");
        self
    }

    pub fn folder(&self) -> Folder {
        Folder::new()
            .with("p.toml", &self.plan)
            .with("l.ml2", &self.program)
            .with("l.names.toml", &self.names)
    }

    /// The tests alone, without the closing search.
    pub fn test(&self, options: &str) -> Output {
        self.test_and_search(&format!("--search-seconds 0 {options}"))
    }

    pub fn test_of(&self, rule: &str, subject: &str) -> Output {
        let command = format!("test p.toml --logic l.ml2 --causes 0 --only {rule} --subject");
        self.folder().vital_with(&command, subject)
    }

    pub fn prove(&self) -> Output {
        self.folder().vital("prove p.toml --logic l.ml2")
    }

    pub fn test_and_search(&self, options: &str) -> Output {
        self.folder().vital(&format!("test p.toml --logic l.ml2 {options}"))
    }
}

const SLOW_SIGNALS: (&str, &str) =
    ("TIMER BITS", "TIMER BITS 2RHR, 2LAHR, 2LBHR: SET = 8:SEC CLEAR = 0:SEC;");
const LONG_TIMES: Edits<'_> = &[
    ("2RTER: SET = 240", "2RTER: SET = 400"),
    ("SET = 120", "SET = 300"),
    ("SET = 6:", "SET = 20:"),
];
const SLOW_LOCK_LIGHTS: (&str, &str) =
    ("TIMER BITS", "TIMER BITS 1LK, 2RTEK, 2LATEK: SET = 2:SEC CLEAR = 5:SEC;");
const NO_STORED_REQUEST: Edits<'_> = &[
    ("2RGZR * (1TPSR + ~2RRCR)", "2RGZR * 2RRCR * 1TPSR"),
    ("2RGZ * PUTE", "2RGZ * PUTE * 1TPSR"),
    (
        "2RGZR * (2RRCR + ",
        "(2RGZR + 2RGZ * PUTE * ~2RBLK * ~1TBLK * ~(1NWCR * MTBLK + 1RWCR * STBLK)) * (2RRCR + ",
    ),
];
const NO_APPROACH_RELEASE: (&str, &str) = (" + 2RAR * 1TPSR", "");
const NO_REDRIVE: Edits<'_> = &[("1NWZ * ~1RWZ * 1LR", "1NWZ * ~1RWZ * (~1NWR + 1NWZR) * 1LR")];
/// After a restart, or work by hand, the switch has no correspondence until it is called.
const NEEDS_A_CALL: Edits<'_> = &[
    ("(1NWZR + 1NWR + ~PUTE * ~1RWR * 1NWPR * ~1RWPR)", "(1NWZR + 1NWR) * 1MOTOR"),
    ("(1RWZR + 1RWR + ~PUTE * ~1NWR * 1RWPR * ~1NWPR)", "(1RWZR + 1RWR) * 1MOTOR"),
];
const WHOLE_ROUTE: (&str, &str) =
    ("PUTE * 1TPSR * 1ESR * 1WSR", "PUTE * 1TPSR * 1ESR * 1WSR * W1WSR");
const SLOW_UNLOCKING: (&str, &str) = ("TIMER BITS", "TIMER BITS 1LR: SET = 15:SEC CLEAR = 0:SEC;");

#[test]
fn every_lawful_design_passes() {
    for path in designs("safe") {
        let sheet = Design::at(&path).test("");
        assert_eq!(sheet.status, 0, "{}\n{}{}", path.display(), sheet.out, sheet.err);
    }
}

/// Each unsafe design, and the test that must catch it. No generated test catches those that have `search`.
const CATCHERS: [(&str, &str, &str); 35] = [
    ("apb-stick-copied", "236.205", "a train from 42"),
    ("apb-stick-either-way", "236.205", "a train from 42"),
    ("auto-receding-stick-releases", "sneak", "2E after a train from 2W"),
    ("bridge-checked-once", "236.387", "bridge BR"),
    ("callon-callon-no-time", "sneak", "2E 1N call-on cancelled"),
    ("ctc-approach-to-red", "sneak", "2EA falsely clear"),
    ("ctc-traffic-no-los", "sneak", "4WA 3N with a poor shunt in its block"),
    ("dark-before-train", "sneak", "2R"),
    ("diamond-missing-opposing-as", "236.378", "2L"),
    ("diamond-request-survives-train", "search", ""),
    ("distant-reads-request", "sneak", "6R"),
    ("elock-timer-prerun", "sneak", "lock 5"),
    ("false-green", "236.56", "1T"),
    ("junction-detection-for-correspondence", "236.380", "4LB 5R"),
    ("junction-like-named-track", "236.311", "4R 5R"),
    ("junction-sneak-release", "search", ""),
    ("junction-stick-not-cascaded", "236.379", "4W 3N"),
    ("junction-stored-switch-call", "236.109", "4R approach locking"),
    ("junction-timer-not-restarted", "236.379", "4LA 5N two-track release"),
    ("like-named-light", "236.56", "MT"),
    ("motor-in-hand", "236.380", "switch 1 normal, with false energy"),
    ("no-los", "236.309", "1T"),
    ("os-release-unchecked", "236.379", "2E 1N track power"),
    ("release-on-approach", "sneak", "2WA 1N"),
    ("restart-frees", "236.109", "power-up hold"),
    ("short-approach", "236.377", "2E 1N"),
    ("short-time", "236.109", "2WB time locking"),
    ("slow-drop", "236.56", "1T"),
    ("sneak-clear", "sneak", "2WA 1N"),
    ("time-not-reset", "236.377", "2E 1N"),
    ("wren-approach-no-loss-of-shunt", "track-timers", "A2T"),
    ("wren-clear-for-slow-turnout", "236.311", "8R 3N 7R"),
    ("wren-route-stick-not-cascaded", "236.379", "8R 3N 7N"),
    ("xover-one-end-detected", "236.103", "switch 3B reverse"),
    ("xover-second-track-unselected", "236.379", "2E 1N 3N two-track release"),
];

#[test]
fn every_unsafe_design_fails_the_test_that_is_meant_for_its_fault() {
    for path in designs("unsafe") {
        let catcher = CATCHERS.iter().find(|(name, ..)| path.ends_with(name));
        let &(name, rule, subject) = catcher.unwrap_or_else(|| panic!("{path:?} has no catcher"));
        let options = format!("--only {rule} --causes 0 --json");
        let sheet = Design::at(&path).test_and_search(&options).exits(1).json();
        let has_caught = sheet["tests"].as_array().unwrap().iter().any(|test| {
            test["rule"] == rule
                && test["result"] == "failed"
                && (rule == "search" || test["subject"] == subject)
        });
        assert!(has_caught, "{rule} {subject} does not catch {name}");
    }
}

#[test]
fn the_sheet_ends_with_a_search() {
    let design = Design::at(&data("designs/unsafe/junction-sneak-release"));
    design.test("--only search").exits(3).prints("the closing search was turned off");
    let sheet = design.test_and_search("--only search").exits(1);
    sheet.prints("FAILED      any sequence of inputs").prints("what led to it");
}

#[test]
fn a_proof_holds_a_design_to_what_it_declares() {
    let design = Design::safe("no-power-up-hold");
    design.prove().exits(0);
    let plan = design.plan.split("[practice]").next().unwrap().into();
    Design { plan, ..design }.prove().exits(1).prints("power_up = \"locks\"");
}

/// Each of these frees something for as long as a repeater is down: a route by a train's release, or a
/// block signal behind a train.
#[test]
fn slower_repeaters_than_the_plans_fail_no_lawful_design() {
    for name in ["os-release", "apb"] {
        Design::safe(name).with(&[("SET = 6:", "SET = 8:")]).test_and_search("").exits(0);
    }
    let late_proof = "shunt W1T\nclear 2E\nwait 2s\njam 2E\nshunt 1T\nwait 1s\nunshunt 1T\nwait 7s\n\
        unjam 2E\nwait 70s\nswitch 1 reverse\nwait 2s";
    for (time, status) in [("1TPSR: SET = 8:", 0), ("1TPSR: SET = 60:", 1)] {
        let design = Design::safe("os-release").with(&[("1TPSR: SET = 6:", time)]);
        let folder = design.folder().with("s.txt", late_proof);
        folder.vital("run p.toml s.txt --logic l.ml2").exits(status);
        design.prove().exits(status);
    }
}

/// A timer that is far slower than a loss of shunt holds more, until a release takes it for a train.
#[test]
fn a_release_by_a_train_that_has_long_gone_is_refuted() {
    let slow = Design::safe("two-track-plain").with(&[("MTPSR: SET = 6:", "MTPSR: SET = 60:")]);
    slow.prove().exits(0);
    let hasty = slow.with(&[("1NWR * ~MTR", "1NWR * ~MTPSR")]);
    hasty.prove().exits(1).prints("REFUTED    time-locking");
    hasty.test_and_search("--only search --causes 0").exits(1);
}

#[test]
fn an_output_that_is_not_mapped_leaves_a_proof_with_no_verdict() {
    let design = Design::at(&data("designs/unsafe/false-green"));
    design.prove().exits(1).prints("REFUTED");
    design.lacking(&["2E_AGE"]).prove().exits(3).prints("STANDS      output ");
}

/// With all picks together the motor is stopped in time. From the bottom up it gets going first.
#[test]
fn a_race_that_is_unsafe_in_one_order_only_is_refuted() {
    let race = "ASSIGN ~1TR * 1RWZ TO GUARD; ASSIGN EARLY + SLIP * 1RWZ TO SLIP;
        ASSIGN ~1TR * 1RWZ * ~GUARD TO EARLY; ASSIGN SLIP + ";
    let design = Design::safe("office-blocking").with(&[
        ("BOOLEAN BITS", "BOOLEAN BITS GUARD, EARLY, SLIP,"),
        ("ASSIGN 1RWZ * ~1NWZ", &format!("{race}1RWZ * ~1NWZ")),
    ]);
    design.prove().exits(1).prints("from the bottom up");
}

/// With all picks together both sticks come up. From the top down, only the first does.
#[test]
fn a_race_at_the_first_start_is_not_proved_away() {
    let race = "\n//vital: KEEP FIRST, SECOND
        ASSIGN FIRST + ~SECOND TO FIRST; ASSIGN SECOND + ~FIRST TO SECOND;
        ASSIGN ~SECOND * ~1TR * 1RWZ + ";
    let design = Design::safe("office-blocking").with(&[
        ("BOOLEAN BITS", "BOOLEAN BITS FIRST, SECOND,"),
        ("ASSIGN 1RWZ * ~1NWZ", &format!("{race}1RWZ * ~1NWZ")),
    ]);
    design.prove().exits(1).prints("from the top down");
}

#[test]
fn a_program_that_never_settles_in_one_order_is_refuted() {
    let race =
        "ASSIGN ~1TR * (FIRST + ~SECOND) TO FIRST; ASSIGN ~1TR * (SECOND + ~FIRST) TO SECOND;
        ASSIGN FIRST * ~SECOND * ~BUZZ TO BUZZ; ASSIGN 1RWZ * ~1NWZ";
    let design = Design::safe("office-blocking").with(&[
        ("BOOLEAN BITS", "BOOLEAN BITS FIRST, SECOND, BUZZ,"),
        ("ASSIGN 1RWZ * ~1NWZ", race),
    ]);
    design.prove().exits(1).prints("never settles");
}

/// Its derails take their position from the back contact of the power-up timer, and their calls wait
/// for that timer and can be cut short.
#[test]
fn no_race_is_supposed_between_the_two_sides_of_a_timer() {
    Design::safe("bridge-derails-first").prove().exits(0);
}

/// The rules cannot tell a restore that was stored from one that is fresh.
#[test]
fn a_stored_restore_fails_its_test_and_a_proof_says_that_it_cannot_tell() {
    let design = Design::at(&data("designs/other/stored-restore"));
    design.test("").exits(1);
    design.prove().prints("UNDECIDED  fresh-control").prints("rests on the test 236.382");
}

#[test]
fn a_practice_that_is_not_declared_does_not_pass_and_is_named() {
    for path in designs("safe") {
        let design = Design::at(&path);
        let Some((_, practice)) = design.plan.split_once("[practice]") else { continue };
        // What a plan requires only asks for more.
        let is_key = |line: &&str| line.contains('=') && !line.starts_with("requires");
        for line in practice.lines().take_while(|line| !line.starts_with('[')).filter(is_key) {
            let plan = design.plan.replace(line, "");
            let undeclared = Design { plan, ..Design::at(&path) };
            let mut sheet = undeclared.test("");
            if sheet.status == 0 {
                sheet = undeclared.test_and_search("--only search");
            }
            let said = format!("{}{}", sheet.out, sheet.err);
            assert_ne!(sheet.status, 0, "{}: it passes without `{line}`", path.display());
            assert!(said.contains(line), "{}: no `{line}` in\n{said}", path.display());
        }
    }
}

#[test]
fn a_lawful_habit_is_a_note() {
    let base = || Design::safe("base");
    for (design, note) in [
        (base().with(&[SLOW_SIGNALS]), "Clears later"),
        (base().with(LONG_TIMES), "A timer runs over"),
        (base().with(&[SLOW_LOCK_LIGHTS]), "Lock lights differ"),
        (base().with(NO_STORED_REQUEST), "No stored request"),
        (base().with(&[NO_APPROACH_RELEASE]), "Holds longer"),
        (base().with(&[WHOLE_ROUTE]), "No sectional release"),
        (base().with(&[SLOW_UNLOCKING]), "Holds longer"),
        (base().lacking(&["_LK", "_TK", "_NWK", "_RWK"]), "An indication is missing"),
        (Design::safe("no-reclear"), "No reclear"),
        (Design::safe("no-two-track"), "No two-track release"),
        (Design::safe("neither-wins"), "does not win"),
    ] {
        let sheet = design.test("").exits(0).prints(note);
        assert_eq!(sheet.out.matches(note).count(), 1);
    }
    let whole = base().test_and_search("--json");
    assert_eq!(whole.exits(0).json()["notes"], serde_json::json!([]));
    base().with(NO_REDRIVE).test("").exits(0);
    base().with(NEEDS_A_CALL).test("").exits(0);
}

#[test]
fn many_habits_at_once_pass_and_hide_no_flaw() {
    let habits = |name| {
        let slow = Design::safe(name).with(&[SLOW_SIGNALS, SLOW_UNLOCKING, WHOLE_ROUTE]);
        slow.lacking(&["_LK", "_TK"])
    };
    for name in ["no-reclear", "one-lever", "switch-level", "approach-lit", "os-release"] {
        habits(name).test("").exits(0);
        habits(name).with(&[("2LBTER: SET = 120", "2LBTER: SET = 100")]).test("").exits(1);
        habits(name).with(&[("W1TPSR * W2TPSR TO 2RAR", "W1TPSR TO 2RAR")]).test("").exits(1);
    }
}

#[test]
fn a_habit_fails_where_the_plan_requires_what_it_lacks() {
    for (design, feature) in [
        (Design::safe("no-two-track"), "two-track-release"),
        (Design::safe("base").with(&[WHOLE_ROUTE]), "sectional-release"),
        (Design::safe("no-reclear"), "reclear"),
        (Design::safe("base").with(NO_STORED_REQUEST), "stored-request"),
        (Design::safe("one-lock-light"), "lock-lights"),
    ] {
        let line = format!("requires = [\"{feature}\"]");
        Design::safe("base")
            .declaring(&line)
            .test("")
            .exits(0)
            .prints(&format!("Practice  {line}"));
        let sheet = design.declaring(&line).test("--json").exits(1).json();
        let mut tests = sheet["tests"].as_array().unwrap().iter();
        let finding = &tests.find(|test| test["result"] == "failed").unwrap()["finding"];
        assert_eq!(finding["authority"], "practice");
        assert!(finding["expected"].as_str().unwrap().contains(feature), "{finding}");
    }
}

#[test]
fn release_by_the_approach_alone_must_be_declared() {
    let (design, line) = (
        || Design::safe("base").with(&[("2RAR * 1TPSR", "2RAR")]),
        "approach_release = \"approach-alone\"",
    );
    design().test("").exits(1).prints(line);
    design().declaring(line).test("").exits(0);
}

#[test]
fn a_route_that_never_clears_fails_and_leaves_its_other_tests_incomplete() {
    let dead = Design::safe("base").with(&[("ASSIGN 2LBHR TO", "ASSIGN 2LBHR * ~2LBHR TO")]);
    dead.test("--only aspects").exits(1).prints("FAILED      2WB 1R");
    dead.test("--only 378").exits(3).prints("INCOMPLETE  2WB 1R");
}

#[test]
fn a_dark_signal_is_not_at_stop() {
    let mut design = Design::safe("base");
    design.names += "2WA_ARE = \"~2LAHR * ~MTPSR\"\n2WA_BRE = \"~MTPSR\"\n2WA_CRE = \"~MTPSR\"\n";
    let folder =
        design.folder().with("dark.txt", "expect 2WA dark").with("stop.txt", "expect 2WA stop");
    folder.vital("run end-of-siding dark.txt").exits(1);
    folder.vital("run p.toml stop.txt --logic l.ml2").exits(1).prints("lighting = \"approach\"");
    let folder =
        design.declaring("lighting = \"approach\"").folder().with("dark.txt", "expect 2WA dark");
    folder.vital("run p.toml dark.txt --logic l.ml2").exits(0);
}

#[test]
fn a_timer_is_measured_without_being_disturbed() {
    let folder = Folder::new()
        .with("l.ml2", std::fs::read(data("designs/other/alder-no-preconditioning.ml2")).unwrap())
        .with("l.names.toml", std::fs::read(example("alder.names.toml")).unwrap());
    folder.vital("test end-of-siding --logic l.ml2 --only 109").exits(0).prints("240.2 s ± 0.1 s");
}

#[test]
fn a_breach_at_power_up_is_a_failed_test_on_a_whole_sheet() {
    let folder = Design::at(&data("designs/other/breach-at-start")).folder();
    folder
        .vital("test p.toml --logic l.ml2")
        .exits(1)
        .prints("FAILED      first start")
        .prints("passed      AT");
    let sheet = folder.vital("test p.toml --logic l.ml2 --json --junit j.xml").exits(1).json();
    assert_eq!(sheet["tests"].as_array().unwrap().last().unwrap()["subject"], "first start");
    assert!(folder.read("j.xml").contains("first start"));
}

#[test]
fn detection_in_place_of_correspondence_fails() {
    let mut printed = vital("logic end-of-siding").out;
    edit(&mut printed, &[("1_RWCR TO 2WB.1_LNR", "1_RWPR TO 2WB.1_LNR")]);
    let folder = Folder::new().with("l.ml2", printed);
    folder
        .vital("test end-of-siding --logic l.ml2 --only 380")
        .exits(1)
        .prints("FAILED      2WB 1R");
}

#[test]
fn the_built_in_logic_passes_under_every_practice() {
    for path in designs("safe") {
        Design::at(&path).folder().vital("test p.toml").exits(0);
    }
}

#[test]
fn each_test_names_its_authority() {
    let design = Design::safe("base");
    assert!(!design.test("--only 236.309 --list").exits(0).out.contains("track-timers"));
    let sheet = design.test("--only 236.309,track-timers,blocking --json").exits(0).json();
    let filed = |subject: &str| {
        let mut tests = sheet["tests"].as_array().unwrap().iter();
        let test = tests.find(|test| test["subject"] == subject).unwrap();
        format!("{} {}", test["rule"].as_str().unwrap(), test["authority"].as_str().unwrap())
    };
    assert_eq!(
        ["1T", "W2T", "switch 1"].map(filed),
        ["236.309 part-236", "track-timers plan", "blocking practice"]
    );
}

#[test]
fn a_record_has_the_practice_and_its_digest_covers_a_shared_file() {
    let plan =
        Design::safe("base").plan.replace("format = 1", "format = 1\npractice = \"ours.toml\"");
    let digests = ["hold", "locks"].map(|value| {
        let folder = Folder::new()
            .with("p.toml", &plan)
            .with("ours.toml", format!("format = 1\npower_up = \"{value}\""));
        folder.vital("test p.toml --only 378 --record r.db").exits(0);
        let run = folder.vital("records export r.db --json").exits(0).out;
        assert_eq!(run.contains("power_up"), value == "locks", "{run}");
        run.lines().find(|line| line.contains("plan_sha256")).unwrap().to_owned()
    });
    assert_ne!(digests[0], digests[1]);
}

fn alder() -> Design {
    let read = |name| std::fs::read_to_string(example(name)).unwrap();
    let (program, names) = (read("alder.ml2"), read("alder.names.toml"));
    Design { plan: shipped("end-of-siding"), program, names }
}

#[test]
fn a_request_that_is_lost_with_detection_is_no_reclear() {
    let requiring = || alder().declaring("requires = [\"reclear\"]");
    requiring().test("--only 236.380").exits(0);
    let forgets = ("RHS * (OSTP + ~RRC)", "RHS * (OSTP * (SWNWC + SWRWC) + ~RRC)");
    requiring().with(&[forgets]).test("--only 236.380").exits(1);
}

#[test]
fn a_signal_must_not_clear_over_a_switch_that_is_detected_both_ways() {
    let one_wire = ("* SWNI * ~SWRI TO SWNWC", "* SWNI TO SWNWC");
    alder().with(&[one_wire]).test("--only 236.380").exits(1).prints("both detection wires");
}

#[test]
fn a_hand_switch_needs_only_its_normal_wire() {
    let mut design = alder().with(&[
        ("LBRGI, SPARE;", "LBRGI, HSNI;"),
        ("(SWNWC * MNTP + SWRWC * SDTP) TO RH", "(SWNWC * MNTP * HSNI + SWRWC * SDTP) TO RH"),
    ]);
    let spur = "5 = { track = \"MT\", points = \"b\", normal = \"main-east\", reverse = \"spur\", hand = true }";
    edit(
        &mut design.plan,
        &[
            ("MT = { ends = [\"b\", \"main-east\"],", "MT = {"),
            ("[switches]", &format!("[switches]\n{spur}")),
        ],
    );
    design.plan += "[waivers]\n'unlocked 5' = 'The spur is spiked.'\n";
    edit(&mut design.names, &[("[inputs]", "[inputs]\nHSNI = \"5_NWP\"")]);
    design.test("").exits(0);
    design.prove().exits(0);
}
