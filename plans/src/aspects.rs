//! Chooses the aspects of each route from the rulebook.

use interlocking_core::{Ahead, AspectId, Bulbs, Lamps, RouteId, SignalId, Speed};

use crate::{Plan, Problem, insert};

pub(crate) fn choose(plan: &mut Plan) -> Result<(), Problem> {
    // Signals in the rear must prepare a train for the speed that is shown, so that comes first.
    for route in &mut plan.routes {
        let signal = &plan.signals[route.signal];
        let lowest = plan.rulebook.best(signal.heads, route.speed, Speed::Stop).ok_or_else(|| {
            let (name, speed) = (&route.name, route.speed);
            Problem::new(format!("the rulebook has no aspect for route {name}: {speed} speed here, and Stop at the next signal"))
                .at(&signal.span, format!("with `heads` at {}", signal.heads))
                .mend("change `heads`, or add such an aspect to the rulebook")
        })?;
        route.speed = plan.rulebook.aspects[lowest].here;
    }
    for id in RouteId::first(plan.routes.len()) {
        let aspects = of_route(plan, id);
        let signal = &mut plan.signals[plan.routes[id].signal];
        let shown = aspects.iter().map(|pair| pair.1).chain(signal.call_on);
        shown.for_each(|aspect| insert(&mut signal.aspects, aspect));
        plan.routes[id].aspects = aspects;
    }
    Ok(())
}

fn of_route(plan: &Plan, id: RouteId) -> Vec<(Ahead, AspectId)> {
    let (route, book) = (&plan.routes[id], &plan.rulebook);
    let heads = plan.signals[route.signal].heads;
    let next = route.next_signal().map(|next| &plan.signals[next]);
    let mut speeds = vec![Speed::Stop];
    speeds.extend(route.line.map(|_| Speed::Normal));
    next.iter()
        .flat_map(|next| &next.routes)
        .for_each(|&it| insert(&mut speeds, plan.routes[it].speed));

    let best = |speed| book.best(heads, route.speed, speed);
    let mut aspects: Vec<_> =
        speeds.iter().filter_map(|&speed| Some((Ahead::Speed(speed), best(speed)?))).collect();
    if next.is_some_and(|next| next.short) && speeds.iter().any(|&speed| speed > Speed::Medium) {
        // An advance aspect says nothing of a turnout at the next signal. Medium speed covers both.
        let advance =
            book.advance(heads, route.speed).filter(|_| !speeds.contains(&Speed::Limited));
        aspects.extend(advance.or(best(Speed::Medium)).map(|aspect| (Ahead::Short, aspect)));
    }
    aspects
}

impl Plan {
    /// How an aspect looks on a signal, if the signal has the heads for it.
    pub fn form(&self, signal: SignalId, aspect: AspectId) -> Option<Lamps> {
        self.rulebook.aspects[aspect].lamps(self.signals[signal].heads)
    }

    /// The proceed aspect that these lamps show on a signal, if they show one.
    pub fn read(&self, signal: SignalId, lamps: Lamps) -> Option<AspectId> {
        self.rulebook.read(self.signals[signal].heads, lamps)
    }

    /// The lamps that a signal needs for its aspects.
    pub fn lamps(&self, signal: SignalId) -> Lamps {
        let aspects = self.signals[signal].aspects.iter();
        aspects.filter_map(|&aspect| self.form(signal, aspect)).fold(Lamps::STOP, Lamps::union)
    }

    /// Every bulb of a signal.
    pub fn bulbs(&self, signal: SignalId) -> Bulbs {
        let heads = self.signals[signal].heads;
        self.lamps(signal).bulbs(heads).union(Lamps::STOP.bulbs(heads))
    }

    /// The bulbs that the logic is told about.
    pub fn proved_bulbs(&self, signal: SignalId) -> Bulbs {
        let signal = &self.signals[signal];
        let aspects = signal.aspects.iter().filter(|_| signal.lamp_proving);
        aspects
            .map(|&id| self.rulebook.aspects[id].needs(signal.heads))
            .fold(Bulbs::NONE, Bulbs::union)
    }
}
