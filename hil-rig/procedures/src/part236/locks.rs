//! Time and approach locking of an electric lock, or of a leaving signal in its place (236.377,
//! .378, .410).

use interlocking_core::{Device, LeverId, Position, RouteId, TrackId};
use vital_bench::Fact;
use vital_bench::script::{Step, Timer, When};
use vital_plans::{Plan, SignalKind, TimeLock};
use vital_plant::field::FieldAction;

use super::hand::{lock_name, routes_over};
use super::timers::time;
use super::unattended::leaving_unproved;
use crate::writer::Writer;
use crate::{Section, Suite};

#[derive(Clone, Copy)]
pub(crate) struct Lock<'a> {
    pub(crate) id: LeverId,
    pub(crate) timed: &'a TimeLock,
    /// The route of its leaving signal.
    pub(crate) leaving: Option<RouteId>,
}

type Test = fn(Lock<'_>, &mut Writer<'_>);

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    for id in plan.levers.keys() {
        let Some(lock) = Lock::of(plan, id) else { continue };
        let (has_approach, is_electric) = (!lock.timed.approach.is_empty(), lock.leaving.is_none());
        let has_block = plan.is_blocked_in_field(Device::Lever(id));
        let tests: [(bool, Section, Test); 5] = [
            (has_approach, Section::Approach, |lock, w| lock.approach_locking(w)),
            (!has_approach || is_electric, Section::Time, |lock, w| lock.time_locking(w)),
            (!has_approach || !lock.approach(plan).is_empty(), Section::Timers, |lock, w| {
                lock.timer(w)
            }),
            (!routes_over(plan, id).is_empty(), Section::Indication, |lock, w| lock.unproved(w)),
            (is_electric && has_block, Section::Blocking, |lock, w| lock.blocked(w)),
        ];
        for (_, section, test) in tests.into_iter().filter(|test| test.0) {
            suite
                .add(section, lock_name(plan, id), move |w| {
                    Lock::of(w.plan, id).into_iter().for_each(|lock| test(lock, w))
                })
                .in_field_if(section != Section::Blocking);
        }
        if lock.can_time_standing(plan) {
            suite
                .add(
                    Section::Timers,
                    subject![plan; lock_name(plan, id), " releasing section"],
                    move |w| {
                        Lock::of(w.plan, id).into_iter().for_each(|lock| lock.standing_timer(w))
                    },
                )
                .in_field();
        }
    }
}

impl<'a> Lock<'a> {
    pub(crate) fn of(plan: &'a Plan, id: LeverId) -> Option<Self> {
        let timed = plan.levers[id].time_lock()?;
        let leaving = match timed.leaving {
            Some(signal) => Some(*plan.signals[signal].routes.first()?),
            None => None,
        };
        Some(Self { id, timed, leaving })
    }

    /// A leaving signal's own tracks hold it at Stop, time or no time.
    pub(crate) fn approach(self, plan: &Plan) -> Vec<TrackId> {
        let is_own =
            |track: &TrackId| self.leaving.is_some_and(|it| plan.routes[it].tracks.contains(track));
        self.timed
            .approach
            .iter()
            .copied()
            .filter(|it| !is_own(it) && Some(*it) != self.timed.releasing)
            .collect()
    }

    pub(crate) fn is(self, granted: bool) -> Fact {
        match self.timed.leaving {
            Some(signal) if granted => Fact::Proceed(signal),
            Some(signal) => Fact::Stop(signal),
            None => Fact::Released(self.id, granted),
        }
    }

    pub(crate) fn ask(self, w: &mut Writer<'_>) {
        match self.leaving {
            Some(_) => w.throw(self.id, Position::Reverse),
            None => w.act(FieldAction::Door(self.id, true)),
        }
    }

    pub(crate) fn restore(self, w: &mut Writer<'_>) {
        match self.leaving {
            Some(route) => w.put_out(route),
            None => w.act(FieldAction::Door(self.id, false)),
        }
        w.sees([self.is(false), Fact::Indicates(self.id, Some(Position::Normal))]);
    }

    /// Shunts an approach track, with the block set so that only the time holds a leaving signal.
    fn bring_train_near(self, w: &mut Writer<'_>, track: TrackId) {
        self.leaving.into_iter().for_each(|route| w.light(route));
        w.shunt(track);
        self.leaving.into_iter().for_each(|route| w.put_out(route));
    }

    /// Asks, and sees nothing granted for the whole time, or with `in_full` off, for its start.
    pub(crate) fn is_withheld(self, w: &mut Writer<'_>, in_full: bool) {
        self.ask(w);
        w.step(Step::Mark);
        if self.timed.time < w.pace.refusal() * 2 {
            w.step(Step::Unable("the time is too short to try the lock in it"));
        }
        let until = if in_full { self.timed.time - w.pace.beat() } else { w.pace.refusal() };
        w.expect([self.is(false)], When::Until(until));
    }

