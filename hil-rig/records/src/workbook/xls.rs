//! Excel 97. Calamine gives the values. The formats and the layout are read from the records of
//! [MS-XLS], section 2.4.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use calamine::{Reader, SheetType, SheetVisible, Xls};

use super::grid::{Address, Grid};
use super::{Failure, number_format};

const BOF: u16 = 0x809;
const EOF: u16 = 0x0a;
const BOUND_SHEET: u16 = 0x85;
const FORMAT: u16 = 0x41e;
const XF: u16 = 0xe0;
const ROW: u16 = 0x208;
const COL_INFO: u16 = 0x7d;
const FORMULA: u16 = 0x06;
const MUL_RK: u16 = 0xbd;
/// Number, RK, LabelSst, Label and BoolErr. Each starts with its row, its column and its style.
const CELLS: [u16; 5] = [0x203, 0x27e, 0xfd, 0x204, 0x205];
/// Calamine takes memory for every cell between the first and the last.
const MOST_AREA: u64 = 2_000_000;

/// The formats that a file need not spell out, of those that change what is read.
const BUILT_IN: [(u16, &str); 10] = [
    (9, "0%"),
    (10, "0.00%"),
    (18, "h:mm AM/PM"),
    (19, "h:mm:ss AM/PM"),
    (20, "h:mm"),
    (21, "h:mm:ss"),
    (22, "m/d/yy h:mm"),
    (45, "mm:ss"),
    (46, "[h]:mm:ss"),
    (47, "mm:ss.0"),
];

/// The 16-bit word at an offset, or 0 beyond the end.
fn word(data: &[u8], at: usize) -> u16 {
    data.get(at..at + 2).map_or(0, |it| u16::from_le_bytes([it[0], it[1]]))
}

/// The records of the substream that starts here, without those of any chart within it.
fn records(mut bytes: &[u8]) -> Vec<(u16, &[u8])> {
    let (mut records, mut depth) = (Vec::new(), 0);
    while let Some((record, rest)) = bytes.split_at_checked(4 + usize::from(word(bytes, 2))) {
        bytes = rest;
        match word(record, 0) {
            BOF => depth += 1,
            EOF if depth <= 1 => break,
            EOF => depth -= 1,
            kind if depth == 1 => records.push((kind, &record[4..])),
            _ => {}
        }
    }
    records
}

fn format_text(data: &[u8]) -> String {
    let letters = data.get(5..).unwrap_or_default();
    match data.get(4).is_some_and(|flags| flags & 1 == 1) {
        true => String::from_utf16_lossy(&Vec::from_iter(letters.chunks(2).map(|it| word(it, 0)))),
        false => letters.iter().copied().map(char::from).collect(),
    }
}

pub(super) fn read(bytes: &[u8]) -> Result<Vec<Grid>, Failure> {
    let mut stream = Vec::new();
    cfb::CompoundFile::open(Cursor::new(bytes))?
        .open_stream("Workbook")?
        .read_to_end(&mut stream)?;
    let mut formats = HashMap::from(BUILT_IN.map(|(id, text)| (id, text.to_owned())));
    let (mut styles, mut layouts) = (Vec::new(), Vec::new());
    for (kind, data) in records(&stream) {
        match kind {
            FORMAT => _ = formats.insert(word(data, 0), format_text(data)),
            XF => styles.push(word(data, 2)),
            BOUND_SHEET => {
                let start = usize::from(word(data, 0)) | usize::from(word(data, 2)) << 16;
                let title = format!("number {}", layouts.len() + 1);
                layouts.push(layout(&title, stream.get(start..).unwrap_or_default())?);
            }
            _ => {}
        }
    }
    let mut book = Xls::new(Cursor::new(bytes))?;
    let mut grids = Vec::new();
    for (sheet, (mut grid, styles_used)) in book.sheets_metadata().to_vec().into_iter().zip(layouts)
    {
        if sheet.typ != SheetType::WorkSheet {
            continue;
        }
        let cells = book.worksheet_range(&sheet.name)?;
        let (top, left) = cells.start().unwrap_or_default();
        let merged = book.merge_cells_by_sheet_name(&sheet.name)?;
        grid.merged.extend(merged.into_iter().map(|block| (block.start, block.end)));
        (grid.title, grid.is_hidden) = (sheet.name, sheet.visible != SheetVisible::Visible);
        for (row, column, value) in cells.used_cells() {
            let address = (top + row as u32, left + column as u32);
            let style = styles_used.get(&address).and_then(|&style| styles.get(usize::from(style)));
            let format = style.and_then(|format| formats.get(format));
            grid.put(address, &number_format::shown(value, format.map_or("", String::as_str)))?;
        }
        grids.push(grid);
    }
    Ok(grids)
}

/// A sheet with no values yet, and the style of each of its cells.
fn layout(title: &str, substream: &[u8]) -> Result<(Grid, HashMap<Address, u16>), Failure> {
    let (mut grid, mut styles) = (Grid::new(title, false), HashMap::new());
    for (kind, data) in records(substream) {
        let (first, second) = (u32::from(word(data, 0)), u32::from(word(data, 2)));
        match kind {
            ROW if word(data, 12) & 0x20 != 0 => grid.hidden_rows.push(first..=first),
            COL_INFO if word(data, 8) & 1 != 0 || word(data, 4) == 0 => {
                grid.hidden_columns.push(first..=second)
            }
            MUL_RK => {
                let cells = data.get(4..).unwrap_or_default().chunks_exact(6);
                styles.extend(
                    (second..).zip(cells).map(|(column, it)| ((first, column), word(it, 0))),
                );
            }
            _ if kind == FORMULA || CELLS.contains(&kind) => {
                styles.insert((first, second), word(data, 4));
                // A program that writes a formula gives it empty text for a value.
                let is_empty =
                    kind == FORMULA && word(data, 12) == 0xffff && word(data, 6) & 0xff == 3;
                grid.uncalculated.extend(is_empty.then_some((first, second)));
            }
            _ => {}
        }
    }
    grid.hidden_rows.sort_by_key(|rows| *rows.start());
    let last = styles.keys().fold((0, 0), |last, at| (at.0.max(last.0), at.1.max(last.1)));
    if u64::from(last.0 + 1) * u64::from(last.1 + 1) > MOST_AREA {
        return Err(grid.too_large(last));
    }
    Ok((grid, styles))
}
