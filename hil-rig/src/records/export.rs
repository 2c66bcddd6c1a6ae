//! The records on paper, and for other programs. Users' text stays text in each.

use std::io::{self, Write};

use minijinja::Environment;
use minijinja::value::Serde;
use serde_json::{Value, json};

use super::book::Page;
use super::{Book, Subject};
use crate::judge::sequences::Pace;

fn render(name: &str, context: Value) -> io::Result<String> {
    let mut templates = Environment::new();
    let sources = [
        ("page.html", include_str!("forms/page.html")),
        ("record.html", include_str!("forms/record.html")),
        ("checklist.html", include_str!("forms/checklist.html")),
    ];
    let added = sources.iter().try_for_each(|it| templates.add_template(it.0, it.1));
    added
        .and_then(|()| templates.get_template(name)?.render(Serde(context)))
        .map_err(io::Error::other)
}

pub fn form(book: &Book, page: &Page) -> io::Result<String> {
    let mut testers: Vec<_> = page.results.iter().map(|it| &it.record.tester).collect();
    testers.sort_unstable();
    testers.dedup();
    render(
        "record.html",
        json!({ "it": page, "tally": page.tally(), "testers": testers, "faults": book.faults, "head": book.hashes.last() }),
    )
}

/// The steps of each test, with room for the results.
pub fn checklist(subject: &Subject) -> io::Result<String> {
    let (suite, plan) = (&subject.suite, subject.suite.plan());
    let tests = suite.tests.iter().map(|test| {
        let steps: Vec<_> = suite.steps(test, Pace::by_hand(plan).patient(subject.is_foreign())).iter().filter_map(|it| it.words(plan)).collect();
        json!({ "rule": test.section.rule(), "title": test.section.title(), "subject": test.subject, "steps": steps })
    });
    render("checklist.html", json!({ "it": subject.tested, "tests": tests.collect::<Value>() }))
}

pub fn write_csv<'a>(pages: impl Iterator<Item = &'a Page>, out: impl Write) -> io::Result<()> {
    const OF_RESULT: [&str; 12] = [
        "id",
        "run",
        "date",
        "rule",
        "equipment",
        "result",
        "details",
        "tester",
        "repairs",
        "replacements",
        "adjustments",
        "condition",
    ];
    const OF_RUN: [&str; 6] =
        ["railroad", "place", "setting", "version", "plan_sha256", "logic_sha256"];
    // A spreadsheet would take these for the start of a formula.
    let inert = |text: String| {
        if text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n']) {
            format!("'{text}")
        } else {
            text
        }
    };
    let cell = |value: &Value| {
        value.as_str().map_or_else(
            || value.as_number().map(ToString::to_string).unwrap_or_default(),
            String::from,
        )
    };
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(OF_RESULT.iter().chain(&OF_RUN).chain(&["run_complete", "corrections"]))?;
    for page in pages {
        let run = json!(page.run);
        for line in &page.results {
            let result = json!(line);
            let cells = OF_RESULT
                .iter()
                .map(|it| cell(&result[it]))
                .chain(OF_RUN.iter().map(|it| cell(&run[it])));
            writer.write_record(
                cells.chain([page.is_complete.to_string(), line.corrections.join(" ")]).map(inert),
            )?;
        }
    }
    writer.flush()
}
