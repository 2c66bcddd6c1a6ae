//! The timer and the UART of Arm's Cortex-M System Design Kit, where the MPS2 board has them.

#![allow(unsafe_code)]

use cortex_m::interrupt::InterruptNumber;
use cortex_m::peripheral::syst::SystClkSource;
use cortex_m::peripheral::{NVIC, Peripherals, SCB};
use interlocking_core::Millis;

const TICKS_PER_MS: u32 = 25_000;
const BAUD: u32 = 38_400;
/// How often the core wakes, if no byte comes.
const WAKE_MS: u32 = 5;

#[derive(Clone, Copy)]
#[repr(usize)]
enum Register {
    TimerControl = 0x4000_0000,
    TimerValue = 0x4000_0004,
    TimerReload = 0x4000_0008,
    UartData = 0x4000_4000,
    UartState = 0x4000_4004,
    UartControl = 0x4000_4008,
    UartClear = 0x4000_400C,
    UartDivider = 0x4000_4010,
}

const TIMER_RUNS: u32 = 1;
const UART_SENDS_RECEIVES_AND_WAKES: u32 = 0b1011;
const SENDING: u32 = 1;
const RECEIVED: u32 = 1 << 1;

#[derive(Clone, Copy)]
struct UartReceived;

// SAFETY: the number is always the same, and is that of the first UART's receiver.
unsafe impl InterruptNumber for UartReceived {
    fn number(self) -> u16 {
        0
    }
}

pub struct Board {
    /// The timer as it last read. It counts down, and wraps after 171 s.
    timer: u32,
    ticks: u64,
}

impl Board {
    /// There is one, and only on the board.
    pub fn take() -> Option<Self> {
        let mut core = cfg!(target_os = "none").then(Peripherals::take)??;
        // An interrupt that is pending ends a sleep even so, and then needs no handler.
        cortex_m::interrupt::disable();
        core.SYST.set_clock_source(SystClkSource::Core);
        core.SYST.set_reload(TICKS_PER_MS * WAKE_MS - 1);
        core.SYST.enable_interrupt();
        core.SYST.enable_counter();
        // SAFETY: interrupts are off, so no handler can run.
        unsafe { NVIC::unmask(UartReceived) };

        let mut board = Self { timer: u32::MAX, ticks: 0 };
        board.write(Register::TimerReload, u32::MAX);
        board.write(Register::TimerValue, u32::MAX);
        board.write(Register::TimerControl, TIMER_RUNS);
        board.write(Register::UartDivider, TICKS_PER_MS * 1000 / BAUD);
        board.write(Register::UartControl, UART_SENDS_RECEIVES_AND_WAKES);
        Some(board)
    }

    fn read(&mut self, register: Register) -> u32 {
        // SAFETY: each is a register of this board, and nothing but `self` uses them.
        unsafe { (register as usize as *const u32).read_volatile() }
    }

    fn write(&mut self, register: Register, value: u32) {
        // SAFETY: as for reading.
        unsafe { (register as usize as *mut u32).write_volatile(value) }
    }

    /// Until a byte comes, or for a few milliseconds.
    pub fn sleep(&mut self) {
        cortex_m::asm::wfi();
        self.write(Register::UartClear, RECEIVED);
        NVIC::unpend(UartReceived);
        SCB::clear_pendst();
    }

    /// It is read from a timer that runs free, so no time is lost while the core is busy.
    pub fn now(&mut self) -> Millis {
        let timer = self.read(Register::TimerValue);
        self.ticks += u64::from(core::mem::replace(&mut self.timer, timer).wrapping_sub(timer));
        Millis(self.ticks / u64::from(TICKS_PER_MS))
    }

    pub fn receive(&mut self) -> Option<u8> {
        (self.read(Register::UartState) & RECEIVED != 0)
            .then(|| self.read(Register::UartData) as u8)
    }

    pub fn send(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            while self.read(Register::UartState) & SENDING != 0 {}
            self.write(Register::UartData, byte.into());
        }
    }
}
