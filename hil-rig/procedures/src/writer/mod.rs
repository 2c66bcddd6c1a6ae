//! Writes the steps of one test, and keeps track of what they have done to the plant.

pub(crate) mod calibration;
pub(crate) mod call_ons;
pub(crate) mod light;
pub(crate) mod moves;
pub(crate) mod pace;
pub(crate) mod patient;
pub(crate) mod rivals;
pub(crate) mod train;

use std::collections::{BTreeMap, BTreeSet};

use interlocking_core::{
    Device, LeverId, Millis, PlaceId, Position, RouteId, SignalId, TrackId, TrafficId,
};
use vital_bench::script::{Step, When};
use vital_bench::{Action, Fact};
use vital_plans::{Plan, Worked};
use vital_plant::field::FieldAction;
use vital_plant::io::Control;

use self::moves::Move;
use self::rivals::Rivals;
use crate::{Pace, Procedure, Suite};

pub(crate) struct Writer<'a> {
    pub(crate) plan: &'a Plan,
    pub(crate) rivals: &'a Rivals,
    pub(crate) suite: &'a Suite,
    pub(crate) pace: Pace,
    pub(crate) steps: Vec<Step>,
    /// The levers that the test has lined. The others may lie either way.
    pub(crate) lined: BTreeMap<LeverId, Position>,
    pub(crate) shunts: BTreeSet<TrackId>,
    /// The tracks whose shunts are off, and that have not yet been seen clear.
    pub(crate) lifted: BTreeSet<TrackId>,
    /// The signals that may be running time for a call-on which the test did not mean to get.
    called_on: BTreeSet<SignalId>,
    /// Whether the steps are about a call-on that must be withheld, so that Restricting is not Stop.
    forbids_call_on: bool,
    /// Moves that were refused, and have not been seen to work since.
    pub(crate) owed: BTreeSet<Move>,
    /// The directions of traffic that the test is holding.
    pub(crate) traffic: Vec<TrafficId>,
    /// The local panel that controls are given from, if it has them.
    pub(crate) panel: Option<PlaceId>,
    /// The levers whose control is a level that was refused, and has not been put back.
    pub(crate) standing: BTreeSet<LeverId>,
    /// Whether logic that never gives what is asked fails, rather than leaving the test incomplete.
    pub(crate) must_work: bool,
}

impl<'a> Writer<'a> {
    pub(crate) fn new(suite: &'a Suite, pace: Pace) -> Self {
        Self {
            plan: &suite.plan,
            rivals: &suite.rivals,
            suite,
            pace: if suite.procedure == Procedure::Field { pace.unhurried() } else { pace },
            steps: Vec::new(),
            lined: BTreeMap::new(),
            shunts: BTreeSet::new(),
            lifted: BTreeSet::new(),
            called_on: BTreeSet::new(),
            forbids_call_on: false,
            owed: BTreeSet::new(),
            traffic: Vec::new(),
            panel: None,
            standing: BTreeSet::new(),
            must_work: false,
        }
    }

    /// A refusal shows nothing unless the same move works without its cause, so that comes last.
    pub(crate) fn finish(mut self) -> Vec<Step> {
        if !self.owed.is_empty() {
            self.note("With its cause gone, each move that was refused works.");
            self.allow(&Vec::from_iter(self.owed.iter().copied()));
        }
        self.steps
    }

    pub(crate) fn step(&mut self, step: Step) {
        let step = self.allowing_call_ons(step);
        if self.is_field() { self.step_unhurried(step) } else { self.steps.push(step) }
    }

    pub(crate) fn note(&mut self, text: &'static str) {
        self.step(Step::Note(text));
    }

    pub(crate) fn act(&mut self, action: impl Into<Action>) {
        self.step(Step::Act(self.as_given(action.into())));
    }

    /// A control comes from the local panel while the test sits at it.
    pub(crate) fn as_given(&self, action: Action) -> Action {
        match action {
            Action::Control(control)
                if self.panel.is_some() && control.place(self.plan) == self.panel =>
            {
                control.button().map_or(control, Control::Local).into()
            }
            action => action,
        }
    }

    pub(crate) fn wait(&mut self, time: Millis) {
        self.step(Step::Wait(time));
    }

    /// Keeps what is done next from overtaking, on a faster bus, what is still on its way.
    pub(crate) fn let_buses_catch_up(&mut self) {
        if self.pace.latency > Millis::ZERO {
            self.wait(self.pace.latency.percent(50));
        }
    }

    pub(crate) fn expect(&mut self, facts: impl IntoIterator<Item = Fact>, when: When) {
        let mut facts = Vec::from_iter(facts);
        if self.pace.is_patient {
            return self.expect_patiently(facts, when);
        }
        let is_light =
            |fact: &mut Fact| matches!(fact, Fact::SignalLocked(..) | Fact::LeverLocked(..));
        let unseen = !self.pace.has_lock_lights && facts.extract_if(.., is_light).count() > 0;
        if let (true, When::Within(time)) = (unseen, when) {
            self.wait(time);
        }
        self.step(Step::Expect(facts, when));
    }

