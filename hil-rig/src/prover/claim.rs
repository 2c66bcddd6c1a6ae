//! What is to be proved.

use crate::rules::Rule;

/// The safety rules, cut by cause, so that each locking principle has its own verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Claim {
    Settles,
    NoConflict,
    Lined,
    Clear,
    Requested,
    Aspect,
    UnderTrain,
    FreshControl,
    TimeLocking,
    RouteLocking,
    LossOfShunt,
    Blocks,
    PowerUp,
    Traffic,
    Line,
    Unlock,
}

const HELD: &[Rule] = &[Rule::SwitchLocked, Rule::NoConflict];

/// In the order of the enum: its name, its words, and the safety rules that see it broken.
const CLAIMS: [(&str, &str, &[Rule]); 16] = [
    ("settles", "the program settles in every scan", &[Rule::Settles]),
    ("conflicts", "no two conflicting signals show proceed", &[Rule::NoConflict]),
    ("lined", "no proceed unless the route is lined, detected and locked", &[Rule::Lined]),
    ("clear", "no proceed into a shunted track, but for a call-on", &[Rule::TracksClear]),
    ("request", "no proceed without a request that no train has used", &[Rule::Request]),
    (
        "aspects",
        "no aspect allows more than its route and the next signal, with any lamps dead",
        &[Rule::Aspect],
    ),
    ("detector-locking", "no motor starts under a train, or in hand", &[Rule::SwitchLocked]),
    (
        "fresh-control",
        "only a fresh control starts a motor, and in one direction",
        &[Rule::FreshControl],
    ),
    (
        "time-locking",
        "a clear signal holds its route, and approach and time locking hold their full time",
        HELD,
    ),
    ("route-locking", "route locking holds ahead of a train", HELD),
    (
        "loss-of-shunt",
        "a short loss of shunt releases nothing",
        &[Rule::SwitchLocked, Rule::TracksClear],
    ),
    (
        "blocks",
        "nothing moves or clears while it is blocked, and a block stays on",
        &[Rule::Blocks],
    ),
    ("power-up", "nothing moves or clears during the power-up hold", &[Rule::PowerUp]),
    ("traffic", "the direction of traffic holds while a block is in use", &[Rule::Traffic]),
    ("lines", "a line circuit promises no more than is so", &[Rule::Line]),
    (
        "locks",
        "a hand switch or bridge is released only when no train can be coming",
        &[Rule::Unlock],
    ),
];

impl Claim {
    pub fn name(self) -> &'static str {
        CLAIMS[self as usize].0
    }

    pub fn words(self) -> &'static str {
        CLAIMS[self as usize].1
    }

    pub(super) fn is_shown_by(self, rule: Rule) -> bool {
        CLAIMS[self as usize].2.contains(&rule)
    }
}
