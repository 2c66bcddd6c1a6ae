//! The cells of one sheet. Only those with something in them take any memory.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::{Failure, Layout};

const MOST_CELLS: usize = 2_000_000;
const MOST_TEXT: usize = 64 << 20;

/// A row and a column, each from 0.
pub(super) type Address = (u32, u32);

#[derive(Default)]
pub(super) struct Grid {
    pub(super) title: String,
    pub(super) is_hidden: bool,
    cells: BTreeMap<Address, String>,
    text_length: usize,
    /// The first and the last cell of each block that is merged.
    pub(super) merged: Vec<(Address, Address)>,
    /// In order.
    pub(super) hidden_rows: Vec<RangeInclusive<u32>>,
    pub(super) hidden_columns: Vec<RangeInclusive<u32>>,
    /// The formulas whose values were not saved.
    pub(super) uncalculated: Vec<Address>,
}

/// As in `D2`.
pub(super) fn cell_name((row, column): Address) -> String {
    let mut letters = String::new();
    let mut left = u64::from(column) + 1;
    while left > 0 {
        letters.insert(0, char::from(b'A' + ((left - 1) % 26) as u8));
        left = (left - 1) / 26;
    }
    format!("{letters}{}", u64::from(row) + 1)
}

impl Grid {
    pub(super) fn new(title: &str, is_hidden: bool) -> Self {
        Self { title: title.into(), is_hidden, ..Self::default() }
    }

    pub(super) fn put(&mut self, address: Address, text: &str) -> Result<(), Failure> {
        // Each row must stay one line, so that an error's line is the number of its row.
        let text = text.trim().replace(['\r', '\n', '\u{a0}'], " ");
        if text.is_empty() {
            return Ok(());
        }
        self.text_length += text.len();
        if self.cells.len() == MOST_CELLS || self.text_length > MOST_TEXT {
            return Err(self.too_large(address));
        }
        self.cells.insert(address, text);
        Ok(())
    }

    pub(super) fn too_large(&self, address: Address) -> Failure {
        format!(
            "the sheet `{}` is too large, as it reaches cell {}",
            self.title,
            cell_name(address)
        )
        .into()
    }

    /// A merged cell is read in each row that it covers, under its first column.
    fn spread_merged(&mut self) -> Result<(), Failure> {
        for (first, last) in std::mem::take(&mut self.merged).into_iter().filter(|it| it.0 < it.1) {
            let text = self.cells.get(&first).cloned().unwrap_or_default();
            let in_rows = self.cells.range((first.0, 0)..=(last.0, u32::MAX)).map(|(&at, _)| at);
            let (covered, beside): (Vec<_>, Vec<_>) =
                in_rows.partition(|at| (first.1..=last.1).contains(&at.1));
            for address in covered.iter().filter(|&&address| address != first) {
                self.cells.remove(address);
            }
            for (row, _) in beside {
                if !self.cells.contains_key(&(row, first.1)) {
                    self.put((row, first.1), &text)?;
                }
            }
        }
        Ok(())
    }

    pub(super) fn as_csv(&mut self) -> Result<(String, Layout), Failure> {
        self.spread_merged()?;
        let (mut text, mut hidden_rows, mut at) = (String::new(), Vec::new(), None::<Address>);
        for (&(row, column), cell) in &self.cells {
            let (last_row, mut last_column) = at.unwrap_or_default();
            if text.len() + (row - last_row) as usize + column as usize > MOST_TEXT {
                return Err(self.too_large((row, column)));
            }
            if at.is_none() || row > last_row {
                text += &"\n".repeat((row - last_row) as usize);
                last_column = 0;
                let next = self.hidden_rows.partition_point(|rows| *rows.end() < row);
                if self.hidden_rows.get(next).is_some_and(|rows| rows.contains(&row)) {
                    hidden_rows.push(text.len());
                }
            }
            text += &",".repeat((column - last_column) as usize);
            match cell.contains([',', '"', ';', '\t', '|', '\u{feff}']) {
                true => text += &format!("\"{}\"", cell.replace('"', "\"\"")),
                false => text += cell,
            }
            at = Some((row, column));
        }
        Ok((
            text,
            Layout {
                title: self.title.clone(),
                hidden_rows,
                hidden_columns: self.hidden_columns.clone(),
            },
        ))
    }
}
