//! Guesses invariants: the clauses of one or two latches that random runs never break.

use super::Clause;
use super::aig::{Aig, Lit, Node};

/// The pairs grow with the square of this.
const MOST_LATCHES: usize = 300;
/// Each run is 64 side by side, a bit each.
const RUNS: usize = 60;
const STEPS: usize = 60;

/// Of the latches that `roots` depend on. An input that is false should mean "at rest".
pub fn mine(aig: &Aig, roots: &[Lit]) -> Vec<Clause> {
    let nodes = aig.cone(roots);
    let latches: Vec<_> =
        nodes.iter().copied().filter(|&node| matches!(aig.nodes[node], Node::Latch(_))).collect();
    if latches.len() > MOST_LATCHES {
        return Vec::new();
    }
    let histories = simulate(aig, &nodes, &latches);
    let sides = || {
        latches.iter().zip(&histories).flat_map(|(&node, history)| {
            [(Lit::of(node), history, 0), (!Lit::of(node), history, u64::MAX)]
        })
    };
    let (constant, varying): (Vec<_>, Vec<_>) =
        sides().partition(|it| it.1.iter().all(|word| word ^ it.2 == u64::MAX));
    let varying: Vec<_> =
        varying.into_iter().filter(|it| !constant.iter().any(|other| other.0 == !it.0)).collect();
    let mut clauses: Vec<Clause> = constant.iter().map(|it| vec![it.0]).collect();
    for (at, one) in varying.iter().enumerate() {
        let always = |other: &&(Lit, &Vec<u64>, u64)| {
            one.1.iter().zip(other.1).all(|(a, b)| (a ^ one.2) | (b ^ other.2) == u64::MAX)
        };
        clauses.extend(
            varying[..at]
                .iter()
                .filter(|other| other.0 != !one.0)
                .filter(always)
                .map(|other| vec![one.0, other.0]),
        );
    }
    clauses
}

fn simulate(aig: &Aig, nodes: &[usize], latches: &[usize]) -> Vec<Vec<u64>> {
    let (mut random, mut histories) =
        (fastrand::Rng::with_seed(236), vec![Vec::new(); latches.len()]);
    let value = |words: &[u64], lit: Lit| {
        if lit.is_inverted() { !words[lit.node()] } else { words[lit.node()] }
    };
    for run in 0..RUNS {
        // In each run only some inputs move, or nothing would ever get far.
        let mut word = || random.u64(..);
        let moving: Vec<u64> = aig
            .nodes
            .iter()
            .map(|_| word() & if run % 2 == 0 { word() } else { u64::MAX })
            .collect();
        let mut words = vec![0; aig.nodes.len()];
        for _ in 0..STEPS {
            for &node in nodes {
                match aig.nodes[node] {
                    Node::And(one, other) => {
                        words[node] = value(&words, one) & value(&words, other)
                    }
                    Node::Input => {
                        words[node] = words[node] & word() | moving[node] & word() & word() & word()
                    }
                    Node::False | Node::Latch(_) => {}
                }
            }
            let next: Vec<_> =
                latches.iter().map(|&node| value(&words, aig.next(Lit::of(node)))).collect();
            for ((&node, history), next) in latches.iter().zip(&mut histories).zip(next) {
                history.push(std::mem::replace(&mut words[node], next));
            }
        }
    }
    histories
}
