//! The test sheet, as a maintainer reads it.

use std::io::{self, Write};

use interlocking_core::Millis;

use super::{Entry, Tally, hours_and_minutes, notes};
use crate::bench::Clock;
use crate::bench::script::{Authority, Finding, Verdict};
use crate::judge::sequences::{Procedure, Section, Suite};

/// A cause names no more than these.
const MOST_SUSPECTS: usize = 3;
const MOST_TRIED: usize = 8;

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
        if !plan.whereabouts().is_empty() {
            writeln!(out, "          {}", plan.whereabouts())?;
        }
        writeln!(out, "Plant     {}", plan.summary())?;
        let practice = plan.practice.declarations();
        if !practice.is_empty() {
            writeln!(out, "Practice  {}", practice.join(", "))?;
        }
        if suite.procedure() == Procedure::Field {
            writeln!(
                out,
                "Procedure field: it tests the wiring and the timers, and not the whole design"
            )?;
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
            write_cause(out, finding, &entry.title())?;
            if finding.cause.as_ref().is_some_and(|cause| cause.first != entry.title()) {
                return writeln!(out, "      seen      {}", finding.seen);
            }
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

/// `title` is that of the failure. A cause is told in full only for the first that has it.
pub fn write_cause(out: &mut impl Write, finding: &Finding, title: &str) -> io::Result<()> {
    let Some(cause) = &finding.cause else { return Ok(()) };
    if cause.first != title {
        return writeln!(out, "      cause     the same as for {}", cause.first);
    }
    let skipped = cause.tried.len().saturating_sub(MOST_TRIED);
    if !cause.tried.is_empty() {
        writeln!(
            out,
            "      tried     {}{}",
            if skipped > 0 { "... " } else { "" },
            cause.tried[skipped..].join("; ")
        )?;
    }
    let fault = cause.suspects.first().and_then(|suspect| suspect.fault.as_deref());
    writeln!(
        out,
        "      cause     {}",
        fault.unwrap_or("no small change to one equation mends it; these are the nearest")
    )?;
    for (number, suspect) in (1..).zip(cause.suspects.iter().take(MOST_SUSPECTS)) {
        writeln!(
            out,
            "       {number}. {}, {}:{}\n          {}",
            suspect.bit, suspect.file, suspect.line, suspect.text
        )?;
        let states = [("up", &suspect.up), ("down", &suspect.down)]
            .into_iter()
            .filter(|(_, bits)| !bits.is_empty());
        let states =
            Vec::from_iter(states.map(|(state, bits)| format!("{state}: {}", bits.join(" "))));
        let lines = [
            Some(states.join("; ")),
            suspect.fault.clone().filter(|_| number > 1),
            suspect.mend.clone(),
        ];
        lines
            .iter()
            .flatten()
            .filter(|line| !line.is_empty())
            .try_for_each(|line| writeln!(out, "          {line}"))?;
    }
    Ok(())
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
    if let Some(script) = finding.cause.as_ref().and_then(|cause| cause.script.as_ref()) {
        writeln!(out, "      the shortest script that shows it:")?;
        script.lines().try_for_each(|line| writeln!(out, "          {line}"))?;
    }
    if !finding.events.is_empty() {
        writeln!(out, "      what led to it:")?;
    }
    finding
        .events
        .iter()
        .try_for_each(|(at, words)| writeln!(out, "      {:>9}  {words}", Clock(*at)))
}
