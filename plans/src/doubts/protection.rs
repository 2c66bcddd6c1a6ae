//! Track and switches that no signal or lock protects.

use std::collections::HashSet;

use interlocking_core::{Position, RouteId};

use super::{Doubt, Hazard, UsualTrain};
use crate::layout::{Element, ElementId};
use crate::{JointId, Lever, Plan, Problem, SignalKind, SwitchKind, Worked};

/// At this speed or less, a hand switch needs no lock (49 CFR 236.314, .410).
const UNLOCKED_MPH: f64 = 20.0;

pub(super) fn find(plan: &Plan) -> Vec<Doubt> {
    let mut found: Vec<_> = plan.levers.iter().filter_map(|lever| unlocked(plan, lever)).collect();
    let sections = plan.routes.iter().chain(&plan.excluded).flat_map(|route| &route.sections);
    let signalled: HashSet<_> = sections.map(|section| (section.entry, section.track)).collect();
    let layout = &plan.layout;
    for (id, element) in
        layout.elements.iter().enumerate().filter(|it| plan.tracks[it.1.track].interlocked)
    {
        let mut joints = Vec::new();
        element
            .ways
            .iter()
            .flat_map(|way| way.ends)
            .for_each(|joint| crate::insert(&mut joints, joint));
        for joint in joints {
            let outside =
                layout.beyond(joint, id).map(|other| &plan.tracks[layout.elements[other].track]);
            let is_way_in =
                outside.is_none_or(|track| !track.interlocked) && !layout.joints[joint].is_bumper;
            if is_way_in
                && !signalled.contains(&(joint, element.track))
                && !is_guarded(plan, element, joint)
            {
                found.push(unsignalled(plan, element, joint));
            }
        }
    }
    found.extend((0..layout.elements.len()).filter_map(|id| open_spur(plan, id)));
    found
}

/// A hand switch may lead into an interlocking with no signal, if it has a lock and a derail.
fn open_spur(plan: &Plan, id: ElementId) -> Option<Doubt> {
    let (layout, element) = (&plan.layout, &plan.layout.elements[id]);
    let turnout = element.ways.get(1)?;
    let switch = &plan.switches[turnout.switch?.0];
    let lever = &plan.levers[switch.lever];
    let is_within_limits = plan.tracks[switch.track].routes.iter().any(|&route| {
        let (kind, route) = (plan.kind_of(route), &plan.routes[route]);
        let limits = &route.sections[..route.interlocked()];
        matches!(kind, SignalKind::Home | SignalKind::Automatic)
            && limits.iter().any(|section| !section.plain)
            && limits.iter().any(|section| section.track == switch.track)
    });
    // One whose points face out of the limits lets a train only leave them.
    let ahead = layout.beyond(turnout.ends[0], id).map(|next| &layout.elements[next]);
    let leads_in =
        ahead.is_some_and(|next| !next.plain || layout.signal_into(turnout.ends[0], id).is_none());
    if !lever.is_hand_operated() || !is_within_limits || !leads_in {
        return None;
    }
    // Out along the spur, as far as its first switch.
    let (mut joint, mut inner, mut has_derail) = (turnout.ends[1], id, false);
    for _ in 0..layout.elements.len() {
        if layout.signal_into(joint, inner).is_some()
            || layout.joints[joint].is_bumper && inner == id
        {
            return None;
        }
        let Some(outer) = layout.beyond(joint, inner) else { break };
        let (exit, way) = layout.elements[outer].ways_from(joint).next()?;
        if let Some(next) = way.switch.map(|(end, _)| &plan.switches[end]) {
            // The far end of a crossover turns a car away, as a derail does.
            let is_held = plan.levers[next.lever].worked != Worked::Hand;
            has_derail = next.lever == switch.lever || next.kind == SwitchKind::Derail && is_held;
            break;
        }
        (joint, inner) = (exit, outer);
    }
    let lacks = match (lever.has_electric_lock(), has_derail) {
        (true, true) => return None,
        (true, false) => "no locked derail",
        (false, true) => "no electric lock",
        (false, false) => "no electric lock and no derail",
    };
    let problem = Problem::new(format!("switch {} is a way into the interlocking limits with no signal, and has {lacks}", switch.name))
            .at(&switch.span, "here")
            .mend("add a signal at its turnout, or give it an electric lock and a derail on the same lever (49 CFR 236.301)");
    Some(Doubt::new(Hazard::Spur, &switch.name, problem))
}

/// A hand switch has a doubt of its own, if it lacks a lock.
fn is_guarded(plan: &Plan, element: &Element, joint: JointId) -> bool {
    element.ways_from(joint).all(|(_, way)| {
        way.switch.is_some_and(|(switch, position)| {
            position == Position::Reverse
                && plan.levers[plan.switches[switch].lever].is_hand_operated()
        })
    })
}

fn unsignalled(plan: &Plan, element: &Element, joint: JointId) -> Doubt {
    let (joint, track) = (&plan.layout.joints[joint].name, &plan.tracks[element.track].name);
    let problem =
        Problem::new(format!("no signal governs the way into {track} at joint `{joint}`"))
            .at(&element.span, "a train can run on to this")
            .mend(format!(
                r#"add a signal with at = "{joint}", into = "{track}" (49 CFR 236.301)"#
            ));
    Doubt::new(Hazard::WayIn, joint, problem)
}

fn unlocked(plan: &Plan, lever: &Lever) -> Option<Doubt> {
    let first = &plan.switches[lever.ends[0]];
    let name = format!("{} {}", first.kind.noun(), lever.name);
    let mph =
        lever.tracks.iter().filter_map(|&track| plan.tracks[track].speed_mph).reduce(f64::max);
    let is_interlocked = lever.tracks.iter().any(|&track| plan.tracks[track].interlocked);
    let is_dispatched = |&route: &RouteId| {
        plan.kind_of(route) == SignalKind::Home || !plan.routes[route].traffic.is_empty()
    };
    let lock = "give it an electric lock or a leaving signal under [locks] (49 CFR 236.314, .410)";
    let (message, mend) = match (&lever.worked, mph) {
        _ if lever.routes.is_empty() && lever.is_controlled() => (
            format!("no route locks {name}, so it can be moved in front of a train"),
            "add a signal whose route passes over it, name it in a route's `flank`, or list it under [out_of_service]",
        ),
        _ if lever.routes.is_empty() || first.kind == SwitchKind::Derail || first.is_spring => {
            return None;
        }
        (Worked::Hand, Some(mph)) if mph > UNLOCKED_MPH => (
            format!(
                "hand {name} has no lock, on track for {mph} mph; the limit without one is {UNLOCKED_MPH} mph"
            ),
            lock,
        ),
        (Worked::Hand, None) if is_interlocked => (
            format!(
                "hand {name} has no lock, inside an interlocking; the limit without one is {UNLOCKED_MPH} mph"
            ),
            lock,
        ),
        (Worked::Hand, None) if lever.routes.iter().any(is_dispatched) => (
            format!(
                "hand {name} has no lock, where the default train runs at {} mph under traffic control; the limit without one is {UNLOCKED_MPH} mph",
                UsualTrain::MPH
            ),
            lock,
        ),
        _ => return None,
    };
    let problem = Problem::new(message).at(&first.span, "here").mend(mend);
    Some(Doubt::new(Hazard::Unlocked, &lever.name, problem))
}
