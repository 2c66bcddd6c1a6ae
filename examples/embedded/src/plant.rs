//! The tables of the plan `end-of-siding`. A test keeps them the same as those that `vital` derives.

use interlocking_core::Position::{Normal, Reverse};
use interlocking_core::plant::{
    Claim, Exit, Kind, Lever, Path, Plant, Route, Shown, Signal, Track, Worked,
};
use interlocking_core::{
    Ahead, AspectId, Bulbs, ClaimId, Head, Lamp, Lamps, LeverId, Millis, PathId, Position, RouteId,
    SignalId, Speed, SwitchId, TrackId, Unit,
};

pub const W2T: TrackId = TrackId::new(0);
pub const W1T: TrackId = TrackId::new(1);
pub const OS: TrackId = TrackId::new(2);
pub const MT: TrackId = TrackId::new(3);
pub const ST: TrackId = TrackId::new(4);
pub const LEVER: LeverId = LeverId::new(0);
pub const SWITCH: SwitchId = SwitchId::new(0);
pub const E: SignalId = SignalId::new(0);
pub const WA: SignalId = SignalId::new(1);
pub const WB: SignalId = SignalId::new(2);
pub const TOP: Lamp = Lamp(Head::A, Unit::Yellow);
pub const MIDDLE: Lamp = Lamp(Head::B, Unit::Yellow);

const APPROACH: Shown = shown(11, TOP);
const MEDIUM_APPROACH: Shown = shown(12, MIDDLE);
const MAIN: &[(LeverId, Position)] = &[(LEVER, Normal)];
const SIDING: &[(LeverId, Position)] = &[(LEVER, Reverse)];

macro_rules! ids {
    ($id:ident: $($number:literal),*) => {
        &[$($id::new($number)),*]
    };
}

const fn shown(id: usize, lamp: Lamp) -> Shown {
    Shown { id: AspectId::new(id), lamps: Lamps::STOP.with(lamp, true), proved: Bulbs::NONE }
}

/// What the signals have in common, and the routes.
const SIGNAL: Signal<'_> = Signal {
    kind: Kind::Home,
    place: None,
    call_on: None,
    fleet: false,
    short: false,
    first: OS,
    time: Millis::ZERO,
    approach: &[],
    routes: &[],
    entries: &[],
    claims: &[],
    speeds: &[],
    aspects: &[],
};
const STRAIGHT: Route<'_> = Route {
    signal: E,
    exit: Exit::Edge,
    speed: Speed::Normal,
    levers: MAIN,
    tracks: &[],
    paths: &[],
    interlocked: 1,
    has_flank: false,
    traffic: &[],
    watches: &[],
    yields_to: &[],
    aspects: &[(Ahead::STOP, APPROACH.id)],
};
const DIVERGING: Route<'_> = Route {
    speed: Speed::Medium,
    levers: SIDING,
    aspects: &[(Ahead::STOP, MEDIUM_APPROACH.id)],
    ..STRAIGHT
};

#[rustfmt::skip]
pub static PLANT: Plant<'_> = Plant {
    loss_of_shunt: Millis::seconds(6),
    switch_cutoff: Millis::seconds(30),
    power_up_hold: Millis::seconds(240),
    tracks: &[
        Track { paths: ids![PathId: 7], traffic: &[] },
        Track { paths: ids![PathId: 6], traffic: &[] },
        Track { paths: ids![PathId: 0, 2, 4, 5], traffic: &[] },
        Track { paths: ids![PathId: 1], traffic: &[] },
        Track { paths: ids![PathId: 3], traffic: &[] },
    ],
    levers: &[Lever {
        ends: &[SWITCH], tracks: &[OS], paths: ids![PathId: 0, 2, 4, 5], flanks: &[],
        worked: Worked::Power, place: None,
    }],
    signals: &[
        Signal {
            time: Millis::seconds(240), approach: &[W1T, W2T], routes: ids![RouteId: 0, 1],
            entries: &[(PathId::new(0), MT), (PathId::new(2), ST)], claims: ids![ClaimId: 2],
            speeds: &[Speed::Normal, Speed::Medium], aspects: &[APPROACH, MEDIUM_APPROACH], ..SIGNAL
        },
        Signal {
            time: Millis::seconds(180), routes: ids![RouteId: 2],
            entries: &[(PathId::new(4), W1T)], claims: ids![ClaimId: 0, 1, 3],
            speeds: &[Speed::Normal], aspects: &[APPROACH], ..SIGNAL
        },
        Signal {
            time: Millis::seconds(120), routes: ids![RouteId: 3], entries: &[(PathId::new(5), W1T)],
            speeds: &[Speed::Medium], aspects: &[MEDIUM_APPROACH], ..SIGNAL
        },
    ],
    routes: &[
        Route { tracks: &[OS, MT], paths: ids![PathId: 0, 1], ..STRAIGHT },
        Route { tracks: &[OS, ST], paths: ids![PathId: 2, 3], ..DIVERGING },
        Route {
            signal: WA, tracks: &[OS, W1T, W2T], paths: ids![PathId: 4, 6, 7],
            yields_to: ids![ClaimId: 2], ..STRAIGHT
        },
        Route {
            signal: WB, tracks: &[OS, W1T, W2T], paths: ids![PathId: 5, 6, 7],
            yields_to: ids![ClaimId: 0, 1, 3], ..DIVERGING
        },
    ],
    paths: &[
        Path { track: OS, behind_signal: Some(E), behind: &[], routes: ids![RouteId: 0], signals: &[E] },
        Path { track: MT, behind_signal: None, behind: ids![PathId: 0], routes: ids![RouteId: 0], signals: &[E] },
        Path { track: OS, behind_signal: Some(E), behind: &[], routes: ids![RouteId: 1], signals: &[E] },
        Path { track: ST, behind_signal: None, behind: ids![PathId: 2], routes: ids![RouteId: 1], signals: &[E] },
        Path { track: OS, behind_signal: Some(WA), behind: &[], routes: ids![RouteId: 2], signals: &[WA] },
        Path { track: OS, behind_signal: Some(WB), behind: &[], routes: ids![RouteId: 3], signals: &[WB] },
        Path { track: W1T, behind_signal: None, behind: ids![PathId: 4, 5], routes: ids![RouteId: 2, 3], signals: &[WA, WB] },
        Path { track: W2T, behind_signal: None, behind: ids![PathId: 6], routes: ids![RouteId: 2, 3], signals: &[WA, WB] },
    ],
    claims: &[
        Claim { earlier: None, routes: ids![RouteId: 2] },
        Claim { earlier: None, routes: ids![RouteId: 2] },
        Claim { earlier: None, routes: ids![RouteId: 0, 1] },
        Claim { earlier: Some(ClaimId::new(2)), routes: ids![RouteId: 2] },
    ],
    traffic: &[],
    lines: &[],
    places: 0,
};

#[test]
fn the_tables_are_those_of_the_plan() {
    let plan = vital_plans::Plan::parse(&vital_plans::library::shipped("end-of-siding").unwrap());
    let logic = vital_plans::logic::Logic::new(&plan.unwrap().into()).unwrap();
    assert_eq!(logic.with_plant(|it| format!("{it:?}")), format!("{PLANT:?}"));
}
