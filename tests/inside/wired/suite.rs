//! Sound logic passes over any sound bus and fails over none, and broken logic never passes.

use std::sync::{Arc, OnceLock};

use fastrand::Rng;
use interlocking_core::{Head, Lamp, Unit};
use rayon::prelude::*;
use vital_bench::Bench;
use vital_bench::script::Verdict;
use vital_judge::sheet::Entry;
use vital_plant::io::Point;
use vital_procedures::{Procedure, Suite};
use vital_wires::hardware::world::{Noise, World, seeds};

use super::{BUSES, CONTROLLER, Design, FIELD, Pair, SHORT_TIMES, told};

pub(super) const SHORT_LINE: &str = include_str!("../../data/plans/short-line.toml");

pub(super) fn all_pass(entries: &[Entry]) {
    let others =
        Vec::from_iter(entries.iter().filter(|entry| entry.verdict != Verdict::Passed).map(told));
    assert!(others.is_empty(), "{others:#?}");
}

fn first(pair: &mut Pair, title: &str) -> String {
    told(&pair.test(|_, other| other.starts_with(title))[0])
}

#[test]
fn the_whole_suite_passes() {
    all_pass(&Design::usual().build().test(|_, _| true));
}

#[test]
fn the_whole_suite_passes_at_9600_baud_with_no_latency_given_and_adapters_that_echo() {
    let design = Design::new(
        &SHORT_TIMES.replace("loss_of_shunt_s = 5.5\nswitch_cutoff_s = 4", ""),
        "port = 'PORT'",
    );
    let mut pair = design.with_wiring(FIELD, ", checkback = true", "").build();
    BUSES.iter().for_each(|bus| pair.world.set_noise(bus, Noise { echoes: true, ..Noise::CALM }));
    all_pass(&pair.test(|_, _| true));
}

#[test]
fn a_line_passes_over_tcp() {
    let mut design = Design::new(SHORT_LINE, "tcp = PORT");
    for side in [CONTROLLER, FIELD] {
        design = design.with_wiring(side, "'modbus'", "'modbus', framing = 'mbap'");
    }
    let rules = ["236.105", "236.404", "236.23 ", "local"];
    all_pass(&design.build().test(|_, title| {
        rules.iter().any(|rule| title.starts_with(rule)) || title.starts_with("236.377 lock")
    }));
}

/// Every few seconds, one bus gets other weather: mostly a little noise, and now and then a storm.
fn in_weather(design: Design, seed: u64) -> Pair {
    let world = Arc::new(OnceLock::<World>::new());
    let sky = Arc::clone(&world);
    let pair = Design { seed, ..design }.build_with(move |controller| {
        let mut rng = Rng::with_seed((seed << 32) + controller.now().0 / 1500);
        let noise = match rng.u8(..24) {
            0 => Noise::random(&mut rng, 1000, 1500),
            1..8 => Noise::random(&mut rng, 10, 8),
            _ => Noise::CALM,
        };
        let bad = rng.usize(..BUSES.len());
        for (at, bus) in BUSES.iter().enumerate() {
            let noise =
                Noise { echoes: seed % 2 == 1, ..if at == bad { noise } else { Noise::CALM } };
            sky.get().inspect(|world| world.set_noise(bus, noise));
        }
    });
    let _ = world.set(pair.world.clone());
    pair
}

fn weathered(seeds: std::ops::Range<u64>, run: impl Fn(u64) -> Entry + Sync) -> Vec<(u64, Entry)> {
    seeds.into_par_iter().map(|seed| (seed, run(seed))).collect()
}

#[test]
fn sound_logic_never_fails_a_test_whatever_the_line_does() {
    let tests = vital_procedures::Suite::new(&super::plan(SHORT_TIMES)).tests.len();
    let results = weathered(seeds(100), |seed| {
        in_weather(Design::usual(), seed).test(|at, _| at == seed as usize % tests).remove(0)
    });
    let count = |verdict| results.iter().filter(|(_, entry)| entry.verdict == verdict).count();
    let failures = results.iter().filter(|(_, entry)| entry.verdict == Verdict::Failed);
    let failures =
        Vec::from_iter(failures.map(|(seed, entry)| format!("seed {seed}: {}", told(entry))));
    assert!(failures.is_empty(), "{failures:#?}");
    assert!(
        count(Verdict::Passed) > results.len() / 2 && count(Verdict::Incomplete) > 0,
        "{}",
        count(Verdict::Passed)
    );
}

