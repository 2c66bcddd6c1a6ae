//! Plays an event recorder's download under the safety rules, and beside a program.
//!
//! Nothing is simulated: the points are as they were recorded, at the recorder's own times.

mod program;
mod recorded;

use std::collections::BTreeSet;
use std::sync::Arc;

use interlocking_core::Millis;
use vital_logic::Logic;
use vital_plans::SignalKind;
use vital_plant::io::{Control, Flow, Point};
use vital_safety::{Rule, Rules, Standard, Violation};

pub use self::program::Mismatch;
use self::program::Program;
pub use self::recorded::Recorded;
use super::host::Host;
use super::parts::standard;
use super::timeline::Timeline;
use super::{Bench, Halt, Happening};

/// The first breach of a safety rule, and when it began.
pub struct Breach {
    pub at: Millis,
    pub violation: Violation,
}

pub struct Playback {
    /// It holds the points and the log, for whoever shows them. It is never scanned.
    bench: Bench,
    recorded: Recorded,
    standard: Standard,
    /// How long the logic may seem to take to answer.
    lag: Millis,
    rules: Rules,
    breach: Option<Breach>,
    /// What was wrong as the recording ended, and had not yet been so for long.
    wrong_at_end: Option<String>,
    /// Whether any output has moved since the start.
    has_worked: bool,
    program: Option<Program>,
}

impl Playback {
    /// With a railroad's program for `logic`, its outputs are compared with those that were recorded.
    /// `resolution` is the step of the recorder's clock.
    pub fn new(
        logic: &Arc<Logic>,
        first: &[(Point, bool)],
        resolution: Millis,
    ) -> Result<Self, Halt> {
        let plan = logic.plan();
        let recorded = Recorded::new(logic, first.iter().map(|&(point, _)| point));
        let Standard { links, shared, loss_of_shunt, .. } =
            Bench::new(Arc::clone(logic)).standard();
        let clock_error = resolution + plan.timing.scan * 2;
        let standard = Standard {
            is_outside: true,
            links,
            shared,
            loss_of_shunt,
            unknown: recorded.unknown.clone(),
            clock_error,
            ..standard(plan, false, |point| recorded.has(point))
        };
        let ours = Logic::new(plan).map_err(|why| Halt::Unable(why.to_string()))?;
        let mut bench = Bench::new(ours).without_rules();
        bench.power_up()?;
        (bench.host, bench.time) =
            (Host::Outside(None), Timeline::new(Millis::ZERO, plan.timing.scan));
        recorded.forget_the_rest(&mut bench);
        let lag = plan.timing.reaction() + clock_error;
        let program =
            (!logic.is_built_in()).then(|| Program::new(logic, &recorded, (lag + links.lag) * 2));
        let rules = Rules::new(plan, &standard);
        let mut playback = Self {
            bench,
            recorded,
            standard,
            lag,
            rules,
            breach: None,
            wrong_at_end: None,
            has_worked: false,
            program,
        };
        playback.start(Millis::ZERO, first);
        Ok(playback)
    }

    /// Takes the plant as it stands once these points are set, with nothing known of its past.
    pub fn start(&mut self, at: Millis, levels: &[(Point, bool)]) {
        self.run_to(at);
        let plan = Arc::clone(self.bench.plan());
        let states =
            Vec::from_iter(levels.iter().copied().filter(|it| it.0.flow() != Flow::Control));
        self.recorded.put(&mut self.bench, &states);
        self.rules = Rules::at_rest(&plan, &self.standard, &self.bench.levels, self.lag);
        self.program.iter_mut().for_each(|program| program.start(at, &self.bench.levels));
        self.bench.scratch.changes.clear();
        if !self.is_off() {
            // Any request may have been made before the recording began.
            let homes = plan.signals.keys().filter(|&id| plan.signals[id].kind == SignalKind::Home);
            let requests = homes
                .flat_map(|id| [Control::Clear, Control::Fleet, Control::CallOn].map(|it| it(id)));
            let buttons = Vec::from_iter(requests.filter_map(Control::button));
            let from_both =
                buttons.iter().flat_map(|&button| [button.into(), Control::Local(button)]);
            self.bench
                .scratch
                .changes
                .extend(from_both.map(|control| (Point::Control(control), true)));
        }
        self.judge();
    }

