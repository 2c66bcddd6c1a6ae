//! `records merge`, a territory's due dates, and an export that is read back.

use rusqlite::Connection;
use serde_json::Value;

use crate::program::{Folder, shipped};

fn enter(folder: &Folder, file_and_plan: &str, rows: &str) {
    std::fs::write(folder.path("s.csv"), format!("date,test,equipment,value,wire\n{rows}"))
        .unwrap();
    let output = folder.vital(&format!("records enter {file_and_plan} --tester E1 --csv s.csv"));
    assert!(output.status < 2, "{}", output.err);
}

/// Each result, without the numbers that it has in that file.
fn results(folder: &Folder, file: &str) -> Vec<String> {
    let csv = folder.vital(&format!("records export {file} --csv")).exits(0).out;
    let mut rows =
        Vec::from_iter(csv.lines().skip(1).map(|it| it.splitn(3, ',').last().unwrap().to_owned()));
    rows.sort();
    rows
}

fn head(folder: &Folder, file: &str) -> String {
    folder
        .vital(&format!("records verify {file}"))
        .exits(0)
        .out
        .trim()
        .rsplit(' ')
        .next()
        .unwrap()
        .into()
}

/// Two laptops began as copies of the office's file.
fn laptops() -> Folder {
    let folder = Folder::new();
    enter(&folder, "office.db end-of-siding", "2026-03-01,insulation,C1,1G,1");
    for laptop in ["a.db", "b.db"] {
        std::fs::copy(folder.path("office.db"), folder.path(laptop)).unwrap();
    }
    enter(
        &folder,
        "a.db end-of-siding",
        "2026-03-02,insulation,C1,1k,2\n2026-03-02,lamp,2E AY,9.2,",
    );
    enter(
        &folder,
        "b.db end-of-siding",
        "2026-03-03,insulation,C1,1G,2\n2026-03-02,lamp,2E AY,9.2,",
    );
    enter(&folder, "b.db passing-siding", "2026-03-03,236.382,switch 1 normal,fail,");
    folder
}

#[test]
fn any_order_and_any_number_of_merges_give_the_same_records() {
    let folder = laptops();
    let heads = ["office.db", "a.db", "b.db"].map(|file| head(&folder, file));
    for files in [
        "office.db a.db b.db",
        "new.db b.db a.db a.db",
        "a.db b.db",
        "b.db a.db office.db",
        "a.db b.db",
    ] {
        folder.vital(&format!("records merge {files}")).exits(0);
    }
    let expected = results(&folder, "new.db");
    assert_eq!(expected.len(), 5, "the lamp that both laptops have is there once");
    for file in ["office.db", "a.db", "b.db", "new.db"] {
        assert_eq!(results(&folder, file), expected);
        assert_eq!(
            folder.standings(&format!("{file} end-of-siding"), "C1"),
            ["1 current", "2 current"]
        );
        heads.iter().for_each(|head| {
            drop(folder.vital(&format!("records verify {file} --head {head}")).exits(0))
        });
    }
    let before = head(&folder, "a.db");
    folder.vital("records merge a.db b.db a.db new.db").exits(0).prints("b.db: 0 new entries");
    assert_eq!(head(&folder, "a.db"), before);
}

#[test]
fn a_correction_follows_its_result_from_file_to_file() {
    let folder = laptops();
    folder.vital("records merge office.db a.db").exits(0);
    let csv = folder.vital("records export office.db --csv").out;
    let lamp = csv.lines().find(|line| line.contains("2E AY")).unwrap().split(',').next().unwrap();
    folder
        .vital(&format!(
            "records correct office.db {lamp} --by E2 --reason misread --result failed"
        ))
        .exits(0);
    folder.vital("records merge b.db office.db").exits(0);
    assert_eq!(folder.standings("b.db end-of-siding", "2E AY"), ["failed"]);
    assert_eq!(results(&folder, "b.db").iter().filter(|row| row.contains("misread")).count(), 1);
}

#[test]
fn what_is_altered_in_a_merged_file_is_found_and_goes_no_further() {
    for change in [
        "UPDATE entries SET body = replace(body, 'failed', 'passed')",
        "DELETE FROM entries WHERE body LIKE '%failed%'",
        "UPDATE entries SET parent = '' WHERE body LIKE '%failed%'",
    ] {
        let folder = laptops();
        folder.vital("records merge office.db a.db b.db").exits(0);
        let change = format!("DROP TRIGGER no_change; DROP TRIGGER no_removal; {change}");
        Connection::open(folder.path("office.db")).unwrap().execute_batch(&change).unwrap();
        folder.vital("records verify office.db").exits(1).prints("NOT SOUND");
        let before = head(&folder, "a.db");
        folder.vital("records merge a.db b.db office.db").exits(1).tells("Nothing is merged");
        assert_eq!(head(&folder, "a.db"), before);
    }
}

#[test]
fn the_files_of_each_release_are_merged_whole() {
    for release in ["0.1.0-first", "0.1.0-second"] {
        let folder = Folder::copy_of(&format!("released/{release}"));
        let (stored, last) = (results(&folder, "records.db"), head(&folder, "records.db"));
        enter(&folder, "a.db passing-siding", "2026-03-03,lamp,2E AY,9.2,");
        folder.vital("records merge a.db records.db").exits(0);
        folder.vital("records merge records.db a.db").exits(0);
        for file in ["a.db", "records.db"] {
            let merged = results(&folder, file);
            assert!(
                merged.len() == stored.len() + 1 && stored.iter().all(|row| merged.contains(row))
            );
            folder.vital(&format!("records verify {file} --head {last}")).exits(0);
        }
    }
}

