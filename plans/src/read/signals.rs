//! Reads `[signals]`, and checks where each stands.

use interlocking_core::{Device, TrackId};

use super::draft::Draft;
use super::fields::Field;
use crate::{JointId, Named, Problem, Signal, approach, suggest};

pub(super) fn signal(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let keys = ["at", "into", "time_s", "approach"];
    let fields = entry.table(format!("signal {}", name.text), &keys)?;
    let (at, into) =
        place(draft, name.text, fields.need("at", r#""a""#)?, fields.need("into", r#""1T""#)?)?;
    let time = fields.need("time_s", "240")?.seconds()?;
    let mut signal = Signal {
        name: name.text.into(),
        at,
        into,
        time,
        approach: Vec::new(),
        routes: Vec::new(),
        span: name.span.clone(),
    };
    if let Some(field) = fields.get("approach") {
        read_approach(draft, &mut signal, field)?;
    }

    draft.declare(&name, Named::Device(Device::Signal(draft.plan.signals.next_key())))?;
    if let Some(&twin) = draft.plan.layout.signals.get(&(at, into)) {
        let twin = &draft.plan.signals[twin];
        return Err(Problem::new(format!(
            "signals {} and {} govern the same move",
            twin.name, name.text
        ))
        .at(&name.span, "this one")
        .at(&twin.span, "has the `at` and `into` of this one")
        .mend("remove one, or correct its `at` or `into`"));
    }
    let id = draft.plan.signals.push_and_get_key(signal);
    draft.plan.layout.signals.insert((at, into), id);
    Ok(())
}

fn place(
    draft: &Draft,
    name: &str,
    at: &Field<'_>,
    into: &Field<'_>,
) -> Result<(JointId, TrackId), Problem> {
    let layout = &draft.plan.layout;
    let word = at.name()?;
    let Some(&joint) = draft.joints.get(&word.folded()) else {
        return Err(at
            .problem(format!("signal {name} is at joint `{}`, which no element names", word.text))
            .mend(suggest(word.text, layout.joints.iter().map(|joint| &*joint.name))));
    };
    let track = draft.track(into)?;
    let sides: Vec<&str> = layout
        .elements_at(joint)
        .map(|id| &*draft.plan.tracks[layout.elements[id].track].name)
        .collect();
    if let [one, other] = sides[..]
        && one == other
    {
        return Err(at.problem(format!("signal {name} stands inside track circuit {one}")).mend(
            format!("move it to a joint between two circuits, or split {one} at `{}`", word.text),
        ));
    }
    if layout.side(joint, track).is_none() {
        let track = &draft.plan.tracks[track].name;
        return Err(into
            .problem(format!(
                "signal {name} governs into {track}, which does not touch joint `{}`",
                word.text
            ))
            .mend(format!("at that joint, `into` can be {}", sides.join(" or "))));
    }
    Ok((joint, track))
}

fn read_approach(draft: &mut Draft, signal: &mut Signal, field: &Field<'_>) -> Result<(), Problem> {
    let items = field.list()?;
    if items.is_empty() {
        let message =
            format!("signal {} has an empty `approach`, so it is time-locked", signal.name);
        draft
            .plan
            .warnings
            .push(field.problem(message).mend("list its approach tracks, or remove the key"));
    }
    for item in &items {
        let track = draft.track(item)?;
        if signal.approach.contains(&track) {
            let message = format!("the approach of {} lists {} twice", signal.name, item.text()?);
            return Err(item
                .problem(message)
                .mend("remove one, or correct it to the track that was meant"));
        }
        signal.approach.push(track);
    }

    let reach = approach::trace(&draft.plan.layout, signal);
    let Some(stray) = signal.approach.iter().position(|track| !reach.inside.contains(track)) else {
        return Ok(());
    };
    let next: Vec<&str> = reach.next.iter().map(|&track| &*draft.plan.tracks[track].name).collect();
    let mend = match next.is_empty() {
        true => "remove it: there is no more track behind the signal".into(),
        false => format!(
            "list the tracks behind the signal with no gap; the next is {}",
            next.join(" or ")
        ),
    };
    let message =
        format!("approach track {} does not lead to signal {}", items[stray].text()?, signal.name);
    Err(items[stray].problem(message).mend(mend))
}
