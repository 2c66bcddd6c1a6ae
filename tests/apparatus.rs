//! `[apparatus]`, and the thing and the part that a result is about.

use crate::program::{Folder, Output, data, shipped};

const APPARATUS: &str = r#"
[apparatus.relays]
1TR = { kind = "neutral", pickup_ma = 120, dropaway_ma = 50 }
1NWP = "polar"
2EHR = {}

[apparatus.cables]
"cable 1" = { wires = 3, months = 60 }

[apparatus.buses]
"Bé12" = { polarities = ["+", "-"], release_ma = 4 }

[apparatus.lamps]
2E = { volts = [11, 12] }

[apparatus.machines]
1 = { volts = 90 }
"#;
const HEAD: &str = "date,test,equipment,part,value,pickup,dropaway,repairs\n";

fn listed() -> Folder {
    Folder::new().with("p.toml", shipped("end-of-siding") + APPARATUS)
}

fn enter(folder: &Folder, plan: &str, sheet: &str) -> Output {
    std::fs::write(folder.path("s.csv"), sheet).unwrap();
    folder.vital(&format!("records enter r.db {plan} --tester E1 --csv s.csv"))
}

fn rows(folder: &Folder, rows: &str) -> Output {
    enter(folder, "p.toml", &format!("{HEAD}{rows}"))
}

fn on(folder: &Folder, day: &str, equipment: &str) -> Vec<String> {
    folder.standings(&format!("r.db p.toml --within 0 --on {day}"), equipment)
}

#[test]
fn each_listed_part_is_due_by_itself_and_by_its_own_interval() {
    let folder = listed();
    rows(&folder, "2020-03-02,relay,relay 1TR,,,110 mA,0.06 A,\n2020-03-02,236.106,1NWP,,pass,,,\n2020-03-02,relay,2EHR,,pass,,,").exits(0);
    assert_eq!(on(&folder, "2020-03-03", "cable 1"), ["1 untested", "2 untested", "3 untested"]);
    assert_eq!(on(&folder, "2020-03-03", "Bé12"), ["negative untested", "positive untested"]);
    assert_eq!(on(&folder, "2020-03-03", "2E AY"), ["untested"]);
    for (relay, year) in [("2EHR", 2021), ("1NWP", 2022), ("1TR", 2024)] {
        assert_eq!(on(&folder, &format!("{year}-03-01"), relay), ["current"]);
        assert_eq!(on(&folder, &format!("{year}-03-03"), relay), ["overdue"]);
    }
    rows(
        &folder,
        "2020-03-02,insulation,cable 1,all,50 M,,,\n2024-03-02,insulation,Cable 1 wire 02,,50 M,,,",
    )
    .exits(0);
    assert_eq!(on(&folder, "2025-03-03", "cable 1"), ["1 overdue", "3 overdue", "2 current"]);
    rows(&folder, "2025-04-01,insulation,cable 1,,1 k,,,\n2025-04-02,insulation,cable 1,3,50 M,,,")
        .exits(1);
    assert_eq!(on(&folder, "2025-04-03", "cable 1"), ["1 failed", "2 failed", "3 current"]);
}

#[test]
fn listed_apparatus_is_held_to_its_own_limits() {
    for (row, status, words) in [
        ("motor,1,,24,,,", 1, "90 V or more"),
        ("motor,switch 1,,95,,,", 0, "switch 1: 95 V"),
        ("lamp,2E AY,,9.2,,,", 1, "from 11.0 to 12.0 V"),
        ("lamp,2E AY,,11.5,,,", 0, "passed"),
        ("ground,Bé12,+,3 mA,,,", 1, "Bé12, positive: 3 mA: 75.0 %"),
        ("ground,\"Bé12, +\",,3 mA,,,", 1, "Bé12, positive"),
        ("insulation,cable 1 (conductor 2),,1 k,,,", 1, "cable 1, wire 2"),
        ("lamp,2WA AY,,9.2,,,", 0, "passed"),
        ("relay,1TR,,pass,121 mA,60 mA,", 1, "FAILED"),
        ("relay,1TR,,pass,0.12 A,0.049 A,", 1, "FAILED"),
        ("relay,1TR,,pass,,,", 2, "the pickup is missing"),
        ("relay,1TR,,pass,0.1,0.06,", 2, "needs one of these units"),
        ("relay,1NWP,,pass,0.03,0.12,", 2, "swapped"),
        ("insulation,cable 1,,50 M,,,", 2, "the plan lists 3 parts"),
        ("insulation,cable 1,4,50 M,,,", 2, "no part `4`"),
        ("ground,Bé-12,,0,,,", 2, "the records have `Bé12`"),
        ("lamp,2E top yellow,,9.2,,,", 2, "gets the usual limits"),
    ] {
        let output = rows(&listed(), &format!("2026-03-16,{row}")).exits(status);
        assert!(
            output.out.contains(words) || output.err.contains(words),
            "{row}: {}{}",
            output.out,
            output.err
        );
    }
}

