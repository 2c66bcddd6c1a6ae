//! How steps are written for logic of another design.
//!
//! It may hold more and give later than ours. So what it gives is waited for, and asked for again,
//! and only what goes toward Stop or locked has a deadline.

use interlocking_core::{Device, LeverId, Millis, Position, RouteId};
use vital_bench::script::{Goal, LawfulDifference, Step, Verdict, When};
use vital_bench::{Action, Fact};
use vital_plans::SignalKind;
use vital_plans::practice::{Choice, Feature, Practice, StopProof, SwitchControl};
use vital_plant::io::Control;

use super::Writer;
use super::moves::Move;

impl Writer<'_> {
    /// Whether the logic is tested as having this value of a key. The built-in logic has the
    /// default, whatever the plan says.
    pub(crate) fn follows<C: Choice>(&self, key: fn(&Practice) -> C, value: C) -> bool {
        value == if self.pace.is_patient { key(&self.plan.practice) } else { C::default() }
    }

    pub(crate) fn can_jam(&self) -> bool {
        self.plan.practice.stop_proof == StopProof::Wire
    }

    pub(crate) fn can_block(&self, device: Device) -> bool {
        self.plan.is_blocked_in_field(device)
    }

    pub(crate) fn has_levels(&self) -> bool {
        self.follows(|practice| practice.switch_control, SwitchControl::Level)
    }

    /// Other logic may be slow to unlock, which would hide a wrong release from an early try. So the
    /// full procedure waits, and tries late too.
    pub(crate) fn tries_late(&self) -> bool {
        self.pace.is_patient && !self.is_field()
    }

    /// Whether the logic may do without a habit of ours, and get only a note.
    pub(crate) fn may_lack(&self, feature: Feature) -> bool {
        self.pace.is_patient && !self.plan.practice.requires.contains(&feature)
    }

    /// Whether to spend time on finding out if the logic has the feature.
    pub(crate) fn looks_for(&self, feature: Feature) -> bool {
        self.pace.time_is_free || self.plan.practice.requires.contains(&feature)
    }

    /// Names the value that would make lawful a failure of the steps up to the next note.
    pub(crate) fn unless(&mut self, value: impl Choice) {
        if self.pace.is_patient {
            self.step(Step::Unless(value.declaration()));
        }
    }

    /// The built-in logic must do this. Other logic gets a note if it does not.
    pub(crate) fn prefers(
        &mut self,
        habit: LawfulDifference,
        facts: impl IntoIterator<Item = Fact>,
        when: When,
    ) {
        match self.pace.is_patient {
            true => self.step(Step::Prefer(habit, Vec::from_iter(facts), when)),
            false => self.expect(facts, when),
        }
    }

    /// The facts come true and stay so, in logic that has the feature.
    pub(crate) fn settles_with(&mut self, feature: Feature, facts: &[Fact]) {
        if !self.pace.is_patient {
            return self.settles(facts.iter().copied());
        }
        let is_given = facts.iter().all(|fact| fact.is_permissive());
        let comes =
            if is_given { self.by_itself(feature) } else { When::Within(self.pace.reaction()) };
        for when in [comes, When::For(self.pace.answer())] {
            self.prefers(LawfulDifference::Lacks(feature), facts.iter().copied(), when);
        }
    }

    pub(crate) fn expect_patiently(&mut self, mut facts: Vec<Fact>, when: When) {
        let is_lock_light =
            |fact: &mut Fact| matches!(fact, Fact::SignalLocked(..) | Fact::LeverLocked(..));
        let lock_lights = Vec::from_iter(facts.extract_if(.., is_lock_light));
        // An indication that shows more than is there promises nothing.
        let clear_tracks =
            Vec::from_iter(facts.extract_if(.., |fact| matches!(fact, Fact::Occupied(_, false))));
        let is_soft = !lock_lights.is_empty() || !clear_tracks.is_empty();
        let look = if matches!(when, When::Within(_)) { when } else { When::For(Millis::ZERO) };

        match when {
            When::Within(time) => {
                let given = Vec::from_iter(facts.extract_if(.., |fact| fact.is_permissive()));
                // An aspect may be slow to improve, but not to worsen.
                facts.extend(given.iter().filter_map(|fact| match *fact {
                    Fact::Shows(signal, aspect) => Some(Fact::NoBetter(signal, aspect)),
                    _ => None,
                }));
                if !facts.is_empty() {
                    self.step(Step::Observe(facts, when));
                }
                if !given.is_empty() {
                    self.obtain([], [], given, time);
                }
                if !lock_lights.is_empty() && !self.pace.has_lock_lights {
                    self.wait(time);
                }
            }
            _ if facts.is_empty() && is_soft => self.step(Step::Expect(facts, when)),
            _ => self.step(Step::Observe(facts, when)),
        }
        for (habit, facts) in [
            (LawfulDifference::Lacks(Feature::LockLights), lock_lights),
            (LawfulDifference::HoldsLonger, clear_tracks),
        ] {
            if !facts.is_empty() {
                self.step(Step::Prefer(habit, facts, look));
            }
        }
    }

    /// Gives the controls until the facts come true. `due` is how long ours would take.
    pub(crate) fn obtain(
        &mut self,
        asks: impl IntoIterator<Item = Control>,
        withdraws: impl IntoIterator<Item = Control>,
        until: Vec<Fact>,
        due: Millis,
    ) {
        let action = |control: Control| self.as_given(Action::from(control));
        let goal = Goal {
            asks: asks.into_iter().map(action).collect(),
            withdraws: withdraws.into_iter().map(action).collect(),
            until,
            due,
            beat: self.pace.reaction(),
            patience: self.pace.longest_hold,
            otherwise: if self.must_work { Verdict::Failed } else { Verdict::Incomplete },
        };
        self.step(Step::Obtain(Box::new(goal)));
    }

    pub(crate) fn throw_patiently(&mut self, throws: &[(LeverId, Position)], was_refused: bool) {
        self.reset_levels(throws.iter().map(|&(lever, _)| lever));
        let asks = throws.iter().map(|&(lever, position)| Control::Throw(lever, position));
        let is_level = self.has_levels();
        let withdraws = throws.iter().filter(|_| is_level);
        let withdraws =
            withdraws.map(|&(lever, position)| Control::Throw(lever, position.opposite()));
        let until = throws.iter().flat_map(|&(lever, position)| {
            [Fact::Indicates(lever, Some(position)), Fact::Running(lever, false)]
        });
        if was_refused && !is_level {
            self.note("With its cause gone, the switch answers a fresh control.");
            self.unless(SwitchControl::Level);
        }
        let due = self.plan.timing.switch_cutoff + self.pace.answer();
        self.obtain(asks, withdraws, until.collect(), due);
        if was_refused && !is_level {
            self.note("");
        }
    }

    /// A level that was refused still stands. It is put back, or the next call would be no change.
    pub(crate) fn reset_levels(&mut self, levers: impl IntoIterator<Item = LeverId>) {
        let standing = levers.into_iter().filter(|lever| self.standing.remove(lever));
        let standing = Vec::from_iter(standing);
        for &lever in &standing {
            if let Some(&position) = self.lined.get(&lever) {
                self.act(Control::Throw(lever, position));
            }
        }
        if !standing.is_empty() {
            self.wait(self.pace.reaction());
        }
    }

    /// Calls a lever, and sees its motor start. Where it then lies is not known.
    pub(crate) fn start_throw(&mut self, lever: LeverId, position: Position) {
        let (call, runs) = (Control::Throw(lever, position), vec![Fact::Running(lever, true)]);
        if self.pace.is_patient {
            self.reset_levels([lever]);
            let back = self.has_levels().then_some(Control::Throw(lever, position.opposite()));
            self.obtain([call], back, runs, self.pace.answer());
        } else {
            self.act(call);
            self.sees(runs);
        }
        self.lined.remove(&lever);
    }

    /// Lines a lever whose stroke did not finish, or whose points were moved by hand. Some logic
    /// drives a switch only when its call changes.
    pub(crate) fn line_afresh(&mut self, lever: LeverId, position: Position) {
        if self.pace.is_patient {
            for call in [position, position.opposite()] {
                self.act(Control::Throw(lever, call));
                self.wait(self.stroke(lever) + self.pace.answer());
            }
            self.standing.remove(&lever);
        }
        self.lined.remove(&lever);
        self.line([(lever, position)]);
    }

    /// The lever lost its detection, or was in hand, and is as it was. Some logic needs a fresh call.
    pub(crate) fn indicates_again(&mut self, lever: LeverId, position: Position) {
        let indicates = [Fact::Indicates(lever, Some(position))];
        self.prefers(LawfulDifference::HoldsLonger, indicates, When::Within(self.pace.answer()));
        if self.pace.is_patient {
            self.lined.remove(&lever);
            self.line([(lever, position)]);
        }
    }

    /// Requests a signal whose route is lined.
    pub(crate) fn clear_patiently(&mut self, id: RouteId) {
        let route = &self.plan.routes[id];
        self.reset_levels(self.standing.clone());
        // Some logic forgets the call of a switch in a restart, or when its detection is lost.
        let levers = route.levers.iter().filter(|&&(lever, _)| self.has_machine(lever));
        let calls = levers.map(|&(lever, position)| Control::Throw(lever, position));
        let withdraws = Vec::from_iter([Control::Stop(route.signal)].into_iter().chain(calls));
        let due = self.pace.answer() + self.pace.turning;
        self.obtain(
            [Control::Clear(route.signal)],
            withdraws,
            vec![Fact::Proceed(route.signal)],
            due,
        );
    }

    /// How long the slowest end of a lever takes.
    pub(crate) fn stroke(&self, lever: LeverId) -> Millis {
        let ends = self.plan.levers[lever].ends.iter();
        ends.map(|&end| self.plan.switches[end].throw).max().unwrap_or_default()
    }

    /// The route's signal dropped for a cause that is now gone.
    pub(crate) fn reclears(&mut self, route: RouteId) {
        let proceed = [Fact::Proceed(self.plan.routes[route].signal)];
        if !self.pace.is_patient || self.plan.kind_of(route) != SignalKind::Home {
            return self.sees(proceed);
        }
        self.prefers(
            LawfulDifference::Lacks(Feature::Reclear),
            proceed,
            self.by_itself(Feature::Reclear),
        );
        self.clear(route);
    }

    /// How long to wait for a signal that may never clear unasked.
    pub(crate) fn by_itself(&self, feature: Feature) -> When {
        let is_required = self.plan.practice.requires.contains(&feature);
        let extra = if is_required { self.pace.longest_hold } else { Millis::ZERO };
        When::Within(self.pace.answer() + self.pace.turning + extra)
    }

    /// Makes the moves once, and notes the habit if the logic still holds them.
    pub(crate) fn offer(&mut self, habit: LawfulDifference, moves: &[Move]) {
        let Some(&first) = moves.first() else { return };
        let is_throw = |allowed: &Move| matches!(allowed, Move::Throw(..));
        // A signal that cleared would lock the switches, and a switch that moved would stop it.
        let moves = match is_throw(&first) {
            true => Vec::from_iter(moves.iter().copied().filter(is_throw)),
            false => vec![first],
        };
        self.attempt(&moves);
        let made = Vec::from_iter(moves.iter().map(|&allowed| self.sign_of(allowed)));
        let turning = if is_throw(&first) { Millis::ZERO } else { self.pace.turning };
        self.prefers(habit, made, When::Within(self.pace.answer() + turning));
        self.lose_track_of(&moves);
    }

    /// Tries the moves, and leaves it to the safety rules to say whether they may be made.
    pub(crate) fn tempt(&mut self, moves: &[Move]) {
        self.attempt(moves);
        self.wait(self.pace.answer() + self.pace.turning);
        self.lose_track_of(moves);
    }

    /// Tries the moves, and notes that the logic lacks the feature if any is made.
    pub(crate) fn refuse_with(&mut self, feature: Feature, moves: &[Move]) {
        if !moves.is_empty() {
            let unmoved = self.attempt(moves);
            self.prefers(LawfulDifference::Lacks(feature), unmoved, When::For(self.pace.answer()));
            self.lose_track_of(moves);
        }
    }

    /// Each of the moves may or may not have been made.
    fn lose_track_of(&mut self, moves: &[Move]) {
        self.withdraw(moves);
        let mut longest = Millis::ZERO;
        for tried in moves {
            self.owed.remove(tried);
            if let Move::Throw(lever, _) = *tried {
                self.lined.remove(&lever);
                self.standing.remove(&lever);
                longest = longest.max(self.stroke(lever));
            }
        }
        self.wait(longest + self.pace.beat());
    }
}
