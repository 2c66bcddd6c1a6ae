//! Random things that can befall a plant. No safety rule may be broken by any run of them.

use std::io::{self, Write};
use std::sync::Arc;

use interlocking_core::{Desk, Millis, Position, SwitchId};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{RngSeed, TestError, TestRunner};
use vital_bench::script::{Finding, Step, Verdict};
use vital_bench::{Action, Bench, Halt};
use vital_logic::Logic;
use vital_plans::practice::StopProof;
use vital_plans::{Plan, Problems, SignalKind};
use vital_plant::field::{FieldAction, Gap, Neighbour, WireFault};
use vital_plant::io::{Control, Point};
use vital_procedures::Section;
use vital_safety::Violation;

use super::explain::{Failure, explain, steps_of};
use super::prover::{Budget, Proof, Refutation, every_route_clears};
use super::scope::Scope;
use super::sheet::{Entry, write_causes};
use super::shrink::Scenario;
use crate::prover::Limits;

#[derive(Clone, Copy, Debug)]
enum Kind {
    Throw,
    Request,
    /// Lines a route and asks for its signal, as few runs would by chance.
    Route,
    Block,
    Shunt,
    ClearAllTracks,
    Obstruct,
    Pry,
    Hand,
    Jam,
    Trip,
    CutDetector,
    Restart,
    /// A call-on, fleeting, or a button of a local panel.
    OtherControl,
    Door,
    Unseal,
    Neighbour,
    Key,
    Burn,
}

/// Something done, and the time that passes after it.
#[derive(Clone, Debug)]
pub struct Event {
    kind: Kind,
    target: Index,
    on: bool,
    reverse: bool,
    pub wait: Millis,
}

pub fn any_events() -> impl Strategy<Value = Vec<Event>> {
    let kind = prop_oneof![
        8 => Just(Kind::Throw),
        8 => Just(Kind::Request),
        8 => Just(Kind::Route),
        2 => Just(Kind::Block),
        10 => Just(Kind::Shunt),
        4 => Just(Kind::ClearAllTracks),
        1 => Just(Kind::Obstruct),
        1 => Just(Kind::Pry),
        4 => Just(Kind::Hand),
        2 => Just(Kind::Jam),
        1 => Just(Kind::Trip),
        1 => Just(Kind::CutDetector),
        1 => Just(Kind::Restart),
        6 => Just(Kind::OtherControl),
        4 => Just(Kind::Door),
        1 => Just(Kind::Unseal),
        4 => Just(Kind::Neighbour),
        2 => Just(Kind::Key),
        2 => Just(Kind::Burn),
    ];
    let wait = prop_oneof![Just(0), 1..300u64, 300..2000u64, 2000..9000u64, 9000..70_000u64];
    let event = (kind, any::<Index>(), any::<bool>(), any::<bool>(), wait).prop_map(
        |(kind, target, on, reverse, wait)| Event { kind, target, on, reverse, wait: Millis(wait) },
    );
    prop::collection::vec(event, 1..150)
}

/// The runs that are made unless others are asked for.
pub const SEED: u64 = 236;

/// The shortest run that was found to break a safety rule, if any of so many does.
pub fn first_breach(ready: &Bench, runs: u32, seed: u64) -> Option<(Scenario, Violation)> {
    // Logic that takes its own lamps for the proof of Stop has no wire to be jammed.
    let has_no_proof =
        !ready.has_built_in_logic() && ready.plan().practice.stop_proof == StopProof::Internal;
    let is_fair =
        |action: &Action| !(has_no_proof && matches!(action, Action::Field(FieldAction::Jam(..))));
    let play = |events: &[Event]| {
        let mut bench = ready.clone();
        let result = events.iter().try_for_each(|event| {
            event
                .actions(ready.plan())
                .into_iter()
                .filter(is_fair)
                .try_for_each(|it| bench.act(it))?;
            bench.run_until(bench.now() + event.wait, |_| false).map(drop)
        });
        if let Err(Halt::Unsafe(violation)) = result {
            Some((Scenario::of(&bench), violation))
        } else {
            None
        }
    };
    let config = ProptestConfig {
        cases: runs,
        rng_seed: RngSeed::Fixed(seed),
        failure_persistence: None,
        max_shrink_iters: 0,
        ..ProptestConfig::default()
    };
    let holds =
        |events: Vec<Event>| play(&events).map_or(Ok(()), |_| Err(TestCaseError::fail("a breach")));
    let TestError::Fail(_, events) = TestRunner::new(config).run(&any_events(), holds).err()?
    else {
        return None;
    };
    let (run, violation) = play(&events)?;
    run.clone().shortest_breach(ready, violation.rule.principle(), 0).or(Some((run, violation)))
}

