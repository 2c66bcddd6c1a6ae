//! Reads `[tracks]`, `[switches]` and `[diamonds]`.

use interlocking_core::{Device, LeverId, Millis, Position, Speed, SwitchId, TrackId};

use super::draft::Draft;
use super::fields::{Field, Word};
use crate::layout::{Element, Joint, Way};
use crate::{JointId, Lever, Named, Problem, Switch, Track};

const SWITCH_KEYS: &[&str] = &["track", "points", "normal", "reverse", "lever", "speed", "throw_s"];
const SPEEDS: &[(&str, Speed)] =
    &[("limited", Speed::Limited), ("medium", Speed::Medium), ("slow", Speed::Slow)];
const USUAL_THROW: Millis = Millis::seconds(4);

pub(super) fn track(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let fields = entry.table(format!("track {}", name.text), &["length_ft", "ends"])?;
    let length_ft = fields.need("length_ft", "300")?.number(1.0..=1_000_000.0)?;

    let id = draft.plan.tracks.next_key();
    draft.declare(&name, Named::Device(Device::Track(id)))?;
    draft.track_spans.push(name.span.clone());
    let (levers, routes) = (Vec::new(), Vec::new());
    draft.plan.tracks.push(Track { name: name.text.into(), length_ft, levers, routes });

    if let Some([one, other]) = fields.optional("ends", Field::pair)? {
        let ends = joints(draft, [&one, &other])?;
        add_element(draft, &name, id, vec![Way { ends, switch: None }]);
    }
    Ok(())
}

pub(super) fn switch(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let fields = entry.table(format!("switch {}", name.text), SWITCH_KEYS)?;
    let track = draft.track(fields.need("track", r#""1T""#)?)?;
    let speed = fields.optional("speed", |field| field.choice(SPEEDS))?.unwrap_or(Speed::Slow);
    let throw = fields.optional("throw_s", Field::seconds)?.unwrap_or(USUAL_THROW);
    let lever_name = fields.optional("lever", Field::name)?.unwrap_or(name.clone());
    let legs = [
        fields.need("points", r#""a""#)?,
        fields.need("normal", r#""b""#)?,
        fields.need("reverse", r#""c""#)?,
    ];

    let id = draft.plan.switches.next_key();
    let lever = lever(draft, id, &name, &lever_name)?;
    draft.plan.switches.push(Switch { name: name.text.into(), track, lever, speed, throw });
    draft.plan.levers[lever].ends.push(id);
    if !draft.plan.levers[lever].tracks.contains(&track) {
        draft.plan.levers[lever].tracks.push(track);
        draft.plan.tracks[track].levers.push(lever);
    }
    warn_of_slow_throw(draft, &name, throw);

    let [points, normal, reverse] = joints(draft, legs)?;
    let way = |leg, position| Way { ends: [points, leg], switch: Some((id, position)) };
    let ways = vec![way(normal, Position::Normal), way(reverse, Position::Reverse)];
    add_element(draft, &name, track, ways);
    Ok(())
}

/// Declares a switch's name, and finds or declares its lever.
fn lever(
    draft: &mut Draft,
    id: SwitchId,
    name: &Word<'_>,
    lever: &Word<'_>,
) -> Result<LeverId, Problem> {
    let known = match draft.plan.find(lever.text) {
        Some(Named::Device(Device::Lever(known))) => Some(known),
        _ => None,
    };
    let named_so = |&end: &SwitchId| draft.plan.switches[end].name.eq_ignore_ascii_case(name.text);
    let taken = known.is_some_and(|known| draft.plan.levers[known].ends.iter().any(named_so));
    if name.folded() != lever.folded() || taken {
        draft.declare(name, Named::Switch(id))?;
    }
    if let Some(known) = known {
        return Ok(known);
    }
    draft.declare(lever, Named::Device(Device::Lever(draft.plan.levers.next_key())))?;
    let lever = Lever { name: lever.text.into(), ends: Vec::new(), tracks: Vec::new() };
    Ok(draft.plan.levers.push_and_get_key(lever))
}

fn warn_of_slow_throw(draft: &mut Draft, name: &Word<'_>, throw: Millis) {
    let cutoff = draft.plan.timing.switch_cutoff;
    if throw >= cutoff {
        let message =
            format!("switch {} takes {throw} to throw, but loses power after {cutoff}", name.text);
        let mend = "make `switch_cutoff_s` longer than every `throw_s`";
        draft.plan.warnings.push(Problem::new(message).at(&name.span, "here").mend(mend));
    }
}

pub(super) fn diamond(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let fields = entry.table(format!("diamond {}", name.text), &["track", "lines"])?;
    let track = draft.track(fields.need("track", r#""3T""#)?)?;
    let [one, other] = fields.need("lines", r#"[["a", "b"], ["c", "d"]]"#)?.pair()?;
    let ([a, b], [c, d]) = (one.pair()?, other.pair()?);
    let [a, b, c, d] = joints(draft, [&a, &b, &c, &d])?;
    add_element(
        draft,
        &name,
        track,
        [[a, b], [c, d]].map(|ends| Way { ends, switch: None }).into(),
    );
    Ok(())
}

/// Finds or makes the joints of the element that is to be added next.
fn joints<const N: usize>(
    draft: &mut Draft,
    fields: [&Field<'_>; N],
) -> Result<[JointId; N], Problem> {
    let names = fields.iter().map(|field| field.name()).collect::<Result<Vec<_>, _>>()?;
    for (at, name) in names.iter().enumerate() {
        if let Some(first) = names[..at].iter().find(|first| first.folded() == name.folded()) {
            return Err(Problem::new(format!(
                "joint `{}` is at two ends of one element",
                name.text
            ))
            .at(&name.span, "again here")
            .at(&first.span, "first here")
            .mend("give each end a joint of its own; names match in any letter case"));
        }
    }
    let layout = &mut draft.plan.layout;
    Ok(std::array::from_fn(|at| {
        let name = &names[at];
        let joint = *draft.joints.entry(name.folded()).or_insert_with(|| {
            layout.joints.push_and_get_key(Joint { name: name.text.into(), users: Vec::new() })
        });
        layout.joints[joint].users.push((layout.elements.len(), name.span.clone()));
        joint
    }))
}

fn add_element(draft: &mut Draft, name: &Word<'_>, track: TrackId, ways: Vec<Way>) {
    let (name, span, plain) = (name.text.into(), name.span.clone(), ways.len() == 1);
    draft.plan.layout.elements.push(Element { name, span, track, plain, ways });
}
