//! People go on the track because the office sees a block. So while a block shows, its switch may
//! not move and no signal may clear into its track, and only the office takes it off.

use interlocking_core::{Device, Millis};
use vital_plans::{Plan, Route, Worked};
use vital_plant::io::{Control, Point};

use super::{Builder, Count, Rule, Seen, Time};

fn devices(route: &Route) -> impl Iterator<Item = Device> {
    route.tracks.iter().map(|&track| Device::Track(track)).chain([Device::Signal(route.signal)])
}

pub(super) fn draw(b: &mut Builder<'_>) {
    let plan: &Plan = b.plan;
    for (id, route) in plan.routes.iter_enumerated() {
        b.near = plan.signals[route.signal].into;
        let is_blocked = b.any(devices(route), |b, device| b.now[Point::Blocked(device)]);
        b.forbid(Rule::Blocks, [b.lit[id], is_blocked], move |seen| {
            let route = &seen.plan.routes[id];
            let blocked = devices(route).find(|&device| seen.levels[Point::Blocked(device)]);
            let name = blocked.map_or("it", |device| seen.plan.name_of(device));
            format!("{}, but {name} is blocked", seen.shows(route.signal))
        });
    }
    for (id, lever) in plan
        .levers
        .iter_enumerated()
        .filter(|(_, it)| it.worked != Worked::Hand && it.clamp().is_none())
    {
        b.near = lever.tracks[0];
        let (moves, is_blocked) = (b.moves(id), b.now[Point::Blocked(Device::Lever(id))]);
        b.forbid_move(Rule::Blocks, [moves, is_blocked], move |seen| {
            format!("{}, but it is blocked", seen.moves(id))
        });
    }
    for device in plan.devices() {
        b.near = match device {
            Device::Track(id) => id,
            Device::Signal(id) => plan.signals[id].into,
            Device::Lever(id) => plan.levers[id].tracks[0],
        };
        let (block, unblocks) =
            (Point::Blocked(device), b.now[Point::Control(Control::Unblock(device))]);
        let came_off = move |seen: &Seen<'_>| {
            format!("the block on {} came off by itself", seen.plan.name_of(device))
        };
        let falls = b.aig.all(&[b.before[block], !b.now[block], !unblocks]);
        if b.standard.links.lag == Millis::ZERO {
            b.forbid_move(Rule::Blocks, [falls], came_off);
            continue;
        }
        // A unit that only passes the indication on forgets it at a restart, and must be told again.
        b.forbid_move(Rule::Blocks, [falls, !b.now[Point::Power]], came_off);
        let is_unshown = b.aig.and(!b.now[block], !unblocks);
        let (_, is_lost) = b.stick(falls, is_unshown);
        let runs = b.aig.and(is_lost, !b.now[Point::LinkDown]);
        let count = Count { starts_afresh: b.now[Point::Power], ..Count::during(runs) };
        let (is_overdue, _) = b.stopwatch(Time::Untrue(block), plan.timing.reaction(), count);
        b.forbid_move(Rule::Blocks, [is_overdue], came_off);
    }
}
