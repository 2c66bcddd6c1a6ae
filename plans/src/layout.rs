//! How the rails are joined: elements, and the joints where they meet.

use std::collections::HashMap;

use interlocking_core::{Position, SignalId, SwitchId, TrackId};
use typed_index_collections::TiVec;

use crate::Span;

/// A place where two elements meet, or where one reaches the edge of the plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct JointId(usize);

impl From<usize> for JointId {
    fn from(index: usize) -> Self {
        Self(index)
    }
}

impl From<JointId> for usize {
    fn from(id: JointId) -> Self {
        id.0
    }
}

/// A place in [`Layout::elements`].
pub(crate) type ElementId = usize;

#[derive(Debug, Default)]
pub(crate) struct Layout {
    pub(crate) joints: TiVec<JointId, Joint>,
    pub(crate) elements: Vec<Element>,
    /// The signal that governs the move from a joint into a track.
    pub(crate) signals: HashMap<(JointId, TrackId), SignalId>,
}

#[derive(Debug)]
pub(crate) struct Joint {
    pub(crate) name: String,
    /// The elements that name it, and where. A checked plan has one or two.
    pub(crate) users: Vec<(ElementId, Span)>,
}

/// A plain track, switch, derail, frog, bridge or diamond.
#[derive(Debug)]
pub(crate) struct Element {
    pub(crate) name: String,
    pub(crate) span: Span,
    pub(crate) track: TrackId,
    pub(crate) plain: bool,
    pub(crate) ways: Vec<Way>,
}

/// A pair of rails through an element. Trains take it in either direction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Way {
    pub(crate) ends: [JointId; 2],
    pub(crate) switch: Option<(SwitchId, Position)>,
}

impl Element {
    /// Each way on from `entry`, with the joint where it leaves.
    pub(crate) fn ways_from(&self, entry: JointId) -> impl Iterator<Item = (JointId, Way)> {
        self.ways.iter().filter_map(move |&way| match way.ends {
            [near, far] | [far, near] if near == entry => Some((far, way)),
            _ => None,
        })
    }
}

impl Layout {
    pub(crate) fn elements_at(&self, joint: JointId) -> impl Iterator<Item = ElementId> {
        self.joints[joint].users.iter().map(|user| user.0)
    }

    /// What lies on the other side of `joint`, unless that is the edge of the plan.
    pub(crate) fn beyond(&self, joint: JointId, element: ElementId) -> Option<ElementId> {
        self.elements_at(joint).find(|&other| other != element)
    }

    /// The signal that a train faces as it enters `element` at `joint`.
    pub(crate) fn signal_into(&self, joint: JointId, element: ElementId) -> Option<SignalId> {
        self.signals.get(&(joint, self.elements[element].track)).copied()
    }

    /// The element at `joint` that belongs to `track`.
    pub(crate) fn side(&self, joint: JointId, track: TrackId) -> Option<ElementId> {
        self.elements_at(joint).find(|&element| self.elements[element].track == track)
    }
}
