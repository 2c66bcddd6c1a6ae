//! The lines of one board, and what is done when one fails.

use core::fmt;

use embedded_hal::digital::{InputPin, OutputPin};
use heapless::Vec;
use interlocking_core::Millis;

use crate::{Input, Output};

/// A sound relay has dropped well within this.
const DROP_TIME: Millis = Millis(100);

/// The board has no room for another line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Full;

/// Why every output is off, every input reads off, and the heartbeat has stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Fault {
    /// A pin could not be read or driven. It ends with the next poll that works.
    Pin,
    /// The relay of this output stayed on. It lasts as long as the board does.
    Welded(usize),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pin => f.write_str("a line cannot be read or driven"),
            Self::Welded(output) => write!(f, "the relay of output {output} is welded"),
        }
    }
}

impl core::error::Error for Fault {}

/// Up to `N` inputs and `N` outputs, each numbered as it was added. Dropping it turns them off.
#[derive(Debug)]
pub struct Board<I: InputPin, O: OutputPin, const N: usize> {
    inputs: Vec<Input<I>, N>,
    outputs: Vec<Output<O, I>, N>,
    heartbeat: Option<Output<O, I>>,
    fault: Option<Fault>,
    now: Millis,
}

impl<I: InputPin, O: OutputPin, const N: usize> Board<I, O, N> {
    /// A board with no lines but the heartbeat, if it has one.
    pub fn new(heartbeat: Option<Output<O, I>>) -> Self {
        Self { inputs: Vec::new(), outputs: Vec::new(), heartbeat, fault: None, now: Millis::ZERO }
    }

    /// Adds the next input.
    pub fn add_input(&mut self, input: Input<I>) -> Result<(), Full> {
        self.inputs.push(input).map_err(|_| Full)
    }

    /// Adds the next output.
    pub fn add_output(&mut self, output: Output<O, I>) -> Result<(), Full> {
        self.outputs.push(output).map_err(|_| Full)
    }

    /// Reads every contact, and drives each output as `wanted` says of its number.
    pub fn poll(&mut self, now: Millis, wanted: impl Fn(usize) -> bool) -> Result<(), Fault> {
        self.now = now;
        if !matches!(self.fault, Some(Fault::Welded(_))) {
            self.fault = self.sample().and_then(|()| self.drive(wanted)).err();
        }
        self.fault.map_or(Ok(()), |fault| {
            self.drop_outputs();
            Err(fault)
        })
    }

    /// Whether an input was on at the last poll.
    ///
    /// It is unknown during a fault, and while a line that was found on is debounced. A contact must
    /// then count as off, but a button that comes out of it on has not been pressed.
    pub fn input(&self, number: usize) -> Option<bool> {
        self.inputs.get(number).filter(|_| self.fault.is_none())?.level(self.now)
    }

    /// Whether a relay is on: by its read-back contact, or with none, as it was driven.
    pub fn output(&self, number: usize) -> bool {
        self.outputs.get(number).is_some_and(|output| {
            output.readback.as_ref().map_or(output.on, |contact| contact.is_on(self.now))
        })
    }

    /// Changes the heartbeat line, unless the board has a fault.
    pub fn beat(&mut self) {
        if let (None, Some(line)) = (self.fault, &mut self.heartbeat) {
            // A line that cannot be driven stops changing, which is what the watchdog looks for.
            let _ = line.drive(!line.on);
        }
    }

    fn sample(&mut self) -> Result<(), Fault> {
        let now = self.now;
        self.inputs.iter_mut().try_for_each(|input| input.sample(now)).map_err(|_| Fault::Pin)?;
        for (number, output) in self.outputs.iter_mut().enumerate() {
            let Some(contact) = &mut output.readback else { continue };
            contact.sample(now).map_err(|_| Fault::Pin)?;
            let stuck = contact.is_on(now) && !output.on;
            output.stuck_since = stuck.then(|| output.stuck_since.unwrap_or(now));
            if output.stuck_since.is_some_and(|since| now - since >= DROP_TIME) {
                return Err(Fault::Welded(number));
            }
        }
        Ok(())
    }

