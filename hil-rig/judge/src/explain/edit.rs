//! The small changes that could mend an equation: each undoes a slip that designers make.

use std::collections::BTreeSet;

use interlocking_core::{Drive, Millis, RelayId};
use vital_logic::microlok::Expression::{self, All, Any, Contact};
use vital_logic::microlok::Origin;
use vital_logic::{Alteration, Logic};

use crate::rewiring::{self, are_alike};

/// A bit, and whether it is by its front contact.
pub(super) type Literal = (usize, bool);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Change {
    /// A contact is put in series with a part, or with `false` across it.
    Added {
        contact: Literal,
        in_series: bool,
        part: Expression,
    },
    /// A part is taken out of a series, or with `false` out of a parallel.
    Removed {
        part: Expression,
        in_series: bool,
    },
    Replaced {
        wrong: Literal,
        right: Literal,
    },
    /// A `*` and a `+`, or a bracket.
    Regrouped,
    /// It changes circuits with this equation.
    Exchanged(usize),
    Timed(RelayId, Millis),
    Kept(bool),
}

#[derive(Clone, Debug)]
pub(super) struct Edit {
    pub(super) equation: usize,
    pub(super) change: Change,
    /// The equation as it then is, in the program's bits.
    pub(super) circuit: Expression,
    /// How seldom that is the mend, from 0.
    pub(super) rarity: u32,
}

impl Edit {
    pub(super) fn alterations(&self, logic: &Logic, origin: &Origin) -> Vec<(RelayId, Alteration)> {
        let coil =
            |equation: usize| origin.coils[equation].and_then(|name| logic.circuits().find(name));
        let rewired = |circuit: &Expression| {
            Alteration::Rewired(circuit.substituted(&mut |bit| origin.contacts[bit].clone()))
        };
        let own = &origin.program.equations[self.equation].expression;
        let alterations = match self.change {
            Change::Timed(timer, Millis::ZERO) => {
                vec![(Some(timer), Alteration::Driven(Drive::Circuit, Millis::ZERO))]
            }
            Change::Timed(timer, delay) => {
                vec![(Some(timer), Alteration::Driven(Drive::Timer, delay))]
            }
            Change::Kept(is_kept) => {
                let drive = if is_kept { Drive::Latch } else { Drive::Circuit };
                vec![(coil(self.equation), Alteration::Driven(drive, Millis::ZERO))]
            }
            Change::Exchanged(other) => {
                vec![(coil(self.equation), rewired(&self.circuit)), (coil(other), rewired(own))]
            }
            _ => vec![(coil(self.equation), rewired(&self.circuit))],
        };
        alterations
            .into_iter()
            .filter_map(|(relay, alteration)| Some((relay?, alteration)))
            .collect()
    }
}

/// A change to one part of a circuit.
#[derive(Clone, Copy)]
pub(super) enum Tweak {
    Add { contact: Literal, in_series: bool },
    Remove { in_series: bool },
    Replace { wrong: Literal, right: Literal },
}

/// A part of an equation, and what could be done to it. That is thousands of changes, so an [`Edit`]
/// is made only of those that are worth a run.
pub(super) struct Spot<'a> {
    equation: usize,
    pub(super) whole: &'a Expression,
    /// It leads from the whole circuit to the part, by the place of each member in its group.
    pub(super) path: Vec<usize>,
    part: &'a Expression,
    /// Each with its rarity.
    pub(super) tweaks: Vec<(Tweak, u32)>,
}

impl Spot<'_> {
    pub(super) fn edit(&self, tweak: Tweak, rarity: u32) -> Edit {
        let part = self.part.clone();
        let (new, change) = match tweak {
            Tweak::Add { contact, in_series } => {
                let group = if in_series { All } else { Any };
                let new = group(vec![part.clone(), Contact(contact.0, contact.1)]);
                (new, Change::Added { contact, in_series, part })
            }
            Tweak::Remove { in_series } => {
                (Expression::constant(in_series), Change::Removed { part, in_series })
            }
            Tweak::Replace { wrong, right } => {
                (Contact(right.0, right.1), Change::Replaced { wrong, right })
            }
        };
        let circuit = replaced(self.whole, &self.path, new).folded(&|_| None);
        Edit { equation: self.equation, change, circuit, rarity }
    }
}

