//! Reads a date as people write it.

use clap::ValueEnum;
use jiff::civil::Date;

use super::today;

/// Any year before this is a slip of the hand.
pub(crate) const FIRST_YEAR: i16 = 1990;

#[derive(Clone, Copy, ValueEnum)]
pub enum DateOrder {
    /// Month first
    Mdy,
    /// Day first
    Dmy,
}

/// The day on which a test was made.
pub fn day_of_test(text: &str, order: Option<DateOrder>) -> Result<Date, String> {
    match read(text, order)? {
        date if date > today() => Err(format!("{date} is in the future")),
        date => Ok(date),
    }
}

/// The date, and any time of day after it.
pub(crate) fn split_time(text: &str) -> (&str, &str) {
    let end =
        text.find(':').map_or(text.len(), |colon| text[..colon].rfind([' ', 'T']).unwrap_or(colon));
    (&text[..end], text.get(end + 1..).unwrap_or_default())
}

pub(crate) fn read(text: &str, order: Option<DateOrder>) -> Result<Date, String> {
    let parts: Vec<_> = text.split(['-', '/', '.', ',', ' ']).filter(|it| !it.is_empty()).collect();
    let read = |[year, month, day]: [usize; 3]| {
        let format = |it: &str| {
            ["%Y %m %d", "%Y %b %d", "%Y %B %d"]
                .iter()
                .find_map(|format| Date::strptime(format, it).ok())
        };
        let century = [(2, "20"), (4, "")].iter().find(|it| it.0 == parts[year].len())?.1;
        format(&format!("{century}{} {} {}", parts[year], parts[month], parts[day]))
    };
    let (month_first, day_first) = ([2, 0, 1], [2, 1, 0]);
    let mut dates = match (&parts[..], order) {
        ([year, _, _], _) if year.len() == 4 && year.starts_with(char::is_numeric) => {
            vec![read([0, 1, 2])]
        }
        ([_, _, _], Some(order)) if !text.contains(char::is_alphabetic) => {
            vec![read([month_first, day_first][order as usize])]
        }
        ([_, _, _], _) => vec![read(month_first), read(day_first)],
        _ => Vec::new(),
    };
    dates.retain(Option::is_some);
    dates.dedup();
    match dates[..] {
        [Some(date)] if date.year() < FIRST_YEAR => {
            Err(format!("`{text}` is in the year {}; write it as 2026-03-31", date.year()))
        }
        [Some(date)] => Ok(date),
        [Some(one), Some(other)] => {
            Err(format!("`{text}` could be {one} or {other}; give --dates mdy or --dates dmy"))
        }
        _ => Err(format!("`{text}` is not a date; write it as 2026-03-31")),
    }
}
