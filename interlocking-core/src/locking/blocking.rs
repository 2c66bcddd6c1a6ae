//! Blocking devices. They protect people on the track, so they outlast a restart.

use super::route::released_behind;
use super::traffic::{blocks, holders, lines_open};
use super::{each, numbered};
use crate::Name::{self, *};
use crate::plant::{Kind, Plant, TimeLock, Worked};
use crate::{Device, Network, Sheet, all};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for (id, lever) in numbered(plant.levers) {
        match lever.worked {
            Worked::Power => block(sheet, Device::Lever(id), all(None::<Name>)),
            Worked::Hand | Worked::TimeLock(TimeLock { leaving: true, .. }) => {}
            _ => block(sheet, Device::Lever(id), !Unlocked(id)),
        }
    }
    // A block must not promise protection while a train may still accept the signal.
    for (id, _) in numbered(plant.signals).filter(|it| !matches!(it.1.kind, Kind::Intermediate)) {
        block(sheet, Device::Signal(id), ApproachStick(id));
    }
    // A train that merely stands in the track does not bar a block; one that is coming does.
    for (id, track) in numbered(plant.tracks) {
        let nothing_coming = each(track.paths, |path| {
            all([released_behind(&plant.paths[path.index()])]) + PathStick(path)
        });
        // Intermediate signals are permissive, so nothing may be in the whole block, or sent to it.
        let others = blocks(plant, id).step_by(2).flat_map(|block| block.tracks);
        let block_empty = all(others.filter(|&&other| other != id).map(|&other| TrackClear(other)));
        let elsewhere = holders(plant, id).filter(|path| !track.paths.contains(path));
        let nothing_sent = all(elsewhere.map(PathStick)) * lines_open(plant, id);
        block(sheet, Device::Track(id), all(nothing_coming) * block_empty * nothing_sent);
    }
}

fn block(sheet: &mut Sheet<'_>, device: Device, allowed: impl Network) {
    let kept = Blocked(device) * (!Unblock(device) + Block(device));
    sheet.latch(Blocked(device), all([allowed]) * Block(device) + kept);
}
