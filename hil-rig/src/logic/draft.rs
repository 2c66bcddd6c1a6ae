//! Drafts a names file, and lists what is left to map.

use std::io::{self, Write};

use vital_plans::Plan;
use vital_plans::logic::Logic;
use vital_plans::program::{Declared, Expression, Program};

use super::names::{Feed, Names};
use super::own::Mapping;
use crate::points::{Flow, Point};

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
    ("LK", &["~AS", "~ASR", "~L", "~LR"]),
];

/// What `names` has is kept. Returns the bits and the points that are left unmapped.
pub fn draft(
    ours: &Logic,
    program: &Program,
    names: &Names,
    out: &mut impl Write,
) -> io::Result<Vec<String>> {
    let plan = &**ours.plan();
    let mut guessed = Names { inputs: names.inputs.clone(), outputs: names.outputs.clone() };
    let mut guesses = Mapping::of(ours, program, names).loose_points;
    guesses.retain(|&point| guess(plan, program, point, &mut guessed).is_some());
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
    writeln!(
        out,
        "# Each bit that it reads: a point, ~point, 0, 1, or {{ set = control, reset = control }}.\n[inputs]"
    )?;
    for (number, bit) in
        program.bits.iter().enumerate().filter(|it| it.1.equation.is_none() && !it.1.is_idle())
    {
        let (value, note) = match (mapping.inputs.get(&number), bit.declared) {
            (Some(feed @ (Feed::Point(point, _) | Feed::Held { set: point, .. })), _) => {
                (Some(feed.text(plan)), about(*point))
            }
            (Some(feed), _) => (Some(feed.text(plan)), "fixed".into()),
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

impl Feed {
    fn text(&self, plan: &Plan) -> String {
        match self {
            Self::Constant(is_up) => u8::from(*is_up).to_string(),
            Self::Point(point, front) => {
                format!("\"{}{}\"", if *front { "" } else { "~" }, point.name(plan))
            }
            Self::Held { set, reset } => {
                let reset: Vec<_> = reset.iter().map(|point| point.name(plan)).collect();
                format!("{{ set = {:?}, reset = {reset:?} }}", set.name(plan))
            }
        }
    }
}

/// Looks for a bit with the element's name and a usual designation, whatever its `_` and `.`.
fn guess(plan: &Plan, program: &Program, point: Point, names: &mut Names) -> Option<()> {
    let bare = |name: &str| name.replace(['_', '.', '-'], "").to_ascii_uppercase();
    let (name, is_read) = (point.name(plan), matches!(point.flow(), Flow::Input | Flow::Control));
    let (element, letters) = name.rsplit_once('_')?;
    let others = SYNONYMS.iter().filter(|it| it.0 == letters).flat_map(|it| it.1).copied();
    let (bit, front) = [letters].into_iter().chain(others).find_map(|letters| {
        let wanted = bare(&format!("{element}{}", letters.trim_start_matches('~')));
        let mut bits = program.bits.iter().enumerate().filter(|(number, bit)| {
            let fits = if is_read { bit.is_fed() } else { bit.equation.is_some() };
            fits && !names.inputs.contains_key(number)
        });
        Some((bits.find(|it| bare(&it.1.name) == wanted)?.0, !letters.starts_with('~')))
    })?;
    match is_read {
        true => _ = names.inputs.insert(bit, Feed::Point(point, front)),
        false => _ = names.outputs.insert(point, Expression::Contact(bit, front)),
    }
    Some(())
}
