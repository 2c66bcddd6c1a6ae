//! Reads `[routes]`: what the plan says of single routes. Checks that each suits its signal.

use interlocking_core::{Position, RouteId, Speed};

use super::draft::Draft;
use super::fields::{Field, Word};
use super::rulebook::SPEEDS;
use crate::{Plan, Problem, Route, SignalKind, Span, Worked, aspects, routes, suggest};

pub(super) struct RouteRule {
    id: RouteId,
    is_read: bool,
    is_excluded: bool,
    /// Where the plan says that it has no rails, if it does.
    no_rails_at: Option<Span>,
    /// Whether its signal shows the plain aspects over a turnout, and the plan has not said so.
    is_raised: bool,
}

pub(super) fn derive(draft: &mut Draft) -> Result<(), Problem> {
    routes::derive(&mut draft.plan)?;
    let raised = aspects::suit_signals(&mut draft.plan);
    let rule = |(id, route): (RouteId, &Route)| {
        (
            route.name.to_ascii_lowercase(),
            RouteRule {
                id,
                is_read: false,
                is_excluded: false,
                no_rails_at: None,
                is_raised: raised.contains(&route.name),
            },
        )
    };
    draft.routes = draft.plan.routes.iter_enumerated().map(rule).collect();
    Ok(())
}

pub(super) fn route(draft: &mut Draft, entry: &Field<'_>) -> Result<(), Problem> {
    let name = entry.key.split_whitespace().collect::<Vec<_>>().join(" ");
    let refuse = |message: String| Problem::new(message).at(&entry.key_span, "here");
    let Some(rule) = draft.routes.get_mut(&name.to_ascii_lowercase()) else {
        let names = draft.plan.routes.iter().map(|route| &*route.name);
        return Err(refuse(format!("there is no route `{name}`")).mend(suggest(&name, names)));
    };
    if std::mem::replace(&mut rule.is_read, true) {
        return Err(refuse(format!("route {name} is listed twice")).mend("join the two entries"));
    }
    let keys = ["flank", "speed", "also_clear", "exclude", "rails", "fleet"];
    let fields = entry.table(format!("route {name}"), &keys)?;
    if !fields.flag("rails", true)? {
        rule.is_excluded = true;
        rule.no_rails_at = Some(entry.key_span.clone());
        if !fields.flag("exclude", true)? {
            fields.refuse(&["exclude"], "it has no rails")?;
        }
        return fields.refuse(&["flank", "speed", "also_clear", "fleet"], "it has no rails");
    }
    rule.is_excluded = fields.flag("exclude", false)?;
    if rule.is_excluded {
        return fields.refuse(&["flank", "speed", "also_clear", "fleet"], "it is excluded");
    }
    let id = rule.id;
    let route = &mut draft.plan.routes[id];
    if !route.fleet {
        fields.refuse(&["fleet"], "its signal does not have `fleet = true`")?;
    }
    route.fleet = fields.flag("fleet", route.fleet)?;
    if let Some(field) = fields.get("speed") {
        rule.is_raised = false;
        let (limit, route) = (field.choice(&SPEEDS)?, &mut draft.plan.routes[id]);
        if draft.plan.rulebook.leaves_speed_open
            && ![Speed::Normal, Speed::Restricted].contains(&limit)
        {
            let problem = field.problem(format!("the rulebook has no aspect for {limit} speed"));
            return Err(problem.mend("under route signalling, limit a route to `restricted`, or give its tracks a `speed_mph`"));
        }
        if limit > route.speed {
            let most = draft.plan.rulebook.word(route.speed);
            let message = format!("the turnouts of route {name} allow only {most} speed");
            return Err(field.problem(message).mend("a route can be limited, never raised"));
        }
        route.speed = limit;
    }
    for item in fields.optional("also_clear", Field::list)?.iter().flatten() {
        fouled_track(draft, id, item)?;
    }
    if draft.plan.kind_of(id) != SignalKind::Home {
        fields.refuse(&["flank"], "only a home signal locks a flank")?;
    }
    fields
        .optional("flank", Field::list)?
        .iter()
        .flatten()
        .try_for_each(|item| flank(draft, id, item))
}

