//! Finds an inductive invariant among candidate clauses, by a lazy form of the Houdini algorithm.
//!
//! The candidates are called guesses, as some are wrong. Each goal is shown unreachable on the
//! assumption that all the remaining guesses hold. The unsat core says which guesses that proof used,
//! and each of those must in turn be shown to hold after a step. A guess that does not is dropped, and
//! every proof that used it is made again. When nothing is left to prove, the guesses that were used
//! are an inductive invariant. Guesses that no proof used are never checked, which saves most of the work.

use rustc_hash::FxHashMap;

use super::cubes::{self, State};
use super::{Budget, Clause, Literal, OverBudget, SparseSolver, System};
use crate::{Aig, Lit};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    /// A guess that no proof has used.
    Idle,
    Waiting,
    Proved,
    Fallen,
}

enum Claim {
    /// A bad state: these literals are never all true.
    Goal(Vec<Lit>),
    Guess(Clause),
    /// An input that is assumed false. [`InvariantFilter::survives`] lifts the assumption.
    Off(Lit),
}

/// A solver, with an activation literal for each claim, by which the claim is assumed or dropped.
#[derive(Clone)]
struct Context {
    solver: SparseSolver,
    settings: Vec<(Literal, usize)>,
    claims: FxHashMap<Literal, usize>,
    /// How many of the claims have been added to the solver.
    told: usize,
    /// Whether any claim has been added, dropped or restored since the activation literals were set.
    is_stale: bool,
}

pub struct InvariantFilter {
    latches: Vec<Lit>,
    /// The first solver allows every state and input, for goals that must hold in them all. The second,
    /// at [`STEP`], also assumes `can_happen`, for queries about a step that the plant can take.
    contexts: [Context; 2],
    /// The goals come first.
    claims: Vec<Claim>,
    standings: Vec<Standing>,
    /// For each claim, the claims whose proofs have used it.
    users: Vec<Vec<usize>>,
    /// For each latch, guesses that are true as long as it is not set. Each guess is listed once.
    by_latch: FxHashMap<Lit, Vec<usize>>,
    waiting: Vec<usize>,
    /// The claims that have fallen in this round.
    fallen: Vec<usize>,
}

const STEP: usize = 1;

impl InvariantFilter {
    /// Each goal is some literals that are all true, and each guess is a clause of latches.
    pub fn new(system: &System, goals: &[Vec<Lit>], guesses: Vec<Clause>, budget: &Budget) -> Self {
        let (aig, mut solver) = (&system.aig, SparseSolver::new(budget));
        system.tell(&mut solver);
        let (settings, claims) = (Vec::new(), FxHashMap::default());
        let any = Context { solver, settings, claims, told: 0, is_stale: false };
        let (mut step, latches) = (any.clone(), aig.latches());
        step.solver.insist(aig, &[aig.can_happen]);
        // The gates are added now, as adding one later makes the solver assume every activation literal again.
        step.solver
            .literals(aig, latches.iter().map(|&latch| aig.next(latch)).chain(goals.concat()));
        let mut filter = Self {
            latches,
            contexts: [any, step],
            claims: Vec::new(),
            standings: Vec::new(),
            users: Vec::new(),
            by_latch: FxHashMap::default(),
            waiting: Vec::from_iter((0..goals.len()).rev()),
            fallen: Vec::new(),
        };
        goals.iter().for_each(|goal| filter.add(Claim::Goal(goal.clone()), Standing::Waiting));
        for guess in guesses {
            // Every latch starts false, so a guess with no inverted literal is false at the start.
            let Some(&unset) = guess.iter().find(|lit| lit.is_inverted()) else { continue };
            filter.by_latch.entry(!unset).or_default().push(filter.claims.len());
            filter.add(Claim::Guess(guess), Standing::Idle);
        }
        filter
    }

    fn add(&mut self, claim: Claim, standing: Standing) {
        self.claims.push(claim);
        self.standings.push(standing);
        self.users.push(Vec::new());
    }

