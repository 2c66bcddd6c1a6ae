//! When a signal lets go of a route that it has offered (236.305, .407).
//!
//! An engineer who has seen a proceed aspect may be unable to stop when it is taken away. So the
//! signal holds its route until he has had time to stop, or is known not to be there, or has entered
//! it and route locking has taken over.

use std::collections::HashMap;

use interlocking_core::{Lamps, LeverId, Millis, Position, RouteId, SignalId, TrackId};
use vital_model_check::Lit;
use vital_plans::Worked;
use vital_plans::practice::{ApproachRelease, FalseClear, StopProof, TrainRelease};
use vital_plant::io::Point;

use super::{Builder, Count, Memory, Seen, Time, false_clear};

/// A train takes at least this from one track circuit to the next. Tracks that fail together do not.
pub const ENTRY_TIME: Millis = Millis::seconds(1);

/// How one signal holds its routes.
#[derive(Default)]
pub struct Release {
    pub id: SignalId,
    /// A latch: it may be falsely clear, and so holds every route.
    pub was_falsely_clear: Lit,
    is_falsely_clear: Lit,
    /// Logic that is not ours has restarted since the signal was last clear, or is clearing it now.
    follows_points: Lit,
    /// For each second track, a latch: a train had entered it from the first.
    pub entries: Vec<(TrackId, Lit)>,
    /// Where the practice declares another release by a train, latches: the first track was in use.
    pub were_entered: Vec<Lit>,
    /// For each route, a latch: a train may have seen the signal clear for it.
    pub was_offered: Vec<(RouteId, Lit)>,
    /// Whether it holds each route, before this scan lights any.
    pub(super) holds: HashMap<RouteId, Lit>,
}

pub(super) fn follow(b: &mut Builder<'_>, id: SignalId) -> Release {
    let (plan, signal) = (b.plan, &b.plan.signals[id]);
    let (is_lit, was_lit) = (b.is_lit(id), b.was_lit(id));
    let at_stop = match b.practice.stop_proof {
        StopProof::Wire => b.aig.and(b.now[Point::StopProof(id)], !was_lit),
        StopProof::Internal => !is_lit,
    };
    let (lets_go, is_unproved) =
        (lets_go(b, id, at_stop), b.aig.all(&[!at_stop, !is_lit, !was_lit]));
    let follows_points = match b.standard.is_built_in {
        true => Lit::FALSE,
        false => {
            // At its first power the logic has nothing to forget. A run must not be the more lenient
            // for it, or no script could show a breach that a proof finds from rest.
            let restarts = b.aig.and(b.now[Point::Power], !b.is_first_scan);
            let (_, has_restarted) = b.stick(restarts, !was_lit);
            b.aig.or(has_restarted, is_lit)
        }
    };
    let mut release = Release { id, follows_points, ..Release::default() };

    let is_shunted = !b.now[Point::Track(signal.into)];
    let (has_stood, _) = b.stopwatch(Time::Entry(id), ENTRY_TIME, Count::during(is_shunted));
    let mut entered = Vec::new();
    for &route in &signal.routes {
        let second = plan.routes[route].sections.get(1).map(|section| section.track);
        let in_sequence = second.map_or(Lit::FALSE, |track| release.enters(b, track, has_stood));
        let as_declared = release.enters_as_declared(b, second);
        let enters = b.aig.or(in_sequence, as_declared);
        entered.push(b.aig.and(enters, at_stop));
    }
    let has_any_entered = b.aig.any(&entered);
    (release.was_falsely_clear, release.is_falsely_clear) =
        false_clear::holds_all_routes(b, id, is_unproved, [lets_go, has_any_entered]);

    for (&route, has_entered) in signal.routes.iter().zip(entered) {
        let is_lost = release.is_lost(b, plan.routes[route].levers.iter().copied());
        let kept = b.aig.all(&[!lets_go, !has_entered, !is_lost]);
        let [may_be_clear, runs_time] = false_clear::holds_as_lined(b, route, is_unproved);
        let is_offered = b.aig.or(b.lit[route], runs_time);
        let (was_offered, _) = b.stick(is_offered, kept);
        let is_running = b.aig.and(was_offered, kept);
        release.was_offered.push((route, was_offered));
        release
            .holds
            .insert(route, b.aig.any(&[is_running, may_be_clear, release.is_falsely_clear]));
    }
    release
}

