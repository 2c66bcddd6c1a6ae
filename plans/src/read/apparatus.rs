//! Reads `[apparatus]`.

use std::collections::HashMap;
use std::mem::discriminant;
use std::ops::RangeInclusive;

use super::fields::{Field, Fields};
use crate::{Apparatus, ApparatusKind, Named, Plan, Problem, Rating, RelayKind, Span, suggest};

const MOST_WIRES: u64 = 1000;
const MOST_MONTHS: u8 = 120;
const FIGURES: RangeInclusive<f64> = 0.001..=100_000.0;

/// The tables, with the keys that their entries take beside `months`.
const TABLES: [(&str, &[&str]); 5] = [
    ("relays", &["kind", "pickup_ma", "pickup_v", "dropaway_ma", "dropaway_v"]),
    ("cables", &["wires", "megohms"]),
    ("buses", &["polarities", "release_ma"]),
    ("lamps", &["volts"]),
    ("machines", &["volts", "overload_s", "slip_a"]),
];

/// Every entry is read, so that one run shows all their errors.
pub(super) fn apparatus(plan: &mut Plan, top: &Fields<'_>) -> Result<(), Vec<Problem>> {
    let Some(field) = top.get("apparatus") else { return Ok(()) };
    let tables = field.table("[apparatus]".into(), &TABLES.map(|(table, _)| table));
    let tables = tables.map_err(|problem| vec![problem])?;
    let mut errors = Vec::new();
    for (table, keys) in TABLES {
        let entries = tables.optional(table, Field::entries).map_err(|problem| vec![problem])?;
        let mut reader = Reader { table, keys, listed: Vec::new(), named: HashMap::new() };
        for entry in entries.unwrap_or_default() {
            errors.extend(reader.entry(plan, &entry).err());
        }
        plan.apparatus.extend(reader.listed.into_iter().map(|(apparatus, _)| apparatus));
    }
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

struct Reader<'a> {
    table: &'a str,
    keys: &'a [&'a str],
    /// Each with whether it was named by itself, and not through its signal or lever.
    listed: Vec<(Apparatus, bool)>,
    /// By lower-case name: its place in that list, and in the file.
    named: HashMap<String, (usize, Span)>,
}

impl Reader<'_> {
    fn entry(&mut self, plan: &mut Plan, entry: &Field<'_>) -> Result<(), Problem> {
        let name = label(entry.key).map_err(|why| Problem::new(why).at(&entry.key_span, "here"))?;
        let apparatus = match entry.text() {
            Ok(_) if self.table == "relays" => {
                let kind = relay_kind(plan, entry)?;
                let kind = ApparatusKind::Relay { kind, pickup: None, dropaway: None };
                Apparatus { name, months: None, parts: Vec::new(), kind }
            }
            _ => {
                let fields =
                    entry.table(format!("`{name}`"), &[self.keys, &["months"]].concat())?;
                self.described(plan, entry, name, &fields)?
            }
        };
        let names = match self.table {
            "lamps" => lamps(plan, &apparatus.name),
            "machines" => machines(plan, entry, &apparatus.name)?,
            _ => vec![apparatus.name.clone()],
        };
        let is_own = names.len() == 1;
        for name in names {
            let key = name.to_lowercase();
            let listed = (Apparatus { name, ..apparatus.clone() }, is_own);
            match self.named.get(&key) {
                None => {
                    self.named.insert(key, (self.listed.len(), entry.key_span.clone()));
                    self.listed.push(listed);
                }
                Some((at, first)) if self.listed[*at].1 == is_own => {
                    return Err(Problem::new(format!("`{}` is listed twice", listed.0.name))
                        .at(&entry.key_span, "here")
                        .at(first, "first here"));
                }
                Some(&(at, _)) if is_own => self.listed[at] = listed,
                Some(_) => {}
            }
        }
        Ok(())
    }

    fn described(
        &self,
        plan: &mut Plan,
        entry: &Field<'_>,
        name: String,
        fields: &Fields<'_>,
    ) -> Result<Apparatus, Problem> {
        let figure = |key| fields.optional(key, |field| field.number(FIGURES));
        let (kind, parts, most_months) = match self.table {
            "relays" => {
                let kind = fields.optional("kind", |field| relay_kind(plan, field))?.flatten();
                let (pickup, dropaway) = (rating(fields, "pickup")?, rating(fields, "dropaway")?);
                if pickup
                    .zip(dropaway)
                    .is_some_and(|(up, away)| discriminant(&up) != discriminant(&away))
                {
                    let why = "give a relay's pick-up and drop-away in one unit";
                    return Err(entry.problem(why));
                }
                (ApparatusKind::Relay { kind, pickup, dropaway }, None, RelayKind::months(kind))
            }
            "cables" => {
                let megohms = fields.optional("megohms", |it| it.number(0.5..=100_000.0))?;
                (ApparatusKind::Cable { megohms }, fields.optional("wires", wires)?, MOST_MONTHS)
            }
            "buses" => {
                let kind = ApparatusKind::Bus { release_ma: figure("release_ma")? };
                (kind, fields.optional("polarities", parts)?, 3)
            }
            "lamps" => {
                (ApparatusKind::Lamp { volts: fields.optional("volts", range)? }, None, MOST_MONTHS)
            }
            _ => {
                let least = |field: &Field<'_>| Ok(field.number(FIGURES)?..=f64::INFINITY);
                let volts = |field: &Field<'_>| match field.list() {
                    Ok(_) => range(field),
                    Err(_) => least(field),
                };
                let kind = ApparatusKind::Machine {
                    volts: fields.optional("volts", volts)?,
                    overload_s: fields.optional("overload_s", range)?,
                    slip_a: figure("slip_a")?,
                };
                (kind, None, MOST_MONTHS)
            }
        };
        let months = fields.optional("months", |field| {
            let months = field.whole(1..=most_months.into());
            months.map_err(|problem| problem.mend("an interval can only be shortened"))
        })?;
        let months = months.map(|months| months as u8);
        Ok(Apparatus { name, months, parts: parts.unwrap_or_default(), kind })
    }
}

