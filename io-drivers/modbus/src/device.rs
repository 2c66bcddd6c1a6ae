//! The device's side: relay boards and switch controllers, as a master sees them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use interlocking_core::{Millis, Position};
use rmodbus::consts::{ModbusErrorCode, ModbusFunction};
use rmodbus::server::ModbusFrame;
use rmodbus::server::context::ModbusContext;
use rmodbus::server::storage::ModbusStorage;
use rmodbus::{ModbusProto, guess_request_frame_len};

use crate::switch::{self, Status};
use crate::{is_whole, sealed};

/// The coils of a board, and its inputs.
pub const MOST_BITS: usize = 1024;
/// Room for the longest frame behind the longest piece of another.
const MOST_KEPT: usize = 512;

type Storage = ModbusStorage<MOST_BITS, MOST_BITS, { switch::STATUS_WORDS as usize }, 2>;

/// One address on the bus. Unlike most real boards, it drops its coils when the master falls silent.
pub struct Unit {
    is_switch: bool,
    storage: Box<Storage>,
    /// The coils that the master has written since it last fell silent.
    written: BTreeSet<u16>,
    /// The last request to a board, or the last command to a switch controller.
    heard_at: Millis,
    timed_out: bool,
}

impl Unit {
    /// A relay and input board.
    pub fn board(dead_man: Millis) -> Self {
        let mut storage = Box::<Storage>::default();
        storage.holdings[usize::from(switch::DEAD_MAN)] = dead_man.0.try_into().unwrap_or(u16::MAX);
        Self {
            is_switch: false,
            storage,
            written: BTreeSet::new(),
            heard_at: Millis::ZERO,
            timed_out: false,
        }
    }

    /// A switch controller. `dead_man` holds until the master writes its own.
    pub fn switch(dead_man: Millis) -> Self {
        Self { is_switch: true, ..Self::board(dead_man) }
    }

    /// A board's coil, if the master has written it since it last fell silent. Else it is off.
    pub fn coil(&self, number: u16) -> Option<bool> {
        self.storage.get_coil(number).ok().filter(|_| self.written.contains(&number))
    }

    /// Sets a board's input.
    pub fn set_input(&mut self, number: u16, on: bool) {
        let _ = self.storage.set_discrete(number, on);
    }

    /// The way that a switch controller drives its motor.
    pub fn motor(&self) -> Option<Position> {
        let commanded = |&side: &Position| self.command() == switch::command(Some(side));
        Position::BOTH.into_iter().find(commanded).filter(|_| !self.timed_out)
    }

    /// Sets what a switch controller reports, but for its dead-man.
    pub fn set_status(&mut self, status: Status) {
        self.storage.inputs = Status { timed_out: self.timed_out, ..status }.encode();
    }

    /// Runs the dead-man.
    pub fn tick(&mut self, now: Millis) {
        let dead_man = Millis(self.storage.holdings[usize::from(switch::DEAD_MAN)].into());
        if now - self.heard_at > dead_man {
            self.storage.clear_coils();
            self.written.clear();
            self.timed_out |= self.command() != 0;
        }
    }

    fn command(&self) -> u16 {
        self.storage.holdings[usize::from(switch::COMMAND)]
    }

    /// Returns the inputs or input registers that were read.
    fn serve(
        &mut self,
        frame: &mut ModbusFrame<'_, Vec<u8>>,
        length: usize,
        now: Millis,
    ) -> Range<usize> {
        use ModbusFunction::*;
        self.tick(now);
        let (on_bits, size) = match frame.func {
            GetCoils | GetDiscretes | SetCoil | SetCoilsBulk => (true, MOST_BITS),
            GetInputs => (false, self.storage.inputs.len()),
            _ => (false, self.storage.holdings.len()),
        };
        let span = usize::from(frame.reg)..usize::from(frame.reg) + usize::from(frame.count);
        if on_bits == self.is_switch || span.end > size {
            frame.error = Some(ModbusErrorCode::IllegalDataAddress);
        } else if span.is_empty() || !has_its_data(frame, length) {
            frame.error = Some(ModbusErrorCode::IllegalDataValue);
        } else if frame.readonly {
            let _ = frame.process_read(&*self.storage);
        } else {
            self.write(frame, now);
        }
        if !self.is_switch {
            self.heard_at = now;
        }
        let read = matches!(frame.func, GetDiscretes | GetInputs) && frame.error.is_none();
        if read { span } else { 0..0 }
    }

