//! What the logic is told: inputs from the field, controls from the office, and that it has power.

use super::numbered;
use crate::Name::{self, *};
use crate::plant::Plant;
use crate::{Device, LeverId, Position, Sheet, SignalId, TrackId, all};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    sheet.input(InputsFresh);
    for track in TrackId::first(plant.tracks.len()) {
        sheet.input(TrackRelay(track));
        blocking_controls(sheet, Device::Track(track));
    }
    for (id, lever) in numbered::<LeverId, _>(plant.levers) {
        for position in Position::BOTH {
            lever.ends.iter().for_each(|&end| sheet.input(Detector(end, position)));
            sheet.control(Throw(id, position));
        }
        lever.ends.iter().for_each(|&end| sheet.input(Selector(end)));
        blocking_controls(sheet, Device::Lever(id));
    }
    for signal in SignalId::first(plant.signals.len()) {
        sheet.input(StopProved(signal));
        sheet.control(Clear(signal));
        sheet.control(Cancel(signal));
        blocking_controls(sheet, Device::Signal(signal));
    }

    // After a restart nobody knows which signals were clear, so wait out the longest time.
    let hold = plant.signals.iter().map(|signal| signal.time).max().unwrap_or(plant.loss_of_shunt);
    sheet.timer(PoweredUp, hold, all(None::<Name>));
}

fn blocking_controls(sheet: &mut Sheet<'_>, device: Device) {
    sheet.control(Block(device));
    sheet.control(Unblock(device));
}
