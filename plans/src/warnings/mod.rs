//! Finds what is legal in a plan and looks like a slip, but does no harm if it is meant.

mod crossovers;
mod joints;

use interlocking_core::{RouteId, Speed};

pub(crate) use self::joints::near_misses;
use crate::{Plan, Problem, Signal};

pub(crate) fn find(plan: &Plan) -> Vec<Problem> {
    let mut found: Vec<Problem> = plan.signals.iter().filter_map(no_route).collect();
    found.extend(joints::find(plan));
    found.extend(crossovers::find(plan));
    found
}

fn no_route(signal: &Signal) -> Option<Problem> {
    (signal.routes.is_empty() && !signal.is_out_of_service).then(|| {
        Problem::new(format!("signal {} has no route, and can never clear", signal.name))
            .at(&signal.span, "here")
            .mend("each way from it passes an element twice or needs a lever both ways: add a signal on the way, or check the levers")
    })
}

/// `routes` are those that the rulebook has no aspect for, each with the speed that it was to have.
/// There is one warning for each cause: a signal with too few heads, or a speed that the rulebook lacks.
pub(crate) fn slowed(plan: &Plan, routes: &[(RouteId, Speed)]) -> Vec<Problem> {
    let mut causes = Vec::<(_, Vec<(RouteId, Speed)>)>::new();
    for &(id, wanted) in routes {
        let is_in_book = plan.rulebook.aspects.iter().any(|aspect| aspect.here == wanted);
        let switch = plan.routes[id].turnout.filter(|_| !is_in_book).map(|(switch, _)| switch);
        let cause = switch.ok_or(plan.routes[id].signal);
        match causes.iter_mut().find(|(other, _)| *other == cause) {
            Some((_, alike)) => alike.push((id, wanted)),
            None => causes.push((cause, vec![(id, wanted)])),
        }
    }
    let warn = |(cause, routes): (Result<_, _>, Vec<(RouteId, Speed)>)| {
        let (route, wanted) = (&plan.routes[routes[0].0], plan.rulebook.word(routes[0].1));
        let more = if routes.len() > 1 {
            format!(" and {} more", routes.len() - 1)
        } else {
            String::new()
        };
        let shown = plan.rulebook.word(route.speed);
        let slows = format!("the rulebook slows route {}{more} to {shown} speed", route.name);
        match cause.map(|id: interlocking_core::SwitchId| &plan.switches[id]) {
            Ok(switch) => Problem::new(format!("{slows}, as it has no aspect for the {wanted} speed of switch {}", switch.name))
                .at(&switch.span, "here")
                .mend("give the turnout's real `speed`, which is `slow` if left out; or add such aspects to the rulebook"),
            Err(_) => {
                let signal = &plan.signals[route.signal];
                Problem::new(format!("{slows}, as signal {} has no aspect for {wanted} speed on its heads", signal.name))
                    .at(&signal.span, "here")
                    .mend("give it more `heads`; or if that is meant, say `dwarf = true`, or give the route that `speed` under [routes]")
            }
        }
    };
    causes.into_iter().map(warn).collect()
}
