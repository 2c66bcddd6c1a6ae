//! One scan of the bench: read the field, run the logic, drive the field, and judge the result.

use interlocking_core::{Head, SignalId};
use vital_plant::io::{Flow, Point};
use vital_safety::{Rule, Violation};
use vital_wires::wiring::Binding;

use super::wired::Duty;
use super::{Bench, Event, Halt, Happening};

impl Bench {
    pub(super) fn scan(&mut self) -> Result<(), Halt> {
        let shadows = self.shadows.len();
        let result = self.scan_and_judge().and_then(|()| self.scan_shadows(shadows));
        if let (Err(Halt::Unsafe(_)), Some(_), Some(wired)) =
            (&result, self.host.scanned(), &mut self.attached.0)
        {
            wired.trip(&self.plan, self.time.now);
        }
        result
    }

    fn scan_and_judge(&mut self) -> Result<(), Halt> {
        for (point, _) in
            self.scratch.changes.drain(..).filter(|change| change.0.flow() == Flow::Control)
        {
            self.levels.replace(point, false);
        }
        (self.pending.acted, self.time.done_at) = (false, None);
        let mut reports = std::mem::take(&mut self.scratch.reports);

        self.move_trains()?;
        self.simulated.field.report(self.time.now, &mut reports);
        if let Some(wired) = &mut self.attached.0 {
            wired.take_in(self.time.now, &mut reports);
            let (controls, notices) =
                (std::mem::take(&mut wired.from_office), wired.hardware.take_notices());
            notices.into_iter().for_each(|notice| self.note(Happening::Unheeded(notice)));
            for control in controls {
                if self.admits(control) {
                    self.simulate(control.into());
                }
            }
        }
        self.pass_on(&mut reports);
        if std::mem::take(&mut self.pending.rewired) {
            let wires = Point::with_spares(&self.plan)
                .into_iter()
                .filter(|p| matches!(p.flow(), Flow::Input | Flow::Output));
            wires.for_each(|point| self.carry(point, self.simulated.wires.sent(point)));
        }
        self.run_logic(&mut reports).map_err(Halt::Unsafe)?;
        let in_other_orders = self.cast_shadows();
        self.drive_and_judge(reports).and(in_other_orders)
    }

    /// The rest of a scan, once the logic has run.
    pub(super) fn drive_and_judge(&mut self, mut reports: Vec<(Point, bool)>) -> Result<(), Halt> {
        self.pass_on(&mut reports);
        self.scratch.reports = reports;
        self.light_reds();
        self.light_spare_indications();

        if let Some(alarms) = &mut self.watchers.alarms {
            let raised = alarms.watch(self.time.now, &self.levels, &self.scratch.changes);
            raised.into_iter().for_each(|alarm| _ = self.see(Point::Alarm(alarm), true));
        }
        self.record();
        self.write_journal();
        self.note_overdue();
        if let Some(rules) = &mut self.watchers.rules {
            // An output that breaks a rule never reaches the hardware.
            let verdict = match rules.watch(self.time.now, &self.levels, &self.scratch.changes) {
                // An indication can only repeat what the wires tell the logic.
                Err(Violation { rule: Rule::Indication, .. })
                    if !self.simulated.wires.are_sound() =>
                {
                    Ok(())
                }
                verdict => verdict.map_err(Halt::Unsafe),
            };
            // A bus that is behind explains whatever an outside controller seems to do.
            if self.host.is_outside() && verdict.is_err() {
                self.put_out()?;
            }
            verdict?;
        }
        self.put_out()?;
        self.compare_with_twin().map_err(Halt::Unsafe)
    }

    fn compare_with_twin(&mut self) -> Result<(), Violation> {
        let (Some(wired), Some(twin)) = (&self.attached.0, self.host.twin()) else { return Ok(()) };
        if wired.duty != Duty::Judging {
            return Ok(());
        }
        let grace = (wired.wiring().answer_time(&self.plan) + wired.wiring().overhang()) * 2;
        twin.compare(&self.plan, &self.levels, grace, self.time.origin)
    }

    fn move_trains(&mut self) -> Result<(), Halt> {
        let at = self.now();
        let Some(trains) = &mut self.simulated.trains else { return Ok(()) };
        let note = |name, news| self.log.push(Event { at, what: Happening::Train(name, news) });
        trains.run(self.time.now, &self.levels, &mut self.simulated.field, note).map_err(
            |accident| {
                let rule = if accident.is_overrun { Rule::Overrun } else { Rule::Accident };
                Halt::Unsafe(Violation { rule, seen: accident.words })
            },
        )
    }

