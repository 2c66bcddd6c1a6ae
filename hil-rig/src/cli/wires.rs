//! `vital io`

use std::collections::HashMap;
use std::io::Write;
use std::sync::Arc;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use interlocking_core::Millis;
use vital_bench::script::Verdict;
use vital_bench::{Clock, Halt};
use vital_judge::sheet::Tally;
use vital_logic::CodeLine;
use vital_plans::Plan;
use vital_plant::io::{Flow, Point};
use vital_wires::hardware::{Answer, Console, Hardware, Limit, Question, is_interrupted};
use vital_wires::wiring::{self, Binding, Role, Wiring};

use super::bench::{BenchArgs, PromptArgs, open_hardware};
use super::{Error, PlanArg, Printer};

#[derive(Args)]
pub(super) struct Options {
    #[command(flatten)]
    plan: PlanArg,
    #[command(flatten)]
    bench: BenchArgs,
    #[command(flatten)]
    prompts: PromptArgs,
    /// Print a wiring file to start from. With --logic, the code bits are in the program's order
    #[arg(
        long,
        value_name = "ROLE",
        required_unless_present = "wiring",
        conflicts_with = "wiring",
        group = "job"
    )]
    draft: Option<Role>,
    /// With --draft, lay the points out on real Modbus boards of this many relays and inputs
    #[arg(long, value_name = "N", requires = "draft", conflicts_with = "wiring", value_parser = board_size())]
    boards: Option<usize>,
    /// With --draft, put the points in a PLC that is a Modbus TCP server at this address
    #[arg(long, value_name = "HOST:PORT", requires = "draft", conflicts_with_all = ["wiring", "boards"])]
    plc: Option<String>,
    /// Print each input as it changes, with every output off
    #[arg(long, group = "job")]
    watch: bool,
    /// Energise the outputs one by one, and ask whether the right thing came on
    #[arg(long, group = "job")]
    walk: bool,
    /// Stop watching after this long
    #[arg(long, value_name = "N", requires = "watch")]
    seconds: Option<u64>,
}

fn board_size() -> impl TypedValueParser<Value = usize> {
    PossibleValuesParser::new(["8", "16", "32"]).try_map(|size| size.parse())
}

/// The buses, scanned with no logic behind them.
struct Probe<'a> {
    plan: &'a Plan,
    hardware: Hardware,
    now: Millis,
    inputs: Vec<(Point, bool)>,
}

pub(super) fn run(options: &Options, out: &mut impl Write) -> Result<Verdict, Error> {
    let plan = options.plan.load()?;
    let (logic, wiring) = options.bench.load(&plan)?;
    let Some(wiring) = wiring else {
        match (options.draft, &options.plc) {
            (Some(role), Some(address)) => wiring::draft_for_plc(&plan, role, address, out)?,
            (Some(role), None) => {
                // Of several links, the office's is the one that has the most of the plan's controls.
                let is_office =
                    |point: Point| matches!(point, Point::Control(it) if it == it.office());
                let controls = |line: &CodeLine| {
                    line.bits
                        .iter()
                        .flat_map(|bit| &bit.points)
                        .filter(|it| is_office(it.0))
                        .count()
                };
                let code = logic
                    .code_lines()
                    .into_iter()
                    .rev()
                    .filter(|line| controls(line) > 0)
                    .max_by_key(controls);
                let code = code.unwrap_or_else(|| CodeLine::usual(&plan));
                wiring::draft_with(&plan, &code, role, options.boards, out)?
            }
            (None, _) => {}
        }
        return Ok(Verdict::Passed);
    };
    let is_output =
        |point| matches!(wiring.bindings[point], Binding::Wired(_)) && wiring.role.drives(point);
    let forces = options
        .bench
        .forces(&plan, |point| is_output(point) && !matches!(point, Point::Motor(..)))?;
    if !options.watch && !options.walk {
        wiring.write_sheet(&plan, out)?;
        return Ok(Verdict::Passed);
    }
    if options.walk || !forces.is_empty() {
        options.bench.refuse_if_blocked(&plan, &wiring)?;
    }
    let console = options
        .walk
        .then(|| {
            options
                .prompts
                .console()
                .ok_or(Halt::Unable("a walk needs a person at the terminal".into()))
        })
        .transpose()?;

    let hardware = open_hardware(&plan, &wiring)?;
    let mut probe = Probe { plan: &plan, now: hardware.now(), hardware, inputs: Vec::new() };
    // An outside controller shows nothing without its power.
    probe.hardware.set(Point::Power, true);
    forces.iter().for_each(|&(point, level)| probe.hardware.set(point, level));
    let verdict = match console {
        Some(console) => probe.walk(&wiring, &console, out)?,
        None => probe.watch(&wiring, options.seconds.map_or(Millis::NEVER, Millis::seconds)),
    };
    probe.hardware.measured().write_budget(&plan, out)?;
    Ok(if verdict == Verdict::Passed && !forces.is_empty() { Verdict::Incomplete } else { verdict })
}

