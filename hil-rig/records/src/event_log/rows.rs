//! Reads an event recorder's download a row at a time, so that its length costs no memory.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs_io::DecodeReaderBytes;
use jiff::civil::{Date, DateTime, Time};
use vital_plans::{Source, Spreadsheet};

use crate::dates::{self, DateOrder, split_time};

/// The headings are looked for in so many bytes.
const HEAD: u64 = 16 << 10;
const TIMES: &[&str] = &["time", "timestamp", "datetime", "eventtime", "timeofday"];
const BITS: &[&str] = &["bit", "bitname", "name", "point", "variable", "mnemonic", "input", "tag"];
const STATES: &[&str] = &["state", "value", "status", "newstate", "level"];
const ON: &[&str] =
    &["1", "on", "true", "t", "up", "set", "high", "picked", "energized", "energised"];
const OFF: &[&str] = &[
    "0",
    "off",
    "false",
    "f",
    "down",
    "dn",
    "clear",
    "low",
    "dropped",
    "deenergized",
    "deenergised",
];

/// Where each is among the cells.
#[derive(Clone, Copy)]
struct Columns {
    date: Option<usize>,
    time: usize,
    bit: usize,
    state: usize,
}

fn letters(text: &str) -> String {
    text.chars().filter(char::is_ascii_alphanumeric).map(|it| it.to_ascii_lowercase()).collect()
}

fn columns(cells: &[String]) -> Option<Columns> {
    let find = |words: &[&str]| {
        words.iter().find_map(|word| cells.iter().position(|cell| letters(cell) == *word))
    };
    Some(Columns {
        date: find(&["date"]),
        time: find(TIMES)?,
        bit: find(BITS)?,
        state: find(STATES)?,
    })
}

pub(super) struct Rows {
    reader: csv::Reader<Box<dyn Read>>,
    record: csv::ByteRecord,
    columns: Columns,
    /// How many lines stand above the first that the reader is given.
    above: u64,
    order: Option<DateOrder>,
    /// The last date, as it was written and as it was read.
    day: (String, Date),
    last_time: Time,
}

impl Rows {
    pub(super) fn open(path: &Path, order: Option<DateOrder>) -> io::Result<Self> {
        let (mut file, mut head) = (DecodeReaderBytes::new(File::open(path)?), Vec::new());
        file.by_ref().take(HEAD).read_to_end(&mut head)?;
        let source = Source::new("", &String::from_utf8_lossy(&head));
        let table = Spreadsheet::read(&source, |cells| columns(cells).is_some());
        let Some((columns, table)) = table.and_then(|it| Some((columns(&it.header.cells)?, it)))
        else {
            return Err(io::Error::other(
                "no row has the headings; put `date,time,bit,state` above the rows, in their order",
            ));
        };
        let mut builder = csv::ReaderBuilder::new();
        builder
            .delimiter(table.delimiter as u8)
            .has_headers(false)
            .flexible(true)
            .trim(csv::Trim::Fields);
        // No cell has a line break in it, so a stray quote must not swallow the rows after it.
        let reader = builder
            .quoting(false)
            .from_reader(Box::new(Cursor::new(head).chain(file)) as Box<dyn Read>);
        let (record, day) = (csv::ByteRecord::new(), (String::new(), Date::default()));
        let mut rows =
            Self { reader, record, columns, above: 0, order, day, last_time: Time::midnight() };
        while rows.advance()? && !rows.is_heading() {}
        Ok(rows)
    }

