//! Drafts a wiring file: for real relay boards, or to fit the other role's draft with no hardware at all.

use std::io::{self, Write};

use vital_logic::CodeLine;
use vital_plans::{Named, Plan, Source, Switch, Worked};
use vital_plant::io::{Flow, Point};

use super::{Role, Wiring};

/// Switch controllers come after this, and the one board of a draft with no hardware before it.
const FIRST_SWITCH_UNIT: usize = 11;
/// Few boards have a higher speed than this.
const FASTEST_BOARD: u32 = 115_200;

/// `board` is how many relays, and how many inputs, each real board has.
pub fn draft(
    plan: &Plan,
    role: Role,
    board: Option<usize>,
    out: &mut impl Write,
) -> io::Result<()> {
    draft_with(plan, &CodeLine::usual(plan), role, board, out)
}

/// The same, with the controls and indications where a program's own link has them.
pub fn draft_with(
    plan: &Plan,
    code: &CodeLine,
    role: Role,
    board: Option<usize>,
    out: &mut impl Write,
) -> io::Result<()> {
    let role_word = if role == Role::Controller { "controller" } else { "field" };
    let mut points = Vec::new();
    write_points(plan, role, board, &mut points)?;
    write_code_line(plan, code, role, &mut points)?;
    write_spare_bulbs(plan, &mut points)?;
    let levels =
        if code.bits.iter().any(|bit| bit.is_held) { "\ncontrols = \"level\"" } else { "" };
    let points = String::from_utf8_lossy(&points);
    let file = |purpose: &str, io: &str| {
        format!(
            "# The wiring of {}. {purpose}
format = 1
role = \"{role_word}\"

[buses.io]
kind = \"modbus\"
{io}

[buses.code]
kind = \"genisys\"
tcp = 10001{levels}

[points]
{points}",
            plan.name
        )
    };
    let Some(size) = board else {
        let side = if role == Role::Controller { "master" } else { "device" };
        let io = format!("side = \"{side}\"\ntcp = 5020    # or: port = \"/dev/ttyUSB0\"");
        let purpose = "As it stands, it joins a second vital that has the other role's draft.";
        return write!(out, "{}", file(purpose, &io));
    };
    let purpose = format!("Each unit is a board with {size} relays and {size} inputs.");
    let port = if cfg!(windows) { "COM3" } else { "/dev/ttyUSB0" };
    let at = |baud: u32| {
        file(&purpose, &format!("port = \"{port}\"\nbaud = {baud}    # set every board to this"))
    };
    let wiring = Wiring::parse(&Source::new("draft", &at(9600)), plan).map_err(|_| {
        io::Error::other(format!(
            "{} needs more boards of {size} than one bus can address",
            plan.name
        ))
    })?;
    // A fifth is left for the time that real boards and adapters take to answer.
    let each_way = Wiring::latency_for_every_test(plan).percent(50).min(wiring.stale).percent(80);
    let baud = wiring.baud_for(0, each_way).filter(|&baud| baud <= FASTEST_BOARD);
    if baud.is_none() {
        writeln!(
            out,
            "# One bus of these boards may be too slow: see the budget, and use larger boards or more buses."
        )?;
    }
    write!(out, "{}", at(baud.unwrap_or(FASTEST_BOARD)))
}

