//! Writes binary AIGER 1.9.

use std::io::{self, Write};

use super::aig::{Aig, Lit, Node};

impl Aig {
    /// Each of `bad` is a bad-state output, with its name.
    pub fn write_aiger(&self, bad: &[(&str, Lit)], out: &mut dyn Write) -> io::Result<()> {
        let mut nodes = self.cone(&Vec::from_iter(bad.iter().map(|it| it.1)));
        let rank = |&node: &usize| match self.nodes[node] {
            Node::False | Node::Input => 0,
            Node::Latch(_) => 1,
            Node::And(..) => 2,
        };
        nodes.sort_by_key(rank);
        let mut numbers = vec![0; self.nodes.len()];
        (1..).zip(&nodes).for_each(|(number, &node)| numbers[node] = number);
        let number = |lit: Lit| numbers[lit.node()] * 2 + u32::from(lit.is_inverted());

        let [inputs, latches, gates] =
            [0, 1, 2].map(|it| nodes.iter().filter(|node| rank(node) == it).count());
        writeln!(out, "aig {} {inputs} {latches} 0 {gates} {}", nodes.len(), bad.len())?;
        for &node in &nodes[inputs..][..latches] {
            writeln!(out, "{}", number(self.next(Lit::of(node))))?;
        }
        bad.iter().try_for_each(|it| writeln!(out, "{}", number(it.1)))?;
        for &node in &nodes {
            if let Node::And(one, other) = self.nodes[node] {
                let (low, high) = (number(one).min(number(other)), number(one).max(number(other)));
                write_delta(out, number(Lit::of(node)) - high)?;
                write_delta(out, high - low)?;
            }
        }
        bad.iter().enumerate().try_for_each(|(at, it)| writeln!(out, "b{at} {}", it.0))
    }
}

/// Seven bits a byte, the lowest first.
fn write_delta(out: &mut dyn Write, mut delta: u32) -> io::Result<()> {
    while delta >= 0x80 {
        out.write_all(&[delta as u8 | 0x80])?;
        delta >>= 7;
    }
    out.write_all(&[delta as u8])
}
