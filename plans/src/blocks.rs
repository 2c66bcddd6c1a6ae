//! Finds the blocks that need a direction of traffic: those with intermediates or line circuits.
//!
//! A block follows the main track both ways, over hand switches, diamonds and bridges, until it
//! comes to a track circuit with a power switch or to the edge of the plan.

use std::collections::{HashMap, HashSet};

use interlocking_core::{Device, LeverId, LineId, Position, RouteId, TrackId, TrafficId};

use crate::layout::ElementId;
use crate::{
    JointId, Named, Plan, Problem, Route, SignalKind, Span, SwitchKind, Traffic, facing, insert,
    two_way,
};

/// A way through one element.
#[derive(Clone, Copy)]
struct Pass {
    element: ElementId,
    entry: JointId,
    exit: JointId,
}

impl Pass {
    fn reversed(self) -> Self {
        Self { entry: self.exit, exit: self.entry, ..self }
    }
}

#[derive(Default)]
struct Blocks {
    /// The direction of a move that leaves a track at a joint.
    leaving: HashMap<(TrackId, JointId), TrafficId>,
    /// The direction of a move that enters a block at a joint.
    entering: HashMap<(TrackId, JointId), TrafficId>,
    /// The tracks that end a block although they have no power switch.
    cuts: HashSet<TrackId>,
}

pub(crate) fn derive(plan: &mut Plan) -> Result<(), Problem> {
    let mut blocks = Blocks::find(plan, HashSet::new())?;
    // Where nothing at its ends sets a block's direction, the signals of a crossing or bridge in it can.
    let cuts =
        HashSet::from_iter(unset(plan).into_iter().filter(|&it| plan.tracks[it].interlocked));
    if !cuts.is_empty() {
        blocks = Blocks::find(plan, cuts)?;
    }
    let two_way = unset(plan);
    if !two_way.is_empty() {
        two_way.into_iter().for_each(|track| plan.tracks[track].is_two_way = true);
        blocks = Blocks::find(plan, blocks.cuts)?;
        two_way::overlap(plan)?;
    }
    facing::lock(plan, &blocks.entering);
    for traffic in &mut plan.traffic {
        traffic.resting &= traffic.entry.is_none();
    }
    Ok(())
}

/// The hand switch that an element is, or none for plain track. `None` for anything else, which
/// needs a signal of this plan to protect it.
pub(crate) fn levers_on_the_way(plan: &Plan, id: ElementId) -> Option<Vec<LeverId>> {
    let element = &plan.layout.elements[id];
    if element.plain {
        return Some(Vec::new());
    }
    let switch = &plan.switches[element.ways.iter().find_map(|way| way.switch)?.0];
    let lever = &plan.levers[switch.lever];
    let is_by_hand = switch.kind == SwitchKind::Switch && !lever.is_controlled();
    // A leaving signal would have to be kept apart from a neighbour's train, which no route of ours holds.
    let has_signal = lever.time_lock().is_some() && !lever.has_electric_lock();
    (is_by_hand && !lever.has_machine() && !has_signal).then(|| vec![switch.lever])
}

/// The tracks of the blocks that trains enter unannounced at both ends.
fn unset(plan: &Plan) -> Vec<TrackId> {
    let blocks =
        plan.traffic.raw.chunks(2).filter(|both| both.iter().all(|traffic| traffic.resting));
    blocks.flat_map(|both| &both[0].tracks).copied().collect()
}

impl Blocks {
    /// Gives the plan its directions of traffic, afresh.
    fn find(plan: &mut Plan, cuts: HashSet<TrackId>) -> Result<Self, Problem> {
        plan.traffic.clear();
        plan.tracks.iter_mut().for_each(|track| track.traffic.clear());
        let layout = &plan.layout;
        let lines = plan.lines.iter().filter_map(|line| {
            Some((line.at, layout.elements_at(line.at).next()?, line.span.clone()))
        });
        let signals = plan.signals.iter().filter(|signal| {
            signal.kind == SignalKind::Intermediate && !plan.tracks[signal.into].is_two_way
        });
        let signals =
            signals.filter_map(|it| Some((it.at, layout.side(it.at, it.into)?, it.span.clone())));
        let mut blocks = Self { cuts, ..Self::default() };
        for (joint, element, span) in lines.chain(signals).collect::<Vec<_>>() {
            if !blocks.leaving.contains_key(&(plan.layout.elements[element].track, joint)) {
                blocks.add(plan, joint, element, span)?;
            }
        }
        LineId::first(plan.lines.len()).try_for_each(|id| blocks.connect(plan, id))?;
        RouteId::first(plan.routes.len()).for_each(|id| blocks.enrol(plan, id));
        for traffic in &mut plan.traffic {
            traffic.resting =
                traffic.entry.is_none() && traffic.line.is_none() && !traffic.routes.is_empty();
        }
        Ok(blocks)
    }

    /// From a joint into an element, and on to the end of the block. Nothing, if that never comes.
    fn follow(
        &self,
        plan: &Plan,
        mut entry: JointId,
        first: Option<ElementId>,
    ) -> Option<Vec<Pass>> {
        let (mut passes, mut next) = (Vec::new(), first);
        while let Some(id) = next {
            let element = &plan.layout.elements[id];
            let levers = &plan.tracks[element.track].levers;
            let has_power = levers.iter().any(|&lever| plan.levers[lever].has_machine());
            let main = element.ways_from(entry).find(|(_, way)| {
                way.switch.is_none_or(|it| it.1 == Position::Normal)
                    && Some(*way) != element.trailing
            });
            let Some((exit, _)) =
                main.filter(|_| !has_power && !self.cuts.contains(&element.track))
            else {
                break;
            };
            if passes.len() > plan.layout.elements.len() * 2 {
                return None;
            }
            passes.push(Pass { element: id, entry, exit });
            (entry, next) = (exit, plan.layout.beyond(exit, id));
        }
        Some(passes)
    }

