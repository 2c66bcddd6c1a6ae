//! A plan while it is being read: its names, and the errors so far.

use std::collections::{HashMap, HashSet};

use interlocking_core::{Device, LeverId, SignalId, TrackId};
use typed_index_collections::TiVec;

use super::fields::{Field, Fields, Word};
use super::routes::RouteRule;
use crate::doubts::Design;
use crate::layout::Layout;
use crate::practice::Practice;
use crate::{JointId, Named, Plan, Problem, Rulebook, Source, Span, Timing, suggest};

/// Past this many errors, finding the nearest name for each only keeps the user waiting.
const MOST_ERRORS: usize = 100;
const MOST_ENTRIES: usize = 5000;

pub(super) struct Draft {
    pub(super) plan: Plan,
    pub(super) errors: Vec<Problem>,
    /// The names of the entries that could not be read, in lower case.
    lost: HashSet<String>,
    /// Whether every element has been read, and they join up.
    pub(super) has_rails: bool,
    /// Where each name was first given. Like the next, it is by lower-case name.
    named_at: HashMap<String, Span>,
    pub(super) joints: HashMap<String, JointId>,
    /// For a signal that does not say.
    pub(super) lamp_proving: bool,
    /// By lower-case name.
    pub(super) routes: HashMap<String, RouteRule>,
}

impl Draft {
    pub(super) fn new(source: &Source, timing: Timing) -> Self {
        let plan = Plan {
            name: String::new(),
            railroad: String::new(),
            subdivision: String::new(),
            timing,
            practice: Practice::default(),
            tracks: TiVec::new(),
            switches: TiVec::new(),
            levers: TiVec::new(),
            signals: TiVec::new(),
            routes: TiVec::new(),
            excluded: Vec::new(),
            traffic: TiVec::new(),
            lines: TiVec::new(),
            places: TiVec::new(),
            detectors: TiVec::new(),
            highway_crossings: Vec::new(),
            apparatus: Vec::new(),
            blocks: None,
            rulebook: Rulebook::cfrc(),
            alarms: None,
            design: Design::default(),
            layout: Layout::default(),
            names: HashMap::new(),
            source: source.clone(),
            warnings: Vec::new(),
            doubts: Vec::new(),
            waivers: Vec::new(),
        };
        let (named_at, joints) = (HashMap::new(), HashMap::new());
        Self {
            plan,
            errors: Vec::new(),
            lost: HashSet::new(),
            has_rails: false,
            named_at,
            joints,
            lamp_proving: false,
            routes: HashMap::new(),
        }
    }

