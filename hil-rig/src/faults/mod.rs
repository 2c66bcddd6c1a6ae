//! The single-fault campaign: how good are the tests?
//!
//! The tests run with the safety rules off, as a maintainer has none. A fault that no test catches
//! is harmless only if the prover says so.

mod list;
mod touch;

use std::sync::Arc;
use std::time::Duration;

use interlocking_core::{Millis, RelayId, Scan};
use vital_plans::logic::Logic;

pub use self::list::Fault;
use self::touch::Touches;
use crate::bench::{Action, Bench, Halt};
use crate::field::WireFault;
use crate::points::Levels;
use crate::prover::{self, Limits, Proof, Refutation};
use crate::script::{self, Verdict, write_script};
use crate::sequences::{Pace, Suite, Test};

pub enum Finding<'a> {
    Caught(&'a Test),
    Harmless,
    /// With a script that breaks a safety rule, unless the prover could not tell.
    Missed(Option<Refutation>),
}

pub struct Campaign {
    logic: Arc<Logic>,
    suite: Suite,
    pace: Pace,
    /// The sound plant at rest.
    at_rest: Vec<bool>,
    levels: Levels,
    touches: Touches,
    /// For each proof.
    time: Duration,
}

impl Campaign {
    pub fn new(logic: &Arc<Logic>, time: Duration) -> Result<Self, Halt> {
        let (ready, suite) = (Bench::ready(Arc::clone(logic))?, Suite::new(logic.plan()));
        let at_rest = relays(&ready);
        let touches = Touches::new(&suite, &ready, logic, &at_rest);
        Ok(Self {
            logic: Arc::clone(logic),
            suite,
            pace: Pace::of(&ready),
            at_rest,
            levels: ready.levels().clone(),
            touches,
            time,
        })
    }

    /// The tests that do not pass with no fault. They can catch nothing.
    pub fn unsound(&self) -> impl Iterator<Item = (&Test, Verdict)> {
        self.touches.unsound.iter().map(|&(at, verdict)| (&self.suite.tests[at], verdict))
    }

    pub fn try_fault(&self, fault: &Fault) -> Finding<'_> {
        let (logic, wires) = fault.applied(&self.logic);
        let mut bench = Bench::new(Arc::clone(&logic)).without_rules();
        let powered = wires
            .iter()
            .try_for_each(|&it| bench.act(Action::Wire(it)))
            .and_then(|()| bench.power_up());
        let shows_at_rest =
            powered.is_err() || relays(&bench) != self.at_rest || *bench.levels() != self.levels;
        let mut tests =
            self.touches.of(fault, &self.logic, shows_at_rest).map(|at| &self.suite.tests[at]);
        let fails = |test: &&Test| {
            script::run(&mut bench.clone(), &self.suite.steps(test, self.pace)).verdict
                == Verdict::Failed
        };
        tests.find(fails).map_or_else(|| self.judge(logic, wires), Finding::Caught)
    }

    fn judge(&self, logic: Arc<Logic>, wires: &[WireFault]) -> Finding<'_> {
        let ready = match Bench::ready(logic) {
            Ok(ready) => ready,
            Err(halt) => {
                let script = write_script(
                    self.logic.plan(),
                    &[(Millis::ZERO, Action::Restart)],
                    self.logic.plan().power_up_hold() * 2,
                );
                return Finding::Missed(Some(Refutation { seen: halt.to_string(), script }));
            }
        };
        let proofs =
            prover::prove(&ready, wires, Limits { time: self.time, stops_at_first: true }).verdicts;
        if proofs.values().all(|it| *it == Proof::Proved) {
            return Finding::Harmless;
        }
        Finding::Missed(proofs.into_values().find_map(|it| {
            if let Proof::Refuted(refutation) = it { Some(refutation) } else { None }
        }))
    }
}

fn relays(bench: &Bench) -> Vec<bool> {
    let each = |(logic, scan): (&Logic, &Scan<_>)| {
        RelayId::first(logic.circuits().relays().len()).map(|id| scan.is_up(id)).collect()
    };
    bench.logic().map(each).unwrap_or_default()
}