/// Lists the changes to one equation.
pub(super) struct Editor<'a> {
    logic: &'a Logic,
    origin: &'a Origin,
    equation: usize,
    pub(super) own: &'a Expression,
    /// Each bit of the unit that can move, and how much it has to do with the equation, from 0 to 2.
    others: Vec<(usize, u32)>,
    pub(super) spots: Vec<Spot<'a>>,
    /// The changes that are not to one part.
    pub(super) edits: Vec<Edit>,
}

impl<'a> Editor<'a> {
    pub(super) fn new(logic: &'a Logic, origin: &'a Origin, equation: usize) -> Self {
        let (program, it) = (&origin.program, &origin.program.equations[equation]);
        let (own, unit) = (it.expression.bits(), program.bits[it.targets[0]].unit);
        let beside = program.equations.iter().map(|other| other.expression.bits());
        let beside = BTreeSet::from_iter(
            beside.filter(|bits| bits.iter().any(|bit| own.contains(bit))).flatten(),
        );
        let is_like =
            |bit: usize| own.iter().chain(&it.targets).any(|&other| is_like(origin, bit, other));
        let movable = (0..program.bits.len()).filter(|&bit| {
            let it = &program.bits[bit];
            it.unit == unit && it.serves.is_none() && origin.contacts[bit].value().is_none()
        });
        let others = movable
            .map(|bit| (bit, u32::from(is_like(bit)) + u32::from(beside.contains(&bit))))
            .collect();
        let mut editor = Self {
            logic,
            origin,
            equation,
            own: &it.expression,
            others,
            spots: Vec::new(),
            edits: Vec::new(),
        };
        editor.visit(&it.expression, &mut Vec::new(), None);
        editor.regroup();
        editor.redrive();
        editor
    }

    fn add(&mut self, change: Change, circuit: Expression, rarity: u32) {
        self.edits.push(Edit { equation: self.equation, change, circuit, rarity });
    }

    /// `path` leads from the whole circuit to `part`, which is a member of a series or else of a parallel.
    fn visit(&mut self, part: &'a Expression, path: &mut Vec<usize>, is_in_series: Option<bool>) {
        let target = self.origin.program.equations[self.equation].targets[0];
        let (bits, mut tweaks) = (part.bits(), Vec::new());
        if let Some(in_series) = is_in_series {
            tweaks.push((Tweak::Remove { in_series }, u32::from(bits.len() > 2)));
        }
        for &(bit, kinship) in &self.others {
            for contact @ (_, front) in [(bit, true), (bit, false)] {
                // What goes beside a member of a group is added to the group instead.
                for in_series in [true, false].into_iter().filter(|&it| is_in_series != Some(it)) {
                    // A contact in series with its opposite is only a way to take the part out.
                    if in_series && bits.contains(&bit) && needs(part, (bit, !front)) {
                        continue;
                    }
                    let is_stick = !in_series && contact == (target, true);
                    let rarity = if is_stick { 1 } else { 3 - kinship + u32::from(!in_series) };
                    tweaks.push((Tweak::Add { contact, in_series }, rarity));
                }
                let &Contact(wrong, was_front) = part else { continue };
                let rarity = match (wrong == bit, was_front == front) {
                    (true, false) => 0,
                    (false, true) if is_like(self.origin, wrong, bit) => 1,
                    (false, true) => 3,
                    _ => continue,
                };
                tweaks.push((Tweak::Replace { wrong: (wrong, was_front), right: contact }, rarity));
            }
        }
        let (equation, whole) = (self.equation, self.own);
        self.spots.push(Spot { equation, whole, path: path.clone(), part, tweaks });
        if let All(members) | Any(members) = part {
            for (at, member) in members.iter().enumerate() {
                path.push(at);
                self.visit(member, path, Some(matches!(part, All(_))));
                path.pop();
            }
        }
    }

