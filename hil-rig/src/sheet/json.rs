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

pub(super) fn entry(entry: &Entry) -> Value {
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

/// The reverse of [`entry`].
pub(super) fn read_entry(value: &Value) -> Option<Entry> {
    let time = |value: &Value| Some(Millis((value.as_f64()? * 1000.0).round() as u64));
    let text = |value: &Value| value.as_str().map(String::from);
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default().into_iter();
    let timed = |value| {
        list(value).map(|line| time(&line["at_s"]).zip(text(&line["text"]))).collect::<Option<_>>()
    };
    let reading = |value: Value| {
        Some(Reading {
            timer: serde_json::from_value(value["timer"].clone()).ok()?,
            design: time(&value["plan_s"])?,
            measured: time(&value["measured_s"])?,
            uncertainty: time(&value["uncertainty_s"])?,
        })
    };
    let stopped = match value.get("finding") {
        Some(it) => {
            let (expected, seen) = (text(&it["expected"])?, text(&it["seen"])?);
            let finding = Finding { expected, seen, events: timed(&it["events"])? };
            Some((it["step"].as_u64()? as usize, text(&it["purpose"])?, finding))
        }
        None => None,
    };
    Some(Entry {
        section: value["rule"].as_str()?.parse().ok()?,
        subject: text(&value["subject"])?,
        verdict: serde_json::from_value(value["result"].clone()).ok()?,
        time: time(&value["time_s"])?,
        readings: list(&value["readings"]).map(reading).collect::<Option<_>>()?,
        stopped,
        steps: timed(&value["steps"])?,
        was_lost: false,
    })
}

fn reading(reading: &Reading) -> Value {
    json!({
        "timer": reading.timer,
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
