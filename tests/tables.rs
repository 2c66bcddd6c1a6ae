//! `table` and `logic`.

use serde_json::Value;

use crate::program::{Folder, data, vital};

/// The order of routes, and of conflicts, is free.
fn sorted(mut table: Value) -> Vec<Value> {
    let mut routes = std::mem::take(table["routes"].as_array_mut().unwrap());
    for route in &mut routes {
        let known = ["name", "signal", "exit", "switches", "tracks", "conflicts"];
        route.as_object_mut().unwrap().retain(|key, _| known.contains(&&**key));
        route["conflicts"].as_array_mut().unwrap().sort_by_key(Value::to_string);
    }
    routes.sort_by_key(|route| route["name"].to_string());
    routes
}

#[test]
fn the_control_tables_are_the_known_ones() {
    for plan in ["end-of-siding", "passing-siding", "universal-crossover", "double-junction"] {
        let known = std::fs::read(data(&format!("tables/{plan}.json"))).unwrap();
        let derived = vital(&format!("table {plan} --json")).exits(0).json();
        assert_eq!(sorted(derived), sorted(serde_json::from_slice(&known).unwrap()), "{plan}");
    }
}

#[test]
fn the_table_prints_as_text_and_as_csv() {
    vital("table end-of-siding")
        .exits(0)
        .prints("Signal 2E: approach locking on W1T, W2T, 240 s")
        .prints("2E 1R  to the edge of the plan, at medium speed");
    vital("table end-of-siding --csv")
        .exits(0)
        .prints("\n2E 1R,2E,,medium,1 reverse,1T; ST,240,W1T; W2T,2E 1N; 2WA 1N; 2WB 1R,30,medium-approach,,,,\n");
    vital("table subdivision")
        .exits(0)
        .prints("Locks\n  5 300 s approach")
        .prints("Traffic sections\n  AT, BT");
}

#[test]
fn the_logic_prints_as_microlok() {
    vital("logic end-of-siding")
        .exits(0)
        .prints("2E_TER: SET = 240:SEC CLEAR = 0:SEC;")
        .prints(
            "ASSIGN ~2E_GSR * 2E_RGP * FIELD_OK * (2E_ASR + 2E_TER + 2E_AR + 2E_TTR) TO 2E_ASR;",
        )
        .prints("//vital: KEEP MT_BKR");
}

#[test]
fn every_strange_row_of_a_table_is_listed_at_its_line_and_the_first_get_a_likely_name() {
    let rows = String::from_iter((0..100).map(|number| format!("2E 1N{number},2E\n")));
    let folder = Folder::new().with("t.csv", format!("route,signal\n{rows}"));
    let json = folder.vital("check end-of-siding --table t.csv --json").exits(1).json();
    let mut rows = json["differences"].as_array().unwrap().clone();
    rows.retain(|difference| !difference["line"].is_null());
    assert!(rows.iter().map(|it| it["line"].as_u64().unwrap()).eq(2..102));
    assert_eq!(rows[0]["mend"], "did you mean `2E 1N`?");
    assert_eq!(rows.iter().filter(|it| !it["mend"].is_null()).count(), 20);
}
