//! Shows that every route can clear, as logic that is dead breaks no rule.

use std::sync::Arc;

use interlocking_core::RouteId;
use rayon::prelude::*;

use super::{Proof, Refutation};
use crate::bench::script::{self, Verdict, write_script};
use crate::bench::{Bench, Happening};
use crate::judge::sequences::{Pace, Suite};

/// A run on the bench is the witness for each route.
pub fn every_route_clears(ready: &Bench) -> Proof {
    let plan = Arc::clone(ready.plan());
    let (suite, pace) = (Suite::new(&plan), Pace::of(ready));
    let failure = (0..plan.routes.len()).into_par_iter().find_map_first(|at| {
        let (id, mut bench) = (RouteId::new(at), ready.clone());
        let outcome = script::run(&mut bench, &suite.clearing(id, pace));
        let finding = outcome.finding?;
        if outcome.verdict == Verdict::Incomplete {
            return Some(Proof::Undecided(
                format!("route {} was not cleared: {}", plan.routes[id].name, finding.seen).into(),
            ));
        }
        let done = bench.log().iter().filter_map(|event| match event.what {
            Happening::Done(action) => Some((event.at, action)),
            _ => None,
        });
        let (route, steps) =
            (&plan.routes[id], write_script(&plan, &Vec::from_iter(done), outcome.end));
        let seen = format!("route {} does not clear: {}", route.name, finding.seen);
        let script =
            format!("# {seen}\n{steps}expect {} proceed\n", plan.signals[route.signal].name);
        Some(Proof::Refuted(Refutation { rule: None, seen, script, steps: Vec::new() }))
    });
    failure.unwrap_or(Proof::Proved)
}
