//! A mistyped joint is no error in itself. It leaves two loose ends, which pass for edges of the plan.

use std::collections::HashSet;

use crate::layout::{ElementId, Joint};
use crate::{Plan, Problem};

/// The pairs of loose ends that may be one joint, and whether one of them would join the plan up.
pub(crate) fn near_misses(plan: &Plan) -> (Vec<Problem>, bool) {
    let (layout, first_piece) = (&plan.layout, piece(plan));
    let loose = layout.edges().filter(|&id| plan.lines.iter().all(|line| line.at != id));
    let loose = Vec::from_iter(loose.map(|id| &layout.joints[id]));
    let element = |joint: &Joint| joint.users[0].0;
    let lever = |joint: &Joint| {
        layout.elements[element(joint)].ways[0].switch.map(|(end, _)| plan.switches[end].lever)
    };
    let (mut found, mut is_cut_explained) = (Vec::new(), false);
    for (at, &one) in loose.iter().enumerate() {
        let are_apart = |other: &Joint| {
            first_piece.contains(&element(one)) != first_piece.contains(&element(other))
        };
        let is_near = |&&other: &&&Joint| {
            let is_one_lever = lever(one).is_some() && lever(one) == lever(other);
            element(one) != element(other)
                && is_slip(&one.name, &other.name, are_apart(other) || is_one_lever)
        };
        let Some(&other) = loose[..at].iter().find(is_near) else { continue };
        is_cut_explained |= are_apart(other);
        let of = |joint| format!("an end of {}", layout.elements[element(joint)].name);
        let problem = Problem::new(format!("joints `{}` and `{}` are nearly alike, and each joins nothing", one.name, other.name))
            .at(&one.users[0].1, of(one))
            .at(&other.users[0].1, of(other))
            .mend("if they are one joint, spell them alike; if both are edges of the plan, name them further apart");
        found.push(problem);
    }
    (found, is_cut_explained)
}

pub(super) fn find(plan: &Plan) -> Vec<Problem> {
    let ((mut found, is_cut_explained), layout, first_piece) =
        (near_misses(plan), &plan.layout, piece(plan));
    let apart = (0..layout.elements.len()).find(|id| !first_piece.contains(id));
    found.extend(apart.filter(|_| !is_cut_explained).map(|id| {
        let apart = &layout.elements[id];
        let message = format!("no rails lead from {} to {}", layout.elements[0].name, apart.name);
        Problem::new(message).at(&apart.span, "here").mend(
            "if they should, look for a mistyped joint: one that only one element names is the edge of the plan. The tracks of one bridge need one `lever`",
        )
    }));
    found
}

/// What is joined to the first element, by rails or by a bridge that carries several tracks.
fn piece(plan: &Plan) -> HashSet<ElementId> {
    let layout = &plan.layout;
    let span = |id: ElementId| {
        let switch = &plan.switches[layout.elements[id].ways[0].switch?.0];
        (switch.kind == crate::SwitchKind::Bridge).then_some(switch.lever)
    };
    let mut joined = layout.joined_to(0, |_| true);
    loop {
        let spans = HashSet::<_>::from_iter(joined.iter().filter_map(|&id| span(id)));
        let is_beside = |id: &ElementId| {
            !joined.contains(id) && span(*id).is_some_and(|it| spans.contains(&it))
        };
        let Some(beside) = (0..layout.elements.len()).find(is_beside) else { return joined };
        joined.extend(layout.joined_to(beside, |_| true));
    }
}

/// Edges are often named in a series, such as `w1` and `w2`, or `main-e` and `main-w`. So a changed
/// letter or an added digit is a slip only if there is other reason to think so, and a changed digit never.
fn is_slip(one: &str, other: &str, is_suspect: bool) -> bool {
    let [one, other] =
        [one, other].map(|name| name.to_ascii_lowercase().replace(['-', '_', '.'], ""));
    if one.len().abs_diff(other.len()) > 1 || strsim::osa_distance(&one, &other) > 1 {
        return false;
    }
    let has_same_letters = one.replace(char::is_numeric, "") == other.replace(char::is_numeric, "");
    match (strsim::hamming(&one, &other), has_same_letters) {
        (Ok(0), _) | (Ok(2), false) => true,
        (Ok(_), true) => false,
        (Ok(_), false) => is_suspect && one.len() > 1,
        (Err(_), true) => is_suspect,
        (Err(_), false) => {
            let (short, long) =
                if one.len() < other.len() { (&one, &other) } else { (&other, &one) };
            // `se` is no slip for `e`, nor `yarda` for `yard`.
            let is_doubled = long.as_bytes().windows(2).any(|pair| pair[0] == pair[1]);
            is_suspect || is_doubled || !long.contains(&**short)
        }
    }
}
