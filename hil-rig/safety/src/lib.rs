//! The requirements: what no logic may ever do, whoever designed it.
//!
//! They come from the plan, Part 236 and the declared practice. They see what a maintainer could:
//! shunts, points, lamps, motors, locks and line wires, and the office's controls. They know nothing
//! of the logic's relays, and ask only that nothing unsafe happens. That the plant also works is for
//! the tests to show.
//!
//! Each is written once, in a file of its own, as a circuit over those points. [`Rules`] scans that
//! circuit beside every run, with real stopwatches. The prover gives the same circuit to its solver,
//! with a [`Clock`] that counts no time.

mod aspects;
mod blocks;
mod call_on;
mod circuit;
mod clear;
mod coded_traffic;
mod conflicts;
mod controls;
mod correspondence;
mod cutoff;
mod dark;
mod detectors;
mod false_clear;
mod fresh_control;
mod holds;
mod indications;
mod lined;
mod lines;
mod locks;
mod out_of_service;
mod power_up;
mod release;
mod requests;
mod rule;
mod signal_lights;
mod switch_locking;
mod traffic;
mod two_way;

use self::circuit::{Builder, Count, Seen};
pub use self::circuit::{Clock, Links, Memory, Requirements, Rules, Standard, Time, Timed, View};
pub use self::coded_traffic::STICK_TIME;
pub use self::holds::{Holds, Stage};
pub use self::release::{ENTRY_TIME, Release};
pub use self::rule::{Basis, Freed, Rule, Violation};

/// Of several breaches in one scan, the one that is drawn first is reported.
fn draw(b: &mut Builder<'_>) -> Holds {
    let holds = holds::follow(b);
    let requests = requests::follow(b);
    b.is_opposed = conflicts::opposed(b, &holds);
    out_of_service::draw(b);
    power_up::draw(b);
    lined::draw(b);
    clear::draw(b, &requests);
    detectors::draw(b);
    two_way::draw(b, &requests);
    blocks::draw(b);
    conflicts::draw(b, &requests, &holds);
    call_on::draw(b, &requests, &holds);
    requests::draw(b, &requests);
    aspects::draw(b, &requests);
    if b.has_coded_traffic() {
        coded_traffic::draw(b, &holds);
    } else {
        traffic::draw(b, &holds);
        lines::give_block(b, &holds);
    }
    lines::repeat_signal(b, &requests);
    lines::prove_switches(b);
    locks::draw(b, &holds);
    switch_locking::draw(b, &holds);
    fresh_control::draw(b, &holds);
    correspondence::draw(b);
    cutoff::draw(b);
    dark::draw(b);
    indications::draw(b);
    signal_lights::draw(b, &holds);
    holds
}
