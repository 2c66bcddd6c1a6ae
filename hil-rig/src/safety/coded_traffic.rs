//! Coded track sets no direction: at rest, signals may be clear both ways. So nothing may let a train
//! in toward one that is coming the other way, or has been given the block (236.204, .404, .405).
//! A train that went the same way may be followed.

use interlocking_core::{Device, LineWire, Millis, RouteId, TrackId, TrafficId};
use vital_plans::SignalKind;
use vital_plans::practice::Traffic;

use super::{Builder, Count, Holds, Lit, Rule, Seen, Time, lines, traffic};
use crate::plant::io::Point;

/// A direction stick may outlast a loss of shunt, but not a block that has been free for this long.
pub const STICK_TIME: Millis = Millis::seconds(30);

impl Builder<'_> {
    pub(super) fn has_coded_traffic(&self) -> bool {
        self.practice.traffic == Traffic::Coded
    }

    /// Whether these tracks, from the edge of the plan on, are clear. Codes come back as soon as a
    /// shunt is gone, so in the first the neighbour counts the loss-of-shunt time itself.
    pub(super) fn is_open_to_neighbour(&mut self, tracks: &[TrackId]) -> Lit {
        let (first, rest) =
            tracks.split_at(tracks.len().min(usize::from(self.has_coded_traffic())));
        let (is_shunted, are_clear) = (self.is_any_shunted(first), self.are_clear(rest));
        self.aig.and(!is_shunted, are_clear)
    }
}

/// What stands against a move one way through a block.
#[derive(Clone, Copy)]
struct Opposition {
    way: TrafficId,
    /// A home or leaving signal holds a route the other way.
    by_route: Lit,
    /// The neighbour at the far end does not give the block.
    by_neighbour: Lit,
    /// A train has gone this way, and may be what is ahead.
    may_follow: Lit,
}

pub(super) fn draw(b: &mut Builder<'_>, holds: &Holds) {
    let plan = b.plan;
    let is_asked_for = |&&route: &&RouteId| plan.kind_of(route) != SignalKind::Intermediate;
    for (way, block) in plan.traffic.iter_enumerated() {
        b.near = block.tracks[0];
        let (opposite, far) = (&plan.traffic[way.opposite()], plan.traffic[way.opposite()].line);
        let by_route = b.any(opposite.routes.iter().filter(is_asked_for), |b, &route| {
            b.aig.or(b.lit[route], holds.routes[route].at_all)
        });
        let by_neighbour = b.any(far, |b, line| !b.now[Point::LineIn(line, LineWire::Block)]);
        let may_follow = may_follow(b, way, by_neighbour);
        let opposition = Opposition { way, by_route, by_neighbour, may_follow };
        block.routes.iter().for_each(|&route| opposition.hold_signal(b, route));
        opposition.hold_neighbour(b);
        if let Some(line) = far {
            let is_lit = b.any(block.routes.iter().filter(is_asked_for), |b, &route| b.lit[route]);
            traffic::wait_to_be_heard(b, way, line, is_lit);
        }
    }
}

fn may_follow(b: &mut Builder<'_>, way: TrafficId, is_withheld: Lit) -> Lit {
    let (plan, block) = (b.plan, &b.plan.traffic[way]);
    // A stick is let go by the codes from ahead, which an open hand switch stops as a train does.
    let mains =
        block.routes.iter().filter(|&&route| plan.kind_of(route) == SignalKind::Intermediate);
    let (are_lined, is_empty) =
        (b.all(mains, |b, &route| b.is_lined(route)), b.are_clear(&block.tracks));
    let is_free = b.aig.all(&[are_lined, is_empty, !is_withheld]);
    let (is_forgotten, _) = b.stopwatch(Time::Forgotten(way), STICK_TIME, Count::during(is_free));
    b.stick(!b.now[Point::Track(block.tracks[0])], !is_forgotten).1
}

impl Opposition {
    /// Whether a train that is sent toward these tracks could meet another.
    fn meets(self, b: &mut Builder<'_>, ahead: &[TrackId]) -> Lit {
        let is_shunted = b.is_any_shunted(ahead);
        let is_in_use = b.aig.or(is_shunted, self.by_neighbour);
        let is_coming = b.aig.and(is_in_use, !self.may_follow);
        b.aig.or(is_coming, self.by_route)
    }

    fn words(self, seen: &Seen<'_>, ahead: &[TrackId]) -> String {
        let far =
            seen.plan.traffic[self.way.opposite()].line.filter(|_| seen.is(self.by_neighbour));
        match far {
            _ if seen.is(self.by_route) => seen.used(self.way.opposite()),
            Some(line) => format!("{} has not given the block", seen.plan.lines[line].name),
            None => format!(
                "{}, by a train that did not go this way",
                seen.in_use(ahead.iter().copied())
            ),
        }
    }

    fn hold_signal(self, b: &mut Builder<'_>, id: RouteId) {
        let (route, tracks) = (&b.plan.routes[id], &b.plan.traffic[self.way].tracks);
        let ahead =
            tracks.iter().rposition(|track| route.tracks.contains(track)).map_or(0, |at| at + 1);
        let ahead = tracks[ahead..].to_vec();
        // Whatever keeps the neighbour's codes away is in this signal's own block.
        let is_next = b.aig.and(self.by_neighbour, Lit::TRUE.is(route.line.is_some()));
        let meets = self.meets(b, &ahead);
        let is_wrong = b.aig.or(meets, is_next);
        b.forbid(Rule::Traffic, [b.lit[id], is_wrong], move |seen| {
            format!("{}, but {}", seen.shows(seen.plan.routes[id].signal), self.words(seen, &ahead))
        });
    }

    fn hold_neighbour(self, b: &mut Builder<'_>) {
        let (plan, block) = (b.plan, &b.plan.traffic[self.way]);
        let Some(id) = block.line else { return };
        let (gives, near) = (Point::LineOut(id, LineWire::Block), &plan.lines[id].tracks);
        let is_open = b.is_open_to_neighbour(near);
        lines::forbid(b, gives, !is_open, move |seen| {
            seen.in_use(seen.plan.lines[id].tracks.iter().copied())
        });
        let ahead = block.tracks[near.len().min(block.tracks.len())..].to_vec();
        let meets = self.meets(b, &ahead);
        // With no signal of ours to stop at, a following train would run on into the neighbour's block.
        let runs_on = b.aig.and(self.by_neighbour, Lit::TRUE.is(plan.lines[id].signal.is_none()));
        let is_wrong = b.aig.or(meets, runs_on);
        lines::forbid(b, gives, is_wrong, move |seen| self.words(seen, &ahead));
        for &track in near {
            lines::forbid(b, gives, b.now[Point::Blocked(Device::Track(track))], move |seen| {
                format!("{} is blocked", seen.plan.tracks[track].name)
            });
        }
    }
}
