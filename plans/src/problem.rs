//! Faults in a user's file: the cause, the place and the likely mend.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::Source;

/// Bytes of a [`Source`].
pub type Span = Range<usize>;

/// More than this in one report are mostly echoes of the first few.
const MOST_SHOWN: usize = 20;

/// One error or warning.
#[derive(Clone, Debug)]
pub struct Problem {
    message: String,
    places: Vec<(Span, String)>,
    mend: Option<String>,
}

impl Problem {
    /// Says what is wrong.
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), places: Vec::new(), mend: None }
    }

    /// One that only follows from another, and is not shown.
    pub(crate) fn echo() -> Self {
        Self::new("")
    }

    pub(crate) fn is_echo(&self) -> bool {
        self.message.is_empty()
    }

    /// Points at a place. The first is the one to mend.
    pub fn at(mut self, span: &Span, label: impl Into<String>) -> Self {
        self.places.push((span.clone(), label.into()));
        self
    }

    /// Says what will likely put it right.
    pub fn mend(mut self, mend: impl Into<String>) -> Self {
        self.mend = Some(mend.into());
        self
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What will likely put it right.
    pub fn advice(&self) -> Option<&str> {
        self.mend.as_deref()
    }

    fn start(&self) -> Option<usize> {
        self.places.first().map(|(span, _)| span.start)
    }
}

/// The errors in one file, or its warnings. It prints each with the lines that it is about.
#[derive(Clone, Debug)]
pub struct Problems {
    source: Source,
    list: Vec<Problem>,
    level: Level<'static>,
}

impl Problems {
    /// Errors.
    pub fn errors(source: &Source, mut list: Vec<Problem>) -> Self {
        list.sort_by_key(Problem::start);
        Self { source: source.clone(), list, level: Level::ERROR }
    }

    /// A single error.
    pub fn one(source: &Source, problem: Problem) -> Self {
        Self::errors(source, vec![problem])
    }

    /// Fails if `list` has any error in it.
    pub fn check(source: &Source, list: Vec<Problem>) -> Result<(), Self> {
        if list.is_empty() { Ok(()) } else { Err(Self::errors(source, list)) }
    }

    /// Warnings.
    pub fn warnings(source: &Source, list: Vec<Problem>) -> Self {
        Self { level: Level::WARNING, ..Self::errors(source, list) }
    }

    /// The name of the file.
    pub fn file(&self) -> &str {
        self.source.name()
    }

    /// Each problem with its line, in the order of the file.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (Option<usize>, &Problem)> {
        self.list.iter().map(|problem| (problem.start().map(|at| self.source.line_of(at)), problem))
    }

    fn render(&self, problem: &Problem, in_colour: bool) -> String {
        let mut group = Group::with_title(self.level.clone().primary_title(&problem.message));
        let places = Vec::from_iter(problem.places.iter().enumerate());
        let file_of = |(_, (span, _)): &(usize, &(Span, String))| self.source.file_at(span.start);
        for places in places.chunk_by(|one, other| file_of(one) == file_of(other)) {
            let (file, bytes) = file_of(&places[0]);
            let text = &self.source.text()[bytes.clone()];
            let marks = places.iter().map(|&(at, (span, label))| {
                let kind = if at == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
                let (start, end) = (span.start - bytes.start, span.end - bytes.start);
                kind.span(text.floor_char_boundary(start)..text.ceil_char_boundary(end))
                    .label(label)
            });
            group = group.element(Snippet::source(text).path(file).annotations(marks));
        }
        let group = group.elements(problem.mend.iter().map(|mend| Level::HELP.message(mend)));
        if in_colour { Renderer::styled() } else { Renderer::plain() }.render(&[group])
    }
}

/// `{:#}` is in colour.
impl fmt::Display for Problems {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for problem in self.list.iter().take(MOST_SHOWN) {
            writeln!(f, "{}", self.render(problem, f.alternate()))?;
        }
        match self.list.len().saturating_sub(MOST_SHOWN) {
            0 => Ok(()),
            more => writeln!(f, "and {more} more"),
        }
    }
}

impl std::error::Error for Problems {}

/// The mend for a word that is not among `known`: the nearest of them, or else a list.
pub fn suggest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const MOST_LISTED: usize = 24;
    let known: Vec<&str> = known.into_iter().collect();
    let word: String = word.to_lowercase().chars().take(80).collect();
    let distance = |other: &str| match other.to_lowercase() {
        other if word.len() > 2 && (other.starts_with(&word) || word.starts_with(&other)) => 1,
        other => strsim::damerau_levenshtein(&word, &other),
    };
    match known.iter().map(|other| (distance(other), other)).min_by_key(|pair| pair.0) {
        Some((distance, nearest)) if distance <= word.len().div_ceil(3) => {
            format!("did you mean `{nearest}`?")
        }
        Some((_, nearest)) if known.len() > MOST_LISTED => format!("the nearest is `{nearest}`"),
        Some(_) => format!("use one of: {}", known.join(", ")),
        None => "there is none to choose from".into(),
    }
}