    fn regroup(&mut self) {
        let (own, program) = (self.own, &self.origin.program);
        for circuit in rewiring::regroupings(own) {
            self.add(Change::Regrouped, circuit, 1);
        }
        let target = program.equations[self.equation].targets[0];
        for (other, it) in program.equations.iter().enumerate() {
            let is_alike = it.targets.first().is_some_and(|&bit| is_like(self.origin, bit, target));
            if is_alike
                && other != self.equation
                && it.text.is_some()
                && self.origin.coils[other].is_some()
            {
                self.add(Change::Exchanged(other), it.expression.clone(), 1);
            }
        }
    }

    /// Each time of the plan or none for each of its timers, and a `KEEP` more or less.
    fn redrive(&mut self) {
        let (plan, program) = (self.logic.plan(), &self.origin.program);
        let targets = &program.equations[self.equation].targets;
        let signals = plan.signals.iter().map(|signal| signal.time);
        let locks = plan.levers.iter().filter_map(|lever| Some(lever.time_lock()?.time));
        let tracks = plan.tracks.iter().map(|track| track.loss_of_shunt);
        let others = [
            plan.timing.switch_cutoff,
            plan.power_up_hold(),
            Millis::seconds(1),
            Millis::seconds(2),
        ];
        let times = BTreeSet::from_iter(signals.chain(locks).chain(tracks).chain(others));
        for &target in targets {
            let Contact(relay, _) = self.origin.contacts[target] else { continue };
            let it = self.logic.circuits().relays()[relay];
            let is_repeater = matches!(self.own, Contact(..));
            if it.drive == Drive::Timer || it.drive == Drive::Circuit && is_repeater {
                for &time in times.iter().filter(|&&time| time != it.delay && time > Millis::ZERO) {
                    // A timer that has one of the plan's times already is less likely to be wrong.
                    let rarity =
                        if it.drive == Drive::Timer && !times.contains(&it.delay) { 1 } else { 2 };
                    self.add(Change::Timed(RelayId::new(relay), time), self.own.clone(), rarity);
                }
            }
            // A bit may be meant to have no time at all, as a lamp that lags the others of its aspect is.
            if it.drive == Drive::Timer && it.delay > Millis::ZERO {
                let rarity = u32::from(times.contains(&it.delay));
                let change = Change::Timed(RelayId::new(relay), Millis::ZERO);
                self.add(change, self.own.clone(), rarity);
            }
            let drop = format!("{}.CLEAR", self.logic.relay_name(RelayId::new(relay)));
            let mut relays = RelayId::first(self.logic.circuits().relays().len());
            let is_slow = program.bits[target].timer.is_some_and(|(_, clear)| clear > Millis::ZERO);
            if let Some(timer) = relays.find(|&id| is_slow && self.logic.relay_name(id) == drop) {
                self.add(Change::Timed(timer, Millis::ZERO), self.own.clone(), 0);
            }
            if targets.len() == 1 && it.drive != Drive::Timer && self.own.bits().contains(&target) {
                self.add(Change::Kept(it.drive != Drive::Latch), self.own.clone(), 1);
            }
        }
    }
}

fn needs(part: &Expression, (bit, front): Literal) -> bool {
    part.folded(&|other| (other == bit).then_some(!front)).value() == Some(false)
}

/// Whether one bit could be taken for the other: by their names, or as one only repeats the other.
fn is_like(origin: &Origin, one: usize, other: usize) -> bool {
    let program = &origin.program;
    let repeats = |bit: usize, source: usize| match program.circuit(bit) {
        Some(All(members)) => {
            members.contains(&Contact(source, true))
                && members.iter().all(|it| matches!(it, Contact(..)))
        }
        circuit => circuit == Some(&Contact(source, true)),
    };
    let is_of_a_kind = program.bits[one].is_input() == program.bits[other].is_input();
    is_of_a_kind && are_alike(&program.bits[one].plain_name, &program.bits[other].plain_name)
        || repeats(one, other)
        || repeats(other, one)
}

fn replaced(circuit: &Expression, path: &[usize], new: Expression) -> Expression {
    let mut whole = circuit.clone();
    let mut part = &mut whole;
    for &at in path {
        let (All(members) | Any(members)) = part else {
            unreachable!("the path was taken from this circuit")
        };
        part = &mut members[at];
    }
    *part = new;
    whole
}
