//! What Excel shows for a value in a format. A number keeps all its digits, as it is those that are judged.

use calamine::{Data, ExcelDateTime};

/// A format such as `0.0" kΩ"`, taken apart.
struct Format {
    /// In lower case.
    code: String,
    /// What it shows as it is.
    literal: String,
    /// Whether a condition chooses its section, as in `[>=1000]`.
    has_condition: bool,
}

impl Format {
    /// Only the first section is read, which is that for numbers above zero.
    fn new(text: &str) -> Self {
        let (mut code, mut literal, mut letters) = (String::new(), String::new(), text.chars());
        let mut has_condition = false;
        while let Some(letter) = letters.next() {
            match letter {
                ';' => break,
                '"' => literal.extend(letters.by_ref().take_while(|&it| it != '"')),
                '\\' => literal.extend(letters.next()),
                '_' | '*' => _ = letters.next(),
                '[' => {
                    let within = String::from_iter(letters.by_ref().take_while(|&it| it != ']'))
                        .to_lowercase();
                    has_condition |= within.starts_with(['<', '>', '=']);
                    code.extend(within.chars().all(|it| "hms".contains(it)).then_some(within));
                }
                _ => code.push(letter.to_ascii_lowercase()),
            }
        }
        Self { code, literal, has_condition }
    }
}

pub(super) fn shown(value: &Data, format: &str) -> String {
    match *value {
        Data::Float(value) => number(value, &Format::new(format)),
        Data::Int(value) => number(value as f64, &Format::new(format)),
        Data::DateTime(moment) => date_and_time(moment, &Format::new(format).code),
        _ => value.to_string(),
    }
}

/// With the 15 digits that a spreadsheet keeps, so that 0.1 + 0.2 is 0.3.
pub(super) fn digits(value: f64) -> f64 {
    format!("{value:.14e}").parse().unwrap_or(value)
}

fn number(value: f64, Format { code, literal, has_condition }: &Format) -> String {
    // Each comma after the last digit shows it a thousand times smaller.
    let scale = code.rsplit(['0', '#', '?']).next().unwrap_or_default().matches(',').count();
    let value = value / 1000f64.powi(scale as i32);
    match literal.trim() {
        _ if *has_condition => format!("{} [in a format with a condition]", digits(value)),
        _ if code.contains('%') => format!("{}%", digits(value * 100.0)),
        unit if unit.contains(|it: char| it.is_alphabetic() || it == '%') => {
            format!("{} {unit}", digits(value))
        }
        _ => digits(value).to_string(),
    }
}

/// An hour is written as it is shown, since a bare `2:05` may be in the afternoon and `02:05` is not.
fn date_and_time(moment: ExcelDateTime, code: &str) -> String {
    let has_day = moment.as_f64() >= 1.0 && !moment.is_duration();
    let days = if has_day { moment.as_f64().fract() } else { moment.as_f64() };
    let tenths = (days * 864_000.0).round() as u64;
    let (minutes, seconds) = (tenths / 600, (tenths % 600) as f64 / 10.0);
    if code.contains('s') && !code.contains(['h', 'd', 'y']) {
        return format!("{minutes}:{seconds:04.1}");
    }
    let (hours, minutes, seconds) = (minutes / 60, minutes % 60, seconds as u64);
    let has_half = code.contains("am/pm") || code.contains("a/p");
    let mut time = match has_half || code.contains("hh") {
        true => format!("{hours:02}:{minutes:02}"),
        false => format!("{hours}:{minutes:02}"),
    };
    if code.contains('s') || has_half || seconds > 0 {
        time += &format!(":{seconds:02}");
    }
    let (year, month, day, ..) = moment.to_ymd_hms_milli();
    let date = format!("{year}-{month:02}-{day:02}");
    match (has_day, code.contains(['d', 'y']), code.contains('h')) {
        (true, true, true) => format!("{date} {time}"),
        (true, _, false) => date,
        _ => time,
    }
}
