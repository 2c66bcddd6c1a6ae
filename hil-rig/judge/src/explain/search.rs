//! Looks for the changes that mend one failure, and ranks their equations.

use rayon::prelude::*;
use vital_bench::script::Finding;

use super::edit::{Change, Edit, Editor, Spot, Tweak};
use super::states::{Columns, SpotColumns};
use super::{Case, Explainer, Lead, Progress, nearness, progress};

/// The work is bounded by counts and not by time, so that every machine names the same equations.
const MOST_EQUATIONS: usize = 160;
const MOST_TRIES: usize = 1500;
/// A program with more relays than this gets fewer tries in proportion.
const USUAL_RELAYS: usize = 250;
/// How many other failures each change is held against, and how many are run with every test.
const MOST_OTHERS: usize = 6;
const MOST_CHECKS: usize = 24;
const MOST_LEADS: usize = 5;

pub(super) struct Search<'a> {
    explainer: &'a Explainer<'a>,
    case: &'a Case,
    finding: &'a Finding,
    others: Vec<&'a Case>,
}

/// The states of the failure, of each other failure, and of the tests that pass.
struct Evidence {
    failed: Columns,
    others: Vec<Columns>,
    sound: Columns,
}

enum Draft<'a> {
    Part(&'a Spot<'a>, Tweak),
    Whole(&'a Edit),
}

/// What is known of a change before it is run.
#[derive(Clone, Copy)]
struct Promise {
    rarity: u32,
    /// In how many of the other failures it would change nothing.
    idle: usize,
    /// In how many states of the tests that pass it would change something.
    disturbs: u32,
    distance: usize,
}

impl Promise {
    /// A change that disturbs many times as much is as unlikely as one of the next rarer kind.
    fn doubt(&self) -> u32 {
        self.rarity * 2 + (self.disturbs + 1).ilog(6)
    }

    /// Failures mostly have one cause, so a change that has no part in the others is tried later. One
    /// that disturbs much is put back only a little: a wrong relay may stand wrong all day, and do no harm.
    fn delay(&self) -> u32 {
        self.doubt().min(self.rarity * 2 + 2) + 2 * self.idle as u32
    }
}

impl Evidence {
    /// The most promising of the changes to one equation that could have a part in the failure, in order.
    fn weigh<'a>(&self, editor: &'a Editor<'_>, distance: usize) -> Vec<(Draft<'a>, Promise)> {
        // A scan that never ends leaves no states.
        let is_tried_anyway = |rarity| distance == 0 && rarity < 2;
        let mut drafts = Vec::new();
        for spot in &editor.spots {
            let (failed, sound) = (self.failed.at(spot), self.sound.at(spot));
            let others = Vec::from_iter(self.others.iter().map(|states| states.at(spot)));
            for &(tweak, rarity) in &spot.tweaks {
                let acts_in =
                    |states: &SpotColumns<'_>| is_tried_anyway(rarity) || states.shows(tweak);
                if acts_in(&failed) {
                    let idle = others.iter().filter(|states| !acts_in(states)).count();
                    let disturbs = sound.count_differences(tweak);
                    drafts.push((
                        Draft::Part(spot, tweak),
                        Promise { rarity, idle, disturbs, distance },
                    ));
                }
            }
        }
        for edit in &editor.edits {
            let (circuits, rarity) = ([editor.own, &edit.circuit], edit.rarity);
            // A timer or a restart is not in the states.
            let is_unseen = edit.circuit == *editor.own || is_tried_anyway(rarity);
            let acts_in = |states: &Columns| is_unseen || states.count_differences(circuits) > 0;
            if acts_in(&self.failed) {
                let idle = self.others.iter().filter(|states| !acts_in(states)).count();
                let disturbs = self.sound.count_differences(circuits);
                drafts.push((Draft::Whole(edit), Promise { rarity, idle, disturbs, distance }));
            }
        }
        drafts.sort_by_cached_key(|(_, promise)| promise.delay());
        drafts.truncate(MOST_TRIES / 8);
        drafts.shrink_to_fit();
        drafts
    }
}

impl<'a> Search<'a> {
    pub(super) fn new(explainer: &'a Explainer<'a>, case: &'a Case, finding: &'a Finding) -> Self {
        let failing = explainer.failing.iter();
        let others =
            failing.step_by(explainer.failing.len().div_ceil(MOST_OTHERS).max(1)).collect();
        Self { explainer, case, finding, others }
    }

