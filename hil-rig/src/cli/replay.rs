//! `vital replay`

use std::io::{self, Write};
use std::net::SocketAddr;
use std::path::PathBuf;

use clap::Args;
use interlocking_core::Millis;
use serde::Serialize;
use vital_bench::Playback;
use vital_bench::script::Verdict;
use vital_judge::scope::Scope;
use vital_plans::Plan;
use vital_plant::io::Point;
use vital_records::{DateOrder, EventLog, LogError, Player};

use super::logic::LogicArgs;
use super::{Error, PlanArg, write_json};
use crate::panel::Panel;

/// The panel opens this long before the first thing that is wrong.
const LEAD_IN: Millis = Millis::seconds(20);
const MOST_NAMED: usize = 40;

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    /// The download: a CSV file with the columns date, time, bit and state
    log: PathBuf,
    #[command(flatten)]
    logic: LogicArgs,
    /// How to read a date such as 03/04/2026, if no date in the file settles it
    #[arg(long, value_name = "ORDER")]
    dates: Option<DateOrder>,
    /// Print the results as JSON
    #[arg(long)]
    json: bool,
    /// Then play it back in the browser
    #[arg(long, conflicts_with = "json")]
    panel: bool,
    /// The panel's address and port. With port 0, a free one is taken
    #[arg(long, value_name = "ADDRESS:PORT", default_value = "127.0.0.1:0", requires = "panel")]
    listen: SocketAddr,
}

#[derive(Serialize)]
struct Results {
    plan: String,
    rows: usize,
    from: String,
    to: String,
    /// The rules that were judged, at some places or at all.
    judged: Vec<&'static str>,
    breach: Option<BreachJson>,
    /// How many of the program's outputs and indications the log has. `None` with no program.
    compared: Option<usize>,
    difference_count: usize,
    /// The first fifty.
    differences: Vec<DifferenceJson>,
    no_verdict_as: Option<String>,
}

#[derive(Serialize)]
struct BreachJson {
    at: String,
    rule: &'static str,
    expected: &'static str,
    seen: String,
}

#[derive(Serialize)]
struct DifferenceJson {
    point: String,
    from: String,
    to: Option<String>,
    recorded: bool,
}

impl From<LogError> for Error {
    fn from(error: LogError) -> Self {
        Self::Usage(error.to_string())
    }
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let plan = options.plan.load()?;
    let logic = options.logic.load(&plan)?;
    let log = EventLog::open(&options.log, &logic, options.dates)?;
    let mut player = Player::new(&log)?;
    player.play_to(Millis::NEVER)?;
    let playback = player.playback;
    // The plan's doubts are about what could happen, and a replay judges only what did.
    let (results, mut scope) = (Results::of(&plan, &log, &playback), Scope::default());
    scope.not_covered = not_covered(&plan, &log, &playback);
    let verdict = match results.breach.is_some() || results.difference_count > 0 {
        true => Verdict::Failed,
        false if results.no_verdict_as.is_some() => Verdict::Incomplete,
        false => Verdict::Passed,
    };
    if options.json {
        write_json(out, &scope.around(&results, verdict))?;
    } else {
        results.write(&scope, verdict, out)?;
    }
    if options.panel {
        let breach = playback.breach().map(|breach| breach.at);
        let first =
            breach.into_iter().chain(playback.mismatches().0.first().map(|it| it.since)).min();
        let listener = super::panel::listen(options.listen)?;
        let start = first.unwrap_or_default() - LEAD_IN;
        Panel::play_back(&log, &logic, start, listener, |url| {
            writeln!(out, "The recording is played back at {url}").and_then(|()| out.flush())
        })?;
    }
    Ok(scope.verdict(verdict))
}

