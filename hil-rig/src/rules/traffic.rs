//! The rules for the direction of traffic in a block, and for what the line circuits say of it.

use interlocking_core::{Device, LineId, LineWire, Millis, RouteId, Speed, TrafficId};
use typed_index_collections::{TiVec, ti_vec};
use vital_plans::Plan;

use super::aspects::{speed_shown, stops_short};
use super::holds::Holds;
use super::{Rule, Scene, Violation};
use crate::points::Point;

#[derive(Clone)]
pub(super) struct Traffic {
    /// The directions that a signal has shown, in blocks that have not been empty since.
    shown: Vec<TrafficId>,
    signals_wrong_since: Option<Millis>,
    lines_wrong_since: TiVec<LineId, Option<Millis>>,
}

impl Traffic {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            shown: Vec::new(),
            signals_wrong_since: None,
            lines_wrong_since: ti_vec![None; plan.lines.len()],
        }
    }

    /// `lit` are the routes whose signals are not at Stop.
    pub(super) fn watch(
        &mut self,
        scene: &Scene<'_>,
        lit: &[RouteId],
        holds: &Holds,
    ) -> Result<(), Violation> {
        let plan = scene.plan;
        if plan.traffic.is_empty() {
            return Ok(());
        }
        self.shown.retain(|&id| {
            !plan.traffic[id].tracks.iter().all(|&it| scene.tracks.is_clear(it, scene.now))
        });
        let verdict = lit.iter().try_for_each(|&route| {
            plan.routes[route].traffic.iter().try_for_each(|&id| {
                let signal = &plan.signals[plan.routes[route].signal].name;
                self.take(scene, lit, holds, id)
                    .or_else(|but| Rule::Traffic.broken(format!("{signal} is clear, but {but}")))
            })
        });
        scene.bear(&mut self.signals_wrong_since, verdict)?;
        for (id, since) in self.lines_wrong_since.iter_mut_enumerated() {
            scene.bear(since, check_line(scene, lit, holds, id))?;
        }
        Ok(())
    }

    fn take(
        &mut self,
        scene: &Scene<'_>,
        lit: &[RouteId],
        holds: &Holds,
        id: TrafficId,
    ) -> Result<(), String> {
        let plan = scene.plan;
        if let Some(words) = in_use(scene, lit, holds, id.opposite()) {
            return Err(words);
        }
        if self.shown.contains(&id.opposite()) {
            return Err(format!(
                "a train was let in {}, and the block has not been empty since",
                plan.direction(id.opposite())
            ));
        }
        let far_end = plan.traffic[id.opposite()].line;
        if let Some(line) =
            far_end.filter(|&line| !scene.levels[Point::LineIn(line, LineWire::Block)])
        {
            return Err(format!("{} has not given the block", plan.lines[line].name));
        }
        self.shown.extend((!self.shown.contains(&id)).then_some(id));
        Ok(())
    }
}

/// Says what holds a direction, or shows it.
fn in_use(scene: &Scene<'_>, lit: &[RouteId], holds: &Holds, id: TrafficId) -> Option<String> {
    let plan = scene.plan;
    let needs = |route: RouteId| plan.routes[route].traffic.contains(&id);
    let held = holds.iter().find(|hold| needs(hold.route)).map(|hold| hold.words(plan));
    held.or_else(|| {
        lit.iter()
            .find(|&&it| needs(it))
            .map(|&it| format!("route {} is clear the other way", plan.routes[it].name))
    })
}

fn check_line(
    scene: &Scene<'_>,
    lit: &[RouteId],
    holds: &Holds,
    id: LineId,
) -> Result<(), Violation> {
    let (plan, line) = (scene.plan, &scene.plan.lines[id]);
    let occupied = |tracks| scene.tracks.first_in_use(plan, tracks, scene.now);
    let block = &plan.traffic[line.inward].tracks;
    for wire in LineWire::BOTH.into_iter().filter(|&wire| scene.levels[Point::LineOut(id, wire)]) {
        let but = match wire {
            LineWire::Block => occupied(block)
                .or_else(|| in_use(scene, lit, holds, line.inward.opposite()))
                .or_else(|| {
                    let blocked =
                        block.iter().find(|&&it| scene.levels[Point::Blocked(Device::Track(it))]);
                    blocked.map(|&track| format!("{} is blocked", plan.tracks[track].name))
                }),
            LineWire::Home
                if line.signal.is_some_and(|it| {
                    speed_shown(scene, it) == Speed::Normal && !stops_short(scene, it)
                }) =>
            {
                occupied(&line.tracks)
            }
            LineWire::Home => Some("it is not clear for normal speed into a full block".into()),
        };
        if let Some(but) = but {
            return Rule::Line
                .broken(format!("{}, but {but}", Point::LineOut(id, wire).meaning(plan)));
        }
    }
    Ok(())
}