impl Probe<'_> {
    fn scan(&mut self) -> Result<(), Halt> {
        if is_interrupted() {
            return Err(Halt::Interrupted);
        }
        self.now = self.hardware.wait(self.now + self.plan.timing.scan);
        self.inputs.clear();
        self.hardware.read(self.now, &mut self.inputs);
        self.hardware.take_notices();
        self.hardware.write(self.now);
        Ok(())
    }

    fn trouble(&self) -> Option<String> {
        let trouble = self.hardware.trouble(self.now, Limit::Stale)?;
        Some(self.hardware.words(trouble, self.plan))
    }

    fn watch(&mut self, wiring: &Arc<Wiring>, time: Millis) -> Verdict {
        let (printer, start) = (Printer::start(), self.now);
        let mut shown = HashMap::new();
        while self.now - start < time && self.scan().is_ok() {
            let mut show = |name: String, state: String| {
                if shown.get(&name) != Some(&state) {
                    printer.print(format!("{:>9}  {name:14}  {state}", Clock(self.now - start)));
                    shown.insert(name, state);
                }
            };
            for &(point, level) in &self.inputs {
                let state = if !self.hardware.is_fresh(point, self.now) {
                    "stale"
                } else if level {
                    "on"
                } else {
                    "off"
                };
                show(
                    point.name(self.plan),
                    format!("{state:5}  (on: {})", point.meaning(self.plan)),
                );
            }
            for (&(bus, unit), &deciamps) in &self.hardware.currents {
                let name = format!("{} unit {unit}", wiring.buses[bus].name);
                show(name, format!("motor current {}.{} A", deciamps / 10, deciamps % 10));
            }
            show("buses".into(), self.trouble().unwrap_or("sound".into()));
        }
        if self.trouble().is_some() { Verdict::Incomplete } else { Verdict::Passed }
    }

    fn walk(
        &mut self,
        wiring: &Wiring,
        console: &Console,
        out: &mut impl Write,
    ) -> Result<Verdict, Error> {
        // A control would be carried out, and the lock of a played switch shows nowhere.
        let walked = |point: &Point| {
            point.flow() != Flow::Control && !matches!(point, Point::Power | Point::DogIn(_))
        };
        let (mut verdicts, mut has_left) = (Vec::new(), false);
        for point in
            wiring.lines.iter().filter(|line| line.outgoing).map(|line| line.point).filter(walked)
        {
            let answer = if has_left { Answer::Nobody } else { self.energise(point, console)? };
            has_left = answer == Answer::Nobody;
            verdicts.push(match answer {
                Answer::Yes => Verdict::Passed,
                Answer::No => Verdict::Failed,
                Answer::Time(_) | Answer::Skip | Answer::Nobody => Verdict::Incomplete,
            });
            let (name, meaning) = (point.name(self.plan), point.meaning(self.plan));
            writeln!(out, "{:10}  {name:14}  forced on: {meaning}", verdicts[verdicts.len() - 1])?;
            out.flush()?;
        }
        let tally = Tally::of(verdicts);
        writeln!(out, "\n{tally}")?;
        Ok(tally.verdict())
    }

    fn energise(&mut self, point: Point, console: &Console) -> Result<Answer, Halt> {
        let (name, meaning) = (point.name(self.plan), point.meaning(self.plan));
        let warning =
            format!("Stand clear: {name} is next, and no locking protects it ({meaning}).");
        match console.ask(&warning, Question::Task, || self.scan().map(|()| false))? {
            Answer::Yes => self.hardware.set(point, true),
            other => return Ok(other),
        }
        let cutoff = self.now + self.plan.timing.switch_cutoff;
        let answer = console.ask(
            &format!("{name} is on. Is this so, and nothing else: {meaning}?"),
            Question::YesOrNo,
            || {
                if matches!(point, Point::Motor(..)) && self.now > cutoff {
                    self.hardware.set(point, false);
                }
                self.scan().map(|()| false)
            },
        );
        self.hardware.set(point, false);
        self.scan()?;
        self.trouble().map_or(answer, |trouble| Err(Halt::Lost(trouble)))
    }
}
