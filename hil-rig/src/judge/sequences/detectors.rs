//! Slide fences and the like.

use interlocking_core::{DetectorId, RouteId, Speed};
use vital_plans::{Named, Plan};

use super::writer::Writer;
use super::{Section, Suite};
use crate::bench::Fact;
use crate::plant::field::Work;
use crate::plant::io::noun;

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, detector) in plan.detectors.iter_enumerated() {
        let routes = &plan.tracks[detector.track].routes;
        for (at, &route) in routes.iter().enumerate() {
            let subject =
                format!("{}, {}", noun(plan, Named::Detector(id)), plan.routes[route].name);
            let is_first =
                routes[..at].iter().all(|&it| plan.routes[it].signal != plan.routes[route].signal);
            suite
                .add(Section::Detectors, subject, move |w| trip(w, id, route))
                .in_field_if(is_first);
        }
    }
}

fn trip(w: &mut Writer<'_>, id: DetectorId, route: RouteId) {
    let (plan, signal) = (w.plan, w.plan.routes[route].signal);
    // Other logic may let a train go on to look.
    let on_sight = plan.rulebook.best(plan.signals[signal].heads, Speed::Restricted, Speed::Stop);
    let on_sight = on_sight.filter(|_| w.pace.is_patient);
    w.with_lit(route, |w| {
        w.note("While the detector is tripped, the signal lets no train run over it at speed.");
        w.act(Work::Trip(id, true));
        w.settles([on_sight.map_or(Fact::Stop(signal), |aspect| Fact::NoBetter(signal, aspect))]);
        w.act(Work::Trip(id, false));
        w.reclears(route);
    });
}
