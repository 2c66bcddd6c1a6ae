//! What a label says: a name, and the letters or arrows that tell what kind of thing it is.

use interlocking_core::Device;
use vital_plans::{Named, Plan, SwitchKind, Worked};

use super::Subject;

/// What is written, and what it means.
pub(super) type Mark = (&'static str, &'static str);

const RIGHT: Mark = ("→", "signalled one way");
const LEFT: Mark = ("←", "signalled one way");
const BOTH: Mark = ("↔", "signalled both ways");
const LOCK: Mark = ("EL", "electric lock");
const HAND: Mark = ("HAND", "thrown by hand");
const SPRING: Mark = ("SS", "spring switch");
const CLAMPED: Mark = ("OOS", "out of service");
const SLIP: Mark = ("SL", "single slip");
const DERAIL: Mark = ("DR", "derail");
const DETECTOR: Mark = ("DET", "detector");
const ROAD: Mark = ("XING", "highway crossing");

pub(super) fn name(plan: &Plan, subject: Subject) -> &str {
    match subject {
        Subject::Named(named) => plan.name(named),
        Subject::Road(at) => &plan.highway_crossings[at].name,
        Subject::Edge(id) => plan
            .lines
            .iter()
            .find(|it| it.at == id)
            .map_or(&plan.layout.joints[id].name, |it| &it.name),
    }
}

/// `ways` says whether routes run through a track to the right, and to the left.
pub(super) fn of(plan: &Plan, subject: Subject, ways: [bool; 2]) -> Vec<Mark> {
    let marks = match subject {
        Subject::Named(Named::Device(Device::Track(id))) => {
            let is_block = !plan.tracks[id].traffic.is_empty() || plan.tracks[id].is_two_way;
            let is_marked =
                is_block && plan.tracks[id].levers.is_empty() && !plan.tracks[id].interlocked;
            vec![match ways {
                _ if !is_marked => None,
                [true, true] => Some(BOTH),
                [true, false] => Some(RIGHT),
                [false, true] => Some(LEFT),
                [false, false] => None,
            }]
        }
        Subject::Named(named @ Named::Device(Device::Signal(_))) => {
            vec![plan.is_out_of_service(named).then_some(CLAMPED)]
        }
        Subject::Named(Named::Switch(id)) => {
            let (switch, lever) = (&plan.switches[id], &plan.levers[plan.switches[id].lever]);
            let how = match switch.kind {
                SwitchKind::Bridge => None,
                _ if lever.clamp().is_some() => Some(CLAMPED),
                _ if lever.has_electric_lock() => Some(LOCK),
                _ if switch.is_spring => Some(SPRING),
                _ => (lever.worked != Worked::Power).then_some(HAND),
            };
            let mut slips = plan.layout.missing_rails.iter().flat_map(|way| way.0);
            let slip = slips.any(|(end, _)| end == id).then_some(SLIP);
            vec![(switch.kind == SwitchKind::Derail).then_some(DERAIL), slip, how]
        }
        Subject::Named(Named::Detector(_)) => vec![Some(DETECTOR)],
        Subject::Road(_) => vec![Some(ROAD)],
        _ => Vec::new(),
    };
    marks.into_iter().flatten().collect()
}
