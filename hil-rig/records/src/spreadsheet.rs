//! Reads readings from a sheet, as a spreadsheet saves it.

use std::collections::{HashMap, HashSet};

use clap::ValueEnum;
use jiff::civil::Date;
use vital_plans::{Problem, Problems, Spreadsheet, SpreadsheetRow};

use super::checklist::{EDITION, GUIDANCE};
use super::columns::is_note;
use super::dates::{day_of_test, split_time};
use super::forms::restored;
use super::identity::{GROUNDS, INSULATION};
use super::readings::{Refusal, grade, rule};
use super::spelling::printable;
use super::workbook::is_error_value;
use super::{
    Cells, Column, Grade, Judge, Record, Run, Setting, Sheet, TimeOfDay, export, is_same, plain,
};

const MOST_ERRORS: usize = 100;
/// A row of a grid with nothing in these was not tested.
const WRITTEN: [Column; 7] = [
    Column::Value,
    Column::Pickup,
    Column::Dropaway,
    Column::Repairs,
    Column::Replacements,
    Column::Adjustments,
    Column::Condition,
];
const NEEDED: [Column; 3] = [Column::Test, Column::Equipment, Column::Value];

#[derive(Default)]
pub struct Readings {
    pub records: Vec<Record>,
    /// The runs of an export that was read back.
    pub runs: Vec<(Run, Vec<Record>)>,
    /// The tests of a checklist's grid that were left without a result.
    pub left_blank: Vec<String>,
    /// What its name, its title and its further columns say, any of which may be the name of a place.
    pub mentions: HashSet<String>,
}

/// Whether a row has the headings of a table of readings.
pub fn is_header(cells: &[String]) -> bool {
    let is_known =
        |cell: &&String| Column::FIXED.iter().any(|it| it.name().eq_ignore_ascii_case(cell));
    cells.iter().filter(is_known).count() >= 3
}

/// Why a row is refused, and which of its cells is at fault, if one is.
type Fault = (Option<usize>, String);

struct Reader<'a> {
    sheet: &'a Sheet,
    table: &'a Spreadsheet<'a>,
    columns: Vec<Option<Column>>,
    judge: Judge<'a>,
    usual_date: Option<Date>,
    is_grid: bool,
    readings: Readings,
    /// The further columns of the first row for each thing, part and moment.
    seen: HashMap<String, Vec<(String, String)>>,
}

/// Nothing is returned unless every row is sound. `usual_date` is for a row that has none.
pub fn read_spreadsheet(
    sheet: &Sheet,
    judge: Judge<'_>,
    usual_date: Option<Date>,
) -> Result<Readings, Problems> {
    let source = &sheet.source;
    let no_header = || {
        Problems::one(
            source,
            Problem::new(format!("{} has no header", source.name()))
                .mend("start it with: date,test,equipment,value,unit,reference,tester"),
        )
    };
    let table = Spreadsheet::read(source, is_header).ok_or_else(no_header)?;
    if export::is_export(&table.header.cells) {
        let runs = export::read_back(source, &table, judge)?;
        return Ok(Readings { runs, ..Readings::default() });
    }
    let mut reader = Reader {
        sheet,
        table: &table,
        columns: header(&table.header, usual_date).map_err(|it| Problems::one(source, it))?,
        judge: Judge { doubts_points: table.delimiter == ';', ..judge },
        usual_date,
        is_grid: table.header.cells.iter().any(|name| name.eq_ignore_ascii_case(EDITION)),
        readings: Readings::default(),
        seen: HashMap::new(),
    };
    let above =
        table.title.iter().filter(|row| is_like_a_reading(row.cells.iter().map(|it| &**it))).map(
            |row| Problem::new("a reading stands above the header").at(&row.span, "in this row"),
        );
    let mut errors = Vec::from_iter(above);
    reader.readings.mentions.extend(sheet.title().map(plain));
    for row in &table.title {
        let words = row.cells.iter().flat_map(|cell| cell.splitn(2, ':')).map(plain);
        let words = Vec::from_iter(words.filter(|word| !word.is_empty()));
        let dates = words.windows(2).filter(|pair| pair[0] == "date");
        let mut dates =
            dates.filter_map(|pair| day_of_test(split_time(&pair[1]).0, judge.date_order).ok());
        if let Some(date) = dates.find(|&date| usual_date.is_some_and(|usual| usual != date)) {
            errors.push(
                Problem::new(format!("the title has the date {date}, and --date another"))
                    .at(&row.span, "here"),
            );
        }
        reader.readings.mentions.extend(words);
    }
    for row in &table.rows {
        match reader.row(row) {
            Ok(()) => {}
            Err(_) if errors.len() == MOST_ERRORS => break,
            Err((at, why)) => {
                let cell = at.and_then(|at| sheet.cell_name(row, at));
                let why = cell.map_or(why.clone(), |cell| format!("in cell {cell}, {why}"));
                errors.push(Problem::new(printable(&why)).at(&row.span, "in this row"));
            }
        }
    }
    Problems::check(source, errors).map(|()| reader.readings)
}

