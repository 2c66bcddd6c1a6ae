//! The tables of a names file that are about the site: its coded tracks, links, numerics and timers.

use interlocking_core::{Device, LeverId, Millis, TrackId};
use vital_plans::{Field, Named, Problem, suggest};

use super::codes::{CodedEnd, Codes};
use super::names::Reader;
use super::stations::{Connection, End};

const LONGEST_DELAY_MS: u64 = 2000;

impl Reader<'_> {
    /// The one thing that a key can mean. `choices` are every unit's, each with its names.
    fn choose<T: Clone>(
        &self,
        field: &Field<'_>,
        name: &str,
        what: &str,
        choices: &[(usize, Vec<String>, T)],
    ) -> Result<T, Problem> {
        let is_meant = |(_, names, _): &&(_, Vec<String>, _)| {
            names.iter().any(|it| it.eq_ignore_ascii_case(name))
        };
        let mut found = Vec::from_iter(choices.iter().filter(is_meant));
        if found.iter().any(|(unit, ..)| Some(*unit) == self.home) && name == field.key {
            found.retain(|(unit, ..)| Some(*unit) == self.home);
        }
        let fullest = |(_, names, _): &(_, Vec<String>, _)| names[0].clone();
        let span = if name == field.key { field.key_span.clone() } else { field.span() };
        let (fault, mend) = match found[..] {
            [(.., only)] => return Ok(only.clone()),
            [] => {
                let known = Vec::from_iter(choices.iter().map(fullest));
                (
                    format!("is no {what} of the program"),
                    suggest(name, known.iter().map(|it| &**it))
                        + " A name with a dot needs quotes.",
                )
            }
            _ => (
                format!("could be more than one {what}"),
                format!("write {}", Vec::from_iter(found.into_iter().map(fullest)).join(" or ")),
            ),
        };
        Err(Problem::new(format!("`{name}` {fault}")).at(&span, "here").mend(mend))
    }

    pub(super) fn coded_track(&mut self, entry: &Field<'_>) -> Result<(), Problem> {
        let units = self.program.units.iter().enumerate();
        let choices = units.flat_map(|(number, unit)| {
            unit.coded_tracks().map(move |(name, span)| {
                (
                    number,
                    vec![format!("{}.{name}", unit.name), name.clone()],
                    (number, name, span.clone()),
                )
            })
        });
        let (unit, name, span) =
            self.choose(entry, entry.key, "coded track", &Vec::from_iter(choices))?;
        let fields = entry
            .entries()
            .is_ok()
            .then(|| entry.table(entry.key.into(), &["track", "through"]))
            .transpose()?;
        let field = fields.as_ref().map_or(Ok(entry), |it| it.need("track", r#""WT""#))?;
        let Some(Named::Device(Device::Track(track))) = self.plan.find(field.text()?) else {
            let tracks = self.plan.tracks.iter().map(|track| &*track.name);
            let problem = field.problem(format!("`{}` is no track of the plan", field.text()?));
            return Err(problem.mend(suggest(field.text()?, tracks)));
        };
        let levers = fields.as_ref().and_then(|it| it.get("through"));
        let levers = levers.map(|it| it.list().unwrap_or(vec![it.clone()])).unwrap_or_default();
        let through =
            levers.iter().map(|it| self.hand_switch(it, track)).collect::<Result<_, _>>()?;
        let coded = &mut self.names.coded;
        if coded.iter().any(|end| end.unit == unit && end.name == name) {
            return Err(entry.problem(format!("{} is listed twice", entry.key)).mend("remove one"));
        }
        if coded.iter().filter(|end| end.track == track).count() == 2 {
            return Err(entry.problem("this track has a unit at both its ends already"));
        }
        coded.push(CodedEnd { unit, name, span, track, through });
        Ok(())
    }

    fn hand_switch(&self, field: &Field<'_>, track: TrackId) -> Result<LeverId, Problem> {
        let (plan, name) = (self.plan, field.text()?);
        let mut levers = plan.tracks[track].levers.iter().copied();
        let is_meant = |&id: &LeverId| {
            plan.levers[id].name.eq_ignore_ascii_case(name) && !plan.levers[id].has_machine()
        };
        levers.find(is_meant).ok_or_else(|| {
            field.problem(format!("`{name}` is no hand switch in {}", plan.tracks[track].name))
        })
    }

    /// Reads `[codes]`, and within it the table of each line whose neighbour differs.
    pub(super) fn codes(&mut self, table: &Field<'_>) -> Result<(), Problem> {
        let lines = self.plan.lines.iter().map(|line| &*line.name);
        let keys = Vec::from_iter(Codes::keys().into_iter().chain(lines));
        let fields = table.table("[codes]".into(), &keys)?;
        self.names.codes = self.names.codes.amended(table, &fields)?;
        for (id, line) in self.plan.lines.iter_enumerated() {
            if let Some(own) = fields.get(&line.name) {
                let fields = own.table(format!("[codes.{}]", line.name), &Codes::keys())?;
                self.names.codes_of.insert(id, self.names.codes.amended(own, &fields)?);
            }
        }
        Ok(())
    }

    /// Reads `2RTE = 240`, or `{ set_s = 240, clear_s = 0 }`.
    pub(super) fn timer(&mut self, entry: &Field<'_>) -> Result<(), Problem> {
        let timers = self.program.bits.iter().enumerate().filter(|(_, bit)| bit.timer.is_some());
        let choices = timers.map(|(number, bit)| {
            let full = format!("{}.{}", self.program.units[bit.unit].name, bit.plain_name);
            (bit.unit, vec![full, bit.plain_name.clone()], number)
        });
        let number = self.choose(entry, entry.key, "timer", &Vec::from_iter(choices))?;
        let bit = &self.program.bits[number];
        if !bit.is_adjustable {
            return Err(entry
                .problem(format!(
                    "{} is not ADJUSTABLE, so the site has the program's time",
                    entry.key
                ))
                .mend("remove it"));
        }
        let delays = match (entry.entries().is_ok(), bit.timer.unwrap_or_default()) {
            (true, (set, clear)) => {
                let fields = entry.table(entry.key.into(), &["set_s", "clear_s"])?;
                let read = |key| fields.optional(key, Field::seconds_or_none);
                (read("set_s")?.unwrap_or(set), read("clear_s")?.unwrap_or(clear))
            }
            (false, (_, Millis::ZERO)) => (entry.seconds_or_none()?, Millis::ZERO),
            (false, (Millis::ZERO, _)) => (Millis::ZERO, entry.seconds_or_none()?),
            (false, _) => {
                return Err(entry
                    .problem(format!("{} has both a SET and a CLEAR time", entry.key))
                    .mend("say which is meant, as in { set_s = 240, clear_s = 1 }"));
            }
        };
        match self.names.timers.insert(number, delays) {
            Some(_) => {
                Err(entry.problem(format!("{} is listed twice", entry.key)).mend("remove one"))
            }
            None => Ok(()),
        }
    }

    pub(super) fn link(&mut self, entry: &Field<'_>) -> Result<(), Problem> {
        let ends = End::all(self.program).into_iter();
        let choices =
            Vec::from_iter(ends.map(|end| (end.unit, end.names(self.program).into(), end)));
        let near = self.choose(entry, entry.key, "station", &choices)?;
        let (to, delay) = match entry.entries() {
            Err(_) => (entry.clone(), None),
            Ok(_) => {
                let fields = entry.table(entry.key.into(), &["to", "delay_ms"])?;
                let delay =
                    fields.optional("delay_ms", |field| field.whole(1..=LONGEST_DELAY_MS))?;
                (fields.need("to", r#""UNIT.LINK""#)?.clone(), delay.map(Millis))
            }
        };
        let others = Vec::from_iter(choices.into_iter().filter(|(unit, ..)| *unit != near.unit));
        let is_alone = to.text()?.eq_ignore_ascii_case("none");
        let far = (!is_alone)
            .then(|| self.choose(&to, to.text()?, "station in another unit", &others))
            .transpose()?;
        let names = &mut self.names;
        if [near]
            .into_iter()
            .chain(far)
            .any(|end| Connection::has(&names.connections, end) || names.unjoined.contains(&end))
        {
            return Err(entry
                .problem("one of these stations is listed already")
                .mend("list each link once"));
        }
        match far {
            Some(far) => names.connections.push(Connection { ends: [near, far], delay }),
            None => names.unjoined.push(near),
        }
        Ok(())
    }

    pub(super) fn numeric(&mut self, entry: &Field<'_>) -> Result<(), Problem> {
        let users = self.program.numerics.iter().enumerate().filter(|(_, it)| it.value.is_none());
        let choices = users.map(|(number, it)| {
            (
                it.unit,
                vec![format!("{}.{}", self.program.units[it.unit].name, it.name), it.name.clone()],
                number,
            )
        });
        let number = self.choose(entry, entry.key, "user numeric", &Vec::from_iter(choices))?;
        let value = entry.number(i32::MIN.into()..=i32::MAX.into())?;
        if value.fract() != 0.0 {
            return Err(entry.problem(format!("`{}` must be a whole number", entry.key)));
        }
        match self.names.numerics.insert(number, value as i64) {
            Some(_) => {
                Err(entry.problem(format!("{} is listed twice", entry.key)).mend("remove one"))
            }
            None => Ok(()),
        }
    }
}
