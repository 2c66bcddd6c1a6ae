//! What a restart must not free or forget.
//!
//! A restart stops the whole plant for its longest time, so each test covers the whole plant.

use std::collections::{BTreeSet, HashSet};

use interlocking_core::{Device, LineWire, Position, RouteId};
use vital_bench::script::{LawfulDifference, Step, When};
use vital_bench::{Action, Fact};
use vital_plans::practice::PowerUp;
use vital_plans::{Plan, SignalKind, Worked};
use vital_plant::io::Control;

use crate::writer::Writer;
use crate::writer::moves::{Move, reach};
use crate::writer::rivals::batches;
use crate::writer::train::levers;
use crate::{Section, Suite, home_routes, home_signals, one_of_each_signal};

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    if plan.routes.keys().any(|id| plan.kind_of(id) != SignalKind::Intermediate)
        || !has_no_machine(plan)
    {
        suite.add(Section::PowerUp, subject![plan; "signals and switches"], |w| hold(w, &[]));
    }
    let needs_throw =
        |&id: &RouteId| plan.routes[id].levers.iter().any(|it| it.1 == Position::Reverse);
    let others =
        home_signals(plan).map(|it| &it.1.routes).filter(|routes| routes.iter().all(needs_throw));
    for batch in batches(plan, &Vec::from_iter(others.filter_map(|routes| routes.first().copied())))
    {
        let Some(&first) = batch.first() else { continue };
        suite.add(Section::PowerUp, subject![plan; "lined for ", first], move |w| hold(w, &batch));
    }
    if home_routes(plan).next().is_some() {
        suite.add(Section::PowerUp, subject![plan; "waiting requests"], drop_requests);
    }
    if plan.devices().any(|device| plan.is_blocked_in_field(device)) {
        suite.add(Section::PowerUp, subject![plan; "blocks"], keep_blocks);
    }
    if !has_no_machine(plan) {
        suite.add(Section::PowerUp, subject![plan; "throws under way"], stop_motors);
    }
    if home_routes(plan).map(|it| it.0).any(|route| has_lever_ahead(plan, route)) {
        suite.add(Section::PowerUp, subject![plan; "trains in the plant"], standing_trains);
    }
}

fn has_no_machine(plan: &Plan) -> bool {
    plan.power_levers().next().is_none()
}

/// Lines these routes and every other lever normal, and returns every move that can then be made.
fn line_plant(w: &mut Writer<'_>, routes: &[RouteId]) -> (Vec<RouteId>, Vec<Move>) {
    let plan = w.plan;
    w.line_routes(routes.iter().copied());
    w.line_the_rest(plan.power_levers());
    let routes: Vec<_> =
        home_routes(plan).map(|it| it.0).filter(|&route| w.is_lined(route)).collect();
    let mut moves = w.throws(plan.power_levers());
    moves.extend(w.could_clear(&routes));
    (routes, moves)
}

/// As many of the routes as share no track or block.
fn apart(plan: &Plan, routes: impl IntoIterator<Item = RouteId>) -> Vec<RouteId> {
    let mut taken = HashSet::new();
    let mut take = |&id: &RouteId| {
        let tracks = &reach(plan, id);
        let free = !tracks.iter().any(|track| taken.contains(track));
        taken.extend(tracks.iter().copied().filter(|_| free));
        free
    };
    routes.into_iter().filter(|id| take(id)).collect()
}

fn hold(w: &mut Writer<'_>, lined: &[RouteId]) {
    let (plan, time) = (w.plan, w.plan.power_up_hold());
    let (routes, moves) = line_plant(w, lined);
    if w.follows(|practice| practice.power_up, PowerUp::Locks) {
        // A signal may have no route that lies normal, and then has a test of its own.
        let routes = match !w.is_field() && lined.is_empty() {
            true => home_routes(plan).map(|(route, _)| route).collect(),
            false => routes,
        };
        return routes.into_iter().for_each(|route| keep_locking(w, route));
    }
    apart(plan, routes).into_iter().for_each(|route| _ = w.clear(route));

    w.note("A restart puts every signal to Stop, and nothing moves or clears during the hold.");
    w.act(Action::Restart);
    w.step(Step::Mark);
    w.sees(plan.signals.keys().map(Fact::Stop));
    if time < w.pace.refusal() * 2 {
        w.step(Step::Unable("the hold is too short to try a move in it"));
    }
    w.unless(PowerUp::Locks);
    let unmoved = w.attempt(&moves);
    let others =
        plan.signals.keys().filter(|&id| plan.signals[id].kind != SignalKind::Home).map(Fact::Stop);
    let lines = plan.lines.keys().map(|id| Fact::Sends(id, LineWire::Block, false));
    w.expect(
        unmoved.iter().copied().chain(others).chain(lines),
        When::Until(time - w.pace.refusal()),
    );

    w.note("Controls are dropped to its very end, and none is carried out after it.");
    w.unless(PowerUp::Locks);
    if w.pace.is_patient {
        // Other logic may keep a request for a signal until the hold is over.
        w.refuse(&moves);
    } else {
        w.attempt(&moves);
    }
    w.expect(unmoved.clone(), When::Until(plan.restart_time().percent(110)));
    w.wait_until_at_rest();
    w.stays(unmoved);
}

/// With no hold, a restart must free nothing sooner than cancelling the signal would.
fn keep_locking(w: &mut Writer<'_>, route: RouteId) {
    let rivals = batches(w.plan, w.rivals.of(route)).swap_remove(0);
    w.note("A restart puts the signal to Stop, and its route stays locked for its whole time.");
    w.line_routes(rivals.iter().copied());
    let signal = w.clear(route);
    let near = w.bring_train_near(route);
    let moves = w.held_by_signal(route, &rivals);
    w.act(Action::Restart);
    w.step(Step::Mark);
    w.sees([Fact::Stop(signal)]);
    w.refuse_throughout(&moves, w.plan.signals[signal].time);
    w.unshunt(near);
    w.wait_until_at_rest();
    w.allow(&moves);
}

