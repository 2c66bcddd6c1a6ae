//! Sound logic passes over slow buses, whichever of them are the slow ones.

use interlocking_core::Millis;
use rayon::prelude::*;

use super::bench;
use crate::points::Flow;
use crate::script::Verdict;
use crate::sequences::{Pace, Suite};
use crate::sheet::Entry;

const PATHS: [(Flow, bool); 6] = [
    (Flow::Input, false),
    (Flow::Input, true),
    (Flow::Output, false),
    (Flow::Output, true),
    (Flow::Control, false),
    (Flow::Indication, false),
];

#[test]
fn no_test_races_the_buses() {
    let mut failures = Vec::new();
    let plans = ["universal-crossover", "slip-junction", "drawbridge", "subdivision"];
    for (plan, latency) in plans.into_iter().flat_map(|it| [(it, Millis(600)), (it, Millis(2000))])
    {
        let ready = bench(plan, &[]);
        let (suite, pace) = (Suite::new(ready.plan()), Pace::on_buses(ready.plan(), latency));
        for mix in 0..1 << PATHS.len() {
            let slow: Vec<_> =
                (0..PATHS.len()).filter(|at| mix >> at & 1 == 1).map(|at| PATHS[at]).collect();
            let bench = ready.clone().lagging(&slow, latency.percent(25));
            failures.par_extend(suite.tests.par_iter().filter_map(|test| {
                let entry = Entry::run(&suite, test, &mut bench.clone(), pace, false);
                let finding = entry.stopped.filter(|_| entry.verdict == Verdict::Failed)?.2;
                Some(format!(
                    "{plan}, {:?} {}, slow {slow:?}: expected {}, saw {}",
                    test.section, test.subject, finding.expected, finding.seen
                ))
            }));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