#[test]
fn listing_apparatus_makes_nothing_due_but_a_pass_that_is_outside_its_new_limits() {
    let folder = listed();
    let sheet = "date,test,equipment,value,reference\n2026-03-16,motor,switch 1,24,\n2026-03-16,stopwatch,other,60,60";
    enter(&folder, "end-of-siding", sheet).exits(0);
    assert_eq!(on(&folder, "2026-03-17", "switch 1"), ["changed"]);
    assert_eq!(on(&folder, "2026-03-17", "other"), ["current"]);
}

#[test]
fn a_faulty_entry_is_named() {
    for (old, new, status, words) in [
        ("months = 60", "months = 121", 2, "can only be shortened"),
        ("2EHR = {}", "2EHR = { months = 48 }", 2, "from 1 to 12"),
        ("2EHR = {}", "1tr = {}", 2, "listed twice"),
        ("[11, 12]", "[12, 11]", 2, "runs backwards"),
        ("1 = { volts", "7 = { volts", 2, "no switch that a machine works"),
        ("dropaway_ma", "dropaway_v", 2, "in one unit"),
        ("\"polar\"", "\"polr\"", 0, "did you mean `polar`"),
    ] {
        let output = listed().edited("p.toml", old, new).vital("check p.toml").exits(status);
        assert!((output.out + &output.err).contains(words), "{words}");
    }
}

#[test]
fn what_a_release_judged_wrongly_is_judged_rightly() {
    for (case, day, equipment, standings) in [
        ("cable-wires.csv", "2027-01-01", "cable 1", &["2 overdue", "3 overdue", "1 current"][..]),
        ("relay-repaired.csv", "2027-01-01", "relay 1TR", &["current"]),
        ("polar-relay.csv", "2027-03-17", "polar relay 1NWP", &["overdue"]),
    ] {
        let folder = Folder::new();
        assert!(folder.enter_readings(case).status < 2);
        assert_eq!(
            folder.standings(&format!("r.db end-of-siding --on {day}"), equipment),
            standings
        );
    }
    Folder::new().enter_readings("year-26.csv").exits(2).tells("in the year 26");
    let timed = Folder::new().enter_readings("stopwatch.csv").out;
    let results = Vec::from_iter(timed.lines().filter_map(|line| line.split(' ').next()));
    assert_eq!(results, ["FAILED", "INCOMPLETE", "passed", "INCOMPLETE", "INCOMPLETE"]);

    let folder = Folder::copy_of("readings");
    let plan = data("plans/short-times.toml").display().to_string();
    assert_eq!(
        folder.standings(&format!("bench-failure.db {plan}"), "2E approach locking"),
        ["failed"]
    );
    let ahead = |name| folder.standings("clock-ahead.db end-of-siding --on 2028-01-05", name);
    assert!(
        ahead("switch 1 normal")[0] == "failed"
            && !ahead("switch 1 reverse").contains(&"current".into())
    );
}

/// It is of schema 1, which told the rows of a sheet apart by every further column.
#[test]
fn what_a_release_stored_is_read_by_its_parts() {
    let folder = Folder::copy_of("readings");
    let before = std::fs::read(folder.path("columns.db")).unwrap();
    let of = |name| folder.standings("columns.db end-of-siding --on 2027-01-01", name);
    assert_eq!(of("cable 1"), ["2 overdue", "3 overdue", "1 current"]);
    assert_eq!(of("relay 1TR"), ["current"]);
    assert_eq!(of("cable 5"), ["failed"], "its `colour` may name a part");
    assert_eq!(of("+12V bus"), ["overdue"]);
    assert!(
        !folder
            .vital("records due columns.db end-of-siding")
            .prints("relay \u{fffd}")
            .out
            .contains('\u{1b}')
    );
    assert_eq!(std::fs::read(folder.path("columns.db")).unwrap(), before);
    folder
        .vital("records enter columns.db end-of-siding --csv cable-wires.csv")
        .exits(0)
        .tells("is there already");
    folder.vital("records verify columns.db").exits(0);
}

#[test]
fn a_repair_on_either_row_orders_a_retest_of_the_same_day() {
    for (first, second, standing) in [
        ("8,,,", "11.5,,,", "failed"),
        ("8,,,none", "11.5,,,N/A", "failed"),
        ("8,,,not repaired", "11.5,,,no repairs", "failed"),
        ("8,,,new bulb", "11.5,,,", "current"),
        ("8,,,", "11.5,,,new bulb", "current"),
        ("11.5,,,new bulb", "8,,,", "failed"),
    ] {
        let folder = listed();
        let told = rows(
            &folder,
            &format!("2026-03-16,lamp,2E AY,,{first}\n2026-03-16,lamp,2E AY,,{second}"),
        )
        .err;
        assert_eq!(on(&folder, "2026-03-17", "2E AY"), [standing], "{first} {second}");
        assert_eq!(told.contains("still stands"), standing == "failed" && first.starts_with('8'));
    }
}

