//! The requirements as a run scans them: with real stopwatches.

use std::collections::BTreeSet;
use std::sync::Arc;

use interlocking_core::Millis;
use vital_model_check::{Aig, Lit, Node};
use vital_plans::Plan;
use vital_plans::practice::StopProof;
use vital_plant::io::{Flow, Levels, Point, PointMap};

use super::gates::Graph;
use super::{Breach, Clock, Requirements, Standard, Time, Timed, View};
use crate::Rule;

/// What never changes, and so is shared by every copy of a bench.
pub(super) struct Circuit {
    pub(super) plan: Arc<Plan>,
    pub(super) requirements: Requirements,
    pub(super) graph: Graph<Reader>,
    pub(super) inputs: PointMap<Lit>,
    pub(super) stopwatches: Vec<Stopwatch>,
    /// A latch that stores false.
    pub(super) is_first_scan: Lit,
    /// Whether each breach holds, and whether any does.
    pub(super) broken: Vec<Lit>,
    pub(super) any_broken: Lit,
    /// How long the logic may take to react, as seen from here. Our own is seen within its scan.
    pub(super) lag: Millis,
    /// How long after a control it may act on it.
    pub(super) hearing: Millis,
    /// The rules that have breaches which cannot be judged, as they read an unknown point.
    pub(super) blind: BTreeSet<Rule>,
}

/// Something that must be looked at when an output of the graph changes.
#[derive(Clone, Copy)]
pub(super) enum Reader {
    /// A latch, and what it is to store.
    Latch(Lit, Lit),
    Stopwatch(u32),
    /// Whether any rule is broken is read after every scan, changed or not.
    Judge,
}

pub(super) struct Stopwatch {
    pub(super) timed: Timed,
    /// An input of the circuit: the delay has passed since it last started.
    pub(super) is_due: Lit,
}

struct RealClock<'a> {
    plan: &'a Plan,
    /// That of the buses, and that of the logic's own links.
    lag: Millis,
    link_lag: Millis,
    error: Millis,
    stopwatches: Vec<Stopwatch>,
}

impl Clock for RealClock<'_> {
    fn has_run_out(&mut self, aig: &mut Aig, mut timed: Timed) -> Lit {
        timed.delay = match timed.time {
            time if time.is_deadline() => timed.delay + self.lag + self.link_lag,
            // The logic counts from its own lamps, which are seen here only later.
            Time::Signal(_) if self.plan.practice.stop_proof == StopProof::Internal => {
                timed.delay - self.lag
            }
            _ => timed.delay,
        };
        if !timed.time.is_deadline() {
            timed.delay = timed.delay - self.error;
        }
        let is_due = aig.input();
        self.stopwatches.push(Stopwatch { timed, is_due });
        aig.and(timed.goes_on, is_due)
    }
}

impl Circuit {
    pub(super) fn new(
        plan: &Arc<Plan>,
        standard: &Standard,
        at_rest: &Levels,
        lag: Millis,
    ) -> Self {
        let mut aig = Aig::default();
        let (mut inputs, mut before) = (PointMap::new(plan), PointMap::new(plan));
        for point in watched(plan) {
            let input = aig.input();
            inputs.replace(point, input);
            if matches!(point.flow(), Flow::Output | Flow::Indication) {
                let latch = aig.latch(at_rest[point]);
                aig.store(latch, input);
                before.replace(point, latch);
            }
        }
        let is_first_scan = aig.latch(false);
        let view = View { now: inputs.clone(), before, at_rest, is_first_scan };
        let mut clock = RealClock {
            plan,
            lag,
            link_lag: standard.links.lag,
            error: standard.clock_error,
            stopwatches: Vec::new(),
        };
        let mut requirements = Requirements::draw(plan, standard, view, &mut aig, &mut clock);
        let is_unknown = depending_on(&aig, standard.unknown.iter().map(|&point| inputs[point]));
        let reads_unknown = |breach: &mut Breach| {
            !breach.lits.contains(&Lit::FALSE)
                && breach.lits.iter().any(|lit| is_unknown[lit.node()])
        };
        let blind = requirements.breaches.extract_if(.., reads_unknown);
        let blind = blind.map(|breach| breach.rule.principle()).collect();
        let broken: Vec<_> =
            requirements.breaches.iter().map(|breach| aig.all(&breach.lits)).collect();
        let (any_broken, stopwatches) = (aig.any(&broken), clock.stopwatches);

        let mut outputs = vec![(any_broken, Reader::Judge)];
        for latch in aig.latches() {
            let next = aig.next(latch);
            outputs.push((next, Reader::Latch(latch, next)));
        }
        for (at, Stopwatch { timed, .. }) in (0..).zip(&stopwatches) {
            outputs.extend([timed.runs, timed.goes_on].map(|lit| (lit, Reader::Stopwatch(at))));
        }
        Self {
            plan: Arc::clone(plan),
            graph: Graph::new(&aig.nodes, &outputs),
            requirements,
            inputs,
            stopwatches,
            is_first_scan,
            broken,
            any_broken,
            blind,
            lag,
            hearing: lag + standard.links.lag + standard.links.pulse,
        }
    }
}

/// For each node, whether it is one of these inputs or ever follows from one.
fn depending_on(aig: &Aig, inputs: impl Iterator<Item = Lit>) -> Vec<bool> {
    let (mut depends, mut has_grown) = (vec![false; aig.nodes.len()], false);
    for input in inputs.filter(|&input| input != Lit::FALSE) {
        (depends[input.node()], has_grown) = (true, true);
    }
    while std::mem::take(&mut has_grown) {
        for (at, node) in aig.nodes.iter().enumerate() {
            let follows = match *node {
                Node::And(one, other) => depends[one.node()] || depends[other.node()],
                Node::Latch(next) => depends[next.node()],
                Node::False | Node::Input => false,
            };
            has_grown |= follows && !std::mem::replace(&mut depends[at], true);
        }
    }
    depends
}

/// The points of the plan, and those that the field has although no wire carries them.
pub(super) fn watched(plan: &Plan) -> Vec<Point> {
    let mut points = Point::with_spares(plan);
    points.push(Point::LinkDown);
    for id in plan.signals.keys() {
        let unproved = plan.bulbs(id).iter().filter(|&bulb| !plan.proved_bulbs(id).has(bulb));
        points.extend(unproved.map(|bulb| Point::Filament(id, bulb)));
    }
    points
}
