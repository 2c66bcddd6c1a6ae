//! Boils the steps of a test down to the lines of its row: what is set up, what is shunted, what
//! must then be refused, and what must be seen. The instructions say the rest once, for every row.

use std::collections::BTreeMap;

use interlocking_core::{Device, LeverId, Millis, Position, RouteId, SignalId, TrackId};
use serde::Serialize;
use vital_bench::script::{LawfulDifference, Step, When};
use vital_bench::{Action, Fact};
use vital_plans::{Named, Plan, Worked};
use vital_plant::field::{FieldAction, Neighbour};
use vital_plant::io::{Control, desk_words, noun};

use super::whole_seconds;

/// Only a longer watch has its time written down.
const A_GLANCE: Millis = Millis::seconds(10);
const EACH_TRACK: &str = "shunt the track";

#[derive(Clone, Default, PartialEq, Serialize)]
pub(super) struct GridRow {
    pub(super) set_up: String,
    pub(super) shunt: String,
    pub(super) refused: Vec<String>,
    pub(super) seen: Vec<String>,
}

/// What is in force, in the order in which it was done.
#[derive(Clone, PartialEq)]
enum Standing {
    /// With the name of the route.
    Cleared(SignalId, String),
    Cancelled(SignalId),
    Done(FieldAction),
    Called(Control),
    Waited(Millis),
    Shunted(TrackId),
    /// The first track of a route that was clear is no longer shunted.
    Passed(SignalId, TrackId),
}

struct Reader<'a> {
    plan: &'a Plan,
    lined: BTreeMap<LeverId, Position>,
    standing: Vec<Standing>,
    shunts: Vec<TrackId>,
    /// The controls since the last look.
    given: Vec<Control>,
    lines: Vec<GridRow>,
}

pub(super) fn lines(plan: &Plan, steps: &[Step]) -> Vec<GridRow> {
    let mut reader = Reader::new(plan);
    steps.iter().for_each(|step| reader.step(step));
    let mut lines = Vec::<GridRow>::new();
    for line in reader.lines {
        // Lines that differ in their one shunt alone are printed as one.
        let shunting = format!("shunt {}", line.shunt);
        let parts =
            line.set_up.split("; ").map(|part| if part == shunting { EACH_TRACK } else { part });
        let general = Vec::from_iter(parts).join("; ");
        let is_alike = |other: &&mut GridRow| {
            let theirs = other.set_up.replace(&format!("shunt {}", other.shunt), EACH_TRACK);
            (&theirs, &other.refused, &other.seen) == (&general, &line.refused, &line.seen)
                && !other.shunt.is_empty()
                && !line.shunt.is_empty()
        };
        let is_repeat = lines.contains(&line);
        match lines.last_mut().filter(is_alike) {
            Some(last) if last.shunt.rsplit(' ').next() == Some(&line.shunt) || is_repeat => {}
            Some(last) => {
                let how = if general.contains(EACH_TRACK) { "; afresh with" } else { ", then" };
                (last.shunt, last.set_up) =
                    (format!("{}{how} {}", last.shunt, line.shunt), general);
            }
            None if is_repeat => {}
            None => lines.push(line),
        }
    }
    lines
}

/// What stands when a timer is started.
pub(super) fn before_timer(plan: &Plan, steps: &[Step]) -> GridRow {
    let mut reader = Reader::new(plan);
    steps
        .iter()
        .take_while(|step| !matches!(step, Step::Ready(_)))
        .for_each(|step| reader.step(step));
    reader.state()
}

/// An aspect says more than "a proceed aspect", and a longer watch more than a shorter.
fn is_said_better(old: &str, new: &str) -> bool {
    let vague = old.split_once(" shows a proceed").or(old.split_once(" looks no better"));
    let is_named = vague.is_some_and(|(signal, _)| {
        new.starts_with(&format!("{signal} shows ")) && new.ends_with(')')
    });
    let untimed = |text| str::rsplit_once(text, " for ").map(|(what, _)| what);
    is_named || untimed(old).is_some_and(|what| untimed(new) == Some(what))
}

impl<'a> Reader<'a> {
    fn new(plan: &'a Plan) -> Self {
        let (standing, shunts, given, lines) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        Self { plan, lined: BTreeMap::new(), standing, shunts, given, lines }
    }

