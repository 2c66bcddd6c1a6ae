//! Times every timer against the plan (236.109).

use interlocking_core::{Device, LeverId, Millis, Position, RouteId, SignalId, TrackId, TrafficId};
use vital_bench::script::{LawfulDifference, Leeway, Step, Stopwatch, Timer};
use vital_bench::{Action, Fact};
use vital_plans::practice::{Cutoff, PowerUp};
use vital_plans::{Named, Plan, SignalKind, Worked};
use vital_plant::field::{FieldAction, Gap};
use vital_plant::io::Control;

use super::shunting::automatic_route;
use crate::writer::Writer;
use crate::writer::call_ons::calls_on_into;
use crate::writer::light::outer_approach;
use crate::writer::moves::Move;
use crate::writer::rivals::batches;
use crate::{Section, Subject, Suite, home_routes, home_signals};

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, signal) in home_signals(plan) {
        if let Some(&route) = signal.routes.first() {
            suite.add(Section::Timers, timer_of(plan, id), move |w| locking(w, route)).in_field();
        }
    }
    for (id, _) in
        plan.tracks.iter_enumerated().filter(|(_, track)| track.loss_of_shunt > Millis::ZERO)
    {
        suite
            .add(Section::Timers, subject![plan; id, " loss of shunt"], move |w| {
                loss_of_shunt(w, id)
            })
            .in_field();
    }
    for id in plan.power_levers() {
        for position in Position::BOTH {
            let subject = subject![plan; Named::Device(Device::Lever(id)), " cut-off ", position];
            suite.add(Section::Timers, subject, move |w| cutoff(w, id, position)).in_field();
        }
    }
    // A shorter hold ends, unseen, before the tracks read clear.
    if let Some((route, _)) = home_routes(plan).next()
        && plan.power_up_hold() >= plan.longest_loss_of_shunt()
    {
        suite
            .add(Section::Timers, subject![plan; "power-up hold"], move |w| hold(w, route))
            .in_field();
    }
}

/// The subject of the test that times a signal's locking.
pub(crate) fn timer_of(plan: &Plan, id: SignalId) -> Subject {
    let kind = if plan.signals[id].approach.is_empty() { "time" } else { "approach" };
    subject![plan; id, " ", kind, " locking"]
}

/// Clears the route with a train near, and returns a move that only its locking forbids, if any.
fn set_route(w: &mut Writer<'_>, route: RouteId) -> (Option<TrackId>, Option<Move>) {
    let rivals = batches(w.plan, w.rivals.of(route)).swap_remove(0);
    w.line_routes(rivals.iter().copied());
    let signal = w.clear(route);
    let near = w.bring_train_near(route);
    let probe = w.held_by_signal(route, &rivals).first().map(|&probe| match probe {
        // Turning a block would add its own time.
        Move::Clear(rival)
            if !w.plan.routes[rival].traffic.is_empty() && w.probes_with_blocks() =>
        {
            Move::Block(Device::Signal(signal))
        }
        probe => probe,
    });
    (near, probe)
}

/// The time runs from the signal's going to Stop until a forbidden move is allowed.
fn locking(w: &mut Writer<'_>, route: RouteId) {
    let signal = w.plan.routes[route].signal;
    let (near, probe) = set_route(w, route);
    w.cancel(signal);
    let design = w.plan.signals[signal].time;
    match probe {
        Some(probe) => time_until_allowed(w, Timer::Locking, design, probe),
        None => time_release(w, route, design),
    }
    w.unshunt(near);
    if let Some(probe) = probe {
        put_back(w, probe);
    }
}

/// For a signal that holds no power switch and no other signal. It may hold the operator's lock.
fn time_release(w: &mut Writer<'_>, route: RouteId, design: Millis) {
    let mut levers = w.plan.routes[route].levers.iter().map(|&(lever, _)| lever);
    let Some(lever) = levers.find(|&lever| w.plan.levers[lever].worked == Worked::OperatorLock)
    else {
        w.step(Step::Remark(LawfulDifference::Untimed));
        return w.wait_until_free(w.plan.routes[route].signal);
    };
    w.act(FieldAction::Door(lever, true));
    let release = Control::Throw(lever, Position::Reverse);
    time(w, Timer::Locking, design, Some(release), Fact::Released(lever, true));
    w.act(FieldAction::Door(lever, false));
    w.act(Control::Throw(lever, Position::Normal));
    w.sees([Fact::Indicates(lever, Some(Position::Normal))]);
}

