//! Plans, benches and broken circuits for the tests of this crate.

use std::sync::Arc;

use interlocking_core::{Drawing, Drive, Network, Part, RelayId, Sheet, all, any};
use vital_plans::logic::Logic;
use vital_plans::{Plan, Source, library};

use crate::bench::Bench;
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
    let flawed = logic.redrawn(&Flawed { logic, flaws }).unwrap();
    assert!(flaws.is_empty() || flawed.to_string() != logic.to_string(), "{flaws:?} is no change");
    flawed
}

struct Flawed<'a> {
    logic: &'a Logic,
    flaws: &'a [Flaw],
}

impl Drawing for Flawed<'_> {
    fn draw(&self, sheet: &mut Sheet<'_>) {
        let circuits = self.logic.circuits();
        for (id, relay) in RelayId::first(circuits.relays().len()).zip(circuits.relays()) {
            let coil = &*self.logic.relay_name(id);
            let (mut drive, mut delay) = (relay.drive, relay.delay);
            for &flaw in self.flaws {
                match flaw {
                    Flaw::Timed(name, percent) if name == coil => delay = delay.percent(percent),
                    Flaw::Forgetful(name) if name == coil => drive = Drive::Circuit,
                    _ => {}
                }
            }
            match circuits.circuit(id) {
                Some(part) => sheet.coil(relay.name, drive, delay, Copied { of: self, coil, part }),
                None if drive == Drive::Input => sheet.input(relay.name),
                None => sheet.control(relay.name),
            }
        }
    }
}

struct Copied<'a> {
    of: &'a Flawed<'a>,
    coil: &'a str,
    part: Part<'a>,
}

impl Network for Copied<'_> {
    fn draw(self, sheet: &mut Sheet<'_>) {
        let Self { of, coil, part } = self;
        let copy = |part| Copied { of, coil, part };
        let (relay, front) = match part {
            Part::Series(members) => return all(members.map(copy)).draw(sheet),
            Part::Parallel(members) => return any(members.map(copy)).draw(sheet),
            Part::Front(relay) => (relay, true),
            Part::Back(relay) => (relay, false),
        };
        let here = (coil, &*of.logic.relay_name(relay));
        for &flaw in of.flaws {
            match flaw {
                Flaw::Bridged(a, b) if (a, b) == here => return sheet.series(|_| ()),
                Flaw::Opened(a, b) if (a, b) == here => return sheet.parallel(|_| ()),
                _ => {}
            }
        }
        sheet.contact(of.logic.circuits().relays()[relay.index()].name, front);
    }
}
