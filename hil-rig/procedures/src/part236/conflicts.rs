//! Conflicting routes (236.308), and traffic locking between control points (.381, .405).

use interlocking_core::{Millis, RouteId, SignalId};
use vital_bench::Fact;
use vital_bench::script::{LawfulDifference, When};
use vital_plans::{Plan, SignalKind};
use vital_plant::io::Control;

use crate::writer::Writer;
use crate::writer::moves::Move;
use crate::writer::rivals::{batches, shared_block};
use crate::writer::train::Shunting;
use crate::{Section, Suite, home_routes, home_signals};

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    let excluded = plan.excluded.iter().enumerate();
    for (at, route) in excluded
        .filter(|(_, it)| plan.signals[it.signal].kind == SignalKind::Home && !plan.is_closed(it))
    {
        suite.add(Section::Conflicts, subject![plan; *route, " excluded"], move |w| {
            stays_excluded(w, at)
        });
    }
    for (id, route) in home_routes(plan) {
        if !route.levers.is_empty() || !suite.rivals.of(id).is_empty() {
            suite.add(Section::Conflicts, subject![plan; id], move |w| conflicts(w, id));
        }
        if !suite.rivals.head_on(plan, id).0.is_empty() {
            suite.add(Section::Traffic, subject![plan; id], move |w| traffic(w, id)).in_field();
        }
    }
}

fn stays_excluded(w: &mut Writer<'_>, at: usize) {
    let route = &w.plan.excluded[at];
    w.line(route.levers.iter().copied());
    w.note("The signal does not clear over a route that the plan excludes.");
    w.act(Control::Clear(route.signal));
    w.stays([Fact::Stop(route.signal)]);
    w.cancel(route.signal);
    w.owed.extend(w.plan.signals[route.signal].routes.first().map(|&other| Move::Clear(other)));
}

fn conflicts(w: &mut Writer<'_>, id: RouteId) {
    let rivals = w.rivals.of(id);
    let signal = w.clear(id);
    if w.pace.is_patient {
        w.sees([Fact::SignalLocked(signal, true)]);
    }
    w.note("While the signal is clear, no conflicting route can be lined or cleared.");
    for batch in batches(w.plan, rivals) {
        w.line_routes(batch.iter().copied());
        w.oppose(id, &w.held_by_signal(id, &batch));
        w.stays([Fact::Proceed(signal)]);
    }
    if w.pace.is_patient {
        let others = home_signals(w.plan).filter(|&(other, _)| other != signal);
        let free = others.map(|(other, _)| Fact::SignalLocked(other, false));
        w.expect(free, When::For(Millis::ZERO));
    }
    w.release(id);
    // Each pair once.
    rivals.iter().filter(|&&rival| rival > id).for_each(|&rival| race(w, id, rival));
}

/// Routes are numbered in the order of their signals, so the lower one wins.
fn race(w: &mut Writer<'_>, one: RouteId, other: RouteId) {
    let (winner, loser) = (one.min(other), one.max(other));
    let signal = w.plan.routes[winner].signal;
    let turns_a_block = [one, other].iter().any(|&id| !w.plan.routes[id].traffic.is_empty());
    if turns_a_block || w.pace.is_patient {
        return open_race(w, [one, other], (!turns_a_block).then_some(signal));
    }
    w.note("Of two requests at once, only the signal that the plan lists first clears.");
    w.line_routes([winner, loser]);
    w.act(Control::Clear(signal));
    let refused = w.attempt(&[Move::Clear(loser)]);
    w.stays(refused);
    w.sees([Fact::Proceed(signal)]);
    w.withdraw(&[Move::Clear(loser)]);
    w.release(winner);
}

/// Which wins depends on how a block was left, or on the design. `ours` would win in ours.
fn open_race(w: &mut Writer<'_>, routes: [RouteId; 2], ours: Option<SignalId>) {
    let (moves, [one, other]) =
        (routes.map(Move::Clear), routes.map(|id| w.plan.routes[id].signal));
    w.note("Of two requests at once, no more than one clears.");
    w.line_routes(routes);
    w.attempt(&moves);
    w.stays([Fact::NotBoth(one, other)]);
    if let Some(signal) = ours {
        w.prefers(
            LawfulDifference::RaceWinner,
            [Fact::Proceed(signal)],
            When::Within(w.pace.reaction()),
        );
    }
    w.withdraw(&moves);
    w.wait_until_free(one);
    w.wait_until_free(other);
}

fn traffic(w: &mut Writer<'_>, id: RouteId) {
    let (plan, opposing) = (w.plan, w.rivals.head_on(w.plan, id).0);
    for batch in batches(plan, &opposing) {
        w.note("The direction is held while the signal is clear, and while its time runs.");
        w.line_routes(batch.iter().copied());
        w.clear(id);
        w.oppose(id, &w.could_clear(&batch));
        let near = w.bring_train_near(id);
        w.cancel_and_try(id, &batch);
        w.unshunt(near);

        if w.is_field() {
            w.note("It is held ahead of a train.");
            w.run_train(id, &batch, Shunting::Good);
        } else {
            w.note("It is held ahead of a train, even one that loses its shunt.");
            w.run_train(id, &batch, Shunting::Poor);
        }

        w.note("It is held by each track of the block alone.");
        w.line_routes(batch.iter().copied());
        for &track in &plan.routes[id].tracks {
            let blocked = batch
                .iter()
                .filter(|&&rival| shared_block(plan, id, rival).any(|shared| shared == track));
            let moves: Vec<_> = blocked.map(|&rival| Move::Clear(rival)).collect();
            if !moves.is_empty() {
                w.shunt(track);
                w.refuse(&moves);
                w.unshunt([track]);
            }
        }
    }
    if !w.is_field() {
        race(w, id, opposing[0]);
    }
}