    fn add(
        &mut self,
        plan: &mut Plan,
        joint: JointId,
        element: ElementId,
        span: Span,
    ) -> Result<(), Problem> {
        let both = self.follow(plan, joint, Some(element)).zip(self.follow(
            plan,
            joint,
            plan.layout.beyond(joint, element),
        ));
        let (ahead, behind) = both.ok_or_else(|| {
            Problem::new("this block is a ring with no end")
                .at(&span, "in this block")
                .mend("use home signals on it")
        })?;
        if ahead.is_empty() {
            return Err(Problem::new("no block starts here").at(&span, "here").mend(
                "intermediate signals and line circuits belong on the main track, outside the circuits of power switches",
            ));
        }
        let forward: Vec<_> =
            behind.iter().rev().map(|pass| pass.reversed()).chain(ahead).collect();
        let backward = forward.iter().rev().map(|pass| pass.reversed()).collect();
        for passes in [forward, backward] {
            let (id, mut traffic) = (plan.traffic.next_key(), Traffic::default());
            for pass in &passes {
                let track = plan.layout.elements[pass.element].track;
                self.leaving.insert((track, pass.exit), id);
                insert(&mut traffic.tracks, track);
                insert(&mut plan.tracks[track].traffic, id);
            }
            self.entering.insert((traffic.tracks[0], passes[0].entry), id);
            plan.traffic.push(traffic);
        }
        Ok(())
    }

    fn connect(&self, plan: &mut Plan, id: LineId) -> Result<(), Problem> {
        let (layout, line) = (&plan.layout, &plan.lines[id]);
        let passes =
            self.follow(plan, line.at, layout.elements_at(line.at).next()).unwrap_or_default();
        let (mut signal, mut tracks, mut levers) = (None, Vec::new(), Vec::new());
        for pass in &passes {
            signal = layout.signal_into(pass.entry, pass.element);
            if signal.is_some() {
                break;
            }
            let element = &layout.elements[pass.element];
            let Some(met) = levers_on_the_way(plan, pass.element) else {
                return Err(Problem::new(format!(
                    "no signal of this plan protects {} against trains from {}",
                    element.name, line.name
                ))
                .at(&line.span, "they enter here")
                .at(&element.span, "and reach this")
                .mend("extend the plan to the signal that does"));
            };
            met.into_iter().for_each(|lever| insert(&mut levers, lever));
            insert(&mut tracks, element.track);
            signal = layout
                .beyond(pass.exit, pass.element)
                .and_then(|next| layout.signal_into(pass.exit, next));
        }
        let inward = self.entering[&(layout.elements[passes[0].element].track, line.at)];
        plan.traffic[inward].line = Some(id);
        let line = &mut plan.lines[id];
        (line.inward, line.signal, line.tracks, line.levers) = (inward, signal, tracks, levers);
        Ok(())
    }

    /// A route that only takes a train out of a block needs no direction, unless an intermediate
    /// signal governs the same track.
    fn enrol(&self, plan: &mut Plan, id: RouteId) {
        let route = &plan.routes[id];
        let (mut needs, last) = (Vec::new(), route.sections.len() - 1);
        for (at, section) in route.sections.iter().enumerate() {
            if let Some(&traffic) = self.leaving.get(&(section.track, section.exit)) {
                let mut others = plan.tracks[section.track].routes.iter();
                if at == last
                    || others.any(|&other| plan.kind_of(other) == SignalKind::Intermediate)
                {
                    insert(&mut needs, traffic);
                }
            }
        }
        let next =
            route.exit.map(|exit| &plan.signals[exit]).filter(|it| it.kind != SignalKind::Home);
        if let Some(&traffic) = next.and_then(|next| self.entering.get(&(next.into, next.at))) {
            insert(&mut needs, traffic);
        }

        for &traffic in &needs {
            plan.traffic[traffic].routes.push(id);
            if plan.kind_of(id) == SignalKind::Home && self.enters(route, traffic) {
                plan.traffic[traffic].entry.get_or_insert(id);
            }
        }
        plan.routes[id].traffic = needs;
    }

    fn enters(&self, route: &Route, traffic: TrafficId) -> bool {
        let first = &route.sections[0];
        self.leaving.get(&(first.track, first.exit)) != Some(&traffic)
            || self.entering.get(&(first.track, first.entry)) == Some(&traffic)
    }
}

impl Plan {
    /// As in `from AT to CT`. A block of one track is named by the signal or line where it starts.
    pub fn direction(&self, id: TrafficId) -> String {
        let (start, end) = self.ends_of(id);
        let start = start.map_or("its far end", |start| self.name(start));
        let to = if self.traffic[id].tracks.len() > 1 { "to" } else { "into" };
        format!("from {start} {to} {}", self.tracks[end].name)
    }

    /// What a direction of a block is named by: the thing that it starts at, and its last track.
    pub fn ends_of(&self, id: TrafficId) -> (Option<Named>, TrackId) {
        let traffic = &self.traffic[id];
        if let [first, .., last] = traffic.tracks[..] {
            return (Some(Named::Device(Device::Track(first))), last);
        }
        let signal = traffic.routes.first().map(|&route| Device::Signal(self.routes[route].signal));
        (traffic.line.map(Named::Line).or(signal.map(Named::Device)), traffic.tracks[0])
    }
}
