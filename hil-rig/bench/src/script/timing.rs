//! Takes and judges the readings of a test: by the bench, by a person, or several at once.

use interlocking_core::Millis;
use vital_safety::Basis;

use super::finding::Stop;
use super::runner::Runner;
use super::{LawfulDifference, Leeway, Reading, Stopwatch, Verdict, When};
use crate::{Action, Bench, Halt, Reach};

impl Runner<'_> {
    fn is_read_by_hand(&self, stopwatch: &Stopwatch) -> bool {
        let reader = self.bench.wiring().map(|wiring| stopwatch.who_reads(wiring, &self.plan));
        reader == Some(Reach::Person)
    }

    pub(super) fn get_ready(&mut self, stopwatch: &Stopwatch) -> Result<(), Stop> {
        let Some(start) = stopwatch.start.filter(|_| self.is_read_by_hand(stopwatch)) else {
            return Ok(());
        };
        let (start, then) = (start.words(&self.plan), stopwatch.words(&self.plan));
        let words =
            format!("Have a stopwatch ready. Start it at the next step ({start}), and {then}.");
        Ok(self.bench.prompt(&words, None)?)
    }

    pub(super) fn time(&mut self, stopwatch: &Stopwatch) -> Result<(), Stop> {
        if self.is_read_by_hand(stopwatch) {
            let reading = self.read_by_hand(stopwatch)?.ok_or_else(|| self.never(stopwatch))?;
            self.readings.push(reading);
            return self.judge(stopwatch, reading);
        }
        let leeway = stopwatch.leeway.zip(stopwatch.attempt);
        let (reading, try_at) = match leeway {
            Some(_) if self.bench.hardware().is_none() => {
                match stopwatch.bisect(self.bench, self.mark)? {
                    Some([at, seen]) => {
                        (Some(stopwatch.reading(seen - self.mark, Millis::ZERO)), Some(at))
                    }
                    None => (None, None),
                }
            }
            Some((leeway @ Leeway { reset: None, .. }, control)) => {
                let reading = stopwatch.read_by_tries(self.bench, self.mark, control, leeway);
                (reading.map_err(|halt| self.cut_short(stopwatch, self.mark, halt))?, None)
            }
            _ => {
                let reading = stopwatch.read(self.bench, self.mark);
                let reading = reading.map_err(|halt| self.cut_short(stopwatch, self.mark, halt))?;
                (reading.map(|reading| stopwatch.corrected(reading, self.bench)), None)
            }
        };
        let reading = reading.ok_or_else(|| self.never(stopwatch))?.begun_up_to(self.slack);
        self.readings.push(reading);
        if let Some(at) = try_at {
            self.bench.run_until(at, |_| false)?;
            stopwatch.try_once(self.bench)?;
        }
        self.judge(stopwatch, reading)
    }

    /// A timer that is far too short breaks a safety rule as it ends. The time is still worth telling.
    fn cut_short(&mut self, stopwatch: &Stopwatch, mark: Millis, halt: Halt) -> Stop {
        let has_ended = stopwatch.until.holds(&self.plan, self.bench.levels());
        let Halt::Unsafe(mut violation) = halt else { return halt.into() };
        if has_ended {
            let reading = stopwatch.reading(self.bench.now() - mark, Millis::ZERO);
            let reading = stopwatch.corrected(reading, self.bench);
            violation.seen += &format!("; the time measured is {reading}");
            self.readings.push(reading);
        }
        Halt::Unsafe(violation).into()
    }

    /// The bench still makes the tries if it can, while the person watches.
    fn read_by_hand(&mut self, stopwatch: &Stopwatch) -> Result<Option<Reading>, Stop> {
        let attempt =
            stopwatch.attempt.filter(|&it| self.bench.who_does(it.into()) == Reach::Bench);
        let reset = stopwatch.leeway.and_then(|leeway| leeway.reset);
        let mut controls = attempt.into_iter().chain(attempt.and(reset)).cycle();
        let (mut next, plan) = (self.bench.now(), self.plan.clone());
        let keep_trying = |bench: &mut Bench| {
            let is_over = bench.who_sees(stopwatch.until) == Reach::Bench
                && stopwatch.until.holds(&plan, bench.levels());
            if bench.now() < next || is_over {
                return Ok(());
            }
            next = bench.now() + stopwatch.resolution;
            controls.next().map_or(Ok(()), |control| bench.act(Action::from(control)))
        };
        let task =
            Stopwatch { attempt: stopwatch.attempt.filter(|_| attempt.is_none()), ..*stopwatch };
        let words = format!("Now {}. What does it show?", task.words(&self.plan));
        let measured = self.bench.ask_time(&words, keep_trying)?;
        Ok(measured.map(|measured| {
            let tries = attempt.map_or(Millis::ZERO, |_| stopwatch.resolution + stopwatch.latency);
            let uncertainty = Reading::THUMB.max(tries);
            Reading { timer: stopwatch.timer, design: stopwatch.design, measured, uncertainty }
        }))
    }

    /// Each timer's uncertainty takes in all the time in which it was not being watched.
    pub(super) fn time_each(&mut self, stopwatches: &[Stopwatch]) -> Result<(), Stop> {
        struct Running<'a> {
            stopwatch: &'a Stopwatch,
            mark: Millis,
            /// When it was last tried or looked at, and how long before that the last time was.
            tried_at: Millis,
            gap: Millis,
            reading: Option<Reading>,
        }
        let marks = &self.marks[self.marks.len() - stopwatches.len()..];
        let mut all = Vec::from_iter(stopwatches.iter().zip(marks).map(|(stopwatch, &mark)| {
            Running { stopwatch, mark, tried_at: mark, gap: Millis::ZERO, reading: None }
        }));
        let mut never = None;
        while never.is_none() && all.iter().any(|timer| timer.reading.is_none()) {
            for timer in all.iter_mut().filter(|timer| timer.reading.is_none()) {
                let (stopwatch, now) = (timer.stopwatch, self.bench.now());
                let (elapsed, idle) = (now - timer.mark, now - timer.tried_at);
                if stopwatch.until.holds(&self.plan, self.bench.levels()) {
                    let reading = stopwatch.reading(elapsed, timer.gap.max(idle));
                    timer.reading = Some(stopwatch.corrected(reading, self.bench));
                } else if elapsed > stopwatch.patience() {
                    never = Some(stopwatch);
                } else if let Some(control) = stopwatch.attempt {
                    if idle >= stopwatch.gap(elapsed) {
                        self.bench.act(control.into())?;
                        let now = self.bench.now();
                        (timer.gap, timer.tried_at) = (now - timer.tried_at, now);
                    }
                } else {
                    timer.tried_at = now;
                }
            }
            self.bench.run_one_scan()?;
        }
        // One that could not be judged must not hide another that has failed.
        let mut stops = Vec::from_iter(never.map(|stopwatch| self.never(stopwatch)));
        for timer in &all {
            stops.extend(
                timer.reading.and_then(|reading| self.judge(timer.stopwatch, reading).err()),
            );
        }
        self.readings
            .extend(all.iter().filter_map(|timer| timer.reading).filter(|_| never.is_none()));
        stops.into_iter().min_by_key(|stop| stop.verdict != Verdict::Failed).map_or(Ok(()), Err)
    }

    /// For a timer that did not end.
    fn never(&self, stopwatch: &Stopwatch) -> Stop {
        let seen = match self.is_read_by_hand(stopwatch) {
            true => "the maintainer did not see it end".into(),
            false => {
                let still = stopwatch.until.seen_instead(&self.plan, self.bench.levels());
                format!("{still} after {}", stopwatch.patience())
            }
        };
        let verdict = if stopwatch.may_run_long() { Verdict::Incomplete } else { Verdict::Failed };
        Stop::new(verdict, stopwatch.limits(), seen).by(Basis::Plan)
    }

    fn judge(&mut self, stopwatch: &Stopwatch, reading: Reading) -> Result<(), Stop> {
        let is_by_hand = self.is_read_by_hand(stopwatch);
        match if is_by_hand { reading.judge_by_hand() } else { reading.judge() } {
            (Verdict::Passed, _) => Ok(()),
            _ if stopwatch.may_run_long() && reading.is_long() => {
                // What the logic takes to answer is no part of its timer.
                let answer = stopwatch.leeway.map_or(Millis::ZERO, |leeway| leeway.answer);
                if reading.measured > reading.design.percent(110) + answer {
                    self.note(LawfulDifference::LongTimer);
                }
                Ok(())
            }
            (verdict, limit) => {
                let stop = Stop::new(verdict, stopwatch.limits(), format!("{reading}: {limit}"));
                let is_federal =
                    reading.measured - reading.uncertainty < reading.design.percent(90);
                let stop = stop.shown_by(stopwatch.until.opposite(), When::For(stopwatch.latency));
                Err(stop.by(if is_federal { Basis::Part236("236.109") } else { Basis::Plan }))
            }
        }
    }
}
