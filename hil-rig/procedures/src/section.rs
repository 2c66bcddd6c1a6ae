//! The sections of the test sheet.

use std::str::FromStr;

use vital_bench::script::Authority;

/// A rule of 49 CFR 236, or a group of tests that has none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Section {
    Lamps,
    Shunting,
    PointDetection,
    Fouling,
    ElectricLocks,
    Timers,
    BlockSignals,
    Conflicts,
    LossOfShunt,
    SignalControl,
    Approach,
    Time,
    Route,
    Indication,
    Traffic,
    Obstruction,
    Bridges,
    Lines,
    TrackTimers,
    Detectors,
    Aspects,
    CallOn,
    Fleeting,
    LocalControl,
    Alarms,
    Blocking,
    PowerUp,
    OutOfService,
    SneakPaths,
    CodeBits,
    Search,
    Random,
}

/// In the order of the enum.
const SECTIONS: [(Section, &str, &str); 32] = [
    (Section::Lamps, "236.23", "Dead lamps"),
    (Section::Shunting, "236.56", "Shunting of track circuits"),
    (Section::PointDetection, "236.103", "Point detectors"),
    (Section::Fouling, "236.104", "Fouling circuits"),
    (Section::ElectricLocks, "236.105", "Electric locks"),
    (Section::Timers, "236.109", "Timers"),
    (Section::BlockSignals, "236.205", "Track circuits in block signal controls"),
    (Section::Conflicts, "236.308", "Conflicting routes"),
    (Section::LossOfShunt, "236.309", "Loss of shunt"),
    (Section::SignalControl, "236.311", "Track circuits in signal controls"),
    (Section::Approach, "236.377", "Approach locking"),
    (Section::Time, "236.378", "Time locking"),
    (Section::Route, "236.379", "Route locking"),
    (Section::Indication, "236.380", "Indication locking"),
    (Section::Traffic, "236.381", "Traffic locking"),
    (Section::Obstruction, "236.382", "Switch obstruction"),
    (Section::Bridges, "236.387", "Movable bridges"),
    (Section::Lines, "236.404", "Line circuits"),
    (Section::TrackTimers, "track-timers", "Loss of shunt where 236.309 does not apply"),
    (Section::Detectors, "detectors", "Slide fences and other detectors"),
    (Section::Aspects, "aspects", "Signal aspects"),
    (Section::CallOn, "call-on", "Call-on"),
    (Section::Fleeting, "fleeting", "Fleeting"),
    (Section::LocalControl, "local", "Local control and lock-out"),
    (Section::Alarms, "alarms", "Sequence alarms"),
    (Section::Blocking, "blocking", "Blocking devices"),
    (Section::PowerUp, "power-up", "Restart"),
    (Section::OutOfService, "out-of-service", "What is out of service"),
    (Section::SneakPaths, "sneak", "Sneak paths"),
    (Section::CodeBits, "code-bits", "Each bit of the code line"),
    (Section::Search, "search", "A search of the program for a breach"),
    (Section::Random, "properties", "Random runs under the safety rules"),
];

impl Section {
    /// `236.379`, or a word such as `blocking`.
    pub fn rule(self) -> &'static str {
        SECTIONS[self as usize].1
    }

    /// Who asks for its tests.
    pub fn authority(self) -> Authority {
        match self {
            Self::Blocking | Self::PowerUp => Authority::Practice,
            _ if self.rule().starts_with("236.") => Authority::Part236,
            _ => Authority::Plan,
        }
    }

    /// Whether its tests are of the apparatus in the field, and not of the logic alone.
    pub fn is_of_apparatus(self) -> bool {
        use Section::*;
        matches!(
            self,
            Lamps | Shunting | PointDetection | Fouling | ElectricLocks | Obstruction | Bridges
        )
    }

    /// Where an earlier release filed its tests. Stored results and `--only` still find them there.
    pub fn former(self) -> Option<Self> {
        (self == Self::TrackTimers).then_some(Self::LossOfShunt)
    }

    pub fn title(self) -> &'static str {
        SECTIONS[self as usize].2
    }
}

/// Reads `236.379`, `.379`, `379` or a word.
impl FromStr for Section {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let short = |rule: &str| {
            rule.trim().trim_start_matches("236").trim_start_matches('.').to_lowercase()
        };
        let found = SECTIONS.iter().find(|section| short(section.1) == short(text));
        found.map(|section| section.0).ok_or_else(|| {
            format!(
                "there are no tests of that rule; use one of: {}",
                SECTIONS.map(|section| section.1).join(", ")
            )
        })
    }
}
