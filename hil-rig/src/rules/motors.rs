//! The rules for a switch motor that has power.

use interlocking_core::{Device, LeverId, Millis, Position, SwitchId};

use super::holds::Holds;
use super::{Rule, Scene, Violation};
use crate::points::{Control, Point};

#[derive(Clone, Default)]
pub(super) struct Motors {
    running: Vec<Run>,
}

/// A motor wire that has energy.
#[derive(Clone, Copy)]
struct Run {
    id: SwitchId,
    position: Position,
    since: Millis,
    too_long_at: Millis,
}

impl Motors {
    pub(super) fn poll_at(&self) -> Millis {
        self.running.iter().map(|run| run.too_long_at).min().unwrap_or(Millis::NEVER)
    }

    pub(super) fn watch(&mut self, scene: &Scene<'_>, holds: &Holds) -> Result<(), Violation> {
        let (plan, timing) = (scene.plan, scene.plan.timing);
        self.running.retain(|run| scene.levels[Point::Motor(run.id, run.position)]);
        for &(point, on) in scene.changes {
            let (Point::Motor(id, position), true) = (point, on) else { continue };
            let said =
                |more| format!("the motor of {} starts {position}, {more}", plan.switches[id].name);
            check_start(scene, holds, id, position)
                .or_else(|(rule, more)| rule.broken(said(more)))?;
            let too_long_at =
                scene.now + timing.switch_cutoff.percent(110) + timing.scan + scene.lag;
            self.running.push(Run { id, position, since: scene.now, too_long_at });
        }
        for &Run { id, position, since, too_long_at } in &self.running {
            let (name, cutoff) = (&plan.switches[id].name, timing.switch_cutoff);
            if scene.now >= too_long_at {
                return Rule::Cutoff.broken(format!(
                    "the motor of {name} still has power, 10 % past its {cutoff}"
                ));
            }
            let opposes = |other: &Run| {
                (other.id, other.position) == (id, position.opposite()) && other.since <= since
            };
            if scene.now - since >= scene.lag && self.running.iter().any(opposes) {
                return Rule::FreshControl
                    .broken(format!("the motor of {name} has power on both wires"));
            }
        }
        Ok(())
    }
}

fn check_start(
    scene: &Scene<'_>,
    holds: &Holds,
    id: SwitchId,
    position: Position,
) -> Result<(), (Rule, String)> {
    let plan = scene.plan;
    let lever_id = plan.switches[id].lever;
    let lever = &plan.levers[lever_id];
    check_free(scene, holds, lever_id)?;
    if let Some(&end) = lever.ends.iter().find(|&&end| !scene.levels[Point::Selector(end)]) {
        return Err((Rule::SwitchLocked, format!("but {} is in hand", plan.switches[end].name)));
    }
    if !scene.answers(Control::Throw(lever_id, position)) {
        return Err((Rule::FreshControl, "with no control".into()));
    }
    Ok(())
}

/// No train, route or block holds the lever.
pub(super) fn check_free(
    scene: &Scene<'_>,
    holds: &Holds,
    id: LeverId,
) -> Result<(), (Rule, String)> {
    let plan = scene.plan;
    check_allowed(scene, id)?;
    if let Some(words) = scene.tracks.first_in_use(plan, &plan.levers[id].tracks, scene.now) {
        return Err((Rule::SwitchLocked, format!("but {words}")));
    }
    match holds.iter().find(|hold| hold.locks(plan, id)) {
        Some(hold) => Err((Rule::SwitchLocked, format!("but {}", hold.words(plan)))),
        None => Ok(()),
    }
}

/// Neither a restart nor a block forbids moving the lever.
pub(super) fn check_allowed(scene: &Scene<'_>, id: LeverId) -> Result<(), (Rule, String)> {
    if scene.powering_up {
        return Err((Rule::PowerUp, "during the power-up hold".into()));
    }
    if scene.levels[Point::Blocked(Device::Lever(id))] {
        return Err((Rule::Blocks, "but it is blocked".into()));
    }
    Ok(())
}
