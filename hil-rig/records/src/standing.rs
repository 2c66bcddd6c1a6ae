//! Which results stand for one part of one thing. A bad one does, until a good one is shown to be later.

use jiff::ToSpan;

use super::clocks::{ABSURD, FIRST_RELEASE, Trust};
use super::dates::FIRST_YEAR;
use super::identity::RELAYS;
use super::{Followed, Grade, Outcome, Record, Setting, Way, is_locking, plain, today};

/// By how many seconds two computers' clocks may differ, though neither is wrong.
const SKEW: i64 = 300;

/// The results of one part, and those that name no part. Each [`Outcome::counts`].
#[derive(Clone, Copy)]
pub(crate) struct History<'a> {
    pub(crate) own: &'a [Outcome<'a>],
    /// A failure of the whole is one of each part. But a pass of the whole meets no part's due date.
    pub(crate) whole: &'a [Outcome<'a>],
}

impl<'a> History<'a> {
    /// Each result that is no pass, and that nothing has cleared.
    pub(crate) fn open(self) -> impl Iterator<Item = Outcome<'a>> {
        let stands = |bad: Outcome<'_>, others: &[Outcome<'_>]| {
            bad.record().result != Grade::Passed
                && !others.iter().rev().any(|it| it.is_good() && it.clears(bad).is_ok())
        };
        let own = self.own.iter().filter(move |&&bad| stands(bad, self.own));
        let whole =
            self.whole.iter().filter(move |&&bad| stands(bad, self.own) && stands(bad, self.whole));
        own.chain(whole).copied()
    }

    pub(crate) fn worst(self) -> Option<Outcome<'a>> {
        self.open().min_by_key(|it| {
            let Record { result, again_by, date, .. } = *it.record();
            (
                result != Grade::Failed,
                result != Grade::Incomplete,
                again_by,
                std::cmp::Reverse(date),
            )
        })
    }

    /// The result from which the due date counts. Once it is installed, the bench meets no date.
    pub(crate) fn last(self) -> Option<Outcome<'a>> {
        let is_installed = self.own.iter().any(|it| it.is_from_the_field());
        let good =
            self.own.iter().filter(|it| it.is_good() && it.is_from_the_field() == is_installed);
        good.copied().max_by_key(|it| {
            let record = it.record();
            (
                record.date,
                record.time.map(|it| it.time),
                it.page.stamp.second,
                it.line.position.number,
            )
        })
    }

    /// What a bad result says, and why a pass of the same day or later has not cleared it.
    pub(crate) fn words(self, bad: Outcome<'_>) -> String {
        let is_rival = |it: &&Outcome<'_>| {
            it.record().result == Grade::Passed && it.record().date >= bad.record().date
        };
        let why = match (self.own.iter().rfind(is_rival), self.whole.iter().rfind(is_rival)) {
            (Some(pass), _) => pass.clears(bad).err().map(|why| (pass, why)),
            (None, pass) => pass.map(|pass| (pass, "names no part")),
        };
        let why = why.map(|(pass, why)| format!(" (the pass in entry {} {why})", pass.line.id));
        bad.record().details.clone() + &why.unwrap_or_default()
    }
}

