//! Derives the routes by following the rails from each signal, every way that the switches can lie.

use std::collections::HashSet;
use std::fmt::Write;

use interlocking_core::{LeverId, Position, RouteId, SignalId, Speed};
use typed_index_collections::{TiVec, ti_vec};

use crate::layout::{ElementId, Way};
use crate::{JointId, Plan, Problem, Route, Section, SignalKind, Worked};

/// A ladder of crossovers doubles its routes with each rung, so the search needs bounds.
const MOST_ROUTES: usize = 20_000;
const MOST_MOVES: usize = 2_000_000;

/// A way through one element.
#[derive(Clone, Copy)]
struct Move {
    element: ElementId,
    entry: JointId,
    exit: JointId,
    way: Way,
}

struct Search<'a> {
    plan: &'a Plan,
    routes: TiVec<RouteId, Route>,
    /// The route so far.
    trail: Vec<Move>,
    on_trail: Vec<bool>,
    /// How the trail needs each lever, and at how many ends.
    needs: TiVec<LeverId, (Position, usize)>,
    moves: usize,
}

pub(crate) fn derive(plan: &mut Plan) -> Result<(), Problem> {
    let mut search = Search {
        plan,
        routes: TiVec::new(),
        trail: Vec::new(),
        on_trail: vec![false; plan.layout.elements.len()],
        needs: ti_vec![(Position::Normal, 0); plan.levers.len()],
        moves: 0,
    };
    plan.signals.keys().try_for_each(|signal| search.follow(signal))?;
    plan.routes = search.routes;
    Ok(())
}

/// Lists each route with its signal, tracks and levers, once the plan has had its say on them.
pub(crate) fn index(plan: &mut Plan) {
    for (id, route) in plan.routes.iter_enumerated() {
        plan.signals[route.signal].routes.push(id);
        route.tracks.iter().for_each(|&track| plan.tracks[track].routes.push(id));
        route.levers.iter().for_each(|&(lever, _)| plan.levers[lever].routes.push(id));
    }
    for id in RouteId::first(plan.routes.len()) {
        if plan.kind_of(id) == SignalKind::Automatic {
            let mut watches = Vec::new();
            for &track in
                plan.conflicts(id).into_iter().flat_map(|other| &plan.routes[other].tracks)
            {
                if plan.tracks[track].interlocked && !plan.routes[id].tracks.contains(&track) {
                    crate::insert(&mut watches, track);
                }
            }
            plan.routes[id].watches = watches;
        }
        let route = &mut plan.routes[id];
        for &track in &route.fouls {
            crate::insert(&mut route.watches, track);
        }
    }
}

impl Search<'_> {
    fn follow(&mut self, id: SignalId) -> Result<(), Problem> {
        let (layout, signal) = (&self.plan.layout, &self.plan.signals[id]);
        // Moves yet to try, each with the length of the trail that leads to it.
        let mut untried = Vec::new();
        if let Some(first) = layout.side(signal.at, signal.into) {
            self.branch(first, signal.at, &mut untried);
        }
        while let Some((depth, next)) = untried.pop() {
            self.back_up_to(depth);
            if self.take(next, signal.kind) {
                match layout.beyond(next.exit, next.element) {
                    None => self.finish(id, None),
                    Some(beyond) => match layout.signal_into(next.exit, beyond) {
                        Some(exit) => self.finish(id, Some(exit)),
                        None => self.branch(beyond, next.exit, &mut untried),
                    },
                }
            }
            if self.routes.len() > MOST_ROUTES || self.moves > MOST_MOVES {
                return Err(Problem::new(format!("the plan has too many routes, from signal {} on", signal.name))
                    .at(&signal.span, "here")
                    .mend(format!("add signals between its switches, or split the plan: the limit is {MOST_ROUTES} routes, or {MOST_MOVES} elements in all routes together")));
            }
        }
        self.back_up_to(0);
        Ok(())
    }

    fn branch(&self, element: ElementId, entry: JointId, untried: &mut Vec<(usize, Move)>) {
        let start = untried.len();
        let ways = self.plan.layout.elements[element].ways_from(entry);
        untried
            .extend(ways.map(|(exit, way)| (self.trail.len(), Move { element, entry, exit, way })));
        // Normal before reverse.
        untried[start..].reverse();
    }

    /// No route passes an element twice, or needs a lever both ways. Only a leaving signal leads
    /// over a hand switch that is reversed.
    fn take(&mut self, next: Move, kind: SignalKind) -> bool {
        self.moves += 1;
        if self.on_trail[next.element] {
            return false;
        }
        if let Some((switch, position)) = next.way.switch {
            let lever = self.plan.switches[switch].lever;
            let allowed = self.plan.levers[lever].worked == Worked::Power
                || (position == Position::Reverse) == (kind == SignalKind::Leaving(lever));
            let need = &mut self.needs[lever];
            if !allowed || need.1 > 0 && need.0 != position {
                return false;
            }
            *need = (position, need.1 + 1);
        }
        self.on_trail[next.element] = true;
        self.trail.push(next);
        true
    }

    fn back_up_to(&mut self, depth: usize) {
        for undone in self.trail.drain(depth..) {
            self.on_trail[undone.element] = false;
            if let Some((switch, _)) = undone.way.switch {
                self.needs[self.plan.switches[switch].lever].1 -= 1;
            }
        }
    }

    fn finish(&mut self, signal: SignalId, exit: Option<SignalId>) {
        let plan = self.plan;
        self.moves += self.trail.len();
        let sections = self.sections();
        let switches = || sections.iter().flat_map(|section| &section.switches);

        let mut met = HashSet::new();
        let levers = switches().map(|&(switch, position)| (plan.switches[switch].lever, position));
        let levers: Vec<_> = levers.filter(|&(lever, _)| met.insert(lever)).collect();
        let mut met = HashSet::new();
        let tracks = sections
            .iter()
            .map(|section| section.track)
            .filter(|&track| met.insert(track))
            .collect();

        let ways = || self.trail.iter().map(|step| step.way);
        let speed =
            ways().map(|way| plan.rulebook.speed_for(way.limit)).min().unwrap_or(Speed::Normal);
        let turnouts = ways().filter_map(|way| Some((way.switch?.0, way.limit.mph()?)));
        let turnout = turnouts.min_by_key(|&(_, mph)| mph);
        let mut name = plan.signals[signal].name.clone();
        for (lever, position) in &levers {
            let _ = write!(name, " {}{}", plan.levers[*lever].name, position.letter());
        }
        let end = self.trail[self.trail.len() - 1].exit;
        let line = plan.lines.position(|line| line.at == end);
        let (flank, traffic, watches, aspects) = Default::default();
        self.routes.push(Route {
            name,
            signal,
            exit,
            line,
            speed,
            turnout,
            levers,
            flank,
            sections,
            tracks,
            traffic,
            fouls: Vec::new(),
            fleet: plan.signals[signal].fleet,
            watches,
            aspects,
        });
    }

    fn sections(&self) -> Vec<Section> {
        let element = |step: &Move| &self.plan.layout.elements[step.element];
        let section = |steps: &[Move]| Section {
            track: element(&steps[0]).track,
            entry: steps[0].entry,
            exit: steps[steps.len() - 1].exit,
            switches: steps.iter().filter_map(|step| step.way.switch).collect(),
            plain: !self.plan.tracks[element(&steps[0]).track].interlocked,
        };
        self.trail.chunk_by(|a, b| element(a).track == element(b).track).map(section).collect()
    }
}