    /// Off before on, so that two relays that exclude each other are never driven together.
    fn drive(&mut self, wanted: impl Fn(usize) -> bool) -> Result<(), Fault> {
        for on in [false, true] {
            for (number, output) in self.outputs.iter_mut().enumerate() {
                if wanted(number) == on && output.on != on {
                    output.drive(on).map_err(|_| Fault::Pin)?;
                }
            }
        }
        Ok(())
    }

    /// One pin that fails must not keep the others on.
    fn drop_outputs(&mut self) {
        for output in self.outputs.iter_mut().chain(&mut self.heartbeat).filter(|output| output.on)
        {
            let _ = output.drive(false);
        }
    }
}

impl<I: InputPin, O: OutputPin, const N: usize> Drop for Board<I, O, N> {
    fn drop(&mut self) {
        self.drop_outputs();
    }
}

#[cfg(test)]
mod tests {
    use embedded_hal_mock::eh1::MockError;
    use embedded_hal_mock::eh1::digital::State::{self, High, Low};
    use embedded_hal_mock::eh1::digital::{Mock, Transaction};

    use super::*;
    use crate::Active;

    type Rig = Board<Mock, Mock, 2>;

    fn reads(states: &[State]) -> Mock {
        Mock::new(&Vec::<_, 16>::from_iter(states.iter().map(|&state| Transaction::get(state))))
    }

    fn writes(states: &[State]) -> Mock {
        Mock::new(&Vec::<_, 16>::from_iter(states.iter().map(|&state| Transaction::set(state))))
    }

    #[test]
    fn an_input_is_slow_to_come_on_and_goes_off_at_once() {
        let mut pin = reads(&[Low, High, Low, Low, Low, High]);
        let mut board = Rig::new(None);
        board.add_input(Input::new(pin.clone(), Active::Low, Millis(20))).unwrap();
        let seen = [0, 10, 20, 30, 40, 41].map(|now| {
            board.poll(Millis(now), |_| false).unwrap();
            board.input(0)
        });
        let off = Some(false);
        assert_eq!(seen, [None, off, off, off, Some(true), off]);
        pin.done();
    }

    #[test]
    fn an_output_is_untouched_at_the_start_and_off_at_the_end() {
        let mut pin = writes(&[Low, High]);
        let mut board = Rig::new(None);
        board.add_output(Output::new(pin.clone(), Active::Low)).unwrap();
        board.poll(Millis(0), |_| false).unwrap();
        board.poll(Millis(5), |_| true).unwrap();
        drop(board);
        pin.done();
    }

    #[test]
    fn a_welded_relay_drops_the_others_and_stops_the_heartbeat_for_good() {
        let (mut welded, mut contact) = (writes(&[]), reads(&[High; 3]));
        let (mut other, mut heart) = (writes(&[High, Low]), writes(&[High, Low]));
        let mut board = Rig::new(Some(Output::new(heart.clone(), Active::High)));
        let relay = Output::new(welded.clone(), Active::High);
        board.add_output(relay.with_readback(contact.clone(), Active::High)).unwrap();
        board.add_output(Output::new(other.clone(), Active::High)).unwrap();
        let seen = [0, 99, 100, 9000].map(|now| {
            let result = board.poll(Millis(now), |number| number == 1);
            board.beat();
            result
        });
        assert_eq!(seen, [Ok(()), Ok(()), Err(Fault::Welded(0)), Err(Fault::Welded(0))]);
        [&mut welded, &mut contact, &mut other, &mut heart].into_iter().for_each(Mock::done);
    }

    #[test]
    fn a_pin_that_cannot_be_read_is_unknown_until_it_can() {
        let broken = Transaction::get(High).with_error(MockError::Io(std::io::ErrorKind::Other));
        let mut pin = Mock::new(&[Transaction::get(High), broken, Transaction::get(High)]);
        let mut board = Rig::new(None);
        board.add_input(Input::new(pin.clone(), Active::High, Millis::ZERO)).unwrap();
        let seen = [0, 1, 2].map(|now| (board.poll(Millis(now), |_| false), board.input(0)));
        assert_eq!(seen, [(Ok(()), Some(true)), (Err(Fault::Pin), None), (Ok(()), Some(true))]);
        pin.done();
    }
}
