//! Drafts a wiring file. The drafts for the two roles fit each other, so they need no hardware.

use std::io::{self, Write};

use vital_plans::{Named, Plan, Switch, Worked};

use super::Role;
use crate::plant::io::{Flow, Point};

/// Each board of the draft has this many coils, and as many inputs.
const BOARD_SIZE: usize = 256;
/// Switch controllers come after the boards.
const FIRST_SWITCH_UNIT: usize = 11;

pub fn draft(plan: &Plan, role: Role, out: &mut impl Write) -> io::Result<()> {
    let (role, side) =
        if role == Role::Controller { ("controller", "master") } else { ("field", "device") };
    writeln!(
        out,
        "# The wiring of {}. As it stands, it joins a second vital that has the other role's draft.
format = 1
role = \"{role}\"

[buses.io]
kind = \"modbus\"
side = \"{side}\"
tcp = 5020    # or: port = \"/dev/ttyUSB0\"

[buses.code]
kind = \"genisys\"
tcp = 10001

[points]",
        plan.name
    )?;
    let mut bind = |name: &str, place: String, meaning: &str| {
        let key = if name.contains('.') { format!("\"{name}\"") } else { name.into() };
        writeln!(out, "{:58}  # {meaning}", format!("{key} = {{ {place} }}"))
    };
    let has_machine = |switch: &Switch| plan.levers[switch.lever].worked == Worked::Power;
    for (unit, switch) in
        (FIRST_SWITCH_UNIT..).zip(plan.switches.iter().filter(|it| has_machine(it)))
    {
        bind(&switch.name, format!("bus = \"io\", unit = {unit}"), "a switch controller")?;
    }
    let points = Point::all(plan);
    let by_itself = |point: &&Point| {
        // A switch controller has no wire for an overload relay.
        let is_machine =
            matches!(point.element(), Some(Named::Switch(id)) if has_machine(&plan.switches[id]));
        Role::Field.takes(**point)
            && !point.is_waived(plan)
            && (!is_machine || matches!(point, Point::Overload(_)))
    };
    for flows in
        [&[Flow::Sight, Flow::Input][..], &[Flow::Output], &[Flow::Control], &[Flow::Indication]]
    {
        for (at, point) in points
            .iter()
            .filter(by_itself)
            .filter(|point| flows.contains(&point.flow()))
            .enumerate()
        {
            let (unit, number) = (1 + at / BOARD_SIZE, at % BOARD_SIZE);
            let place = match point.flow() {
                Flow::Control | Flow::Indication => {
                    format!("bus = \"code\", byte = {}, bit = {}", at / 8, at % 8 + 1)
                }
                Flow::Output => format!("bus = \"io\", unit = {unit}, coil = {number}"),
                Flow::Input | Flow::Sight => {
                    format!("bus = \"io\", unit = {unit}, input = {number}")
                }
            };
            bind(&point.name(plan), place, &point.meaning(plan))?;
        }
    }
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
