//! What coded track says to and from a neighbour, beyond the two line circuits.

use interlocking_core::Speed;
use vital_plans::Plan;

use super::Flow;

/// What a code says of a signal that is clear for less than normal speed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Turnout {
    Diverging,
    Medium,
    Limited,
}

impl Turnout {
    pub const ALL: [Self; 3] = [Self::Diverging, Self::Medium, Self::Limited];

    /// As names files and scripts have it.
    pub fn word(self) -> &'static str {
        ["diverging", "medium", "limited"][self as usize]
    }

    /// The least that the signal then allows.
    pub fn speed(self, plan: &Plan) -> Speed {
        [plan.rulebook.diverging_speed(), Speed::Medium, Speed::Limited][self as usize]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Code {
    /// The neighbour's first signal is clear, into a short block that ends at Stop.
    ShortIn,
    /// The neighbour sends the tumble-down code whenever it has the block. This is on unless a test cuts it.
    TumbleDownIn,
    /// The neighbour's block indication is true: it is sent just while the block is given to us. A test
    /// that cuts this inverts the indication.
    BlockIn,
    /// We tell the neighbour that our first signal is clear, though perhaps into a short block.
    ShortOut,
    /// The neighbour's first signal is clear through a turnout.
    TurnoutIn(Turnout),
    /// We tell the neighbour that ours is.
    TurnoutOut(Turnout),
    /// Of several codes with one meaning, the neighbour sends the first or the third. Like the next,
    /// this is on unless a test cuts it.
    OddIn,
    /// It sends the first or the second.
    EarlyIn,
}

impl Code {
    pub const ALL: [Self; 12] = [
        Self::ShortIn,
        Self::TumbleDownIn,
        Self::BlockIn,
        Self::ShortOut,
        Self::TurnoutIn(Turnout::Diverging),
        Self::TurnoutIn(Turnout::Medium),
        Self::TurnoutIn(Turnout::Limited),
        Self::TurnoutOut(Turnout::Diverging),
        Self::TurnoutOut(Turnout::Medium),
        Self::TurnoutOut(Turnout::Limited),
        Self::OddIn,
        Self::EarlyIn,
    ];

    /// Those that are on, whatever the neighbour says, unless a test cuts them.
    pub const STEADY: [Self; 4] = [Self::TumbleDownIn, Self::BlockIn, Self::OddIn, Self::EarlyIn];

    /// Its place in [`Code::ALL`].
    pub(super) fn number(self) -> usize {
        Self::ALL.iter().take_while(|&&other| other != self).count()
    }

    pub fn flow(self) -> Flow {
        if matches!(self, Self::ShortOut | Self::TurnoutOut(_)) {
            Flow::Output
        } else {
            Flow::Input
        }
    }

    pub(super) fn letters(self) -> &'static str {
        ["SI", "TDI", "BI", "SO", "DVI", "MDI", "LMI", "DVO", "MDO", "LMO", "ODI", "EAI"]
            [self.number()]
    }

    pub(super) fn meaning(self, line: &str) -> String {
        match self {
            Self::ShortIn => format!("the first signal of {line} is clear into a short block"),
            Self::TumbleDownIn => format!("{line} can send the tumble-down code"),
            Self::BlockIn => format!("the block indication from {line} is true"),
            Self::ShortOut => format!("{line} is sent the code for an advance aspect"),
            Self::TurnoutIn(turnout) => {
                format!("the first signal of {line} is clear for a {} route", turnout.word())
            }
            Self::TurnoutOut(turnout) => {
                format!("{line} is sent the code for a {} route", turnout.word())
            }
            Self::OddIn => format!("{line} sends the first or the third code of a meaning"),
            Self::EarlyIn => format!("{line} sends the first or the second code of a meaning"),
        }
    }
}
