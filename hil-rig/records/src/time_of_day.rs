//! The time of day of a test, which tells a retest from the failure of the same day.

use jiff::civil::{Date, Time};
use jiff::tz::Offset;
use jiff::{SignedDuration, ZonedDateTime};
use serde::{Deserialize, Serialize};

/// It is stored as `14:05:00`, or as `14:05:00-05:00`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct TimeOfDay {
    pub time: Time,
    pub offset: Option<Offset>,
}

/// The offset from UTC that a time ends with, and what is before it.
pub fn split_offset(text: &str) -> (&str, Option<Offset>) {
    let signed = text.rfind(['+', '-']).and_then(|at| {
        let digits = text[at + 1..].replace(':', "");
        let (hours, minutes) =
            digits.split_at_checked(2).filter(|(_, minutes)| matches!(minutes.len(), 0 | 2))?;
        let seconds = hours.parse::<i32>().ok()? * 3600 + minutes.parse::<i32>().unwrap_or(0) * 60;
        let offset =
            Offset::from_seconds(if text[at..].starts_with('-') { -seconds } else { seconds });
        Some((&text[..at], Some(offset.ok()?)))
    });
    let in_utc =
        ["Z", "UTC"].iter().find_map(|it| Some((text.strip_suffix(it)?, Some(Offset::UTC))));
    in_utc.or(signed).unwrap_or((text, None))
}

impl TimeOfDay {
    pub fn now() -> Option<Self> {
        Self::of(&ZonedDateTime::now())
    }

    pub fn of(moment: &ZonedDateTime) -> Option<Self> {
        Self::try_from(moment.strftime("%H:%M:%S%:z").to_string()).ok()
    }

    /// Whether that moment of that day is yet to come, by more than two clocks may differ.
    pub fn is_to_come(self, day: Date) -> bool {
        let now = ZonedDateTime::now();
        let moment = self.offset.unwrap_or(now.offset()).to_timestamp(day.to_datetime(self.time));
        moment.is_ok_and(|moment| moment > now.timestamp() + SignedDuration::from_mins(5))
    }

    /// `None` if it is not sure. `2:30` may be in the afternoon, and a spreadsheet gives every date
    /// the time of midnight.
    pub fn read(text: &str) -> Option<Self> {
        let text = text.to_ascii_uppercase().replace("A.M.", "AM").replace("P.M.", "PM");
        let (clock, offset) = split_offset(text.trim());
        let half = ["AM", "PM"].iter().position(|half| clock.trim().ends_with(half));
        let clock = clock.trim().trim_end_matches(['A', 'P', 'M', ' ']);
        let parts = clock.split('.').next()?.split(':').map(|part| part.parse::<i8>().ok());
        let (hour, minute, second) = match parts.collect::<Option<Vec<_>>>()?[..] {
            [hour, minute] => (hour, minute, 0),
            [hour, minute, second] => (hour, minute, second),
            _ => return None,
        };
        let hour = match half {
            Some(half) => Some(hour % 12 + 12 * half as i8).filter(|_| (1..=12).contains(&hour))?,
            None => Some(hour).filter(|_| hour >= 7 || clock.starts_with('0'))?,
        };
        let time = Time::new(hour, minute, second, 0).ok()?;
        // `08:00-09:00` is more likely the hour in which the work was done.
        let is_range = clock.matches(':').count() == 1
            && offset
                .is_some_and(|it| -it.seconds() >= i32::from(hour) * 3600 + i32::from(minute) * 60);
        (time != Time::midnight() && !is_range).then_some(Self { time, offset })
    }
}

impl From<TimeOfDay> for String {
    fn from(TimeOfDay { time, offset }: TimeOfDay) -> Self {
        let offset = offset.map(|offset| {
            let (sign, minutes) =
                (if offset.is_negative() { '-' } else { '+' }, offset.seconds().abs() / 60);
            format!("{sign}{:02}:{:02}", minutes / 60, minutes % 60)
        });
        format!("{time}{}", offset.unwrap_or_default())
    }
}

impl TryFrom<String> for TimeOfDay {
    type Error = jiff::Error;

    fn try_from(text: String) -> Result<Self, jiff::Error> {
        let (time, offset) = split_offset(&text);
        Ok(Self { time: time.parse()?, offset })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_time_that_is_sure_is_read() {
        for (text, read) in [
            ("8:30", "08:30:00"),
            ("02:30", "02:30:00"),
            ("2:30 p.m.", "14:30:00"),
            ("12:05 AM", "00:05:00"),
            ("14:05:09.250Z", "14:05:09+00:00"),
            ("14:05 -0330", "14:05:00-03:30"),
            ("2:30", ""),
            ("00:00:00", ""),
            ("14:05 EST", ""),
            ("25:00", ""),
            ("08:00-09:00", ""),
        ] {
            let time = TimeOfDay::read(text);
            assert_eq!(time.map(String::from).unwrap_or_default(), read);
            assert_eq!(TimeOfDay::try_from(read.to_owned()).ok(), time);
        }
    }
}