    /// One for each of the likeliest equations, in order.
    pub(super) fn leads(&self) -> Vec<Lead> {
        let Explainer { logic, origin, .. } = *self.explainer;
        let mut near = nearness::equations(logic, origin, self.finding);
        near.truncate(MOST_EQUATIONS);
        let try_out = |(edit, promise)| Some((self.try_out(edit)?, promise));
        let mut tried: Vec<_> =
            self.candidates(&near).into_par_iter().filter_map(try_out).collect();
        tried.sort_by_key(|(lead, it)| {
            (!lead.mends, lead.leaves, it.doubt(), it.disturbs, it.distance)
        });

        let mut leads = Vec::<Lead>::new();
        let (mut checks, mut spoilers) = (0, Vec::new());
        for (mut lead, _) in tried {
            let is_known = leads.iter().any(|known| known.edit.equation == lead.edit.equation);
            if is_known || leads.len() == MOST_LEADS {
                continue;
            }
            checks += 1;
            match checks <= MOST_CHECKS && lead.mends && self.check(&mut lead) {
                true => leads.push(lead),
                false => spoilers.push(lead),
            }
        }
        leads.sort_by_key(|lead| lead.leaves);
        // With nothing better, the equations next to the failure are where to start reading.
        let unchanged = near.iter().map(|&(equation, _)| {
            let circuit = origin.program.equations[equation].expression.clone();
            let edit = Edit { equation, change: Change::Regrouped, circuit, rarity: 0 };
            Lead { edit, mends: false, helps: false, leaves: 0 }
        });
        for lead in spoilers.into_iter().chain(unchanged.take(MOST_LEADS)) {
            if leads.iter().all(|known| known.edit.equation != lead.edit.equation) {
                leads.push(lead);
            }
        }
        leads.truncate(MOST_LEADS);
        for lead in leads.iter_mut().filter(|lead| lead.helps) {
            lead.helps = self.explainer.is_harmless(&lead.edit, self.case);
        }
        leads
    }

    /// The equations take turns, so that none is left untried.
    fn candidates(&self, near: &[(usize, usize)]) -> Vec<(Edit, Promise)> {
        let Explainer { logic, origin, .. } = *self.explainer;
        let evidence = Evidence {
            failed: self.case.states.columns(origin),
            others: self.others.iter().map(|case| case.states.columns(origin)).collect(),
            sound: self.explainer.sound_states.columns(origin),
        };
        let near = near.par_iter().filter(|_| !self.explainer.budget.is_late());
        let editors: Vec<_> = near
            .map(|&(equation, distance)| (Editor::new(logic, origin, equation), distance))
            .collect();
        let mut drafts: Vec<_> = editors
            .par_iter()
            .flat_map_iter(|(editor, distance)| {
                evidence.weigh(editor, *distance).into_iter().enumerate()
            })
            .collect();
        drafts
            .sort_by_key(|(turn, (_, it))| (it.delay() + (*turn as u32 + 1).ilog2(), it.distance));
        let tries = MOST_TRIES * USUAL_RELAYS / logic.circuits().relays().len().max(USUAL_RELAYS);
        let edit = |(_, (draft, promise)): (usize, (Draft<'_>, Promise))| match draft {
            Draft::Part(spot, tweak) => (spot.edit(tweak, promise.rarity), promise),
            Draft::Whole(edit) => (edit.clone(), promise),
        };
        drafts.into_iter().take(tries).map(edit).collect()
    }

    /// `None` if the change gets the failure no further.
    fn try_out(&self, edit: Edit) -> Option<Lead> {
        let mended = self.explainer.mended(&edit)?;
        let reached = progress(&mut mended.clone(), &self.case.steps);
        let still_fails = |case: &&&Case| !self.explainer.passes(&mended, &case.steps);
        let mends = reached == Progress::Passed;
        let leaves = if mends { self.others.iter().filter(still_fails).count() } else { 0 };
        (reached > self.case.progress).then_some(Lead { edit, mends, helps: true, leaves })
    }

    /// Runs every test with the change. Returns whether those that passed still do.
    fn check(&self, lead: &mut Lead) -> bool {
        let Some(mended) = self.explainer.mended(&lead.edit) else { return false };
        let fails = |steps: &[_]| !self.explainer.passes(&mended, steps);
        let spoils = self.explainer.passing.par_iter().any(|steps| fails(steps));
        if !spoils {
            lead.leaves =
                self.explainer.failing.par_iter().filter(|case| fails(&case.steps)).count();
        }
        !spoils
    }
}
