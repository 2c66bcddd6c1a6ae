//! A workbook is read as a person sees it, or refused by cell.

use crate::program::Folder;

const FORMATS: [&str; 3] = ["xlsx", "xls", "ods"];
const DUE: &str = "r.db end-of-siding --on 2026-03-20";

/// Its dates and testers are merged, its times, units and scales are formats, and its second sheet is hidden.
#[test]
fn each_format_is_read_as_it_is_shown() {
    for format in FORMATS {
        let folder = Folder::new();
        let entered = folder
            .enter_readings(&format!("as-seen.{format}"))
            .exits(1)
            .tells("the sheet `Example`")
            .prints("8.4 V: it must be from 9.0 to 9.5 V; time: 10:00; notes: 80%")
            .prints("2E approach locking: 245 s")
            .prints("Câble 1 & 2: 150 kΩ: under 200 kilohm");
        assert_eq!(entered.out.matches("2026-03-16").count(), 6, "{format}");
        assert!(!entered.out.contains("comment"));
        assert_eq!(folder.standings(DUE, "2E AY"), ["current"], "{format}");
        assert_eq!(folder.standings(DUE, "2E AG"), ["failed"], "{format}");
        assert!(folder.standings(DUE, "switch 1 reverse").iter().all(|it| it == "untested"));
    }
}

#[test]
fn what_cannot_be_read_as_it_is_shown_is_refused_by_cell() {
    let in_each = FORMATS.map(|format| format!("refused.{format}"));
    let faults =
        ["D2, `80%`", "C3, `#DIV/0!`", "A4, the row is hidden", "E5, the column is hidden"];
    let cases = in_each.iter().map(|name| (&**name, &faults[..])).chain([
        ("percent.xlsx", &["cell D2, `80%`"][..]),
        ("error-cells.xlsx", &["cell C2, `#REF!`"]),
        ("formula-nocache.xlsx", &["cell D3", "has a formula, and no value"]),
        ("zero-for-formula.xlsx", &["cell D2", "has a formula, and no value"]),
        ("formula.xls", &["cell D2", "has a formula, and no value"]),
        ("stray-cell.xls", &["cell IV65536"]),
    ]);
    for (name, faults) in cases {
        let folder = Folder::new();
        faults
            .iter()
            .fold(folder.enter_readings(name).exits(2), |output, fault| output.tells(fault));
        assert!(!folder.path("r.db").exists());
    }
}

#[test]
fn the_workbooks_that_a_release_misread_are_read_rightly() {
    for (name, normal, reverse) in [
        ("bare-time.xlsx", "failed", "untested"),
        ("merged-date.xlsx", "current", "current"),
        ("retest.ods", "current", "untested"),
        ("stray-cell.xlsx", "current", "current"),
    ] {
        let folder = Folder::new();
        assert!(!folder.enter_readings(name).out.contains("2026-03-19"), "{name}");
        let of = |side| {
            folder
                .vital(&format!("records due {DUE} --all"))
                .out
                .lines()
                .find(|it| it.contains("236.382") && it.ends_with(side))
                .unwrap()
                .to_lowercase()
        };
        assert!(of("normal").starts_with(normal) && of("reverse").starts_with(reverse), "{name}");
    }
    let hidden = Folder::new().enter_readings("hidden-sheet.xlsx").tells("is hidden");
    assert!(hidden.out.contains("normal") && !hidden.out.contains("reverse"), "{}", hidden.out);
}
