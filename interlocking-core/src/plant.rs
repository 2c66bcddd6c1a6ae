//! The tables from which the locking circuits are drawn.
//!
//! They hold only borrowed lists, so they can be `static`. Each lists what its circuit needs, cross
//! references included, so that drawing takes time in step with the control table. The `vital`
//! program derives them from a track plan, and they grow with what a plan can describe.

use crate::{
    Ahead, AspectId, Bulbs, ClaimId, Lamps, LeverId, LineId, Millis, PathId, PlaceId, Position,
    RouteId, SignalId, Speed, SwitchId, TrackId, TrafficId,
};

/// A control point, or a line of them. Ids are places in these lists.
#[derive(Clone, Copy, Debug)]
pub struct Plant<'a> {
    /// A switch motor loses its power after this.
    pub switch_cutoff: Millis,
    /// Nothing moves or clears for this long after a restart.
    pub power_up_hold: Millis,
    /// The track circuits.
    pub tracks: &'a [Track<'a>],
    /// The levers.
    pub levers: &'a [Lever<'a>],
    /// The signals. Of two that ask for a track in one scan, the earlier wins.
    pub signals: &'a [Signal<'a>],
    /// The routes.
    pub routes: &'a [Route<'a>],
    /// The paths, each after all that stand behind it.
    pub paths: &'a [Path<'a>],
    /// The claims.
    pub claims: &'a [Claim<'a>],
    /// Both directions of each block.
    pub traffic: &'a [Traffic<'a>],
    /// The line circuits.
    pub lines: &'a [Line<'a>],
    /// The track circuit that each slide fence or other detector guards.
    pub detectors: &'a [TrackId],
    /// How many control points have a local panel.
    pub places: usize,
}

/// A track circuit.
#[derive(Clone, Copy, Debug)]
pub struct Track<'a> {
    /// It reads clear only after a loss of shunt longer than this.
    pub loss_of_shunt: Millis,
    /// Every path through it.
    pub paths: &'a [PathId],
    /// Both directions of each block that it is part of.
    pub traffic: &'a [TrafficId],
}

/// A lever.
#[derive(Clone, Copy, Debug)]
pub struct Lever<'a> {
    /// The switches that it works.
    pub ends: &'a [SwitchId],
    /// The track circuits that they lie in.
    pub tracks: &'a [TrackId],
    /// Every path over any of them.
    pub paths: &'a [PathId],
    /// The routes that need it for flank protection.
    pub flanks: &'a [RouteId],
    /// What moves it.
    pub worked: Worked<'a>,
    /// Its control point, if that has a local panel.
    pub place: Option<PlaceId>,
}

/// What moves a lever's switches, and what stops a person from doing so.
#[derive(Clone, Copy, Debug)]
pub enum Worked<'a> {
    /// Machines.
    Power,
    /// A person, at any time. A lever that is clamped has the same circuits.
    Hand,
    /// A person, once the operator has released its electric lock. So is a movable bridge.
    OperatorLock,
    /// A person, under time or approach locking of its own.
    TimeLock(TimeLock<'a>),
}

/// The locking of a hand-operated switch out on the line.
#[derive(Clone, Copy, Debug)]
pub struct TimeLock<'a> {
    /// Whether it holds a leaving signal, and not an electric lock.
    pub leaving: bool,
    /// How long the signals over the switch must have been at Stop.
    pub time: Millis,
    /// With these clear, and no route set toward the switch, no time runs.
    pub approach: &'a [TrackId],
    /// Nor does it for a train that stands in this track, just short of the points.
    pub releasing: Option<TrackId>,
    /// A train is taken to stand there once it has stayed this long.
    pub standing: Millis,
    /// Whether that track also has a normally open circuit, which only wheels can close.
    pub normally_open: bool,
    /// The signals that have a route over the switch when it is normal.
    pub signals: &'a [SignalId],
}

/// What asks for a signal.
#[derive(Clone, Copy, Debug)]
pub enum Kind<'a> {
    /// The office.
    Home,
    /// Nothing: it is clear whenever its block is, and it locks nothing.
    Intermediate,
    /// A train on its approach, at an automatic interlocking.
    Automatic {
        /// The paths that lead away from it through the track in its rear.
        away: &'a [PathId],
        /// The automatic signals that have a conflicting route.
        rivals: &'a [SignalId],
    },
    /// The reversing of this hand-operated switch.
    Leaving(LeverId),
}

/// An aspect, as one signal shows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shown {
    /// Which it is.
    pub id: AspectId,
    /// Its outputs.
    pub lamps: Lamps,
    /// The bulbs that must be proved whole before it is shown.
    pub proved: Bulbs,
}

