//! What is due, and overdue, for each part of each piece of apparatus.

use jiff::ToSpan;
use jiff::civil::Date;
use serde::Serialize;
use vital_procedures::{Section, Test};

use super::identity::{GROUNDS, INSPECTION, INSULATION, RELAYS, full_name};
use super::ledger::Thing;
use super::standing::History;
use super::subject::follows_the_plan;
use super::{
    Followed, Grade, Intervals, Ledger, Outcome, Record, Setting, is_locking, limits, plain,
};

/// Every plant has some of these, even if its plan lists none.
pub(super) const UNLISTED: [(&str, &str); 3] =
    [(RELAYS, "each relay"), (GROUNDS, "each energy bus"), (INSULATION, "each cable")];

/// The most pressing first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Standing {
    Failed,
    Changed,
    Overdue,
    Untested,
    Due,
    Current,
}

#[derive(Serialize)]
pub struct Item {
    pub standing: Standing,
    pub rule: String,
    pub equipment: String,
    #[serde(skip_serializing_if = "String::is_empty")]
    pub part: String,
    pub last: Option<Date>,
    pub setting: Option<Setting>,
    pub due: Option<Date>,
    /// The result that stands, if that is no pass.
    pub entry: Option<i64>,
    /// What that result says, or why a pass does not count.
    pub details: Option<String>,
    /// For a test that only the full procedure has: the tests of the field procedure that meet its
    /// due date too.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub met_by: Vec<String>,
}

/// What counts as due.
#[derive(Clone)]
pub struct Calendar {
    pub intervals: Intervals,
    pub day: Date,
    /// What falls due by this day is `Due`.
    pub soon: Date,
}

impl Calendar {
    /// Today, with the federal intervals.
    pub fn usual() -> Self {
        let day = super::today();
        Self { intervals: Intervals::federal(), day, soon: day }
    }
}

