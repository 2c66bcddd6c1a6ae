//! Blocking devices. They protect people on the track, so they outlast a restart.

use super::route::released_behind;
use super::{each, numbered};
use crate::Name::{self, *};
use crate::plant::Plant;
use crate::{Device, LeverId, Network, Sheet, SignalId, all};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for lever in LeverId::first(plant.levers.len()) {
        block(sheet, Device::Lever(lever), all(None::<Name>));
    }
    // A block must not promise protection while a train may still accept the signal.
    for signal in SignalId::first(plant.signals.len()) {
        block(sheet, Device::Signal(signal), ApproachStick(signal));
    }
    // A train that merely stands in the track does not bar a block; one that is coming does.
    for (id, track) in numbered(plant.tracks) {
        let nothing_coming = each(track.paths, |path| {
            all([released_behind(&plant.paths[path.index()])]) + PathStick(path)
        });
        block(sheet, Device::Track(id), all(nothing_coming));
    }
}

fn block(sheet: &mut Sheet<'_>, device: Device, allowed: impl Network) {
    let kept = Blocked(device) * (!Unblock(device) + Block(device));
    sheet.latch(Blocked(device), all([allowed]) * Block(device) + kept);
}
