//! Sorts the results of a place by the thing and the part that each is about.

use std::collections::{BTreeMap, HashMap, HashSet};

use jiff::ToSpan;
use jiff::civil::Date;
use vital_plans::Apparatus;
use vital_procedures::{Section, Test};

use super::book::PlaceKey;
use super::chain::Position;
use super::identity::{INSPECTION, Identity, inspected, parts};
use super::standing::History;
use super::{
    Book, Controller, Followed, Grade, Outcome, Page, Retirement, Subject, Way, is_locking,
    is_same, plain,
};

/// A rule, and a name in any letter case.
pub(crate) type Key<'a> = (&'a str, String);

#[derive(Default)]
pub(crate) struct Thing<'a> {
    pub(crate) name: String,
    pub(crate) test: Option<&'a Test>,
    pub(crate) listed: Option<&'a Apparatus>,
    /// The whole is the part with no name.
    pub(crate) parts: BTreeMap<String, Vec<Outcome<'a>>>,
    /// Whether anything was ever entered of it.
    pub(crate) is_on_record: bool,
}

impl Thing<'_> {
    pub(crate) fn history(&self, part: &str) -> History<'_> {
        let of = |part: &str| self.parts.get(part).map_or(&[][..], Vec::as_slice);
        History { own: of(part), whole: if part.is_empty() { &[] } else { of("") } }
    }

    /// Each that falls due. Where the plan lists the parts, they are all that there is.
    pub(crate) fn part_names(&self) -> Vec<&str> {
        let has_listed_parts = self.listed.is_some_and(|it| !it.parts.is_empty());
        let names = self.parts.keys().map(String::as_str);
        let mut names = Vec::from_iter(names.filter(|name| !(has_listed_parts && name.is_empty())));
        names.sort_by_key(|name| (!name.is_empty(), name.parse().unwrap_or(u32::MAX)));
        names
    }
}

pub struct Ledger<'a> {
    pub(crate) subject: &'a Subject,
    pub(crate) things: BTreeMap<Key<'a>, Thing<'a>>,
    /// The runs that were made before the controller was last changed.
    pub(crate) superseded: HashSet<i64>,
}

impl<'a> Ledger<'a> {
    /// With `until`, it leaves out the results of later days.
    pub fn new(book: &'a Book, subject: &'a Subject, until: Option<Date>) -> Self {
        Self::with(book, subject, until, None)
    }

    /// What the plan lists, at a place with no records.
    pub fn empty(subject: &'a Subject) -> Self {
        let mut things = BTreeMap::new();
        for test in &subject.suite.tests {
            let parts = BTreeMap::from([(String::new(), Vec::new())]);
            let thing = Thing {
                name: test.subject.to_string(),
                test: Some(test),
                parts,
                ..Thing::default()
            };
            things.insert((test.section.rule(), plain(&test.subject)), thing);
        }
        for (rule, apparatus) in subject.catalogue.all() {
            let whole = apparatus.parts.is_empty().then(String::new);
            let parts = parts(apparatus).chain(whole).map(|part| (part, Vec::new())).collect();
            let thing = Thing {
                name: apparatus.name.clone(),
                listed: Some(apparatus),
                parts,
                ..Thing::default()
            };
            things.insert((rule, plain(&apparatus.name)), thing);
        }
        Self { subject, things, superseded: HashSet::new() }
    }

    /// `unstored` is a run that is yet to be added to the file.
    pub(crate) fn with(
        book: &'a Book,
        subject: &'a Subject,
        until: Option<Date>,
        unstored: Option<&'a Page>,
    ) -> Self {
        let mut pages = book.pages_at(&subject.tested);
        let mut ledger = Self { superseded: superseded(&pages), ..Self::empty(subject) };
        pages.extend(unstored);
        let moved: HashMap<_, _> = (subject.suite.tests.iter())
            .filter_map(|test| {
                Some(((test.section.former()?.rule(), plain(&test.subject)), test.section.rule()))
            })
            .collect();
        let retired = Retired::new(book, subject);
        // A pass of the next days may come from a computer in another time zone.
        let last_pass = until.unwrap_or_else(|| super::today().saturating_add(2.days()));
        // A failure that is dated ahead by a wrong clock has happened all the same.
        let past = until.filter(|&day| day < super::today());
        let mut has_round = false;
        for outcome in pages.iter().flat_map(|page| page.outcomes()) {
            let record = outcome.record();
            let is_too_late = match record.result {
                Grade::Passed => record.date > last_pass,
                _ => past.is_some_and(|day| record.date > day),
            };
            // Apparatus whose only reading was taken back is still there, and untested.
            let is_known = outcome.counts() || record.steps_sha256.is_none();
            let is_empty_pass = record.result == Grade::Passed && record.was_simulated;
            if is_too_late || !is_known || is_empty_pass {
                continue;
            }
            let identity = match record.steps_sha256 {
                Some(_) => Identity {
                    rule: &record.rule,
                    name: &record.equipment,
                    part: String::new(),
                    listed: None,
                },
                None => subject.catalogue.identify(&record.rule, &record.equipment, &record.part),
            };
            if retired.covers(&identity, outcome) {
                continue;
            }
            has_round |= record.rule == Section::Obstruction.rule()
                && record.procedure == Some(Followed::Field)
                && outcome.page.run.way != Some(Way::Program);
            let mut key = (identity.rule, plain(identity.name));
            key.0 = moved.get(&key).copied().unwrap_or(key.0);
            let thing = ledger.things.entry(key);
            let thing =
                thing.or_insert_with(|| Thing { name: identity.name.into(), ..Thing::default() });
            thing.is_on_record = true;
            thing
                .parts
                .entry(identity.part)
                .or_default()
                .extend(outcome.counts().then_some(outcome));
        }
        // Whoever makes the obstruction tests from a checklist has the inspections on it too.
        for name in inspected(subject.suite.plan()).into_iter().filter(|_| has_round) {
            let parts = BTreeMap::from([(String::new(), Vec::new())]);
            ledger.things.entry((INSPECTION, plain(&name))).or_insert(Thing {
                name,
                parts,
                ..Thing::default()
            });
        }
        // A test that the plan no longer has is of apparatus that is gone. But a failure is not lost
        // through a change of name.
        ledger.things.retain(|_, thing| {
            let history = thing.history("");
            let was_generated = history.last().is_some_and(|it| it.record().steps_sha256.is_some());
            thing.test.is_some() || !was_generated || history.worst().is_some()
        });
        ledger
    }

