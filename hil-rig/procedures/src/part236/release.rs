//! What may, and may not, pass for a train that releases approach or time locking (236.379).

use std::collections::BTreeSet;

use interlocking_core::{Device, Millis, RouteId, TrackId};
use vital_bench::Fact;
use vital_bench::script::{LawfulDifference, Step, When};
use vital_plans::practice::{ApproachRelease, Feature, TrainRelease};
use vital_plant::field::FieldAction;
use vital_plant::io::Control;
use vital_safety::ENTRY_TIME;

use crate::writer::Writer;
use crate::writer::moves::Move;
use crate::writer::rivals::batches;

/// A shunt that goes on (`true`) or off, with the wait that follows it.
type Change = (TrackId, bool, Millis);

/// Shunts that are no train.
struct Pattern {
    note: &'static str,
    changes: Vec<Change>,
    /// The least that a plan must declare for them to count as one.
    lawful_under: TrainRelease,
}

fn patterns(w: &Writer<'_>, id: RouteId) -> Vec<Pattern> {
    use TrainRelease::{FirstTrack, TwoTracks};
    let (plan, route) = (w.plan, &w.plan.routes[id]);
    let [first, second] = [0, 1].map(|at| route.sections[at].track);
    let (dwell, seen, moment) = (w.pace.dwell(), w.pace.reaction(), ENTRY_TIME - w.pace.beat());
    // Other logic may take a track for occupied until its loss-of-shunt time has run.
    let picked_up = match w.pace.is_patient {
        true => plan.tracks[first].loss_of_shunt.percent(110) + seen,
        false => seen,
    };
    let pattern = |note, lawful_under, changes: &[Change]| Pattern {
        note,
        changes: changes.into(),
        lawful_under,
    };
    let mut patterns = vec![
        pattern("The first track alone does not release it.", FirstTrack, &[(first, true, dwell)]),
        pattern(
            "Nor do two tracks that drop together.",
            TwoTracks,
            &[(second, true, Millis::ZERO), (first, true, dwell)],
        ),
        pattern(
            "Nor two that drop a moment apart.",
            TwoTracks,
            &[(first, true, moment), (second, true, dwell)],
        ),
        pattern(
            "Nor two that drop in the wrong order.",
            TwoTracks,
            &[(second, true, seen), (first, true, dwell)],
        ),
        pattern(
            "Nor the second, once the first has picked up.",
            FirstTrack,
            &[(first, true, dwell), (first, false, picked_up), (second, true, seen)],
        ),
    ];
    let others = plan.signals[route.signal].routes.iter();
    let mut seconds = others.filter_map(|&other| Some(plan.routes[other].sections.get(1)?.track));
    if let Some(beside) = seconds.find(|track| !route.tracks.contains(track)) {
        patterns.push(pattern(
            "Nor a second track of another route.",
            FirstTrack,
            &[(first, true, dwell), (beside, true, seen)],
        ));
    }
    if w.is_field() {
        patterns.truncate(1);
        patterns.extend(entry_timer(w, id));
    }
    let follows = |value| w.follows(|practice| practice.train_release, value);
    patterns.retain(|pattern| !follows(FirstTrack) && !follows(pattern.lawful_under));
    if w.tries_late() {
        let alone = [(second, true, dwell)];
        patterns.push(pattern(
            "The second track alone does not release it.",
            TrainRelease::Sequence,
            &alone,
        ));
    }
    patterns
}

/// Times the second for which the first track must be shunted alone, with no two shunts close together.
/// Our logic counts it from when the second track reads clear, so that is made to come last.
fn entry_timer(w: &Writer<'_>, id: RouteId) -> Option<Pattern> {
    let route = &w.plan.routes[id];
    let [first, second] = [route.sections[0].track, route.sections.get(1)?.track];
    let (dwell, clearing) = (w.pace.dwell(), w.plan.tracks[second].loss_of_shunt);
    let alone = clearing + ENTRY_TIME - w.pace.beat() - dwell;
    let has_time =
        w.plan.signals[route.signal].time > (clearing + dwell) * 3 + w.pace.refusal() * 2;
    let is_fine_enough = !w.pace.has_hands && ENTRY_TIME - w.pace.beat() > w.pace.latency;
    (!w.pace.is_patient && is_fine_enough && has_time && clearing > dwell * 2).then(|| Pattern {
        note: "Nor does a second track that has read clear for only a moment.",
        changes: vec![
            (second, true, dwell),
            (second, false, dwell),
            (first, true, alone),
            (second, true, dwell),
        ],
        lawful_under: TrainRelease::TwoTracks,
    })
}

