//! An engineer runs as fast as the aspect allows. So it may allow no more than the route and the
//! next signal do, both as it is sent and as it looks with any dark bulbs (236.23).

use interlocking_core::{
    Ahead, AspectId, Bulb, Colour, Head, Lamp, LineWire, RouteId, SignalId, Speed, Unit,
};
use typed_index_collections::{TiVec, ti_vec};
use vital_model_check::Lit;
use vital_plans::practice::Lighting;
use vital_plans::{Aspect, Route};
use vital_plant::io::{Code, Point};

use super::lined::lamps;
use super::requests::Requests;
use super::{Builder, Rule, Seen};

impl Builder<'_> {
    fn is_sent(&mut self, id: SignalId, aspect: AspectId) -> Lit {
        self.plan.form(id, aspect).map_or(Lit::FALSE, |form| {
            self.all(lamps(self.plan, id), |b, lamp| {
                b.now[Point::Lamp(id, lamp)].is(form.has(lamp))
            })
        })
    }

    /// Whether the signal shows an aspect whose speed `fits`.
    pub(super) fn shows(&mut self, id: SignalId, fits: impl Fn(Speed) -> bool) -> Lit {
        let aspects = self.plan.rulebook.aspects.iter_enumerated();
        self.any(aspects.filter(|(_, aspect)| fits(aspect.here)), |b, (at, _)| b.is_sent(id, at))
    }

    /// Whether a train that comes to the signal will be allowed this speed or more.
    ///
    /// An approach-lit signal is dark until then, so it is taken to allow what it lawfully could.
    pub(super) fn offers(&mut self, requests: &Requests, id: SignalId, least: Speed) -> Lit {
        let (plan, shows) = (self.plan, self.shows(id, |speed| speed >= least));
        if self.practice.lighting == Lighting::Steady {
            return shows;
        }
        let routes = plan.signals[id].routes.iter().filter(|&&it| plan.routes[it].speed >= least);
        let could = self.any(routes, |b, &route| {
            let is_lined = b.is_lined(route);
            let is_clear = b.are_clear(&plan.routes[route].needs_clear());
            let line = plan.routes[route].line.filter(|_| b.has_coded_traffic());
            let is_given = b.all(line, |b, line| b.now[Point::LineIn(line, LineWire::Block)]);
            b.aig.all(&[is_lined, is_clear, is_given, !b.is_opposed[route]])
        });
        let is_red = self.any(Head::ALL, |b, head| b.driven_red(id, head).unwrap_or(Lit::FALSE));
        let is_lit = self.is_lit(id);
        let would = self.aig.all(&[!is_lit, !is_red, could, requests[id].stands]);
        self.aig.or(shows, would)
    }

    /// Whether the signal leads into a short block that ends at Stop, or at a lower speed than its own.
    pub(super) fn stops_short(&mut self, requests: &Requests, id: SignalId) -> Lit {
        self.slows_short(requests, id, Speed::Normal)
    }

    /// Whether a train that comes up to the signal at this speed would have to slow in a short block
    /// (236.24). A block that is too short to stop in may be too short for that as well.
    pub(super) fn slows_short(&mut self, requests: &Requests, id: SignalId, speed: Speed) -> Lit {
        let (plan, signal) = (self.plan, &self.plan.signals[id]);
        self.any(signal.routes.iter().filter(|_| signal.short), |b, &route| {
            let is_lined = b.is_lined(route);
            let entering = speed.min(plan.routes[route].speed);
            let least = if entering > Speed::Medium { entering } else { Speed::Slow };
            let goes_on = is_ahead(b, requests, &plan.routes[route], least);
            // A neighbour that warns of a short block has its first signal clear.
            let is_warned =
                b.any(plan.routes[route].line, |b, line| b.now[Point::Code(line, Code::ShortIn)]);
            b.aig.all(&[is_lined, !goes_on, !is_warned])
        })
    }

    fn driven_red(&self, id: SignalId, head: Head) -> Option<Lit> {
        let red = Point::Red(id, head);
        self.standard.has[red].then(|| self.now[red])
    }

    /// Whether a bulb that the aspect needs gives light.
    fn glows(&mut self, id: SignalId, bulb: Bulb) -> Lit {
        let is_known = self.plan.bulbs(id).has(bulb);
        let is_whole = if is_known { self.now[Point::Filament(id, bulb)] } else { Lit::TRUE };
        let red = self.driven_red(id, bulb.0).filter(|_| bulb.1 == Colour::Red);
        self.aig.and(is_whole, red.unwrap_or(Lit::TRUE))
    }
}

