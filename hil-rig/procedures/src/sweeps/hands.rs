//! The moves of a sweep. None asks whether it worked: each waits for as long as it could take.

use interlocking_core::{Device, LeverId, Millis, Position, RouteId, SignalId, TrackId};
use vital_bench::Action;
use vital_bench::script::Step;
use vital_plans::practice::Lighting;
use vital_plans::{Plan, SignalKind, Timing};
use vital_plant::field::{FieldAction, Neighbour};
use vital_plant::io::Control;

use super::nearby::Other;

/// Logic may be this slow to clear a signal or give a release, and still have its turn.
const SLOWEST_ANSWER: Millis = Millis::seconds(5);

/// A cause reaches the locking within this many scans, so two that race are tried that far apart.
pub(super) const SCANS: u64 = 3;

pub(super) struct Hands<'a> {
    pub(super) plan: &'a Plan,
    pub(super) steps: Vec<Step>,
    /// The shunts that are on. A track that is here twice needs both taken off.
    shunts: Vec<TrackId>,
}

impl<'a> Hands<'a> {
    pub(super) fn new(plan: &'a Plan) -> Self {
        Self { plan, steps: Vec::new(), shunts: Vec::new() }
    }

    pub(super) fn act(&mut self, action: impl Into<Action>) {
        self.steps.push(Step::Act(action.into()));
    }

    pub(super) fn wait(&mut self, time: Millis) {
        self.steps.push(Step::Wait(time));
    }

    /// How long the moves so far take.
    pub(super) fn now(&self) -> Millis {
        let wait = |step: &Step| if let Step::Wait(time) = step { *time } else { Millis::ZERO };
        self.steps.iter().map(wait).fold(Millis::ZERO, |sum, time| sum + time)
    }

    pub(super) fn wait_until(&mut self, time: Millis) {
        let now = self.now();
        if time > now {
            self.wait(time - now);
        }
    }

    /// Long enough for a signal to drop, or for a motor to start.
    pub(super) fn pause(&mut self) {
        self.wait(Millis::seconds(1) + self.plan.timing.reaction() * 2);
    }

    /// Long enough for a timer that runs slow.
    pub(super) fn wait_out(&mut self, time: Millis) {
        self.wait(time.percent(150) + SLOWEST_ANSWER);
    }

    pub(super) fn shunt(&mut self, track: TrackId) {
        self.shunts.push(track);
        self.act(FieldAction::Shunt(track, true));
        self.pause();
    }

    pub(super) fn unshunt(&mut self, track: TrackId) {
        if let Some(at) = self.shunts.iter().position(|&other| other == track) {
            self.shunts.swap_remove(at);
        }
        if !self.shunts.contains(&track) {
            self.act(FieldAction::Shunt(track, false));
            self.wait_out(self.plan.tracks[track].loss_of_shunt);
        }
    }

    /// Takes a short train through these tracks, and calls `at_each` once it is wholly in each. It is
    /// left in the last.
    pub(super) fn walk(&mut self, tracks: &[TrackId], mut at_each: impl FnMut(&mut Self)) {
        for (at, &track) in tracks.iter().enumerate() {
            self.shunt(track);
            if let Some(&behind) = tracks[..at].last() {
                self.unshunt(behind);
            }
            at_each(self);
        }
    }

    /// Puts a shunt on or takes it off, and waits for nothing. One that is on for longer stays.
    pub(super) fn touch(&mut self, track: TrackId, on: bool) {
        if !self.shunts.contains(&track) {
            self.act(FieldAction::Shunt(track, on));
        }
    }

    /// Takes a signal's proof of Stop away, or gives it back.
    pub(super) fn jam(&mut self, signal: SignalId, on: bool) {
        self.act(FieldAction::Jam(signal, on));
        self.pause();
    }

    /// Opens a lock's door, and shuts it before any time has run.
    pub(super) fn try_door(&mut self, lever: LeverId) {
        for is_open in [true, false] {
            self.act(FieldAction::Door(lever, is_open));
            self.pause();
        }
    }

    pub(super) fn block(&mut self, device: Device, on: bool) {
        self.act(if on { Control::Block(device) } else { Control::Unblock(device) });
        self.pause();
    }

