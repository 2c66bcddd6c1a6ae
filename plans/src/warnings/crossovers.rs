//! Switches that lie leg to leg, and are not written as a crossover would be.

use interlocking_core::Position::{self, Normal, Reverse};

use crate::layout::ElementId;
use crate::{JointId, Plan, Problem, Switch, SwitchKind, Worked};

/// Switches with more track than this between them are no crossover.
const LONGEST_FT: f64 = 500.0;

/// One leg of a switch.
#[derive(Clone, Copy)]
struct Leg<'a> {
    element: ElementId,
    switch: &'a Switch,
    side: Position,
}

pub(super) fn find(plan: &Plan) -> Vec<Problem> {
    let mut found = Vec::new();
    for (id, element) in plan.layout.elements.iter().enumerate() {
        for joint in element.ways.iter().map(|way| way.ends[1]) {
            let Some((one, other)) = leg_at(plan, id, joint).zip(faced(plan, id, joint)) else {
                continue;
            };
            found.extend(not_reversed(plan, one, other));
            if (one.side, other.side) == (Reverse, Reverse) {
                found.extend(two_levers(plan, one, other).filter(|_| one.element > other.element));
                found.extend(wrong_circuit(plan, one, other));
            }
        }
    }
    found
}

fn leg_at(plan: &Plan, element: ElementId, joint: JointId) -> Option<Leg<'_>> {
    let (end, side) =
        plan.layout.elements[element].ways.iter().find(|way| way.ends[1] == joint)?.switch?;
    let switch = Some(&plan.switches[end]).filter(|switch| switch.kind == SwitchKind::Switch)?;
    Some(Leg { element, switch, side })
}

/// The leg that this one leads to, over any diamonds and short track with no signal.
fn faced(plan: &Plan, mut element: ElementId, mut joint: JointId) -> Option<Leg<'_>> {
    let (layout, mut ft) = (&plan.layout, 0.0);
    for _ in 0..layout.elements.len() {
        let next = layout.beyond(joint, element).filter(|_| ft <= LONGEST_FT)?;
        if [element, next].iter().any(|&side| layout.signal_into(joint, side).is_some()) {
            return None;
        }
        let (exit, way) = layout.elements[next].ways_from(joint).next()?;
        if way.switch.is_some() {
            return leg_at(plan, next, joint);
        }
        ft += if layout.elements[next].plain {
            plan.tracks[layout.elements[next].track].length_ft
        } else {
            0.0
        };
        (element, joint) = (next, exit);
    }
    None
}

fn not_reversed(plan: &Plan, one: Leg<'_>, other: Leg<'_>) -> Option<Problem> {
    let (a, b) = (one.switch, other.switch);
    (a.lever == b.lever && (one.side, other.side) == (Normal, Reverse)).then(|| {
        let lever = &plan.levers[a.lever].name;
        Problem::new(format!("the ends of crossover {lever} do not face each other reversed: the normal leg of {} meets the reverse leg of {}", a.name, b.name))
            .at(&a.span, "this end")
            .at(&b.span, "and this one")
            .mend(format!("swap `normal` and `reverse` of {}, or give the two different levers", a.name))
    })
}

fn two_levers(plan: &Plan, one: Leg<'_>, other: Leg<'_>) -> Option<Problem> {
    let (a, b) = (one.switch, other.switch);
    let has_machine = [a, b].iter().any(|end| plan.levers[end.lever].worked == Worked::Power);
    // In a ladder or a slip, both of the turnouts that lie leg to leg have levers with other ends.
    let is_alone = [a, b].iter().any(|end| {
        plan.levers[end.lever]
            .ends
            .iter()
            .filter(|&&it| plan.switches[it].kind == SwitchKind::Switch)
            .count()
            == 1
    });
    (a.lever != b.lever && has_machine && is_alone).then(|| {
        let is_own = |end: &Switch| plan.levers[end.lever].name == end.name;
        let (stray, kept) = if is_own(a) || !is_own(b) { (a, b) } else { (b, a) };
        Problem::new(format!(
            "switches {} and {} form a crossover, but are on different levers",
            b.name, a.name
        ))
        .at(&stray.span, "this end")
        .at(&kept.span, "and this one")
        .mend(format!(
            "if they move together, give {} lever = \"{}\"",
            stray.name, plan.levers[kept.lever].name
        ))
    })
}

/// An end that is joined to its circuit by the crossover alone, and lies next to a switch of another.
fn wrong_circuit(plan: &Plan, one: Leg<'_>, other: Leg<'_>) -> Option<Problem> {
    let (layout, track) = (&plan.layout, one.switch.track);
    let straight = layout.elements[one.element].ways[0].ends.into_iter();
    let beside = Vec::from_iter(
        straight.filter_map(|joint| Some((joint, layout.beyond(joint, one.element)?))),
    );
    if other.switch.track != track
        || beside.iter().any(|&(_, id)| layout.elements[id].track == track)
    {
        return None;
    }
    let &(_, next) = beside.iter().find(|&&(joint, id)| {
        !layout.elements[id].plain
            && [id, one.element].iter().all(|&side| layout.signal_into(joint, side).is_none())
    })?;
    let (next, name) = (&layout.elements[next], &one.switch.name);
    let (own, likely) = (&plan.tracks[track].name, &plan.tracks[next.track].name);
    Some(
        Problem::new(format!("switch {name} is in {own}, which it reaches only through the crossover; its neighbour {} is in {likely}", next.name))
            .at(&one.switch.span, "here")
            .mend(format!("if that is a slip, give it track = \"{likely}\"; a train on it may otherwise not lock it")),
    )
}
