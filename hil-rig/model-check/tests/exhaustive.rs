//! Holds the checks that run on CaDiCaL to plain evaluation, on machines so small that every state and
//! every input can be tried. Each gate is asked about, including those that a solver merges into their reader.

use std::collections::BTreeSet;
use std::ops::Range;

use fastrand::Rng;
use vital_model_check::{
    Aig, Budget, Clause, Limits, Lit, Node, System, Unrolling, induct, is_taken_in_pieces,
};

const LATCHES: usize = 4;
const INPUTS: usize = 3;
const STATES: Range<usize> = 0..1 << LATCHES;

/// A run of a graph's nodes that reads no others. The latches come first, and then the inputs.
struct Machine(Range<usize>);

impl Machine {
    fn add(aig: &mut Aig, random: &mut Rng) -> Self {
        let first = aig.nodes.len();
        let latches = Vec::from_iter((0..LATCHES).map(|_| aig.latch(false)));
        (0..INPUTS).for_each(|_| _ = aig.input());
        let mut any = |aig: &Aig| Lit::of(random.usize(first..aig.nodes.len())).is(random.bool());
        for turn in 0..16 {
            let contacts = Vec::from_iter((0..2 + turn % 4).map(|_| any(aig)));
            aig.all(&contacts);
        }
        for latch in latches {
            let next = any(aig);
            aig.store(latch, next);
        }
        Self(first..aig.nodes.len())
    }

    fn lits(&self) -> Vec<Lit> {
        self.0.clone().flat_map(|node| [Lit::of(node), !Lit::of(node)]).collect()
    }

    fn latches(&self) -> impl Iterator<Item = Lit> {
        self.0.clone().take(LATCHES).map(Lit::of)
    }

    /// The literals that are true in each step that it can take from a state.
    fn steps(&self, aig: &Aig, state: usize) -> Vec<BTreeSet<Lit>> {
        let step = |inputs: usize| {
            let mut true_lits = BTreeSet::new();
            for (at, node) in self.0.clone().enumerate() {
                let level = match aig.nodes[node] {
                    Node::And(one, other) => true_lits.contains(&one) && true_lits.contains(&other),
                    _ => (state | inputs << LATCHES) >> at & 1 == 1,
                };
                true_lits.insert(Lit::of(node).is(level));
            }
            true_lits
        };
        (0..1 << INPUTS).map(step).collect()
    }

    fn state_after(&self, aig: &Aig, step: &BTreeSet<Lit>) -> usize {
        let levels = self.latches().map(|latch| step.contains(&aig.next(latch)));
        levels.enumerate().map(|(at, level)| usize::from(level) << at).sum()
    }

    fn satisfies(&self, state: usize, clause: &Clause) -> bool {
        clause
            .iter()
            .any(|lit| (state >> (lit.node() - self.0.start) & 1 == 1) != lit.is_inverted())
    }

    /// That a latch is never set, and that it is never set with another, or without it.
    fn guesses(&self) -> Vec<Clause> {
        let mut guesses = Vec::new();
        for one in self.latches() {
            guesses.push(vec![!one]);
            for other in self.latches().filter(|&other| other != one) {
                guesses.extend([vec![!one, other], vec![!one, !other]]);
            }
        }
        guesses
    }

    /// The largest inductive set of the guesses, and the literals that can be true where it holds.
    fn invariant(&self, aig: &Aig) -> (Vec<Clause>, BTreeSet<Lit>) {
        let mut clauses = self.guesses();
        loop {
            let states = STATES.filter(|&state| clauses.iter().all(|it| self.satisfies(state, it)));
            let steps = Vec::from_iter(states.flat_map(|state| self.steps(aig, state)));
            let count = clauses.len();
            clauses.retain(|clause| {
                steps.iter().all(|step| self.satisfies(self.state_after(aig, step), clause))
            });
            if clauses.len() == count {
                return (clauses, steps.into_iter().flatten().collect());
            }
        }
    }
}

fn system(aig: Aig) -> System {
    System::new(aig, Vec::new(), Vec::new(), Vec::new())
}

