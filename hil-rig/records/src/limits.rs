//! The limits of each reading, which the plan may give for one piece of apparatus.

use std::ops::RangeInclusive;

use interlocking_core::Millis;
use jiff::ToSpan;
use jiff::civil::Date;
use vital_bench::script::Reading;
use vital_plans::{Apparatus, ApparatusKind, Rating};

use super::Column;
use super::Grade::{self, Defect, Failed, Passed};
use super::quantity::{self, MILLIAMPERES, OHMS, Units, VOLTS};

/// The ways of timing, each with the most that a reading can be out. A move that is tried each second
/// shows the end of a time up to that much late.
pub(crate) const TIMINGS: [(&str, Millis); 3] =
    [("watch", Reading::THUMB), ("tries", Millis(Reading::THUMB.0 + 1000)), ("meter", Millis(50))];

pub(crate) struct Judged {
    pub(crate) result: Grade,
    pub(crate) words: String,
    pub(crate) again_by: Option<Date>,
}

impl Judged {
    pub(crate) fn new(result: Grade, words: impl Into<String>) -> Self {
        Self { result, words: words.into(), again_by: None }
    }
}

/// What a lamp, a motor or an overload relay must read.
#[derive(PartialEq)]
pub(crate) struct Band {
    pub(crate) range: RangeInclusive<f64>,
    pub(crate) words: String,
    /// The current at which an overload relay is timed.
    pub(crate) slip_a: Option<f64>,
}

/// `None` for any other rule. The usual figures are for a 10 V bulb and a low-voltage machine.
pub(crate) fn band(rule: &str, listed: Option<&Apparatus>) -> Option<Band> {
    let (volts, seconds, slip_a) = match listed.map(|apparatus| apparatus.kind.clone()) {
        Some(ApparatusKind::Lamp { volts }) => (volts, None, None),
        Some(ApparatusKind::Machine { volts, overload_s, slip_a }) => (volts, overload_s, slip_a),
        _ => (None, None, None),
    };
    let slip_a = (rule == "overload").then(|| slip_a.unwrap_or(12.0));
    let range = match rule {
        "lamp" => volts.unwrap_or(9.0..=9.5),
        "motor" => volts.unwrap_or(20.0..=f64::INFINITY),
        "overload" => seconds.unwrap_or(4.0..=12.0),
        _ => return None,
    };
    let (least, most) = (range.start(), range.end());
    let words = match slip_a {
        Some(amperes) => format!("from {least} to {most} s, at {amperes} A"),
        None if rule == "lamp" => format!("from {least:?} to {most:?} V"),
        None if most.is_finite() => format!("from {least} to {most} V, with the clutch slipping"),
        None => format!("{least} V or more, with the clutch slipping"),
    };
    Some(Band { range, words, slip_a })
}

pub(crate) fn release_ma(listed: Option<&Apparatus>) -> Option<f64> {
    if let ApparatusKind::Bus { release_ma } = listed?.kind { release_ma } else { None }
}

pub(crate) fn least_megohms(listed: Option<&Apparatus>) -> Option<f64> {
    if let ApparatusKind::Cable { megohms } = listed?.kind { megohms } else { None }
}

/// One figure of a relay's specification.
pub(crate) struct RelayLimit {
    pub(crate) is_pickup: bool,
    pub(crate) figure: f64,
    pub(crate) units: Units,
}

impl RelayLimit {
    pub(crate) fn of(listed: Option<&Apparatus>) -> Vec<Self> {
        let Some(&ApparatusKind::Relay { pickup, dropaway, .. }) = listed.map(|it| &it.kind) else {
            return Vec::new();
        };
        let limit = |(is_pickup, rating): (bool, Option<Rating>)| {
            Some(match rating? {
                Rating::Milliamperes(figure) => Self { is_pickup, figure, units: MILLIAMPERES },
                Rating::Volts(figure) => Self { is_pickup, figure, units: VOLTS },
            })
        };
        [(true, pickup), (false, dropaway)].into_iter().filter_map(limit).collect()
    }

    pub(crate) fn holds(&self, value: f64) -> bool {
        // A change of unit must not put a reading that is right on the limit beyond it.
        if self.is_pickup { value <= self.figure + 1e-9 } else { value >= self.figure - 1e-9 }
    }

    pub(crate) fn words(&self) -> String {
        let (what, side) = if self.is_pickup { ("pick-up", "less") } else { ("drop-away", "more") };
        format!("{what} {} {} or {side}", self.figure, self.units[0].0)
    }
}

pub(crate) fn ground(date: Date, milliamperes: f64, release: f64) -> Judged {
    let percent = milliamperes / release * 100.0;
    let share = format!("{percent:.1} % of the release value of {release} mA");
    if milliamperes >= release * 0.75 - 1e-9 {
        return Judged::new(Failed, format!("{share}; clear it now"));
    }
    let words = format!("{share}; clear it within 72 hours");
    Judged { result: Defect, words, again_by: Some(date.saturating_add(3.days())) }
}

pub(crate) fn insulation(date: Date, ohms: f64, own_megohms: Option<f64>) -> Judged {
    let defect = |limit: &str| Judged {
        result: Defect,
        words: format!("under {limit}; repair it promptly, and test it yearly until then"),
        again_by: Some(date.saturating_add(1.year())),
    };
    match own_megohms {
        _ if ohms < 200e3 => Judged::new(Failed, "under 200 kilohm; take it out of service"),
        _ if ohms < 500e3 => defect("500 kilohm"),
        Some(least) if ohms < least * 1e6 => defect(&format!("the plan's {least} megohm")),
        _ if ohms < 1e6 => Judged::new(Passed, "under 1 megohm; REPORT it to the supervisor"),
        _ => Judged::new(Passed, "1 megohm or more"),
    }
}

/// How a relay's limits stand in the details of a result that was judged by them.
pub(crate) fn relay_words(limits: &[RelayLimit]) -> String {
    format!("it must have {}", Vec::from_iter(limits.iter().map(RelayLimit::words)).join(" and "))
}

/// Whether the figures in the details of a pass are within the limits that the plan now gives.
pub(crate) fn admit(rule: &str, listed: &Apparatus, details: &str) -> bool {
    let reading = details.split(':').next().unwrap_or_default();
    let worth = |text: &str, units: Units| {
        let usual = if quantity::split(text).1.is_empty() { units[0].0 } else { "" };
        quantity::read(text, usual, units, false).ok().map(|quantity| quantity.worth)
    };
    if let Some(band) = band(rule, Some(listed)) {
        let is_at_slip =
            band.slip_a.is_none_or(|amperes| details.contains(&format!("at {amperes} A")));
        return quantity::split(reading)
            .0
            .parse()
            .ok()
            .is_none_or(|it| is_at_slip && band.range.contains(&it));
    }
    if let Some(least) = least_megohms(Some(listed)) {
        let is_defect = details.contains("repair it promptly");
        return is_defect
            || worth(reading.trim_start_matches("over "), OHMS).is_none_or(|it| it >= least * 1e6);
    }
    let limits = RelayLimit::of(Some(listed));
    let holds = |limit: &RelayLimit| {
        let wanted = if limit.is_pickup { Column::Pickup } else { Column::Dropaway };
        let mut columns = details.split("; ").filter_map(|it| it.split_once(": "));
        let figure = columns.find(|(heading, _)| Column::of(heading) == Some(wanted));
        figure.and_then(|(_, text)| worth(text, limit.units)).is_none_or(|it| limit.holds(it))
    };
    details.starts_with(&relay_words(&limits)) || limits.iter().all(holds)
}
