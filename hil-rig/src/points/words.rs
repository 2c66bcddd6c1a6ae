//! The name and the meaning of each point.

use interlocking_core::{Lamp, LeverId, SignalId, SwitchId};
use vital_plans::{Named, Plan};

use super::{Control, Point};

impl Point {
    /// Its name in scripts and on wiring sheets. An input has the name that it has in the logic.
    pub fn name(self, plan: &Plan) -> String {
        use self::Control::*;
        let switch = |id: SwitchId| &plan.switches[id].name;
        let lever = |id: LeverId| &plan.levers[id].name;
        let signal = |id: SignalId| &plan.signals[id].name;
        match self {
            Self::Power => "POWER".into(),
            Self::Fresh => "FIELD_OK".into(),
            Self::Track(id) => format!("{}_TR", plan.tracks[id].name),
            Self::Detector(id, position) => format!("{}_{}WP", switch(id), position.letter()),
            Self::Selector(id) => format!("{}_SEL", switch(id)),
            Self::StopProof(id) => format!("{}_RGP", signal(id)),
            Self::Motor(id, position) => format!("{}_{}W", switch(id), position.letter()),
            Self::Lamp(id, lamp) => format!("{}_{lamp}E", signal(id)),
            Self::Control(Throw(id, position)) => format!("{}_{}WZ", lever(id), position.letter()),
            Self::Control(Clear(id)) => format!("{}_GZ", signal(id)),
            Self::Control(Stop(id)) => format!("{}_STZ", signal(id)),
            Self::Control(Block(device)) => format!("{}_BLZ", plan.name_of(device)),
            Self::Control(Unblock(device)) => format!("{}_UBZ", plan.name_of(device)),
            Self::Occupied(id) => format!("{}_TK", plan.tracks[id].name),
            Self::Corresponds(id, position) => format!("{}_{}WK", lever(id), position.letter()),
            Self::LeverLocked(id) => format!("{}_LK", lever(id)),
            Self::SignalLocked(id) => format!("{}_LK", signal(id)),
            Self::Blocked(device) => format!("{}_BK", plan.name_of(device)),
            Self::Closed(id, position) => format!("{}_{}CLOSED", switch(id), position.letter()),
            Self::DogIn(id) => format!("{}_DOG", switch(id)),
            Self::Shunt(id) => format!("{}_SHUNT", plan.tracks[id].name),
        }
    }

    /// What it means when it is on.
    pub fn meaning(self, plan: &Plan) -> String {
        use self::Control::*;
        let name = match self.element() {
            Some(Named::Device(device)) => plan.name_of(device),
            Some(Named::Switch(id)) => &plan.switches[id].name,
            None => "",
        };
        match self {
            Self::Power => "the logic has power".into(),
            Self::Fresh => "the inputs are fresh".into(),
            Self::Track(_) => format!("track relay {name} is up"),
            Self::Detector(_, side) => format!("switch {name} is detected {side}"),
            Self::Selector(_) => format!("switch {name} is in motor"),
            Self::StopProof(_) => format!("signal {name} is proved at Stop"),
            Self::Motor(_, side) => format!("switch {name} is driven {side}"),
            Self::Lamp(_, Lamp(head, unit)) => {
                let head = ["top", "middle", "bottom"][head as usize];
                let state = ["is green", "is yellow", "is lunar", "flashes"][unit as usize];
                format!("the {head} head of {name} {state}")
            }
            Self::Control(Throw(_, side)) => format!("call switch {name} {side}"),
            Self::Control(Clear(_)) => format!("request signal {name}"),
            Self::Control(Stop(_)) => format!("cancel signal {name}"),
            Self::Control(Block(_)) => format!("block {name}"),
            Self::Control(Unblock(_)) => format!("unblock {name}"),
            Self::Occupied(_) => format!("{name} reads occupied"),
            Self::Corresponds(_, side) => format!("switch {name} indicates {side}"),
            Self::LeverLocked(_) => format!("switch {name} is locked"),
            Self::SignalLocked(_) => format!("{name} is clear or running time"),
            Self::Blocked(_) => format!("{name} is blocked"),
            Self::Closed(_, side) => format!("the points of {name} lie {side}"),
            Self::DogIn(_) => format!("the locking dog of {name} is in"),
            Self::Shunt(_) => format!("{name} has the test shunt on"),
        }
    }
}
