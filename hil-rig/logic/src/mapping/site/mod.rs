//! Makes the units of a site into one plain program, fitted to a plan.
//!
//! The system's bits, numeric blocks, links and coded track are each written as more equations and
//! timers. So whatever runs, proves or explains circuits needs to know of none of them.

mod assumptions;
mod blocks;
mod coded;
mod flashers;
mod inputs;
mod link_review;
mod links;
mod oscillator;
mod system;

use std::collections::{HashMap, HashSet};

use interlocking_core::Millis;
use vital_plans::{Doubt, Hazard, Plan, Problem};
use vital_plant::io::{Flow, Point};

use super::bindings::Bindings;
use super::feed::Feed;
use super::listed::listed;
use super::names::Names;
use super::stations::{Connection, End, connections};
use super::unseen::unseen;
use crate::Logic;
use crate::microlok::{Assumption, Expression, Link, Program};

const SITE_SETTINGS: &str = "give the site's own user bits and numerics in the names file";

pub(super) struct Site<'a> {
    plan: &'a Plan,
    /// The bits and equations that were read keep their numbers.
    pub(super) program: Program,
    pub(super) inputs: HashMap<usize, Feed>,
    /// As they reach the field.
    pub(super) outputs: Vec<(Point, Expression)>,
    /// The bits that have no relay. A contact of one is its whole circuit, so all those that one
    /// message or one shunt moves are moved at once.
    pub(super) inline: HashSet<usize>,
    pub(super) links: Vec<Link>,
    /// For each bit that a link between two units brings in, the bit that is sent.
    pub(super) senders: HashMap<usize, usize>,
    /// The most that word from one unit takes to reach another, and to come back.
    pub(super) lag: Millis,
    /// The same, leaving out the links to the office.
    pub(super) vital_lag: Millis,
    /// The timer bits that deliver controls as pulses.
    pub(super) pulses: Vec<usize>,
    pub(super) units: Vec<system::Power>,
    /// Bits that bear on an output, and have no value.
    pub(super) loose_bits: Vec<usize>,
    /// Points that the plan calls for, and that the program neither reads nor sets.
    pub(super) loose_points: Vec<Point>,
    /// The vital outputs that are neither seen nor ignored.
    pub(super) unseen: Vec<usize>,
    pub(super) errors: Vec<Problem>,
    pub(super) warnings: Vec<Problem>,
    pub(super) doubts: Vec<Doubt>,
    /// They are listed only in a site that has inputs by which they can be made untrue.
    pub(super) assumptions: Vec<Assumption>,
    pub(super) not_covered: Vec<String>,
    pub(super) remarks: Vec<String>,
}

impl<'a> Site<'a> {
    pub(super) fn of(ours: &'a Logic, program: &Program, names: &Names) -> Self {
        Self::build(ours, program, names, false)
    }

    pub(super) fn unassuming(ours: &'a Logic, program: &Program, names: &Names) -> Self {
        Self::build(ours, program, names, true)
    }

    fn build(ours: &'a Logic, program: &Program, names: &Names, is_unassuming: bool) -> Self {
        let Bindings { inputs, outputs } = Bindings::of(ours, program, names);
        let mut site = Self {
            plan: ours.plan(),
            program: program.clone(),
            inputs,
            outputs,
            inline: HashSet::new(),
            links: Vec::new(),
            senders: HashMap::new(),
            lag: Millis::ZERO,
            vital_lag: Millis::ZERO,
            pulses: Vec::new(),
            units: Vec::new(),
            loose_bits: Vec::new(),
            loose_points: Vec::new(),
            unseen: Vec::new(),
            errors: Vec::new(),
            warnings: Vec::new(),
            doubts: Vec::new(),
            assumptions: Vec::new(),
            not_covered: Vec::new(),
            remarks: Vec::new(),
        };
        let (connections, warnings) = connections(program, &names.connections, &names.unjoined);
        site.warnings = warnings;
        for (&bit, &delays) in &names.timers {
            site.program.bits[bit].timer = Some(delays);
        }
        let controls = site.inputs.iter().filter(|(_, feed)| feed.is_control());
        let controls = HashSet::from_iter(controls.map(|(&bit, _)| bit));
        let user_bits = if is_unassuming { site.free_user_bits() } else { Vec::new() };
        site.compare_numbers(names);
        site.announce_messages(&connections);
        site.run_blocks();
        site.power_units();
        site.hold_controls(&connections);
        let overwritten = site.part_inputs_from_equations();
        let [office, vital] = site.join_links(&connections);
        let (vital, hops) =
            (vital.max(site.join_tracks(names)), 2 * (program.units.len() as u64 - 1));
        (site.lag, site.vital_lag) = (office.max(vital) * hops, vital * hops);
        site.feed_back();
        site.overwrite(&overwritten);
        site.keep_healthy();
        site.unseen = unseen(&site.program, names, &site.outputs);
        site.outputs = site.powered_outputs();
        site.steady_flashers();
        site.doubt_triggers(program);
        site.review_stale_data(program, &connections);
        site.find_loose_ends();
        if is_unassuming {
            site.list_user_bits(&user_bits);
            site.free_non_vital_bits(program, &controls);
        }
        site
    }

