//! The names file: what each bit of a railroad's program is, among the points of the plan.

use std::collections::{BTreeMap, HashMap};

use interlocking_core::{LineId, Millis};
use vital_plans::{Field, Fields, Plan, Problem, Problems, Source, suggest};
use vital_plant::io::{Flow, Point};

use super::codes::{CodedEnd, Codes};
use super::feed::{Feed, Tap};
use super::stations::{Connection, End};
use crate::microlok::{Declared, Expression, Program};

const FORMAT: u64 = 1;
const MOST_ERRORS: usize = 100;
const KEYS: &[&str] =
    &["format", "ignored", "inputs", "outputs", "coded", "codes", "links", "numerics", "timers"];

type Entry<'a> = fn(&mut Reader<'a>, &Field<'_>) -> Result<(), Problem>;

#[derive(Clone, Default)]
pub struct Names {
    /// By the number of the bit.
    pub(super) inputs: HashMap<usize, Feed>,
    pub(super) outputs: HashMap<Point, Expression>,
    /// The vital outputs that are not to be judged.
    pub(super) ignored: Vec<usize>,
    pub(super) coded: Vec<CodedEnd>,
    pub(super) codes: Codes,
    /// The codes of each line that has a table of its own.
    pub(super) codes_of: BTreeMap<LineId, Codes>,
    pub(super) connections: Vec<Connection>,
    /// The stations that are not to be joined to another unit, although they could be.
    pub(super) unjoined: Vec<End>,
    /// The values of user numerics, by their numbers.
    pub(super) numerics: HashMap<usize, i64>,
    /// The site's delays to pick up and to drop, by the number of an adjustable timer's bit.
    pub(super) timers: BTreeMap<usize, (Millis, Millis)>,
}

pub(super) struct Reader<'a> {
    pub(super) program: &'a Program,
    pub(super) plan: &'a Plan,
    /// The unit whose bit is meant by a name that several have.
    pub(super) home: Option<usize>,
    points: HashMap<String, Point>,
    pub(super) names: Names,
}

impl Names {
    /// Adds what a names file says.
    pub fn with(
        self,
        source: &Source,
        home: Option<usize>,
        program: &Program,
        plan: &Plan,
    ) -> Result<Self, Problems> {
        let mut reader = Reader { program, plan, home, points: Point::by_name(plan), names: self };
        let read = |top: Fields<'_>| match reader.file(&top) {
            Ok(errors) if errors.is_empty() => Ok(()),
            result => Err(result.unwrap_or_else(|problem| vec![problem])),
        };
        Fields::of_file(source, KEYS, read).map_err(|errors| Problems::errors(source, errors))?;
        Ok(reader.names)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.inputs.is_empty() && self.outputs.is_empty()
    }
}