/// Why some route never clears, if one does not. Logic that is dead breaks no rule.
fn deadness(ready: &Bench) -> Option<String> {
    match every_route_clears(ready) {
        Proof::Proved => None,
        Proof::Refuted(refutation) => Some(refutation.seen),
        Proof::Undecided(why) => Some(why.to_string()),
    }
}

/// What a set of random runs came to.
pub struct RandomRuns {
    pub entry: Entry,
    /// One that breaks a rule.
    pub script: Option<String>,
    pub scope: Scope,
    logic: Arc<Logic>,
    steps: Vec<Step>,
}

impl RandomRuns {
    pub fn make(logic: &Arc<Logic>, mut scope: Scope, runs: u32, seed: u64) -> Result<Self, Halt> {
        scope.leave_out_dead_lamps(logic.plan());
        let (plan, subject) = (logic.plan(), format!("{runs} random runs from seed {seed}"));
        let (ready, refutation) = match Bench::ready(Arc::clone(logic)) {
            Ok(ready) => {
                let breach = first_breach(&ready, runs, seed);
                (ready, breach.map(|(run, violation)| Refutation::of(plan, violation, run)))
            }
            Err(Halt::Unsafe(it)) => {
                (Bench::new(Arc::clone(logic)), Some(Refutation::at_power_up(plan, it)))
            }
            Err(halt) => return Err(halt),
        };
        let mut entry = Entry::without_steps(Section::Random, &subject, refutation.as_ref());
        if let Some(seen) = (entry.verdict == Verdict::Passed).then(|| deadness(&ready)).flatten() {
            let expected = "a plant that random runs can put to work".into();
            let finding = Finding { expected, seen, ..Finding::default() };
            entry = Entry::stopped_by(Section::Random, &subject, Verdict::Incomplete, finding);
        }
        entry.notes = ready.remarks();
        let steps = refutation.as_ref().map(|it| steps_of(&it.run)).unwrap_or_default();
        let script = refutation.map(|it| {
            format!("# a safety rule was broken: {}\n{}", it.seen, it.run.script(&ready))
        });
        Ok(Self { entry, script, scope, logic: Arc::clone(logic), steps })
    }

    /// Weighs the program's assumptions, and gives a breach its cause unless `causes` is 0.
    pub fn conclude(&mut self, limits: Limits, causes: usize) -> Result<Verdict, Problems> {
        let budget = Budget::new(limits);
        let verdict = self.scope.conclude(self.entry.verdict, &self.logic, &budget)?;
        let (title, steps) = (self.entry.title(), std::mem::take(&mut self.steps));
        if let Some((.., finding)) = self.entry.stopped.as_mut().filter(|_| self.script.is_some()) {
            explain(&self.logic, vec![Failure { title, steps, finding }], causes, &budget);
        }
        Ok(verdict)
    }

    /// The first part of what `vital properties` prints: the head and the result.
    pub fn write_result(&self, out: &mut impl Write) -> io::Result<()> {
        let scope = &self.scope;
        if !scope.not_covered.is_empty() {
            scope.write_not_covered(out)?;
            writeln!(out)?;
        }
        writeln!(out, "{:10}  {}", self.entry.verdict, self.entry.subject)?;
        if let Some((.., finding)) = &self.entry.stopped {
            writeln!(
                out,
                "      expected  {}\n      seen      {}",
                finding.expected, finding.seen
            )?;
        }
        self.script
            .iter()
            .flat_map(|script| script.lines())
            .try_for_each(|line| writeln!(out, "      {line}"))
    }

    /// The rest: the cause, the notes and the doubts.
    pub fn write_end(&self, out: &mut impl Write) -> io::Result<()> {
        let scope = &self.scope;
        write_causes(out, self.entry.stopped.iter().map(|(.., it)| (self.entry.title(), it)))?;
        self.entry.notes.iter().try_for_each(|note| writeln!(out, "note: {note}"))?;
        scope.write_doubts(out)?;
        if scope.verdict(self.entry.verdict) != self.entry.verdict {
            writeln!(out, "\nNO VERDICT: no run broke a rule{}.", scope.standing_words())?;
        }
        Ok(())
    }
}

impl Event {
    /// `None` where the plan has no element of the kind.
    pub fn actions(&self, plan: &Plan) -> Vec<Action> {
        self.try_actions(plan).unwrap_or_default()
    }

    fn pick<Id: From<usize>>(&self, count: usize) -> Option<Id> {
        (count > 0).then(|| self.target.index(count).into())
    }

    fn one_of<T>(&self, choices: impl Iterator<Item = T>) -> Option<T> {
        let mut choices = Vec::from_iter(choices);
        self.pick(choices.len()).map(|at| choices.swap_remove(at))
    }

