//! An event recorder's download: rows of a time, a bit and its state.
//!
//! The file is read twice. The first time tells which points it has and how each stood at the start,
//! which the safety rules must know before they judge anything.

mod player;
mod rows;

use std::collections::{BTreeSet, HashMap};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use interlocking_core::Millis;
use jiff::SignedDuration;
use jiff::civil::{Date, DateTime};
use vital_logic::Logic;
use vital_logic::microlok::Expression;
use vital_plant::io::{Flow, Point};

pub use self::player::Player;
use self::rows::Rows;
use crate::DateOrder;
use crate::spelling::printable;

const MOST_FAULTS: usize = 20;
/// A file with more names than this that are no points is not of this plant.
const MOST_STRANGERS: usize = 10_000;
/// Rows of two units may be merged a little out of order.
const MOST_DISORDER: SignedDuration = SignedDuration::from_millis(200);

#[derive(Debug, thiserror::Error)]
#[error("cannot replay {}: {why}", path.display())]
pub struct LogError {
    path: PathBuf,
    why: String,
}

pub struct EventLog {
    path: PathBuf,
    order: Option<DateOrder>,
    logic: Arc<Logic>,
    /// The number of each bit that tells of a point, by its name in upper case.
    numbers: HashMap<String, usize>,
    /// How each of those stood at the start.
    first_states: Vec<bool>,
    /// Each point that is recorded, with its contacts among those bits.
    points: Vec<(Point, Expression)>,
    /// The step of the recorder's clock.
    resolution: Millis,
    start: DateTime,
    pub length: Millis,
    pub rows: usize,
    /// The names in the file that tell of no point.
    pub strangers: BTreeSet<String>,
}

/// What each name could mean.
struct Names {
    numbers: HashMap<String, usize>,
    points: Vec<(Point, Expression)>,
    count: usize,
}

impl Names {
    /// Where a program has a bit that is at a point, the name is that bit's. Any other name is ours.
    fn of(logic: &Logic) -> Self {
        let (mut numbers, mut points, mut count) = (HashMap::new(), Vec::new(), 0);
        if let Some(origin) = logic.origin() {
            (points, count) = (origin.fitting.points.clone(), origin.program.bits.len());
            let used = BTreeSet::from_iter(points.iter().flat_map(|(_, circuit)| circuit.bits()));
            for &bit in &used {
                let it = &origin.program.bits[bit];
                let namesakes =
                    origin.program.named(&it.plain_name).iter().filter(|it| used.contains(it));
                let full = format!("{}.{}", origin.program.units[it.unit].name, it.plain_name);
                let plain = (namesakes.count() == 1).then(|| it.plain_name.clone());
                numbers.extend(
                    plain.into_iter().chain([full]).map(|name| (name.to_ascii_uppercase(), bit)),
                );
            }
        }
        for point in Point::with_spares(logic.plan()) {
            numbers.entry(point.name(logic.plan()).to_ascii_uppercase()).or_insert_with(|| {
                points.push((point, Expression::Contact(count, true)));
                count += 1;
                count - 1
            });
        }
        Self { numbers, points, count }
    }
}

impl EventLog {
    /// The row of `--log` at which another run begins, on a fresh plant. No program can have a bit of this name.
    pub const START: &str = "VITAL:NEW-RUN";

    pub fn open(
        path: &Path,
        logic: &Arc<Logic>,
        order: Option<DateOrder>,
    ) -> Result<Self, LogError> {
        let read = Self::survey(path, logic, order).or_else(|error| match order {
            // Any one date that is past the 12th tells the order of them all.
            None => Self::survey(path, logic, Some(only_order(path)?.ok_or(error)?)),
            Some(_) => Err(error),
        });
        read.map_err(|why| LogError { path: path.into(), why: why.to_string() })
    }

    fn survey(path: &Path, logic: &Arc<Logic>, order: Option<DateOrder>) -> io::Result<Self> {
        let (mut rows, Names { numbers, mut points, count }) =
            (Rows::open(path, order)?, Names::of(logic));
        let (mut first_states, mut strangers, mut faults) =
            (vec![None; count], BTreeSet::new(), Vec::new());
        let (mut span, mut digits, mut total) = (None::<[DateTime; 2]>, 0, 0);
        while faults.len() < MOST_FAULTS && rows.next_event()? {
            let read = rows.moment().and_then(|(moment, places)| {
                let [start, last] = span.get_or_insert([moment; 2]);
                if last.duration_since(moment) > MOST_DISORDER {
                    *last = moment;
                    return Err("it is earlier than the row above; put the oldest first, and split the file where the clock was set back".into());
                }
                (*last, digits) = (moment.max(*last), digits.max(places));
                match numbers.get(&rows.bit().to_ascii_uppercase()) {
                    // After the first moment, a row tells of a change, so the bit stood the other way.
                    Some(&bit) => _ = first_states[bit].get_or_insert(rows.state()? == (moment == *start)),
                    None if rows.bit().is_empty() => return Err("it names no bit".into()),
                    None if rows.bit() == Self::START || strangers.len() == MOST_STRANGERS => {}
                    None => _ = strangers.insert(printable(rows.bit())),
                }
                Ok(())
            });
            faults.extend(
                read.err().map(|why| format!("\n  line {}: {}", rows.line(), printable(&why))),
            );
            total += 1;
        }
        if !faults.is_empty() {
            return Err(io::Error::other(format!("these rows cannot be read:{}", faults.concat())));
        }
        let [start, end] =
            span.ok_or_else(|| io::Error::other("it has no rows below its headings"))?;
        points.retain(|(_, circuit)| circuit.bits().iter().all(|&bit| first_states[bit].is_some()));
        let mut seen = std::collections::HashSet::new();
        points.retain(|&(point, _)| point.flow() == Flow::Control || seen.insert(point));
        Ok(Self {
            path: path.into(),
            order,
            logic: Arc::clone(logic),
            numbers,
            first_states: first_states.into_iter().map(Option::unwrap_or_default).collect(),
            points,
            resolution: Millis(1000 / 10u64.pow(digits.min(3) as u32)),
            start,
            length: Millis(end.duration_since(start).as_millis() as u64),
            rows: total,
            strangers,
        })
    }

    /// A moment by the recorder's clock, with its date if the file has dates.
    pub fn clock(&self) -> impl Fn(Millis) -> String + Send + Sync + use<> {
        let start = self.start;
        move |at| {
            let moment = start.saturating_add(SignedDuration::from_millis(at.0 as i64));
            let form = if start.date() == Date::default() { "%T%.3f" } else { "%F %T%.3f" };
            moment.strftime(form).to_string()
        }
    }

    fn error(&self, why: impl ToString) -> LogError {
        LogError { path: self.path.clone(), why: why.to_string() }
    }
}

fn only_order(path: &Path) -> io::Result<Option<DateOrder>> {
    let mut rows = Rows::open(path, None)?;
    while rows.advance()? {
        if let Some(order) = rows.only_order() {
            return Ok(Some(order));
        }
    }
    Ok(None)
}
