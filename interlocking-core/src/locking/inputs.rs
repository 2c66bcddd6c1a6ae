//! What the logic is told: inputs from the field, controls from the office, and that it has power.

use super::numbered;
use crate::Name::{self, *};
use crate::plant::{Kind, Lever, Plant, Signal, TimeLock, Worked};
use crate::{
    Bulbs, Button, Desk, Device, LeverId, LineId, LineWire, LockContact, PlaceId, Position, Sheet,
    SignalId, TrackId, all,
};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    sheet.input(InputsFresh);
    for place in PlaceId::first(plant.places) {
        Desk::BOTH.into_iter().for_each(|desk| sheet.input(Key(place, desk)));
    }
    for line in LineId::first(plant.lines.len()) {
        LineWire::BOTH.into_iter().for_each(|wire| sheet.input(LineIn(line, wire)));
    }
    for track in TrackId::first(plant.tracks.len()) {
        sheet.input(TrackRelay(track));
        blocking_controls(sheet, Device::Track(track));
    }
    numbered(plant.levers).for_each(|(id, it)| lever(sheet, id, it));
    numbered(plant.signals).for_each(|(id, it)| signal(sheet, id, it));
    buttons(plant).for_each(|(button, place)| {
        sheet.control(button.office());
        place.into_iter().for_each(|_| sheet.control(Local(button)));
    });

    // After a restart nobody knows which signals were clear, so wait out the longest time.
    sheet.timer(PoweredUp, plant.power_up_hold, all(None::<Name>));
}

fn lever(sheet: &mut Sheet<'_>, id: LeverId, lever: &Lever<'_>) {
    for position in Position::BOTH {
        lever.ends.iter().for_each(|&end| sheet.input(Detector(end, position)));
    }
    match lever.worked {
        Worked::Hand | Worked::TimeLock(TimeLock { leaving: true, .. }) => return,
        Worked::Power => lever.ends.iter().for_each(|&end| sheet.input(Selector(end))),
        _ => LockContact::ALL.into_iter().for_each(|contact| sheet.input(Lock(id, contact))),
    }
    if let Worked::TimeLock(TimeLock { normally_open: true, .. }) = lever.worked {
        sheet.input(Releasing(id));
    }
    blocking_controls(sheet, Device::Lever(id));
}

fn signal(sheet: &mut Sheet<'_>, id: SignalId, signal: &Signal<'_>) {
    sheet.input(StopProved(id));
    let proved = signal.aspects.iter().map(|aspect| aspect.proved).fold(Bulbs::NONE, Bulbs::union);
    proved.iter().for_each(|bulb| sheet.input(Filament(id, bulb)));
    if !matches!(signal.kind, Kind::Intermediate) {
        blocking_controls(sheet, Device::Signal(id));
    }
}

/// Every control of a lever or signal, and the control point whose local panel has it too.
pub(super) fn buttons(plant: &Plant<'_>) -> impl Iterator<Item = (Button, Option<PlaceId>)> {
    let throws = numbered(plant.levers)
        .filter(|(_, lever)| matches!(lever.worked, Worked::Power | Worked::OperatorLock))
        .flat_map(|(id, lever)| Position::BOTH.map(|side| (Button::Throw(id, side), lever.place)));
    let requests = numbered(plant.signals).flat_map(|(id, signal)| {
        let buttons = [
            matches!(signal.kind, Kind::Home | Kind::Automatic { .. }).then_some(Button::Clear(id)),
            matches!(signal.kind, Kind::Home).then_some(Button::Cancel(id)),
            signal.call_on.filter(|_| !signal.calls_on_unasked).map(|_| Button::CallOn(id)),
            signal.fleet.then_some(Button::Fleet(id)),
        ];
        buttons.into_iter().flatten().map(|button| (button, signal.place))
    });
    throws.chain(requests)
}

fn blocking_controls(sheet: &mut Sheet<'_>, device: Device) {
    sheet.control(Block(device));
    sheet.control(Unblock(device));
}
