//! The name, the words and the authority of each requirement.

use vital_plans::practice::Feature;

/// What must never happen, in the order that a proof reports it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Rule {
    Settles,
    NoConflict,
    Lined,
    TracksClear,
    Detector,
    Opposing,
    Request,
    Aspect,
    DetectorLocking,
    FreshControl,
    TimeLocking(Freed),
    RouteLocking(Freed),
    LossOfShunt(Freed),
    Blocks,
    PowerUp,
    Traffic,
    Line,
    Unlock,
    Correspondence,
    Cutoff,
    Indication,
    OutOfService,
    /// A habit of our own logic, to which a program is held only if `[practice]` requires it.
    Habit(Feature),
    /// These two are the trains' to report.
    Accident,
    Overrun,
    /// This is for two versions of a program that run side by side.
    Differs,
    /// This is for an outside controller, and the program that it is said to run.
    OtherProgram,
}

/// What a locking principle let go too soon.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Freed {
    Switch,
    Signal,
}

/// Who asks for something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// This section of 49 CFR 236, as in `236.379`.
    Part236(&'static str),
    /// A figure or a feature of the plan.
    Plan,
    /// The railroad's `[practice]`.
    Practice,
}

#[derive(Clone, Debug)]
pub struct Violation {
    pub rule: Rule,
    pub seen: String,
}

impl Rule {
    /// A proof gives each locking principle one verdict, for switches and signals together.
    pub fn principle(self) -> Self {
        match self {
            Self::TimeLocking(_) => Self::TimeLocking(Freed::Switch),
            Self::RouteLocking(_) | Self::Habit(_) => Self::RouteLocking(Freed::Switch),
            Self::LossOfShunt(_) => Self::LossOfShunt(Freed::Switch),
            rule => rule,
        }
    }

    /// Its name in a proof, and what is proved.
    pub fn claim(self) -> (&'static str, &'static str) {
        match self {
            Self::Settles => ("settles", "the program settles in every scan"),
            Self::NoConflict => ("conflicts", "no two conflicting signals show proceed"),
            Self::Lined => ("lined", "no proceed unless the route is lined, detected and locked"),
            Self::TracksClear => ("clear", "no proceed into a shunted track, but for a call-on"),
            Self::Detector => ("detectors", self.words()),
            Self::Opposing => ("opposing", self.words()),
            Self::Request => ("request", "no proceed without a request that no train has used"),
            Self::Aspect => (
                "aspects",
                "no aspect allows more than its route and the next signal, with any proved lamp dead",
            ),
            Self::DetectorLocking => {
                ("detector-locking", "no motor starts under a train, or in hand")
            }
            Self::FreshControl => ("fresh-control", self.words()),
            Self::TimeLocking(_) => (
                "time-locking",
                "a clear signal holds its route, and approach and time locking hold their full time",
            ),
            Self::RouteLocking(_) | Self::Habit(_) => {
                ("route-locking", "route locking holds ahead of a train")
            }
            Self::LossOfShunt(_) => ("loss-of-shunt", "a short loss of shunt releases nothing"),
            Self::Blocks => {
                ("blocks", "nothing moves or clears while it is blocked, and a block stays on")
            }
            Self::PowerUp => ("power-up", self.words()),
            Self::Traffic => ("traffic", self.words()),
            Self::Line => ("lines", "a line circuit promises no more than is so"),
            Self::Unlock => ("locks", self.words()),
            Self::Correspondence => ("correspondence", self.words()),
            Self::Cutoff => ("cutoff", self.words()),
            Self::Indication => ("indications", self.words()),
            Self::OutOfService => ("out-of-service", self.words()),
            Self::Accident => ("accident", self.words()),
            Self::Differs => ("differs", self.words()),
            Self::OtherProgram => ("same-program", self.words()),
            Self::Overrun => ("overrun", self.words()),
        }
    }

    pub fn name(self) -> &'static str {
        self.claim().0
    }

    /// What a run that breaks it was expected to show.
    pub fn words(self) -> &'static str {
        use Freed::{Signal, Switch};
        match self {
            Self::Detector => "no signal allows more than restricted speed over a tripped detector",
            Self::Opposing => {
                "a train that nears a block signal puts it, or the opposing one, to Stop"
            }
            Self::Request => "a signal clears only on a request that no train has used",
            Self::Lined => "a signal clears only over points that are closed, locked and in motor",
            Self::TracksClear | Self::LossOfShunt(Signal) => {
                "a signal clears only into clear track"
            }
            Self::NoConflict | Self::TimeLocking(Signal) | Self::RouteLocking(Signal) => {
                "a signal never clears against a route that is set, timing or held by a train"
            }
            Self::Aspect => "an aspect allows no more than its route and the next signal do",
            Self::FreshControl => "only a fresh control starts a motor, and in one direction",
            Self::DetectorLocking
            | Self::TimeLocking(Switch)
            | Self::RouteLocking(Switch)
            | Self::LossOfShunt(Switch) => "no motor starts under a train or in a locked route",
            Self::Correspondence => {
                "no proceed over a switch that is driven, or was sent, against it"
            }
            Self::Habit(Feature::CallOnTime) => {
                "a call-on waits until an opposing train has had time to stop (`call-on-time`)"
            }
            Self::Habit(Feature::WholeRouteFlank) => {
                "a flank is held until the train is clear of the plant (`whole-route-flank`)"
            }
            Self::Habit(_) => "the logic has each feature that [practice] `requires`",
            Self::Cutoff => "a motor loses its power when its time is up",
            Self::Indication => {
                "the office is shown no track, switch or signal otherwise than it is"
            }
            Self::OutOfService => "nothing that is out of service is driven or cleared",
            Self::Blocks => "a block holds until it is removed",
            Self::PowerUp => "nothing moves or clears during the power-up hold",
            Self::Traffic => "the direction of traffic holds while a block is in use",
            Self::Line => "a line circuit never promises the next control point more than is so",
            Self::Unlock => "a hand switch or bridge is released only when no train can be coming",
            Self::Settles => "a program settles in every scan",
            Self::Differs => "both versions give the same outputs",
            Self::OtherProgram => "the controller does what the program of --logic does",
            Self::Accident => "no train comes to harm",
            Self::Overrun => {
                "a train stops at a Stop signal; the overrun is to blame, not the logic"
            }
        }
    }

    pub fn basis(self) -> Basis {
        Basis::Part236(match self {
            Self::NoConflict => "236.308",
            Self::Lined => "236.303",
            Self::TracksClear => "236.311",
            Self::Opposing => "236.204",
            Self::Aspect => "236.23",
            Self::DetectorLocking | Self::RouteLocking(_) => "236.302",
            Self::TimeLocking(_) => "236.305",
            Self::LossOfShunt(Freed::Switch) => "236.309",
            Self::Traffic => "236.405",
            Self::Line => "236.404",
            Self::Unlock => "236.207",
            Self::Correspondence => "236.307",
            Self::Request | Self::FreshControl | Self::Blocks | Self::PowerUp | Self::Habit(_) => {
                return Basis::Practice;
            }
            Self::LossOfShunt(Freed::Signal)
            | Self::Detector
            | Self::Cutoff
            | Self::Indication
            | Self::OutOfService
            | Self::Settles
            | Self::Differs
            | Self::OtherProgram
            | Self::Accident
            | Self::Overrun => return Basis::Plan,
        })
    }

    pub fn broken<T>(self, seen: String) -> Result<T, Violation> {
        Err(Violation { rule: self, seen })
    }
}
