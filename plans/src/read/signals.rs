//! Reads `[signals]`, and checks where each stands.

use interlocking_core::{AspectId, Device, Millis, Speed, TrackId};

use super::draft::Draft;
use super::fields::{Field, Fields};
use crate::{JointId, Named, Problem, Signal, SignalKind, approach};

const KEYS: &[&str] = &[
    "at",
    "into",
    "time_s",
    "approach",
    "kind",
    "heads",
    "dwarf",
    "lamp_proving",
    "short",
    "call_on",
    "fleet",
];

pub(super) fn signal(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key_name()?;
    let fields = entry.table(format!("signal {}", name.text), KEYS)?;
    let kind = kind(&fields)?;
    let is_dwarf = fields.flag("dwarf", false)?;
    let heads = fields.optional("heads", |field| field.whole(1..=3))?;
    let heads = heads.unwrap_or(if is_dwarf { 1 } else { 3 }) as usize;
    let time = match kind {
        SignalKind::Intermediate => Millis::ZERO,
        _ => fields.need("time_s", "240")?.seconds()?,
    };
    let owner = format!("signal {}", name.text);
    let approach = fields.optional("approach", |field| draft.approach(&owner, field))?;
    let (at, into) =
        place(draft, name.text, fields.need("at", r#""a""#)?, fields.need("into", r#""1T""#)?)?;
    let layout = &draft.plan.layout;
    let signal = Signal {
        name: name.text.into(),
        kind,
        at,
        into,
        rear: layout.elements_at(at).map(|id| layout.elements[id].track).find(|&it| it != into),
        time,
        approach: approach.unwrap_or_default(),
        routes: Vec::new(),
        heads,
        is_dwarf,
        lamp_proving: fields.flag("lamp_proving", draft.lamp_proving)?,
        short: fields.flag("short", false)?,
        call_on: fields.optional("call_on", |field| call_on(draft, heads, field))?.flatten(),
        calls_on_unasked: fields.get("call_on").is_some_and(|field| field.flag().is_err()),
        fleet: fields.flag("fleet", false)?,
        is_out_of_service: false,
        place: None,
        aspects: Vec::new(),
        span: name.span.clone(),
    };
    if signal.calls_on_unasked {
        fields.refuse(&["fleet"], "it would call every train on after the last")?;
    }
    if let Some(field) = fields.get("approach").filter(|_| draft.has_rails) {
        check_approach(draft, &signal, field)?;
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

fn kind(fields: &Fields<'_>) -> Result<SignalKind, Problem> {
    use SignalKind::{Automatic, Home, Intermediate};
    let kinds = [("home", Home), ("intermediate", Intermediate), ("automatic", Automatic)];
    let kind = fields.optional("kind", |field| field.choice(&kinds))?.unwrap_or(Home);
    if kind != Home {
        fields.refuse(&["call_on", "fleet"], "the office does not control it")?;
    }
    if kind == Intermediate {
        fields.refuse(&["time_s", "approach"], "an intermediate signal locks nothing")?;
    }
    if kind == Automatic {
        let approach = fields.need("approach", r#"["WT"]"#)?;
        if approach.list()?.is_empty() {
            return Err(approach
                .problem("an automatic signal needs an approach track")
                .mend("list the tracks where a train asks for it"));
        }
    }
    Ok(kind)
}

fn call_on(draft: &Draft, heads: usize, field: &Field<'_>) -> Result<Option<AspectId>, Problem> {
    let aspect = || {
        draft.plan.rulebook.best(heads, Speed::Restricted, Speed::Stop).ok_or_else(|| {
            field
                .problem("the rulebook has no aspect for restricted speed on this signal's heads")
                .mend("add one, or change `heads`")
        })
    };
    let is_given = field.flag().or_else(|_| field.choice(&[("request", true)])).map_err(|_| {
        field
            .problem(r#"`call_on` must be true or false, or "request" if a plain request gives it"#)
    })?;
    is_given.then(aspect).transpose()
}

fn place(
    draft: &Draft,
    name: &str,
    at: &Field<'_>,
    into: &Field<'_>,
) -> Result<(JointId, TrackId), Problem> {
    let layout = &draft.plan.layout;
    let word = at.name()?;
    let track = draft.track(into)?;
    let joint = draft.joint(&format!("signal {name}"), &word)?;
    if !draft.has_rails {
        return Ok((joint, track));
    }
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

fn check_approach(draft: &Draft, signal: &Signal, field: &Field<'_>) -> Result<(), Problem> {
    let items = field.list()?;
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
