//! One scan of the whole bench as a graph: any field, the circuits, and the requirements.
//!
//! The requirements are those of [`vital_safety`], which also watch every run. Whatever names one of
//! our own relays here is a hint: a guess that is proved before it is used, or a timer to try.

mod any_order;
mod circuits;
mod clock;
mod could;
mod field;
mod helpers;
mod lag;
mod pairs;
mod sample;
mod settling;
mod stopwatches;
mod twins;

use std::collections::BTreeMap;

use interlocking_core::{RelayId, TrackId};
use vital_bench::Bench;
use vital_logic::Logic;
use vital_logic::microlok::Assumption;
use vital_model_check::{Aig, Budget, Clause, Lit, Move, OverBudget, System};
use vital_plans::{Hazard, Plan};
use vital_plant::field::WireFault;
use vital_plant::io::PointMap;
use vital_safety::{Requirements, Rule, View};

use self::circuits::Relays;
pub use self::clock::{Pace, Timer, TimerOrder};
pub use self::field::Knobs;
use self::pairs::Pairs;
use self::stopwatches::{Drawn, Stopwatches};
use super::Verdicts;

pub struct Model {
    pub system: System,
    pub knobs: Knobs,
    /// The timers of the logic, and the stopwatches of the requirements.
    pub timers: Vec<Timer>,
    /// Neighbours in the plant are together, and the order is the same in every model of one logic.
    pub breaches: Vec<Breach>,
    /// Whether each rule is broken in this scan.
    pub broken: BTreeMap<Rule, Lit>,
    /// Guesses at what holds in every state, in the same order.
    pub guesses: Vec<Clause>,
    /// One for each of the subject's defects.
    pub defects: Vec<DefectSwitch>,
    pairs: Pairs,
    /// The nodes below this are the same in every free model of one logic. The relays are among them.
    pub shared_nodes: usize,
}

/// One way to break a rule.
pub struct Breach {
    pub rule: Rule,
    /// All of these are true.
    pub lits: Vec<Lit>,
    /// The same, as one literal.
    pub happens: Lit,
}

impl Breach {
    /// False if the graph itself rules it out, so that it needs no proof.
    pub fn is_possible(&self) -> bool {
        self.happens != Lit::FALSE
    }
}

/// What puts a defect into a model.
pub struct DefectSwitch {
    /// An input.
    pub is_on: Lit,
    /// The defect changes nothing in a scan unless all of these are true.
    pub matters: Vec<Lit>,
}

/// How a program that runs until it is stable is modelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Orders {
    /// In every order at once, with some scans that no order gives.
    Any,
    /// Exactly, with all picks together, for this many passes.
    Together(usize),
}

/// A jumper in a relay's circuit: across one contact, counted from the first, or across them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bridge {
    pub relay: RelayId,
    pub contact: Option<usize>,
}

/// A fault that a model can have a switch for.
#[derive(Clone, Copy)]
pub enum Defect<'a> {
    Bridge(Bridge),
    Wires(&'a [WireFault]),
}

/// What a model is made of.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// A simulated plant at rest.
    pub ready: &'a Bench,
    pub logic: &'a Logic,
    pub faults: &'a [WireFault],
    /// Those that the model may put on or leave off. They are for logic that runs in one pass.
    pub defects: &'a [Defect<'a>],
    pub orders: Orders,
    pub budget: &'a Budget,
    /// The assumptions that the model leaves free to be untrue. The logic has inputs for them.
    pub doubted: &'a [&'a Assumption],
    /// The rules that the model leaves out.
    pub ignored: &'a [Rule],
    /// Whether any timer with a fitting delay may bear a stopwatch out. It makes proofs slower.
    pub any_timer: bool,
    /// Timers that must keep their order, besides those that always do.
    pub timer_orders: &'a [TimerOrder],
    /// Whether a fault may have been put in, so that the usual reasons for safety may not hold.
    pub is_faulty: bool,
    /// It is shown the verdicts as they stand, from time to time.
    pub tell: &'a dyn Fn(&Verdicts),
}

