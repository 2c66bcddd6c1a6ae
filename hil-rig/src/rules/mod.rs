//! Safety rules that watch every scan.
//!
//! They are written from the plan's topology and timing alone. They see what a maintainer could:
//! shunts, points, lamps and motors as they are in the field, and the office's controls and
//! indications. They know nothing of the circuits, so they judge any logic alike.
//!
//! They ask only that nothing unsafe happens. That the plant also works is for the tests to show.

mod aspects;
mod holds;
mod locks;
mod motors;
mod requests;
mod signals;
mod tracks;
mod traffic;

#[cfg(test)]
mod tests;

use std::sync::Arc;

use interlocking_core::{Desk, Millis};
use vital_plans::Plan;

pub use self::holds::ENTRY_TIME;
use self::holds::Holds;
use self::locks::Locks;
use self::motors::Motors;
use self::signals::Signals;
use self::tracks::Tracks;
use self::traffic::Traffic;
use crate::points::{Control, Levels, Point};

/// What must never happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Request,
    Lined,
    TracksClear,
    NoConflict,
    Aspect,
    FreshControl,
    SwitchLocked,
    Cutoff,
    Blocks,
    PowerUp,
    Traffic,
    Line,
    Unlock,
    Settles,
    /// These two are the field's to report.
    Accident,
    Overrun,
}

impl Rule {
    pub fn words(self) -> &'static str {
        match self {
            Self::Request => "a signal clears only on a request that no train has used",
            Self::Lined => "a signal clears only over points that are closed, locked and in motor",
            Self::TracksClear => "a signal clears only into clear track",
            Self::NoConflict => {
                "a signal never clears against a route that is set, timing or held by a train"
            }
            Self::Aspect => "an aspect allows no more than its route and the next signal do",
            Self::FreshControl => "only a fresh control starts a motor, and in one direction",
            Self::SwitchLocked => "no motor starts under a train or in a locked route",
            Self::Cutoff => "a motor loses its power when its time is up",
            Self::Blocks => "a block holds until it is removed",
            Self::PowerUp => "nothing moves or clears during the power-up hold",
            Self::Traffic => "the direction of traffic holds while a block is in use",
            Self::Line => "a line circuit never promises the next control point more than is so",
            Self::Unlock => "a hand switch or bridge is released only when no train can be coming",
            Self::Settles => "a program settles, and to one result in any order",
            Self::Accident => "no train comes to harm",
            Self::Overrun => {
                "a train stops at a Stop signal; the overrun is to blame, not the logic"
            }
        }
    }

    pub fn broken<T>(self, seen: String) -> Result<T, Violation> {
        Err(Violation { rule: self, seen })
    }
}

#[derive(Clone, Debug)]
pub struct Violation {
    pub rule: Rule,
    pub seen: String,
}

/// One scan, as the rules see it.
struct Scene<'a> {
    plan: &'a Plan,
    now: Millis,
    levels: &'a Levels,
    changes: &'a [(Point, bool)],
    tracks: &'a Tracks,
    powering_up: bool,
    lag: Millis,
    recent: &'a [(Control, Millis)],
}

impl Scene<'_> {
    fn was_sent(&self, control: Control) -> bool {
        self.recent.contains(&(control, self.now))
    }

    /// A wrong state is borne for as long as the logic may take to mend it.
    fn bear<T>(
        &self,
        since: &mut Option<Millis>,
        verdict: Result<T, Violation>,
    ) -> Result<Option<T>, Violation> {
        let start = since.take().unwrap_or(self.now);
        if verdict.is_err() && self.now - start < self.lag {
            *since = Some(start);
            return Ok(None);
        }
        verdict.map(Some)
    }

    /// Whether what happens now can be the answer to this control.
    fn answers(&self, control: Control) -> bool {
        self.recent.iter().any(|sent| sent.0 == control)
    }
}

#[derive(Clone)]
pub struct Rules {
    plan: Arc<Plan>,
    tracks: Tracks,
    holds: Holds,
    signals: Signals,
    motors: Motors,
    locks: Locks,
    traffic: Traffic,
    powered_up_at: Millis,
    /// How long the logic may take to react, as seen from here. Our own is seen within its scan.
    lag: Millis,
    /// The controls of that time that count, as the office would have sent them.
    recent: Vec<(Control, Millis)>,
}

impl Rules {
    pub fn new(plan: &Arc<Plan>) -> Self {
        Self {
            plan: Arc::clone(plan),
            tracks: Tracks::new(plan),
            holds: Holds::new(plan),
            signals: Signals::new(plan),
            motors: Motors::default(),
            locks: Locks::new(plan),
            traffic: Traffic::new(plan),
            powered_up_at: Millis::ZERO,
            lag: Millis::ZERO,
            recent: Vec::new(),
        }
    }

    /// For a plant that has long had every track clear and every home signal at Stop.
    pub fn at_rest(plan: &Arc<Plan>, levels: &Levels, lag: Millis) -> Self {
        let signals = Signals::as_lit(plan, levels);
        Self {
            tracks: Tracks::clear(plan),
            holds: Holds::at_rest(plan),
            signals,
            lag,
            ..Self::new(plan)
        }
    }

    /// If nothing changes, no rule can be broken before this.
    pub fn poll_at(&self) -> Millis {
        self.motors.poll_at()
    }

    /// Judges a scan, given every point that changed in it. Controls and restarts are changes too.
    pub fn watch(
        &mut self,
        now: Millis,
        levels: &Levels,
        changes: &[(Point, bool)],
    ) -> Result<(), Violation> {
        if changes.is_empty() && now < self.poll_at() && self.lag == Millis::ZERO {
            return Ok(());
        }
        let plan = &*self.plan;
        // First whatever time alone has released since the last change.
        self.holds.release(plan, &self.tracks, now - Millis(1));
        self.recent.retain(|sent| now - sent.1 <= self.lag);
        for &(point, level) in changes {
            match point {
                Point::Control(control) if counts(plan, levels, control) => {
                    self.recent.push((control.office(), now))
                }
                Point::Power => self.powered_up_at = now + plan.power_up_hold(),
                Point::Track(id) => self.tracks.change(id, level, now),
                _ => {}
            }
        }

        let powering_up = now < self.powered_up_at;
        let scene = Scene {
            plan,
            now,
            levels,
            changes,
            tracks: &self.tracks,
            powering_up,
            lag: self.lag,
            recent: &self.recent,
        };
        self.holds.follow(&scene);
        self.signals.watch(&scene, &mut self.holds)?;
        self.traffic.watch(&scene, &self.signals.routes, &self.holds)?;
        self.locks.watch(&scene, &self.signals.routes, &self.holds)?;
        self.motors.watch(&scene, &self.holds)?;
        blocks_hold(&scene)
    }
}

/// Only the desk that has the key gives controls. In a lock-out, either can take a signal away.
fn counts(plan: &Plan, levels: &Levels, control: Control) -> bool {
    let Some(place) = control.place(plan) else { return true };
    let desk = if control == control.office() { Desk::Office } else { Desk::Local };
    let is_stop = matches!(control.office(), Control::Stop(_));
    !levels[Point::Key(place, desk.other())] && (is_stop || levels[Point::Key(place, desk)])
}

fn blocks_hold(scene: &Scene<'_>) -> Result<(), Violation> {
    for &(point, _) in scene.changes {
        if let Point::Blocked(device) = point
            && !scene.levels[point]
            && !scene.answers(Control::Unblock(device))
        {
            return Rule::Blocks
                .broken(format!("the block on {} came off by itself", scene.plan.name_of(device)));
        }
    }
    Ok(())
}
