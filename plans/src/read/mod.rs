//! Reads a plan file: its tables first, then how they fit together.

mod draft;
mod elements;
pub(crate) mod fields;
mod joints;
mod signals;

use interlocking_core::Millis;

use self::draft::Draft;
use self::fields::{Field, Fields};
use crate::{Plan, Problem, Problems, Source, Timing};

const FORMAT: u64 = 1;
const TOP_KEYS: &[&str] =
    &["format", "name", "railroad", "timing", "tracks", "switches", "diamonds", "signals"];
/// The logic needs two scans to clear a signal, and must do so within half a second.
const SLOWEST_SCAN: Millis = Millis(250);
/// 49 CFR 236.309.
const SHORTEST_LOSS_OF_SHUNT: Millis = Millis::seconds(5);

/// The plan, without its routes.
pub(crate) fn plan(source: &Source) -> Result<Plan, Problems> {
    Fields::of_file(source, TOP_KEYS, |top| {
        let mut draft = heading(source, &top).map_err(|problem| vec![problem])?;
        // Each stage trusts the one before, so that one slip does not bring a dozen errors.
        draft.each(&top, "tracks", elements::track);
        draft.checked()?;
        draft.each(&top, "switches", elements::switch);
        draft.each(&top, "diamonds", elements::diamond);
        draft.checked()?;
        joints::check(&mut draft);
        draft.checked()?;
        draft.each(&top, "signals", signals::signal);
        draft.checked()?;
        Ok(draft.plan)
    })
    .map_err(|list| Problems::errors(source, list))
}

fn heading(source: &Source, top: &Fields<'_>) -> Result<Draft, Problem> {
    top.need_format(FORMAT)?;
    let tracks = top.need("tracks", r#"{ WT = { ends = ["west", "a"], length_ft = 8000 } }"#)?;
    if tracks.entries()?.is_empty() {
        return Err(tracks.problem("the plan has no track").mend("list each track circuit here"));
    }
    let mut warnings = Vec::new();
    let timing = timing(top.get("timing"), &mut warnings)?;
    let mut draft = Draft::new(source, timing);
    draft.plan.warnings = warnings;
    draft.plan.name = title(top, "name")?.unwrap_or(source.name()).into();
    draft.plan.railroad = title(top, "railroad")?.unwrap_or_default().into();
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

fn timing(table: Option<&Field<'_>>, warnings: &mut Vec<Problem>) -> Result<Timing, Problem> {
    let mut timing = Timing {
        scan: Millis(100),
        loss_of_shunt: Millis::seconds(6),
        switch_cutoff: Millis::seconds(30),
    };
    let Some(table) = table else { return Ok(timing) };
    let fields =
        table.table("[timing]".into(), &["scan_ms", "loss_of_shunt_s", "switch_cutoff_s"])?;
    if let Some(field) = fields.get("scan_ms") {
        timing.scan = Millis(field.whole(1..=500)?);
        if timing.scan > SLOWEST_SCAN {
            let slow = format!("a signal takes two scans to clear: {}", timing.scan * 2);
            let mend = format!("to react within half a second, use {} or less", SLOWEST_SCAN.0);
            warnings.push(field.problem(slow).mend(mend));
        }
    }
    if let Some(field) = fields.get("loss_of_shunt_s") {
        timing.loss_of_shunt = field.seconds()?;
        if timing.loss_of_shunt < SHORTEST_LOSS_OF_SHUNT {
            return Err(field
                .problem("`loss_of_shunt_s` is under the 5 s that 49 CFR 236.309 requires")
                .mend("use 6, which still holds for 5 s when the timer runs at 90 %"));
        }
    }
    if let Some(field) = fields.get("switch_cutoff_s") {
        timing.switch_cutoff = field.seconds()?;
    }
    Ok(timing)
}
