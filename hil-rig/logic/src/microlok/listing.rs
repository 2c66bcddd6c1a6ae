//! Takes the program back out of a compiler listing.

use vital_plans::{Problem, Problems, Source};

/// A longer line goes on after a blank one, in mid-word if need be.
const WIDTH: usize = 99;

/// Each line of the program stays on the line where it starts in the file, so errors point there.
pub(super) fn unwrap(source: &Source) -> Result<Source, Problems> {
    let is_header = |line: &str| line.contains(" II Listing File");
    // A Genisys II listing has no page headers.
    let is_first = |line: &str| is_header(line) || matches!(numbered(line), Some((1, _)));
    if !source.text().lines().find(|line| !line.trim().is_empty()).is_some_and(is_first) {
        return Ok(source.clone());
    }
    let mut lines: Vec<String> = Vec::new();
    // The last numbered line, its number, and how long its last piece was.
    let (mut open, mut number, mut width) = (None, 0, 0);
    let (mut header_left, mut offset, mut has_ended) = (0, 0, false);
    for line in source.text().split('\n') {
        let span = offset..offset + line.len();
        offset = span.end + 1;
        lines.push(String::new());
        let line = line.trim_start_matches('\x0c');
        if is_header(line) && numbered(line).is_none() {
            header_left = 3;
        }
        if line.trim().is_empty() || is_mark(line) || has_ended {
            continue;
        }
        if header_left > 0 {
            header_left -= 1;
            continue;
        }
        match (numbered(line), open) {
            (Some((found, text)), _) if found == number + 1 => {
                (open, number) = (Some(lines.len() - 1), found);
                lines[open.unwrap_or_default()] = text.into();
                has_ended = text
                    .split_whitespace()
                    .take(2)
                    .map(str::to_ascii_uppercase)
                    .eq(["END", "PROGRAM"]);
            }
            // An editor may have trimmed the space at which the line was broken.
            (None, Some(open)) => {
                lines[open] += &format!("{}{line}", if width < WIDTH { " " } else { "" })
            }
            (Some(_), Some(open)) if width >= WIDTH => lines[open] += line,
            _ => {
                let problem = Problem::new(format!(
                    "line {} of the program is missing from the listing",
                    number + 1
                ));
                return Err(Problems::one(
                    source,
                    problem
                        .at(&span, "it should be here")
                        .mend("use the whole listing, or the source"),
                ));
            }
        }
        width = line.chars().count();
    }
    Ok(Source::new(source.name(), &lines.join("\n")))
}

/// What the compiler wrote below the program, as in `Application Image CRC: 4687`. A comment in the
/// program may quote an older figure, so only what follows its end counts.
pub(super) fn figure(source: &Source, what: &str) -> Option<String> {
    let is_end = |line: &str| {
        numbered(line)
            .is_some_and(|(_, text)| text.trim().to_ascii_uppercase().starts_with("END PROGRAM"))
    };
    let mut below = source.text().lines().skip_while(|line| !is_end(line));
    below.find_map(|line| {
        let rest = line.trim().strip_prefix("Application Image ")?.strip_prefix(what)?;
        Some(rest.trim_start().strip_prefix(':')?.trim().to_ascii_uppercase())
    })
}

/// `-40-` numbers a statement.
fn is_mark(line: &str) -> bool {
    let inside = line.trim().strip_prefix('-').and_then(|rest| rest.strip_suffix('-'));
    inside.is_some_and(|number| number.parse::<u32>().is_ok())
}

fn numbered(line: &str) -> Option<(usize, &str)> {
    let line = line.trim_start();
    let (number, text) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    Some((number.parse().ok()?, text))
}
