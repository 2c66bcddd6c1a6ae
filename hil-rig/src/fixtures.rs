//! Plans, benches and broken circuits for the tests of this crate.

use std::sync::Arc;

use interlocking_core::{Drive, RelayId};
use vital_plans::logic::Logic;
use vital_plans::{Plan, Source, library};

use crate::bench::Bench;
use crate::logic::{Alteration, altered, contacts};
use crate::script::{self, Outcome, Script};

pub fn plan(name: &str) -> Arc<Plan> {
    parse(&library::shipped(name).unwrap())
}

pub fn parse(source: &Source) -> Arc<Plan> {
    Arc::new(Plan::parse(source).unwrap_or_else(|problems| panic!("{problems}")))
}

pub fn logic(name: &str) -> Logic {
    Logic::new(&plan(name)).unwrap()
}

/// A simulated plant that is past its power-up.
pub fn ready(mut bench: Bench) -> Bench {
    bench.power_up().unwrap();
    bench
}

/// Runs a script that has `;` between its steps.
pub fn play(bench: &mut Bench, steps: &str) -> Outcome {
    let source = Source::new("script", &steps.replace(';', "\n"));
    let script = Script::parse(&source, bench.plan()).unwrap_or_else(|errors| panic!("{errors}"));
    script::run(bench, &script.steps)
}

/// A mistake in the circuit of the relay that is named first.
#[derive(Clone, Copy, Debug)]
pub enum Flaw {
    /// The timer runs this percentage of its time.
    Timed(&'static str, u64),
    /// Every contact of the second relay has a jumper across it.
    Bridged(&'static str, &'static str),
    /// Every contact of the second relay is taken out, and its wires left open.
    Opened(&'static str, &'static str),
    /// The latch drops in a restart.
    Forgetful(&'static str),
}

pub fn flawed(logic: &Logic, flaws: &[Flaw]) -> Logic {
    let relays = logic.circuits().relays();
    let find = |name: &str| {
        RelayId::first(relays.len()).find(|&id| logic.relay_name(id) == name).expect(name)
    };
    let mut alterations = Vec::new();
    for &flaw in flaws {
        let (Flaw::Timed(coil, _)
        | Flaw::Bridged(coil, _)
        | Flaw::Opened(coil, _)
        | Flaw::Forgetful(coil)) = flaw;
        let (id, before) = (find(coil), alterations.len());
        let delay = relays[id.index()].delay;
        match flaw {
            Flaw::Timed(_, percent) => {
                alterations.push((id, Alteration::Driven(Drive::Timer, delay.percent(percent))))
            }
            Flaw::Forgetful(_) => alterations.push((id, Alteration::Driven(Drive::Circuit, delay))),
            Flaw::Bridged(_, other) | Flaw::Opened(_, other) => {
                let (other, closed) = (find(other), matches!(flaw, Flaw::Bridged(..)));
                let numbers =
                    contacts(logic, id).into_iter().enumerate().filter(|it| it.1.0 == other);
                alterations.extend(
                    numbers.map(|(number, _)| (id, Alteration::Contact { number, closed })),
                );
            }
        }
        assert!(alterations.len() > before, "{flaw:?} is no change");
    }
    altered(logic, &alterations)
}