fn hold(w: &mut Writer<'_>, route: RouteId) {
    if w.follows(|practice| practice.power_up, PowerUp::Locks) {
        return locking_after_restart(w, route);
    }
    let plan = w.plan;
    let mut throws = plan.power_levers().map(|lever| Move::Throw(lever, Position::Reverse));
    let probe = if w.is_field() {
        // No other test there watches the hold, so it is timed by a move that nothing else holds.
        let late = plan.power_up_hold().percent(80);
        let moves = throws.chain(home_routes(plan).map(|(route, _)| Move::Clear(route)));
        moves.min_by_key(|&probe| held_for(plan, probe).max(late))
    } else {
        throws.next()
    };
    let probe = probe.unwrap_or(Move::Clear(route));
    match probe {
        Move::Throw(lever, _) => w.line([(lever, Position::Normal)]),
        Move::Clear(route) => w.line_routes([route]),
        Move::Block(_) | Move::Invite(_) => {}
    }
    w.act(Action::Restart);
    w.unless(PowerUp::Locks);
    time_until_allowed(w, Timer::Hold, plan.power_up_hold(), probe);
    put_back(w, probe);
    w.wait_until_at_rest();
    if w.is_field() {
        hold_at_an_automatic_signal(w, held_for(plan, probe));
    }
}

/// The signals run their own times after a restart, and may hide a hold that is short. This is how
/// long they hold a move.
fn held_for(plan: &Plan, probe: Move) -> Millis {
    let time = |&route: &RouteId| {
        let signal = &plan.signals[plan.routes[route].signal];
        if signal.approach.is_empty() { signal.time } else { Millis::ZERO }
    };
    let longest = match probe {
        Move::Throw(lever, _) => plan.levers[lever].routes.iter().map(time).max(),
        Move::Clear(route) => plan.conflicts(route).iter().map(time).max(),
        _ => None,
    };
    longest.unwrap_or_default()
}

/// Where such times hide the hold from every move, a train that nears an automatic signal shows it.
fn hold_at_an_automatic_signal(w: &mut Writer<'_>, hidden_for: Millis) {
    let (plan, late) = (w.plan, w.plan.power_up_hold().percent(85));
    let shows_it = |&route: &RouteId| {
        plan.kind_of(route) == SignalKind::Automatic
            && outer_approach(plan, route).is_some()
            && held_for(plan, Move::Clear(route)) < late
            && late + w.pace.reaction() * 4 + w.pace.turning < plan.power_up_hold()
    };
    let Some(route) = plan.routes.keys().find(shows_it).filter(|_| hidden_for >= late) else {
        return;
    };
    w.note("Late in the hold, an automatic signal does not clear either.");
    w.act(Action::Restart);
    w.wait(late);
    w.approach(route);
    w.stays([Fact::Stop(plan.routes[route].signal)]);
    w.unshunt(outer_approach(plan, route));
    w.wait(plan.power_up_hold() - late);
    w.wait_until_at_rest();
}

/// With no hold, the signal's own time runs from the restart.
fn locking_after_restart(w: &mut Writer<'_>, route: RouteId) {
    let (near, probe) = set_route(w, route);
    w.act(Action::Restart);
    if let Some(probe) = probe {
        time_until_allowed(w, Timer::Hold, w.plan.signals[w.plan.routes[route].signal].time, probe);
        put_back(w, probe);
    }
    w.unshunt(near);
    w.wait_until_at_rest();
}

fn time_until_allowed(w: &mut Writer<'_>, timer: Timer, design: Millis, probe: Move) {
    time(w, timer, design, w.control_for(probe), w.sign_of(probe));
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
    let (plan, design) = (w.plan, w.plan.tracks[track].loss_of_shunt);
    if !w.pace.is_patient {
        w.shunt(track);
        w.set_shunt(track, false);
        time(w, Timer::Locking, design, None, Fact::Occupied(track, false));
        return w.wait(w.pace.reaction());
    }
    // The light of other logic may follow the track relay, so the time is read from what it holds.
    let lever = plan.tracks[track].levers.iter().copied().find(|&lever| w.has_machine(lever));
    // A signal that calls a train on into the track at a plain request need not wait for its time.
    let route = plan.tracks[track].routes.iter().copied().find(|&id| {
        plan.kind_of(id) == SignalKind::Home && !calls_on_into(plan, id).contains(&track)
    });
    let measure = |w: &mut Writer<'_>, attempt, until| {
        w.set_shunt(track, false);
        time_closely(w, Timer::Locking, design, attempt, until, Millis::ZERO);
    };
    let probe = lever.map(|lever| Move::Throw(lever, Position::Reverse));
    if let Some(probe) = probe.or(route.map(Move::Clear)) {
        match probe {
            Move::Clear(route) => w.line_routes([route]),
            _ => w.line(lever.map(|lever| (lever, Position::Normal))),
        }
        w.shunt(track);
        w.wait(w.pace.reaction());
        measure(w, w.control_for(probe), w.sign_of(probe));
        put_back(w, probe);
    } else if let Some(route) = automatic_route(plan, track) {
        w.with_lit(route, |w| {
            w.shunt(track);
            w.settles([Fact::Stop(plan.routes[route].signal)]);
            measure(w, None, Fact::Proceed(plan.routes[route].signal));
        });
    } else if let Some((route, probe)) = approached(w, track) {
        w.shunt(track);
        w.cancel(plan.routes[route].signal);
        measure(w, w.control_for(probe), w.sign_of(probe));
        put_back(w, probe);
    } else {
        w.step(Step::Remark(LawfulDifference::Untimed));
        w.shunt(track);
        w.unshunt([track]);
    }
}

