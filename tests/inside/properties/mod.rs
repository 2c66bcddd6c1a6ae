//! Property tests on random plans.
//!
//! They are seeded, so every run is the same. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` explore more.

mod damaged_files;
mod hostile_day;
mod layouts;
mod plain_scan;
mod protection;
mod territories;

use interlocking_core::{Drive, Millis, RelayId};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use vital_bench::script::{self, Step, Verdict, When};
use vital_bench::{Bench, Fact, Halt};
use vital_judge::prover::NEEDED_RULES;
use vital_judge::random::{Event, SEED, any_events, first_breach};
use vital_judge::sheet::Entry;
use vital_logic::Logic;
use vital_plans::Source;
use vital_plans::practice::{self, Choice};
use vital_plant::io::Control;
use vital_procedures::{Pace, Procedure, Suite};

use self::layouts::any_layout;
use self::plain_scan::PlainScan;
use self::territories::any_territory;
use crate::fixtures::{self, Flaw, ready};

pub(crate) fn config() -> ProptestConfig {
    let mut config = ProptestConfig { failure_persistence: None, ..ProptestConfig::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(236);
    }
    config
}

fn any_plan() -> impl Strategy<Value = String> {
    prop_oneof![any_layout(), any_territory()]
}

/// A value for each key of `[practice]`.
fn any_practice() -> impl Strategy<Value = String> {
    fn any<T: Choice>() -> BoxedStrategy<String> {
        let lines = Vec::from_iter(T::WORDS.iter().map(|&(_, value)| value.declaration()));
        prop::sample::select(lines).boxed()
    }
    let keys = vec![
        any::<practice::TrainRelease>(),
        any::<practice::ApproachRelease>(),
        any::<practice::PowerUp>(),
        any::<practice::FalseClear>(),
        any::<practice::StopProof>(),
        any::<practice::Selector>(),
        any::<practice::Cutoff>(),
        any::<practice::SwitchControl>(),
        any::<practice::Blocking>(),
        any::<practice::Lighting>(),
        any::<practice::Traffic>(),
    ];
    keys.prop_map(|lines| lines.join("\n"))
}

fn logic(plan: &str) -> Logic {
    Logic::new(&fixtures::parse(&Source::new("random", plan))).unwrap()
}

fn endure(
    bench: &mut Bench,
    events: &[Event],
    wait: fn(&mut Bench, Millis) -> Result<(), Halt>,
) -> Result<(), TestCaseError> {
    let plan = bench.plan().clone();
    let result = events.iter().try_for_each(|event| {
        event.actions(&plan).into_iter().try_for_each(|action| bench.act(action))?;
        wait(bench, bench.now() + event.wait)
    });
    result.map_err(|halt| {
        let log =
            bench.log().iter().map(|event| format!("\n{} {}", event.at, bench.words(event.what)));
        TestCaseError::fail(format!("{halt}{}", log.collect::<String>()))
    })
}

