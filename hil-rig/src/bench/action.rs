//! What can be done to a plant.

use interlocking_core::SwitchId;
use vital_plans::Plan;

use crate::field::{Gap, Rod, WireFault, Work};
use crate::points::Control;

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
    /// As an instruction to a maintainer.
    pub fn words(self, plan: &Plan) -> String {
        match self {
            Self::Control(control) => control_words(control, plan),
            Self::Work(work) => work_words(work, plan),
            Self::Wire(fault) => fault_words(fault, plan),
            Self::Restart => "switch the logic off and on".into(),
        }
    }
}

fn control_words(control: Control, plan: &Plan) -> String {
    match control {
        Control::Throw(id, position) => format!("call switch {} {position}", plan.levers[id].name),
        Control::Clear(id) => format!("request signal {}", plan.signals[id].name),
        Control::Stop(id) => format!("cancel signal {}", plan.signals[id].name),
        Control::Block(device) => format!("block {}", plan.name_of(device)),
        Control::Unblock(device) => format!("unblock {}", plan.name_of(device)),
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
