//! Times every timer against the plan (236.109).

use interlocking_core::{Device, LeverId, LineWire, Millis, Position, RouteId, TrackId, TrafficId};
use vital_plans::{Named, Plan};

use super::moves::Move;
use super::rivals::batches;
use super::writer::Writer;
use super::{Section, Suite, home_routes, home_signals};
use crate::bench::{Action, Fact};
use crate::field::{Gap, Work};
use crate::points::{Control, noun};
use crate::script::{Step, Stopwatch, Timer};

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (_, signal) in home_signals(plan) {
        if let Some(&route) = signal.routes.first() {
            let kind = if signal.approach.is_empty() { "time" } else { "approach" };
            suite.add(Section::Timers, format!("{} {kind} locking", signal.name), move |w| {
                locking(w, route)
            });
        }
    }
    for (id, track) in plan.tracks.iter_enumerated() {
        suite.add(Section::Timers, format!("{} loss of shunt", track.name), move |w| {
            loss_of_shunt(w, id)
        });
    }
    for id in plan.power_levers() {
        for position in Position::BOTH {
            let subject =
                format!("{} cut-off {position}", noun(plan, Named::Device(Device::Lever(id))));
            suite.add(Section::Timers, subject, move |w| cutoff(w, id, position));
        }
    }
    // A shorter hold ends, unseen, before the tracks read clear.
    if let Some((route, _)) = home_routes(plan).next()
        && plan.power_up_hold() >= plan.timing.loss_of_shunt
    {
        suite.add(Section::Timers, "power-up hold", move |w| hold(w, route));
    }
}

/// The time runs from the signal's going to Stop until a forbidden move is allowed.
fn locking(w: &mut Writer<'_>, route: RouteId) {
    let rivals = batches(w.plan, w.rivals.of(route)).swap_remove(0);
    w.line_routes(rivals.iter().copied());
    let signal = w.clear(route);
    let near = w.bring_train_near(route);
    let probe = match w.held_by_signal(route, &rivals)[0] {
        // Turning a block would add its own time.
        Move::Clear(rival) if !w.plan.routes[rival].traffic.is_empty() => {
            Move::Block(Device::Signal(signal))
        }
        probe => probe,
    };
    w.cancel(signal);
    time_until_allowed(w, Timer::Locking, w.plan.signals[signal].time, probe);
    w.unshunt(near);
    put_back(w, probe);
}

fn hold(w: &mut Writer<'_>, route: RouteId) {
    let probe = match w.plan.power_levers().next() {
        Some(lever) => {
            w.line([(lever, Position::Normal)]);
            Move::Throw(lever, Position::Reverse)
        }
        None => Move::Clear(route),
    };
    w.act(Action::Restart);
    time_until_allowed(w, Timer::Hold, w.plan.power_up_hold(), probe);
    put_back(w, probe);
    w.wait_until_at_rest();
}

fn time_until_allowed(w: &mut Writer<'_>, timer: Timer, design: Millis, probe: Move) {
    let until = match probe {
        Move::Throw(lever, _) => Fact::Running(lever, true),
        Move::Clear(route) => Fact::Proceed(w.plan.routes[route].signal),
        Move::Block(device) => Fact::Blocked(device, true),
        Move::Invite(line) => Fact::Sends(line, LineWire::Block, true),
    };
    time(w, timer, design, w.control_for(probe), until);
}

fn put_back(w: &mut Writer<'_>, probe: Move) {
    match probe {
        Move::Throw(lever, position) => w.line([(lever, position)]),
        Move::Clear(route) => w.release(route),
        Move::Block(device) => w.set_blocks(&[device], false),
        Move::Invite(_) => {}
    }
}

fn loss_of_shunt(w: &mut Writer<'_>, track: TrackId) {
    w.shunt(track);
    w.set_shunt(track, false);
    time(w, Timer::Locking, w.plan.timing.loss_of_shunt, None, Fact::Occupied(track, false));
    w.wait(w.pace.reaction());
}

fn cutoff(w: &mut Writer<'_>, lever: LeverId, position: Position) {
    let end = w.plan.levers[lever].ends[0];
    w.line([(lever, position.opposite())]);
    w.act(Work::Obstruct(end, Some((position, Gap::GAUGE))));
    w.act(Control::Throw(lever, position));
    w.sees([Fact::Running(lever, true)]);
    time(w, Timer::Cutoff, w.plan.timing.switch_cutoff, None, Fact::Running(lever, false));
    w.act(Work::Obstruct(end, None));
    w.line([(lever, position)]);
}

pub(super) fn time(
    w: &mut Writer<'_>,
    timer: Timer,
    design: Millis,
    attempt: Option<Control>,
    until: Fact,
) {
    let resolution = attempt.map_or(w.pace.scan, |_| w.pace.between_tries());
    let is_empty = |&id: &TrafficId| !w.is_shunted(&w.plan.traffic[id].tracks);
    let turns = |id: RouteId| w.plan.routes[id].traffic.iter().any(is_empty);
    let may_turn = matches!(until, Fact::Proceed(signal) if w.plan.signals[signal].routes.iter().any(|&id| turns(id)));
    let latency = w.pace.latency + if may_turn { w.pace.turning } else { Millis::ZERO };
    w.step(Step::Mark);
    w.step(Step::Time(Stopwatch { timer, design, attempt, until, resolution, latency }));
}
