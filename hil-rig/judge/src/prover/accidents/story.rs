//! Reads a run of the abstract trains as things that can be done on the bench.

use interlocking_core::{Position, SignalId, SwitchId, TrackId};
use vital_accidents::{Accident, Railroad};
use vital_bench::Bench;
use vital_model_check::{Aig, Lit, Unrolling};
use vital_plans::Plan;
use vital_plant::io::Point;
use vital_plant::trains::{Spot, elements_of};

/// What is new in one scan of the run, in the order that it happens.
#[derive(Clone, Default)]
pub(super) struct Scene {
    /// The points that move, and where they then lie closed.
    pub(super) points: Vec<(SwitchId, Option<Position>)>,
    /// The tracks that signalled trains run into.
    pub(super) entered: Vec<TrackId>,
    pub(super) emptied: Vec<TrackId>,
    /// The vehicles that come on sight, and stay.
    pub(super) standing: Vec<Spot>,
    pub(super) outputs: Vec<(Point, bool)>,
    /// The trains that act on a signal, or on the block that a neighbour was given.
    pub(super) running: Vec<Spot>,
}

/// What is true of a scan in which nothing happens. A run with more of these is easier to replay.
pub(super) fn calm(railroad: &Railroad, aig: &mut Aig) -> Vec<Lit> {
    let outputs = railroad.outputs.iter().map(|&(point, lit)| [railroad.before[point], lit]);
    let tracks = railroad.tracks.iter().flat_map(|it| [it.is_occupied, it.is_unshunted]);
    let latches = tracks.chain(railroad.runs.iter().map(|run| run.is_near));
    let latches = latches.chain(railroad.sent.iter().chain(&railroad.closed).copied());
    let pairs = Vec::from_iter(outputs.chain(latches.map(|latch| [latch, aig.next(latch)])));
    pairs.into_iter().map(|[before, now]| !aig.differs(before, now)).collect()
}

pub(super) struct Story<'a> {
    pub(super) railroad: &'a Railroad,
    pub(super) aig: &'a Aig,
    pub(super) run: &'a Unrolling,
    pub(super) last: usize,
}

impl Story<'_> {
    pub(super) fn scenes(&self, ready: &Bench, accident: &Accident) -> Vec<Scene> {
        let mut scenes = Vec::from_iter((0..=self.last).map(|step| self.scene(ready, step)));
        let running = &mut scenes[self.last].running;
        let last = accident.signal.map(Spot::Before).filter(|spot| !running.contains(spot));
        running.extend(last);
        scenes
    }

    /// Whether a latch becomes true in this step.
    fn rises(&self, step: usize, latch: Lit) -> bool {
        !self.run.is_true(step, latch) && self.run.is_true(step, self.aig.next(latch))
    }

    fn scene(&self, ready: &Bench, step: usize) -> Scene {
        let (plan, railroad) = (&**ready.plan(), self.railroad);
        let change = |point: Point| {
            let lit = railroad.now[point];
            let was =
                step.checked_sub(1).map_or(ready.levels()[point], |it| self.run.is_true(it, lit));
            Some(self.run.is_true(step, lit)).filter(|&level| level != was)
        };
        let mut scene = Scene::default();
        for id in plan.switches.keys() {
            for side in Position::BOTH {
                let lies =
                    change(Point::Closed(id, side)).map(|is_closed| is_closed.then_some(side));
                scene.points.extend(lies.map(|lies| (id, lies)));
            }
        }
        let entered = railroad.legs.iter().filter(|leg| self.rises(step, leg.has_head));
        scene.entered = entered.map(|leg| leg.section(plan).track).collect();
        for (id, track) in railroad.tracks.iter_enumerated() {
            let is_occupied = self.run.is_true(step, self.aig.next(track.is_occupied));
            if self.run.is_true(step, track.is_occupied) && !is_occupied {
                scene.emptied.push(id);
            } else if self.rises(step, track.is_occupied) && !scene.entered.contains(&id) {
                scene.standing.extend(self.in_the_way(plan, id));
            }
        }
        let outputs = railroad.outputs.iter().filter(|it| !matches!(it.0, Point::Red(..)));
        scene.outputs = outputs.filter_map(|&(point, _)| Some((point, change(point)?))).collect();

        let runs = railroad.runs.iter_enumerated().filter(|(_, run)| self.rises(step, run.is_near));
        scene.running.extend(runs.map(|(id, _)| Spot::Before(plan.routes[id].signal)));
        let has_arrived =
            |id: &SignalId| railroad.arrivals.get(id).is_some_and(|&it| self.rises(step, it));
        scene.running.extend(plan.signals.keys().filter(has_arrived).map(Spot::Before));
        let sent = railroad.sent.iter_enumerated().filter(|&(_, &sent)| self.rises(step, sent));
        scene.running.extend(sent.map(|(id, _)| Spot::Edge(plan.lines[id].at)));
        scene
    }

    /// The part of a track where a vehicle comes to harm at the end of the run, or else any part.
    fn in_the_way(&self, plan: &Plan, track: TrackId) -> Option<Spot> {
        let is_so = |latch| self.run.is_true(self.last, latch) || self.rises(self.last, latch);
        let claimed = self.railroad.legs.iter().filter(|leg| is_so(leg.is_awaiting));
        let claimed = claimed.flat_map(|leg| elements_of(&plan.layout, leg.section(plan)));
        let elements = &plan.layout.elements;
        let covered = (0..elements.len()).filter(|&at| {
            let switch = elements[at].ways[0].switch;
            switch.is_some_and(|(id, _)| is_so(self.railroad.covered[id]))
        });
        let mut choices = claimed.map(|(at, _)| at).chain(covered).chain(0..elements.len());
        choices.find(|&at| elements[at].track == track).map(Spot::On)
    }
}
