//! The names file: what each bit of a railroad's program is, among the points of the plan.

use std::collections::HashMap;

use vital_plans::program::{Expression, Program};
use vital_plans::{Field, Fields, Plan, Problem, Problems, Source, suggest};

use crate::points::{Flow, Point};

const FORMAT: u64 = 1;

/// What a bit that the program reads is given.
#[derive(Clone, Debug)]
pub(super) enum Feed {
    Constant(bool),
    /// On while the point is, or with `false` while it is not.
    Point(Point, bool),
    /// A level that the office holds from one control until any of some others.
    Held {
        set: Point,
        reset: Vec<Point>,
    },
}

#[derive(Default)]
pub struct Names {
    /// By the number of the bit.
    pub(super) inputs: HashMap<usize, Feed>,
    pub(super) outputs: HashMap<Point, Expression>,
}

struct Reader<'a> {
    program: &'a Program,
    points: HashMap<String, Point>,
    names: Names,
}

impl Names {
    pub fn parse(source: &Source, program: &Program, plan: &Plan) -> Result<Self, Problems> {
        Fields::of_file(source, &["format", "inputs", "outputs"], |top| {
            let table = |key| top.optional(key, Field::entries).map(Option::unwrap_or_default);
            let tables =
                top.need_format(FORMAT).and_then(|_| Ok((table("inputs")?, table("outputs")?)));
            let (inputs, outputs) = tables.map_err(|problem| vec![problem])?;
            let mut reader =
                Reader { program, points: Point::by_name(plan), names: Self::default() };
            let mut errors: Vec<_> =
                inputs.iter().filter_map(|it| reader.input(it).err()).take(100).collect();
            errors.extend(outputs.iter().filter_map(|it| reader.output(it).err()).take(100));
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
        let (text, flows) = (entry.text()?, [Flow::Input, Flow::Control]);
        Ok(match (text, text.strip_prefix('~')) {
            ("0" | "1", _) => Feed::Constant(text == "1"),
            (_, Some(name)) => Feed::Point(self.point(entry, name.trim(), &flows)?, false),
            (name, None) => Feed::Point(self.point(entry, name, &flows)?, true),
        })
    }

    fn held(&self, entry: &Field<'_>) -> Result<Feed, Problem> {
        let fields = entry.table(entry.key.into(), &["set", "reset"])?;
        let control = |field: &Field<'_>| self.point(field, field.text()?, &[Flow::Control]);
        let reset = fields.need("reset", r#""2E_STZ""#)?;
        let reset = reset
            .list()
            .unwrap_or(vec![reset.clone()])
            .iter()
            .map(control)
            .collect::<Result<_, _>>()?;
        Ok(Feed::Held { set: control(fields.need("set", r#""2E_GZ""#)?)?, reset })
    }

    fn output(&mut self, entry: &Field<'_>) -> Result<(), Problem> {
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

    fn point(&self, field: &Field<'_>, name: &str, flows: &[Flow]) -> Result<Point, Problem> {
        let fits = |point: &Point| flows.contains(&point.flow());
        self.points.get(&name.to_ascii_uppercase()).copied().filter(fits).ok_or_else(|| {
            let mut names: Vec<&str> =
                self.points.iter().filter(|it| fits(it.1)).map(|it| &**it.0).collect();
            names.sort_unstable();
            field
                .problem(format!("`{name}` is no point of the plan that can stand here"))
                .mend(suggest(name, names))
        })
    }
}
