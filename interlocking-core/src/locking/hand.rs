//! Hand-operated switches, electric locks, leaving signals and movable bridges (236.6, .16, .207,
//! .312, .314, .410).

use super::switch::{accept, free, in_position};
use super::traffic::{holders, lines_open};
use super::{each, numbered};
use crate::LockContact::{Asked, Down, Sealed};
use crate::Name::*;
use crate::Position::{Normal, Reverse};
use crate::plant::{Lever, Plant, TimeLock, Worked};
use crate::{Device, LeverId, Millis, Position, RouteId, Sheet, SignalId, TrackId, all, any};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for (id, lever) in numbered(plant.levers).filter(|it| !matches!(it.1.worked, Worked::Power)) {
        for position in Position::BOTH {
            sheet.relay(Detected(id, position), InputsFresh * in_position(lever, position));
        }
        let (mut is_electric, mut called, mut released) = (false, None, None);
        match lever.worked {
            Worked::Power | Worked::Hand => {}
            Worked::OperatorLock => {
                operator_lock(sheet, id, lever);
                (is_electric, called) = (true, Some(Called(id, Normal)));
            }
            Worked::TimeLock(lock) => {
                time_lock(plant, sheet, id, lever, &lock);
                (is_electric, released) = (!lock.leaving, lock.leaving.then_some(Unlocked(id)));
            }
        }
        // Opening the door takes the signals away before anything else is done.
        let secure = !Lock(id, Asked) * Lock(id, Down) * Lock(id, Sealed);
        let secure = all(is_electric.then_some(secure));
        sheet.relay(Correspondence(id, Normal), Detected(id, Normal) * secure * all(called));
        sheet.relay(Correspondence(id, Reverse), Detected(id, Reverse) * all(released));
    }
}

/// The operator gives the unlock by calling the lever reverse, under the locking of a power switch.
fn operator_lock(sheet: &mut Sheet<'_>, id: LeverId, lever: &Lever<'_>) {
    sheet.relay(LeverFree(id), free(lever));
    Position::BOTH.into_iter().for_each(|position| accept(sheet, id, lever, position));
    let called = |position: Position| {
        Accepted(id, position) + Called(id, position) * !Accepted(id, position.opposite())
    };
    sheet.relay(Called(id, Normal), called(Normal) + !PoweredUp * Detected(id, Normal));
    sheet.relay(Called(id, Reverse), called(Reverse));
    let may_unlock = LeverFree(id) * !Blocked(Device::Lever(id));
    sheet.relay(
        Unlocked(id),
        Called(id, Reverse) * Lock(id, Asked) * InputsFresh * (may_unlock + Unlocked(id)),
    );
}

fn time_lock(
    plant: &Plant<'_>,
    sheet: &mut Sheet<'_>,
    id: LeverId,
    lever: &Lever<'_>,
    lock: &TimeLock<'_>,
) {
    let asked = if lock.leaving { Detected(id, Reverse) } else { Lock(id, Asked) };
    let unblocked = all((!lock.leaving).then_some(!Blocked(Device::Lever(id))));
    let at_stop = all(each(lock.signals, |signal| {
        let routes = |over| routes_of(plant, signal, id, over);
        all(routes(true).map(|route| !RouteHome(route)))
            * (StopProved(signal) + any(routes(false).map(RouteHome)))
    }));
    sheet.relay(MainAtStop(id), asked * PoweredUp * InputsFresh * unblocked * at_stop);
    sheet.timer(LockTime(id), lock.time, MainAtStop(id));

    if !lock.approach.is_empty() {
        let nothing_sent = each(lever.tracks, |track| {
            all(holders(plant, track).map(PathStick)) * lines_open(plant, track)
        });
        let approach_clear = all(each(lock.approach, TrackClear));
        sheet.relay(NothingComing(id), approach_clear * free(lever) * all(nothing_sent));
    }
    let nothing_coming = any((!lock.approach.is_empty()).then_some(NothingComing(id)));
    if let Some(track) = lock.releasing {
        releasing_section(sheet, id, lever, lock, track);
    }
    let standing = any(lock.releasing.map(|_| Standing(id)));
    sheet.relay(
        Unlocked(id),
        MainAtStop(id) * (LockTime(id) + nothing_coming + standing)
            + Unlocked(id) * asked * InputsFresh,
    );
}

/// A train that is still running is on the points, or gone, before this timer has run. A track
/// relay also drops for a broken wire, so by itself it is no proof of a train (236.5).
fn releasing_section(
    sheet: &mut Sheet<'_>,
    id: LeverId,
    lever: &Lever<'_>,
    lock: &TimeLock<'_>,
    track: TrackId,
) {
    let wheels = !TrackRelay(track) * all(lock.normally_open.then_some(Releasing(id)));
    let short_of_points = wheels * all(each(lever.tracks, TrackClear));
    match lock.standing {
        Millis::ZERO => sheet.relay(Standing(id), short_of_points),
        time => sheet.timer(Standing(id), time, short_of_points),
    }
}

/// A signal's routes that need the lever normal, or its others.
fn routes_of(
    plant: &Plant<'_>,
    signal: SignalId,
    lever: LeverId,
    over: bool,
) -> impl Iterator<Item = RouteId> {
    let routes = plant.signals[signal.index()].routes.iter().copied();
    routes.filter(move |id| plant.routes[id.index()].levers.contains(&(lever, Normal)) == over)
}
