//! Drafts a names file, and lists what is left to map.

mod guess;
mod spellings;

use std::collections::BTreeMap;
use std::io::{self, Write};

use vital_plans::Plan;
use vital_plant::io::{Control, Flow, Point};

use self::guess::Guesses;
use super::bindings::Bindings;
use super::codes::Codes;
use super::feed::Feed;
use super::listed::listed;
use super::names::Names;
use super::review::unjudged_indications;
use super::site::Site;
use super::stations::{Connection, End, connections};
use crate::Logic;
use crate::microlok::{Declared, Program};

const WIDTH: usize = 96;

struct Draft<'a, W> {
    ours: &'a Logic,
    plan: &'a Plan,
    program: &'a Program,
    guesses: &'a Guesses,
    named: Bindings,
    site: Site<'a>,
    /// For each bit, whether it bears on a point, or on a vital output that has yet to be given one.
    matters: Vec<bool>,
    unmapped: Vec<String>,
    out: W,
}

/// What `names` has is kept. Returns the bits and the points that are left unmapped.
pub fn draft(
    ours: &Logic,
    program: &Program,
    names: &Names,
    out: &mut impl Write,
) -> io::Result<Vec<String>> {
    let guesses = &Guesses::make(ours, program, names);
    let site = Site::of(ours, program, &guesses.names);
    let roots = site.outputs.iter().flat_map(|(_, output)| output.bits());
    let matters = site.program.bearing_on(roots.chain(site.unseen.iter().copied()));
    let (plan, named) = (&**ours.plan(), Bindings::of(ours, program, &guesses.names));
    let mut draft =
        Draft { ours, plan, program, guesses, named, site, matters, unmapped: Vec::new(), out };
    writeln!(
        draft.out,
        "# How the logic of {} meets {}. Check each guess.\nformat = 1",
        program.name(),
        plan.name
    )?;
    draft.ignored()?;
    draft.coded_tracks()?;
    draft.links()?;
    draft.numerics()?;
    draft.timers()?;
    draft.inputs()?;
    draft.settings()?;
    draft.outputs()?;
    Ok(draft.unmapped)
}

