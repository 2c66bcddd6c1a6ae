//! An incremental SAT solver for many small queries about one large graph.
//!
//! A general solver gives every variable a value, so each answer costs as much as the plant is large.
//! Here each variable has a value at rest, and keeps it unless something forces it off. A query
//! about one signal then costs only what it disturbs. The rest is conflict-driven clause learning.
//!
//! Every variable is false at rest. So a clause is true by default until all its negative literals
//! are false, and only then does it ask for a decision.

mod agenda;
mod clauses;
mod gates;
mod learning;
#[cfg(test)]
mod tests;
mod trail;

use std::ops::Not;

use self::agenda::Agenda;
use self::clauses::{Clauses, Kind};
use self::trail::Trail;
use super::{Budget, OverBudget};

/// The search starts afresh after this many conflicts, and then after ever more.
const FIRST_RESTART: usize = 100;

/// The work that is counted for each literal whose consequences are drawn.
const LITERAL_WORK: u64 = 8;

/// A variable, or its inverse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Literal(u32);

impl Literal {
    fn of(variable: usize) -> Self {
        Self((variable as u32) << 1)
    }

    fn variable(self) -> usize {
        (self.0 >> 1) as usize
    }

    fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether it is true at rest.
    fn is_at_rest(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone)]
pub struct SparseSolver {
    /// The literal of each node of the graph that has one.
    nodes: Vec<Option<Literal>>,
    clauses: Clauses,
    trail: Trail,
    agenda: Agenda,
    /// What every query assumes. These are the first level of the trail.
    settings: Vec<Literal>,
    /// What the last query assumed, a level each. The next keeps those that it shares.
    assumed: Vec<Literal>,
    /// The assumptions and settings that refuted the last query.
    core: Vec<Literal>,
    /// Whether the clauses contradict one another, whatever is assumed.
    is_unsat: bool,
    is_seen: Vec<bool>,
    pub budget: Budget,
    /// The work since the budget was last drawn on.
    work: u64,
}

impl SparseSolver {
    pub fn new(budget: &Budget) -> Self {
        Self {
            nodes: Vec::new(),
            clauses: Clauses::default(),
            trail: Trail::default(),
            agenda: Agenda::default(),
            settings: Vec::new(),
            assumed: Vec::new(),
            core: Vec::new(),
            is_unsat: false,
            is_seen: Vec::new(),
            budget: budget.clone(),
            work: 0,
        }
    }

    /// A new variable, which is false at rest.
    pub fn variable(&mut self) -> Literal {
        self.ranked(0)
    }

    /// A new variable. Variables of a lower rank are decided first.
    fn ranked(&mut self, rank: usize) -> Literal {
        self.is_seen.push(false);
        self.clauses.grow();
        self.trail.grow();
        self.agenda.grow(rank as u32);
        Literal::of(self.is_seen.len() - 1)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Literal>) {
        self.attach(clause.into_iter().collect(), Kind::Given);
    }

    /// Makes every later query assume these. They are propagated once, and not for each query.
    pub fn set(&mut self, settings: impl IntoIterator<Item = Literal>) {
        self.back_to(0);
        self.settings = settings.into_iter().collect();
    }

    /// Whether all of `assumed` can be true. What many queries share should come first.
    pub fn solve(&mut self, assumed: &[Literal]) -> Result<bool, OverBudget> {
        self.assume(assumed.to_vec());
        self.search()
    }

    /// Solves under `shared` and then `assumed`, with a temporary clause for this query alone.
    pub fn solve_with(
        &mut self,
        shared: &[Literal],
        clause: impl IntoIterator<Item = Literal>,
        assumed: &[Literal],
    ) -> Result<bool, OverBudget> {
        let is_on = self.variable();
        // The new variable comes last, so that the next query keeps what it shares of `assumed`.
        self.assume([shared, assumed, &[is_on]].concat());
        let first = self.clauses.end();
        self.add(clause.into_iter().chain([!is_on]));
        let answer = self.search();
        self.clauses.retire(first, !is_on);
        answer
    }

    /// In the solution to the last query.
    pub fn is_true(&self, lit: Literal) -> bool {
        self.trail.is_true(lit) || lit.is_at_rest() && !self.trail.is_false(lit)
    }

    /// The assumptions and settings that were enough to refute the last query, in order.
    pub fn core(&self) -> &[Literal] {
        &self.core
    }

    fn assume(&mut self, assumed: Vec<Literal>) {
        if self.clauses.is_crowded() {
            self.tidy();
        }
        self.agenda.begin_question();
        let shared = self.assumed.iter().zip(&assumed).take_while(|(old, new)| old == new).count();
        self.back_to(shared + 1);
        self.assumed = assumed;
    }

    fn back_to(&mut self, level: usize) {
        if level < self.trail.level() {
            self.agenda.back_to(level);
            self.trail.back_to(level, |variable| self.agenda.free(variable));
        }
    }

    fn open_level(&mut self) {
        self.trail.open_level();
        self.agenda.open_level();
    }

    fn search(&mut self) -> Result<bool, OverBudget> {
        let (mut conflicts, mut restart) = (0, 0);
        self.core.clear();
        while !self.is_unsat {
            if let Some(conflict) = self.propagate() {
                if self.trail.level() <= 1 {
                    self.find_core(self.clauses.lits(conflict).to_vec(), None);
                    self.is_unsat = self.trail.level() == 0;
                    self.back_to(0);
                    return Ok(false);
                }
                self.learn(conflict);
                conflicts += 1;
                continue;
            }
            if conflicts >= restart {
                self.budget.spend(std::mem::take(&mut self.work))?;
                restart = conflicts + FIRST_RESTART + conflicts / 10;
                self.back_to(self.assumed.len() + 1);
            }
            self.find_needs();
            let level = self.trail.level();
            if level == 0 {
                self.open_level();
                if !(0..self.settings.len()).all(|at| self.decide(self.settings[at])) {
                    self.back_to(0);
                    return Ok(false);
                }
            } else if let Some(&assumed) = self.assumed.get(level - 1) {
                self.open_level();
                if !self.decide(assumed) {
                    self.back_to(level);
                    return Ok(false);
                }
            } else if let Some(variable) = self.agenda.next(|variable| self.trail.is_free(variable))
            {
                self.open_level();
                self.decide(!Literal::of(variable));
            } else {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns false, and finds the core, if the literal is already false.
    fn decide(&mut self, lit: Literal) -> bool {
        if self.trail.is_false(lit) {
            self.find_core(vec![lit], Some(lit));
            return false;
        }
        if !self.trail.is_true(lit) {
            self.trail.assign(lit, None);
        }
        true
    }
}
