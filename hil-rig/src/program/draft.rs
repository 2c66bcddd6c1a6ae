//! Drafts a names file, and lists what is left to map.

use std::io::{self, Write};

use vital_plans::Plan;
use vital_plans::logic::Logic;
use vital_plans::program::{Declared, Expression, Program};

use super::feed::Feed;
use super::mapping::Mapping;
use super::names::Names;
use super::review::unseen;
use crate::plant::io::{Flow, Point};

const WIDTH: usize = 96;

/// What railroads often call a point, by our designation. `~` marks a bit that means the opposite.
const SYNONYMS: &[(&str, &[&str])] = &[
    ("TR", &["", "R", "I", "RI"]),
    ("TK", &["K", "~PS", "~PSR", "~P", "~PR"]),
    ("NWP", &["NWPR", "NWPI"]),
    ("RWP", &["RWPR", "RWPI"]),
    ("NW", &["NWR", "NWO"]),
    ("RW", &["RWR", "RWO"]),
    ("NWK", &["NWC", "NWCR"]),
    ("RWK", &["RWC", "RWCR"]),
    ("RGP", &["RGPR", "RGPI"]),
    ("OLP", &["OLPR", "OLR", "OL"]),
    ("LK", &["~AS", "~ASR", "~L", "~LR"]),
];

/// And what they call the power-off relay.
const POWER_OFF: &[&str] = &["POR", "POPR", "TPOR"];

/// What `names` has is kept. Returns the bits and the points that are left unmapped.
pub fn draft(
    ours: &Logic,
    program: &Program,
    names: &Names,
    out: &mut impl Write,
) -> io::Result<Vec<String>> {
    let plan = &**ours.plan();
    let mut guessed = names.clone();
    let mut guesses = Mapping::of(ours, program, names).loose_points;
    guesses.retain(|&point| guess(plan, program, point, &mut guessed).is_some());
    let needed = Mapping::of(ours, program, &guessed);
    let (unplaced, mut spares) = (unseen(program, &guessed, &needed), Vec::new());
    for point in Point::with_spares(plan).into_iter().filter(|point| point.is_spare(plan)) {
        if needed.outputs.iter().any(|(mapped, _)| *mapped == point) {
            continue;
        }
        match guess_bulb(plan, program, point, &needed).filter(|bit| unplaced.contains(bit)) {
            Some(bit) => {
                guessed.outputs.insert(point, Expression::Contact(bit, true));
                guesses.push(point);
            }
            None => spares.push(point.name(plan)),
        }
    }
    let mapping = Mapping::of(ours, program, &guessed);
    let about = |point| {
        format!(
            "{}{}",
            if guesses.contains(&point) { "a guess: " } else { "" },
            Point::meaning(point, plan)
        )
    };
    let mut unmapped = Vec::new();

    writeln!(out, "# How the program {} meets {}.\nformat = 1\n", program.name, plan.name)?;
    let name_of = |&bit: &usize| program.bits[bit].name.clone();
    let unplaced: Vec<_> = unseen(program, &guessed, &mapping).iter().map(name_of).collect();
    if !names.ignored.is_empty() || !unplaced.is_empty() {
        let ignored: Vec<_> = names.ignored.iter().map(name_of).collect();
        writeln!(out, "# Vital outputs that are not to be judged.\nignored = {ignored:?}\n")?;
    }
    writeln!(
        out,
        "# Each bit that it reads: an expression of points, 0, 1, or {{ set = control, reset = control }}.\n[inputs]"
    )?;
    for (number, bit) in
        program.bits.iter().enumerate().filter(|it| it.1.equation.is_none() && !it.1.is_idle())
    {
        let (value, note) = match (mapping.inputs.get(&number), bit.declared) {
            (Some(feed), _) => {
                (Some(feed.text(plan)), feed.points().next().map_or("fixed".into(), about))
            }
            // An entry would hide a later change to the program.
            (None, Declared::Setting(_)) => continue,
            (None, _) => (None, "UNMAPPED".into()),
        };
        unmapped.extend(value.is_none().then(|| bit.name.clone()));
        write_entry(out, &bit.name, value, &note)?;
    }
    let (unread, unset): (Vec<Point>, _) = mapping
        .loose_points
        .iter()
        .partition(|it| matches!(it.flow(), Flow::Input | Flow::Control));
    unread
        .iter()
        .try_for_each(|&it| writeln!(out, "# No bit reads {}: {}", it.name(plan), about(it)))?;

    writeln!(out, "\n# Each output and indication: a bit, or an expression of bits.\n[outputs]")?;
    for (point, expression) in &mapping.outputs {
        let text = expression.text(&|bit| program.bits[bit].name.clone());
        write_entry(out, &point.name(plan), Some(format!("{text:?}")), &about(*point))?;
    }
    unset.iter().try_for_each(|&it| {
        write_entry(out, &it.name(plan), None, &format!("UNMAPPED: {}", about(it)))
    })?;
    unmapped.extend(mapping.loose_points.iter().map(|point| point.name(plan)));
    if !unplaced.is_empty() {
        let words = format!(
            "UNMAPPED vital outputs: {}. Map each, or list it under `ignored`. These bulbs are free: {}.",
            unplaced.join(", "),
            spares.join(", ")
        );
        let mut line = String::from("#");
        for word in words.split(' ') {
            if line.len() + word.len() >= WIDTH {
                writeln!(out, "{}", std::mem::replace(&mut line, "#".into()))?;
            }
            line = line + " " + word;
        }
        writeln!(out, "{line}")?;
    }
    unmapped.extend(unplaced);
    Ok(unmapped)
}