/// A signal.
#[derive(Clone, Copy, Debug)]
pub struct Signal<'a> {
    /// What asks for it.
    pub kind: Kind<'a>,
    /// Its control point, if that has a local panel.
    pub place: Option<PlaceId>,
    /// The aspect with which it calls a train on, if it can.
    pub call_on: Option<AspectId>,
    /// Whether a plain request gives that aspect whenever no route is clear.
    pub calls_on_unasked: bool,
    /// Whether it can be fleeted.
    pub fleet: bool,
    /// Whether the block beyond it is too short to stop in.
    pub short: bool,
    /// The first track that it governs.
    pub first: TrackId,
    /// How long it holds its route after it is put to Stop.
    pub time: Millis,
    /// Its approach tracks. With none it is time-locked.
    pub approach: &'a [TrackId],
    /// Its routes.
    pub routes: &'a [RouteId],
    /// Each path through its first track that leads on to a second, and that second track.
    pub entries: &'a [(PathId, TrackId)],
    /// Its claims on the tracks that later signals also reach.
    pub claims: &'a [ClaimId],
    /// The speeds of its routes.
    pub speeds: &'a [Speed],
    /// The proceed aspects that it can show.
    pub aspects: &'a [Shown],
}

/// Where a route ends.
#[derive(Clone, Copy, Debug)]
pub enum Exit {
    /// Where a train must stop.
    Edge,
    /// At the next signal.
    Signal(SignalId),
    /// At line circuits that tell of the next signal.
    Line(LineId),
}

/// A route.
#[derive(Clone, Copy, Debug)]
pub struct Route<'a> {
    /// Where it starts.
    pub signal: SignalId,
    /// Where it ends.
    pub exit: Exit,
    /// Its speed.
    pub speed: Speed,
    /// How its levers must lie.
    pub levers: &'a [(LeverId, Position)],
    /// Its track circuits, each once.
    pub tracks: &'a [TrackId],
    /// Its paths, from the signal on. An intermediate signal's route has none.
    pub paths: &'a [PathId],
    /// How many of them lead up to the last interlocked track and through it; at least one.
    pub interlocked: usize,
    /// Whether it needs a lever that it does not pass over.
    pub has_flank: bool,
    /// Whether a fleeted signal clears again behind a train that took it.
    pub fleet: bool,
    /// The directions of traffic that it needs.
    pub traffic: &'a [TrafficId],
    /// Further tracks that must be clear: those that it fouls, those of conflicting routes at an
    /// automatic interlocking, and those behind the opposing signals where nothing sets the direction.
    pub watches: &'a [TrackId],
    /// The claims of earlier signals on its tracks.
    pub yields_to: &'a [ClaimId],
    /// Its aspect for each thing that can lie ahead, [`Ahead::STOP`] first.
    pub aspects: &'a [(Ahead, AspectId)],
}

/// One direction of the block between two control points.
#[derive(Clone, Copy, Debug)]
pub struct Traffic<'a> {
    /// The block's track circuits.
    pub tracks: &'a [TrackId],
    /// The routes into it that ask for this direction.
    pub bidders: &'a [RouteId],
    /// The last path of each route that holds this direction.
    pub holders: &'a [PathId],
    /// Its intermediate signals.
    pub signals: &'a [SignalId],
    /// The line circuits at the end where trains enter. Those of the opposite are where they leave.
    pub line: Option<LineId>,
    /// Whether trains enter unannounced, so that the block rests in this direction.
    pub resting: bool,
}

/// The line circuits at one edge of the plan.
#[derive(Clone, Copy, Debug)]
pub struct Line<'a> {
    /// The direction of trains that come in there.
    pub inward: TrafficId,
    /// The first signal that they meet, if it has a route for normal speed.
    pub signal: Option<SignalId>,
    /// The tracks on their way to it.
    pub tracks: &'a [TrackId],
    /// The hand switches on that way.
    pub levers: &'a [LeverId],
}

/// One way through one track circuit, in one direction. Routes share it.
#[derive(Clone, Copy, Debug)]
pub struct Path<'a> {
    /// The track circuit.
    pub track: TrackId,
    /// The signal that stands at its start, if one does.
    pub behind_signal: Option<SignalId>,
    /// The paths that lead into it.
    pub behind: &'a [PathId],
    /// The routes that take it.
    pub routes: &'a [RouteId],
    /// Their signals.
    pub signals: &'a [SignalId],
    /// How long a train that has come wholly into it on a proceed aspect may run on.
    pub time_to_stop: Millis,
}

/// One signal's link in the chain that settles who gets a track circuit within a scan.
#[derive(Clone, Copy, Debug)]
pub struct Claim<'a> {
    /// The claim of the last signal before this one that reaches the track.
    pub earlier: Option<ClaimId>,
    /// The signal's routes through the track.
    pub routes: &'a [RouteId],
}
