//! During a cutover, people work on a switch that is clamped, and crews are told to disregard a signal
//! that is not yet in use. So the logic may give no power to the one, and no aspect to the other.

use interlocking_core::Position;
use vital_plant::io::Point;

use super::{Builder, Rule};

pub(super) fn draw(b: &mut Builder<'_>) {
    let plan = b.plan;
    for (id, switch) in plan.switches.iter_enumerated() {
        let lever = &plan.levers[switch.lever];
        if lever.clamp().is_none() || !lever.has_machine() {
            continue;
        }
        b.near = switch.track;
        for side in Position::BOTH {
            b.forbid(Rule::OutOfService, [b.now[Point::Motor(id, side)]], move |seen| {
                let name = &seen.plan.switches[id].name;
                format!("the motor of {name} runs {side}, but it is out of service")
            });
        }
    }
    for (id, signal) in plan.signals.iter_enumerated().filter(|(_, it)| it.is_out_of_service) {
        b.near = signal.into;
        let is_lit = b.is_lit(id);
        b.forbid(Rule::OutOfService, [is_lit], move |seen| {
            format!("{}, but it is out of service", seen.shows(id))
        });
    }
}