#[test]
fn an_unrolling_finds_just_what_each_step_can_reach() {
    for seed in 0..40 {
        let (mut aig, random) = (Aig::default(), &mut Rng::with_seed(seed));
        let machine = Machine::add(&mut aig, random);
        let mut unrolling = Unrolling::new(system(aig.clone()), &Budget::new(Limits::default()));
        let mut states = BTreeSet::from([0]);
        for _ in 0..4 {
            let depth = unrolling.extend();
            let steps = Vec::from_iter(states.iter().flat_map(|&it| machine.steps(&aig, it)));
            let mut lits = machine.lits();
            random.shuffle(&mut lits);
            for &lit in &lits {
                let is_found = unrolling.find_any(depth, &[lit]).unwrap().is_some();
                assert_eq!(is_found, steps.iter().any(|step| step.contains(&lit)), "seed {seed}");
                if is_found {
                    let found = lits.iter().copied().filter(|&it| unrolling.is_true(depth, it));
                    let found = BTreeSet::from_iter(found);
                    assert!(found.contains(&lit) && steps.contains(&found), "seed {seed}");
                }
            }
            states = steps.iter().map(|step| machine.state_after(&aig, step)).collect();
        }
    }
}

#[test]
fn induction_keeps_just_the_true_guesses_whether_or_not_it_takes_the_graph_in_pieces() {
    for (count, is_large) in [(10, false), (800, true)] {
        let (mut aig, random) = (Aig::default(), &mut Rng::with_seed(count));
        let machines = Vec::from_iter((0..count).map(|_| Machine::add(&mut aig, random)));
        let system = system(aig);
        assert_eq!(is_taken_in_pieces(&system), is_large);

        let guesses = Vec::from_iter(machines.iter().flat_map(Machine::guesses));
        let lits = Vec::from_iter(machines.iter().flat_map(Machine::lits));
        let goals = Vec::from_iter(lits.iter().map(|&lit| vec![lit]));
        let budget = Budget::new(Limits::default());
        let (invariant, are_ruled_out) =
            induct(&system, vec![guesses.clone()], &goals, &budget).unwrap();

        let (clauses, possible): (Vec<_>, Vec<_>) =
            machines.iter().map(|machine| machine.invariant(&system.aig)).unzip();
        let possible = BTreeSet::from_iter(possible.into_iter().flatten());
        assert_eq!(invariant, clauses.concat());
        assert_eq!(are_ruled_out, Vec::from_iter(lits.iter().map(|it| !possible.contains(it))));
        assert!((1..guesses.len()).contains(&invariant.len()) && are_ruled_out.contains(&true));
    }
}

/// The source is further from the row than a first neighbourhood reaches, and the power is in so many
/// guesses that a first neighbourhood leaves most of them out.
#[test]
fn a_neighbourhood_that_is_cut_short_is_widened_until_the_answer_is_exact() {
    for can_rise in [false, true] {
        let mut aig = Aig::default();
        let (power, is_fed) = (aig.latch(false), aig.input());
        let stays_on = aig.or(power, is_fed);
        aig.store(power, stays_on);
        let source = aig.latch(false);
        let rises = if can_rise { aig.and(power, is_fed) } else { Lit::FALSE };
        aig.store(source, rises);

        // A long path of gates that passes the source on, whatever the inputs are.
        let mut end = source;
        for _ in 0..10_000 {
            let choice = aig.input();
            let ways = [aig.and(end, choice), aig.and(end, !choice)];
            end = aig.any(&ways);
        }
        let row = Vec::from_iter((0..100).map(|_| aig.latch(false)));
        for (&latch, before) in row.iter().zip([end].into_iter().chain(row.clone())) {
            let next = aig.and(before, power);
            aig.store(latch, next);
        }
        let system = system(aig);
        assert!(is_taken_in_pieces(&system));

        let need_power = Vec::from_iter(row.iter().map(|&latch| vec![!latch, power]));
        let guesses = [need_power.clone(), vec![vec![!source], vec![!row[0]]]].concat();
        let (goals, budget) = ([vec![end], vec![row[99], !power]], Budget::new(Limits::default()));
        let (invariant, are_ruled_out) =
            induct(&system, vec![guesses.clone()], &goals, &budget).unwrap();
        assert_eq!(invariant, if can_rise { need_power } else { guesses });
        assert_eq!(are_ruled_out, [!can_rise, true]);
    }
}
