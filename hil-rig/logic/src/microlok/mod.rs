//! The programs of a site, in the language of Microlok II and Genisys II, from sources or listings.
//!
//! What does not bear on the logic is passed over. What does, and is not supported, is an error.

mod expression;
mod interface;
mod listing;
mod numerics;
mod origin;
pub(crate) mod print;
mod sections;
mod tokens;
mod unit;
mod warnings;

use std::collections::HashMap;

use interlocking_core::Millis;
use vital_plans::{Problem, Problems, Source, Span, suggest};

pub use self::expression::Expression;
pub use self::numerics::{Block, Comparison, Number, Numeric};
pub use self::origin::{Assumption, Link, Origin, Twins, Written};
pub use self::unit::{Board, List, Protocol, Settings, Station, Unit};

/// The programs of one or more units. Their bits are numbered together.
#[derive(Clone, Debug)]
pub struct Program {
    /// One for each file.
    pub units: Vec<Unit>,
    /// Every bit that is declared or used, in that order.
    pub bits: Vec<Bit>,
    /// The equations, in order.
    pub equations: Vec<Equation>,
    /// The numeric blocks, in order.
    pub blocks: Vec<Block>,
    /// The numeric constants and user numerics.
    pub numerics: Vec<Numeric>,
    /// Whether a scan is one pass from the top, and not as many as it takes to settle.
    pub one_pass: bool,
    /// Its text. That of a listing has only the program left in it, on the same lines.
    pub source: Source,
    /// The warnings that came up while it was read.
    notices: Vec<Problem>,
    /// By the upper-case name that each has in its own unit.
    numbers: HashMap<String, Vec<usize>>,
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
    /// `CONSTANTS`, with its value.
    Constant(bool),
    /// `USER BIT`, with the value that it has until it is set on site.
    UserBit(bool),
    /// It stands for a comparison of two numbers.
    Comparison(Comparison),
}

/// One bit.
#[derive(Clone, Debug)]
pub struct Bit {
    /// As first written. If another unit has it too, its own unit's name and a dot come first.
    pub name: String,
    /// As first written.
    pub plain_name: String,
    /// The unit that has it.
    pub unit: usize,
    /// Where it was first written.
    pub span: Span,
    /// What it was declared as.
    pub declared: Declared,
    /// What a user bit is for.
    pub prompt: String,
    /// The delays of its pick-up and of its drop, if it is a timer.
    pub timer: Option<(Millis, Millis)>,
    /// Whether those can be changed on site.
    pub is_adjustable: bool,
    /// The byte of the text where those are given.
    pub timer_at: usize,
    /// Whether it keeps its state through a restart.
    pub kept: bool,
    /// Whether it follows its equation a scan late.
    pub is_late: bool,
    /// The equation that assigns it.
    pub equation: Option<usize>,
    /// Whether a numeric block assigns it.
    pub is_in_block: bool,
    /// For a bit that no program has, the one that it was added for.
    pub serves: Option<usize>,
}

/// One `ASSIGN`.
#[derive(Clone, Debug)]
pub struct Equation {
    /// What it evaluates.
    pub expression: Expression,
    /// The bits that it assigns.
    pub targets: Vec<usize>,
    /// False for `NV.ASSIGN`.
    pub is_vital: bool,
    /// Where it starts.
    pub span: Span,
    /// As it was read, on one line. An equation that was added has none.
    pub text: Option<String>,
}

impl Program {
    /// Reads a source file or a listing.
    pub fn parse(source: &Source) -> Result<Self, Problems> {
        Self::parse_site(source, &[])
    }

    /// Reads the programs of several units.
    pub fn parse_site(first: &Source, others: &[Source]) -> Result<Self, Problems> {
        let files = [first].into_iter().chain(others);
        let others = others.iter().map(listing::unwrap).collect::<Result<Vec<_>, _>>()?;
        let source = Source::joined(&listing::unwrap(first)?, &others);
        let mut program = Self {
            units: Vec::new(),
            bits: Vec::new(),
            equations: Vec::new(),
            blocks: Vec::new(),
            numerics: Vec::new(),
            one_pass: false,
            source: source.clone(),
            notices: Vec::new(),
            numbers: HashMap::new(),
        };
        let read =
            source.files().try_for_each(|(_, bytes)| sections::read(&mut program, &source, bytes));
        read.and_then(|()| program.tell_units_apart()).map_err(|it| Problems::one(&source, it))?;
        for (unit, file) in program.units.iter_mut().zip(files) {
            [unit.crc, unit.checksum] = ["CRC", "Checksum"].map(|what| listing::figure(file, what));
        }
        Ok(program)
    }

