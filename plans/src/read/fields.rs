//! Typed access to a TOML file. Every fault has its place, and no key goes unread.

use std::ops::RangeInclusive;

use interlocking_core::Millis;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::{Problem, Source, Span, suggest};

const LONGEST_NAME: usize = 64;
/// The parser takes some forty times the size of its text.
pub(super) const MOST_BYTES: usize = 2 << 20;

/// A key and its value.
#[derive(Clone, Debug)]
pub struct Field<'a> {
    /// The key, as written.
    pub key: &'a str,
    /// Where the key stands.
    pub key_span: Span,
    value: &'a Spanned<DeValue<'a>>,
}

/// A table that has only known keys. They match in any letter case.
#[derive(Debug)]
pub struct Fields<'a> {
    owner: String,
    span: Span,
    fields: Vec<Field<'a>>,
}

impl<'a> Fields<'a> {
    /// Parses a whole file, and hands its top table to `read`.
    pub fn of_file<T>(
        source: &Source,
        known: &[&str],
        read: impl FnOnce(Fields<'_>) -> Result<T, Vec<Problem>>,
    ) -> Result<T, Vec<Problem>> {
        if source.text().len() > MOST_BYTES {
            return Err(vec![Problem::new(format!(
                "{} is larger than {} MiB",
                source.name(),
                MOST_BYTES >> 20
            ))]);
        }
        let table = DeTable::parse(source.text())
            .map_err(|error| vec![super::syntax::problem(source, &error)])?;
        let top = Fields::new("the file".into(), 0..0, entries(table.get_ref()), known);
        read(top.map_err(|problem| vec![problem])?)
    }

    fn new(
        owner: String,
        span: Span,
        fields: Vec<Field<'a>>,
        known: &[&str],
    ) -> Result<Self, Problem> {
        for (at, field) in fields.iter().enumerate() {
            let same = |key: &str| key.eq_ignore_ascii_case(field.key);
            if !known.iter().any(|key| same(key)) {
                return Err(unknown_key(&owner, field, known));
            }
            if let Some(first) = fields[..at].iter().find(|earlier| same(earlier.key)) {
                return Err(Problem::new(format!("{owner} has `{}` twice", field.key))
                    .at(&field.key_span, "again here")
                    .at(&first.key_span, "first here")
                    .mend("remove one of them"));
            }
        }
        Ok(Self { owner, span, fields })
    }

    /// The value of a key that may be left out.
    pub fn get(&self, key: &str) -> Option<&Field<'a>> {
        self.fields.iter().find(|field| field.key.eq_ignore_ascii_case(key))
    }

    /// The value of a key that must be there. `example` is a value to suggest.
    pub fn need(&self, key: &str, example: &str) -> Result<&Field<'a>, Problem> {
        self.get(key).ok_or_else(|| {
            Problem::new(format!("{} has no `{key}`", self.owner))
                .at(&self.span, "here")
                .mend(format!("add it, as in: {key} = {example}"))
        })
    }

    /// Reads a key that may be left out.
    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Field<'a>) -> Result<T, Problem>,
    ) -> Result<Option<T>, Problem> {
        self.get(key).map(read).transpose()
    }

    /// A key that is true or false, and `usual` if left out.
    pub fn flag(&self, key: &str, usual: bool) -> Result<bool, Problem> {
        Ok(self.optional(key, Field::flag)?.unwrap_or(usual))
    }

    /// Refuses keys that would have no effect. `why` goes on from "`key` does not apply, as".
    pub(crate) fn refuse(&self, keys: &[&str], why: &str) -> Result<(), Problem> {
        keys.iter().find_map(|key| self.get(key)).map_or(Ok(()), |field| {
            Err(Problem::new(format!("`{}` does not apply to {}, as {why}", field.key, self.owner))
                .at(&field.key_span, "here")
                .mend("remove it"))
        })
    }

    /// Checks that `format` is there, and is one that this program knows.
    pub fn need_format(&self, newest: u64) -> Result<u64, Problem> {
        let field = self.need("format", &newest.to_string())?;
        match field.whole(1..=u64::from(u32::MAX))? {
            format if format <= newest => Ok(format),
            format => Err(field
                .problem(format!(
                    "the file is in format {format}, and the newest known is {newest}"
                ))
                .mend("use a later version of vital")),
        }
    }
}

impl<'a> Field<'a> {
    /// Where the value stands.
    pub fn span(&self) -> Span {
        self.value.span()
    }

