//! Walks through a file of a zipped workbook, without holding it in memory.

use std::io::{BufReader, Read};
use std::str::FromStr;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::{Archive, Failure, MOST_UNZIPPED_BYTES};

/// Names come without their prefixes.
pub(super) enum Step<'a> {
    Open(&'a str, Attributes<'a>),
    Text(&'a str),
    Close(&'a str),
}

pub(super) struct Attributes<'a>(&'a BytesStart<'a>);

impl Attributes<'_> {
    pub(super) fn get<T: FromStr>(&self, name: &str) -> Option<T> {
        let found =
            self.0.attributes().flatten().find(|it| it.key.local_name().as_ref() == name)?;
        found.normalized_value(XmlVersion::Implicit1_0).ok()?.parse().ok()
    }

    pub(super) fn is(&self, name: &str, words: &[&str]) -> bool {
        self.get::<String>(name).is_some_and(|value| words.contains(&&*value))
    }
}

pub(super) fn walk(
    archive: &mut Archive<'_>,
    path: &str,
    mut each: impl FnMut(Step<'_>) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let file = archive.by_name(path).map_err(|_| format!("it has no {path}"))?;
    let mut reader = Reader::from_reader(BufReader::new(file.take(MOST_UNZIPPED_BYTES as u64)));
    reader.config_mut().expand_empty_elements = true;
    let mut buffer = Vec::new();
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer)? {
            Event::Start(start) => {
                each(Step::Open(start.local_name().as_ref(), Attributes(&start)))?
            }
            Event::End(end) => each(Step::Close(end.local_name().as_ref()))?,
            Event::Text(text) => each(Step::Text(&text.xml10_content()))?,
            Event::GeneralRef(name) => each(Step::Text(&quick_xml::escape::unescape(&format!(
                "&{};",
                name.xml10_content()
            ))?))?,
            Event::Eof => return Ok(()),
            _ => {}
        }
    }
}
