//! Runs the tests one after another, on a real bench.

use std::collections::BTreeSet;
use std::fmt;

use interlocking_core::Millis;

use super::{Entry, Progress, hours_and_minutes};
use crate::bench::script::{self, Need, Verdict};
use crate::bench::{Action, Bench, Halt};
use crate::judge::sequences::{Pace, Suite, Test};
use crate::plant::io::Control;
use crate::wires::wiring::Wiring;

/// A test is begun this often, if the buses or the logic fall behind during it. One that failed never is again.
const TRIES: usize = 3;

/// What a run will take.
#[derive(Default)]
pub struct Estimate {
    tests: usize,
    time: Millis,
    prompts: usize,
    /// The tests that will be incomplete without being tried.
    barred: usize,
}

impl Estimate {
    /// Runs the tests on a simulated plant that is `ready`, at the pace of the wiring.
    pub fn of<'a>(
        suite: &Suite,
        tests: impl Iterator<Item = &'a Test>,
        ready: &Bench,
        wiring: &Wiring,
        is_attended: bool,
    ) -> Self {
        let plan = suite.plan();
        let [pace, tight] =
            [true, false].map(|allows| Pace::wired(plan, &wiring.allowing_for_loss(allows)));
        let mut estimate = Self { time: plan.power_up_hold(), ..Self::default() };
        for test in tests {
            let steps =
                suite.steps(test, if has_time_for(suite, test, pace) { pace } else { tight });
            let needs = || steps.iter().map(|step| step.need(wiring, plan));
            estimate.tests += 1;
            if needs().max() > Some(if is_attended { Need::Person } else { Need::Nothing }) {
                estimate.barred += 1;
                continue;
            }
            estimate.prompts += needs().filter(|&need| need == Need::Person).count();
            let time = script::run(&mut ready.clone(), &steps).end;
            // The buses take a part of their latency at each step that waits for something.
            let waits = steps.iter().filter(|step| step.is_check()).count();
            estimate.time = estimate.time
                + time
                + wiring.latency.percent(10) * waits as u64
                + wiring.latency * 3
                + Millis::seconds(1);
        }
        estimate
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = if self.tests == 1 { "" } else { "s" };
        write!(f, "{} test{plural} will take about {}", self.tests, hours_and_minutes(self.time))?;
        if self.prompts > 0 {
            write!(f, ", and the time for {} steps by hand or eye", self.prompts)?;
        }
        if self.barred > 0 {
            write!(
                f,
                "; {} need a person or a point that is not there, and will be incomplete",
                self.barred
            )?;
        }
        f.write_str(".")
    }
}

fn has_time_for(suite: &Suite, test: &Test, pace: Pace) -> bool {
    !suite.steps(test, pace).iter().any(|step| matches!(step, script::Step::Unable(_)))
}

/// The pace of a bench for one test. On wires, a test that has no time for a lost frame goes without it.
pub fn pace_for(suite: &Suite, test: &Test, bench: &mut Bench) -> Pace {
    bench.allow_for_loss(true);
    if bench.hardware().is_some() && !has_time_for(suite, test, Pace::of(bench)) {
        bench.allow_for_loss(false);
    }
    Pace::of(bench)
}

/// Reports each test in order. Once the bench is lost for good, the rest are incomplete.
pub fn run_wired<E: From<std::io::Error>>(
    suite: &Suite,
    bench: &mut Bench,
    verbose: bool,
    progress: &mut Progress,
    mut report: impl FnMut(Entry) -> Result<(), E>,
) -> Result<(), E> {
    let (mut halted, mut slowness) = (None::<Halt>, Millis::ZERO);
    for test in &suite.tests {
        if let Some(entry) = progress.finished(test) {
            report(Entry { section: test.section, ..entry.clone() })?;
            continue;
        }
        let entry = match halted
            .clone()
            .map_or_else(|| run_one(suite, test, bench, &mut slowness, verbose, progress), Err)
        {
            Ok(entry) => entry,
            Err(halt) => Entry::not_run(test, halted.insert(halt)),
        };
        // A result that a resumed run will keep must be in the records already.
        report(entry.clone())?;
        progress.record(&entry)?;
    }
    // The last test may have left a shunt or a block.
    if halted.is_none() && bench.needs_tidying() {
        halted = bench.tidy().err();
    }
    if matches!(halted, None | Some(Halt::Unable(_))) && !bench.needs_tidying() {
        progress.note_blocks(&[])?;
    }
    Ok(())
}

fn run_one(
    suite: &Suite,
    test: &Test,
    bench: &mut Bench,
    slowness: &mut Millis,
    verbose: bool,
    progress: &mut Progress,
) -> Result<Entry, Halt> {
    let untimed = pace_for(suite, test, bench);
    if script::barred(bench, &suite.steps(test, untimed)).is_some() {
        return Ok(Entry::run(suite, test, bench, untimed, false));
    }
    bench.measure_buses()?;
    let mut pace = pace_for(suite, test, bench);
    pace.slowness = *slowness;
    let (steps, mut tries) = (suite.steps(test, pace), 1..=TRIES);
    let blocks = steps.iter().flat_map(script::Step::actions).filter_map(|action| match *action {
        Action::Control(Control::Block(device)) => Some(suite.plan().name_of(device)),
        _ => None,
    });
    let blocks = Vec::from_iter(BTreeSet::from_iter(blocks));
    loop {
        if script::barred(bench, &steps).is_some() {
            return Ok(Entry::run(suite, test, bench, pace, false));
        }
        bench.come_to_rest()?;
        progress
            .note_blocks(&blocks)
            .map_err(|why| Halt::Unable(format!("the progress cannot be saved: {why}")))?;
        let entry = Entry::run(suite, test, bench, pace, verbose);
        if entry.verdict != Verdict::Passed {
            bench.doubt_rest();
        }
        // A refusal shows nothing if it was watched for less time than the logic takes to answer.
        let was_hasty = entry.verdict == Verdict::Passed && entry.lateness > Millis::ZERO;
        if was_hasty {
            pace = pace.slower_by(entry.lateness);
            *slowness = pace.slowness;
        }
        if !entry.was_lost && !was_hasty {
            return Ok(entry);
        }
        if tries.next() == Some(TRIES) {
            let why = Halt::Unable("the logic answers later each time that it is tried".into());
            return Ok(if was_hasty { Entry::not_run(test, &why) } else { entry });
        }
    }
}
