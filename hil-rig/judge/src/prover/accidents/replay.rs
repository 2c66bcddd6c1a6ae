//! Acts a counterexample out with simulated trains, and believes it only if they come to harm.
//!
//! The logic is free, so every output is forced at its wire. The abstract run counts no time, so each
//! output changes as soon as the rules let it.

use interlocking_core::{LineWire, Millis, Position, SwitchId, TrackId};
use vital_bench::{Action, Bench, Halt};
use vital_plans::Worked;
use vital_plant::field::{FieldAction, WireFault};
use vital_plant::io::{Flow, Point};
use vital_plant::trains::{Consist, Order, Spot, TrainName};
use vital_safety::Rule;

use super::story::Scene;
use crate::shrink::Scenario;

/// A scene lasts this long, so that the logic and the rules see it.
const MOMENT: Millis = Millis(200);
/// By then, a train that was put down has been moved once.
const FIRST_MOVE: Millis = Millis::seconds(1);
const LONGEST_WAIT: Millis = Millis::seconds(900);
const WAITS: [Millis; 5] =
    [Millis::ZERO, Millis::seconds(2), Millis::seconds(15), Millis::seconds(120), LONGEST_WAIT];
/// A heavier train has longer to run before it stops, which leaves more time for the other scenes.
const BRAKING: [u16; 2] = [100, 25];

/// Returns the shortest run, and the accident that ends it. `ready` heeds only the rules that are kept.
pub(super) fn replay(ready: &Bench, scenes: &[Scene]) -> Option<(Scenario, String)> {
    // The solver may put vehicles down that have no part in the accident, so it is first tried with none.
    let alone =
        Vec::from_iter(scenes.iter().map(|it| Scene { standing: Vec::new(), ..it.clone() }));
    let has_vehicles = scenes.iter().any(|scene| !scene.standing.is_empty());
    let found = has_vehicles.then(|| replay_exactly(ready, &alone)).flatten();
    found.or_else(|| replay_exactly(ready, scenes))
}

fn replay_exactly(ready: &Bench, scenes: &[Scene]) -> Option<(Scenario, String)> {
    BRAKING.into_iter().find_map(|braking| {
        let consist = Consist { braking, length_ft: 5000, ..Consist::default() };
        let mut stage = Stage { bench: ready.clone(), consist, trains: 0 };
        stage.act_out(scenes).err()?;
        // The trains meet in the scan that follows the last one that was finished.
        let (timeline, end) = Scenario::of(&stage.bench).timeline();
        let whole = Scenario::new(&timeline, end + MOMENT);
        let (seen, lines) = (accident(ready, &whole)?, forced_lines(&whole));
        let is_fair = |run: &Scenario| forced_lines(run) == lines;
        whole.shortest(0, |run| accident(ready, run).filter(|it| *it == seen && is_fair(run)))
    })
}

/// `None` too if a train comes to harm just where it is put down, as that is no fault of the logic.
fn accident(ready: &Bench, run: &Scenario) -> Option<String> {
    let mut bench = ready.clone();
    let Err(Halt::Unsafe(violation)) = run.play(&mut bench) else { return None };
    let (done, end) = Scenario::of(&bench).timeline();
    let is_put =
        |(_, action): &&(Millis, Action)| matches!(action, Action::Train(_, Order::Appear(..)));
    let (put_at, _) = done.iter().rfind(is_put)?;
    (violation.rule == Rule::Accident && end > *put_at + FIRST_MOVE).then_some(violation.seen)
}

/// A train that is put down at an edge heeds no line wire, so no step that feeds one may be left out.
fn forced_lines(run: &Scenario) -> usize {
    let feeds =
        |action: &Action| matches!(action, Action::Wire(WireFault::Feed(Point::LineOut(..))));
    run.timeline().0.iter().filter(|(_, action)| feeds(action)).count()
}

struct Stage {
    bench: Bench,
    consist: Consist,
    /// How many have been named.
    trains: usize,
}