impl Reader<'_> {
    fn row(&mut self, row: &SpreadsheetRow<'_>) -> Result<(), Fault> {
        let table = self.table;
        // Two ditto marks make a pair of quotes, with the rows between them in one cell.
        let swallows =
            row.text.lines().skip(1).any(|it| is_like_a_reading(it.split(table.delimiter)));
        if let Some(why) = table.misfit(row).or(swallows.then(|| Spreadsheet::OPEN_QUOTE.into())) {
            let is_astray = |at: &usize| table.header.cells.get(*at).is_none_or(String::is_empty);
            return Err((
                (0..row.cells.len()).filter(is_astray).find(|&at| !row.cells[at].is_empty()),
                why,
            ));
        }
        if let Some(at) = row.cells.iter().position(|text| is_error_value(text)) {
            return Err((
                Some(at),
                format!("`{}` is a spreadsheet's error, and no value", row.cells[at]),
            ));
        }
        let (mut cells, mut others) = (Cells::default(), Vec::new());
        for ((column, heading), text) in
            self.columns.iter().zip(&table.header.cells).zip(&row.cells)
        {
            let text = restored(text);
            match *column {
                _ if text.is_empty() => {}
                Some(column) => cells.set(column, &format!("{} {text}", &cells[column])),
                // What the grid only tells the tester is no part of the result.
                None if self.is_grid && GUIDANCE.contains(&&*heading.to_lowercase()) => {}
                None => others.push((printable(heading), printable(text))),
            }
        }
        if self.is_left_blank(row, &cells, &others) {
            let name = |equipment| format!("{} {equipment}", &cells[Column::Test]);
            self.readings.left_blank.extend(cells.get(Column::Equipment).map(name));
            return Ok(());
        }
        self.refuse_what_is_hidden(row)?;
        let may_name_place = others.iter().filter(|(heading, _)| !is_note(heading));
        self.readings.mentions.extend(may_name_place.map(|(_, text)| plain(text)));
        let at =
            |(column, why): Refusal| (self.columns.iter().position(|&it| it == Some(column)), why);
        let (day, time) = split_time(&cells[Column::Date]);
        let day = match (day, self.usual_date) {
            ("", Some(usual)) => Ok(usual),
            ("", None) => Err("the date is missing; write it in the row, or give --date".into()),
            _ => day_of_test(day, self.judge.date_order),
        };
        let day = day.map_err(|why| at((Column::Date, why)))?;
        let mut judge = self.judge;
        let edition = others.extract_if(.., |(name, _)| name.eq_ignore_ascii_case(EDITION)).next();
        if let Some((_, edition)) = &edition {
            let rule = rule(&cells[Column::Test]).map_err(at)?;
            let procedure = judge.subject.check_edition(edition, rule, &cells[Column::Equipment]);
            judge.procedure = procedure.map_err(|why| (None, why))?.into();
        }
        for mut record in judge.records(day, &cells).map_err(at)? {
            record.time = TimeOfDay::read(time);
            add_columns(judge, &mut record, &others, edition.is_some())
                .map_err(|why| (None, why))?;
            self.refuse_unnamed_parts(&record, &others)?;
            self.readings.records.push(record);
        }
        Ok(())
    }

    fn is_left_blank(
        &self,
        row: &SpreadsheetRow<'_>,
        cells: &Cells,
        others: &[(String, String)],
    ) -> bool {
        let is_printed = |(name, _): &(String, String)| {
            [EDITION, "place", "time"].iter().any(|it| it.eq_ignore_ascii_case(name))
        };
        // A result that was typed in the wrong column must not pass for a row that was left out.
        let is_astray = row.cells.iter().any(|text| grade(text).is_some())
            || cells[Column::Unit].contains(|letter: char| letter.is_ascii_digit());
        let is_empty = WRITTEN.iter().all(|&column| cells.get(column).is_none());
        self.is_grid && is_empty && !is_astray && others.iter().all(is_printed)
    }

    /// To store what nobody sees could give a false pass, and to leave it out could lose a failure.
    fn refuse_what_is_hidden(&self, row: &SpreadsheetRow<'_>) -> Result<(), Fault> {
        let filled = || (0..row.cells.len()).filter(|&at| !row.cells[at].is_empty());
        if self.sheet.hides_row(row) {
            return Err((filled().next(), "the row is hidden; show it, or delete it".into()));
        }
        match filled().find(|&at| self.columns[at].is_some() && self.sheet.hides_column(at)) {
            Some(at) => Err((Some(at), "the column is hidden; show it, or empty it".into())),
            None => Ok(()),
        }
    }

    /// Rows of one moment that differ in a further column may be of different parts. Stored as one
    /// thing, a later pass of any would stand for all.
    fn refuse_unnamed_parts(
        &mut self,
        record: &Record,
        others: &[(String, String)],
    ) -> Result<(), Fault> {
        // The wires of a cable are tested one after another, and one may be repaired on the way.
        let has_parts = [GROUNDS, INSULATION].contains(&&*record.rule) && record.part.is_empty();
        if record.steps_sha256.is_some() || !has_parts && record.amends.tell_of_a_repair() {
            return Ok(());
        }
        let others =
            Vec::from_iter(others.iter().filter(|(heading, _)| !is_note(heading)).cloned());
        let key = format!(
            "{} {} {} {:?}",
            record.rule,
            plain(&record.name()),
            record.date,
            record.time.filter(|_| !has_parts)
        );
        let first = self.seen.entry(key).or_insert_with(|| others.clone());
        let differs = |(heading, text): &&(String, String)| {
            first.iter().any(|(other, was)| other == heading && !is_same(was, text))
        };
        let Some((heading, _)) = others.iter().find(differs) else { return Ok(()) };
        let why = format!(
            "{} has two rows of {} that differ in `{heading}`; if that names a part, head it `part`, and otherwise start its heading with `note`",
            record.name(),
            record.date
        );
        Err((self.table.header.cells.iter().position(|name| name == heading), why))
    }
}