    fn step(&mut self, step: &Step) {
        match step {
            Step::Act(action) => self.act(*action),
            Step::Obtain(goal) => {
                goal.asks.iter().for_each(|&action| self.act(action));
                self.look(&goal.until, When::Within(goal.due));
            }
            Step::Expect(facts, when) | Step::Observe(facts, when) => self.look(facts, *when),
            Step::Prefer(LawfulDifference::Lacks(feature), facts, when)
                if self.plan.practice.requires.contains(feature) =>
            {
                self.look(facts, *when)
            }
            Step::Prefer(_, facts, _) => {
                facts.iter().for_each(|&fact| self.follow(fact));
                self.given.clear();
            }
            Step::Wait(time) if *time > A_GLANCE * 3 => self.standing.push(Standing::Waited(*time)),
            Step::Settle(_) => self.given.clear(),
            _ => {}
        }
    }

    fn act(&mut self, action: Action) {
        match action {
            Action::Field(FieldAction::Shunt(track, on)) => {
                self.shunts.retain(|&other| other != track);
                let entered = self.plan.signals.keys().find(|&signal| {
                    let first = |&route: &RouteId| self.plan.routes[route].sections[0].track;
                    let is_first =
                        self.plan.signals[signal].routes.iter().map(first).any(|it| it == track);
                    !on && is_first && self.is_cleared(signal)
                });
                match entered {
                    Some(signal) => self.standing.push(Standing::Passed(signal, track)),
                    None => self.standing.retain(|it| *it != Standing::Shunted(track)),
                }
                self.standing.extend(on.then_some(Standing::Shunted(track)));
                self.shunts.extend(on.then_some(track));
            }
            Action::Field(work) => {
                let undo = |work: FieldAction| work.undo().unwrap_or(work);
                let is_replaced =
                    |it: &Standing| matches!(it, Standing::Done(done) if undo(*done) == undo(work));
                self.standing.retain(|it| !is_replaced(it) && !matches!(it, Standing::Waited(_)));
                self.standing.extend(work.undo().map(|_| Standing::Done(work)));
            }
            Action::Control(control) => {
                if let Control::Stop(signal) = control.office()
                    && (self.is_cleared(signal)
                        || self.standing.contains(&Standing::Called(Control::CallOn(signal))))
                    && !self.standing.contains(&Standing::Cancelled(signal))
                {
                    self.standing.push(Standing::Cancelled(signal));
                }
                self.given.push(control);
            }
            _ => {}
        }
    }

    fn is_cleared(&self, signal: SignalId) -> bool {
        self.standing.iter().any(|it| matches!(it, Standing::Cleared(other, _) if *other == signal))
    }

    fn was_given(&self, control: Control) -> bool {
        self.given.iter().any(|given| given.office() == control)
    }

    fn forget(&mut self, signal: SignalId) {
        self.standing.retain(|standing| match *standing {
            Standing::Cleared(other, _)
            | Standing::Cancelled(other)
            | Standing::Passed(other, _) => other != signal,
            Standing::Called(control) => control.device() != Device::Signal(signal),
            Standing::Waited(_) => false,
            Standing::Shunted(track) => self.shunts.contains(&track),
            Standing::Done(_) => true,
        });
    }

    /// Takes note of what a fact that has come true says of the plant.
    fn follow(&mut self, fact: Fact) {
        match fact {
            Fact::Indicates(lever, Some(position)) => {
                self.lined.insert(lever, position);
                let is_its = |call: &Control| call.device() == Device::Lever(lever);
                self.standing.retain(|it| !matches!(it, Standing::Called(call) if is_its(call)));
            }
            Fact::Running(lever, true) => {
                // A route whose switch moves has been released.
                for &route in &self.plan.levers[lever].routes {
                    self.forget(self.plan.routes[route].signal);
                }
                let calls = self.given.iter().filter(|call| call.device() == Device::Lever(lever));
                self.standing.extend(calls.map(|&call| Standing::Called(call)));
            }
            Fact::Proceed(signal) if self.was_given(Control::Clear(signal)) => {
                self.forget(signal);
                let routes =
                    self.plan.signals[signal].routes.iter().map(|&id| &self.plan.routes[id]);
                let is_lined = |&(lever, position): &(LeverId, Position)| {
                    self.lined.get(&lever).is_none_or(|&lies| lies == position)
                };
                let mut lined = routes.filter(|route| route.levers.iter().all(is_lined));
                let name =
                    lined.next().map_or(&self.plan.signals[signal].name, |route| &route.name);
                self.standing.push(Standing::Cleared(signal, name.clone()));
            }
            Fact::Shows(signal, _) if self.was_given(Control::CallOn(signal)) => {
                self.standing.push(Standing::Called(Control::CallOn(signal)))
            }
            // While a train is in the route, that is still what is being tested.
            Fact::SignalLocked(signal, false)
                if self.shunts.is_empty()
                    || self.standing.contains(&Standing::Cancelled(signal)) =>
            {
                self.forget(signal)
            }
            _ => {}
        }
    }

