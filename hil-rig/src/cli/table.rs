//! `vital table`

use std::io::{self, Write};

use clap::Args;
use interlocking_core::{RouteId, TrackId};
use serde_json::{Map, json};
use vital_plans::{Plan, SignalKind};

use super::{Error, PlanArg};
use crate::bench::script::Verdict;
use crate::plant::diagram::Diagram;

#[derive(Args)]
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
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let plan = options.plan.load()?;
    match options {
        Options { json: true, .. } => write_json(&plan, out)?,
        Options { csv: true, .. } => write_csv(&plan, out)?,
        Options { svg: true, .. } => out.write_all(Diagram::of(&plan).svg(&plan).as_bytes())?,
        _ => write_text(&plan, out)?,
    }
    Ok(Verdict::Passed)
}

/// One route, in names.
struct Row<'a> {
    name: &'a str,
    signal: &'a str,
    exit: Option<&'a str>,
    switches: Vec<(&'a str, String)>,
    tracks: Vec<&'a str>,
    conflicts: Vec<&'a str>,
}

fn row(plan: &Plan, id: RouteId) -> Row<'_> {
    let route = &plan.routes[id];
    Row {
        name: &route.name,
        signal: &plan.signals[route.signal].name,
        exit: route.exit.map(|exit| &*plan.signals[exit].name),
        switches: route
            .levers
            .iter()
            .map(|&(id, position)| (&*plan.levers[id].name, position.to_string()))
            .collect(),
        tracks: track_names(plan, &route.tracks),
        conflicts: plan.conflicts(id).into_iter().map(|other| &*plan.routes[other].name).collect(),
    }
}

fn track_names<'a>(plan: &'a Plan, tracks: &[TrackId]) -> Vec<&'a str> {
    tracks.iter().map(|&track| &*plan.tracks[track].name).collect()
}

/// A route a line, so that the table of a large plan is never all in memory.
fn write_json(plan: &Plan, out: &mut impl Write) -> io::Result<()> {
    write!(out, "{{\"routes\": [")?;
    for id in plan.routes.keys() {
        let Row { name, signal, exit, switches, tracks, conflicts } = row(plan, id);
        let switches: Map<_, _> =
            switches.into_iter().map(|(lever, position)| (lever.into(), position.into())).collect();
        let route = json!({
            "name": name, "signal": signal, "exit": exit, "switches": switches, "tracks": tracks, "conflicts": conflicts,
        });
        write!(out, "{}\n  {route}", if id.index() == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]}}")
}

fn write_csv(plan: &Plan, out: &mut impl Write) -> io::Result<()> {
    let mut csv = csv::Writer::from_writer(out);
    csv.write_record([
        "route",
        "signal",
        "exit",
        "speed",
        "switches",
        "tracks",
        "time_s",
        "approach",
        "conflicts",
    ])?;
    for (id, route) in plan.routes.iter_enumerated() {
        let (row, signal) = (row(plan, id), &plan.signals[route.signal]);
        let switches: Vec<_> =
            row.switches.iter().map(|(lever, position)| format!("{lever} {position}")).collect();
        csv.write_record([
            row.name,
            row.signal,
            row.exit.unwrap_or_default(),
            &route.speed.to_string(),
            &switches.join("; "),
            &row.tracks.join("; "),
            &(signal.time.0 as f64 / 1000.0).to_string(),
            &track_names(plan, &signal.approach).join("; "),
            &row.conflicts.join("; "),
        ])?;
    }
    csv.flush()
}

fn write_text(plan: &Plan, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "Control table of {}: {}", plan.name, plan.summary())?;
    for signal in &plan.signals {
        let locking = match track_names(plan, &signal.approach) {
            tracks if tracks.is_empty() => "time locking".into(),
            tracks => format!("approach locking on {}", tracks.join(", ")),
        };
        let kind = match signal.kind {
            SignalKind::Home | SignalKind::Intermediate => "",
            SignalKind::Automatic => "automatic, ",
            SignalKind::Leaving(_) => "leaving signal, ",
        };
        match signal.kind {
            SignalKind::Intermediate => writeln!(out, "\nSignal {}: intermediate", signal.name)?,
            _ => writeln!(out, "\nSignal {}: {kind}{locking}, {}", signal.name, signal.time)?,
        }
        for &id in &signal.routes {
            let row = row(plan, id);
            let route = &plan.routes[id];
            let line = route.line.map(|line| &*plan.lines[line].name);
            let exit = row.exit.or(line).unwrap_or("the edge of the plan");
            writeln!(out, "  {}  to {exit}, at {} speed", row.name, route.speed)?;
            write_list(out, "tracks", &row.tracks)?;
            for (lever, position) in &row.switches[route.levers.len() - route.flank.len()..] {
                writeln!(out, "      flank     {lever} {position}")?;
            }
            for &traffic in &route.traffic {
                writeln!(out, "      traffic   {}", plan.direction(traffic))?;
            }
            write_list(out, "conflicts", &row.conflicts)?;
        }
    }
    if !plan.excluded.is_empty() {
        let names: Vec<_> = plan.excluded.iter().map(|route| &*route.name).collect();
        writeln!(out, "\nExcluded: {}", names.join(", "))?;
    }
    Ok(())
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