/// Keeps a row's further columns with it, unless they contradict it.
fn add_columns(
    judge: Judge<'_>,
    record: &mut Record,
    others: &[(String, String)],
    is_of_grid: bool,
) -> Result<(), String> {
    let tested = &judge.subject.tested;
    for (heading, text) in others {
        let contradicted = match &*heading.to_lowercase() {
            "place" | "cp" | "control point" => Some(&*tested.place)
                .filter(|place| !is_same(place, text))
                .map(|it| format!("the plan is of {it}")),
            "railroad" => Some(&*tested.railroad)
                .filter(|railroad| !railroad.is_empty() && !is_same(railroad, text))
                .map(|it| format!("the plan is of {it}")),
            "setting" => Setting::from_str(text, true)
                .ok()
                .filter(|&it| it != judge.setting)
                .map(|_| format!("--setting is {}", judge.setting.word())),
            "result" | "status" | "pass/fail" | "p/f" => {
                let may_stay = matches!(record.result, Grade::Passed | Grade::Defect);
                let agrees = match grade(text) {
                    Some(said) => said == record.result || said == Grade::Passed && may_stay,
                    // Any other word may mean that it was rejected, or never tested.
                    None => {
                        record.result != Grade::Passed || heading.eq_ignore_ascii_case("status")
                    }
                };
                (!agrees).then(|| {
                    format!("the value is judged {}: {}", record.result.word(), record.details)
                })
            }
            "time" => {
                record.time = record.time.or(TimeOfDay::read(text));
                None
            }
            _ if record.result == Grade::Passed
                && plain(text).starts_with("fail")
                && grade(text).is_some()
                && !plain(heading).contains("found") =>
            {
                Some("the value is a pass; give each test a row of its own".into())
            }
            _ => None,
        };
        if let Some(truth) = contradicted {
            return Err(format!("its {heading} is `{text}`, but {truth}"));
        }
    }
    if let Some(time) = record.time.filter(|time| time.is_to_come(record.date)) {
        return Err(format!("{} {} is in the future", record.date, String::from(time)));
    }
    for (heading, text) in others {
        if !(is_of_grid && heading.eq_ignore_ascii_case("place")) {
            // In the details, a semicolon parts one column from the next.
            record.details += &format!("; {heading}: {}", text.replace("; ", ", "));
        }
    }
    Ok(())
}

