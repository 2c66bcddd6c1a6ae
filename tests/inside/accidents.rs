//! The requirements are enough: no logic that keeps them brings a train to harm.

use std::sync::{Arc, Mutex};

use interlocking_core::{Millis, TrackId};
use vital_accidents::Railroad;
use vital_bench::Bench;
use vital_bench::script::{self, Script};
use vital_judge::day::{Day, Settings};
use vital_judge::prover::{AccidentModel, Budget, Limits, NEEDED_RULES, Sufficiency};
use vital_model_check::{Aig, Lit, System, Unrolling};
use vital_plans::{JointId, Source, library};
use vital_plant::io::{Flow, Levels, Point};
use vital_safety::{Freed, Rule, Standard};

use crate::fixtures::{self, play};

fn bench(name: &str) -> Bench {
    fixtures::ready(Bench::new(fixtures::logic(name)))
}

/// `None` if the rules are proved enough, for our own logic or for a program.
pub fn accident(ready: &Bench, is_built_in: bool, rules: &[Rule]) -> Option<Sufficiency> {
    let standard = Standard { is_built_in, ..ready.standard() };
    let model = AccidentModel::new(ready.plan(), standard, ready.levels(), rules);
    let found = model.prove(ready, &Budget::new(Limits::default())).unwrap();
    (!matches!(found, Sufficiency::Enough(_))).then_some(found)
}

/// `.ci/proofs` has the two largest.
#[test]
fn the_rules_are_enough_on_the_shipped_plans() {
    for name in library::names().filter(|name| !matches!(*name, "corridor" | "terminal")) {
        for is_built_in in [true, false] {
            let found = accident(&bench(name), is_built_in, &NEEDED_RULES);
            assert!(found.is_none(), "{name}: {found:?}");
        }
    }
}

/// A replay does not yet drop a shunt, or bring a train to a stand at a block signal.
#[test]
fn each_needed_rule_prevents_an_accident_that_the_others_allow() {
    let cases = [
        (Rule::NoConflict, "double-junction", "replayed sideswipe"),
        (Rule::Lined, "end-of-siding", "replayed run-through"),
        (Rule::TracksClear, "end-of-siding", "replayed collision"),
        (Rule::Opposing, "single-track", "open head-on"),
        (Rule::Aspect, "end-of-siding", "replayed derailment: train T1 takes switch 1 at 60 mph"),
        (Rule::DetectorLocking, "end-of-siding", "replayed derailment: switch 1 moves under"),
        (Rule::TimeLocking(Freed::Switch), "end-of-siding", "replayed"),
        (Rule::RouteLocking(Freed::Switch), "universal-crossover", "open collision"),
        (Rule::LossOfShunt(Freed::Switch), "end-of-siding", "open collision"),
        (Rule::Traffic, "canyon", "open head-on"),
        (Rule::Line, "canyon", "replayed collision"),
        (Rule::Unlock, "drawbridge", "replayed derailment: train T1 runs on to bridge BR"),
        (Rule::Correspondence, "end-of-siding", "open sideswipe"),
    ];
    assert_eq!(cases.map(|(rule, ..)| rule), NEEDED_RULES);
    for (rule, plan, words) in cases {
        let others = Vec::from_iter(NEEDED_RULES.into_iter().filter(|&other| other != rule));
        let ready = bench(plan);
        let found = match accident(&ready, false, &others) {
            Some(Sufficiency::Allows(seen, run)) => {
                let script =
                    Script::parse(&Source::new("run", &run.script(&ready)), ready.plan(), &[]);
                let outcome = script::run(&mut ready.without_rules(), &script.unwrap().steps);
                assert_eq!(outcome.finding.unwrap().seen, seen, "{rule:?} on {plan}");
                format!("replayed {seen}")
            }
            Some(Sufficiency::Open(words)) => format!("open {words}"),
            _ => "nothing".into(),
        };
        assert!(found.starts_with(words), "{rule:?} on {plan}: {found}");
    }
}

/// What can be seen of the plant after one scan.
#[derive(PartialEq)]
struct Moment {
    /// Every output, track relay and pair of points.
    points: Vec<(Point, bool)>,
    occupied: Vec<TrackId>,
    /// The joint behind the head of each train that runs too fast to stop on sight, and the track it is in.
    running: Vec<(JointId, TrackId)>,
}

