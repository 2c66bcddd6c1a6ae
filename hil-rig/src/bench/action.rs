//! What can be done to a plant.

use interlocking_core::SwitchId;
use vital_plans::Plan;

use crate::field::{Gap, Rod, WireFault, Work};
use crate::points::{Control, Point};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Control(Control),
    Work(Work),
    Wire(WireFault),
    /// The logic loses power and starts again.
    Restart,
}

impl From<Control> for Action {
    fn from(control: Control) -> Self {
        Self::Control(control)
    }
}

impl From<Work> for Action {
    fn from(work: Work) -> Self {
        Self::Work(work)
    }
}

impl Action {
    /// What puts it back, if it lasts.
    pub(super) fn undo(self) -> Option<Self> {
        Some(match self {
            Self::Control(Control::Clear(id)) => Control::Stop(id).into(),
            Self::Control(Control::Block(device)) => Control::Unblock(device).into(),
            Self::Work(Work::Shunt(id, true)) => Work::Shunt(id, false).into(),
            Self::Work(Work::Obstruct(id, Some(_))) => Work::Obstruct(id, None).into(),
            Self::Work(Work::Pry(id, Gap(1..))) => Work::Pry(id, Gap(0)).into(),
            Self::Work(Work::Hand(id, _)) => Work::Motor(id).into(),
            Self::Work(Work::Jam(id, true)) => Work::Jam(id, false).into(),
            Self::Work(Work::Adjust(id, rod, gap)) if gap != Gap::ADJUSTED => {
                Work::Adjust(id, rod, Gap::ADJUSTED).into()
            }
            Self::Wire(
                WireFault::Cut(point) | WireFault::Feed(point) | WireFault::Swap(point, _),
            ) => Self::Wire(WireFault::Mend(point)),
            Self::Wire(WireFault::Unplug(true)) => Self::Wire(WireFault::Unplug(false)),
            _ => return None,
        })
    }

    /// As an instruction to a maintainer.
    pub fn words(self, plan: &Plan) -> String {
        match self {
            Self::Control(control) => Point::Control(control).meaning(plan),
            Self::Work(work) => work_words(work, plan),
            Self::Wire(fault) => fault_words(fault, plan),
            Self::Restart => "switch the logic off and on".into(),
        }
    }
}

fn work_words(work: Work, plan: &Plan) -> String {
    let switch = |id: SwitchId| format!("switch {}", plan.switches[id].name);
    match work {
        Work::Shunt(id, true) => format!("apply the 0.06 ohm shunt to {}", plan.tracks[id].name),
        Work::Shunt(id, false) => format!("remove the shunt from {}", plan.tracks[id].name),
        Work::Obstruct(id, Some((side, gap))) => {
            format!(
                "place the {gap} gauge 6 inches from the point of {}, on the side that closes {side}",
                switch(id)
            )
        }
        Work::Obstruct(id, None) => format!("remove the gauge from {}", switch(id)),
        Work::Pry(id, Gap(0)) => format!("let the point of {} close", switch(id)),
        Work::Pry(id, gap) => format!("open the point of {} by {gap} at its detector", switch(id)),
        Work::Hand(id, None) => format!("put {} in hand", switch(id)),
        Work::Hand(id, Some(position)) => format!("throw {} {position} by hand", switch(id)),
        Work::Motor(id) => format!("put {} back in motor", switch(id)),
        Work::Jam(id, true) => format!("hold open the Stop proof of {}", plan.signals[id].name),
        Work::Jam(id, false) => format!("restore the Stop proof of {}", plan.signals[id].name),
        Work::Adjust(id, Rod::Lock, gap) => {
            format!("set the lock rod of {} to accept {gap}", switch(id))
        }
        Work::Adjust(id, Rod::Detector, gap) => {
            format!("set the point detector of {} to accept {gap}", switch(id))
        }
    }
}

fn fault_words(fault: WireFault, plan: &Plan) -> String {
    match fault {
        WireFault::Cut(point) => format!("open the wire of {}", point.name(plan)),
        WireFault::Feed(point) => format!("put false energy on {}", point.name(plan)),
        WireFault::Swap(one, other) => {
            format!("swap the wires of {} and {}", one.name(plan), other.name(plan))
        }
        WireFault::Mend(point) => format!("mend the wire of {}", point.name(plan)),
        WireFault::Unplug(true) => "pull out the input cable".into(),
        WireFault::Unplug(false) => "put the input cable back".into(),
    }
}
