//! Proves many faults harmless, one at a time, from a single proof of the sound logic.
//!
//! The model has an input for each defect, which puts the defect in. The sound logic is proved with
//! all those inputs assumed false, and each lemma's unsat core shows which of them it needed. To try a
//! defect, only the lemmas that needed its absence are proved again.

use std::time::Duration;

use interlocking_core::Drive;
use vital_bench::Bench;
use vital_model_check::{Budget, InvariantFilter, System};
use vital_plans::practice::Blocking;

use super::has_unseen_block;
use super::model::{Breach, Bridge, Defect, DefectSwitch, Model, Subject};

pub struct SharedProof {
    system: System,
    filter: InvariantFilter,
    /// For each defect, the filter's number for the claim that it is absent. `None` for a defect that
    /// this model cannot represent, which needs a proof of its own.
    claims: Vec<Option<usize>>,
    switches: Vec<DefectSwitch>,
}

impl SharedProof {
    /// `None` if the guessed invariants alone do not prove the sound logic.
    ///
    /// `ready` is a simulated plant at rest. `time` is for each defect.
    pub fn new(ready: &Bench, defects: &[Defect<'_>], time: Duration) -> Option<Self> {
        // This one proof serves every defect, so it may take the time that is allowed for all of them.
        let budget = &Budget::of_time(time * defects.len() as u32);
        let subject = Subject { defects, is_faulty: true, ..Subject::of(ready, budget) };
        let has_doubt =
            has_unseen_block(ready) && ready.plan().practice.blocking == Blocking::Field;
        if subject.logic.settles() || has_doubt {
            return None;
        }
        let Model { mut system, breaches, guesses, defects: switches, .. } =
            Model::free(subject).ok()?;
        let possible = breaches.into_iter().filter(Breach::is_possible);
        let ways = Vec::from_iter(possible.map(|breach| breach.lits));
        let mut filter = InvariantFilter::new(&system, &ways, guesses, budget);
        let first = filter.hold_off(&Vec::from_iter(switches.iter().map(|it| it.is_on)));
        if filter.prove(&mut system).ok()?.is_some() {
            return None;
        }
        // The model takes a timer that is up to have run its time, and infers from that how much time has
        // passed. A jumper across a timer would make that inference false, so such a defect is left out.
        let relays = subject.logic.circuits().relays();
        let claim = |(at, defect): (usize, &Defect<'_>)| match defect {
            Defect::Bridge(Bridge { relay, contact: None })
                if relays[relay.index()].drive != Drive::Circuit =>
            {
                None
            }
            _ => Some(first + at),
        };
        let claims = defects.iter().enumerate().map(claim).collect();
        Some(Self { system, filter, claims, switches })
    }

    /// How many lemmas need the defect to be absent. If none does, the defect is harmless.
    pub fn parts_at_stake(&self, defect: usize) -> Option<usize> {
        self.claims[defect].map(|claim| self.filter.uses(claim))
    }

    /// Whether every rule is proved with this defect alone, put on while the plant is at rest.
    pub fn survives(&mut self, defect: usize, time: Duration) -> bool {
        let (matters, budget) = (&self.switches[defect].matters, &Budget::of_time(time));
        self.claims[defect]
            .is_some_and(|it| self.filter.survives(&mut self.system, it, matters, budget))
    }
}
