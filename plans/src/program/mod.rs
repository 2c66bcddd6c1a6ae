//! A program in the Boolean part of the Microlok II language, from its source or a compiler listing.
//!
//! What does not bear on the logic is passed over. What does, and is not supported, is an error.

mod expression;
mod listing;
mod print;
mod sections;
mod tokens;

use std::collections::HashMap;

use interlocking_core::Millis;

pub use self::expression::Expression;
use crate::{Problem, Problems, Source, Span};

/// Assigning these restarts the real unit, or cuts its outputs.
const SYSTEM_OUTPUTS: &[&str] = &["RESET", "QUICK.RESET", "KILL", "CPS.ENABLE", "CPS.RESET"];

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

    /// What bears on the real unit's logic, and is not as it seems here.
    pub fn warnings(&self) -> Problems {
        let mut used = vec![false; self.bits.len()];
        self.equations.iter().for_each(|it| it.expression.each_bit(&mut |bit| used[bit] = true));
        let warning = |(bit, is_used): (&Bit, bool)| {
            let is_system = SYSTEM_OUTPUTS.iter().any(|name| name.eq_ignore_ascii_case(&bit.name));
            match bit.equation {
                Some(equation) if is_system => Some(
                    Problem::new(format!("what {} does to the real unit is not supported: here it is an ordinary bit", bit.name))
                        .at(&self.equations[equation].span, "assigned here")
                        .mend("test on the unit itself that it restarts, or cuts its outputs, when it should"),
                ),
                None if is_used && bit.is_idle() => Some(
                    Problem::new(format!("{} is used and never assigned, so it stays down", bit.name))
                        .at(&bit.span, "declared here")
                        .mend("assign it, or remove its contacts"),
                ),
                _ => None,
            }
        };
        Problems::warnings(&self.source, self.bits.iter().zip(used).filter_map(warning).collect())
    }
}

impl Bit {
    /// Whether only an equation could move it, and none does.
    pub fn is_idle(&self) -> bool {
        use Declared::{Internal, NonVitalInternal, NonVitalOutput, Output};
        self.equation.is_none()
            && matches!(self.declared, Output | NonVitalOutput | Internal | NonVitalInternal)
    }
}
