//! `vital test --record`

use std::collections::HashMap;
use std::path::PathBuf;

use clap::Args;
use vital_bench::script::{Reading, Verdict};
use vital_judge::sheet;
use vital_logic::Logic;
use vital_plant::io::{Flow, Point};
use vital_procedures::{Procedure, Suite, Test};
use vital_records::{
    Controller, Entry, Grade, Record, Run, Setting, Store, Subject, TimeOfDay, Way, doubt_of_place,
    today,
};
use vital_wires::wiring::{Binding, Role, Wiring};

use super::records::{open_for, question};
use super::{Error, name, tell};

#[derive(Args)]
pub(super) struct RecordArgs {
    /// Add the results to this records file, each as it is made
    #[arg(long, value_name = "FILE", conflicts_with = "list")]
    pub(super) record: Option<PathBuf>,
    /// Who makes the tests. A record of real apparatus needs it
    #[arg(long, value_name = "NAME", requires = "record", value_parser = name)]
    tester: Option<String>,
    /// The outside controller and its program, for the record. A change makes the locking tests due
    #[arg(long, value_name = "TEXT", requires = "wiring", value_parser = name)]
    pub(super) controller: Option<String>,
    /// Record that the wiring leads to the apparatus as it is installed, and not to a bench
    #[arg(long, requires_all = ["record", "wiring"])]
    in_field: bool,
    /// Record the place even if its name is nearly that of another in the file, or it has no railroad's name
    #[arg(long, requires = "record")]
    new_names: bool,
}

pub(super) struct Recorder {
    store: Store,
    run: i64,
    /// Whether the file had been tampered with before this run.
    pub(super) is_unsound: bool,
    procedure: Procedure,
    tester: String,
    /// Each test that has yet to be recorded.
    left: HashMap<(&'static str, String), Planned>,
    /// The names of the doubts that stand.
    doubts: Vec<String>,
    /// Whether results may follow those of the tests, as that of the closing search does.
    has_more: bool,
}

struct Planned {
    /// Of its steps.
    checksum: String,
    is_simulated: bool,
}

impl RecordArgs {
    /// Where results go, and as what.
    pub(super) fn destination(&self) -> String {
        let path = self.record.as_ref().and_then(|it| std::path::absolute(it).ok());
        let controller = self.controller.iter().map(|name| format!(" {name}"));
        format!("{} {}", path.unwrap_or_default().display(), self.in_field)
            + &String::from_iter(controller)
    }

    /// It is checked before any hardware is touched.
    pub(super) fn setting(&self, logic: &Logic, wiring: Option<&Wiring>) -> Result<Setting, Error> {
        let is_simulated = |wiring: &Wiring| {
            let is_wire =
                |it: &Point| matches!(it.flow(), Flow::Input | Flow::Output) && *it != Point::Fresh;
            let is_read = |it: &Point| !matches!(*it, Point::Filament(id, bulb) if !logic.plan().proved_bulbs(id).has(bulb));
            Point::all(logic.plan())
                .into_iter()
                .filter(is_wire)
                .filter(is_read)
                .any(|it| wiring.bindings[it] == Binding::Simulated)
        };
        if self.controller.is_some() && wiring.is_some_and(|it| it.role == Role::Controller) {
            return Err(Error::Usage(
                "--controller names an outside controller, and here the logic is ours".into(),
            ));
        }
        match (wiring.is_none_or(is_simulated), self.in_field) {
            (true, true) => Err(Error::Usage(
                "--in-field cannot be: the wiring leaves some points simulated".into(),
            )),
            (true, false) => Ok(Setting::Simulated),
            _ if self.record.is_some() && self.tester.is_none() => {
                Err(Error::Usage("a record of real apparatus needs --tester".into()))
            }
            (false, in_field) => Ok(if in_field { Setting::Field } else { Setting::Bench }),
        }
    }

