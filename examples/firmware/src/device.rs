//! Modbus RTU unit 1. Each of the plant's inputs is a coil, and each of its outputs a discrete input.

use heapless::Vec;
use interlocking_core::Millis;
use rmodbus::server::ModbusFrame;
use rmodbus::server::storage::ModbusStorage;
use rmodbus::{ModbusProto, guess_request_frame_len};

use crate::plant::{INPUTS, OUTPUTS};

const UNIT: u8 = 1;
/// A silence this long ends a frame. It is far over the standard's, as an emulator is not always prompt.
const GAP: Millis = Millis(50);

/// The coil after the last input stands for the power switch.
pub const POWER: usize = INPUTS.len();

pub type Points = ModbusStorage<{ POWER + 1 }, { OUTPUTS.len() }, 0, 0>;
type Frame = Vec<u8, 256>;

#[derive(Default)]
pub struct Device {
    pub points: Points,
    request: Frame,
    heard_at: Millis,
}

impl Device {
    /// Returns the reply to a request that this byte ends, and whether that wrote any coil.
    pub fn hear(&mut self, byte: u8, now: Millis) -> Option<(Frame, bool)> {
        if now - core::mem::replace(&mut self.heard_at, now) > GAP {
            self.request.clear();
        }
        self.request.push(byte).ok()?;
        let length = guess_request_frame_len(&self.request, ModbusProto::Rtu).ok()?;
        if self.request.len() != usize::from(length) {
            return None;
        }
        let (request, mut reply) = (core::mem::take(&mut self.request), Frame::new());
        let mut frame = ModbusFrame::new(UNIT, &request, ModbusProto::Rtu, &mut reply);
        frame.parse().ok().filter(|()| frame.response_required)?;
        match (frame.processing_required, frame.readonly) {
            (false, _) => {}
            (true, true) => frame.process_read(&self.points).ok()?,
            (true, false) => frame.process_write(&mut self.points).ok()?,
        }
        let has_written = !frame.readonly && frame.error.is_none();
        frame.finalize_response().ok()?;
        Some((reply, has_written))
    }
}
