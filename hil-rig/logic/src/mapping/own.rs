//! Fits a railroad's program to a plan, so that it can stand where our circuits would.

use std::sync::Arc;

use vital_plans::{Plan, Problem, Problems};
use vital_plant::io::{Control, Flow, Point};

use super::crosses::{self, crosses};
use super::feed::levers;
use super::fitting::Fitting;
use super::listed::listed;
use super::names::Names;
use super::review;
use super::site::Site;
use super::translation::Translation;
use crate::Logic;
use crate::circuits::terminals::{terminal, usual_name};
use crate::microlok::{Expression, Origin, Program};

/// `ours` are the built-in circuits of the plan. Returns warnings too.
pub fn compile(
    ours: &Logic,
    program: &Program,
    names: &Names,
) -> Result<(Logic, Problems), Problems> {
    let (plan, site) = (&**ours.plan(), Site::of(ours, program, names));
    Problems::check(&program.source, errors(plan, &site))?;
    let unread = loose(plan, &site, &[Flow::Input], "the program does not read these inputs");
    let office = [Flow::Control, Flow::Indication];
    let lacking = loose(
        plan,
        &site,
        &office,
        "a test that needs one of these controls will be incomplete, and a missing indication is noted",
    );
    let warnings = unread.into_iter().chain(lacking).chain(overridden(program, names));
    let warnings = warnings.chain(unread_releasing(plan, &site)).chain(site.warnings.clone());
    let warnings = Problems::warnings(&program.source, warnings.collect());

    let (logic, mut origin) = draw(ours, program, names, &site)?;
    let unassuming = Site::unassuming(ours, program, names);
    if !unassuming.assumptions.is_empty() {
        Problems::check(&program.source, unassuming.errors.clone())?;
        let (other, its_origin) = draw(ours, program, names, &unassuming)?;
        origin.unassuming = Some(Arc::new(other.with_origin(its_origin)));
        origin.assumptions = unassuming.assumptions;
    }
    Ok((logic.with_origin(origin), warnings))
}

fn draw(
    ours: &Logic,
    program: &Program,
    names: &Names,
    site: &Site<'_>,
) -> Result<(Logic, Origin), Problems> {
    let plan = &**ours.plan();
    let levers = levers(plan, &site.inputs);
    let relays_of = |lever: &Vec<Control>| {
        let relays = lever.iter().filter_map(|&control| usual_name(plan, Point::Control(control)));
        relays.map(|(name, _)| name).collect()
    };

    let is_ours = names.is_empty() && program.one_pass && keeps_our_terminals(ours, site);
    let mut circuits = Translation::new(ours, site, is_ours);
    circuits.translate();
    let bits = std::mem::take(&mut circuits.bits);
    let logic = ours.replaced(&circuits, bits, !program.one_pass);
    let logic =
        logic.map_err(|error| Problems::one(&program.source, Problem::new(error.to_string())))?;
    let crosses = crosses(plan, &site.inputs);
    let mut not_covered = review::not_covered(plan, program, names, site, &levers);
    not_covered.extend(crosses::not_covered(plan, &crosses));
    let origin = Origin {
        program: site.program.clone(),
        contacts: (0..site.program.bits.len())
            .map(|bit| circuits.contact_in(&logic, bit))
            .collect(),
        coils: circuits.equations,
        links: site.links.clone(),
        lag: site.lag,
        vital_lag: site.vital_lag,
        pulses: circuits.pulses,
        twins: None,
        owners: circuits.owners,
        terminals: circuits.terminals,
        joined: levers.iter().map(relays_of).collect(),
        shared: shared(site),
        doubts: review::doubts(plan, program, names, site),
        assumptions: Vec::new(),
        unassuming: None,
        crosses,
        fitting: Fitting::of(ours, program, names),
        not_covered,
        remarks: [review::shared_bits(plan, &levers), site.remarks.clone()].concat(),
    };
    Ok((logic, origin))
}

fn shared(site: &Site<'_>) -> Vec<[Point; 2]> {
    let spares =
        Vec::from_iter(site.outputs.iter().filter(|(point, _)| point.is_spare_indication()));
    let mut pairs = Vec::new();
    for (one, circuit) in &spares {
        let alike =
            spares.iter().filter(|(other, same)| one.may_share_with(*other) && circuit == same);
        pairs.extend(alike.map(|&&(other, _)| [*one, other]));
    }
    pairs
}

/// A program that lacks this input may be for a plan that has not stated its releasing circuit.
fn unread_releasing(plan: &Plan, site: &Site<'_>) -> Vec<Problem> {
    let mut warnings = Vec::new();
    for &point in &site.loose_points {
        let Point::Releasing(lever) = point else { continue };
        let (lock, input) = (&plan.levers[lever].name, point.name(plan));
        warnings.push(
            Problem::new(format!("the releasing circuit of lock {lock} is normally open, and the program does not read {input}"))
                .mend(r#"map that input; or, if the circuit is a plain track relay, give the lock releasing_circuit = "normally-closed""#),
        );
    }
    warnings
}

/// Whether no output is taken from another bit than that of the relay which we have there.
fn keeps_our_terminals(ours: &Logic, site: &Site<'_>) -> bool {
    site.outputs.iter().all(|(point, circuit)| {
        let contact = terminal(ours, *point).and_then(|(relay, back)| {
            Some(Expression::Contact(site.program.find(&ours.relay_name(relay))?, !back))
        });
        contact.is_none_or(|contact| contact == *circuit)
    })
}

fn errors(plan: &Plan, site: &Site<'_>) -> Vec<Problem> {
    let program = &site.program;
    let mend = "map it in a names file: `vital names PLAN --logic FILE` drafts one";
    let undriven = loose(plan, site, &[Flow::Output], "no bit of the program drives these outputs");
    let unmapped = site.loose_bits.iter().map(|&bit| &program.bits[bit]).map(|bit| {
        Problem::new(format!("nothing gives {} its value", bit.name))
            .at(&bit.span, "here")
            .mend(Point::practice_for(&bit.name, plan).unwrap_or(mend.into()))
    });
    let is_late = program.one_pass && program.bits.iter().any(|bit| bit.is_late);
    let late = is_late.then(|| {
        Problem::new("a program that runs in one pass cannot have a block, a reset, a link's status or an output fed back")
            .mend("remove `//vital: ONE_PASS`")
    });
    let undriven = undriven.map(|problem| problem.mend(mend)).into_iter();
    undriven.chain(unmapped).chain(late).chain(site.errors.clone()).collect()
}

/// Names the points that the program lacks, and each practice under which it need not have them.
fn loose(plan: &Plan, site: &Site<'_>, flows: &[Flow], what: &str) -> Option<Problem> {
    let is_meant = |point: &&Point| flows.contains(&point.flow()) && **point != Point::Fresh;
    let points: Vec<_> = site.loose_points.iter().filter(is_meant).collect();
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
        let is_up = bit.setting()?;
        names.inputs.get(&number).filter(|feed| feed.value() != Some(is_up))?;
        let what =
            format!("{} is {} here, and the names file overrides it", bit.name, u8::from(is_up));
        Some(
            Problem::new(what)
                .at(&bit.span, "here")
                .mend("remove the entry, unless the unit is set that way on site"),
        )
    })
}
