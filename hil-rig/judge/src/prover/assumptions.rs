//! Finds which of a site's assumptions a safety rule rests on, by proving the rules without them.

use std::sync::Arc;

use vital_bench::Bench;
use vital_logic::Logic;
use vital_logic::microlok::Assumption;
use vital_plans::Hazard;
use vital_safety::Rule;

use super::model::Subject;
use super::{Aim, Budget, Hints, NO_SCRIPT, Proof, Verdicts, decide};

/// A unit that does not settle shuts down, and blocks are judged only by their indications.
const NEVER_WEIGHED: [Rule; 2] = [Rule::Settles, Rule::Blocks];
/// Non-vital logic is commonly trusted with these, as the other rules keep trains safe without them.
const NOT_VITAL: [Rule; 5] =
    [Rule::PowerUp, Rule::Request, Rule::FreshControl, Rule::Cutoff, Rule::Indication];

/// Weighs assumptions of one kind.
pub struct Scales<'a> {
    /// The plant at rest, with the inputs that make the assumptions untrue, or why it cannot get there.
    ready: Result<Bench, String>,
    budget: &'a Budget,
    ignored: Vec<Rule>,
    /// Assumptions of other kinds that no rule rests on alone. They are untrue throughout.
    pub untrue: Vec<&'a Assumption>,
}

impl<'a> Scales<'a> {
    pub fn new(unassuming: &Arc<Logic>, hazard: Hazard, budget: &'a Budget) -> Self {
        let mut ignored = Vec::from(NEVER_WEIGHED);
        if hazard == Hazard::NonVital {
            ignored.extend(NOT_VITAL);
        }
        let ready = Bench::ready(Arc::clone(unassuming)).map_err(|halt| halt.to_string());
        Self { ready, budget, ignored, untrue: Vec::new() }
    }

    /// Each assumption that cannot be done without, and what is then not shown.
    pub fn needed(&self, all: &[&'a Assumption]) -> Vec<(&'a Assumption, String)> {
        let Some(together) = self.harm(all) else { return Vec::new() };
        // A rule that is not proved anyway would hide whatever rests on an assumption.
        if let Some(harm) = self.harm(&[]) {
            let harm = format!("that cannot be weighed, as even without it {harm}");
            return all.iter().map(|&assumption| (assumption, harm.clone())).collect();
        }
        if let [only] = all {
            return vec![(only, together)];
        }
        let (mut needed, mut others) = (Vec::new(), Vec::new());
        for &assumption in all {
            match self.harm(&[assumption]) {
                Some(harm) => needed.push((assumption, harm)),
                None => others.push(assumption),
            }
        }
        // Several may do harm only together.
        let harm = match (needed.len(), others.len()) {
            (0, _) => Some(together),
            (_, 2..) => self.harm(&others),
            _ => None,
        };
        if let Some(harm) = harm {
            let harm = format!("with others of its kind, {harm}");
            needed.extend(others.into_iter().map(|assumption| (assumption, harm.clone())));
        }
        needed
    }

    /// What is not shown if these assumptions are untrue. `None` if every rule is still proved.
    fn harm(&self, doubted: &[&Assumption]) -> Option<String> {
        let verdicts = match &self.ready {
            Ok(ready) => self.prove(ready, &[doubted, &self.untrue].concat()),
            Err(why) => return Some(format!("that cannot be tried, as {why}")),
        };
        let unproved = verdicts.into_iter().filter(|(_, proof)| *proof != Proof::Proved);
        match unproved.min_by_key(|(_, proof)| *proof != NO_SCRIPT)? {
            (rule, proof) if proof == NO_SCRIPT => {
                Some(format!("the rule `{}` can be broken: {}", rule.name(), rule.claim().1))
            }
            _ => Some(format!("that is not shown to be safe, as {}", self.budget.limit_reached())),
        }
    }

    fn prove(&self, ready: &Bench, doubted: &[&Assumption]) -> Verdicts {
        let subject =
            Subject { doubted, ignored: &self.ignored, ..Subject::of(ready, self.budget) };
        decide(subject, Aim::FirstUnproved, &Hints::default()).verdicts
    }
}
