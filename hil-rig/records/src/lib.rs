//! Test records under 49 CFR 236.110, and what falls due from them.
//!
//! A [`Store`] is the file, a [`Book`] what it says with every correction applied, and a [`Ledger`]
//! the results of one place by the thing and the part that each is about.

mod book;
mod by_hand;
mod chain;
mod change;
mod checklist;
mod checksum;
mod clocks;
mod columns;
mod cutover;
mod dates;
mod due;
mod entry;
mod event_log;
mod export;
mod forms;
mod identity;
mod intervals;
mod ledger;
mod limits;
mod names;
mod page;
mod quantity;
mod readings;
mod repeats;
mod round;
mod spelling;
mod spreadsheet;
mod standing;
mod store;
mod subject;
mod territory;
mod time_of_day;
mod twins;
mod upgrade;
mod workbook;

pub use self::book::{Book, Heading};
pub use self::change::Change;
pub use self::checklist::{Checklist, Due};
pub use self::checksum::{plan_text, sha256};
pub use self::columns::{Cells, Column};
pub use self::cutover::{Finding, OpenCheck, Package, Phase, Verdicts};
pub use self::dates::{DateOrder, day_of_test};
pub use self::due::{Calendar, Item, Standing};
pub use self::entry::{
    Amends, Controller, Correction, Entry, Followed, Grade, Merge, Record, Retirement, Run,
    Setting, Tested, Way, today,
};
pub use self::event_log::{EventLog, LogError, Player};
pub use self::export::{CsvExport, form};
pub use self::intervals::{Intervals, is_locking};
pub use self::ledger::Ledger;
pub use self::names::{Doubt, KnownNames, doubt_of_place, doubt_of_sheet};
pub use self::page::{Outcome, Page};
pub use self::readings::{Judge, rule};
pub use self::repeats::Repeats;
pub use self::round::{Judgment, Recording, Rejection, Report, Round};
pub use self::spelling::{is_same, plain};
pub use self::spreadsheet::{Readings, is_header, read_spreadsheet};
pub use self::store::{Store, StoreError};
pub use self::subject::Subject;
pub use self::territory::{Place, Territory};
pub use self::time_of_day::TimeOfDay;
pub use self::workbook::{Sheet, read_sheets};
