//! What moves the points, derails and spans, and what that does to a train.

use interlocking_core::{LeverId, LockContact, Position, RouteId, SwitchId};
use typed_index_collections::TiVec;
use vital_model_check::Lit;
use vital_plans::{Named, SwitchKind, Worked};
use vital_plant::io::{Levels, Point, noun};

use super::Builder;
use super::collisions::Passage;

/// The latches of one switch.
#[derive(Clone, Copy)]
pub(super) struct Points {
    /// By position.
    is_closed: [Lit; 2],
    /// Some vehicle is on it.
    is_covered: Lit,
    /// Its electric lock is up.
    is_unlocked: Lit,
}

pub(super) type AllPoints = TiVec<SwitchId, Points>;

impl Builder<'_> {
    /// Whether the rails lead a train along the route.
    pub(super) fn lies(&mut self, route: RouteId) -> Lit {
        let switches = self.plan.routes[route].sections.iter().flat_map(|it| &it.switches);
        !self.any(switches, |b, &(end, side)| !b.it.now[Point::Closed(end, side)])
    }

    /// The legs that pass over a switch, with the way that it must lie for each.
    pub(super) fn legs_over(&self, end: SwitchId) -> Vec<(usize, Position)> {
        let routes = self.plan.tracks[self.plan.switches[end].track].routes.iter();
        let mut legs = Vec::new();
        for &at in routes.flat_map(|&route| &self.it.runs[route].legs) {
            let switches = &self.it.legs[at].section(self.plan).switches;
            legs.extend(switches.iter().filter(|it| it.0 == end).map(|it| (at, it.1)));
        }
        legs.sort_by_key(|&(at, _)| at);
        legs.dedup();
        legs
    }

    /// A motor moves its points whenever it has power. A crew throws a switch whenever its lock is up,
    /// or with no lock whenever no train has claimed it. No crew throws one under a vehicle.
    pub(super) fn move_points(&mut self, at_rest: &Levels) -> AllPoints {
        let plan = self.plan;
        let locks = TiVec::<LeverId, _>::from_iter(plan.levers.keys().map(|id| self.work_lock(id)));
        let mut all = AllPoints::new();
        for (end, switch) in plan.switches.iter_enumerated() {
            let lever = &plan.levers[switch.lever];
            let points = Points {
                is_closed: Position::BOTH.map(|it| self.aig.latch(at_rest[Point::Closed(end, it)])),
                is_covered: self.aig.latch(false),
                is_unlocked: locks[switch.lever],
            };
            let is_free = match lever.worked {
                Worked::Power | Worked::Clamped { .. } => Lit::FALSE,
                _ if lever.has_electric_lock() => self.aig.next(points.is_unlocked),
                _ => !self.any(self.legs_over(end), |b, (at, _)| {
                    b.aig.or(b.it.legs[at].is_awaiting, b.it.legs[at].has_head)
                }),
            };
            let by_hand = self.aig.and(is_free, !points.is_covered);
            let is_open = !self.aig.any(&points.is_closed);
            let goes_reverse = self.aig.input();
            for side in Position::BOTH {
                let [toward, away] = [side, side.opposite()]
                    .map(|it| self.aig.or(self.it.before[Point::Motor(end, it)], by_hand));
                let leaves = if lever.clamp().is_some() { Lit::FALSE } else { self.may(away) };
                let stays = self.aig.and(points.is_closed[side as usize], !leaves);
                let way = goes_reverse.is(side == Position::Reverse);
                let can_close = self.aig.all(&[is_open, toward, way]);
                let closes = self.may(can_close);
                let is_closed = self.aig.or(stays, closes);
                self.aig.store(points.is_closed[side as usize], is_closed);
                self.it.now.replace(Point::Closed(end, side), is_closed);
            }
            self.near = switch.track;
            self.guess(points.is_closed.map(|it| !it));
            if let Some(side) = lever.clamp() {
                self.guess([points.is_closed[side as usize]]);
            }
            self.it.covered.push(points.is_covered);
            self.it.closed.extend(points.is_closed);
            all.push(points);
        }
        all
    }

    /// Returns a latch for whether the lever's lock is up. Once released, it may stay up for ever.
    fn work_lock(&mut self, id: LeverId) -> Lit {
        if !self.plan.levers[id].has_electric_lock() {
            return Lit::FALSE;
        }
        let was_up = self.aig.latch(false);
        let stays_up = self.may(was_up);
        let is_up = self.aig.or(self.it.before[Point::Unlock(id)], stays_up);
        self.aig.store(was_up, is_up);
        self.it.now.replace(Point::Lock(id, LockContact::Down), !is_up);
        was_up
    }

    /// A vehicle that moves on sight runs on to points only while they are closed and still.
    pub(super) fn cover_points(&mut self, all: &AllPoints) {
        for (end, points) in all.iter_enumerated() {
            let track = self.plan.switches[end].track;
            let is_still = self.any(Position::BOTH, |b, side| {
                let is_driven_away = b.it.before[Point::Motor(end, side.opposite())];
                b.aig.and(b.it.now[Point::Closed(end, side)], !is_driven_away)
            });
            let is_passable = self.aig.or(points.is_covered, is_still);
            let can_be_covered = self.aig.and(self.is_occupied(track), is_passable);
            let is_covered = self.may(can_be_covered);
            self.aig.store(points.is_covered, is_covered);
            self.near = track;
            self.guess([!points.is_covered, self.it.tracks[track].is_occupied]);
        }
    }

    pub(super) fn forbid_open_points(&mut self, all: &AllPoints, passages: &[Passage<'_>]) {
        let plan = self.plan;
        for (end, &Points { is_closed, is_covered, is_unlocked }) in all.iter_enumerated() {
            let switch = &plan.switches[end];
            let name = noun(plan, Named::Switch(end));
            self.near = switch.track;
            let words = || format!("derailment: {name} moves under a train");
            self.lasting_accident([is_covered, !is_closed[0], !is_closed[1]], words());
            for side in Position::BOTH {
                let is_driven_away = self.it.before[Point::Motor(end, side.opposite())];
                self.deny([is_covered, is_closed[side as usize], is_driven_away]);
            }
            let what = match switch.kind {
                SwitchKind::Bridge => "open span",
                SwitchKind::Derail => "derailment",
                SwitchKind::Switch | SwitchKind::Frog => "derailment or run-through",
            };
            let mut claims = Vec::new();
            let first = passages.partition_point(|it| it.section.track < switch.track);
            for way in passages[first..].iter().take_while(|it| it.section.track == switch.track) {
                let Some(&(_, side)) = way.section.switches.iter().find(|it| it.0 == end) else {
                    continue;
                };
                for claim in [way.is_awaiting, way.has_head] {
                    let words =
                        format!("{what}: a train runs on to {name}, which is not closed for it");
                    self.accident([claim, !is_closed[side as usize]], words);
                    claims.push((claim, side));
                }
                self.deny([way.is_called, !is_closed[side as usize]]);
            }
            // The rest of the lever is lined too for a train that has yet to pass its signal.
            let lever = &plan.levers[switch.lever];
            let routes = if lever.worked == Worked::Power { &lever.routes[..] } else { &[] };
            for &id in routes {
                let route = &plan.routes[id];
                let mut switches = route.sections.iter().flat_map(|section| &section.switches);
                let side = route.needs(switch.lever).filter(|_| switches.all(|it| it.0 != end));
                claims.extend(side.map(|side| (self.it.runs[id].is_near, side)));
            }
            for (claim, side) in claims {
                self.deny([claim, !is_closed[side as usize]]);
                self.deny([claim, self.it.before[Point::Motor(end, side.opposite())]]);
                self.deny([claim, self.it.before[Point::Unlock(switch.lever)]]);
                self.deny([claim, is_unlocked]);
            }
        }
    }
}