    /// A fault in this value.
    pub fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(message).at(&self.span(), "here")
    }

    fn must_be(&self, what: &str) -> Problem {
        self.problem(format!("`{}` must be {what}", self.key))
    }

    /// A table whose keys are the user's own names.
    pub fn entries(&self) -> Result<Vec<Field<'a>>, Problem> {
        match self.value.get_ref() {
            DeValue::Table(table) => Ok(entries(table)),
            _ => {
                Err(self.must_be("a table").mend(format!("write {} = {{ key = value }}", self.key)))
            }
        }
    }

    /// A table with no keys but `known`. `owner` names it in errors.
    pub fn table(&self, owner: String, known: &[&str]) -> Result<Fields<'a>, Problem> {
        Fields::new(owner, self.key_span.clone(), self.entries()?, known)
    }

    /// The items of a list.
    pub fn list(&self) -> Result<Vec<Field<'a>>, Problem> {
        match self.value.get_ref() {
            DeValue::Array(items) => {
                Ok(items.iter().map(|value| Field { value, ..self.clone() }).collect())
            }
            _ => Err(self.must_be("a list").mend("put it in square brackets")),
        }
    }

    /// A list of exactly two.
    pub fn pair(&self) -> Result<[Field<'a>; 2], Problem> {
        self.list()?.try_into().map_err(|_| self.must_be("a list of two"))
    }

    /// Any text.
    pub fn text(&self) -> Result<&'a str, Problem> {
        match self.value.get_ref() {
            DeValue::String(text) => Ok(text.trim()),
            // Many levers are known by a number alone.
            DeValue::Integer(number) if number.radix() == 10 => Ok(number.as_str()),
            _ => Err(self.must_be("text").mend("put it in double quotes")),
        }
    }

    /// One of some words, in any letter case.
    pub fn choice<T: Copy>(&self, choices: &[(&str, T)]) -> Result<T, Problem> {
        let word = self.text()?;
        let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(word));
        found.map(|choice| choice.1).ok_or_else(|| {
            self.problem(format!("`{}` cannot be `{word}`", self.key))
                .mend(suggest(word, choices.iter().map(|choice| choice.0)))
        })
    }

    /// True or false.
    pub fn flag(&self) -> Result<bool, Problem> {
        match self.value.get_ref() {
            DeValue::Boolean(flag) => Ok(*flag),
            _ => Err(self.must_be("true or false")),
        }
    }

    /// A number, whole or not.
    pub fn number(&self, range: RangeInclusive<f64>) -> Result<f64, Problem> {
        let number = match self.value.get_ref() {
            DeValue::Integer(n) => {
                i64::from_str_radix(n.as_str(), n.radix()).ok().map(|n| n as f64)
            }
            DeValue::Float(n) => n.as_str().parse().ok(),
            _ => {
                return Err(self
                    .must_be("a number")
                    .mend("write it with no quotes, no comma and no unit"));
            }
        };
        let within = format!("from {} to {}", range.start(), range.end());
        number.filter(|number| range.contains(number)).ok_or_else(|| self.must_be(&within))
    }

    /// A whole number.
    pub fn whole(&self, range: RangeInclusive<u64>) -> Result<u64, Problem> {
        let number = self.number(*range.start() as f64..=*range.end() as f64)?;
        if number.fract() == 0.0 { Ok(number as u64) } else { Err(self.must_be("a whole number")) }
    }

    /// A time in seconds, of up to an hour.
    pub fn seconds(&self) -> Result<Millis, Problem> {
        Ok(Millis((self.number(0.001..=3600.0)? * 1000.0).round() as u64))
    }

    /// The same, or 0.
    pub fn seconds_or_none(&self) -> Result<Millis, Problem> {
        Ok(Millis((self.number(0.0..=3600.0)? * 1000.0).round() as u64))
    }

    /// The value, as the name of something.
    pub(crate) fn name(&self) -> Result<Word<'a>, Problem> {
        Word::new(self.text()?, self.span())
    }

    /// The key, as the name of something.
    pub(crate) fn key_name(&self) -> Result<Word<'a>, Problem> {
        Word::new(self.key, self.key_span.clone())
    }
}

/// A name, and where it stands.
#[derive(Clone, Debug)]
pub(crate) struct Word<'a> {
    pub(crate) text: &'a str,
    pub(crate) span: Span,
}

impl<'a> Word<'a> {
    fn new(text: &'a str, span: Span) -> Result<Self, Problem> {
        let legal = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        if (1..=LONGEST_NAME).contains(&text.len()) && text.chars().all(legal) {
            return Ok(Self { text, span });
        }
        if text.contains(' ') {
            return Err(super::syntax::spaced_name(text, &span));
        }
        Err(Problem::new(format!("`{}` is not a legal name", text.escape_debug()))
            .at(&span, "here")
            .mend(format!("use 1 to {LONGEST_NAME} letters, digits, `-`, `_` and `.`")))
    }

    /// The form in which names are compared.
    pub(crate) fn folded(&self) -> String {
        self.text.to_ascii_lowercase()
    }
}

fn entries<'a>(table: &'a DeTable<'a>) -> Vec<Field<'a>> {
    let field = |(key, value): (&'a Spanned<toml::de::DeString<'a>>, _)| Field {
        key: key.get_ref(),
        key_span: key.span(),
        value,
    };
    table.iter().map(field).collect()
}

fn unknown_key(owner: &str, field: &Field<'_>, known: &[&str]) -> Problem {
    let mut mend = suggest(field.key, known.iter().copied());
    // TOML reads `1.5T = {...}` as a table `1` that holds a table `5T`.
    if field.entries().is_ok() && !mend.starts_with("did you") {
        mend += "; a name with a dot in it needs double quotes";
    }
    Problem::new(format!("{owner} has an unknown key `{}`", field.key))
        .at(&field.key_span, "unknown")
        .mend(mend)
}
