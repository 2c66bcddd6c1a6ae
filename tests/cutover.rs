//! `vital cutover`, and its agreement with `diff` and `records due`.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::phases::juniper;
use crate::program::Folder;

const PHASES: &str = "phase-1.toml phase-2.toml --old-logic phase-1.ml2 --logic phase-2.ml2";

fn texts(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect()
}

fn row<'a>(list: &'a Value, fits: &[(&str, &str)]) -> &'a Value {
    let is_meant = |row: &&Value| fits.iter().all(|&(key, value)| row[key] == value);
    list.as_array()
        .unwrap()
        .iter()
        .find(is_meant)
        .unwrap_or_else(|| panic!("no {fits:?} in {list}"))
}

#[test]
fn a_change_of_aspects_makes_their_tests_due() {
    let diff = Folder::copy_of("cutover").vital("diff aspects-old.toml aspects-new.toml").exits(0);
    diff.prints("aspects: approach Y/R/R (next stop)")
        .prints("Tests due again: 4")
        .prints("aspects 2WB 1R");
}

#[test]
fn the_package_has_all_its_parts() {
    let package = juniper().vital(&format!("cutover {PHASES} --json")).exits(0).json();
    assert_eq!(
        package["elements_changed"]["switch 3"][0],
        "service: in use, and was clamped normal"
    );
    assert!(texts(&package["routes_added"]).contains(&"4W 3R"));
    assert!(row(&package["differences"], &[("kind", "equation"), ("name", "3L")])["old"].is_null());

    let tests = texts(&package["field_tests"]);
    let place =
        |name| tests.iter().position(|it| *it == name).unwrap_or_else(|| panic!("no {name}"));
    assert!(place("236.382 switch 3A reverse") < place("aspects 4W 3R"));
    assert!(place("aspects 4W 3R") < place("236.378 4W 3N"));
    assert!(place("motor switch 3B") > 0 && !tests.contains(&"236.382 switch 1 normal"));

    let bits = &package["code_lines"][0]["bits"];
    let [moved, new, same] = ["2RGZ", "4STZ", "1NWZ"].map(|name| row(bits, &[("name", name)]));
    assert_eq!(moved["change"], "MOVED from byte 0 bit 3");
    assert_eq!((&new["byte"], &new["bit"], &new["change"]), (&1.into(), &2.into(), &"NEW".into()));
    assert!(same["change"].is_null());

    assert_eq!(row(&package["aspects"], &[("route", "2E 3R")])["sent"], "code 1+4");
    assert_eq!(row(&package["aspects"], &[("route", "2E")])["sent"], "code 1+2");
    assert_eq!(row(&package["units"][0]["timers"], &[("name", "4RTE")])["value"], "set 180 s");
    assert_eq!(package["verdict"], "passed");
}

#[test]
fn the_exit_status_and_the_page_follow_the_verdicts() {
    let folder = juniper().edited("phase-1.ml2", "1TP * 3NWC * WH", "1TP * WH");
    let folder = folder.edited("phase-1.toml", "Example Railroad", "<b>R&R");
    let page = folder
        .vital("cutover today.toml phase-1.toml --old-logic today.ml2 --logic phase-1.ml2")
        .exits(1);
    page.prints("NOT READY")
        .prints("&lt;b&gt;R&amp;R")
        .prints("Witnessed by")
        .prints("signal 4E; signal 4W; switch 3");
}

#[test]
fn a_listing_gives_the_compilers_figures_and_a_comment_does_not() {
    let folder = juniper();
    let source = folder.read("today.ml2").replace("/* CP", "/*\nApplication Image CRC: 1111\nCP");
    let lines = (1..).zip(source.lines()).map(|(number, line)| format!("{number:5} {line}\n"));
    let listing = String::from_iter(lines)
        + "\nApplication Image CRC: 46a7\nApplication Image Checksum: 4e9b\n";
    let folder = folder.with("today.mll", listing);
    let package = folder.vital("cutover today.toml today.toml --logic today.mll --json").json();
    assert_eq!(
        (&package["units"][0]["crc"], &package["units"][0]["checksum"]),
        (&"46A7".into(), &"4E9B".into())
    );
    assert!(texts(&package["tests_due"]).is_empty());
}

/// Fills in a grid, with each test passed. The readings are left out.
fn filled(grid: &str) -> String {
    let mut rows = csv::Reader::from_reader(grid.as_bytes());
    let mut out = csv::Writer::from_writer(Vec::new());
    out.write_record(rows.headers().unwrap()).unwrap();
    for row in
        rows.records().map(Result::unwrap).filter(|row| !["lamp", "motor"].contains(&&row[1]))
    {
        let mut cells = Vec::from_iter(row.iter().map(String::from));
        cells[3] =
            row[5].parse::<f64>().map_or("pass".into(), |seconds| (seconds * 1.05).to_string());
        out.write_record(cells).unwrap();
    }
    String::from_utf8(out.into_inner().unwrap()).unwrap()
}

