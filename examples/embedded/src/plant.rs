//! The tables of "CP Alder", as `vital logic --rust` wrote them. Change the plan, and not this file.

#![allow(dead_code)]

use interlocking_core::plant::*;
use interlocking_core::*;

pub const SCAN: Millis = Millis(100);
/// How much `Room` the circuits need, and how many words their `Scan`.
pub const RELAYS: usize = 152;
pub const TERMS: usize = 700;
pub const CONTACTS: usize = 409;
pub const WORDS: usize = 30;

/// Each input and control. Feed `Name::InputsFresh` too.
pub const INPUTS: [(&str, Name); 37] = [
    ("W2T_TR", Name::TrackRelay(TrackId::new(0))),
    ("W1T_TR", Name::TrackRelay(TrackId::new(1))),
    ("1T_TR", Name::TrackRelay(TrackId::new(2))),
    ("MT_TR", Name::TrackRelay(TrackId::new(3))),
    ("ST_TR", Name::TrackRelay(TrackId::new(4))),
    ("1_NWP", Name::Detector(SwitchId::new(0), Position::Normal)),
    ("1_RWP", Name::Detector(SwitchId::new(0), Position::Reverse)),
    ("1_SEL", Name::Selector(SwitchId::new(0))),
    ("1_NWZ", Name::Throw(LeverId::new(0), Position::Normal)),
    ("1_RWZ", Name::Throw(LeverId::new(0), Position::Reverse)),
    ("2E_RGP", Name::StopProved(SignalId::new(0))),
    ("2E_GZ", Name::Clear(SignalId::new(0))),
    ("2E_STZ", Name::Cancel(SignalId::new(0))),
    ("2WA_RGP", Name::StopProved(SignalId::new(1))),
    ("2WA_GZ", Name::Clear(SignalId::new(1))),
    ("2WA_STZ", Name::Cancel(SignalId::new(1))),
    ("2WB_RGP", Name::StopProved(SignalId::new(2))),
    ("2WB_GZ", Name::Clear(SignalId::new(2))),
    ("2WB_STZ", Name::Cancel(SignalId::new(2))),
    ("1_BLZ", Name::Block(Device::Lever(LeverId::new(0)))),
    ("1_UBZ", Name::Unblock(Device::Lever(LeverId::new(0)))),
    ("2E_BLZ", Name::Block(Device::Signal(SignalId::new(0)))),
    ("2E_UBZ", Name::Unblock(Device::Signal(SignalId::new(0)))),
    ("2WA_BLZ", Name::Block(Device::Signal(SignalId::new(1)))),
    ("2WA_UBZ", Name::Unblock(Device::Signal(SignalId::new(1)))),
    ("2WB_BLZ", Name::Block(Device::Signal(SignalId::new(2)))),
    ("2WB_UBZ", Name::Unblock(Device::Signal(SignalId::new(2)))),
    ("W2T_BLZ", Name::Block(Device::Track(TrackId::new(0)))),
    ("W2T_UBZ", Name::Unblock(Device::Track(TrackId::new(0)))),
    ("W1T_BLZ", Name::Block(Device::Track(TrackId::new(1)))),
    ("W1T_UBZ", Name::Unblock(Device::Track(TrackId::new(1)))),
    ("1T_BLZ", Name::Block(Device::Track(TrackId::new(2)))),
    ("1T_UBZ", Name::Unblock(Device::Track(TrackId::new(2)))),
    ("MT_BLZ", Name::Block(Device::Track(TrackId::new(3)))),
    ("MT_UBZ", Name::Unblock(Device::Track(TrackId::new(3)))),
    ("ST_BLZ", Name::Block(Device::Track(TrackId::new(4)))),
    ("ST_UBZ", Name::Unblock(Device::Track(TrackId::new(4)))),
];