impl<'a> Subject<'a> {
    /// The logic of a simulated plant, as it is and in every order.
    pub fn of(ready: &'a Bench, budget: &'a Budget) -> Self {
        let (logic, _) = ready.logic().expect("a simulated plant has its logic");
        let orders = Orders::Any;
        Self {
            ready,
            logic,
            faults: &[],
            defects: &[],
            orders,
            budget,
            doubted: &[],
            ignored: &[],
            any_timer: false,
            timer_orders: &[],
            is_faulty: false,
            tell: &|_| (),
        }
    }

    /// Whether this is the model that a proof begins with.
    pub fn is_first(self) -> bool {
        self.orders == Orders::Any && !self.any_timer
    }

    fn doubts(self, hazard: Hazard) -> impl Iterator<Item = &'a Assumption> {
        self.doubted.iter().copied().filter(move |assumption| assumption.hazard == hazard)
    }
}

struct Builder<'a> {
    subject: Subject<'a>,
    plan: &'a Plan,
    pace: Pace,
    aig: Aig,
    relays: Relays,
    /// Every point as it is in the field in this scan, and the outputs as they were in the last.
    now: PointMap<Lit>,
    before: PointMap<Lit>,
    /// A latch: the last scan moved no relay.
    is_calm: Lit,
    /// With a calm pace, whether this step waits for a timer.
    time_passes: Lit,
    /// Whether nothing was left to move at the end of this scan.
    has_settled: Lit,
    shared_nodes: usize,
    /// What holds in every state if the program has always settled.
    given: Vec<Clause>,
    /// What the free choices of a scan must satisfy.
    assumed: Vec<Lit>,
    /// Each input or latch of a relay, with a constraint on that relay.
    definitions: Vec<(Lit, Lit)>,
    moves: Vec<Move>,
    defects: Vec<DefectSwitch>,
}

/// What is to be proved of a scan.
struct Claims {
    /// Each way to break a rule, and the track near which that happens.
    breaches: Vec<(TrackId, Rule, Vec<Lit>)>,
    guesses: Vec<Clause>,
    waits: Vec<Timer>,
}

impl Model {
    /// The model for a proof.
    pub fn free(subject: Subject<'_>) -> Result<Self, OverBudget> {
        let (mut b, knobs) = Builder::new(subject, Pace::Free);
        let pairs = if b.twins().is_some() { Pairs::new() } else { b.pair_timers()? };
        Ok(b.finish(knobs, pairs))
    }

    /// Another model of the same logic, with the timers paired as they are in this one.
    pub fn like(&self, subject: Subject<'_>, pace: Pace) -> Self {
        let (b, knobs) = Builder::new(subject, pace);
        b.finish(knobs, self.pairs.clone())
    }
}

impl<'a> Builder<'a> {
    fn new(subject: Subject<'a>, pace: Pace) -> (Self, Knobs) {
        let plan = &**subject.logic.plan();
        let mut b = Self {
            subject,
            plan,
            pace,
            aig: Aig::default(),
            relays: Relays::default(),
            now: PointMap::new(plan),
            before: PointMap::new(plan),
            is_calm: Lit::FALSE,
            time_passes: Lit::FALSE,
            has_settled: Lit::TRUE,
            shared_nodes: 0,
            given: Vec::new(),
            assumed: Vec::new(),
            definitions: Vec::new(),
            moves: Vec::new(),
            defects: Vec::new(),
        };
        b.defects = subject
            .defects
            .iter()
            .map(|_| DefectSwitch { is_on: b.aig.input(), matters: Vec::new() })
            .collect();
        b.latch_relays();
        b.start_clock();
        let knobs = Knobs::new(&mut b);
        b.scan();
        (b, knobs)
    }