impl<'a> Outcome<'a> {
    pub fn record(self) -> &'a Record {
        &self.line.record
    }

    /// Whether it says anything of the apparatus.
    pub(crate) fn counts(self) -> bool {
        self.record().result != Grade::Incomplete || self.record().is_doubtful
    }

    fn is_good(self) -> bool {
        let Record { result, date, .. } = *self.record();
        // A defect of a day to come is not left out as a pass is, but it must clear nothing.
        let may_stay = result == Grade::Passed
            || result == Grade::Defect && date <= today().saturating_add(2.days());
        may_stay && !self.line.is_misdated && date.year() >= FIRST_YEAR
    }

    fn is_from_the_field(self) -> bool {
        self.page.run.setting == Setting::Field
    }

    fn came(self, way: Way) -> bool {
        self.page.run.way == Some(way)
    }

    fn was_stored_before(self, other: Self) -> bool {
        self.line.position.precedes(&other.line.position)
    }

    /// Whether a good result takes the place of one that was no pass, or why not.
    fn clears(self, bad: Self) -> Result<(), &'static str> {
        let is_repaired = self.follows_repair_of(bad);
        // A relay that is changed out has another serial number. A repair makes no wire another wire.
        let agrees = |column: &String| {
            let heading = column.split_inclusive(':').next().unwrap_or_default();
            match plain(&self.record().details).split("; ").find(|it| it.starts_with(heading)) {
                Some(ours) => {
                    ours == column || is_repaired && bad.record().rule.starts_with(RELAYS)
                }
                None => is_repaired,
            }
        };
        if !self.is_good() {
            Err("is dated later than what was stored after it")
        } else if bad.is_from_the_field() && !self.is_from_the_field() {
            Err("is from the bench")
        } else if self.is_weaker_than(bad) {
            Err("is by the field procedure, and this needs the full one")
        } else if bad.line.is_taken_back() && !self.is_dated_before(bad) {
            // The true reading may be of the very same moment as the one that was mistaken.
            Ok(())
        } else if !self.is_later_than(bad) {
            Err("is not shown to be later; give each its time, or tell of the repair")
        } else if self.is_of_sitting_of(bad) && !is_repaired {
            Err("is of the same visit, and neither tells of a repair")
        } else if !bad.record().old_columns.iter().all(agrees) {
            Err("differs in a further column, and so may be of another part")
        } else {
            Ok(())
        }
    }

    fn follows_repair_of(self, bad: Self) -> bool {
        self.record().amends.tell_of_a_repair() || bad.record().amends.tell_of_a_repair()
    }

    /// A second reading that is better for no reason may be of another wire, or a lucky one.
    fn is_of_sitting_of(self, other: Self) -> bool {
        let (ours, theirs) = (self.record(), other.record());
        let is_reading_on_tablet = ours.receipt.is_some() && ours.steps_sha256.is_none();
        (ours.run, ours.date) == (theirs.run, theirs.date)
            && (self.came(Way::Prompt) || is_reading_on_tablet)
    }

    /// The full procedure has more steps in these tests, so its failure may be in one that the field
    /// procedure lacks. Both read a timer alike. Before there were two, every test was in full.
    fn is_weaker_than(self, other: Self) -> bool {
        let (ours, theirs) = (self.record(), other.record());
        let is_full = |record: &Record| record.procedure.is_none_or(|it| it == Followed::Full);
        let has_more_steps = is_locking(&theirs.rule) && theirs.rule != "236.109"
            || ["236.382", "call-on"].contains(&&*theirs.rule);
        has_more_steps && theirs.steps_sha256.is_some() && is_full(theirs) && !is_full(ours)
    }

    /// The first and last second in which each of the two may have been made, by what they say.
    fn windows(self, other: Self) -> [[i64; 2]; 2] {
        let (ours, theirs) = (self.page.run.offset(), other.page.run.offset());
        // Summer time is no other zone.
        let theirs = if (ours.seconds() - theirs.seconds()).abs() <= 3600 { ours } else { theirs };
        [self.record().window(ours), other.record().window(theirs)]
    }

    fn is_dated_before(self, other: Self) -> bool {
        let [[_, ours], [theirs, _]] = self.windows(other);
        ours < theirs
    }

    fn is_later_than(self, bad: Self) -> bool {
        let (is_stored_after, is_stored_before) =
            (bad.was_stored_before(self), self.was_stored_before(bad));
        if is_stored_after && (self.came(Way::Program) || self.came(Way::Prompt)) {
            return true;
        }
        let [[earliest, _], [_, latest]] = self.windows(bad);
        // It was made before it was stored, whatever its date says.
        if is_stored_before && (!bad.came(Way::Sheet) || earliest > bad.page.stamp.second) {
            return false;
        }
        let is_by_two_clocks = !(is_stored_after || self.came(Way::Sheet) || bad.came(Way::Sheet));
        let latest = bad.made_by(latest, is_stored_after, is_stored_before);
        if earliest - if is_by_two_clocks { SKEW } else { 0 } > latest {
            return true;
        }
        // Where no time shows the order, a repair between the two rows does.
        let is_one_run = self.record().run == bad.record().run;
        is_stored_after
            && self.record().date == bad.record().date
            && !self.is_dated_before(bad)
            && (self.record().amends.tell_of_a_repair()
                || is_one_run && self.follows_repair_of(bad))
    }

    /// The latest that it can have been made. `stated` is that by its own date and time. The other two
    /// say how it stands in the file to the pass that would clear it.
    fn made_by(self, stated: i64, is_stored_first: bool, is_stored_last: bool) -> i64 {
        let stamp = &self.page.stamp;
        let stated = if stated < ABSURD { i64::MAX } else { stated };
        let is_from_elsewhere = !is_stored_first && !is_stored_last;
        if stamp.trust == Trust::Trusted && !(is_from_elsewhere && stamp.second < FIRST_RELEASE) {
            let is_bounded = self.came(Way::Sheet) || stated == i64::MAX;
            return if is_bounded { stated.min(stamp.second) } else { stated };
        }
        match self.line.stored_by {
            // The clock was ahead, and so the date can only be too late.
            Some(stored) if stamp.second > stored && is_stored_first => stated.min(stored),
            Some(stored) if stamp.second > stored => stated.min(stamp.second),
            Some(stored) => stored,
            None => i64::MAX,
        }
    }
}
