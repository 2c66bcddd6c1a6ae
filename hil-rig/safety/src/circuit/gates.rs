//! Keeps the outputs of a graph up to date, and looks only at the gates that they now depend on.
//!
//! In a long throat, hundreds of routes have a rule about each track, and nearly all of those routes are
//! not lit. So a gate is evaluated as `&&` is: while its first input is false, it does not listen to its
//! second. A gate that nothing listens to sleeps, and costs nothing until its value is wanted again.

use std::ops::Range;

use vital_model_check::{Lit, Node};

/// The field moves more often than the requirements' memories do, so a latch is the better first input.
const LATCH_COST: u32 = 1;
const INPUT_COST: u32 = 4;

#[derive(Clone)]
struct Bits(Vec<u64>);

impl Bits {
    fn new(count: usize) -> Self {
        Self(vec![0; count / 64 + 1])
    }

    fn has(&self, at: usize) -> bool {
        self.0[at / 64] >> (at % 64) & 1 == 1
    }

    fn flip(&mut self, at: usize) {
        self.0[at / 64] ^= 1 << (at % 64);
    }

    fn set(&mut self, at: usize) {
        self.0[at / 64] |= 1 << (at % 64);
    }

    fn clear(&mut self, at: usize) {
        self.0[at / 64] &= !(1 << (at % 64));
    }

    /// The lowest bit that is set in one word.
    fn first_of(&self, word: usize) -> Option<usize> {
        let bits = self.0.get(word).filter(|&&bits| bits != 0)?;
        Some(word * 64 + bits.trailing_zeros() as usize)
    }

    fn first_in(&self, Range { mut start, end }: Range<usize>) -> Option<usize> {
        while start < end {
            match self.0[start / 64] >> (start % 64) {
                0 => start = (start / 64 + 1) * 64,
                bits => return Some(start + bits.trailing_zeros() as usize).filter(|&at| at < end),
            }
        }
        None
    }
}

/// What is at the far end of an edge.
#[derive(Clone, Copy)]
enum Listener<T> {
    Gate(u32),
    Output(T),
}

#[derive(Clone, Copy, Default)]
struct Input {
    lit: Lit,
    /// The edge by which the gate reads it.
    edge: u32,
}

#[derive(Clone, Default)]
struct Vertex {
    /// Those of a gate, in the order that they are looked at.
    inputs: [Input; 2],
    /// The edges by which this node is read.
    edges: Range<u32>,
    is_gate: bool,
}

/// The part that never changes. Each output has a tag, by which its changes are reported.
pub(super) struct Graph<T> {
    vertices: Vec<Vertex>,
    /// One for each edge.
    listeners: Vec<Listener<T>>,
    /// Each output, with its edge.
    outputs: Vec<Input>,
}

impl<T: Copy> Graph<T> {
    pub(super) fn new(nodes: &[Node], outputs: &[(Lit, T)]) -> Self {
        let gates = ordered_inputs(nodes);
        let mut counts = vec![0; nodes.len()];
        for lit in gates.iter().flatten().flatten().chain(outputs.iter().map(|(lit, _)| lit)) {
            counts[lit.node()] += 1;
        }
        let (mut vertices, mut end) = (Vec::with_capacity(nodes.len()), 0);
        for (count, gate) in counts.into_iter().zip(&gates) {
            vertices.push(Vertex { edges: end..end, is_gate: gate.is_some(), ..Vertex::default() });
            end += count;
        }
        let listeners = vec![Listener::Gate(0); end as usize];
        let mut graph = Self { vertices, listeners, outputs: Vec::new() };
        for (at, inputs) in gates.into_iter().enumerate() {
            if let Some(inputs) = inputs {
                graph.vertices[at].inputs =
                    inputs.map(|it| graph.join(it, Listener::Gate(at as u32)));
            }
        }
        graph.outputs =
            outputs.iter().map(|&(it, tag)| graph.join(it, Listener::Output(tag))).collect();
        graph
    }

