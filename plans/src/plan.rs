//! A checked plan.

use std::collections::HashMap;

use interlocking_core::{
    DetectorId, Device, LeverId, LineId, Millis, PlaceId, RouteId, SignalId, SwitchId, TrackId,
    TrafficId,
};
use typed_index_collections::TiVec;

use crate::doubts::Design;
use crate::layout::Layout;
use crate::practice::{Blocking, Practice};
use crate::{
    Detector, Doubt, Hazard, HighwayCrossing, Lever, Line, Problem, Problems, Route, Rulebook,
    Signal, SignalKind, Source, Switch, Track, Traffic, Waiver, Worked, doubts, read, warnings,
};

/// A track plan, with the routes that follow from it. Each table is in the order of the file.
#[derive(Debug)]
pub struct Plan {
    /// The place.
    pub name: String,
    /// The railroad. It may be empty.
    pub railroad: String,
    /// The subdivision. It may be empty.
    pub subdivision: String,
    /// The times that hold for the whole plan.
    pub timing: Timing,
    /// How the railroad does what Part 236 leaves open.
    pub practice: Practice,
    /// The track circuits.
    pub tracks: TiVec<TrackId, Track>,
    /// The switches.
    pub switches: TiVec<SwitchId, Switch>,
    /// The levers.
    pub levers: TiVec<LeverId, Lever>,
    /// The signals.
    pub signals: TiVec<SignalId, Signal>,
    /// The routes, signal by signal.
    pub routes: TiVec<RouteId, Route>,
    /// The routes that the switches can be lined for, and that the plan excludes or gives no rails.
    pub excluded: Vec<Route>,
    /// Both directions of each block that has intermediate signals or line circuits.
    pub traffic: TiVec<TrafficId, Traffic>,
    /// The line circuits to other control points.
    pub lines: TiVec<LineId, Line>,
    /// The names of the local panels.
    pub places: TiVec<PlaceId, String>,
    /// The slide fences and the like.
    pub detectors: TiVec<DetectorId, Detector>,
    /// The roads that cross.
    pub highway_crossings: Vec<HighwayCrossing>,
    /// The relays, cables, buses, lamps and machines that it lists.
    pub apparatus: Vec<crate::Apparatus>,
    /// The aspects.
    pub rulebook: Rulebook,
    /// The sequence alarms, if the plan has them.
    pub alarms: Option<Alarms>,
    /// How the rails are joined.
    pub layout: Layout,
    /// The devices that the field logic can block, if that is not all of them.
    pub(crate) blocks: Option<Vec<Device>>,
    pub(crate) design: Design,
    /// By lower-case name.
    pub(crate) names: HashMap<String, Named>,
    pub(crate) source: Source,
    pub(crate) warnings: Vec<Problem>,
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) waivers: Vec<Waiver>,
}

/// The times that hold for a whole plan.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// From one scan to the next.
    pub scan: Millis,
    /// The loss-of-shunt time of each track that has none of its own.
    pub loss_of_shunt: Millis,
    /// A switch motor loses its power after this.
    pub switch_cutoff: Millis,
}

impl Timing {
    /// Word over a line circuit may take this long to reach the next control point and stop a signal.
    pub const LINE: Millis = Millis::seconds(2);

    /// Any logic must have answered a control or an input by then.
    pub fn reaction(self) -> Millis {
        Millis(500).max(self.scan * 3)
    }
}

/// The settings of the sequence alarms.
#[derive(Clone, Copy, Debug)]
pub struct Alarms {
    /// A signal that drops and clears again within this, with no control, is erratic.
    pub erratic: Millis,
}

/// What a name stands for. A switch that bears its lever's name is found as that lever.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Named {
    /// A lever, signal or track.
    Device(Device),
    /// One end of a lever that has another name.
    Switch(SwitchId),
    /// The line circuits to another control point.
    Line(LineId),
    /// A local panel.
    Place(PlaceId),
    /// A slide fence or the like.
    Detector(DetectorId),
}

impl Plan {
    /// Reads and checks a plan, and derives its routes.
    pub fn parse(source: &Source) -> Result<Self, Problems> {
        let mut plan = read::plan(source)?;
        let warnings = warnings::find(&plan);
        plan.warnings.extend(warnings);
        let doubts = doubts::find(&plan);
        plan.doubts.extend(doubts);
        plan.check_own_waivers()?;
        Ok(plan)
    }

    /// What is legal in the plan but looks wrong, and each doubt that is not waived.
    pub fn warnings(&self) -> Problems {
        let standing = self.doubts.iter().filter(|doubt| self.waiver(&doubt.name).is_none());
        let all = self.warnings.iter().cloned().chain(standing.map(Doubt::as_warning));
        Problems::warnings(&self.source, all.collect())
    }

    /// The doubts that `vital check` takes for errors. A plan that has them still opens, as an
    /// earlier release may have stored it.
    pub fn objections(&self) -> Result<(), Problems> {
        let ambiguous = self.doubts.iter().filter(|doubt| doubt.hazard == Hazard::Rulebook);
        Problems::check(&self.source, ambiguous.map(Doubt::as_warning).collect())
    }

