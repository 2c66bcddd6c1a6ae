//! Measures a timer from the outside, and judges the reading with its uncertainty (236.109).

use std::fmt;

use interlocking_core::Millis;
use vital_plans::Plan;
use vital_plant::io::{Control, Levels};

use super::Verdict;
use super::sight::{self, Watch};
use crate::{Action, Bench, Fact, Halt};

/// What is being timed, and so which limits apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Timer {
    /// Approach, time or loss-of-shunt locking.
    Locking,
    /// The power-up hold. It includes the time to boot, so it has no upper limit.
    Hold,
    Cutoff,
}

/// How to take one reading. It counts from the last [`Step::Mark`](super::Step::Mark).
#[derive(Clone, Copy, Debug)]
pub struct Stopwatch {
    pub timer: Timer,
    /// The time on the plan.
    pub design: Millis,
    /// What starts the timer. Only with this can a person take the reading.
    pub start: Option<Action>,
    /// The move to try again and again, where the timer's end shows only in its being allowed.
    pub attempt: Option<Control>,
    pub until: Fact,
    /// The least time between two tries, or two looks.
    pub resolution: Millis,
    /// The most that the bench's own wiring can add to a time, or take from it.
    pub latency: Millis,
    /// `None` for the built-in logic.
    pub leeway: Option<Leeway>,
}

/// What logic of another design is allowed while it is timed.
#[derive(Clone, Copy, Debug)]
pub struct Leeway {
    /// How long it may take to answer one try.
    pub answer: Millis,
    /// How long to wait for a timer that runs long.
    pub patience: Millis,
    /// What puts a control that stands as a level back, between two tries.
    pub reset: Option<Control>,
    /// On wires: whether to leave a request waiting as the time ends, and not to make a fresh one.
    pub awaits_request: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reading {
    pub timer: Timer,
    pub design: Millis,
    pub measured: Millis,
    /// The true time lies within this of the measured one.
    pub uncertainty: Millis,
}

impl Stopwatch {
    /// When to stop waiting for a timer that may never end.
    pub fn patience(&self) -> Millis {
        let share = if self.timer == Timer::Hold { 200 } else { 150 };
        let own = self.design.percent(share) + Millis::seconds(5);
        self.leeway.filter(|_| self.may_run_long()).map_or(own, |leeway| own.max(leeway.patience))
    }

    /// 236.109 has no upper limit. A motor that runs on is no safer for it.
    pub(super) fn may_run_long(&self) -> bool {
        self.leeway.is_some() && self.timer != Timer::Cutoff
    }

    /// The limits, as what was expected.
    pub(super) fn limits(&self) -> String {
        let design = self.design;
        match self.timer {
            Timer::Locking if self.leeway.is_none() => {
                format!("a time from {design} to {}", design.percent(110))
            }
            Timer::Locking | Timer::Hold => format!("a time of {design} or more"),
            Timer::Cutoff => format!("a time within 10 % of {design}"),
        }
    }

    /// `gap` is the time since the last try that was refused.
    pub(super) fn reading(&self, measured: Millis, gap: Millis) -> Reading {
        let uncertainty = gap.max(self.resolution) + self.latency;
        Reading { timer: self.timer, design: self.design, measured, uncertainty }
    }

    /// Takes out what real buses are known to have added, and the doubt that they have not borne out.
    pub(super) fn corrected(&self, reading: Reading, bench: &Bench) -> Reading {
        let Some(hardware) = bench.hardware() else { return reading };
        let told_late = if self.until.signals().is_empty() {
            Millis::ZERO
        } else {
            hardware.wiring.lamp_delay()
        };
        let uncertainty = reading.uncertainty - hardware.unused_latency();
        Reading { measured: reading.measured - told_late, uncertainty, ..reading }
    }

    pub fn words(&self, plan: &Plan) -> String {
        let until = self.until.words(plan);
        match self.attempt {
            Some(control) => format!(
                "{} again and again; read the stopwatch when {until}",
                Action::from(control).words(plan)
            ),
            None => format!("read the stopwatch when {until}"),
        }
    }

    /// `None` if patience runs out.
    pub(super) fn read(&self, bench: &mut Bench, mark: Millis) -> Result<Option<Reading>, Halt> {
        let plan = bench.plan().clone();
        if self.leeway.is_some() && self.attempt.is_none() {
            let miss =
                sight::watch_lit(bench, &[self.until], Watch::Comes, mark + self.patience())?;
            return Ok(miss.is_none().then(|| self.reading(bench.now() - mark, Millis::ZERO)));
        }
        let has_come = |levels: &Levels| self.until.holds(&plan, levels);
        let (mut last_gap, mut tried_at) = (Millis::ZERO, None);
        while bench.now() - mark < self.patience() {
            let mut gap = self.gap(bench.now() - mark);
            if let Some(control) = self.attempt {
                bench.act(control.into())?;
                // On a wire, a try may have had to wait for the last one's pulse to end.
                let last_try = tried_at.replace(bench.now());
                last_gap = last_gap.max(last_try.map_or(Millis::ZERO, |at| bench.now() - at));
            }
            let reset = self.leeway.and_then(|leeway| Some((leeway.reset?, leeway.answer)));
            // A move that was allowed must show before its control is put back.
            let watched = reset.map_or(gap, |(_, answer)| gap.max(answer));
            if bench.run_until(bench.now() + watched, has_come)? {
                return Ok(Some(self.reading(bench.now() - mark, last_gap)));
            }
            if let Some((control, _)) = reset {
                bench.act(control.into())?;
                bench.run_until(bench.now() + self.resolution, |_| false)?;
                gap = watched + self.resolution;
            }
            last_gap = self.attempt.map_or(Millis::ZERO, |_| gap);
        }
        Ok(None)
    }