    /// Goes on until all is proved, or until it returns a goal that it cannot prove.
    pub fn prove(&mut self, system: &mut System) -> Result<Option<usize>, OverBudget> {
        while let Some(at) = self.next() {
            let Some(context) = self.try_claim(system, at, &[])? else { continue };
            let solvers = self.contexts.each_mut().map(|it| &mut it.solver);
            if system.forbid_cycle(None, context, solvers) {
                continue;
            } else if let Claim::Goal(_) = self.claims[at] {
                self.give_up(at);
                return Ok(Some(at));
            } else {
                let (aig, solver) = (&system.aig, &self.contexts[context].solver);
                self.drop_guesses(&cubes::state(aig, solver, &self.latches, |it| aig.next(it)));
            }
        }
        Ok(None)
    }

    /// Proves a claim where all of `assumed` are true, or returns the context whose solver has a counterexample.
    fn try_claim(
        &mut self,
        system: &System,
        at: usize,
        assumed: &[Lit],
    ) -> Result<Option<usize>, OverBudget> {
        let (breach, context) = self.breach(system, at);
        let solver = self.solver(&system.aig, context);
        let breach = solver.literals(&system.aig, assumed.iter().copied().chain(breach));
        if solver.solve(&breach)? {
            return Ok(Some(context));
        }
        self.note_proof(context, at);
        Ok(None)
    }

    /// The next claim to prove. Dropped guesses are deactivated only when no claim is waiting, because
    /// each change of the activation literals is slow.
    fn next(&mut self) -> Option<usize> {
        loop {
            match self.waiting.last() {
                Some(&at) if self.standings[at] == Standing::Waiting => return Some(at),
                Some(_) => _ = self.waiting.pop(),
                None if self.fallen.is_empty() => return None,
                None => {
                    self.contexts.iter_mut().for_each(|context| context.is_stale = true);
                    for claim in std::mem::take(&mut self.fallen) {
                        // The claim that used this guess first is the likeliest to fall with it, so it is
                        // tried first. Later ones may only have reused a clause that was learnt then.
                        for user in self.users[claim].clone().into_iter().rev() {
                            self.await_proof(user, Standing::Proved);
                        }
                    }
                }
            }
        }
    }

    /// The literals that are all true where the claim is false, and which solver to ask about them.
    fn breach(&self, system: &System, at: usize) -> (Vec<Lit>, usize) {
        let aig = &system.aig;
        match &self.claims[at] {
            Claim::Goal(lits) => (lits.clone(), usize::from(system.is_step(lits))),
            Claim::Guess(clause) => (clause.iter().map(|&lit| !aig.next(lit)).collect(), STEP),
            Claim::Off(_) => unreachable!("it is never waiting"),
        }
    }

    /// The context's solver, brought up to date with the claims.
    fn solver(&mut self, aig: &Aig, context: usize) -> &mut SparseSolver {
        let Context { solver, settings, claims, told, is_stale } = &mut self.contexts[context];
        for at in std::mem::replace(told, self.claims.len())..self.claims.len() {
            let setting = match &self.claims[at] {
                Claim::Goal(_) => continue,
                Claim::Off(input) => solver.literal(aig, !*input),
                Claim::Guess(clause) => {
                    let (clause, is_off) =
                        (solver.literals(aig, clause.iter().copied()), solver.variable());
                    solver.add(clause.into_iter().chain([is_off]));
                    !is_off
                }
            };
            settings.push((setting, at));
            claims.insert(setting, at);
            *is_stale = true;
        }
        if std::mem::take(is_stale) {
            let stands = |at: usize| self.standings[at] != Standing::Fallen;
            solver.set(settings.iter().map(|&(holds, at)| if stands(at) { holds } else { !holds }));
        }
        solver
    }

    fn await_proof(&mut self, claim: usize, from: Standing) {
        if self.standings[claim] == from {
            self.standings[claim] = Standing::Waiting;
            self.waiting.push(claim);
        }
    }

