//! What a release stored still opens. Two releases were both 0.1.0.

use crate::program::Folder;

/// These passed with a warning that is now a doubt.
const NOW_IN_DOUBT: [&str; 2] = [
    "test every-key.toml",
    "test alder.toml --wiring sim.toml --only 236.382 --unattended --resume",
];

#[test]
fn each_command_on_stored_files_exits_as_it_did_or_names_a_waiver() {
    for release in ["0.1.0-first", "0.1.0-second"] {
        let folder = Folder::copy_of(&format!("released/{release}"));
        let commands = folder.read("commands.txt");
        assert!(commands.lines().count() > 15);
        for line in commands.lines() {
            let (status, arguments) = line.split_once(' ').unwrap();
            let output = folder.vital(arguments);
            if NOW_IN_DOUBT.contains(&arguments) {
                output
                    .exits(3)
                    .prints(" 0 failed, 0 incomplete")
                    .prints("under [waivers] in the plan");
            } else {
                assert_eq!(
                    output.status.to_string(),
                    status,
                    "{arguments}\n{}{}",
                    output.out,
                    output.err
                );
            }
        }
    }
}

#[test]
fn a_stored_plan_passes_again_with_the_waivers_that_it_is_told_to_add() {
    let folder = Folder::copy_of("released/0.1.0-first");
    let folder = folder.waiving("every-key.toml", &["approach-reach 2E", "spur 11"]);
    folder.vital("test every-key.toml").exits(0);
}

#[test]
fn a_waiver_makes_no_stored_result_due_again() {
    let due = "records due records.db birch.toml --on 2026-03-18 --all";
    let folder = Folder::copy_of("released/0.1.0-second");
    let before = folder.vital(due).prints("current").out;
    assert_eq!(folder.waiving("birch.toml", &["user-bit TEST"]).vital(due).out, before);
}

#[test]
fn stored_results_still_count_toward_their_due_dates() {
    let due = Folder::copy_of("released/0.1.0-first")
        .vital("records due records.db alder-full.toml --on 2026-03-18 --all");
    let current = |test: &str| {
        due.out.lines().any(|line| {
            line.starts_with("current")
                && line.split_whitespace().collect::<Vec<_>>().join(" ").contains(test)
        })
    };
    for test in ["236.379 2E 1N", "236.109 2E approach locking", "236.382 switch 1 normal"] {
        assert!(current(test), "{test} is no longer current:\n{}", due.out);
    }
    assert_eq!(due.out.lines().filter(|line| line.starts_with("FAILED")).count(), 1);
    due.prints("1 due, 8 current.");
}

/// A record and a printed grid each keep a checksum of a test's steps, so those words must not change.
#[test]
fn what_was_recorded_or_printed_is_still_of_todays_steps() {
    let folder = Folder::copy_of("released/0.1.0-second");
    let due = folder.vital("records due records.db birch.toml --on 2026-03-18 --all --json").json();
    let items = due["items"].as_array().unwrap();
    let current = items.iter().filter(|item| item["standing"] == "current");
    let (wires, others): (Vec<_>, Vec<_>) =
        current.partition(|item| item["equipment"] == "cable 1");
    assert_eq!((others.len(), wires.len(), &wires[0]["part"]), (6, 1, &"1".into()));
    assert!(items.iter().any(|item| item["standing"] == "failed" && item["part"] == "2"));
    assert!(items.iter().all(|item| item["standing"] != "changed"), "{due}");

    let editions = |grid: &str| {
        let rows = csv::Reader::from_reader(grid.as_bytes()).into_records().map(Result::unwrap);
        Vec::from_iter(rows.map(|row| format!("{} {} {}", &row[1], &row[2], &row[row.len() - 1])))
    };
    let printed = editions(&folder.read("grid.csv"));
    let today = editions(&folder.vital("records checklist birch.toml --csv").exits(0).out);
    assert!(printed.len() >= 30);
    for row in printed.iter().filter(|row| row.contains("field-")) {
        assert!(today.contains(row), "{row} is no longer printed");
    }
}
