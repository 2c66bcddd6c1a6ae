//! Proves that no logic which keeps the requirements can bring a train to harm.
//!
//! The trains are those of [`vital_accidents`], with every output free. The requirements are drawn over
//! them, and each breach is forbidden. No circuit of any logic is in this model.

mod clock;
mod guesses;
mod replay;
mod story;

use std::collections::HashSet;

use vital_accidents::Railroad;
use vital_bench::Bench;
use vital_model_check::{Aig, Budget, Clause, Lit, Node, OverBudget, System, Unrolling, induct};
use vital_plans::Plan;
use vital_plans::practice::Traffic;
use vital_plant::io::Levels;
use vital_safety::{Freed, Links, Requirements, Rule, Standard, View};

use self::clock::TrainClock;
use self::story::Story;
use crate::shrink::Scenario;

/// The rules that keep trains from harm. The others are asked for by Part 236, the plan or its practice.
pub const NEEDED_RULES: [Rule; 13] = [
    Rule::NoConflict,
    Rule::Lined,
    Rule::TracksClear,
    Rule::Opposing,
    Rule::Aspect,
    Rule::DetectorLocking,
    Rule::TimeLocking(Freed::Switch),
    Rule::RouteLocking(Freed::Switch),
    Rule::LossOfShunt(Freed::Switch),
    Rule::Traffic,
    Rule::Line,
    Rule::Unlock,
    Rule::Correspondence,
];

/// An accident takes few scans when the logic does its worst.
const DEEPEST: usize = 14;
/// Abstract trains can do more than simulated ones, so several of their runs are tried.
const MOST_REPLAYS: usize = 100;
/// A longer run to one accident is mostly the same run, so the other accidents get their turn.
const REPLAYS_OF_EACH: usize = 6;

pub struct AccidentModel {
    pub(super) system: System,
    railroad: Railroad,
    rules: Vec<Rule>,
    /// In tiers, of which each is a lemma for the next.
    guesses: Vec<Vec<Clause>>,
}

/// What the requirements were found to be worth.
#[derive(Debug)]
pub enum Sufficiency {
    /// With an inductive invariant that rules every accident out.
    Enough(Vec<Clause>),
    /// They allow this accident. The run forces the logic's outputs, keeps the rules, and brings
    /// simulated trains to it.
    Allows(String, Scenario),
    /// This accident is not ruled out, and no run of simulated trains was found that leads to it.
    Open(String),
}

impl AccidentModel {
    /// The logic is any that keeps these `rules`, by this standard, and starts as it is `at_rest`.
    pub fn new(plan: &Plan, standard: Standard, at_rest: &Levels, rules: &[Rule]) -> Self {
        // The trains count no time, so what holds with the plan's loss of shunt holds with a longer one.
        let loss_of_shunt = plan.tracks.iter().map(|track| track.loss_of_shunt).collect();
        let standard = Standard { links: Links::default(), loss_of_shunt, ..standard };
        let is_coded = !standard.is_built_in && plan.practice.traffic == Traffic::Coded;
        let mut aig = Aig::default();
        let mut railroad = Railroad::draw(plan, at_rest, is_coded, &mut aig);
        let (now, before) = (railroad.now.clone(), railroad.before.clone());
        let view = View { now, before, at_rest, is_first_scan: Lit::FALSE };
        let mut clock = TrainClock::new(plan, &railroad);
        let requirements = Requirements::draw(plan, &standard, view, &mut aig, &mut clock);

        let mut links = clock.guesses;
        links.extend(guesses::links(plan, &railroad, &requirements));
        links.append(&mut railroad.guesses);
        let lemmas = guesses::lit_routes(plan, &railroad, &requirements, &mut aig);
        let [definitions, denials] =
            [&mut railroad.definitions, &mut railroad.denials].map(std::mem::take);
        let guesses = [lemmas, links, definitions, denials].map(|mut tier| {
            tier.sort_by_key(|&(near, _)| near);
            Vec::from_iter(tier.into_iter().map(|(_, clause)| clause))
        });
        railroad.accidents.sort_by_key(|accident| accident.near);

        let outputs = HashSet::from_iter(railroad.outputs.iter().map(|(_, lit)| lit.node()));
        let mut system = System::new(aig, Vec::new(), Vec::new(), Vec::new());
        for breach in requirements.breaches.iter().filter(|it| rules.contains(&it.rule.principle()))
        {
            let is_broken = system.aig.all(&breach.lits);
            let anchors = outputs_behind(&system.aig, breach.lits[0], &outputs);
            system.assume_near(!is_broken, &anchors);
        }
        Self { system, railroad, rules: rules.into(), guesses: guesses.into() }
    }

    /// `ready` is the plant at rest, on which a counterexample is replayed.
    pub fn prove(&self, ready: &Bench, budget: &Budget) -> Result<Sufficiency, OverBudget> {
        let accidents = &self.railroad.accidents;
        let goals = Vec::from_iter(accidents.iter().map(|accident| accident.lits.clone()));
        let (invariant, are_ruled_out) =
            induct(&self.system, self.guesses.clone(), &goals, budget)?;
        let open = Vec::from_iter((0..goals.len()).filter(|&at| !are_ruled_out[at]));
        let Some(&first) = open.first() else { return Ok(Sufficiency::Enough(invariant)) };

        let mut system = self.system.clone();
        let each = Vec::from_iter(open.iter().map(|&at| system.aig.all(&goals[at])));
        let calm = story::calm(&self.railroad, &mut system.aig);
        let aig = system.aig.clone();
        let ready = ready.clone().heeding_only(&self.rules);
        let mut unrolling = Unrolling::new(system, budget);
        let mut replays = vec![0; goals.len()];
        for _ in 0..DEEPEST {
            let last = unrolling.extend();
            let wished = (0..=last).flat_map(|step| calm.iter().map(move |&lit| (step, lit)));
            let wished = Vec::from_iter(wished);
            for (&at, &happens) in open.iter().zip(&each) {
                let is_spent =
                    replays[at] == REPLAYS_OF_EACH || replays.iter().sum::<usize>() == MOST_REPLAYS;
                if is_spent || !unrolling.find(&[(last, happens)], &wished)? {
                    continue;
                }
                replays[at] += 1;
                let story = Story { railroad: &self.railroad, aig: &aig, run: &unrolling, last };
                if let Some((run, seen)) =
                    replay::replay(&ready, &story.scenes(&ready, &accidents[at]))
                {
                    return Ok(Sufficiency::Allows(seen, run));
                }
            }
        }
        Ok(Sufficiency::Open(accidents[first].words.clone()))
    }

    /// The system, with one literal that is true in any accident.
    pub(super) fn with_any_accident(&self) -> (System, Lit) {
        let mut system = self.system.clone();
        let each =
            Vec::from_iter(self.railroad.accidents.iter().map(|it| system.aig.all(&it.lits)));
        let any = system.aig.any(&each);
        (system, any)
    }
}

/// The outputs that a literal depends on within one scan. A breach matters wherever one of those does.
fn outputs_behind(aig: &Aig, lit: Lit, outputs: &HashSet<usize>) -> Vec<Lit> {
    let (mut found, mut seen, mut next) = (Vec::new(), HashSet::new(), vec![lit]);
    while let Some(lit) = next.pop() {
        match aig.nodes[lit.node()] {
            _ if !seen.insert(lit.node()) => {}
            Node::And(one, other) => next.extend([one, other]),
            _ if outputs.contains(&lit.node()) => found.push(lit),
            _ => {}
        }
    }
    found
}
