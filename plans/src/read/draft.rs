//! A plan while it is being read: its names, and the errors so far.

use std::collections::HashMap;

use interlocking_core::{Device, TrackId};
use typed_index_collections::TiVec;

use super::fields::{Field, Fields, Word};
use crate::layout::Layout;
use crate::{JointId, Named, Plan, Problem, Rulebook, Source, Span, Timing, suggest};

/// Past this many errors, finding the nearest name for each only keeps the user waiting.
const MOST_ERRORS: usize = 100;

pub(super) struct Draft {
    pub(super) plan: Plan,
    pub(super) errors: Vec<Problem>,
    /// Where each name was first given. Like the next, it is by lower-case name.
    named_at: HashMap<String, Span>,
    pub(super) joints: HashMap<String, JointId>,
    pub(super) track_spans: TiVec<TrackId, Span>,
}

impl Draft {
    pub(super) fn new(source: &Source, timing: Timing) -> Self {
        let plan = Plan {
            name: String::new(),
            railroad: String::new(),
            timing,
            tracks: TiVec::new(),
            switches: TiVec::new(),
            levers: TiVec::new(),
            signals: TiVec::new(),
            routes: TiVec::new(),
            rulebook: Rulebook::cfrc(),
            layout: Layout::default(),
            names: HashMap::new(),
            source: source.clone(),
            warnings: Vec::new(),
        };
        let (named_at, joints) = (HashMap::new(), HashMap::new());
        Self { plan, errors: Vec::new(), named_at, joints, track_spans: TiVec::new() }
    }

    /// Reads every entry of one of the top tables.
    pub(super) fn each(
        &mut self,
        top: &Fields<'_>,
        table: &str,
        read: fn(&mut Self, &Field<'_>) -> Result<(), Problem>,
    ) {
        let entries = top.optional(table, Field::entries).unwrap_or_else(|problem| {
            self.errors.push(problem);
            None
        });
        for entry in entries.unwrap_or_default() {
            if self.errors.len() < MOST_ERRORS
                && let Err(problem) = read(self, &entry)
            {
                self.errors.push(problem);
            }
        }
    }

    pub(super) fn checked(&mut self) -> Result<(), Vec<Problem>> {
        if self.errors.is_empty() { Ok(()) } else { Err(std::mem::take(&mut self.errors)) }
    }

    /// Enters a name in the one name space of tracks, switches, levers and signals.
    pub(super) fn declare(&mut self, name: &Word<'_>, named: Named) -> Result<(), Problem> {
        if let Some(first) = self.named_at.get(&name.folded()) {
            return Err(Problem::new(format!("the name `{}` is used twice", name.text))
                .at(&name.span, "again here")
                .at(first, "first here")
                .mend("rename one: tracks, switches, levers and signals share their names, in any letter case"));
        }
        self.named_at.insert(name.folded(), name.span.clone());
        self.plan.names.insert(name.folded(), named);
        Ok(())
    }

    pub(super) fn track(&self, field: &Field<'_>) -> Result<TrackId, Problem> {
        let name = field.name()?;
        match self.plan.find(name.text) {
            Some(Named::Device(Device::Track(track))) => Ok(track),
            _ => Err(field
                .problem(format!("there is no track `{}` under [tracks]", name.text))
                .mend(suggest(name.text, self.plan.tracks.iter().map(|track| &*track.name)))),
        }
    }
}