    /// Calls each lever that has a machine. Any other is unlocked, if it can be, and thrown by hand.
    pub(super) fn line(&mut self, levers: &[(LeverId, Position)]) {
        let plan = self.plan;
        for &(id, position) in levers {
            let lever = &plan.levers[id];
            if lever.has_electric_lock() && position == Position::Reverse {
                self.act(FieldAction::Door(id, true));
            }
            if lever.is_controlled() {
                self.act(Control::Throw(id, position));
            }
            if !lever.is_hand_operated() {
                continue;
            }
            if lever.has_electric_lock() && position == Position::Reverse {
                self.wait_out(lever.time_lock().map_or(Millis::ZERO, |lock| lock.time));
            }
            self.throw(id, position);
            if lever.has_electric_lock() && position == Position::Normal {
                self.act(FieldAction::Door(id, false));
                self.pause();
                // A release is taken back only once the lever is home.
                if lever.is_controlled() {
                    self.act(Control::Throw(id, position));
                }
            }
        }
        if !levers.is_empty() {
            self.wait_out(plan.timing.switch_cutoff);
        }
    }

    pub(super) fn throw(&mut self, lever: LeverId, position: Position) {
        self.plan.levers[lever]
            .ends
            .iter()
            .for_each(|&end| self.act(FieldAction::Throw(end, position)));
    }

    /// Asks for a signal, in whatever way it is asked for.
    pub(super) fn ask(&mut self, route: RouteId) {
        let signal = self.plan.routes[route].signal;
        if self.plan.kind_of(route) == SignalKind::Home {
            self.act(Control::Clear(signal));
        }
        self.wait(SLOWEST_ANSWER + Timing::LINE * 2);
    }

    /// Asks for a route's signal in each way that it has, and leaves the last request standing.
    pub(super) fn tempt(&mut self, route: RouteId) {
        let signal = self.plan.routes[route].signal;
        if self.plan.kind_of(route) == SignalKind::Automatic {
            self.act(Control::Clear(signal));
        }
        self.ask(route);
        if self.plan.signals[signal].call_on.is_some() {
            self.act(Control::CallOn(signal));
            self.wait(SLOWEST_ANSWER);
        }
    }

    pub(super) fn cancel(&mut self, route: RouteId) {
        if self.plan.kind_of(route) == SignalKind::Home {
            self.act(Control::Stop(self.plan.routes[route].signal));
            self.pause();
        }
    }

    /// Cancels a signal, and lets its time run.
    pub(super) fn release(&mut self, route: RouteId) {
        self.cancel(route);
        self.wait_out(self.plan.signals[self.plan.routes[route].signal].time);
    }

    /// The track that must be shunted before a route's signal shows anything, if there is one.
    pub(super) fn lighting_track(&self, route: RouteId) -> Option<TrackId> {
        let (plan, route) = (self.plan, &self.plan.routes[route]);
        let signal = &plan.signals[route.signal];
        match signal.kind {
            SignalKind::Automatic => {
                signal.approach.iter().copied().rfind(|track| !route.tracks.contains(track))
            }
            _ => signal.rear.filter(|_| plan.practice.lighting == Lighting::Approach),
        }
    }

    pub(super) fn with_all(&mut self, others: &[Other], moves: &mut dyn FnMut(&mut Self)) {
        match others {
            [] => moves(self),
            [first, rest @ ..] => self.with(*first, |hands| hands.with_all(rest, moves)),
        }
    }

    /// Does something while another thing is in its other state.
    pub(super) fn with(&mut self, other: Other, meanwhile: impl FnOnce(&mut Self)) {
        match other {
            Other::Shunted(track) => self.shunt(track),
            Other::Reversed(lever) => self.line(&[(lever, Position::Reverse)]),
            Other::Cleared(route) => {
                self.line(&self.plan.routes[route].levers);
                self.ask(route);
            }
            Other::Blocked(device) => self.block(device, true),
            Other::NeighbourBusy(line) => self.act(FieldAction::Neighbour(line, Neighbour::Busy)),
            Other::NeighbourClear(line) => self.act(FieldAction::Neighbour(line, Neighbour::Clear)),
        }
        self.pause();
        meanwhile(self);
        match other {
            Other::Shunted(track) => self.unshunt(track),
            Other::Reversed(lever) => self.line(&[(lever, Position::Normal)]),
            Other::Cleared(route) => self.release(route),
            Other::Blocked(device) => self.block(device, false),
            Other::NeighbourBusy(line) | Other::NeighbourClear(line) => {
                self.act(FieldAction::Neighbour(line, Neighbour::Stop));
                self.wait_out(Timing::LINE);
            }
        }
    }
}