    /// Its subdivision and its mileposts, as far as it gives them.
    pub fn whereabouts(&self) -> String {
        let posts = || self.layout.joints.iter().filter_map(|joint| joint.milepost);
        let span = posts().reduce(f64::min).zip(posts().reduce(f64::max)).map(|(low, high)| {
            if low == high { format!("MP {low}") } else { format!("MP {low} to {high}") }
        });
        let subdivision = Some(self.subdivision.clone()).filter(|name| !name.is_empty());
        Vec::from_iter(subdivision.into_iter().chain(span)).join(", ")
    }

    /// The detectors that guard a route's tracks.
    pub fn detectors_of(&self, route: RouteId) -> impl Iterator<Item = DetectorId> {
        let tracks = &self.routes[route].tracks;
        self.detectors.keys().filter(|&id| tracks.contains(&self.detectors[id].track))
    }

    /// The file that it was read from.
    pub fn source(&self) -> &Source {
        &self.source
    }

    /// Its size, as in `5 track circuits, 1 switch, 3 signals, 4 routes`.
    pub fn summary(&self) -> String {
        let counts = [
            (self.tracks.len(), "track circuit", "s"),
            (self.switches.len(), "switch", "es"),
            (self.signals.len(), "signal", "s"),
            (self.routes.len(), "route", "s"),
        ];
        counts
            .map(|(count, noun, plural)| {
                format!("{count} {noun}{}", if count == 1 { "" } else { plural })
            })
            .join(", ")
    }

    /// Looks a name up, in any letter case.
    pub fn find(&self, name: &str) -> Option<Named> {
        self.names.get(&name.to_ascii_lowercase()).copied()
    }

    /// The name of a lever, signal or track.
    pub fn name_of(&self, device: Device) -> &str {
        match device {
            Device::Lever(id) => &self.levers[id].name,
            Device::Signal(id) => &self.signals[id].name,
            Device::Track(id) => &self.tracks[id].name,
        }
    }

    /// The name of anything.
    pub fn name(&self, named: Named) -> &str {
        match named {
            Named::Device(device) => self.name_of(device),
            Named::Switch(id) => &self.switches[id].name,
            Named::Line(id) => &self.lines[id].name,
            Named::Place(id) => &self.places[id],
            Named::Detector(id) => &self.detectors[id].name,
        }
    }

    /// Everything that has a name.
    pub fn named(&self) -> impl Iterator<Item = Named> {
        self.names.values().copied()
    }

    /// Whether a blocking device can hold it. None holds what the office has no say in.
    pub fn can_block(&self, device: Device) -> bool {
        match device {
            Device::Lever(id) => {
                self.levers[id].worked == Worked::Power || self.levers[id].has_electric_lock()
            }
            Device::Signal(id) => self.signals[id].kind != SignalKind::Intermediate,
            Device::Track(_) => true,
        }
    }

    /// Whether a railroad's logic is to hold the block on it, and not the office.
    pub fn is_blocked_in_field(&self, device: Device) -> bool {
        self.practice.blocking == Blocking::Field
            && self.can_block(device)
            && self.blocks.as_ref().is_none_or(|listed| listed.contains(&device))
    }

    /// Whether `[out_of_service]` lists it, or its lever.
    pub fn is_out_of_service(&self, named: Named) -> bool {
        match named {
            Named::Device(Device::Lever(id)) => self.levers[id].clamp().is_some(),
            Named::Switch(id) => self.levers[self.switches[id].lever].clamp().is_some(),
            Named::Device(Device::Signal(id)) => self.signals[id].is_out_of_service,
            _ => false,
        }
    }

    /// Whether the route's signal, or a lever that would have to move for it, is out of service.
    pub fn is_closed(&self, route: &Route) -> bool {
        self.signals[route.signal].is_out_of_service
            || route
                .levers
                .iter()
                .any(|&(id, side)| self.levers[id].clamp() == Some(side.opposite()))
    }

    /// Every lever, signal and track that can be blocked.
    pub fn devices(&self) -> impl Iterator<Item = Device> {
        let levers = LeverId::first(self.levers.len()).map(Device::Lever);
        let signals = SignalId::first(self.signals.len()).map(Device::Signal);
        let all = levers.chain(signals).chain(self.tracks.keys().map(Device::Track));
        all.filter(|&device| self.can_block(device))
    }

    /// The levers that machines work.
    pub fn power_levers(&self) -> impl Iterator<Item = LeverId> + Clone {
        self.levers.keys().filter(|&id| self.levers[id].worked == Worked::Power)
    }

    /// What asks for a route's signal.
    pub fn kind_of(&self, route: RouteId) -> SignalKind {
        self.signals[self.routes[route].signal].kind
    }

    /// How long nothing may move or clear after a restart: the longest time of any signal or lock.
    pub fn power_up_hold(&self) -> Millis {
        let locks = self.levers.iter().filter_map(Lever::time_lock).map(|lock| lock.time);
        let times = self.signals.iter().map(|signal| signal.time).chain(locks);
        times
            .filter(|&time| time > Millis::ZERO)
            .max()
            .unwrap_or(self.longest_loss_of_shunt().max(self.timing.scan))
    }

    /// How long after a restart the hold is over, and the tracks read clear.
    pub fn restart_time(&self) -> Millis {
        self.power_up_hold().max(self.longest_loss_of_shunt())
    }

    /// By then, every track that has lost its shunt reads clear.
    pub fn longest_loss_of_shunt(&self) -> Millis {
        self.tracks.iter().map(|track| track.loss_of_shunt).max().unwrap_or_default()
    }
}