    fn join(&mut self, lit: Lit, listener: Listener<T>) -> Input {
        let edges = &mut self.vertices[lit.node()].edges;
        let edge = edges.end;
        self.listeners[edge as usize] = listener;
        edges.end += 1;
        Input { lit, edge }
    }

    fn edges(&self, node: usize) -> Range<usize> {
        let edges = &self.vertices[node].edges;
        edges.start as usize..edges.end as usize
    }
}

/// The inputs of each gate. The first is the one that takes fewer nodes to show false, by the measure of
/// controllability that test generators use (SCOAP).
fn ordered_inputs(nodes: &[Node]) -> Vec<Option<[Lit; 2]>> {
    // For each node, the cost of showing that it is false, and that it is true.
    let mut costs = Vec::<[u32; 2]>::with_capacity(nodes.len());
    let order = |node: &Node| {
        let Node::And(one, other) = *node else {
            costs.push([if let Node::Input = node { INPUT_COST } else { LATCH_COST }; 2]);
            return None;
        };
        let if_false = |lit: Lit| costs[lit.node()][usize::from(lit.is_inverted())];
        let [first, second] =
            if if_false(one) <= if_false(other) { [one, other] } else { [other, one] };
        let if_true = if_false(!first).saturating_add(if_false(!second));
        costs.push([if_false(first), if_true].map(|cost| cost.saturating_add(1)));
        Some([first, second])
    };
    nodes.iter().map(order).collect()
}

/// The state of a [`Graph`]. Each method must be given the graph that it was made for.
///
/// A gate that is awake listens to its first input, and to its second if the first is true. Whatever is
/// listened to is awake, and the outputs are always listened to.
#[derive(Clone)]
pub(super) struct Gates<T> {
    values: Bits,
    awake: Bits,
    /// A bit for each edge.
    listening: Bits,
    /// The gates that have heard of a change.
    stale: Bits,
    /// A bit for each word of those that has any, so that a quiet part of the plant costs nothing.
    stale_words: Bits,
    /// The tags of the outputs that have changed, for the caller to take.
    pub(super) changed: Vec<T>,
}

impl<T: Copy> Gates<T> {
    /// Every input and latch is false, and every output counts as changed.
    pub(super) fn new(graph: &Graph<T>) -> Self {
        let none = Bits::new(graph.vertices.len());
        let mut gates = Self {
            values: none.clone(),
            awake: none.clone(),
            listening: Bits::new(graph.listeners.len()),
            stale_words: Bits::new(none.0.len()),
            stale: none,
            changed: Vec::new(),
        };
        for (at, _) in graph.vertices.iter().enumerate().filter(|(_, it)| !it.is_gate) {
            gates.awake.set(at);
        }
        for &output in &graph.outputs {
            gates.listen(graph, output);
            gates.tell(graph.listeners[output.edge as usize]);
        }
        gates
    }

    /// The value of an input or a latch, or that of an output as it was last evaluated.
    pub(super) fn has(&self, lit: Lit) -> bool {
        debug_assert!(self.awake.has(lit.node()));
        self.values.has(lit.node()) != lit.is_inverted()
    }

    /// The value of any node. No input may have been changed since [`Self::evaluate`].
    #[inline]
    pub(super) fn value(&mut self, graph: &Graph<T>, lit: Lit) -> bool {
        if !self.awake.has(lit.node()) {
            self.wake(graph, lit.node());
        }
        self.has(lit)
    }

    /// Sets an input or a latch. The constant stays as it is.
    pub(super) fn put(&mut self, graph: &Graph<T>, lit: Lit, value: bool) {
        if lit.node() != 0 && self.has(lit) != value {
            self.flip(graph, lit.node());
        }
    }

    /// Inverts a node, and returns whether anything was listening to it.
    #[inline]
    pub(super) fn flip(&mut self, graph: &Graph<T>, node: usize) -> bool {
        self.values.flip(node);
        let (mut edges, mut is_heard) = (graph.edges(node), false);
        while let Some(edge) = self.listening.first_in(edges.clone()) {
            self.tell(graph.listeners[edge]);
            (edges.start, is_heard) = (edge + 1, true);
        }
        is_heard
    }

