//! The requirements' stopwatches, in a model that counts no time.
//!
//! A stopwatch may run out in any scan, except as the timers of the logic show otherwise. It has run out
//! once a timer has that is no shorter and started no sooner. It has not while a timer still runs that is
//! no longer and started no later. So every real timing is one of the model's.
//!
//! It would not do to take only the latest end of a time that permits a move. A requirement may also
//! permit something for as long as that time has yet to run, such as a release by a train in a track.

use std::collections::{BTreeSet, HashMap};

use interlocking_core::{Millis, RelayId, TrackId};
use typed_index_collections::TiVec;
use vital_model_check::{Aig, Clause, Lit};
use vital_safety::{Clock, Time, Timed};

use super::lag::past;
use super::{Pace, Pairs, Timer};

/// Whether a timer's delay lets it bear a stopwatch out.
pub(super) fn fits(timer: &Timer, timed: &Timed, scan: Millis) -> bool {
    match timed.time.is_deadline() {
        true => scan * (timer.delay.0.div_ceil(scan.0) + 2) <= timed.delay,
        false => timer.delay >= timed.delay,
    }
}

/// The requirements' stopwatches, each tied to some timers of the logic.
pub(super) struct Stopwatches<'a> {
    pub(super) timers: &'a TiVec<RelayId, Option<Timer>>,
    pub(super) ordered: &'a [(RelayId, RelayId, Lit)],
    pub(super) pairs: &'a Pairs,
    pub(super) pace: Pace,
    pub(super) scan: Millis,
    /// The scans by which the links between units put each deadline off.
    pub(super) lag: usize,
    pub(super) is_calm: Lit,
    pub(super) time_passes: Lit,
    pub(super) drawn: Drawn,
}

/// What comes of drawing them.
#[derive(Default)]
pub(super) struct Drawn {
    pub(super) stopwatches: Vec<Timed>,
    /// A latch for whether each had run out.
    pub(super) had_run_out: HashMap<Time, Lit>,
    /// For those that have a timer of their own length, a latch for whether that started no later.
    pub(super) is_behind: HashMap<Time, Lit>,
    /// Each as a timer, for a script to wait out.
    pub(super) waits: Vec<Timer>,
    pub(super) guesses: Vec<(TrackId, Clause)>,
}

impl Clock for Stopwatches<'_> {
    fn has_run_out(&mut self, aig: &mut Aig, timed: Timed) -> Lit {
        self.drawn.stopwatches.push(timed);
        let paired = self.pairs.get(&timed.time).into_iter().flatten();
        let timers = paired.filter_map(|&id| self.timers[id]);
        let timers: Vec<_> = timers.filter(|timer| fits(timer, &timed, self.scan)).collect();
        match timed.time.is_deadline() {
            true => self.deadline(aig, timed, &timers),
            false => self.allowance(aig, timed, &timers),
        }
    }
}

