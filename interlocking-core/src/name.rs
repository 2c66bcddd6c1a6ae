//! The relays, each named by what it means when it is up.

use crate::{
    AspectId, ClaimId, Device, Lamp, LeverId, PathId, Position, RouteId, SignalId, Speed, SwitchId,
    TrackId,
};

/// A relay, input or control. The letters are its US designation; `N` stands for `N` or `R`.
///
/// In a circuit, a name is a front contact and `!name` a back contact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Name {
    /// `OK`, input: every field input is up to date.
    #[default]
    InputsFresh,
    /// `TR`, input: the track is not shunted.
    TrackRelay(TrackId),
    /// `NWP`, input: the points are closed and locked in this position.
    Detector(SwitchId, Position),
    /// `SEL`, input: the dual-control selector is in motor.
    Selector(SwitchId),
    /// `RGP`, input: the field proves the signal at Stop.
    StopProved(SignalId),

    /// `NWZ`, control: throw the lever.
    Throw(LeverId, Position),
    /// `GZ`, control: clear the signal.
    Clear(SignalId),
    /// `STZ`, control: put the signal to Stop.
    Cancel(SignalId),
    /// `BLZ`, control: apply a blocking device.
    Block(Device),
    /// `UBZ`, control: remove a blocking device.
    Unblock(Device),

    /// `UPR`: the power-up hold has run.
    PoweredUp,
    /// `TPR`: the track has been clear for longer than any loss of shunt.
    TrackClear(TrackId),

    /// `AR`: no train is near the signal.
    NothingNear(SignalId),
    /// `TER`: the signal's time has run.
    TimeRun(SignalId),
    /// `OCR`: the second track of the locked route reads clear.
    SecondClear(SignalId),
    /// `OTER`: the first track has been shunted alone for a second.
    EntryTime(SignalId),
    /// `OSR`: it was, and it has stayed shunted.
    EntryStick(SignalId),
    /// `TTR`: a train has gone on to the second track.
    TwoTrack(SignalId),
    /// `ISR`: the signal has never lost its Stop proof unasked.
    IndicationStick(SignalId),
    /// `ASR`: approach or time locking is released.
    ApproachStick(SignalId),

    /// `PSR`: the path is released.
    PathStick(PathId),
    /// `PFR`: the path's track is clear, and no other path through it is locked.
    PathFree(PathId),

    /// `BKR`: a blocking device is applied.
    Blocked(Device),

    /// `LR`: the lever is free to move.
    LeverFree(LeverId),
    /// `MOR`: no end is in hand.
    InMotor(LeverId),
    /// `NZR`: a control was accepted in this scan.
    Accepted(LeverId, Position),
    /// `NWPR`: every end is detected in this position, and in it alone.
    Detected(LeverId, Position),
    /// `NLR`: this is the commanded position.
    Called(LeverId, Position),
    /// `NWCR`: the lever is in correspondence.
    Correspondence(LeverId, Position),
    /// `NDR`: a throw is under way.
    Driving(LeverId, Position),
    /// `NTER`: the throw has taken too long.
    Cutoff(LeverId, Position),
    /// `NWR`, output: the motors have power.
    Motor(LeverId, Position),

    /// `LNR`: the route's levers are lined and in correspondence.
    Lined(RouteId),
    /// `RBR`: the route is lined into a blocked track.
    LinedIntoBlock(RouteId),
    /// `RCR`: the route is lined, clear and free of conflicting locks.
    RouteClear(RouteId),
    /// `HSR`: the signal is requested.
    Request(SignalId),
    /// `RSR`: the route is set.
    RouteSet(RouteId),
    /// `GSR`: one of the signal's routes is set.
    SignalSet(SignalId),
    /// `CLR`: this signal, or one listed before it, has set a route through the track.
    Claim(ClaimId),

    /// `RHR`: the signal may show a proceed aspect over this route.
    RouteHome(RouteId),
    /// `NHR`, `LHR`, `MHR`, `SHR`: it may do so over a route of this speed.
    SpeedHome(SignalId, Speed),
    /// `HR`: it may do so over any route.
    Home(SignalId),
    /// `DR`: the signal is to show this aspect.
    Aspect(SignalId, AspectId),
    /// `AGE` and the like, output: the lamp is lit.
    Lamp(SignalId, Lamp),
}
