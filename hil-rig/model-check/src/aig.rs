//! An and-inverter graph with latches.

use std::ops::Not;

use rustc_hash::FxHashMap;

/// A node, or its inverse.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

impl Lit {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    #[inline]
    pub fn of(node: usize) -> Self {
        Self((node as u32) << 1)
    }

    #[inline]
    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    #[inline]
    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    /// Itself if `level` is true, and else its inverse.
    #[inline]
    pub fn is(self, level: bool) -> Self {
        Self(self.0 ^ u32::from(!level))
    }

    /// As a solver writes it, given the variable of its node.
    pub fn signed(self, variable: i32) -> i32 {
        if self.is_inverted() { -variable } else { variable }
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self.is(false)
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Node {
    False,
    Input,
    /// It starts false, and takes this value in the next step.
    Latch(Lit),
    And(Lit, Lit),
}

/// What reads a node.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Readers {
    None,
    /// One gate does, and does not invert it.
    OneGate,
    Other,
}

#[derive(Clone)]
pub struct Aig {
    /// Each gate comes after what feeds it.
    pub nodes: Vec<Node>,
    /// A step in which this is false leads nowhere.
    pub can_happen: Lit,
    gates: FxHashMap<(Lit, Lit), Lit>,
    readers: Vec<Readers>,
}

impl Default for Aig {
    fn default() -> Self {
        Self {
            nodes: vec![Node::False],
            can_happen: Lit::TRUE,
            gates: FxHashMap::default(),
            readers: vec![Readers::None],
        }
    }
}

impl Aig {
    fn push(&mut self, node: Node) -> Lit {
        self.nodes.push(node);
        self.readers.push(Readers::None);
        Lit::of(self.nodes.len() - 1)
    }

    pub fn input(&mut self) -> Lit {
        self.push(Node::Input)
    }

    /// Makes an input false in every step.
    pub fn tie_low(&mut self, input: Lit) {
        self.nodes[input.node()] = Node::False;
    }

    /// What something was in the last step, which [`Aig::store`] says later.
    pub fn latch(&mut self, at_start: bool) -> Lit {
        self.push(Node::Latch(Lit::FALSE)).is(!at_start)
    }

    /// Returns `next`.
    pub fn store(&mut self, latch: Lit, next: Lit) -> Lit {
        self.nodes[latch.node()] = Node::Latch(next.is(!latch.is_inverted()));
        self.readers[next.node()] = Readers::Other;
        next
    }

    /// What a latch will be in the next step.
    pub fn next(&self, latch: Lit) -> Lit {
        match self.nodes[latch.node()] {
            Node::Latch(next) => next.is(!latch.is_inverted()),
            _ => latch,
        }
    }

    pub fn and(&mut self, one: Lit, other: Lit) -> Lit {
        match (one.min(other), one.max(other)) {
            (Lit::FALSE, _) => Lit::FALSE,
            (Lit::TRUE, only) => only,
            (low, high) if low.node() == high.node() => {
                if low == high {
                    low
                } else {
                    Lit::FALSE
                }
            }
            (low, high) => self.gate(low, high),
        }
    }

    fn gate(&mut self, low: Lit, high: Lit) -> Lit {
        let new = Lit::of(self.nodes.len());
        let gate = *self.gates.entry((low, high)).or_insert(new);
        if gate == new {
            self.push(Node::And(low, high));
            for input in [low, high] {
                let readers = &mut self.readers[input.node()];
                let is_alone = *readers == Readers::None && !input.is_inverted();
                *readers = if is_alone { Readers::OneGate } else { Readers::Other };
            }
        }
        gate
    }

    /// Whether it is a gate that only widens the one gate which reads it. A solver needs no variable for it.
    pub(crate) fn is_inner(&self, node: usize) -> bool {
        self.readers[node] == Readers::OneGate && matches!(self.nodes[node], Node::And(..))
    }

    /// The inputs of a gate, taken together with the inner gates below it. Any other node has none.
    pub(crate) fn wide_inputs(&self, node: usize) -> Vec<Lit> {
        let Node::And(one, other) = self.nodes[node] else { return Vec::new() };
        let (mut inputs, mut next) = (Vec::new(), vec![other, one]);
        while let Some(lit) = next.pop() {
            match self.nodes[lit.node()] {
                Node::And(one, other) if self.is_inner(lit.node()) => next.extend([other, one]),
                _ => inputs.push(lit),
            }
        }
        inputs
    }

    pub fn or(&mut self, one: Lit, other: Lit) -> Lit {
        !self.and(!one, !other)
    }

    /// A balanced tree, so that nothing is far from its cause.
    pub fn all(&mut self, lits: &[Lit]) -> Lit {
        match lits {
            [] => Lit::TRUE,
            [only] => *only,
            _ => {
                let (front, back) = lits.split_at(lits.len() / 2);
                let (front, back) = (self.all(front), self.all(back));
                self.and(front, back)
            }
        }
    }

    pub fn any(&mut self, lits: &[Lit]) -> Lit {
        !self.all(&Vec::from_iter(lits.iter().map(|&lit| !lit)))
    }

    pub fn differs(&mut self, one: Lit, other: Lit) -> Lit {
        let (rises, falls) = (self.and(one, !other), self.and(!one, other));
        self.or(rises, falls)
    }

    pub fn latches(&self) -> Vec<Lit> {
        let is_latch = |&node: &usize| matches!(self.nodes[node], Node::Latch(_));
        (0..self.nodes.len()).filter(is_latch).map(Lit::of).collect()
    }

    /// The nodes that `roots` depend on, in this step or any before, in order.
    pub fn cone(&self, roots: &[Lit]) -> Vec<usize> {
        let (mut seen, mut next) = (vec![false; self.nodes.len()], roots.to_vec());
        next.push(self.can_happen);
        while let Some(lit) = next.pop() {
            match self.nodes[lit.node()] {
                _ if std::mem::replace(&mut seen[lit.node()], true) => {}
                Node::Latch(stored) => next.push(stored),
                Node::And(one, other) => next.extend([one, other]),
                Node::False | Node::Input => {}
            }
        }
        (1..seen.len()).filter(|&node| seen[node]).collect()
    }
}