fn listed(names: impl IntoIterator<Item = String>) -> String {
    let names = Vec::from_iter(names);
    match names.split_at_checked(MOST_NAMED) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

fn not_covered(plan: &Plan, log: &EventLog, playback: &Playback) -> Vec<String> {
    let (recorded, [_, partly, unjudged]) = (playback.recorded(), playback.coverage());
    let points = |points: &[Point]| listed(points.iter().map(|point| point.name(plan)));
    let [partly, unjudged] =
        [partly, unjudged].map(|rules| listed(rules.iter().map(|it| it.name().into())));
    let lists = [
        ("these rules, whose points are not recorded", unjudged),
        ("these rules, wherever a point of theirs is not recorded", partly),
        ("the points that the rules need and the log lacks", points(&recorded.missing)),
        (
            "the inputs that are not recorded, and are taken to be healthy",
            points(&recorded.assumed),
        ),
        ("the bits of the log that are no points", listed(log.strangers.iter().cloned())),
    ];
    let lists = lists.into_iter().filter(|(_, items)| !items.is_empty());
    let mut gaps = Vec::from_iter(lists.map(|(what, items)| format!("{what}: {items}")));
    gaps.push(
        "whatever the recorder did not see, and the indications of tracks and switches".into(),
    );
    gaps.push(
        "what came before the log: each signal may have been requested, and no time was running"
            .into(),
    );
    gaps.push("a failure of the apparatus, such as points that move with no power: the rules judge what the logic did".into());
    if playback.compared().is_some() {
        gaps.push(
            "a program that holds back at the start or at a restart, and then catches up".into(),
        );
        gaps.push("a timer of the program that is within a tenth of the one recorded".into());
    }
    gaps
}

impl Results {
    fn of(plan: &Plan, log: &EventLog, playback: &Playback) -> Self {
        let (clock, (mismatches, difference_count)) = (log.clock(), playback.mismatches());
        let [whole, partly, _] = playback.coverage();
        Self {
            plan: plan.name.clone(),
            rows: log.rows,
            from: clock(Millis::ZERO),
            to: clock(log.length),
            judged: whole.union(&partly).map(|rule| rule.name()).collect(),
            breach: playback.breach().map(|breach| BreachJson {
                at: clock(breach.at),
                rule: breach.violation.rule.name(),
                expected: breach.violation.rule.words(),
                seen: breach.violation.seen.clone(),
            }),
            compared: playback.compared(),
            difference_count,
            no_verdict_as: playback.lack(),
            differences: Vec::from_iter(mismatches.iter().map(|it| DifferenceJson {
                point: it.point.name(plan),
                from: clock(it.since),
                to: it.until.map(&clock),
                recorded: it.recorded,
            })),
        }
    }

    fn write(&self, scope: &Scope, verdict: Verdict, out: &mut impl Write) -> io::Result<()> {
        writeln!(
            out,
            "Replay of {}: {} rows, from {} to {}",
            self.plan, self.rows, self.from, self.to
        )?;
        scope.write_not_covered(out)?;
        writeln!(
            out,
            "\nRules judged: {}",
            if self.judged.is_empty() { "none".into() } else { self.judged.join(", ") }
        )?;
        if let Some(BreachJson { at, rule, expected, seen }) = &self.breach {
            writeln!(
                out,
                "\nBREACH  {at}  {rule}\n      expected  {expected}\n      seen      {seen}"
            )?;
            writeln!(out, "      The rules are not judged after their first breach.")?;
        }
        if let Some(compared) = self.compared {
            writeln!(
                out,
                "\nOutputs compared with the program: {compared}. Differences: {}.",
                self.difference_count
            )?;
        }
        for DifferenceJson { point, from, to, recorded } in &self.differences {
            let [theirs, ours] = if *recorded { ["on", "off"] } else { ["off", "on"] };
            let to = to.as_deref().unwrap_or("the end");
            writeln!(
                out,
                "  {from}  {point} is {theirs} in the log and {ours} in the program, until {to}"
            )?;
        }
        let words = match verdict {
            Verdict::Failed => "FAILED",
            Verdict::Incomplete => {
                &format!("no verdict, as {}", self.no_verdict_as.as_deref().unwrap_or_default())
            }
            Verdict::Passed => "no rule that was judged is broken",
        };
        writeln!(out, "\n{}: {words}.", self.plan)
    }
}
