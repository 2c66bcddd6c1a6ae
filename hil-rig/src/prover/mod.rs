//! Proves the safety rules for every sequence of inputs, on the circuits that are scanned.
//!
//! A claim is *proved* only by an inductive invariant, and *refuted* only by a script that the bench
//! has replayed to the failure. Anything else is *undecided*.

mod claim;
mod clearing;
mod model;
mod refute;
mod sat;

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::time::{Duration, Instant};

pub use self::claim::Claim;
pub use self::clearing::every_route_clears;
use self::model::{Clock, Model, Subject};
use self::refute::Search;
use self::sat::{Clause, Found, OutOfTime, Pdr};
use crate::bench::Bench;
use crate::field::WireFault;
use crate::points::Point;

/// The passes that a program which runs until it is stable is given, until one is proved enough.
const PASSES: [usize; 5] = [14, 20, 28, 40, 64];
/// Most faults show within this many scans, so that is tried before a long proof.
const SHALLOW: usize = 8;
const DEEPEST: usize = 30;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proof {
    Proved,
    Refuted(Refutation),
    /// With the reason.
    Undecided(&'static str),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refutation {
    pub seen: String,
    pub script: String,
}

const OUT_OF_TIME: Proof = Proof::Undecided("the time allowed ran out");
const NO_SCRIPT: Proof = Proof::Undecided(
    "it fails if timers can end in any order, or after another rule does, and no script was found that shows it first",
);

#[derive(Clone, Copy)]
pub struct Limits {
    pub time: Duration,
    /// Whether one refutation is enough.
    pub stops_at_first: bool,
}

/// The verdict on each claim that applies to the plant, and the model that they are about.
pub struct Proofs {
    pub verdicts: BTreeMap<Claim, Proof>,
    model: Model,
}

impl Proofs {
    /// One bad-state output for each claim, with no helper invariant.
    pub fn write_aiger(&self, out: &mut dyn Write) -> io::Result<()> {
        let bad: Vec<_> =
            self.model.broken.iter().map(|(claim, &lit)| (claim.name(), lit)).collect();
        self.model.aig.write_aiger(&bad, out)
    }
}

/// `ready` is a simulated plant at rest, with its safety rules on. `faults` are then put on its wires.
pub fn prove(ready: &Bench, faults: &[WireFault], limits: Limits) -> Proofs {
    let (logic, _) = ready.logic().expect("a simulated plant has its logic");
    let deadline = Instant::now() + limits.time;
    let mut subject = Subject { ready, logic, faults, passes: PASSES[0], any_timer_holds: false };
    loop {
        let model = Model::new(subject, Clock::Free);
        let verdicts = model.broken.keys().map(|&claim| (claim, OUT_OF_TIME)).collect();
        let mut attempt = Attempt {
            subject,
            model: &model,
            verdicts,
            deadline,
            stops_at_first: limits.stops_at_first,
        };
        _ = attempt.run();
        let (is_refuted, mut verdicts) = (attempt.is_refuted(), attempt.verdicts);
        let has_no_script = |claim| verdicts.get(&claim) == Some(&NO_SCRIPT);
        if let Some(more) =
            PASSES.into_iter().find(|&it| it > subject.passes && has_no_script(Claim::Settles))
        {
            subject.passes = more;
        } else if has_no_script(Claim::PowerUp) && !subject.any_timer_holds && !is_refuted {
            subject.any_timer_holds = true;
        } else {
            if verdicts.get(&Claim::Settles).is_some_and(|it| *it != Proof::Proved) {
                let proved = verdicts.values_mut().filter(|it| **it == Proof::Proved);
                proved.for_each(|it| *it = Proof::Undecided("the program is not shown to settle"));
            }
            doubt_unseen(ready, &mut verdicts);
            return Proofs { verdicts, model };
        }
    }
}

/// A claim that is judged by an indication holds for nothing where the logic has none.
fn doubt_unseen(ready: &Bench, verdicts: &mut BTreeMap<Claim, Proof>) {
    let Some(wiring) = ready.wiring() else { return };
    for point in Point::all(ready.plan()).into_iter().filter(|&it| !wiring.has(it)) {
        let (claim, why) = match point {
            Point::Blocked(_) => (Claim::Blocks, "not every block has its `_BK` indication"),
            Point::SignalLocked(_) => {
                (Claim::TimeLocking, "not every signal has its `_LK` indication")
            }
            _ => continue,
        };
        if let Some(proof @ Proof::Proved) = verdicts.get_mut(&claim) {
            *proof = Proof::Undecided(why);
        }
    }
}

struct Attempt<'a> {
    subject: Subject<'a>,
    model: &'a Model,
    verdicts: BTreeMap<Claim, Proof>,
    deadline: Instant,
    stops_at_first: bool,
}

