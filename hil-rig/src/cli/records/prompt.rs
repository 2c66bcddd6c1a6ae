//! Asks a tester for one reading.

use std::io::{self, BufRead};

use vital_records::{Cells, Column, Judge, Record, today};

use crate::cli::{Error, tell};

fn line(words: &str) -> io::Result<Option<String>> {
    tell(format!("{words}: "));
    io::stdin().lock().lines().next().transpose()
}

/// `None` when the tester has finished.
pub(super) fn ask(judge: &Judge<'_>) -> Result<Option<Vec<Record>>, Error> {
    let cut_short =
        || Error::Usage("the input ended in the middle of a reading, which is not recorded".into());
    let (mut cells, mut column) = (Cells::default(), Column::Test);
    // Whatever is missing or wrong is asked for, until the reading can be judged.
    loop {
        let answer = line(match column {
            Column::Test => {
                "\nTest (relay, ground, insulation, stopwatch, lamp, motor, overload or a rule; Enter to finish)"
            }
            Column::Value => "Value with its unit, or pass or fail",
            Column::Reference => "Reference",
            Column::Part => "Part",
            Column::Pickup => "Pick-up with its unit",
            Column::Dropaway => "Drop-away with its unit",
            _ => "Equipment",
        })?;
        if column == Column::Test && answer.as_deref().is_none_or(|it| it.trim().is_empty()) {
            return Ok(None);
        }
        cells.set(column, &answer.ok_or_else(cut_short)?);
        let Err((next, why)) = judge.records(today(), &cells) else { break };
        if next == column || [Column::Reference, Column::Part].contains(&next) {
            tell(format!("{why}\n"));
        }
        column = next;
    }
    for (column, words) in [
        (Column::Repairs, "Repairs"),
        (Column::Replacements, "Replacements"),
        (Column::Adjustments, "Adjustments"),
        (Column::Condition, "Condition in which it was left"),
    ] {
        cells.set(column, &line(words)?.unwrap_or_default());
    }
    judge.records(today(), &cells).map(Some).map_err(|(_, why)| Error::Usage(why))
}