impl<'a> Reader<'a> {
    /// Returns the faults in single entries. Any other ends the reading.
    fn file(&mut self, top: &Fields<'_>) -> Result<Vec<Problem>, Problem> {
        top.need_format(FORMAT)?;
        top.optional("codes", |table| self.codes(table))?;
        let tables: [(_, Entry<'a>); 6] = [
            ("inputs", Self::input),
            ("outputs", Self::output),
            ("coded", Self::coded_track),
            ("links", Self::link),
            ("numerics", Self::numeric),
            ("timers", Self::timer),
        ];
        let mut errors = Vec::new();
        for (key, read) in tables {
            let entries = top.optional(key, Field::entries)?.unwrap_or_default();
            let faults = entries
                .iter()
                .filter_map(|it| refuse_misplaced(it).and_then(|()| read(self, it)).err());
            errors.extend(faults.take(MOST_ERRORS));
        }
        let ignored = top.optional("ignored", Field::list)?.unwrap_or_default();
        errors.extend(ignored.iter().filter_map(|bit| self.ignore(bit).err()).take(MOST_ERRORS));
        Ok(errors)
    }

    fn input(&mut self, entry: &Field<'_>) -> Result<(), Problem> {
        let refuse =
            |why: &str| Problem::new(format!("`{}` {why}", entry.key)).at(&entry.key_span, "here");
        let bits = &self.program.bits;
        let bit = self.program.look_up(entry.key, self.home).map_err(|why| {
            if !self.program.named(entry.key).is_empty() {
                return Problem::new(why).at(&entry.key_span, "here");
            }
            let near = suggest(entry.key, bits.iter().map(|bit| &*bit.name));
            refuse("is no bit of the program").mend(near + " A name with a dot needs quotes.")
        })?;
        if bits[bit].is_assigned() && !bits[bit].is_input() {
            return Err(refuse("is assigned by the program, so it is no input")
                .mend("list it under [outputs], or not at all"));
        }
        let feed = if entry.entries().is_ok() { self.held(entry)? } else { self.level(entry)? };
        match self.names.inputs.insert(bit, feed) {
            Some(_) => Err(refuse("is listed twice").mend("remove one")),
            None => Ok(()),
        }
    }

    fn level(&self, entry: &Field<'_>) -> Result<Feed, Problem> {
        let (mut taps, mut unknown) = (Vec::new(), None);
        let expression = Expression::parse(entry.text()?, |name| {
            let point = self.point(entry, name, &[Flow::Input, Flow::Control, Flow::Output]);
            let is_output = |&bit: &usize| {
                matches!(
                    self.program.bits[bit].declared,
                    Declared::Output | Declared::NonVitalOutput
                )
            };
            match (point, self.program.look_up(name, self.home).ok().filter(is_output)) {
                (Ok(point), _) => taps.push(Tap::Point(point)),
                (_, Some(bit)) => taps.push(Tap::Bit(bit)),
                (Err(problem), None) => return Err(unknown.insert(problem).message().into()),
            }
            Ok(taps.len() - 1)
        });
        let expression = expression.map_err(|why| unknown.unwrap_or_else(|| entry.problem(why)))?;
        let read = |tap: &Tap| match *tap {
            Tap::Point(point) if point.flow() != Flow::Output => Some(point),
            _ => None,
        };
        Ok(match taps.iter().map(read).collect() {
            Some(points) => Feed::Contacts(expression, points),
            None => Feed::Looped(expression, taps),
        })
    }

    fn held(&self, entry: &Field<'_>) -> Result<Feed, Problem> {
        let fields = entry.table(entry.key.into(), &["set", "reset"])?;
        let set = self.controls(fields.need("set", r#""2E_GZ""#)?)?;
        Ok(Feed::Held { set, reset: self.controls(fields.need("reset", r#""2E_STZ""#)?)? })
    }

    /// One control, a list of them, or several with `+` between.
    fn controls(&self, field: &Field<'_>) -> Result<Vec<Point>, Problem> {
        let mut controls = Vec::new();
        for member in field.list().unwrap_or(vec![field.clone()]) {
            for name in member.text()?.split('+') {
                controls.push(self.point(&member, name.trim(), &[Flow::Control])?);
            }
        }
        Ok(controls)
    }

    fn output(&mut self, entry: &Field<'_>) -> Result<(), Problem> {
        let point = self.point(entry, entry.key, &[Flow::Output, Flow::Indication])?;
        let expression =
            Expression::parse(entry.text()?, |name| self.program.look_up(name, self.home));
        let expression = expression.map_err(|why| entry.problem(why))?;
        match self.names.outputs.insert(point, expression) {
            Some(_) => {
                Err(entry.problem(format!("{} is listed twice", entry.key)).mend("remove one"))
            }
            None => Ok(()),
        }
    }

    fn ignore(&mut self, entry: &Field<'_>) -> Result<(), Problem> {
        let (name, bits) = (entry.text()?, &self.program.bits);
        let bit = self
            .program
            .look_up(name, self.home)
            .ok()
            .filter(|&bit| !bits[bit].is_fed())
            .ok_or_else(|| {
                let outputs = (0..bits.len()).filter(|&bit| self.program.drives_vitally(bit));
                entry
                    .problem(format!("`{name}` is no output of the program"))
                    .mend(suggest(name, outputs.map(|bit| &*bits[bit].name)))
            })?;
        self.names.ignored.push(bit);
        Ok(())
    }

    fn point(&self, field: &Field<'_>, name: &str, flows: &[Flow]) -> Result<Point, Problem> {
        let fits = |point: &Point| flows.contains(&point.flow());
        self.points.get(&name.to_ascii_uppercase()).copied().filter(fits).ok_or_else(|| {
            if let Some(why) = Point::practice_for(name, self.plan) {
                return field.problem(why).mend("declare that in the plan, if the design is such");
            }
            let mut names: Vec<&str> =
                self.points.iter().filter(|it| fits(it.1)).map(|it| &**it.0).collect();
            names.sort_unstable();
            field
                .problem(format!("`{name}` is no point of the plan that can stand here"))
                .mend(suggest(name, names))
        })
    }
}

/// TOML puts a key that follows a table's heading into that table.
fn refuse_misplaced(entry: &Field<'_>) -> Result<(), Problem> {
    if entry.key != "ignored" || entry.list().is_err() {
        return Ok(());
    }
    Err(Problem::new("`ignored` stands inside a table")
        .at(&entry.key_span, "here")
        .mend("move it above the first table"))
}
