//! The test sheet as JSON.

use interlocking_core::Millis;
use serde_json::{Value, json};

use super::{Entry, Tally};
use crate::script::{Finding, Reading};
use crate::sequences::Suite;

pub fn json(suite: &Suite, bench: &str, entries: &[Entry]) -> Value {
    let tally = Tally::of(entries.iter().map(|entry| entry.verdict));
    json!({
        "plan": suite.plan().name,
        "railroad": suite.plan().railroad,
        "bench": bench,
        "passed": tally.passed,
        "failed": tally.failed,
        "incomplete": tally.incomplete,
        "tests": entries.iter().map(entry).collect::<Value>(),
    })
}

/// The tests, with no results.
pub fn json_list(suite: &Suite) -> Value {
    let tests = suite
        .tests
        .iter()
        .map(|test| json!({ "rule": test.section.rule(), "subject": test.subject }));
    json!({ "plan": suite.plan().name, "tests": tests.collect::<Value>() })
}

fn entry(entry: &Entry) -> Value {
    let mut value = json!({
        "rule": entry.section.rule(),
        "subject": entry.subject,
        "result": entry.verdict,
        "time_s": seconds(entry.time),
    });
    if !entry.readings.is_empty() {
        value["readings"] = entry.readings.iter().map(reading).collect();
    }
    if let Some((number, purpose, finding)) = &entry.stopped {
        value["finding"] = finding.json();
        value["finding"]["step"] = json!(number);
        value["finding"]["purpose"] = json!(purpose);
    }
    if !entry.steps.is_empty() {
        value["steps"] = timed(&entry.steps);
    }
    value
}

fn reading(reading: &Reading) -> Value {
    json!({
        "plan_s": seconds(reading.design),
        "measured_s": seconds(reading.measured),
        "uncertainty_s": seconds(reading.uncertainty),
    })
}

impl Finding {
    pub fn json(&self) -> Value {
        json!({ "expected": self.expected, "seen": self.seen, "events": timed(&self.events) })
    }
}

pub fn timed(lines: &[(Millis, String)]) -> Value {
    lines.iter().map(|(at, text)| json!({ "at_s": seconds(*at), "text": text })).collect()
}

fn seconds(time: Millis) -> f64 {
    time.0 as f64 / 1000.0
}
