//! The parts of a plan.

use interlocking_core::{
    Ahead, AspectId, LeverId, LineId, Millis, PlaceId, Position, RouteId, SignalId, Speed,
    SwitchId, TrackId, TrafficId,
};

use crate::{JointId, Span};

/// A track circuit.
#[derive(Debug, Default)]
pub struct Track {
    /// Its name.
    pub name: String,
    /// Its length.
    pub length_ft: f64,
    /// Its authorised speed, if the plan gives one.
    pub speed_mph: Option<f64>,
    /// Its steepest grade in percent, whichever way it falls.
    pub grade: f64,
    /// It reads clear only after a loss of shunt longer than this.
    pub loss_of_shunt: Millis,
    /// The levers that have an end in it.
    pub levers: Vec<LeverId>,
    /// The routes through it.
    pub routes: Vec<RouteId>,
    /// Whether it holds a diamond, or a lever that the office controls.
    pub interlocked: bool,
    /// Both directions of each block that it is part of.
    pub traffic: Vec<TrafficId>,
    /// The track circuits that it touches.
    pub neighbours: Vec<TrackId>,
    /// Whether trains can come into it from outside the plan.
    pub at_edge: bool,
    /// Whether it is in a block that is signalled both ways, with nothing to set the direction.
    pub is_two_way: bool,
    pub(crate) span: Span,
}

/// What the rails that move are for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SwitchKind {
    /// A pair of points.
    Switch,
    /// It derails when it is normal.
    Derail,
    /// A movable-point frog.
    Frog,
    /// A movable bridge. It is closed when it is normal.
    Bridge,
}

impl SwitchKind {
    /// `switch`, `derail`, `frog` or `bridge`.
    pub fn noun(self) -> &'static str {
        ["switch", "derail", "frog", "bridge"][self as usize]
    }
}

/// One pair of points, or anything else that is lined and detected as they are.
#[derive(Debug)]
pub struct Switch {
    /// Its name.
    pub name: String,
    /// What it is.
    pub kind: SwitchKind,
    /// The track circuit that holds it.
    pub track: TrackId,
    /// The lever that works it.
    pub lever: LeverId,
    /// Whether a train may trail through it while it lies normal.
    pub is_spring: bool,
    /// How long its machine takes.
    pub throw: Millis,
    /// Whether a shunt-fouling circuit reaches up its turnout.
    pub fouling: bool,
    pub(crate) span: Span,
}

/// One switch, or every end of a crossover.
#[derive(Debug)]
pub struct Lever {
    /// Its name.
    pub name: String,
    /// The switches that it works.
    pub ends: Vec<SwitchId>,
    /// The track circuits that they lie in.
    pub tracks: Vec<TrackId>,
    /// The routes that need it.
    pub routes: Vec<RouteId>,
    /// What moves it.
    pub worked: Worked,
    /// The local panel that can control it.
    pub place: Option<PlaceId>,
}

/// What moves a lever's switches, and what stops a person from doing so.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Worked {
    /// Machines.
    Power,
    /// A person, at any time.
    Hand,
    /// A person, once the operator has released its electric lock.
    OperatorLock,
    /// A person, under time or approach locking of its own.
    TimeLock(TimeLock),
    /// Nothing: it is out of service.
    Clamped {
        /// Where it is held.
        side: Position,
        /// Whether it has machines, which the logic may already be wired to.
        has_machine: bool,
    },
}

/// The locking of a hand-operated switch out on the line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TimeLock {
    /// The leaving signal that stands in place of an electric lock.
    pub leaving: Option<SignalId>,
    /// How long the signals over the switch must have been at Stop.
    pub time: Millis,
    /// With these clear, and nothing sent toward the switch, no time runs.
    pub approach: Vec<TrackId>,
    /// Nor does it for a train that stands in this track.
    pub releasing: Option<TrackId>,
    /// A train is taken to stand there once it has stayed this long.
    pub standing: Millis,
    /// Whether that track also has a normally open circuit, which only wheels can close.
    pub normally_open: bool,
    pub(crate) span: Span,
}

