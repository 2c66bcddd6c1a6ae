//! Modbus RTU for relay boards and switch-machine controllers. It does no I/O of its own.
//!
//! This crate is a part of the `vital` program, and changes with it.
//!
//! - A master sends a [`Request`], and checks the reply against it.
//! - A [`Device`] answers as any number of boards and switch controllers on one bus.
//! - [`switch`] is the register map of a switch controller.

mod device;
mod request;
pub mod switch;

pub use device::{Device, MOST_BITS, Served, Unit};
pub use request::{ReplyError, Request};

const CRC: crc::Crc<u16> = crc::Crc::<u16>::new(&crc::CRC_16_MODBUS);

/// A frame that ends in its own CRC leaves no remainder.
fn is_whole(frame: &[u8]) -> bool {
    frame.len() >= 4 && CRC.checksum(frame) == 0
}

#[cfg(test)]
fn hex(text: &str) -> Vec<u8> {
    text.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

fn sealed(mut frame: Vec<u8>) -> Vec<u8> {
    frame.extend(CRC.checksum(&frame).to_le_bytes());
    frame
}