#[test]
fn diff_the_records_and_the_package_agree_and_the_grid_goes_back() {
    let folder = juniper();
    let enter = |folder: Folder, phase: &str, grid: &str| {
        let folder = folder.with("grid.csv", filled(grid));
        let site = format!("{phase}.toml --logic {phase}.ml2");
        folder
            .vital(&format!(
                "records enter r.db {site} --tester {phase} --date {} --csv grid.csv --new-names",
                vital_records::today()
            ))
            .exits(0);
        folder
    };
    let due = |folder: &Folder| {
        let items = folder.vital("records due r.db phase-2.toml --logic phase-2.ml2 --json").json();
        let items = items["items"].as_array().unwrap().iter();
        let open =
            items.filter(|it| ["changed", "untested"].contains(&it["standing"].as_str().unwrap()));
        let tests = open.filter(|it| !it["equipment"].as_str().unwrap().starts_with("each "));
        BTreeSet::from_iter(tests.map(|it| {
            format!("{} {}", it["rule"].as_str().unwrap(), it["equipment"].as_str().unwrap())
        }))
    };
    let before = folder.vital("records checklist phase-1.toml --logic phase-1.ml2 --csv").out;
    let before = String::from_iter(
        before
            .lines()
            .filter(|row| {
                !row.contains(",,,,,,,,") || !row.starts_with(",236.10") || row.contains("field-")
            })
            .map(|row| format!("{row}\n")),
    );
    let folder = enter(folder, "phase-1", &before);

    let diff = folder.vital(&format!("diff {PHASES} --json")).json();
    let package = folder.vital(&format!("cutover {PHASES} --json")).json();
    assert_eq!(diff["tests_due"], package["tests_due"]);
    let (by_records, by_diff) = (due(&folder), texts(&diff["tests_due"]));
    assert_eq!(
        Vec::from_iter(by_records.iter().filter(|it| !by_diff.contains(&it.as_str()))),
        [""; 0]
    );
    for test in texts(&package["field_tests"]).into_iter().filter(|it| by_diff.contains(it)) {
        assert!(by_records.contains(test), "{test}");
    }

    let grid = folder
        .vital(&format!("cutover {PHASES} --csv"))
        .exits(0)
        .prints("JUNIPER.OFFICE.12 control 1.2 4STZ")
        .out;
    let folder = enter(folder, "phase-2", &grid);
    assert_eq!(due(&folder), BTreeSet::new());
}

#[test]
fn a_drafted_wiring_has_the_bits_where_the_program_does() {
    let folder = juniper();
    for role in ["field", "controller"] {
        let draft =
            folder.vital(&format!("io phase-2.toml --logic phase-2.ml2 --draft {role}")).exits(0);
        let draft = draft.prints(r#"4W_STZ = { bus = "code", byte = 1, bit = 2 }"#).out;
        juniper().with("w.toml", draft).vital("io phase-2.toml --wiring w.toml").exits(0);
    }
}

#[test]
fn the_aspect_chart_prints_alone() {
    let chart = juniper().vital("table today.toml --aspects --logic today.ml2 --csv").exits(0);
    chart
        .prints("2E 1N,next stop,approach,Y/R,code 1+8")
        .prints("2E 1N,next normal,clear,G/R,code 1+7");
    juniper()
        .vital("table today.toml --aspects --csv")
        .exits(0)
        .prints("2E 1N,next normal,clear,G/R,WEST_HO on");
}

#[test]
fn a_timer_that_is_set_otherwise_on_site_is_a_change() {
    let folder = juniper();
    let short = folder.read("today.names.toml").replace("2RTE = 240", "2RTE = 20");
    let diff = "diff today.toml --old-logic today.ml2 --logic today.ml2 --seconds 5";
    let diff = format!("{diff} --old-names today.names.toml --names short.toml --json");
    let diff = folder.with("short.toml", short).vital(&diff).json();
    assert_ne!(diff["behaviour"]["result"], "alike");
    assert!(texts(&diff["tests_due"]).contains(&"236.109 2E approach locking"));
}

#[test]
fn apparatus_that_is_laid_or_wired_otherwise_is_due() {
    let folder = juniper();
    let (plan, program) = (folder.read("today.toml"), folder.read("today.ml2"));
    let plan = plan.replace("9000", "15000");
    let plan = plan.replace(r#"normal = "b", reverse = "c""#, r#"normal = "c", reverse = "b""#);
    let program = program.replace("1TI, STI, 1NWPI, 1RWPI", "STI, 1TI, 1RWPI, 1NWPI");
    let folder = folder.with("laid.toml", plan).with("wired.ml2", program);
    for other in ["laid.toml", "--old-logic today.ml2 --logic wired.ml2 --seconds 1"] {
        let diff = folder.vital(&format!("diff today.toml {other}")).exits(0);
        assert_eq!(diff.out.contains("legs: "), other == "laid.toml", "{}", diff.out);
        assert!(!diff.out.contains("236.382"), "{}", diff.out);
        diff.prints("236.56 ST\n").prints("236.103 switch 1");
    }
}
