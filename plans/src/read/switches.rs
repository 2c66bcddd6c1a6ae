//! Reads the rails that move: `[switches]`, `[derails]`, `[frogs]` and `[bridges]`.

use interlocking_core::Position::{Normal, Reverse};
use interlocking_core::{Device, LeverId, Millis, Position, Speed, SwitchId, TrackId};

use super::draft::Draft;
use super::elements::{add_element, joints, lines};
use super::fields::{Field, Fields, Word};
use super::rulebook::SPEEDS;
use crate::layout::Way;
use crate::{Lever, Limit, Named, Problem, Switch, SwitchKind, Worked, insert, suggest};

const USUAL_THROW: Millis = Millis::seconds(4);

/// One entry of any of the four tables.
struct Entry<'a> {
    name: Word<'a>,
    kind: SwitchKind,
    fields: Fields<'a>,
}

pub(super) fn switch(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let keys = [
        "track",
        "points",
        "normal",
        "reverse",
        "lever",
        "speed",
        "normal_speed",
        "throw_s",
        "hand",
        "spring",
        "fouling",
    ];
    let entry = Entry::new(entry, SwitchKind::Switch, &keys)?;
    let limits = [entry.limit("normal_speed", Speed::Normal)?, entry.limit("speed", Speed::Slow)?];
    if let Some(field) = entry.fields.get("speed").filter(|_| limits == [Limit::NONE; 2]) {
        let problem =
            field.problem(format!("switch {} has normal speed both ways", entry.name.text));
        return Err(problem
            .mend("one side is its turnout: give that a speed, with `speed` or `normal_speed`"));
    }
    if let Some(field) =
        entry.fields.get("normal_speed").filter(|_| entry.fields.get("speed").is_none())
    {
        let problem = field.problem(format!(
            "switch {} is slow when reversed too, as it has no `speed`",
            entry.name.text
        ));
        draft
            .plan
            .warnings
            .push(problem.mend(r#"if that is its straight side, add speed = "normal""#));
    }
    let legs = [
        entry.fields.need("points", r#""a""#)?,
        entry.fields.need("normal", r#""b""#)?,
        entry.fields.need("reverse", r#""c""#)?,
    ];
    let id = entry.add(draft)?;
    let [points, normal, reverse] = joints(draft, legs)?;
    let way = |far, side: Position| Way {
        ends: [points, far],
        switch: Some((id, side)),
        limit: limits[side as usize],
    };
    entry.lay(draft, id, vec![way(normal, Normal), way(reverse, Reverse)]);
    if let Some(element) =
        draft.plan.layout.elements.last_mut().filter(|_| draft.plan.switches[id].is_spring)
    {
        element.trailing = Some(Way { switch: Some((id, Normal)), ..way(reverse, Reverse) });
    }
    Ok(())
}

pub(super) fn derail(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let keys = ["track", "ends", "lever", "throw_s", "hand"];
    Entry::new(entry, SwitchKind::Derail, &keys)?.add_inline(draft, Reverse)
}

pub(super) fn bridge(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    Entry::new(entry, SwitchKind::Bridge, &["track", "ends", "lever"])?.add_inline(draft, Normal)
}

pub(super) fn frog(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let keys = ["track", "lines", "lever", "speed", "throw_s", "switch"];
    let entry = Entry::new(entry, SwitchKind::Frog, &keys)?;
    let Some(field) = entry.fields.get("switch") else {
        let (limit, id) = (entry.limit("speed", Speed::Normal)?, entry.add(draft)?);
        let [normal, reverse] = lines(draft, &entry.fields)?;
        let way = |ends, side, limit| Way { ends, switch: Some((id, side)), limit };
        entry.lay(draft, id, vec![way(normal, Normal, Limit::NONE), way(reverse, Reverse, limit)]);
        return Ok(());
    };
    // The frog of a turnout is one more end of its lever.
    entry.fields.refuse(&["track", "lines", "lever", "speed"], "it goes with its switch")?;
    let name = field.name()?;
    let switches = || draft.plan.switches.iter().filter(|it| it.kind == SwitchKind::Switch);
    let switch =
        switches().find(|it| it.name.eq_ignore_ascii_case(name.text)).ok_or_else(|| {
            let problem =
                field.problem(format!("there is no switch `{}` under [switches]", name.text));
            draft.unknown(
                name.text,
                problem.mend(suggest(name.text, switches().map(|it| &*it.name))),
            )
        })?;
    let (track, lever) = (switch.track, switch.lever);
    draft.declare(&entry.name, Named::Switch(draft.plan.switches.next_key()))?;
    entry.add_end(draft, track, lever).map(drop)
}

impl<'a> Entry<'a> {
    fn new(entry: &Field<'a>, kind: SwitchKind, keys: &[&str]) -> Result<Self, Problem> {
        let name = entry.key_name()?;
        Ok(Self {
            fields: entry.table(format!("{} {}", kind.noun(), name.text), keys)?,
            name,
            kind,
        })
    }

    /// One that lies in a single track, which trains can pass in one position.
    fn add_inline(&self, draft: &mut Draft, passable: Position) -> Result<(), Problem> {
        let id = self.add(draft)?;
        let [one, other] = self.fields.need("ends", r#"["a", "b"]"#)?.pair()?;
        let ends = joints(draft, [&one, &other])?;
        self.lay(draft, id, vec![Way { ends, switch: Some((id, passable)), limit: Limit::NONE }]);
        Ok(())
    }

    /// A named speed, or a figure in miles an hour.
    fn limit(&self, key: &str, usual: Speed) -> Result<Limit, Problem> {
        let Some(field) = self.fields.get(key) else { return Ok(Limit::named(usual)) };
        match field.text() {
            Ok(word) if word.starts_with(char::is_alphabetic) => {
                field.choice(&SPEEDS).map(Limit::named)
            }
            _ => Ok(Limit::figure(field.whole(1..=250)? as u16)),
        }
    }

    fn add(&self, draft: &mut Draft) -> Result<SwitchId, Problem> {
        let fields = &self.fields;
        let track = draft.track(fields.need("track", r#""1T""#)?)?;
        let is_spring = fields.flag("spring", false)?;
        if is_spring && !fields.flag("hand", true)? {
            fields.refuse(&["hand"], "a spring switch has no machine")?;
        }
        let worked = match self.kind {
            SwitchKind::Bridge => Worked::OperatorLock,
            _ if fields.flag("hand", is_spring)? => Worked::Hand,
            _ => Worked::Power,
        };
        let lever_name = fields.optional("lever", Field::name)?.unwrap_or(self.name.clone());
        let lever = lever(draft, draft.plan.switches.next_key(), &self.name, &lever_name, worked)?;
        self.add_end(draft, track, lever)
    }

    fn add_end(
        &self,
        draft: &mut Draft,
        track: TrackId,
        lever: LeverId,
    ) -> Result<SwitchId, Problem> {
        let Self { name, kind, fields } = self;
        let has_machine = draft.plan.levers[lever].worked == Worked::Power;
        let throw = fields.optional("throw_s", Field::seconds)?.unwrap_or(USUAL_THROW);
        match has_machine {
            true => warn_of_slow_throw(draft, name, throw),
            false => fields.refuse(&["throw_s"], "it has no machine")?,
        }
        let fouling = fields.flag("fouling", *kind == SwitchKind::Switch && !has_machine)?;
        let (name, span) = (name.text.into(), name.span.clone());
        let plan = &mut draft.plan;
        let id = plan.switches.push_and_get_key(Switch {
            name,
            kind: *kind,
            track,
            lever,
            is_spring: fields.flag("spring", false)?,
            throw,
            fouling,
            span,
        });
        plan.levers[lever].ends.push(id);
        insert(&mut plan.levers[lever].tracks, track);
        insert(&mut plan.tracks[track].levers, lever);
        Ok(id)
    }

    fn lay(&self, draft: &mut Draft, id: SwitchId, ways: Vec<Way>) {
        add_element(draft, &self.name, draft.plan.switches[id].track, ways);
    }
}

/// Declares a switch's name, and finds or declares its lever.
fn lever(
    draft: &mut Draft,
    id: SwitchId,
    name: &Word<'_>,
    lever: &Word<'_>,
    worked: Worked,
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
    match known {
        Some(known) if draft.plan.levers[known].worked == worked => return Ok(known),
        Some(known) => {
            let &first = draft.plan.levers[known].ends.first().ok_or_else(Problem::echo)?;
            let first = &draft.plan.switches[first];
            return Err(Problem::new(format!(
                "the ends of lever {} are not worked alike",
                lever.text
            ))
            .at(&name.span, "this one")
            .at(&first.span, "and this one")
            .mend("give all of them `hand = true`, or none"));
        }
        None => {}
    }
    draft.declare(lever, Named::Device(Device::Lever(draft.plan.levers.next_key())))?;
    let (ends, tracks, routes, place) = Default::default();
    let lever = Lever { name: lever.text.into(), ends, tracks, routes, worked, place };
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