/// Each is a fault of the controller, and a test that must find it.
fn broken(number: usize) -> (Design, &'static str) {
    let swapped = |one: &str, other: &str| {
        let renames = [(one, "spare"), (other, one), ("spare", other)];
        renames.iter().fold(Design::usual(), |design, (old, new)| {
            design.with_wiring(CONTROLLER, &format!("\n{old} ="), &format!("\n{new} ="))
        })
    };
    let planned = |old, new| Design::usual().with_plan(CONTROLLER, old, new);
    match number {
        0 => (swapped("MT_TR", "ST_TR"), "236.56 MT"),
        1 => (swapped("2E_AYE", "2E_BYE"), "aspects 2E"),
        2 => (planned("time_s = 7", "time_s = 1"), "236.378 2WA"),
        3 => (planned("time_s = 7", "time_s = 5"), "236.109 2WA"),
        4 => (planned("W2T = {", "W2T = { loss_of_shunt_s = 4.7,"), "track-timers W2T"),
        5 => (planned("[\"W1T\", \"W2T\"]", "[\"W1T\"]"), "236.377 2E"),
        _ => (
            Design::usual().with_wiring(CONTROLLER, "\nPOWER =", "\n# POWER ="),
            "power-up signals",
        ),
    }
}

const BROKEN: usize = 7;

#[test]
fn a_broken_controller_fails() {
    for (design, title) in (0..BROKEN).map(broken) {
        let result = first(&mut design.build(), title);
        assert!(result.starts_with("FAILED"), "{result}");
    }
}

#[test]
fn a_move_that_overtakes_the_proof_of_stop_hides_no_missing_approach_track() {
    for delay in [20, 40, 60, 80] {
        let (design, title) = broken(5);
        let mut pair = design.build();
        pair.world.set_noise("relays", Noise { delay: [delay, 0], ..Noise::CALM });
        let result = first(&mut pair, title);
        assert!(result.starts_with("FAILED"), "{delay}: {result}");
    }
}

#[test]
fn a_broken_controller_never_passes_whatever_the_line_does() {
    let results = weathered(seeds(120), |seed| {
        // Not the last: a controller that loses its inputs in a storm holds as one that was restarted does.
        let (design, title) = broken(seed as usize % (BROKEN - 1));
        in_weather(design, seed).test(|_, other| other.starts_with(title)).remove(0)
    });
    for (seed, entry) in results {
        assert_ne!(entry.verdict, Verdict::Passed, "seed {seed}: {}", entry.title());
    }
}

#[test]
fn a_code_line_that_is_lost_or_late_gives_no_verdict() {
    let late = Noise { delay: [0, 1000], ..Noise::CALM };
    for (noise, words) in
        [(Noise::CUT, "does not answer"), (late, "answers later than `timeout_ms`")]
    {
        let mut pair = Design::usual().with_wiring(FIELD, "[buses]", "boot_s = 9\n[buses]").build();
        assert!(first(&mut pair, "236.56 MT").starts_with("passed"));
        pair.world.set_noise("code", noise);
        let result = first(&mut pair, "236.378");
        assert!(
            result.starts_with("INCOMPLETE")
                && result.contains(&format!("bus code: the station {words}")),
            "{result}"
        );
    }
}

#[test]
fn a_controller_with_no_lock_lights_or_blocks() {
    let mut design = Design::usual();
    let is_kept = |line: &&str| {
        !["_LK =", "_BLZ =", "_UBZ =", "_BK ="].iter().any(|name| line.contains(name))
    };
    design.wirings[FIELD] =
        Vec::from_iter(design.wirings[FIELD].lines().filter(is_kept)).join("\n") + "\n'*' = 'none'";
    let mut pair = design.build();
    assert!(first(&mut pair, "236.378 2WA").starts_with("passed"));
    assert!(first(&mut pair, "blocking signal 2WA").ends_with("the controller has no such point"));
}

