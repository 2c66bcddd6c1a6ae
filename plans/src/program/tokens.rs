//! The words and signs of a program, without its comments.

use crate::{Problem, Span};

/// A bit with one of these names would be read as something else in some places.
const RESERVED: &str =
    "0 1 ADJUSTABLE ASSIGN BOOLEAN CONFIGURATION CONSTANTS FIXED INTERFACE NOT NV.ASSIGN TO";

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    /// Empty at the end of the text.
    pub(super) text: &'a str,
    pub(super) span: Span,
}

impl Token<'_> {
    pub(super) fn is(&self, word: &str) -> bool {
        self.text.eq_ignore_ascii_case(word)
    }

    fn is_name(&self) -> bool {
        self.text.starts_with(is_in_name)
    }

    pub(super) fn is_bit(&self) -> bool {
        self.is_name() && !RESERVED.split(' ').any(|word| self.is(word))
    }

    pub(super) fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(message).at(&self.span, "here")
    }

    pub(super) fn is_not(&self, expected: &str) -> Problem {
        match self.text {
            "" => self.problem(format!("the text ends where {expected} should be")),
            text => {
                self.problem(format!("`{text}` is not supported here, where {expected} should be"))
            }
        }
    }
}

fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || "._-".contains(c)
}

/// What a comment that starts with `//vital:` says.
fn directive(comment: &str) -> Option<&str> {
    let (head, text) = comment.strip_prefix("//")?.split_once(':')?;
    head.trim().eq_ignore_ascii_case("vital").then(|| text.trim())
}

pub(super) struct Tokens<'a> {
    list: Vec<Token<'a>>,
    at: usize,
    /// What follows each `//vital:`.
    pub(super) directives: Vec<Token<'a>>,
}

impl<'a> Tokens<'a> {
    /// Whatever follows `END PROGRAM` is no part of it, and must not seem to be.
    pub(super) fn of(text: &'a str) -> Result<Self, Problem> {
        let mut tokens = Self { list: Vec::new(), at: 0, directives: Vec::new() };
        let mut rest = text.trim_start();
        while let Some(first) = rest.chars().next() {
            let start = text.len() - rest.len();
            let up_to = |end: &str| {
                // What opens it is as long as what closes it.
                let length = rest[end.len()..].find(end).map(|at| at + 2 * end.len());
                length.ok_or_else(|| {
                    Problem::new(format!("this is never closed by `{end}`"))
                        .at(&(start..start + 1), "here")
                })
            };
            let (length, is_comment) = match first {
                '/' if rest.starts_with("//") => (rest.find('\n').unwrap_or(rest.len()), true),
                '/' if rest.starts_with("/*") => (up_to("*/")?, true),
                '%' => (up_to("\\")?, true),
                '"' => (up_to("\"")?, false),
                _ if is_in_name(first) => {
                    (rest.find(|c| !is_in_name(c)).unwrap_or(rest.len()), false)
                }
                _ => (first.len_utf8(), false),
            };
            let token = Token { text: &rest[..length], span: start..start + length };
            rest = rest[length..].trim_start();
            if let Some(text) = directive(token.text) {
                tokens.directives.push(Token { text, ..token });
            } else if !is_comment {
                tokens.list.push(token);
            }
            if matches!(&tokens.list[..], [.., end, program] if end.is("END") && program.is("PROGRAM"))
            {
                let stray = rest
                    .to_ascii_uppercase()
                    .find("ASSIGN ")
                    .map(|at| text.len() - rest.len() + at);
                let Some(at) = stray else { break };
                return Err(Problem::new("this equation stands after `END PROGRAM`")
                    .at(&(at..at + 6), "here")
                    .mend("move it before `END LOGIC`, or remove it"));
            }
        }
        let end = text.trim_end().len();
        tokens.list.push(Token { text: "", span: end..end });
        Ok(tokens)
    }

    pub(super) fn peek(&self) -> &Token<'a> {
        &self.list[self.at]
    }

    pub(super) fn next(&mut self) -> Token<'a> {
        let token = self.peek().clone();
        self.at = (self.at + 1).min(self.list.len() - 1);
        token
    }

    /// Whether these words, with spaces between, come next.
    pub(super) fn are_next(&self, words: &str) -> bool {
        words
            .split(' ')
            .enumerate()
            .all(|(at, word)| self.list.get(self.at + at).is_some_and(|it| it.is(word)))
    }

    /// Passes these words, if they come next.
    pub(super) fn take(&mut self, words: &str) -> bool {
        let found = self.are_next(words);
        self.at += if found { words.split(' ').count() } else { 0 };
        found
    }

    pub(super) fn need(&mut self, words: &str) -> Result<(), Problem> {
        if self.take(words) { Ok(()) } else { Err(self.peek().is_not(&format!("`{words}`"))) }
    }

    pub(super) fn name(&mut self) -> Result<Token<'a>, Problem> {
        let token = self.next();
        if token.is_name() { Ok(token) } else { Err(token.is_not("a name")) }
    }

    pub(super) fn bit(&mut self) -> Result<Token<'a>, Problem> {
        let token = self.name()?;
        if token.is_bit() {
            Ok(token)
        } else {
            Err(token.is_not("a bit").mend("it is a reserved word"))
        }
    }
}
