//! How a site's bits meet the world outside it: its points, its code lines and its rails.

use std::collections::BTreeMap;

use interlocking_core::TrackId;
use vital_plans::Plan;
use vital_plant::io::{Control, Flow, Point};

use super::bindings::Bindings;
use super::feed::Feed;
use super::names::Names;
use super::stations::{Connection, End, connections};
use crate::Logic;
use crate::microlok::{Expression, Program, Protocol};

/// The bits are numbered as the program has them.
#[derive(Clone, Debug, Default)]
pub struct Fitting {
    /// For each point, the contacts from which its state can be told. A control may be here several
    /// times, and is given when any of its circuits closes.
    pub points: Vec<(Point, Expression)>,
    /// The links that lead out of the site, to an office or a local panel.
    pub code_lines: Vec<CodeLine>,
    /// Each code that is sent into a track, with its bit.
    pub codes_sent: Vec<(TrackId, char, usize)>,
    /// The values that the names file gives to user numerics, by their numbers.
    pub numerics: BTreeMap<usize, i64>,
    /// The timers whose times the names file gives.
    pub site_timers: Vec<usize>,
}

#[derive(Clone, Debug)]
pub struct CodeLine {
    pub name: String,
    /// The controls and then the indications, each in the order of its list, with no spares.
    pub bits: Vec<CodeBit>,
}

#[derive(Clone, Debug)]
pub struct CodeBit {
    /// A control or an indication.
    pub flow: Flow,
    /// Its place in its list, from 0.
    pub position: usize,
    pub name: String,
    /// The points that it stands for, and whether each is on while the bit is 1.
    pub points: Vec<(Point, bool)>,
    /// Whether the office holds it as a level.
    pub is_held: bool,
}

impl CodeBit {
    /// Its byte from 0, and its bit from 1, as Genisys numbers them.
    pub fn place(&self) -> (usize, usize) {
        (self.position / 8, self.position % 8 + 1)
    }
}

impl Logic {
    /// A program's links to the office. The built-in logic has one, with its points in the plan's order.
    pub fn code_lines(&self) -> Vec<CodeLine> {
        match self.origin() {
            Some(origin) => origin.fitting.code_lines.clone(),
            None => vec![CodeLine::usual(self.plan())],
        }
    }
}

impl CodeLine {
    pub fn usual(plan: &Plan) -> Self {
        let mut bits = Vec::new();
        for flow in [Flow::Control, Flow::Indication] {
            let points = Point::all(plan).into_iter();
            let points = points.filter(|point| point.flow() == flow && !point.is_waived(plan));
            bits.extend(points.enumerate().map(|(position, point)| CodeBit {
                flow,
                position,
                name: point.name(plan),
                points: vec![(point, true)],
                is_held: false,
            }));
        }
        Self { name: "code".into(), bits }
    }
}

impl Fitting {
    pub(super) fn of(ours: &Logic, program: &Program, names: &Names) -> Self {
        let Bindings { inputs, outputs } = Bindings::of(ours, program, names);
        let mut points = outputs;
        for (&bit, feed) in BTreeMap::from_iter(&inputs) {
            let told = told_by(feed).into_iter();
            points.extend(told.map(|(point, front)| (point, Expression::Contact(bit, front))));
        }
        let mut codes_sent = Vec::new();
        for end in &names.coded {
            let find =
                |ending: &str| program.find_in(end.unit, &format!("{}.CODE.{ending}", end.name));
            let rails = ["1.IN", "VALID"].into_iter().filter_map(find);
            points
                .extend(rails.map(|bit| (Point::Track(end.track), Expression::Contact(bit, true))));
            let sent = ('1'..='9')
                .filter_map(|code| Some((end.track, code, find(&format!("{code}.OUT"))?)));
            codes_sent.extend(sent);
        }
        let (joined, _) = connections(program, &names.connections, &names.unjoined);
        let mut ends = End::all(program);
        ends.retain(|&end| {
            !Connection::has(&joined, end) && end.of(program).rules() == Protocol::CodeLine
        });
        let line = |end: End| {
            let station = end.of(program);
            let mut bits = Vec::new();
            for (flow, list) in
                [(Flow::Control, station.inputs()), (Flow::Indication, station.outputs())]
            {
                let used = list.into_iter().enumerate().filter_map(|(at, bit)| Some((at, bit?)));
                bits.extend(used.map(|(position, bit)| CodeBit {
                    flow,
                    position,
                    name: program.bits[bit].plain_name.clone(),
                    points: points_of(program, &points, bit),
                    is_held: matches!(inputs.get(&bit), Some(Feed::Held { .. })),
                }));
            }
            CodeLine { name: end.names(program)[0].clone(), bits }
        };
        Self {
            code_lines: ends.into_iter().map(line).collect(),
            points,
            codes_sent,
            numerics: names.numerics.iter().map(|(&number, &value)| (number, value)).collect(),
            site_timers: names.timers.keys().copied().collect(),
        }
    }
}

/// The points whose state an input bit tells, and whether each is on while the bit is up.
fn told_by(feed: &Feed) -> Vec<(Point, bool)> {
    match feed {
        Feed::Held { set, reset } => {
            let ends = |point: &&Point| {
                matches!(point, Point::Control(Control::Stop(_) | Control::Unblock(_)))
            };
            let falls = reset.iter().filter(ends).map(|&point| (point, false));
            set.iter().map(|&point| (point, true)).chain(falls).collect()
        }
        Feed::Contacts(Expression::Contact(_, front), points) => vec![(points[0], *front)],
        Feed::Contacts(_, points) if feed.is_control() => {
            points.iter().map(|&point| (point, feed.is_pulse())).collect()
        }
        _ => Vec::new(),
    }
}

/// One equation often gives the same indication to several links.
fn points_of(program: &Program, points: &[(Point, Expression)], bit: usize) -> Vec<(Point, bool)> {
    let equation = program.bits[bit].equation;
    let is_same = |other: usize| {
        other == bit || equation.is_some() && program.bits[other].equation == equation
    };
    let told = points.iter().filter_map(|(point, circuit)| match *circuit {
        Expression::Contact(other, front) if is_same(other) => Some((*point, front)),
        _ => None,
    });
    told.collect()
}
