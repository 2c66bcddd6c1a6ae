//! A plan's logic on an Arm MPS2 board with a Cortex-M4, which QEMU emulates as `mps2-an386`.
//!
//! Its points are the coils and inputs of a Modbus device on the first UART, so that `vital` can test
//! it from the outside. `plant.rs` is what `vital logic PLAN --rust` prints. It is no vital controller.

#![cfg_attr(target_os = "none", no_std, no_main)]

mod board;
mod controller;
mod device;
#[rustfmt::skip]
mod plant;

use interlocking_core::{Millis, Room};
#[cfg(target_os = "none")]
use panic_halt as _;

use self::board::Board;
use self::controller::Controller;
use self::device::Device;

#[cfg_attr(target_os = "none", cortex_m_rt::entry)]
fn main() -> ! {
    let mut board = Board::take().expect("this runs only on the board");
    let room = Room {
        relays: &mut [Default::default(); plant::RELAYS],
        index: &mut [Default::default(); plant::RELAYS],
        terms: &mut [Default::default(); plant::TERMS],
        readers: &mut [Default::default(); plant::CONTACTS],
    };
    let mut controller =
        Controller::new(room).expect("the tables are for this version of the core");
    let (mut device, mut next_scan) = (Device::default(), Millis::ZERO);
    loop {
        board.sleep();
        let now = board.now();
        while let Some(byte) = board.receive() {
            let Some((reply, has_written)) = device.hear(byte, now) else { continue };
            board.send(&reply);
            if has_written {
                controller.take_in(&device.points, now);
            }
        }
        if now >= next_scan {
            controller.scan(&mut device.points, now);
            next_scan = now + plant::SCAN;
        }
    }
}
