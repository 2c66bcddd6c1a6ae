//! The relays, each named by what it means when it is up.

use crate::{
    AspectId, Bulb, Button, ClaimId, Desk, DetectorId, Device, Lamp, LeverId, LineId, LineWire,
    LockContact, PathId, PlaceId, Position, RouteId, SignalId, Speed, SwitchId, TrackId, TrafficId,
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
    /// `AGP` and the like, input: the filament is whole.
    Filament(SignalId, Bulb),
    /// Input: a contact of an electric lock.
    Lock(LeverId, LockContact),
    /// `WRP`, input: wheels close the normally open releasing circuit of an electric lock.
    Releasing(LeverId),
    /// `LI`, `HI`, input: a line circuit from the next control point.
    LineIn(LineId, LineWire),
    /// `OKEY`, `LKEY`, input: the key switch gives this desk control.
    Key(PlaceId, Desk),

    /// `NWZ`, control: throw the lever.
    Throw(LeverId, Position),
    /// `GZ`, control: clear the signal.
    Clear(SignalId),
    /// `STZ`, control: put the signal to Stop.
    Cancel(SignalId),
    /// `COZ`, control: call a train on, into occupied track.
    CallOn(SignalId),
    /// `FLZ`, control: clear the signal, and again after each train.
    Fleet(SignalId),
    /// `LGZ` and the like, control: a button of the local panel.
    Local(Button),
    /// `BLZ`, control: apply a blocking device.
    Block(Device),
    /// `UBZ`, control: remove a blocking device.
    Unblock(Device),

    /// `UPR`: the power-up hold has run.
    PoweredUp,
    /// `STR`: the same desk has control as in the last scan.
    Steady(PlaceId),
    /// `OCPR`, `LCPR`: this desk has control.
    InControl(PlaceId, Desk),
    /// `GZP` and the like: the desk that has control sent this.
    Sent(Button),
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
    /// `PTER`: a train in the path's track has had time to stop there.
    Arrived(PathId),
    /// `PUR`: it has, or it came the way of the path.
    Unopposed(PathId),
    /// `FKR`: the route's flank protection is released.
    FlankStick(RouteId),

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
    /// `WSR`: the unlock is asked for, and every signal over the switch is at Stop.
    MainAtStop(LeverId),
    /// `WTER`: that has been so for the lock's time.
    LockTime(LeverId),
    /// `WAR`: no train or route is near the switch.
    NothingComing(LeverId),
    /// `WRTER`: a train has stood in the releasing section, short of the points.
    Standing(LeverId),
    /// `WL`: the lock is released. Unless a leaving signal stands for the lock, it is an output.
    Unlocked(LeverId),
    /// `FFR`: the block may be turned to this direction.
    TrafficFree(TrafficId),
    /// `FZR`: a signal into the block waits for nothing but this direction.
    TrafficWanted(TrafficId),
    /// `FBR`: that is so, or a train may come from the edge of the plan.
    TrafficBid(TrafficId),
    /// `FTR`: the block is being turned to this direction.
    TrafficTaken(TrafficId),
    /// `FSR`: this is the direction of traffic.
    TrafficStick(TrafficId),
    /// `FR`: it is, and all that opposes it is proved at Stop.
    TrafficSet(TrafficId),
    /// `LO`, `HO`, output: a line circuit to the next control point.
    LineOut(LineId, LineWire),

    /// `LNR`: the route's levers are lined and in correspondence.
    Lined(RouteId),
    /// `RBR`: the route is lined into a blocked track.
    LinedIntoBlock(RouteId),
    /// `RYR`: the route lacks nothing but the direction of traffic.
    RouteReady(RouteId),
    /// `RCR`: the route is lined, clear and free of conflicting locks.
    RouteClear(RouteId),
    /// `RXR`: it is so but for trains that stand beyond its switches.
    RouteRestricted(RouteId),
    /// `YSR`: the train on the approach is going away, or has given way.
    Yielded(SignalId),
    /// `HSR`: the signal is requested.
    Request(SignalId),
    /// `COR`: the request is a call-on.
    CallingOn(SignalId),
    /// `FLR`: the request outlasts a train.
    Fleeting(SignalId),
    /// `EPR`: the bulbs that this aspect needs are whole.
    BulbsWhole(SignalId, AspectId),
    /// `RSR`: the route is set.
    RouteSet(RouteId),
    /// `GSR`: one of the signal's routes is set.
    SignalSet(SignalId),
    /// `CLR`: this signal, or one listed before it, has set a route through the track.
    Claim(ClaimId),

    /// `RHR`: the signal may show a proceed aspect over this route.
    RouteHome(RouteId),
    /// `CHR`: it may call a train on over this route.
    CallOnHome(RouteId),
    /// `NHR`, `LHR`, `MHR`, `SHR`, `XHR`: it may do so over a route of this speed.
    SpeedHome(SignalId, Speed),
    /// `HR`: it may do so over any route.
    Home(SignalId),
    /// `SBR`: it lets a fast train into a short block that ends at Stop.
    StopsShort(SignalId),
    /// `DR`: the signal is to show this aspect.
    Aspect(SignalId, AspectId),
    /// `AGE` and the like, output: the lamp is lit.
    Lamp(SignalId, Lamp),

    /// `NW`, output: the motor of one end has power, in a program that drives each by itself.
    EndMotor(SwitchId, Position),
    /// A bit of a railroad's own program, by number.
    Bit(u32),
    /// `DP`, input: a slide fence or the like has not been tripped.
    Untripped(DetectorId),
}