    fn is_granted(self, w: &mut Writer<'_>) {
        w.expect([self.is(true)], When::Within(self.timed.time.percent(10) + w.pace.refusal()));
    }

    pub(crate) fn runs_its_time(self, w: &mut Writer<'_>, in_full: bool) {
        // The field procedure runs the time out once, in the test of the timer.
        let in_full = in_full && !w.is_field();
        self.is_withheld(w, in_full);
        if in_full {
            self.is_granted(w);
        }
        self.restore(w);
    }

    fn approach_locking(self, w: &mut Writer<'_>) {
        w.note("With nothing near and no signal requested, no time runs.");
        self.ask(w);
        w.sees([self.is(true)]);
        if self.leaving.is_none() {
            for position in [Position::Reverse, Position::Normal] {
                w.throw(self.id, position);
                w.sees(w.plan.levers[self.id].ends.iter().map(|&end| Fact::Lies(end, position)));
            }
        }
        self.restore(w);
        for (at, track) in self.approach(w.plan).into_iter().enumerate() {
            w.note("With a train on this approach track alone, its time runs.");
            self.bring_train_near(w, track);
            self.runs_its_time(w, at == 0 || !w.is_field());
            w.unshunt([track]);
        }
        for route in routes_over(w.plan, self.id) {
            // A block that merely rests, in one direction or in none, has no train sent into it.
            let traffic = &w.plan.routes[route].traffic;
            let rests = traffic.is_empty() || traffic.iter().any(|&it| w.plan.traffic[it].resting);
            if w.plan.kind_of(route) != SignalKind::Intermediate || !rests {
                w.note("With a signal cleared toward the switch, its time runs.");
                w.with_lit(route, |w| {
                    self.is_withheld(w, !w.is_field());
                    self.restore(w);
                });
            }
        }
        if !w.is_field() {
            self.hidden_causes(w);
        }
    }

    fn time_locking(self, w: &mut Writer<'_>) {
        let points = w.plan.levers[self.id].tracks[0];
        if let Some(releasing) = self.timed.releasing {
            self.releasing_section(w, releasing);
        }
        if self.leaving.is_none() {
            w.note("With a shunt at the points, it unlocks only after its whole time.");
            w.shunt(points);
            self.runs_its_time(w, true);
            w.unshunt([points]);
        }
        if self.timed.approach.is_empty() {
            w.note("Its whole time runs even with nothing near, and starts afresh each time.");
            self.runs_its_time(w, false);
            self.runs_its_time(w, true);
        }
    }

    fn timer(self, w: &mut Writer<'_>) {
        let near = self.approach(w.plan).first().copied();
        near.into_iter().for_each(|track| self.bring_train_near(w, track));
        self.ask(w);
        time(w, Timer::Locking, self.timed.time, None, self.is(true));
        self.restore(w);
        w.unshunt(near);
    }

    fn unproved(self, w: &mut Writer<'_>) {
        if let Some(route) = self.leaving.filter(|_| w.is_field()) {
            leaving_unproved(w, route, self.id);
        }
        let mut routes = routes_over(w.plan, self.id);
        // Where each try runs out a timer, the field procedure makes only one.
        if w.is_field() {
            let runs_time = |&id: &RouteId| {
                let signal = &w.plan.signals[w.plan.routes[id].signal];
                self.timed.approach.is_empty()
                    || signal.kind != SignalKind::Intermediate && signal.approach.is_empty()
            };
            let slow = Vec::from_iter(routes.extract_if(.., |id| runs_time(id)));
            routes.extend(slow.first().filter(|_| routes.is_empty()));
        }
        for route in routes {
            let signal = w.plan.routes[route].signal;
            w.note("Until each signal over the switch is proved at Stop, no time releases it.");
            w.act(FieldAction::Jam(signal, true));
            w.let_buses_catch_up();
            self.ask(w);
            let in_full = !w.is_field() || self.timed.approach.is_empty();
            let time = if in_full { self.timed.time.percent(110) } else { Default::default() };
            w.expect([self.is(false)], When::For(time + w.pace.refusal()));
            w.act(FieldAction::Jam(signal, false));
            w.waits_for([self.is(true)], self.timed.time.max(w.plan.signals[signal].time));
            self.restore(w);
            if w.plan.kind_of(route) != SignalKind::Intermediate {
                w.wait_until_free(signal);
            }
        }
    }

    fn blocked(self, w: &mut Writer<'_>) {
        let device = [Device::Lever(self.id)];
        w.note("A blocked lock does not release, however long it is asked.");
        w.set_blocks(&device, true);
        self.ask(w);
        w.expect([self.is(false)], When::For(self.timed.time.percent(110) + w.pace.reaction()));
        w.set_blocks(&device, false);
        w.waits_for([self.is(true)], self.timed.time);
        self.restore(w);
    }
}
