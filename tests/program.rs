//! Runs the `vital` program in a folder of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub struct Folder(TempDir);

#[derive(Debug)]
pub struct Output {
    pub status: i32,
    pub out: String,
    pub err: String,
}

/// A file under `tests/data`.
pub fn data(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/data").join(path)
}

/// A file under `examples`.
pub fn example(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples").join(path)
}

pub fn shipped(plan: &str) -> String {
    vital_plans::library::shipped(plan).unwrap().text().into()
}

/// The arguments are split at spaces.
pub fn vital(arguments: &str) -> Output {
    Folder::new().vital(arguments)
}

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    /// A copy of a folder of `tests/data`.
    pub fn copy_of(folder: &str) -> Self {
        Self::copy_at(&data(folder))
    }

    pub fn copy_at(folder: &Path) -> Self {
        let files = folder.read_dir().unwrap().map(|file| file.unwrap());
        files.fold(Self::new(), |folder, file| {
            folder.with(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap())
        })
    }

    #[track_caller]
    pub fn edited(self, name: &str, old: &str, new: &str) -> Self {
        let text = self.read(name);
        assert!(text.contains(old), "there is no `{old}` in {name}");
        self.with(name, text.replace(old, new))
    }

    /// Adds the built-in logic of a plan, as a program that can be altered.
    pub fn with_logic_of(self, plan: &str, name: &str) -> Self {
        let program = self.vital(&format!("logic {plan}")).exits(0).out;
        self.with(name, program)
    }

    /// Answers for these doubts, at the end of a plan that has no waivers.
    pub fn waiving(self, plan: &str, doubts: &[&str]) -> Self {
        let lines = doubts.iter().map(|name| format!("\"{name}\" = \"It is meant.\"\n"));
        let text = format!("{}\n[waivers]\n{}", self.read(plan), String::from_iter(lines));
        self.with(plan, text)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vital"));
        command.current_dir(&self.0).args(arguments.split_whitespace());
        command
    }

    pub fn vital(&self, arguments: &str) -> Output {
        self.command(arguments).output().unwrap().into()
    }

    /// `last` is one argument, whatever spaces it has.
    pub fn vital_with(&self, arguments: &str, last: &str) -> Output {
        self.command(arguments).arg(last).output().unwrap().into()
    }
}

impl From<std::process::Output> for Output {
    fn from(output: std::process::Output) -> Self {
        Self {
            status: output.status.code().expect("it was killed"),
            out: String::from_utf8(output.stdout).unwrap(),
            err: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Output {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "\n{}\n{}", self.out, self.err);
        self
    }

    #[track_caller]
    pub fn prints(self, words: &str) -> Self {
        assert!(self.out.contains(words), "no `{words}` in:\n{}\n{}", self.out, self.err);
        self
    }

    /// On standard error.
    #[track_caller]
    pub fn tells(self, words: &str) -> Self {
        assert!(self.err.contains(words), "no `{words}` in:\n{}", self.err);
        self
    }

    /// The names of the doubts that stand, in the output of `--json`.
    pub fn doubts(&self) -> Vec<String> {
        let json = self.json();
        let standing =
            json["doubts"].as_array().unwrap().iter().filter(|it| it["waived"].is_null());
        standing.map(|doubt| doubt["name"].as_str().unwrap().into()).collect()
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

impl Folder {
    /// How each part of a piece of apparatus stands, as in `2 overdue`. The worst comes first.
    pub fn standings(&self, due_arguments: &str, equipment: &str) -> Vec<String> {
        let json = self.vital(&format!("records due {due_arguments} --json")).json();
        let items =
            json["items"].as_array().unwrap().iter().filter(|it| it["equipment"] == equipment);
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        items
            .map(|it| format!("{} {}", text(&it["part"]), text(&it["standing"])).trim().into())
            .collect()
    }

    /// Enters one of the files of `data/readings` at the shipped end of siding.
    pub fn enter_readings(&self, name: &str) -> Output {
        let sheet = data("readings").join(name).display().to_string();
        self.vital_with(
            "records enter r.db end-of-siding --tester E1 --date 2026-03-19 --csv",
            &sheet,
        )
    }
}
