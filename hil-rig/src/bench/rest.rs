//! A real plant cannot be copied for each test, so it is brought back to rest instead.

use std::sync::Arc;

use interlocking_core::{Millis, Position};

use super::wired::Duty;
use super::{Action, Bench, Fact, Halt, Reach};
use crate::points::{Control, Levels, Point};

impl Bench {
    /// Undoes what the last test left.
    pub fn tidy(&mut self) -> Result<(), Halt> {
        let plan = Arc::clone(&self.plan);
        let Some(wired) = self.wired_mut() else { return Ok(()) };
        let (wiring, is_unknown) = (Arc::clone(&wired.wiring), wired.is_unknown);
        let mut undo = wired.undo.clone();
        // A request that waits shows nowhere.
        let stops = plan.signals.keys().map(|id| Action::from(Control::Stop(id)));
        undo.extend(stops.filter(|&stop| is_unknown && wiring.who_does(stop) == Reach::Bench));
        wired.hardware.set(Point::Power, true);
        wired.duty = Duty::Preparing;
        self.rules = None;

        self.await_buses(&wiring)?;
        undo.into_iter().try_for_each(|action| self.act(action))?;
        self.run_until(self.now() + plan.timing.reaction() + wiring.latency, |_| false).map(drop)
    }

    /// Tidies, and waits until nothing is occupied, locked or moving.
    pub fn come_to_rest(&mut self) -> Result<(), Halt> {
        self.tidy()?;
        let Some(wired) = self.wired() else { return Ok(()) };
        let (plan, wiring, is_unknown) =
            (Arc::clone(&self.plan), Arc::clone(&wired.wiring), wired.is_unknown);
        let hold = plan.power_up_hold().max(plan.timing.loss_of_shunt).percent(110);
        if is_unknown && (plan.levers.is_empty() || !wiring.has_lock_lights(&plan)) {
            self.run_until(self.now() + hold, |_| false)?;
        }
        let tracks = plan.tracks.keys().map(|id| Fact::Occupied(id, false));
        let signals =
            plan.signals.keys().flat_map(|id| [Fact::Stop(id), Fact::SignalLocked(id, false)]);
        let levers = plan
            .levers
            .keys()
            .flat_map(|id| [Fact::LeverLocked(id, false), Fact::Running(id, false)]);
        self.await_rest(tracks.chain(signals).chain(levers), hold * 2 + plan.timing.switch_cutoff)?;
        // A block that no test of ours applied may be protecting somebody.
        self.await_rest(plan.devices().map(|device| Fact::Blocked(device, false)), Millis::ZERO)?;
        self.await_buses(&wiring)?;

        self.watch_from_rest(&wiring);
        self.start_afresh();
        if let Some(wired) = self.wired_mut() {
            (wired.duty, wired.is_unknown, wired.forced) = (Duty::Judging, false, None);
        }
        Ok(())
    }

    /// Whether something that was done to the plant has yet to be undone.
    pub fn needs_tidying(&self) -> bool {
        self.wired().is_some_and(|wired| !wired.undo.is_empty())
    }

    /// Says that the plant may be in any state, as after a test that did not run to its end.
    pub fn doubt_rest(&mut self) {
        self.wired_mut().into_iter().for_each(|wired| wired.is_unknown = true);
    }

    /// Takes every block for one that an interrupted test left, so that the next rest removes it.
    pub fn adopt_blocks(&mut self) {
        let unblocks = self.plan.devices().map(|device| Action::from(Control::Unblock(device)));
        let unblocks: Vec<_> =
            unblocks.filter(|&action| self.who_does(action) == Reach::Bench).collect();
        if let Some(wired) = self.wired_mut() {
            wired.undo.extend(unblocks);
        }
    }

    /// A script starts with every switch normal.
    pub fn line_normal(&mut self) -> Result<(), Halt> {
        let plan = Arc::clone(&self.plan);
        plan.levers
            .keys()
            .try_for_each(|id| self.act(Control::Throw(id, Position::Normal).into()))?;
        let normal = plan.levers.keys().map(|id| Fact::Indicates(id, Some(Position::Normal)));
        self.await_rest(normal, plan.timing.switch_cutoff + Millis::seconds(5))?;
        self.come_to_rest()
    }

    fn await_rest(&mut self, facts: impl Iterator<Item = Fact>, time: Millis) -> Result<(), Halt> {
        let plan = Arc::clone(&self.plan);
        let facts: Vec<_> = facts.filter(|&fact| self.who_sees(fact) == Reach::Bench).collect();
        let untrue = |levels: &Levels| facts.iter().find(|fact| !fact.holds(&plan, levels));
        self.run_until(self.now() + time, |levels| untrue(levels).is_none())?;
        untrue(&self.levels).map_or(Ok(()), |fact| {
            Err(Halt::Unable(format!(
                "the plant is not at rest: {}",
                fact.seen_instead(&plan, &self.levels)
            )))
        })
    }
}
