//! The words of one line of a script: names, keywords, times and gaps.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use arrayvec::ArrayString;
use interlocking_core::{
    DetectorId, Device, LeverId, LineId, Millis, PlaceId, Position, SignalId, SwitchId, TrackId,
};
use vital_logic::microlok::Link;
use vital_plans::{Named, Plan, Problem, Span, suggest};
use vital_plant::field::Gap;
use vital_plant::io::{Flow, Point};
use vital_plant::protection::Holder;

const LONGEST_TIME_H: f64 = 1000.0;
pub(super) const POSITIONS: &[(&str, Position)] =
    &[("normal", Position::Normal), ("reverse", Position::Reverse)];

pub(super) struct Word<'a> {
    pub(super) text: &'a str,
    span: Span,
}

impl Word<'_> {
    pub(super) fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(message).at(&self.span, "here")
    }

    /// Which of some keywords this is. `what` names them in an error.
    pub(super) fn one_of<T: Copy>(&self, what: &str, choices: &[(&str, T)]) -> Result<T, Problem> {
        let found = choices.iter().find(|choice| choice.0.eq_ignore_ascii_case(self.text));
        found.map(|choice| choice.1).ok_or_else(|| {
            self.problem(format!("`{}` is not {what}", self.text))
                .mend(suggest(self.text, choices.iter().map(|choice| choice.0)))
        })
    }
}

pub(super) struct Words<'a> {
    pub(super) plan: &'a Plan,
    pub(super) links: &'a [Link],
    /// The line, up to any comment, and where it starts in the file.
    line: &'a str,
    offset: usize,
    rest: &'a str,
}

impl<'a> Words<'a> {
    pub(super) fn new(plan: &'a Plan, links: &'a [Link], line: &'a str, offset: usize) -> Self {
        Self { plan, links, line, offset, rest: line.trim_start() }
    }

    pub(super) fn is_done(&self) -> bool {
        self.rest.is_empty()
    }

