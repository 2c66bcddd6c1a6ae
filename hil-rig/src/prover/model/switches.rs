//! The claims about motors, electric locks and blocks.

use interlocking_core::{Device, LeverId, LineWire, LockContact, Name, Position, RouteId};
use typed_index_collections::TiVec;
use vital_plans::{TimeLock, Worked};

use super::Builder;
use super::clock::Timed;
use super::holds::Holds;
use crate::points::{Control, Point};
use crate::prover::Claim;
use crate::prover::sat::Lit;

pub(super) fn judge(b: &mut Builder<'_>, lit: &TiVec<RouteId, Lit>, holds: &Holds<'_>) {
    let plan = b.plan;
    for (id, lever) in plan.levers.iter_enumerated() {
        b.near = lever.tracks[0];
        let moves = match &lever.worked {
            Worked::Hand => continue,
            Worked::Power => motors(b, id, holds),
            Worked::OperatorLock => operator_lock(b, id, holds),
            Worked::TimeLock(lock) => time_lock(b, id, lock, lit, holds),
        };
        b.forbid(Claim::PowerUp, [moves, b.powering_up]);
        b.forbid(Claim::Blocks, [moves, b.now[Point::Blocked(Device::Lever(id))]]);
    }
    for device in plan.devices() {
        b.near = match device {
            Device::Track(id) => id,
            Device::Signal(id) => plan.signals[id].into,
            Device::Lever(id) => plan.levers[id].tracks[0],
        };
        let block = Point::Blocked(device);
        b.forbid(
            Claim::Blocks,
            [b.before[block], !b.now[block], !b.now[Point::Control(Control::Unblock(device))]],
        );
    }
}

/// Returns whether any of them starts.
fn motors(b: &mut Builder<'_>, id: LeverId, holds: &Holds<'_>) -> Lit {
    let lever = &b.plan.levers[id];
    let starts = b.any(Position::BOTH, |b, side| {
        let (starts, is_heard) = (
            b.any(&lever.ends, |b, &end| b.rises(Point::Motor(end, side))),
            b.is_heard(Control::Throw(id, side)),
        );
        b.forbid(Claim::FreshControl, [starts, !is_heard]);
        starts
    });
    for &end in &lever.ends {
        b.forbid(Claim::FreshControl, Position::BOTH.map(|side| b.now[Point::Motor(end, side)]));
        b.forbid(Claim::UnderTrain, [starts, !b.now[Point::Selector(end)]]);
    }
    let is_shunted = b.any(&lever.tracks, |b, &track| !b.now[Point::Track(track)]);
    let (is_clear, held) = (b.are_clear(&lever.tracks), holds.lever(b, id));
    b.forbid(Claim::UnderTrain, [starts, is_shunted]);
    b.forbid(Claim::LossOfShunt, [starts, !is_clear, !is_shunted]);
    b.forbid(Claim::TimeLocking, [starts, held.by_signal]);
    b.forbid(Claim::RouteLocking, [starts, held.at_all, !held.by_signal]);
    starts
}

/// Returns whether it is released in this scan.
fn operator_lock(b: &mut Builder<'_>, id: LeverId, holds: &Holds<'_>) -> Lit {
    let (releases, is_heard) =
        (b.rises(Point::Unlock(id)), b.is_heard(Control::Throw(id, Position::Reverse)));
    let (was_given, is_given) = b.stick(is_heard, !b.powering_up);
    b.guess([b.relay(Name::Called(id, Position::Reverse), false), Some(was_given)]);
    let (is_clear, held) = (b.are_clear(&b.plan.levers[id].tracks), holds.lever(b, id));
    [!is_given, !is_clear, held.at_all]
        .into_iter()
        .for_each(|wrong| b.forbid(Claim::Unlock, [releases, wrong]));
    releases
}

fn time_lock(
    b: &mut Builder<'_>,
    id: LeverId,
    lock: &TimeLock,
    lit: &TiVec<RouteId, Lit>,
    holds: &Holds<'_>,
) -> Lit {
    let (plan, lever) = (b.plan, &b.plan.levers[id]);
    let (is_asked, input) = match lock.leaving {
        Some(_) => (
            !b.now[Point::Closed(lever.ends[0], Position::Normal)],
            Point::Detector(lever.ends[0], Position::Reverse),
        ),
        None => (b.now[Point::Lock(id, LockContact::Asked)], Point::Lock(id, LockContact::Asked)),
    };
    let over =
        lever.routes.iter().filter(|&&it| plan.routes[it].needs(id) == Some(Position::Normal));
    let is_lit_over = b.any(over, |_, &route| lit[route]);
    let runs = b.aig.and(is_asked, !is_lit_over);
    let ours = vec![Name::LockTime(id)];
    let time = b.stopwatch(Timed {
        delay: lock.time,
        runs,
        starts_afresh: Lit::FALSE,
        has_run_out_at_rest: false,
        ours,
        input: Some(input),
    });

    let blocks = || {
        lever
            .tracks
            .iter()
            .flat_map(|&track| &plan.tracks[track].traffic)
            .map(|&it| &plan.traffic[it])
    };
    let is_sent = b.any(blocks().flat_map(|it| &it.routes), |_, &route| holds.routes[route]);
    let is_announced = b.any(blocks().filter_map(|it| it.line), |b, line| {
        !b.now[Point::LineIn(line, LineWire::Block)]
    });
    let (is_held, is_far) = (holds.lever(b, id).at_all, b.are_clear(&lock.approach));
    let nothing_coming = b.aig.all(&[
        Lit::TRUE.is(!lock.approach.is_empty()),
        is_far,
        !is_sent,
        !is_held,
        !is_announced,
    ]);
    let is_standing = b.any(lock.releasing, |b, track| !b.now[Point::Track(track)]);
    let (either, is_clear) = (b.aig.or(nothing_coming, is_standing), b.are_clear(&lever.tracks));
    let at_once = b.aig.all(&[runs, either, is_clear]);
    let allows = b.aig.or(time.has_run_out, at_once);
    let (was_allowed, is_allowed) = b.stick(allows, runs);
    b.guess([b.relay(Name::Unlocked(id), false), Some(was_allowed)]);

    let releases = b.rises(Point::Unlock(id));
    let leaves =
        b.any(lock.leaving.iter().flat_map(|&it| &plan.signals[it].routes), |_, &route| lit[route]);
    [releases, leaves].into_iter().for_each(|goes| b.forbid(Claim::Unlock, [goes, !is_allowed]));
    releases
}
