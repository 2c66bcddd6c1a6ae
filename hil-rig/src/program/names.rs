//! The names file: what each bit of a railroad's program is, among the points of the plan.

use std::collections::HashMap;

use vital_plans::program::{Expression, Program};
use vital_plans::{Field, Fields, Plan, Problem, Problems, Source, suggest};

use super::feed::Feed;
use crate::plant::io::{Flow, Point};

const FORMAT: u64 = 1;

#[derive(Clone, Default)]
pub struct Names {
    /// By the number of the bit.
    pub(super) inputs: HashMap<usize, Feed>,
    pub(super) outputs: HashMap<Point, Expression>,
    /// The vital outputs that are not to be judged.
    pub(super) ignored: Vec<usize>,
}

struct Reader<'a> {
    program: &'a Program,
    plan: &'a Plan,
    points: HashMap<String, Point>,
    names: Names,
}

impl Names {
    pub fn parse(source: &Source, program: &Program, plan: &Plan) -> Result<Self, Problems> {
        Fields::of_file(source, &["format", "ignored", "inputs", "outputs"], |top| {
            let table = |key| top.optional(key, Field::entries).map(Option::unwrap_or_default);
            let tables = top.need_format(FORMAT).and_then(|_| {
                let ignored = top.optional("ignored", Field::list)?.unwrap_or_default();
                Ok((table("inputs")?, table("outputs")?, ignored))
            });
            let (inputs, outputs, ignored) = tables.map_err(|problem| vec![problem])?;
            let mut reader =
                Reader { program, plan, points: Point::by_name(plan), names: Self::default() };
            let mut errors: Vec<_> =
                inputs.iter().filter_map(|it| reader.input(it).err()).take(100).collect();
            errors.extend(outputs.iter().filter_map(|it| reader.output(it).err()).take(100));
            errors.extend(ignored.iter().filter_map(|bit| reader.ignore(bit).err()).take(100));
            if errors.is_empty() { Ok(reader.names) } else { Err(errors) }
        })
        .map_err(|errors| Problems::errors(source, errors))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.inputs.is_empty() && self.outputs.is_empty()
    }
}

impl Reader<'_> {
    fn input(&mut self, entry: &Field<'_>) -> Result<(), Problem> {
        refuse_misplaced(entry)?;
        let refuse =
            |why: &str| Problem::new(format!("`{}` {why}", entry.key)).at(&entry.key_span, "here");
        let bits = &self.program.bits;
        let bit = self.program.find(entry.key).ok_or_else(|| {
            let near = suggest(entry.key, bits.iter().map(|bit| &*bit.name));
            refuse("is no bit of the program").mend(near + " A name with a dot needs quotes.")
        })?;
        if bits[bit].equation.is_some() {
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
        let (mut points, mut unknown) = (Vec::new(), None);
        let expression = Expression::parse_with(entry.text()?, |name| {
            match self.point(entry, name, &[Flow::Input, Flow::Control]) {
                Ok(point) => points.push(point),
                Err(problem) => return Err(unknown.insert(problem).message().into()),
            }
            Ok(points.len() - 1)
        });
        match expression {
            Ok(expression) => Ok(Feed::Contacts(expression, points)),
            Err(why) => Err(unknown.unwrap_or_else(|| entry.problem(why))),
        }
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
        refuse_misplaced(entry)?;
        let point = self.point(entry, entry.key, &[Flow::Output, Flow::Indication])?;
        let expression =
            Expression::parse(entry.text()?, self.program).map_err(|why| entry.problem(why))?;
        match self.names.outputs.insert(point, expression) {
            Some(_) => {
                Err(entry.problem(format!("{} is listed twice", entry.key)).mend("remove one"))
            }
            None => Ok(()),
        }
    }

    fn ignore(&mut self, entry: &Field<'_>) -> Result<(), Problem> {
        let (name, bits) = (entry.text()?, &self.program.bits);
        let bit = self.program.find(name).filter(|&bit| !bits[bit].is_fed()).ok_or_else(|| {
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
        .mend("move it above [inputs] and [outputs]"))
}
