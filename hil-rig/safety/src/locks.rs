//! A crew throws a switch as soon as its lock lets them. So an electric lock is released, or a leaving
//! signal cleared in its place, only when no train can be coming (236.207, .312, .314, .410).

use interlocking_core::{LeverId, LineWire, LockContact, Position, TrackId};
use vital_model_check::Lit;
use vital_plans::{TimeLock, Worked};
use vital_plant::io::{Control, Point};

use super::{Builder, Count, Holds, Memory, Rule, Seen, Time, switch_locking};

pub(super) fn draw(b: &mut Builder<'_>, holds: &Holds) {
    for (id, lever) in b.plan.levers.iter_enumerated() {
        b.near = lever.tracks[0];
        match &lever.worked {
            Worked::Power | Worked::Hand | Worked::Clamped { .. } => {}
            Worked::OperatorLock => operator_lock(b, id, holds),
            Worked::TimeLock(lock) => time_lock(b, id, lock, holds),
        }
    }
}

/// The operator gives the release, under the locking of a power switch.
fn operator_lock(b: &mut Builder<'_>, id: LeverId, holds: &Holds) {
    let (releases, is_heard) = (b.moves(id), b.is_heard(Control::Throw(id, Position::Reverse)));
    let (_, is_given) = b.remember(Memory::MayUnlock(id), is_heard, !b.powering_up);
    b.forbid_move(Rule::Unlock, [releases, !is_given], move |seen| {
        format!("{}, and the operator has not given it", seen.moves(id))
    });
    let (is_clear, held) = (b.are_clear(&b.plan.levers[id].tracks), holds.lever(b, id));
    b.forbid_move(Rule::Unlock, [releases, !is_clear], move |seen| seen.moves_under_train(id));
    switch_locking::keep_whole_flank(b, holds, id);
    b.forbid_move(Rule::Unlock, [releases, held.at_all], move |seen| seen.moves_in_route(id));
}

fn time_lock(b: &mut Builder<'_>, id: LeverId, lock: &TimeLock, holds: &Holds) {
    let (plan, lever) = (b.plan, &b.plan.levers[id]);
    let is_asked = match lock.leaving {
        Some(_) => !b.now[Point::Closed(lever.ends[0], Position::Normal)],
        None => b.now[Point::Lock(id, LockContact::Asked)],
    };
    let over = lever
        .routes
        .iter()
        .filter(|&&route| plan.routes[route].needs(id) == Some(Position::Normal));
    let is_lit_over = b.any(over, |b, &route| b.lit[route]);
    // A neighbour's signal over the switch may be clear for as long as it has the block.
    let lines = plan.lines.keys().filter(|&line| plan.lines[line].levers.contains(&id));
    let is_given = b.any(lines, |b, line| b.now[Point::LineOut(line, LineWire::Block)]);
    let runs = b.aig.all(&[is_asked, !is_lit_over, !is_given]);
    let (time_run, _) = b.stopwatch(Time::Lock(id), lock.time, Count::during(runs));

    let nothing_coming = nothing_coming(b, id, lock, holds);
    let is_standing = b.any(lock.releasing, |b, track| has_stood(b, id, lock, track));
    let (either, is_clear) = (b.aig.or(nothing_coming, is_standing), b.are_clear(&lever.tracks));
    let at_once = b.aig.all(&[runs, either, is_clear]);
    let allows = b.aig.or(time_run, at_once);
    let (_, is_allowed) = b.remember(Memory::MayUnlock(id), allows, runs);

    let time = lock.time;
    let words = move |seen: &Seen<'_>| {
        format!("{}, before its {time} has run, and a train may be coming", seen.moves(id))
    };
    let releases = b.moves(id);
    b.forbid_move(Rule::Unlock, [releases, !is_allowed], words);
    let leaving = lock.leaving.iter().flat_map(|&signal| &plan.signals[signal].routes);
    let leaves = b.any(leaving, |b, &route| b.lit[route]);
    b.forbid(Rule::Unlock, [leaves, !is_allowed], words);
}

/// A running train is soon on the points. A track relay also drops for a broken wire, so where the
/// plan has a normally open circuit, only that tells of a train (236.5).
fn has_stood(b: &mut Builder<'_>, id: LeverId, lock: &TimeLock, track: TrackId) -> Lit {
    let has_wheels = match lock.normally_open {
        true => b.now[Point::Releasing(id)],
        false => !b.now[Point::Track(track)],
    };
    b.stopwatch(Time::Standing(id), lock.standing, Count::during(has_wheels)).0
}

/// The approach is clear, and neither we nor a neighbour has sent a train toward the switch.
fn nothing_coming(b: &mut Builder<'_>, id: LeverId, lock: &TimeLock, holds: &Holds) -> Lit {
    let plan = b.plan;
    let blocks = || {
        let ways = plan.levers[id].tracks.iter().flat_map(|&track| &plan.tracks[track].traffic);
        ways.map(|&way| &plan.traffic[way])
    };
    // The leaving signal may light in the very scan that releases it, and is not in its own way.
    let own = lock.leaving.map_or(&[][..], |signal| &plan.signals[signal].routes);
    let own_ways = Vec::from_iter(own.iter().flat_map(|&route| &plan.routes[route].sections));
    let routes = blocks().flat_map(|block| &block.routes).filter(|route| !own.contains(route));
    let is_sent = b.any(routes, |_, &route| holds.routes[route].at_all);
    let lines = blocks().filter_map(|block| block.line);
    let is_announced = b.any(lines, |b, line| !b.now[Point::LineIn(line, LineWire::Block)]);
    let is_held = holds.lever_but_for(b, id, &own_ways).at_all;
    let is_far = b.are_clear(&lock.approach);
    let has_approach = Lit::TRUE.is(!lock.approach.is_empty());
    b.aig.all(&[has_approach, is_far, !is_sent, !is_held, !is_announced])
}
