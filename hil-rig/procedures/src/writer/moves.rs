//! The moves that locking forbids: trying them, and seeing them work when it does not.

use interlocking_core::{Device, LeverId, LineId, LineWire, Millis, Position, RouteId, TrackId};
use vital_bench::Fact;
use vital_bench::script::{Step, When};
use vital_plans::Plan;
use vital_plant::io::Control;

use super::Writer;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Move {
    Throw(LeverId, Position),
    /// Clears a route that is lined.
    Clear(RouteId),
    Block(Device),
    /// Gives the block to the next control point. It has no control.
    Invite(LineId),
}

impl Writer<'_> {
    /// Throws each of these levers, which the test has lined, the other way.
    pub(crate) fn throws(&self, levers: impl IntoIterator<Item = LeverId>) -> Vec<Move> {
        let mut throws: Vec<_> = levers
            .into_iter()
            .filter(|&id| self.has_machine(id))
            .map(|id| Move::Throw(id, self.lined[&id].opposite()))
            .collect();
        throws.sort_unstable();
        throws.dedup();
        throws
    }

    /// The positions from which a refusal of these levers is tried, where no route fixes one. The
    /// built-in logic is proved, and has one lock relay for both.
    pub(crate) fn positions(&self, levers: &[LeverId]) -> Vec<Position> {
        let may_differ = self.pace.is_patient || self.is_field();
        match may_differ && levers.iter().any(|&lever| self.has_machine(lever)) {
            true => Position::BOTH.into(),
            false => vec![Position::Normal],
        }
    }

    /// What a route's signal, and nothing else, forbids while it is clear or running time.
    ///
    /// A signal that protects no switch and has no rival shows its locking only by refusing a block.
    pub(crate) fn held_by_signal(&self, id: RouteId, rivals: &[RouteId]) -> Vec<Move> {
        let (plan, route) = (self.plan, &self.plan.routes[id]);
        let levers = route.levers.iter().map(|need| need.0);
        let mut moves =
            self.throws(levers.filter(|&lever| !self.is_shunted(&plan.levers[lever].tracks)));
        moves.extend(self.could_clear(rivals));
        if self.probes_with_blocks() && (moves.is_empty() || self.is_shunted(&route.tracks)) {
            moves = vec![Move::Block(Device::Signal(route.signal))];
        }
        // Nothing permissive is sent to the next control point.
        let blocks = route
            .traffic
            .iter()
            .filter(|&&it| !plan.traffic[it].resting && !self.is_shunted(&plan.traffic[it].tracks));
        moves.extend(blocks.filter_map(|it| plan.traffic[it.opposite()].line).map(Move::Invite));
        moves
    }

    /// Only of the built-in logic is it known that a block is refused just while a signal is locked.
    pub(crate) fn probes_with_blocks(&self) -> bool {
        !self.pace.is_patient && self.plan.devices().all(|device| self.can_block(device))
    }

    /// The routes that are lined and have no shunt in them or in their blocks.
    pub(crate) fn could_clear(&self, routes: &[RouteId]) -> Vec<Move> {
        let could = |&&id: &&RouteId| self.is_lined(id) && !self.is_shunted(&reach(self.plan, id));
        routes.iter().filter(could).map(|&id| Move::Clear(id)).collect()
    }

    pub(crate) fn control_for(&self, forbidden: Move) -> Option<Control> {
        Some(match forbidden {
            Move::Throw(lever, position) => Control::Throw(lever, position),
            Move::Clear(route) => Control::Clear(self.plan.routes[route].signal),
            Move::Block(device) => Control::Block(device),
            Move::Invite(_) => return None,
        })
    }

    /// What shows that the move has been made.
    pub(crate) fn sign_of(&self, allowed: Move) -> Fact {
        match allowed {
            Move::Throw(lever, _) => Fact::Running(lever, true),
            Move::Clear(route) => Fact::Proceed(self.plan.routes[route].signal),
            Move::Block(device) => Fact::Blocked(device, true),
            Move::Invite(line) => Fact::Sends(line, LineWire::Block, true),
        }
    }

    /// Sends the controls, and returns the facts that hold while nothing comes of them.
    pub(crate) fn attempt(&mut self, moves: &[Move]) -> Vec<Fact> {
        self.reset_levels(levers_of(moves));
        if self.has_levels() {
            self.standing.extend(levers_of(moves));
        }
        for (at, &forbidden) in moves.iter().enumerate() {
            // Other logic may drop a request for a signal that comes with a call for a switch.
            let follows_throw = at > 0 && matches!(moves[at - 1], Move::Throw(..));
            if self.pace.is_patient && follows_throw && matches!(forbidden, Move::Clear(_)) {
                self.wait(self.pace.between_calls());
            }
            if let Some(control) = self.control_for(forbidden) {
                self.act(control);
            }
        }
        self.owed.extend(moves);
        let unmoved = |&forbidden: &Move| match forbidden {
            Move::Throw(lever, _) => Fact::Running(lever, false),
            Move::Clear(route) => Fact::Stop(self.plan.routes[route].signal),
            Move::Block(device) => Fact::Blocked(device, false),
            Move::Invite(line) => Fact::Sends(line, LineWire::Block, false),
        };
        moves.iter().map(unmoved).collect()
    }

    /// Ends the signal requests among the moves, which would otherwise wait.
    pub(crate) fn withdraw(&mut self, moves: &[Move]) {
        for &forbidden in moves {
            if let Move::Clear(route) = forbidden {
                let signal = self.plan.routes[route].signal;
                self.act(Control::Stop(signal));
                if self.may_call_on(signal) {
                    self.called_on.insert(signal);
                }
            }
        }
        self.step(Step::Settle(self.pace.beat()));
    }

    /// Tries all the moves at once, and sees that none is made.
    pub(crate) fn refuse(&mut self, moves: &[Move]) {
        if !moves.is_empty() {
            let unmoved = self.attempt(moves);
            self.stays(unmoved);
            self.withdraw(moves);
        }
    }

    /// Tries the moves while the route's signal is clear, and leaves it so.
    pub(crate) fn oppose(&mut self, id: RouteId, moves: &[Move]) {
        let signal = self.plan.routes[id].signal;
        if !self.pace.is_patient {
            return self.refuse(moves);
        }
        // On one lever, asking for a rival or taking that back also takes this signal away.
        let (rivals, others): (Vec<_>, Vec<_>) =
            moves.iter().partition(|forbidden| matches!(forbidden, Move::Clear(_)));
        self.refuse(&others);
        for forbidden in rivals {
            let Move::Clear(rival) = forbidden else { continue };
            let at_stop = self.attempt(&[forbidden]);
            // With nothing on its approach, a signal that is taken away lets go at once.
            match self.plan.signals[signal].approach.is_empty() {
                true => self.stays(at_stop),
                false => self.stays([Fact::NotBoth(signal, self.plan.routes[rival].signal)]),
            }
            self.withdraw(&[forbidden]);
            self.clear(id);
        }
    }

    /// Tries the moves at the start of a time that the stopwatch is counting.
    pub(crate) fn refuse_early(&mut self, moves: &[Move], time: Millis) {
        let proof = self.pace.stop_proof();
        // A refusal ends with a pause, which need not fall within the time.
        let pause = if proof > Millis::ZERO { self.pace.beat() } else { Millis::ZERO };
        if time + pause < proof + self.pace.refusal() {
            self.step(Step::Unable("the time is too short to try a move in it"));
        }
        // A move that overtook the proof of Stop would be refused for want of that, and show nothing.
        if proof > Millis::ZERO {
            self.wait(proof);
        }
        self.refuse(moves);
    }

    /// Tries the moves at its start, and again as late as can be.
    pub(crate) fn refuse_throughout(&mut self, moves: &[Move], time: Millis) {
        self.refuse_early(moves, time);
        if time >= self.pace.stop_proof() + self.pace.refusal() * 2 {
            self.expect([], When::Until(time - self.pace.refusal()));
            self.refuse(moves);
        }
    }

    /// Makes each of the moves, and sees it work.
    pub(crate) fn allow(&mut self, moves: &[Move]) {
        // Rivals first, while they are still lined.
        for &allowed in moves {
            match allowed {
                Move::Clear(route) => {
                    self.clear(route);
                    self.release(route);
                }
                Move::Block(device) => {
                    self.set_blocks(&[device], true);
                    self.set_blocks(&[device], false);
                    self.owed.remove(&allowed);
                }
                Move::Invite(line) => {
                    self.sees([Fact::Sends(line, LineWire::Block, true)]);
                    self.owed.remove(&allowed);
                }
                Move::Throw(..) => {}
            }
        }
        // A lever may be owed both ways, and must first leave the position that it is in.
        for _ in Position::BOTH {
            let owed = moves.iter().filter(|allowed| self.owed.contains(allowed));
            let throws = owed.filter_map(|&allowed| match allowed {
                Move::Throw(lever, position) if self.lined.get(&lever) != Some(&position) => {
                    Some((lever, position))
                }
                _ => None,
            });
            self.line(throws.collect::<Vec<_>>());
        }
    }
}

/// The levers that the moves would throw.
pub(crate) fn levers_of(moves: &[Move]) -> impl Iterator<Item = LeverId> {
    moves.iter().filter_map(|tried| match *tried {
        Move::Throw(lever, _) => Some(lever),
        _ => None,
    })
}

/// The tracks of a route, those that it fouls, and those of the blocks that it leads into.
pub(crate) fn reach(plan: &Plan, id: RouteId) -> Vec<TrackId> {
    let route = &plan.routes[id];
    let blocks = route.traffic.iter().flat_map(|&traffic| &plan.traffic[traffic].tracks);
    route.tracks.iter().chain(&route.fouls).chain(blocks).copied().collect()
}