/// For each aspect, whether the signal is sent it, and whether dark bulbs make it look like it.
#[derive(Clone, Copy, Default)]
struct Shown {
    is_sent: Lit,
    is_mimicked: Lit,
}

fn shown(b: &mut Builder<'_>, id: SignalId) -> TiVec<AspectId, Shown> {
    let (book, heads) = (&b.plan.rulebook, b.plan.signals[id].heads);
    let mut shown = ti_vec![Shown::default(); book.aspects.len()];
    for (sent, aspect) in book.aspects.iter_enumerated() {
        let (is_sent, Some(form)) = (b.is_sent(id, sent), aspect.lamps(heads)) else { continue };
        shown[sent].is_sent = is_sent;
        let bulbs: Vec<_> = form.bulbs(heads).iter().collect();
        for dark in 1..1u32 << bulbs.len() {
            let glows = |bulb| (0..).zip(&bulbs).all(|(at, &it)| it != bulb || dark >> at & 1 == 0);
            if let Some(seen) = book.read_at_night(heads, form, glows) {
                let is_so = b.all(&bulbs, |b, &bulb| b.glows(id, bulb).is(glows(bulb)));
                let mimics = b.aig.and(is_sent, is_so);
                shown[seen].is_mimicked = b.aig.or(shown[seen].is_mimicked, mimics);
            }
        }
    }
    shown
}

/// Whether some head shows red and another colour together.
fn is_garbled(b: &mut Builder<'_>, id: SignalId) -> Lit {
    b.any(Head::ALL, |b, head| {
        let colours = [Unit::Green, Unit::Yellow, Unit::Lunar];
        let has_colour = b.any(colours, |b, unit| b.now[Point::Lamp(id, Lamp(head, unit))]);
        b.aig.and(has_colour, b.driven_red(id, head).unwrap_or(Lit::FALSE))
    })
}

pub(super) fn draw(b: &mut Builder<'_>, requests: &Requests) {
    let plan = b.plan;
    for (id, signal) in plan.signals.iter_enumerated() {
        b.near = signal.into;
        let shown = shown(b, id);
        let (is_aspect, is_garbled) = (b.any(&shown, |_, it| it.is_sent), is_garbled(b, id));
        let (is_lit, is_sound) = (b.is_lit(id), b.aig.and(is_aspect, !is_garbled));
        b.forbid(Rule::Aspect, [is_lit, !is_sound], move |seen| match seen.is(is_garbled) {
            true => format!("{}, with red lit in the same head", seen.shows(id)),
            false => format!("{}, which is no aspect", seen.shows(id)),
        });
        for &route in &signal.routes {
            judge(b, requests, route, &shown);
        }
    }
}

/// Why an aspect would allow too much on a route.
#[derive(Clone, Copy)]
struct Excess {
    aspect: AspectId,
    shown: Shown,
    is_too_fast: bool,
    must_stop: Lit,
    must_slow: Lit,
    is_short: Lit,
    at_all: Lit,
}

