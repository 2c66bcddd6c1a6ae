//! Compares a plan with the railroad's own control table. Every other verdict trusts the plan.

use std::collections::{BTreeSet, HashMap};

use interlocking_core::RouteId;

use super::{COLUMNS, Row};
use crate::{Plan, Problem, Problems, Source, Span, Spreadsheet, suggest};

/// The places in [`COLUMNS`] of those that are read in a way of their own.
const ROUTE: usize = 0;
const SIGNAL: usize = 1;
const SWITCHES: usize = 4;
const TIME: usize = 6;
const CONFLICTS: usize = 8;
const MPH: usize = 9;
const TRAFFIC: usize = 11;
const LOCKS: usize = 12;
/// How the headings begin of columns that say nothing of the locking.
const NOTES: [&str; 7] = ["note", "remark", "comment", "sheet", "rev", "date", "checked"];
/// With more unknown routes than this the table names them in a way of its own, and they are not
/// misspelt. To find the nearest name for each would compare every row with every route.
const MOST_SUGGESTIONS: usize = 20;

pub struct Comparison {
    pub differences: Problems,
    /// Our columns that the table has, and its columns that we do not know.
    pub compared: Vec<&'static str>,
    pub unknown: Vec<String>,
}

/// The railroad's table, with its headings sorted as in [`Comparison`].
struct Table {
    lines: Vec<TheirRow>,
    compared: Vec<&'static str>,
    unknown: Vec<String>,
}

struct TheirRow {
    span: Span,
    /// For each of our columns that the table has.
    cells: [Option<String>; COLUMNS.len()],
}

pub fn compare(plan: &Plan, source: &Source) -> Result<Comparison, Problems> {
    let Table { lines, compared, unknown } =
        read(source).map_err(|problem| Problems::one(source, problem))?;
    let (routes, mut differences) = (match_routes(plan, &lines), Vec::new());
    // The table may have names of its own for the routes, and use them under `conflicts`.
    let names = lines.iter().zip(&routes).filter_map(|(line, &route)| {
        Some((plain(line.cells[ROUTE].as_ref()?), plain(&plan.routes[route?].name)))
    });
    let (names, mut seen) = (HashMap::from_iter(names), BTreeSet::new());
    let mut strangers = 0;
    for (line, route) in lines.iter().zip(routes) {
        let Some(route) = route else {
            let name = line.name();
            let mut problem =
                Problem::new(format!("the table has route {name}, and the plan does not"))
                    .at(&line.span, "here");
            strangers += 1;
            if strangers <= MOST_SUGGESTIONS {
                problem =
                    problem.mend(suggest(&name, plan.routes.iter().map(|route| &*route.name)));
            }
            differences.push(problem);
            continue;
        };
        if !seen.insert(route) {
            let message = format!("the table has route {} twice", plan.routes[route].name);
            differences.push(Problem::new(message).at(&line.span, "again here"));
        }
        differences.extend(line.differences(&Row::of(plan, route), &names));
    }
    for route in plan.routes.keys().filter(|route| !seen.contains(route)) {
        let name = &plan.routes[route].name;
        let problem = Problem::new(format!("the plan has route {name}, and the table does not"));
        differences.push(
            problem.mend(
                "if the railroad does not signal it, give it `exclude = true` under [routes]",
            ),
        );
    }
    Ok(Comparison { differences: Problems::errors(source, differences), compared, unknown })
}

/// By its name, or else by its signal and its switches.
fn match_routes(plan: &Plan, lines: &[TheirRow]) -> Vec<Option<RouteId>> {
    let by_name = HashMap::<_, _>::from_iter(
        plan.routes.iter_enumerated().map(|(id, it)| (plain(&it.name), id)),
    );
    let by_switches =
        HashMap::<_, _>::from_iter(plan.routes.iter_enumerated().map(|(id, route)| {
            let levers = route
                .levers
                .iter()
                .map(|&(lever, side)| plain(&format!("{} {side}", plan.levers[lever].name)));
            ((plain(&plan.signals[route.signal].name), BTreeSet::from_iter(levers)), id)
        }));
    let find = |line: &TheirRow| {
        let named = line.cells[ROUTE].as_ref().and_then(|name| by_name.get(&plain(name)));
        let lined = || {
            by_switches.get(&(
                plain(line.cells[SIGNAL].as_ref()?),
                items(SWITCHES, line.cells[SWITCHES].as_ref()?),
            ))
        };
        named.or_else(lined).copied()
    };
    lines.iter().map(find).collect()
}

impl TheirRow {
    fn name(&self) -> String {
        let lined = || {
            Vec::from_iter([SIGNAL, SWITCHES].iter().filter_map(|&at| self.cells[at].clone()))
                .join(" ")
        };
        self.cells[ROUTE].clone().filter(|name| !name.is_empty()).unwrap_or_else(lined)
    }

    fn differences(&self, row: &Row<'_>, names: &HashMap<String, String>) -> Vec<Problem> {
        let mut found = Vec::new();
        for (at, (ours, text)) in row.cells().iter().zip(&self.cells).enumerate().skip(SIGNAL) {
            let Some(text) = text else { continue };
            let mut theirs = items(at, text);
            if at == CONFLICTS {
                theirs = theirs
                    .into_iter()
                    .map(|name| names.get(&name).cloned().unwrap_or(name))
                    .collect();
            }
            let ours = BTreeSet::from_iter(ours.iter().flat_map(|item| items(at, item)));
            let only = |one: &BTreeSet<String>, other, whose| {
                let extra = Vec::from_iter(one.difference(other).map(String::as_str));
                (!extra.is_empty()).then(|| format!("only the {whose} has {}", extra.join(", ")))
            };
            let parts = Vec::from_iter(
                [only(&theirs, &ours, "table"), only(&ours, &theirs, "plan")].into_iter().flatten(),
            );
            if !parts.is_empty() {
                let message =
                    format!("route {}, {}: {}", row.name, COLUMNS[at], parts.join(", and "));
                found.push(Problem::new(message).at(&self.span, "here"));
            }
        }
        found
    }
}

