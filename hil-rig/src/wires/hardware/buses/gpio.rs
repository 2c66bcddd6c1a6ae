//! A relay board on GPIO lines.

use std::thread::sleep;
use std::time::Duration;

use interlocking_core::Millis;
use vital_plans::{Problem, Span};
use vital_relay_board::linux::{self, Chip, Pin};
use vital_relay_board::{Active, Board, Fault, Input, Output};

use super::{Driver, Lines, Post};
use crate::wires::wiring::{Address, Bus, Line};

const CYCLE: Duration = Duration::from_millis(4);
/// Inputs on one chip, and outputs.
const MOST_LINES: usize = 256;

pub(super) struct Gpio {
    chip: Chip,
    span: Span,
    debounce: Millis,
    heartbeat: Option<u32>,
    inputs: Lines,
    outputs: Lines,
    /// Nothing, until every device of the bench has been found.
    board: Option<Box<Board<Pin, Pin, MOST_LINES>>>,
    /// The orders for which the heartbeat last changed.
    beat_for: Option<Millis>,
}

fn pins(line: &Line) -> (u32, bool, Option<(u32, Active)>) {
    match line.address {
        Address::Gpio { line, pull, readback } => (line, pull, readback),
        _ => unreachable!("a GPIO bus has only GPIO addresses"),
    }
}

impl Gpio {
    pub(super) fn new(
        bus: &Bus,
        chip: Chip,
        lines: Lines,
        debounce: Millis,
        heartbeat: Option<u32>,
    ) -> Self {
        let (outputs, inputs) = lines.into_iter().partition(|(_, line)| line.outgoing);
        Self {
            chip,
            span: bus.span.clone(),
            debounce,
            heartbeat,
            inputs,
            outputs,
            board: None,
            beat_for: None,
        }
    }

    fn take_lines(&mut self) -> Result<Box<Board<Pin, Pin, MOST_LINES>>, linux::Error> {
        const COUNTED: &str = "the probe counted the lines";
        let chip = &mut self.chip;
        let heartbeat = self.heartbeat.map(|line| chip.output(line, Active::High)).transpose()?;
        let mut board = Box::new(Board::new(heartbeat.map(|pin| Output::new(pin, Active::High))));
        for (_, line) in &self.inputs {
            let (number, pull, _) = pins(line);
            let pin = chip.input(number, pull.then_some(line.active))?;
            board.add_input(Input::new(pin, line.active, self.debounce)).expect(COUNTED);
        }
        for (_, line) in &self.outputs {
            let (number, _, readback) = pins(line);
            let mut output = Output::new(chip.output(number, line.active)?, line.active);
            if let Some((contact, active)) = readback {
                output = output.with_readback(chip.input(contact, Some(active))?, active);
            }
            board.add_output(output).expect(COUNTED);
        }
        Ok(board)
    }
}

impl Driver for Gpio {
    fn probe(&mut self) -> Result<(), Problem> {
        if self.inputs.len().max(self.outputs.len()) > MOST_LINES {
            return Err(Problem::new(format!(
                "a chip can have {MOST_LINES} inputs and as many outputs"
            ))
            .at(&self.span, "here"));
        }
        let mut wanted: Vec<_> =
            self.heartbeat.map(|line| (line, &self.span)).into_iter().collect();
        for (_, line) in self.inputs.iter().chain(&self.outputs) {
            let (number, _, readback) = pins(line);
            wanted.extend(
                [number]
                    .into_iter()
                    .chain(readback.map(|pair| pair.0))
                    .map(|number| (number, &line.span)),
            );
        }
        for (number, span) in wanted {
            let fault = match self.chip.holder(number) {
                Ok(None) => continue,
                Ok(Some(holder)) => format!("line {number} is in use by {holder}"),
                Err(_) => {
                    format!("there is no line {number}: the chip has {}, from 0", self.chip.lines())
                }
            };
            return Err(Problem::new(fault).at(span, "here").mend("`gpioinfo` lists the lines"));
        }
        Ok(())
    }

    fn cycle(&mut self, post: &mut Post) {
        sleep(CYCLE);
        let now = post.refresh();
        let Some(board) = &mut self.board else {
            match self.take_lines() {
                Ok(board) => self.board = Some(board),
                Err(error) => post.complain(format!("its lines cannot be taken: {error}")),
            }
            return;
        };
        if let Err(fault) = board.poll(now, |output| post.wanted(self.outputs[output].0)) {
            self.inputs.iter().chain(&self.outputs).for_each(|(id, _)| post.read(*id, now, None));
            if let Fault::Welded(output) = fault {
                let line = pins(&self.outputs[output].1).0;
                return post.complain(format!(
                    "the relay on line {line} is welded: replace it, and start again"
                ));
            }
            // A chip that was unplugged must be taken afresh.
            self.board = None;
            return post.complain(fault.to_string());
        }
        for (number, (id, _)) in self.inputs.iter().enumerate() {
            post.read(*id, now, board.input(number));
        }
        for (number, (id, _)) in self.outputs.iter().enumerate() {
            post.confirm(*id, board.output(number));
        }
        // Only a scan moves the heartbeat, so it stops if either thread does.
        let orders = post.orders.as_ref().map(|orders| orders.at);
        if orders.is_some() && std::mem::replace(&mut self.beat_for, orders) != orders {
            board.beat();
        }
    }

    fn make_safe(&mut self) {
        self.board = None;
    }
}
