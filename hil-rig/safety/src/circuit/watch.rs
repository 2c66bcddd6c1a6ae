//! Scans the requirements beside a run, with real stopwatches.
//!
//! The grace that a slow bus needs is added here, outside the circuit.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::sync::Arc;

use interlocking_core::Millis;
use vital_model_check::Lit;
use vital_plans::Plan;
use vital_plant::io::{Control, Levels, Point};

use super::gates::Gates;
use super::scanned::{Circuit, Reader, Stopwatch, watched};
use super::{Seen, Standard};
use crate::{Rule, Violation};

#[derive(Clone)]
pub struct Rules {
    circuit: Arc<Circuit>,
    gates: Gates<Reader>,
    /// The latches that are to change as the next scan begins.
    flips: Vec<Lit>,
    /// The stopwatches that started in the last scan. They may start afresh in this one as well.
    restarted: Vec<u32>,
    /// When each stopwatch that is running will be due.
    running: Vec<(u32, Millis)>,
    /// Each control or restart that is still shown to the circuit, and until when.
    pulses: Vec<(Point, Millis)>,
    /// Each wrong state that is being borne, and since when.
    borne: Vec<(usize, Millis)>,
    /// Until then, the logic cannot know that what it reads is out of date.
    unaware_until: Millis,
    /// `None` if every principle counts.
    heeded: Option<Arc<[Rule]>>,
    /// If nothing changes, nothing happens before this.
    poll_at: Millis,
}

impl Rules {
    /// For a plant at the moment that it gets power.
    pub fn new(plan: &Arc<Plan>, standard: &Standard) -> Self {
        let mut rules = Self::start(plan, standard, &Levels::new(plan), Millis::ZERO);
        for stopwatch in &Arc::clone(&rules.circuit).stopwatches {
            rules.put(stopwatch.timed.ran, false);
        }
        rules.put(rules.circuit.is_first_scan, true);
        rules
    }

    /// For a plant that has long had every track clear and every home signal at Stop.
    pub fn at_rest(plan: &Arc<Plan>, standard: &Standard, levels: &Levels, lag: Millis) -> Self {
        let mut rules = Self::start(plan, standard, levels, lag);
        let circuit = Arc::clone(&rules.circuit);
        for point in watched(plan).into_iter().filter(|&point| !is_pulse(point)) {
            rules.put(circuit.inputs[point], levels[point]);
        }
        for stopwatch in &circuit.stopwatches {
            rules.put(stopwatch.is_due, stopwatch.timed.has_run_out_at_rest);
        }
        rules
    }

    fn start(plan: &Arc<Plan>, standard: &Standard, at_rest: &Levels, lag: Millis) -> Self {
        let circuit = Arc::new(Circuit::new(plan, standard, at_rest, lag));
        Self {
            gates: Gates::new(&circuit.graph),
            circuit,
            flips: Vec::new(),
            restarted: Vec::new(),
            running: Vec::new(),
            pulses: Vec::new(),
            borne: Vec::new(),
            unaware_until: Millis::ZERO,
            heeded: None,
            poll_at: Millis::ZERO,
        }
    }

    /// Takes the plant to have stood as it is for long, as a proof does. So no verdict depends on how
    /// long ago it got power.
    pub fn come_to_rest(&mut self) {
        for (at, due) in &mut self.running {
            if self.circuit.stopwatches[*at as usize].timed.has_run_out_at_rest {
                (*due, self.poll_at) = (Millis::ZERO, Millis::ZERO);
            }
        }
    }

    /// If nothing changes, no rule can be broken before this.
    pub fn poll_at(&self) -> Millis {
        self.poll_at
    }

    /// The principles that are judged somewhere, and those that are left unjudged somewhere.
    pub fn coverage(&self) -> [BTreeSet<Rule>; 2] {
        let (circuit, breaches) = (&self.circuit, &self.circuit.requirements.breaches);
        let possible = breaches.iter().zip(&circuit.broken).filter(|&(_, &lit)| lit != Lit::FALSE);
        [possible.map(|(breach, _)| breach.rule.principle()).collect(), circuit.blind.clone()]
    }

    /// When the oldest wrong state that is being borne began.
    pub fn wrong_since(&self) -> Option<Millis> {
        self.borne.iter().map(|&(_, since)| since).min()
    }

    pub fn heed_only(&mut self, principles: &[Rule]) {
        self.heeded = Some(principles.into());
    }

    /// Bears any wrong state until then, and for the logic's own lag after it.
    pub fn bear_until(&mut self, time: Millis) {
        self.unaware_until = time;
    }