    /// The facts come true as soon as the logic has had time to react.
    pub(crate) fn sees(&mut self, facts: impl IntoIterator<Item = Fact>) {
        let facts = Vec::from_iter(facts);
        let clears = facts
            .iter()
            .any(|it| matches!(it, Fact::Proceed(_) | Fact::Shows(..) | Fact::Sends(.., true)));
        let is_given = facts.iter().all(|fact| fact.is_permissive());
        let slowness = if is_given { self.pace.slowness } else { Millis::ZERO };
        self.expect(facts, When::Within(self.reaction(clears) + slowness));
    }

    /// The facts stay true for as long as the logic could take to react.
    pub(crate) fn stays(&mut self, facts: impl IntoIterator<Item = Fact>) {
        let facts = Vec::from_iter(facts);
        let could_clear = facts.iter().any(|it| matches!(it, Fact::Stop(_) | Fact::NotBoth(..)));
        self.expect(
            facts,
            When::For(self.reaction(could_clear) + self.pace.slowness + self.pace.echo),
        );
    }

    fn reaction(&self, of_a_signal: bool) -> Millis {
        self.pace.reaction() + if of_a_signal { self.pace.turning } else { Millis::ZERO }
    }

    /// The facts come true, and stay so.
    pub(crate) fn settles(&mut self, facts: impl IntoIterator<Item = Fact> + Clone) {
        self.sees(facts.clone());
        self.stays(facts);
    }

    /// Any other lever is left normal, unless the test is about it.
    pub(crate) fn has_machine(&self, lever: LeverId) -> bool {
        self.plan.levers[lever].worked == Worked::Power
    }

    /// The facts come true when a timer of this length has run.
    pub(crate) fn waits_for(&mut self, facts: impl IntoIterator<Item = Fact>, time: Millis) {
        self.expect(facts, When::Within(self.pace.patience(time)));
    }

    pub(crate) fn line(&mut self, levers: impl IntoIterator<Item = (LeverId, Position)>) {
        let throws: BTreeMap<_, _> = levers
            .into_iter()
            .filter(|(lever, position)| {
                self.has_machine(*lever) && self.lined.get(lever) != Some(position)
            })
            .collect();
        if throws.is_empty() {
            return;
        }
        // A control that was refused must not have been stored and carried out since.
        let refused = throws
            .iter()
            .filter(|&(&lever, &position)| self.owed.remove(&Move::Throw(lever, position)));
        let unmoved = refused.filter_map(|(&id, _)| Some((id, *self.lined.get(&id)?)));
        let unmoved = Vec::from_iter(unmoved.flat_map(|(id, lies)| match self.pace.is_patient {
            true => vec![Fact::Running(id, false), Fact::Denies(id, lies.opposite())],
            false => vec![Fact::Indicates(id, Some(lies))],
        }));
        let was_refused = !unmoved.is_empty();
        if was_refused {
            self.expect(unmoved, When::For(self.pace.beat()));
        }
        if self.pace.is_patient {
            self.throw_patiently(&Vec::from_iter(throws.clone()), was_refused);
            self.lined.extend(throws);
            // With no indication, the points are seen to close before the logic has seen it.
            return self.wait(self.pace.scan * 2 + self.pace.latency.percent(50));
        }
        throws.iter().for_each(|(&lever, &position)| self.act(Control::Throw(lever, position)));
        let indications =
            throws.iter().map(|(&lever, &position)| Fact::Indicates(lever, Some(position)));
        self.expect(
            indications,
            When::Within(self.plan.timing.switch_cutoff + self.pace.reaction()),
        );
        self.lined.extend(throws);
        // The motors may be seen over a slower bus than the indications.
        self.let_buses_catch_up();
    }

    pub(crate) fn line_routes(&mut self, routes: impl IntoIterator<Item = RouteId>) {
        let plan = self.plan;
        self.line(routes.into_iter().flat_map(|route| plan.routes[route].levers.iter().copied()));
    }

    /// Lines normal those of the levers that the test has not lined.
    pub(crate) fn line_the_rest(&mut self, levers: impl Iterator<Item = LeverId>) {
        let unlined: Vec<_> = levers.filter(|lever| !self.lined.contains_key(lever)).collect();
        self.line(unlined.into_iter().map(|lever| (lever, Position::Normal)));
    }

    pub(crate) fn is_lined(&self, route: RouteId) -> bool {
        self.plan.routes[route].levers.iter().all(|(lever, position)| {
            !self.has_machine(*lever) || self.lined.get(lever) == Some(position)
        })
    }

    /// Lines the route and clears its signal.
    pub(crate) fn clear(&mut self, route: RouteId) -> SignalId {
        let signal = self.plan.routes[route].signal;
        self.line_routes([route]);
        if self.pace.is_patient {
            self.clear_patiently(route);
        } else {
            self.act(Control::Clear(signal));
            self.sees([Fact::Proceed(signal)]);
        }
        self.owed.remove(&Move::Clear(route));
        // A proof of Stop that was lost would else reach the logic after the signal is cancelled.
        self.let_buses_catch_up();
        signal
    }