impl<W: Write> Draft<'_, W> {
    fn comment(&mut self, text: &str) -> io::Result<()> {
        let mut line = String::from("#");
        for word in text.split(' ') {
            if line.len() + word.len() >= WIDTH {
                writeln!(self.out, "{}", std::mem::replace(&mut line, "#".into()))?;
            }
            line = line + " " + word;
        }
        writeln!(self.out, "{line}")
    }

    /// An entry with no value is left as a comment, to be filled in.
    fn entry(&mut self, name: &str, value: Option<String>, note: &str) -> io::Result<()> {
        let entry =
            value.map_or(format!("# {} = \"\"", key(name)), |it| format!("{} = {it}", key(name)));
        writeln!(self.out, "{}", format!("{entry:28}  # {note}").trim_end_matches([' ', '#']))
    }

    fn names_of(&self, bits: impl IntoIterator<Item = usize>) -> Vec<String> {
        bits.into_iter().map(|bit| self.program.bits[bit].name.clone()).collect()
    }

    /// With the name of its unit in front, if there are several.
    fn in_unit(&self, unit: usize, name: &str) -> String {
        match &self.program.units[..] {
            [_] => name.into(),
            units => format!("{}.{name}", units[unit].name),
        }
    }

    fn ignored(&mut self) -> io::Result<()> {
        let ignored = self.names_of(self.guesses.names.ignored.iter().copied());
        if ignored.is_empty() && self.site.unseen.is_empty() {
            return Ok(());
        }
        writeln!(self.out, "\n# Vital outputs that are not to be judged.\nignored = {ignored:?}")
    }

    fn coded_tracks(&mut self) -> io::Result<()> {
        let (program, names) = (self.program, &self.guesses.names);
        let units = program.units.iter().enumerate();
        let ends = units
            .flat_map(|(number, unit)| unit.coded_tracks().map(move |(name, _)| (number, name)));
        for (at, (unit, name)) in ends.enumerate() {
            if at == 0 {
                writeln!(self.out, "\n# The track circuit that each coded track works.\n[coded]")?;
            }
            let place = names.coded.iter().position(|end| end.unit == unit && end.name == name);
            let track = place.map(|at| {
                let end = &names.coded[at];
                let track = &self.plan.tracks[end.track].name;
                match Vec::from_iter(end.through.iter().map(|&id| &self.plan.levers[id].name))[..] {
                    [] => format!("{track:?}"),
                    ref through => format!("{{ track = {track:?}, through = {through:?} }}"),
                }
            });
            let note = match place {
                None => "UNMAPPED",
                Some(at) if at >= self.guesses.first_coded => "a guess",
                Some(_) => "",
            };
            self.unmapped.extend(place.is_none().then(|| self.in_unit(unit, &name)));
            self.entry(&self.in_unit(unit, &name), track, note)?;
        }
        let own = names.codes_of.iter().map(|(&id, codes)| {
            (format!("codes.{}", key(&self.plan.lines[id].name)), codes.lines(&names.codes))
        });
        for (table, lines) in
            [("codes".into(), names.codes.lines(&Codes::default()))].into_iter().chain(own)
        {
            if !lines.is_empty() {
                writeln!(self.out, "\n[{table}]\n{}", lines.join("\n"))?;
            }
        }
        Ok(())
    }

    fn links(&mut self) -> io::Result<()> {
        let (program, names) = (self.program, &self.guesses.names);
        if program.units.len() == 1 {
            return Ok(());
        }
        writeln!(self.out, "\n# The station of another unit that each station talks to.\n[links]")?;
        let (connections, name) =
            (connections(program, &names.connections, &names.unjoined).0, |end: End| {
                end.names(program)[0].clone()
            });
        for (at, &Connection { ends: [near, far], delay }) in connections.iter().enumerate() {
            let far = format!("{:?}", name(far));
            let value =
                delay.map_or(far.clone(), |it| format!("{{ to = {far}, delay_ms = {} }}", it.0));
            let note = if at < names.connections.len() {
                ""
            } else {
                "a guess: their protocols and addresses match"
            };
            self.entry(&name(near), Some(value), note)?;
        }
        for end in End::all(program).into_iter().filter(|&end| !Connection::has(&connections, end))
        {
            let none = names.unjoined.contains(&end).then(|| r#""none""#.into());
            self.entry(&name(end), none, "joined to no unit")?;
        }
        Ok(())
    }

    fn numerics(&mut self) -> io::Result<()> {
        let users = self.program.numerics.iter().enumerate().filter(|(_, it)| it.value.is_none());
        for (at, (number, numeric)) in users.enumerate() {
            if at == 0 {
                writeln!(
                    self.out,
                    "\n# The value that each user numeric has on site.\n[numerics]"
                )?;
            }
            let value = self.guesses.names.numerics.get(&number).map(ToString::to_string);
            let note =
                if value.is_some() { "" } else { "if left out, it is what the program checks for" };
            self.entry(&self.in_unit(numeric.unit, &numeric.name), value, note)?;
        }
        Ok(())
    }

    /// Those that are not given are left as comments, as only the site knows how they are set.
    fn timers(&mut self) -> io::Result<()> {
        let bits = self.program.bits.iter().enumerate().filter(|(_, bit)| bit.is_adjustable);
        for (at, (number, bit)) in bits.enumerate() {
            if at == 0 {
                writeln!(
                    self.out,
                    "\n# The seconds to which each ADJUSTABLE timer is set on site.\n[timers]"
                )?;
            }
            let given = self.guesses.names.timers.get(&number).copied();
            let (set, clear) = given.or(bit.timer).unwrap_or_default();
            let [set, clear] = [set, clear].map(|time| time.0 as f64 / 1000.0);
            let mark = if given.is_some() { "" } else { "# " };
            writeln!(
                self.out,
                "{mark}{} = {{ set_s = {set}, clear_s = {clear} }}",
                key(&bit.name)
            )?;
        }
        Ok(())
    }

    /// The board or the station that has a bit.
    fn group(&self, bit: usize) -> String {
        let number = self.program.bits[bit].unit;
        let unit = &self.program.units[number];
        let boards = unit.boards.iter().map(|it| ("Board", it.name.clone(), &it.lists));
        let mut parts = boards.chain(unit.stations.iter().map(|it| ("Link", it.name(), &it.lists)));
        let part = parts.find(|(_, name, lists)| {
            !name.is_empty() && lists.iter().any(|it| it.bits.contains(&Some(bit)))
        });
        part.map_or("Others".into(), |(kind, name, _)| {
            format!("{kind} {}", self.in_unit(number, &name))
        })
    }

    /// The equations that have a contact of a bit.
    fn uses(&self, bit: usize) -> String {
        let program = self.program;
        let all =
            program.equations.iter().chain(program.blocks.iter().flat_map(|it| &it.statements));
        let users = all.filter(|equation| equation.expression.bits().contains(&bit));
        let users = users.filter_map(|equation| {
            let line = program.source.line_of(equation.span.start);
            Some(format!("{} ({line})", program.bits[*equation.targets.first()?].plain_name))
        });
        match &Vec::from_iter(users)[..] {
            [] => String::new(),
            users @ ([_] | [_, _] | [_, _, _]) => format!("; in {}", users.join(", ")),
            users => format!("; in {} and {} more", users[..2].join(", "), users.len() - 2),
        }
    }

    fn inputs(&mut self) -> io::Result<()> {
        let how = "an expression of points, 0, 1, or { set = control, reset = control }";
        writeln!(self.out, "\n# Each bit that it reads: {how}.\n[inputs]")?;
        let made = &self.site.program;
        let loose =
            (0..made.bits.len()).filter(|&bit| self.matters[bit] && made.bits[bit].is_fed());
        let loose =
            loose.filter(|bit| !self.site.inputs.contains_key(bit)).map(|bit| made.owner(bit));
        let mut bits = Vec::from_iter(loose.chain(self.named.inputs.keys().copied()));
        bits.retain(|&bit| self.program.bits.get(bit).is_some_and(|it| it.setting().is_none()));
        bits.retain(|bit| self.matters[*bit] || !self.guesses.inputs.contains_key(bit));
        bits.sort_unstable();
        bits.dedup();
        let mut groups = BTreeMap::<String, Vec<usize>>::new();
        bits.into_iter().for_each(|bit| groups.entry(self.group(bit)).or_default().push(bit));
        for (group, bits) in groups {
            writeln!(self.out, "\n# {group}")?;
            for bit in bits {
                let (name, feed) = (&self.program.bits[bit].name, self.named.inputs.get(&bit));
                let meaning = feed.map(|it| {
                    it.points().next().map_or("fixed".into(), |it| it.meaning(self.plan))
                });
                let note = match (self.guesses.inputs.get(&bit), meaning) {
                    (_, None) => "UNMAPPED".into(),
                    (Some(Some(why)), _) => format!("a guess: {why}"),
                    (Some(None), Some(meaning)) => format!("a guess: {meaning}"),
                    (None, Some(meaning)) => meaning,
                };
                self.unmapped.extend(feed.is_none().then(|| name.clone()));
                let value = feed.map(|feed| feed.text(self.plan, self.program));
                self.entry(name, value, &(note + &self.uses(bit)))?;
            }
        }
        let unread = self
            .site
            .loose_points
            .iter()
            .filter(|it| matches!(it.flow(), Flow::Input | Flow::Control));
        let unread =
            Vec::from_iter(unread.filter(|&&it| it != Point::Fresh).map(|it| it.name(self.plan)));
        if !unread.is_empty() {
            writeln!(self.out)?;
            self.comment(&format!("No bit reads {}.", unread.join(", ")))?;
        }
        self.partial_blocks()
    }

    /// Gives the line of the plan for a program that has some blocks, and not all.
    fn partial_blocks(&mut self) -> io::Result<()> {
        let plan = self.plan;
        let lacks =
            |device| self.site.loose_points.contains(&Point::Control(Control::Block(device)));
        let owed = plan.devices().filter(|&device| plan.is_blocked_in_field(device));
        let (missing, found): (Vec<_>, Vec<_>) = owed.partition(|&device| lacks(device));
        if !missing.is_empty() && !found.is_empty() {
            let names = Vec::from_iter(found.into_iter().map(|device| plan.name_of(device)));
            self.comment(&format!("If the site has no other blocks, put this at the top of the plan: blocks = {names:?}"))?;
        }
        Ok(())
    }

    /// These are left as comments, as an entry would hide a later change to the program.
    fn settings(&mut self) -> io::Result<()> {
        let (program, mut heading) = (self.program, None);
        let is_system =
            |&bit: &usize| program.bits[bit].declared == Declared::Nowhere && self.matters[bit];
        let system = (0..program.bits.len()).filter(is_system).filter_map(|bit| {
            let it = &program.bits[bit];
            let is_fixed = self.site.program.bits[bit].setting().is_some();
            let is_up = program.units[it.unit].healthy(&it.plain_name).filter(|_| is_fixed)?;
            let heading = "The system's own bits. They are healthy unless they are listed.";
            (!self.named.inputs.contains_key(&bit)).then(|| (heading, bit, is_up, "healthy".into()))
        });
        let users = program.bits.iter().enumerate().filter_map(|(bit, it)| {
            let heading = "User bits and constants, at the file's values. List each that is set otherwise on site.";
            let is_listed = self.named.inputs.contains_key(&bit);
            let is_up = it.setting().filter(|_| is_listed || matches!(it.declared, Declared::UserBit(_)))?;
            let silenced = self.silenced_by(bit, is_up);
            (is_listed || self.matters[bit] || !silenced.is_empty()).then(|| (heading, bit, is_up, it.prompt.clone() + &silenced))
        });
        for (group, bit, is_up, note) in Vec::from_iter(system.chain(users)) {
            if heading.replace(group) != Some(group) {
                writeln!(self.out, "\n# {group}")?;
            }
            let (name, note) = (&program.bits[bit].name, note + &self.uses(bit));
            match self.named.inputs.get(&bit) {
                Some(feed) => self.entry(name, Some(feed.text(self.plan, program)), &note)?,
                None => writeln!(
                    self.out,
                    "{:28}  # {note}",
                    format!("# {} = {}", key(name), u8::from(is_up))
                )?,
            }
        }
        Ok(())
    }

    /// Names the vital outputs that a user bit keeps down for good.
    fn silenced_by(&self, bit: usize, is_up: bool) -> String {
        // A guess that straps an input could hide what the user bit does.
        let mut names = self.guesses.names.clone();
        names.inputs.retain(|bit, _| !self.guesses.inputs.contains_key(bit));
        let now = Site::of(self.ours, self.program, &names).fixed();
        if names.inputs.insert(bit, Feed::constant(!is_up)).is_some() {
            return String::new();
        }
        let otherwise = Site::of(self.ours, self.program, &names).fixed();
        let outputs = (0..self.program.bits.len()).filter(|&it| self.program.drives_vitally(it));
        let dead = self
            .names_of(outputs.filter(|&it| now[it] == Some(false) && otherwise[it] != Some(false)));
        if dead.is_empty() {
            String::new()
        } else {
            format!(" AS IT IS, IT SWITCHES OFF {}", listed(&dead))
        }
    }

    fn outputs(&mut self) -> io::Result<()> {
        let (plan, program) = (self.plan, self.program);
        writeln!(
            self.out,
            "\n# Each output and indication: a bit, or an expression of bits.\n[outputs]"
        )?;
        for (point, expression) in self.named.outputs.clone() {
            let text = format!("{:?}", expression.text(&|bit| program.bits[bit].name.clone()));
            let guess = if self.guesses.outputs.contains(&point) { "a guess: " } else { "" };
            self.entry(&point.name(plan), Some(text), &format!("{guess}{}", point.meaning(plan)))?;
        }
        for point in self.site.loose_points.clone().into_iter().filter(|&it| it != Point::Fresh) {
            if matches!(point.flow(), Flow::Output | Flow::Indication) {
                self.entry(&point.name(plan), None, &format!("UNMAPPED: {}", point.meaning(plan)))?;
            }
            self.unmapped.push(point.name(plan));
        }
        let unjudged =
            self.names_of(unjudged_indications(program, &self.guesses.names, &self.site));
        if !unjudged.is_empty() {
            let unjudged = unjudged.join(", ");
            self.comment(&format!(
                "Sent out, and at no point, so listed as not covered: {unjudged}."
            ))?;
        }
        let unplaced = self.names_of(self.site.unseen.clone());
        if !unplaced.is_empty() {
            let is_free = |point: &Point| {
                point.is_spare_bulb(plan) && self.site.outputs.iter().all(|it| it.0 != *point)
            };
            let bulbs = Vec::from_iter(
                Point::with_spares(plan).into_iter().filter(is_free).map(|it| it.name(plan)),
            );
            let (unplaced, bulbs) = (unplaced.join(", "), bulbs.join(", "));
            self.comment(&format!(
                "UNMAPPED vital outputs: {unplaced}. Map each, or list it under `ignored`. These bulbs are free: {bulbs}."
            ))?;
        }
        self.unmapped.extend(unplaced);
        Ok(())
    }
}

fn key(name: &str) -> String {
    if name.contains('.') { format!("{name:?}") } else { name.into() }
}
