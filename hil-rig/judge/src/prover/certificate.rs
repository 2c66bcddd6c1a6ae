//! Turns guessed clauses into a proof. No rule of a model is called proved by any other way.

use std::collections::BTreeSet;

use vital_model_check::{
    Budget, Clause, InvariantFilter, Lit, OverBudget, induct, is_taken_in_pieces,
};
use vital_safety::Rule;

use super::model::Model;

/// An inductive invariant of one model, and the rules that it implies there.
#[derive(Default)]
pub(super) struct Certificate {
    pub(super) invariant: Vec<Clause>,
    pub(super) rules: BTreeSet<Rule>,
}

/// The ways in which a model might break some rules. The three lists are in the same order.
#[derive(Default)]
pub(super) struct Goals {
    /// The place of each among the model's breaches.
    pub(super) numbers: Vec<usize>,
    pub(super) rules: Vec<Rule>,
    pub(super) lits: Vec<Vec<Lit>>,
}

impl Goals {
    pub(super) fn of(model: &Model, rules: &BTreeSet<Rule>) -> Self {
        let mut goals = Self::default();
        for (at, breach) in model.breaches.iter().enumerate() {
            if breach.is_possible() && rules.contains(&breach.rule) {
                goals.numbers.push(at);
                goals.rules.push(breach.rule);
                goals.lits.push(breach.lits.clone());
            }
        }
        goals
    }
}

impl Certificate {
    /// Certifies those of the rules that some of the guesses imply.
    ///
    /// CaDiCaL has the last word, from the start, so no fault in a search can give a pass.
    pub(super) fn of(
        model: &mut Model,
        mut rules: BTreeSet<Rule>,
        mut guesses: Vec<Clause>,
        budget: &Budget,
    ) -> Result<Self, OverBudget> {
        // In a large graph, CaDiCaL is quicker to check every guess than the filter is to choose.
        if !guesses.is_empty() && !is_taken_in_pieces(&model.system) {
            guesses = choose(model, &mut rules, guesses, budget)?;
        }
        let goals = Goals::of(model, &rules);
        let (invariant, are_ruled_out) = induct(&model.system, vec![guesses], &goals.lits, budget)?;
        for (rule, is_ruled_out) in goals.rules.iter().zip(are_ruled_out) {
            if !is_ruled_out {
                rules.remove(rule);
            }
        }
        Ok(Self { invariant, rules })
    }
}

/// Keeps the rules that the guesses seem to prove, and returns the guesses that this takes.
fn choose(
    model: &mut Model,
    rules: &mut BTreeSet<Rule>,
    guesses: Vec<Clause>,
    budget: &Budget,
) -> Result<Vec<Clause>, OverBudget> {
    let goals = Goals::of(model, rules);
    let mut filter = InvariantFilter::new(&model.system, &goals.lits, guesses, budget);
    while let Some(unproved) = filter.prove(&mut model.system)? {
        let rule = goals.rules[unproved];
        rules.remove(&rule);
        for goal in (0..goals.rules.len()).filter(|&goal| goals.rules[goal] == rule) {
            filter.give_up(goal);
        }
    }
    Ok(filter.invariant())
}
