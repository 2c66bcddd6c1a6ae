//! What circuits remember of the program that they were drawn from.

use std::collections::HashMap;

use interlocking_core::Name;

use crate::Source;

/// Where a program's circuits came from, and what fitting it to a plan brought to light.
#[derive(Debug)]
pub struct Origin {
    /// The program's text.
    pub source: Source,
    /// For each [`Name::Bit`], the program's own bit that it is or serves.
    pub owners: Vec<Written>,
    /// The relays at points that the built-in circuits never have, by the name of the point.
    pub terminals: HashMap<String, Name>,
    /// Each list is the controls that the program cannot tell apart, and so are one lever.
    pub joined: Vec<Vec<Name>>,
    /// Why no run of the program can count as a pass.
    pub doubts: Vec<String>,
    /// What the reader of a result should know, although it fails nothing.
    pub remarks: Vec<String>,
}

/// A bit, as the program has it.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Written {
    /// The byte of the text where it is assigned, or else declared.
    pub offset: usize,
    /// Its name.
    pub name: String,
}

impl Written {
    /// As in `2RHR (cp.ml2:117)`.
    pub fn cite(&self, source: &Source) -> String {
        format!("{} ({})", self.name, self.place(source))
    }

    /// As in `cp.ml2:117`.
    pub fn place(&self, source: &Source) -> String {
        let file = source.name().rsplit(['/', '\\']).next().unwrap_or_default();
        format!("{file}:{}", source.line_of(self.offset))
    }
}
