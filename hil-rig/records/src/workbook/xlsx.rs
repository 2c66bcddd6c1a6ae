//! Office Open XML. Calamine gives the values and their formats, and the sheet's own file the rest.

use std::collections::HashMap;
use std::io::Cursor;

use calamine::{Data, Reader, SheetType, SheetVisible, Xlsx};

use super::grid::{Address, Grid};
use super::xml::{Attributes, Step, walk};
use super::{Archive, Failure, number_format};

const TRUE: [&str; 2] = ["1", "true"];

pub(super) fn read(bytes: &[u8], archive: &mut Archive<'_>) -> Result<Vec<Grid>, Failure> {
    let contents = Contents::read(archive)?;
    let mut book = Xlsx::new(Cursor::new(bytes))?;
    let mut grids = Vec::new();
    for sheet in book.sheets_metadata().to_vec().iter().filter(|it| it.typ == SheetType::WorkSheet)
    {
        let grid = grids.push_mut(Grid::new(&sheet.name, sheet.visible != SheetVisible::Visible));
        if grid.is_hidden {
            continue;
        }
        let mut cells = book.worksheet_cells_reader(&sheet.name)?;
        while let Some((cell, style)) = cells.next_cell_with_style_id()? {
            let format = cells.styles().get(style).and_then(|style| style.number_format.as_ref());
            let value = Data::from(cell.get_value().clone());
            let text = number_format::shown(&value, format.map_or("", |it| &it.format_code));
            grid.put(cell.get_position(), &text)?;
        }
        let path = contents.paths.get(&sheet.name).ok_or("a sheet has no file")?;
        read_layout(archive, path, contents.is_stale, grid)?;
    }
    Ok(grids)
}

struct Contents {
    /// By the name of each sheet.
    paths: HashMap<String, String>,
    /// Whether a program wrote the formulas and left them to be worked out. Some put 0 for each value.
    is_stale: bool,
}

impl Contents {
    fn read(archive: &mut Archive<'_>) -> Result<Self, Failure> {
        let mut targets = HashMap::<String, String>::new();
        walk(archive, "xl/_rels/workbook.xml.rels", |step| {
            if let Step::Open("Relationship", it) = step {
                targets.extend(it.get("Id").zip(it.get("Target")));
            }
            Ok(())
        })?;
        let mut contents = Self { paths: HashMap::new(), is_stale: false };
        walk(archive, "xl/workbook.xml", |step| {
            match step {
                Step::Open("sheet", it) => {
                    let target = it.get::<String>("id").and_then(|id| targets.get(&id));
                    let path = target
                        .map(|it| it.strip_prefix('/').map_or(format!("xl/{it}"), String::from));
                    contents.paths.extend(it.get("name").zip(path));
                }
                Step::Open("calcPr", it) => contents.is_stale = it.is("fullCalcOnLoad", &TRUE),
                _ => {}
            }
            Ok(())
        })?;
        Ok(contents)
    }
}

/// As in `D2`.
fn address(name: &str) -> Option<Address> {
    let (letters, digits) = name.split_at(name.find(|it: char| !it.is_ascii_uppercase())?);
    let column = letters
        .bytes()
        .try_fold(0u32, |sum, it| sum.checked_mul(26)?.checked_add(u32::from(it - b'@')))?;
    Some((digits.parse::<u32>().ok()?.checked_sub(1)?, column.checked_sub(1)?))
}

fn read_layout(
    archive: &mut Archive<'_>,
    path: &str,
    is_stale: bool,
    grid: &mut Grid,
) -> Result<(), Failure> {
    let is_hidden = |it: &Attributes<'_>, size| it.is("hidden", &TRUE) || it.get(size) == Some(0.0);
    let from_one = |it: &Attributes<'_>, name| it.get::<u32>(name)?.checked_sub(1);
    let (mut row, mut column) = (0, 0);
    let (mut has_formula, mut has_value, mut is_text, mut is_in_value) =
        (false, false, false, false);
    walk(archive, path, |step| {
        match step {
            Step::Open("col", it) if is_hidden(&it, "width") => {
                let ends = from_one(&it, "min").zip(from_one(&it, "max"));
                grid.hidden_columns.extend(ends.map(|(first, last)| first..=last));
            }
            Step::Open("row", it) => {
                (row, column) = (from_one(&it, "r").unwrap_or(row), 0);
                grid.hidden_rows.extend(is_hidden(&it, "ht").then_some(row..=row));
            }
            Step::Close("row") => row = row.saturating_add(1),
            Step::Open("c", it) => {
                column =
                    it.get::<String>("r").and_then(|it| address(&it)).map_or(column, |it| it.1);
                (has_formula, has_value, is_text) = (false, false, it.is("t", &["str"]));
            }
            Step::Open("f", _) => has_formula = true,
            // A formula may well come to empty text.
            Step::Open("v" | "t", _) => (is_in_value, has_value) = (true, is_text),
            Step::Text(_) => has_value |= is_in_value,
            Step::Close("v" | "t") => is_in_value = false,
            Step::Close("c") => {
                grid.uncalculated
                    .extend((has_formula && (is_stale || !has_value)).then_some((row, column)));
                column = column.saturating_add(1);
            }
            Step::Open("mergeCell", it) => {
                let block = it.get::<String>("ref").unwrap_or_default();
                grid.merged.extend(
                    block
                        .split_once(':')
                        .and_then(|(first, last)| address(first).zip(address(last))),
                );
            }
            _ => {}
        }
        Ok(())
    })
}
