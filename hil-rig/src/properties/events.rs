//! Random things that can befall a plant. No safety rule may be broken by any run of them.

use interlocking_core::{Device, Millis, Position};
use proptest::prelude::*;
use proptest::sample::Index;
use vital_plans::Plan;

use crate::bench::Action;
use crate::field::{Gap, WireFault, Work};
use crate::points::{Control, Point};

#[derive(Clone, Copy, Debug)]
enum Kind {
    Throw,
    Request,
    /// Lines a route and asks for its signal, as few runs would by chance.
    Route,
    Block,
    Shunt,
    ClearAllTracks,
    Obstruct,
    Pry,
    Hand,
    Jam,
    CutDetector,
    Restart,
}

/// Something done, and the time that passes after it.
#[derive(Clone, Debug)]
pub struct Event {
    kind: Kind,
    target: Index,
    on: bool,
    reverse: bool,
    pub wait: Millis,
}

pub fn any_events() -> impl Strategy<Value = Vec<Event>> {
    let kind = prop_oneof![
        8 => Just(Kind::Throw),
        8 => Just(Kind::Request),
        8 => Just(Kind::Route),
        2 => Just(Kind::Block),
        10 => Just(Kind::Shunt),
        4 => Just(Kind::ClearAllTracks),
        1 => Just(Kind::Obstruct),
        1 => Just(Kind::Pry),
        1 => Just(Kind::Hand),
        2 => Just(Kind::Jam),
        1 => Just(Kind::CutDetector),
        1 => Just(Kind::Restart),
    ];
    let wait = prop_oneof![Just(0), 1..300u64, 300..2000u64, 2000..9000u64, 9000..70_000u64];
    let event = (kind, any::<Index>(), any::<bool>(), any::<bool>(), wait).prop_map(
        |(kind, target, on, reverse, wait)| Event { kind, target, on, reverse, wait: Millis(wait) },
    );
    prop::collection::vec(event, 1..150)
}

impl Event {
    /// Nothing, where the plan has no element of the kind.
    pub fn actions(&self, plan: &Plan) -> Vec<Action> {
        self.try_actions(plan).unwrap_or_default()
    }

    fn pick<Id: From<usize>>(&self, count: usize) -> Option<Id> {
        (count > 0).then(|| self.target.index(count).into())
    }

    fn try_actions(&self, plan: &Plan) -> Option<Vec<Action>> {
        let position = Position::BOTH[usize::from(self.reverse)];
        // Faults are mended more often than made, or the plant would soon stand still.
        let (on, faulty) = (self.on, self.on && self.wait.0.is_multiple_of(2));
        let (switch, signal) = (self.pick(plan.switches.len()), self.pick(plan.signals.len()));
        Some(vec![match self.kind {
            Kind::Throw => Control::Throw(self.pick(plan.levers.len())?, position).into(),
            Kind::Request if on => Control::Clear(signal?).into(),
            Kind::Request => Control::Stop(signal?).into(),
            Kind::Route => {
                let route = &plan.routes.raw[self.pick::<usize>(plan.routes.len())?];
                let throws = route.levers.iter().map(|&(lever, side)| Control::Throw(lever, side));
                return Some(
                    throws.chain([Control::Clear(route.signal)]).map(Into::into).collect(),
                );
            }
            Kind::Block => {
                let devices: Vec<Device> = plan.devices().collect();
                let control = if faulty { Control::Block } else { Control::Unblock };
                control(*self.target.get(&devices)).into()
            }
            Kind::Shunt => Work::Shunt(self.pick(plan.tracks.len())?, on).into(),
            Kind::ClearAllTracks => {
                return Some(plan.tracks.keys().map(|id| Work::Shunt(id, false).into()).collect());
            }
            Kind::Obstruct => {
                Work::Obstruct(switch?, faulty.then_some((position, Gap::GAUGE))).into()
            }
            Kind::Pry => Work::Pry(switch?, if faulty { Gap::GAUGE } else { Gap(0) }).into(),
            Kind::Hand if faulty => Work::Hand(switch?, Some(position)).into(),
            Kind::Hand => Work::Motor(switch?).into(),
            Kind::Jam => Work::Jam(signal?, faulty).into(),
            Kind::CutDetector => {
                let fault = if faulty { WireFault::Cut } else { WireFault::Mend };
                Action::Wire(fault(Point::Detector(switch?, position)))
            }
            Kind::Restart => Action::Restart,
        }])
    }
}
