//! Reads what stands beside the rails: `bumpers`, `[mileposts]`, `[detectors]` and `[highway_crossings]`.

use std::ops::RangeInclusive;

use super::draft::Draft;
use super::fields::Field;
use crate::{Detector, HighwayCrossing, Named, Problem};

const MILES: RangeInclusive<f64> = 0.0..=10_000.0;

pub(super) fn bumper(draft: &mut Draft, item: &Field<'_>) -> Result<(), Problem> {
    let id = draft.joint("the bumper", &item.name()?)?;
    let joint = &mut draft.plan.layout.joints[id];
    if joint.users.len() > 1 {
        let problem = item.problem(format!("the rails go on past the bumper at `{}`", joint.name));
        return Err(problem.mend("name a joint that only one element has"));
    }
    joint.is_bumper = true;
    Ok(())
}

pub(super) fn milepost(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let miles = entry.number(MILES)?;
    let id = draft.joint("the milepost", &entry.key_name()?)?;
    match draft.plan.layout.joints[id].milepost.replace(miles) {
        Some(_) => Err(entry.problem(format!("joint `{}` has two mileposts", entry.key))),
        None => Ok(()),
    }
}

pub(super) fn detector(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let fields = entry.table(format!("detector {}", name.text), &["track"])?;
    let track = draft.track(fields.need("track", r#""BT""#)?)?;
    draft.declare(&name, Named::Detector(draft.plan.detectors.next_key()))?;
    draft.plan.detectors.push(Detector { name: name.text.into(), track });
    Ok(())
}

pub(super) fn highway_crossing(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let owner = format!("highway crossing {}", name.text);
    let fields = entry.table(owner.clone(), &["track", "approach", "times_out", "milepost"])?;
    let track = draft.track(fields.need("track", r#""XT""#)?)?;
    let items = fields.optional("approach", Field::list)?.unwrap_or_default();
    let approach = items.iter().map(|item| draft.track(item)).collect::<Result<Vec<_>, _>>()?;
    // A mistyped track would excuse a shunt far from the road.
    let mut reached = vec![track];
    while let Some(&next) = approach.iter().find(|&it| {
        !reached.contains(it)
            && draft.plan.tracks[*it].neighbours.iter().any(|it| reached.contains(it))
    }) {
        reached.push(next);
    }
    if let Some(stray) = approach.iter().position(|track| !reached.contains(track)) {
        let message = format!("approach track {} does not lead to {owner}", items[stray].text()?);
        return Err(draft.misplaced(
            items[stray].problem(message).mend("list the tracks on each side with no gap"),
        ));
    }
    draft.plan.highway_crossings.push(HighwayCrossing {
        name: name.text.into(),
        track,
        approach,
        times_out: fields.flag("times_out", false)?,
        milepost: fields.optional("milepost", |field| field.number(MILES))?,
    });
    Ok(())
}