#[test]
fn a_slow_controller_passes_and_its_short_timer_fails() {
    let slow = || {
        let times = without_waivers(SHORT_TIMES)
            .replace("time_s = ", "time_s = 6")
            .replace("= 5.5", "= 30")
            .replace("cutoff_s = 4", "cutoff_s = 40");
        let design = Design::new(&times, "tcp = PORT").with_plan(
            CONTROLLER,
            "scan_ms = 20",
            "scan_ms = 500",
        );
        design.with_wiring(CONTROLLER, "[buses]", "stale_ms = 3000\n[buses]")
    };
    let is_chosen = |_, title: &str| {
        ["236.311 2WA", "236.378 2WA", "236.109 2WA"].iter().any(|it| title.starts_with(it))
    };
    let told = || slow().with_wiring(FIELD, "[buses]", "reaction_ms = 1500\n[buses]");
    all_pass(&told().build().test(is_chosen));
    let short = told().with_plan(CONTROLLER, "time_s = 67", "time_s = 58");
    assert!(first(&mut short.build(), "236.109 2WA").starts_with("FAILED"));
}

/// A controller whose flasher works the lamps of its head, and is on no wire.
fn flashing(design: Design, has_flasher: bool) -> Pair {
    let mut design = design;
    let line = |line: &str| match line.split_once("FE = ") {
        Some((head, _)) => format!("{head}FE = 'flashed'"),
        None => line.into(),
    };
    design.wirings[FIELD] = Vec::from_iter(design.wirings[FIELD].lines().map(line)).join("\n");
    design.build_with(move |controller: &mut Bench| {
        let (plan, is_gap) =
            (Arc::clone(controller.plan()), (controller.now().0 / 500).is_multiple_of(2));
        for id in plan.signals.keys() {
            for head in
                Head::ALL.into_iter().filter(|&head| plan.lamps(id).has(Lamp(head, Unit::Flasher)))
            {
                let is_out = has_flasher
                    && is_gap
                    && controller.levels()[Point::Lamp(id, Lamp(head, Unit::Flasher))];
                for unit in [Unit::Green, Unit::Yellow] {
                    let lamp = Point::Lamp(id, Lamp(head, unit));
                    controller.drive_wire(lamp, controller.levels()[lamp] && !is_out);
                }
            }
        }
    })
}

#[test]
fn a_lamp_that_the_controller_flashes_itself_is_read() {
    let text = without_waivers(SHORT_TIMES)
        .replace("speed = \"medium\"", "speed = \"limited\"")
        .replace("time_s = ", "time_s = 3")
        + "[lines]\nWEST = { at = \"west\" }\nEAST = { at = \"siding-east\" }";
    let text = text.replace("= 5.5", "= 9");
    let design = || Design::new(&text, "tcp = PORT");
    assert!(design().wirings[FIELD].contains("FE = "));
    let rules = ["aspects", "236.109", "236.309", "236.311", "236.378"];
    all_pass(
        &flashing(design(), true).test(|_, title| rules.iter().any(|rule| title.starts_with(rule))),
    );
    let steady = flashing(design(), false).test(|_, title| title.starts_with("aspects"));
    assert!(steady.iter().any(|entry| entry.verdict == Verdict::Failed));
}

/// For a plan whose times are made longer, as a waiver that matches no doubt is an error.
fn without_waivers(plan: &str) -> &str {
    plan.split_once("[waivers]").unwrap().0
}

#[test]
fn the_checkout_of_the_code_line_finds_two_bits_that_have_changed_places() {
    let checkout = |design: Design| {
        let mut pair = design.build();
        let wiring = super::wiring(pair.field.plan(), &design.wirings[FIELD]);
        let suite = Suite::on_wires(pair.field.plan(), Procedure::Full, Some(&wiring));
        pair.run(suite, |_, title| title.starts_with("code-bits"))
    };
    all_pass(&checkout(Design::usual()));
    let swapped = [("MT_TK", "XX_TK"), ("ST_TK", "MT_TK"), ("XX_TK", "ST_TK")]
        .iter()
        .fold(Design::usual(), |design, (old, new)| design.with_wiring(CONTROLLER, old, new));
    let told = Vec::from_iter(checkout(swapped).iter().map(told));
    assert!(told.iter().any(|it| it.starts_with("FAILED code-bits track MT")), "{told:#?}");
}