    fn look(&mut self, facts: &[Fact], when: When) {
        if facts.is_empty() {
            return;
        }
        let holds = !matches!(when, When::Within(_));
        if !holds {
            facts.iter().for_each(|&fact| self.follow(fact));
        }
        let tries =
            self.given.iter().filter(|given| holds && !matches!(given.office(), Control::Stop(_)));
        let mut tries = Vec::from_iter(tries.copied());
        tries.dedup();
        let is_refusal = |fact: Fact| match fact {
            Fact::Stop(signal) => tries.iter().any(|it| it.device() == Device::Signal(signal)),
            Fact::Indicates(lever, Some(_)) => {
                tries.iter().any(|it| it.device() == Device::Lever(lever))
            }
            _ => false,
        };
        let seen = facts.iter().filter(|&&fact| !is_refusal(fact) && self.is_news(fact, holds));
        let time = match when {
            When::For(time) | When::Until(time) if time > A_GLANCE => {
                format!(" for {}", whole_seconds(time))
            }
            _ => String::new(),
        };
        // A call-on may wait for the time to stop, and a tester who is not told so would fail it.
        let words = |fact: &Fact| match (fact, when) {
            (Fact::Shows(..), When::Within(limit)) if limit > Millis::seconds(60) => {
                format!("{} within {}", fact.words(self.plan), whole_seconds(limit))
            }
            _ => fact.words(self.plan) + &time,
        };
        let seen = Vec::from_iter(seen.map(words));
        let refused =
            Vec::from_iter(tries.iter().map(|&control| self.control_words(control) + &time));
        // A request that is still waiting for its signal is part of the set-up.
        let is_waiting = |given: &&Control| matches!(given, Control::Clear(signal) if !holds && !self.is_cleared(*signal));
        let waiting =
            Vec::from_iter(self.given.iter().filter(is_waiting).map(|&it| Standing::Called(it)));
        let before = self.standing.len();
        self.standing.extend(waiting);
        let state = self.state();
        self.standing.truncate(before);
        self.given.clear();
        // A throw that the lock has refused leaves nothing standing.
        self.standing.retain(|standing| {
            !matches!(*standing, Standing::Done(FieldAction::Throw(end, to)) if facts.contains(&Fact::Lies(end, to.opposite())))
        });
        if seen.is_empty() && refused.is_empty() {
            return;
        }
        let is_same =
            |last: &&mut GridRow| (&last.set_up, &last.shunt) == (&state.set_up, &state.shunt);
        let line = match self.lines.last_mut().filter(is_same) {
            Some(last) => last,
            None => self.lines.push_mut(state),
        };
        for (list, new) in [(&mut line.refused, refused), (&mut line.seen, seen)] {
            for words in new {
                list.retain(|old| !is_said_better(old, &words));
                list.extend((!list.contains(&words)).then_some(words));
            }
        }
    }

