//! The records of 30 control points over ten years, with each test made as it falls due.

use std::fs;
use std::path::Path;

use jiff::ToSpan;
use vital_logic::Logic;
use vital_plans::library;
use vital_procedures::Procedure;
use vital_records::{
    Cells, Checklist, Column, Entry, Judge, Record, Run, Setting, Store, Subject, Way, today,
};

const APPARATUS: &str = "[apparatus.cables]\nC1 = { wires = 24 }\nC2 = { wires = 12 }
[apparatus.buses]\nB12 = { polarities = ['+', '-'] }\nB24 = { polarities = ['+', '-'] }
[apparatus.relays]\n";

fn months_between(rule: &str) -> i32 {
    match rule {
        "236.382" | "inspection" => 1,
        "236.103" | "236.107" => 3,
        "236.109" | "lamp" | "motor" => 12,
        "236.106" => 48,
        "236.108" => 120,
        _ => 24,
    }
}

/// Writes the records to `r.db` in the folder, and returns the paths of the plans.
pub fn write(folder: &Path, kinds: &[&str]) -> Vec<String> {
    let _ = fs::remove_dir_all(folder);
    fs::create_dir_all(folder).unwrap();
    let relays = String::from_iter((1..=20).map(|relay| format!("R{relay} = 'neutral'\n")));
    let (mut paths, mut places) = (Vec::new(), Vec::new());
    for (number, kind) in (1..=30).zip(kinds.iter().cycle()) {
        let text = library::shipped(kind).unwrap().text().replacen(
            "\nname = \"",
            &format!("\nname = \"{number} "),
            1,
        );
        let path = folder.join(format!("{number}.toml"));
        fs::write(&path, text + APPARATUS + &relays).unwrap();
        let subject = Subject::new(&Logic::new(&library::plan(&path).unwrap()).unwrap(), None);
        places.push((passes(&subject), subject.tested));
        paths.push(path.display().to_string());
    }
    let mut store = Store::open(&folder.join("r.db"), true).unwrap();
    for age in (0..120).rev() {
        let date = today().saturating_sub(age.months());
        for (passes, tested) in &places {
            let start = Run::starting(tested.clone(), Setting::Field, Way::Sheet, Run::ENTERED);
            let due = passes.iter().filter(|pass| age % months_between(&pass.rule) == 0);
            let entries = |run| {
                let results = due.map(|pass| Entry::Record(Record { run, date, ..pass.clone() }));
                [Entry::Run(start)].into_iter().chain(results).chain([Entry::End { run }]).collect()
            };
            store.add(entries).unwrap();
        }
    }
    paths
}

/// A good result for each row of the checklist.
fn passes(subject: &Subject) -> Vec<Record> {
    let judge = Judge::new(subject, Setting::Field, Some("E1042"));
    let rows = Checklist::new(subject, Procedure::Field, None, |_, _| true).rows;
    let passes = rows.iter().flat_map(|row| {
        let value = match (row.rule, row.design) {
            (_, Some(design)) => &design.to_string(),
            ("236.107", _) => "0",
            ("236.108", _) => "50 megohm",
            ("lamp", _) => "9.2",
            ("motor", _) => "24",
            _ => "pass",
        };
        let mut cells = Cells::default();
        cells.set(Column::Test, row.rule);
        cells.set(Column::Equipment, &row.equipment);
        cells.set(Column::Value, value);
        judge.records(today(), &cells).unwrap()
    });
    passes.collect()
}