impl Lever {
    /// Where it is clamped, if it is out of service.
    pub fn clamp(&self) -> Option<Position> {
        if let Worked::Clamped { side, .. } = self.worked { Some(side) } else { None }
    }

    /// How it lies when the plant is at rest.
    pub fn rests(&self) -> Position {
        self.clamp().unwrap_or(Position::Normal)
    }

    /// Whether it has machines, in service or not.
    pub fn has_machine(&self) -> bool {
        matches!(self.worked, Worked::Power | Worked::Clamped { has_machine: true, .. })
    }

    /// Whether a person throws it.
    pub fn is_hand_operated(&self) -> bool {
        !matches!(self.worked, Worked::Power | Worked::Clamped { .. })
    }

    /// Its own time or approach locking.
    pub fn time_lock(&self) -> Option<&TimeLock> {
        if let Worked::TimeLock(lock) = &self.worked { Some(lock) } else { None }
    }

    /// The track of its normally open releasing circuit, if it has one.
    pub fn releasing_circuit(&self) -> Option<TrackId> {
        self.time_lock().filter(|lock| lock.normally_open)?.releasing
    }

    /// Whether a lock keeps a person from throwing it.
    pub fn has_electric_lock(&self) -> bool {
        self.worked == Worked::OperatorLock
            || self.time_lock().is_some_and(|lock| lock.leaving.is_none())
    }

    /// Whether the office can call it normal and reverse.
    pub fn is_controlled(&self) -> bool {
        matches!(self.worked, Worked::Power | Worked::OperatorLock)
    }
}

/// What asks for a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SignalKind {
    /// The office.
    Home,
    /// Nothing: it is clear whenever its block is.
    Intermediate,
    /// A train on its approach, at an automatic interlocking.
    Automatic,
    /// The reversing of this hand-operated switch.
    Leaving(LeverId),
}

/// A signal.
#[derive(Debug)]
pub struct Signal {
    /// Its name.
    pub name: String,
    /// What asks for it.
    pub kind: SignalKind,
    /// Where it stands.
    pub at: JointId,
    /// The first track that it governs.
    pub into: TrackId,
    /// The track behind it, unless it stands at the edge of the plan.
    pub rear: Option<TrackId>,
    /// How long it holds its route after it is put to Stop.
    pub time: Millis,
    /// Its approach tracks. With none it is time-locked.
    pub approach: Vec<TrackId>,
    /// Its routes.
    pub routes: Vec<RouteId>,
    /// From one to three.
    pub heads: usize,
    /// Whether it is a dwarf, which has no mast.
    pub is_dwarf: bool,
    /// Whether the logic is told of a dead lamp.
    pub lamp_proving: bool,
    /// Whether the block beyond it is too short to stop in.
    pub short: bool,
    /// The aspect with which it calls a train on, if it can.
    pub call_on: Option<AspectId>,
    /// Whether a plain request gives that aspect whenever the route is not clear, with no control of its own.
    pub calls_on_unasked: bool,
    /// Whether it can be fleeted.
    pub fleet: bool,
    /// Whether it must stay at Stop. It then has no routes.
    pub is_out_of_service: bool,
    /// The local panel that can control it.
    pub place: Option<PlaceId>,
    /// The proceed aspects that it can show.
    pub aspects: Vec<AspectId>,
    pub(crate) span: Span,
}

impl Signal {
    /// Whether a call-on is asked for by a control of its own.
    pub fn has_call_on_control(&self) -> bool {
        self.call_on.is_some() && !self.calls_on_unasked
    }
}

