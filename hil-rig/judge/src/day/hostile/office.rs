//! A dispatcher who asks for every train's signal, takes it away at the worst moment, and keeps
//! trying to move whatever a train needs. Now and then the points that are called are stiff.

use interlocking_core::{Lamps, LeverId, Millis, Position, RouteId, SignalId, SwitchId};
use vital_plans::{Plan, SignalKind, Worked};
use vital_plant::field::FieldAction;
use vital_plant::io::{Control, Point};
use vital_plant::trains::Train;

use super::Round;

/// A route that cannot be lined in this time is given up.
const ERRAND_TIME: Millis = Millis::seconds(20);
/// A route is attacked for this long after a train last saw its signal clear.
const SPITE_TIME: Millis = Millis::seconds(90);

/// A route that is being lined, to be asked for.
struct Errand {
    route: RouteId,
    until: Millis,
}

#[derive(Default)]
pub(super) struct Office {
    errands: Vec<Errand>,
    /// The routes that a train may be relying on, and until when they are attacked.
    spited: Vec<(RouteId, Millis)>,
    /// The points that will not move, and when they break free.
    stiff: Vec<(SwitchId, Millis)>,
}

fn machines(plan: &Plan, route: RouteId) -> impl Iterator<Item = (LeverId, Position)> {
    let levers = plan.routes[route].levers.iter().copied();
    levers.filter(|&(lever, _)| plan.levers[lever].worked == Worked::Power)
}

impl Office {
    pub(super) fn work(&mut self, round: &mut Round<'_>) {
        let (bench, now) = (round.bench, round.bench.now());
        for (end, _) in self.stiff.extract_if(.., |&mut (_, until)| until <= now) {
            round.act(FieldAction::Clamp(end, None));
        }
        self.spited.retain(|&(_, until)| now < until);
        self.errands.retain(|errand| now < errand.until);

        self.run_errands(round);
        bench.trains().for_each(|train| self.meet(round, train));
        for (route, _) in self.spited.clone() {
            self.attack(round, route);
        }
        for id in bench.plan().signals.keys() {
            self.fiddle(round, id);
        }
    }

    /// Routes that are cleared for nobody let trains run fast, and stand in others' way.
    fn fiddle(&mut self, round: &mut Round<'_>, id: SignalId) {
        let signal = &round.bench.plan().signals[id];
        match signal.kind {
            SignalKind::Home if round.once_in(400) => self.ask(round, signal.routes.clone()),
            SignalKind::Home if round.once_in(300) => round.act(Control::Stop(id)),
            SignalKind::Automatic if round.once_in(600) => round.act(Control::Clear(id)),
            _ => {}
        }
    }

    fn ask(&mut self, round: &mut Round<'_>, routes: impl IntoIterator<Item = RouteId>) {
        let until = round.bench.now() + ERRAND_TIME;
        self.errands.extend(round.pick(routes).map(|route| Errand { route, until }));
    }

    fn meet(&mut self, round: &mut Round<'_>, train: &Train) {
        let (plan, levels) = (round.bench.plan(), round.bench.levels());
        let Some((id, _)) = train.nearing else { return };
        let (signal, lined) = (&plan.signals[id], levels.lined_route(plan, id));
        if signal.kind != SignalKind::Home {
            return;
        }
        if let Some(route) = lined.filter(|_| levels.lamps(id) != Lamps::STOP) {
            self.spited.retain(|&(other, _)| other != route);
            self.spited.push((route, round.bench.now() + SPITE_TIME));
            if round.once_in(60) {
                round.act(Control::Stop(id));
                round.counts.cancels += 1;
            }
        } else if round.once_in(25) {
            match lined.filter(|_| round.random.u8(..3) == 0) {
                Some(route) => self.change_mind(round, route),
                None => self.ask(round, signal.routes.clone()),
            }
        }
    }

    /// Calls a switch away that does not start, and asks for the route as it still lies.
    fn change_mind(&mut self, round: &mut Round<'_>, route: RouteId) {
        let plan = round.bench.plan();
        if let Some((lever, side)) = round.pick(machines(plan, route)) {
            let until = round.within(plan.timing.switch_cutoff.percent(120));
            for &end in &plan.levers[lever].ends {
                round.act(FieldAction::Clamp(end, Some(side)));
                self.stiff.push((end, until));
            }
            round.act(Control::Throw(lever, side.opposite()));
            round.counts.failures += 1;
        }
        self.ask(round, [route]);
    }

    fn attack(&mut self, round: &mut Round<'_>, route: RouteId) {
        let plan = round.bench.plan();
        if let Some((lever, side)) = round.pick(machines(plan, route)) {
            round.act(Control::Throw(lever, side.opposite()));
            round.counts.forbidden_moves += 1;
        }
        if round.once_in(90) {
            let rivals = plan.conflicts(route).into_iter();
            self.ask(round, rivals.filter(|&rival| plan.kind_of(rival) == SignalKind::Home));
            round.counts.forbidden_moves += 1;
        }
    }

    /// Of two errands that need one lever, the older has it.
    fn run_errands(&mut self, round: &mut Round<'_>) {
        let (plan, levels) = (round.bench.plan(), round.bench.levels());
        let (mut taken, stiff) = (Vec::new(), &self.stiff);
        self.errands.retain(|&Errand { route, .. }| {
            for (lever, side) in machines(plan, route) {
                let ends = &plan.levers[lever].ends;
                let is_stiff = stiff.iter().any(|(end, _)| ends.contains(end));
                let is_right =
                    levels[Point::Corresponds(lever, side)] || levels[Point::Motor(ends[0], side)];
                if !is_right && !is_stiff && !taken.contains(&lever) {
                    round.act(Control::Throw(lever, side));
                }
                taken.push(lever);
            }
            if !levels.is_lined(plan, route) {
                return true;
            }
            let id = plan.routes[route].signal;
            let control = match round.random.u8(..8) {
                0..4 if plan.signals[id].has_call_on_control() => Control::CallOn(id),
                4 if plan.signals[id].fleet => Control::Fleet(id),
                _ => Control::Clear(id),
            };
            round.act(control);
            false
        });
    }
}
