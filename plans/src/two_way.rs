//! Automatic block that is signalled both ways, with nothing to set its direction (49 CFR 236.204).
//!
//! Its signals stand clear both ways, so two trains could each pass one into the same track. To
//! prevent that, a signal's control overlaps to the track behind each block signal that opposes it.

use interlocking_core::{RouteId, TrackId};

use crate::{Plan, Problem, Section, SignalKind, insert};

pub(crate) fn overlap(plan: &mut Plan) -> Result<(), Problem> {
    for id in RouteId::first(plan.routes.len()) {
        for other in plan.head_on(id) {
            let [ours, theirs] = [id, other].map(|route| &plan.signals[plan.routes[route].signal]);
            if ours.rear.or(theirs.rear).is_none() {
                return Err(Problem::new(format!(
                    "nothing keeps two trains from passing {} and {} toward each other",
                    ours.name, theirs.name
                ))
                .at(&ours.span, "this stands at the edge of the plan")
                .at(&theirs.span, "and so does this")
                .mend(
                    "add the track behind each, or line circuits under [lines] (49 CFR 236.204)",
                ));
            }
            if let Some(track) = theirs.rear.filter(|track| !plan.routes[id].tracks.contains(track))
            {
                insert(&mut plan.routes[id].watches, track);
            }
        }
    }
    Ok(())
}

impl Plan {
    /// Every track of the two-way blocks that these tracks are in.
    pub fn two_way_block(&self, tracks: &[TrackId]) -> Vec<TrackId> {
        let is_two_way = |track: &&TrackId| self.tracks[**track].is_two_way;
        let (mut block, mut at) = (Vec::from_iter(tracks.iter().filter(is_two_way).copied()), 0);
        while let Some(&track) = block.get(at) {
            self.tracks[track]
                .neighbours
                .iter()
                .filter(is_two_way)
                .for_each(|&next| insert(&mut block, next));
            at += 1;
        }
        block
    }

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