    /// Reads every entry of one of the top tables.
    pub(super) fn each(
        &mut self,
        top: &Fields<'_>,
        table: &str,
        read: fn(&mut Self, &Field<'_>) -> Result<(), Problem>,
    ) {
        let entries = self.optional(top, table, Field::entries).unwrap_or_default();
        if let Some(entry) = entries.get(MOST_ENTRIES) {
            let problem = Problem::new(format!("[{table}] has more than {MOST_ENTRIES} entries"));
            self.has_lost(&Vec::from_iter(entries.iter().map(|entry| entry.key)));
            return self.errors.push(
                problem
                    .at(&entry.key_span, "from here on")
                    .mend("split the plan, and join the parts with [lines]"),
            );
        }
        entries.iter().for_each(|entry| self.attempt(entry, read));
    }

    pub(super) fn attempt(
        &mut self,
        entry: &Field<'_>,
        read: fn(&mut Self, &Field<'_>) -> Result<(), Problem>,
    ) {
        if self.errors.len() < MOST_ERRORS
            && let Err(problem) = read(self, entry)
        {
            let lever = entry
                .entries()
                .into_iter()
                .flatten()
                .find(|it| it.key.eq_ignore_ascii_case("lever"));
            self.has_lost(&[entry.key]);
            self.has_lost(lever.and_then(|it| it.text().ok()).as_slice());
            self.errors.extend((!problem.is_echo()).then_some(problem));
        }
    }

    /// Reads a key at the top of the file. With an error, it is as if it were left out.
    pub(super) fn optional<'a, T>(
        &mut self,
        top: &Fields<'a>,
        key: &str,
        read: impl FnOnce(&Field<'a>) -> Result<T, Problem>,
    ) -> Option<T> {
        top.optional(key, read).unwrap_or_else(|problem| {
            self.errors.push(problem);
            None
        })
    }

    /// Notes entries that could not be read. What names them is then no error of its own.
    pub(super) fn has_lost(&mut self, names: &[impl AsRef<str>]) {
        self.lost.extend(names.iter().map(|name| letters(name.as_ref())));
    }

    pub(super) fn is_whole(&self) -> bool {
        self.lost.is_empty()
    }

    /// The error for a name that is not known, unless its own entry has had one.
    pub(super) fn unknown(&self, name: &str, problem: Problem) -> Problem {
        if self.lost.contains(&letters(name)) { Problem::echo() } else { problem }
    }

    /// An error in how things are placed, which means nothing if some rails are missing.
    pub(super) fn misplaced(&self, problem: Problem) -> Problem {
        if self.has_rails { problem } else { Problem::echo() }
    }

    pub(super) fn checked(&mut self) -> Result<(), Vec<Problem>> {
        if self.errors.is_empty() { Ok(()) } else { Err(std::mem::take(&mut self.errors)) }
    }

    /// Enters a name in the one name space of the plan.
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

    pub(super) fn lever(&self, name: &Word<'_>) -> Result<LeverId, Problem> {
        match self.plan.find(name.text) {
            Some(Named::Device(Device::Lever(lever))) => Ok(lever),
            _ => Err(self.unknown(
                name.text,
                Problem::new(format!("there is no lever `{}`", name.text))
                    .at(&name.span, "here")
                    .mend(suggest(name.text, self.plan.levers.iter().map(|lever| &*lever.name))),
            )),
        }
    }

    pub(super) fn signal(&self, field: &Field<'_>) -> Result<SignalId, Problem> {
        let name = field.name()?;
        match self.plan.find(name.text) {
            Some(Named::Device(Device::Signal(signal))) => Ok(signal),
            _ => Err(self.unknown(
                name.text,
                field
                    .problem(format!("there is no signal `{}` under [signals]", name.text))
                    .mend(suggest(name.text, self.plan.signals.iter().map(|signal| &*signal.name))),
            )),
        }
    }

    /// The joint where `owner` is.
    pub(super) fn joint(&self, owner: &str, word: &Word<'_>) -> Result<JointId, Problem> {
        self.joints.get(&word.folded()).copied().ok_or_else(|| {
            let joints = self.plan.layout.joints.iter().map(|joint| &*joint.name);
            let message = format!("{owner} is at joint `{}`, which no element names", word.text);
            self.misplaced(
                Problem::new(message).at(&word.span, "here").mend(suggest(word.text, joints)),
            )
        })
    }

    /// The approach tracks of `owner`.
    pub(super) fn approach(
        &mut self,
        owner: &str,
        field: &Field<'_>,
    ) -> Result<Vec<TrackId>, Problem> {
        let mut tracks = Vec::new();
        for item in field.list()? {
            let track = self.track(&item)?;
            if tracks.contains(&track) {
                let message = format!("the approach of {owner} lists {} twice", item.text()?);
                return Err(item
                    .problem(message)
                    .mend("remove one, or correct it to the track that was meant"));
            }
            tracks.push(track);
        }
        if tracks.is_empty() {
            let problem =
                field.problem(format!("{owner} has an empty `approach`, so it is time-locked"));
            self.plan.warnings.push(problem.mend("list its approach tracks, or remove the key"));
        }
        Ok(tracks)
    }

    pub(super) fn track(&self, field: &Field<'_>) -> Result<TrackId, Problem> {
        let name = field.name()?;
        match self.plan.find(name.text) {
            Some(Named::Device(Device::Track(track))) => Ok(track),
            _ => Err(self.unknown(
                name.text,
                field
                    .problem(format!("there is no track `{}` under [tracks]", name.text))
                    .mend(suggest(name.text, self.plan.tracks.iter().map(|track| &*track.name))),
            )),
        }
    }
}

/// A name that has a space in it by mistake is written without one where it is used.
fn letters(name: &str) -> String {
    name.to_ascii_lowercase().replace(' ', "")
}
