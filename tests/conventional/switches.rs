//! Switch locking, control and correspondence.
//!
//! Points must not move under or ahead of a train. So a control counts only while the lock relay
//! is up, and one that is refused is not remembered.

use std::collections::BTreeSet;

use super::plant::{Plant, Position};
use super::program::{Program, all};
use super::tracks;

pub fn write(plant: &Plant, program: &mut Program) {
    for lever in plant.ends().map(|(lever, ..)| lever).collect::<BTreeSet<_>>() {
        program.heading(&format!("SWITCH {lever}"));
        let mut ends = Vec::new();
        let mut free = vec!["PUTE".to_string()];
        for (_, name, end) in plant.ends().filter(|(of, ..)| *of == lever) {
            for (bit, point) in [("NWPR", "NWP"), ("RWPR", "RWP"), ("SELR", "SEL")] {
                program.input(&format!("{name}{bit}"), &format!("{name}_{point}"));
            }
            ends.push(name);
            free.push(format!("{}PS", end.track));
            free.extend(tracks::sticks(plant, &end.track));
        }
        program.relay(&format!("{lever}LR"), &all(free));
        program.relay(&format!("{lever}MOTOR"), &all(ends.iter().map(|end| format!("{end}SELR"))));
        for position in [Position::Normal, Position::Reverse] {
            throw(plant, lever, &ends, position, program);
        }
        program.block(lever, Vec::new());
        program.indication(&format!("{lever}LK"), &format!("{lever}_LK"), &format!("~{lever}LR"));
    }
}

/// The circuits that take a lever to one position, and prove it there.
fn throw(plant: &Plant, lever: &str, ends: &[&str], position: Position, program: &mut Program) {
    let (to, from) = position.letters();
    let (this, other) = (format!("{lever}{to}W"), format!("{lever}{from}W"));
    let motor = format!("{lever}MOTOR");

    let detected = all(ends.iter().map(|end| format!("{end}{to}WPR * ~{end}{from}WPR")));
    program.relay(&format!("{this}P"), &detected);

    program.control(&format!("{this}Z"), &format!("{lever}_{to}WZ"));
    let call = format!("{this}Z * ~{other}Z * {lever}LR * ~{lever}BLK * ~{lever}BZ * {motor}");
    program.relay(&format!("{this}ZR"), &call);

    // After a restart the lever takes up the position of the points, so that nothing moves.
    let held = format!("~{other}ZR * ({this}ZR + {this}R + ~PUTE * ~{other}R * {this}P)");
    program.relay(&format!("{this}R"), &held);
    program.relay(&format!("{this}CR"), &format!("{this}R * ~{other}R * {this}P * {motor}"));

    let drive = format!("({this}ZR + {this}O) * {this}R * ~{this}CR * {motor} * ~{this}TE");
    program.output(&format!("{this}O"), ends.iter().map(|end| format!("{end}_{to}W")), &drive);
    program.timer(&format!("{this}TE"), plant.timing.switch_cutoff_s, &format!("{this}O"));
    program.indication(&format!("{this}K"), &format!("{lever}_{to}WK"), &format!("{this}CR"));
}
