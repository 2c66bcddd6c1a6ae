//! Checks that the elements join up into track circuits that could be built.

use interlocking_core::TrackId;
use typed_index_collections::{TiVec, ti_vec};

use super::draft::Draft;
use crate::layout::{ElementId, Joint, Layout};
use crate::{Plan, Problem, insert};

/// Returns whether they do.
pub(super) fn check(draft: &mut Draft) -> bool {
    let (layout, before) = (&draft.plan.layout, draft.errors.len());
    let crowded = layout.joints.iter().filter(|joint| joint.users.len() > 2);
    draft.errors.extend(crowded.map(|joint| too_many_elements(layout, joint)));
    if draft.errors.len() > before {
        return false;
    }

    let mut members: TiVec<TrackId, Vec<ElementId>> = ti_vec![Vec::new(); draft.plan.tracks.len()];
    for (id, element) in layout.elements.iter().enumerate() {
        members[element.track].push(id);
    }
    let faults: Vec<_> =
        members.iter_enumerated().filter_map(|(id, members)| circuit(draft, id, members)).collect();
    draft.errors.extend(faults);
    draft.errors.len() == before
}

/// Notes what each track circuit touches, and whether it is interlocked.
pub(super) fn survey(plan: &mut Plan) {
    for (id, element) in plan.layout.elements.iter().enumerate() {
        let track = &mut plan.tracks[element.track];
        let is_diamond = !element.plain && element.ways.iter().all(|way| way.switch.is_none());
        track.interlocked |=
            is_diamond || track.levers.iter().any(|&it| plan.levers[it].is_controlled());
        for joint in element.ways.iter().flat_map(|way| way.ends) {
            match plan.layout.beyond(joint, id).map(|other| plan.layout.elements[other].track) {
                None => track.at_edge |= !plan.layout.joints[joint].is_bumper,
                Some(other) if other != element.track => insert(&mut track.neighbours, other),
                Some(_) => {}
            }
        }
    }
}

fn too_many_elements(layout: &Layout, joint: &Joint) -> Problem {
    let name = |user: &(ElementId, _)| &*layout.elements[user.0].name;
    let shown = &joint.users[..joint.users.len().min(4)];
    let message = format!(
        "joint `{}` joins {} elements ({}), but a joint joins only two",
        joint.name,
        joint.users.len(),
        shown.iter().map(name).collect::<Vec<_>>().join(", "),
    );
    let problem = shown.iter().rev().fold(Problem::new(message), |problem, user| {
        problem.at(&user.1, format!("an end of {}", name(user)))
    });
    problem.mend("rename the joint in one of them, or put a switch where the rails divide")
}

fn circuit(draft: &Draft, id: TrackId, members: &[ElementId]) -> Option<Problem> {
    let (layout, name) = (&draft.plan.layout, &draft.plan.tracks[id].name);
    let span = &draft.plan.tracks[id].span;
    let Some(first) = members.first().map(|&first| &layout.elements[first]) else {
        return Some(
            Problem::new(format!("track {name} has no `ends`, and holds no switch or diamond"))
                .at(span, "here")
                .mend(format!(r#"add ends = ["a", "b"], or give a switch track = "{name}""#)),
        );
    };
    let second = &layout.elements[*members.get(1)?];
    if first.plain {
        return Some(
            Problem::new(format!("track {name} has `ends`, but also holds {}", second.name))
                .at(span, "plain track")
                .at(&second.span, format!("in {name}"))
                .mend("remove `ends`: a circuit with a switch or diamond takes its ends from them"),
        );
    }
    let piece = layout
        .joined_to(members[0], |it| layout.elements[it].track == layout.elements[members[0]].track);
    let apart = &layout.elements[*members.iter().find(|member| !piece.contains(member))?];
    Some(
        Problem::new(format!("track circuit {name} is in two pieces"))
            .at(&apart.span, format!("{} is in one", apart.name))
            .at(&first.span, format!("{} is in another", first.name))
            .mend(format!(
                "give them a joint in common, or give {} a track of its own",
                apart.name
            )),
    )
}
