//! What asks for a signal: the office, a train at an automatic interlocking, or a hand switch.

use super::desk::sent;
use super::each;
use crate::Name::*;
use crate::plant::{Kind, Plant, Signal};
use crate::{Button, Device, Network, PathId, Position, Sheet, SignalId, all, any};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>, id: SignalId, signal: &Signal<'_>) {
    match signal.kind {
        Kind::Intermediate => {}
        Kind::Home => from_office(plant, sheet, id, signal),
        Kind::Automatic { away, rivals } => from_train(sheet, id, signal, away, rivals),
        Kind::Leaving(lever) => sheet
            .relay(Request(id), Correspondence(lever, Position::Reverse) * no_block(id, signal)),
    }
}

fn no_block(id: SignalId, signal: &Signal<'_>) -> impl Network {
    !Blocked(Device::Signal(id)) * all(each(signal.routes, |route| !LinedIntoBlock(route)))
}

/// The request waits for its route. A train that takes the route uses it up, unless it is fleeted.
fn from_office(plant: &Plant<'_>, sheet: &mut Sheet<'_>, id: SignalId, signal: &Signal<'_>) {
    let sent = |button: fn(SignalId) -> Button| sent(button(id), signal.place);
    let clear = sent(Button::Clear);
    let call_on = signal.call_on.filter(|_| !signal.calls_on_unasked).map(|_| sent(Button::CallOn));
    let fleet = signal.fleet.then(|| sent(Button::Fleet));

    let unfleeted = || signal.routes.iter().filter(|route| !plant.routes[route.index()].fleet);
    let renewed = fleet.map(|_| Fleeting(id) * all(unfleeted().map(|&route| !RouteSet(route))));
    let unused = TrackClear(signal.first) + !SignalSet(id) + any(renewed);
    // A new desk inherits the routes that are set, but no request that could surprise it.
    let inherited =
        all(signal.place.map(|place| Steady(place) + SignalSet(id) * TrackClear(signal.first)));
    let asked = PoweredUp * (clear + any(call_on) + any(fleet));
    let kept = Request(id) * unused * inherited;
    sheet.relay(Request(id), !sent(Button::Cancel) * no_block(id, signal) * (asked + kept));

    if signal.calls_on_unasked {
        let none_clear = all(each(signal.routes, |route| !RouteClear(route)));
        sheet.relay(CallingOn(id), Request(id) * none_clear);
    }
    // The last control says what kind of request it is. Of several, the most restrictive does.
    if let Some(call_on) = call_on {
        let kept = CallingOn(id) * !clear * all(fleet.map(|fleet| !fleet));
        sheet.relay(CallingOn(id), Request(id) * (call_on + kept));
    }
    if let Some(fleet) = fleet {
        let kept = Fleeting(id) * all(signal.place.map(Steady));
        let plain = !clear * all(call_on.map(|call_on| !call_on));
        sheet.relay(Fleeting(id), Request(id) * plain * (fleet + kept));
    }
}

/// The approach reads occupied through a loss of shunt, so the route stands (236.309(a)).
///
/// `clear` is the crew's push button. It asks again for a train that has given way, and makes
/// the others give way to one that is waiting. Their time then runs.
fn from_train(
    sheet: &mut Sheet<'_>,
    id: SignalId,
    signal: &Signal<'_>,
    away: &[PathId],
    rivals: &[SignalId],
) {
    let occupied = || any(each(signal.approach, |track| !TrackClear(track)));
    let going_away = !TrackClear(signal.first) * any(each(away, |path| !PathStick(path)));
    let displaced = any(each(rivals, |rival| Clear(rival) * Request(rival)));
    sheet.relay(Yielded(id), occupied() * !Clear(id) * (going_away + displaced + Yielded(id)));
    sheet.relay(
        Request(id),
        PoweredUp * InputsFresh * occupied() * !Yielded(id) * no_block(id, signal),
    );
}
