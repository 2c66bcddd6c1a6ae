//! The columns of a reading, and the headings that people give them.

use std::ops::Index;

use super::spelling::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Column {
    Date,
    Test,
    Equipment,
    Value,
    Unit,
    Reference,
    Tester,
    Repairs,
    Replacements,
    Adjustments,
    Condition,
    Part,
    Pickup,
    Dropaway,
    /// The way in which a time was taken.
    Timed,
    /// The day of the instrument's last calibration.
    Calibrated,
    CalibrationDue,
    Receipt,
}

impl Column {
    /// These have one heading each, and a near miss is refused.
    pub(crate) const FIXED: [Self; 11] = [
        Self::Date,
        Self::Test,
        Self::Equipment,
        Self::Value,
        Self::Unit,
        Self::Reference,
        Self::Tester,
        Self::Repairs,
        Self::Replacements,
        Self::Adjustments,
        Self::Condition,
    ];

    pub fn name(self) -> String {
        match self {
            Self::CalibrationDue => "calibration due".into(),
            _ => format!("{self:?}").to_lowercase(),
        }
    }

    pub(crate) fn of(heading: &str) -> Option<Self> {
        let heading = heading.to_lowercase();
        let words = heading.split(|letter: char| !letter.is_alphabetic());
        let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
        let has = |wanted: &[&str]| words.iter().any(|word| wanted.contains(word));
        let is_of_calibration = words.iter().any(|it| *it == "cal" || it.starts_with("calib"));
        Some(match words[..] {
            ["part"]
            | ["wire" | "wires" | "conductor" | "core" | "pair" | "terminal" | "polarity"]
            | [
                "wire" | "conductor" | "core" | "pair" | "terminal",
                "no" | "nr" | "num" | "number" | "id",
            ] => Self::Part,
            ["pickup", ..] | ["pick", "up", ..] | ["pu"] => Self::Pickup,
            ["dropaway", ..] | ["drop", "away", ..] | ["da"] => Self::Dropaway,
            ["timed"] => Self::Timed,
            ["receipt"] => Self::Receipt,
            _ if is_of_calibration
                && has(&["by", "cert", "certificate", "no", "number", "lab"]) =>
            {
                return None;
            }
            _ if is_of_calibration => {
                let is_due =
                    has(&["due", "next", "until", "valid", "expires", "expiry", "expiration"]);
                if is_due { Self::CalibrationDue } else { Self::Calibrated }
            }
            _ => return Self::FIXED.into_iter().find(|column| column.name() == heading),
        })
    }
}

/// Whether a further column is plainly a note, and so cannot say which part was tested.
pub(crate) fn is_note(heading: &str) -> bool {
    const WHOLE: &str =
        "time place railroad setting result status pass/fail p/f sheet page row run limit cause";
    const FIRST: &str = "note remark comment weather temp temperature humidity meter instrument witness supervisor \
        foreman technician inspector maintainer employee crew initial signature ticket work";
    let heading = super::plain(heading);
    let first = heading.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or_default();
    let is_among = |words: &str, text: &str| {
        words.split(' ').any(|word| word == text || Some(word) == text.strip_suffix('s'))
    };
    is_among(WHOLE, &heading) || is_among(FIRST, first) || heading.ends_with(" by")
}

/// The text in each column of one reading. It is empty where there is none.
#[derive(Default)]
pub struct Cells([String; Column::Receipt as usize + 1]);

impl Cells {
    pub fn set(&mut self, column: Column, text: &str) {
        self.0[column as usize] = printable(text.trim());
    }

    pub(crate) fn get(&self, column: Column) -> Option<&str> {
        Some(&self[column]).filter(|text| !text.is_empty())
    }
}

impl Index<Column> for Cells {
    type Output = str;

    fn index(&self, column: Column) -> &str {
        &self.0[column as usize]
    }
}
