//! The one reader of users' text files, however their editor saved them.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use encoding_rs::{UTF_8, WINDOWS_1252};

use crate::{Problem, Problems, Span};

/// Over a hundred times the plan of forty control points.
const MOST_BYTES: u64 = 16 << 20;

/// The text of a file, with `\n` for every line end, and the name to report it by.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: Arc<String>,
    /// The files that follow the first in the text: where each starts, and its name.
    others: Arc<[(usize, String)]>,
    /// Where each line ends, once a line has been asked for.
    line_ends: Arc<OnceLock<Vec<usize>>>,
}

impl Source {
    /// Text that is already in memory.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        // No-break spaces come with text pasted from a document, and DOS ends a file with Ctrl-Z.
        let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let text = text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{a0}', " ");
        Self {
            name: name.into(),
            text: Arc::new(text),
            others: Arc::new([]),
            line_ends: Arc::default(),
        }
    }

    /// Several files as one text, so that one offset can point into any of them.
    pub fn joined(first: &Self, others: &[Self]) -> Self {
        let (mut text, mut starts) = (first.text().to_owned(), Vec::new());
        for other in others {
            text.push('\n');
            starts.push((text.len(), other.name.clone()));
            text += other.text();
        }
        Self {
            name: first.name.clone(),
            text: Arc::new(text),
            others: starts.into(),
            line_ends: Arc::default(),
        }
    }

    /// The name of each file in the text, and its bytes.
    pub fn files(&self) -> impl Iterator<Item = (&str, Span)> {
        let starts = self.others.iter().map(|(start, name)| (*start, &**name));
        let ends = self.others.iter().map(|(start, _)| start - 1).chain([self.text.len()]);
        let starts = [(0, &*self.name)].into_iter().chain(starts);
        starts.zip(ends).map(|((start, name), end)| (name, start..end))
    }

    /// The file that holds a byte of the text: its name, and all its bytes.
    pub fn file_at(&self, offset: usize) -> (&str, Span) {
        let found = self.files().take_while(|(_, bytes)| bytes.start <= offset).last();
        found.unwrap_or((&self.name, 0..self.text.len()))
    }

    /// Reads a file in UTF-8, in UTF-16 with a byte-order mark, or in Windows-1252.
    pub fn read(path: &Path) -> Result<Self, Problems> {
        let name = path.display().to_string();
        let refuse = |why: String| {
            Problems::one(&Self::new(&name, ""), Problem::new(format!("cannot read {name}: {why}")))
        };
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MOST_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| refuse(error.to_string()))?;
        if bytes.len() as u64 > MOST_BYTES {
            return Err(refuse(format!("it is larger than {} MiB", MOST_BYTES >> 20)));
        }
        let text =
            decode(&bytes).ok_or_else(|| refuse("it is not text; save it as UTF-8".into()))?;
        Ok(Self::new(name, &text))
    }

    /// The name of the file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The line of its file, from 1, that holds a byte of the text.
    pub fn line_of(&self, offset: usize) -> usize {
        let find = || self.text.match_indices('\n').map(|(at, _)| at).collect();
        let before = |offset| self.line_ends.get_or_init(find).partition_point(|&end| end < offset);
        1 + before(offset) - before(self.file_at(offset).1.start)
    }
}

/// `None` for bytes that are no text. `decode` obeys a byte-order mark, whatever encoding it is given.
///
/// No detector of code pages is used: one takes a sheet with `¼ in` on every row for Japanese.
fn decode(bytes: &[u8]) -> Option<String> {
    let unmarked = if str::from_utf8(bytes).is_ok() { UTF_8 } else { WINDOWS_1252 };
    let (text, _, is_damaged) = unmarked.decode(bytes);
    (!is_damaged && !text.contains('\0')).then(|| text.into_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "name = \"Cañon\"";
        let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        for bytes in [
            text.as_bytes(),
            &[b"\xef\xbb\xbf", text.as_bytes()].concat(),
            &[b"\xff\xfe", &little[..]].concat(),
            &[b"\xfe\xff", &big[..]].concat(),
            b"name = \"Ca\xf1on\"",
        ] {
            assert_eq!(decode(bytes).as_deref(), Some(text));
        }
    }

    #[test]
    fn windows_1252_is_not_taken_for_another_code_page() {
        for words in ["Cœur d’Alene", "Têtes", "§ 236.110", "¼ in", "±10 %", "5 µs", "68°F"]
        {
            let text = format!("{words},{words}\n").repeat(100);
            assert_eq!(decode(&WINDOWS_1252.encode(&text).0), Some(text));
        }
    }

    #[test]
    fn binary_and_cut_files_are_refused() {
        assert_eq!(decode(b"PK\x03\x04\x14\0\0\0"), None);
        assert_eq!(decode(b"\xff\xfea\0b"), None);
        assert_eq!(decode(b"a\0b\0"), None);
    }

    #[test]
    fn every_line_end_counts_once() {
        let source = Source::new("x", "a\r\nb\rc\nd\u{1a}");
        assert_eq!(source.text(), "a\nb\nc\nd");
        assert_eq!(source.line_of(6), 4);
    }
}
