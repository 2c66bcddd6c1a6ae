//! Pins on a Linux GPIO character device.

use std::path::Path;

use embedded_hal::digital::PinState;
pub use gpio_cdev::Error;
use gpio_cdev::LineRequestFlags;
pub use linux_embedded_hal::CdevPin as Pin;

use crate::Active;

const CONSUMER: &str = "vital";
/// From `linux/gpio.h`. The `gpio-cdev` crate has no names for them.
const PULL_UP: u32 = 1 << 5;
const PULL_DOWN: u32 = 1 << 6;

/// A GPIO device, such as `/dev/gpiochip0`.
///
/// The kernel's own active-low flag is never used: it inverts some calls and not others.
#[derive(Debug)]
pub struct Chip(gpio_cdev::Chip);

impl Chip {
    /// Opens the device, and touches no line.
    pub fn open(path: &Path) -> Result<Self, Error> {
        gpio_cdev::Chip::new(path).map(Self)
    }

    /// How many lines it has.
    pub fn lines(&self) -> u32 {
        self.0.num_lines()
    }

    /// The driver or program that holds a line, if one does.
    pub fn holder(&mut self, line: u32) -> Result<Option<String>, Error> {
        let info = self.0.get_line(line)?.info()?;
        Ok(info.is_kernel().then(|| info.consumer().unwrap_or("the kernel").into()))
    }

    /// Takes a line as an input. With `pull`, an open wire reads as off for that polarity.
    pub fn input(&mut self, line: u32, pull: Option<Active>) -> Result<Pin, Error> {
        let bias = pull.map_or(0, |active| if active == Active::Low { PULL_UP } else { PULL_DOWN });
        let flags = LineRequestFlags::INPUT | LineRequestFlags::from_bits_retain(bias);
        Pin::new(self.0.get_line(line)?.request(flags, 0, CONSUMER)?)
    }

    /// Takes a line as an output that is off from its first instant.
    pub fn output(&mut self, line: u32, active: Active) -> Result<Pin, Error> {
        let off = u8::from(active.level(false) == PinState::High);
        Pin::new(self.0.get_line(line)?.request(LineRequestFlags::OUTPUT, off, CONSUMER)?)
    }
}
