//! The claims about the direction of traffic, and about line circuits.

use interlocking_core::{Device, LineWire, Name, RouteId, Speed, TrafficId};
use typed_index_collections::TiVec;

use super::holds::Holds;
use super::{Builder, aspects};
use crate::points::Point;
use crate::prover::Claim;
use crate::prover::sat::Lit;

pub(super) fn judge(b: &mut Builder<'_>, lit: &TiVec<RouteId, Lit>, holds: &Holds<'_>) {
    let plan = b.plan;
    let is_lit: TiVec<TrafficId, Lit> =
        plan.traffic.iter().map(|it| b.any(&it.routes, |_, &route| lit[route])).collect();
    let is_used = |b: &mut Builder<'_>, id: TrafficId| {
        b.any(&plan.traffic[id].routes, |b, &route| b.aig.or(lit[route], holds.routes[route]))
    };
    for (id, traffic) in plan.traffic.iter_enumerated() {
        b.near = traffic.tracks[0];
        let (is_empty, is_used) = (b.are_clear(&traffic.tracks), is_used(b, id));
        let (was_shown, _) = b.stick(is_lit[id], !is_empty);
        b.guess([Some(!was_shown), b.relay(Name::TrafficStick(id.opposite()), false)]);
        b.forbid(Claim::Traffic, [is_lit[id.opposite()], is_used]);
        b.forbid(Claim::Traffic, [is_lit[id.opposite()], was_shown, !is_empty]);
        if let Some(line) = traffic.line {
            b.forbid(
                Claim::Traffic,
                [is_lit[id.opposite()], !b.now[Point::LineIn(line, LineWire::Block)]],
            );
        }
    }
    for (id, line) in plan.lines.iter_enumerated() {
        let block = &plan.traffic[line.inward].tracks;
        b.near = block[0];
        let is_blocked = b.any(block, |b, &track| b.now[Point::Blocked(Device::Track(track))]);
        for wrong in [!b.are_clear(block), is_used(b, line.inward.opposite()), is_blocked] {
            b.forbid(Claim::Line, [b.now[Point::LineOut(id, LineWire::Block)], wrong]);
        }
        let is_clear = b.any(line.signal, |b, signal| {
            aspects::shows(b, signal, |speed| speed == Speed::Normal)
        });
        for wrong in
            [!is_clear, b.any(line.signal, aspects::stops_short), !b.are_clear(&line.tracks)]
        {
            b.forbid(Claim::Line, [b.now[Point::LineOut(id, LineWire::Home)], wrong]);
        }
    }
}