    /// Faults are mended more often than made, or the plant would soon stand still.
    fn is_faulty(&self) -> bool {
        self.on && self.wait.0.is_multiple_of(2)
    }

    fn position(&self) -> Position {
        Position::BOTH[usize::from(self.reverse)]
    }

    fn try_actions(&self, plan: &Plan) -> Option<Vec<Action>> {
        let (on, faulty) = (self.on, self.is_faulty());
        let controls = || {
            Point::all(plan).into_iter().filter_map(|point| match point {
                Point::Control(control) => Some(control),
                _ => None,
            })
        };
        let (switch, signal) = (self.pick(plan.switches.len()), self.pick(plan.signals.len()));
        Some(vec![match self.kind {
            Kind::Throw => Control::Throw(
                self.one_of(plan.levers.keys().filter(|&id| plan.levers[id].is_controlled()))?,
                self.position(),
            )
            .into(),
            Kind::Request => self
                .one_of(controls().filter(|it| {
                    if on {
                        matches!(it, Control::Clear(_))
                    } else {
                        matches!(it, Control::Stop(_))
                    }
                }))?
                .into(),
            Kind::OtherControl => self
                .one_of(controls().filter(|it| {
                    matches!(it, Control::CallOn(_) | Control::Fleet(_) | Control::Local(_))
                }))?
                .into(),
            Kind::Route => {
                let route = &plan.routes[self.one_of(
                    plan.routes.keys().filter(|&id| plan.kind_of(id) == SignalKind::Home),
                )?];
                let levers = route.levers.iter().filter(|need| plan.levers[need.0].is_controlled());
                let throws = levers.map(|&(lever, side)| Control::Throw(lever, side));
                return Some(
                    throws.chain([Control::Clear(route.signal)]).map(Into::into).collect(),
                );
            }
            Kind::Block => {
                let control = if faulty { Control::Block } else { Control::Unblock };
                control(self.one_of(plan.devices())?).into()
            }
            Kind::Shunt => FieldAction::Shunt(self.pick(plan.tracks.len())?, on).into(),
            Kind::ClearAllTracks => {
                return Some(
                    plan.tracks.keys().map(|id| FieldAction::Shunt(id, false).into()).collect(),
                );
            }
            Kind::Obstruct => {
                FieldAction::Obstruct(switch?, faulty.then_some((self.position(), Gap::GAUGE)))
                    .into()
            }
            Kind::Pry => FieldAction::Pry(
                switch?,
                if faulty { Gap::gauge(plan.switches[switch?].kind) } else { Gap(0) },
            )
            .into(),
            Kind::Trip => FieldAction::Trip(self.pick(plan.detectors.len())?, faulty).into(),
            Kind::Jam => FieldAction::Jam(signal?, faulty).into(),
            Kind::CutDetector => {
                let fault = if faulty { WireFault::Cut } else { WireFault::Mend };
                Action::Wire(fault(Point::Detected(switch?, self.position())))
            }
            Kind::Restart => Action::Restart,
            _ => self.work_on_the_line(plan)?.into(),
        }])
    }

    fn work_on_the_line(&self, plan: &Plan) -> Option<FieldAction> {
        let (faulty, choice) = (self.is_faulty(), usize::from(self.on) + usize::from(self.reverse));
        let lock =
            self.one_of(plan.levers.keys().filter(|&id| plan.levers[id].has_electric_lock()));
        Some(match self.kind {
            Kind::Hand => match self.pick::<SwitchId>(plan.switches.len())? {
                end if !plan.levers[plan.switches[end].lever].has_machine() => {
                    FieldAction::Throw(end, self.position())
                }
                end if faulty => FieldAction::Hand(end, Some(self.position())),
                end => FieldAction::Motor(end),
            },
            Kind::Door => FieldAction::Door(lock?, self.on),
            Kind::Unseal => FieldAction::Unseal(lock?, faulty),
            Kind::Neighbour => FieldAction::Neighbour(
                self.pick(plan.lines.len())?,
                [
                    Neighbour::Busy,
                    if self.on { Neighbour::Short } else { Neighbour::Stop },
                    Neighbour::Clear,
                ][choice],
            ),
            Kind::Key => FieldAction::Key(
                self.pick(plan.places.len())?,
                [None, Some(Desk::Office), Some(Desk::Local)][choice],
            ),
            _ => {
                let proved = plan.signals.keys().filter(|&id| plan.signals[id].lamp_proving);
                let (signal, bulb) = self.one_of(
                    proved.flat_map(|id| plan.bulbs(id).iter().map(move |bulb| (id, bulb))),
                )?;
                FieldAction::Burn(signal, bulb, faulty)
            }
        })
    }
}
