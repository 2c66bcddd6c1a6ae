//! How long a test allows for things, on a given bench.

use interlocking_core::{Millis, PlaceId};
use vital_bench::{Access, Bench};
use vital_plans::practice::SwitchControl;
use vital_plans::{Plan, Timing};
use vital_safety::Links;
use vital_wires::wiring::{LEAST_LATENCY, Role, Wiring};

use super::calibration;

#[derive(Clone, Copy, Debug)]
pub struct Pace {
    pub scan: Millis,
    /// The most that the bench's own wiring takes, out to the logic and back.
    pub latency: Millis,
    /// The least that a control lasts on a wire, and the gap after it.
    pub(crate) pulse: Millis,
    /// How late every lamp is told, where the controller flashes its own.
    pub(crate) lamp_delay: Millis,
    /// Whether time costs nothing. If it does, a simulated train releases each route whose time is
    /// not what is being tested. No check is left out for that.
    pub time_is_free: bool,
    /// Whether a person does or sees any part of the work.
    pub has_hands: bool,
    /// Whether the office is told when a signal or switch is locked.
    pub has_lock_lights: bool,
    /// How much longer a signal may take to clear, where a block must first be turned.
    pub turning: Millis,
    /// Whether the logic is of another design than ours, and so may hold more and give later.
    pub is_patient: bool,
    /// How much later than ours it has been seen to clear a signal or start a motor.
    pub slowness: Millis,
    /// How long the logic may go on delivering a control, and so may yet act on one that it refused.
    pub(crate) echo: Millis,
    /// By then, every timer has run out, even one that is set long.
    pub(crate) longest_hold: Millis,
    /// Whether controls are held on their wires, so that one must be taken off before it is repeated.
    pub(crate) holds_controls: bool,
    /// Whether the last try of this test gave a reading that was too uncertain to judge.
    pub is_second_try: bool,
    /// A bit for each local panel whose key has two positions, and so no lock-out.
    plain_keys: u128,
    logic_takes: Millis,
    /// Whether the office calls switches with levels.
    has_levels: bool,
}

impl Pace {
    pub fn simulated(plan: &Plan) -> Self {
        Self {
            scan: plan.timing.scan,
            latency: Millis::ZERO,
            pulse: Millis::ZERO,
            lamp_delay: Millis::ZERO,
            time_is_free: true,
            has_hands: false,
            has_lock_lights: true,
            turning: match (plan.traffic.is_empty(), plan.lines.is_empty()) {
                (true, _) => Millis::ZERO,
                (false, true) => plan.timing.reaction(),
                (false, false) => plan.timing.reaction() + Timing::LINE.percent(110),
            },
            is_patient: false,
            slowness: Millis::ZERO,
            echo: Millis::ZERO,
            longest_hold: plan.restart_time() * 2 + Millis::seconds(30),
            holds_controls: false,
            is_second_try: false,
            plain_keys: 0,
            logic_takes: plan.timing.reaction(),
            has_levels: plan.practice.switch_control == SwitchControl::Level,
        }
    }

    /// For a bench at rest. In simulation, logic of another design is first tried for its slowness.
    pub fn of(bench: &Bench) -> Self {
        if let Some(hardware) = bench.hardware() {
            return Self::wired(bench.plan(), &hardware.wiring)
                .patient(!bench.has_built_in_logic())
                .for_site(bench);
        }
        let has_lock_lights =
            bench.wiring().is_none_or(|wiring| wiring.has_lock_lights(bench.plan()));
        let pace = Self { has_lock_lights, ..Self::simulated(bench.plan()) }.for_site(bench);
        if bench.has_built_in_logic() {
            return pace;
        }
        pace.patient(true).slower_by(calibration::lateness(bench, pace.patient(true)))
    }

    /// For a simulated plant, the pace that an outside controller would get on quick buses.
    pub fn as_on_wires(ready: &Bench) -> Self {
        let (plan, own) = (ready.plan(), Self::of(ready));
        let on_buses = Self::on_buses(plan, LEAST_LATENCY).for_site(ready).patient(true);
        let (has_lock_lights, slowness) = (own.has_lock_lights, own.slowness);
        Self { pulse: plan.timing.reaction(), has_lock_lights, slowness, ..on_buses }
    }

    /// Allows for the links between the units that the bench runs, and for the keys that they read.
    pub fn for_site(self, bench: &Bench) -> Self {
        let standard = bench.standard();
        let Links { lag, pulse, .. } = standard.links;
        let places = bench.plan().places.keys().filter(|&id| standard.only_key(id).is_some());
        let plain_keys = places.map(key_bit).sum();
        Self { latency: self.latency + lag, echo: pulse, plain_keys, ..self }
    }

    pub(crate) fn has_lock_out(self, place: PlaceId) -> bool {
        self.plain_keys & key_bit(place) == 0
    }