fn write_entry(
    out: &mut impl Write,
    name: &str,
    value: Option<String>,
    note: &str,
) -> io::Result<()> {
    let key = if name.contains('.') { format!("{name:?}") } else { name.into() };
    let entry = value.map_or(format!("# {key} = \"\""), |value| format!("{key} = {value}"));
    writeln!(out, "{entry:28}  # {note}")
}

/// Looks beside a lamp that is mapped for the other bulbs of its signal: `2RAGE` beside `2RAYE`.
fn guess_bulb(plan: &Plan, program: &Program, point: Point, mapping: &Mapping) -> Option<usize> {
    let letters = |point: Point| Some(point.name(plan).rsplit_once('_')?.1.to_owned());
    let stems = mapping.outputs.iter().filter_map(|(other, output)| match (other, output) {
        (Point::Lamp(..), &Expression::Contact(bit, true))
            if other.element() == point.element() =>
        {
            let name = program.bits[bit].name.to_ascii_uppercase();
            Some(name.strip_suffix(&letters(*other)?)?.to_owned())
        }
        _ => None,
    });
    let letters = letters(point)?;
    stems
        .filter_map(|stem| program.find(&(stem + &letters)))
        .find(|&bit| program.drives_vitally(bit))
}

/// Looks for a bit with the element's name and a usual designation, whatever its `_` and `.`.
fn guess(plan: &Plan, program: &Program, point: Point, names: &mut Names) -> Option<()> {
    let bare = |name: &str| name.replace(['_', '.', '-'], "").to_ascii_uppercase();
    let (name, is_read) = (point.name(plan), matches!(point.flow(), Flow::Input | Flow::Control));
    let (element, letters) = name.rsplit_once('_')?;
    let others = SYNONYMS.iter().filter(|it| it.0 == letters).flat_map(|it| it.1).copied();
    let mut spellings: Vec<_> =
        [letters].into_iter().chain(others).map(|letters| (element, letters)).collect();
    if point == Point::TrackPower {
        spellings.extend(POWER_OFF.iter().map(|&letters| ("", letters)));
    }
    let (bit, front) = spellings.into_iter().find_map(|(element, letters)| {
        let wanted = bare(&format!("{element}{}", letters.trim_start_matches('~')));
        let mut bits = program.bits.iter().enumerate().filter(|(number, bit)| {
            let fits = if is_read { bit.is_fed() } else { bit.equation.is_some() };
            fits && !names.inputs.contains_key(number)
        });
        Some((bits.find(|it| bare(&it.1.name) == wanted)?.0, !letters.starts_with('~')))
    })?;
    match is_read {
        true => _ = names.inputs.insert(bit, Feed::point(point, front)),
        false => _ = names.outputs.insert(point, Expression::Contact(bit, front)),
    }
    Some(())
}