/// Each output and indication, and whether it is on a back contact.
pub const OUTPUTS: [(&str, Name, bool); 26] = [
    ("W2T_TK", Name::TrackClear(TrackId::new(0)), true),
    ("W1T_TK", Name::TrackClear(TrackId::new(1)), true),
    ("1T_TK", Name::TrackClear(TrackId::new(2)), true),
    ("MT_TK", Name::TrackClear(TrackId::new(3)), true),
    ("ST_TK", Name::TrackClear(TrackId::new(4)), true),
    ("1_NW", Name::Motor(LeverId::new(0), Position::Normal), false),
    ("1_RW", Name::Motor(LeverId::new(0), Position::Reverse), false),
    ("1_NWK", Name::Correspondence(LeverId::new(0), Position::Normal), false),
    ("1_RWK", Name::Correspondence(LeverId::new(0), Position::Reverse), false),
    ("1_LK", Name::LeverFree(LeverId::new(0)), true),
    ("2E_AYE", Name::Lamp(SignalId::new(0), Lamp(Head::A, Unit::Yellow)), false),
    ("2E_BYE", Name::Lamp(SignalId::new(0), Lamp(Head::B, Unit::Yellow)), false),
    ("2E_LK", Name::ApproachStick(SignalId::new(0)), true),
    ("2WA_AYE", Name::Lamp(SignalId::new(1), Lamp(Head::A, Unit::Yellow)), false),
    ("2WA_LK", Name::ApproachStick(SignalId::new(1)), true),
    ("2WB_BYE", Name::Lamp(SignalId::new(2), Lamp(Head::B, Unit::Yellow)), false),
    ("2WB_LK", Name::ApproachStick(SignalId::new(2)), true),
    ("1_BK", Name::Blocked(Device::Lever(LeverId::new(0))), false),
    ("2E_BK", Name::Blocked(Device::Signal(SignalId::new(0))), false),
    ("2WA_BK", Name::Blocked(Device::Signal(SignalId::new(1))), false),
    ("2WB_BK", Name::Blocked(Device::Signal(SignalId::new(2))), false),
    ("W2T_BK", Name::Blocked(Device::Track(TrackId::new(0))), false),
    ("W1T_BK", Name::Blocked(Device::Track(TrackId::new(1))), false),
    ("1T_BK", Name::Blocked(Device::Track(TrackId::new(2))), false),
    ("MT_BK", Name::Blocked(Device::Track(TrackId::new(3))), false),
    ("ST_BK", Name::Blocked(Device::Track(TrackId::new(4))), false),
];

