//! Reads a script: one step a line, and `#` starts a comment.

use vital_plans::{Plan, Problem, Problems, Source};

use super::Step;
use super::verbs::{SETTLE, read_line};
use super::words::Words;
use crate::points::Point;

const MOST_ERRORS: usize = 100;

pub struct Script {
    pub source: Source,
    pub steps: Vec<Step>,
    /// The line of each step, from 1.
    pub lines: Vec<usize>,
}

impl Script {
    pub fn parse(source: &Source, plan: &Plan) -> Result<Self, Problems> {
        let mut script = Self { source: source.clone(), steps: Vec::new(), lines: Vec::new() };
        let points = Point::by_name(plan);
        let (mut errors, mut offset) = (Vec::new(), 0);
        for (number, line) in (1..).zip(source.text().split('\n')) {
            let mut words =
                Words::new(plan, line.split('#').next().unwrap_or_default().trim_end(), offset);
            offset += line.len() + 1;
            if words.is_done() || errors.len() == MOST_ERRORS {
                continue;
            }
            match read_line(&mut words, &points) {
                Ok(steps) => script.steps.extend(steps),
                Err(problem) => errors.push(problem),
            }
            script.lines.resize(script.steps.len(), number);
        }
        Problems::check(source, errors)?;

        let Some(&last) = script.lines.last() else {
            return Err(Problems::one(
                source,
                Problem::new(format!("{} has no steps", source.name())),
            ));
        };
        // The safety rules must see what the last actions do.
        script.steps.push(SETTLE);
        script.lines.push(last);
        Ok(script)
    }

    /// How many times it checks something.
    pub fn checks(&self) -> usize {
        self.steps.iter().filter(|step| matches!(step, Step::Expect(..))).count()
    }
}
