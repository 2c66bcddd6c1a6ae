//! Writes the built-in logic of a plan as a Rust module, for a program that has only `interlocking-core`.

use std::io::{self, Write};

use interlocking_core::plant::{
    Claim, Exit, Kind, Lever, Line, Path, Plant, Route, Shown, Signal, TimeLock, Track, Traffic,
    Worked,
};
use interlocking_core::*;
use vital_plant::io::{Flow, Point};

use crate::{Logic, terminal};

/// A value that can be written as a constant expression.
trait Literal {
    fn literal(&self) -> String;
}

macro_rules! literals {
    ($format:literal: $($kind:ident),*) => {$(
        impl Literal for $kind {
            fn literal(&self) -> String {
                format!($format, stringify!($kind), self)
            }
        }
    )*};
}

literals!("{0:.0}{1:?}": bool, usize, Millis);
literals!("{}::{:?}": Position, Speed, Head, Unit, Colour, Desk, LineWire, LockContact);

macro_rules! ids {
    ($($kind:ident),*) => {$(
        impl Literal for $kind {
            fn literal(&self) -> String {
                format!("{}::new({})", stringify!($kind), self.index())
            }
        }
    )*};
}

ids!(
    AspectId, ClaimId, DetectorId, LeverId, LineId, PathId, PlaceId, RouteId, SignalId, SwitchId,
    TrackId, TrafficId
);

/// A field that is left out of a list here is an error, as the pattern names them all.
macro_rules! structs {
    ($($kind:ty = $name:ident { $($field:ident),* })*) => {$(
        impl Literal for $kind {
            fn literal(&self) -> String {
                let $name { $($field),* } = self;
                let fields = [$(format!("{}: {}", stringify!($field), $field.literal())),*];
                format!("{} {{ {} }}", stringify!($name), fields.join(", "))
            }
        }
    )*};
}

structs! {
    Track<'_> = Track { loss_of_shunt, paths, traffic }
    Lever<'_> = Lever { ends, tracks, paths, flanks, worked, place }
    TimeLock<'_> = TimeLock { leaving, time, approach, releasing, standing, normally_open, signals }
    Shown = Shown { id, lamps, proved }
    Signal<'_> = Signal {
        kind, place, call_on, calls_on_unasked, fleet, short, first, time, approach, routes, entries, claims,
        speeds, aspects
    }
    Route<'_> = Route {
        signal, exit, speed, levers, tracks, paths, interlocked, has_flank, fleet, traffic, watches,
        yields_to, aspects
    }
    Traffic<'_> = Traffic { tracks, bidders, holders, signals, line, resting }
    Line<'_> = Line { inward, signal, tracks, levers }
    Path<'_> = Path { track, behind_signal, behind, routes, signals, time_to_stop }
    Claim<'_> = Claim { earlier, routes }
}

macro_rules! enums {
    ($($kind:ty = $name:ident { $($variant:ident $(($($part:ident),*))?),* $(; $other:pat => $rest:expr)? })*) => {$(
        impl Literal for $kind {
            fn literal(&self) -> String {
                match self {
                    $($name::$variant $(($($part),*))? => {
                        let path = concat!(stringify!($name), "::", stringify!($variant));
                        [path.to_owned() $(, format!("({})", [$($part.literal()),*].join(", ")))?].concat()
                    })*
                    $($other => $rest,)?
                }
            }
        }
    )*};
}

enums! {
    Worked<'_> = Worked { Power, Hand, OperatorLock, TimeLock(lock) }
    Exit = Exit { Edge, Signal(id), Line(id) }
    Ahead = Ahead { Speed(speed), Short }
    Device = Device { Lever(id), Signal(id), Track(id) }
    Button = Button { Throw(id, side), Clear(id), Cancel(id), CallOn(id), Fleet(id) }
    Kind<'_> = Kind {
        Home, Intermediate, Leaving(id);
        Kind::Automatic { away, rivals } => {
            format!("Kind::Automatic {{ away: {}, rivals: {} }}", away.literal(), rivals.literal())
        }
    }
    Name = Name {
        InputsFresh, TrackRelay(id), Detector(id, side), Selector(id), StopProved(id), Filament(id, bulb),
        Lock(id, contact), Releasing(id), LineIn(id, wire), Key(id, desk), Throw(id, side), Clear(id), Cancel(id),
        CallOn(id), Fleet(id), Local(button), Block(device), Unblock(device), InControl(id, desk), TrackClear(id),
        ApproachStick(id), Blocked(device), LeverFree(id), Correspondence(id, side), Motor(id, side),
        Unlocked(id), LineOut(id, wire), Lamp(id, lamp), Untripped(id);
        other => unreachable!("{other:?} is at no point")
    }
}

impl Literal for Lamp {
    fn literal(&self) -> String {
        format!("Lamp{}", (self.0, self.1).literal())
    }
}