    fn draw_requirements(&mut self, pairs: &Pairs, pace: Pace) -> (Requirements, Drawn) {
        let (now, lag) = (self.with_controls_heard(), self.lag_in_scans());
        let mut clock = Stopwatches {
            lag,
            timers: &self.relays.timers,
            ordered: &self.relays.ordered,
            pairs,
            pace,
            scan: self.plan.timing.scan,
            is_calm: self.is_calm,
            time_passes: self.time_passes,
            drawn: Drawn::default(),
        };
        let ready = self.subject.ready;
        let (before, at_rest) = (self.before.clone(), ready.levels());
        let view = View { now, before, at_rest, is_first_scan: Lit::FALSE };
        let requirements =
            Requirements::draw(self.plan, &ready.standard(), view, &mut self.aig, &mut clock);
        (requirements, clock.drawn)
    }

    fn claims(&mut self, pairs: &Pairs) -> Claims {
        if let Some(twins) = self.twins() {
            let (differs, guesses) = self.compare_twins(twins);
            let breaches = vec![(TrackId::default(), Rule::Differs, vec![differs])];
            return Claims { breaches, guesses, waits: Vec::new() };
        }
        let (mut requirements, drawn) = self.draw_requirements(pairs, self.pace);
        let mut guesses = helpers::guess(self, &requirements, &drawn);
        guesses.extend(drawn.guesses);
        // A wrong state is a breach once it has outlasted the lag.
        let standard = self.subject.ready.standard();
        for breach in requirements.breaches.iter_mut().filter(|breach| breach.is_state) {
            let lag = (standard.grace(breach.rule).0 / self.plan.timing.scan.0) as usize;
            let is_wrong = if lag > 0 { self.aig.all(&breach.lits) } else { Lit::FALSE };
            if is_wrong != Lit::FALSE {
                let past = lag::past(&mut self.aig, is_wrong, lag);
                guesses.extend(past.iter().map(|&latch| (breach.near, vec![!latch])));
                breach.lits.extend(past);
            }
        }
        guesses.sort_by_key(|&(near, _)| near);

        let breaches = requirements.breaches.into_iter();
        Claims {
            breaches: breaches
                .map(|breach| (breach.near, breach.rule.principle(), breach.lits))
                .collect(),
            guesses: guesses.into_iter().map(|(_, clause)| clause).collect(),
            waits: drawn.waits,
        }
    }

    fn finish(mut self, knobs: Knobs, pairs: Pairs) -> Model {
        let Claims { mut breaches, guesses, waits } = self.claims(&pairs);
        breaches.iter_mut().for_each(|(.., lits)| lits.push(self.aig.can_happen));
        if self.subject.logic.settles() {
            breaches.push((TrackId::default(), Rule::Settles, vec![!self.has_settled]));
        }
        breaches.retain(|(_, rule, _)| !self.subject.ignored.contains(rule));
        breaches.sort_by_key(|&(near, ..)| near);
        let breach =
            |(_, rule, lits): (_, _, Vec<Lit>)| Breach { rule, happens: self.aig.all(&lits), lits };
        let breaches = Vec::from_iter(breaches.into_iter().map(breach));
        let mut ways = BTreeMap::<Rule, Vec<Lit>>::new();
        breaches.iter().for_each(|it| ways.entry(it.rule).or_default().push(it.happens));
        let broken = ways.into_iter().map(|(rule, ways)| (rule, self.aig.any(&ways))).collect();
        let mut system = System::new(self.aig, self.given, self.assumed, self.moves);
        self.definitions.into_iter().for_each(|(variable, it)| system.define(variable, it));
        Model {
            broken,
            breaches,
            guesses,
            timers: self.relays.timers.into_iter().flatten().chain(waits).collect(),
            shared_nodes: self.shared_nodes,
            defects: self.defects,
            system,
            knobs,
            pairs,
        }
    }

    fn any<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut lit: impl FnMut(&mut Self, T) -> Lit,
    ) -> Lit {
        let lits: Vec<_> = items.into_iter().map(|item| lit(self, item)).collect();
        self.aig.any(&lits)
    }
}
