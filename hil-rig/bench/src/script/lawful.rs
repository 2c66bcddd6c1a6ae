//! The lawful ways in which logic may differ from the built-in logic.

use vital_plans::practice::Feature;

/// A difference that fails nothing, unless the plan requires what it lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LawfulDifference {
    Lacks(Feature),
    HoldsLonger,
    NeedsFirst,
    ClearsLater,
    LongTimer,
    Untimed,
    RaceWinner,
    Blocks,
    Indications,
}

impl LawfulDifference {
    /// As a note on the sheet.
    pub fn words(self) -> &'static str {
        match self {
            Self::Lacks(Feature::TwoTrackRelease) => {
                "No two-track release: the time runs although a train has entered the route."
            }
            Self::Lacks(Feature::SectionalRelease) => {
                "No sectional release: a switch stays locked behind the train."
            }
            Self::Lacks(Feature::Reclear) => {
                "No reclear: a signal that has dropped must be requested again."
            }
            Self::Lacks(Feature::StoredRequest) => {
                "No stored request: a signal that cannot clear at once must be requested again."
            }
            Self::Lacks(Feature::LockLights) => {
                "Lock lights differ: one is missing, shared, or does not follow its own locking."
            }
            Self::Lacks(Feature::CallOnTime) => {
                "No time to stop: a call-on is given at once toward a train that may have come the other way."
            }
            Self::Lacks(Feature::WholeRouteFlank) => {
                "A flank comes free once the train is past what it guards, and before the end of the route."
            }
            Self::Lacks(Feature::DoorIndication) => {
                "A lock's door, seal or release is not followed while its points stay closed."
            }
            Self::Lacks(Feature::ExactTumbleDown) => {
                "The tumble-down holds more: a train in the block holds a signal that the plan lets clear."
            }
            Self::NeedsFirst => {
                "Lined first: a switch or a lock answers only once others near it have been thrown."
            }
            Self::HoldsLonger => "Holds longer: a move was made only after a wait or a second try.",
            Self::ClearsLater => "Clears later: a signal or a motor is slow to answer its control.",
            Self::LongTimer => "A timer runs over 110 % of the plan's time.",
            Self::Untimed => {
                "No move of the tests shows the end of some time of the plan, so that time is not measured."
            }
            Self::RaceWinner => "Of two requests at once, the first in the plan does not win.",
            Self::Blocks => {
                "Blocks are taken, or refused, at other times than by the built-in logic."
            }
            Self::Indications => {
                "An indication is missing, so what it would promise is not judged."
            }
        }
    }
}
