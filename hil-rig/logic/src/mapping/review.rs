//! What the judge cannot see of a program, and what its names file does on its behalf.
//!
//! An output that the judge cannot see could be doing anything, so it is a doubt.

use std::collections::BTreeSet;

use interlocking_core::Desk;
use vital_plans::practice::{Choice, SwitchControl};
use vital_plans::{Doubt, Hazard, Plan, Problem};
use vital_plant::io::{Control, Flow, Point};

use super::feed::Feed;
use super::listed::listed;
use super::names::Names;
use super::site::Site;
use super::stations::{Connection, End, connections};
use crate::microlok::{Declared, Expression, Program};

/// The doubts that can be seen from the program and its names file.
pub(super) fn doubts(plan: &Plan, program: &Program, names: &Names, site: &Site<'_>) -> Vec<Doubt> {
    let mut doubts = site.doubts.clone();
    let mut doubt = |hazard, bits: Vec<usize>, what: &str, mend: &str| {
        for written in bits.into_iter().map(|bit| program.written(bit)) {
            let problem = Problem::new(format!("{what}: {}", written.cite(&program.source)));
            doubts.push(Doubt::new(hazard, &written.name, problem.mend(mend)));
        }
    };
    doubt(
        Hazard::Output,
        site.unseen.clone(),
        "the program drives a vital output that the judge cannot see",
        "in the names file, map it to an output of its own, or list it under `ignored`",
    );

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
        let mend = format!("it is tested as such only with `{level}` under [practice]");
        doubt(
            Hazard::SwitchControl,
            fed(&is_held),
            "the names file holds a switch control as a level",
            &mend,
        );
    } else {
        // A pulse is gone when the lock comes off, so the test for a stored call would show nothing.
        let held = names.inputs.values().filter(|feed| is_held(feed)).flat_map(Feed::points);
        let held = Vec::from_iter(held.filter_map(Point::element));
        let is_loose =
            |point: Point| is_throw(point) && !point.element().is_some_and(|it| held.contains(&it));
        let is_pulse =
            |feed: &Feed| matches!(feed, Feed::Contacts(..)) && feed.points().any(is_loose);
        let what =
            format!("the plan has `{level}`, but the names file gives a switch control as a pulse");
        doubt(Hazard::SwitchControl, fed(&is_pulse), &what, "map it with `set` and `reset`");
    }
    doubts
}

/// What the reader of a result should know of the controls that are one lever.
pub(super) fn shared_bits(plan: &Plan, levers: &[Vec<Control>]) -> Vec<String> {
    let remark = |lever: &Vec<Control>| {
        let names = Vec::from_iter(lever.iter().map(|&control| Point::Control(control).name(plan)));
        format!("these controls share a bit, and are sent together: {}", names.join(", "))
    };
    levers.iter().map(remark).collect()
}

/// The bits that go to an office or a local panel, and that no rule or test looks at.
pub(super) fn unjudged_indications(
    program: &Program,
    names: &Names,
    site: &Site<'_>,
) -> Vec<usize> {
    let (connections, _) = connections(program, &names.connections, &names.unjoined);
    let judged = BTreeSet::from_iter(site.outputs.iter().flat_map(|(_, output)| output.bits()));
    // One equation often sends the same indication by several links.
    let equations =
        BTreeSet::from_iter(judged.iter().filter_map(|&it| site.program.bits[it].equation));
    let outward = End::all(program).into_iter().filter(|&end| !Connection::has(&connections, end));
    let mut bits = Vec::from_iter(outward.flat_map(|end| end.of(program).outputs()).flatten());
    bits.retain(|&bit| {
        let it = &program.bits[bit];
        it.declared == Declared::NonVitalOutput
            && !judged.contains(&bit)
            && it.equation.is_some_and(|equation| !equations.contains(&equation))
    });
    bits
}

/// What the program or its names file leaves out, so that no result shows anything of it.
pub(super) fn not_covered(
    plan: &Plan,
    program: &Program,
    names: &Names,
    site: &Site<'_>,
    levers: &[Vec<Control>],
) -> Vec<String> {
    let mut gaps = Vec::new();
    let mut add = |what: &str, items: Vec<String>| {
        if !items.is_empty() {
            gaps.push(format!("{what}: {}", items.join(", ")));
        }
    };
    let ignored = BTreeSet::from_iter(names.ignored.iter().copied());
    let cited = ignored.iter().map(|&bit| program.written(bit).cite(&program.source));
    add("the outputs that the names file has as `ignored`", cited.collect());
    let unmapped = site.loose_points.iter().filter(|point| point.flow() == Flow::Indication);
    let unmapped = Vec::from_iter(unmapped.map(|point| point.name(plan)));
    add(
        "the indications that are not mapped",
        Vec::from_iter((!unmapped.is_empty()).then(|| listed(&unmapped))),
    );
    let unjudged = unjudged_indications(program, names, site).into_iter();
    add(
        "the bits that are sent out of the site, and are no point of the plan",
        unjudged.map(|bit| program.bits[bit].name.clone()).collect(),
    );
    let is_read = |point| site.inputs.values().flat_map(Feed::points).any(|read| read == point);
    let keys = plan.places.iter_enumerated().filter(|&(id, _)| {
        is_read(Point::Key(id, Desk::Office)) != is_read(Point::Key(id, Desk::Local))
    });
    add(
        "lock-out, as only one contact of the key is read",
        keys.map(|(_, name)| name.clone()).collect(),
    );
    let bears = site.bearing();
    let timers = program.bits.iter().enumerate().filter(|&(number, bit)| {
        bit.is_adjustable && bears[number] && !names.timers.contains_key(&number)
    });
    let timers = Vec::from_iter(timers.map(|(_, bit)| bit.name.clone()));
    add(
        "other times than the program's, in its ADJUSTABLE timers",
        Vec::from_iter((!timers.is_empty()).then(|| listed(&timers))),
    );

    let is_logic = |feed: &Feed| {
        let is_in = |lever: &Vec<Control>, point| matches!(point, Point::Control(control) if lever.contains(&control));
        (matches!(feed, Feed::Contacts(_, points) if points.len() > 1)
            || matches!(feed, Feed::Looped(..)))
            && !levers
                .iter()
                .any(|lever| feed.is_pulse() && feed.points().all(|point| is_in(lever, point)))
    };
    let entries = |is_meant: &dyn Fn(&Feed) -> bool| {
        let entries = names.inputs.iter().filter(|(_, feed)| is_meant(feed));
        let entries = entries.map(|(&bit, feed)| {
            format!("{} = {}", program.bits[bit].name, feed.text(plan, program))
        });
        Vec::from_iter(BTreeSet::from_iter(entries))
    };
    add(
        "the other state of the inputs that the names file fixes",
        entries(&|feed| feed.value().is_some()),
    );
    add("the wiring of the inputs that are made outside the program", entries(&is_logic));
    let compound = names.outputs.iter().filter(|(point, output)| {
        point.flow() == Flow::Output && !matches!(output, Expression::Contact(_, true))
    });
    let compound = compound.map(|(point, output)| {
        format!("{} = {}", point.name(plan), output.text(&|bit| program.bits[bit].name.clone()))
    });
    add(
        "the wiring of the outputs that are made outside the program",
        Vec::from_iter(BTreeSet::from_iter(compound)),
    );
    [gaps, site.not_covered.clone()].concat()
}