    /// Whether a fact is the point of a test, and does not merely follow a step that sets it up or ends it.
    fn is_news(&self, fact: Fact, holds: bool) -> bool {
        let is_at_rest = self.standing.is_empty() && self.shunts.is_empty();
        let is_worked = self.standing.iter().any(|it| matches!(it, Standing::Done(_)));
        match fact {
            Fact::Stop(signal) => {
                let has_cause = is_worked || !self.shunts.is_empty() || self.is_cleared(signal);
                has_cause && !self.standing.contains(&Standing::Cancelled(signal))
            }
            Fact::Proceed(signal) => !self.is_cleared(signal) && (holds || !is_at_rest),
            Fact::Indicates(_, Some(_)) => holds && is_worked,
            Fact::Lies(..) => holds && is_worked,
            Fact::Occupied(track, on) => on && !self.shunts.contains(&track),
            Fact::Released(_, released) => released || holds,
            Fact::Sends(_, _, sends) => !sends || holds || !is_at_rest,
            Fact::SignalLocked(_, locked) | Fact::LeverLocked(_, locked) => locked,
            Fact::Running(..) | Fact::Blocked(..) | Fact::NotDriven(..) | Fact::InControl(..) => {
                false
            }
            Fact::Denies(..) => is_worked,
            _ => true,
        }
    }

    fn state(&self) -> GridRow {
        let plan = self.plan;
        let cleared = self.standing.iter().filter_map(|standing| match standing {
            Standing::Cleared(_, name) => plan.routes.iter().find(|route| route.name == *name),
            _ => None,
        });
        let cleared = Vec::from_iter(cleared);
        let has_passed = self.standing.iter().any(|it| matches!(it, Standing::Passed(..)));
        let is_in_route =
            |track: &TrackId| cleared.iter().any(|route| route.tracks.contains(track));
        let is_walking = has_passed && self.shunts.iter().any(is_in_route);
        let words = self.standing.iter().filter_map(|standing| {
            Some(match standing {
                Standing::Cleared(_, route) => format!("clear {route}"),
                Standing::Cancelled(signal) => format!("cancel {}", plan.signals[*signal].name),
                Standing::Done(work) => self.work_words(*work),
                Standing::Called(control) => self.control_words(*control),
                Standing::Waited(time) => {
                    format!("wait {}", Millis::seconds(time.0.div_ceil(1000)))
                }
                Standing::Shunted(_) if is_walking => return None,
                Standing::Passed(..) if is_walking => "walk the train on".into(),
                Standing::Shunted(track) => format!("shunt {}", plan.tracks[*track].name),
                Standing::Passed(_, track) => {
                    format!("take the shunt off {}", plan.tracks[*track].name)
                }
            })
        });
        // A switch begins normal, unless its route or this says otherwise.
        let is_unsaid = |&(&lever, &position): &(&LeverId, &Position)| {
            position == Position::Reverse
                && plan.levers[lever].worked == Worked::Power
                && cleared.iter().all(|route| route.needs(lever).is_none())
        };
        let reversed = self.lined.iter().filter(is_unsaid);
        let words = reversed
            .map(|(&lever, _)| format!("line {} reverse", plan.levers[lever].name))
            .chain(words);
        let shunts = self.shunts.iter().map(|&track| &*self.plan.tracks[track].name);
        GridRow {
            set_up: Vec::from_iter(words).join("; "),
            shunt: Vec::from_iter(shunts).join(" + "),
            ..GridRow::default()
        }
    }

    fn control_words(&self, control: Control) -> String {
        let name = self.plan.name_of(control.device());
        let words = match control.office() {
            Control::Throw(lever, position) if !self.plan.levers[lever].has_electric_lock() => {
                format!("throw {name} {position}")
            }
            Control::Clear(_) => format!("clear {name}"),
            Control::CallOn(_) => format!("call on at {name}"),
            other => Action::from(other).words(self.plan),
        };
        if control == control.office() { words } else { words + " locally" }
    }

    fn work_words(&self, work: FieldAction) -> String {
        let plan = self.plan;
        match work {
            FieldAction::Obstruct(end, Some((side, _))) => {
                format!("gauge in {}, {side} side", noun(plan, Named::Switch(end)))
            }
            FieldAction::Burn(..) => "take out each lit bulb in turn".into(),
            FieldAction::Door(lever, _) => {
                format!("open the door of lock {}", plan.levers[lever].name)
            }
            FieldAction::Neighbour(line, Neighbour::Busy) => {
                format!("{} takes the block", plan.lines[line].name)
            }
            FieldAction::Neighbour(line, Neighbour::Clear) => {
                format!("{} clears its signal", plan.lines[line].name)
            }
            FieldAction::Key(_, desk) => format!("key to {}", desk.map_or("lock-out", desk_words)),
            _ => work.words(plan),
        }
    }
}