/// By its test, as its date may be missing or wrong.
fn is_like_a_reading<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let cells: Vec<_> = cells.map(|it| it.trim().trim_matches('"')).collect();
    cells.iter().filter(|it| !it.is_empty()).count() >= NEEDED.len()
        && cells.iter().any(|it| rule(it).is_ok())
}

fn header(
    SpreadsheetRow { span, cells: names, .. }: &SpreadsheetRow<'_>,
    usual_date: Option<Date>,
) -> Result<Vec<Option<Column>>, Problem> {
    let columns = Vec::from_iter(names.iter().map(|name| Column::of(name)));
    let refuse = |why: String| Problem::new(printable(&why)).at(span, "in this header");
    let has = |column| columns.contains(&Some(column));
    for (at, name) in names.iter().enumerate().filter(|it| !it.1.is_empty()) {
        // One sheet may have a column for the wires of cables, and one for the polarities of buses.
        if columns[at].is_some_and(|it| it != Column::Part) && columns[..at].contains(&columns[at])
        {
            return Err(refuse(format!("there are two columns `{name}`")));
        }
        // Kept as a note, a unit or a reference would not be judged.
        let lower = name.to_lowercase();
        let stem = lower.trim_end_matches('.');
        let is_meant = |&column: &Column| {
            let own = column.name();
            !has(column) && (stem.starts_with(&own) || stem.len() >= 3 && own.starts_with(stem))
        };
        if let Some(meant) =
            Column::FIXED.into_iter().find(is_meant).filter(|_| columns[at].is_none())
        {
            let mend = format!("head it `{}`, or with another word if it is a note", meant.name());
            return Err(refuse(format!("`{name}` is no column")).mend(mend));
        }
    }
    let is_missing =
        |&column: &Column| !(has(column) || column == Column::Value && has(Column::Pickup));
    if let Some(missing) = NEEDED.into_iter().find(is_missing) {
        return Err(refuse(format!("there is no column `{}`", missing.name())));
    }
    if !has(Column::Date) && usual_date.is_none() {
        return Err(refuse("there is no column `date`".into()).mend("add one, or give --date"));
    }
    Ok(columns)
}
