//! Steps that need hands or eyes.

use interlocking_core::{Desk, LineWire, LockContact, Millis, Position, SwitchId};
use vital_plans::Plan;

use super::{Action, Bench, Fact, Halt};
use crate::plant::field::Work;
use crate::plant::io::{Flow, Point};
use crate::wires::hardware::{Answer, Question};
use crate::wires::wiring::{Binding, Role, Wiring};

/// Who can do, or see, something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Bench,
    Person,
    Nobody,
}

impl Wiring {
    /// For a point between the logic and us.
    fn reach(&self, point: Point) -> Reach {
        match self.bindings[point] {
            Binding::Simulated | Binding::Line(_) | Binding::Flashed => Reach::Bench,
            Binding::Person => Reach::Person,
            Binding::Absent => Reach::Nobody,
        }
    }

    /// For the apparatus behind an input. If we read it from a wire, it is real.
    fn reach_apparatus(&self, input: Point) -> Reach {
        match self.bindings[input] {
            Binding::Line(_) if self.role == Role::Controller => Reach::Person,
            _ => self.reach(input),
        }
    }

    fn reach_points(&self, id: SwitchId) -> Reach {
        let [normal, reverse] =
            Position::BOTH.map(|side| self.reach_apparatus(Point::Detector(id, side)));
        normal.max(reverse)
    }

    /// Whether a person shunts any track, or stands in for any wire.
    pub fn has_hands(&self, plan: &Plan) -> bool {
        let shunts = plan.tracks.keys().map(|id| self.who_does(Work::Shunt(id, true).into(), plan));
        let wires = Point::all(plan).into_iter().filter(|it| it.flow() != Flow::Sight);
        shunts.chain(wires.map(|point| self.reach(point))).any(|reach| reach == Reach::Person)
    }

    pub fn who_does(&self, action: Action, plan: &Plan) -> Reach {
        let is_wired = |point| matches!(self.bindings[point], Binding::Line(_));
        match action {
            Action::Control(control) => self.reach(Point::Control(control)),
            Action::Restart => self.reach(Point::Power),
            Action::Wire(_) | Action::Link(..) | Action::Acknowledge | Action::Authority(..) => {
                Reach::Bench
            }
            // A simulated train cannot shunt real rails.
            Action::Train(..)
                if plan
                    .tracks
                    .keys()
                    .all(|id| self.reach_apparatus(Point::Track(id)) == Reach::Bench) =>
            {
                Reach::Bench
            }
            Action::Train(..) => Reach::Nobody,
            Action::Work(work) => match work {
                Work::Shunt(id, _) if is_wired(Point::Shunt(id)) => Reach::Bench,
                Work::Shunt(id, _) | Work::Open(id, _) => self.reach_apparatus(Point::Track(id)),
                Work::Outage(_) => {
                    let feeds = plan.tracks.keys().map(Point::Track).chain([Point::TrackPower]);
                    feeds.map(|input| self.reach_apparatus(input)).max().unwrap_or(Reach::Bench)
                }
                Work::Jam(id, _) => self.reach_apparatus(Point::StopProof(id)),
                Work::Hand(id, _) | Work::Motor(id)
                    if Point::Selector(id).is_waived(plan) && !self.has(Point::Selector(id)) =>
                {
                    self.reach_points(id)
                }
                Work::Hand(id, _) | Work::Motor(id) => {
                    self.reach_points(id).max(self.reach_apparatus(Point::Selector(id)))
                }
                Work::Obstruct(id, _)
                | Work::Pry(id, _)
                | Work::Adjust(id, ..)
                | Work::Unseat(id, _)
                | Work::Throw(id, _)
                | Work::Clamp(id, _)
                | Work::Jumper(id, ..) => self.reach_points(id),
                Work::Foul(id, _) | Work::Unbond(id, _) => {
                    self.reach_apparatus(Point::Track(plan.switches[id].track))
                }
                Work::Door(id, _) => self.reach_apparatus(Point::Lock(id, LockContact::Asked)),
                Work::Trip(id, _) => self.reach_apparatus(Point::Untripped(id)),
                Work::Prop(id, _) => self.reach_apparatus(Point::Lock(id, LockContact::Down)),
                Work::Unseal(id, _) => self.reach_apparatus(Point::Lock(id, LockContact::Sealed)),
                Work::Burn(id, bulb, _) => self.reach_apparatus(Point::Filament(id, bulb)),
                Work::Neighbour(id, _) => self
                    .reach_apparatus(Point::LineIn(id, LineWire::Block))
                    .max(self.reach_apparatus(Point::LineIn(id, LineWire::Home))),
                Work::Key(id, _) => self
                    .reach_apparatus(Point::Key(id, Desk::Office))
                    .max(self.reach_apparatus(Point::Key(id, Desk::Local))),
            },
        }
    }