    /// Whether a text starts as a program or a listing does.
    pub fn is_program(source: &Source) -> bool {
        listing::unwrap(source).map_or(true, |source| sections::has_heading(&source))
    }

    /// Units that run one program go by the names of their files.
    fn tell_units_apart(&mut self) -> Result<(), Problem> {
        let is_twin = |units: &[Unit], unit: &Unit| {
            units.iter().filter(|other| other.name.eq_ignore_ascii_case(&unit.name)).count() > 1
        };
        let units = self.units.clone();
        for unit in self.units.iter_mut().filter(|unit| is_twin(&units, unit)) {
            let file = std::path::Path::new(self.source.file_at(unit.span.start).0);
            let stem = file.file_stem().unwrap_or_default().to_string_lossy();
            unit.name = stem.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        }
        if let Some(unit) = self.units.iter().rfind(|unit| is_twin(&self.units, unit)) {
            return Err(Problem::new(format!("two units are both called {}", unit.name))
                .at(&unit.span, "this is the second")
                .mend("give each file once; for two units with one program, copy it under another name"));
        }
        for &bit in self.numbers.values().filter(|bits| bits.len() > 1).flatten() {
            let bit = &mut self.bits[bit];
            bit.name = format!("{}.{}", self.units[bit.unit].name, bit.plain_name);
        }
        Ok(())
    }

    /// The names of the units.
    pub fn name(&self) -> String {
        Vec::from_iter(self.units.iter().map(|unit| &*unit.name)).join(" and ")
    }

    /// The bit of this name in each unit that has one, in any letter case.
    pub fn named(&self, name: &str) -> &[usize] {
        self.numbers.get(&name.to_ascii_uppercase()).map_or(&[], |bits| bits)
    }

    /// The bit of this name in one unit.
    pub fn find_in(&self, unit: usize, name: &str) -> Option<usize> {
        self.named(name).iter().copied().find(|&bit| self.bits[bit].unit == unit)
    }

    /// The bit of this name, if only one unit has it.
    pub fn find(&self, name: &str) -> Option<usize> {
        if let [only] = self.named(name) { Some(*only) } else { None }
    }

