//! The Modbus device side: it plays relay boards and switch controllers for a master.

use interlocking_core::Millis;
use vital_modbus::switch::Status;
use vital_modbus::{Device, Served, Unit};

use super::link::Link;
use super::{Driver, Lines, Post};
use crate::plant::io::Flow;
use crate::wires::wiring::{Address, SwitchWire};

/// What a played machine draws while its motor has power: 8 A.
const MOTOR_DECIAMPS: u16 = 80;

pub(super) struct Devices {
    link: Link,
    device: Device,
    lines: Lines,
}

impl Devices {
    pub(super) fn new(link: Link, lines: Lines, stale: Millis) -> Self {
        let mut device = Device::default();
        for (_, line) in &lines {
            let new = if matches!(line.address, Address::Switch { .. }) {
                Unit::switch
            } else {
                Unit::board
            };
            device
                .units
                .entry(line.address.unit().unwrap_or_default())
                .or_insert_with(|| new(stale));
        }
        Self { link, device, lines }
    }

    fn show_orders(&mut self, post: &Post, now: Millis) {
        for (&address, unit) in &mut self.device.units {
            unit.tick(now);
            let deciamps = unit.motor().map_or(0, |_| MOTOR_DECIAMPS);
            let mut status = Status { deciamps, ..Status::default() };
            for (id, line) in
                self.lines.iter().filter(|(_, line)| line.address.unit() == Some(address))
            {
                let on = post.wanted(*id);
                match line.address {
                    Address::Input { number, .. } => unit.set_input(number, on),
                    Address::Switch { wire: SwitchWire::Detector(side), .. } => {
                        status.detected[side as usize] = on
                    }
                    Address::Switch { wire: SwitchWire::Selector, .. } => status.in_motor = on,
                    Address::Switch { wire: SwitchWire::Lock, .. } => status.locked = on,
                    _ => {}
                }
            }
            unit.set_status(status);
        }
    }

    /// Our outputs have reached the master only once it has read them.
    fn report(&self, served: &Served, post: &mut Post, now: Millis) {
        let unit = &self.device.units[&served.unit];
        for (id, line) in
            self.lines.iter().filter(|(_, line)| line.address.unit() == Some(served.unit))
        {
            match line.address {
                Address::Coil { number, .. } => {
                    // A control rises only from a 0 that the master wrote.
                    let unwritten = (line.point.flow() != Flow::Control).then_some(false);
                    post.read(*id, now, unit.coil(number).or(unwritten))
                }
                Address::Switch { wire: SwitchWire::Motor(side), .. } => {
                    post.read(*id, now, Some(unit.motor() == Some(side)))
                }
                Address::Input { number, .. } if !served.read.contains(&number.into()) => {}
                Address::Switch { .. } if !served.read.contains(&0) => {}
                _ => post.confirm(*id, post.wanted(*id)),
            }
        }
    }
}

impl Driver for Devices {
    fn is_passive(&self) -> bool {
        true
    }

    fn cycle(&mut self, post: &mut Post) {
        let bytes = self.link.receive();
        if bytes.is_empty() {
            return;
        }
        let now = post.refresh();
        self.show_orders(post, now);
        if let Some(served) = self.device.receive(&bytes, now) {
            self.link.pause();
            self.link.send(&served.reply);
            self.report(&served, post, now);
        }
    }
}