fn plain(text: &str) -> String {
    Vec::from_iter(text.split_whitespace()).join(" ").to_uppercase()
}

/// The items of a cell, each in one spelling. Their order does not count.
fn items(column: usize, text: &str) -> BTreeSet<String> {
    let text = text.to_uppercase();
    let parts = match column {
        TIME | MPH => vec![text.replace(',', ".")],
        _ => Vec::from_iter(text.split([';', ',', '\n']).map(plain)),
    };
    let words = |part: &str| Vec::from_iter(part.split_whitespace().map(String::from));
    let spelled = parts.into_iter().flat_map(|part| match column {
        TIME | MPH => {
            let number =
                part.trim().trim_end_matches(['S', 'E', 'C', 'M', 'P', 'H', ' ']).parse::<f64>();
            let on_a_clock = part.split_once(':').and_then(|(minutes, seconds)| {
                Some(
                    minutes.trim().parse::<f64>().ok()? * 60.0
                        + seconds.trim().parse::<f64>().ok()?,
                )
            });
            let number = number.ok().or(on_a_clock);
            // A block signal has no time, which a table may leave blank.
            vec![number.map_or(plain(&part), |number| {
                if number == 0.0 { String::new() } else { number.to_string() }
            })]
        }
        SWITCHES => switches(&words(&part)),
        CONFLICTS | TRAFFIC | LOCKS => vec![part],
        _ => words(&part),
    });
    spelled.filter(|item| !["", "-", "NONE"].contains(&&**item)).collect()
}

/// Reads `1 normal`, `1 N` and `1N 3R`.
fn switches(words: &[String]) -> Vec<String> {
    let position = |word: &str| match word {
        "N" | "NORMAL" => Some("NORMAL"),
        "R" | "REVERSE" => Some("REVERSE"),
        _ => None,
    };
    let (mut found, mut words) = (Vec::new(), words.iter().peekable());
    while let Some(word) = words.next() {
        let apart = words.next_if(|next| position(next).is_some()).map(|next| (&**word, &**next));
        let (lever, side) =
            apart.unwrap_or(word.split_at(word.floor_char_boundary(word.len() - 1)));
        found.push(position(side).map_or(word.clone(), |side| format!("{lever} {side}")));
    }
    found
}

fn column(heading: &str) -> Option<usize> {
    let letters = |text: &str| text.to_lowercase().replace(|it: char| !it.is_alphabetic(), "");
    let heading = letters(heading);
    COLUMNS.iter().position(|&known| {
        letters(known) == heading || known == "time_s" && ["time", "timesec"].contains(&&*heading)
    })
}

/// Whether a row has the headings of a control table.
pub fn is_header(cells: &[String]) -> bool {
    let columns = Vec::from_iter(cells.iter().filter_map(|heading| column(heading)));
    let has = |wanted| columns.contains(&wanted);
    columns.len() > 1 && (has(ROUTE) || has(SIGNAL) && has(SWITCHES))
}

fn read(source: &Source) -> Result<Table, Problem> {
    let Some(sheet) = Spreadsheet::read(source, is_header) else {
        return Err(Problem::new(format!("{} has no header of a control table", source.name()))
            .mend("it needs `route`, or `signal` and `switches`, and a column to compare; `vital table PLAN --csv` shows them all"));
    };
    let header = &sheet.header.cells;
    let columns = Vec::from_iter(header.iter().map(|heading| column(heading)));
    if let Some(twice) =
        columns.iter().enumerate().find_map(|(at, it)| it.filter(|_| columns[..at].contains(it)))
    {
        return Err(Problem::new(format!("the table has the column `{}` twice", COLUMNS[twice]))
            .at(&sheet.header.span, "here"));
    }
    for row in [&sheet.header].into_iter().chain(&sheet.rows) {
        if let Some(why) = sheet.misfit(row) {
            return Err(Problem::new(why).at(&row.span, "in this row"));
        }
    }
    let mut lines = Vec::new();
    for row in &sheet.rows {
        let cell = |wanted| {
            let at = columns.iter().position(|&it| it == Some(wanted))?;
            Some(row.cells.get(at).cloned().unwrap_or_default())
        };
        let mut line = TheirRow { span: row.span.clone(), cells: std::array::from_fn(cell) };
        // A spreadsheet saves a merged cell in its first row alone.
        if line.cells[ROUTE].as_deref().is_none_or(str::is_empty)
            && line.cells[SIGNAL].as_deref() == Some("")
        {
            line.cells[SIGNAL] =
                lines.last().and_then(|above: &TheirRow| above.cells[SIGNAL].clone());
        }
        lines.push(line);
    }
    let is_note = |heading: &str| NOTES.iter().any(|note| heading.to_lowercase().starts_with(note));
    let unknown = header
        .iter()
        .filter(|heading| !heading.is_empty() && column(heading).is_none() && !is_note(heading));
    let compared = columns.iter().flatten().filter(|&&at| at != ROUTE).map(|&at| COLUMNS[at]);
    Ok(Table { lines, compared: compared.collect(), unknown: unknown.map(String::from).collect() })
}