impl Stage {
    fn act_out(&mut self, scenes: &[Scene]) -> Result<(), Halt> {
        let mut outputs = Point::with_spares(self.bench.plan());
        outputs.retain(|it| it.flow() == Flow::Output && !matches!(it, Point::Red(..)));
        let at_rest = Vec::from_iter(outputs.into_iter().map(|it| (it, self.bench.levels()[it])));
        force(&mut self.bench, &at_rest)?;
        // A real lock is seen to be released sooner than an abstract one. So each release is put off
        // until the next scene, and comes with the lamps that go out for it.
        let mut releases = Vec::new();
        for scene in scenes {
            if !releases.is_empty() {
                let is_out = |it: &&(Point, bool)| matches!(it, (Point::Lamp(..), false));
                releases.extend(scene.outputs.iter().filter(is_out));
                self.force_when_lawful(&releases)?;
            }
            scene.points.iter().try_for_each(|&(id, lies)| self.move_points(id, lies))?;
            for &track in &scene.entered {
                self.wait_for(Point::Track(track), false)?;
            }
            scene.emptied.iter().try_for_each(|&track| self.empty(track))?;
            scene.standing.iter().try_for_each(|&spot| self.put(spot))?;
            let mut outputs = scene.outputs.clone();
            releases =
                outputs.extract_if(.., |it| matches!(it, (Point::Unlock(_), true))).collect();
            self.force_when_lawful(&outputs)?;
            for &spot in &scene.running {
                // The vehicle that stood in for it behind the signal is this train.
                if let Spot::Before(id) = spot
                    && let Some(rear) = self.bench.plan().signals[id].rear
                {
                    self.remove_held(rear)?;
                    let plan = self.bench.plan();
                    if self.bench.trains().any(|train| train.tracks(plan).next() == Some(rear)) {
                        continue;
                    }
                    self.withhold_from_neighbours(rear)?;
                }
                self.put(spot)?;
            }
        }
        pass(&mut self.bench, LONGEST_WAIT)
    }

    /// The abstract train needs no track behind its signal. A real one there takes the block from the neighbour.
    fn withhold_from_neighbours(&mut self, track: TrackId) -> Result<(), Halt> {
        let plan = self.bench.plan();
        let lines = plan
            .lines
            .keys()
            .filter(|&id| plan.traffic[plan.lines[id].inward].tracks.contains(&track));
        let wires = lines.flat_map(|id| LineWire::BOTH.map(|wire| Point::LineOut(id, wire)));
        let live = Vec::from_iter(wires.filter(|&wire| self.bench.levels()[wire]));
        live.into_iter().try_for_each(|wire| self.bench.act(Action::Wire(WireFault::Cut(wire))))
    }

    fn wait_for(&mut self, point: Point, level: bool) -> Result<(), Halt> {
        if self.bench.levels()[point] != level {
            self.bench.run_until(self.bench.now() + LONGEST_WAIT, |it| it[point] == level)?;
        }
        Ok(())
    }

    fn move_points(&mut self, id: SwitchId, lies: Option<Position>) -> Result<(), Halt> {
        let is_closed = |side: &Position| self.bench.levels()[Point::Closed(id, *side)];
        let from = Position::BOTH.into_iter().find(is_closed);
        let Some(toward) = lies.or(from.map(Position::opposite)) else { return Ok(()) };
        let plan = self.bench.plan();
        if plan.levers[plan.switches[id].lever].worked != Worked::Power {
            self.bench.act(FieldAction::Throw(id, toward).into())?;
        }
        match lies {
            Some(side) => self.wait_for(Point::Closed(id, side), true),
            None => self.wait_for(Point::Closed(id, toward.opposite()), false),
        }
    }

    fn empty(&mut self, track: TrackId) -> Result<(), Halt> {
        self.remove_held(track)?;
        self.wait_for(Point::Track(track), true)
    }

    fn remove_held(&mut self, track: TrackId) -> Result<(), Halt> {
        let plan = self.bench.plan();
        let standing =
            self.bench.trains().filter(|it| it.mph() == 0.0 && it.tracks(plan).eq([track]));
        let names = Vec::from_iter(standing.map(|train| train.name));
        names.into_iter().try_for_each(|name| self.bench.act(Action::Train(name, Order::Remove)))
    }

    fn put(&mut self, spot: Spot) -> Result<(), Halt> {
        self.trains += 1;
        let name = TrainName::from(&format!("T{}", self.trains)).unwrap_or_default();
        self.bench.act(Action::Train(name, Order::Appear(spot, self.consist)))
    }

    fn force_when_lawful(&mut self, outputs: &[(Point, bool)]) -> Result<(), Halt> {
        let is_lawful = |wait: &Millis| {
            let mut trial = self.bench.clone();
            let result = pass(&mut trial, *wait).and_then(|()| force(&mut trial, outputs));
            !matches!(result, Err(Halt::Unsafe(it)) if it.rule != Rule::Accident)
        };
        let wait = WAITS.into_iter().find(is_lawful).unwrap_or_default();
        pass(&mut self.bench, wait)?;
        force(&mut self.bench, outputs)
    }
}

fn force(bench: &mut Bench, outputs: &[(Point, bool)]) -> Result<(), Halt> {
    for &(point, level) in outputs {
        bench.act(Action::Wire(if level {
            WireFault::Feed(point)
        } else {
            WireFault::Cut(point)
        }))?;
    }
    pass(bench, MOMENT)
}

fn pass(bench: &mut Bench, time: Millis) -> Result<(), Halt> {
    bench.run_until(bench.now() + time, |_| false).map(drop)
}
