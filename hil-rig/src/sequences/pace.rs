//! How long a test allows for things, on a given bench.

use interlocking_core::Millis;
use vital_plans::Plan;

/// The logic must answer a control or an input within this.
const REACTION: Millis = Millis(500);

#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub scan: Millis,
    /// The most that the bench's own wiring takes, out to the logic and back.
    pub latency: Millis,
    /// Whether time costs nothing. If it does, a timer is run out only as often as the procedure
    /// asks, and a simulated train releases the route at other times.
    pub time_is_free: bool,
}

impl Pace {
    pub fn simulated(plan: &Plan) -> Self {
        Self { scan: plan.timing.scan, latency: Millis::ZERO, time_is_free: true }
    }

    /// By then, anything that is going to happen has been seen.
    pub(super) fn reaction(self) -> Millis {
        REACTION.max(self.scan * 3) + self.latency
    }

    /// Long enough to keep two actions out of one scan.
    pub(super) fn beat(self) -> Millis {
        self.scan + self.latency
    }

    /// How long it takes to try a move, see it refused, and take it back.
    pub(super) fn refusal(self) -> Millis {
        self.reaction() + self.beat() * 2
    }

    /// How long a simulated train is in one track before it reaches the next.
    pub(super) fn dwell(self) -> Millis {
        Millis::seconds(1) + self.reaction()
    }

    /// How long to wait for a timer that is not the one under test.
    pub(super) fn patience(self, time: Millis) -> Millis {
        time.percent(150) + Millis::seconds(5) + self.latency
    }
}
