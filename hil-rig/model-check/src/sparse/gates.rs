//! The Tseitin encoding of a graph, made a gate at a time as queries first need them.

use super::{Literal, SparseSolver};
use crate::{Aig, Lit, Node};

impl SparseSolver {
    /// At rest, every input and latch of the graph is false.
    pub fn literal(&mut self, aig: &Aig, lit: Lit) -> Literal {
        self.nodes.resize(aig.nodes.len(), None);
        let mut unloaded = vec![lit.node()];
        while let Some(&node) = unloaded.last() {
            match aig.nodes[node] {
                _ if self.nodes[node].is_some() => _ = unloaded.pop(),
                Node::And(..) => {
                    let inputs = aig.wide_inputs(node);
                    match inputs.iter().map(|&input| self.known(input)).collect() {
                        Some(inputs) => self.nodes[node] = Some(self.gate(node, inputs)),
                        None => unloaded.extend(inputs.iter().map(|input| input.node())),
                    }
                }
                Node::Latch(_) => self.nodes[node] = Some(self.ranked(0)),
                Node::Input => self.nodes[node] = Some(self.ranked(node)),
                Node::False => {
                    let never = self.ranked(0);
                    self.add([!never]);
                    self.nodes[node] = Some(never);
                }
            }
        }
        self.known(lit).expect("it has just been loaded")
    }

    pub fn literals(&mut self, aig: &Aig, lits: impl IntoIterator<Item = Lit>) -> Vec<Literal> {
        lits.into_iter().map(|lit| self.literal(aig, lit)).collect()
    }

    /// Adds a clause of the graph's literals.
    pub fn insist(&mut self, aig: &Aig, clause: &[Lit]) {
        let clause = self.literals(aig, clause.iter().copied());
        self.add(clause);
    }

    /// Whether it is true in the solution to the last query.
    pub fn holds(&self, aig: &Aig, lit: Lit) -> bool {
        match (self.known(lit), aig.nodes[lit.node()]) {
            (Some(literal), _) => self.is_true(literal),
            (None, Node::And(one, other)) => {
                (self.holds(aig, one) && self.holds(aig, other)) != lit.is_inverted()
            }
            (None, _) => lit.is_inverted(),
        }
    }

    fn known(&self, lit: Lit) -> Option<Literal> {
        let literal = (*self.nodes.get(lit.node())?)?;
        Some(if lit.is_inverted() { !literal } else { literal })
    }

    fn gate(&mut self, node: usize, inputs: Vec<Literal>) -> Literal {
        let moves = self.ranked(node);
        let out = if inputs.iter().all(|input| input.is_at_rest()) { !moves } else { moves };
        inputs.iter().for_each(|&input| self.add([!out, input]));
        self.add(inputs.into_iter().map(|input| !input).chain([out]));
        out
    }
}
