//! Carries steps out on a bench, up to the first that does not hold.

use std::sync::Arc;

use interlocking_core::Millis;
use vital_plans::Plan;

use super::step::expectation;
use super::{Need, Reading, Step, Stopwatch, When};
use crate::bench::{Action, Bench, Fact, Halt, Reach};
use crate::points::Levels;

/// How many of the last events a finding keeps.
const EVENTS_KEPT: usize = 25;
const BUSES_KEEP_UP: &str = "buses that keep up";

/// How a test or a script came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Verdict {
    /// Every step held.
    Passed,
    /// A step did not hold, or a safety rule was broken.
    Failed,
    /// It could not be run to its end, so nothing is known.
    Incomplete,
}

/// Only a pass is in lower case, so that the others stand out on a sheet.
impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Passed => "passed",
            Self::Failed => "FAILED",
            Self::Incomplete => "INCOMPLETE",
        })
    }
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub verdict: Verdict,
    /// Unless it passed, what stopped it.
    pub finding: Option<Finding>,
    pub readings: Vec<Reading>,
    /// When each step began, of those that did, and when the last ended.
    pub times: Vec<Millis>,
    pub end: Millis,
    /// Whether it was a bus that stopped it, so that another try may get through.
    pub was_lost: bool,
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub expected: String,
    pub seen: String,
    /// What led up to it.
    pub events: Vec<(Millis, String)>,
}

/// Ends a run.
struct Stop {
    verdict: Verdict,
    expected: String,
    seen: String,
}

impl Stop {
    fn unable(seen: String) -> Self {
        Self { verdict: Verdict::Incomplete, expected: "a test that can be run".into(), seen }
    }
}

impl From<Halt> for Stop {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Unsafe(violation) => Self {
                verdict: Verdict::Failed,
                expected: format!("safety rule: {}", violation.rule.words()),
                seen: violation.seen,
            },
            Halt::Lost(seen) => {
                Self { verdict: Verdict::Incomplete, expected: BUSES_KEEP_UP.into(), seen }
            }
            halt => Self::unable(halt.to_string()),
        }
    }
}

struct Runner<'a> {
    bench: &'a mut Bench,
    plan: Arc<Plan>,
    /// When the stopwatch was started, and how much later the timer may have been.
    mark: Millis,
    slack: Millis,
    readings: Vec<Reading>,
}

/// The first step that this bench cannot carry out, and why.
pub fn barred(bench: &Bench, steps: &[Step]) -> Option<(usize, String)> {
    let (wiring, plan) = (bench.wiring()?, bench.plan());
    steps.iter().enumerate().find_map(|(at, step)| {
        let why = match step.need(wiring, plan) {
            Need::Person if !bench.is_attended() => "it needs a person, and nobody is there",
            Need::Impossible(why) => why,
            _ => return None,
        };
        Some((at, step.words(plan).map_or(why.into(), |words| format!("{words}: {why}"))))
    })
}

pub fn run(bench: &mut Bench, steps: &[Step]) -> Outcome {
    let (plan, mark) = (Arc::clone(bench.plan()), bench.now());
    if let Some((at, why)) = barred(bench, steps) {
        let Stop { verdict, expected, seen } = Stop::unable(why);
        let finding = Some(Finding { expected, seen, events: Vec::new() });
        return Outcome {
            verdict,
            finding,
            readings: Vec::new(),
            times: vec![mark; at + 1],
            end: mark,
            was_lost: false,
        };
    }
    let mut runner = Runner { bench, plan, mark, slack: Millis::ZERO, readings: Vec::new() };
    let mut times = Vec::with_capacity(steps.len());
    let result = steps.iter().try_for_each(|step| {
        times.push(runner.bench.now());
        runner.bench.show(Some(times.len() - 1))?;
        runner.step(step)
    });

    let Runner { bench, readings, plan, .. } = runner;
    let forced = bench.forced().map(|fault| Action::Wire(fault).words(&plan));
    let result = result.and(
        forced.map_or(Ok(()), |words| Err(Stop::unable(format!("a point is forced: {words}")))),
    );
    let was_lost = result.as_ref().is_err_and(|stop| stop.expected == BUSES_KEEP_UP);
    let verdict = result.as_ref().err().map_or(Verdict::Passed, |stop| stop.verdict);
    let finding = result.err().map(|Stop { expected, seen, .. }| {
        let last = &bench.log()[bench.log().len().saturating_sub(EVENTS_KEPT)..];
        Finding {
            expected,
            seen,
            events: last.iter().map(|event| (event.at, bench.words(event.what))).collect(),
        }
    });
    Outcome { verdict, finding, readings, times, end: bench.now(), was_lost }
}

