//! Fits a railroad's program to a plan, so that it can stand where our circuits would.

use vital_plans::logic::Logic;
use vital_plans::program::{Declared, Origin, Program};
use vital_plans::{Plan, Problem, Problems};

use super::feed::levers;
use super::mapping::Mapping;
use super::names::Names;
use super::review::{self, listed};
use super::terminals::usual_name;
use super::translation::Translation;
use crate::plant::io::{Control, Flow, Point};

/// `ours` are the built-in circuits of the plan. Returns warnings too.
pub fn compile(
    ours: &Logic,
    program: &Program,
    names: &Names,
) -> Result<(Logic, Problems), Problems> {
    let (plan, mapping) = (&**ours.plan(), Mapping::of(ours, program, names));
    Problems::check(&program.source, errors(plan, program, &mapping))?;
    let unread = loose(plan, &mapping, &[Flow::Input], "the program does not read these inputs");
    let office = [Flow::Control, Flow::Indication];
    let lacking = loose(
        plan,
        &mapping,
        &office,
        "a test that needs one of these controls will be incomplete, and a missing indication is noted",
    );
    let warnings = unread.into_iter().chain(lacking).chain(overridden(program, names)).collect();

    let levers = levers(plan, &mapping.inputs);
    let doubts = review::doubts(plan, program, names, &mapping);
    let remarks = review::remarks(plan, program, names, &levers);
    let relays_of = |lever: &Vec<Control>| {
        let relays = lever.iter().filter_map(|&control| usual_name(plan, Point::Control(control)));
        relays.map(|(name, _)| name).collect()
    };

    let mapping = mapping.powered(program);
    let is_ours =
        names.is_empty() && program.one_pass && mapping.keeps_our_terminals(ours, program);
    let mut circuits = Translation::new(ours, program, is_ours);
    circuits.translate(&mapping);
    let origin = Origin {
        source: program.source.clone(),
        owners: std::mem::take(&mut circuits.owners),
        terminals: std::mem::take(&mut circuits.terminals),
        joined: levers.iter().map(relays_of).collect(),
        doubts,
        remarks,
    };
    let bits = std::mem::take(&mut circuits.bits);
    let logic = ours.replaced(&circuits, bits, !program.one_pass);
    let logic =
        logic.map_err(|error| Problems::one(&program.source, Problem::new(error.to_string())))?;
    Ok((logic.with_origin(origin), Problems::warnings(&program.source, warnings)))
}

fn errors(plan: &Plan, program: &Program, mapping: &Mapping) -> Vec<Problem> {
    let mend = "map it in a names file: `vital names PLAN --logic FILE` drafts one";
    let undriven =
        loose(plan, mapping, &[Flow::Output], "no bit of the program drives these outputs");
    let unmapped = mapping.loose_bits.iter().map(|&bit| &program.bits[bit]).map(|bit| {
        Problem::new(format!("nothing gives {} its value", bit.name))
            .at(&bit.span, "here")
            .mend(Point::practice_for(&bit.name, plan).unwrap_or(mend.into()))
    });
    undriven.map(|problem| problem.mend(mend)).into_iter().chain(unmapped).collect()
}

/// Names the points that the program lacks, and each practice under which it need not have them.
fn loose(plan: &Plan, mapping: &Mapping, flows: &[Flow], what: &str) -> Option<Problem> {
    let is_meant = |point: &&Point| flows.contains(&point.flow()) && **point != Point::Fresh;
    let points: Vec<_> = mapping.loose_points.iter().filter(is_meant).collect();
    let names: Vec<_> = points.iter().map(|point| point.name(plan)).collect();
    let problem =
        (!names.is_empty()).then(|| Problem::new(format!("{what}: {}", listed(&names))))?;
    let waivers = points.iter().filter_map(|point| point.waiver(plan));
    let mut lines: Vec<_> = waivers.map(|(line, _)| format!("`{line}`")).collect();
    lines.sort_unstable();
    lines.dedup();
    Some(match lines.join(" and ") {
        lines if lines.is_empty() => problem,
        lines => problem.mend(format!("if the design has none, declare {lines} under [practice]")),
    })
}

/// Settings that are not tested as the program has them.
fn overridden(program: &Program, names: &Names) -> impl Iterator<Item = Problem> {
    program.bits.iter().enumerate().filter_map(|(number, bit)| {
        let Declared::Setting(is_up) = bit.declared else { return None };
        names.inputs.get(&number).filter(|feed| !feed.is_always(is_up))?;
        let what =
            format!("{} is {} here, and the names file overrides it", bit.name, u8::from(is_up));
        Some(
            Problem::new(what)
                .at(&bit.span, "here")
                .mend("remove the entry, unless the unit is set that way on site"),
        )
    })
}