    /// Judges a scan, given every point that changed in it. Controls and restarts are changes too.
    pub fn watch(
        &mut self,
        now: Millis,
        levels: &Levels,
        changes: &[(Point, bool)],
    ) -> Result<(), Violation> {
        if changes.is_empty() && now < self.poll_at {
            return Ok(());
        }
        let circuit = Arc::clone(&self.circuit);
        self.begin(&circuit, now);
        for &(point, _) in changes {
            if is_pulse(point) {
                self.pulses.retain(|&(other, _)| other != point);
                self.pulses.push((point, now + shown_for(point, circuit.hearing)));
            }
            self.put(circuit.inputs[point], is_pulse(point) || levels[point]);
        }
        self.gates.evaluate(&circuit.graph);
        let verdict = self.judge(&circuit, now, levels);
        self.end(&circuit, now);
        verdict
    }

    /// Brings in what the last scan stored, and what the time since then has done.
    fn begin(&mut self, circuit: &Circuit, now: Millis) {
        self.gates.changed.extend(self.restarted.drain(..).map(Reader::Stopwatch));
        while let Some(latch) = self.flips.pop() {
            self.gates.flip(&circuit.graph, latch.node());
        }
        while let Some(at) = self.running.iter().position(|&(_, due)| due <= now) {
            let (stopwatch, _) = self.running.swap_remove(at);
            self.put(circuit.stopwatches[stopwatch as usize].is_due, true);
        }
        while let Some(at) = self.pulses.iter().position(|&(_, until)| until < now) {
            let (point, _) = self.pulses.swap_remove(at);
            self.put(circuit.inputs[point], false);
        }
    }

    fn judge(&mut self, circuit: &Circuit, now: Millis, levels: &Levels) -> Result<(), Violation> {
        let graph = &circuit.graph;
        self.borne.retain(|&(at, _)| self.gates.value(graph, circuit.broken[at]));
        if !self.gates.has(circuit.any_broken) {
            return Ok(());
        }
        let requirements = &circuit.requirements;
        for (at, breach) in requirements.breaches.iter().enumerate() {
            let is_heeded = |heeded: &Arc<[Rule]>| heeded.contains(&breach.rule.principle());
            if !self.gates.value(graph, circuit.broken[at])
                || !self.heeded.as_ref().is_none_or(is_heeded)
            {
                continue;
            }
            let since = self.borne.iter().find(|&&(other, _)| other == at).map(|&(_, since)| since);
            let known = since.unwrap_or(now).max(self.unaware_until);
            if !breach.is_state
                || now >= known + circuit.lag + requirements.standard.grace(breach.rule)
            {
                let gates = RefCell::new(&mut self.gates);
                let value = |lit| gates.borrow_mut().value(graph, lit);
                let seen = Seen { plan: &circuit.plan, levels, requirements, value: &value };
                return breach.rule.broken((breach.words)(&seen));
            }
            self.borne.extend(since.is_none().then_some((at, now)));
        }
        Ok(())
    }

    /// Works out what the latches are to store, and starts and stops the stopwatches.
    fn end(&mut self, circuit: &Circuit, now: Millis) {
        while let Some(reader) = self.gates.changed.pop() {
            match reader {
                Reader::Latch(latch, next) => {
                    if self.gates.has(next) != self.gates.has(latch) {
                        self.flips.push(latch);
                    }
                }
                Reader::Stopwatch(at) => self.time(circuit, at, now),
                Reader::Judge => {}
            }
        }
        self.flips.sort_unstable();
        self.flips.dedup();
        let is_still = self.flips.is_empty() && self.pulses.is_empty() && self.borne.is_empty();
        let due = self.running.iter().map(|&(_, due)| due).min().unwrap_or(Millis::NEVER);
        self.poll_at = if is_still { due } else { Millis::ZERO };
    }

    fn time(&mut self, circuit: &Circuit, at: u32, now: Millis) {
        let Stopwatch { timed, is_due } = circuit.stopwatches[at as usize];
        if self.gates.has(timed.goes_on) {
            return;
        }
        self.running.retain(|&(other, _)| other != at);
        self.put(is_due, false);
        if self.gates.has(timed.runs) {
            self.running.push((at, now + timed.delay));
            self.restarted.push(at);
        }
    }

    fn put(&mut self, lit: Lit, value: bool) {
        self.gates.put(&self.circuit.graph, lit, value);
    }
}

fn is_pulse(point: Point) -> bool {
    matches!(point, Point::Control(_) | Point::Power)
}

/// A control that allows a move is shown for as long as the answer may take to come.
fn shown_for(point: Point, lag: Millis) -> Millis {
    let Point::Control(control) = point else { return Millis::ZERO };
    match control.office() {
        Control::Throw(..) | Control::Unblock(_) => lag,
        _ => Millis::ZERO,
    }
}