    pub(super) fn begin(
        &self,
        subject: impl FnOnce() -> Subject,
        setting: Setting,
        wiring: Option<&Wiring>,
        suite: &Suite,
        tests: &[&Test],
    ) -> Result<Option<Recorder>, Error> {
        let Some(path) = &self.record else { return Ok(None) };
        let procedure = suite.procedure();
        let subject = match wiring.map(|wiring| wiring.role) {
            Some(Role::Field) => subject().in_controller(self.controller.clone()),
            _ => subject(),
        };
        let book = open_for(path, &subject.tested, self.new_names)?;
        question(doubt_of_place(&book, &subject.tested), self.new_names)?;
        let (is_unsound, mut store) = (!book.chain.faults.is_empty(), book.store);
        let planned = |test: &&Test| {
            let checksum = subject.checksums(subject.in_full(test));
            let is_simulated = setting != Setting::Simulated
                && wiring.is_some_and(|wiring| suite.simulates_apparatus(test, wiring));
            ((test.section.rule(), test.subject.to_string()), Planned { checksum, is_simulated })
        };
        let left = tests.iter().map(planned).collect();
        let method =
            wiring.map_or("the generated tests".into(), |it| it.summary(subject.suite.plan()));
        let method = match procedure {
            Procedure::Full => method,
            Procedure::Field => format!("the field procedure; {method}"),
        };
        let doubts = Vec::from_iter(subject.tested.scope.standing().map(|it| it.name.clone()));
        let on_wires = wiring.and_then(|wiring| match wiring.role {
            Role::Field => Some(Controller::Outside),
            Role::Controller => (setting != Setting::Simulated).then_some(Controller::Ours),
        });
        let start = Run::starting(subject.tested, setting, Way::Program, &method);
        let run = store
            .add(|_| vec![Entry::Run(Run { on_wires, planned: Some(tests.len()), ..start })])?;
        tell(format!("Recording run {run} in {}, as {}.\n", path.display(), setting.word()));
        Ok(Some(Recorder {
            store,
            run,
            is_unsound,
            procedure,
            tester: self.tester.clone().unwrap_or("not stated".into()),
            left,
            doubts,
            has_more: wiring.is_none(),
        }))
    }
}

impl Recorder {
    /// A result that a resumed run only repeats is not recorded again.
    pub(super) fn add(&mut self, entry: &sheet::Entry) -> Result<(), Error> {
        let steps = self.left.remove(&(entry.section.rule(), entry.subject.clone()));
        // What follows the tests is no test of apparatus, but the run must not read as a pass without it.
        if steps.is_none() && !(self.has_more && entry.verdict != Verdict::Passed) {
            return Ok(());
        }
        let is_in_doubt = entry.verdict == Verdict::Passed && !self.doubts.is_empty();
        let doubts = is_in_doubt.then(|| {
            format!("every step held, but these doubts stand: {}", self.doubts.join(", "))
        });
        let finding = entry.stopped.iter().map(|(step, _, it)| {
            format!("at step {step}, expected: {}; seen: {}", it.expected, it.seen)
        });
        let was_simulated = steps.as_ref().is_some_and(|it| it.is_simulated);
        let simulated = "its apparatus was simulated, so a pass meets no due date";
        let result = if is_in_doubt { Grade::Incomplete } else { entry.verdict.into() };
        let is_short =
            |it: &Reading| it.measured < it.design && it.judge().0 == Verdict::Incomplete;
        let record = Record {
            run: self.run,
            time: TimeOfDay::now(),
            is_doubtful: entry.verdict == Verdict::Incomplete
                && entry.readings.iter().any(is_short),
            details: entry
                .readings
                .iter()
                .map(ToString::to_string)
                .chain(finding)
                .chain(doubts)
                .chain(was_simulated.then(|| simulated.into()))
                .collect::<Vec<_>>()
                .join("; "),
            steps_sha256: steps.map(|it| it.checksum),
            was_simulated,
            procedure: Some(self.procedure.into()),
            ..Record::new(today(), entry.section.rule(), &entry.subject, result, &self.tester)
        };
        let end = (self.left.is_empty() && !self.has_more).then_some(Entry::End { run: self.run });
        self.store.add(|_| [Entry::Record(record)].into_iter().chain(end).collect())?;
        Ok(())
    }

    /// Call this once the last result is in.
    pub(super) fn finish(&mut self) -> Result<(), Error> {
        if self.has_more {
            self.store.add(|_| vec![Entry::End { run: self.run }])?;
        }
        Ok(())
    }
}
