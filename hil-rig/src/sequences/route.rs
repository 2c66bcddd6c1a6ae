//! Route locking, with sectional and two-track release (236.379).

use interlocking_core::{Device, Millis, RouteId, TrackId};
use vital_plans::Plan;

use super::moves::Move;
use super::rivals::batches;
use super::train::Shunting;
use super::writer::Writer;
use super::{Section, Suite, home_signals};
use crate::bench::Fact;
use crate::field::Work;
use crate::rules::ENTRY_TIME;
use crate::script::Step;

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (_, signal) in home_signals(plan) {
        let mut entries = Vec::new();
        for &id in &signal.routes {
            let route = &plan.routes[id];
            if route.levers.is_empty() && suite.rivals.of(id).is_empty() {
                continue;
            }
            suite.add(Section::Route, &route.name, move |w| {
                // Rivals from the far end of the block have their turn under traffic locking.
                for batch in batches(w.plan, &w.rivals.head_on(w.plan, id).1) {
                    w.run_train(id, &batch, Shunting::Good);
                }
            });
            // Routes that begin alike share the release.
            if route.sections.len() > 1 && !entries.contains(&&route.sections[0]) {
                entries.push(&route.sections[0]);
                suite.add(Section::Route, format!("{} two-track release", route.name), move |w| {
                    no_train(w, id)
                });
            }
        }
    }
}

/// Shunts that go on (`true`) or off, each with the wait that follows it.
type Pattern = Vec<(TrackId, bool, Millis)>;

/// Failures of the first two tracks must not pass for a train.
fn no_train(w: &mut Writer<'_>, id: RouteId) {
    let (plan, route) = (w.plan, &w.plan.routes[id]);
    let [first, second] = [0, 1].map(|at| route.sections[at].track);
    [first, second].into_iter().for_each(|track| w.step(Step::Brisk(track)));
    let (dwell, seen) = (w.pace.dwell(), w.pace.reaction());
    let moment = ENTRY_TIME - w.pace.beat();
    if moment < w.pace.latency.percent(50) {
        w.step(Step::Unable("`latency_ms` is too long to drop two tracks a moment apart"));
    }
    let mut patterns = vec![
        ("The first track alone does not release it.", vec![(first, true, dwell)]),
        (
            "Nor do two tracks that drop together.",
            vec![(second, true, Millis::ZERO), (first, true, dwell)],
        ),
        ("Nor two that drop a moment apart.", vec![(first, true, moment), (second, true, dwell)]),
        ("Nor two that drop in the wrong order.", vec![(second, true, seen), (first, true, dwell)]),
        (
            "Nor the second, once the first has picked up.",
            vec![(first, true, dwell), (first, false, seen), (second, true, seen)],
        ),
    ];
    let seconds = plan.signals[route.signal]
        .routes
        .iter()
        .filter_map(|&other| plan.routes[other].sections.get(1));
    if let Some(beside) =
        seconds.map(|section| section.track).find(|track| !route.tracks.contains(track))
    {
        patterns.push((
            "Nor a second track of another route.",
            vec![(first, true, dwell), (beside, true, seen)],
        ));
    }

    let rivals = batches(plan, w.rivals.of(id)).swap_remove(0);
    w.line_routes(rivals.iter().copied());
    for (note, pattern) in patterns {
        w.note(note);
        w.clear(id);
        // The time in the first track must not be counted from the clearing of the signal.
        w.wait(dwell);
        let near = w.bring_train_near(id);
        try_pattern(w, id, &rivals, near, &pattern);
    }
    w.release(id);

    w.note("Nor does a train release a signal that may have been falsely clear.");
    let near = w.bring_train_near(id);
    w.act(Work::Jam(route.signal, true));
    w.wait(seen);
    w.act(Work::Jam(route.signal, false));
    try_pattern(w, id, &rivals, near, &vec![(first, true, dwell), (second, true, seen)]);
    w.wait_until_free(route.signal);
}

fn try_pattern(
    w: &mut Writer<'_>,
    id: RouteId,
    rivals: &[RouteId],
    near: Option<TrackId>,
    pattern: &Pattern,
) {
    let signal = w.plan.routes[id].signal;
    let moves = w.held_by_signal(id, rivals);
    let mut lasts = w.pace.refusal();
    for &(track, on, wait) in pattern {
        w.set_shunt(track, on);
        if wait > Millis::ZERO {
            w.wait(wait);
        }
        lasts = lasts + wait;
    }
    w.sees([Fact::Stop(signal)]);

    // The tracks themselves hold the route until they read clear. If the time ends before that,
    // only the refusal of a block can show that it is still running.
    let shunts: Vec<_> = w.shunts.iter().copied().filter(|&track| Some(track) != near).collect();
    let (time, clearing) =
        (w.plan.signals[signal].time, w.plan.timing.loss_of_shunt.percent(110) + w.pace.refusal());
    if time > lasts + clearing {
        w.unshunt(shunts);
        w.refuse(&moves);
    } else {
        match time > lasts {
            true => w.refuse(&[Move::Block(Device::Signal(signal))]),
            false => w.step(Step::Unable("the time is too short to tell a release from its end")),
        }
        w.unshunt(shunts);
    }
    w.unshunt(near);
}