    pub fn who_sees(&self, fact: Fact, plan: &Plan) -> Reach {
        match fact {
            Fact::DogOut(id) if matches!(self.bindings[Point::DogIn(id)], Binding::Line(_)) => {
                Reach::Bench
            }
            // The points themselves, not their detection: that is what is being tested.
            Fact::Lies(id, _) | Fact::DogOut(id) => self.reach_points(id),
            _ => fact
                .points(plan)
                .into_iter()
                .map(|point| self.reach(point))
                .max()
                .unwrap_or(Reach::Bench),
        }
    }
}

impl Bench {
    pub fn who_does(&self, action: Action) -> Reach {
        self.wiring().map_or(Reach::Bench, |wiring| wiring.who_does(action, &self.plan))
    }

    pub fn who_sees(&self, fact: Fact) -> Reach {
        self.wiring().map_or(Reach::Bench, |wiring| wiring.who_sees(fact, &self.plan))
    }

    pub fn is_attended(&self) -> bool {
        self.wired().is_some_and(|wired| wired.console.is_some())
    }

    /// Has a person do it, and notes how long they took: it happened somewhere in that time.
    pub(super) fn by_hand(&mut self, action: Action) -> Result<(), Halt> {
        // Where we read the track relay, its moving says that the shunt is done, and when.
        let sign = match action {
            Action::Work(Work::Shunt(id, on))
                if !self.unit.is_outside() && self.levels[Point::Track(id)] == on =>
            {
                Some((Point::Track(id), !on))
            }
            _ => None,
        };
        let start = self.now();
        let mut words = action.words(&self.plan) + ".";
        words[..1].make_ascii_uppercase();
        self.prompt(&words, sign)?;
        let is_seen = sign.is_some_and(|(point, level)| self.levels[point] == level);
        self.time.done_at = (!is_seen).then(|| (start, self.now() - start));
        Ok(())
    }

    pub(super) fn prompt(&mut self, words: &str, sign: Option<(Point, bool)>) -> Result<(), Halt> {
        let is_done =
            |bench: &mut Self| Ok(sign.is_some_and(|(point, level)| bench.levels[point] == level));
        self.ask(words, Question::Task, is_done).map(drop)
    }

    /// Asks whether something was seen.
    pub fn confirm(&mut self, words: &str) -> Result<bool, Halt> {
        Ok(self.ask(words, Question::YesOrNo, |_| Ok(false))? == Answer::Yes)
    }

    /// Asks what a person's stopwatch shows. Nothing, if what it waited for never came.
    pub(super) fn ask_time(
        &mut self,
        words: &str,
        mut meanwhile: impl FnMut(&mut Self) -> Result<(), Halt>,
    ) -> Result<Option<Millis>, Halt> {
        let answer =
            self.ask(words, Question::Seconds, |bench| meanwhile(bench).map(|()| false))?;
        Ok(if let Answer::Time(time) = answer { Some(time) } else { None })
    }

    /// The plant runs on meanwhile. `after_scan` returns true to answer yes itself.
    fn ask(
        &mut self,
        words: &str,
        question: Question,
        mut after_scan: impl FnMut(&mut Self) -> Result<bool, Halt>,
    ) -> Result<Answer, Halt> {
        let nobody = || Halt::Unable(format!("nobody is there to answer: {words}"));
        let console = self.wired().and_then(|wired| wired.console.clone()).ok_or_else(nobody)?;
        let meanwhile = || self.run_one_scan().and_then(|()| after_scan(self));
        match console.ask(words, question, meanwhile)? {
            answer @ (Answer::Yes | Answer::No | Answer::Time(_)) => Ok(answer),
            Answer::Skip => Err(Halt::Unable(format!("the maintainer skipped this: {words}"))),
            Answer::Nobody => {
                self.wired_mut().into_iter().for_each(|wired| wired.console = None);
                Err(nobody())
            }
        }
    }
}