    fn is_off(&self) -> bool {
        self.recorded.has(Point::Power) && !self.bench.levels[Point::Power]
    }

    /// Lets time pass up to a moment at which something was recorded.
    pub fn run_to(&mut self, at: Millis) {
        let scan = self.bench.plan.timing.scan;
        while self.breach.is_none() {
            let next = self.rules.poll_at().max(self.bench.time.now + scan);
            if next >= at {
                break;
            }
            self.bench.time.now = next;
            self.judge();
        }
        self.program.iter_mut().for_each(|program| program.run_to(at, &self.bench.levels));
        self.bench.time.now = at.max(self.bench.time.now);
    }

    /// These points changed together. A control is here only when it is given.
    pub fn take(&mut self, at: Millis, changes: &[(Point, bool)]) {
        self.run_to(at);
        self.recorded.put(&mut self.bench, changes);
        self.has_worked |= changes.iter().any(|(point, _)| point.flow() == Flow::Output);
        let is_off = self.is_off();
        let (levels, changes) = (&self.bench.levels, &self.bench.scratch.changes);
        self.program.iter_mut().for_each(|program| program.take(at, levels, changes, is_off));
        for &(point, _) in changes {
            if let Point::Control(control) = point {
                self.bench.log.push(super::Event { at, what: Happening::Done(control.into()) });
            }
        }
        self.bench.record();
        self.judge();
    }

    fn judge(&mut self) {
        if self.is_off() {
            self.bench.scratch.changes.push((Point::Power, true));
        }
        let (now, bench) = (self.bench.time.now, &mut self.bench);
        if self.breach.is_none()
            && let Err(violation) = self.rules.watch(now, &bench.levels, &bench.scratch.changes)
        {
            let since = self.rules.wrong_since().filter(|&since| since + self.lag <= now);
            self.breach = Some(Breach { at: since.unwrap_or(now), violation });
        }
        bench.scratch.changes.clear();
    }

    /// The recording is over. A state that is wrong at its very end has not been shown to last.
    pub fn finish(&mut self) {
        let now = self.bench.time.now;
        self.program.iter_mut().for_each(|program| program.finish(now));
        if self.breach.is_none() && self.rules.wrong_since().is_some() {
            let later = now + (self.lag + self.standard.links.lag) * 2;
            let verdict = self.rules.watch(later, &self.bench.levels, &[]);
            self.wrong_at_end = verdict.err().map(|violation| violation.seen);
        }
    }

    /// Why the recording shows too little for a verdict, if it does.
    pub fn lack(&self) -> Option<String> {
        let [whole, partly, _] = self.coverage();
        let judges_a_signal = [Rule::TracksClear, Rule::Lined]
            .iter()
            .any(|it| whole.contains(it) || partly.contains(it));
        if !judges_a_signal && !whole.contains(&Rule::DetectorLocking) || self.compared() == Some(0)
        {
            return Some("the log has too few of its points".into());
        }
        let at_end = self.wrong_at_end.as_ref().map(|seen| format!("the log ends while {seen}"));
        at_end.or((!self.has_worked).then(|| "no switch or signal is worked in the log".into()))
    }

    pub fn bench(&mut self) -> &mut Bench {
        &mut self.bench
    }

    pub fn breach(&self) -> Option<&Breach> {
        self.breach.as_ref()
    }

    /// The first few times that the program differed, and how many there were in all.
    pub fn mismatches(&self) -> (&[Mismatch], usize) {
        self.program.as_ref().map_or((&[], 0), Program::mismatches)
    }

    /// The outputs and indications that both the recorder and the program have. `None` with no program.
    pub fn compared(&self) -> Option<usize> {
        self.program.as_ref().map(Program::compared)
    }

    /// The rules that are judged in full, those that are judged at some places only, and the others.
    pub fn coverage(&self) -> [BTreeSet<Rule>; 3] {
        let [mut judged, mut blind] = self.rules.coverage();
        for rule in self.recorded.idle_rules(&self.bench.plan) {
            blind.extend(judged.take(&rule));
        }
        [&judged - &blind, &judged & &blind, &blind - &judged]
    }

    pub fn recorded(&self) -> &Recorded {
        &self.recorded
    }
}
