//! Detectors and electric locks that a train from an edge can reach with no signal to stop it.

use std::collections::HashSet;

use interlocking_core::{Position, SwitchId, TrackId};

use super::{Doubt, Hazard};
use crate::{JointId, Plan, Problem, Way};

const MEND: &str =
    "extend the plan to the signal that governs that way, or name its line circuits under [lines]";

pub(super) fn find(plan: &Plan) -> Vec<Doubt> {
    // Where there are line circuits, the logic is held to opening them.
    let edges = plan.layout.edges().filter(|&edge| plan.lines.iter().all(|line| line.at != edge));
    let reached = Vec::from_iter(edges.map(|edge| (edge, before_any_signal(plan, edge))));
    let mut found = Vec::new();
    for detector in &plan.detectors {
        let is_open = |reach: &Reach| reach.covers(plan, detector.track);
        let Some((edge, _)) = reached.iter().find(|(_, reach)| is_open(reach)) else { continue };
        let problem = Problem::new(format!(
            "detector {} holds no train that comes into {} from beyond the plan, at joint `{}`",
            detector.name, plan.tracks[detector.track].name, plan.layout.joints[*edge].name
        ))
        .at(&detector.span, "here")
        .mend(MEND);
        found.push(Doubt::new(Hazard::Detector, &detector.name, problem));
    }
    for lever in plan.levers.iter().filter(|lever| lever.has_electric_lock()) {
        let is_open = |reach: &Reach| {
            lever.ends.iter().any(|end| reach.switches.contains(end))
                && (reach.meets_signal || lever.routes.is_empty())
        };
        let Some((edge, _)) = reached.iter().find(|(_, reach)| is_open(reach)) else { continue };
        let problem = Problem::new(format!(
            "once lock {} is released, nothing holds a train that comes from beyond the plan, at joint `{}`",
            lever.name, plan.layout.joints[*edge].name
        ))
        .at(&plan.switches[lever.ends[0]].span, "here")
        .mend(MEND);
        found.push(Doubt::new(Hazard::LockAtEdge, &lever.name, problem));
    }
    found
}

/// An edge from which trains run on to the track with no signal of the plan to stop them.
pub(super) fn open_to(plan: &Plan, track: TrackId) -> Option<JointId> {
    plan.layout.edges().find(|&edge| before_any_signal(plan, edge).covers(plan, track))
}

/// How far a train from an edge can run with no signal to stop it.
#[derive(Default)]
struct Reach {
    tracks: HashSet<TrackId>,
    /// Those that it runs over as they normally lie. A derail stops it.
    switches: HashSet<SwitchId>,
    /// Whether any signal then faces it.
    meets_signal: bool,
}

impl Reach {
    /// Against track that is signalled one way, a train runs by the operating rules and not by signals.
    fn covers(&self, plan: &Plan, track: TrackId) -> bool {
        self.tracks.contains(&track) && (self.meets_signal || plan.tracks[track].at_edge)
    }
}

fn before_any_signal(plan: &Plan, edge: JointId) -> Reach {
    let layout = &plan.layout;
    // A train that is let out over a hand switch runs on sight, which a tripped detector allows.
    let is_by_hand = |way: &Way| {
        way.switch.is_some_and(|(end, side)| {
            side == Position::Reverse && plan.levers[plan.switches[end].lever].is_hand_operated()
        })
    };
    let (mut reach, mut seen) = (Reach::default(), HashSet::new());
    let mut next = Vec::from_iter(layout.elements_at(edge).map(|element| (edge, element)));
    while let Some((joint, id)) = next.pop() {
        let has_signal = layout.signal_into(joint, id).is_some();
        reach.meets_signal |= has_signal;
        if has_signal || !seen.insert((joint, id)) {
            continue;
        }
        for (exit, way) in layout.elements[id].ways_from(joint).filter(|(_, way)| !is_by_hand(way))
        {
            reach.tracks.insert(layout.elements[id].track);
            reach.switches.extend(way.switch.map(|(end, _)| end));
            next.extend(layout.beyond(exit, id).map(|beyond| (exit, beyond)));
        }
    }
    reach
}
