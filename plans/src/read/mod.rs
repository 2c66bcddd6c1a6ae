//! Reads a plan file: its tables first, then how they fit together.

mod apparatus;
mod draft;
mod elements;
pub(crate) mod fields;
mod joints;
mod locks;
mod loss_of_shunt;
mod phase;
mod places;
mod practice;
mod routes;
mod rulebook;
mod settings;
mod signals;
mod slips;
mod switches;
mod syntax;
mod waivers;
mod wayside;

use std::path::Path;

use self::draft::Draft;
use self::fields::{Field, Fields};
pub(crate) use self::rulebook::rulebook;
use crate::{Doubt, Hazard, Plan, Problem, Problems, Rulebook, Source, aspects, blocks, warnings};

const FORMAT: u64 = 1;
const TOP_KEYS: &[&str] = &[
    "format",
    "name",
    "railroad",
    "subdivision",
    "bumpers",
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
    "mileposts",
    "detectors",
    "highway_crossings",
    "waivers",
    "apparatus",
    "out_of_service",
    "blocks",
];

pub(crate) fn plan(source: &Source) -> Result<Plan, Problems> {
    let syntax::Cleaned { text, mut errors, keys } = syntax::clean(source);
    let read = |top: Fields<'_>| {
        let mut draft = heading(source, &top).map_err(|problem| vec![problem])?;
        draft.has_lost(&keys);
        // The faults of a rulebook or a practice are in another file.
        match draft.optional(&top, "rulebook", |field| own_rulebook(source, field)) {
            Some(Err(problems)) => return Ok(Err(problems)),
            Some(Ok(rulebook)) => draft.plan.rulebook = rulebook,
            None => {}
        }
        match draft.optional(&top, "practice", |field| practice::practice(source, field)) {
            Some(Err(problems)) => return Ok(Err(problems)),
            Some(Ok(practice)) => draft.plan.practice = practice,
            None => {}
        }
        object_to_synonyms(&mut draft.plan, &top);
        tables(&mut draft, &top)?;
        blocks::derive(&mut draft.plan).map_err(|problem| vec![problem])?;
        aspects::choose(&mut draft.plan).map_err(|problem| vec![problem])?;
        apparatus::apparatus(&mut draft.plan, &top)?;
        Ok(Ok(draft.plan))
    };
    match text.map(|text| Fields::of_file(&text, TOP_KEYS, read)) {
        Some(Ok(plan)) if errors.is_empty() => return plan,
        Some(Err(more)) => errors.extend(more),
        _ => {}
    }
    Err(Problems::errors(source, errors))
}

/// Every entry is read, so that one run shows all their errors. But what follows from the whole layout
/// is worked out only if that is sound, so that one slip does not bring a dozen more.
fn tables(draft: &mut Draft, top: &Fields<'_>) -> Result<(), Vec<Problem>> {
    draft.each(top, "tracks", elements::track);
    draft.each(top, "switches", switches::switch);
    draft.each(top, "derails", switches::derail);
    draft.each(top, "frogs", switches::frog);
    draft.each(top, "bridges", switches::bridge);
    draft.each(top, "diamonds", elements::diamond);
    draft.has_rails = draft.is_whole() && joints::check(draft);
    let bumpers = draft.optional(top, "bumpers", Field::list).unwrap_or_default();
    bumpers.iter().for_each(|item| draft.attempt(item, wayside::bumper));
    draft.each(top, "joints", elements::pin);
    draft.each(top, "mileposts", wayside::milepost);
    draft.each(top, "signals", signals::signal);
    draft.each(top, "lines", places::line);
    draft.each(top, "locks", locks::lock);
    draft.each(top, "local_panels", places::local_panel);
    draft.each(top, "detectors", wayside::detector);
    if draft.has_rails {
        joints::survey(&mut draft.plan);
        locks::check(draft);
    }
    draft.each(top, "highway_crossings", wayside::highway_crossing);
    if !draft.has_rails || !draft.is_whole() {
        // A mistyped joint is no error by itself, but it may be the cause of these.
        let causes = draft.has_rails.then(|| warnings::near_misses(&draft.plan).0);
        draft.errors.extend(causes.into_iter().flatten());
        return Err(std::mem::take(&mut draft.errors));
    }
    if let Err(problem) = routes::derive(draft) {
        draft.errors.push(problem);
        return draft.checked();
    }
    draft.each(top, "routes", routes::route);
    draft.each(top, "out_of_service", phase::out_of_service);
    top.get("blocks").into_iter().for_each(|list| draft.attempt(list, phase::blocks));
    routes::settle(draft);
    loss_of_shunt::check(draft);
    draft.each(top, "waivers", waivers::waiver);
    draft.checked()
}

fn heading(source: &Source, top: &Fields<'_>) -> Result<Draft, Problem> {
    top.need_format(FORMAT)?;
    let tracks = top.need("tracks", r#"{ WT = { ends = ["west", "a"], length_ft = 8000 } }"#)?;
    let mut draft = Draft::new(source, settings::USUAL_TIMING);
    if tracks.entries()?.is_empty() {
        return Err(tracks.problem("the plan has no track").mend("list each track circuit here"));
    }
    let mut warnings = Vec::new();
    let timing = draft.optional(top, "timing", |table| settings::timing(table, &mut warnings));
    (draft.plan.timing, draft.plan.warnings) = (timing.unwrap_or(settings::USUAL_TIMING), warnings);
    draft.plan.name = draft.optional(top, "name", title).unwrap_or(source.name()).into();
    draft.plan.railroad = draft.optional(top, "railroad", title).unwrap_or_default().into();
    draft.plan.subdivision = draft.optional(top, "subdivision", title).unwrap_or_default().into();
    draft.plan.alarms = draft.optional(top, "alarms", settings::alarms);
    draft.plan.design = draft.optional(top, "design", settings::design).unwrap_or_default();
    draft.lamp_proving = draft.optional(top, "lamp_proving", Field::flag).unwrap_or_default();
    Ok(draft)
}

fn object_to_synonyms(plan: &mut Plan, top: &Fields<'_>) {
    let Some(([one, other], field)) = plan.rulebook.synonyms().zip(top.get("rulebook")) else {
        return;
    };
    let problem = field
        .problem(format!("the aspects {} and {} of the rulebook have one meaning", one.name, other.name))
        .mend("only one would ever be shown: remove the other, or correct its `here` or `next` (49 CFR 236.23)");
    let doubt = Doubt::new(Hazard::Rulebook, &other.name, problem);
    plan.doubts.push(doubt);
}

fn title<'a>(field: &Field<'a>) -> Result<&'a str, Problem> {
    match field.text()? {
        text if text.contains(char::is_control) => {
            Err(field.problem(format!("`{}` must be one line", field.key)))
        }
        text => Ok(text),
    }
}

/// A file beside the plan.
fn own_rulebook(plan: &Source, field: &Field<'_>) -> Result<Result<Rulebook, Problems>, Problem> {
    let name = field.text()?;
    let path = Path::new(plan.name()).with_file_name(name);
    // A plan of an earlier release may have a file of its own that is called `gcor`.
    let is_own = path.is_file() && !name.eq_ignore_ascii_case("cfrc");
    if let Some(shipped) = Rulebook::shipped(name).filter(|_| !is_own) {
        return Ok(Ok(shipped));
    }
    if !path.is_file() {
        return Err(field.problem(format!("there is no file {}", path.display())).mend(
            "give its path from the plan's folder, or `cfrc` or `gcor` for a shipped rulebook",
        ));
    }
    Ok(Source::read(&path).and_then(|source| rulebook(&source)))
}
