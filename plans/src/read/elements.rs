//! Reads `[tracks]` and `[diamonds]`, and joins each element to the others.

use interlocking_core::{Device, TrackId};

use super::draft::Draft;
use super::fields::{Field, Fields, Word};
use super::settings::MPH;
use crate::layout::{Element, Joint, Way};
use crate::{JointId, Limit, Named, Problem, Track};

pub(super) fn track(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let keys = ["length_ft", "ends", "speed_mph", "grade", "loss_of_shunt_s"];
    let fields = entry.table(format!("track {}", name.text), &keys)?;
    let track = Track {
        name: name.text.into(),
        length_ft: fields.need("length_ft", "300")?.number(1.0..=1_000_000.0)?,
        speed_mph: fields
            .optional("speed_mph", |field| field.number(MPH))?
            .or(draft.plan.design.speed_mph),
        grade: fields.optional("grade", |field| field.number(-10.0..=10.0))?.unwrap_or(0.0).abs(),
        loss_of_shunt: fields
            .optional("loss_of_shunt_s", Field::seconds_or_none)?
            .unwrap_or(draft.plan.timing.loss_of_shunt),
        span: name.span.clone(),
        ..Track::default()
    };
    let id = draft.plan.tracks.next_key();
    draft.declare(&name, Named::Device(Device::Track(id)))?;
    draft.plan.tracks.push(track);

    if let Some([one, other]) = fields.optional("ends", Field::pair)? {
        let ends = joints(draft, [&one, &other])?;
        add_element(draft, &name, id, vec![Way { ends, switch: None, limit: Limit::NONE }]);
    }
    Ok(())
}

pub(super) fn diamond(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let fields = entry.table(format!("diamond {}", name.text), &["track", "lines"])?;
    let track = draft.track(fields.need("track", r#""3T""#)?)?;
    let lines = lines(draft, &fields)?;
    add_element(
        draft,
        &name,
        track,
        lines.map(|ends| Way { ends, switch: None, limit: Limit::NONE }).into(),
    );
    Ok(())
}

/// One entry of `[joints]`.
pub(super) fn pin(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let id = draft.joint("the pin", &name)?;
    let joints = &mut draft.plan.layout.joints;
    let [column, row] = entry.pair()?;
    let row = row.whole(0..=1000)? as f64;
    match joints[id].pin.replace([column.number(0.0..=100_000.0)?, row]) {
        Some(_) => Err(entry.problem(format!("joint `{}` is pinned twice", name.text))),
        None => Ok(()),
    }
}

/// The two tracks that cross in the element that is to be added next.
pub(super) fn lines(draft: &mut Draft, fields: &Fields<'_>) -> Result<[[JointId; 2]; 2], Problem> {
    let [one, other] = fields.need("lines", r#"[["a", "b"], ["c", "d"]]"#)?.pair()?;
    let ([a, b], [c, d]) = (one.pair()?, other.pair()?);
    let [a, b, c, d] = joints(draft, [&a, &b, &c, &d])?;
    Ok([[a, b], [c, d]])
}

/// Finds or makes the joints of the element that is to be added next.
pub(super) fn joints<const N: usize>(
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
            layout.joints.push_and_get_key(Joint {
                name: name.text.into(),
                pin: None,
                is_bumper: false,
                milepost: None,
                users: Vec::new(),
            })
        });
        layout.joints[joint].users.push((layout.elements.len(), name.span.clone()));
        joint
    }))
}

pub(super) fn add_element(draft: &mut Draft, name: &Word<'_>, track: TrackId, ways: Vec<Way>) {
    let (name, span, plain) =
        (name.text.into(), name.span.clone(), matches!(ways[..], [Way { switch: None, .. }]));
    draft.plan.layout.elements.push(Element { name, span, track, plain, ways, trailing: None });
}
