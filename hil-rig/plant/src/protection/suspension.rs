//! What a bulletin must state when the signals are suspended.

use interlocking_core::{RouteId, TrackId};
use vital_plans::{Named, Plan, Signal, SignalKind, SwitchKind, Worked};

use super::leads_into;
use crate::io::noun;

/// A block signal shows the state of all its block, so it is out of service if any of that is.
pub fn out_of_service<'a>(plan: &'a Plan, limits: &[TrackId]) -> impl Iterator<Item = &'a Signal> {
    let runs_over =
        |&route: &RouteId| plan.routes[route].tracks.iter().any(|track| limits.contains(track));
    plan.signals.iter().filter(move |signal| {
        limits.contains(&signal.into)
            || signal.kind == SignalKind::Intermediate && signal.routes.iter().any(runs_over)
    })
}

/// Headings, each with its lines. One with nothing under it is left out.
pub fn bulletin(plan: &Plan, limits: &[TrackId]) -> Vec<(&'static str, Vec<String>)> {
    let (layout, is_within) = (&plan.layout, |track: TrackId| limits.contains(&track));
    let tracks = limits.iter().map(|&it| &*plan.tracks[it].name).collect::<Vec<_>>().join(", ");
    let is_boundary = |&id: &_| {
        let inside = layout.elements_at(id).filter(|&it| is_within(layout.elements[it].track));
        inside.count() == 1 && !layout.joints[id].is_bumper
    };
    let boundaries = layout.joints.keys().filter(is_boundary).map(|id| {
        let signals =
            plan.signals.iter().filter(|it| it.at == id).map(|it| format!(", signal {}", it.name));
        format!(
            "Limit at `{}`{}: milepost {}. Trains approach it prepared to stop.",
            layout.joints[id].name,
            signals.collect::<String>(),
            milepost(layout.joints[id].milepost)
        )
    });
    let out = out_of_service(plan, limits);
    let leading_in = plan.signals.iter().filter(|it| {
        it.kind != SignalKind::Intermediate
            && !is_within(it.into)
            && it.routes.iter().any(|&route| leads_into(plan, route, limits))
    });
    let switches = plan.switches.iter_enumerated().filter(|it| is_within(it.1.track) && it.1.kind != SwitchKind::Bridge).map(|(id, switch)| {
        let how = match (&plan.levers[switch.lever].worked, switch.kind) {
            (Worked::Clamped { .. }, _) => "out of service: it stays clamped. No signal proves it now",
            (Worked::Power, SwitchKind::Derail) => "dual control: put in hand, lined for trains to pass, and locked; else trains stop and hand-operate it",
            (Worked::Power, _) => "dual control: put in hand, lined ________ and locked; else trains stop and hand-operate it. With no hand lever, spike or clamp it",
            _ if switch.is_spring => "spring: spiked, if it is taken out of service. If not, a facing move is prepared to stop, and tests it",
            _ => "hand-operated: lined normal and locked. No signal proves it now, so each crew that uses it reports it restored",
        };
        format!("{}, {how}.", noun(plan, Named::Switch(id)))
    });
    let crossings = layout.elements.iter().filter(|it| is_within(it.track)).filter_map(|element| {
        let what = match element.ways[..] {
            [one, other] if one.ends[0] != other.ends[0] => "Crossing",
            [one] if one.switch.is_some_and(|it| plan.switches[it.0].kind == SwitchKind::Bridge) => "Bridge",
            _ => return None,
        };
        Some(format!("{what} {}: its signals count as Stop, unless this bulletin keeps them in service or a flagman authorises the move. A time release is no protection.", element.name))
    });
    let roads = plan
        .highway_crossings
        .iter()
        .filter(|road| is_within(road.track) || road.approach.iter().any(|&it| is_within(it)));
    let roads = roads.map(|road| {
        format!(
            "{}, milepost {}: its warning devices may be affected. Trains are to ________.",
            road.name,
            milepost(road.milepost)
        )
    });
    let detectors = plan.detectors.iter().filter_map(|detector| {
        let routes = plan.tracks[detector.track].routes.iter();
        let mut signals =
            Vec::from_iter(routes.map(|&route| &plan.signals[plan.routes[route].signal]));
        signals.dedup_by_key(|signal| &signal.name);
        let is_affected = is_within(detector.track)
            || out_of_service(plan, limits).any(|out| signals.iter().any(|it| it.name == out.name));
        let names = Vec::from_iter(signals.iter().map(|signal| &*signal.name)).join(", ");
        is_affected.then(|| {
            format!(
                "{}, on {}: the signals that it controls ({names}) are not to be disregarded.",
                detector.name, plan.tracks[detector.track].name
            )
        })
    });
    let of_subdivision = if plan.subdivision.is_empty() {
        String::new()
    } else {
        format!(", on the {}", plan.subdivision)
    };
    let lines = |lines: &[&str]| lines.iter().map(|&it| it.to_owned()).collect();
    let mut parts = vec![
        (
            "Limits",
            [format!("Tracks {tracks}{of_subdivision}.")].into_iter().chain(boundaries).collect(),
        ),
        ("Signals out of service", out.map(|it| it.name.clone()).collect()),
        (
            "Signals that stay in service, and authorise a move only through their own control point",
            leading_in.map(|it| it.name.clone()).collect(),
        ),
        ("Switches", switches.collect()),
        ("Railroad crossings and bridges", crossings.collect::<Vec<_>>()),
        ("Highway crossings", roads.collect()),
        ("Trackside detectors", detectors.collect()),
        (
            "Speed",
            lines(&[
                "The rules for non-signalled territory apply: at most 59 mph for passenger trains, and 49 mph for others.",
                "A train that leaves the limits runs at restricted speed to the first signal in service.",
            ]),
        ),
        (
            "To be stated, which the plan does not know",
            lines(&[
                "Where flagmen are, and on which tracks.",
                "What to do at any other highway crossing whose warning devices are affected.",
                "When track warrants may authorise a move.",
                "That crews within the limits are told before the signals return to service.",
            ]),
        ),
    ];
    parts.retain(|it| !it.1.is_empty());
    parts
}

fn milepost(miles: Option<f64>) -> String {
    miles.map_or("________".into(), |miles| miles.to_string())
}
