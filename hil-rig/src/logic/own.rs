//! Fits a railroad's program to a plan, so that it can stand where our circuits would.

use std::collections::HashMap;

use vital_plans::logic::Logic;
use vital_plans::program::{Declared, Expression, Program};
use vital_plans::{Problem, Problems};

use super::names::{Feed, Names};
use super::terminals::{terminal, usual_name};
use super::translation::Translation;
use crate::points::{Flow, Point};

const MOST_NAMED: usize = 12;

/// How a program meets a plan: by its names file, and else by having our names.
pub(super) struct Mapping {
    pub(super) inputs: HashMap<usize, Feed>,
    pub(super) outputs: Vec<(Point, Expression)>,
    /// Bits that bear on an output, and have no value.
    pub(super) loose_bits: Vec<usize>,
    /// Points that the program neither reads nor sets.
    pub(super) loose_points: Vec<Point>,
}

impl Mapping {
    pub(super) fn of(ours: &Logic, program: &Program, names: &Names) -> Self {
        let plan = &**ours.plan();
        let (mut inputs, mut outputs, mut loose_points) =
            (names.inputs.clone(), Vec::new(), Vec::new());
        let points = Point::all(plan);
        for &point in &points {
            let Some((usual, back)) = usual_name(plan, point) else { continue };
            let named = |name: String, front| program.find(&name).map(|bit| (bit, front));
            let bit = named(point.name(plan), true).or_else(|| named(ours.spell(usual), !back));
            if matches!(point.flow(), Flow::Input | Flow::Control) {
                let read = bit.filter(|it| program.bits[it.0].is_fed());
                read.into_iter()
                    .for_each(|(bit, _)| _ = inputs.entry(bit).or_insert(Feed::Point(point, true)));
                continue;
            }
            match names
                .outputs
                .get(&point)
                .cloned()
                .or(bit.map(|(bit, front)| Expression::Contact(bit, front)))
            {
                Some(expression) => outputs.push((point, expression)),
                None => loose_points.push(point),
            }
        }
        let is_read = |point: &Point| {
            inputs.values().any(|feed| match feed {
                Feed::Constant(_) => false,
                Feed::Point(read, _) => read == point,
                Feed::Held { set, reset } => set == point || reset.contains(point),
            })
        };
        let told = points.into_iter().filter(|it| matches!(it.flow(), Flow::Input | Flow::Control));
        loose_points.extend(told.filter(|point| !is_read(point)));
        let has_value = |&bit: &usize| !program.bits[bit].is_fed() || inputs.contains_key(&bit);
        let loose_bits =
            bearing(program, &outputs).into_iter().filter(|bit| !has_value(bit)).collect();
        Self { inputs, outputs, loose_bits, loose_points }
    }

    /// Whether no output is taken from another bit than that of the relay which we have there.
    fn keeps_our_terminals(&self, ours: &Logic, program: &Program) -> bool {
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

/// Settings that are not tested as the program has them.
fn overridden(program: &Program, names: &Names) -> impl Iterator<Item = Problem> {
    program.bits.iter().enumerate().filter_map(|(number, bit)| {
        let Declared::Setting(is_up) = bit.declared else { return None };
        names.inputs.get(&number).filter(|it| !matches!(it, Feed::Constant(it) if *it == is_up))?;
        let what =
            format!("{} is {} here, and the names file overrides it", bit.name, u8::from(is_up));
        Some(
            Problem::new(what)
                .at(&bit.span, "here")
                .mend("remove the entry, unless the unit is set that way on site"),
        )
    })
}

/// `ours` are the built-in circuits of the plan. Returns warnings too.
pub fn compile(
    ours: &Logic,
    program: &Program,
    names: &Names,
) -> Result<(Logic, Problems), Problems> {
    let (plan, mapping) = (&**ours.plan(), Mapping::of(ours, program, names));
    let loose = |flows: &[Flow], what: &str| {
        let points = mapping
            .loose_points
            .iter()
            .filter(|it| flows.contains(&it.flow()) && **it != Point::Fresh);
        let names: Vec<_> = points.map(|point| point.name(plan)).collect();
        let more = if names.len() > MOST_NAMED {
            format!(" and {} more", names.len() - MOST_NAMED)
        } else {
            String::new()
        };
        (!names.is_empty()).then(|| {
            Problem::new(format!(
                "{what}: {}{more}",
                names[..names.len().min(MOST_NAMED)].join(", ")
            ))
        })
    };
    let unmapped = mapping.loose_bits.iter().map(|&bit| &program.bits[bit]);
    let unmapped = unmapped.map(|bit| {
        Problem::new(format!("nothing gives {} its value", bit.name)).at(&bit.span, "here")
    });
    let errors = loose(&[Flow::Output], "no bit of the program drives these outputs")
        .into_iter()
        .chain(unmapped);
    let mend = "map it in a names file: `vital names PLAN --logic FILE` drafts one";
    Problems::check(&program.source, errors.map(|problem| problem.mend(mend)).collect())?;
    let warnings = [
        loose(&[Flow::Input], "the program does not read these inputs"),
        loose(
            &[Flow::Control, Flow::Indication],
            "tests that need these points will be incomplete",
        ),
    ];
    let warnings = warnings.into_iter().flatten().chain(overridden(program, names));

    let is_ours =
        names.is_empty() && program.one_pass && mapping.keeps_our_terminals(ours, program);
    let mut circuits = Translation::new(ours, program, is_ours);
    circuits.translate(&mapping);
    let bits = std::mem::take(&mut circuits.bits);
    let logic = ours.replaced(&circuits, bits, !program.one_pass);
    let logic =
        logic.map_err(|error| Problems::one(&program.source, Problem::new(error.to_string())))?;
    Ok((logic, Problems::warnings(&program.source, warnings.collect())))
}