fn label(text: &str) -> Result<String, String> {
    let label = Vec::from_iter(text.split_whitespace()).join(" ");
    match label.is_empty() || label.contains(char::is_control) {
        true => Err(format!("`{}` cannot be a name", text.escape_debug())),
        false => Ok(label),
    }
}

/// A word that is no known kind gets the shortest interval, which is safe for any.
fn relay_kind(plan: &mut Plan, field: &Field<'_>) -> Result<Option<RelayKind>, Problem> {
    let word = field.text()?.to_lowercase().replace([' ', '_'], "-");
    let kind = RelayKind::WORDS.iter().find(|(known, _)| *known == word).map(|&(_, kind)| kind);
    if kind.is_none() {
        let words = format!("`{word}` is no kind of relay, so this one is due every 12 months");
        let known = RelayKind::WORDS.map(|(word, _)| word);
        plan.warnings.push(field.problem(words).mend(suggest(&word, known)));
    }
    Ok(kind)
}

fn rating(fields: &Fields<'_>, stem: &str) -> Result<Option<Rating>, Problem> {
    match ["ma", "v"].map(|unit| fields.get(&format!("{stem}_{unit}"))) {
        [Some(_), Some(volts)] => {
            Err(volts.problem(format!("give `{stem}` in mA or in V, not both")))
        }
        [Some(current), None] => Ok(Some(Rating::Milliamperes(current.number(FIGURES)?))),
        [None, Some(volts)] => Ok(Some(Rating::Volts(volts.number(FIGURES)?))),
        [None, None] => Ok(None),
    }
}

fn range(field: &Field<'_>) -> Result<RangeInclusive<f64>, Problem> {
    let form = "give the least and the most, as in [9.0, 9.5]";
    let [least, most] = field.pair().map_err(|problem| problem.mend(form))?;
    let range = least.number(FIGURES)?..=most.number(FIGURES)?;
    if range.is_empty() {
        return Err(field.problem(format!("`{}` runs backwards", field.key)).mend(form));
    }
    Ok(range)
}

/// A count, or their names.
fn wires(field: &Field<'_>) -> Result<Vec<String>, Problem> {
    if field.list().is_ok() {
        return parts(field);
    }
    Ok((1..=field.whole(1..=MOST_WIRES)?).map(|wire| wire.to_string()).collect())
}

fn parts(field: &Field<'_>) -> Result<Vec<String>, Problem> {
    let mut parts = Vec::<String>::new();
    for item in field.list()? {
        let part = label(item.text()?).map_err(|why| item.problem(why))?;
        if parts.iter().any(|other| other.eq_ignore_ascii_case(&part)) {
            return Err(item.problem(format!("`{part}` is listed twice")));
        }
        parts.push(part);
    }
    Ok(parts)
}

/// A signal's name stands for each of its bulbs.
fn lamps(plan: &Plan, name: &str) -> Vec<String> {
    let mut signals = plan.signals.iter_enumerated();
    match signals.find(|(_, signal)| signal.name.eq_ignore_ascii_case(name)) {
        Some((id, signal)) => {
            plan.bulbs(id).iter().map(|bulb| format!("{} {bulb}", signal.name)).collect()
        }
        None => vec![name.into()],
    }
}

/// A lever's name stands for the machine at each of its ends.
fn machines(plan: &Plan, entry: &Field<'_>, name: &str) -> Result<Vec<String>, Problem> {
    let (mut names, mut known) = (Vec::new(), Vec::new());
    for (id, end) in plan.switches.iter_enumerated() {
        let lever = &plan.levers[end.lever];
        if !lever.has_machine() {
            continue;
        }
        let full = format!("{} {}", end.kind.noun(), plan.name(Named::Switch(id)));
        if [&full, &end.name, &lever.name].iter().any(|it| it.eq_ignore_ascii_case(name)) {
            names.push(full);
        }
        known.push(&*end.name);
    }
    if names.is_empty() {
        let problem = Problem::new(format!("`{name}` is no switch that a machine works"));
        return Err(problem.at(&entry.key_span, "here").mend(suggest(name, known)));
    }
    Ok(names)
}