impl Stopwatches<'_> {
    fn guess(&mut self, timed: &Timed, cause: Lit, effect: Lit) {
        self.drawn.guesses.push((timed.near, vec![!cause, effect]));
    }

    fn allowance(&mut self, aig: &mut Aig, timed: Timed, timers: &[Timer]) -> Lit {
        let had_run_out = aig.latch(timed.has_run_out_at_rest);
        let mut reasons = vec![had_run_out];
        for timer in timers {
            // Whether the stopwatch started no later than the timer.
            let is_ahead = aig.latch(timed.has_run_out_at_rest);
            let stays_ahead = aig.and(is_ahead, timed.goes_on);
            let either = aig.or(!timer.is_unbroken, stays_ahead);
            let next = aig.and(timed.runs, either);
            aig.store(is_ahead, next);
            reasons.push(aig.and(timer.is_due, is_ahead));
            self.guess(&timed, timer.ran, is_ahead);
            self.guess(&timed, timer.was_up, had_run_out);
            self.guess(&timed, timer.was_up, timer.ran);
            self.guess(&timed, is_ahead, timed.ran);
        }
        self.guess(&timed, had_run_out, timed.ran);
        if self.pace == Pace::Calm {
            let longer = self.timers.iter().flatten().filter(|timer| timer.delay >= timed.delay);
            reasons.extend(longer.map(|timer| aig.and(timer.is_due, !timer.was_up)));
        }
        reasons.push(self.runs_out_by_itself(aig, timed, had_run_out, timers));
        let any_reason = aig.any(&reasons);
        let has_run_out = aig.and(timed.goes_on, any_reason);
        self.drawn.had_run_out.insert(timed.time, had_run_out);
        aig.store(had_run_out, has_run_out)
    }

    /// Whether a stopwatch that permits something ends in this scan with no timer to show that it must.
    fn runs_out_by_itself(
        &mut self,
        aig: &mut Aig,
        timed: Timed,
        had_run_out: Lit,
        timers: &[Timer],
    ) -> Lit {
        let runs_out = aig.input();
        let mut needs = vec![runs_out, timed.goes_on, !had_run_out];
        if self.pace == Pace::Calm {
            // The wait may end with it, while a longer timer of the logic still runs.
            needs.extend([self.is_calm, self.is_next_to_end(aig, timed)]);
        }
        for timer in timers.iter().filter(|timer| timer.delay <= timed.delay) {
            let is_behind = is_behind(aig, timed, timed.goes_on, timer);
            needs.push(!aig.all(&[is_behind, timer.is_unbroken, !timer.is_due]));
            self.guess(&timed, is_behind, timer.ran);
            self.drawn.is_behind.insert(timed.time, is_behind);
        }
        let is_due = aig.all(&needs);
        self.add_wait(timed, timed.delay, runs_out, is_due);
        is_due
    }

    /// At a calm pace, whether no timer is running that would end before the stopwatch.
    fn is_next_to_end(&self, aig: &mut Aig, timed: Timed) -> Lit {
        let shorter = self.timers.iter().flatten().filter(|timer| timer.delay <= timed.delay);
        let are_still = Vec::from_iter(shorter.map(|timer| aig.or(!timer.ran, timer.was_up)));
        aig.all(&are_still)
    }

    fn add_wait(&mut self, timed: Timed, delay: Millis, runs_out: Lit, is_due: Lit) {
        let Timed { ran, runs, goes_on: is_unbroken, .. } = timed;
        let (relay, was_up) = (None, Lit::FALSE);
        let timer = Timer { relay, delay, ran, was_up, runs_out, is_due, is_unbroken, runs };
        self.drawn.waits.push(timer);
    }

    /// Whether a brief timer that feeds one of `timers` has run since the deadline's start. There is
    /// time to spare for it, so they may start as late as its end.
    fn is_shaping(&self, aig: &mut Aig, timed: Timed, timers: &[Timer]) -> Lit {
        let longest = timers.iter().map(|timer| timer.delay).max().unwrap_or_default();
        let paired = self.pairs.get(&timed.time).map_or(&[][..], Vec::as_slice);
        let briefs = self.ordered.iter().filter(|(_, long, _)| paired.contains(long));
        let briefs = BTreeSet::from_iter(briefs.map(|&(brief, ..)| brief));
        let mut shaping = Vec::new();
        for brief in briefs.into_iter().filter_map(|id| self.timers[id]) {
            if longest + brief.delay + self.scan * 4 <= timed.delay {
                let is_early = aig.latch(false);
                let stays = aig.and(is_early, brief.is_unbroken);
                let either = aig.or(!timed.goes_on, stays);
                let next = aig.all(&[timed.runs, brief.runs, !aig.next(brief.was_up), either]);
                aig.store(is_early, next);
                shaping.push(is_early);
            }
        }
        aig.any(&shaping)
    }

    fn deadline(&mut self, aig: &mut Aig, timed: Timed, timers: &[Timer]) -> Lit {
        // A timer that is read before its coil starts a scan late, so the first two scans are alike.
        let is_old = aig.latch(false);
        let going_on = [past(aig, timed.goes_on, self.lag), vec![timed.goes_on]].concat();
        let has_gone_on = aig.all(&going_on);
        aig.store(is_old, has_gone_on);
        let is_shaping = self.is_shaping(aig, timed, timers);
        let is_under_way = aig.all(&[timed.goes_on, is_old, !is_shaping]);
        let mut needs = match self.pace {
            // The input puts the deadline off, so that a run which leaves it alone is judged strictly.
            Pace::Free => vec![is_under_way, !aig.input()],
            // It passes during the wait, before whatever ends the wait can stop it.
            Pace::Calm => {
                vec![timed.ran, is_old, self.time_passes, self.is_next_to_end(aig, timed)]
            }
        };
        for timer in timers {
            let is_behind = is_behind(aig, timed, is_under_way, timer);
            needs.push(aig.or(!is_behind, timer.was_up));
            self.guess(&timed, is_old, is_behind);
            self.guess(&timed, is_old, timer.ran);
            self.guess(&timed, timed.ran, !timer.was_up);
        }
        self.guess(&timed, is_old, timed.ran);
        // A deadline with no timer is met only if it never starts. Of any other that guess is wrong, and
        // one wrong guess has all the rest proved a second time.
        if timers.is_empty() {
            self.drawn.guesses.push((timed.near, vec![!timed.ran]));
        }
        let is_due = aig.all(&needs);
        // A script acts a scan before the wait ends, and must not do so before the deadline.
        self.add_wait(timed, timed.delay + self.scan * (1 + self.lag as u64), Lit::FALSE, is_due);
        is_due
    }
}

/// A latch: the timer has run unbroken since the stopwatch last ran and was not `under_way`.
fn is_behind(aig: &mut Aig, timed: Timed, is_under_way: Lit, timer: &Timer) -> Lit {
    let latch = aig.latch(false);
    let stays_behind = aig.and(latch, timer.is_unbroken);
    let either = aig.or(!is_under_way, stays_behind);
    let next = aig.all(&[timed.runs, timer.runs, either]);
    aig.store(latch, next);
    latch
}
