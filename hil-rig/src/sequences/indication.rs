//! Indication locking of signals and routes (236.380). That of each switch is in `switches`.

use interlocking_core::{Position, RouteId, SignalId};
use vital_plans::Plan;

use super::rivals::batches;
use super::writer::Writer;
use super::{Section, Suite, home_routes, home_signals};
use crate::bench::Fact;
use crate::field::{Gap, Work};
use crate::script::Step;

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, signal) in home_signals(plan) {
        let Some(&route) = signal.routes.first() else { continue };
        suite.add(Section::Indication, format!("{} fails to go to Stop", signal.name), move |w| {
            stays_clear(w, route)
        });
        suite.add(Section::Indication, format!("{} falsely clear", signal.name), move |w| {
            falsely_clear(w, id)
        });
    }
    for (id, route) in home_routes(plan).filter(|(_, route)| !route.levers.is_empty()) {
        suite.add(Section::Indication, &route.name, move |w| lose_detection(w, id));
    }
}

fn stays_clear(w: &mut Writer<'_>, route: RouteId) {
    let rivals = batches(w.plan, w.rivals.of(route)).swap_remove(0);
    w.line_routes(rivals.iter().copied());
    let signal = w.clear(route);
    let moves = w.held_by_signal(route, &rivals);
    w.note("Until the signal is proved at Stop, no time and no empty approach frees its route.");
    w.act(Work::Jam(signal, true));
    w.cancel(signal);
    w.wait(w.plan.signals[signal].time.percent(110) + w.pace.reaction());
    w.refuse(&moves);

    w.note("Its time starts only when the proof is back.");
    let near = w.bring_train_near(route);
    let moves = w.held_by_signal(route, &rivals);
    w.act(Work::Jam(signal, false));
    w.step(Step::Mark);
    w.refuse_throughout(&moves, w.plan.signals[signal].time);
    w.wait_until_free(signal);
    w.unshunt(near);
}

fn falsely_clear(w: &mut Writer<'_>, id: SignalId) {
    let (plan, signal) = (w.plan, &w.plan.signals[id]);
    let route = signal.routes[0];
    let rivals = batches(plan, w.rivals.of(route)).swap_remove(0);
    w.line_routes([route].into_iter().chain(rivals.iter().copied()));
    let levers =
        signal.routes.iter().flat_map(|&route| &plan.routes[route].levers).map(|need| need.0);
    let unlined: Vec<_> = levers.clone().filter(|lever| !w.lined.contains_key(lever)).collect();
    w.line(unlined.into_iter().map(|lever| (lever, Position::Normal)));

    let opposing = rivals.first().map(|&rival| (rival, w.clear(rival)));
    w.note("A signal that loses its proof of Stop takes a conflicting signal away.");
    w.act(Work::Jam(id, true));
    w.wait(w.pace.reaction());
    if let Some((rival, other)) = opposing {
        w.stays([Fact::Stop(other)]);
        w.release(rival);
    }

    w.note("It holds the switches of all its routes, lined or not.");
    let mut moves = w.held_by_signal(route, &rivals);
    moves.extend(w.throws(levers.filter(|&lever| plan.routes[route].needs(lever).is_none())));
    w.refuse(&moves);
    w.act(Work::Jam(id, false));
    if signal.approach.is_empty() {
        w.refuse_early(&moves, signal.time);
    }
    w.wait_until_free(id);
}

fn lose_detection(w: &mut Writer<'_>, id: RouteId) {
    let plan = w.plan;
    let signal = w.clear(id);
    w.note("Each switch end that loses its detection puts the signal to Stop, and stays locked.");
    for &(lever, _) in &plan.routes[id].levers {
        for &end in &plan.levers[lever].ends {
            w.act(Work::Pry(end, Gap::gauge(plan.switches[end].kind)));
            w.sees([Fact::Stop(signal)]);
            w.refuse(&w.throws([lever]));
            w.act(Work::Pry(end, Gap(0)));
            w.sees([Fact::Proceed(signal)]);
        }
    }
    w.release(id);
}
