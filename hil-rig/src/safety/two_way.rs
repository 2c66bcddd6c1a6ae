//! Where nothing sets the direction, block signals stand clear both ways. Two trains that each passed
//! one into the same track would meet head on, so a train that nears either must take one away (236.204).

use vital_plans::SignalKind;

use super::{Builder, Rule};

pub(super) fn draw(b: &mut Builder<'_>) {
    let plan = b.plan;
    for id in plan.routes.keys().filter(|&id| plan.kind_of(id) == SignalKind::Intermediate) {
        let ours = plan.routes[id].signal;
        let Some(rear) = plan.signals[ours].rear else { continue };
        for other in plan.head_on(id) {
            b.near = rear;
            let (theirs, is_neared) = (plan.routes[other].signal, b.is_any_shunted(&[rear]));
            b.forbid(Rule::Opposing, [b.lit[id], b.lit[other], is_neared], move |seen| {
                let track = &seen.plan.tracks[rear].name;
                format!(
                    "{} and {}, toward each other, with a train in {track}",
                    seen.shows(ours),
                    seen.shows(theirs)
                )
            });
        }
    }
}
