//! Reads a plan file: its tables first, then how they fit together.

mod draft;
mod elements;
pub(crate) mod fields;
mod joints;
mod locks;
mod loss_of_shunt;
mod places;
mod practice;
mod routes;
mod rulebook;
mod settings;
mod signals;
mod switches;

use std::path::Path;

use self::draft::Draft;
use self::fields::{Field, Fields};
pub(crate) use self::rulebook::rulebook;
use crate::{Plan, Problem, Problems, Rulebook, Source, aspects, blocks};

const FORMAT: u64 = 1;
const TOP_KEYS: &[&str] = &[
    "format",
    "name",
    "railroad",
    "rulebook",
    "lamp_proving",
    "timing",
    "practice",
    "alarms",
    "design",
    "tracks",
    "switches",
    "derails",
    "frogs",
    "bridges",
    "diamonds",
    "signals",
    "locks",
    "lines",
    "local_panels",
    "routes",
    "joints",
];

pub(crate) fn plan(source: &Source) -> Result<Plan, Problems> {
    let one = |problem| vec![problem];
    Fields::of_file(source, TOP_KEYS, |top| {
        let mut draft = heading(source, &top).map_err(one)?;
        match top.optional("rulebook", |field| own_rulebook(source, field)).map_err(one)? {
            // Its faults are in another file.
            Some(Err(problems)) => return Ok(Err(problems)),
            Some(Ok(rulebook)) => draft.plan.rulebook = rulebook,
            None => {}
        }
        match top.optional("practice", |field| practice::practice(source, field)).map_err(one)? {
            Some(Err(problems)) => return Ok(Err(problems)),
            Some(Ok(practice)) => draft.plan.practice = practice,
            None => {}
        }
        tables(&mut draft, &top)?;
        blocks::derive(&mut draft.plan).map_err(one)?;
        aspects::choose(&mut draft.plan).map_err(one)?;
        Ok(Ok(draft.plan))
    })
    .map_err(|list| Problems::errors(source, list))?
}

/// Each stage trusts the one before, so that one slip does not bring a dozen errors.
fn tables(draft: &mut Draft, top: &Fields<'_>) -> Result<(), Vec<Problem>> {
    draft.each(top, "tracks", elements::track);
    draft.checked()?;
    draft.each(top, "switches", switches::switch);
    draft.each(top, "derails", switches::derail);
    draft.each(top, "frogs", switches::frog);
    draft.each(top, "bridges", switches::bridge);
    draft.each(top, "diamonds", elements::diamond);
    draft.checked()?;
    joints::check(draft);
    draft.checked()?;
    draft.each(top, "joints", elements::pin);
    draft.each(top, "signals", signals::signal);
    draft.each(top, "lines", places::line);
    draft.checked()?;
    draft.each(top, "locks", locks::lock);
    draft.checked()?;
    joints::survey(&mut draft.plan);
    locks::check(draft);
    draft.each(top, "local_panels", places::local_panel);
    draft.checked()?;
    routes::derive(draft).map_err(|problem| vec![problem])?;
    draft.each(top, "routes", routes::route);
    draft.checked()?;
    routes::settle(draft);
    draft.checked()?;
    loss_of_shunt::check(draft);
    draft.checked()
}

fn heading(source: &Source, top: &Fields<'_>) -> Result<Draft, Problem> {
    top.need_format(FORMAT)?;
    let tracks = top.need("tracks", r#"{ WT = { ends = ["west", "a"], length_ft = 8000 } }"#)?;
    if tracks.entries()?.is_empty() {
        return Err(tracks.problem("the plan has no track").mend("list each track circuit here"));
    }
    let mut warnings = Vec::new();
    let timing = settings::timing(top.get("timing"), &mut warnings)?;
    let mut draft = Draft::new(source, timing);
    draft.plan.warnings = warnings;
    draft.plan.name = title(top, "name")?.unwrap_or(source.name()).into();
    draft.plan.railroad = title(top, "railroad")?.unwrap_or_default().into();
    draft.plan.alarms = top.optional("alarms", settings::alarms)?;
    draft.plan.design = top.optional("design", settings::design)?.unwrap_or_default();
    draft.lamp_proving = top.flag("lamp_proving", false)?;
    Ok(draft)
}

fn title<'a>(top: &Fields<'a>, key: &str) -> Result<Option<&'a str>, Problem> {
    top.optional(key, |field| match field.text()? {
        text if text.contains(char::is_control) => {
            Err(field.problem(format!("`{key}` must be one line")))
        }
        text => Ok(text),
    })
}

/// A file beside the plan.
fn own_rulebook(plan: &Source, field: &Field<'_>) -> Result<Result<Rulebook, Problems>, Problem> {
    let name = field.text()?;
    if name.eq_ignore_ascii_case("cfrc") {
        return Ok(Ok(Rulebook::cfrc()));
    }
    let path = Path::new(plan.name()).with_file_name(name);
    if !path.is_file() {
        return Err(field
            .problem(format!("there is no file {}", path.display()))
            .mend("give its path from the plan's folder, or `cfrc` for the shipped rulebook"));
    }
    Ok(Source::read(&path).and_then(|source| rulebook(&source)))
}