impl Ledger<'_> {
    /// The most pressing first.
    pub fn items(&self, calendar: &Calendar) -> Vec<Item> {
        let mut items = Vec::new();
        // A test with no interval is listed once it has been made. Whoever made those of the plant as
        // it was is also told of those that the change has added.
        let has_grown = self.things.iter().any(|(&(rule, _), thing)| {
            let mut passes = thing.history("").own.iter();
            thing.test.is_some()
                && !calendar.intervals.has(rule)
                && passes
                    .any(|it| it.page.run.tested.plan_sha256 != self.subject.tested.plan_sha256)
        });
        for (&(rule, _), thing) in &self.things {
            let is_owed = thing.test.is_none_or(|test| has_grown && test.is_in_field());
            if is_owed || thing.is_on_record || calendar.intervals.has(rule) {
                items.extend(
                    thing
                        .part_names()
                        .into_iter()
                        .map(|part| self.item(rule, thing, part, calendar)),
                );
            }
        }
        for (rule, name) in UNLISTED {
            if !self.things.keys().any(|&(other, _)| other == rule) {
                items.push(Item::untested(rule, name));
            }
        }
        items.sort_by_key(|item| (item.standing, item.entry.is_none(), item.due));
        items
    }

    /// How the part that a result is about now stands. For the whole of something whose parts are
    /// listed, it is the worst of those.
    pub fn item_of(&self, record: &Record, calendar: &Calendar) -> Option<Item> {
        let identity =
            self.subject.catalogue.identify(&record.rule, &record.equipment, &record.part);
        let thing = self.things.get(&(identity.rule, plain(identity.name)))?;
        let is_its = |part: &&str| *part == identity.part;
        let parts = match thing.parts.contains_key(&identity.part) && !identity.part.is_empty() {
            true => vec![&*identity.part],
            false => thing
                .part_names()
                .into_iter()
                .find(is_its)
                .map_or(thing.part_names(), |it| vec![it]),
        };
        let items = parts.into_iter().map(|part| self.item(identity.rule, thing, part, calendar));
        items.min_by_key(|item| item.standing)
    }

    /// A test that only the full procedure has is met by its stand-ins too.
    fn item(&self, rule: &str, thing: &Thing<'_>, part: &str, calendar: &Calendar) -> Item {
        let own = self.judge(rule, thing, thing.history(part), calendar);
        let stand_ins =
            thing.test.map(|test| self.subject.suite.stand_ins(test)).unwrap_or_default();
        let met_by = stand_ins.iter().map(|test| test.subject.to_string()).collect();
        let own = Item { part: part.into(), met_by, ..own };
        let others =
            stand_ins.iter().filter_map(|test| self.things.get(&(rule, plain(&test.subject))));
        let is_since_change = |other: &Thing<'_>| {
            other
                .history("")
                .last()
                .is_some_and(|it| it.page.run.tested.is_plant_of(&self.subject.tested))
        };
        if own.standing == Standing::Changed && !others.clone().all(is_since_change) {
            return own;
        }
        let others = others.map(|other| {
            let passes = self.stand_in_passes(other);
            self.judge(rule, other, History { own: &passes, whole: &[] }, calendar)
        });
        match others
            .min_by_key(|other| (other.standing, other.due, other.setting == Some(Setting::Field)))
        {
            Some(oldest) => own.or_as(oldest),
            None => own,
        }
    }

    /// A pass by the full procedure cannot stand in, as that has the other test too. Nor can one of
    /// another program, or of something that has since failed.
    fn stand_in_passes<'a>(&self, thing: &'a Thing<'_>) -> Vec<Outcome<'a>> {
        let history = thing.history("");
        let counts = |it: &Outcome<'_>| {
            it.record().result == Grade::Passed
                && matches!(it.record().procedure, Some(Followed::Field | Followed::Unstated))
                && it.page.run.tested.has_logic_of(&self.subject.tested)
        };
        if history.worst().is_some() {
            return Vec::new();
        }
        history.own.iter().copied().filter(counts).collect()
    }

    fn judge(
        &self,
        rule: &str,
        thing: &Thing<'_>,
        history: History<'_>,
        calendar: &Calendar,
    ) -> Item {
        let (worst, last) = (history.worst(), history.last());
        // A relay that is only in the records keeps the kind that its last result names.
        let stated =
            last.or(worst).map(|it| &*it.record().rule).filter(|it| it.starts_with(RELAYS));
        let months = calendar.intervals.months(stated.unwrap_or(rule), thing.listed);
        // With no interval of its own, an inspection goes with the obstruction test, and is never late.
        let is_advised = rule == INSPECTION && months.is_none();
        let months = months.or(calendar
            .intervals
            .months(Section::Obstruction.rule(), None)
            .filter(|_| is_advised));
        let usual = last
            .zip(months)
            .map(|(it, months)| it.record().date.saturating_add(i32::from(months).months()));
        let due = usual.into_iter().chain(worst.and_then(|it| it.record().again_by)).min();
        let (standing, due) = match (worst.map(|it| it.record().result), last) {
            (Some(Grade::Failed), _) => (Standing::Failed, None),
            (None, None) if rule == INSPECTION && !thing.is_on_record => (Standing::Due, None),
            (Some(Grade::Incomplete), _) | (_, None) => (Standing::Untested, None),
            (_, Some(last)) if self.has_changed(rule, thing, last) => (Standing::Changed, None),
            _ if !is_advised && due.is_some_and(|due| due < calendar.day) => {
                (Standing::Overdue, due)
            }
            _ if worst.is_some() || due.is_some_and(|due| due <= calendar.soon) => {
                (Standing::Due, due)
            }
            _ => (Standing::Current, due),
        };
        let misdated =
            history.own.iter().rfind(|it| it.line.is_misdated && standing < Standing::Due);
        let misdated = misdated.map(|it| {
            format!(
                "entry {} counts for nothing: it is dated later than what was stored after it",
                it.line.id
            )
        });
        let shown = worst.or(last);
        Item {
            standing,
            last: shown.map(|it| it.record().date),
            setting: shown.map(|it| it.page.run.setting),
            due,
            entry: worst.map(|it| it.line.id),
            details: worst.map(|it| history.words(it)).or(misdated),
            ..Item::untested(stated.filter(|_| thing.listed.is_none()).unwrap_or(rule), &thing.name)
        }
    }

    /// Whether a pass was of the plant as it no longer is, or by limits that are no longer its own.
    fn has_changed(&self, rule: &str, thing: &Thing<'_>, pass: Outcome<'_>) -> bool {
        if is_locking(rule) {
            return self.superseded.contains(&pass.page.id)
                || self.is_of_other_plant(thing.test, pass);
        }
        if thing.test.is_some_and(|test| follows_the_plan(test.section)) {
            return self.is_of_other_plant(thing.test, pass);
        }
        thing.listed.is_some_and(|listed| !limits::admit(rule, listed, &pass.record().details))
    }

    fn is_of_other_plant(&self, test: Option<&Test>, pass: Outcome<'_>) -> bool {
        let (subject, tested) = (self.subject, &pass.page.run.tested);
        let mut checksums = pass.record().steps_sha256.iter().flat_map(|it| it.split('+'));
        let (of_test, of_program) = (checksums.next(), checksums.next());
        let is_same_program =
            of_program.is_none() || of_program == subject.program_sha256.as_deref();
        match test {
            // A later release may write other steps for the very same plant.
            Some(_)
                if of_test.is_some() && is_same_program && tested.is_plant_of(&subject.tested) =>
            {
                false
            }
            Some(test) if of_test == Some(&subject.test_sha256(test)) => {
                subject.is_foreign() != tested.names_a_program()
            }
            _ if !tested.has_logic_of(&subject.tested) || !is_same_program => true,
            // An earlier release kept the checksum of the steps alone.
            Some(test) => of_test != Some(&subject.steps_sha256(test)),
            None => tested.plan_sha256 != subject.tested.plan_sha256,
        }
    }
}

impl Standing {
    /// What must be done now is in capitals.
    pub fn word(self) -> &'static str {
        ["FAILED", "CHANGED", "OVERDUE", "UNTESTED", "due", "current"][self as usize]
    }
}

impl Item {
    fn untested(rule: &str, equipment: &str) -> Self {
        Self {
            standing: Standing::Untested,
            rule: rule.into(),
            equipment: equipment.into(),
            part: String::new(),
            last: None,
            setting: None,
            due: None,
            entry: None,
            details: None,
            met_by: Vec::new(),
        }
    }

    /// The equipment with its part.
    pub fn name(&self) -> String {
        full_name(&self.rule, &self.equipment, &self.part)
    }

    /// Whether it must be tested now or soon.
    pub fn is_due(&self) -> bool {
        self.standing != Standing::Current
    }

    /// Takes the dates of a later test that stands in for this one. No failure is cleared so.
    fn or_as(self, other: Self) -> Self {
        let is_later = self.standing < Standing::Due || other.due > self.due;
        let is_as_good =
            other.setting == Some(Setting::Field) || self.setting != Some(Setting::Field);
        if self.entry.is_some() || other.standing < Standing::Due || !is_later || !is_as_good {
            return self;
        }
        Self {
            standing: other.standing,
            last: other.last,
            setting: other.setting,
            due: other.due,
            ..self
        }
    }
}