#[test]
fn a_territory_opens_with_its_worst_place_and_names_those_that_it_leaves_out() {
    let odd = shipped("end-of-siding").replace("CP Alder", "CP <b>Oak");
    let folder = laptops().with("odd.toml", odd);
    folder.vital("records merge office.db a.db b.db").exits(0);
    let due = |rest: &str| folder.vital(&format!("records due office.db {rest}"));
    let all = due("end-of-siding odd.toml passing-siding").exits(1).out;
    let lines = Vec::from_iter(all.lines().take(4));
    assert!(
        lines[0].ends_with("Failed: 1.") && lines[1..3].iter().all(|it| it.ends_with("current.")),
        "{all}"
    );
    let json = due("end-of-siding odd.toml --json").json();
    assert_eq!(json["places"].as_array().unwrap().len(), 2);
    assert!(lines[0].starts_with(json["not_judged"][0].as_str().unwrap()));
    assert!(
        !due("end-of-siding odd.toml --html")
            .prints("CP &lt;b&gt;Oak")
            .prints("UNKNOWN")
            .out
            .contains("<b>Oak")
    );
    due("odd.toml odd.toml").exits(2).tells("are both plans of");
}

#[test]
fn a_place_in_a_territory_is_judged_with_the_program_beside_its_plan() {
    let folder = Folder::new().with("p.toml", shipped("end-of-siding"));
    let logic = folder.vital("logic p.toml").out.replace("MT_TPR TO MT.1_PFR", "1 TO MT.1_PFR");
    let folder = folder.with("l.ml2", logic);
    enter(&folder, "r.db p.toml --logic l.ml2", "2026-03-16,236.378,2WA 1N,pass,");
    let count = |standing: &str| {
        let json =
            folder.vital("records due r.db p.toml passing-siding --on 2026-04-01 --json").json();
        let items = json["places"]
            .as_array()
            .unwrap()
            .iter()
            .flat_map(|it| it["items"].as_array().unwrap());
        items.filter(|item| item["standing"] == standing).count()
    };
    assert!(count("current") > 0 && count("changed") == 0);
    std::fs::remove_file(folder.path("l.ml2")).unwrap();
    assert!(count("current") == 0 && count("changed") > 0);
}

#[test]
fn the_form_has_the_whole_day_at_the_last_place() {
    let folder = Folder::new();
    for (plan, day, name) in [
        ("end-of-siding", 1, "old"),
        ("end-of-siding", 2, "morning"),
        ("passing-siding", 2, "elsewhere"),
        ("end-of-siding", 2, "evening"),
    ] {
        enter(&folder, &format!("r.db {plan}"), &format!("2026-03-0{day},insulation,{name} C,1G,"));
    }
    let form = folder
        .vital("records export r.db")
        .prints("morning C")
        .prints("evening C")
        .prints("CP Alder, 2026-03-02")
        .out;
    assert!(!form.contains("old C") && !form.contains("elsewhere C"));
}

#[test]
fn an_export_is_read_back_exactly_or_refused() {
    for (release, plan, place) in
        [("0.1.0-first", "alder-full.toml", "CP Alder"), ("0.1.0-second", "birch.toml", "Birch")]
    {
        let folder = Folder::copy_of(&format!("released/{release}"));
        enter(
            &folder,
            &format!("records.db {plan}"),
            "2026-03-16,insulation,=C1,300k,2\n2026-03-16,236.38,2E 1N,pass,",
        );
        let export =
            folder.vital_with("records export records.db --csv --place", place).exits(0).out;
        let folder = folder
            .with("x.csv", export.replace(",236.380,", ",236.38,"))
            .with("forged.csv", export.replace(",defect,", ",passed,"));
        let enter = |file: &str, sheet: &str| {
            folder.vital(&format!("records enter {file} {plan} --csv {sheet}"))
        };
        assert_eq!(enter("records.db", "x.csv").out, "");
        assert_eq!(enter("new.db", "x.csv").out.lines().count(), results(&folder, "new.db").len());
        assert_eq!(enter("new.db", "x.csv").out, "");
        let standings = |file: &str| {
            let json =
                folder.vital(&format!("records due {file} {plan} --on 2026-03-18 --json")).json();
            let of = |item: &Value| {
                ["standing", "rule", "equipment", "part", "due"].map(|key| item[key].clone())
            };
            Vec::from_iter(json["items"].as_array().unwrap().iter().map(of))
        };
        // An export has only results, so apparatus that was retired is listed again.
        let mut read_back = standings("new.db");
        read_back.retain(|[_, _, equipment, ..]| equipment != "cable 7");
        assert_eq!(read_back, standings("records.db"));
        let pass = export
            .lines()
            .find(|it| it.contains(",236.380,2E 1N,passed,by"))
            .unwrap()
            .split(',')
            .next()
            .unwrap();
        folder
            .vital(&format!(
                "records correct records.db {pass} --by E1 --reason slip --result incomplete"
            ))
            .exits(0);
        let corrected = folder.vital_with("records export records.db --csv --place", place).out;
        std::fs::write(folder.path("x.csv"), corrected).unwrap();
        enter("new.db", "x.csv").exits(2).tells("has since been corrected");
        enter("other.db", "forged.csv").exits(2).tells("not as this release exports it");
    }
}
