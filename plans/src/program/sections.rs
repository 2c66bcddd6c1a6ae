//! Reads the sections of a program.

use std::collections::HashMap;

use interlocking_core::Millis;

use super::tokens::{Token, Tokens};
use super::{Bit, Declared, Equation, Expression, Program};
use crate::{Problem, Source};

const MOST_EQUATIONS: usize = 100_000;

type Section = fn(&mut Reader<'_>) -> Result<(), Problem>;

const SECTIONS: &[(&str, Section)] = &[
    ("INTERFACE", |r| r.pass_over()),
    ("BOOLEAN BITS", |r| r.declare_all(Declared::Internal)),
    ("NV.BOOLEAN BITS", |r| r.declare_all(Declared::NonVitalInternal)),
    ("TIMER BITS", |r| r.each(Reader::timers)),
    ("LOG BITS", |r| r.each(|r| r.names(";").map(drop))),
    ("CONSTANTS", |r| r.each(Reader::constant)),
    ("CONFIGURATION", |r| r.pass_over()),
    ("USER BIT", |r| r.each(Reader::user_bit)),
    // Numbers reach the logic only through what is refused below.
    ("USER NUMERIC", |r| r.pass_over()),
    ("NUMERIC VARIABLES", |r| r.pass_over()),
    ("NV.NUMERIC VARIABLES", |r| r.pass_over()),
    ("LOGIC BEGIN", |r| r.logic()),
];
/// Words that start something which can move a bit.
const UNSUPPORTED: &[&str] = &[
    "CODED OUTPUTS",
    "TOGGLE",
    "TABLES BEGIN",
    "TABLE",
    "NUMERIC BEGIN",
    "BLOCK",
    "EVALUATE",
    "NV.EVALUATE",
    "ARRAYS",
];
const LISTS: &[(&str, Declared)] = &[
    ("INPUT :", Declared::Input),
    ("LAMP.OUT :", Declared::Input),
    ("NV.INPUT :", Declared::NonVitalInput),
    ("OUTPUT :", Declared::Output),
    ("NV.OUTPUT :", Declared::NonVitalOutput),
];

struct Reader<'a> {
    tokens: Tokens<'a>,
    program: Program,
}

pub(super) fn read(source: &Source) -> Result<Program, Problem> {
    let mut tokens = Tokens::of(source.text())?;
    tokens
        .need("MICROLOK_II PROGRAM")
        .map_err(|problem| problem.mend("give a Microlok II source file or compiler listing"))?;
    let name = tokens.name()?.text.into();
    tokens.need(";")?;
    let program = Program {
        name,
        bits: Vec::new(),
        equations: Vec::new(),
        one_pass: false,
        source: source.clone(),
        disabled: Vec::new(),
        numbers: HashMap::new(),
    };
    let mut reader = Reader { tokens, program };
    while !reader.tokens.take("END PROGRAM") {
        reader.refuse_unsupported()?;
        let section = SECTIONS.iter().find(|section| reader.tokens.take(section.0));
        section.ok_or_else(|| reader.tokens.peek().is_not("a section or `END PROGRAM`"))?.1(
            &mut reader,
        )?;
    }
    std::mem::take(&mut reader.tokens.directives).iter().try_for_each(|it| reader.directive(it))?;
    Ok(reader.program)
}

impl Program {
    fn number(&mut self, name: &Token<'_>) -> usize {
        *self.numbers.entry(name.text.to_ascii_uppercase()).or_insert_with(|| {
            let (name, span) = (name.text.into(), name.span.clone());
            self.bits.push(Bit {
                name,
                span,
                declared: Declared::Nowhere,
                timer: None,
                kept: false,
                equation: None,
            });
            self.bits.len() - 1
        })
    }
}

impl<'a> Reader<'a> {
    fn is_at_end_of_section(&self) -> bool {
        let starts = SECTIONS.iter().map(|section| section.0).chain(["END PROGRAM", ""]);
        starts
            .chain(UNSUPPORTED.iter().copied().filter(|it| it.contains(' ')))
            .any(|words| self.tokens.are_next(words))
    }

    fn refuse_unsupported(&self) -> Result<(), Problem> {
        UNSUPPORTED.iter().find(|words| self.tokens.are_next(words)).map_or(Ok(()), |words| {
            Err(self.tokens.peek().problem(format!("{words} bears on the logic, and is not supported"))
                .mend("only Boolean equations and timers are; take it out of a copy, and map the bits that it sets as inputs"))
        })
    }

    fn each(&mut self, read: impl Fn(&mut Self) -> Result<(), Problem>) -> Result<(), Problem> {
        while !self.is_at_end_of_section() {
            read(self)?;
        }
        Ok(())
    }

    /// Settings of boards, links and the system have many forms, and only their lists matter.
    fn pass_over(&mut self) -> Result<(), Problem> {
        self.each(|r| {
            if let Some(list) = LISTS.iter().find(|list| r.tokens.take(list.0)) {
                return r.declare_list(list.1);
            }
            if ["ASSIGN", "NV.ASSIGN", "SET =", "EVALUATE", "TOGGLE"]
                .iter()
                .any(|words| r.tokens.are_next(words))
            {
                return Err(r.tokens.peek().is_not("a setting").mend("put it in its own section"));
            }
            let is_off = r.tokens.are_next("ENABLE : 0");
            let setting = r.tokens.next();
            r.program.disabled.extend(is_off.then_some(setting.span));
            Ok(())
        })
    }

