//! Prints the circuits in the Boolean part of the Microlok II language.

use std::fmt::{self, Display, Formatter};

use interlocking_core::{Drive, Millis, Name, Part, Relay, RelayId};

use super::Logic;
use crate::Plan;

const WIDTH: usize = 96;

impl Display for Logic {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let plan = &self.plan;
        writeln!(f, "// The vital logic of {}.", plan.name)?;
        writeln!(f, "// ~ is a back contact, * is in series and + in parallel.")?;
        if !self.settles {
            writeln!(f, "// The circuits are evaluated once a scan, from the top down.")?;
            writeln!(f, "//vital: ONE_PASS\n")?;
        }
        let program = plan.name.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        writeln!(f, "MICROLOK_II PROGRAM {program};\n\nINTERFACE\nLOCAL")?;
        self.list(f, "OUTPUT:", |relay| is_output(plan, relay))?;
        self.list(f, "INPUT:", |relay| relay.drive == Drive::Input)?;
        self.list(f, "NV.INPUT:", |relay| relay.drive == Drive::Control)?;
        let has_coil = |relay: &Relay| !matches!(relay.drive, Drive::Input | Drive::Control);
        self.list(f, "\nBOOLEAN BITS", |relay| has_coil(relay) && !is_output(plan, relay))?;

        writeln!(f, "\nTIMER BITS")?;
        for (id, relay) in self.numbered().filter(|(_, relay)| relay.drive == Drive::Timer) {
            writeln!(f, "    {}: SET = {} CLEAR = 0:SEC;", self.relay_name(id), time(relay.delay))?;
        }
        writeln!(f, "\nLOGIC BEGIN")?;
        self.numbered().try_for_each(|(id, relay)| self.assignment(f, id, relay))?;
        writeln!(f, "END LOGIC\n\nEND PROGRAM")
    }
}

impl Logic {
    fn numbered(&self) -> impl Iterator<Item = (RelayId, &Relay)> {
        RelayId::first(self.relays.len()).zip(&self.relays)
    }

    fn list(
        &self,
        f: &mut Formatter<'_>,
        heading: &str,
        wanted: impl Fn(&Relay) -> bool,
    ) -> fmt::Result {
        let relays = self.numbered().filter(|(_, relay)| wanted(relay));
        list(f, heading, relays.map(|(id, _)| self.relay_name(id)))
    }

    fn assignment(&self, f: &mut Formatter<'_>, id: RelayId, relay: &Relay) -> fmt::Result {
        let Some(circuit) = self.circuits().circuit(id) else { return Ok(()) };
        let name = self.relay_name(id);
        if let Some(comment) = self.comment(relay.name) {
            writeln!(f, "\n    // {comment}")?;
        }
        if relay.drive == Drive::Latch {
            writeln!(f, "    //vital: KEEP {name}")?;
        }
        wrap(f, &format!("ASSIGN {} TO {name};", self.expression(circuit).0), "        ")
    }

    /// Says what a numbered route or path is, and heads the circuits of each element.
    fn comment(&self, name: Name) -> Option<String> {
        let plan = &self.plan;
        Some(match name {
            Name::TimeRun(id) => {
                format!("Signal {}: approach and time locking", plan.signals[id].name)
            }
            Name::LeverFree(id) => format!("Switch {}", plan.levers[id].name),
            Name::MainAtStop(id) => format!("Switch {}: time locking", plan.levers[id].name),
            Name::Steady(id) => format!("Local panel {}", plan.places[id]),
            Name::TrafficFree(id) => {
                format!("Traffic {} runs {}", self.traffic_number(id), plan.direction(id))
            }
            Name::Lined(id) => {
                format!("Route {} is {}", self.route_number(id), plan.routes[id].name)
            }
            Name::Request(id) => format!("Signal {}: request", plan.signals[id].name),
            Name::PathStick(id) => {
                let section = &self.tables.paths.list[id].section;
                let mut text = format!(
                    "Path {} runs through {} from joint {}",
                    self.path_number(id),
                    plan.tracks[section.track].name,
                    plan.layout.joints[section.entry].name,
                );
                for &(switch, position) in &section.switches {
                    text += &format!(", over {} {position}", plan.switches[switch].name);
                }
                text
            }
            _ => return None,
        })
    }

    /// The text of a part, and whether it needs brackets to stand in series.
    fn expression(&self, part: Part<'_>) -> (String, bool) {
        let (members, in_series) = match part {
            Part::Front(relay) => return (self.relay_name(relay), false),
            Part::Back(relay) => return (format!("~{}", self.relay_name(relay)), false),
            Part::Series(members) => (members, true),
            Part::Parallel(members) => (members, false),
        };
        let mut members: Vec<_> = members.map(|member| self.expression(member)).collect();
        if members.len() == 1 {
            return members.remove(0);
        }
        let bracketed = |(text, loose)| if loose && in_series { format!("({text})") } else { text };
        let members: Vec<String> = members.into_iter().map(bracketed).collect();
        match (members.is_empty(), in_series) {
            (true, true) => ("1".into(), false),
            (true, false) => ("0".into(), false),
            (false, true) => (members.join(" * "), false),
            (false, false) => (members.join(" + "), true),
        }
    }
}

fn is_output(plan: &Plan, relay: &Relay) -> bool {
    matches!(relay.name, Name::Motor(..) | Name::EndMotor(..) | Name::Lamp(..) | Name::LineOut(..))
        || matches!(relay.name, Name::Unlocked(id) if plan.levers[id].has_electric_lock())
}

pub(crate) fn time(time: Millis) -> String {
    if time.0.is_multiple_of(1000) {
        format!("{}:SEC", time.0 / 1000)
    } else {
        format!("{}:MSEC", time.0)
    }
}

pub(crate) fn list(
    f: &mut Formatter<'_>,
    heading: &str,
    names: impl Iterator<Item = String>,
) -> fmt::Result {
    let names = Vec::from_iter(names);
    if names.is_empty() {
        return Ok(());
    }
    writeln!(f, "{heading}")?;
    wrap(f, &format!("{};", names.join(", ")), "    ")
}

pub(crate) fn wrap(f: &mut Formatter<'_>, text: &str, hanging: &str) -> fmt::Result {
    let options = textwrap::Options::new(WIDTH)
        .initial_indent("    ")
        .subsequent_indent(hanging)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .break_words(false);
    writeln!(f, "{}", textwrap::fill(text, options))
}