fn judge(b: &mut Builder<'_>, requests: &Requests, id: RouteId, shown: &TiVec<AspectId, Shown>) {
    let (plan, route) = (b.plan, &b.plan.routes[id]);
    let possible = shown
        .iter_enumerated()
        .filter(|(_, shown)| shown.is_sent != Lit::FALSE || shown.is_mimicked != Lit::FALSE);
    let excesses: Vec<_> =
        possible.map(|(at, &shown)| excess(b, requests, route, at, shown)).collect();
    let is_wrong = b.any(&excesses, |_, excess| excess.at_all);
    b.near = plan.signals[route.signal].into;
    b.forbid(Rule::Aspect, [b.lit[id], is_wrong], move |seen| {
        let wrong = excesses.iter().filter(|excess| seen.is(excess.at_all));
        let first = wrong.min_by_key(|excess| !seen.is(excess.shown.is_sent));
        let why = first.map(|excess| excess.words(seen, id)).unwrap_or_default();
        format!("{}, {why}", seen.shows(seen.plan.routes[id].signal))
    });
}

fn excess(
    b: &mut Builder<'_>,
    requests: &Requests,
    route: &Route,
    at: AspectId,
    shown: Shown,
) -> Excess {
    let aspect: &Aspect = &b.plan.rulebook.aspects[at];
    let (promised, warns_of_short) = match aspect.next {
        Ahead::Speed(speed) => (speed, speed <= Speed::Medium),
        Ahead::Short => (Speed::Normal, true),
    };
    let is_warned =
        b.any(route.line.filter(|_| warns_of_short), |b, it| b.now[Point::Code(it, Code::ShortIn)]);
    let [must_stop, must_slow] = [Speed::Restricted, promised].map(|least| match promised {
        Speed::Stop => Lit::FALSE,
        _ => {
            let is_ahead = is_ahead(b, requests, route, least);
            !b.aig.or(is_ahead, is_warned)
        }
    });
    let next = route.next_signal().filter(|_| !warns_of_short);
    let is_short = b.any(next, |b, next| b.slows_short(requests, next, promised));
    let is_too_fast = aspect.here > route.speed;
    let is_wrong = b.aig.any(&[Lit::TRUE.is(is_too_fast), must_slow, is_short]);
    let appears = b.aig.or(shown.is_sent, shown.is_mimicked);
    let at_all = b.aig.and(appears, is_wrong);
    Excess { aspect: at, shown, is_too_fast, must_stop, must_slow, is_short, at_all }
}

/// Whether what follows the route allows this speed or more.
fn is_ahead(b: &mut Builder<'_>, requests: &Requests, route: &Route, least: Speed) -> Lit {
    match (route.next_signal(), route.line) {
        (Some(next), _) => b.offers(requests, next, least),
        (_, Some(line)) => b.neighbour_allows(line, least),
        _ => Lit::FALSE,
    }
}

impl Excess {
    fn words(&self, seen: &Seen<'_>, route: RouteId) -> String {
        let (plan, route) = (seen.plan, &seen.plan.routes[route]);
        let but = if self.is_too_fast {
            format!("route {} is for {} speed", route.name, plan.rulebook.word(route.speed))
        } else if seen.is(self.must_stop) {
            let dark = route.next_signal().filter(|&next| {
                !Head::ALL.into_iter().any(|head| seen.levels[Point::Red(next, head)])
            });
            let unless = dark.map(|_| seen.unless(plan.practice.lighting, &[Lighting::Approach]));
            format!("a train must stop at the end of the route{}", unless.unwrap_or_default())
        } else if seen.is(self.must_slow) || !seen.is(self.is_short) {
            let next = route.next_signal().and_then(|it| plan.read(it, seen.levels.lamps(it)));
            let speed = next.map_or(Speed::Stop, |aspect| plan.rulebook.aspects[aspect].here);
            format!("the next signal is for {} speed", plan.rulebook.word(speed))
        } else {
            "the next block is short, and ends at Stop or at a lower speed".into()
        };
        let how =
            if seen.is(self.shown.is_sent) { "" } else { "which with a dead bulb looks like " };
        format!("{how}{}, but {but}", plan.rulebook.aspects[self.aspect].name)
    }
}
