//! Follows the rails back from a signal, through its approach tracks.

use std::collections::HashSet;

use interlocking_core::TrackId;

use crate::Signal;
use crate::layout::Layout;

#[derive(Default)]
pub(crate) struct Reach {
    /// The approach tracks from which a train can run to the signal without leaving them.
    pub(crate) inside: HashSet<TrackId>,
    /// The tracks from which it enters those.
    pub(crate) next: Vec<TrackId>,
}

pub(crate) fn trace(layout: &Layout, signal: &Signal) -> Reach {
    let mut reach = Reach::default();
    let mut seen = HashSet::new();
    let mut ends: Vec<_> =
        layout.side(signal.at, signal.into).map(|id| (signal.at, id)).into_iter().collect();
    while let Some((joint, ahead)) = ends.pop() {
        let Some(id) = layout.beyond(joint, ahead).filter(|&id| seen.insert((joint, id))) else {
            continue;
        };
        let element = &layout.elements[id];
        if signal.approach.contains(&element.track) {
            reach.inside.insert(element.track);
            ends.extend(element.ways_from(joint).map(|(far, _)| (far, id)));
        } else if !reach.next.contains(&element.track) {
            reach.next.push(element.track);
        }
    }
    reach
}