fn fouled_track(draft: &mut Draft, id: RouteId, item: &Field<'_>) -> Result<(), Problem> {
    let track = draft.track(item)?;
    let name = &draft.plan.tracks[track].name;
    let route = &mut draft.plan.routes[id];
    let signal = &draft.plan.signals[route.signal];
    if route.tracks.contains(&track) || route.fouls.contains(&track) {
        let message = format!("route {} needs {name} clear already", route.name);
        return Err(item.problem(message).mend("remove it"));
    }
    if signal.rear == Some(track) || signal.approach.contains(&track) {
        let message = format!(
            "trains come up to {} over {name}, so each would put its own signal to Stop",
            signal.name
        );
        return Err(item.problem(message).mend("give the part that fouls a circuit of its own"));
    }
    route.fouls.push(track);
    Ok(())
}

/// Reads `3N`.
fn flank(draft: &mut Draft, id: RouteId, item: &Field<'_>) -> Result<(), Problem> {
    let word = item.name()?;
    let (text, letter) = word.text.split_at(word.text.len() - 1);
    let position =
        Position::BOTH.into_iter().find(|it| letter.to_ascii_uppercase().starts_with(it.letter()));
    let position = position.ok_or_else(|| {
        item.problem(format!("`{}` has no position", word.text))
            .mend("write a lever and N or R, as in 3N")
    })?;
    let lever = draft.lever(&Word { text, ..word })?;
    let route = &mut draft.plan.routes[id];
    if let Some(needed) = route.needs(lever) {
        return Err(item
            .problem(format!("route {} needs lever {text} {needed} already", route.name))
            .mend("remove it"));
    }
    if position == Position::Reverse && draft.plan.levers[lever].worked != Worked::Power {
        return Err(item
            .problem(format!(
                "lever {text} is worked by hand, and is locked only when it is normal"
            ))
            .mend(format!("use {text}N")));
    }
    route.levers.push((lever, position));
    route.flank.push(lever);
    Ok(())
}

pub(super) fn settle(draft: &mut Draft) {
    let rules = draft.routes.values();
    let without_rails =
        rules.filter_map(|rule| Some((rule.id, rule.no_rails_at.clone()?))).collect();
    draft.errors.extend(super::slips::take_up_rails(&mut draft.plan, &without_rails));
    let plan = &mut draft.plan;
    for route in plan.routes.iter().filter(|route| plan.is_closed(route)) {
        draft.routes.entry(route.name.to_ascii_lowercase()).and_modify(|it| it.is_excluded = true);
    }
    let is_excluded = |route: &Route| draft.routes[&route.name.to_ascii_lowercase()].is_excluded;
    plan.excluded = plan.routes.raw.extract_if(.., |route| is_excluded(route)).collect();
    routes::index(plan);
    super::locks::complete_approaches(plan);
    let unsuited =
        plan.signals.iter().filter_map(|it| it.routes.iter().find_map(|&id| unsuited(plan, id)));
    draft.errors.extend(unsuited);
    for route in
        plan.routes.iter().filter(|it| draft.routes[&it.name.to_ascii_lowercase()].is_raised)
    {
        let (name, signal) = (&route.name, &plan.signals[route.signal]);
        let problem = Problem::new(format!("route {name} shows the plain aspects over a turnout, and not Restricting, as {} has one head and the rulebook has diverging aspects", signal.name))
            .at(&signal.span, "here")
            .mend(format!(r#"say which is meant: under [routes], "{name}" = {{ speed = "normal" }} or "restricted""#));
        plan.warnings.push(problem);
    }
    for detector in &plan.detectors {
        let (name, track) = (&detector.name, &plan.tracks[detector.track]);
        if track.routes.is_empty() {
            let message =
                format!("detector {name} controls no signal, as no route runs over {}", track.name);
            let mend = "extend the plan to the signals that govern that track";
            draft.errors.push(Problem::new(message).at(&detector.span, "here").mend(mend));
        }
    }
}

fn unsuited(plan: &Plan, id: RouteId) -> Option<Problem> {
    let route = &plan.routes[id];
    let signal = &plan.signals[route.signal];
    let has_power = |track: &&_| {
        plan.levers.iter().any(|lever| lever.has_machine() && lever.tracks.contains(track))
    };
    let track = match signal.kind {
        SignalKind::Home => None,
        SignalKind::Intermediate => {
            route.tracks.iter().find(|&&track| plan.tracks[track].interlocked)
        }
        SignalKind::Automatic | SignalKind::Leaving(_) => route.tracks.iter().find(has_power),
    }?;
    let message = format!(
        "signal {} leads into {}, which needs a home signal",
        signal.name, plan.tracks[*track].name
    );
    Some(Problem::new(message).at(&signal.span, "here").mend(
        "protect a power switch with a home signal, and a diamond, bridge or operator lock with a home or automatic one",
    ))
}
