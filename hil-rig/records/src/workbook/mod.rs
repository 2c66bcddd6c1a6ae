//! Reads each sheet of a workbook as a person sees it, in the form of a CSV file.
//!
//! A cell's value is not enough for that. Its format can make 0.8 into 80 %, it may be merged with the
//! cells below, and its row may be hidden. So each kind of file has a reader that fills in a [`Grid`].

mod grid;
mod number_format;
mod ods;
mod xls;
mod xlsx;
mod xml;

use std::fs::File;
use std::io::{Cursor, Read};
use std::ops::RangeInclusive;
use std::path::Path;

use vital_plans::{Problem, Problems, Source, Spreadsheet, SpreadsheetRow};
use zip::ZipArchive;

use self::grid::{Grid, cell_name};
use super::spelling::printable;

const MOST_BYTES: u64 = 16 << 20;
const MOST_UNZIPPED_BYTES: u128 = 256 << 20;
const ZIPPED: &[u8] = b"PK\x03\x04";
const EXCEL_97: &[u8] = b"\xd0\xcf\x11\xe0";

type Failure = Box<dyn std::error::Error>;
type Archive<'a> = ZipArchive<Cursor<&'a [u8]>>;

pub struct Sheet {
    pub source: Source,
    /// `None` for a CSV file.
    layout: Option<Layout>,
}

struct Layout {
    title: String,
    /// Where each hidden row starts in the text, in order.
    hidden_rows: Vec<usize>,
    hidden_columns: Vec<RangeInclusive<u32>>,
}

impl From<Source> for Sheet {
    fn from(source: Source) -> Self {
        Self { source, layout: None }
    }
}

impl Sheet {
    pub(crate) fn title(&self) -> Option<&str> {
        Some(&self.layout.as_ref()?.title)
    }

    pub(crate) fn hides_row(&self, row: &SpreadsheetRow<'_>) -> bool {
        self.layout.as_ref().is_some_and(|it| it.hidden_rows.binary_search(&row.span.start).is_ok())
    }

    pub(crate) fn hides_column(&self, at: usize) -> bool {
        self.layout.iter().flat_map(|it| &it.hidden_columns).any(|it| it.contains(&(at as u32)))
    }

    /// As in `D2`. A CSV file has none.
    pub(crate) fn cell_name(&self, row: &SpreadsheetRow<'_>, at: usize) -> Option<String> {
        let line = self.layout.as_ref().map(|_| self.source.line_of(row.span.start))?;
        Some(cell_name((line as u32 - 1, at as u32)))
    }
}

/// Whether it is what a spreadsheet shows for a formula that has gone wrong, or a column that is too narrow.
pub(crate) fn is_error_value(text: &str) -> bool {
    let is_marked = text.starts_with('#') && text.ends_with(['!', '?']);
    is_marked
        || text.starts_with("###")
        || text.starts_with("Err:5")
        || ["#N/A", "#NV"].contains(&text)
}

/// A CSV file is one sheet. Of a workbook, each sheet that is shown and has a header is read, and `warn`
/// is told of any other that is not empty.
pub fn read_sheets(
    path: &Path,
    is_header: fn(&[String]) -> bool,
    mut warn: impl FnMut(String),
) -> Result<Vec<Sheet>, Problems> {
    let mut bytes = Vec::new();
    let is_read =
        File::open(path).and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes));
    let is_workbook = bytes.starts_with(ZIPPED) || bytes.starts_with(EXCEL_97);
    if !is_read.is_ok_and(|length| length as u64 <= MOST_BYTES) || !is_workbook {
        return Ok(vec![Source::read(path)?.into()]);
    }
    let name = path.display().to_string();
    let refuse = |why: String, mend: &str| {
        Problems::one(&Source::new(&name, ""), Problem::new(printable(&why)).mend(mend))
    };
    let unreadable = |why: Failure| {
        refuse(format!("cannot read the workbook {name}: {why}"), "save it as .xlsx, .ods or CSV")
    };
    let mut sheets = Vec::new();
    for mut grid in grids(&bytes).map_err(unreadable)? {
        let title = printable(&grid.title);
        if grid.is_hidden {
            warn(format!("the sheet `{title}` of {name} is hidden, and is not read"));
            continue;
        }
        let (text, layout) = grid.as_csv().map_err(unreadable)?;
        let source = Source::new(format!("{name} [{title}]"), &text);
        if Spreadsheet::read(&source, is_header).is_none() {
            if !text.is_empty() {
                warn(format!("the sheet `{title}` of {name} has no header, and is not read"));
            }
        } else if let Some(cell) = grid.uncalculated.first() {
            let why = format!(
                "cell {} of {} has a formula, and no value",
                cell_name(*cell),
                source.name()
            );
            return Err(refuse(
                why,
                "open the workbook in a spreadsheet, and save it as .xlsx or .ods",
            ));
        } else {
            sheets.push(Sheet { source, layout: Some(layout) });
        }
    }
    Ok(sheets)
}

fn grids(bytes: &[u8]) -> Result<Vec<Grid>, Failure> {
    if bytes.starts_with(EXCEL_97) {
        return xls::read(bytes);
    }
    let mut archive = ZipArchive::new(Cursor::new(bytes))?;
    if archive.decompressed_size().is_some_and(|size| size > MOST_UNZIPPED_BYTES) {
        return Err("it is too large".into());
    }
    match archive.index_for_name("content.xml") {
        Some(_) => ods::read(&mut archive),
        None => xlsx::read(bytes, &mut archive),
    }
}
