//! Test records under 49 CFR 236.110, and what falls due from them.

mod book;
mod change;
mod due;
mod entry;
mod export;
mod intervals;
mod readings;
mod spreadsheet;
mod store;

pub use self::book::Book;
pub use self::change::{Change, Subject, plan_text, sha256};
pub use self::due::{Standing, due};
pub use self::entry::{Amends, Correction, Entry, Grade, Record, Run, Setting, Tested, today};
pub use self::export::{checklist, form, write_csv};
pub use self::intervals::{Intervals, is_locking};
pub use self::readings::{Column, Judge};
pub use self::spreadsheet::{DateOrder, read_spreadsheet};
pub use self::store::{Store, StoreError};