fn jump(bench: &mut Bench, to: Millis) -> Result<(), Halt> {
    bench.run_until(to, |_| false).map(drop)
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn nothing_breaks_a_safety_rule(plan in any_plan(), events in any_events()) {
        endure(&mut ready(Bench::new(logic(&plan))), &events, jump)?;
    }

    #[test]
    fn every_route_clears_and_releases(plan in any_layout()) {
        let mut bench = ready(Bench::new(logic(&plan)));
        let plan = bench.plan().clone();
        for route in &plan.routes {
            let (signal, time) = (route.signal, plan.signals[route.signal].time);
            let throws = route.levers.iter().map(|&(lever, side)| Control::Throw(lever, side));
            let free = plan.levers.keys().map(|lever| Fact::LeverLocked(lever, false));
            let mut steps: Vec<_> = throws.map(|throw| Step::Act(throw.into())).collect();
            steps.extend([
                Step::Act(Control::Clear(signal).into()),
                Step::Expect(vec![Fact::Proceed(signal)], When::Within(Millis::seconds(6))),
                Step::Act(Control::Stop(signal).into()),
                Step::Wait(time + Millis::seconds(1)),
                Step::Expect(free.chain([Fact::SignalLocked(signal, false)]).collect(), When::For(time)),
            ]);
            let outcome = script::run(&mut bench, &steps);
            prop_assert_eq!(outcome.verdict, Verdict::Passed, "{}: {:#?}", route.name, outcome.finding);
        }
    }

    #[test]
    fn every_generated_test_passes(plan in any_plan()) {
        let mut bench = ready(Bench::new(logic(&plan)));
        let pace = Pace::simulated(bench.plan());
        for procedure in [Procedure::Full, Procedure::Field] {
            let suite = Suite::of(bench.plan(), procedure);
            for test in &suite.tests {
                let entry = Entry::run(&suite, test, &mut bench, pace, false);
                prop_assert_eq!(entry.verdict, Verdict::Passed, "{:?}: {:?}", procedure, entry);
            }
        }
    }

    #[test]
    fn the_rules_are_enough_under_any_practice(plan in any_plan(), practice in any_practice()) {
        let bench = ready(Bench::new(logic(&format!("{plan}\n[practice]\n{practice}"))));
        for is_built_in in [true, false] {
            let found = crate::accidents::accident(&bench, is_built_in, &NEEDED_RULES);
            prop_assert!(found.is_none(), "{:?}", found);
        }
    }

    #[test]
    fn jumping_time_equals_running_every_scan(plan in any_plan(), events in any_events()) {
        let mut jumping = ready(Bench::new(logic(&plan)));
        let mut plain = jumping.clone();
        endure(&mut jumping, &events, jump)?;
        endure(&mut plain, &events, Bench::scan_until)?;
        prop_assert_eq!(jumping.log(), plain.log());
    }

    #[test]
    fn the_scan_equals_evaluating_every_circuit(
        plan in any_plan(),
        feeds in prop::collection::vec((any::<Index>(), prop::bool::weighted(0.8), 0..40u64), 1..400),
    ) {
        let logic = logic(&plan);
        let circuits = logic.circuits();
        let drive = |id: &RelayId| circuits.relays()[id.index()].drive;
        let relays = || RelayId::first(circuits.relays().len());
        let fed: Vec<_> = relays().filter(|id| matches!(drive(id), Drive::Input | Drive::Control)).collect();
        let (mut scan, mut plain, mut now) = (logic.power_up(), PlainScan::new(circuits), Millis::ZERO);
        for (which, level, wait) in feeds {
            let relay = *which.get(&fed);
            scan.feed(relay, level);
            plain.fed[relay.index()] = level;
            if wait == 39 && !level {
                scan.restart(circuits, |_, _| ());
                plain.restart(circuits);
            }
            for _ in 0..wait % 3 {
                now = now + Millis(wait * wait * 10);
                scan.poll(circuits, now, |_, _| ());
                plain.poll(circuits, now);
                prop_assert!(relays().all(|id| scan.is_up(id) == plain.up[id.index()]));
            }
        }
    }
}

/// Random events that never got a signal clear, or a time running, would prove nothing.
#[test]
fn random_events_find_broken_circuits() {
    for (plan, flaw) in [
        ("end-of-siding", Flaw::Timed("2WA_TER", 20)),
        ("end-of-siding", Flaw::Bridged("2E_AR", "W2T_TPR")),
        ("end-of-siding", Flaw::Bridged("2E_TTR", "2E_OSR")),
        ("end-of-siding", Flaw::Timed("1T_TPR", 50)),
        ("subdivision", Flaw::Bridged("5_WAR", "FT_TPR")),
        ("drawbridge", Flaw::Bridged("AT.1_FFR", "AT_TPR")),
        ("slip-junction", Flaw::Bridged("9_LR", "2E.1_FKR")),
        ("drawbridge", Flaw::Bridged("BR_LR", "BRT_TPR")),
    ] {
        let bench = ready(Bench::new(fixtures::flawed(&fixtures::logic(plan), &[flaw])));
        let (run, _) =
            first_breach(&bench, 5000, SEED).unwrap_or_else(|| panic!("{flaw:?} went unseen"));
        let script = run.script(&bench);
        assert_eq!(fixtures::play(&mut bench.clone(), &script).verdict, Verdict::Failed);
    }
}
