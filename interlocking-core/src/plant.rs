//! The tables from which the locking circuits are drawn.
//!
//! They hold only borrowed lists, so they can be `static`. Each lists what its circuit needs, cross
//! references included, so that drawing takes time in step with the control table. The `vital`
//! program derives them from a track plan, and they grow with what a plan can describe.

use crate::{
    AspectId, ClaimId, Lamps, LeverId, Millis, PathId, Position, RouteId, SignalId, Speed,
    SwitchId, TrackId,
};

/// A control point, or a line of them. Ids are places in these lists.
#[derive(Clone, Copy, Debug)]
pub struct Plant<'a> {
    /// A track reads clear only after a loss of shunt longer than this.
    pub loss_of_shunt: Millis,
    /// A switch motor loses its power after this.
    pub switch_cutoff: Millis,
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
    /// The lamps of each aspect.
    pub aspects: &'a [Lamps],
}

/// A track circuit.
#[derive(Clone, Copy, Debug)]
pub struct Track<'a> {
    /// Every path through it.
    pub paths: &'a [PathId],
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
}

/// A home signal.
#[derive(Clone, Copy, Debug)]
pub struct Signal<'a> {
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
    pub aspects: &'a [AspectId],
}

/// A route.
#[derive(Clone, Copy, Debug)]
pub struct Route<'a> {
    /// Where it starts.
    pub signal: SignalId,
    /// Where it ends, unless at the edge of the plan.
    pub exit: Option<SignalId>,
    /// Its speed.
    pub speed: Speed,
    /// How its levers must lie.
    pub levers: &'a [(LeverId, Position)],
    /// Its paths, from the signal on.
    pub paths: &'a [PathId],
    /// Whether two of its paths lie in one track circuit.
    pub reenters: bool,
    /// The claims of earlier signals on its tracks.
    pub yields_to: &'a [ClaimId],
    /// Its aspect for each speed that the exit signal can allow, [`Speed::Stop`] included.
    pub aspects: &'a [(Speed, AspectId)],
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
}

/// One signal's link in the chain that settles who gets a track circuit within a scan.
#[derive(Clone, Copy, Debug)]
pub struct Claim<'a> {
    /// The claim of the last signal before this one that reaches the track.
    pub earlier: Option<ClaimId>,
    /// The signal's routes through the track.
    pub routes: &'a [RouteId],
}
