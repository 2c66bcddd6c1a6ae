//! Compares two versions of a site's programs: what was changed, and whether anything comes of it.

mod reach;
mod sight;
mod text;

use std::sync::Arc;
use std::time::Duration;

use rayon::prelude::*;
use serde::Serialize;
use vital_bench::script::{self, telling_states};
use vital_bench::{Action, Bench, Halt};
use vital_logic::microlok::Program;
use vital_logic::{Logic, twinned};
use vital_procedures::{Pace, Suite};
use vital_safety::Rule;

pub use self::reach::{reach, terminals};
pub use self::text::{Difference, differences, substance};
use super::prover::{self, Budget, Proof};
use super::random;
use super::shrink::Scenario;

const RANDOM_RUNS: u32 = 300;

#[derive(Serialize)]
#[serde(tag = "result", rename_all = "lowercase")]
pub enum Behaviour {
    /// With how that is known.
    Alike {
        reason: String,
    },
    /// The old programs pass the script, and the new ones do not, if a script can check the output.
    Different {
        seen: String,
        script: String,
    },
    Undecided {
        reason: String,
    },
}

/// What can be told from the programs alone.
pub fn at_sight(old: &Program, new: &Program) -> Option<Behaviour> {
    let reason = "every output has the same logic and the same timers as before".into();
    sight::are_alike(old, new).then_some(Behaviour::Alike { reason })
}

/// `programs` are as they were read, and `logics` as they were fitted to one plan. The old come first.
pub fn behaviour(programs: [&Program; 2], logics: [&Logic; 2], time: Duration) -> Behaviour {
    let is_mapped_alike =
        logics[0].to_string() == logics[1].to_string() || sight::are_fitted_alike(logics);
    if let Some(behaviour) = at_sight(programs[0], programs[1]).filter(|_| is_mapped_alike) {
        return behaviour;
    }
    let undecided = |reason: &str| Behaviour::Undecided { reason: reason.into() };
    let Some(twins) = twinned(programs, logics) else {
        return undecided("only programs that run until they are stable can be compared further");
    };
    let mut ready = Bench::new(twins).without_rules();
    match ready.power_up() {
        Ok(()) => {}
        Err(Halt::Unsafe(violation)) if violation.rule == Rule::Differs => {
            let seen = format!("as they get power, {}", violation.seen);
            let check = check_after_restart(logics).unwrap_or_default();
            return Behaviour::Different { script: format!("# {seen}\nrestart\n{check}"), seen };
        }
        Err(halt) => return undecided(&halt.to_string()),
    }
    let run = match (by_running(&ready, logics[0]), sight::unrunnable(programs)) {
        (Some(run), _) => run,
        (None, Some(why)) => {
            return undecided(&format!("no test or random run tells them apart, but {why}"));
        }
        (None, None) => match prover::prove_alike(&ready, &Budget::of_time(time)) {
            Proof::Refuted(refutation) => refutation.run,
            Proof::Undecided(_) => {
                return undecided(
                    "no test or random run tells them apart, and no proof was found in the time allowed",
                );
            }
            Proof::Proved => {
                return match sight::unshown(programs, logics) {
                    Some(why) => undecided(&format!("no input that the plan gives tells them apart, but {why}")),
                    None => Behaviour::Alike { reason: "it is proved for every sequence of inputs, with the equations taken all at once".into() },
                };
            }
        },
    };
    match run.shortest_breach(&ready, Rule::Differs, 0) {
        Some((run, violation)) => {
            let check = check_after(&run, logics).unwrap_or_default();
            Behaviour::Different {
                script: format!("# {}\n{}{check}", violation.seen, run.script(&ready)),
                seen: violation.seen,
            }
        }
        None => undecided("they differed in a test, and no script repeats it"),
    }
}

/// The tests and random runs show most differences far sooner than the prover would.
fn by_running(ready: &Bench, old: &Logic) -> Option<Scenario> {
    let suite = Suite::new(ready.plan()).with_sweeps();
    let pace = Bench::ready(old.clone())
        .map_or(Pace::simulated(ready.plan()).patient(true), |it| Pace::of(&it));
    let in_test = suite.tests.par_iter().find_map_first(|test| {
        let mut bench = ready.clone();
        script::run(&mut bench, &suite.steps(test, pace)).finding?;
        Some(Scenario::of(&bench))
            .filter(|run| run.breach(ready).is_some_and(|it| it.rule == Rule::Differs))
    });
    in_test.or_else(|| {
        random::first_breach(ready, RANDOM_RUNS, random::SEED)
            .filter(|it| it.1.rule == Rule::Differs)
            .map(|it| it.0)
    })
}

fn at_rest(logic: &Logic) -> Option<Bench> {
    let mut bench = Bench::new(Arc::new(logic.clone())).without_rules();
    bench.power_up().ok().map(|()| bench)
}

fn check_after(run: &Scenario, logics: [&Logic; 2]) -> Option<String> {
    let mut benches = [at_rest(logics[0])?, at_rest(logics[1])?];
    benches.iter_mut().try_for_each(|bench| run.play(bench)).ok()?;
    check(&benches)
}

/// The wait after a restart, and the check, that first show a difference.
fn check_after_restart(logics: [&Logic; 2]) -> Option<String> {
    let (plan, mut benches) = (logics[0].plan(), [at_rest(logics[0])?, at_rest(logics[1])?]);
    benches.iter_mut().try_for_each(|bench| bench.act(Action::Restart)).ok()?;
    (1..=(plan.restart_time() * 2).0 / plan.timing.scan.0).find_map(|scans| {
        let time = plan.timing.scan * scans;
        benches.iter_mut().try_for_each(|bench| bench.run_until(time, |_| false).map(drop)).ok()?;
        Some(format!("wait {}ms\n{}", time.0, check(&benches)?))
    })
}

/// A line that the old logic passes as it stands, and the new one fails.
fn check([old, new]: &[Bench; 2]) -> Option<String> {
    let plan = old.plan();
    let (line, _) = plan
        .named()
        .flat_map(|named| telling_states(plan, named, old.levels(), new.levels()))
        .next()?;
    Some(line + "\n")
}
