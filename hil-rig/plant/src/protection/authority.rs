//! Foul time and out-of-service limits, and the blocks that they hold.

use arrayvec::ArrayString;
use interlocking_core::{Device, Lamps, LeverId, Millis, Position, TrackId};
use vital_plans::{Plan, SignalKind};

use super::{Protection, leads_into, unguarded};
use crate::io::{Levels, Point};

pub type Holder = ArrayString<32>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    FoulTime,
    OutOfService,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// Adds a track to what the holder is about to ask for.
    Limit(TrackId),
    /// For this long, which may be [`Millis::NEVER`].
    Ask(Kind, Millis),
    ReportClear,
}

/// Each is about the authority that has this place in [`Authorities::all`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notice {
    Answered(usize),
    Overdue(usize),
    Keeps(usize, Device),
    Cleared(usize),
}

#[derive(Clone, Debug)]
pub struct Authority {
    pub kind: Kind,
    pub holder: Holder,
    pub limits: Vec<TrackId>,
    pub blocks: Vec<Device>,
    /// The ways in that its blocks leave open, to be told with the grant.
    pub cautions: Vec<String>,
    /// Its blocking sequence number, or why it was refused.
    pub answer: Result<u32, String>,
    pub time: Millis,
    pub until: Millis,
    pub is_overdue: bool,
    pub is_in_effect: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Authorities {
    pub all: Vec<Authority>,
    pub last_number: u32,
    /// Blocks that the dispatcher wants, whatever becomes of the authorities that hold them too.
    pub own_blocks: Vec<Device>,
    pub asked: Vec<(Holder, TrackId)>,
}

impl Kind {
    pub const BOTH: [Self; 2] = [Self::FoulTime, Self::OutOfService];

    /// As scripts write it.
    pub fn keyword(self) -> &'static str {
        ["foul-time", "out-of-service"][self as usize]
    }
}

impl Request {
    /// As a line of a script.
    pub fn line(self, holder: Holder, plan: &Plan) -> String {
        let is_one_word = holder.chars().all(|it| it.is_ascii_alphanumeric() || "-_.".contains(it));
        let holder = if is_one_word { holder.to_string() } else { format!("\"{holder}\"") };
        match self {
            Self::Limit(track) => format!("limits {holder} {}", plan.tracks[track].name),
            Self::Ask(kind, Millis::NEVER) => format!("{} {holder}", kind.keyword()),
            Self::Ask(kind, time) => format!("{} {holder} for {time}", kind.keyword()),
            Self::ReportClear => format!("report-clear {holder}"),
        }
    }
}

impl Authority {
    pub fn words(&self, plan: &Plan) -> String {
        let limits: Vec<_> = self.limits.iter().map(|&it| &*plan.tracks[it].name).collect();
        let number = self.answer.as_ref().map_or(String::new(), |it| format!(" {it}"));
        format!("{}{number} of {} on {}", self.kind.keyword(), self.holder, limits.join(", "))
    }
}

impl Authorities {
    pub fn in_effect(&self) -> impl Iterator<Item = (usize, &Authority)> {
        self.all.iter().enumerate().filter(|it| it.1.is_in_effect)
    }

    /// The first that holds this block.
    pub fn holding(&self, device: Device) -> Option<usize> {
        self.in_effect().find(|it| it.1.blocks.contains(&device)).map(|it| it.0)
    }

    /// When the next one's time is up.
    pub fn poll_at(&self) -> Millis {
        self.in_effect()
            .filter(|it| !it.1.is_overdue)
            .map(|it| it.1.until)
            .min()
            .unwrap_or(Millis::NEVER)
    }

    /// Why the limits cannot be given just now, by what the office can see.
    pub fn objection(
        &self,
        plan: &Plan,
        levels: &Levels,
        protection: &Protection,
    ) -> Option<String> {
        // A track that is somebody's already may have their shunt on it.
        let has_train = |&&track: &&TrackId| {
            levels[Point::Occupied(track)] && self.holding(Device::Track(track)).is_none()
        };
        if let Some(&track) = protection.tracks.iter().find(has_train) {
            return Some(format!("{} is occupied", plan.tracks[track].name));
        }
        let near = unguarded(plan, &protection.tracks, |lever, side| {
            levels[Point::Corresponds(lever, side)]
        });
        if let Some(&track) = near.tracks.iter().find(has_train) {
            return Some(format!("a train in {} may be on its way", plan.tracks[track].name));
        }
        let is_away = |&(lever, side): &(LeverId, Position)| {
            levels[Point::Corresponds(lever, side.opposite())]
        };
        let mut routes = plan.routes.iter_enumerated().filter(|it| {
            leads_into(plan, it.0, &protection.tracks) && !it.1.levers.iter().any(is_away)
        });
        routes.find_map(|(_, route)| {
            let signal = &plan.signals[route.signal];
            if signal.kind != SignalKind::Intermediate && levels.lamps(route.signal) != Lamps::STOP
            {
                return Some(format!("{} is not at Stop", signal.name));
            }
            levels[Point::SignalLocked(route.signal)]
                .then(|| format!("{} has not run its time", signal.name))
        })
    }

    pub fn words(&self, notice: Notice, plan: &Plan) -> String {
        let words = |at: usize| self.all[at].words(plan);
        match notice {
            Notice::Answered(at) => match (&self.all[at], &self.all[at].answer) {
                (_, Err(why)) => format!("{} is refused: {why}", words(at)),
                (it, Ok(_)) => {
                    let time = if it.time == Millis::NEVER {
                        String::new()
                    } else {
                        format!(" for {} min", it.time.0 as f64 / 60e3)
                    };
                    let blocks: Vec<_> = it.blocks.iter().map(|&it| plan.name_of(it)).collect();
                    let granted = format!(
                        "{} is granted{time}, with blocks on {}",
                        words(at),
                        blocks.join(", ")
                    );
                    match it.cautions.is_empty() {
                        true => granted,
                        false => format!("{granted}. {}", it.cautions.join(" ")),
                    }
                }
            },
            Notice::Overdue(at) => format!(
                "the time of {} is up; its blocks stay until it is reported clear",
                words(at)
            ),
            Notice::Keeps(at, device) => {
                format!("the block on {} stays: it protects {}", plan.name_of(device), words(at))
            }
            Notice::Cleared(at) => format!("{} is reported clear", words(at)),
        }
    }
}