impl Literal for Bulb {
    fn literal(&self) -> String {
        format!("Bulb{}", (self.0, self.1).literal())
    }
}

impl Literal for Lamps {
    fn literal(&self) -> String {
        self.iter().fold("Lamps::STOP".into(), |text, lamp| {
            format!("{text}.with({}, true)", lamp.literal())
        })
    }
}

impl Literal for Bulbs {
    fn literal(&self) -> String {
        self.iter().fold("Bulbs::NONE".into(), |text, bulb| {
            format!("{text}.with({}, true)", bulb.literal())
        })
    }
}

impl<A: Literal, B: Literal> Literal for (A, B) {
    fn literal(&self) -> String {
        format!("({}, {})", self.0.literal(), self.1.literal())
    }
}

impl<T: Literal> Literal for Option<T> {
    fn literal(&self) -> String {
        self.as_ref().map_or("None".into(), |value| format!("Some({})", value.literal()))
    }
}

impl<T: Literal> Literal for &[T] {
    fn literal(&self) -> String {
        format!("&[{}]", Vec::from_iter(self.iter().map(T::literal)).join(", "))
    }
}

/// A list of the plant, with a line for each entry.
fn rows<T: Literal>(list: &[T]) -> String {
    let rows =
        String::from_iter(list.iter().map(|entry| format!("\n        {},", entry.literal())));
    format!("&[{rows}{}]", if list.is_empty() { "" } else { "\n    " })
}

fn write_plant(plant: &Plant<'_>, out: &mut impl Write) -> io::Result<()> {
    let Plant {
        switch_cutoff,
        power_up_hold,
        tracks,
        levers,
        signals,
        routes,
        paths,
        claims,
        traffic,
        lines,
        detectors,
        places,
    } = plant;
    writeln!(out, "pub static PLANT: Plant<'_> = Plant {{")?;
    for (field, value) in [
        ("switch_cutoff", switch_cutoff.literal()),
        ("power_up_hold", power_up_hold.literal()),
        ("tracks", rows(tracks)),
        ("levers", rows(levers)),
        ("signals", rows(signals)),
        ("routes", rows(routes)),
        ("paths", rows(paths)),
        ("claims", rows(claims)),
        ("traffic", rows(traffic)),
        ("lines", rows(lines)),
        ("detectors", detectors.literal()),
        ("places", places.literal()),
    ] {
        writeln!(out, "    {field}: {value},")?;
    }
    writeln!(out, "}};")
}

const CIRCUITS: &str = "
/// Builds the circuits in `room`.
pub fn circuits(room: Room<'_>) -> Result<Circuits<'_>, BuildError> {
    Circuits::build(&PLANT, room)
}";

pub fn write_rust(logic: &Logic, out: &mut impl Write) -> io::Result<()> {
    let (plan, relays) = (logic.plan(), logic.circuits().relays());
    let size = logic.with_plant(|plant| Size::of(plant));
    writeln!(
        out,
        "//! The tables of {:?}, as `vital logic --rust` wrote them. Change the plan, and not this file.

#![allow(dead_code)]

use interlocking_core::plant::*;
use interlocking_core::*;

pub const SCAN: Millis = {};
/// How much `Room` the circuits need, and how many words their `Scan`.
pub const RELAYS: usize = {};
pub const TERMS: usize = {};
pub const CONTACTS: usize = {};
pub const WORDS: usize = {};",
        plan.name,
        plan.timing.scan.literal(),
        size.relays,
        size.terms,
        size.contacts,
        logic.circuits().scan_words(),
    )?;
    for (list, about, flows) in [
        (
            "INPUTS",
            "Each input and control. Feed `Name::InputsFresh` too.",
            [Flow::Input, Flow::Control],
        ),
        (
            "OUTPUTS",
            "Each output and indication, and whether it is on a back contact.",
            [Flow::Output, Flow::Indication],
        ),
    ] {
        let is_fed = flows[0] == Flow::Input;
        let points = Point::all(plan)
            .into_iter()
            .filter(|&point| flows.contains(&point.flow()) && point != Point::Fresh);
        let row = |point: Point| {
            let (relay, is_back) = terminal(logic, point)?;
            let contact = if is_fed { String::new() } else { format!(", {is_back}") };
            Some(format!(
                "    ({:?}, {}{contact}),\n",
                point.name(plan),
                relays[relay.index()].name.literal()
            ))
        };
        let (rows, contact) =
            (Vec::from_iter(points.filter_map(row)), if is_fed { "" } else { ", bool" });
        writeln!(
            out,
            "\n/// {about}\npub const {list}: [(&str, Name{contact}); {}] = [\n{}];",
            rows.len(),
            rows.concat()
        )?;
    }
    writeln!(out, "{CIRCUITS}\n")?;
    logic.with_plant(|plant| write_plant(plant, out))
}
