//! The next control point clears its signals on our word. So a line circuit may give it the block
//! only while that is free, and say that our first signal is clear only while it is (236.404).

use interlocking_core::{Device, LineId, LineWire, Position, Speed};
use vital_model_check::Lit;
use vital_plant::io::{Code, Point, Turnout};

use super::requests::Requests;
use super::{Builder, Holds, Rule, Seen, traffic};

pub(super) fn give_block(b: &mut Builder<'_>, holds: &Holds) {
    for (id, line) in b.plan.lines.iter_enumerated() {
        let (inward, block) = (line.inward, &b.plan.traffic[line.inward].tracks);
        b.near = block[0];
        let is_empty = b.are_clear(block);
        forbid(b, Point::LineOut(id, LineWire::Block), !is_empty, move |seen| {
            seen.in_use(seen.plan.traffic[inward].tracks.iter().copied())
        });
        let is_used = traffic::is_used(b, holds, inward.opposite());
        forbid(b, Point::LineOut(id, LineWire::Block), is_used, move |seen| {
            seen.used(inward.opposite())
        });
        for &track in block {
            let is_blocked = b.now[Point::Blocked(Device::Track(track))];
            forbid(b, Point::LineOut(id, LineWire::Block), is_blocked, move |seen| {
                format!("{} is blocked", seen.plan.tracks[track].name)
            });
        }
    }
}

pub(super) fn repeat_signal(b: &mut Builder<'_>, requests: &Requests) {
    let plan = b.plan;
    for (id, line) in plan.lines.iter_enumerated() {
        b.near = plan.traffic[line.inward].tracks[0];
        let (is_fast, is_short) = match (line.signal, plan.traffic[line.inward.opposite()].line) {
            (Some(signal), _) => {
                (b.offers(requests, signal, Speed::Normal), b.stops_short(requests, signal))
            }
            // With no signal of our own that way, the codes of the far neighbour are passed on.
            (None, Some(far)) if b.has_coded_traffic() => {
                let is_clear = b.now[Point::LineIn(far, LineWire::Home)];
                (b.aig.or(is_clear, b.now[Point::Code(far, Code::ShortIn)]), !is_clear)
            }
            (None, _) => (Lit::FALSE, Lit::FALSE),
        };
        let (home, advance) = (Point::LineOut(id, LineWire::Home), Point::Code(id, Code::ShortOut));
        let is_clear = b.aig.and(is_fast, !is_short);
        forbid(b, home, !is_clear, |_| "it is not clear for normal speed into a full block".into());
        forbid(b, advance, !is_fast, |_| "our first signal is not clear for normal speed".into());
        let is_open = b.is_open_to_neighbour(&line.tracks);
        for turnout in Turnout::ALL.into_iter().filter(|&it| b.standard.has[told_of(id, it)]) {
            let is_so = allows(b, requests, id, turnout.speed(plan));
            forbid(b, told_of(id, turnout), !is_so, move |seen| match seen.plan.lines[id].signal {
                Some(signal) => seen.shows(signal),
                None => "no signal ahead is clear for one".into(),
            });
        }
        for wire in promises(b, id) {
            forbid(b, wire, !is_open, move |seen| {
                seen.in_use(seen.plan.lines[id].tracks.iter().copied())
            });
        }
    }
}

fn told_of(line: LineId, turnout: Turnout) -> Point {
    Point::Code(line, Code::TurnoutOut(turnout))
}

/// The outputs that tell a neighbour of a signal that is clear.
fn promises(b: &Builder<'_>, id: LineId) -> Vec<Point> {
    let turnouts = Turnout::ALL.map(|it| told_of(id, it)).into_iter();
    let usual = [Point::LineOut(id, LineWire::Home), Point::Code(id, Code::ShortOut)];
    usual.into_iter().chain(turnouts.filter(|&code| b.standard.has[code])).collect()
}

/// Whether the first signal that a neighbour's train meets will let it by at this speed.
fn allows(b: &mut Builder<'_>, requests: &Requests, id: LineId, speed: Speed) -> Lit {
    let line = &b.plan.lines[id];
    match (line.signal, b.plan.traffic[line.inward.opposite()].line) {
        (Some(signal), _) if speed > Speed::Medium => {
            let is_offered = b.offers(requests, signal, speed);
            let is_short = b.slows_short(requests, signal, speed);
            b.aig.and(is_offered, !is_short)
        }
        (Some(signal), _) => b.offers(requests, signal, speed),
        (None, Some(far)) if b.has_coded_traffic() => {
            let is_warned = b.now[Point::Code(far, Code::ShortIn)];
            let is_warned = b.aig.and(is_warned, Lit::TRUE.is(speed <= Speed::Medium));
            let is_told = b.neighbour_allows(far, speed);
            b.aig.or(is_told, is_warned)
        }
        (None, _) => Lit::FALSE,
    }
}

/// Short of our first signal, only the neighbour's can stop a train for an open switch (236.205).
pub(super) fn prove_switches(b: &mut Builder<'_>) {
    for (id, line) in b.plan.lines.iter_enumerated() {
        for &lever in &line.levers {
            b.near = b.plan.levers[lever].tracks[0];
            let is_secured = b.is_secured(lever, Position::Normal);
            for wire in promises(b, id).into_iter().chain([Point::LineOut(id, LineWire::Block)]) {
                forbid(b, wire, !is_secured, move |seen| {
                    format!("switch {} is not closed and locked", seen.plan.levers[lever].name)
                });
            }
        }
    }
}

impl Builder<'_> {
    /// Whether a neighbour says that its first signal allows this speed or more.
    pub(super) fn neighbour_allows(&mut self, line: LineId, least: Speed) -> Lit {
        let plan = self.plan;
        let fast_enough = Turnout::ALL.into_iter().filter(|it| it.speed(plan) >= least);
        let codes = fast_enough.map(|it| Point::Code(line, Code::TurnoutIn(it)));
        self.any(codes.chain([Point::LineIn(line, LineWire::Home)]), |b, point| b.now[point])
    }
}

pub(super) fn forbid(
    b: &mut Builder<'_>,
    point: Point,
    wrong: Lit,
    but: impl Fn(&Seen<'_>) -> String + Send + Sync + 'static,
) {
    b.forbid(Rule::Line, [b.now[point], wrong], move |seen| {
        format!("{}, but {}", point.meaning(seen.plan), but(seen))
    });
}
