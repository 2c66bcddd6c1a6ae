//! What can be told of two programs without running them, and what no run of them could show.

use std::collections::BTreeSet;

use interlocking_core::RelayId;
use vital_logic::microlok::{Bit, Declared, Expression, Program};
use vital_logic::{Logic, contacts, outputs_of, terminal};
use vital_plant::io::{Flow, Point};

use super::text::{Difference, differences};

/// Every state of the contacts of two equations is tried, if they are no more than this.
const MOST_CONTACTS: usize = 16;

/// The same bit in the other program.
fn twin(bit: &Bit, other: &Program) -> Option<usize> {
    other.find_in(bit.unit, &bit.plain_name)
}

/// Whether each difference is only in how an equation is written, or in a bit that nothing needs.
pub(super) fn are_alike(old: &Program, new: &Program) -> bool {
    let is_about_a_bit = |it: &Difference| match it.kind {
        "non-vital" => !is_in_both([old, new], &it.name),
        kind => matches!(kind, "equation" | "timer" | "keep"),
    };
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
        && !is_reordered([old, new])
        && differences(old, new).iter().all(is_about_a_bit)
        && is_same([old, new])
        && is_same([new, old])
}

fn is_in_both(programs: [&Program; 2], name: &str) -> bool {
    programs.iter().all(|program| !program.named(name).is_empty())
}

/// Whether the equations that both programs have stand in another order.
fn is_reordered([old, new]: [&Program; 2]) -> bool {
    let place = |bit: &Bit| Some((bit.equation?, new.bits[twin(bit, new)?].equation?));
    let mut places = Vec::from_iter(old.bits.iter().filter_map(place));
    places.sort_unstable();
    !places.is_sorted_by_key(|&(_, now)| now)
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

/// Whether the names files give each bit the same points and times, and each point the same bits.
pub(super) fn are_fitted_alike(logics: [&Logic; 2]) -> bool {
    let fit = |logic: &Logic| {
        let origin = logic.origin()?;
        let name = |relay: usize| logic.relay_name(RelayId::new(relay));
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
        // The relays that the names file makes, such as one that holds a control.
        let is_made = |&(bit, _): &(&Bit, _)| bit.is_input() || bit.serves.is_some();
        let made = origin.program.bits.iter().zip(&origin.contacts).filter(is_made);
        let made = made.flat_map(|(_, contact)| contact.bits()).map(RelayId::new);
        let made =
            made.flat_map(|relay| contacts(logic, relay).into_iter().map(|it| it.0).chain([relay]));
        let is_written = |relay: &RelayId| {
            let name = Some(logic.circuits().relays()[relay.index()].name);
            let mut coils = origin.coils.iter().zip(&origin.program.equations);
            coils.any(|(coil, equation)| *coil == name && equation.text.is_some())
        };
        let made = made.filter(|relay| !is_written(relay)).map(|relay| logic.circuit_text(relay));
        Some(BTreeSet::from_iter(inputs.chain(outputs).chain(made)))
    };
    let [old, new] = logics.map(|logic| logic.origin().map(|origin| &origin.program));
    let are_timed_alike = old.zip(new).is_none_or(|(old, new)| {
        old.bits.iter().all(|bit| twin(bit, new).is_none_or(|it| new.bits[it].timer == bit.timer))
    });
    are_timed_alike && fit(logics[0]) == fit(logics[1])
}

/// A change that no run or proof on the fitted circuits could show, if there is one.
pub(super) fn unrunnable(programs: [&Program; 2]) -> Option<String> {
    let of_change = |change: Difference| match change.kind {
        "list" | "interface" => Some(format!(
            "{} {} has changed, and the unit's wiring and settings are not simulated",
            change.kind, change.name
        )),
        "non-vital" if is_in_both(programs, &change.name) => {
            Some(format!("{} is vital in only one of them", change.name))
        }
        _ => None,
    };
    let order = || "their equations are in another order, which may decide a race".into();
    let change = differences(programs[0], programs[1]).into_iter().find_map(of_change);
    change.or(is_reordered(programs).then(order))
}

/// Why a proof on the fitted circuits may have missed a difference, if it may.
pub(super) fn unshown(programs: [&Program; 2], logics: [&Logic; 2]) -> Option<String> {
    let changes = differences(programs[0], programs[1]);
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
        let bears = program.bearing_on((0..program.bits.len()).filter(reaches));
        let mut wires = BTreeSet::new();
        for (number, bit) in program.bits.iter().enumerate().filter(|&(number, _)| bears[number]) {
            let is_free = !bit.is_assigned()
                && !bit.is_idle()
                && !matches!(bit.declared, Declared::Constant(_));
            let is_stopped = bit.timer.is_some() && origin.program.bits[number].timer.is_none();
            let contact = &origin.contacts[number];
            if is_stopped || is_free && (contact.value().is_some() || !wires.insert(contact.bits()))
            {
                hidden.insert(bit.name.clone());
            }
        }
    }
    let hidden = Vec::from_iter(hidden).join(", ");
    (!hidden.is_empty())
        .then(|| format!("these stand still here, or move only with another input: {hidden}"))
}