    fn run_logic(&mut self, reports: &mut Vec<(Point, bool)>) -> Result<(), Violation> {
        let has_power = self.wired().is_none_or(|wired| wired.has_power());
        if !has_power {
            self.pending.controls.clear();
        }
        if std::mem::take(&mut self.pending.restarting) || !has_power {
            self.scratch.changes.push((Point::Power, true));
            self.host.restart(self.time.now, reports);
        }
        for &control in &self.pending.controls {
            self.scratch.changes.push((Point::Control(control), true));
            self.levels.replace(Point::Control(control), true);
            self.host.feed(Point::Control(control), true);
        }
        if has_power { self.host.scan(self.time.now, reports) } else { Ok(()) }
    }

    fn pass_on(&mut self, reports: &mut Vec<(Point, bool)>) {
        for (point, level) in reports.drain(..) {
            let flow = point.flow();
            if flow == Flow::Output || self.see(point, level) && flow == Flow::Input {
                self.carry(point, level);
            }
        }
    }

    /// Takes a level along its wire, to the logic or to the field.
    fn carry(&mut self, point: Point, level: bool) {
        let (terminal, arrives) = self.simulated.wires.carry(point, level);
        self.deliver(terminal, arrives);
        for strapped in self.simulated.wires.strapped_to(point) {
            let (terminal, arrives) =
                self.simulated.wires.carry(strapped, self.simulated.wires.sent(strapped));
            self.deliver(terminal, arrives);
        }
    }

    fn deliver(&mut self, terminal: Point, level: bool) {
        if terminal.flow() == Flow::Output {
            if !self.is_derived(terminal) && self.see(terminal, level) {
                self.simulated.field.energise(self.time.now, terminal, level);
            }
            return;
        }
        self.host.feed(terminal, level);
        if let (true, Some(wired)) = (self.host.is_outside(), self.wired_mut()) {
            wired.hardware.set(terminal, level);
        }
    }

    /// Whether it is a red lamp that no bit or wire drives.
    fn is_derived(&self, point: Point) -> bool {
        matches!(point, Point::Red(..))
            && match self.host.scanned() {
                Some(ours) => !ours.drives_red(point),
                None => self
                    .wiring()
                    .is_none_or(|wiring| !matches!(wiring.bindings[point], Binding::Wired(_))),
            }
    }

    /// Lights each such lamp while no other colour of its head is lit.
    fn light_reds(&mut self) {
        for at in 0..self.scratch.changes.len() {
            let signals = match self.scratch.changes[at].0 {
                Point::Lamp(id, _) => id.index()..id.index() + 1,
                Point::Power => 0..self.plan.signals.len(),
                _ => continue,
            };
            for id in signals.map(SignalId::new) {
                let face = self.levels.face(&self.plan, id);
                for head in Head::ALL.into_iter().take(self.plan.signals[id].heads) {
                    if self.is_derived(Point::Red(id, head)) {
                        self.see(Point::Red(id, head), !face.has_colour(head));
                    }
                }
            }
        }
    }

    /// Returns whether that is a change.
    pub(super) fn see(&mut self, point: Point, level: bool) -> bool {
        let changed = self.levels.replace(point, level) != level;
        if changed {
            self.scratch.changes.push((point, level));
            if let Some(wired) = self.wired_mut().filter(|_| point.flow() != Flow::Input) {
                wired.drive(point, level);
            }
        }
        changed
    }

    fn put_out(&mut self) -> Result<(), Halt> {
        // A block is on the disk before the office is told of it.
        if self.wired().is_some()
            && self.scratch.changes.iter().any(|it| matches!(it.0, Point::Blocked(_)))
        {
            self.save_blocks()?;
        }
        if let Some(wired) = &mut self.attached.0
            && let Some(news) = wired.put_out(&self.plan, self.time.now)?
        {
            self.note(news);
        }
        Ok(())
    }

    pub(super) fn record(&mut self) {
        let at = self.now();
        for control in self.pending.controls.drain(..).filter(|_| self.logs_refusals) {
            let refusal = self.host.scanned().and_then(|ours| ours.refusal(control, self.time.now));
            self.log.extend(refusal.map(|refusal| Event { at, what: Happening::Refused(refusal) }));
        }
        let first = self.log.len();
        for &(point, level) in &self.scratch.changes {
            let what = Happening::of_change(point, level, &self.plan, &self.levels);
            let Some(event) =
                what.filter(|_| !self.is_derived(point)).map(|what| Event { at, what })
            else {
                continue;
            };
            // One aspect can be several lamps.
            let is_repeat = match event.what {
                Happening::Shows(..) => self.log[first..].contains(&event),
                _ => self.log.last() == Some(&event),
            };
            self.log.extend((!is_repeat).then_some(event));
        }
    }
}