impl Attempt<'_> {
    fn run(&mut self) -> Result<(), OutOfTime> {
        let known = sat::inductive(&self.model.aig, self.model.guesses.clone(), self.deadline)?;
        self.induce(&known, &self.with(&[OUT_OF_TIME]))?;
        if self.is_done() {
            return Ok(());
        }
        let calm = Search::model(self.subject);
        let mut search = Search::new(self.subject, &calm, self.deadline);
        self.refute(&mut search, if self.subject.logic.settles() { 0 } else { SHALLOW })?;
        if !self.is_done() {
            // The rest of the time is for a deeper search.
            let halfway =
                Instant::now() + self.deadline.saturating_duration_since(Instant::now()) * 2 / 3;
            _ = self.strengthen(&known, halfway);
        }
        let is_unsettled = self.verdicts.get(&Claim::Settles) == Some(&NO_SCRIPT);
        self.refute(&mut search, if is_unsettled { SHALLOW } else { DEEPEST })
    }

    fn with(&self, verdicts: &[Proof]) -> Vec<Claim> {
        self.verdicts.iter().filter(|it| verdicts.contains(it.1)).map(|it| *it.0).collect()
    }

    fn is_refuted(&self) -> bool {
        self.verdicts.values().any(|it| matches!(it, Proof::Refuted(_)))
    }

    fn is_done(&self) -> bool {
        self.stops_at_first && self.is_refuted() || self.with(&[OUT_OF_TIME, NO_SCRIPT]).is_empty()
    }

    /// Proves each of `claims` that no state within `invariant` can break.
    fn induce(&mut self, invariant: &[Clause], claims: &[Claim]) -> Result<(), OutOfTime> {
        let (of, ways): (Vec<_>, Vec<_>) =
            self.model.breaches.iter().filter(|it| claims.contains(&it.0)).cloned().unzip();
        // It holds after the scan too, and saying so spares the solver from finding that again.
        let after = invariant
            .iter()
            .map(|clause| clause.iter().map(|&lit| self.model.aig.next(lit)).collect());
        let known: Vec<Clause> = invariant.iter().cloned().chain(after).collect();
        let cannot = sat::unreachable(&self.model.aig, &known, &ways, self.deadline)?;
        for &claim in claims
            .iter()
            .filter(|&claim| of.iter().zip(&cannot).all(|(of, &cannot)| cannot || of != claim))
        {
            self.verdicts.insert(claim, Proof::Proved);
        }
        Ok(())
    }

    /// What the search finds is proved again from the start, so a fault in it cannot give a pass.
    fn strengthen(&mut self, known: &[Clause], deadline: Instant) -> Result<(), OutOfTime> {
        let (aig, broken) = (&self.model.aig, &self.model.broken);
        let lits = |claims: &[Claim]| Vec::from_iter(claims.iter().map(|claim| broken[claim]));
        let mut open = self.with(&[OUT_OF_TIME]);
        let known =
            &sat::inductive(aig, [known, &sat::mine(aig, &lits(&open))].concat(), deadline)?;
        self.induce(known, &open)?;
        open = self.with(&[OUT_OF_TIME]);
        let mut pdr = Pdr::new(aig, known, &lits(&open), deadline);
        while !open.is_empty() {
            match pdr.search(&lits(&open))? {
                Found::Reachable(at) => {
                    self.verdicts.insert(open[at], NO_SCRIPT);
                    if open.remove(at) == Claim::Settles {
                        break;
                    }
                }
                Found::Invariant(found) => {
                    let invariant =
                        sat::inductive(aig, [&known[..], &found].concat(), self.deadline)?;
                    return self.induce(&invariant, &open);
                }
            }
        }
        Ok(())
    }

    fn refute(&mut self, search: &mut Search<'_>, depth: usize) -> Result<(), OutOfTime> {
        // Once something is refuted, the others are given only a little longer.
        let mut depth = if self.is_refuted() { depth.min(search.depth + SHALLOW) } else { depth };
        while search.depth < depth && !self.is_done() {
            for (claim, refutation) in search.deepen(&self.with(&[OUT_OF_TIME, NO_SCRIPT]))? {
                self.verdicts.insert(claim, Proof::Refuted(refutation));
                depth = depth.min(search.depth + SHALLOW);
            }
        }
        Ok(())
    }
}
