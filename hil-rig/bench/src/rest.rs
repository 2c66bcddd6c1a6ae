//! A real plant cannot be copied for each test, so it is brought back to rest instead.

use std::sync::Arc;

use interlocking_core::{Device, Millis, Position};
use vital_plans::{SignalKind, Worked};
use vital_plant::field::FieldAction;
use vital_plant::io::{Control, Levels, Point};
use vital_wires::wiring::{Trial, Wiring};

use super::wired::Duty;
use super::{Access, Action, Bench, Fact, Halt, Reach};

impl Bench {
    /// Undoes what the last test left.
    pub fn tidy(&mut self) -> Result<(), Halt> {
        let plan = Arc::clone(&self.plan);
        self.measure_buses()?;
        let Some(wired) = self.wired_mut() else { return Ok(()) };
        let (wiring, is_unknown) = (Arc::clone(wired.wiring()), wired.is_unknown);
        let mut undo = wired.undo.clone();
        // A request that waits shows nowhere.
        let stops =
            plan.signals.keys().filter_map(|id| Action::from(Control::Clear(id)).undo(&plan));
        undo.extend(stops.filter(|&stop| {
            is_unknown && Access::new(&wiring, &plan).who_does(stop) == Reach::Bench
        }));
        // The office cannot undo anything until it has control again.
        let keys: Vec<_> =
            undo.extract_if(.., |it| matches!(it, Action::Field(FieldAction::Key(..)))).collect();
        wired.hardware.set(Point::Power, true);
        wired.duty = Duty::Preparing;
        self.watchers.rules = None;

        self.await_buses(&wiring)?;
        for actions in (!keys.is_empty()).then_some(keys).into_iter().chain([undo]) {
            actions.into_iter().try_for_each(|action| self.act(action))?;
            self.run_until(self.now() + wiring.answer_time(&plan), |_| false)?;
        }
        Ok(())
    }

    /// Tidies, and waits until nothing is occupied, locked or moving. The next test can then begin.
    pub fn come_to_rest(&mut self) -> Result<(), Halt> {
        self.wait_for_rest()?;
        let Some(wiring) = self.wired().map(|wired| Arc::clone(wired.wiring())) else {
            return Ok(());
        };
        if self.host.is_outside() && wiring.trial == Trial::NotMade {
            self.try_controls(&wiring)?;
            self.wait_for_rest()?;
        }
        self.bring_twin_into_step(&wiring)?;

        self.watch_from_rest(&wiring, &self.standard());
        self.start_afresh();
        if let Some(wired) = self.wired_mut() {
            (wired.duty, wired.is_unknown, wired.forced) = (Duty::Judging, false, None);
            wired.hardware.begin_test();
        }
        Ok(())
    }

    /// A difference from the program that is still open as a test ends must close, or fail the test.
    pub(super) fn await_twin(&mut self) -> Result<(), Halt> {
        // Lamps that flash out of step would keep one open for ever.
        let limit = self.now() + self.plan.restart_time();
        while self.now() < limit && self.host.twin().is_some_and(|twin| twin.is_undecided()) {
            self.run_one_scan()?;
        }
        Ok(())
    }

    /// The unit may remember calls, or a direction of traffic, from before the program was started.
    /// If the two still differ once both have had the same calls, both are restarted.
    fn bring_twin_into_step(&mut self, wiring: &Wiring) -> Result<(), Halt> {
        let plan = Arc::clone(&self.plan);
        for may_restart in [true, false] {
            let Some(twin) = self.host.twin() else { return Ok(()) };
            twin.catch_up(&plan).map_err(Halt::Unsafe)?;
            for id in plan.power_levers() {
                let lies = |&side: &Position| self.levels.lies(&plan, id, side);
                let call = Position::BOTH.into_iter().find(lies).map(|it| Control::Throw(id, it));
                if let Some(call) = call.filter(|&it| self.who_does(it.into()) == Reach::Bench) {
                    self.act(call.into())?;
                }
            }
            self.run_until(self.now() + wiring.answer_time(&plan) * 2, |_| false)?;
            let agrees = self.host.twin().is_some_and(|twin| twin.agrees(&self.levels));
            if agrees || !may_restart || self.who_does(Action::Restart) != Reach::Bench {
                break;
            }
            self.act(Action::Restart)?;
            self.doubt_rest();
            self.wait_for_rest()?;
        }
        Ok(())
    }