impl Runner<'_> {
    fn step(&mut self, step: &Step) -> Result<(), Stop> {
        match *step {
            Step::Note(_) | Step::Brisk(_) => {}
            Step::Act(action) => self.bench.act(action)?,
            Step::Settle(_) if !self.bench.is_behind() => {}
            Step::Wait(time) | Step::Settle(time) => {
                _ = self.bench.run_until(self.bench.now() + time, |_| false)?
            }
            Step::Expect(ref facts, when)
                if facts.iter().any(|&fact| self.bench.who_sees(fact) != Reach::Bench) =>
            {
                self.expect_by_eye(facts, when)?
            }
            Step::Expect(ref facts, when) => self.expect(facts, when)?,
            Step::Mark => (self.mark, self.slack) = self.bench.mark(),
            Step::Time(stopwatch) => self.time(&stopwatch)?,
            Step::Unable(why) => return Err(Stop::unable(why.into())),
        }
        Ok(())
    }

    fn expect(&mut self, facts: &[Fact], when: When) -> Result<(), Stop> {
        let plan = &*self.plan;
        let untrue = |levels: &Levels| facts.iter().find(|fact| !fact.holds(plan, levels)).copied();
        let (start, seen_all) = (self.bench.now(), !self.bench.is_behind());
        let (deadline, ends_if_true) = match when {
            When::For(time) => (start + time, false),
            When::Until(time) => (self.mark + time, false),
            When::Within(time) => (start + time, true),
        };
        let done = |levels: &Levels| untrue(levels).is_none() == ends_if_true;
        if !seen_all {
            // Facts that the logic has had no scan to change are no evidence.
            self.bench.run_one_scan()?;
        }
        if !done(self.bench.levels()) {
            self.bench.run_until(deadline, done)?;
        }

        let Some(fact) = untrue(self.bench.levels()) else { return Ok(()) };
        let mut seen = fact.seen_instead(plan, self.bench.levels());
        match when {
            When::For(Millis::ZERO) | When::Within(_) => {}
            When::For(_) => seen += &format!(" after {}", self.bench.now() - start),
            When::Until(_) => seen += &format!(" at {}", self.bench.now() - self.mark),
        }
        Err(Stop { verdict: Verdict::Failed, expected: expectation(plan, &[fact], when), seen })
    }

    fn expect_by_eye(&mut self, facts: &[Fact], when: When) -> Result<(), Stop> {
        let (by_wire, by_eye): (Vec<_>, Vec<_>) =
            facts.iter().partition(|&&fact| self.bench.who_sees(fact) == Reach::Bench);
        self.expect(&by_wire, when)?;
        let words: Vec<_> = by_eye.iter().map(|fact| fact.words(&self.plan)).collect();
        let question = match when {
            When::Within(time) => {
                format!("Look, for up to {time}. Has this come true: {}?", words.join(", "))
            }
            _ => format!("Look. Has this been so since the last step: {}?", words.join(", ")),
        };
        match self.bench.confirm(&question)? {
            true => Ok(()),
            false => Err(Stop {
                verdict: Verdict::Failed,
                expected: words.join(", "),
                seen: "the maintainer saw otherwise".into(),
            }),
        }
    }

    fn time(&mut self, stopwatch: &Stopwatch) -> Result<(), Stop> {
        let expected = Reading::limits(stopwatch.timer, stopwatch.design);
        let Some(reading) = stopwatch.read(self.bench, self.mark)? else {
            let still = stopwatch.until.seen_instead(&self.plan, self.bench.levels());
            let seen = format!("{still} after {}", stopwatch.patience());
            return Err(Stop { verdict: Verdict::Failed, expected, seen });
        };
        let reading = reading.begun_up_to(self.slack);
        self.readings.push(reading);
        match reading.judge() {
            (Verdict::Passed, _) => Ok(()),
            (verdict, limit) => {
                Err(Stop { verdict, expected, seen: format!("{reading}: {limit}") })
            }
        }
    }
}
