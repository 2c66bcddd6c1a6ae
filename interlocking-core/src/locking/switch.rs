//! Power switches: locking, control, detection and the motor cut-off (236.303, .307, .379, .382).

use super::{each, numbered};
use crate::Name::*;
use crate::plant::{Lever, Plant};
use crate::{Device, LeverId, Millis, Position, Sheet, all};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for (id, lever) in numbered(plant.levers) {
        let no_train = all(each(lever.tracks, TrackClear));
        let no_route = all(each(lever.paths, PathStick));
        sheet.relay(LeverFree(id), PoweredUp * no_train * no_route);
        sheet.relay(InMotor(id), all(each(lever.ends, Selector)) * InputsFresh);

        for position in Position::BOTH {
            accept(sheet, id, position);
            detect(sheet, id, lever, position);
        }
        for position in Position::BOTH {
            command(sheet, id, position);
        }
        for position in Position::BOTH {
            drive(sheet, id, position, plant.switch_cutoff);
        }
    }
}

/// This is up for one scan at most, so a refused control is never stored.
fn accept(sheet: &mut Sheet<'_>, id: LeverId, position: Position) {
    let may_move = LeverFree(id) * !Blocked(Device::Lever(id)) * InMotor(id);
    let control = !Throw(id, position.opposite()) * Throw(id, position);
    sheet.relay(Accepted(id, position), may_move * control);
}

fn detect(sheet: &mut Sheet<'_>, id: LeverId, lever: &Lever<'_>, position: Position) {
    let other = position.opposite();
    let ends = each(lever.ends, |end| Detector(end, position) * !Detector(end, other));
    sheet.relay(Detected(id, position), InMotor(id) * all(ends));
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
