//! What a release stored still opens, and what was written against it still compiles.

use sha2::{Digest, Sha256};

use crate::program::{Desk, data, example};

/// A desk with a copy of every file that release 0.1.0 read or wrote.
fn stored() -> Desk {
    let files = data("released/0.1.0").read_dir().unwrap().map(|file| file.unwrap());
    files.fold(Desk::new(), |desk, file| {
        desk.with(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap())
    })
}

#[test]
fn each_command_on_stored_files_exits_as_it_did() {
    let desk = stored();
    let commands = desk.read("commands.txt");
    assert!(commands.lines().count() > 15);
    for line in commands.lines() {
        let (status, arguments) = line.split_once(' ').unwrap();
        let output = desk.vital(arguments);
        assert_eq!(output.status.to_string(), status, "{arguments}\n{}{}", output.out, output.err);
    }
}

#[test]
fn stored_results_still_count_toward_their_due_dates() {
    let due = stored().vital("records due records.db alder-full.toml --on 2026-03-18 --all");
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

/// The workspace compiles these, so leaving them as they are keeps the released interface.
#[test]
fn the_released_examples_are_unchanged() {
    for (path, digest) in [
        ("plan_test.rs", "71f6b9f9dfbbd2fe"),
        ("embedded/src/controller.rs", "89d0e09cc34a664b"),
        ("embedded/src/main.rs", "30f9f70447e5ec86"),
        ("embedded/src/plant.rs", "f5493d5bac7f28da"),
        ("embedded/src/port.rs", "79a4c98bf4df0b1a"),
    ] {
        let bytes = Sha256::digest(std::fs::read(example(path)).unwrap());
        let hex: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
        assert!(hex.starts_with(digest), "examples/{path} has been changed");
    }
}
