//! Reads a rulebook file.

use interlocking_core::{Ahead, Head, Lamp, Lamps, Speed, Unit};
use typed_index_collections::TiVec;

use super::fields::{Field, Fields};
use crate::{Aspect, Problem, Problems, Rulebook, Source};

const FORMAT: u64 = 1;
/// What scripts expect of a signal, besides its aspects.
const TAKEN: &[&str] =
    &["stop", "proceed", "locked", "free", "blocked", "unblocked", "overrun", "erratic", "quiet"];
pub(super) const SPEEDS: [(&str, Speed); 5] = [
    ("normal", Speed::Normal),
    ("limited", Speed::Limited),
    ("medium", Speed::Medium),
    ("slow", Speed::Slow),
    ("restricted", Speed::Restricted),
];

const DIVERGING: (&str, Speed) = ("diverging", Speed::Medium);

pub(crate) fn rulebook(source: &Source) -> Result<Rulebook, Problems> {
    Fields::of_file(source, &["format", "plate", "aspects"], |top| {
        book(source, &top).map_err(|problem| vec![problem])
    })
    .map_err(|list| Problems::errors(source, list))
}

fn book(source: &Source, top: &Fields<'_>) -> Result<Rulebook, Problem> {
    top.need_format(FORMAT)?;
    let plate = top.optional("plate", Field::name)?.map(|name| name.folded());
    let mut book =
        Rulebook { aspects: TiVec::new(), plate, source: source.clone(), leaves_speed_open: false };
    let example = r#"{ clear = { here = "normal", next = "normal", lamps = ["G"] } }"#;
    let entries = top.need("aspects", example)?.entries()?;
    for entry in &entries {
        let aspect = aspect(&book, entry)?;
        book.aspects.push(aspect);
    }
    let keys = entries.iter().flat_map(|entry| entry.entries().unwrap_or_default());
    let words = Vec::from_iter(keys.filter_map(|key| Some((key.text().ok()?.to_lowercase(), key))));
    book.leaves_speed_open = words.iter().any(|(word, _)| word == DIVERGING.0);
    let is_turnout_speed = |word: &str| ["limited", "medium", "slow"].contains(&word);
    if let Some((word, key)) =
        words.iter().find(|(word, _)| book.leaves_speed_open && is_turnout_speed(word))
    {
        return Err(key
            .problem(format!("the rulebook has both `diverging` and `{word}`"))
            .mend("its aspects tell either the route or the speed of a turnout; use one kind"));
    }
    entries
        .iter()
        .zip(&book.aspects)
        .try_for_each(|(entry, aspect)| check_flasher(&book, entry, aspect))?;
    Ok(book)
}

/// No input proves a flasher, so the lamps themselves must be safe without it.
fn check_flasher(book: &Rulebook, entry: &Field<'_>, aspect: &Aspect) -> Result<(), Problem> {
    let forms = (1..=Head::ALL.len()).filter_map(|heads| Some((heads, aspect.lamps(heads)?)));
    let steady = forms.flat_map(|(heads, lamps)| {
        Head::ALL.map(|head| book.read(heads, lamps.with(Lamp(head, Unit::Flasher), false)))
    });
    steady.flatten().map(|id| &book.aspects[id]).find(|seen| !seen.is_within(aspect)).map_or(
        Ok(()),
        |seen| {
            Err(entry
                .problem(format!(
                    "if its flasher fails, {} looks like {}, which allows more",
                    aspect.name, seen.name
                ))
                .mend("let the flashing form be the less restrictive (49 CFR 236.23(f))"))
        },
    )
}

fn aspect(book: &Rulebook, entry: &Field<'_>) -> Result<Aspect, Problem> {
    let name = entry.key_name()?;
    // Relays are named with the hyphens left out.
    let is_same = |other: &str| other.replace('-', "") == name.folded().replace('-', "");
    let others = book.aspects.iter().map(|aspect| &*aspect.name).chain(book.plate.as_deref());
    if others.chain(TAKEN.iter().copied()).any(is_same) {
        return Err(Problem::new(format!("the name `{}` is taken", name.text))
            .at(&name.span, "here")
            .mend("rename it; Stop is all red, and needs no entry"));
    }
    let fields = entry.table(format!("aspect {}", name.text), &["here", "next", "lamps"])?;
    let speeds = [&SPEEDS[..], &[DIVERGING]].concat();
    let mut aheads =
        Vec::from_iter(speeds.iter().map(|&(word, speed)| (word, Ahead::Speed(speed))));
    aheads.extend([("stop", Ahead::STOP), ("short", Ahead::Short)]);
    let mut aspect = Aspect {
        name: name.folded(),
        here: fields.need("here", r#""normal""#)?.choice(&speeds)?,
        next: fields.need("next", r#""stop""#)?.choice(&aheads)?,
        forms: [None; 3],
    };
    for form in fields.need("lamps", r#"["Y/R/R", "Y/R", "Y"]"#)?.list()? {
        let (heads, lamps) = lamps(&form)?;
        if let Some(twin) = book.read(heads, lamps) {
            let message = format!("{} looks the same as {}", name.text, book.aspects[twin].name);
            return Err(form.problem(message).mend("an aspect has one name (49 CFR 236.23)"));
        }
        if aspect.forms[heads - 1].replace(lamps).is_some() {
            let message = format!("{} has two forms with as many heads", name.text);
            return Err(form.problem(message).mend("keep one"));
        }
    }
    Ok(aspect)
}

/// Reads `R/fG/R`. Returns the number of heads too.
fn lamps(field: &Field<'_>) -> Result<(usize, Lamps), Problem> {
    let text = field.text()?.to_ascii_uppercase();
    let refuse = || {
        field.problem(format!("`{text}` is not a proceed aspect")).mend(
            "write up to three heads from the top, as in R/fG/R: each is R, G, Y or L, with f before one that flashes, and not all are a steady red",
        )
    };
    let heads: Vec<_> = text.split('/').map(str::trim).collect();
    let mut lamps = Lamps::STOP;
    for (head, letters) in Head::ALL.into_iter().zip(&heads) {
        if !["R", "G", "Y", "L", "FG", "FY", "FL", "FR"].contains(letters) {
            return Err(refuse());
        }
        for unit in Unit::ALL {
            lamps = lamps.with(Lamp(head, unit), letters.contains(unit.letter()));
        }
    }
    if heads.len() > Head::ALL.len() || lamps == Lamps::STOP {
        Err(refuse())
    } else {
        Ok((heads.len(), lamps))
    }
}