    fn take(&mut self, length: usize) -> Word<'a> {
        let start = self.offset + self.line.len() - self.rest.len();
        let (text, rest) = self.rest.split_at(length);
        self.rest = rest.trim_start();
        Word { text, span: start..start + length }
    }

    /// A fault in the step as a whole.
    pub(super) fn problem(&self, message: impl Into<String>) -> Problem {
        Problem::new(message).at(&(self.offset..self.offset + self.line.len()), "here")
    }

    fn need(&self, what: &str) -> Result<(), Problem> {
        match self.is_done() {
            true => Err(self.problem(format!("the step ends too soon: it needs {what}"))),
            false => Ok(()),
        }
    }

    pub(super) fn next(&mut self, what: &str) -> Result<Word<'a>, Problem> {
        self.need(what)?;
        Ok(self.take(self.rest.find(char::is_whitespace).unwrap_or(self.rest.len())))
    }

    /// The rest of the line, as one word: `4.5 s` is as good as `4.5s`.
    fn all(&mut self, what: &str) -> Result<Word<'a>, Problem> {
        self.need(what)?;
        Ok(self.take(self.rest.len()))
    }

    pub(super) fn end(&mut self) -> Result<(), Problem> {
        match self.all("") {
            Ok(extra) => Err(extra
                .problem(format!("the step is complete without `{}`", extra.text))
                .mend("write one step a line, and start a comment with #")),
            Err(_) => Ok(()),
        }
    }

    pub(super) fn keyword<T: Copy>(
        &mut self,
        what: &str,
        choices: &[(&str, T)],
    ) -> Result<T, Problem> {
        self.next(what)?.one_of(what, choices)
    }

    pub(super) fn position(&mut self) -> Result<Position, Problem> {
        self.keyword("`normal` or `reverse`", POSITIONS)
    }

    /// A name of the plan that `pick` accepts.
    pub(super) fn named<T>(
        &mut self,
        what: &str,
        pick: impl Fn(Named) -> Option<T>,
    ) -> Result<T, Problem> {
        let (plan, word) = (self.plan, self.next(what)?);
        let found = plan.find(word.text);
        found.and_then(&pick).ok_or_else(|| {
            let fitting = plan.named().filter(|&named| pick(named).is_some());
            let mut fitting: Vec<&str> = fitting.map(|named| plan.name(named)).collect();
            fitting.sort_unstable();
            let mend = match found {
                Some(Named::Switch(id)) => {
                    format!("it is one end of lever {}", plan.levers[plan.switches[id].lever].name)
                }
                _ => suggest(word.text, fitting),
            };
            word.problem(format!("`{}` is not {what} of {}", word.text, plan.name)).mend(mend)
        })
    }

    pub(super) fn device(&mut self) -> Result<Device, Problem> {
        self.named("a lever, signal or track", |named| {
            if let Named::Device(it) = named { Some(it) } else { None }
        })
    }

    pub(super) fn lever(&mut self) -> Result<LeverId, Problem> {
        self.named("a lever", |named| {
            if let Named::Device(Device::Lever(id)) = named { Some(id) } else { None }
        })
    }

    pub(super) fn signal(&mut self) -> Result<SignalId, Problem> {
        self.named("a signal", |named| {
            if let Named::Device(Device::Signal(id)) = named { Some(id) } else { None }
        })
    }

    pub(super) fn track(&mut self) -> Result<TrackId, Problem> {
        self.named("a track", |named| {
            if let Named::Device(Device::Track(id)) = named { Some(id) } else { None }
        })
    }

    pub(super) fn line(&mut self) -> Result<LineId, Problem> {
        self.named("a line", |named| if let Named::Line(id) = named { Some(id) } else { None })
    }

    pub(super) fn detector(&mut self) -> Result<DetectorId, Problem> {
        self.named(
            "a detector",
            |named| if let Named::Detector(id) = named { Some(id) } else { None },
        )
    }

    pub(super) fn place(&mut self) -> Result<PlaceId, Problem> {
        self.named(
            "a local panel",
            |named| if let Named::Place(id) = named { Some(id) } else { None },
        )
    }

    /// One switch, or every end of a lever. `7 alone` is the end that has its lever's name.
    pub(super) fn ends(&mut self) -> Result<Vec<SwitchId>, Problem> {
        let plan = self.plan;
        let mut ends = self.named("a switch", |named| match named {
            Named::Switch(id) => Some(vec![id]),
            Named::Device(Device::Lever(id)) => Some(plan.levers[id].ends.clone()),
            _ => None,
        })?;
        if ends.len() > 1 && self.is_at("alone") {
            let word = self.next("`alone`")?;
            let lever = &plan.levers[plan.switches[ends[0]].lever].name;
            ends.retain(|&end| plan.switches[end].name.eq_ignore_ascii_case(lever));
            if ends.is_empty() {
                return Err(word
                    .problem(format!("no end of lever {lever} has its name"))
                    .mend("name the end"));
            }
        }
        Ok(ends)
    }

    /// A wire between the field and the logic, that runs one of these ways.
    pub(super) fn wire(
        &mut self,
        points: &HashMap<String, Point>,
        flows: &[Flow],
    ) -> Result<Point, Problem> {
        let word = self.next("a wire")?;
        let fits = |point: &Point| flows.contains(&point.flow());
        points.get(&word.text.to_ascii_uppercase()).copied().filter(fits).ok_or_else(|| {
            let mut names: Vec<&str> =
                points.iter().filter(|pair| fits(pair.1)).map(|pair| &**pair.0).collect();
            names.sort_unstable();
            let what = if flows.len() == 1 {
                "that runs the same way"
            } else {
                "between the field and the logic"
            };
            word.problem(format!("`{}` is not a wire {what}", word.text))
                .mend(suggest(word.text, names))
        })
    }

    pub(super) fn is_at(&self, keyword: &str) -> bool {
        self.rest.split_whitespace().next().is_some_and(|it| it.eq_ignore_ascii_case(keyword))
    }

    /// A name that the script makes up.
    pub(super) fn label<const N: usize>(&mut self, what: &str) -> Result<ArrayString<N>, Problem> {
        let word = self.next(what)?;
        let is_legal = word.text.chars().all(|it| it.is_ascii_alphanumeric() || "-_.".contains(it));
        ArrayString::from(word.text).ok().filter(|_| is_legal).ok_or_else(|| {
            word.problem(format!("`{}` cannot be {what}", word.text))
                .mend(format!("use up to {N} letters, digits, `-`, `_` and `.`"))
        })
    }

    /// One word, or in double quotes any name.
    pub(super) fn holder(&mut self) -> Result<Holder, Problem> {
        const WHAT: &str = "the name of a holder";
        let Some(rest) = self.rest.strip_prefix('"') else { return self.label(WHAT) };
        let length =
            rest.find('"').ok_or_else(|| self.problem("the double quote is not closed"))?;
        let word = self.take(length + 2);
        let name = Vec::from_iter(word.text.trim_matches('"').split_whitespace()).join(" ");
        let is_legal = !name.is_empty() && !name.contains(char::is_control);
        Holder::from(&name).ok().filter(|_| is_legal).ok_or_else(|| {
            word.problem(format!("{} cannot be {WHAT}", word.text))
                .mend(format!("use 1 to {} letters", Holder::new().capacity()))
        })
    }

    pub(super) fn number(
        &mut self,
        unit: &str,
        range: RangeInclusive<f64>,
    ) -> Result<f64, Problem> {
        let word = self.next("a number")?;
        word.text.parse().ok().filter(|it| range.contains(it)).ok_or_else(|| {
            word.problem(format!(
                "`{}` is not a number from {} to {}",
                word.text,
                range.start(),
                range.end()
            ))
            .mend(format!("give it in {unit}, with no unit"))
        })
    }

    pub(super) fn time(&mut self) -> Result<Millis, Problem> {
        let word = self.all("a time")?;
        let (number, unit) =
            word.text.split_at(word.text.find(char::is_alphabetic).unwrap_or(word.text.len()));
        let unit = match &*unit.to_ascii_lowercase() {
            "ms" => Some(1.0),
            "s" | "sec" => Some(1e3),
            "m" | "min" => Some(60e3),
            "h" => Some(3600e3),
            _ => None,
        };
        let time = number.trim().parse::<f64>().ok().zip(unit).map(|(number, unit)| number * unit);
        time.filter(|time| (0.0..=LONGEST_TIME_H * 3600e3).contains(time))
            .map(|time| Millis(time.round() as u64))
            .ok_or_else(|| {
                word.problem(format!("`{}` is not a time", word.text))
                    .mend(format!("write it as 500ms, 5s, 4.5s or 4m, up to {LONGEST_TIME_H}h"))
            })
    }

    /// Inches, as `3/8` or `0.375`. The test gauge, if the line has ended.
    pub(super) fn gap(&mut self) -> Result<Gap, Problem> {
        let Ok(word) = self.next("") else { return Ok(Gap::GAUGE) };
        let (above, below) = word.text.split_once('/').unwrap_or((word.text, "1"));
        let mils =
            above.parse::<f64>().ok().zip(below.parse::<f64>().ok()).map(|(a, b)| 1000.0 * a / b);
        mils.filter(|mils| (1.0..=f64::from(Gap::THROW.0)).contains(mils))
            .map(|mils| Gap(mils.round() as u32))
            .ok_or_else(|| {
                word.problem(format!("`{}` is not a gap", word.text))
                    .mend(format!("write inches as 3/8 or 0.375, up to {}", Gap::THROW))
            })
    }
}
