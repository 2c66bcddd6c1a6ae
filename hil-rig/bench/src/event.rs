//! The event log: what was done, and what came of it.

use std::fmt;

use interlocking_core::{LineWire, Millis, SignalId};
use vital_plans::Plan;
use vital_plant::io::{Code, Face, Levels, Point, bulb_words, noun};
use vital_plant::protection::Notice;
use vital_plant::trains::{News, TrainName};
use vital_wires::hardware::{self, Trouble};

use super::fact_words::aspect_words;
use super::refusal::Refusal;
use super::{Action, Bench, Fact};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Event {
    pub at: Millis,
    pub what: Happening,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Happening {
    Done(Action),
    Refused(Refusal),
    Shows(SignalId, Face),
    Changed(Point, bool),
    Train(TrainName, News),
    Authority(Notice),
    /// The buses have trouble, or are sound again.
    Buses(Option<Trouble>),
    Unheeded(hardware::Notice),
}

impl Happening {
    /// `None` for a change that only repeats an action or another change.
    pub(super) fn of_change(
        point: Point,
        level: bool,
        plan: &Plan,
        levels: &Levels,
    ) -> Option<Self> {
        match point {
            Point::Lamp(id, _) | Point::Red(id, _) => Some(Self::Shows(id, levels.face(plan, id))),
            Point::Power
            | Point::Fresh
            | Point::Control(_)
            | Point::Closed(..)
            | Point::DogIn(_)
            | Point::Lock(..)
            | Point::Key(..)
            | Point::LinkDown
            | Point::StopProof(_) => None,
            Point::Code(_, code) if Code::STEADY.contains(&code) => None,
            Point::Filament(..) | Point::Overload(_) if level => None,
            _ => Some(Self::Changed(point, level)),
        }
    }
}

impl Bench {
    /// An event, in the plan's words.
    pub fn words(&self, what: Happening) -> String {
        let plan = &*self.plan;
        match what {
            Happening::Done(action) => format!("> {}", action.words(plan)),
            Happening::Refused(refusal) => {
                self.host.scanned().iter().map(|ours| refusal.words(ours.logic())).collect()
            }
            Happening::Shows(id, face) => {
                let shown =
                    face.imperfection().unwrap_or_else(|| aspect_words(plan, id, face.lamps));
                format!("{} shows {shown}", plan.signals[id].name)
            }
            Happening::Train(name, news) => news.words(name, plan),
            Happening::Authority(notice) => self.authorities.words(notice, plan),
            Happening::Changed(point, level) => change_words(plan, point, level),
            Happening::Unheeded(notice) => {
                self.hardware().iter().map(|hardware| hardware.notice_words(notice, plan)).collect()
            }
            Happening::Buses(trouble) => match self.hardware().zip(trouble) {
                Some((hardware, trouble)) if self.host.is_outside() => {
                    hardware.words(trouble, plan)
                }
                Some((hardware, trouble)) => {
                    format!("every input is taken as dead: {}", hardware.words(trouble, plan))
                }
                None => "the buses are sound".into(),
            },
        }
    }
}

fn change_words(plan: &Plan, point: Point, level: bool) -> String {
    let either = |on, off| if level { on } else { off };
    let thing = point.element().map(|named| noun(plan, named)).unwrap_or_default();
    match point {
        Point::Track(id) => {
            format!("track relay {} {}", plan.tracks[id].name, either("picks up", "drops"))
        }
        Point::Occupied(id) => {
            format!("{} reads {}", plan.tracks[id].name, either("occupied", "clear"))
        }
        Point::Detected(_, side) => {
            format!("{thing} {} {side} detection", either("makes", "loses"))
        }
        Point::Selector(_) => format!("{thing} is in {}", either("motor", "hand")),
        Point::Motor(id, side) => {
            format!(
                "the motor of {} {} {side}",
                plan.switches[id].name,
                either("runs", "stops running")
            )
        }
        Point::Corresponds(_, side) => {
            format!("{thing} {} {side}", either("indicates", "no longer indicates"))
        }
        Point::LeverLocked(_) => format!("{thing} is {}", either("locked", "free")),
        Point::SignalLocked(id) => {
            format!("{} {}", plan.signals[id].name, either("locks", "is released"))
        }
        Point::Blocked(device) => {
            format!("{} is {}", plan.name_of(device), either("blocked", "unblocked"))
        }
        Point::LineOut(id, wire) => Fact::Sends(id, wire, level).words(plan),
        Point::Unlock(id) => Fact::Released(id, level).words(plan),
        Point::LineIn(id, LineWire::Block) if !level => {
            format!("{} has the block", plan.lines[id].name)
        }
        Point::Filament(id, bulb) => {
            format!("{} of {} is dead", bulb_words(bulb), plan.signals[id].name)
        }
        _ if level => point.meaning(plan),
        _ => format!("no longer: {}", point.meaning(plan)),
    }
}

/// A time as a stopwatch shows it: `4:02.100`.
pub struct Clock(pub Millis);

impl fmt::Display for Clock {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (seconds, millis) = (self.0.0 / 1000, self.0.0 % 1000);
        f.pad(&format!("{}:{:02}.{millis:03}", seconds / 60, seconds % 60))
    }
}
