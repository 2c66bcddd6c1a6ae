//! What the judge cannot see of a program, and what its names file does on its behalf.
//!
//! An output that the judge cannot see could be doing anything, so it leaves a run with no verdict.

use std::collections::{BTreeSet, HashMap};

use vital_plans::Plan;
use vital_plans::practice::{Choice, SwitchControl};
use vital_plans::program::{Expression, Program};

use super::feed::Feed;
use super::names::Names;
use super::site::Site;
use crate::plant::io::{Control, Flow, Point};

const MOST_NAMED: usize = 12;
/// Every state of the bits that share an output with a bit is tried, if they are no more than this.
const MOST_SHARING: usize = 12;

pub(super) fn listed(names: &[String]) -> String {
    match names.split_at_checked(MOST_NAMED) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// Why no run of the program can count as a pass.
pub(super) fn doubts(
    plan: &Plan,
    program: &Program,
    names: &Names,
    site: &Site<'_>,
) -> Vec<String> {
    let mut doubts = site.doubts.clone();
    let mut doubt = |bits: Vec<usize>, words: &dyn Fn(String) -> String| {
        let cited = bits.iter().map(|&bit| program.written(bit).cite(&program.source));
        doubts.extend((!bits.is_empty()).then(|| words(listed(&Vec::from_iter(cited)))));
    };
    doubt(site.unseen.clone(), &|bits| {
        format!(
            "the program drives vital outputs that the judge cannot see: {bits}. In the names file, map each to an output of its own, or list it under `ignored`"
        )
    });

    let level = SwitchControl::Level.declaration();
    let is_throw = |point: Point| match point {
        Point::Control(control) => matches!(control, Control::Throw(..)),
        _ => false,
    };
    let fed = |is_meant: &dyn Fn(&Feed) -> bool| {
        let bits = names.inputs.iter().filter(|(_, feed)| is_meant(feed)).map(|(&bit, _)| bit);
        Vec::from_iter(BTreeSet::from_iter(bits))
    };
    let is_held =
        |feed: &Feed| matches!(feed, Feed::Held { set, .. } if set.iter().copied().any(is_throw));
    if plan.practice.switch_control == SwitchControl::Pulse {
        doubt(fed(&is_held), &|bits| {
            format!(
                "the names file holds switch controls as levels: {bits}. They are tested as such only with `{level}` under [practice]"
            )
        });
    } else {
        // A pulse is gone when the lock comes off, so the test for a stored call would show nothing.
        let held = names.inputs.values().filter(|feed| is_held(feed)).flat_map(Feed::points);
        let held = Vec::from_iter(held.filter_map(Point::element));
        let is_loose =
            |point: Point| is_throw(point) && !point.element().is_some_and(|it| held.contains(&it));
        let is_pulse =
            |feed: &Feed| matches!(feed, Feed::Contacts(..)) && feed.points().any(is_loose);
        doubt(fed(&is_pulse), &|bits| {
            format!(
                "the plan has `{level}`, but the names file gives the switch controls as pulses: {bits}. Map each with `set` and `reset`"
            )
        });
    }
    doubts
}

/// What a reader of the result should know that the names file does.
pub(super) fn remarks(
    plan: &Plan,
    program: &Program,
    names: &Names,
    levers: &[Vec<Control>],
) -> Vec<String> {
    let mut remarks = Vec::new();
    let ignored = BTreeSet::from_iter(names.ignored.iter().copied());
    if !ignored.is_empty() {
        let cited = ignored.iter().map(|&bit| program.written(bit).cite(&program.source));
        let bits = Vec::from_iter(cited).join(", ");
        remarks.push(format!(
            "the names file has these outputs as `ignored`, so they are not judged: {bits}"
        ));
    }
    for lever in levers {
        let names = lever.iter().map(|&control| Point::Control(control).name(plan));
        let names = Vec::from_iter(names).join(", ");
        remarks.push(format!("these controls share a bit, and are sent together: {names}"));
    }
    let is_logic = |feed: &Feed| {
        let is_in = |lever: &Vec<Control>, point| matches!(point, Point::Control(control) if lever.contains(&control));
        (matches!(feed, Feed::Contacts(_, points) if points.len() > 1)
            || matches!(feed, Feed::Looped(..)))
            && !levers
                .iter()
                .any(|lever| feed.is_pulse() && feed.points().all(|point| is_in(lever, point)))
    };
    let made = names.inputs.iter().filter(|(_, feed)| is_logic(feed));
    let made = made
        .map(|(&bit, feed)| format!("{} = {}", program.bits[bit].name, feed.text(plan, program)));
    let made = Vec::from_iter(BTreeSet::from_iter(made));
    if !made.is_empty() {
        remarks.push(format!(
            "these inputs are made outside the program, and are taken to be wired so: {}",
            made.join(", ")
        ));
    }
    let fixed = names.inputs.iter().filter(|(_, feed)| feed.value().is_some());
    let fixed = fixed
        .map(|(&bit, feed)| format!("{} = {}", program.bits[bit].name, feed.text(plan, program)));
    let fixed = Vec::from_iter(BTreeSet::from_iter(fixed));
    if !fixed.is_empty() {
        remarks.push(format!(
            "the names file fixes these inputs, so nothing is shown of their other state: {}",
            fixed.join(", ")
        ));
    }
    let compound = names.outputs.iter().filter(|(point, output)| {
        point.flow() == Flow::Output && !matches!(output, Expression::Contact(_, true))
    });
    let compound = compound.map(|(point, output)| {
        format!("{} = {}", point.name(plan), output.text(&|bit| program.bits[bit].name.clone()))
    });
    let compound = Vec::from_iter(BTreeSet::from_iter(compound));
    if !compound.is_empty() {
        remarks.push(format!(
            "these outputs are made outside the program, and are taken to be wired so: {}",
            compound.join(", ")
        ));
    }
    remarks
}

/// The vital outputs that the program drives, and that are neither seen nor ignored.
///
/// A bit is seen if moving it always moves something in the field. Bits that are seen already may
/// be set to suit, as a distant relay shows only while its home relay is up.
pub(super) fn unseen(
    program: &Program,
    names: &Names,
    outputs: &[(Point, Expression)],
) -> Vec<usize> {
    let mut outputs_of = HashMap::<usize, Vec<&Expression>>::new();
    for (_, output) in outputs.iter().filter(|(point, _)| point.flow() == Flow::Output) {
        output.each_bit(&mut |bit| outputs_of.entry(bit).or_default().push(output));
    }
    let mut seen = BTreeSet::new();
    loop {
        let is_new = |(bit, outputs): &(&usize, &Vec<&Expression>)| {
            !seen.contains(*bit) && always_shows(**bit, outputs, &seen)
        };
        let found: Vec<_> = outputs_of.iter().filter(is_new).map(|(&bit, _)| bit).collect();
        if found.is_empty() {
            break;
        }
        seen.extend(found);
    }
    let driven = (0..program.bits.len()).filter(|&bit| program.drives_vitally(bit));
    driven.filter(|bit| !seen.contains(bit) && !names.ignored.contains(bit)).collect()
}

fn always_shows(bit: usize, outputs: &[&Expression], seen: &BTreeSet<usize>) -> bool {
    if outputs.iter().any(|output| matches!(output, Expression::Contact(..))) {
        return true;
    }
    let mut others = BTreeSet::new();
    outputs.iter().for_each(|output| output.each_bit(&mut |other| _ = others.insert(other)));
    others.remove(&bit);
    if others.len() > MOST_SHARING {
        return false;
    }
    let (known, unknown): (Vec<_>, Vec<_>) =
        others.into_iter().partition(|other| seen.contains(other));
    let others = [&unknown[..], &known].concat();
    // Each binary digit of `state` is one of the others.
    let shows = |state: usize| {
        let is_up =
            |other| others.iter().position(|&it| it == other).map(|at| state >> at & 1 == 1);
        let with =
            |output: &Expression, level| output.is_closed(&|other| is_up(other).unwrap_or(level));
        outputs.iter().any(|output| with(output, true) != with(output, false))
    };
    (0..1 << known.len())
        .any(|setting| (0..1 << unknown.len()).all(|rest| shows(setting << unknown.len() | rest)))
}