/// Whether the signal's time has run, or no train is near it.
fn lets_go(b: &mut Builder<'_>, id: SignalId, at_stop: Lit) -> Lit {
    let signal = &b.plan.signals[id];
    // A restart puts the lamps out a scan before the proof comes, and its hold counts from then.
    let restarts = b.aig.and(b.now[Point::Power], Lit::TRUE.is(!b.standard.is_built_in));
    let is_lit = b.is_lit(id);
    let goes_out = b.aig.and(restarts, !is_lit);
    let counts = b.aig.or(at_stop, goes_out);
    let (time_run, _) = b.stopwatch(Time::Signal(id), signal.time, Count::since_long(counts));

    let mut near = signal.approach.clone();
    if b.practice.approach_release == ApproachRelease::WithFirstTrack {
        near.push(signal.into);
    }
    let is_clear = b.are_clear(&near);
    let nothing_near = b.aig.and(is_clear, Lit::TRUE.is(!signal.approach.is_empty()));
    let either = b.aig.or(time_run, nothing_near);
    b.aig.and(either, at_stop)
}

impl Release {
    /// Tracks that lose their power look like a train, so these releases need the power-off relay up.
    fn enters_as_declared(&mut self, b: &mut Builder<'_>, second: Option<TrackId>) -> Lit {
        let is_beyond = match (b.practice.train_release, second) {
            (TrainRelease::FirstTrack, _) => Lit::TRUE,
            (TrainRelease::TwoTracks, Some(second)) => !b.clear[second],
            _ => return Lit::FALSE,
        };
        let first = b.plan.signals[self.id].into;
        // The logic may read either track as occupied in the scan in which its time runs out.
        let [was_in, was_beyond] = [!b.clear[first], is_beyond].map(|it| b.stick(it, Lit::FALSE).0);
        self.were_entered.push(was_in);
        let each = [b.aig.or(!b.clear[first], was_in), b.aig.or(is_beyond, was_beyond)];
        b.aig.all(&[each[0], each[1], b.now[Point::TrackPower]])
    }

    /// Whether a train is in the first track and the `second`, and came into them in that order.
    fn enters(&mut self, b: &mut Builder<'_>, second: TrackId, has_stood: Lit) -> Lit {
        if let Some(&(_, latch)) = self.entries.iter().find(|&&(track, _)| track == second) {
            return b.aig.next(latch);
        }
        let first = b.plan.signals[self.id].into;
        let both = b.aig.and(!b.now[Point::Track(first)], !b.now[Point::Track(second)]);
        let was_unshunted = b.recall(Memory::Unshunted(second)).unwrap_or(Lit::FALSE);
        let enters = b.aig.all(&[both, was_unshunted, has_stood]);
        let (latch, has_entered) = b.stick(enters, both);
        self.entries.push((second, latch));
        has_entered
    }

    /// Whether one of these power switches lies against its route, and the logic has followed it.
    ///
    /// Only a person can throw a locked switch. Logic that then restarts takes it as it finds it, and
    /// cannot know that a train was once given another way. Nor does a signal hold one way against
    /// itself when it is clear for another.
    pub(super) fn is_lost(
        &self,
        b: &mut Builder<'_>,
        levers: impl Iterator<Item = (LeverId, Position)>,
    ) -> Lit {
        let plan = b.plan;
        let powered = levers.filter(|&(id, _)| plan.levers[id].worked == Worked::Power);
        let is_thrown =
            b.any(powered.filter(|_| self.follows_points != Lit::FALSE), |b, (id, side)| {
                b.all(&plan.levers[id].ends, |b, &end| b.now[Point::Closed(end, side.opposite())])
            });
        b.aig.and(self.follows_points, is_thrown)
    }

    /// Says why the signal holds a route, and which practice would let it go.
    pub(super) fn words(&self, seen: &Seen<'_>) -> String {
        let (signal, practice) = (&seen.plan.signals[self.id], &seen.plan.practice);
        let is_dark = seen.levels.lamps(self.id) == Lamps::STOP;
        let internal = match seen.lacks(Point::StopProof(self.id)) {
            true => seen.unless(practice.stop_proof, &[StopProof::Internal]),
            false => String::new(),
        };
        if seen.is(self.is_falsely_clear) {
            let unless = internal + &seen.unless(practice.false_clear, &[FalseClear::LinedRoute]);
            return format!("{} may be falsely clear{unless}", signal.name);
        }
        let mut words = format!("a train may have seen {} clear", signal.name);
        if is_dark && !internal.is_empty() {
            words += &internal;
        } else if is_dark && !seen.is_clear(signal.into) {
            let sooner = [TrainRelease::TwoTracks, TrainRelease::FirstTrack];
            words += &seen.unless(practice.train_release, &sooner);
            if !signal.approach.is_empty() && signal.approach.iter().all(|&it| seen.is_clear(it)) {
                words += &seen.unless(practice.approach_release, &[ApproachRelease::ApproachAlone]);
            }
        }
        words
    }
}
