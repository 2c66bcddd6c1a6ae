//! Writes what was done in a test that failed on wires, as a script that `run --wiring` repeats.

use interlocking_core::{Device, LeverId, Millis, Position};
use vital_plans::{Named, Plan};
use vital_plant::io::{Control, Levels};

use super::states::states;
use super::{When, write_script};
use crate::{Action, Bench, Fact, Happening};

/// What did not hold, and how it was watched from the moment that it was first looked at.
#[derive(Clone, Copy)]
pub(super) struct Check {
    pub(super) fact: Fact,
    pub(super) when: When,
    /// `None` if it is watched from the last action.
    pub(super) from: Option<Millis>,
}

/// `start` is how the plant stood as the test began. With no `check`, a safety rule fails the script.
pub(super) fn script(bench: &Bench, start: &Levels, seen: &str, check: Option<Check>) -> String {
    let plan = &**bench.plan();
    let mut text = format!("# Repeats: {}.\n", seen.replace('\n', " "));
    // A script starts with every switch normal.
    let is_reverse = |&id: &LeverId| start.lies(plan, id, Position::Reverse);
    let calls =
        plan.power_levers().filter(is_reverse).map(|id| Control::Throw(id, Position::Reverse));
    let calls = Vec::from_iter(calls.map(|call| (Millis::ZERO, Action::from(call))));
    if !calls.is_empty() {
        text += &write_script(plan, &calls, plan.timing.switch_cutoff * 2);
    }
    // A control waits for its line in the script too, so that wait must not be written again.
    let delays = bench.wired().map_or(&[][..], |wired| &wired.delays);
    let less_delays = |time: Millis| {
        delays.iter().filter(|&&(at, _)| at <= time).fold(time, |time, &(_, delay)| time - delay)
    };
    let done = bench.log().iter().filter_map(|event| match event.what {
        Happening::Done(action) => Some((less_delays(event.at), action)),
        _ => None,
    });
    let done = Vec::from_iter(done);
    let expectation = check.and_then(|check| Some((expect(plan, check)?, check.from)));
    let Some((line, from)) = expectation else {
        let answer = bench.wiring().map_or(Millis::ZERO, |wiring| wiring.answer_time(plan));
        return text + &write_script(plan, &done, less_delays(bench.now()) + answer * 2);
    };
    text + &write_script(plan, &done, less_delays(from.unwrap_or_default())) + &line
}

/// `None` for a fact that a script has no word for.
fn expect(plan: &Plan, Check { fact, when, .. }: Check) -> Option<String> {
    let lines = plan.lines.keys().map(Named::Line).chain(plan.places.keys().map(Named::Place));
    let devices =
        plan.tracks.keys().map(Device::Track).chain(plan.levers.keys().map(Device::Lever));
    let devices = devices.chain(plan.signals.keys().map(Device::Signal));
    let (name, state) = devices.map(Named::Device).chain(lines).find_map(|named| {
        let (state, _) = states(plan, named).into_iter().find(|&(_, other)| other == fact)?;
        Some((plan.name(named), state))
    })?;
    let (word, time) = match when {
        When::Within(time) => ("within", time),
        When::For(time) | When::Until(time) => ("for", time),
    };
    Some(format!("expect {name} {state} {word} {}ms\n", time.0.max(1)))
}

impl Fact {
    /// What holds until this does, for the things that end a timer.
    pub(super) fn opposite(self) -> Option<Self> {
        match self {
            Self::Proceed(id) => Some(Self::Stop(id)),
            Self::Running(id, on) => Some(Self::Running(id, !on)),
            Self::Released(id, on) => Some(Self::Released(id, !on)),
            Self::Blocked(device, on) => Some(Self::Blocked(device, !on)),
            _ => None,
        }
    }
}
