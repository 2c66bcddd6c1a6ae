//! Route and traffic locking, with sectional release (236.379, .381, .405).
//!
//! Each path through a track circuit has a stick. All of a route's sticks drop when it is set, and
//! pick up one after another behind the train. Routes reach through the block to the next signal,
//! so the same sticks hold the direction of traffic.

use super::{each, numbered};
use crate::Name::*;
use crate::plant::{Path, Plant};
use crate::{Network, PathId, Sheet, TrackId, all};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for (id, path) in numbered(plant.paths) {
        let not_set = all(each(path.routes, |route| !RouteSet(route)));
        let no_false_clear = all(each(path.signals, IndicationStick));
        let passed = TrackClear(path.track) * released_behind(path);
        sheet.relay(PathStick(id), not_set * no_false_clear * (PathStick(id) + passed));
    }
    for (id, path) in numbered(plant.paths) {
        sheet.relay(PathFree(id), free_but_for(plant, path.track, &[id]));
    }
    // Routes share their paths, so a lever that only one of them needs has a stick of its own.
    for (id, route) in numbered(plant.routes).filter(|(_, route)| route.has_flank) {
        let passed = PathStick(route.paths[route.interlocked - 1]);
        sheet.relay(
            FlankStick(id),
            !RouteSet(id) * IndicationStick(route.signal) * (FlankStick(id) + passed),
        );
    }
}

/// Closed when neither a signal nor a train in the rear holds the path.
pub(super) fn released_behind(path: &Path<'_>) -> impl Network {
    all(path.behind_signal.map(ApproachStick)) * all(each(path.behind, PathStick))
}

/// Closed when the track is clear, and no path through it is locked other than a route's `own`.
pub(super) fn free_but_for(plant: &Plant<'_>, track: TrackId, own: &[PathId]) -> impl Network {
    let others = plant.tracks[track.index()].paths.iter().filter(|path| !own.contains(path));
    TrackClear(track) * all(others.map(|&path| PathStick(path)))
}
