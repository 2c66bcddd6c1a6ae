//! Loss-of-shunt protection (236.309).

use crate::Name::*;
use crate::plant::Plant;
use crate::{Sheet, TrackId};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for track in TrackId::first(plant.tracks.len()) {
        // Drops with the track relay, but is slow to pick up: a light engine on rusty rail can
        // lose its shunt for seconds.
        sheet.timer(TrackClear(track), plant.loss_of_shunt, TrackRelay(track) * InputsFresh);
    }
}