/// Clears a route that has the track on its approach, and returns a move that it forbids.
fn approached(w: &mut Writer<'_>, track: TrackId) -> Option<(RouteId, Move)> {
    let plan = w.plan;
    let (route, _) = home_routes(plan).find(|(_, route)| {
        let signal = &plan.signals[route.signal];
        signal.approach.contains(&track)
            && signal.time > plan.tracks[track].loss_of_shunt * 2
            && route.levers.iter().any(|&(lever, _)| w.has_machine(lever))
    })?;
    w.clear(route);
    Some((route, *w.held_by_signal(route, &[]).first()?))
}

fn cutoff(w: &mut Writer<'_>, lever: LeverId, position: Position) {
    let end = w.plan.levers[lever].ends[0];
    w.line([(lever, position.opposite())]);
    w.act(FieldAction::Obstruct(end, Some((position, Gap::GAUGE))));
    w.start_throw(lever, position);
    let cutoff = w.plan.timing.switch_cutoff;
    if w.pace.is_patient {
        if !w.follows(|practice| practice.cutoff, Cutoff::Machine) {
            w.unless(Cutoff::Machine);
        }
        time_closely(
            w,
            Timer::Cutoff,
            cutoff,
            None,
            Fact::NotDriven(lever, position),
            Millis::ZERO,
        );
        w.note("Without the gauge, the switch can be thrown.");
    } else {
        time(w, Timer::Cutoff, cutoff, None, Fact::Running(lever, false));
    }
    w.act(FieldAction::Obstruct(end, None));
    w.line_afresh(lever, position);
}

/// A locking timer may count from the controller's own lamps, or from the proof of Stop, which is as
/// late as the lamps are told.
pub(crate) fn time(
    w: &mut Writer<'_>,
    timer: Timer,
    design: Millis,
    attempt: Option<Control>,
    until: Fact,
) {
    let doubt = if timer == Timer::Locking { w.pace.lamp_delay } else { Millis::ZERO };
    time_closely(w, timer, design, attempt, until, doubt);
}

/// `start_delay` is how far from the mark the timer may have started, because of the bench itself.
fn time_closely(
    w: &mut Writer<'_>,
    timer: Timer,
    design: Millis,
    attempt: Option<Control>,
    until: Fact,
    start_delay: Millis,
) {
    let leeway = w.pace.is_patient.then(|| Leeway {
        answer: w.pace.answer()
            + if matches!(until, Fact::Proceed(_)) { w.pace.turning } else { Millis::ZERO },
        patience: w.pace.longest_hold,
        reset: match attempt {
            Some(Control::Throw(lever, position)) if w.has_levels() => {
                Some(Control::Throw(lever, position.opposite()))
            }
            _ => None,
        },
        // Most logic keeps a request for a signal. If this did not, the first try was too uncertain.
        awaits_request: matches!(attempt, Some(Control::Clear(_))) && !w.pace.is_second_try,
    });
    let resolution = match attempt {
        // A control that never lets up could itself hold the lock on. A bus that cannot repeat one
        // so soon makes the bench wait, and the reading allows for that.
        Some(_) if w.pace.is_patient && !w.pace.time_is_free => w.pace.scan * 2 + w.pace.pulse * 2,
        Some(_) => w.pace.between_tries(),
        None => w.pace.scan,
    };
    let is_empty = |&id: &TrafficId| !w.is_shunted(&w.plan.traffic[id].tracks);
    let turns = |id: RouteId| w.plan.routes[id].traffic.iter().any(is_empty);
    let may_turn = matches!(until, Fact::Proceed(signal) if w.plan.signals[signal].routes.iter().any(|&id| turns(id)));
    let latency = w.pace.latency
        + start_delay
        + if may_turn && !w.pace.is_patient { w.pace.turning } else { Millis::ZERO };
    let mut stopwatch =
        Stopwatch { timer, design, start: None, attempt, until, resolution, latency, leeway };
    if w.is_field() {
        w.announce(&mut stopwatch);
    }
    w.step(Step::Mark);
    w.step(Step::Time(stopwatch));
}
