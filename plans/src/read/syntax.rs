//! Says what is wrong with a line that is not TOML, and takes it out so that the rest can be read.

use toml::de::{DeTable, Error};

use super::fields::MOST_BYTES;
use crate::{Problem, Source, Span};

/// The whole file is parsed again after each.
const MOST_LINES: usize = 20;

pub(super) struct Cleaned {
    /// With each bad line blank. Nothing, if that would leave the rest without its meaning.
    pub(super) text: Option<Source>,
    pub(super) errors: Vec<Problem>,
    /// The key of each bad line.
    pub(super) keys: Vec<String>,
}

pub(super) fn clean(source: &Source) -> Cleaned {
    let (mut text, mut errors, mut keys) = (source.clone(), Vec::new(), Vec::new());
    let mut has_heading = true;
    while let Some(error) = first_error(&text) {
        errors.push(problem(&text, &error));
        let line = line_at(text.text(), &error);
        let (before, entry) = (&text.text()[..line.start], &text.text()[line.clone()]);
        let is_closed =
            |[open, close]: [char; 2]| entry.matches(open).count() <= entry.matches(close).count();
        let is_whole =
            [['[', ']'], ['{', '}']].into_iter().all(is_closed) && errors.len() < MOST_LINES;
        let Some((key, _)) = entry.split_once('=').filter(|_| is_whole) else {
            return Cleaned { text: None, errors, keys };
        };
        keys.push(key.trim().trim_matches(['"', '\'']).into());
        // A key of the heading, or of a table that is one entry, would be missed as if it were left out.
        has_heading &= before.lines().any(|line| line.starts_with('[')) && entry.contains('{');
        let blank = [before, &" ".repeat(line.len()), &text.text()[line.end..]].concat();
        text = Source::new(source.name(), &blank);
    }
    Cleaned { text: has_heading.then_some(text), errors, keys }
}

fn first_error(source: &Source) -> Option<Error> {
    (source.text().len() <= MOST_BYTES).then(|| DeTable::parse(source.text()).err()).flatten()
}

fn line_at(text: &str, error: &Error) -> Span {
    let at = text.floor_char_boundary(error.span().map_or(0, |span| span.start));
    let start = text[..at].rfind('\n').map_or(0, |end| end + 1);
    start..text[at..].find('\n').map_or(text.len(), |length| at + length)
}

pub(super) fn spaced_name(name: &str, span: &Span) -> Problem {
    Problem::new(format!("the name `{}` has a space in it", name.escape_debug()))
        .at(span, "here")
        .mend(format!("join its words, as in {}", name.replace(' ', "-").escape_debug()))
}

/// A value such as `8,000`, and where in the line it starts.
fn number_with_comma(line: &str) -> Option<(usize, &str)> {
    line.match_indices('=').find_map(|(at, _)| {
        let value = line[at + 1..].trim_start();
        let length =
            value.find(|it: char| !it.is_ascii_digit() && it != ',').unwrap_or(value.len());
        let number = value[..length].trim_end_matches(',');
        number.contains(',').then_some((line.len() - value.len(), number))
    })
}

pub(super) fn problem(source: &Source, error: &Error) -> Problem {
    let (span, place) = (error.span().unwrap_or(0..0), line_at(source.text(), error));
    let (found, line) =
        (source.text().get(span.clone()).unwrap_or_default(), &source.text()[place.clone()]);
    let within = |at: usize, text: &str| place.start + at..place.start + at + text.len();
    let key = line.split_once('=').map_or("", |(key, _)| key.trim());
    if error.message().contains("duplicate key") {
        return Problem::new(format!("the name `{found}` is used twice"))
            .at(&span, "the second use")
            .mend("rename or remove one of them");
    }
    if key.contains(' ') && key.chars().all(|it| it.is_alphanumeric() || " -_".contains(it)) {
        let problem = spaced_name(key, &within(line.len() - line.trim_start().len(), key));
        let mend =
            format!("{}; a route's name needs double quotes", problem.advice().unwrap_or_default());
        return problem.mend(mend);
    }
    if let Some((at, number)) = number_with_comma(line) {
        let is_thousands = number.split(',').skip(1).all(|group| group.len() == 3);
        return Problem::new(format!("the number `{number}` has a comma in it"))
            .at(&within(at, number), "here")
            .mend(format!("write {}", number.replace(',', if is_thousands { "" } else { "." })));
    }
    let problem =
        Problem::new(format!("this is not valid TOML: {}", error.message())).at(&span, "here");
    match found.contains(['“', '”', '‘', '’']) {
        true => problem.mend("use straight double quotes, not curly ones"),
        false => problem,
    }
}