    fn write(&mut self, frame: &mut ModbusFrame<'_, Vec<u8>>, now: Millis) {
        let before = self.storage.holdings;
        let written = frame.process_write(&mut *self.storage).is_ok();
        let [command, dead_man] = self.storage.holdings;
        let legal = command <= 2 && switch::DEAD_MAN_MS.contains(&dead_man);
        if !written || self.is_switch && !legal {
            self.storage.holdings = before;
            frame.error = Some(ModbusErrorCode::IllegalDataValue);
        } else if self.is_switch && frame.reg == switch::COMMAND {
            self.heard_at = now;
            self.timed_out &= command != 0;
        } else if !self.is_switch {
            self.written.extend(frame.reg..frame.reg + frame.count);
        }
    }
}

/// `rmodbus` trusts the count of a bulk write to agree with its data.
fn has_its_data(frame: &ModbusFrame<'_, Vec<u8>>, length: usize) -> bool {
    let count = usize::from(frame.count);
    match frame.func {
        ModbusFunction::SetCoilsBulk => length == 9 + count.div_ceil(8),
        ModbusFunction::SetHoldingsBulk => length == 9 + count * 2,
        _ => true,
    }
}

/// A request that a unit has answered.
#[derive(Debug)]
pub struct Served {
    /// The unit's address.
    pub unit: u8,
    /// The bytes to send.
    pub reply: Vec<u8>,
    /// The inputs of a board, or the input registers of a switch controller, that were read.
    pub read: Range<usize>,
}

/// The units that answer on one port.
#[derive(Default)]
pub struct Device {
    /// By address.
    pub units: BTreeMap<u8, Unit>,
    received: Vec<u8>,
}

