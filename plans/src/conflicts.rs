//! Which routes cannot be used together. It is worked out on demand, as the pairs can be many.

use interlocking_core::{LeverId, Position, RouteId, SignalId};

use crate::{Plan, Route};

impl Route {
    /// How the route needs a lever, if at all.
    pub fn needs(&self, lever: LeverId) -> Option<Position> {
        self.levers.iter().find(|need| need.0 == lever).map(|need| need.1)
    }

    /// The signal whose aspect this route's follows. On a ring a route can end at its own signal,
    /// which the train will have put to Stop.
    pub fn next_signal(&self) -> Option<SignalId> {
        self.exit.filter(|&exit| exit != self.signal)
    }

    /// Whether both routes can be lined at once.
    pub fn lines_with(&self, other: &Route) -> bool {
        self.levers.iter().all(|&(lever, position)| other.needs(lever) != Some(position.opposite()))
    }

    /// Whether the routes need a block in opposite directions.
    pub fn opposes(&self, other: &Route) -> bool {
        self.traffic.iter().any(|traffic| other.traffic.contains(&traffic.opposite()))
    }

    /// Whether the routes have a track circuit in common.
    pub fn shares_track_with(&self, other: &Route) -> bool {
        self.tracks.iter().any(|track| other.tracks.contains(track))
    }
}

impl Plan {
    /// The routes that share a track circuit with this one, or need one of its levers or blocks the
    /// other way, in order.
    pub fn conflicts(&self, id: RouteId) -> Vec<RouteId> {
        let route = &self.routes[id];
        // In a long throat the same route comes up at each of its tracks, so it is marked and not listed.
        let mut is_found = vec![false; self.routes.len()];
        let mut mark = |other: &RouteId| is_found[other.index()] = true;
        route.tracks.iter().flat_map(|&track| &self.tracks[track].routes).for_each(&mut mark);
        route.traffic.iter().flat_map(|it| &self.traffic[it.opposite()].routes).for_each(mark);
        for &(lever, position) in &route.levers {
            for &other in &self.levers[lever].routes {
                let is_opposed = || self.routes[other].needs(lever) == Some(position.opposite());
                is_found[other.index()] = is_found[other.index()] || is_opposed();
            }
        }
        self.routes.keys().filter(|&other| is_found[other.index()] && other != id).collect()
    }
}
