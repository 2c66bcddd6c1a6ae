//! Prints a program clean: its bits, its timers, and one `ASSIGN` for each that it had.

use std::fmt::{self, Display, Formatter};

use interlocking_core::Millis;

use super::{Declared, Program};

const WIDTH: usize = 96;

impl Display for Program {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        if self.one_pass {
            writeln!(f, "//vital: ONE_PASS\n")?;
        }
        writeln!(f, "MICROLOK_II PROGRAM {};\n\nINTERFACE\nLOCAL", self.name)?;
        for (heading, declared) in [
            ("OUTPUT:", Declared::Output),
            ("INPUT:", Declared::Input),
            ("NV.OUTPUT:", Declared::NonVitalOutput),
            ("NV.INPUT:", Declared::NonVitalInput),
            ("\nBOOLEAN BITS", Declared::Internal),
            ("\nNV.BOOLEAN BITS", Declared::NonVitalInternal),
        ] {
            list(
                f,
                heading,
                self.bits.iter().filter(|bit| bit.declared == declared).map(|bit| bit.name.clone()),
            )?;
        }
        let timers = self.bits.iter().filter_map(|bit| {
            let (set, clear) = bit.timer?;
            Some(format!("{}: SET = {} CLEAR = {};", bit.name, time(set), time(clear)))
        });
        section(f, "TIMER BITS", timers)?;
        let settings = self.bits.iter().filter_map(|bit| match bit.declared {
            Declared::Setting(value) => Some(format!("{}: \"\", {};", bit.name, u8::from(value))),
            _ => None,
        });
        section(f, "CONFIGURATION\nUSER BIT", settings)?;

        writeln!(f, "\nLOGIC BEGIN")?;
        let name = |bit: usize| self.bits[bit].name.clone();
        for equation in &self.equations {
            for &kept in equation.targets.iter().filter(|&&bit| self.bits[bit].kept) {
                writeln!(f, "    //vital: KEEP {}", name(kept))?;
            }
            let targets: Vec<_> = equation.targets.iter().copied().map(name).collect();
            let targets = if targets.is_empty() { "SPARE".into() } else { targets.join(", ") };
            let verb = if equation.is_vital { "ASSIGN" } else { "NV.ASSIGN" };
            wrap(
                f,
                &format!("{verb} {} TO {targets};", equation.expression.text(&name)),
                "        ",
            )?;
        }
        writeln!(f, "END LOGIC\n\nEND PROGRAM")
    }
}

fn section(
    f: &mut Formatter<'_>,
    heading: &str,
    lines: impl Iterator<Item = String>,
) -> fmt::Result {
    lines.enumerate().try_for_each(|(at, line)| {
        if at == 0 {
            writeln!(f, "\n{heading}")?;
        }
        writeln!(f, "    {line}")
    })
}

pub(crate) fn time(time: Millis) -> String {
    if time.0.is_multiple_of(1000) {
        format!("{}:SEC", time.0 / 1000)
    } else {
        format!("{}:MSEC", time.0)
    }
}

pub(crate) fn list(
    f: &mut Formatter<'_>,
    heading: &str,
    names: impl Iterator<Item = String>,
) -> fmt::Result {
    let names = Vec::from_iter(names);
    if names.is_empty() {
        return Ok(());
    }
    writeln!(f, "{heading}")?;
    wrap(f, &format!("{};", names.join(", ")), "    ")
}

pub(crate) fn wrap(f: &mut Formatter<'_>, text: &str, hanging: &str) -> fmt::Result {
    let options = textwrap::Options::new(WIDTH)
        .initial_indent("    ")
        .subsequent_indent(hanging)
        .word_splitter(textwrap::WordSplitter::NoHyphenation)
        .word_separator(textwrap::WordSeparator::AsciiSpace)
        .break_words(false);
    writeln!(f, "{}", textwrap::fill(text, options))
}
