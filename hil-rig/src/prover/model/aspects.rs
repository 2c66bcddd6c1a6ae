//! What an aspect may allow, as it is sent and as it looks with any of its proved bulbs dark.

use interlocking_core::{Ahead, AspectId, LineWire, RouteId, SignalId, Speed};
use vital_plans::{Aspect, Route};

use super::Builder;
use crate::points::Point;
use crate::prover::sat::Lit;

fn is_sent(b: &mut Builder<'_>, id: SignalId, aspect: AspectId) -> Lit {
    let has = b.plan.lamps(id);
    match b.plan.form(id, aspect).filter(|&form| has.union(form) == has) {
        Some(form) => b.all(has.iter(), |b, lamp| b.now[Point::Lamp(id, lamp)].is(form.has(lamp))),
        None => Lit::FALSE,
    }
}

/// Whether the signal shows an aspect whose speed `fits`.
pub(super) fn shows(b: &mut Builder<'_>, id: SignalId, fits: impl Fn(Speed) -> bool) -> Lit {
    let aspects = b.plan.rulebook.aspects.iter_enumerated().filter(|it| fits(it.1.here));
    b.any(aspects, |b, (aspect, _)| is_sent(b, id, aspect))
}

pub(super) fn is_allowed(b: &mut Builder<'_>, route: RouteId) -> Lit {
    let (plan, route) = (b.plan, &b.plan.routes[route]);
    let (id, heads, book) = (route.signal, plan.signals[route.signal].heads, &plan.rulebook);
    b.any(book.aspects.iter_enumerated(), |b, (aspect, rule)| {
        let (sent, Some(lamps)) = (is_sent(b, id, aspect), rule.lamps(heads)) else {
            return Lit::FALSE;
        };
        if sent == Lit::FALSE {
            return sent;
        }
        let bulbs: Vec<_> =
            lamps.bulbs(heads).iter().filter(|&it| plan.proved_bulbs(id).has(it)).collect();
        let looks_safe = b.all(0..1u32 << bulbs.len(), |b, dead| {
            let is_whole =
                |bulb| bulbs.iter().position(|&it| it == bulb).is_none_or(|at| dead >> at & 1 == 0);
            let seen = book
                .read_at_night(heads, lamps, is_whole)
                .map_or(Lit::TRUE, |it| allows(b, route, &book.aspects[it]));
            let is_so =
                b.all(&bulbs, |b, &bulb| b.now[Point::Filament(id, bulb)].is(is_whole(bulb)));
            b.aig.or(!is_so, seen)
        });
        let is_true = allows(b, route, rule);
        b.aig.all(&[sent, is_true, looks_safe])
    })
}

fn allows(b: &mut Builder<'_>, route: &Route, aspect: &Aspect) -> Lit {
    match aspect.next {
        _ if aspect.here > route.speed => Lit::FALSE,
        Ahead::STOP => Lit::TRUE,
        Ahead::Short => is_ahead(b, route, Speed::Normal),
        Ahead::Speed(speed) => {
            let next = route.next_signal().filter(|_| speed > Speed::Medium);
            let (is_short, is_fast_enough) = (b.any(next, stops_short), is_ahead(b, route, speed));
            b.aig.and(is_fast_enough, !is_short)
        }
    }
}

/// Whether what follows the route allows this speed or more.
fn is_ahead(b: &mut Builder<'_>, route: &Route, least: Speed) -> Lit {
    match (route.next_signal(), route.line) {
        (Some(next), _) => shows(b, next, |speed| speed >= least),
        (_, Some(line)) => b.now[Point::LineIn(line, LineWire::Home)],
        _ => Lit::FALSE,
    }
}

pub(super) fn stops_short(b: &mut Builder<'_>, id: SignalId) -> Lit {
    let (plan, signal) = (b.plan, &b.plan.signals[id]);
    b.any(signal.routes.iter().filter(|_| signal.short), |b, &route| {
        let (is_lined, goes_on) =
            (b.is_lined(route), is_ahead(b, &plan.routes[route], Speed::Slow));
        b.aig.and(is_lined, !goes_on)
    })
}
