//! Holds every answer, solution and core to those of CaDiCaL.

use fastrand::Rng;

use super::super::{Clause, Solver};
use super::SparseSolver;
use crate::{Aig, Lit, Node};

fn some(random: &mut Rng, nodes: usize, count: std::ops::Range<usize>) -> Vec<Lit> {
    (0..random.usize(count)).map(|_| Lit::of(random.usize(1..nodes)).is(random.bool())).collect()
}

fn graph(random: &mut Rng) -> Aig {
    let mut aig = Aig::default();
    (0..random.usize(10..60)).for_each(|_| _ = aig.input());
    for _ in 0..random.usize(20..300) {
        let feeds = some(random, aig.nodes.len(), 2..5);
        if random.bool() {
            aig.all(&feeds)
        } else {
            aig.differs(feeds[0], feeds[1])
        };
    }
    aig
}

fn signed(lits: &[Lit]) -> Vec<i32> {
    lits.iter().map(|lit| lit.signed(lit.node() as i32 + 1)).collect()
}

/// Returns how many queries were refuted, and how many were not.
fn compare(seed: u64, questions: usize) -> [usize; 2] {
    let (random, budget) = (&mut Rng::with_seed(seed), &super::Budget::new(Default::default()));
    let aig = graph(random);
    let nodes = aig.nodes.len();
    let mut ours = SparseSolver::new(budget);
    let mut theirs = Solver::new(budget);
    theirs.variables = nodes as i32;
    let mut clauses: Vec<Clause> = vec![vec![Lit::TRUE]];
    for (node, &kind) in aig.nodes.iter().enumerate() {
        if let Node::And(one, other) = kind {
            let out = Lit::of(node);
            clauses.extend([vec![!out, one], vec![!out, other], vec![out, !one, !other]]);
        }
    }
    clauses.iter().for_each(|clause| theirs.add(signed(clause)));
    let (mut settings, mut shared, mut counts) = (Vec::new(), Vec::new(), [0; 2]);
    for _ in 0..questions {
        match random.u8(..200) {
            0..20 if random.usize(..questions) < 200 => {
                let clause = some(random, nodes, 2..5);
                ours.insist(&aig, &clause);
                theirs.add(signed(&clause));
                clauses.push(clause);
            }
            20..30 => {
                settings = some(random, nodes, 0..4);
                let literals = ours.literals(&aig, settings.clone());
                ours.set(literals);
            }
            30..70 => shared = some(random, nodes, 0..3),
            _ => {}
        }
        let (brief, assumed) = (some(random, nodes, 0..4), some(random, nodes, 0..6));
        let all = [&settings[..], &shared, &assumed].concat();
        let is_on = theirs.variable();
        let [first, clause, last] =
            [&shared, &brief, &assumed].map(|it| ours.literals(&aig, it.clone()));
        let answer = if brief.is_empty() {
            ours.solve(&[first, last].concat())
        } else {
            theirs.add(signed(&brief).into_iter().chain([-is_on]));
            ours.solve_with(&first, clause, &last)
        };
        let is_possible = answer.unwrap();
        if is_possible {
            let holds = |clause: &Clause| clause.iter().any(|&lit| ours.holds(&aig, lit));
            assert!(clauses.iter().all(holds) && (brief.is_empty() || holds(&brief)), "{seed}");
            assert!(all.iter().all(|&lit| ours.holds(&aig, lit)), "{seed}");
        } else {
            let (core, mut all) = (ours.core().to_vec(), all);
            all.retain(|&lit| core.contains(&ours.literal(&aig, lit)));
            assert!(!theirs.solve(signed(&all).into_iter().chain([is_on])).unwrap(), "{seed}");
        }
        theirs.add([-is_on]);
        counts[usize::from(is_possible)] += 1;
    }
    counts
}

#[test]
fn each_solution_holds_and_each_core_is_refuted_by_another_solver() {
    let counts = Vec::from_iter((0..150).map(|seed| compare(seed, 200)));
    assert!([0, 1].into_iter().all(|at| counts.iter().map(|it| it[at]).sum::<usize>() > 3_000));
}

#[test]
fn that_is_still_so_after_the_clauses_have_been_cleared_out() {
    let counts: Vec<_> = (0..2).map(|seed| compare(seed, 20_000)).collect();
    assert!(counts.iter().flatten().all(|&count| count > 1_000), "{counts:?}");
}
