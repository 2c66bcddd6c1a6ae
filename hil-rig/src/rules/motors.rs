//! The rules for a switch motor that has power.

use interlocking_core::{Device, Millis, Position, SwitchId};

use super::holds::Holds;
use super::{Rule, Scene, Violation};
use crate::points::{Control, Point};

#[derive(Clone, Default)]
pub(super) struct Motors {
    /// Each motor wire that has energy, and when that is too long.
    running: Vec<(SwitchId, Position, Millis)>,
}

impl Motors {
    pub(super) fn poll_at(&self) -> Millis {
        self.running.iter().map(|running| running.2).min().unwrap_or(Millis::NEVER)
    }

    pub(super) fn watch(&mut self, scene: &Scene<'_>, holds: &Holds) -> Result<(), Violation> {
        let (plan, timing) = (scene.plan, scene.plan.timing);
        self.running.retain(|&(id, position, _)| scene.levels[Point::Motor(id, position)]);
        for &(point, on) in scene.changes {
            let (Point::Motor(id, position), true) = (point, on) else { continue };
            let said =
                |more| format!("the motor of {} starts {position}, {more}", plan.switches[id].name);
            check_start(scene, holds, id, position)
                .or_else(|(rule, more)| rule.broken(said(more)))?;
            self.running.push((
                id,
                position,
                scene.now + timing.switch_cutoff.percent(110) + timing.scan,
            ));
        }
        match self.running.iter().find(|running| scene.now >= running.2) {
            Some(&(id, ..)) => {
                let (name, cutoff) = (&plan.switches[id].name, timing.switch_cutoff);
                Rule::Cutoff
                    .broken(format!("the motor of {name} still has power, 10 % past its {cutoff}"))
            }
            None => Ok(()),
        }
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
    if scene.powering_up {
        return Err((Rule::PowerUp, "during the power-up hold".into()));
    }
    if let Some(&track) =
        lever.tracks.iter().find(|&&track| !scene.tracks.is_clear(track, scene.now))
    {
        return Err((Rule::SwitchLocked, format!("but {}", scene.tracks.words(plan, track))));
    }
    for hold in holds.iter() {
        if hold
            .sections(plan)
            .iter()
            .flat_map(|section| &section.switches)
            .any(|over| lever.ends.contains(&over.0))
        {
            return Err((Rule::SwitchLocked, format!("but {}", hold.words(plan))));
        }
    }
    if scene.levels[Point::Blocked(Device::Lever(lever_id))] {
        return Err((Rule::Blocks, "but it is blocked".into()));
    }
    if let Some(&end) = lever.ends.iter().find(|&&end| !scene.levels[Point::Selector(end)]) {
        return Err((Rule::SwitchLocked, format!("but {} is in hand", plan.switches[end].name)));
    }
    if scene.levels[Point::Motor(id, position.opposite())] {
        return Err((Rule::FreshControl, "with power on the other wire too".into()));
    }
    if !scene.was_sent(Control::Throw(lever_id, position)) {
        return Err((Rule::FreshControl, "with no control".into()));
    }
    Ok(())
}