impl Device {
    /// Takes bytes from the bus, and answers the request that they end with, if it is for us.
    ///
    /// Frames are found by length and CRC, as USB adapters do not keep the silence between them. A
    /// request with more behind it is not served: its master has given up on it.
    pub fn receive(&mut self, bytes: &[u8], now: Millis) -> Option<Served> {
        self.received.extend(bytes);
        self.received.drain(..self.received.len().saturating_sub(MOST_KEPT));
        let start = (0..self.received.len()).find(|&at| {
            let rest = &self.received[at..];
            let length = guess_request_frame_len(rest, ModbusProto::Rtu).map(usize::from);
            self.units.contains_key(&rest[0]) && length == Ok(rest.len()) && is_whole(rest)
        })?;
        let request = &std::mem::take(&mut self.received)[start..];

        let (unit, mut reply, mut read) = (request[0], Vec::new(), 0..0);
        // Such a frame is itself an exception reply.
        (request[1] < 0x80).then_some(())?;
        let mut frame = ModbusFrame::new(unit, request, ModbusProto::Rtu, &mut reply);
        frame.parse().ok()?;
        if frame.processing_required {
            read = self.units.get_mut(&unit)?.serve(&mut frame, request.len(), now);
        }
        if let Some(error) = frame.error {
            // A write that was taken back has already been echoed.
            reply = vec![unit, request[1] | 0x80, error.byte()];
        }
        let reply = sealed(reply);
        Some(Served { unit, reply, read })
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::{ReplyError, Request, hex};

    const BOARD: u8 = 1;
    const SWITCH: u8 = 2;

    fn device() -> Device {
        let units = [(BOARD, Unit::board(Millis(500))), (SWITCH, Unit::switch(Millis(500)))];
        Device { units: units.into(), ..Device::default() }
    }

    fn ask(device: &mut Device, now: u64, request: Request) -> Result<Vec<u16>, ReplyError> {
        let served = device.receive(request.frame(), Millis(now));
        request.values(&served.map(|served| served.reply).unwrap_or_default())
    }

    fn command(device: &mut Device, now: u64, value: u16) -> Option<Position> {
        ask(device, now, Request::write_holdings(SWITCH, switch::COMMAND, &[value])).unwrap();
        device.units[&SWITCH].motor()
    }

    #[test]
    fn a_board_holds_its_coils_until_the_master_falls_silent() {
        let mut device = device();
        let on = hex("01 05 00 00 FF 00 8C 3A");
        assert_eq!(device.receive(&on, Millis(0)).unwrap().reply, on);
        assert_eq!(ask(&mut device, 500, Request::read_coils(BOARD, 0, 2)), Ok(vec![1, 0]));
        assert_eq!([0, 1].map(|it| device.units[&BOARD].coil(it)), [Some(true), None]);
        assert_eq!(ask(&mut device, 1001, Request::read_coils(BOARD, 0, 2)), Ok(vec![0, 0]));
        assert_eq!(device.units[&BOARD].coil(0), None);
    }

    #[test]
    fn the_dead_man_stops_the_motor_until_it_is_commanded_off() {
        let mut device = device();
        assert_eq!(command(&mut device, 0, 2), Some(Position::Reverse));
        assert_eq!(command(&mut device, 500, 2), Some(Position::Reverse));
        ask(&mut device, 900, Request::read_input_registers(SWITCH, 0, 3)).unwrap();
        assert_eq!(command(&mut device, 1001, 2), None);
        assert_eq!(command(&mut device, 1002, 1), None);
        assert_eq!(command(&mut device, 1003, 0), None);
        assert_eq!(command(&mut device, 1004, 1), Some(Position::Normal));
    }

    #[test]
    fn bad_requests_get_exceptions_and_change_nothing() {
        let mut device = device();
        for (request, code) in [
            (Request::write_holdings(SWITCH, switch::COMMAND, &[3]), 3),
            (Request::write_holdings(SWITCH, switch::COMMAND, &[1, 0]), 3),
            (Request::write_coils(SWITCH, 0, &[true]), 2),
            (Request::read_holdings(BOARD, 0x1000, 8), 2),
            (Request::read_inputs(BOARD, 1020, 8), 2),
        ] {
            assert_eq!(ask(&mut device, 0, request), Err(ReplyError::Exception(code)));
        }
        assert_eq!(device.units[&SWITCH].motor(), None);
        assert_eq!(ask(&mut device, 0, Request::read_coils(9, 0, 1)), Err(ReplyError::Silent));
    }

    #[test]
    fn the_status_is_as_documented() {
        let status =
            Status { detected: [false, true], in_motor: true, deciamps: 85, ..Status::default() };
        assert_eq!(status.encode(), [0b1010, 85, 0x5357]);
        assert_eq!(Status::decode(&status.encode()), Some(status));
        assert_eq!(Status::decode(&[0b1111, 0, 0]), None);
    }

    proptest! {
        #[test]
        fn it_finds_a_request_behind_any_bytes(noise in vec(any::<u8>(), 0..700)) {
            let mut device = device();
            noise.chunks(7).for_each(|bytes| drop(device.receive(bytes, Millis(0))));
            prop_assert_eq!(ask(&mut device, 0, Request::read_inputs(BOARD, 0, 1)), Ok(vec![0]));
        }

        #[test]
        fn any_sound_frame_gets_a_sound_reply(
            unit in 1..3u8,
            function in prop_oneof![1..7u8, 15..17u8, any::<u8>()],
            fields in prop::array::uniform4(prop_oneof![0..3u8, any::<u8>()]),
            data in vec(any::<u8>(), 0..6),
        ) {
            let mut frame = [&[unit, function][..], &fields].concat();
            if matches!(function, 15 | 16) {
                frame.push(data.len() as u8);
                frame.extend(data);
            }
            let served = device().receive(&sealed(frame), Millis(0));
            prop_assert!(served.is_none_or(|served| is_whole(&served.reply)));
        }
    }
}