    /// Each gate comes after what feeds it, so one sweep is enough.
    pub(super) fn evaluate(&mut self, graph: &Graph<T>) {
        for group in 0..self.stale_words.0.len() {
            while let Some(word) = self.stale_words.first_of(group) {
                while let Some(at) = self.stale.first_of(word) {
                    self.stale.flip(at);
                    if self.compute(graph, at) != self.values.has(at) && !self.flip(graph, at) {
                        self.sleep(graph, at);
                    }
                }
                self.stale_words.flip(word);
            }
        }
    }

    fn tell(&mut self, listener: Listener<T>) {
        match listener {
            Listener::Gate(at) => {
                self.stale.set(at as usize);
                self.stale_words.set(at as usize / 64);
            }
            Listener::Output(tag) => self.changed.push(tag),
        }
    }

    #[inline]
    fn compute(&mut self, graph: &Graph<T>, gate: usize) -> bool {
        let [first, second] = graph.vertices[gate].inputs;
        if self.has(first.lit) {
            return self.listen(graph, second);
        }
        self.listening.clear(second.edge as usize);
        false
    }

    fn wake(&mut self, graph: &Graph<T>, gate: usize) {
        self.awake.set(gate);
        self.listen(graph, graph.vertices[gate].inputs[0]);
        if self.compute(graph, gate) != self.values.has(gate) {
            self.values.flip(gate);
        }
    }

    #[inline]
    fn listen(&mut self, graph: &Graph<T>, input: Input) -> bool {
        self.listening.set(input.edge as usize);
        self.value(graph, input.lit)
    }

    /// A gate sleeps only once it has changed unheard, as one that is quiet costs nothing while awake.
    fn sleep(&mut self, graph: &Graph<T>, gate: usize) {
        self.awake.flip(gate);
        graph.vertices[gate]
            .inputs
            .iter()
            .for_each(|input| self.listening.clear(input.edge as usize));
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use vital_model_check::Aig;

    use super::*;

    #[test]
    fn sleeping_gates_change_no_value_and_hide_no_change() {
        for seed in 0..200 {
            let (random, mut aig) = (&mut Rng::with_seed(seed), Aig::default());
            let inputs = Vec::from_iter(
                (0..8).map(|at| if at < 6 { aig.input() } else { aig.latch(false) }),
            );
            let mut lits = inputs.clone();
            let pick =
                |random: &mut Rng, lits: &[Lit]| lits[random.usize(..lits.len())].is(random.bool());
            for _ in 0..300 {
                lits.push(aig.and(pick(random, &lits), pick(random, &lits)));
            }
            let outputs = Vec::from_iter((0..12).map(|tag| (pick(random, &lits), tag)));
            let graph = Graph::new(&aig.nodes, &outputs);
            let mut gates = Gates::new(&graph);
            let (mut plain, mut told) = (vec![false; aig.nodes.len()], [None; 12]);
            for _ in 0..100 {
                for _ in 0..random.usize(..4) {
                    let (input, level) = (inputs[random.usize(..inputs.len())], random.bool());
                    plain[input.node()] = level;
                    gates.put(&graph, input, level);
                }
                gates.evaluate(&graph);
                let has = |plain: &[bool], lit: Lit| plain[lit.node()] != lit.is_inverted();
                for (at, node) in aig.nodes.iter().enumerate() {
                    if let Node::And(one, other) = *node {
                        plain[at] = has(&plain, one) && has(&plain, other);
                    }
                }
                for tag in std::mem::take(&mut gates.changed) {
                    told[tag] = Some(gates.has(outputs[tag].0));
                }
                assert!(outputs.iter().all(|&(lit, tag)| told[tag] == Some(has(&plain, lit))));
                let asked = pick(random, &lits);
                assert_eq!(gates.value(&graph, asked), has(&plain, asked));
            }
        }
    }
}
