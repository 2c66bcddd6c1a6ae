//! Gives the built-in circuits each track's own times: its loss of shunt, and its time to stop in.
//!
//! The core's tables have no times for a track, and programs that write those tables out must go
//! on compiling. So the circuits are drawn with the plant's and the signals' times, and then copied.

use interlocking_core::{Drawing, Drive, Millis, Name, RelayId, Sheet};

use super::Logic;

pub(super) struct OwnTimes<'a>(pub(super) &'a Logic);

impl Drawing for OwnTimes<'_> {
    fn draw(&self, sheet: &mut Sheet<'_>) {
        let (plan, circuits) = (self.0.plan(), self.0.circuits());
        for (at, relay) in circuits.relays().iter().enumerate() {
            let (drive, delay) = match relay.name {
                Name::TrackClear(id) => match plan.tracks[id].loss_of_shunt {
                    Millis::ZERO => (Drive::Circuit, Millis::ZERO),
                    time => (Drive::Timer, time),
                },
                Name::Arrived(path) => (Drive::Timer, plan.time_to_stop(self.0.section(path))),
                _ => (relay.drive, relay.delay),
            };
            match circuits.circuit(RelayId::new(at)) {
                Some(part) => sheet.coil(relay.name, drive, delay, self.0.copied(part)),
                None if drive == Drive::Input => sheet.input(relay.name),
                None => sheet.control(relay.name),
            }
        }
    }
}
