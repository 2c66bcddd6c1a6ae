//! Proves many bridged contacts harmless, one at a time, from a single proof of the sound logic.
//!
//! The model has a switch for each bridge. The proof of the sound logic notes which switches each of
//! its parts needs to be off, so with one on, only those parts are proved again.

use std::time::{Duration, Instant};

use interlocking_core::Drive;
use rayon::prelude::*;
use vital_plans::practice::Blocking;

use super::has_unseen_block;
use super::model::{Bridge, Model, Subject};
use super::sat::{OutOfTime, Sieve};
use crate::bench::Bench;

/// Whether every rule is proved with each bridge alone, put on while the plant is at rest.
///
/// `ready` is a simulated plant at rest, whose logic runs in one pass. `time` is for each bridge.
pub fn harmless(ready: &Bench, bridges: &[Bridge], time: Duration) -> Vec<bool> {
    let settles = ready.logic().is_some_and(|(logic, _)| logic.settles());
    if settles || has_unseen_block(ready) && ready.plan().practice.blocking == Blocking::Field {
        return vec![false; bridges.len()];
    }
    let share = bridges.len().div_ceil(rayon::current_num_threads()).max(1);
    let prove = |bridges: &[Bridge]| {
        let subject = Subject { bridges, ..Subject::of(ready, Instant::now() + time) };
        prove_each(subject, time).unwrap_or_else(|OutOfTime| vec![false; bridges.len()])
    };
    bridges.par_chunks(share).flat_map_iter(prove).collect()
}

fn prove_each(subject: Subject<'_>, time: Duration) -> Result<Vec<bool>, OutOfTime> {
    let mut model = Model::free(subject)?;
    let ways = Vec::from_iter(model.breaches.iter().map(|(_, way)| way.clone()));
    let guesses = std::mem::take(&mut model.guesses);
    let mut sieve = Sieve::new(&model.system, &ways, guesses, subject.deadline);
    let first = sieve.hold_off(&model.bridges);
    if sieve.sift(&mut model.system)?.is_some() {
        return Ok(vec![false; model.bridges.len()]);
    }
    // A timer that is held up would seem to have run its time, and to have run a stopwatch out.
    let relays = subject.logic.circuits().relays();
    let is_modelled = |bridge: &Bridge| {
        bridge.contact.is_some() || relays[bridge.relay.index()].drive == Drive::Circuit
    };
    let survives = |(at, bridge)| {
        is_modelled(bridge) && sieve.survives(&mut model.system, first + at, Instant::now() + time)
    };
    Ok(subject.bridges.iter().enumerate().map(survives).collect())
}