    fn wait_for_rest(&mut self) -> Result<(), Halt> {
        self.tidy()?;
        let Some(wired) = self.wired() else { return Ok(()) };
        if wired.is_tripped {
            return Err(Halt::Unable("a safety rule was broken, so the outputs are off".into()));
        }
        let (plan, wiring, is_unknown) =
            (Arc::clone(&self.plan), Arc::clone(wired.wiring()), wired.is_unknown);
        let hold = plan.restart_time().percent(110);
        if is_unknown && (plan.power_levers().next().is_none() || !wiring.has_lock_lights(&plan)) {
            self.run_until(self.now() + hold, |_| false)?;
        }
        let tracks = plan.tracks.keys().map(|id| Fact::Occupied(id, false));
        let signals =
            plan.signals.keys().filter(|&id| plan.signals[id].kind != SignalKind::Intermediate);
        let signals = signals.flat_map(|id| [Fact::Stop(id), Fact::SignalLocked(id, false)]);
        let levers = plan
            .power_levers()
            .flat_map(|id| [Fact::LeverLocked(id, false), Fact::Running(id, false)]);
        self.await_rest(tracks.chain(signals).chain(levers), hold * 2 + plan.timing.switch_cutoff)?;
        // A block that no test of ours applied may be protecting somebody.
        self.await_rest(plan.devices().map(|device| Fact::Blocked(device, false)), Millis::ZERO)?;
        // A release that was given can be taken back only once its lever is free.
        let is_released =
            |&id: &_| !Fact::Indicates(id, Some(Position::Normal)).holds(&plan, &self.levels);
        let locks = plan.levers.keys().filter(|&id| plan.levers[id].worked == Worked::OperatorLock);
        let relocks =
            locks.filter(is_released).map(|id| Action::from(Control::Throw(id, Position::Normal)));
        for relock in Vec::from_iter(relocks.filter(|&it| self.who_does(it) == Reach::Bench)) {
            self.act(relock)?;
        }
        let by_hand = plan.levers.keys().filter(|&id| plan.levers[id].worked != Worked::Power);
        let normal = by_hand.map(|id| Fact::Indicates(id, Some(plan.levers[id].rests())));
        self.await_rest(normal, wiring.answer_time(&plan))?;
        self.await_buses(&wiring)
    }

    /// Whether something that was done to the plant has yet to be undone.
    pub fn needs_tidying(&self) -> bool {
        self.wired().is_some_and(|wired| !wired.undo.is_empty())
    }

    /// Says that the plant may be in any state, as after a test that did not run to its end.
    pub fn doubt_rest(&mut self) {
        self.wired_mut().into_iter().for_each(|wired| wired.is_unknown = true);
    }

    /// Has the next rest remove the blocks that an interrupted test may have left.
    pub fn adopt_blocks(&mut self, devices: impl Iterator<Item = Device>) {
        let unblocks = devices.map(|device| Action::from(Control::Unblock(device)));
        let unblocks: Vec<_> =
            unblocks.filter(|&action| self.who_does(action) == Reach::Bench).collect();
        if let Some(wired) = self.wired_mut() {
            wired.undo.extend(unblocks);
        }
    }

    /// A script starts with every switch normal.
    pub fn line_normal(&mut self) -> Result<(), Halt> {
        let plan = Arc::clone(&self.plan);
        plan.power_levers()
            .try_for_each(|id| self.act(Control::Throw(id, Position::Normal).into()))?;
        let normal =
            plan.levers.keys().map(|id| Fact::Indicates(id, Some(plan.levers[id].rests())));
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
