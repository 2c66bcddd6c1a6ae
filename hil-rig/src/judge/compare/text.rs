//! What differs in the text of two programs, and whether that can matter.

use std::collections::{BTreeMap, BTreeSet};

use serde::Serialize;
use vital_plans::logic::Logic;
use vital_plans::program::{Bit, Declared, Expression, Program};

use crate::plant::io::{Flow, Point};
use crate::program::{outputs_of, terminal};

/// Every state of the contacts of two equations is tried, if they are no more than this.
const MOST_CONTACTS: usize = 16;

#[derive(Serialize)]
pub struct Difference {
    /// `equation`, `timer`, `setting`, `keep`, `list`, `link` or `block`.
    pub kind: &'static str,
    /// The bit, or whatever else it is about.
    pub name: String,
    pub old: Option<Version>,
    pub new: Option<Version>,
}

#[derive(Clone, Serialize)]
pub struct Version {
    pub file: String,
    pub line: usize,
    pub text: String,
}

type Items = BTreeMap<(&'static str, usize, String), (String, Version)>;

/// All that a program says, by its kind, its unit and its name in upper case.
fn items(program: &Program) -> Items {
    let mut items = Items::new();
    let mut add = |kind, unit, name: &str, offset, text: String| {
        let (file, line) =
            (program.source.file_at(offset).0.into(), program.source.line_of(offset));
        items.insert(
            (kind, unit, name.to_ascii_uppercase()),
            (name.into(), Version { file, line, text }),
        );
    };
    let name = |bit: usize| program.bits[bit].plain_name.clone();
    for bit in &program.bits {
        let (own, at) = (&*bit.plain_name, bit.span.start);
        if let Some(it) = bit.equation.map(|equation| &program.equations[equation]) {
            add(
                "equation",
                bit.unit,
                own,
                it.span.start,
                format!("{} TO {own};", it.expression.text(&name)),
            );
        }
        if let Some((set, clear)) = bit.timer {
            add("timer", bit.unit, own, bit.timer_at, format!("SET = {set}, CLEAR = {clear}"));
        }
        bit.setting()
            .into_iter()
            .for_each(|is_up| add("setting", bit.unit, own, at, u8::from(is_up).to_string()));
        if bit.kept || bit.is_late {
            add(
                "keep",
                bit.unit,
                own,
                at,
                if bit.kept { "kept through a restart" } else { "a scan late" }.into(),
            );
        }
    }
    for numeric in &program.numerics {
        let value = numeric.value.map_or("set on site".into(), |value| value.to_string());
        add("setting", numeric.unit, &numeric.name, numeric.span.start, value);
    }
    for block in &program.blocks {
        let Some(first) = block.statements.first() else { continue };
        let (triggers, texts) = (
            block.triggers.iter().copied().map(name),
            block.statements.iter().filter_map(|it| it.text.clone()),
        );
        let text = format!(
            "on {}: {}",
            Vec::from_iter(triggers).join(", "),
            Vec::from_iter(texts).join(" ")
        );
        add(
            "block",
            block.unit,
            &format!("{} ({})", block.name, name(block.triggers[0])),
            first.span.start,
            text,
        );
    }
    for (number, unit) in program.units.iter().enumerate() {
        let boards = unit.boards.iter().map(|it| (it.name.clone(), &it.lists));
        for (part, lists) in boards.chain(unit.stations.iter().map(|it| (it.name(), &it.lists))) {
            for heading in BTreeSet::from_iter(lists.iter().map(|list| list.heading)) {
                let bits = Vec::from_iter(
                    lists.iter().filter(|it| it.heading == heading).flat_map(|it| it.bits.clone()),
                );
                let at = bits
                    .iter()
                    .flatten()
                    .next()
                    .map_or(unit.span.start, |&bit| program.bits[bit].span.start);
                let names = bits.into_iter().map(|bit| bit.map_or("SPARE".into(), name));
                add(
                    "list",
                    number,
                    format!("{part} {heading}").trim(),
                    at,
                    Vec::from_iter(names).join(", "),
                );
            }
        }
        for station in &unit.stations {
            let stale =
                station.stale_time.map(|time| format!(", stale after {time}")).unwrap_or_default();
            let peer =
                station.peer_address.as_ref().map(|it| format!(", to {it}")).unwrap_or_default();
            add(
                "link",
                number,
                &station.name(),
                station.span.start,
                format!("{}{peer}{stale}", station.protocol),
            );
        }
    }
    items
}

/// In the order of the new program's text. Units are matched in the order given.
pub fn differences(old: &Program, new: &Program) -> Vec<Difference> {
    let (old, new) = (items(old), items(new));
    let mut differences = Vec::from_iter(
        BTreeSet::from_iter(old.keys().chain(new.keys())).into_iter().filter_map(|key| {
            let name = new.get(key).or(old.get(key))?.0.clone();
            let [old, new] =
                [&old, &new].map(|items| items.get(key).map(|(_, version)| version.clone()));
            let [was, is] =
                [&old, &new].map(|it| it.as_ref().map(|it| it.text.to_ascii_uppercase()));
            (was != is).then_some((key.1, Difference { kind: key.0, name, old, new }))
        }),
    );
    differences.sort_by_key(|(unit, it)| {
        (*unit, it.new.as_ref().or(it.old.as_ref()).map(|version| version.line))
    });
    differences.into_iter().map(|(_, difference)| difference).collect()
}

/// The same bit in the other program.
fn twin(bit: &Bit, other: &Program) -> Option<usize> {
    other.find_in(bit.unit, &bit.plain_name)
}

/// Whether each difference is only in how an equation is written, or in a bit that nothing needs.
pub(super) fn are_alike(old: &Program, new: &Program) -> bool {
    let is_about_a_bit = |it: &Difference| matches!(it.kind, "equation" | "timer" | "keep");
    let is_same = |[ours, theirs]: [&Program; 2]| {
        let statements = ours.blocks.iter().flat_map(|it| {
            it.statements.iter().flat_map(|it| it.expression.bits()).chain(it.triggers.clone())
        });
        // The names file may take an output from any bit, so only one that nothing reads is let off.
        let read = ours
            .equations
            .iter()
            .flat_map(|it| it.expression.bits())
            .chain(statements)
            .chain(outputs_of(ours));
        let needed = BTreeSet::from_iter(read);
        ours.bits.iter().enumerate().all(|(number, bit)| match twin(bit, theirs) {
            Some(other) => {
                let it = &theirs.bits[other];
                (bit.timer, bit.kept, bit.is_late) == (it.timer, it.kept, it.is_late)
                    && match (ours.circuit(number), theirs.circuit(other)) {
                        (Some(one), Some(two)) => are_equal([(ours, one), (theirs, two)]),
                        (one, two) => one == two,
                    }
            }
            None => !needed.contains(&number),
        })
    };
    old.one_pass == new.one_pass
        && (!old.one_pass || old.to_string() == new.to_string())
        && differences(old, new).iter().all(is_about_a_bit)
        && is_same([old, new])
        && is_same([new, old])
}

fn are_equal(circuits: [(&Program, &Expression); 2]) -> bool {
    let name = |program: &Program, bit: usize| program.bits[bit].plain_name.to_ascii_uppercase();
    let names = circuits
        .iter()
        .flat_map(|(program, circuit)| circuit.bits().into_iter().map(|bit| name(program, bit)));
    let names = Vec::from_iter(BTreeSet::from_iter(names));
    let [one, other] = circuits.map(|(program, circuit)| {
        circuit.substituted(&mut |bit| {
            Expression::Contact(names.binary_search(&name(program, bit)).unwrap_or_default(), true)
        })
    });
    let agree = |state: usize| {
        one.is_closed(&|at| state >> at & 1 == 1) == other.is_closed(&|at| state >> at & 1 == 1)
    };
    one == other || names.len() <= MOST_CONTACTS && (0..1 << names.len()).all(agree)
}

/// Whether the names files give each bit the same points, and each point the same bits.
pub(super) fn are_fitted_alike(logics: [&Logic; 2]) -> bool {
    let fit = |logic: &Logic| {
        let origin = logic.origin()?;
        let name = |relay: usize| logic.relay_name(interlocking_core::RelayId::new(relay));
        let inputs = origin
            .program
            .bits
            .iter()
            .zip(&origin.contacts)
            .filter(|(bit, _)| bit.is_input() || bit.setting().is_some());
        let inputs = inputs.map(|(bit, contact)| format!("{} = {}", bit.name, contact.text(&name)));
        let outputs = Point::with_spares(logic.plan())
            .into_iter()
            .filter(|it| matches!(it.flow(), Flow::Output | Flow::Indication));
        let outputs =
            outputs.filter_map(|point| Some(logic.circuit_text(terminal(logic, point)?.0)));
        Some(BTreeSet::from_iter(inputs.chain(outputs)))
    };
    fit(logics[0]) == fit(logics[1])
}

/// Why a proof on the fitted circuits may have missed a difference, if it may.
pub(super) fn unshown(programs: [&Program; 2], logics: [&Logic; 2]) -> Option<String> {
    let changes = differences(programs[0], programs[1]);
    if let Some(change) = changes.iter().find(|it| matches!(it.kind, "list" | "link")) {
        return Some(format!(
            "the {} {} has changed, which the names file hides",
            change.kind, change.name
        ));
    }
    let mut hidden = BTreeSet::new();
    for (program, origin) in
        programs.into_iter().zip(logics).filter_map(|(program, it)| Some((program, it.origin()?)))
    {
        let changed = changes.iter().flat_map(|change| program.named(&change.name)).copied();
        let changed = Vec::from_iter(changed);
        let reaches = |output: &usize| {
            let bears = program.bearing_on([*output]);
            changed.iter().any(|&bit| bears[bit]) || changes.iter().any(|it| it.kind == "block")
        };
        let bears = program.bearing_on(outputs_of(program).filter(reaches));
        for (number, bit) in program.bits.iter().enumerate().filter(|&(number, _)| bears[number]) {
            let is_free = !bit.is_assigned()
                && !bit.is_idle()
                && !matches!(bit.declared, Declared::Constant(_));
            let is_stopped = bit.timer.is_some() && origin.program.bits[number].timer.is_none();
            if is_stopped || is_free && origin.contacts[number].value().is_some() {
                hidden.insert(bit.name.clone());
            }
        }
    }
    let hidden = Vec::from_iter(hidden).join(", ");
    (!hidden.is_empty())
        .then(|| format!("that holds only while these stand still, as they do here: {hidden}"))
}