    fn find_loose_ends(&mut self) {
        let (plan, program) = (self.plan, &self.program);
        let read = self.inputs.values().flat_map(Feed::points);
        let met = HashSet::<_>::from_iter(read.chain(self.outputs.iter().map(|(point, _)| *point)));
        let is_needed = |point: &Point| point.flow() != Flow::Sight && !point.is_waived(plan);
        let mut loose = Vec::from_iter(Point::all(plan).into_iter().filter(is_needed));
        // A key with two positions needs only one contact.
        let is_implied = |point: &Point| matches!(*point, Point::Key(id, desk) if met.contains(&Point::Key(id, desk.other())));
        loose.retain(|point| !met.contains(point) && !is_implied(point));
        loose.sort_by_key(|point| matches!(point.flow(), Flow::Input | Flow::Control));
        self.loose_points = loose;

        let bears = self.bearing();
        let is_loose = |&bit: &usize| {
            bears[bit] && program.bits[bit].is_fed() && !self.inputs.contains_key(&bit)
        };
        self.loose_bits = (0..bears.len()).filter(is_loose).map(|bit| program.owner(bit)).collect();
    }

    /// For each bit, whether an output or an indication depends on it.
    pub(super) fn bearing(&self) -> Vec<bool> {
        self.program.bearing_on(self.outputs.iter().flat_map(|(_, output)| output.bits()))
    }

    /// For each bit, how it stands if it can never move once the unit has started.
    pub(super) fn fixed(&self) -> Vec<Option<bool>> {
        let bits = &self.program.bits;
        let given = |number: usize| match (self.inputs.get(&number), &bits[number]) {
            (_, bit) if bit.is_assigned() => None,
            (Some(feed), _) => feed.value(),
            (None, bit) if bit.is_idle() => Some(false),
            (None, bit) => {
                bit.setting().or(self.healthy(number).filter(|_| !self.is_status(number)))
            }
        };
        let is_prompt =
            |bit: usize, is_up: bool| !is_up || bits[bit].timer.is_none() && !bits[bit].is_late;
        let mut fixed =
            Vec::from_iter((0..bits.len()).map(|bit| given(bit).filter(|&it| is_prompt(bit, it))));
        loop {
            let open = (0..bits.len()).filter(|&bit| fixed[bit].is_none() && !bits[bit].is_input());
            let found = Vec::from_iter(open.filter_map(|bit| {
                let is_up = self.program.circuit(bit)?.folded(&|other| fixed[other]).value()?;
                is_prompt(bit, is_up).then_some((bit, is_up))
            }));
            if found.is_empty() {
                return fixed;
            }
            found.into_iter().for_each(|(bit, is_up)| fixed[bit] = Some(is_up));
        }
    }

    /// Adds a relay that no program has, and returns its front contact.
    fn add(&mut self, owner: usize, part: &str, circuit: Expression) -> Expression {
        let bit = self.program.add_bit(owner, part);
        self.program.add_equation(bit, circuit);
        front(bit)
    }

    /// Adds one that repeats a circuit a scan late.
    fn add_late(&mut self, owner: usize, part: &str, circuit: Expression) -> Expression {
        let contact = self.add(owner, part, circuit);
        self.program.bits.last_mut().into_iter().for_each(|bit| bit.is_late = true);
        contact
    }

    /// Adds a bit that is fed from outside.
    fn add_input(&mut self, owner: usize, part: &str, feed: Feed) -> usize {
        let bit = self.program.add_bit(owner, part);
        self.inputs.insert(bit, feed);
        bit
    }

    /// Makes an input of the program out of other bits, in place of any feed that it had.
    fn make_input(&mut self, bit: usize, circuit: Expression) {
        self.inputs.remove(&bit);
        self.inline.insert(bit);
        self.program.add_equation(bit, circuit);
    }

    /// Adds a doubt about a bit, unless it has one of that kind.
    fn doubt(&mut self, hazard: Hazard, bit: usize, problem: Problem) {
        let doubt = Doubt::new(hazard, &self.program.written(bit).name, problem);
        if self.doubts.iter().all(|other| other.name != doubt.name) {
            self.doubts.push(doubt);
        }
    }

    /// As in `2RHR (cp.ml2:117)`, for each.
    fn cite(&self, bits: impl IntoIterator<Item = usize>) -> String {
        let cited =
            bits.into_iter().map(|bit| self.program.written(bit).cite(&self.program.source));
        listed(&Vec::from_iter(cited))
    }
}

fn front(bit: usize) -> Expression {
    Expression::Contact(bit, true)
}

/// One thing while `choice` is closed, and another while it is open.
fn either(choice: &Expression, closed: Expression, open: Expression) -> Expression {
    choice.clone() * closed + !choice.clone() * open
}

fn differs(one: &Expression, other: &Expression) -> Expression {
    either(one, !other.clone(), other.clone())
}

fn any(members: impl IntoIterator<Item = Expression>) -> Expression {
    Expression::Any(members.into_iter().collect()).folded(&|_| None)
}