/// Builds the circuits in `room`.
pub fn circuits(room: Room<'_>) -> Result<Circuits<'_>, BuildError> {
    Circuits::build(&PLANT, room)
}

pub static PLANT: Plant<'_> = Plant {
    switch_cutoff: Millis(30000),
    power_up_hold: Millis(240000),
    tracks: &[
        Track { loss_of_shunt: Millis(6000), paths: &[PathId::new(7)], traffic: &[] },
        Track { loss_of_shunt: Millis(6000), paths: &[PathId::new(6)], traffic: &[] },
        Track { loss_of_shunt: Millis(6000), paths: &[PathId::new(0), PathId::new(2), PathId::new(4), PathId::new(5)], traffic: &[] },
        Track { loss_of_shunt: Millis(6000), paths: &[PathId::new(1)], traffic: &[] },
        Track { loss_of_shunt: Millis(6000), paths: &[PathId::new(3)], traffic: &[] },
    ],
    levers: &[
        Lever { ends: &[SwitchId::new(0)], tracks: &[TrackId::new(2)], paths: &[PathId::new(0), PathId::new(2), PathId::new(4), PathId::new(5)], flanks: &[], worked: Worked::Power, place: None },
    ],
    signals: &[
        Signal { kind: Kind::Home, place: None, call_on: None, calls_on_unasked: false, fleet: false, short: false, first: TrackId::new(2), time: Millis(240000), approach: &[TrackId::new(1), TrackId::new(0)], routes: &[RouteId::new(0), RouteId::new(1)], entries: &[(PathId::new(0), TrackId::new(3)), (PathId::new(2), TrackId::new(4))], claims: &[ClaimId::new(2)], speeds: &[Speed::Normal, Speed::Medium], aspects: &[Shown { id: AspectId::new(11), lamps: Lamps::STOP.with(Lamp(Head::A, Unit::Yellow), true), proved: Bulbs::NONE }, Shown { id: AspectId::new(12), lamps: Lamps::STOP.with(Lamp(Head::B, Unit::Yellow), true), proved: Bulbs::NONE }] },
        Signal { kind: Kind::Home, place: None, call_on: None, calls_on_unasked: false, fleet: false, short: false, first: TrackId::new(2), time: Millis(180000), approach: &[], routes: &[RouteId::new(2)], entries: &[(PathId::new(4), TrackId::new(1))], claims: &[ClaimId::new(0), ClaimId::new(1), ClaimId::new(3)], speeds: &[Speed::Normal], aspects: &[Shown { id: AspectId::new(11), lamps: Lamps::STOP.with(Lamp(Head::A, Unit::Yellow), true), proved: Bulbs::NONE }] },
        Signal { kind: Kind::Home, place: None, call_on: None, calls_on_unasked: false, fleet: false, short: false, first: TrackId::new(2), time: Millis(120000), approach: &[], routes: &[RouteId::new(3)], entries: &[(PathId::new(5), TrackId::new(1))], claims: &[], speeds: &[Speed::Medium], aspects: &[Shown { id: AspectId::new(12), lamps: Lamps::STOP.with(Lamp(Head::B, Unit::Yellow), true), proved: Bulbs::NONE }] },
    ],
    routes: &[
        Route { signal: SignalId::new(0), exit: Exit::Edge, speed: Speed::Normal, levers: &[(LeverId::new(0), Position::Normal)], tracks: &[TrackId::new(2), TrackId::new(3)], paths: &[PathId::new(0), PathId::new(1)], interlocked: 1, has_flank: false, fleet: false, traffic: &[], watches: &[], yields_to: &[], aspects: &[(Ahead::Speed(Speed::Stop), AspectId::new(11))] },
        Route { signal: SignalId::new(0), exit: Exit::Edge, speed: Speed::Medium, levers: &[(LeverId::new(0), Position::Reverse)], tracks: &[TrackId::new(2), TrackId::new(4)], paths: &[PathId::new(2), PathId::new(3)], interlocked: 1, has_flank: false, fleet: false, traffic: &[], watches: &[], yields_to: &[], aspects: &[(Ahead::Speed(Speed::Stop), AspectId::new(12))] },
        Route { signal: SignalId::new(1), exit: Exit::Edge, speed: Speed::Normal, levers: &[(LeverId::new(0), Position::Normal)], tracks: &[TrackId::new(2), TrackId::new(1), TrackId::new(0)], paths: &[PathId::new(4), PathId::new(6), PathId::new(7)], interlocked: 1, has_flank: false, fleet: false, traffic: &[], watches: &[], yields_to: &[ClaimId::new(2)], aspects: &[(Ahead::Speed(Speed::Stop), AspectId::new(11))] },
        Route { signal: SignalId::new(2), exit: Exit::Edge, speed: Speed::Medium, levers: &[(LeverId::new(0), Position::Reverse)], tracks: &[TrackId::new(2), TrackId::new(1), TrackId::new(0)], paths: &[PathId::new(5), PathId::new(6), PathId::new(7)], interlocked: 1, has_flank: false, fleet: false, traffic: &[], watches: &[], yields_to: &[ClaimId::new(0), ClaimId::new(1), ClaimId::new(3)], aspects: &[(Ahead::Speed(Speed::Stop), AspectId::new(12))] },
    ],
    paths: &[
        Path { track: TrackId::new(2), behind_signal: Some(SignalId::new(0)), behind: &[], routes: &[RouteId::new(0)], signals: &[SignalId::new(0)], time_to_stop: Millis(240000) },
        Path { track: TrackId::new(3), behind_signal: None, behind: &[PathId::new(0)], routes: &[RouteId::new(0)], signals: &[SignalId::new(0)], time_to_stop: Millis(410000) },
        Path { track: TrackId::new(2), behind_signal: Some(SignalId::new(0)), behind: &[], routes: &[RouteId::new(1)], signals: &[SignalId::new(0)], time_to_stop: Millis(240000) },
        Path { track: TrackId::new(4), behind_signal: None, behind: &[PathId::new(2)], routes: &[RouteId::new(1)], signals: &[SignalId::new(0)], time_to_stop: Millis(410000) },
        Path { track: TrackId::new(2), behind_signal: Some(SignalId::new(1)), behind: &[], routes: &[RouteId::new(2)], signals: &[SignalId::new(1)], time_to_stop: Millis(180000) },
        Path { track: TrackId::new(2), behind_signal: Some(SignalId::new(2)), behind: &[], routes: &[RouteId::new(3)], signals: &[SignalId::new(2)], time_to_stop: Millis(120000) },
        Path { track: TrackId::new(1), behind_signal: None, behind: &[PathId::new(4), PathId::new(5)], routes: &[RouteId::new(2), RouteId::new(3)], signals: &[SignalId::new(1), SignalId::new(2)], time_to_stop: Millis(364000) },
        Path { track: TrackId::new(0), behind_signal: None, behind: &[PathId::new(6)], routes: &[RouteId::new(2), RouteId::new(3)], signals: &[SignalId::new(1), SignalId::new(2)], time_to_stop: Millis(364000) },
    ],
    claims: &[
        Claim { earlier: None, routes: &[RouteId::new(2)] },
        Claim { earlier: None, routes: &[RouteId::new(2)] },
        Claim { earlier: None, routes: &[RouteId::new(0), RouteId::new(1)] },
        Claim { earlier: Some(ClaimId::new(2)), routes: &[RouteId::new(2)] },
    ],
    traffic: &[],
    lines: &[],
    detectors: &[],
    places: 0,
};