    /// Goes on to the next row that is not blank. Returns whether there is one.
    pub(super) fn advance(&mut self) -> io::Result<bool> {
        while self.reader.read_byte_record(&mut self.record)? {
            self.above += 1;
            if self.record.iter().any(|cell| !cell.is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Goes on to the next row that tells of a bit. Returns whether there is one.
    pub(super) fn next_event(&mut self) -> io::Result<bool> {
        while self.advance()? {
            if !self.is_heading() && !self.is_end_mark() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A long download may repeat its headings on each page.
    fn is_heading(&self) -> bool {
        self.cell(self.columns.time).starts_with(|it: char| it.is_ascii_alphabetic())
            && TIMES.contains(&&*letters(self.cell(self.columns.time)))
    }

    pub(super) fn line(&self) -> u64 {
        self.record.position().map_or(0, csv::Position::line).max(self.above)
    }

    fn cell(&self, at: usize) -> &str {
        let cell = str::from_utf8(self.record.get(at).unwrap_or_default());
        cell.unwrap_or("\u{fffd}").trim_matches(['"', '\u{a0}', '\u{1a}', '\0', ' '])
    }

    fn is_end_mark(&self) -> bool {
        self.record.len() == 1 && self.cell(0).is_empty()
    }

    pub(super) fn bit(&self) -> &str {
        self.cell(self.columns.bit)
    }

    pub(super) fn state(&self) -> Result<bool, String> {
        match self.cell(self.columns.state) {
            "1" => Ok(true),
            "0" => Ok(false),
            text if text.starts_with(|it: char| !it.is_alphabetic()) => {
                let number = text.parse::<f64>().ok().filter(|it| [0.0, 1.0].contains(it));
                number.map(|it| it == 1.0).ok_or(format!("`{text}` is no state; write 1 or 0"))
            }
            text if ON.contains(&&*letters(text)) => Ok(true),
            text if OFF.contains(&&*letters(text)) => Ok(false),
            text => Err(format!("`{text}` is no state; write 1 or 0")),
        }
    }

    /// When the row was recorded, and how many digits of a second it gives.
    pub(super) fn moment(&mut self) -> Result<(DateTime, usize), String> {
        let (date, clock) = match (self.columns.date, self.cell(self.columns.time)) {
            (Some(date), clock) => (self.cell(date), clock),
            (None, both) if both.split(':').next().is_some_and(|it| it.len() > 2) => {
                split_time(both)
            }
            (None, clock) => ("", clock),
        };
        let (time, digits) = time_of(clock)
            .ok_or_else(|| format!("`{clock}` is no time of day; write it as 14:05:09.250, and see that no spreadsheet has dropped the hours"))?;
        if date.is_empty() && self.columns.date.is_none() {
            // With no dates, only midnight can put the clock back by half a day.
            if self.last_time.hour() - time.hour() > 12 {
                self.day.1 = self.day.1.tomorrow().map_err(|why| why.to_string())?;
            }
        } else if date != self.day.0 || date.is_empty() {
            self.day = (date.into(), dates::read(date, self.order)?);
        }
        self.last_time = time;
        Ok((self.day.1.to_datetime(time), digits))
    }

    /// The order of day and month that this row's date can only be read in, if there is just one.
    pub(super) fn only_order(&self) -> Option<DateOrder> {
        let date = self
            .columns
            .date
            .map_or(split_time(self.cell(self.columns.time)).0, |at| self.cell(at));
        let fitting =
            [DateOrder::Mdy, DateOrder::Dmy].map(|it| dates::read(date, Some(it)).is_ok());
        (fitting[0] != fitting[1]).then_some(if fitting[0] {
            DateOrder::Mdy
        } else {
            DateOrder::Dmy
        })
    }
}

/// Reads `14:05:09.250` or `2:05:09 PM`. A spreadsheet that has cut the hours or the seconds off is refused.
fn time_of(text: &str) -> Option<(Time, usize)> {
    let half = ["AM", "PM", "am", "pm"].iter().position(|half| text.ends_with(half));
    let clock = text[..text.len() - half.map_or(0, |_| 2)].trim_end().trim_end_matches('Z');
    let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, ""));
    let mut parts = clock.split(':').map(|part| part.parse::<i8>().ok());
    let (hour, minute, second) = (parts.next()??, parts.next()??, parts.next()??);
    if parts.next().is_some() || !fraction.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let hour = match half {
        Some(half) => {
            Some(hour % 12 + 12 * (half % 2) as i8).filter(|_| (1..=12).contains(&hour))?
        }
        None => hour,
    };
    let digits = fraction.bytes().chain([b'0'; 3]).take(3);
    let millis = digits.fold(0, |sum, digit| sum * 10 + i32::from(digit - b'0'));
    Some((Time::new(hour, minute, second, millis * 1_000_000).ok()?, fraction.len()))
}