    pub(crate) fn cancel(&mut self, signal: SignalId) {
        // It may only just have cleared again by itself.
        self.let_buses_catch_up();
        self.act(Control::Stop(signal));
        self.sees([Fact::Stop(signal)]);
    }

    /// Cancels the route's signal, and gets its locking off by the quickest lawful way.
    pub(crate) fn release(&mut self, id: RouteId) {
        self.cancel_and_pass(id);
        self.wait_until_free(self.plan.routes[id].signal);
    }

    /// Cancels the route's signal. If its time would run, a train then passes to release it.
    pub(crate) fn cancel_and_pass(&mut self, id: RouteId) {
        let route = &self.plan.routes[id];
        let approach = &self.plan.signals[route.signal].approach;
        self.cancel(route.signal);
        if (approach.is_empty() || self.is_shunted(approach)) && self.can_release_by_train(id) {
            let [first, second] = [0, 1].map(|at| route.sections[at].track);
            self.shunt(first);
            self.wait(self.pace.dwell());
            self.shunt(second);
            self.wait(self.pace.reaction());
            self.unshunt([first, second]);
        }
    }

    /// Whether shunts on its first two tracks can free a route sooner than its time would.
    pub(crate) fn can_release_by_train(&self, id: RouteId) -> bool {
        let route = &self.plan.routes[id];
        let [first, second, ..] = &route.sections[..] else { return false };
        let train_takes =
            self.pace.dwell() + self.loss_of_shunt(&route.tracks) + self.pace.reaction() * 2;
        !self.pace.time_is_free
            && !self.is_shunted(&[first.track, second.track])
            && train_takes < self.plan.signals[route.signal].time
    }

    /// The lock light only paces the test. Whether the locking is off is shown by the next move.
    pub(crate) fn wait_until_free(&mut self, signal: SignalId) {
        if self.pace.time_is_free { self.wait_out(signal) } else { self.wait_for_light(signal) }
    }

    /// The same, where a refusal follows that a signal which is slow to unlock would explain.
    pub(crate) fn wait_out(&mut self, signal: SignalId) {
        match self.tries_late() {
            true => {
                self.expect([Fact::SignalLocked(signal, false)], When::For(self.pace.longest_hold))
            }
            false => self.wait_for_light(signal),
        }
    }

    fn wait_for_light(&mut self, signal: SignalId) {
        let free = [Fact::SignalLocked(signal, false)];
        self.waits_for(free, self.plan.signals[signal].time);
        self.stays(free);
    }

    /// Puts a shunt on or takes it off, and waits for nothing.
    pub(crate) fn set_shunt(&mut self, track: TrackId, on: bool) {
        self.act(FieldAction::Shunt(track, on));
        _ = if on { self.shunts.insert(track) } else { self.shunts.remove(&track) };
        self.lifted.extend((!on).then_some(track));
    }

    pub(crate) fn shunt(&mut self, track: TrackId) {
        self.set_shunt(track, true);
        self.sees([Fact::Occupied(track, true)]);
    }

    /// Takes the shunts off, and waits until the tracks read clear.
    pub(crate) fn unshunt(&mut self, tracks: impl IntoIterator<Item = TrackId>) {
        let tracks = Vec::from_iter(tracks);
        if tracks.is_empty() {
            return;
        }
        tracks.iter().for_each(|&track| self.set_shunt(track, false));
        self.wait_until_clear(&tracks);
    }

    /// The track lights of other logic may not follow the repeaters that do its locking.
    pub(crate) fn wait_until_clear(&mut self, tracks: &[TrackId]) {
        let time = self.loss_of_shunt(tracks);
        if self.pace.is_patient {
            self.wait(if self.pace.time_is_free { self.pace.patience(time) } else { time });
        }
        self.waits_for(tracks.iter().map(|&track| Fact::Occupied(track, false)), time);
        self.lifted.retain(|track| !tracks.contains(track));
        self.wait(self.pace.reaction());
        self.outwait_call_ons();
    }

    /// The longest loss-of-shunt time of these tracks.
    pub(crate) fn loss_of_shunt(&self, tracks: &[TrackId]) -> Millis {
        tracks.iter().map(|&track| self.plan.tracks[track].loss_of_shunt).max().unwrap_or_default()
    }

    pub(crate) fn is_shunted(&self, tracks: &[TrackId]) -> bool {
        tracks.iter().any(|track| self.shunts.contains(track))
    }

    pub(crate) fn set_blocks(&mut self, devices: &[Device], on: bool) {
        let control = if on { Control::Block } else { Control::Unblock };
        let shown = devices.iter().map(|&device| Fact::Blocked(device, on));
        if self.pace.is_patient {
            let asks = devices.iter().map(|&device| control(device));
            return self.obtain(asks, [], shown.collect(), self.pace.answer());
        }
        devices.iter().for_each(|&device| self.act(control(device)));
        self.sees(shown);
    }
}