    /// The rules under which a thing or a part could be retired, or why it cannot be.
    pub fn retirable(&self, only: Option<&str>, name: &str) -> Result<Vec<&'a str>, String> {
        let only = only.map(|rule| self.subject.catalogue.identify(rule, name, "").rule);
        let on_record = self.things.iter().filter(|((rule, _), thing)| {
            thing.is_on_record && only.is_none_or(|only| only == *rule)
        });
        let mut rules = Vec::new();
        for (&(rule, ref key), thing) in on_record.clone() {
            let Identity { name: whole, part, .. } =
                self.subject.catalogue.identify(rule, name, "");
            if plain(whole) != *key || !part.is_empty() && !thing.parts.contains_key(&part) {
                continue;
            }
            let is_listed = |it: &Apparatus| part.is_empty() || parts(it).any(|it| it == part);
            if thing.test.is_some() || thing.listed.is_some_and(is_listed) {
                return Err(format!(
                    "the plan still has `{name}` under {rule}; take it off the plan first"
                ));
            }
            rules.push(rule);
        }
        if rules.is_empty() {
            let names = std::collections::BTreeSet::from_iter(on_record.map(|(_, it)| &*it.name));
            let (place, nearest) = (&self.subject.tested.place, vital_plans::suggest(name, names));
            return Err(format!("{place} has no records of `{name}`; {nearest}"));
        }
        Ok(rules)
    }
}

/// The retirements of one place.
struct Retired<'a> {
    subject: &'a Subject,
    all: Vec<(Position, &'a Retirement)>,
}

impl<'a> Retired<'a> {
    fn new(book: &'a Book, subject: &'a Subject) -> Self {
        let place = PlaceKey::of(&subject.tested);
        let here = book
            .retirements
            .iter()
            .filter(|(_, it)| PlaceKey::new(&it.railroad, &it.place) == place);
        Self { subject, all: here.map(|(id, it)| (book.chain.position(*id), it)).collect() }
    }

    fn covers(&self, identity: &Identity<'_>, outcome: Outcome<'_>) -> bool {
        let (record, stored) = (outcome.record(), &outcome.line.position);
        self.all.iter().any(|(position, retirement)| {
            // Whoever retired it cannot have answered for a failure on another laptop.
            let is_older_pass = record.result == Grade::Passed && record.date < retirement.date;
            if !(stored.precedes(position) || is_older_pass && !position.precedes(stored)) {
                return false;
            }
            // The plan may since have made one thing of two names, of which only one was retired.
            let is_named = |name: &str| is_same(name, &retirement.equipment);
            if identity.listed.is_some()
                && record.result != Grade::Passed
                && !is_named(&record.equipment)
                && !is_named(&record.name())
            {
                return false;
            }
            let rule = retirement.rule.as_deref().unwrap_or(identity.rule);
            let retired = self.subject.catalogue.identify(rule, &retirement.equipment, "");
            (retired.rule, plain(retired.name)) == (identity.rule, plain(identity.name))
                && (retired.part.is_empty() || retired.part == identity.part)
        })
    }
}

/// The runs before the last change of controller. Ours is one. A run is before it if either the dates
/// or the order of storing say so.
fn superseded(pages: &[&Page]) -> HashSet<i64> {
    let unit = |page: &Page| {
        let has_locking = page.results.iter().any(|it| is_locking(&it.record.rule));
        let whose = page.run.on_wires.filter(|&it| it == Controller::Outside || has_locking)?;
        Some((whose, page.run.tested.controller.as_deref().map(plain)))
    };
    let made = |page: &Page| {
        let first = page.results.first().map(|it| it.record.window(page.run.offset())[1]);
        let stored = page.stamp.second;
        (
            first.filter(|_| page.run.way == Some(Way::Sheet)).map_or(stored, |it| it.min(stored)),
            page.stamp.position.number,
        )
    };
    let runs = pages.iter().filter(|page| !page.results.is_empty());
    let mut runs = Vec::from_iter(runs.filter_map(|&page| Some((page, unit(page)?))));
    let mut changes = Vec::new();
    for (at, (page, unit)) in runs.iter().enumerate() {
        let before = runs[..at]
            .iter()
            .rfind(|(other, _)| other.stamp.position.precedes(&page.stamp.position));
        changes.extend(before.filter(|(_, other)| other != unit).map(|_| &page.stamp.position));
    }
    runs.sort_by_key(|(page, _)| made(page));
    let by_date = runs.windows(2).rfind(|pair| pair[0].1 != pair[1].1).map(|pair| made(pair[1].0));
    let is_before = |page: &&&Page| {
        by_date.is_some_and(|change| made(page) < change)
            || changes.iter().any(|change| page.stamp.position.precedes(change))
    };
    pages.iter().filter(is_before).map(|page| page.id).collect()
}
