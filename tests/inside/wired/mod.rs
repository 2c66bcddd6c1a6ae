//! One bench tests another from the outside, over Modbus and Genisys alone, in virtual time.

mod faults;
mod field;
mod plc;
mod slow_scans;
mod suite;

use std::sync::{Arc, Mutex, MutexGuard};

use interlocking_core::Millis;
use vital_bench::Bench;
use vital_judge::sheet::{Entry, Progress, run_wired};
use vital_logic::Logic;
use vital_plans::{Plan, Source};
use vital_procedures::{Procedure, Suite};
use vital_wires::hardware::world::World;
use vital_wires::wiring::{Role, Wiring, draft};

use crate::fixtures;

const SHORT_TIMES: &str = include_str!("../../data/plans/short-times.toml");
const BUSES: [&str; 3] = ["relays", "machines", "code"];

/// What a pair is made from. Each list has the controller's text, and then the field's.
struct Design {
    plans: [String; 2],
    wirings: [String; 2],
    seed: u64,
}

const CONTROLLER: usize = 0;
const FIELD: usize = 1;

fn plan(text: &str) -> Arc<Plan> {
    fixtures::parse(&Source::new("plan", text))
}

impl Design {
    /// The field is master of a relay board, and the controller of a switch controller.
    fn new(text: &str, port: &str) -> Self {
        let mut drafted = Vec::new();
        draft(&plan(text), Role::Field, None, &mut drafted).unwrap();
        let points = str::from_utf8(&drafted).unwrap().split_once("[points]").unwrap().1;
        let points = points
            .replace("\"io\", unit = 1, coil", "\"relays\", unit = 1, input")
            .replace("\"io\", unit = 1, input", "\"relays\", unit = 1, coil")
            .replace("\"io\"", "\"machines\"");
        let port = |name: &str| port.replace("PORT", name);
        let wirings = [("controller", "device", "master"), ("field", "master", "device")].map(
            |(role, relays, machines)| {
                format!(
                    "format = 1\nrole = '{role}'\n[buses]
                relays = {{ kind = 'modbus', side = '{relays}', {} }}
                machines = {{ kind = 'modbus', side = '{machines}', {} }}
                code = {{ kind = 'genisys', checkback = true, {} }}
                [points]{points}",
                    port("1"),
                    port("2"),
                    port("3"),
                )
            },
        );
        Self { plans: [text.into(), text.into()], wirings, seed: 0 }
    }

    fn usual() -> Self {
        Self::new(SHORT_TIMES, "port = 'PORT', baud = 57600")
    }

    fn with_plan(mut self, side: usize, old: &str, new: &str) -> Self {
        self.plans[side] = replaced(&self.plans[side], old, new);
        self
    }

    fn with_wiring(mut self, side: usize, old: &str, new: &str) -> Self {
        self.wirings[side] = replaced(&self.wirings[side], old, new);
        self
    }

    fn build(&self) -> Pair {
        self.build_with(|_| ())
    }

    /// `meanwhile` is given the controller before each scan of the field.
    fn build_with(&self, meanwhile: impl Fn(&mut Bench) + Send + Sync + 'static) -> Pair {
        let world = World::new(self.seed);
        let [(mut controller, ours, our_buses), (mut field, theirs, their_buses)] =
            [CONTROLLER, FIELD].map(|side| {
                let plan = plan(&self.plans[side]);
                let wiring = wiring(&plan, &self.wirings[side]);
                (
                    Bench::new(Logic::new(&plan).unwrap()),
                    Arc::clone(&wiring),
                    world.plug_in(&wiring),
                )
            });
        let hardware = world.open(controller.plan(), &ours, our_buses).unwrap();
        let start = hardware.now();
        controller.attach(hardware, None);
        let controller = Arc::new(Mutex::new(controller.without_rules()));
        let serving = Arc::clone(&controller);
        let serve = move |time: Millis| {
            let mut controller = serving.lock().unwrap();
            controller.run_until(time - start, |_| false).unwrap();
            meanwhile(&mut controller);
        };
        field.attach(world.open_beside(field.plan(), &theirs, their_buses, serve).unwrap(), None);
        Pair { world, controller, field }
    }
}

fn replaced(text: &str, old: &str, new: &str) -> String {
    assert!(text.contains(old), "{old}");
    text.replace(old, new)
}

struct Pair {
    world: World,
    controller: Arc<Mutex<Bench>>,
    field: Bench,
}

impl Pair {
    fn controller(&self) -> MutexGuard<'_, Bench> {
        self.controller.lock().unwrap()
    }

    /// Runs the tests that are chosen by their place and their title, as in `236.377 2E 1N`.
    fn test(&mut self, is_chosen: impl Fn(usize, &str) -> bool) -> Vec<Entry> {
        self.follow(Procedure::Full, is_chosen)
    }

    fn follow(
        &mut self,
        procedure: Procedure,
        is_chosen: impl Fn(usize, &str) -> bool,
    ) -> Vec<Entry> {
        self.run(Suite::of(self.field.plan(), procedure), is_chosen)
    }

    fn run(&mut self, mut suite: Suite, is_chosen: impl Fn(usize, &str) -> bool) -> Vec<Entry> {
        let mut places = 0..;
        suite.tests.retain(|test| {
            is_chosen(places.next().unwrap(), &format!("{} {}", test.section.rule(), test.subject))
        });
        assert!(!suite.tests.is_empty());
        let (folder, mut entries) = (tempfile::tempdir().unwrap(), Vec::new());
        let mut progress = Progress::start(&folder.path().join("progress"), "").unwrap();
        let keep = |entry| {
            entries.push(entry);
            Ok::<_, std::io::Error>(())
        };
        run_wired(&suite, &mut self.field, false, &mut progress, keep).unwrap();
        entries
    }
}

/// The verdict of a test, and what it saw.
fn told(entry: &Entry) -> String {
    let why = entry
        .stopped
        .as_ref()
        .map(|(step, _, it)| format!(", step {step}: {}; {}", it.expected, it.seen));
    format!("{} {}{}", entry.verdict, entry.title(), why.unwrap_or_default())
}

fn wiring(plan: &Plan, text: &str) -> Arc<Wiring> {
    Arc::new(
        Wiring::parse(&Source::new("wiring", text), plan)
            .unwrap_or_else(|errors| panic!("{errors}")),
    )
}
