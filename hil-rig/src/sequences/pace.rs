//! How long a test allows for things, on a given bench.

use interlocking_core::{LINE_TIME, Millis};
use vital_plans::Plan;

use crate::bench::Bench;
use crate::wiring::Wiring;

#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub scan: Millis,
    /// The most that the bench's own wiring takes, out to the logic and back.
    pub latency: Millis,
    /// Whether time costs nothing. If it does, a timer is run out only as often as the procedure
    /// asks, and a simulated train releases the route at other times.
    pub time_is_free: bool,
    /// Whether the office is told when a signal or switch is locked.
    pub has_lock_lights: bool,
    /// How much longer a signal may take to clear, where a block must first be turned.
    pub turning: Millis,
    logic_takes: Millis,
}

impl Pace {
    pub fn simulated(plan: &Plan) -> Self {
        Self {
            scan: plan.timing.scan,
            latency: Millis::ZERO,
            time_is_free: true,
            has_lock_lights: true,
            turning: match (plan.traffic.is_empty(), plan.lines.is_empty()) {
                (true, _) => Millis::ZERO,
                (false, true) => plan.timing.reaction(),
                (false, false) => plan.timing.reaction() + LINE_TIME.percent(110),
            },
            logic_takes: plan.timing.reaction(),
        }
    }

    /// For a simulated bench, whose logic may have no lock lights.
    pub fn of(bench: &Bench) -> Self {
        let has_lock_lights =
            bench.wiring().is_none_or(|wiring| wiring.has_lock_lights(bench.plan()));
        Self { has_lock_lights, ..Self::simulated(bench.plan()) }
    }

    /// For a procedure on paper.
    pub fn by_hand(plan: &Plan) -> Self {
        Self { time_is_free: false, ..Self::simulated(plan) }
    }

    pub fn wired(plan: &Plan, wiring: &Wiring) -> Self {
        Self {
            has_lock_lights: wiring.has_lock_lights(plan),
            ..Self::on_buses(plan, wiring.latency)
        }
    }

    pub(super) fn on_buses(plan: &Plan, latency: Millis) -> Self {
        let simulated = Self::simulated(plan);
        // The signals that tumble down are proved at Stop over the wires.
        let turning =
            simulated.turning + if plan.traffic.is_empty() { Millis::ZERO } else { latency };
        Self { latency, time_is_free: false, turning, ..simulated }
    }

    /// The least time between two tries of one control. On a wire, each is a pulse and a gap.
    pub(super) fn between_tries(self) -> Millis {
        if self.latency == Millis::ZERO {
            self.scan
        } else {
            self.scan * 2 + self.latency.percent(50)
        }
    }

    /// By then, anything that is going to happen has been seen.
    pub(super) fn reaction(self) -> Millis {
        self.logic_takes + self.latency
    }

    /// Long enough to keep two actions out of one scan.
    pub(super) fn beat(self) -> Millis {
        self.scan + self.latency
    }

    /// How long it takes to try a move, see it refused, and take it back.
    pub(super) fn refusal(self) -> Millis {
        self.reaction() + self.turning + self.beat() * 2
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
