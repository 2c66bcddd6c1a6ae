//! What the office is shown of the signals, where the logic has such bits.
//!
//! A dispatcher who sees a signal at Stop may give its route away, and one who sees it clear may talk a
//! train up to it. So that light must be right both ways. The others warn, and must only not stay dark.

use interlocking_core::{Bulb, Colour, Lamp, Millis, SignalId, Unit};
use vital_model_check::Lit;
use vital_plans::practice::{Lighting, StopProof};
use vital_plant::io::Point;

use super::{Builder, Count, Holds, Rule, Time};

/// These lights often follow repeaters that are slow, so as to ride out a flashing lamp.
const SLOWEST: Millis = Millis::seconds(3);

pub(super) fn draw(b: &mut Builder<'_>, holds: &Holds) {
    let plan = b.plan;
    if b.standard.is_built_in {
        return;
    }
    for (id, signal) in plan.signals.iter_enumerated() {
        b.near = signal.into;
        if b.standard.has[Point::SignalClear(id)] {
            shown_clear(b, id);
        }
    }
    for release in holds.signals.iter().filter(|it| b.standard.has[Point::RunningTime(it.id)]) {
        let (id, signal) = (release.id, &plan.signals[release.id]);
        b.near = signal.into;
        let (is_held, is_lit) = (b.any(&signal.routes, |_, it| release.holds[it]), b.is_lit(id));
        // Logic may run its time unseen after a restart, or once a train is past the signal.
        let (_, has_restarted) = b.stick(b.now[Point::Power], !is_lit);
        let is_proved = is_proved_at_stop(b, id);
        // A signal that no train has lit may be clear.
        let is_unlit = may_be_unlit(b, id);
        let is_timing = b.aig.all(&[
            is_held,
            !is_lit,
            !is_unlit,
            is_proved,
            b.clear[signal.into],
            !has_restarted,
        ]);
        must_show(b, Point::RunningTime(id), is_timing, format!("{} is running time", signal.name));
    }
    // Nobody knows how long an outside controller takes to boot.
    let has_booted = match b.standard.is_outside {
        true => !b.stick(b.now[Point::Power], Lit::TRUE).1,
        false => Lit::TRUE,
    };
    if b.standard.has[Point::PowerOff] && Point::all(plan).contains(&Point::TrackPower) {
        let is_off = b.aig.and(!b.now[Point::TrackPower], has_booted);
        must_show(b, Point::PowerOff, is_off, "the track circuits have no power".into());
    }
    if b.standard.has[Point::LampOut] {
        let is_out = b.any(plan.signals.keys(), |b, id| {
            b.any(plan.proved_bulbs(id).iter(), |b, bulb| is_seen_dead(b, id, bulb))
        });
        let is_out = b.aig.and(is_out, has_booted);
        must_show(b, Point::LampOut, is_out, "a proved bulb is dead".into());
    }
}

fn is_proved_at_stop(b: &Builder<'_>, id: SignalId) -> Lit {
    match b.practice.stop_proof {
        StopProof::Wire => b.now[Point::StopProof(id)],
        StopProof::Internal => Lit::TRUE,
    }
}

fn may_be_unlit(b: &Builder<'_>, id: SignalId) -> Lit {
    match b.plan.signals[id].rear {
        Some(rear) if b.practice.lighting == Lighting::Approach => b.now[Point::Track(rear)],
        _ => Lit::FALSE,
    }
}

fn shown_clear(b: &mut Builder<'_>, id: SignalId) {
    let (plan, light) = (b.plan, Point::SignalClear(id));
    let sharers = b.standard.shared.iter().filter_map(|pair| match *pair {
        [one, Point::SignalClear(other)] if one == light => Some(other),
        _ => None,
    });
    // A signal that has lost its proof may be clear, and so may one that no train has lit.
    let may_be_clear = b.any(Vec::from_iter(sharers.chain([id])), |b, id| {
        let is_unlit = may_be_unlit(b, id);
        let either = [b.is_lit(id), !is_proved_at_stop(b, id), is_unlit];
        b.aig.any(&either)
    });
    let is_lit = b.is_lit(id);
    let is_untrue = [b.aig.and(b.now[light], !may_be_clear), b.aig.and(!b.now[light], is_lit)];
    let (is_untrue, name) = (b.aig.any(&is_untrue), plan.signals[id].name.clone());
    let is_overdue = lasts(b, light, is_untrue);
    b.forbid_move(Rule::Indication, [is_overdue], move |seen| match seen.levels[light] {
        true => format!("{name} is shown clear, and is at Stop"),
        false => format!("{name} is shown at Stop, and {}", seen.shows(id)),
    });
}

/// Logic may learn of a dead bulb only when it tries to light it.
fn is_seen_dead(b: &mut Builder<'_>, id: SignalId, bulb: Bulb) -> Lit {
    let unit = match bulb.1 {
        Colour::Green => Some(Unit::Green),
        Colour::Yellow => Some(Unit::Yellow),
        Colour::Lunar => Some(Unit::Lunar),
        Colour::Red => None,
    };
    let is_fed =
        b.now[unit.map_or(Point::Red(id, bulb.0), |unit| Point::Lamp(id, Lamp(bulb.0, unit)))];
    let is_dead = !b.now[Point::Filament(id, bulb)];
    let (set, kept) = (b.aig.and(is_fed, is_dead), b.aig.and(is_dead, !b.now[Point::Power]));
    b.stick(set, kept).1
}

fn must_show(b: &mut Builder<'_>, light: Point, is_so: Lit, words: String) {
    let is_dark = b.aig.and(is_so, !b.now[light]);
    let (is_overdue, name) = (lasts(b, light, is_dark), light.name(b.plan));
    b.forbid_move(Rule::Indication, [is_overdue], move |_| format!("{words}, and {name} is off"));
}

/// Whether a light has been wrong for longer than it may take to follow, with the office's link up.
fn lasts(b: &mut Builder<'_>, light: Point, is_wrong: Lit) -> Lit {
    let runs = b.aig.and(is_wrong, !b.now[Point::LinkDown]);
    let count = Count { starts_afresh: b.now[Point::Power], ..Count::during(runs) };
    b.stopwatch(Time::Untrue(light), SLOWEST, count).0
}
