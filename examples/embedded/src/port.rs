//! Two words of memory stand in for a chip's GPIO ports. Use the pins of your own HAL instead.

use core::convert::Infallible;
use core::hint::black_box;
use core::sync::atomic::AtomicU32;
use core::sync::atomic::Ordering::Relaxed;

use embedded_hal::digital::{ErrorType, InputPin, OutputPin};

pub struct Pin(&'static AtomicU32, u32);

impl Pin {
    pub fn input(number: usize) -> Self {
        static PORT: AtomicU32 = AtomicU32::new(0);
        Self(black_box(&PORT), 1 << number)
    }

    pub fn output(number: usize) -> Self {
        static PORT: AtomicU32 = AtomicU32::new(0);
        Self(black_box(&PORT), 1 << number)
    }
}

impl ErrorType for Pin {
    type Error = Infallible;
}

impl InputPin for Pin {
    fn is_high(&mut self) -> Result<bool, Infallible> {
        Ok(self.0.load(Relaxed) & self.1 != 0)
    }

    fn is_low(&mut self) -> Result<bool, Infallible> {
        self.is_high().map(|it| !it)
    }
}

impl OutputPin for Pin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.0.fetch_and(!self.1, Relaxed);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.0.fetch_or(self.1, Relaxed);
        Ok(())
    }
}