    fn note_proof(&mut self, context: usize, at: usize) {
        self.standings[at] = Standing::Proved;
        let Context { solver, claims, .. } = &self.contexts[context];
        for used in Vec::from_iter(solver.core().iter().filter_map(|lit| claims.get(lit).copied()))
        {
            self.users[used].push(at);
            self.await_proof(used, Standing::Idle);
        }
    }

    /// Drops each guess that is false in this state.
    fn drop_guesses(&mut self, state: &State) {
        let first = self.fallen.len();
        for &at in state.iter().filter_map(|latch| self.by_latch.get(latch)).flatten() {
            if self.standings[at] != Standing::Fallen
                && let Claim::Guess(clause) = &self.claims[at]
                && !clause.iter().any(|&lit| cubes::holds(lit, state))
            {
                self.standings[at] = Standing::Fallen;
                self.fallen.push(at);
            }
        }
        self.fallen[first..].sort_unstable();
    }

    /// Has every guess proved, whether or not it is used.
    pub fn want_all(&mut self) {
        (0..self.claims.len()).rev().for_each(|at| self.await_proof(at, Standing::Idle));
    }

    /// Stops trying to prove a goal.
    pub fn give_up(&mut self, goal: usize) {
        self.standings[goal] = Standing::Fallen;
    }

    /// The guesses that have been proved. Once nothing is left to prove, they are inductive.
    pub fn invariant(&self) -> Vec<Clause> {
        let proved = |(claim, &standing): (&Claim, &Standing)| match claim {
            Claim::Guess(clause) if standing == Standing::Proved => Some(clause.clone()),
            _ => None,
        };
        self.claims.iter().zip(&self.standings).filter_map(proved).collect()
    }

    /// Assumes these inputs false. Each becomes a claim, numbered in order from the number that is returned.
    pub fn hold_off(&mut self, inputs: &[Lit]) -> usize {
        inputs.iter().for_each(|&input| self.add(Claim::Off(input), Standing::Proved));
        self.claims.len() - inputs.len()
    }

    /// How many proofs have used the assumption that this input is false.
    pub fn uses(&self, input: usize) -> usize {
        self.users[input].len()
    }

    /// Whether every goal is still unreachable with this input true. The filter is left as it was.
    ///
    /// The input must change nothing in a step unless all of `matters` are true. Each claim is already
    /// proved for those other steps, and to assume `matters` makes most of the proofs trivial.
    pub fn survives(
        &mut self,
        system: &mut System,
        input: usize,
        matters: &[Lit],
        budget: &Budget,
    ) -> bool {
        let standings = self.standings.clone();
        let users = Vec::from_iter(self.users.iter().map(Vec::len));
        for context in &mut self.contexts {
            (context.solver.budget, context.is_stale) = (budget.clone(), true);
        }
        self.standings[input] = Standing::Fallen;
        let survives = matches!(self.prove_where(system, input, matters), Ok(true))
            && matches!(self.prove(system), Ok(None));
        self.standings = standings;
        self.users.iter_mut().zip(users).for_each(|(users, count)| users.truncate(count));
        self.waiting.clear();
        self.fallen.clear();
        survives
    }

    /// Proves each user of the input again, for the steps in which all of `matters` are true. One that
    /// fails is left waiting for a whole proof. Returns false if that is a goal.
    fn prove_where(
        &mut self,
        system: &System,
        input: usize,
        matters: &[Lit],
    ) -> Result<bool, OverBudget> {
        let mut users = self.users[input].clone();
        users.sort_unstable();
        users.dedup();
        users.retain(|&at| self.standings[at] == Standing::Proved);
        for at in users {
            if self.try_claim(system, at, matters)?.is_none() {
                continue;
            }
            if let Claim::Goal(_) = self.claims[at] {
                return Ok(false);
            }
            self.await_proof(at, Standing::Proved);
        }
        Ok(true)
    }
}