    /// Each way to read a name: in any unit, or in the one whose name and a dot it starts with.
    pub fn readings<'a>(&self, name: &'a str) -> Vec<(usize, &'a str)> {
        let qualified = self.units.iter().enumerate().filter_map(|(number, unit)| {
            let (first, rest) = name.split_at_checked(unit.name.len())?;
            Some((
                number,
                rest.strip_prefix('.').filter(|_| first.eq_ignore_ascii_case(&unit.name))?,
            ))
        });
        qualified.chain((0..self.units.len()).map(|unit| (unit, name))).collect()
    }

    /// The bit that a user means. A name that several units have is that of `home`, if it is given.
    pub fn look_up(&self, name: &str, home: Option<usize>) -> Result<usize, String> {
        let readings = self.readings(name).into_iter();
        let found = Vec::from_iter(readings.filter_map(|(unit, name)| self.find_in(unit, name)));
        let at_home = found.iter().copied().find(|&bit| Some(self.bits[bit].unit) == home);
        let names = |bits: &[usize]| Vec::from_iter(bits.iter().map(|&bit| &*self.bits[bit].name));
        match (at_home, &found[..]) {
            (Some(bit), _) | (None, &[bit]) => Ok(bit),
            (None, []) => {
                let near = suggest(name, self.bits.iter().map(|bit| &*bit.name));
                Err(format!("the program has no bit `{name}`; {near}"))
            }
            _ => Err(format!("several units have `{name}`; write {}", names(&found).join(" or "))),
        }
    }

    /// The program's own bit that a bit is or serves.
    pub fn owner(&self, bit: usize) -> usize {
        self.bits[bit].serves.unwrap_or(bit)
    }

    /// A bit's name, and where it is assigned.
    pub fn written(&self, bit: usize) -> Written {
        let bit = &self.bits[self.owner(bit)];
        let span = bit.equation.map_or(&bit.span, |equation| &self.equations[equation].span);
        Written { offset: span.start, name: bit.name.clone() }
    }

    /// What is assigned to a bit.
    pub fn circuit(&self, bit: usize) -> Option<&Expression> {
        self.bits[bit].equation.map(|equation| &self.equations[equation].expression)
    }

    /// Whether a bit's equation is just `1`, or with `false` just `0`, and no timer delays it.
    pub fn is_always(&self, bit: usize, is_up: bool) -> bool {
        self.circuit(bit).and_then(Expression::value) == Some(is_up)
            && (self.bits[bit].timer.is_none() || !is_up)
    }

    /// Whether an equation puts energy on a vital output, or a code into the rails, by this bit.
    pub fn drives_vitally(&self, number: usize) -> bool {
        let bit = &self.bits[number];
        let is_code =
            bit.declared == Declared::Nowhere && bit.name.to_ascii_uppercase().ends_with(".OUT");
        (bit.declared == Declared::Output || is_code)
            && bit.is_assigned()
            && !self.is_always(number, false)
    }

    /// For each bit, whether any of `roots` is that bit or depends on it.
    pub fn bearing_on(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let (mut bears, mut next) = (vec![false; self.bits.len()], Vec::from_iter(roots));
        while let Some(bit) = next.pop() {
            if !std::mem::replace(&mut bears[bit], true) {
                self.circuit(bit).iter().for_each(|it| it.each_bit(&mut |bit| next.push(bit)));
            }
        }
        bears
    }

    /// Adds a bit that no program has. It is named for the one that it serves, and for its `part`.
    pub fn add_bit(&mut self, owner: usize, part: &str) -> usize {
        let (of, serves) = (&self.bits[owner], Some(self.owner(owner)));
        let bit = Bit::new(&format!("{}.{part}", of.name), of.unit, &of.span);
        self.bits.push(Bit { serves, declared: Declared::Internal, ..bit });
        self.bits.len() - 1
    }

    /// The bit of this name in a unit. It is added, as written at `span`, if there is none.
    pub fn number(&mut self, unit: usize, name: &str, span: &Span) -> usize {
        self.find_in(unit, name).unwrap_or_else(|| {
            self.numbers.entry(name.to_ascii_uppercase()).or_default().push(self.bits.len());
            self.bits.push(Bit::new(name, unit, span));
            self.bits.len() - 1
        })
    }

    /// Gives a bit an equation that no program has.
    pub fn add_equation(&mut self, bit: usize, expression: Expression) {
        let it = &self.bits[bit];
        let span = it.equation.map_or(&it.span, |old| &self.equations[old].span).clone();
        self.bits[bit].equation = Some(self.equations.len());
        self.equations.push(Equation {
            expression,
            targets: vec![bit],
            is_vital: true,
            span,
            text: None,
        });
    }
}

impl Bit {
    fn new(name: &str, unit: usize, span: &Span) -> Self {
        Self {
            name: name.into(),
            plain_name: name.into(),
            unit,
            span: span.clone(),
            declared: Declared::Nowhere,
            prompt: String::new(),
            timer: None,
            is_adjustable: false,
            timer_at: span.start,
            kept: false,
            is_late: false,
            equation: None,
            is_in_block: false,
            serves: None,
        }
    }

    /// Whether an equation or a numeric block assigns it.
    pub fn is_assigned(&self) -> bool {
        self.equation.is_some() || self.is_in_block
    }

    /// Whether only an equation could move it, and none does.
    pub fn is_idle(&self) -> bool {
        use Declared::{Internal, NonVitalInternal, NonVitalOutput, Output};
        !self.is_assigned()
            && matches!(self.declared, Output | NonVitalOutput | Internal | NonVitalInternal)
    }

    /// Whether its value can only come from outside the program.
    pub fn is_fed(&self) -> bool {
        use Declared::{Input, NonVitalInput, Nowhere};
        !self.is_assigned() && matches!(self.declared, Input | NonVitalInput | Nowhere)
    }

    /// Whether something outside the program writes it. The program may write a non-vital input too.
    pub fn is_input(&self) -> bool {
        self.is_fed() || self.declared == Declared::NonVitalInput
    }

    /// The value of a constant or a user bit.
    pub fn setting(&self) -> Option<bool> {
        match self.declared {
            Declared::Constant(is_up) | Declared::UserBit(is_up) => Some(is_up),
            _ => None,
        }
    }
}
