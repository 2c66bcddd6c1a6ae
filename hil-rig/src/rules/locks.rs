//! The rules for releasing an electric lock, and for clearing a leaving signal in its place.

use interlocking_core::{LeverId, LineWire, LockContact, Millis, Position, RouteId, TrackId};
use vital_plans::{Plan, TimeLock};

use super::holds::Holds;
use super::motors::{check_allowed, check_free};
use super::{Rule, Scene, Violation};
use crate::points::{Control, Point};

#[derive(Clone)]
struct Lock {
    id: LeverId,
    /// Since when its door has been open, or its switch reversed, with no signal clear over it.
    asked_since: Option<Millis>,
    /// Whether anything has allowed its release since then, or the operator has since a restart.
    is_allowed: bool,
}

#[derive(Clone)]
pub(super) struct Locks(Vec<Lock>);

impl Locks {
    pub(super) fn new(plan: &Plan) -> Self {
        let locked = plan
            .levers
            .iter_enumerated()
            .filter(|(_, it)| it.has_electric_lock() || it.time_lock().is_some());
        Self(locked.map(|(id, _)| Lock { id, asked_since: None, is_allowed: false }).collect())
    }

    pub(super) fn watch(
        &mut self,
        scene: &Scene<'_>,
        lit: &[RouteId],
        holds: &Holds,
    ) -> Result<(), Violation> {
        let plan = scene.plan;
        for lock in &mut self.0 {
            let lever = &plan.levers[lock.id];
            let is_released = scene.changes.contains(&(Point::Unlock(lock.id), true));
            let verdict = match lever.time_lock() {
                Some(timed) => {
                    lock.follow(scene, lit, holds, timed);
                    let is_leaving =
                        lit.iter().any(|&it| Some(plan.routes[it].signal) == timed.leaving);
                    match (is_released || is_leaving) && !lock.is_allowed {
                        true => Err((
                            Rule::Unlock,
                            format!("before its {} has run, and a train may be coming", timed.time),
                        )),
                        false if is_released => check_allowed(scene, lock.id),
                        false => Ok(()),
                    }
                }
                None => lock.check_operator(scene, holds, is_released),
            };
            verdict.or_else(|(rule, more)| {
                rule.broken(format!("{} is released, {more}", lever.name))
            })?;
        }
        Ok(())
    }
}

impl Lock {
    fn follow(&mut self, scene: &Scene<'_>, lit: &[RouteId], holds: &Holds, timed: &TimeLock) {
        let (plan, lever) = (scene.plan, &scene.plan.levers[self.id]);
        let is_asked = match timed.leaving {
            Some(_) => !scene.levels[Point::Closed(lever.ends[0], Position::Normal)],
            None => scene.levels[Point::Lock(self.id, LockContact::Asked)],
        };
        if !is_asked
            || lit.iter().any(|&it| plan.routes[it].needs(self.id) == Some(Position::Normal))
        {
            (self.asked_since, self.is_allowed) = (None, false);
            return;
        }
        let since = *self.asked_since.get_or_insert(scene.now);
        let are_clear =
            |tracks: &[TrackId]| tracks.iter().all(|&it| scene.tracks.is_clear(it, scene.now));
        let blocks = || lever.tracks.iter().flat_map(|&track| &plan.tracks[track].traffic);
        let is_sent = holds.iter().any(|hold| {
            hold.locks(plan, self.id)
                || blocks().any(|it| plan.routes[hold.route].traffic.contains(it))
        });
        let is_announced = blocks()
            .filter_map(|&it| plan.traffic[it].line)
            .any(|it| !scene.levels[Point::LineIn(it, LineWire::Block)]);
        let nothing_coming =
            !timed.approach.is_empty() && are_clear(&timed.approach) && !is_sent && !is_announced;
        let is_standing = timed.releasing.is_some_and(|track| !scene.levels[Point::Track(track)]);
        self.is_allowed |= scene.now >= since + timed.time
            || are_clear(&lever.tracks) && (nothing_coming || is_standing);
    }

    fn check_operator(
        &mut self,
        scene: &Scene<'_>,
        holds: &Holds,
        is_released: bool,
    ) -> Result<(), (Rule, String)> {
        self.is_allowed &= !scene.powering_up;
        self.is_allowed |= scene.answers(Control::Throw(self.id, Position::Reverse));
        match is_released {
            true if !self.is_allowed => {
                Err((Rule::Unlock, "and the operator has not given it".into()))
            }
            true => check_free(scene, holds, self.id).map_err(|(_, more)| (Rule::Unlock, more)),
            false => Ok(()),
        }
    }
}