#[test]
fn a_failure_is_not_taken_for_the_pass_that_was_entered_before_it() {
    let folder = listed();
    rows(&folder, "2026-03-16,relay,1NWP,,pass,,,").exits(0);
    rows(&folder, "2026-03-16,relay,1NWP,,fail,,,").exits(1);
    assert_eq!(on(&folder, "2026-03-17", "1NWP"), ["failed"]);
}

#[test]
fn a_column_that_may_name_a_part_is_asked_about() {
    let sheet = "date,test,equipment,value,colour\n2026-03-16,insulation,C1,1k,red\n2026-03-16,insulation,C1,1G,blue";
    enter(&Folder::new(), "end-of-siding", sheet).exits(2).tells("differ in `colour`");
}

#[test]
fn an_instrument_that_is_out_of_calibration_shows_nothing_good() {
    for (heading, day, value, status) in [
        ("Cal. date", "2025-09-16", "1G", 0),
        ("calibrated", "2025-09-15", "1G", 3),
        ("calibrated", "2025-09-15", "1k", 1),
        ("calibration", "2026-09-01", "1G", 2),
        ("calibration due", "2099-09-01", "1G", 0),
        ("meter cal due", "2026-03-15", "1G", 3),
    ] {
        let sheet =
            format!("date,test,equipment,value,{heading}\n2026-03-16,insulation,C1,{value},{day}");
        enter(&Folder::new(), "end-of-siding", &sheet).exits(status);
    }
}

#[test]
fn a_grid_comes_back_under_the_names_that_it_went_out_with() {
    let folder = listed();
    folder
        .vital_with(
            "records enter r.db p.toml --csv",
            &data("readings/signed-names.csv").display().to_string(),
        )
        .exits(0);
    let grid = folder.vital("records checklist p.toml --due r.db --only ground --csv").exits(0).out;
    assert!(grid.starts_with("\u{feff}date,") && grid.contains("'+12V bus"), "{grid}");
    let undated = grid.replace(",,mA", ",0,mA").replace("date,", "").replace("\n,", "\n");
    let folder = folder.with("grid.csv", undated);
    folder
        .vital("records enter r.db p.toml --csv grid.csv --tester E1")
        .exits(2)
        .tells("give --date");
    let told = folder
        .vital("records enter r.db p.toml --csv grid.csv --tester E1 --date 2026-09-01")
        .exits(0)
        .err;
    assert_eq!(told, "");
    assert_eq!(on(&folder, "2026-09-02", "+12V bus"), ["current"]);
    assert_eq!(on(&folder, "2026-09-02", "Bé12"), ["negative current", "positive current"]);
}

#[test]
fn no_control_character_reaches_the_terminal() {
    let folder = Folder::new();
    let entered = folder.enter_readings("escape.csv").exits(1);
    let others = ["due r.db end-of-siding", "export r.db --csv"]
        .map(|it| folder.vital(&format!("records {it}")));
    for output in others.iter().chain([&entered]) {
        assert!(
            output.out.contains("relay")
                && !format!("{}{}", output.out, output.err).contains('\u{1b}')
        );
    }
}

#[test]
fn a_failure_with_no_time_keeps_its_place_however_the_sheets_come() {
    let [failure, pass, amended] = ["fail,,,", "pass,,,cleaned", "pass,,,cleaned and sealed"]
        .map(|it| format!("2026-03-16,relay,1NWP,,{it}\n"));
    for sheets in
        [[failure.clone() + &pass, failure.clone()], [pass + &failure, amended + &failure]]
    {
        let folder = listed();
        sheets.iter().for_each(|sheet| drop(rows(&folder, sheet).exits(1)));
        assert_eq!(on(&folder, "2026-03-17", "1NWP"), ["failed"]);
        assert_eq!(rows(&folder, &sheets[1]).out, "");
    }
}

#[test]
fn new_limits_reach_the_figures_of_cables_and_relays() {
    let folder = listed().edited("p.toml", "wires = 3", "megohms = 5");
    let sheet = "2026-03-16,insulation,cable 1,,2 M,,,\n2026-03-16,relay,1TR,,pass,150 mA,60 mA,\n2026-03-16,insulation,switch 1,,50 M,,,";
    enter(&folder, "end-of-siding", &format!("{HEAD}{sheet}")).exits(0);
    assert_eq!(
        [on(&folder, "2026-03-17", "cable 1"), on(&folder, "2026-03-17", "1TR")],
        [["changed"]; 2]
    );
}

#[test]
fn a_sheet_that_says_otherwise_than_the_command_is_refused() {
    let folder = Folder::new();
    enter(&folder, "end-of-siding", "date,test,equipment,value\n2026-03-16,ground,B12,0").exits(0);
    for (sheet, words) in [
        ("Location: CP Alder\ntest,equipment,value\nground,B12,0", "names CP Alder"),
        ("test,equipment,value,site\nground,B12,0,cp alder", "names CP Alder"),
        ("Date:,2026-03-02\ntest,equipment,value\nground,B12,0", "and --date another"),
        ("test,equipment,value,retest\nground,B12,0,FAIL", "a row of its own"),
    ] {
        enter(&folder, "passing-siding --date 2026-03-16", sheet).exits(2).tells(words);
    }
}
