//! How long it takes to be sure that a train has stopped.
//!
//! A track circuit cannot tell a standing train from a running one. But a train that is still in a
//! track after the time that it takes to crawl through has stopped there, or is slower than that.

use interlocking_core::Millis;

use crate::{Plan, Section, SignalKind, Track};

/// A train that is slower than this is at restricted speed.
const RESTRICTED_MPH: f64 = 15.0;
/// A train that is slower than this stops within a few feet.
const WALKING_MPH: f64 = 3.0;

impl Track {
    /// The time, in whole seconds, that it takes to run its length.
    fn time_at(&self, mph: f64) -> Millis {
        Millis::seconds((self.length_ft * 3600.0 / (mph * 5280.0)).ceil() as u64)
    }

    /// How long a train must stay in it, as a releasing section, to be taken as standing.
    pub(crate) fn standing_time(&self) -> Millis {
        self.time_at(WALKING_MPH).max(Millis::seconds(10))
    }
}

impl Plan {
    /// Whether a train can come against a section with no route and no direction of traffic to tell
    /// of it, as from an edge of the plan.
    pub fn is_unannounced(&self, section: &Section) -> bool {
        let track = &self.tracks[section.track];
        // A block signal of two-way block stands clear by itself, and so tells of no train.
        let tells = |&&id: &&_| !track.is_two_way || self.kind_of(id) != SignalKind::Intermediate;
        let mut ways = track.routes.iter().filter(tells).flat_map(|&id| &self.routes[id].sections);
        track.traffic.is_empty() && ways.all(|way| way.track != section.track || way == section)
    }

    /// How long a train that has come wholly into a section on a proceed aspect may run on: the time
    /// of the signals that lead there, or that of the track's length at restricted speed if longer.
    pub fn time_to_stop(&self, section: &Section) -> Millis {
        let track = &self.tracks[section.track];
        let routes =
            track.routes.iter().filter(|&&id| self.kind_of(id) != SignalKind::Intermediate);
        let leading_in =
            routes.map(|&id| &self.routes[id]).filter(|it| it.sections.contains(section));
        let mph = track.speed_mph.map_or(RESTRICTED_MPH, |mph| mph.min(RESTRICTED_MPH));
        leading_in
            .map(|route| self.signals[route.signal].time)
            .fold(track.time_at(mph), Millis::max)
    }
}
