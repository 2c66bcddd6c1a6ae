//! Automatic block that is signalled both ways, with nothing to set its direction (49 CFR 236.204).
//!
//! Its signals stand clear both ways, so two trains could each pass one into the same track. To
//! prevent that, a signal's control overlaps to the track behind each block signal that opposes it.

use interlocking_core::RouteId;

use crate::{Plan, Section, SignalKind, insert};

pub(crate) fn overlap(plan: &mut Plan) {
    for id in RouteId::first(plan.routes.len()) {
        for other in plan.head_on(id) {
            let (rear, route) =
                (plan.signals[plan.routes[other].signal].rear, &mut plan.routes[id]);
            if let Some(track) = rear.filter(|track| !route.tracks.contains(track)) {
                insert(&mut route.watches, track);
            }
        }
    }
}

impl Plan {
    /// The routes of block signals that run against this one, where nothing sets the direction.
    pub fn head_on(&self, id: RouteId) -> Vec<RouteId> {
        let mut found = Vec::new();
        for ours in self.routes[id].sections.iter().filter(|it| self.tracks[it.track].is_two_way) {
            let opposes = |theirs: &Section| {
                theirs.track == ours.track
                    && (theirs.entry == ours.exit || theirs.exit == ours.entry)
            };
            for &other in &self.tracks[ours.track].routes {
                let is_block_signal = self.kind_of(other) == SignalKind::Intermediate;
                if is_block_signal && self.routes[other].sections.iter().any(opposes) {
                    insert(&mut found, other);
                }
            }
        }
        found
    }
}
