//! Says why a relay stands as it does, by tracing its circuit as a maintainer would.

use crate::{Circuits, Part, RelayId, Scan};

impl<M: AsRef<[u64]> + AsMut<[u64]>> Scan<M> {
    /// The relay whose contact holds `relay` down, or up; then the one that holds that one; and so
    /// on, back to an input or a running timer. Sticks may lead round in a circle, so the caller
    /// stops at the first relay that answers the question.
    pub fn why<'a>(
        &'a self,
        circuits: Circuits<'a>,
        relay: RelayId,
    ) -> impl Iterator<Item = RelayId> + 'a {
        let cause = move |&relay: &RelayId| {
            if self.deadline(circuits, relay).is_some() {
                return None;
            }
            self.cause(circuits.circuit(relay)?, relay, self.is_up(relay))
        };
        core::iter::successors(cause(&relay), cause).take(circuits.relays().len())
    }

    /// The first contact that makes `part` open, or `closed`.
    fn cause(&self, part: Part<'_>, owner: RelayId, closed: bool) -> Option<RelayId> {
        if part.is_closed(&|relay| self.is_up(relay)) != closed {
            return None;
        }
        match part {
            // That a stick is down because it is down explains nothing.
            Part::Front(relay) | Part::Back(relay) => (relay != owner).then_some(relay),
            Part::Series(mut members) => members.find_map(|part| self.cause(part, owner, closed)),
            Part::Parallel(members) => members
                .filter(|branch| closed || !sticks(branch, owner))
                .find_map(|branch| self.cause(branch, owner, closed)),
        }
    }
}

/// Whether the branch only holds `owner` up, and cannot pick it up.
fn sticks(branch: &Part<'_>, owner: RelayId) -> bool {
    match branch.clone() {
        Part::Front(relay) => relay == owner,
        Part::Series(mut members) => members.any(|member| sticks(&member, owner)),
        Part::Back(_) | Part::Parallel(_) => false,
    }
}
