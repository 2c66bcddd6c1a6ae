//! Pins on a Linux GPIO character device.
//!
//! The kernel has two interfaces to it, and may be built without the first. That one is used where
//! it is there, and the second where it is not.

pub use std::io::Error;
use std::path::{Path, PathBuf};

use embedded_hal::digital::{self, ErrorKind, ErrorType, InputPin, OutputPin, PinState};
use gpio_cdev::LineRequestFlags;
use gpiocdev::line::{Bias, Value};
use gpiocdev::request::Builder;
use linux_embedded_hal::CdevPin;

use crate::Active;

const CONSUMER: &str = "vital";
/// From `linux/gpio.h`. The `gpio-cdev` crate has no names for them.
const PULL_UP: u32 = 1 << 5;
const PULL_DOWN: u32 = 1 << 6;

/// A GPIO device, such as `/dev/gpiochip0`.
///
/// The kernel's own active-low flag is never used: it inverts some calls and not others.
#[derive(Debug)]
pub struct Chip {
    /// Both interfaces tell the label and the count of lines through this.
    first: gpio_cdev::Chip,
    /// The path, if the kernel has only the second interface.
    second: Option<PathBuf>,
}

impl Chip {
    /// Opens the device, and touches no line.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut first = gpio_cdev::Chip::new(path).map_err(Error::other)?;
        let has_first = first.get_line(0).and_then(|line| line.info()).is_ok();
        Ok(Self { first, second: (!has_first).then(|| path.into()) })
    }

    /// Opens the one chip that has this label. Unlike its number, that does not change with the kernel.
    pub fn labelled(label: &str) -> Result<Self, Error> {
        let paths = gpiocdev::chip::chips().map_err(Error::other)?;
        let (mut found, mut others) = (Vec::new(), Vec::new());
        for path in paths {
            match Self::open(&path) {
                Ok(chip) if chip.label() == label => found.push(chip),
                Ok(chip) => others.push(format!("`{}`", chip.label())),
                Err(error) => others.push(format!("{} ({error})", path.display())),
            }
        }
        match (found.pop(), found.len()) {
            (Some(chip), 0) => Ok(chip),
            (Some(_), more) => Err(Error::other(format!("{} chips have that label", more + 1))),
            (None, _) if others.is_empty() => Err(Error::other("there is no GPIO chip")),
            (None, _) => Err(Error::other(format!("the chips are {}", others.join(", ")))),
        }
    }

    /// What its driver calls it, such as `pinctrl-rp1`.
    pub fn label(&self) -> &str {
        self.first.label()
    }

    /// How many lines it has.
    pub fn lines(&self) -> u32 {
        self.first.num_lines()
    }

    /// The driver or program that holds a line, if one does.
    pub fn holder(&mut self, line: u32) -> Result<Option<String>, Error> {
        let consumer = match &self.second {
            Some(path) => {
                let info = gpiocdev::Chip::from_path(path).and_then(|chip| chip.line_info(line));
                info.map(|info| info.used.then_some(info.consumer)).map_err(Error::other)?
            }
            None => {
                let info =
                    self.first.get_line(line).and_then(|line| line.info()).map_err(Error::other)?;
                info.is_kernel().then(|| info.consumer().unwrap_or_default().into())
            }
        };
        Ok(consumer.map(|name| if name.is_empty() { "the kernel".into() } else { name }))
    }

    /// Takes a line as an input. With `pull`, an open wire reads as off for that polarity, if the chip
    /// has such a pull. The kernel does not say whether it has.
    pub fn input(&mut self, line: u32, pull: Option<Active>) -> Result<Pin, Error> {
        let (flag, bias) = match pull {
            None => (0, None),
            Some(Active::Low) => (PULL_UP, Some(Bias::PullUp)),
            Some(Active::High) => (PULL_DOWN, Some(Bias::PullDown)),
        };
        let flags = LineRequestFlags::INPUT | LineRequestFlags::from_bits_retain(flag);
        self.take(line, (flags, 0), |request| request.as_input().with_bias(bias))
    }

    /// Takes a line as an output that is off from its first instant.
    pub fn output(&mut self, line: u32, active: Active) -> Result<Pin, Error> {
        let off = active.level(false) == PinState::High;
        self.take(line, (LineRequestFlags::OUTPUT, off.into()), |request| {
            request.as_output(off.into())
        })
    }

    fn take(
        &mut self,
        line: u32,
        (flags, level): (LineRequestFlags, u8),
        configure: impl FnOnce(&mut Builder) -> &mut Builder,
    ) -> Result<Pin, Error> {
        Ok(Pin(match &self.second {
            Some(path) => {
                let mut builder = gpiocdev::Request::builder();
                let builder =
                    configure(builder.on_chip(path).with_consumer(CONSUMER).with_line(line));
                Handle::Second(builder.request().map_err(Error::other)?)
            }
            None => {
                let handle =
                    self.first.get_line(line).and_then(|it| it.request(flags, level, CONSUMER));
                Handle::First(handle.and_then(CdevPin::new).map_err(Error::other)?)
            }
        }))
    }
}

/// A line that has been taken.
pub struct Pin(Handle);

enum Handle {
    First(CdevPin),
    Second(gpiocdev::Request),
}

impl ErrorType for Pin {
    type Error = ErrorKind;
}

impl InputPin for Pin {
    fn is_high(&mut self) -> Result<bool, ErrorKind> {
        match &mut self.0 {
            Handle::First(pin) => pin.is_high().map_err(|error| digital::Error::kind(&error)),
            Handle::Second(request) => request
                .lone_value()
                .map(|value| value == Value::Active)
                .map_err(|_| ErrorKind::Other),
        }
    }

    fn is_low(&mut self) -> Result<bool, ErrorKind> {
        self.is_high().map(|is_high| !is_high)
    }
}

impl OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), ErrorKind> {
        self.set_state(PinState::Low)
    }

    fn set_high(&mut self) -> Result<(), ErrorKind> {
        self.set_state(PinState::High)
    }

    fn set_state(&mut self, state: PinState) -> Result<(), ErrorKind> {
        match &mut self.0 {
            Handle::First(pin) => {
                pin.set_state(state).map_err(|error| digital::Error::kind(&error))
            }
            Handle::Second(request) => {
                request.set_lone_value(bool::from(state).into()).map_err(|_| ErrorKind::Other)
            }
        }
    }
}