fn drop_requests(w: &mut Writer<'_>) {
    let plan = w.plan;
    let routes = one_of_each_signal(plan, home_routes(plan).map(|it| it.0));
    for batch in batches(plan, &routes) {
        w.line_routes(batch.iter().copied());
        let trains = BTreeSet::from_iter(batch.iter().map(|&it| plan.routes[it].tracks[0]));
        trains.iter().for_each(|&track| w.shunt(track));
        let waiting = w.attempt(&Vec::from_iter(batch.into_iter().map(Move::Clear)));
        w.stays(waiting.clone());

        w.note("A request that was waiting does not outlast a restart.");
        trains.iter().for_each(|&track| w.set_shunt(track, false));
        w.act(Action::Restart);
        w.expect(waiting.clone(), When::For(plan.restart_time().percent(110)));
        w.wait_until_at_rest();
        w.stays(waiting);
    }
}

fn keep_blocks(w: &mut Writer<'_>) {
    let plan = w.plan;
    let (_, mut moves) = line_plant(w, &[]);
    let devices = Vec::from_iter(plan.devices().filter(|&it| plan.is_blocked_in_field(it)));
    moves.retain(|&tried| match tried {
        Move::Throw(lever, _) => devices.contains(&Device::Lever(lever)),
        Move::Clear(id) => {
            let route = &plan.routes[id];
            devices.contains(&Device::Signal(route.signal))
                || route.tracks.iter().any(|&track| devices.contains(&Device::Track(track)))
        }
        Move::Block(_) | Move::Invite(_) => true,
    });
    w.set_blocks(&devices, true);
    w.note("Every block outlasts a restart.");
    w.act(Action::Restart);
    w.wait(w.pace.reaction());
    w.wait_until_at_rest();
    w.stays(devices.iter().map(|&device| Fact::Blocked(device, true)));
    w.refuse(&moves);
    w.set_blocks(&devices, false);
}

fn stop_motors(w: &mut Writer<'_>) {
    let levers = w.plan.power_levers();
    line_plant(w, &[]);
    w.note("A restart stops every motor, and none starts again by itself.");
    levers.clone().for_each(|lever| w.act(Control::Throw(lever, Position::Reverse)));
    // Other logic may run one machine at a time.
    let running = levers.clone().map(|lever| Fact::Running(lever, true));
    w.prefers(LawfulDifference::ClearsLater, running, When::Within(w.pace.answer()));
    w.act(Action::Restart);
    let still = levers.clone().map(|lever| Fact::Running(lever, false));
    w.sees(still.clone());
    w.expect(still.clone(), When::For(w.plan.power_up_hold().percent(110)));
    w.wait_until_at_rest();
    w.stays(still);
    if w.pace.is_patient {
        return levers.for_each(|lever| w.line_afresh(lever, Position::Reverse));
    }
    w.lined.clear();
    w.line(levers.map(|lever| (lever, Position::Reverse)));
}

fn has_lever_ahead(plan: &Plan, id: RouteId) -> bool {
    let route = &plan.routes[id];
    levers(plan, &route.sections)
        .map(|id| &plan.levers[id])
        .any(|it| it.worked == Worked::Power && !it.tracks.contains(&route.tracks[0]))
}

fn standing_trains(w: &mut Writer<'_>) {
    let plan = w.plan;
    let routes =
        apart(plan, home_routes(plan).map(|it| it.0).filter(|&route| has_lever_ahead(plan, route)));
    let trains: Vec<_> = routes.iter().map(|&route| plan.routes[route].tracks[0]).collect();
    line_plant(w, &[]);
    // Other logic knows where a train can go only from how the switches lie.
    if w.pace.is_patient {
        for &route in &routes {
            if routes.iter().all(|&other| plan.routes[route].lines_with(&plan.routes[other])) {
                w.clear(route);
            }
        }
    }
    trains.iter().for_each(|&track| w.shunt(track));
    let routes =
        Vec::from_iter(routes.into_iter().filter(|&route| !w.pace.is_patient || w.is_lined(route)));

    w.note("After a restart, a train in the plant holds every switch that it could run on to.");
    w.act(Action::Restart);
    w.wait(plan.restart_time().percent(110) + w.pace.reaction());
    if w.tries_late() {
        w.wait(w.pace.longest_hold);
    }
    w.waits_for(
        home_signals(plan).map(|(signal, _)| Fact::SignalLocked(signal, false)),
        plan.power_up_hold(),
    );
    w.refuse(
        &w.throws(routes.iter().flat_map(|&route| levers(plan, &plan.routes[route].sections))),
    );
    w.unshunt(trains);
    w.wait_until_at_rest();
}

impl Writer<'_> {
    /// Waits out a restart.
    pub(crate) fn wait_until_at_rest(&mut self) {
        let plan = self.plan;
        let tracks = plan.tracks.keys().map(|id| Fact::Occupied(id, false));
        let signals =
            plan.signals.keys().filter(|&id| plan.signals[id].kind != SignalKind::Intermediate);
        let signals = signals.map(|id| Fact::SignalLocked(id, false));
        let levers = plan.power_levers().map(|id| Fact::LeverLocked(id, false));
        let time = plan.restart_time();
        if self.tries_late() && self.pace.time_is_free {
            self.wait(self.pace.longest_hold);
        }
        self.waits_for(levers.chain(signals).chain(tracks), time * 2);
        // With no lever, no light shows the end of the hold.
        self.wait(if has_no_machine(plan) { time.percent(110) } else { self.pace.reaction() });
    }
}