/// The same for a signal that works by itself, where the field procedure has no sweep to do it.
pub(crate) fn time_entry(w: &mut Writer<'_>, id: RouteId) {
    let Some(pattern) = entry_timer(w, id).filter(|_| w.is_field()) else { return };
    let route = &w.plan.routes[id];
    w.with_lit(id, |w| {
        w.note(pattern.note);
        make(w, &pattern.changes);
        w.stays([Fact::SignalLocked(route.signal, true)]);
        let [first, second] = [0, 1].map(|at| route.sections[at].track);
        w.unshunt([second]);
        w.wait(w.pace.dwell());
        w.shunt(second);
        w.sees([Fact::SignalLocked(route.signal, false)]);
        w.unshunt([first, second]);
    });
}

/// Failures of the first two tracks must not pass for a train.
pub(crate) fn no_train(w: &mut Writer<'_>, id: RouteId) {
    let route = &w.plan.routes[id];
    let [first, second] = [0, 1].map(|at| route.sections[at].track);
    let (dwell, seen) = (w.pace.dwell(), w.pace.reaction());
    if !w.is_field() {
        need_brisk_shunts(w, [first, second]);
    }
    let rivals = batches(w.plan, w.rivals.of(id)).swap_remove(0);
    w.line_routes(rivals.iter().copied());
    for pattern in patterns(w, id) {
        w.note(pattern.note);
        w.clear(id);
        // The time in the first track must not be counted from the clearing of the signal.
        w.wait(dwell);
        let near = w.bring_train_near(id);
        if pattern.lawful_under != TrainRelease::Sequence {
            w.unless(pattern.lawful_under);
        }
        try_pattern(w, id, &rivals, near, &pattern.changes);
    }
    let train = [(first, true, dwell), (second, true, seen)];
    if w.pace.is_patient {
        first_track_holds(w, id, &rivals);
        return train_releases(w, id, &rivals, &train);
    }
    w.release(id);
    if w.can_jam() && !w.is_field() {
        w.note("Nor does a train release a signal that may have been falsely clear.");
        let near = w.bring_train_near(id);
        w.act(FieldAction::Jam(route.signal, true));
        w.wait(seen);
        w.act(FieldAction::Jam(route.signal, false));
        try_pattern(w, id, &rivals, near, &train);
        w.wait_until_free(route.signal);
    }
}

fn need_brisk_shunts(w: &mut Writer<'_>, tracks: [TrackId; 2]) {
    for track in tracks {
        w.step(Step::Brisk(track));
    }
    if ENTRY_TIME - w.pace.beat() < w.pace.latency.percent(50)
        && w.follows(|practice| practice.train_release, TrainRelease::Sequence)
    {
        w.step(Step::Unable(
            "the latency of the buses is too long to drop two tracks a moment apart",
        ));
    }
}

/// Whether a clear approach alone lets go shows only once the first track has cleared again.
fn first_track_holds(w: &mut Writer<'_>, id: RouteId, rivals: &[RouteId]) {
    let route = &w.plan.routes[id];
    let mut approach = w.plan.signals[route.signal].approach.iter().copied();
    let Some(near) = approach.find(|track| !route.tracks.contains(track)) else { return };
    if !w.is_field()
        && w.follows(|practice| practice.approach_release, ApproachRelease::WithFirstTrack)
        && !w.follows(|practice| practice.train_release, TrainRelease::FirstTrack)
    {
        w.note("A clear approach does not release it while the first track is occupied.");
        w.clear(id);
        w.unless(ApproachRelease::ApproachAlone);
        let dwell = w.pace.dwell();
        try_pattern(
            w,
            id,
            rivals,
            Some(near),
            &[(route.tracks[0], true, dwell), (near, true, dwell)],
        );
    }
}

/// Finds out, by its effect, whether a train releases the route before its time has run.
fn train_releases(w: &mut Writer<'_>, id: RouteId, rivals: &[RouteId], train: &[Change]) {
    let signal = w.plan.routes[id].signal;
    w.note("A train that enters the route may release it.");
    let takes =
        w.pace.dwell() + w.pace.patience(w.plan.longest_loss_of_shunt()) + w.pace.refusal() * 3;
    let is_required = w.plan.practice.requires.contains(&Feature::TwoTrackRelease);
    if w.plan.signals[signal].time <= takes && is_required {
        w.step(Step::Unable("the time is too short to tell a release from its end"));
    }
    if w.plan.signals[signal].time > takes && w.looks_for(Feature::TwoTrackRelease) {
        w.clear(id);
        w.wait(w.pace.dwell());
        let near = w.bring_train_near(id);
        let moves = w.held_by_signal(id, rivals);
        make(w, train);
        w.unshunt(train.iter().map(|&(track, ..)| track));
        w.offer(LawfulDifference::Lacks(Feature::TwoTrackRelease), &moves);
        w.unshunt(near);
    }
    w.release(id);
}

