//! Writes steps as a script has them.

use interlocking_core::{Desk, Millis, SwitchId};
use vital_plans::Plan;
use vital_plant::field::{FieldAction, Gap, Rod, WireFault};
use vital_plant::io::{Control, Point};

use crate::Action;

/// The lines that do each action at its time, and then wait until `end`.
pub fn write_script(plan: &Plan, actions: &[(Millis, Action)], end: Millis) -> String {
    let (mut text, mut now) = (String::new(), Millis::ZERO);
    for (at, action) in actions.iter().map(|&(at, action)| (at, Some(action))).chain([(end, None)])
    {
        if at > now {
            text += &format!("wait {}\n", (at - now).to_string().replace(' ', ""));
            now = at;
        }
        text.extend(action.map(|action| line(plan, action) + "\n"));
    }
    text
}

fn line(plan: &Plan, action: Action) -> String {
    match action {
        Action::Control(it) => control(plan, it),
        Action::Field(it) => work(plan, it),
        Action::Wire(it) => fault(plan, it),
        Action::Link(name, state) => format!("{} {name}", state.verb()),
        Action::Train(name, order) => super::trains::write(plan, name, order),
        Action::Authority(holder, request) => request.line(holder, plan),
        Action::Restart => "restart".into(),
        Action::Acknowledge => "acknowledge".into(),
    }
}

fn control(plan: &Plan, it: Control) -> String {
    let name = plan.name_of(it.device());
    match it {
        Control::Throw(_, position) => format!("switch {name} {position}"),
        Control::Clear(_) => format!("clear {name}"),
        Control::Stop(_) => format!("stop {name}"),
        Control::CallOn(_) => format!("callon {name}"),
        Control::Fleet(_) => format!("fleet {name}"),
        Control::Block(_) => format!("block {name}"),
        Control::Unblock(_) => format!("unblock {name}"),
        Control::Local(_) => format!("local {}", control(plan, it.office())),
    }
}

fn work(plan: &Plan, it: FieldAction) -> String {
    let either =
        |on, [yes, no]: [&str; 2], name: &str| format!("{} {name}", if on { yes } else { no });
    let switch = |id: SwitchId| {
        let (name, lever) = (&plan.switches[id].name, &plan.levers[plan.switches[id].lever]);
        let is_shared = lever.ends.len() > 1 && name.eq_ignore_ascii_case(&lever.name);
        format!("{name}{}", if is_shared { " alone" } else { "" })
    };
    let inches = |gap: Gap| f64::from(gap.0) / 1000.0;
    match it {
        FieldAction::Shunt(id, on) => either(on, ["shunt", "unshunt"], &plan.tracks[id].name),
        FieldAction::Foul(id, on) => either(on, ["foul", "unfoul"], &switch(id)),
        FieldAction::Open(id, on) => either(on, ["open", "close"], &plan.tracks[id].name),
        FieldAction::Trip(id, on) => either(on, ["trip", "reset"], &plan.detectors[id].name),
        FieldAction::Prop(id, on) => either(on, ["prop", "unprop"], &plan.levers[id].name),
        FieldAction::Unbond(id, on) => either(on, ["unbond", "bond"], &switch(id)),
        FieldAction::Door(id, on) => either(on, ["unlock", "relock"], &plan.levers[id].name),
        FieldAction::Unseal(id, on) => either(on, ["unseal", "seal"], &plan.levers[id].name),
        FieldAction::Jam(id, on) => either(on, ["jam", "unjam"], &plan.signals[id].name),
        FieldAction::Burn(id, bulb, on) => {
            either(on, ["burn", "relamp"], &format!("{} {bulb}", plan.signals[id].name))
        }
        FieldAction::Obstruct(id, Some((side, gap))) => {
            format!("obstruct {} {side} {}", switch(id), inches(gap))
        }
        FieldAction::Obstruct(id, None) => format!("unobstruct {}", switch(id)),
        FieldAction::Pry(id, Gap(0)) => format!("ungap {}", switch(id)),
        FieldAction::Pry(id, gap) => format!("gap {} {}", switch(id), inches(gap)),
        FieldAction::Unseat(id, Gap(0)) => format!("seat {}", switch(id)),
        FieldAction::Unseat(id, gap) => format!("unseat {} {}", switch(id), inches(gap)),
        FieldAction::Hand(id, None) => format!("hand {}", switch(id)),
        FieldAction::Hand(id, Some(side)) | FieldAction::Throw(id, side) => {
            format!("hand {} {side}", switch(id))
        }
        FieldAction::Jumper(id, side, on) => {
            either(on, ["jumper", "unjumper"], &format!("{} {side}", switch(id)))
        }
        FieldAction::Outage(out) => format!("track-power {}", if out { "off" } else { "on" }),
        FieldAction::Motor(id) => format!("motor {}", switch(id)),
        FieldAction::Clamp(id, Some(side)) => format!("clamp {} {side}", switch(id)),
        FieldAction::Clamp(id, None) => format!("unclamp {}", switch(id)),
        FieldAction::Adjust(id, rod, gap) => format!(
            "adjust {} {} {}",
            switch(id),
            if rod == Rod::Lock { "lock" } else { "detector" },
            inches(gap)
        ),
        FieldAction::Neighbour(id, state) => {
            format!("neighbour {} {}", plan.lines[id].name, state.word())
        }
        FieldAction::Key(id, desk) => format!(
            "key {} {}",
            plan.places[id],
            desk.map_or("lockout", |it| if it == Desk::Office { "office" } else { "local" })
        ),
    }
}

fn fault(plan: &Plan, it: WireFault) -> String {
    let name = |point: Point| point.name(plan);
    match it {
        WireFault::Cut(point) => format!("cut {}", name(point)),
        WireFault::Feed(point) => format!("feed {}", name(point)),
        WireFault::Mend(point) => format!("mend {}", name(point)),
        WireFault::Swap(one, other) => format!("swap {} {}", name(one), name(other)),
        WireFault::Strap(from, to) => format!("strap {} {}", name(from), name(to)),
        WireFault::Unplug(out) => if out { "unplug" } else { "plug" }.into(),
        WireFault::Freeze(on) => if on { "freeze" } else { "thaw" }.into(),
    }
}
