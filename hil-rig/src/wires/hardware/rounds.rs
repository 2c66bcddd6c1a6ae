//! Measures how long a bus takes to come round to each of its lines.

use interlocking_core::Millis;

use super::buses::Report;

/// The least time over which the longest wait is taken.
pub const WINDOW: Millis = Millis(500);

#[derive(Clone, Default)]
pub struct Rounds {
    /// When each line was last heard from, by its place in the wiring.
    heard_at: Vec<Option<Millis>>,
    /// The longest wait of any line, in each of the last two windows and in the one that is open.
    longest: [Millis; 3],
    opened_at: Millis,
}

impl Rounds {
    pub fn new(lines: usize) -> Self {
        Self { heard_at: vec![None; lines], ..Self::default() }
    }

    pub fn hear(&mut self, report: &Report) {
        for sample in report.samples.iter().filter(|sample| sample.level.is_some()) {
            if let Some(last) = self.heard_at[sample.line].replace(report.at) {
                self.longest[2] = self.longest[2].max(report.at - last);
            }
        }
        // On a slow bus a window lasts until every line has had its turn.
        if report.at - self.opened_at >= WINDOW.max(self.longest[1].min(self.longest[2])) {
            (self.longest, self.opened_at) =
                ([self.longest[1], self.longest[2], Millis::ZERO], report.at);
        }
    }

    /// It is the better of two windows, so that one lost frame is not taken for the bus's habit.
    pub fn round(&self) -> Millis {
        self.longest[0].min(self.longest[1])
    }
}
