//! Fuzzes each reader with damaged copies of sound files. None may panic, nor may what uses its result.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use proptest::prelude::*;
use proptest::sample::Index;
use vital_bench::script::{self, Script, Verdict};
use vital_bench::{Bench, BlockFile};
use vital_judge::sheet::Progress;
use vital_logic::microlok::Program;
use vital_logic::{Logic, Names, compile};
use vital_plans::{Plan, Problems, Source, library, table};
use vital_plant::diagram::Diagram;
use vital_procedures::{Pace, Suite};
use vital_records::{Intervals, Judge, Setting, Subject, read_spreadsheet};
use vital_wires::wiring::{self, Role, Wiring};

use super::config;
use crate::fixtures;

const ALDER: &str = include_str!("../../../examples/alder.ml2");
const RULEBOOK: &str = include_str!("../../data/released/0.1.0-first/own.rulebook.toml");
const PRACTICE: &str = include_str!("../../data/released/0.1.0-second/shared.practice.toml");
const ODDITIES: [&str; 18] = [
    "",
    "\n",
    " ",
    "0",
    "-1",
    "1e309",
    "0.0001",
    "99999999999999999999",
    "\"",
    "é",
    "[",
    "}",
    ",",
    ";",
    ":",
    "/*",
    "~(",
    "\u{c}",
];
const SCRIPT: &str = "train A enter west length 500 speed 60\nfoul-time G1 ST for 5m\nswitch 1 reverse\nobstruct 1 normal 3/8\nwait 4.5s\n\
    clear 2E\nswap MT_TR ST_TR\ntrain A poor 4s\nwait 4m\ntrain A reverse\nreport-clear G1\nrestart\nexpect 2E stop for 9m\nexpect 1 out within 5s";

static SIDING: LazyLock<Arc<Logic>> = LazyLock::new(|| Arc::new(fixtures::logic("end-of-siding")));

type Damage = Vec<(u8, Index, Index)>;

fn any_damage() -> impl Strategy<Value = Damage> {
    prop::collection::vec((0..6u8, any::<Index>(), any::<Index>()), 1..4)
}

/// Whole words and lines are moved about, so that the damage gets past the first check.
fn damaged(text: &str, damage: &Damage) -> Source {
    damage.iter().fold(Source::new("damaged", text), |source, (kind, at, with)| {
        let is_in_word = |it: char| it.is_alphanumeric() || "_.-".contains(it);
        let mut parts: Vec<&str> = match kind {
            0 | 1 => source.text().split_inclusive('\n').collect(),
            _ => source
                .text()
                .split_inclusive(|it| !is_in_word(it))
                .flat_map(|it| {
                    <[&str; 2]>::from(it.split_at(it.trim_end_matches(|it| !is_in_word(it)).len()))
                })
                .collect(),
        };
        parts.retain(|it| !it.is_empty());
        parts.push("");
        let words: Vec<_> = (0..parts.len())
            .filter(|&it| it + 1 == parts.len() || parts[it].starts_with(is_in_word))
            .collect();
        match (kind, at.index(parts.len())) {
            (0, at) => parts[at] = "",
            (1, at) => parts[at] = *with.get(&parts),
            (2, at) => parts[at] = *with.get(&ODDITIES),
            _ => parts[*at.get(&words)] = parts[*with.get(&words)],
        }
        Source::new("damaged", &parts.concat())
    })
}

fn source(text: &str, is_damaged: bool, damage: &Damage) -> Source {
    if is_damaged { damaged(text, damage) } else { Source::new("sound", text) }
}

/// A file that a release stored.
fn stored(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/data/released");
    std::fs::read_to_string(folder.join(name)).unwrap()
}

