//! Where a train is to go, in legs from one home signal to the next.

use fastrand::Rng;
use interlocking_core::{RouteId, SignalId, TrackId, TrafficId};
use typed_index_collections::TiVec;
use vital_plans::{JointId, Plan, SignalKind, Worked};
use vital_plant::io::Levels;
use vital_plant::trains::Rails;

/// A way round a ring is given up after this many routes.
const MOST_ROUTES: usize = 400;
/// Room for the shortest train, and for it to stop short of its signal.
pub(super) const SHORTEST_BERTH_FT: f64 = 600.0;

/// A place where signalled trains come in.
pub(super) struct Gate {
    pub(super) edge: JointId,
    /// The tracks up to the first signal, and that signal.
    pub(super) tracks: Vec<TrackId>,
    pub(super) signal: SignalId,
}

#[derive(Default)]
pub(super) struct Leg {
    /// `None` for the leg from the edge of the plan.
    pub(super) route: Option<RouteId>,
    pub(super) tracks: Vec<TrackId>,
    /// What a train holds while it waits at the end of the leg.
    pub(super) berth: Vec<TrackId>,
    /// The track at a bumper, where the train changes ends.
    pub(super) turns_in: Option<TrackId>,
}

pub(super) fn gates(rails: &Rails, at_rest: &Levels) -> Vec<Gate> {
    let plan = &rails.plan;
    let gates = plan.layout.edges().filter_map(|edge| gate(rails, at_rest, edge));
    gates.filter(|gate| !is_one_way_out(plan, gate)).collect()
}

/// Whether block signals lead out to this edge, with no line circuit by which a train could put them back.
fn is_one_way_out(plan: &Plan, gate: &Gate) -> bool {
    let has_line = plan.lines.iter().any(|line| line.at == gate.edge);
    let blocks = gate.tracks.iter().flat_map(|&track| &plan.tracks[track].traffic);
    let rests_inward = |&id: &TrafficId| {
        plan.traffic[id].resting && plan.traffic[id].tracks.first() == gate.tracks.first()
    };
    let mut routes = gate.tracks.iter().flat_map(|&track| &plan.tracks[track].routes);
    let is_block_signal = |&id: &RouteId| {
        plan.kind_of(id) == SignalKind::Intermediate && !plan.routes[id].traffic.is_empty()
    };
    !has_line && !blocks.into_iter().any(rests_inward) && routes.any(is_block_signal)
}

/// The way in from an end of the track.
pub(super) fn gate(rails: &Rails, at_rest: &Levels, edge: JointId) -> Option<Gate> {
    let (pieces, signal) = rails.lead_in(edge, at_rest);
    let tracks = pieces.iter().filter_map(|it| it.track(&rails.plan)).collect();
    let is_signalled = |&id: &SignalId| {
        rails.plan.signals[id].routes.iter().any(|&it| needs_no_hands(&rails.plan, it))
    };
    Some(Gate { edge, tracks, signal: signal.filter(is_signalled)? })
}

fn needs_no_hands(plan: &Plan, route: RouteId) -> bool {
    plan.routes[route].levers.iter().all(|&(id, side)| {
        plan.levers[id].worked == Worked::Power || side == plan.levers[id].rests()
    })
}

/// It takes the routes that have been given least often. Nothing, if they lead nowhere.
pub(super) fn choose(
    plan: &Plan,
    gate: &Gate,
    stubs: &[Gate],
    given: &mut TiVec<RouteId, u32>,
    random: &mut Rng,
) -> Option<Vec<Leg>> {
    let mut legs = vec![Leg { tracks: gate.tracks.clone(), ..Leg::default() }];
    let mut signal = gate.signal;
    for _ in 0..MOST_ROUTES {
        let routes =
            plan.signals[signal].routes.iter().copied().filter(|&it| needs_no_hands(plan, it));
        let id = routes.min_by_key(|&it| given[it] * 2 + random.u32(..3))?;
        let (route, kind) = (&plan.routes[id], plan.signals[signal].kind);
        given[id] += 1;
        legs.extend((kind == SignalKind::Home).then(|| Leg { route: Some(id), ..Leg::default() }));
        // Who goes first at an automatic interlocking is not for the dispatcher to say.
        let ours = route
            .tracks
            .iter()
            .filter(|&&it| kind == SignalKind::Home || !plan.tracks[it].interlocked);
        legs.last_mut()?.tracks.extend(ours);
        let last = route.sections.last()?;
        signal = match route.exit {
            Some(next) => next,
            None if plan.layout.joints[last.exit].is_bumper => {
                // It must stand wholly behind the signal by which it is to come out.
                let stub = stubs.iter().find(|stub| stub.edge == last.exit)?;
                let is_roomy = length_ft(plan, &stub.tracks) >= SHORTEST_BERTH_FT;
                legs.last_mut().filter(|leg| is_roomy && leg.turns_in.is_none())?.turns_in =
                    Some(last.track);
                stub.signal
            }
            None => return Some(with_berths(plan, legs)),
        };
    }
    None
}

fn with_berths(plan: &Plan, mut legs: Vec<Leg>) -> Vec<Leg> {
    // The last leg leads off the plan.
    for at in 0..legs.len() - 1 {
        let clear_of_points =
            legs[at].tracks.iter().rev().take_while(|&&it| !plan.tracks[it].interlocked);
        let berth: Vec<_> = clear_of_points.copied().collect();
        legs[at].berth = match at.checked_sub(1) {
            Some(before) if length_ft(plan, &berth) < SHORTEST_BERTH_FT => {
                [&legs[before].berth[..], &legs[at].tracks].concat()
            }
            Some(_) => berth,
            None => legs[at].tracks.clone(),
        };
    }
    legs
}

pub(super) fn length_ft(plan: &Plan, tracks: &[TrackId]) -> f64 {
    tracks.iter().map(|&it| plan.tracks[it].length_ft).sum()
}
