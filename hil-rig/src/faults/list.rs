//! Every single fault of a plant.

use std::sync::Arc;

use interlocking_core::{Drive, Position, RelayId};
use vital_plans::logic::Logic;

use crate::bench::Action;
use crate::field::WireFault;
use crate::logic::{Alteration, altered, contacts, terminal};
use crate::points::{Flow, Point};

const SHORT_PERCENT: u64 = 80;

#[derive(Clone, Debug)]
pub enum Fault {
    Circuit(RelayId, Alteration),
    Wires(Vec<WireFault>),
}

impl Fault {
    pub fn all(logic: &Logic) -> Vec<Self> {
        let (plan, relays, mut all) = (&**logic.plan(), logic.circuits().relays(), Vec::new());
        for (id, relay) in RelayId::first(relays.len())
            .zip(relays)
            .filter(|it| logic.circuits().circuit(it.0).is_some())
        {
            let bridged = (0..contacts(logic, id).len())
                .map(|number| Alteration::Contact { number, closed: true });
            let short = (relay.drive == Drive::Timer)
                .then_some(Alteration::Driven(Drive::Timer, relay.delay.percent(SHORT_PERCENT)));
            all.extend(
                bridged.chain([Alteration::Stuck]).chain(short).map(|it| Self::Circuit(id, it)),
            );
        }
        let is_wire = |&it: &Point| {
            matches!(it.flow(), Flow::Input | Flow::Output) && terminal(logic, it).is_some()
        };
        let wires: Vec<_> = Point::all(plan).into_iter().filter(is_wire).collect();
        for (at, &wire) in wires.iter().enumerate() {
            all.push(Self::Wires(vec![WireFault::Feed(wire)]));
            let alike = wires[..at]
                .iter()
                .filter(|it| std::mem::discriminant(*it) == std::mem::discriminant(&wire));
            all.extend(alike.map(|&other| Self::Wires(vec![WireFault::Swap(other, wire)])));
        }
        for lever in &plan.levers {
            let pairs = lever
                .ends
                .iter()
                .zip(lever.ends.iter().cycle().skip(1))
                .filter(|pair| pair.0 != pair.1);
            let strap = |(&from, &to)| {
                Position::BOTH.map(|side| {
                    WireFault::Strap(Point::Detector(from, side), Point::Detector(to, side))
                })
            };
            all.extend(pairs.map(|pair| Self::Wires(strap(pair).into())));
        }
        all
    }

    pub fn kind(&self) -> &'static str {
        match self {
            Self::Circuit(_, Alteration::Contact { .. }) => "contact bridged",
            Self::Circuit(_, Alteration::Stuck) => "relay stuck up",
            Self::Circuit(_, Alteration::Driven(..)) => "timer at 80 %",
            Self::Wires(faults) => match faults[..] {
                [WireFault::Feed(_)] => "wire stuck on",
                [WireFault::Swap(..)] => "wires swapped",
                _ => "detection bypassed",
            },
        }
    }

    pub fn words(&self, logic: &Logic) -> String {
        let (id, alteration) = match self {
            Self::Circuit(id, alteration) => (*id, *alteration),
            Self::Wires(faults) => {
                return Vec::from_iter(
                    faults.iter().map(|&it| Action::Wire(it).words(logic.plan())),
                )
                .join(", and ");
            }
        };
        let name = logic.relay_name(id);
        match alteration {
            Alteration::Contact { number, .. } => {
                let (relay, front) = contacts(logic, id)[number];
                format!(
                    "bridge contact {} of {name}, {}{}",
                    number + 1,
                    if front { "" } else { "~" },
                    logic.relay_name(relay)
                )
            }
            Alteration::Stuck => format!("hold {name} up"),
            Alteration::Driven(_, delay) => format!("cut {name} to {delay}"),
        }
    }

    /// The logic with the fault in it, and the faults on its wires.
    pub fn applied(&self, logic: &Arc<Logic>) -> (Arc<Logic>, &[WireFault]) {
        match self {
            Self::Circuit(id, alteration) => (Arc::new(altered(logic, &[(*id, *alteration)])), &[]),
            Self::Wires(faults) => (Arc::clone(logic), faults),
        }
    }
}
