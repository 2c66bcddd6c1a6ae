//! Power switches: locking, control, detection and the motor cut-off (236.303, .307, .379, .382).

use super::desk::sent;
use super::{each, numbered};
use crate::Name::*;
use crate::plant::{Lever, Plant, Worked};
use crate::{Button, Device, LeverId, Millis, Network, Position, Sheet, all};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for (id, lever) in numbered(plant.levers).filter(|it| matches!(it.1.worked, Worked::Power)) {
        sheet.relay(LeverFree(id), free(lever));
        sheet.relay(InMotor(id), all(each(lever.ends, Selector)) * InputsFresh);

        for position in Position::BOTH {
            accept(sheet, id, lever, position);
            sheet.relay(Detected(id, position), InMotor(id) * in_position(lever, position));
        }
        for position in Position::BOTH {
            command(sheet, id, position);
        }
        for position in Position::BOTH {
            drive(sheet, id, position, plant.switch_cutoff);
        }
    }
}

/// Closed while no train and no route holds the lever.
pub(super) fn free(lever: &Lever<'_>) -> impl Network {
    let no_route = all(each(lever.paths, PathStick)) * all(each(lever.flanks, FlankStick));
    PoweredUp * all(each(lever.tracks, TrackClear)) * no_route
}

/// This is up for one scan at most, so a refused control is never stored.
pub(super) fn accept(sheet: &mut Sheet<'_>, id: LeverId, lever: &Lever<'_>, position: Position) {
    let in_motor = all(matches!(lever.worked, Worked::Power).then_some(InMotor(id)));
    let may_move = LeverFree(id) * !Blocked(Device::Lever(id)) * in_motor;
    let throw = |position| sent(Button::Throw(id, position), lever.place);
    let control = !throw(position.opposite()) * throw(position);
    sheet.relay(Accepted(id, position), may_move * control);
}

pub(super) fn in_position(lever: &Lever<'_>, position: Position) -> impl Network {
    all(each(lever.ends, move |end| Detector(end, position) * !Detector(end, position.opposite())))
}

fn command(sheet: &mut Sheet<'_>, id: LeverId, position: Position) {
    let other = position.opposite();
    let kept = Called(id, position) * !Accepted(id, other);
    let found_at_power_up = !PoweredUp * !Called(id, other) * Detected(id, position);
    sheet.relay(Called(id, position), Accepted(id, position) + kept + found_at_power_up);
    sheet.relay(Correspondence(id, position), Called(id, position) * Detected(id, position));
}

/// No lock is in these circuits: points that stop half way are worse than points that finish. And
/// only a fresh control starts them, so lost detection never moves a switch under a train.
fn drive(sheet: &mut Sheet<'_>, id: LeverId, position: Position, cutoff: Millis) {
    let under_way = Motor(id, position) * !Accepted(id, position.opposite());
    sheet.relay(
        Driving(id, position),
        (Accepted(id, position) + under_way) * !Correspondence(id, position) * InMotor(id),
    );
    let powered = Driving(id, position) * !Cutoff(id, position);
    sheet.timer(Cutoff(id, position), cutoff, powered);
    sheet.relay(Motor(id, position), powered);
}
