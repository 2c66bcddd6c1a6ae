//! A checked plan.

use std::collections::HashMap;

use interlocking_core::{
    Device, Lamps, LeverId, Millis, Position, RouteId, SignalId, Speed, SwitchId, TrackId,
};
use typed_index_collections::TiVec;

use crate::layout::Layout;
use crate::{JointId, Problem, Problems, Rulebook, Source, Span, read, routes, warnings};

/// A track plan, with the routes that follow from it. Each table is in the order of the file.
#[derive(Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The place.
    pub name: String,
    /// The railroad. It may be empty.
    pub railroad: String,
    /// The times that hold for the whole plan.
    pub timing: Timing,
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
    /// The aspects.
    pub rulebook: Rulebook,
    pub(crate) layout: Layout,
    /// By lower-case name.
    pub(crate) names: HashMap<String, Named>,
    pub(crate) source: Source,
    pub(crate) warnings: Vec<Problem>,
}

/// The times that hold for a whole plan.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Timing {
    /// From one scan to the next.
    pub scan: Millis,
    /// A track reads clear only after a loss of shunt longer than this.
    pub loss_of_shunt: Millis,
    /// A switch motor loses its power after this.
    pub switch_cutoff: Millis,
}

impl Timing {
    /// Any logic must have answered a control or an input by then.
    pub fn reaction(self) -> Millis {
        Millis(500).max(self.scan * 3)
    }
}

/// A track circuit.
#[derive(Debug)]
#[non_exhaustive]
pub struct Track {
    /// Its name.
    pub name: String,
    /// Its length.
    pub length_ft: f64,
    /// The levers that have an end in it.
    pub levers: Vec<LeverId>,
    /// The routes through it.
    pub routes: Vec<RouteId>,
}

/// One pair of points.
#[derive(Debug)]
#[non_exhaustive]
pub struct Switch {
    /// Its name.
    pub name: String,
    /// The track circuit that holds it.
    pub track: TrackId,
    /// The lever that works it.
    pub lever: LeverId,
    /// The speed through it when it is reversed.
    pub speed: Speed,
    /// How long its machine takes.
    pub throw: Millis,
}

/// One switch, or every end of a crossover.
#[derive(Debug)]
#[non_exhaustive]
pub struct Lever {
    /// Its name.
    pub name: String,
    /// The switches that it works.
    pub ends: Vec<SwitchId>,
    /// The track circuits that they lie in.
    pub tracks: Vec<TrackId>,
}

/// A home signal.
#[derive(Debug)]
#[non_exhaustive]
pub struct Signal {
    /// Its name.
    pub name: String,
    /// Where it stands.
    pub at: JointId,
    /// The first track that it governs.
    pub into: TrackId,
    /// How long it holds its route after it is put to Stop.
    pub time: Millis,
    /// Its approach tracks. With none it is time-locked.
    pub approach: Vec<TrackId>,
    /// Its routes.
    pub routes: Vec<RouteId>,
    pub(crate) span: Span,
}

/// A way from a signal to the next signal that faces the same way, or to the edge of the plan.
#[derive(Debug)]
#[non_exhaustive]
pub struct Route {
    /// Its signal and its levers in the order met: `2E 1R 3N`.
    pub name: String,
    /// Where it starts.
    pub signal: SignalId,
    /// Where it ends, unless at the edge of the plan.
    pub exit: Option<SignalId>,
    /// The lowest speed of the switches that it takes reversed.
    pub speed: Speed,
    /// How its levers must lie, in the order met.
    pub levers: Vec<(LeverId, Position)>,
    /// Its way through each track circuit. It may enter one twice.
    pub sections: Vec<Section>,
    /// Its track circuits, each once, in the order met.
    pub tracks: Vec<TrackId>,
}

/// A route's way through one track circuit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Section {
    /// The track circuit.
    pub track: TrackId,
    /// Where the route enters it.
    pub entry: JointId,
    /// The switches on the way.
    pub switches: Vec<(SwitchId, Position)>,
    /// Whether the circuit is plain track, with no switch or diamond.
    pub plain: bool,
}

/// What a name stands for. A switch that bears its lever's name is found as that lever.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Named {
    /// A lever, signal or track.
    Device(Device),
    /// One end of a lever that has another name.
    Switch(SwitchId),
}

impl Plan {
    /// Reads and checks a plan, and derives its routes.
    pub fn parse(source: &Source) -> Result<Self, Problems> {
        let mut plan = read::plan(source)?;
        routes::derive(&mut plan).map_err(|problem| Problems::one(source, problem))?;
        let warnings = warnings::find(&plan);
        plan.warnings.extend(warnings);
        Ok(plan)
    }

    /// What is legal in the plan but looks wrong.
    pub fn warnings(&self) -> Problems {
        Problems::warnings(&self.source, self.warnings.clone())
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

    /// Every lever, signal and track.
    pub fn devices(&self) -> impl Iterator<Item = Device> + use<> {
        let levers = LeverId::first(self.levers.len()).map(Device::Lever);
        let signals = SignalId::first(self.signals.len()).map(Device::Signal);
        levers.chain(signals).chain(TrackId::first(self.tracks.len()).map(Device::Track))
    }

    /// The lamps that a signal needs for its aspects.
    pub fn lamps(&self, signal: SignalId) -> Lamps {
        let routes =
            |signal: SignalId| self.signals[signal].routes.iter().map(|&id| &self.routes[id]);
        let aspects = routes(signal).flat_map(|route| {
            let ahead = route.next_signal().into_iter().flat_map(routes).map(|next| next.speed);
            ahead.chain([Speed::Stop]).filter_map(|next| self.rulebook.best(route.speed, next))
        });
        aspects.map(|aspect| self.rulebook.aspects[aspect].lamps).fold(Lamps::STOP, Lamps::union)
    }

    /// How long nothing may move or clear after a restart: the longest time of any signal.
    pub fn power_up_hold(&self) -> Millis {
        self.signals.iter().map(|signal| signal.time).max().unwrap_or(self.timing.loss_of_shunt)
    }
}
