//! When two names are one.

/// Letter case and spacing do not tell names apart.
pub fn plain(name: &str) -> String {
    Vec::from_iter(name.split_whitespace()).join(" ").to_lowercase()
}

pub fn is_same(one: &str, other: &str) -> bool {
    plain(one) == plain(other)
}

/// Text on one line, with nothing in it that a terminal would obey.
pub(crate) fn printable(text: &str) -> String {
    let shown = |letter: char| match letter.is_control() {
        true if letter.is_whitespace() => ' ',
        true => char::REPLACEMENT_CHARACTER,
        false => letter,
    };
    text.chars().map(shown).collect()
}
