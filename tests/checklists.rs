//! The checklist, and its grid on the way back into the records.

use serde_json::Value;

use crate::program::{Folder, data, shipped, vital};

/// A checklist's grid, with each blank as a tester would fill it on a sound plant.
fn filled(grid: &str, change: impl Fn(&str, &str) -> Option<&'static str>) -> String {
    let mut reader = csv::Reader::from_reader(grid.as_bytes());
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(reader.headers().unwrap()).unwrap();
    for row in reader.records() {
        let mut cells = Vec::from_iter(row.unwrap().iter().map(String::from));
        let usual = match (&*cells[1], &*cells[2]) {
            (_, "") => "",
            ("lamp", _) => "9.2",
            ("motor", _) => "24",
            _ if !cells[5].is_empty() => &cells[5],
            _ => "pass",
        };
        cells[3] = change(&cells[1], &cells[2]).unwrap_or(usual).into();
        writer.write_record(&cells).unwrap();
    }
    String::from_utf8(writer.into_inner().unwrap()).unwrap()
}

fn enter(folder: Folder, plan: &str, grid: &str, day: &str, status: i32) -> Folder {
    let folder = folder.with("grid.csv", grid);
    folder
        .vital(&format!("records enter r.db {plan} --csv grid.csv --tester E1 --date {day}"))
        .exits(status);
    folder
}

/// What is not current on that day, but for the apparatus that no plan lists.
fn open(folder: &Folder, plan: &str, day: &str) -> Vec<String> {
    let json =
        folder.vital(&format!("records due r.db {plan} --on {day} --within 0 --json")).json();
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let items = json["items"].as_array().unwrap().iter();
    items
        .filter(|item| {
            item["standing"] != "current" && !text(&item["equipment"]).starts_with("each ")
        })
        .map(|item| ["standing", "rule", "equipment"].map(|key| text(&item[key])).join(" "))
        .collect()
}

fn grid(options: &str) -> String {
    vital(&format!("records checklist {options} --csv")).exits(0).out
}

#[test]
fn a_whole_round_meets_every_due_date() {
    for plan in ["end-of-siding", "slip-junction", "drawbridge", "subdivision"] {
        let folder = enter(Folder::new(), plan, &filled(&grid(plan), |_, _| None), "2026-03-02", 0);
        assert_eq!(open(&folder, plan, "2026-03-03"), [""; 0], "{plan}");
        assert!(
            open(&folder, plan, "2028-03-03").iter().any(|it| it.starts_with("overdue 236.379"))
        );
    }
}

#[test]
fn a_month_on_only_the_monthly_tests_are_printed() {
    let plan = "end-of-siding";
    let folder = enter(Folder::new(), plan, &filled(&grid(plan), |_, _| None), "2026-03-02", 0);
    let page =
        folder.vital("records checklist end-of-siding --due r.db --on 2026-04-01").exits(0).out;
    assert!(page.contains("Switch obstruction") && page.contains("Inspections"));
    assert!(!page.contains("Route locking") && !page.contains("Timers"));
}

#[test]
fn a_row_that_is_blank_or_has_failed_stays_due() {
    let change = |rule: &str, name: &str| match (rule, name) {
        ("236.379", "2E 1R") => Some(""),
        ("236.109", "2WA time locking") => Some("2:30"),
        ("236.109", "2WB time locking") => Some("fail"),
        _ => None,
    };
    let plan = "end-of-siding";
    let folder = enter(Folder::new(), plan, &filled(&grid(plan), change), "2026-03-02", 1);
    let open = open(&folder, plan, "2026-03-03");
    for item in [
        "untested 236.379 2E 1R",
        "failed 236.109 2WA time locking",
        "failed 236.109 2WB time locking",
    ] {
        assert!(open.iter().any(|it| it == item), "{item}: {open:#?}");
    }
}

#[test]
fn a_result_in_the_wrong_column_is_not_taken_for_a_blank() {
    let grid = grid("end-of-siding --only 236.382").replacen("pass or fail", "fail", 1);
    Folder::new()
        .with("grid.csv", grid)
        .vital("records enter r.db end-of-siding --csv grid.csv --tester E1 --date 2026-03-02")
        .exits(2)
        .tells("the value is missing");
}

/// With no train near, cancelling frees the route at once, so the order is part of the test.
#[test]
fn a_row_gives_its_steps_in_their_order() {
    let grid = grid("end-of-siding");
    for words in [
        "clear 2E 1N; shunt the track; cancel 2E; shunts: W1T; afresh with W2T; must be refused: throw 1 reverse",
        "clear 2E 1N; shunt W1T; shunt 1T; cancel 2E; take the shunt off 1T",
        "ST loss of shunt,,s,6,\"6 to 6.6 s, read at its relay and not by tries\",,,,,,,,,line 1 reverse; shunt ST",
    ] {
        assert!(grid.contains(words), "{words}");
    }
}

#[test]
fn a_grid_of_an_earlier_plan_is_refused() {
    let changed = shipped("end-of-siding").replace("time_s = 180", "time_s = 200");
    let grid = filled(&grid("end-of-siding --only 236.378"), |_, _| None);
    let folder = Folder::new().with("new.toml", changed).with("grid.csv", grid);
    folder
        .vital("records enter r.db new.toml --csv grid.csv --tester E1 --date 2026-03-02")
        .exits(2)
        .tells("its edition is not that of 236.378 2WA 1N");
}

#[test]
fn a_pass_of_the_field_procedure_does_not_clear_a_failure_of_the_full_one() {
    let plan = "end-of-siding";
    let [full, field] = ["--full", ""].map(|which| grid(&format!("{plan} --only 236.378 {which}")));
    let failed = filled(&full, |_, name| (name == "2WA 1N").then_some("fail"));
    let folder = enter(Folder::new(), plan, &failed, "2026-03-02", 1);
    let is_failed = |folder: &Folder| {
        open(folder, plan, "2026-03-09").contains(&"failed 236.378 2WA 1N".into())
    };
    let folder = enter(folder, plan, &filled(&field, |_, _| None), "2026-03-03", 0);
    assert!(is_failed(&folder));
    assert!(!is_failed(&enter(folder, plan, &filled(&full, |_, _| None), "2026-03-04", 0)));
}

/// Its dates, rules and readings are cells of those types, and `236.380` has lost its zero.
#[test]
fn a_workbook_is_read_as_its_sheets() {
    let book = data("records/round.xlsx");
    Folder::new()
        .vital(&format!("records enter r.db end-of-siding --workbook {}", book.display()))
        .exits(1)
        .prints("passed      2026-03-02  236.380   switch 1 normal")
        .prints("FAILED      2026-03-02  lamp      2E AY: 8.4 V")
        .tells("the sheet `Notes`");
}
