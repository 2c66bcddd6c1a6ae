//! Reads what stands beside the rails: `bumpers`, `[mileposts]`, `[detectors]` and `[highway_crossings]`.

use std::collections::HashSet;
use std::ops::RangeInclusive;

use interlocking_core::TrackId;

use super::draft::Draft;
use super::fields::Field;
use crate::{Detector, HighwayCrossing, Layout, Named, Problem};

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
    doubt_milepost(draft, entry, miles);
    match draft.plan.layout.joints[id].milepost.replace(miles) {
        Some(_) => Err(entry.problem(format!("joint `{}` has two mileposts", entry.key))),
        None => Ok(()),
    }
}

/// Two figures of a milepost are easily swapped. A mile is allowed for posts that are not a mile apart.
fn doubt_milepost(draft: &mut Draft, field: &Field<'_>, miles: f64) {
    let plan = &mut draft.plan;
    let length = plan.tracks.iter().map(|track| track.length_ft).sum::<f64>() / 5280.0;
    let apart = plan
        .layout
        .joints
        .iter()
        .filter_map(|joint| joint.milepost)
        .map(|other| (other - miles).abs());
    if let Some(apart) = apart.reduce(f64::min).filter(|&apart| apart > length + 1.0) {
        let message = format!(
            "milepost {miles} is {apart:.1} miles from the nearest before it, and the plan has {length:.1} miles of track"
        );
        plan.warnings.push(field.problem(message).mend("correct the one that is wrong"));
    }
}

pub(super) fn detector(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let fields = entry.table(format!("detector {}", name.text), &["track"])?;
    let track = draft.track(fields.need("track", r#""BT""#)?)?;
    draft.declare(&name, Named::Detector(draft.plan.detectors.next_key()))?;
    draft.plan.detectors.push(Detector { name: name.text.into(), track, span: name.span });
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
    let reached = reached_from(&draft.plan.layout, track, &approach);
    if let Some(stray) = approach.iter().position(|track| !reached.contains(track)) {
        let message = format!("approach track {} does not lead to {owner}", items[stray].text()?);
        return Err(draft.misplaced(
            items[stray].problem(message).mend("list the tracks on each side with no gap"),
        ));
    }
    let milepost = fields.optional("milepost", |field| {
        field.number(MILES).inspect(|&miles| doubt_milepost(draft, field, miles))
    })?;
    draft.plan.highway_crossings.push(HighwayCrossing {
        name: name.text.into(),
        track,
        approach,
        times_out: fields.flag("times_out", false)?,
        milepost,
    });
    Ok(())
}

/// A track, and those of `approach` from which a train can run to it without leaving them.
fn reached_from(layout: &Layout, track: TrackId, approach: &[TrackId]) -> HashSet<TrackId> {
    let own = layout.elements.iter().enumerate().filter(|(_, element)| element.track == track);
    let mut ends =
        Vec::from_iter(own.flat_map(|(id, it)| {
            it.ways.iter().flat_map(move |way| way.ends.map(|end| (end, id)))
        }));
    let (mut reached, mut seen) = (HashSet::from([track]), HashSet::new());
    while let Some((joint, inner)) = ends.pop() {
        let is_listed =
            |&id: &usize| approach.contains(&layout.elements[id].track) && seen.insert((joint, id));
        let Some(outer) = layout.beyond(joint, inner).filter(is_listed) else { continue };
        reached.insert(layout.elements[outer].track);
        ends.extend(layout.elements[outer].ways_from(joint).map(|(far, _)| (far, outer)));
    }
    reached
}