impl Moment {
    fn of(bench: &Bench, points: &[Point]) -> Self {
        let (plan, levels) = (bench.plan(), bench.levels());
        let fast = bench.trains().filter(|train| train.mph() > 16.0);
        Self {
            points: points.iter().map(|&point| (point, levels[point])).collect(),
            occupied: bench.trains().flat_map(|train| train.tracks(plan)).collect(),
            running: fast
                .filter_map(|it| Some((it.head().0[0], it.tracks(plan).next()?)))
                .collect(),
        }
    }
}

fn record(bench: &mut Bench) -> Arc<Mutex<Vec<Moment>>> {
    let moments = Arc::new(Mutex::new(Vec::new()));
    let shared = Arc::clone(&moments);
    let mut points = Point::with_spares(bench.plan());
    points.retain(|it| {
        it.flow() == Flow::Output || matches!(it, Point::Track(_) | Point::Closed(..))
    });
    bench.watch(Some(Arc::new(move |bench: &Bench, _| {
        let (moment, mut moments) = (Moment::of(bench, &points), shared.lock().unwrap());
        if moments.last() != Some(&moment) {
            moments.push(moment);
        }
        Ok(())
    })));
    moments
}

/// Whether the abstract trains can do all this, with a claim for each train that runs fast in a route.
fn can_be_copied(ready: &Bench, at_rest: &Levels, moments: &[Moment]) -> bool {
    let (plan, mut aig) = (ready.plan(), Aig::default());
    let railroad = Railroad::draw(plan, at_rest, false, &mut aig);
    let mut facts = Vec::<Vec<Lit>>::new();
    for moment in moments {
        let points = moment.points.iter().map(|&(point, level)| railroad.now[point].is(level));
        let tracks = railroad.tracks.iter_enumerated();
        let tracks =
            tracks.map(|(id, it)| aig.next(it.is_occupied).is(moment.occupied.contains(&id)));
        let mut lits = Vec::from_iter(points.chain(tracks));
        for &(joint, track) in &moment.running {
            let is_there = |leg: &&vital_accidents::Leg| {
                (leg.section(plan).entry, leg.section(plan).track) == (joint, track)
            };
            let heads = railroad.legs.iter().filter(is_there).map(|leg| aig.next(leg.has_head));
            let heads = Vec::from_iter(heads);
            if !heads.is_empty() {
                lits.push(aig.any(&heads));
            }
        }
        // A moment lasts for many scans, and two are enough for a lamp to be seen.
        facts.extend([lits.clone(), lits]);
    }
    let system = System::new(aig, Vec::new(), Vec::new(), Vec::new());
    let mut unrolling = Unrolling::new(system, &Budget::new(Limits::default()));
    for lits in facts {
        let step = unrolling.extend();
        lits.into_iter().for_each(|lit| unrolling.insist(step, lit));
    }
    unrolling.find(&[], &[]).unwrap()
}

#[test]
fn simulated_trains_do_nothing_that_the_abstract_ones_cannot() {
    for name in ["end-of-siding", "passing-siding", "double-junction", "single-track", "canyon"] {
        for seed in 0..2 {
            let mut ready = bench(name);
            let moments = record(&mut ready);
            let time = ready.now() + Millis::seconds(3600);
            let settings =
                Settings { time, seed, failures: false, restarts: false, hostile: false };
            Day::run(&ready, settings, None).unwrap();
            let moments = moments.lock().unwrap();
            assert!(
                moments.iter().any(|moment| !moment.running.is_empty()),
                "no train ran on {name}"
            );
            assert!(can_be_copied(&ready, ready.levels(), &moments), "{name} with seed {seed}");
        }
    }
}

#[test]
fn an_abstract_train_cannot_run_past_a_signal_at_stop() {
    let ready = bench("end-of-siding");
    let mut bench = ready.clone();
    let moments = record(&mut bench);
    play(&mut bench, "train A enter west; train A overrun; wait 10m");
    assert!(!can_be_copied(&ready, ready.levels(), &moments.lock().unwrap()));
}
