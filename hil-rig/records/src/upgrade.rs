//! Reads what schema 1 stored as today's entries. The file keeps it as it was, since it is hashed.
//!
//! Those releases kept in words what is now stated in fields. This is the only place that reads the words.

use vital_procedures::Section;

use super::columns::{Column, is_note};
use super::forms::restored;
use super::identity::part_name;
use super::spelling::printable;
use super::{Amends, Controller, Entry, Grade, Record, Run, Setting, Way, plain};

/// What the words of an old run say of its results.
#[derive(Clone, Copy)]
pub(crate) struct OldRun {
    is_entered: bool,
    /// Whether an outside controller was tested with no person at any apparatus.
    had_no_apparatus: bool,
}

/// `None` if the run is of today's schema.
pub(crate) fn run(run: &mut Run) -> Option<OldRun> {
    if run.way.is_some() {
        return None;
    }
    let is_entered = run.method == Run::ENTERED;
    run.way = Some(match run.planned {
        Some(_) if is_entered => Way::Sheet,
        None if is_entered => Way::Prompt,
        _ if run.method.ends_with("at a tablet") => Way::Tablet,
        _ => Way::Program,
    });
    if run.tested.controller.is_some() || run.method.contains(": an outside controller") {
        run.on_wires = Some(Controller::Outside);
    } else if run.setting != Setting::Simulated && run.method.contains(": our logic") {
        run.on_wires = Some(Controller::Ours);
    }
    let had_no_apparatus =
        run.on_wires == Some(Controller::Outside) && run.method.contains(", 0 left to a person");
    Some(OldRun { is_entered, had_no_apparatus })
}

pub(crate) fn record(record: &mut Record, run: OldRun) {
    record.was_simulated |= run.had_no_apparatus
        && record.rule != Section::Shunting.rule()
        && record.rule.parse().is_ok_and(Section::is_of_apparatus);

    let before_share = record.details.split_once(" % of").map(|(before, _)| before);
    let share = before_share.and_then(|it| it.rsplit(' ').next()?.parse::<f64>().ok());
    record.is_doubtful = record.result == Grade::Incomplete
        && record.details.contains("too uncertain")
        && (run.is_entered || share < Some(100.0));

    if run.is_entered && record.steps_sha256.is_none() {
        record.equipment = restored(&record.equipment).into();
        read_columns(record);
    }
}

/// A sheet's further columns follow the details, each as `; heading: text`.
fn read_columns(record: &mut Record) {
    let mut pieces = record.details.split("; ");
    let mut kept = Vec::from_iter(pieces.next());
    let mut parts = Vec::new();
    for piece in pieces {
        match piece.split_once(": ").map(|(heading, text)| (Column::of(heading), heading, text)) {
            Some((Some(Column::Part), _, text)) => {
                parts.push(restored(text));
                continue;
            }
            Some((None, heading, _)) if !is_note(heading) => record.old_columns.push(plain(piece)),
            _ => {}
        }
        kept.push(piece);
    }
    record.part = part_name(&parts.join(" "));
    record.details = kept.join("; ");
}

/// Those releases stored control characters as they were typed.
pub(crate) fn make_printable(entry: &mut Entry) {
    fn of_amends(amends: &mut Amends) -> impl Iterator<Item = &mut String> {
        let Amends { repairs, replacements, adjustments, condition } = amends;
        [repairs, replacements, adjustments, condition].into_iter().flatten()
    }
    let clean = |text: &mut String| {
        if text.contains(char::is_control) {
            *text = printable(text);
        }
    };
    match entry {
        Entry::Record(it) => {
            let texts = [&mut it.equipment, &mut it.details, &mut it.tester];
            texts.into_iter().chain(of_amends(&mut it.amends)).for_each(clean);
        }
        Entry::Correction(it) => [&mut it.by, &mut it.reason]
            .into_iter()
            .chain(of_amends(&mut it.amends))
            .for_each(clean),
        Entry::Retirement(it) => {
            [&mut it.equipment, &mut it.by, &mut it.reason].into_iter().for_each(clean)
        }
        Entry::Run(it) => it.tested.controller.iter_mut().for_each(clean),
        Entry::End { .. } | Entry::Merge(_) => {}
    }
}
