//! Joins the pins to the relays, and scans.

use embedded_hal::digital::{InputPin, OutputPin};
use interlocking_core::Name::{self, *};
use interlocking_core::Position::{Normal, Reverse};
use interlocking_core::{Circuits, Drive, Millis, Relay, RelayId, Room, Scan, Term};
use static_cell::StaticCell;
use vital_relay_board::{Active, Board, Input, Output};

use crate::plant::*;

/// A little more than `Size::of(&PLANT)` and `Circuits::scan_words` give.
const RELAYS: usize = 160;
const TERMS: usize = 700;
const CONTACTS: usize = 440;
const WORDS: usize = 32;
const DEBOUNCE: Millis = Millis(20);

/// By the number of the pin.
#[rustfmt::skip]
const INPUTS: [Name; 19] = [
    TrackRelay(W2T), TrackRelay(W1T), TrackRelay(OS), TrackRelay(MT), TrackRelay(ST),
    Detector(SWITCH, Normal), Detector(SWITCH, Reverse), Selector(SWITCH),
    StopProved(E), StopProved(WA), StopProved(WB),
    Throw(LEVER, Normal), Throw(LEVER, Reverse),
    Clear(E), Cancel(E), Clear(WA), Cancel(WA), Clear(WB), Cancel(WB),
];
#[rustfmt::skip]
const OUTPUTS: [Name; 6] = [
    Motor(LEVER, Normal), Motor(LEVER, Reverse),
    Lamp(E, TOP), Lamp(E, MIDDLE), Lamp(WA, TOP), Lamp(WB, MIDDLE),
];

pub struct Controller<I: InputPin, O: OutputPin> {
    circuits: Circuits<'static>,
    scan: Scan<[u64; WORDS]>,
    board: Board<I, O, { INPUTS.len() }>,
    /// The relay of each pin, and how an input last read.
    inputs: [(RelayId, Option<bool>); INPUTS.len()],
    outputs: [RelayId; OUTPUTS.len()],
    fresh: RelayId,
}

impl<I: InputPin, O: OutputPin> Controller<I, O> {
    /// There is storage for one. The output after the last is the heartbeat.
    pub fn new(input: impl Fn(usize) -> I, output: impl Fn(usize) -> O) -> Option<Self> {
        static RELAY_ROOM: StaticCell<[Relay; RELAYS]> = StaticCell::new();
        static TERM_ROOM: StaticCell<[Term; TERMS]> = StaticCell::new();
        static ID_ROOM: StaticCell<[RelayId; RELAYS + CONTACTS]> = StaticCell::new();
        let (index, readers) =
            ID_ROOM.try_init_with(|| [RelayId::default(); _])?.split_at_mut(RELAYS);
        let relays = RELAY_ROOM.try_init_with(|| [Relay::default(); _])?;
        let terms = TERM_ROOM.try_init_with(|| [Term::default(); _])?;
        let circuits = Circuits::build(&PLANT, Room { relays, index, terms, readers }).ok()?;

        let mut board = Board::new(Some(Output::new(output(OUTPUTS.len()), Active::High)));
        let (mut inputs, mut outputs) = ([Default::default(); _], [Default::default(); _]);
        for (number, name) in INPUTS.into_iter().enumerate() {
            board.add_input(Input::new(input(number), Active::High, DEBOUNCE)).ok()?;
            inputs[number] = (circuits.find(name)?, None);
        }
        for (number, name) in OUTPUTS.into_iter().enumerate() {
            board.add_output(Output::new(output(number), Active::High)).ok()?;
            outputs[number] = circuits.find(name)?;
        }
        let (scan, fresh) = (Scan::new(circuits, [0; WORDS]).ok()?, circuits.find(InputsFresh)?);
        Some(Self { circuits, scan, board, inputs, outputs, fresh })
    }

    pub fn scan(&mut self, now: Millis) {
        let is_sound = self.poll_pins(now);
        self.scan.feed(self.fresh, is_sound);
        for (number, (relay, last)) in self.inputs.iter_mut().enumerate() {
            let level = self.board.input(number);
            let before = core::mem::replace(last, level);
            // A button that is found down, at the start or after a fault, is no control.
            let is_button = self.circuits.relays()[relay.index()].drive == Drive::Control;
            if level != before && (before.is_some() || !is_button) {
                self.scan.feed(*relay, level == Some(true));
            }
        }
        self.scan.poll(self.circuits, now, |_, _| ());
        self.poll_pins(now);
        self.board.beat();
    }

    fn poll_pins(&mut self, now: Millis) -> bool {
        self.board.poll(now, |number| self.scan.is_up(self.outputs[number])).is_ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::port::Pin;

    #[test]
    fn a_button_clears_the_signal_and_a_shunt_drops_it() {
        let number = |names: &[Name], name| names.iter().position(|&it| it == name).unwrap();
        let set = |name, on: bool| Pin::input(number(&INPUTS, name)).set_state(on.into()).unwrap();
        let (mut controller, mut now) = (Controller::new(Pin::input, Pin::output).unwrap(), 0..);
        let mut is_lit_after = |scans| {
            now.by_ref().take(scans).for_each(|it| controller.scan(Millis(it * 100)));
            Pin::output(number(&OUTPUTS, Lamp(E, TOP))).is_high().unwrap()
        };
        INPUTS[..11].iter().for_each(|&name| set(name, name != Detector(SWITCH, Reverse)));
        assert!(!is_lit_after(3000));
        set(Clear(E), true);
        assert!(is_lit_after(5));
        set(TrackRelay(MT), false);
        assert!(!is_lit_after(1));
    }
}
