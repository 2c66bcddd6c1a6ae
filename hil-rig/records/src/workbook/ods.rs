//! OpenDocument, which keeps with each value the text that is shown for it.

use std::collections::HashSet;

use jiff::SignedDuration;

use super::grid::Grid;
use super::number_format::digits;
use super::xml::{Attributes, Step, walk};
use super::{Archive, Failure};

const HIDDEN: [&str; 2] = ["collapse", "filter"];

#[derive(Default)]
struct Reader {
    grids: Vec<Grid>,
    /// The style that is being read, and those that hide a sheet.
    style: String,
    hiding: HashSet<String>,
    /// The next of each. Columns are counted in their own list, and then again in each row.
    row: u32,
    column: u32,
    rows_repeated: u32,
    cell: Option<Cell>,
}

#[derive(Default)]
struct Cell {
    kind: String,
    value: String,
    has_formula: bool,
    repeated: u32,
    /// `None` if it has no paragraph.
    text: Option<String>,
    /// How deep the reader is within it, and whether that is in a paragraph of its own. A comment
    /// and a drawing have paragraphs too.
    depth: usize,
    is_in_text: bool,
}

pub(super) fn read(archive: &mut Archive<'_>) -> Result<Vec<Grid>, Failure> {
    let mut reader = Reader::default();
    walk(archive, "content.xml", |step| reader.step(step))?;
    Ok(reader.grids)
}

fn count(attributes: &Attributes<'_>, name: &str) -> u32 {
    attributes.get(name).unwrap_or(1).max(1)
}

impl Reader {
    fn step(&mut self, step: Step<'_>) -> Result<(), Failure> {
        if let Some(cell) = &mut self.cell {
            return if cell.step(step) { Ok(()) } else { self.end_cell() };
        }
        match step {
            Step::Open("style", it) => self.style = it.get("name").unwrap_or_default(),
            Step::Open("table-properties", it) if it.is("display", &["false"]) => {
                self.hiding.insert(self.style.clone());
            }
            Step::Open("table", it) => {
                let is_hidden =
                    it.get::<String>("style-name").is_some_and(|it| self.hiding.contains(&it));
                self.grids
                    .push(Grid::new(&it.get::<String>("name").unwrap_or_default(), is_hidden));
                (self.row, self.column) = (0, 0);
            }
            Step::Open(name, it) => self.open(name, &it),
            Step::Close("table-row") => self.row = self.row.saturating_add(self.rows_repeated),
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, name: &str, attributes: &Attributes<'_>) {
        let Some(grid) = self.grids.last_mut() else { return };
        let (row, column) = (self.row, self.column);
        let last = |first: u32, name| first.saturating_add(count(attributes, name) - 1);
        let is_hidden = || attributes.is("visibility", &HIDDEN);
        match name {
            "table-column" => {
                let last = last(column, "number-columns-repeated");
                grid.hidden_columns.extend(is_hidden().then_some(column..=last));
                self.column = last.saturating_add(1);
            }
            "table-row" => {
                (self.rows_repeated, self.column) = (count(attributes, "number-rows-repeated"), 0);
                grid.hidden_rows
                    .extend(is_hidden().then_some(row..=last(row, "number-rows-repeated")));
            }
            "table-cell" | "covered-table-cell" => {
                let corner =
                    (last(row, "number-rows-spanned"), last(column, "number-columns-spanned"));
                grid.merged.extend((corner != (row, column)).then_some(((row, column), corner)));
                let value = ["value", "date-value", "time-value", "string-value"];
                self.cell = Some(Cell {
                    kind: attributes.get("value-type").unwrap_or_default(),
                    value: value.iter().find_map(|name| attributes.get(name)).unwrap_or_default(),
                    has_formula: attributes.get::<String>("formula").is_some(),
                    repeated: count(attributes, "number-columns-repeated"),
                    ..Cell::default()
                });
            }
            _ => {}
        }
    }

    fn end_cell(&mut self) -> Result<(), Failure> {
        let (Some(cell), Some(grid)) = (self.cell.take(), self.grids.last_mut()) else {
            return Ok(());
        };
        let columns = self.column..self.column.saturating_add(cell.repeated);
        self.column = columns.end;
        if cell.has_formula && cell.text.is_none() && cell.value.is_empty() && cell.kind != "string"
        {
            grid.uncalculated.push((self.row, columns.start));
        }
        let text = cell.shown();
        if text.trim().is_empty() || grid.is_hidden {
            return Ok(());
        }
        for row in self.row..self.row.saturating_add(self.rows_repeated) {
            columns.clone().try_for_each(|column| grid.put((row, column), &text))?;
        }
        Ok(())
    }
}

impl Cell {
    /// Returns whether the cell goes on.
    fn step(&mut self, step: Step<'_>) -> bool {
        match step {
            Step::Open(name, _) => {
                self.is_in_text |= self.depth == 0 && name == "p";
                self.depth += 1;
                if self.is_in_text && ["p", "s", "tab", "line-break"].contains(&name) {
                    self.text.get_or_insert_default().push(' ');
                }
            }
            Step::Text(text) if self.is_in_text => *self.text.get_or_insert_default() += text,
            Step::Text(_) => {}
            Step::Close(_) if self.depth == 0 => return false,
            Step::Close(_) => {
                self.depth -= 1;
                self.is_in_text &= self.depth > 0;
            }
        }
        true
    }

    /// A number or a date is taken from its value, as the text may be rounded, or in another language.
    fn shown(&self) -> String {
        let text = self.text.as_deref().map(str::trim);
        let (day, time) = self.value.split_once('T').unwrap_or((&self.value, ""));
        match (&*self.kind, self.value.parse().map(digits), text) {
            (_, _, Some(error)) if super::is_error_value(error) => error.into(),
            ("percentage", Ok(number), _) => format!("{}%", digits(number * 100.0)),
            ("float" | "currency", Ok(number), Some(text)) if is_other_than(number, text) => {
                text.into()
            }
            ("float" | "currency", Ok(number), _) => number.to_string(),
            ("date", _, Some(text)) => {
                let start = text
                    .find(':')
                    .map(|colon| text[..colon].rfind([' ', 'T']).map_or(0, |at| at + 1));
                format!("{day} {}", start.map_or("", |start| &text[start..]))
            }
            ("date", _, None) => format!("{day} {}", time.strip_prefix('0').unwrap_or(time)),
            ("time", _, None) => {
                self.value.parse().map_or(self.value.clone(), |it: SignedDuration| {
                    format!("{}:{:02}:{:02}", it.as_hours(), it.as_mins() % 60, it.as_secs() % 60)
                })
            }
            _ => text.unwrap_or(&self.value).into(),
        }
    }
}

/// Whether the text has a unit, or shows the number in thousands.
fn is_other_than(number: f64, text: &str) -> bool {
    let is_scaled = number.abs() >= 10f64.powi(text.matches(char::is_numeric).count() as i32);
    !text.ends_with(char::is_numeric) || is_scaled && !text.contains(['E', 'e'])
}
