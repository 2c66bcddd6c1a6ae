//! Whether the bench, a person or nobody can do or see a thing.

use interlocking_core::{Desk, LineWire, LockContact, Position, SwitchId};
use vital_plans::Plan;
use vital_plant::field::FieldAction;
use vital_plant::io::{Flow, Point};
use vital_wires::wiring::{Binding, Role, Wiring};

use super::{Action, Fact};

/// Who can do, or see, something.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reach {
    Bench,
    Person,
    Nobody,
}

/// Who can work and see each thing of a plant, as it is wired.
#[derive(Clone, Copy)]
pub struct Access<'a> {
    wiring: &'a Wiring,
    plan: &'a Plan,
}

impl<'a> Access<'a> {
    pub fn new(wiring: &'a Wiring, plan: &'a Plan) -> Self {
        Self { wiring, plan }
    }

    /// For a point between the logic and us.
    fn reach(&self, point: Point) -> Reach {
        match self.wiring.bindings[point] {
            Binding::Simulated | Binding::Wired(_) | Binding::Flashed => Reach::Bench,
            Binding::Person => Reach::Person,
            // Logic that has no such control cannot act on it, and one with no such output drives nothing.
            Binding::Absent if point.is_idle(self.plan) => Reach::Bench,
            Binding::Absent => Reach::Nobody,
        }
    }

    /// For the apparatus behind an input. If we read it from a wire, it is real.
    fn reach_apparatus(&self, input: Point) -> Reach {
        match self.wiring.bindings[input] {
            Binding::Wired(_) if self.wiring.role == Role::Controller => Reach::Person,
            _ => self.reach(input),
        }
    }

    fn reach_points(&self, id: SwitchId) -> Reach {
        let [normal, reverse] =
            Position::BOTH.map(|side| self.reach_apparatus(Point::Detected(id, side)));
        normal.max(reverse)
    }

    /// Whether a person shunts any track, or stands in for any wire.
    pub fn has_hands(&self) -> bool {
        self.has_hands_in_field() || self.reach(Point::Power) == Reach::Person
    }

    /// The same, but for the controller's power switch.
    pub fn has_hands_in_field(&self) -> bool {
        let plan = self.plan;
        let shunts =
            plan.tracks.keys().map(|id| self.who_does(FieldAction::Shunt(id, true).into()));
        let wires = Point::all(plan)
            .into_iter()
            .filter(|&it| it.flow() != Flow::Sight && it != Point::Power);
        shunts.chain(wires.map(|point| self.reach(point))).any(|reach| reach == Reach::Person)
    }

    pub fn who_does(&self, action: Action) -> Reach {
        let plan = self.plan;
        let is_wired = |point| matches!(self.wiring.bindings[point], Binding::Wired(_));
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
            Action::Field(work) => match work {
                FieldAction::Shunt(id, _) if is_wired(Point::Shunt(id)) => Reach::Bench,
                FieldAction::Shunt(id, _) | FieldAction::Open(id, _) => {
                    self.reach_apparatus(Point::Track(id))
                }
                FieldAction::Outage(_) => {
                    let feeds = plan.tracks.keys().map(Point::Track).chain([Point::TrackPower]);
                    feeds.map(|input| self.reach_apparatus(input)).max().unwrap_or(Reach::Bench)
                }
                FieldAction::Jam(id, _) => self.reach_apparatus(Point::StopProof(id)),
                FieldAction::Hand(id, _) | FieldAction::Motor(id)
                    if Point::Selector(id).is_waived(plan)
                        && !self.wiring.has(Point::Selector(id)) =>
                {
                    self.reach_points(id)
                }
                FieldAction::Hand(id, _) | FieldAction::Motor(id) => {
                    self.reach_points(id).max(self.reach_apparatus(Point::Selector(id)))
                }
                FieldAction::Obstruct(id, _)
                | FieldAction::Pry(id, _)
                | FieldAction::Adjust(id, ..)
                | FieldAction::Unseat(id, _)
                | FieldAction::Throw(id, _)
                | FieldAction::Clamp(id, _)
                | FieldAction::Jumper(id, ..) => self.reach_points(id),
                FieldAction::Foul(id, _) | FieldAction::Unbond(id, _) => {
                    self.reach_apparatus(Point::Track(plan.switches[id].track))
                }
                FieldAction::Door(id, _) => {
                    self.reach_apparatus(Point::Lock(id, LockContact::Asked))
                }
                FieldAction::Trip(id, _) => self.reach_apparatus(Point::Untripped(id)),
                FieldAction::Prop(id, _) => {
                    self.reach_apparatus(Point::Lock(id, LockContact::Down))
                }
                FieldAction::Unseal(id, _) => {
                    self.reach_apparatus(Point::Lock(id, LockContact::Sealed))
                }
                FieldAction::Burn(id, bulb, _) => self.reach_apparatus(Point::Filament(id, bulb)),
                FieldAction::Neighbour(id, _) => self
                    .reach_apparatus(Point::LineIn(id, LineWire::Block))
                    .max(self.reach_apparatus(Point::LineIn(id, LineWire::Home))),
                FieldAction::Key(id, to) => {
                    let contacts =
                        Desk::BOTH.map(|desk| self.reach_apparatus(Point::Key(id, desk)));
                    match contacts {
                        // A key with one contact has two positions.
                        [Reach::Nobody, reach] | [reach, Reach::Nobody] if to.is_some() => reach,
                        [office, local] => office.max(local),
                    }
                }
            },
        }
    }

    pub fn who_sees(&self, fact: Fact) -> Reach {
        let plan = self.plan;
        match fact {
            Fact::DogOut(id)
                if matches!(self.wiring.bindings[Point::DogIn(id)], Binding::Wired(_)) =>
            {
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