/// Each error must say something.
fn read<T>(result: Result<T, Problems>) -> Option<T> {
    result.map_err(|problems| assert!(problems.to_string().contains("error"))).ok()
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn plans(which in any::<Index>(), damage in any_damage()) {
        let sound = library::names().nth(which.index(library::names().count())).and_then(library::shipped).unwrap();
        let Some(plan) = read(Plan::parse(&damaged(sound.text(), &damage))).map(Arc::new) else { return Ok(()) };
        prop_assert!(!Diagram::of(&plan).svg(&plan).contains("NaN"), "{}", plan.warnings());
        let (suite, logic) = (Suite::new(&plan), Logic::new(&plan));
        // A large plan has millions of steps, so only a sample of its tests is written.
        let mut sample = suite.tests.iter().step_by(suite.tests.len() / 200 + 1);
        prop_assert!(sample.all(|it| !suite.steps(it, Pace::simulated(&plan)).is_empty()));
        prop_assert!(Bench::ready(logic?).is_ok());
    }

    #[test]
    fn scripts(damage in any_damage()) {
        if let Some(script) = read(Script::parse(&damaged(SCRIPT, &damage), SIDING.plan(), &[])) {
            let outcome = script::run(&mut Bench::ready(Arc::clone(&SIDING))?, &script.steps);
            let has_passed = outcome.verdict == Verdict::Passed;
            prop_assert_eq!(outcome.finding.is_none(), has_passed);
            prop_assert!(!has_passed || outcome.times.len() == script.steps.len(), "a step was skipped");
        }
    }

    #[test]
    fn programs_and_names(in_names: bool, damage in any_damage()) {
        let names = include_str!("../../../examples/alder.names.toml");
        let Some(program) = read(Program::parse(&source(ALDER, !in_names, &damage))) else { return Ok(()) };
        let printed = Program::parse(&Source::new("printed", &program.to_string()));
        prop_assert_eq!(printed.err().map(|it| it.to_string()), None, "{}", program.warnings());
        let names = read(Names::default().with(&source(names, in_names, &damage), None, &program, SIDING.plan()));
        if let Some((logic, _)) = names.and_then(|names| read(compile(&SIDING, &program, &names))) {
            _ = Bench::ready(logic);
        }
    }

    #[test]
    fn listings(damage in any_damage()) {
        let numbered = (1..).zip(ALDER.lines()).map(|(number, line)| format!("{number:5}  {line}\n\n"));
        let listing = "MICROLOK II Listing File\nCompiler\nalder.ml2\n".to_owned() + &numbered.collect::<String>();
        read(Program::parse(&damaged(&listing, &damage)));
    }

    #[test]
    fn wiring_files(is_field: bool, damage in any_damage()) {
        let mut sound = Vec::new();
        wiring::draft(SIDING.plan(), if is_field { Role::Field } else { Role::Controller }, None, &mut sound)?;
        read(Wiring::parse(&damaged(&String::from_utf8(sound)?, &damage), SIDING.plan()));
    }

    #[test]
    fn rulebooks_and_practice_files(is_rulebook: bool, damage in any_damage()) {
        let folder = tempfile::tempdir()?;
        for (name, text, is_damaged) in [("own.toml", RULEBOOK, is_rulebook), ("shared.toml", PRACTICE, !is_rulebook)] {
            std::fs::write(folder.path().join(name), source(text, is_damaged, &damage).text())?;
        }
        let keys = "rulebook = 'own.toml'\npractice = 'shared.toml'\n";
        let plan = keys.to_owned() + SIDING.plan().source().text();
        let path = folder.path().join("p.toml").display().to_string();
        if let Some(plan) = read(Plan::parse(&Source::new(path, &plan))) {
            prop_assert!(Bench::ready(Logic::new(&Arc::new(plan))?).is_ok());
        }
    }

    #[test]
    fn control_tables(damage in any_damage()) {
        read(table::compare(SIDING.plan(), &damaged(&stored("0.1.0-second/table.csv"), &damage)));
    }

    #[test]
    fn block_and_progress_files(damage in any_damage()) {
        let folder = tempfile::tempdir()?;
        let blocks = damaged(&stored("0.1.0-first/blocked.toml.blocks"), &damage);
        std::fs::write(folder.path().join("w.toml.blocks"), blocks.text())?;
        read(BlockFile(folder.path().join("w.toml.blocks")).load(SIDING.plan()));

        // The first line is left whole, as nothing after a wrong one is read.
        let progress = stored("0.1.0-first/sim.toml.progress");
        let (header, results) = progress.split_once('\n').unwrap();
        let checksum = header.rsplit('"').nth(1).unwrap();
        let path = folder.path().join("w.toml.progress");
        std::fs::write(&path, format!("{header}\n{}", damaged(results, &damage).text()))?;
        if let Err(error) = Progress::resume(&path, checksum) {
            prop_assert!(error.to_string().ends_with("is damaged"), "{error}");
        }
    }

    #[test]
    fn sites_of_two_units(which in 0..3usize, damage in any_damage()) {
        let plan = fixtures::parse(&Source::new("cedar", &stored("0.1.0-second/cedar.toml")));
        let [vital, office, names] = [(0, "vital.ml2"), (1, "office.gn2"), (2, "vital.names.toml")]
            .map(|(at, name)| source(&stored(&format!("0.1.0-second/{name}")), at == which, &damage));
        let Some(program) = read(Program::parse_site(&vital, &[office])) else { return Ok(()) };
        let Some(names) = read(Names::default().with(&names, Some(0), &program, &plan)) else { return Ok(()) };
        if let Some((logic, _)) = read(compile(&Logic::new(&plan)?, &program, &names)) {
            _ = Bench::ready(logic);
        }
    }

    #[test]
    fn readings_and_intervals(damage in any_damage()) {
        let subject = Subject::new(&SIDING, None);
        let sheet = damaged(include_str!("../../../examples/readings.csv"), &damage);
        read(read_spreadsheet(&sheet.into(), Judge::new(&subject, Setting::Field, None), None));
        read(Intervals::parse(&damaged("format = 1\n[months]\n\"236.107\" = 1\nlamp = 6", &damage)));
    }
}
