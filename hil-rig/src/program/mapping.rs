//! How a program meets a plan: by its names file, and else by having our names.

use std::collections::{HashMap, HashSet};

use vital_plans::logic::Logic;
use vital_plans::program::{Expression, Program};

use super::feed::Feed;
use super::names::Names;
use super::terminals::{terminal, usual_name};
use crate::plant::io::{Flow, Point};

pub(super) struct Mapping {
    pub(super) inputs: HashMap<usize, Feed>,
    pub(super) outputs: Vec<(Point, Expression)>,
    /// Bits that bear on an output, and have no value.
    pub(super) loose_bits: Vec<usize>,
    /// Points that the plan calls for, and that the program neither reads nor sets.
    pub(super) loose_points: Vec<Point>,
}

impl Mapping {
    pub(super) fn of(ours: &Logic, program: &Program, names: &Names) -> Self {
        let plan = &**ours.plan();
        let (mut inputs, mut outputs, mut loose_points) =
            (names.inputs.clone(), Vec::new(), Vec::new());
        let mut told = Vec::new();
        for point in
            Point::with_spares(plan).into_iter().filter(|point| point.flow() != Flow::Sight)
        {
            let named = |name: String, front| program.find(&name).map(|bit| (bit, front));
            let own = named(point.name(plan), true).or_else(|| {
                usual_name(plan, point).and_then(|(usual, back)| named(ours.spell(usual), !back))
            });
            if matches!(point.flow(), Flow::Input | Flow::Control) {
                if let Some((bit, _)) = own.filter(|&(bit, _)| program.bits[bit].is_fed()) {
                    inputs.entry(bit).or_insert(Feed::point(point, true));
                }
                told.push(point);
                continue;
            }
            let own = own.map(|(bit, front)| Expression::Contact(bit, front));
            match names.outputs.get(&point).cloned().or(own) {
                Some(expression) => outputs.push((point, expression)),
                None => loose_points.push(point),
            }
        }
        let read: HashSet<_> = inputs.values().flat_map(Feed::points).collect();
        loose_points.extend(told.into_iter().filter(|point| !read.contains(point)));
        loose_points.retain(|point| !point.is_spare(plan) && !point.is_waived(plan));
        let has_value = |&bit: &usize| !program.bits[bit].is_fed() || inputs.contains_key(&bit);
        let bearing = bearing(program, &powered(program, &outputs));
        let loose_bits = bearing.into_iter().filter(|bit| !has_value(bit)).collect();
        Self { inputs, outputs, loose_bits, loose_points }
    }

    /// The same, with the outputs as they reach the field.
    pub(super) fn powered(self, program: &Program) -> Self {
        Self { outputs: powered(program, &self.outputs), ..self }
    }

    /// Whether no output is taken from another bit than that of the relay which we have there.
    pub(super) fn keeps_our_terminals(&self, ours: &Logic, program: &Program) -> bool {
        self.outputs.iter().all(|(point, circuit)| {
            let contact = terminal(ours, *point).and_then(|(relay, back)| {
                Some(Expression::Contact(program.find(&ours.relay_name(relay))?, !back))
            });
            contact.is_none_or(|contact| contact == *circuit)
        })
    }
}

/// The bits that the outputs depend on, in order.
fn bearing(program: &Program, outputs: &[(Point, Expression)]) -> Vec<usize> {
    let (mut bears, mut next) = (vec![false; program.bits.len()], Vec::new());
    outputs.iter().for_each(|output| output.1.each_bit(&mut |bit| next.push(bit)));
    while let Some(bit) = next.pop() {
        if let (false, Some(equation)) =
            (std::mem::replace(&mut bears[bit], true), program.bits[bit].equation)
        {
            program.equations[equation].expression.each_bit(&mut |bit| next.push(bit));
        }
    }
    (0..bears.len()).filter(|&bit| bears[bit]).collect()
}

/// A unit's vital outputs are dead unless `CPS.ENABLE` is up and `KILL` is down.
fn powered(program: &Program, outputs: &[(Point, Expression)]) -> Vec<(Point, Expression)> {
    let contact = |(name, front)| {
        let bit = program.find(name).filter(|&bit| program.bits[bit].equation.is_some())?;
        (!program.is_always(bit, front)).then_some(Expression::Contact(bit, front))
    };
    let supply: Vec<_> =
        [("CPS.ENABLE", true), ("KILL", false)].into_iter().filter_map(contact).collect();
    let mut outputs = outputs.to_vec();
    for (point, expression) in &mut outputs {
        if point.flow() == Flow::Output && !supply.is_empty() {
            *expression = expression.substituted(&mut |bit| {
                let front = Expression::Contact(bit, true);
                match program.bits[bit].equation {
                    Some(_) => Expression::All([&[front], &supply[..]].concat()),
                    None => front,
                }
            });
        }
    }
    outputs
}
