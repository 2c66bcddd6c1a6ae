//! A record under a misspelt name counts toward nothing, so a name that matches none is questioned.

use std::collections::{HashMap, HashSet};

use vital_plans::suggest;

use super::checklist::readings_of_plan;
use super::identity::bare;
use super::{Book, Ledger, Record, Subject, Tested, limits, plain};

pub struct Doubt {
    pub words: String,
    /// Whether it is so near another name that nothing should be stored under it unasked.
    pub is_likely_slip: bool,
}

/// The nearest name, and whether it is within so many slips of the hand. Another number is no slip.
fn nearest<'a>(
    name: &str,
    known: impl Iterator<Item = &'a str>,
    slips: usize,
) -> Option<(&'a str, bool)> {
    let distances = known.map(|other| (strsim::osa_distance(&plain(name), &plain(other)), other));
    let (distance, nearest) =
        distances.min_by_key(|&(distance, other)| (digits(other) != digits(name), distance))?;
    Some((nearest, distance <= slips && digits(nearest) == digits(name)))
}

/// `None` if the file has the place already, or has no place at all.
pub fn doubt_of_place(book: &Book, tested: &Tested) -> Option<Doubt> {
    if book.headings.iter().any(|run| run.is_at(tested)) {
        return None;
    }
    let (place, is_likely_slip) =
        nearest(&tested.place, book.headings.iter().map(|run| &*run.place), 1)?;
    let railroad = &book.headings.iter().find(|run| run.place == place)?.railroad;
    let words = format!(
        "the records have no place `{}` of `{}`; the nearest is `{place}` of `{railroad}`",
        tested.place, tested.railroad
    );
    Some(Doubt { words, is_likely_slip })
}

/// `mentions` are the plain words of a sheet, which may say that it is of another place in the file.
pub fn doubt_of_sheet(book: &Book, tested: &Tested, mentions: &HashSet<String>) -> Option<Doubt> {
    let other = book
        .headings
        .iter()
        .find(|run| !run.is_at(tested) && mentions.contains(&plain(&run.place)))?;
    let words = format!("the sheet names {}, but the plan is of {}", other.place, tested.place);
    Some(Doubt { words, is_likely_slip: true })
}

fn digits(text: &str) -> String {
    text.matches(char::is_numeric).collect()
}

/// A name with no mark between its letters and its digits: `B-12` and `bus B 12` are both `b12`.
fn squashed(rule: &str, name: &str) -> String {
    let letters = Vec::from_iter(bare(rule, name).chars());
    let is_idle = |at: usize| match (at.checked_sub(1).map(|it| letters[it]), letters.get(at + 1)) {
        (Some(before), Some(after)) if " -_.".contains(letters[at]) => {
            before.is_alphanumeric()
                && after.is_alphanumeric()
                && !(before.is_numeric() && after.is_numeric())
        }
        _ => false,
    };
    (0..letters.len()).filter(|&at| !is_idle(at)).map(|at| letters[at]).collect()
}

/// The equipment that a place is known to have.
pub struct KnownNames<'a> {
    subject: &'a Subject,
    /// These three are by rule, and then by a name's plain spelling, its squashed one, and its digits.
    exact: HashSet<(String, String)>,
    squashed: HashMap<(String, String), String>,
    by_digits: HashMap<(&'a str, String), Vec<&'a str>>,
}

impl<'a> KnownNames<'a> {
    pub fn new(ledger: &'a Ledger<'_>) -> Self {
        let (exact, squashed, by_digits) = Default::default();
        let mut names = Self { subject: ledger.subject, exact, squashed, by_digits };
        for (&(rule, _), thing) in ledger.things.iter().filter(|(_, it)| it.test.is_none()) {
            names.add(rule, &thing.name);
            names.by_digits.entry((rule, digits(&thing.name))).or_default().push(&thing.name);
        }
        for (rule, name) in readings_of_plan(ledger.subject) {
            names.exact.insert((rule.into(), plain(&name)));
        }
        names
    }

    fn add(&mut self, rule: &str, name: &str) {
        self.exact.insert((rule.into(), plain(name)));
        self.squashed.entry((rule.into(), squashed(rule, name))).or_insert_with(|| name.into());
    }

    /// Unless it is likely a slip, the name is known from then on.
    pub fn doubt(&mut self, record: &Record) -> Option<Doubt> {
        let name = &record.equipment;
        let rule = self.subject.catalogue.identify(&record.rule, name, "").rule;
        if record.steps_sha256.is_some() || self.exact.contains(&(rule.into(), plain(name))) {
            return None;
        }
        let doubt = self.doubt_of_new(rule, name);
        if !doubt.as_ref().is_some_and(|doubt| doubt.is_likely_slip) {
            self.add(rule, name);
        }
        doubt
    }

    fn doubt_of_new(&self, rule: &str, name: &str) -> Option<Doubt> {
        let tests = self.subject.suite.tests.iter().filter(|test| test.section.rule() == rule);
        if let Some((nearest, is_likely_slip)) = nearest(name, tests.map(|it| &*it.subject), 2) {
            let words =
                format!("the plan has no `{name}` under {rule}; the nearest is `{nearest}`");
            return Some(Doubt { words, is_likely_slip });
        }
        let new = |known: &str| format!("`{name}` is new under {rule}; the records have `{known}`");
        if let Some(known) = self.squashed.get(&(rule.into(), squashed(rule, name))) {
            return Some(Doubt { words: new(known), is_likely_slip: true });
        }
        let listed =
            || self.subject.catalogue.all().filter(|&(other, _)| other == rule).map(|(_, it)| it);
        if listed().next().is_some() {
            // Under a name of its own, a 110 V machine would be held to the limit of a 24 V one.
            let is_likely_slip =
                listed().any(|it| limits::band(rule, Some(it)) != limits::band(rule, None));
            let nearest = suggest(name, listed().map(|it| &*it.name));
            let words = format!(
                "[apparatus] has no `{name}` under {rule}, so it gets the usual limits and interval; {nearest}"
            );
            return Some(Doubt { words, is_likely_slip });
        }
        // Buses and cables do have names that differ in one letter, so this is only a warning.
        let alike = self.by_digits.get(&(rule, digits(name)))?;
        let (known, _) = nearest(name, alike.iter().copied(), 2).filter(|&(_, is_near)| is_near)?;
        Some(Doubt { words: new(known), is_likely_slip: false })
    }
}
