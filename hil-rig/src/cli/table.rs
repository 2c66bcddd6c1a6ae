//! `vital table`

use std::io::{self, Write};

use clap::Args;
use indexmap::IndexMap;
use interlocking_core::RouteId;
use serde::Serialize;
use vital_bench::script::Verdict;
use vital_judge::aspect_chart::{AspectRow, aspect_chart};
use vital_plans::Plan;
use vital_plans::table::{COLUMNS, Row, lock_words, locking_words, track_names};
use vital_plant::diagram::Diagram;

use super::logic::LogicArgs;
use super::{Error, PlanArg};

#[derive(Args)]
#[command(mut_arg("logic", |logic| logic.requires("aspects")))]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    /// Print it as JSON
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Print it as CSV, for a spreadsheet
    #[arg(long)]
    csv: bool,
    /// Print the track diagram, as SVG
    #[arg(long, conflicts_with_all = ["csv", "json"])]
    svg: bool,
    /// Print the aspect chart: each route's aspects, and what is sent to the rear with each
    #[arg(long, conflicts_with = "svg")]
    aspects: bool,
    #[command(flatten)]
    logic: LogicArgs,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let plan = options.plan.load()?;
    match options {
        Options { aspects: true, .. } => {
            write_aspects(&aspect_chart(&options.logic.load(&plan)?), options, out)?
        }
        Options { json: true, .. } => write_json(&plan, out)?,
        Options { csv: true, .. } => write_csv(&plan, out)?,
        Options { svg: true, .. } => out.write_all(Diagram::of(&plan).svg(&plan).as_bytes())?,
        _ => write_text(&plan, out)?,
    }
    Ok(Verdict::Passed)
}

fn write_aspects(chart: &[AspectRow], options: &Options, out: &mut impl Write) -> io::Result<()> {
    if options.json {
        return super::write_json(out, &chart);
    }
    let rows = chart
        .iter()
        .map(|it| [&it.route, &it.ahead, &it.aspect, &it.lamps, &it.sent].map(String::as_str));
    let rows = Vec::from_iter(
        [["route", "ahead", "aspect", "lamps", "sent to the rear"]].into_iter().chain(rows),
    );
    if options.csv {
        let mut csv = csv::Writer::from_writer(out);
        rows.iter().try_for_each(|row| csv.write_record(row))?;
        return csv.flush();
    }
    let width = |column: usize| rows.iter().map(|row| row[column].len()).max().unwrap_or_default();
    let widths = [0, 1, 2, 3, 4].map(width);
    rows.iter().try_for_each(|row| {
        let cells = row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  "));
        writeln!(out, "{}", String::from_iter(cells).trim_end())
    })
}

#[derive(Serialize)]
struct RouteJson<'a> {
    name: &'a str,
    signal: &'a str,
    exit: Option<&'a str>,
    /// How each lever must lie.
    switches: IndexMap<&'a str, String>,
    tracks: Vec<&'a str>,
    conflicts: Vec<&'a str>,
    speed: String,
    mph: Option<u16>,
    aspects: Vec<AspectJson<'a>>,
    traffic: Vec<String>,
    locks: Vec<String>,
    also_clear: Vec<&'a str>,
    detectors: Vec<&'a str>,
}

#[derive(Serialize)]
struct AspectJson<'a> {
    aspect: &'a str,
    /// What must lie ahead.
    when: String,
    lamps: String,
}

impl<'a> From<Row<'a>> for RouteJson<'a> {
    fn from(row: Row<'a>) -> Self {
        let aspects = row.aspects.into_iter();
        let aspects = aspects.map(|(aspect, when, lamps)| AspectJson { aspect, when, lamps });
        Self {
            name: row.name,
            signal: row.signal,
            exit: row.exit,
            switches: row.switches.into_iter().collect(),
            tracks: row.tracks,
            conflicts: row.conflicts,
            speed: row.speed,
            mph: row.mph,
            aspects: aspects.collect(),
            traffic: row.traffic,
            locks: row.locks,
            also_clear: row.also_clear,
            detectors: row.detectors,
        }
    }
}

