//! Reads `[lines]` to other control points, and the `[local_panels]` of those in the plan.

use interlocking_core::Device;

use super::draft::Draft;
use super::fields::Field;
use crate::{Line, Named, Problem, SignalKind};

pub(super) fn line(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let owner = format!("line {}", name.text);
    let fields = entry.table(owner.clone(), &["at"])?;
    let field = fields.need("at", r#""west""#)?;
    let at = draft.joint(&owner, &field.name()?)?;
    let layout = &draft.plan.layout;
    let is_open_track = |id| crate::blocks::levers_on_the_way(&draft.plan, id).is_some();
    if !matches!(layout.joints[at].users[..], [(only, _)] if is_open_track(only))
        || layout.joints[at].is_bumper
    {
        return Err(draft.misplaced(
            field
                .problem(format!("{owner} is not where plain track meets the edge of the plan"))
                .mend(
                    "name a joint that only one track has among its `ends`, and that is no bumper",
                ),
        ));
    }
    if let Some(twin) = draft.plan.lines.iter().find(|line| line.at == at) {
        return Err(field
            .problem(format!("line {} is at that joint too", twin.name))
            .mend("remove one"));
    }
    draft.declare(&name, Named::Line(draft.plan.lines.next_key()))?;
    let (inward, signal, tracks, levers) = Default::default();
    draft.plan.lines.push(Line {
        name: name.text.into(),
        at,
        inward,
        signal,
        tracks,
        levers,
        span: name.span,
    });
    Ok(())
}

pub(super) fn local_panel(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let fields = entry.table(format!("local panel {}", name.text), &["works"])?;
    let id = draft.plan.places.next_key();
    draft.declare(&name, Named::Place(id))?;
    draft.plan.places.push(name.text.into());
    for item in fields.need("works", r#"["1", "2E", "2W"]"#)?.list()? {
        let (text, plan) = (item.text()?, &mut draft.plan);
        let place = match plan.find(text) {
            Some(Named::Device(Device::Lever(it))) if plan.levers[it].is_controlled() => {
                &mut plan.levers[it].place
            }
            Some(Named::Device(Device::Signal(it)))
                if plan.signals[it].kind == SignalKind::Home =>
            {
                &mut plan.signals[it].place
            }
            _ => {
                return Err(draft.unknown(text, item
                    .problem(format!("`{text}` is no lever or home signal that the office controls"))
                    .mend("list the power switches, operator locks, bridges and home signals of the control point")));
            }
        };
        if let Some(other) = place.replace(id) {
            return Err(item
                .problem(format!("{text} is on the panel of {} already", plan.places[other]))
                .mend("list it once"));
        }
    }
    Ok(())
}