fn write_points(
    plan: &Plan,
    role: Role,
    board: Option<usize>,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut bind =
        |name: &str, place: String, meaning: &str| write_binding(name, &place, meaning, out);
    let has_controller =
        |switch: &Switch| board.is_none() && plan.levers[switch.lever].worked == Worked::Power;
    for (unit, switch) in
        (FIRST_SWITCH_UNIT..).zip(plan.switches.iter().filter(|it| has_controller(it)))
    {
        bind(&switch.name, format!("bus = \"io\", unit = {unit}"), "a switch controller")?;
    }
    let points = Point::all(plan);
    let by_itself = |point: &&Point| {
        // A switch controller has no wire for an overload relay.
        let is_machine = matches!(point.element(), Some(Named::Switch(id)) if has_controller(&plan.switches[id]));
        // On real boards, our own logic has no power switch.
        let has_no_wire = board.is_some() && role == Role::Controller && **point == Point::Power;
        Role::Field.takes(**point)
            && !point.is_waived(plan)
            && !has_no_wire
            && (!is_machine || matches!(point, Point::Overload(_)))
    };
    let (size, master) = board.map_or((1 << 16, Role::Controller), |size| (size, role));
    for flows in [&[Flow::Sight, Flow::Input][..], &[Flow::Output]] {
        for (at, point) in points
            .iter()
            .filter(by_itself)
            .filter(|point| flows.contains(&point.flow()))
            .enumerate()
        {
            let table = if master.drives(*point) { "coil" } else { "input" };
            let place = format!("bus = \"io\", unit = {}, {table} = {}", 1 + at / size, at % size);
            bind(&point.name(plan), place, &point.meaning(plan))?;
        }
    }
    Ok(())
}

fn write_code_line(
    plan: &Plan,
    code: &CodeLine,
    role: Role,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut bound = Vec::new();
    for bit in &code.bits {
        let (byte, number) = bit.place();
        // A held bit's fall is a control too, which the bus gives by itself.
        let mut points = bit.points.clone();
        points.retain(|&(point, front)| {
            !bound.contains(&point) && (front || bit.flow == Flow::Indication)
        });
        // One place may have several points only if they are one lever, or one kind of light.
        let first = points.first().map(|&(point, _)| point);
        points.retain(|&(point, _)| first.is_some_and(|first| may_share(first, point)));
        if points.is_empty() {
            writeln!(out, "# byte {byte}, bit {number} is {}, which has no point here", bit.name)?;
        }
        for (point, front) in points {
            let active = if front { "" } else { ", active = \"low\"" };
            let place = format!("bus = \"code\", byte = {byte}, bit = {number}{active}");
            let own = if point.name(plan) == bit.name {
                String::new()
            } else {
                format!("{}: ", bit.name)
            };
            write_binding(&point.name(plan), &place, &(own + &point.meaning(plan)), out)?;
            bound.push(point);
        }
    }
    let falls = code
        .bits
        .iter()
        .flat_map(|bit| &bit.points)
        .filter(|(point, front)| !front && point.flow() == Flow::Control);
    bound.extend(falls.map(|&(point, _)| point));
    let lacking = CodeLine::usual(plan).bits.into_iter().flat_map(|bit| bit.points);
    for (point, _) in lacking.filter(|(point, _)| role == Role::Field && !bound.contains(point)) {
        writeln!(
            out,
            "{:58}  # not on {}: {}",
            format!("{:?} = \"none\"", point.name(plan)),
            code.name,
            point.meaning(plan)
        )?;
    }
    Ok(())
}

fn may_share(one: Point, other: Point) -> bool {
    match (one, other) {
        (Point::Control(one), Point::Control(other)) => one.is_like(other),
        _ => one == other || one.may_share_with(other),
    }
}

pub(super) fn write_binding(
    name: &str,
    place: &str,
    meaning: &str,
    out: &mut impl Write,
) -> io::Result<()> {
    let key = if name.contains('.') { format!("\"{name}\"") } else { name.into() };
    writeln!(out, "{:58}  # {meaning}", format!("{key} = {{ {place} }}"))
}

pub(super) fn write_spare_bulbs(plan: &Plan, out: &mut impl Write) -> io::Result<()> {
    let bulbs = Point::with_spares(plan).into_iter().filter(|point| point.is_spare_bulb(plan));
    writeln!(
        out,
        "\n# Wire each of these bulbs too, if the controller drives it. No aspect needs them."
    )?;
    for bulbs in Vec::from_iter(bulbs).chunk_by(|one, next| one.element() == next.element()) {
        writeln!(out, "# {}", Vec::from_iter(bulbs.iter().map(|bulb| bulb.name(plan))).join(" "))?;
    }
    Ok(())
}
