//! How the places of a territory stand, the worst first.

use std::collections::HashSet;
use std::io::{self, Write};

use jiff::civil::Date;
use serde::Serialize;

use super::forms::render;
use super::{Book, Calendar, Item, Ledger, Standing, Subject};

#[derive(Serialize)]
pub struct Place {
    pub place: String,
    pub on: Date,
    /// How many items are failed, changed, overdue or untested.
    pub overdue: usize,
    pub due: usize,
    pub current: usize,
    pub failed: usize,
    pub items: Vec<Item>,
}

#[derive(Serialize)]
pub struct Territory {
    pub on: Date,
    pub places: Vec<Place>,
    /// The places that the records have results of, and that no plan was given for.
    pub not_judged: Vec<String>,
    /// What shows that the file has been tampered with.
    pub faults: Vec<String>,
}

/// What a list shows of an item.
#[derive(Serialize)]
struct Line<'a> {
    standing: &'static str,
    due: String,
    last: String,
    rule: &'a str,
    name: String,
    note: Option<String>,
}

/// What a list shows of a place.
#[derive(Serialize)]
struct Listing<'a> {
    place: &'a str,
    /// Failed, to be tested now, due and current.
    counts: [usize; 4],
    standing: &'static str,
    lines: Vec<Line<'a>>,
    /// How many tests of the full procedure are left out, as those that are listed will meet them.
    folded: usize,
}

#[derive(Serialize)]
struct Form<'a> {
    on: Date,
    listings: Vec<Listing<'a>>,
    not_judged: &'a [String],
    faults: &'a [String],
}

impl Place {
    /// With `until`, it leaves out the results of later days.
    pub fn each(
        book: &Book,
        subjects: &[Subject],
        until: Option<Date>,
        calendar: &Calendar,
    ) -> Vec<Self> {
        let ledgers = subjects.iter().map(|subject| Ledger::new(book, subject, until));
        let judge = |it: Ledger<'_>| {
            Self::new(it.subject.tested.place.clone(), calendar.day, it.items(calendar))
        };
        ledgers.map(judge).collect()
    }

    /// The items have the most pressing first.
    fn new(place: String, on: Date, items: Vec<Item>) -> Self {
        let count = |standing| items.iter().filter(|item| item.standing == standing).count();
        let [failed, due, current] =
            [Standing::Failed, Standing::Due, Standing::Current].map(count);
        Self { place, on, overdue: items.len() - due - current, due, current, failed, items }
    }

    fn standing(&self) -> Standing {
        self.items.first().map_or(Standing::Current, |item| item.standing)
    }

    fn summary(&self) -> String {
        let Self { place, on, overdue, due, current, .. } = self;
        format!("{place} on {on}: {overdue} to be tested now, {due} due, {current} current.")
    }

    fn listing(&self, shows_all: bool) -> Listing<'_> {
        let mut shown = Vec::from_iter(self.items.iter().filter(|item| shows_all || item.is_due()));
        let listed: HashSet<_> = shown.iter().map(|item| (&item.rule, &item.equipment)).collect();
        let is_folded = |item: &mut &Item| {
            let is_met = item.met_by.iter().all(|name| listed.contains(&(&item.rule, name)));
            !shows_all && item.entry.is_none() && !item.met_by.is_empty() && is_met
        };
        let folded = shown.extract_if(.., is_folded).count();
        let lines = shown.into_iter().map(Line::of).collect();
        let counts = [self.failed, self.overdue, self.due, self.current];
        Listing { place: &self.place, counts, standing: self.standing().word(), lines, folded }
    }
}

impl<'a> Line<'a> {
    fn of(item: &'a Item) -> Self {
        let undated = if item.is_due() { "now" } else { "" };
        let last =
            item.last.zip(item.setting).map(|(day, setting)| format!("{day} ({})", setting.word()));
        let entry = item.entry.map(|entry| format!("entry {entry}: ")).unwrap_or_default();
        Self {
            standing: item.standing.word(),
            due: item.due.map_or(undated.into(), |day| day.to_string()),
            last: last.unwrap_or("never".into()),
            rule: &item.rule,
            name: item.name(),
            note: item.details.as_ref().map(|details| entry + details),
        }
    }
}

impl Territory {
    pub fn new(
        on: Date,
        mut places: Vec<Place>,
        not_judged: Vec<String>,
        faults: Vec<String>,
    ) -> Self {
        places.sort_by_cached_key(|it| {
            (it.standing(), std::cmp::Reverse((it.failed, it.overdue, it.due)), it.place.clone())
        });
        Self { on, places, not_judged, faults }
    }

    /// With `shows_all`, it lists what is not yet due as well.
    pub fn write(&self, out: &mut impl Write, shows_all: bool) -> io::Result<()> {
        for place in &self.places {
            let failed = if place.failed > 0 {
                format!(" Failed: {}.", place.failed)
            } else {
                String::new()
            };
            writeln!(out, "{}{failed}", place.summary())?;
        }
        for place in &self.not_judged {
            writeln!(out, "{place} is not judged: it has records, and no plan was given for it.")?;
        }
        for place in &self.places {
            let Listing { lines, folded, .. } = place.listing(shows_all);
            if lines.is_empty() {
                continue;
            }
            let title =
                if self.places.len() > 1 { format!("{}\n", place.place) } else { String::new() };
            writeln!(
                out,
                "\n{title}{:10}{:12}{:22}{:21}equipment",
                "", "due", "last tested", "rule"
            )?;
            for Line { standing, due, last, rule, name, note } in lines {
                writeln!(out, "{standing:10}{due:12}{last:22}{rule:21}{name}")?;
                note.iter().try_for_each(|note| writeln!(out, "{:10}{note}", ""))?;
            }
            if folded > 0 {
                writeln!(
                    out,
                    "{:10}and {folded} of the full procedure, which these will meet; see --all",
                    ""
                )?;
            }
            // The list of one place may be longer than a screen.
            if self.places.len() == 1 {
                writeln!(out, "\n{}", place.summary())?;
            }
        }
        Ok(())
    }

    pub fn html(&self, shows_all: bool) -> io::Result<String> {
        let listings = self.places.iter().map(|place| place.listing(shows_all)).collect();
        let (not_judged, faults) = (&self.not_judged, &self.faults);
        render("territory.html", Form { on: self.on, listings, not_judged, faults })
    }
}
