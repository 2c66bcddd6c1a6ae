//! Reads a script: one step a line, and `#` starts a comment.

use std::collections::HashMap;

use interlocking_core::{Device, Millis, Position};
use vital_plans::{Plan, Problem, Problems, Source};

use super::words::Words;
use super::{Step, When};
use crate::bench::{Action, Fact};
use crate::field::{Gap, Rod, WireFault, Work};
use crate::points::{Control, Flow, Point};

/// What `expect` gives the plant, after an action, before it looks.
const SETTLE: Step = Step::Settle(Millis::seconds(1));
const MOST_ERRORS: usize = 100;
const WIRES: &[Flow] = &[Flow::Input, Flow::Output];

pub struct Script {
    pub source: Source,
    pub steps: Vec<Step>,
    /// The line of each step, from 1.
    pub lines: Vec<usize>,
}

type Points = HashMap<String, Point>;
type Reader = fn(&mut Words<'_>, &Points) -> Result<Vec<Step>, Problem>;

const VERBS: &[(&str, Reader)] = &[
    ("switch", |w, _| act([Control::Throw(w.lever()?, w.position()?)])),
    ("clear", |w, _| act([Control::Clear(w.signal()?)])),
    ("stop", |w, _| act([Control::Stop(w.signal()?)])),
    ("block", |w, _| act([Control::Block(w.device()?)])),
    ("unblock", |w, _| act([Control::Unblock(w.device()?)])),
    ("shunt", |w, _| shunts(w, true)),
    ("unshunt", |w, _| shunts(w, false)),
    ("obstruct", |w, _| {
        let (ends, gauge) = (w.ends()?, (w.position()?, w.gap()?));
        act(ends.into_iter().map(|end| Work::Obstruct(end, Some(gauge))))
    }),
    ("unobstruct", |w, _| act(w.ends()?.into_iter().map(|end| Work::Obstruct(end, None)))),
    ("gap", |w, _| {
        let (ends, gap) = (w.ends()?, w.gap()?);
        act(ends.into_iter().map(|end| Work::Pry(end, gap)))
    }),
    ("ungap", |w, _| act(w.ends()?.into_iter().map(|end| Work::Pry(end, Gap(0))))),
    ("adjust", |w, _| {
        let rods = [("lock", Rod::Lock), ("detector", Rod::Detector)];
        let (ends, rod, gap) = (w.ends()?, w.keyword("`lock` or `detector`", &rods)?, w.gap()?);
        act(ends.into_iter().map(|end| Work::Adjust(end, rod, gap)))
    }),
    ("hand", |w, _| {
        let (ends, throw) = (w.ends()?, (!w.is_done()).then(|| w.position()).transpose()?);
        act(ends.into_iter().map(|end| Work::Hand(end, throw)))
    }),
    ("motor", |w, _| act(w.ends()?.into_iter().map(Work::Motor))),
    ("jam", |w, _| act([Work::Jam(w.signal()?, true)])),
    ("unjam", |w, _| act([Work::Jam(w.signal()?, false)])),
    ("cut", |w, points| fault(WireFault::Cut(w.wire(points, WIRES)?))),
    ("feed", |w, points| fault(WireFault::Feed(w.wire(points, WIRES)?))),
    ("mend", |w, points| fault(WireFault::Mend(w.wire(points, WIRES)?))),
    ("swap", |w, points| {
        let one = w.wire(points, WIRES)?;
        fault(WireFault::Swap(one, w.wire(points, &[one.flow()])?))
    }),
    ("unplug", |_, _| fault(WireFault::Unplug(true))),
    ("plug", |_, _| fault(WireFault::Unplug(false))),
    ("restart", |_, _| act([Action::Restart])),
    ("wait", |w, _| Ok(vec![Step::Wait(w.time()?)])),
    ("expect", |w, _| expect(w)),
];

impl Script {
    pub fn parse(source: &Source, plan: &Plan) -> Result<Self, Problems> {
        let mut script = Self { source: source.clone(), steps: Vec::new(), lines: Vec::new() };
        let points = Point::by_name(plan);
        let (mut errors, mut offset) = (Vec::new(), 0);
        for (number, line) in (1..).zip(source.text().split('\n')) {
            let mut words =
                Words::new(plan, line.split('#').next().unwrap_or_default().trim_end(), offset);
            offset += line.len() + 1;
            if words.is_done() || errors.len() == MOST_ERRORS {
                continue;
            }
            match read_line(&mut words, &points) {
                Ok(steps) => script.steps.extend(steps),
                Err(problem) => errors.push(problem),
            }
            script.lines.resize(script.steps.len(), number);
        }
        Problems::check(source, errors)?;

        let Some(&last) = script.lines.last() else {
            return Err(Problems::one(
                source,
                Problem::new(format!("{} has no steps", source.name())),
            ));
        };
        // The safety rules must see what the last actions do.
        script.steps.push(SETTLE);
        script.lines.push(last);
        Ok(script)
    }

    /// How many times it checks something.
    pub fn checks(&self) -> usize {
        self.steps.iter().filter(|step| matches!(step, Step::Expect(..))).count()
    }
}

fn read_line(words: &mut Words<'_>, points: &Points) -> Result<Vec<Step>, Problem> {
    let steps = words.keyword("a step", VERBS)?(words, points)?;
    words.end()?;
    Ok(steps)
}

fn act(actions: impl IntoIterator<Item: Into<Action>>) -> Result<Vec<Step>, Problem> {
    Ok(actions.into_iter().map(|action| Step::Act(action.into())).collect())
}

fn fault(fault: WireFault) -> Result<Vec<Step>, Problem> {
    act([Action::Wire(fault)])
}

fn shunts(words: &mut Words<'_>, on: bool) -> Result<Vec<Step>, Problem> {
    let mut tracks = vec![words.track()?];
    while !words.is_done() {
        tracks.push(words.track()?);
    }
    act(tracks.into_iter().map(|track| Work::Shunt(track, on)))
}

fn expect(words: &mut Words<'_>) -> Result<Vec<Step>, Problem> {
    let (plan, device) = (words.plan, words.device()?);
    let fact =
        words.keyword(&format!("a state of {}", plan.name_of(device)), &states(plan, device))?;
    let whens = [("for", When::For as fn(Millis) -> When), ("within", When::Within)];
    let when = match words.is_done() {
        true => When::For(Millis::ZERO),
        false => words.keyword("`for` or `within`", &whens)?(words.time()?),
    };
    let check = Step::Expect(vec![fact], when);
    Ok(if matches!(when, When::Within(_)) { vec![check] } else { vec![SETTLE, check] })
}

fn states(plan: &Plan, device: Device) -> Vec<(&str, Fact)> {
    let mut states = match device {
        Device::Track(id) => {
            vec![("occupied", Fact::Occupied(id, true)), ("clear", Fact::Occupied(id, false))]
        }
        Device::Lever(id) => vec![
            ("normal", Fact::Indicates(id, Some(Position::Normal))),
            ("reverse", Fact::Indicates(id, Some(Position::Reverse))),
            ("out", Fact::Indicates(id, None)),
            ("locked", Fact::LeverLocked(id, true)),
            ("free", Fact::LeverLocked(id, false)),
            ("running", Fact::Running(id, true)),
            ("still", Fact::Running(id, false)),
        ],
        Device::Signal(id) => {
            let mut states = vec![
                ("stop", Fact::Stop(id)),
                ("proceed", Fact::Proceed(id)),
                ("locked", Fact::SignalLocked(id, true)),
                ("free", Fact::SignalLocked(id, false)),
            ];
            let aspects = plan.rulebook.aspects.iter_enumerated();
            states.extend(aspects.map(|(aspect, rule)| (&*rule.name, Fact::Shows(id, aspect))));
            states
        }
    };
    states.extend([
        ("blocked", Fact::Blocked(device, true)),
        ("unblocked", Fact::Blocked(device, false)),
    ]);
    states
}
