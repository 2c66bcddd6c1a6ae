//! Finds what is legal in a plan but looks wrong.

mod distances;
mod protection;
mod releasing;
mod stopping;

use std::collections::HashSet;

use interlocking_core::SignalId;

pub(crate) use self::stopping::Design;
use crate::{Plan, Problem, Signal};

pub(crate) fn find(plan: &Plan) -> Vec<Problem> {
    let mut found: Vec<Problem> = plan.signals.iter().filter_map(no_route).collect();
    let exits: HashSet<SignalId> = plan.routes.iter().filter_map(|route| route.exit).collect();
    for (id, signal) in plan.signals.iter_enumerated().filter(|(id, _)| exits.contains(id)) {
        if !plan.tracks[signal.into].traffic.is_empty() {
            continue;
        }
        let opposing =
            first_opposing(plan, signal).filter(|other| id < *other && exits.contains(other));
        found.extend(opposing.map(|other| no_traffic_locking(signal, &plan.signals[other])));
    }
    found.extend(pieces(plan));
    found.extend(distances::find(plan));
    found.extend(protection::find(plan));
    found.extend(releasing::find(plan));
    found
}

fn no_route(signal: &Signal) -> Option<Problem> {
    signal.routes.is_empty().then(|| {
        Problem::new(format!("signal {} has no route, and can never clear", signal.name))
            .at(&signal.span, "here")
            .mend("each way from it passes an element twice or needs a lever both ways: add a signal on the way, or check the levers")
    })
}

/// The signal that stops opposing trains at this one, or short of it with only plain track between.
/// The routes that lead up to the two then share no track.
fn first_opposing(plan: &Plan, signal: &Signal) -> Option<SignalId> {
    let layout = &plan.layout;
    let (mut joint, mut ahead) = (signal.at, layout.side(signal.at, signal.into)?);
    if let Some(back_to_back) =
        layout.beyond(joint, ahead).and_then(|rear| layout.signal_into(joint, rear))
    {
        return Some(back_to_back);
    }
    for _ in 0..layout.elements.len() {
        let element = Some(&layout.elements[ahead]).filter(|element| element.plain)?;
        joint = element.ways_from(joint).next()?.0;
        if let Some(opposing) = layout.signal_into(joint, ahead) {
            return Some(opposing);
        }
        ahead = layout
            .beyond(joint, ahead)
            .filter(|&next| layout.signal_into(joint, next).is_none())?;
    }
    None
}

fn no_traffic_locking(one: &Signal, other: &Signal) -> Problem {
    let (a, b) = (&one.name, &other.name);
    Problem::new(format!("no traffic locking: trains can be sent toward each other, up to {a} and {b}"))
        .at(&one.span, "routes one way end here")
        .at(&other.span, "opposing routes end here, and share no track with them")
        .mend(r#"give the signals inside the block kind = "intermediate", or remove them (49 CFR 236.405)"#)
}

/// A mistyped joint is no error in itself: it leaves two loose ends, and often cuts the plan in two.
fn pieces(plan: &Plan) -> Option<Problem> {
    let layout = &plan.layout;
    let joined = layout.joined_to(0, |_| true);
    let apart = &layout.elements[(0..layout.elements.len()).find(|id| !joined.contains(id))?];
    let message = format!("no rails lead from {} to {}", layout.elements[0].name, apart.name);
    Some(Problem::new(message).at(&apart.span, "here").mend(
        "if they should, look for a mistyped joint: one that only one element names is the edge of the plan",
    ))
}