    /// Tries come closest where the verdict hangs on them.
    pub(super) fn gap(&self, elapsed: Millis) -> Millis {
        let close = (self.design.percent(96)..self.design.percent(115)).contains(&elapsed);
        if close { self.resolution } else { self.design.percent(2).max(self.resolution) }
    }
}

impl Reading {
    /// What a thumb on a stopwatch can add to a time, or take from it.
    pub const THUMB: Millis = Millis(500);

    /// A person can time it again, so the uncertainty never counts toward a pass: the reading itself
    /// must reach the plan's time.
    pub fn judge_by_hand(&self) -> (Verdict, &'static str) {
        match self.judge() {
            _ if self.measured < self.design.percent(90) => {
                (Verdict::Failed, "under the federal limit of 90 %")
            }
            (Verdict::Passed, _) if self.timer != Timer::Cutoff && self.measured < self.design => (
                Verdict::Incomplete,
                "too uncertain to judge against the railroad's limit of 100 %",
            ),
            judged => judged,
        }
    }

    /// For a time that began up to `later` after the stopwatch did. It can only be shorter for that.
    pub(super) fn begun_up_to(self, later: Millis) -> Self {
        let half = later.percent(50);
        Self {
            measured: self.measured - half,
            uncertainty: self.uncertainty + (later - half),
            ..self
        }
    }

    /// The verdict, and unless that is a pass, the limit that it rests on.
    ///
    /// A correct locking timer sits right on the railroad's 100 % limit, so no reading could clear
    /// that limit by its uncertainty. Only the federal limit must be cleared so.
    pub fn judge(&self) -> (Verdict, &'static str) {
        use Verdict::{Failed, Incomplete, Passed};
        let (least, most) = (self.measured - self.uncertainty, self.measured + self.uncertainty);
        let limit = |percent| self.design.percent(percent);
        match self.timer {
            _ if most < limit(90) => (Failed, "under the federal limit of 90 %"),
            Timer::Locking | Timer::Hold if most < limit(100) => {
                (Failed, "under the railroad's limit of 100 %")
            }
            Timer::Locking if least > limit(110) => (Failed, "over the railroad's limit of 110 %"),
            Timer::Cutoff if least >= limit(110) => (Failed, "10 % out, the railroad's limit"),
            _ if least < limit(90) => {
                (Incomplete, "too uncertain to judge against the federal limit of 90 %")
            }
            Timer::Locking if self.measured > limit(110) => {
                (Incomplete, "too uncertain to judge against the railroad's limit of 110 %")
            }
            Timer::Cutoff if self.measured >= limit(110) => {
                (Incomplete, "too uncertain to judge against the railroad's limit of 10 % out")
            }
            _ => (Passed, ""),
        }
    }

    /// Whether its only fault is that it runs over.
    pub fn is_long(&self) -> bool {
        self.measured > self.design && self.measured - self.uncertainty >= self.design.percent(90)
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = 100.0 * self.measured.0 as f64 / self.design.0 as f64;
        write!(
            f,
            "{} ± {}, {percent:.1} % of the plan's {}",
            self.measured, self.uncertainty, self.design
        )
    }
}

#[cfg(test)]
mod tests {
    use Verdict::{Failed, Incomplete, Passed};

    use super::*;

    fn judge(timer: Timer, measured: u64, uncertainty: u64) -> (Verdict, &'static str) {
        let (measured, uncertainty) = (Millis(measured), Millis(uncertainty));
        Reading { timer, design: Millis::seconds(100), measured, uncertainty }.judge()
    }

    #[test]
    fn a_locking_timer_must_run_from_100_to_110_percent() {
        assert_eq!(judge(Timer::Locking, 89_000, 100), (Failed, "under the federal limit of 90 %"));
        assert_eq!(
            judge(Timer::Locking, 99_800, 100),
            (Failed, "under the railroad's limit of 100 %")
        );
        assert_eq!(judge(Timer::Locking, 99_900, 100).0, Passed);
        assert_eq!(judge(Timer::Locking, 110_000, 100).0, Passed);
        assert_eq!(judge(Timer::Locking, 110_100, 100).0, Incomplete);
        assert_eq!(
            judge(Timer::Locking, 110_200, 100),
            (Failed, "over the railroad's limit of 110 %")
        );
        assert_eq!(judge(Timer::Hold, 150_000, 100).0, Passed);
    }

    #[test]
    fn a_slow_hand_on_the_power_switch_excuses_no_short_hold() {
        let (design, uncertainty) = (Millis::seconds(240), Millis(100));
        let verdicts = [231, 245].map(|measured| {
            let reading = Reading {
                timer: Timer::Hold,
                design,
                measured: Millis::seconds(measured),
                uncertainty,
            };
            reading.begun_up_to(Millis::seconds(12)).judge().0
        });
        assert_eq!(verdicts, [Failed, Passed]);
    }

    #[test]
    fn a_cutoff_must_be_within_10_percent() {
        let verdicts = [89_800, 90_000, 90_100, 109_900, 110_000, 110_100]
            .map(|time| judge(Timer::Cutoff, time, 100).0);
        assert_eq!(verdicts, [Failed, Incomplete, Passed, Passed, Incomplete, Failed]);
    }

    #[test]
    fn a_reading_that_may_be_under_90_percent_is_no_pass() {
        assert_eq!(judge(Timer::Locking, 100_000, 10_000).0, Passed);
        assert_eq!(judge(Timer::Locking, 100_000, 10_001).0, Incomplete);
    }
}
