//! A signal may show proceed only into track that is clear (236.205, .311). A train on rusty rail
//! can lose its shunt for seconds, so a track is clear only once its loss-of-shunt time has run.

use interlocking_core::TrackId;
use typed_index_collections::TiVec;
use vital_model_check::Lit;
use vital_plant::io::Point;

use super::requests::Requests;
use super::{Builder, Count, Freed, Memory, Rule, Seen, Time};

impl Builder<'_> {
    pub(super) fn are_clear(&mut self, tracks: &[TrackId]) -> Lit {
        self.all(tracks, |b, &track| b.clear[track])
    }

    pub(super) fn is_any_shunted(&mut self, tracks: &[TrackId]) -> Lit {
        self.any(tracks, |b, &track| !b.now[Point::Track(track)])
    }
}

/// Whether each track is clear.
pub(super) fn tracks(b: &mut Builder<'_>) -> TiVec<TrackId, Lit> {
    let plan = b.plan;
    let time = |id: TrackId| {
        b.near = id;
        let count = Count::since_long(b.now[Point::Track(id)]);
        let (is_clear, was_unshunted) =
            b.stopwatch(Time::LossOfShunt(id), b.standard.loss_of_shunt[id], count);
        b.name(Memory::Unshunted(id), was_unshunted);
        is_clear
    };
    plan.tracks.keys().map(time).collect()
}

/// A call-on leads up to a train that stands beyond the interlocked tracks. The train that is called
/// on runs on sight, so it also stops short of a car that fouls its route.
pub(super) fn draw(b: &mut Builder<'_>, requests: &Requests) {
    for (id, route) in b.plan.routes.iter_enumerated() {
        b.near = b.plan.signals[route.signal].into;
        let calls_on = requests[route.signal].calls_on;
        let own = route.sections.iter().map(|section| section.track);
        let tracks: Vec<_> = own.chain(route.fouls.iter().copied()).collect();
        let (near, far) = tracks.split_at(route.interlocked());
        let mut within_reach = |of: &dyn Fn(&mut Builder<'_>, &[TrackId]) -> Lit| {
            let (near, far) = (of(b, near), of(b, far));
            let far = b.aig.and(far, !calls_on);
            b.aig.or(near, far)
        };
        let is_shunted = within_reach(&|b, tracks| b.is_any_shunted(tracks));
        let is_in_use = within_reach(&|b, tracks| !b.are_clear(tracks));
        let words = move |seen: &Seen<'_>| {
            let route = &seen.plan.routes[id];
            let tracks = match seen.is(calls_on) {
                true => route.sections[..route.interlocked()].iter().map(|it| it.track).collect(),
                false => route.needs_clear(),
            };
            format!("{}, but {}", seen.shows(route.signal), seen.in_use(tracks))
        };
        b.forbid(Rule::TracksClear, [b.lit[id], is_shunted], words);
        b.forbid(Rule::LossOfShunt(Freed::Signal), [b.lit[id], is_in_use, !is_shunted], words);
    }
}
