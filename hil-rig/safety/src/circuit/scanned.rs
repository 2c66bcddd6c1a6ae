//! The requirements as a run scans them: with real stopwatches, and each node's readers listed.

use std::collections::BTreeSet;
use std::sync::Arc;

use interlocking_core::Millis;
use vital_model_check::{Aig, Lit, Node};
use vital_plans::Plan;
use vital_plans::practice::StopProof;
use vital_plant::io::{Flow, Levels, Point, PointMap};

use super::{Breach, Clock, Requirements, Standard, Time, Timed, View};
use crate::Rule;

/// What never changes, and so is shared by every copy of a bench.
pub(super) struct Circuit {
    pub(super) plan: Arc<Plan>,
    pub(super) requirements: Requirements,
    pub(super) nodes: Vec<Node>,
    pub(super) inputs: PointMap<Lit>,
    pub(super) stopwatches: Vec<Stopwatch>,
    /// Whether each breach holds, and whether any does.
    pub(super) broken: Vec<Lit>,
    pub(super) any_broken: Lit,
    /// Those of each node start at its number in `first_readers`.
    pub(super) readers: Vec<Reader>,
    pub(super) first_readers: Vec<u32>,
    /// How long the logic may take to react, as seen from here. Our own is seen within its scan.
    pub(super) lag: Millis,
    /// How long after a control it may act on it.
    pub(super) hearing: Millis,
    /// The rules that have breaches which cannot be judged, as they read an unknown point.
    pub(super) blind: BTreeSet<Rule>,
}

/// Something that must be looked at when a node changes.
#[derive(Clone, Copy)]
pub(super) enum Reader {
    Gate(u32),
    Latch(u32),
    Stopwatch(u32),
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
        let view = View { now: inputs.clone(), before, at_rest };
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

        let mut readers = vec![Vec::new(); aig.nodes.len()];
        for (at, node) in (0..).zip(&aig.nodes) {
            match *node {
                Node::And(one, other) => {
                    readers[one.node()].push(Reader::Gate(at));
                    readers[other.node()].push(Reader::Gate(at));
                }
                Node::Latch(next) => readers[next.node()].push(Reader::Latch(at)),
                Node::False | Node::Input => {}
            }
        }
        for (at, stopwatch) in (0..).zip(&stopwatches) {
            readers[stopwatch.timed.runs.node()].push(Reader::Stopwatch(at));
            readers[stopwatch.timed.goes_on.node()].push(Reader::Stopwatch(at));
        }
        let ends = readers.iter().scan(0, |end, of_node| {
            *end += of_node.len() as u32;
            Some(*end)
        });
        Self {
            plan: Arc::clone(plan),
            first_readers: [0].into_iter().chain(ends).collect(),
            readers: readers.concat(),
            nodes: aig.nodes,
            requirements,
            inputs,
            stopwatches,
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
