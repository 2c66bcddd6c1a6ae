//! A program in the Boolean part of the Microlok II language, from its source or a compiler listing.
//!
//! What does not bear on the logic is passed over. What does, and is not supported, is an error.

mod expression;
mod listing;
mod origin;
pub(crate) mod print;
mod sections;
mod tokens;
mod warnings;

use std::collections::HashMap;

use interlocking_core::Millis;

pub use self::expression::Expression;
pub use self::origin::{Origin, Written};
use crate::{Problems, Source, Span};

/// A program that has been read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Program {
    /// The name after `PROGRAM`.
    pub name: String,
    /// Every bit that is declared or used, in that order.
    pub bits: Vec<Bit>,
    /// The equations, in order.
    pub equations: Vec<Equation>,
    /// Whether a scan is one pass from the top, and not as many as it takes to settle.
    pub one_pass: bool,
    /// Its text. That of a listing has only the program left in it, on the same lines.
    pub source: Source,
    /// Where a board or a link is switched off.
    disabled: Vec<Span>,
    /// By upper-case name.
    numbers: HashMap<String, usize>,
}

/// What a bit was declared as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Declared {
    /// Nothing: a board, a link or the system defines it.
    Nowhere,
    /// `INPUT:` or `LAMP.OUT:`.
    Input,
    /// `NV.INPUT:`.
    NonVitalInput,
    /// `OUTPUT:`.
    Output,
    /// `NV.OUTPUT:`.
    NonVitalOutput,
    /// `BOOLEAN BITS`.
    Internal,
    /// `NV.BOOLEAN BITS`.
    NonVitalInternal,
    /// `USER BIT` or `CONSTANTS`, with its value.
    Setting(bool),
}

/// One bit.
#[derive(Debug)]
#[non_exhaustive]
pub struct Bit {
    /// As first written.
    pub name: String,
    /// Where that was.
    pub span: Span,
    /// What it was declared as.
    pub declared: Declared,
    /// The delays of its pick-up and of its drop, if it is a timer.
    pub timer: Option<(Millis, Millis)>,
    /// Whether it keeps its state through a restart.
    pub kept: bool,
    /// The equation that assigns it.
    pub equation: Option<usize>,
}

/// One `ASSIGN`.
#[derive(Debug)]
#[non_exhaustive]
pub struct Equation {
    /// What it evaluates.
    pub expression: Expression,
    /// The bits that it assigns.
    pub targets: Vec<usize>,
    /// False for `NV.ASSIGN`.
    pub is_vital: bool,
    /// Where it starts.
    pub span: Span,
}

impl Program {
    /// Reads a source file or a listing.
    pub fn parse(source: &Source) -> Result<Self, Problems> {
        let source = listing::unwrap(source)?;
        sections::read(&source).map_err(|problem| Problems::one(&source, problem))
    }

    /// The number of a bit, by its name in any letter case.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.numbers.get(&name.to_ascii_uppercase()).copied()
    }

    /// A bit's name, and where it is assigned.
    pub fn written(&self, bit: usize) -> Written {
        let bit = &self.bits[bit];
        let span = bit.equation.map_or(&bit.span, |equation| &self.equations[equation].span);
        Written { offset: span.start, name: bit.name.clone() }
    }

    /// Whether a bit's equation is just `1`, or with `false` just `0`, and no timer delays it.
    pub fn is_always(&self, bit: usize, is_up: bool) -> bool {
        let (bit, constant) = (&self.bits[bit], Expression::constant(is_up));
        bit.equation.is_some_and(|equation| self.equations[equation].expression == constant)
            && (bit.timer.is_none() || !is_up)
    }

    /// Whether an equation puts energy on a vital output, or a code into the rails, by this bit.
    pub fn drives_vitally(&self, number: usize) -> bool {
        let bit = &self.bits[number];
        let is_code =
            bit.declared == Declared::Nowhere && bit.name.to_ascii_uppercase().ends_with(".OUT");
        (bit.declared == Declared::Output || is_code)
            && bit.equation.is_some()
            && !self.is_always(number, false)
    }
}

impl Bit {
    /// Whether only an equation could move it, and none does.
    pub fn is_idle(&self) -> bool {
        use Declared::{Internal, NonVitalInternal, NonVitalOutput, Output};
        self.equation.is_none()
            && matches!(self.declared, Output | NonVitalOutput | Internal | NonVitalInternal)
    }

    /// Whether its value can only come from outside the program.
    pub fn is_fed(&self) -> bool {
        use Declared::{Input, NonVitalInput, Nowhere};
        self.equation.is_none() && matches!(self.declared, Input | NonVitalInput | Nowhere)
    }
}