/// A route a line, so that the table of a large plan is never all in memory.
fn write_json(plan: &Plan, out: &mut impl Write) -> io::Result<()> {
    write!(out, "{{\"routes\": [")?;
    for id in plan.routes.keys() {
        let route = serde_json::to_string(&RouteJson::from(Row::of(plan, id)))?;
        write!(out, "{}\n  {route}", if id.index() == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]}}")
}

fn write_csv(plan: &Plan, out: &mut impl Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record(COLUMNS)?;
    for id in plan.routes.keys() {
        csv.write_record(Row::of(plan, id).cells().map(|items| items.join("; ")))?;
    }
    csv.flush()
}

fn write_text(plan: &Plan, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "Control table of {}: {}", plan.name, plan.summary())?;
    for signal in &plan.signals {
        writeln!(out, "\nSignal {}: {}", signal.name, locking_words(plan, signal))?;
        signal.routes.iter().try_for_each(|&id| write_route(plan, id, out))?;
    }
    let locks = plan.levers.keys().filter_map(|id| lock_words(plan, id));
    let blocks =
        plan.traffic.iter().step_by(2).map(|block| track_names(plan, &block.tracks).join(", "));
    let two_way = Vec::from_iter(
        plan.tracks.iter().filter(|track| track.is_two_way).map(|track| &*track.name),
    );
    let two_way = (!two_way.is_empty())
        .then(|| format!("{}: signalled both ways, with no direction", two_way.join(", ")));
    let parts =
        [("Locks", Vec::from_iter(locks)), ("Traffic sections", blocks.chain(two_way).collect())];
    for (heading, lines) in parts.iter().filter(|(_, lines)| !lines.is_empty()) {
        writeln!(out, "\n{heading}\n  {}", lines.join("\n  "))?;
    }
    for way in &plan.layout.missing_rails {
        writeln!(out, "\nSingle slip: {}", way.missing_words(plan))?;
    }
    if !plan.excluded.is_empty() {
        let names: Vec<_> = plan.excluded.iter().map(|route| &*route.name).collect();
        writeln!(out, "\nExcluded: {}", names.join(", "))?;
    }
    Ok(())
}

fn write_route(plan: &Plan, id: RouteId, out: &mut impl Write) -> io::Result<()> {
    let (row, route) = (Row::of(plan, id), &plan.routes[id]);
    let line = route.line.map(|line| &*plan.lines[line].name);
    let is_stub = route.sections.last().is_some_and(|last| plan.layout.joints[last.exit].is_bumper);
    let exit =
        row.exit.or(line).unwrap_or(if is_stub { "a bumper" } else { "the edge of the plan" });
    let by_timetable = row.mph.filter(|_| plan.rulebook.signals_routes());
    let turnout =
        by_timetable.map(|mph| format!(", with a turnout for {mph} mph")).unwrap_or_default();
    writeln!(out, "  {}  to {exit}, at {} speed{turnout}", row.name, row.speed)?;
    write_list(out, "tracks", &row.tracks)?;
    for (label, names) in [("also", &row.also_clear), ("detectors", &row.detectors)] {
        if !names.is_empty() {
            write_list(out, label, names)?;
        }
    }
    for (lever, position) in &row.switches[route.levers.len() - route.flank.len()..] {
        writeln!(out, "      flank     {lever} {position}")?;
    }
    row.traffic.iter().try_for_each(|way| writeln!(out, "      traffic   {way}"))?;
    let aspects = Vec::from_iter(
        row.aspects.iter().map(|(name, when, lamps)| format!("{name} {lamps} ({when})")),
    );
    write_list(out, "aspects", &Vec::from_iter(aspects.iter().map(String::as_str)))?;
    write_list(out, "conflicts", &row.conflicts)
}

/// Breaks lines between names only, as a route's name has spaces in it.
fn write_list(out: &mut impl Write, label: &str, names: &[&str]) -> io::Result<()> {
    const WIDTH: usize = 84;
    write!(out, "      {label:10}{}", names.first().unwrap_or(&"none"))?;
    let mut used = names.first().map_or(0, |name| name.len());
    for name in names.iter().skip(1) {
        used += name.len() + 2;
        if used > WIDTH {
            used = name.len();
            write!(out, ",\n{:16}{name}", "")?;
        } else {
            write!(out, ", {name}")?;
        }
    }
    writeln!(out)
}