    /// Makes it patient, if the logic is of another design.
    pub fn patient(self, is_foreign: bool) -> Self {
        Self { is_patient: self.is_patient || is_foreign, ..self }
    }

    /// For logic that has been seen to be this much later than the pace allowed for.
    pub fn slower_by(self, lateness: Millis) -> Self {
        let margin = if lateness > Millis::ZERO { self.beat() } else { Millis::ZERO };
        Self { slowness: self.slowness + lateness + margin, ..self }
    }

    /// For a procedure on paper.
    pub fn by_hand(plan: &Plan) -> Self {
        Self { time_is_free: false, has_hands: true, ..Self::simulated(plan) }
    }

    /// For the field procedure, which counts in whole seconds and runs out no timer for nothing.
    pub(crate) fn unhurried(self) -> Self {
        let whole = |time: Millis| Millis::seconds(time.0.div_ceil(1000));
        let (logic_takes, turning) = (whole(self.logic_takes), whole(self.turning));
        Self { time_is_free: false, logic_takes, turning, ..self }
    }

    pub fn wired(plan: &Plan, wiring: &Wiring) -> Self {
        let on_buses = Self::on_buses(plan, wiring.latency);
        Self {
            has_lock_lights: wiring.has_lock_lights(plan),
            has_hands: Access::new(wiring, plan).has_hands(),
            is_patient: wiring.role == Role::Field,
            pulse: wiring.pulse(),
            holds_controls: wiring.lines.iter().any(|line| line.is_held && line.outgoing),
            lamp_delay: wiring.lamp_delay(),
            logic_takes: plan.timing.reaction() + wiring.lamp_delay(),
            // Signals that tumble down are proved at Stop by their lamps.
            turning: on_buses.turning
                + if plan.traffic.is_empty() { Millis::ZERO } else { wiring.lamp_delay() },
            ..on_buses
        }
    }

    pub fn on_buses(plan: &Plan, latency: Millis) -> Self {
        let simulated = Self::simulated(plan);
        // The signals that tumble down are proved at Stop over the wires.
        let turning =
            simulated.turning + if plan.traffic.is_empty() { Millis::ZERO } else { latency };
        let longest_hold = plan.restart_time().percent(150) + Millis::seconds(5) + latency;
        Self {
            latency,
            pulse: latency.percent(25),
            time_is_free: false,
            turning,
            longest_hold,
            ..simulated
        }
    }

    /// The least time between two tries of one control. On a wire, each is a pulse and a gap.
    pub(crate) fn between_tries(self) -> Millis {
        if self.latency == Millis::ZERO {
            self.scan
        } else {
            self.scan * 2 + self.latency.percent(50)
        }
    }

    /// How long after a signal is seen at Stop the proof of that may still be on its way to the logic.
    pub(crate) fn stop_proof(self) -> Millis {
        match (self.pulse, self.is_patient) {
            (Millis::ZERO, _) => Millis::ZERO,
            // Logic that lets go too soon may take several of its scans to do so.
            (_, true) => self.logic_takes + self.latency.percent(50),
            (_, false) => self.between_tries(),
        }
    }

    /// How long a call for a switch must come before a request for a signal, so that they do not overlap.
    pub(crate) fn between_calls(self) -> Millis {
        match self.pulse {
            Millis::ZERO => self.between_tries(),
            pulse => self.between_tries().max(pulse + self.scan * 2),
        }
    }

    /// By then, anything that is going to happen has been seen.
    pub fn reaction(self) -> Millis {
        self.logic_takes + self.latency
    }

    /// By then, anything that is going to be given has been.
    pub(crate) fn answer(self) -> Millis {
        self.reaction() + self.slowness + self.echo
    }

    /// Long enough to keep two actions out of one scan.
    pub(crate) fn beat(self) -> Millis {
        self.scan + self.latency
    }

    /// How long it takes to try a move, see it refused, and take it back.
    pub(crate) fn refusal(self) -> Millis {
        // Signals are asked for after switches, and a level is first put back.
        let more = match (self.is_patient, self.has_levels) {
            (false, _) => Millis::ZERO,
            (true, false) => self.between_calls(),
            (true, true) => self.between_calls() + self.reaction(),
        };
        let gap = self.pulse + self.latency.percent(50);
        let gaps = if self.holds_controls { gap * 2 } else { Millis::ZERO };
        self.answer() + self.turning + self.beat() * 2 + more + gaps
    }

    /// How long a simulated train is in one track before it reaches the next.
    pub(crate) fn dwell(self) -> Millis {
        Millis::seconds(1) + self.reaction()
    }

    /// How long to wait for a timer that is not the one under test.
    pub(crate) fn patience(self, time: Millis) -> Millis {
        time.percent(150) + Millis::seconds(5) + self.latency
    }
}

/// A panel past the last bit is held to having a lock-out.
fn key_bit(place: PlaceId) -> u128 {
    1u128.checked_shl(place.index() as u32).unwrap_or_default()
}
