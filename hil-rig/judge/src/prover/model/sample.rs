//! Works a model at random, as an office and a field might, to see which states it reaches.

use std::cmp::Reverse;

use vital_model_check::{self, Lit, Samples, Stimulus};
use vital_safety::Rule;

use super::{Model, Orders, Pace, Subject};

/// A scan that takes more passes than this is left out.
const PASSES: usize = 20;
/// A larger plant has rarer states, so the steps grow with its latches, within these limits.
const STEPS: [usize; 2] = [128, 512];
const LATCHES_FOR_A_STEP: usize = 5;

impl Model {
    /// Returns the states, and for each rule that was broken on the way, the number of its commonest breach.
    pub fn sample(&self, subject: Subject<'_>) -> (Samples, Vec<usize>) {
        let exact = Subject { orders: Orders::Together(PASSES), ignored: &[], ..subject };
        let exact = self.like(exact, Pace::Free);
        let mut aig = exact.system.aig;
        aig.can_happen = !exact.broken.get(&Rule::Settles).copied().unwrap_or_default();
        let mut breaches = exact.breaches;
        breaches.retain(|breach| !subject.ignored.contains(&breach.rule));
        for breach in &breaches {
            let was_broken = aig.latch(false);
            aig.store(was_broken, breach.happens);
        }
        let timers = exact.timers.iter().filter(|timer| timer.runs_out != Lit::FALSE);
        let stimuli = timers.map(|timer| Stimulus::pulse(timer.runs_out, 1));
        let stimuli: Vec<_> = stimuli.chain(exact.knobs.stimuli()).collect();

        // The two models make their latches in the same order.
        let latches = self.system.aig.latches();
        let steps = (latches.len() / LATCHES_FOR_A_STEP).clamp(STEPS[0], STEPS[1]);
        let mut histories = vital_model_check::run(&aig, &stimuli, steps);
        let seen = histories.split_off(histories.len() - breaches.len());
        histories.resize(latches.len(), histories.first().cloned().unwrap_or_default());
        let count = |at: usize| seen[at].iter().map(|word| word.count_ones()).sum::<u32>();
        let mut broken = Vec::from_iter((0..breaches.len()).filter(|&at| count(at) > 0));
        broken.sort_by_key(|&at| (breaches[at].rule, Reverse(count(at))));
        broken.dedup_by_key(|at| breaches[*at].rule);
        (Samples::new(latches.into_iter().zip(histories)), broken)
    }
}
