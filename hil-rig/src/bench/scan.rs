//! One scan of the bench: read the field, run the logic, drive the field, and judge the result.

use super::{Bench, Event, Halt, Happening};
use crate::points::{Flow, Point};
use crate::rules::{Rule, Violation};

impl Bench {
    pub(super) fn scan(&mut self) -> Result<(), Halt> {
        let result = self.scan_and_judge();
        if let (Err(Halt::Unsafe(_)), Some(_), Some(wired)) =
            (&result, &self.controller, &mut self.attached.0)
        {
            wired.trip(&self.plan, self.now);
        }
        result
    }

    fn scan_and_judge(&mut self) -> Result<(), Halt> {
        for (point, _) in self.changes.drain(..).filter(|change| change.0.flow() == Flow::Control) {
            self.levels.replace(point, false);
        }
        (self.acted, self.done_at) = (false, None);
        let mut reports = std::mem::take(&mut self.reports);

        self.move_trains()?;
        self.field.report(self.now, &mut reports);
        if let Some(wired) = &mut self.attached.0 {
            wired.take_in(self.now, &mut reports);
            for control in std::mem::take(&mut wired.from_office) {
                if self.admits(control) {
                    self.simulate(control.into());
                }
            }
        }
        self.pass_on(&mut reports);
        if std::mem::take(&mut self.rewired) {
            let wires = Point::all(&self.plan)
                .into_iter()
                .filter(|p| matches!(p.flow(), Flow::Input | Flow::Output));
            wires.for_each(|point| self.carry(point, self.wires.sent(point)));
        }
        self.run_logic(&mut reports).map_err(Halt::Unsafe)?;
        self.pass_on(&mut reports);
        self.reports = reports;

        if let Some(alarms) = &mut self.alarms {
            let raised = alarms.watch(self.now, &self.levels, &self.changes);
            raised.into_iter().for_each(|alarm| _ = self.see(Point::Alarm(alarm), true));
        }
        self.record();
        self.note_overdue();
        if let Some(rules) = &mut self.rules {
            // An output that breaks a rule never reaches the hardware.
            let verdict = rules.watch(self.now, &self.levels, &self.changes).map_err(Halt::Unsafe);
            // A bus that is behind explains whatever an outside controller seems to do.
            if self.controller.is_none() && verdict.is_err() {
                self.put_out()?;
            }
            verdict?;
        }
        self.put_out()
    }

    fn move_trains(&mut self) -> Result<(), Halt> {
        let at = self.now();
        let Some(trains) = &mut self.trains else { return Ok(()) };
        let note = |name, news| self.log.push(Event { at, what: Happening::Train(name, news) });
        trains.run(self.now, &self.levels, &mut self.field, note).map_err(|accident| {
            let rule = if accident.is_overrun { Rule::Overrun } else { Rule::Accident };
            Halt::Unsafe(Violation { rule, seen: accident.words })
        })
    }

    fn run_logic(&mut self, reports: &mut Vec<(Point, bool)>) -> Result<(), Violation> {
        let has_power = self.wired().is_none_or(|wired| wired.has_power());
        if !has_power {
            self.controls.clear();
        }
        if std::mem::take(&mut self.restarting) || !has_power {
            self.changes.push((Point::Power, true));
            self.controller.iter_mut().for_each(|ours| ours.restart(self.now, reports));
        }
        for &control in &self.controls {
            self.changes.push((Point::Control(control), true));
            self.levels.replace(Point::Control(control), true);
            self.controller.iter_mut().for_each(|ours| ours.feed(Point::Control(control), true));
        }
        self.controller
            .as_mut()
            .filter(|_| has_power)
            .map_or(Ok(()), |ours| ours.scan(self.now, reports))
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
        let (terminal, arrives) = self.wires.carry(point, level);
        self.deliver(terminal, arrives);
        for strapped in self.wires.strapped_to(point) {
            let (terminal, arrives) = self.wires.carry(strapped, self.wires.sent(strapped));
            self.deliver(terminal, arrives);
        }
    }

    fn deliver(&mut self, terminal: Point, level: bool) {
        if terminal.flow() == Flow::Output {
            if self.see(terminal, level) {
                self.field.energise(self.now, terminal, level);
            }
        } else if let Some(ours) = &mut self.controller {
            ours.feed(terminal, level);
        } else if let Some(wired) = self.wired_mut() {
            wired.hardware.set(terminal, level);
        }
    }

    /// Returns whether that is a change.
    fn see(&mut self, point: Point, level: bool) -> bool {
        let changed = self.levels.replace(point, level) != level;
        if changed {
            self.changes.push((point, level));
            if let Some(wired) = self.wired_mut().filter(|_| point.flow() != Flow::Input) {
                wired.drive(point, level);
            }
        }
        changed
    }

    fn put_out(&mut self) -> Result<(), Halt> {
        // A block is on the disk before the office is told of it.
        if self.wired().is_some() && self.changes.iter().any(|it| matches!(it.0, Point::Blocked(_)))
        {
            self.save_blocks()?;
        }
        if let Some(wired) = &mut self.attached.0
            && let Some(news) = wired.put_out(&self.plan, self.now)?
        {
            self.note(news);
        }
        Ok(())
    }

    fn record(&mut self) {
        let at = self.now();
        for control in self.controls.drain(..) {
            let refusal = self.controller.as_ref().and_then(|ours| ours.refusal(control, self.now));
            self.log.extend(refusal.map(|refusal| Event { at, what: Happening::Refused(refusal) }));
        }
        for &(point, level) in &self.changes {
            let event =
                Happening::of_change(point, level, &self.levels).map(|what| Event { at, what });
            // One aspect can be several lamps.
            if self.log.last() != event.as_ref() {
                self.log.extend(event);
            }
        }
    }
}
