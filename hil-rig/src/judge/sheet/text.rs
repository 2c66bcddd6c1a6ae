//! The test sheet, as a maintainer reads it.

use std::io::{self, Write};

use interlocking_core::Millis;

use super::{Entry, Tally, hours_and_minutes, notes};
use crate::bench::Clock;
use crate::bench::script::{Authority, Finding, Verdict};
use crate::judge::sequences::{Section, Suite};

/// Writes each result as it comes.
pub struct TextSheet {
    section: Option<Section>,
    /// The width of the subjects that have a reading after them.
    width: usize,
}

impl TextSheet {
    /// `bench` says what the tests are run on.
    pub fn begin(out: &mut impl Write, suite: &Suite, bench: &str) -> io::Result<Self> {
        let plan = suite.plan();
        writeln!(out, "Locking tests under 49 CFR Part 236\n")?;
        if !plan.railroad.is_empty() {
            writeln!(out, "Railroad  {}", plan.railroad)?;
        }
        writeln!(out, "Place     {}", plan.name)?;
        writeln!(out, "Plant     {}", plan.summary())?;
        let practice = plan.practice.declarations();
        if !practice.is_empty() {
            writeln!(out, "Practice  {}", practice.join(", "))?;
        }
        writeln!(out, "Bench     {bench}")?;
        let timed = suite.tests.iter().filter(|test| test.section == Section::Timers);
        Ok(Self {
            section: None,
            width: timed.map(|test| test.subject.len()).max().unwrap_or_default(),
        })
    }

    pub fn entry(&mut self, out: &mut impl Write, entry: &Entry) -> io::Result<()> {
        if self.section.replace(entry.section) != Some(entry.section) {
            write!(out, "\n{}  {}", entry.section.rule(), entry.section.title())?;
            match entry.section.authority() {
                Authority::Part236 => writeln!(out)?,
                authority => writeln!(out, " (by {authority})")?,
            }
        }
        let readings: Vec<String> = entry.readings.iter().map(ToString::to_string).collect();
        let line = format!(
            "  {:10}  {:width$}  {}",
            entry.verdict,
            entry.subject,
            readings.join("; "),
            width = self.width
        );
        writeln!(out, "{}", line.trim_end())?;
        write_steps(out, &entry.steps)?;
        if let Some((number, purpose, finding)) = &entry.stopped {
            if *number > 0 {
                writeln!(out, "{}", format!("      at step {number}.  {purpose}").trim_end())?;
            }
            let mut finding = finding.clone();
            if entry.verdict == Verdict::Failed && finding.authority.is_none() {
                finding.authority = Some(entry.authority());
                finding.section =
                    (entry.authority() == Authority::Part236).then(|| entry.section.rule().into());
            }
            write_finding(out, &finding)?;
        }
        Ok(())
    }

    pub fn end(self, out: &mut impl Write, entries: &[Entry]) -> io::Result<()> {
        let notes = notes(entries);
        if !notes.is_empty() {
            writeln!(out, "\nNotes, which fail nothing")?;
        }
        for (note, first) in notes {
            writeln!(out, "  {note}\n      first in {} {}", first.section.rule(), first.subject)?;
        }
        let tally = Tally::of(entries.iter().map(|entry| entry.verdict));
        let time = hours_and_minutes(Millis(entries.iter().map(|entry| entry.time.0).sum()));
        let result = match tally.verdict() {
            Verdict::Passed => "PASSED",
            Verdict::Failed => "FAILED",
            Verdict::Incomplete => "NO VERDICT",
        };
        writeln!(out, "\n{result}: {tally}, in {time} of plant time.")
    }
}

fn write_steps(out: &mut impl Write, steps: &[(Millis, String)]) -> io::Result<()> {
    (1..).zip(steps).try_for_each(|(number, (at, words))| {
        writeln!(out, "    {number:5} {:>9}  {words}", Clock(*at))
    })
}

pub fn write_finding(out: &mut impl Write, finding: &Finding) -> io::Result<()> {
    writeln!(out, "      expected  {}", finding.expected)?;
    writeln!(out, "      seen      {}", finding.seen)?;
    match (&finding.section, finding.authority) {
        (Some(section), _) => writeln!(out, "      asked by  49 CFR {section}")?,
        (None, Some(authority)) => writeln!(out, "      asked by  {authority}")?,
        (None, None) => {}
    }
    if let Some(declaration) = &finding.declare {
        writeln!(out, "      if meant  declare `{declaration}` under [practice]")?;
    }
    if !finding.events.is_empty() {
        writeln!(out, "      what led to it:")?;
    }
    finding
        .events
        .iter()
        .try_for_each(|(at, words)| writeln!(out, "      {:>9}  {words}", Clock(*at)))
}
