//! The rules for a signal that shows anything but Stop.

use interlocking_core::{Device, Lamps, LockContact, Millis, RouteId, SignalId, Speed};
use typed_index_collections::{TiVec, ti_vec};
use vital_plans::{Plan, Section, SignalKind};

use super::holds::{Hold, Holds};
use super::requests::Requests;
use super::{Rule, Scene, Violation, aspects};
use crate::points::{Levels, Point};

#[derive(Clone)]
pub(super) struct Signals {
    requests: Requests,
    /// The signals that are not at Stop.
    lit: Vec<SignalId>,
    /// The routes that they lead over.
    pub(super) routes: Vec<RouteId>,
    /// Since when each has shown what it should not.
    wrong_since: TiVec<SignalId, Option<Millis>>,
}

impl Signals {
    pub(super) fn new(plan: &Plan) -> Self {
        let wrong_since = ti_vec![None; plan.signals.len()];
        Self { requests: Requests::new(plan), lit: Vec::new(), routes: Vec::new(), wrong_since }
    }

    pub(super) fn as_lit(plan: &Plan, levels: &Levels) -> Self {
        let lit = plan.signals.keys().filter(|&id| levels.lamps(id) != Lamps::STOP).collect();
        Self { lit, ..Self::new(plan) }
    }

    pub(super) fn watch(&mut self, scene: &Scene<'_>, holds: &mut Holds) -> Result<(), Violation> {
        self.requests.follow(scene, &self.lit);
        for &(point, _) in scene.changes {
            if let Point::Lamp(id, _) = point {
                self.lit.retain(|&other| other != id);
                self.lit.extend((scene.levels.lamps(id) != Lamps::STOP).then_some(id));
                self.wrong_since[id].take_if(|_| !self.lit.contains(&id));
            }
        }
        self.routes.clear();
        for &id in &self.lit {
            let (signal, lamps) = (&scene.plan.signals[id], scene.levels.lamps(id));
            let verdict = self.check(scene, holds, id).or_else(|(rule, more)| {
                rule.broken(format!("{} shows {lamps:.*}, {more}", signal.name, signal.heads))
            });
            let route = scene.bear(&mut self.wrong_since[id], verdict)?;
            self.routes.extend(route);
            route
                .into_iter()
                .filter(|_| signal.kind != SignalKind::Intermediate)
                .for_each(|route| holds.take(route));
        }
        Ok(())
    }

    /// Returns the route that the signal leads over.
    fn check(
        &self,
        scene: &Scene<'_>,
        holds: &Holds,
        id: SignalId,
    ) -> Result<RouteId, (Rule, String)> {
        let (plan, request) = (scene.plan, self.requests.0[id]);
        if scene.powering_up {
            return Err((Rule::PowerUp, "during the power-up hold".into()));
        }
        let route_id = route_as_lined(scene, id)
            .ok_or_else(|| (Rule::Lined, "with no route lined and locked".into()))?;
        let (route, signal) = (&plan.routes[route_id], &plan.signals[id]);

        let calls_on = request.call_on && aspects::speed_shown(scene, id) == Speed::Restricted;
        let (near, far) = route.sections.split_at(if calls_on {
            route.interlocked()
        } else {
            route.sections.len()
        });
        if let Some(words) =
            near.iter().find_map(|it| scene.tracks.first_in_use(plan, &[it.track], scene.now))
        {
            return Err((Rule::TracksClear, format!("but {words}")));
        }
        let mut devices =
            route.tracks.iter().map(|&track| Device::Track(track)).chain([Device::Signal(id)]);
        if let Some(device) = devices.find(|&device| scene.levels[Point::Blocked(device)]) {
            return Err((Rule::Blocks, format!("but {} is blocked", plan.name_of(device))));
        }
        if let Some(hold) = holds
            .iter()
            .find(|&hold| hold.route != route_id && is_in_the_way(plan, hold, near, far))
        {
            return Err((Rule::NoConflict, format!("but {}", hold.words(plan))));
        }
        let is_asked = match signal.kind {
            SignalKind::Home => request.stands,
            SignalKind::Automatic => {
                signal.approach.iter().any(|&it| !scene.tracks.is_clear(it, scene.now))
            }
            SignalKind::Intermediate | SignalKind::Leaving(_) => true,
        };
        if !is_asked {
            return Err((Rule::Request, "with no request".into()));
        }
        aspects::check(scene, route_id).map_err(|more| (Rule::Aspect, more))?;
        Ok(route_id)
    }
}

/// A train may be called on into the `far` sections behind another, or up to one that came the other
/// way and has come as far as it can.
fn is_in_the_way(plan: &Plan, hold: Hold, near: &[Section], far: &[Section]) -> bool {
    let shares = |ours: &[Section], held: &Section| ours.iter().any(|it| it.track == held.track);
    hold.sections(plan).iter().enumerate().any(|(at, held)| {
        let has_arrived = at == 0 && hold.is_train();
        shares(near, held) || shares(far, held) && !far.contains(held) && !has_arrived
    })
}

/// Where a train would go from the signal, if it could go safely.
pub(super) fn route_as_lined(scene: &Scene<'_>, id: SignalId) -> Option<RouteId> {
    let (plan, levels) = (scene.plan, scene.levels);
    plan.signals[id].routes.iter().copied().find(|&route| {
        plan.routes[route].levers.iter().all(|&(id, position)| {
            let closed =
                |&end| levels[Point::Closed(end, position)] && levels[Point::Selector(end)];
            let lever = &plan.levers[id];
            lever.ends.iter().all(closed)
                && (!lever.has_electric_lock() || levels[Point::Lock(id, LockContact::Down)])
        })
    })
}
