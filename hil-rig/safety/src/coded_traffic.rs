//! Coded track sets no direction: at rest, signals may be clear both ways. So nothing may let a train
//! in toward one that is coming the other way, or has been given the block (236.204, .404, .405).
//! A train that went the same way may be followed.

use std::collections::HashMap;

use interlocking_core::{Device, LineWire, Millis, RouteId, SignalId, TrackId, TrafficId};
use vital_model_check::Lit;
use vital_plans::SignalKind;
use vital_plans::practice::Traffic;
use vital_plant::io::Point;

use super::{Builder, Count, Holds, Rule, Seen, Time, lines, traffic};

/// A direction stick may outlast a loss of shunt, but not this long.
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
}

/// For each signal in the block, whether something is beyond it that did not go past it its way.
type Coming = HashMap<SignalId, Lit>;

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
        let (opposition, mut coming) = (Opposition { way, by_route, by_neighbour }, Coming::new());
        let mut routes = block.routes.clone();
        // Each signal depends on the next, so the last comes first.
        routes.sort_by_key(|&id| {
            std::cmp::Reverse(block.tracks.iter().position(|&it| it == plan.routes[id].tracks[0]))
        });
        for id in routes {
            let route = &plan.routes[id];
            let meets = opposition.beyond(b, &coming, route.exit, route.line.is_some());
            b.forbid(Rule::Traffic, [b.lit[id], meets], move |seen| {
                format!(
                    "{}, but {}",
                    seen.shows(seen.plan.routes[id].signal),
                    opposition.words(seen)
                )
            });
            if matches!(plan.kind_of(id), SignalKind::Intermediate | SignalKind::Automatic) {
                coming.insert(route.signal, is_coming(b, id, meets));
            }
        }
        opposition.hold_neighbour(b, &coming);
        if let Some(line) = far {
            let is_lit = b.any(block.routes.iter().filter(is_asked_for), |b, &route| b.lit[route]);
            traffic::wait_to_be_heard(b, way, line, is_lit);
        }
    }
}

/// Whether a route is in use, or `meets` something, with no train known to have gone into it its way.
///
/// A train has done so if it came up to the signal while the way was open, and then entered.
fn is_coming(b: &mut Builder<'_>, id: RouteId, meets: Lit) -> Lit {
    let (plan, route) = (b.plan, &b.plan.routes[id]);
    let (signal, is_entered) = (route.signal, b.is_any_shunted(&route.tracks));
    let is_closed = b.aig.or(is_entered, meets);
    let is_empty = |b: &mut Builder<'_>, &track: &TrackId| {
        let count = Count {
            starts_afresh: b.now[Point::Power],
            ..Count::since_long(b.now[Point::Track(track)])
        };
        b.stopwatch(Time::LossOfShunt(track), b.standard.loss_of_shunt[track], count).0
    };
    // A restart takes every code away. As they come back, it looks as if each track had had a train.
    let is_rear_empty = b.all(&plan.signals[signal].rear, is_empty);
    let mut is_approached = b.aig.or(!is_rear_empty, b.now[Point::Power]);
    // The way may open just as the rear is found clear, and logic can take those two in either order.
    for _ in 0..=b.standard.links.vital_lag.0.div_ceil(plan.timing.scan.0) {
        let (was_approached, _) = b.stick(is_approached, Lit::FALSE);
        is_approached = b.aig.or(is_approached, was_approached);
    }
    let is_due = b.aig.and(is_approached, !is_closed);
    let (has_lapsed, _) =
        b.stopwatch(Time::Unapproached(signal), STICK_TIME, Count::during(!is_due));
    let (_, is_expected) = b.stick(is_due, !has_lapsed);

    // A stick is let go by the codes from ahead, which an open hand switch stops as a train does.
    let (is_lined, are_empty) = (b.is_lined(id), b.all(&route.tracks, is_empty));
    let is_free = b.aig.all(&[is_lined, are_empty, !meets]);
    let (is_forgotten, _) =
        b.stopwatch(Time::Forgotten(signal), STICK_TIME, Count::during(is_free));
    let passes = b.aig.and(is_expected, is_entered);
    let (_, has_passed) = b.stick(passes, !is_forgotten);
    b.aig.and(is_closed, !has_passed)
}

impl Opposition {
    /// Whether a train that is sent up to this signal, or with none out to the edge, could meet another.
    fn beyond(
        self,
        b: &mut Builder<'_>,
        coming: &Coming,
        next: Option<SignalId>,
        is_to_edge: bool,
    ) -> Lit {
        let is_coming = next.and_then(|next| coming.get(&next)).copied().unwrap_or_default();
        let is_withheld = if is_to_edge { self.by_neighbour } else { Lit::FALSE };
        b.aig.any(&[is_coming, is_withheld, self.by_route])
    }

    fn words(self, seen: &Seen<'_>) -> String {
        let block = &seen.plan.traffic[self.way];
        let far =
            seen.plan.traffic[self.way.opposite()].line.filter(|_| seen.is(self.by_neighbour));
        match far {
            _ if seen.is(self.by_route) => seen.used(self.way.opposite()),
            Some(line) => format!("{} has not given the block", seen.plan.lines[line].name),
            None => format!(
                "{}, by a train that did not go this way",
                seen.in_use(block.tracks.iter().rev().copied())
            ),
        }
    }

    fn hold_neighbour(self, b: &mut Builder<'_>, coming: &Coming) {
        let Some(id) = b.plan.traffic[self.way].line else { return };
        let (gives, line) = (Point::LineOut(id, LineWire::Block), &b.plan.lines[id]);
        let is_open = b.is_open_to_neighbour(&line.tracks);
        lines::forbid(b, gives, !is_open, move |seen| {
            seen.in_use(seen.plan.lines[id].tracks.iter().copied())
        });
        let meets = self.beyond(b, coming, line.signal, line.signal.is_none());
        lines::forbid(b, gives, meets, move |seen| self.words(seen));
        for &track in &line.tracks {
            lines::forbid(b, gives, b.now[Point::Blocked(Device::Track(track))], move |seen| {
                format!("{} is blocked", seen.plan.tracks[track].name)
            });
        }
    }
}
