//! Fills in the printed forms, and keeps users' text from being read as markup or as a formula.

use std::io;

use minijinja::Environment;
use minijinja::value::Serde;
use serde::Serialize;

const TEMPLATES: [(&str, &str); 7] = [
    ("cutover.html", include_str!("cutover.html")),
    ("procedure.html", include_str!("procedure.html")),
    ("territory.html", include_str!("territory.html")),
    ("page.html", include_str!("page.html")),
    ("record.html", include_str!("record.html")),
    ("steps.html", include_str!("steps.html")),
    ("checklist.html", include_str!("checklist.html")),
];

pub(crate) fn render(name: &str, context: impl Serialize) -> io::Result<String> {
    let mut templates = Environment::new();
    templates.add_filter("css", css);
    let added = TEMPLATES.iter().try_for_each(|(name, text)| templates.add_template(name, text));
    added
        .and_then(|()| templates.get_template(name)?.render(Serde(context)))
        .map_err(io::Error::other)
}

/// Each letter is escaped, so that no name can end a string of a style sheet.
fn css(text: &str) -> String {
    text.chars().map(|letter| format!("\\{:06x}", u32::from(letter))).collect()
}

/// Text that has such marks already gets one more, so that it too is read back as it was.
fn is_like_a_formula(text: &str) -> bool {
    text.trim_start_matches([' ', '\'']).starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
}

/// A spreadsheet would take some text for the start of a formula.
pub(crate) fn inert(text: String) -> String {
    if is_like_a_formula(&text) { format!("'{text}") } else { text }
}

/// Undoes [`inert`].
pub(crate) fn restored(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| is_like_a_formula(rest)).unwrap_or(text)
}
