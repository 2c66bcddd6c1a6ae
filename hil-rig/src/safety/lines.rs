//! The next control point clears its signals on our word. So a line circuit may give it the block
//! only while that is free, and say that our first signal is clear only while it is (236.404).

use interlocking_core::{Device, LineId, LineWire, Speed};

use super::requests::Requests;
use super::{Builder, Holds, Lit, Rule, Seen, traffic};
use crate::plant::io::Point;

pub(super) fn draw(b: &mut Builder<'_>, requests: &Requests, holds: &Holds) {
    for (id, line) in b.plan.lines.iter_enumerated() {
        let (inward, block) = (line.inward, &b.plan.traffic[line.inward].tracks);
        b.near = block[0];
        let is_empty = b.are_clear(block);
        forbid(b, id, LineWire::Block, !is_empty, move |seen| {
            seen.in_use(seen.plan.traffic[inward].tracks.iter().copied())
        });
        let is_used = traffic::is_used(b, holds, inward.opposite());
        forbid(b, id, LineWire::Block, is_used, move |seen| seen.used(inward.opposite()));
        for &track in block {
            let is_blocked = b.now[Point::Blocked(Device::Track(track))];
            forbid(b, id, LineWire::Block, is_blocked, move |seen| {
                format!("{} is blocked", seen.plan.tracks[track].name)
            });
        }

        let is_clear = b.any(line.signal, |b, signal| {
            let (is_fast, is_short) =
                (b.offers(requests, signal, Speed::Normal), b.stops_short(requests, signal));
            b.aig.and(is_fast, !is_short)
        });
        forbid(b, id, LineWire::Home, !is_clear, |_| {
            "it is not clear for normal speed into a full block".into()
        });
        let is_open = b.are_clear(&line.tracks);
        forbid(b, id, LineWire::Home, !is_open, move |seen| {
            seen.in_use(seen.plan.lines[id].tracks.iter().copied())
        });
    }
}

fn forbid(
    b: &mut Builder<'_>,
    id: LineId,
    wire: LineWire,
    wrong: Lit,
    but: impl Fn(&Seen<'_>) -> String + Send + Sync + 'static,
) {
    let point = Point::LineOut(id, wire);
    b.forbid(Rule::Line, [b.now[point], wrong], move |seen| {
        format!("{}, but {}", point.meaning(seen.plan), but(seen))
    });
}
