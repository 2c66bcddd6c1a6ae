//! The rules for a signal that shows anything but Stop.

use interlocking_core::{Device, Lamps, Millis, RouteId, SignalId, Speed};
use typed_index_collections::{TiVec, ti_vec};
use vital_plans::Plan;

use super::holds::Holds;
use super::{Rule, Scene, Violation};
use crate::points::{Control, Point};

#[derive(Clone)]
pub(super) struct Signals {
    /// Whether the office has asked for the signal, and neither it nor a train has ended that.
    requested: TiVec<SignalId, bool>,
    /// The signals that are not at Stop.
    lit: Vec<SignalId>,
    /// Since when each has shown what it should not.
    wrong_since: TiVec<SignalId, Option<Millis>>,
}

impl Signals {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            requested: ti_vec![false; plan.signals.len()],
            lit: Vec::new(),
            wrong_since: ti_vec![None; plan.signals.len()],
        }
    }

    pub(super) fn watch(&mut self, scene: &Scene<'_>, holds: &mut Holds) -> Result<(), Violation> {
        self.follow_requests(scene);
        for &(point, _) in scene.changes {
            if let Point::Lamp(id, _) = point {
                self.lit.retain(|&other| other != id);
                self.lit.extend((scene.levels.lamps(id) != Lamps::STOP).then_some(id));
                self.wrong_since[id].take_if(|_| !self.lit.contains(&id));
            }
        }
        for &id in &self.lit {
            let said = |more: String| {
                format!("{} shows {}, {more}", scene.plan.signals[id].name, scene.levels.lamps(id))
            };
            let since = self.wrong_since[id].take().unwrap_or(scene.now);
            match self.check(scene, holds, id) {
                Ok(route) => holds.take(route),
                Err(_) if scene.now - since < scene.lag => self.wrong_since[id] = Some(since),
                Err((rule, more)) => return rule.broken(said(more)),
            }
        }
        Ok(())
    }

    /// A train ends a request before the scan's controls are looked at, and `stop` beats `clear`.
    fn follow_requests(&mut self, scene: &Scene<'_>) {
        for &id in &self.lit {
            self.requested[id] &= scene.levels[Point::Track(scene.plan.signals[id].into)];
        }
        for &(point, _) in scene.changes {
            match point {
                Point::Power => self.requested.fill(false),
                Point::Control(Control::Stop(id)) => self.requested[id] = false,
                Point::Control(Control::Clear(id)) => {
                    self.requested[id] = !scene.was_sent(Control::Stop(id))
                }
                _ => {}
            }
        }
    }

    /// Returns the route that the signal leads over.
    fn check(
        &self,
        scene: &Scene<'_>,
        holds: &Holds,
        id: SignalId,
    ) -> Result<RouteId, (Rule, String)> {
        let plan = scene.plan;
        if scene.powering_up {
            return Err((Rule::PowerUp, "during the power-up hold".into()));
        }
        let route_id = route_as_lined(scene, id)
            .ok_or_else(|| (Rule::Lined, "with no route lined and locked".into()))?;
        let route = &plan.routes[route_id];

        if let Some(&track) =
            route.tracks.iter().find(|&&track| !scene.tracks.is_clear(track, scene.now))
        {
            return Err((Rule::TracksClear, format!("but {}", scene.tracks.words(plan, track))));
        }
        let mut devices =
            route.tracks.iter().map(|&track| Device::Track(track)).chain([Device::Signal(id)]);
        if let Some(device) = devices.find(|&device| scene.levels[Point::Blocked(device)]) {
            return Err((Rule::Blocks, format!("but {} is blocked", plan.name_of(device))));
        }
        let mut others = holds.iter().filter(|hold| hold.route != route_id);
        if let Some(hold) =
            others.find(|hold| hold.sections(plan).iter().any(|s| route.tracks.contains(&s.track)))
        {
            return Err((Rule::NoConflict, format!("but {}", hold.words(plan))));
        }
        if !self.requested[id] {
            return Err((Rule::Request, "with no request".into()));
        }
        check_aspect(scene, route_id).map_err(|more| (Rule::Aspect, more))?;
        Ok(route_id)
    }
}

/// Where a train would go from the signal, if it could go safely.
fn route_as_lined(scene: &Scene<'_>, id: SignalId) -> Option<RouteId> {
    let (plan, levels) = (scene.plan, scene.levels);
    plan.signals[id].routes.iter().copied().find(|&route| {
        plan.routes[route].levers.iter().all(|&(lever, position)| {
            let closed =
                |&end| levels[Point::Closed(end, position)] && levels[Point::Selector(end)];
            plan.levers[lever].ends.iter().all(closed)
        })
    })
}

fn check_aspect(scene: &Scene<'_>, route: RouteId) -> Result<(), String> {
    let (plan, route) = (scene.plan, &scene.plan.routes[route]);
    let aspect =
        plan.rulebook.read(scene.levels.lamps(route.signal)).ok_or("which is no aspect")?;
    let aspect = &plan.rulebook.aspects[aspect];
    if aspect.here > route.speed {
        return Err(format!(
            "{}, but route {} is for {} speed",
            aspect.name, route.name, route.speed
        ));
    }
    let next = route.next_signal().filter(|&exit| scene.levels.lamps(exit) != Lamps::STOP);
    let next = next
        .and_then(|exit| route_as_lined(scene, exit))
        .map_or(Speed::Stop, |next| plan.routes[next].speed);
    match next {
        _ if aspect.next <= next => Ok(()),
        Speed::Stop => {
            Err(format!("{}, but a train must stop at the end of the route", aspect.name))
        }
        _ => Err(format!("{}, but the next signal is for {next} speed", aspect.name)),
    }
}
