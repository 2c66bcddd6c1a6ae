//! Shares the budget of a proof among its searches. Work is counted and never timed, so that a verdict
//! does not depend on the machine.

use vital_model_check::{Budget, OverBudget};

/// A round is given this much work, and a share of all that has been spent, so that little is lost when
/// one search ends early in a round and waits for the others.
const LEAST_ROUND: u64 = 2_000_000;
const ROUND_SHARE: u64 = 8;
/// Most true rules are proved with less work than this. Until it is spent, nothing else is done.
const HEAD_START: u64 = 150_000_000;
/// One refutation is a verdict. The other rules then get only this share of the effort.
const SHARE_AFTER_REFUTATION: u64 = 100;

pub(super) struct Schedule<'a> {
    budget: &'a Budget,
    /// No round is begun once this much of the budget is spent.
    ends_at: u64,
}

impl<'a> Schedule<'a> {
    pub(super) fn new(budget: &'a Budget) -> Self {
        Self { budget, ends_at: u64::MAX }
    }

    /// Leaves only a little more work, as a rule has been refuted.
    pub(super) fn end_soon(&mut self) {
        let end = self.budget.spent().saturating_add(self.budget.most() / SHARE_AFTER_REFUTATION);
        self.ends_at = self.ends_at.min(end);
    }

    pub(super) fn is_over(&self) -> bool {
        self.budget.spent() >= self.ends_at
    }

    /// Whether the search for an invariant has used up its head start.
    pub(super) fn is_slow(&self) -> bool {
        self.budget.spent() > HEAD_START.min(self.budget.most() / 4)
    }

    /// How much may have been spent when a search for an invariant that begins now ends. The last third
    /// of the work is for the search for a script, and for other models.
    pub(super) fn end_of_invariants(&self) -> u64 {
        let spent = self.budget.spent();
        spent + self.budget.most().saturating_sub(spent) / 3 * 2
    }

    /// The same for a search for a script, if another model is waiting for its turn.
    pub(super) fn end_of_turn(&self) -> u64 {
        self.budget.spent().saturating_mul(2).max(HEAD_START)
    }

    /// The work for each search in the next round.
    pub(super) fn next_round(&self) -> Result<u64, OverBudget> {
        let budget = self.budget;
        budget.spend(1)?;
        let left = budget.most().min(self.ends_at).saturating_sub(budget.spent());
        Ok((budget.spent() / ROUND_SHARE).min(left) + LEAST_ROUND)
    }
}