/// A failure of track power drops every track, as a train would, and must release nothing.
pub(crate) fn lose_track_power(w: &mut Writer<'_>, id: RouteId) {
    let signal = w.plan.routes[id].signal;
    let rivals = batches(w.plan, w.rivals.of(id)).swap_remove(0);
    w.line_routes(rivals.iter().copied());
    for is_cancelled in [false, true].into_iter().take(if w.is_field() { 1 } else { 2 }) {
        w.note(match is_cancelled {
            false => "A failure of track power, with the signal clear, releases nothing.",
            true => "Nor does one while its time runs.",
        });
        w.clear(id);
        w.wait(w.pace.dwell());
        let near = w.bring_train_near(id);
        let moves = w.held_by_signal(id, &rivals);
        if is_cancelled {
            w.act(Control::Stop(signal));
            w.step(Step::Mark);
            w.wait(w.pace.reaction());
        }
        w.act(FieldAction::Outage(true));
        if !is_cancelled {
            w.step(Step::Mark);
        }
        w.sees([Fact::Stop(signal)]);
        w.wait(w.pace.dwell());
        w.cancel(signal);
        w.act(FieldAction::Outage(false));
        let clearing = w.plan.longest_loss_of_shunt().percent(110) + w.pace.reaction();
        w.wait(clearing);
        let spent = clearing + w.pace.dwell() + w.pace.refusal() * 3;
        match w.plan.signals[signal].time {
            time if time > spent && w.is_field() => w.refuse(&moves),
            time if time > spent => w.refuse_throughout(&moves, time),
            _ => w.step(Step::Unable("the time is too short to tell a release from its end")),
        }
        if w.is_field() {
            w.release(id)
        } else {
            w.wait_until_free(signal)
        }
        w.unshunt(near);
    }
}

/// Returns how long the changes take.
fn make(w: &mut Writer<'_>, changes: &[Change]) -> Millis {
    for &(track, on, wait) in changes {
        w.set_shunt(track, on);
        if wait > Millis::ZERO {
            w.wait(wait);
        }
    }
    changes.iter().fold(Millis::ZERO, |total, &(.., wait)| total + wait)
}

fn try_pattern(
    w: &mut Writer<'_>,
    id: RouteId,
    rivals: &[RouteId],
    near: Option<TrackId>,
    changes: &[Change],
) {
    let signal = w.plan.routes[id].signal;
    let moves = w.held_by_signal(id, rivals);
    if w.pace.is_patient {
        w.step(Step::Mark);
    }
    let lasts = w.pace.refusal() + make(w, changes);
    w.sees([Fact::Stop(signal)]);

    // The tracks themselves hold the route until they read clear. If the time ends before that,
    // only the refusal of a block can show that it is still running.
    let shunts: Vec<_> = w.shunts.iter().copied().filter(|&track| Some(track) != near).collect();
    let touched = changes.iter().map(|&(track, ..)| track).filter(|&track| Some(track) != near);
    let touched = Vec::from_iter(BTreeSet::from_iter(touched));
    let reads_clear = w.loss_of_shunt(&touched).percent(110);
    let time = w.plan.signals[signal].time;
    if w.pace.is_patient {
        // A request that no train has used would clear the signal again.
        w.act(Control::Stop(signal));
    }
    let lift = |w: &mut Writer<'_>| shunts.iter().for_each(|&track| w.set_shunt(track, false));
    match (time > lasts + reads_clear + w.pace.refusal(), w.pace.is_patient) {
        (true, false) => {
            lift(w);
            w.wait_until_clear(&touched);
            w.refuse(&moves);
        }
        (true, true) => {
            lift(w);
            w.wait(reads_clear + w.pace.reaction());
            w.refuse(&moves);
            // The tracks of other logic may take longer to read clear, and hide a release until then.
            if !w.is_field() && time > lasts + reads_clear + w.pace.refusal() * 3 {
                w.note("After those shunts, the route is still held at the end of its time.");
                w.expect([], When::Until(time - w.pace.refusal()));
                w.refuse(&moves);
            }
        }
        (false, is_patient) => {
            match time > lasts {
                true if is_patient || !w.can_block(Device::Signal(signal)) => {
                    w.stays([Fact::SignalLocked(signal, true)])
                }
                true => w.refuse(&[Move::Block(Device::Signal(signal))]),
                false if is_patient => {}
                false => {
                    w.step(Step::Unable("the time is too short to tell a release from its end"))
                }
            }
            lift(w);
            w.wait_until_clear(&touched);
        }
    }
    w.unshunt(near);
}