    fn names(&mut self, end: &str) -> Result<Vec<Token<'a>>, Problem> {
        let mut names = Vec::new();
        while names.is_empty() || self.tokens.take(",") {
            names.push(self.tokens.bit()?);
        }
        names.retain(|name| !name.is("SPARE"));
        self.tokens.need(end).map(|()| names)
    }

    fn declare_all(&mut self, declared: Declared) -> Result<(), Problem> {
        self.each(|r| r.declare_list(declared))
    }

    fn declare_list(&mut self, declared: Declared) -> Result<(), Problem> {
        self.names(";")?.iter().for_each(|name| self.declare(name, declared));
        Ok(())
    }

    /// An input can be sent on as the output of a link, and stays an input. A vital output stays
    /// one too, so that a second list cannot hide it.
    fn declare(&mut self, name: &Token<'_>, declared: Declared) {
        let number = self.program.number(name);
        let bit = &mut self.program.bits[number];
        let stays = match bit.declared {
            Declared::Input | Declared::NonVitalInput => true,
            Declared::Output => matches!(
                declared,
                Declared::NonVitalOutput | Declared::Internal | Declared::NonVitalInternal
            ),
            _ => false,
        };
        if !stays {
            bit.declared = declared;
        }
    }

    fn timers(&mut self) -> Result<(), Problem> {
        _ = self.tokens.take("FIXED") || self.tokens.take("ADJUSTABLE");
        let names = self.names(":")?;
        let delays = (self.delay("SET =")?, self.delay("CLEAR =")?);
        for name in names {
            let number = self.program.number(&name);
            if self.program.bits[number].timer.replace(delays).is_some() {
                return Err(name.problem(format!("{} is a timer twice", name.text)));
            }
        }
        self.tokens.need(";")
    }

    fn delay(&mut self, which: &str) -> Result<Millis, Problem> {
        self.tokens.need(which)?;
        let number = self.tokens.next();
        let count = number.text.parse::<u32>().map_err(|_| number.is_not("a whole number"))?;
        self.tokens.need(":")?;
        let unit = [("MSEC", 1), ("SEC", 1000), ("MIN", 60_000)]
            .into_iter()
            .find(|unit| self.tokens.take(unit.0));
        Ok(Millis(unit.ok_or_else(|| self.tokens.peek().is_not("MSEC, SEC or MIN"))?.1)
            * count.into())
    }

    fn constant(&mut self) -> Result<(), Problem> {
        self.tokens.take("BOOLEAN");
        let name = self.tokens.bit()?;
        self.tokens.need("=")?;
        self.setting(&name)
    }

    /// `ID1: "what it is for", 0;`
    fn user_bit(&mut self) -> Result<(), Problem> {
        let name = self.tokens.bit()?;
        self.tokens.need(":")?;
        if self.tokens.peek().text.starts_with('"') {
            self.tokens.next();
            self.tokens.need(",")?;
        }
        self.setting(&name)
    }

    fn setting(&mut self, name: &Token<'_>) -> Result<(), Problem> {
        let value = self.tokens.next();
        if !value.is("0") && !value.is("1") {
            return Err(value.is_not("0 or 1"));
        }
        self.declare(name, Declared::Setting(value.is("1")));
        self.tokens.need(";")
    }

    fn logic(&mut self) -> Result<(), Problem> {
        while !self.tokens.take("END LOGIC") {
            self.refuse_unsupported()?;
            let start = self.tokens.next();
            if !start.is("ASSIGN") && !start.is("NV.ASSIGN") {
                return Err(start.is_not("`ASSIGN` or `END LOGIC`"));
            }
            if self.program.equations.len() == MOST_EQUATIONS {
                return Err(
                    start.problem(format!("the program has more than {MOST_EQUATIONS} equations"))
                );
            }
            let program = &mut self.program;
            let expression =
                Expression::read(&mut self.tokens, &mut |name| Ok(program.number(name)), 0)?;
            self.tokens
                .need("TO")
                .map_err(|problem| problem.mend("the operators are `~`, `*` and `+`"))?;
            let targets =
                self.names(";")?.iter().map(|name| self.target(name)).collect::<Result<_, _>>()?;
            self.program.equations.push(Equation {
                expression,
                targets,
                is_vital: start.is("ASSIGN"),
                span: start.span,
            });
        }
        Ok(())
    }

    fn target(&mut self, name: &Token<'_>) -> Result<usize, Problem> {
        let (number, equation) = (self.program.number(name), self.program.equations.len());
        let bit = &mut self.program.bits[number];
        if matches!(bit.declared, Declared::Input | Declared::NonVitalInput | Declared::Setting(_))
        {
            return Err(name
                .problem(format!("{} is an input or a setting, and cannot be assigned", name.text))
                .at(&bit.span, "declared here"));
        }
        let Some(first) = bit.equation.replace(equation) else { return Ok(number) };
        let first = self.program.equations.get(first).map_or(&name.span, |it| &it.span);
        Err(name
            .problem(format!("{} is assigned twice", name.text))
            .at(first, "first here")
            .mend("join the two with `+`, or remove one"))
    }

    fn directive(&mut self, directive: &Token<'_>) -> Result<(), Problem> {
        let upper = directive.text.to_ascii_uppercase();
        match upper.split([' ', '\t', ',']).filter(|word| !word.is_empty()).collect::<Vec<_>>()[..]
        {
            ["ONE_PASS"] => self.program.one_pass = true,
            ["KEEP", ref names @ ..] => {
                for name in names {
                    let bit = self.program.find(name).map(|number| &mut self.program.bits[number]);
                    let bit = bit.filter(|bit| bit.equation.is_some() && bit.timer.is_none());
                    bit.ok_or_else(|| {
                        directive.problem(format!(
                            "`{name}` cannot be kept: it is a timer, or no equation assigns it"
                        ))
                    })?
                    .kept = true;
                }
            }
            _ => {
                return Err(directive
                    .problem("this is no directive")
                    .mend("use `ONE_PASS`, or `KEEP` and a bit"));
            }
        }
        Ok(())
    }
}