/// A way from a signal to the next signal that faces the same way, or to the edge of the plan.
#[derive(Debug)]
pub struct Route {
    /// Its signal and the levers that it passes over, in the order met: `2E 1R 3N`.
    pub name: String,
    /// Where it starts.
    pub signal: SignalId,
    /// Where it ends, unless at the edge of the plan.
    pub exit: Option<SignalId>,
    /// The line circuits at that edge.
    pub line: Option<LineId>,
    /// The speed that its aspects allow.
    pub speed: Speed,
    /// Its slowest turnout, and the speed of that in miles an hour.
    pub turnout: Option<(SwitchId, u16)>,
    /// How its levers must lie: in the order met, and then those of its flank.
    pub levers: Vec<(LeverId, Position)>,
    /// The levers that it needs and does not pass over.
    pub flank: Vec<LeverId>,
    /// Its way through each track circuit. It may enter one twice.
    pub sections: Vec<Section>,
    /// Its track circuits, each once, in the order met.
    pub tracks: Vec<TrackId>,
    /// The directions of traffic that it needs.
    pub traffic: Vec<TrafficId>,
    /// The tracks that it does not run over, but passes so closely that a car on them would be struck.
    pub fouls: Vec<TrackId>,
    /// Further tracks that must be clear, its `fouls` among them. At an automatic interlocking, they
    /// include the other interlocked tracks of conflicting routes. In a two-way block, they include
    /// those behind the opposing signals.
    pub watches: Vec<TrackId>,
    /// Whether its signal, if fleeted, clears again behind a train that took this route.
    pub fleet: bool,
    /// Its aspect for each thing that can lie ahead, [`Ahead::STOP`] first.
    pub aspects: Vec<(Ahead, AspectId)>,
}

impl Route {
    /// The tracks on which a train over it would strike a car: its own, and then those that it fouls.
    pub fn needs_clear(&self) -> Vec<TrackId> {
        [&self.tracks[..], &self.fouls].concat()
    }

    /// How many sections lead up to its last interlocked track and through it; at least one.
    pub fn interlocked(&self) -> usize {
        self.sections.iter().rposition(|section| !section.plain).unwrap_or(0) + 1
    }
}

/// A route's way through one track circuit.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Section {
    /// The track circuit.
    pub track: TrackId,
    /// Where the route enters it.
    pub entry: JointId,
    /// Where it leaves.
    pub exit: JointId,
    /// The switches on the way.
    pub switches: Vec<(SwitchId, Position)>,
    /// Whether the circuit is not interlocked.
    pub plain: bool,
}

/// One direction of the block between two control points.
#[derive(Debug, Default)]
pub struct Traffic {
    /// The block's track circuits, in the order met.
    pub tracks: Vec<TrackId>,
    /// The routes that need this direction.
    pub routes: Vec<RouteId>,
    /// A route by which a home signal lets trains in.
    pub entry: Option<RouteId>,
    /// The line circuits at the end where trains enter.
    pub line: Option<LineId>,
    /// Whether trains enter unannounced, so that the block rests in this direction.
    pub resting: bool,
}

/// The line circuits to and from another control point.
#[derive(Debug)]
pub struct Line {
    /// The name of that control point.
    pub name: String,
    /// The edge of the plan.
    pub at: JointId,
    /// The direction of trains that come in there.
    pub inward: TrafficId,
    /// The first signal that they meet.
    pub signal: Option<SignalId>,
    /// The tracks on their way to it.
    pub tracks: Vec<TrackId>,
    /// The hand switches on that way, which only the neighbour's signal protects.
    pub levers: Vec<LeverId>,
    pub(crate) span: Span,
}

/// A slide fence or the like, which puts the signals over a track to Stop.
#[derive(Debug)]
pub struct Detector {
    /// Its name.
    pub name: String,
    /// The track circuit that it guards.
    pub track: TrackId,
    pub(crate) span: Span,
}

/// A road with automatic warning devices. Their circuits are no part of the plan.
#[derive(Debug)]
pub struct HighwayCrossing {
    /// Its name.
    pub name: String,
    /// The track circuit that it crosses.
    pub track: TrackId,
    /// The tracks that start its warning.
    pub approach: Vec<TrackId>,
    /// Whether a device ends the warning for a shunt that stands on the approach.
    pub times_out: bool,
    /// Where it is.
    pub milepost: Option<f64>,
}
