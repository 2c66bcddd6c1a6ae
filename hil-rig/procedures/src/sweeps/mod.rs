//! Sneak paths: a circuit that does its job until some other relay happens to be up.
//!
//! The other tests try each refusal and each drop with the rest of the plant at rest. In simulation
//! time is free, so a sweep tries them again with each thing nearby in its other state, one at a time.
//!
//! A sweep expects nothing. Sound logic may refuse any of its moves, so it only makes them, and the
//! safety rules fail it if a forbidden one is carried out. It shows nothing with the rules off.

mod call_on;
mod codes;
mod false_clear;
mod hands;
mod history;
mod instants;
mod locks;
mod nearby;
mod quick;
mod routes;
mod traffic;

use vital_bench::script::Step;

use self::hands::Hands;
pub(crate) use self::quick::LIGHTS_FOLLOW;
use crate::{Section, Subject, Suite};

impl Suite {
    /// Adds the sweeps. They are for a simulated plant that the safety rules watch.
    pub fn with_sweeps(mut self) -> Self {
        let plan = std::sync::Arc::clone(self.plan());
        routes::add(&mut self, &plan);
        locks::add(&mut self, &plan);
        routes::add_blocks(&mut self, &plan);
        instants::add(&mut self, &plan);
        traffic::add(&mut self, &plan);
        codes::add(&mut self, &plan);
        call_on::add_simulated(&mut self, &plan);
        false_clear::add_simulated(&mut self, &plan);
        self.with_watched_sweeps()
    }

    /// Adds those that a real bench can make too: each is one sequence, and needs no exact instant.
    pub(crate) fn with_watched_sweeps(mut self) -> Self {
        let plan = std::sync::Arc::clone(self.plan());
        false_clear::add(&mut self, &plan);
        call_on::add(&mut self, &plan);
        history::add(&mut self, &plan);
        instants::add_restarts(&mut self, &plan);
        self.tests.sort_by_key(|test| test.section);
        self
    }

    fn sweep(&mut self, subject: Subject, moves: impl Fn(&mut Hands<'_>) + Send + Sync + 'static) {
        self.add(Section::SneakPaths, subject, move |writer| {
            let mut hands = Hands::new(writer.plan);
            moves(&mut hands);
            writer.note("The safety rules judge each of these moves.");
            hands.steps.into_iter().for_each(|step: Step| writer.step(step));
        });
    }
}
