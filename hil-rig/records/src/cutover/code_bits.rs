//! The checkout of each bit of a code line: what is done at one end, and what must be seen at the other.

use interlocking_core::Device;
use serde::Serialize;
use vital_logic::{CodeBit, CodeLine, Logic};
use vital_plans::{Named, Plan, Worked};
use vital_plant::io::{Control, Flow, Point, desk_words, noun};

use crate::checklist::Row;

/// What the records call the test of one bit.
pub(super) const CODE_BIT: &str = "code-bit";

#[derive(Serialize)]
pub(super) struct Checkout {
    name: String,
    bits: Vec<BitRow>,
    /// The names of the bits that the link had, and has no longer.
    removed: Vec<String>,
}

#[derive(Serialize)]
struct BitRow {
    kind: &'static str,
    byte: usize,
    bit: usize,
    name: String,
    points: Vec<String>,
    field: String,
    office: String,
    /// `None` if it has its old place and its old meaning.
    change: Option<String>,
}

pub(super) fn checkouts(old: &Logic, new: &Logic) -> Vec<Checkout> {
    let (was, now) = (old.code_lines(), new.code_lines());
    // A unit is often given a new name with each revision of its program.
    let station =
        |line: &CodeLine| line.name.split_once('.').map_or("", |it| it.1).to_ascii_uppercase();
    let checkout = |line: &CodeLine| {
        let before = was.iter().find(|it| it.name.eq_ignore_ascii_case(&line.name));
        let before = before.or(was.iter().find(|it| station(it) == station(line)));
        let before = before.map_or(&[][..], |it| &it.bits);
        let is_same = |one: &CodeBit, other: &CodeBit| {
            one.flow == other.flow && one.name.eq_ignore_ascii_case(&other.name)
        };
        let row = |bit| {
            let earlier = before.iter().find(|it| is_same(it, bit));
            row(new.plan(), bit, earlier.map(|it| (&**old.plan(), it)))
        };
        let gone = before.iter().filter(|old| !line.bits.iter().any(|bit| is_same(old, bit)));
        Checkout {
            name: line.name.clone(),
            bits: line.bits.iter().map(row).collect(),
            removed: gone.map(|bit| bit.name.clone()).collect(),
        }
    };
    now.iter().map(checkout).collect()
}

fn point_names(plan: &Plan, bit: &CodeBit) -> Vec<String> {
    let name = |&(point, front): &(Point, bool)| {
        format!("{}{}", if front { "" } else { "~" }, point.name(plan))
    };
    bit.points.iter().map(name).collect()
}

fn row(plan: &Plan, bit: &CodeBit, earlier: Option<(&Plan, &CodeBit)>) -> BitRow {
    let each = |words: &dyn Fn(Point, bool) -> String| {
        let mut all = Vec::from_iter(bit.points.iter().map(|&(point, front)| words(point, front)));
        all.dedup();
        all.join("; ")
    };
    let level = |front: bool| u8::from(front);
    let (field, office) = match (bit.flow, bit.points.is_empty()) {
        (Flow::Control, true) => (
            "not in the plan: see that it arrives, and does what the design says".into(),
            "send it".into(),
        ),
        (_, true) => {
            ("not in the plan: bring it about as the design says".into(), "see it change".into())
        }
        (Flow::Control, false) => (
            format!("see: {}", each(&|point, _| effect(plan, point))),
            each(&|point, front| format!("{}: {}", level(front), point.meaning(plan))),
        ),
        (_, false) => (
            each(&|point, _| cause(plan, point)),
            each(&|point, front| format!("{}: {}", level(front), point.meaning(plan))),
        ),
    };
    let points = point_names(plan, bit);
    let change = earlier.map_or(Some("NEW".into()), |(old_plan, old)| {
        let (byte, number) = old.place();
        let moved =
            (old.position != bit.position).then(|| format!("MOVED from byte {byte} bit {number}"));
        let meant = point_names(old_plan, old);
        let meant = (meant != points).then(|| {
            format!("WAS {}", if meant.is_empty() { "no point".into() } else { meant.join(", ") })
        });
        moved.into_iter().chain(meant).reduce(|one, other| format!("{one}; {other}"))
    });
    let kind = if bit.flow == Flow::Control { "control" } else { "indication" };
    let (byte, number) = bit.place();
    BitRow { kind, byte, bit: number, name: bit.name.clone(), points, field, office, change }
}

/// What a control must be seen to do.
fn effect(plan: &Plan, point: Point) -> String {
    let Point::Control(control) = point else { return point.meaning(plan) };
    let thing = noun(plan, Named::Device(control.device()));
    let does = match control.office() {
        _ if point.is_idle(plan) => "does nothing, as it is out of service".into(),
        Control::Throw(id, side) if plan.levers[id].worked == Worked::Power => {
            format!("goes {side}")
        }
        Control::Throw(..) => "has its release given or taken back".into(),
        Control::Clear(_) => "clears, once lined".into(),
        Control::Stop(_) => "goes to Stop".into(),
        Control::CallOn(_) => "shows Restricting into an occupied track".into(),
        Control::Fleet(_) => "clears again behind a shunt".into(),
        Control::Block(_) => "is blocked".into(),
        Control::Unblock(_) | Control::Local(_) => "is unblocked".into(),
    };
    format!("{thing} {does}")
}

/// What brings an indication on.
fn cause(plan: &Plan, point: Point) -> String {
    let thing = point.element().map(|named| noun(plan, named)).unwrap_or_default();
    match point {
        _ if point.is_idle(plan) => {
            format!("{thing} is out of service: it must not come on for a control")
        }
        Point::Corresponds(id, _) if plan.levers[id].clamp().is_some() => {
            format!("open and close the detection of {thing}")
        }
        Point::Occupied(id) => format!("shunt {}", plan.name_of(Device::Track(id))),
        Point::Corresponds(_, side) => format!("line {thing} {side}"),
        Point::LeverLocked(id) => format!("shunt {}", plan.tracks[plan.levers[id].tracks[0]].name),
        Point::SignalLocked(_) | Point::SignalClear(_) => format!("clear {thing}"),
        Point::RunningTime(_) => format!("clear {thing}, shunt any approach, and cancel it"),
        Point::Blocked(_) => format!("have {thing} blocked"),
        Point::InControl(_, desk) => format!("turn the key to {}", desk_words(desk)),
        Point::PowerOff => "take the power off".into(),
        Point::LampOut => "take out a lit bulb".into(),
        _ => format!("bring it about that {}", point.meaning(plan)),
    }
}

impl Checkout {
    /// A row of the grid for each bit. Its place is in its name, so a bit that moves is another test.
    pub(super) fn rows(&self) -> impl Iterator<Item = Row> {
        self.bits.iter().map(|it| Row {
            rule: CODE_BIT,
            equipment: format!("{} {} {}.{} {}", self.name, it.kind, it.byte, it.bit, it.name),
            limit: "pass or fail".into(),
            edition: "field".into(),
            ..Row::default()
        })
    }
}
