//! What bears on the real unit's logic, and is not as it seems here.

use super::{Bit, Declared, Program};
use crate::{Problem, Problems};

/// Assigning these restarts the real unit, or its power supply.
const SYSTEM_OUTPUTS: &[&str] = &["RESET", "QUICK.RESET", "CPS.RESET"];

impl Program {
    /// What is legal in the program, but would not be tested as the real unit runs it.
    pub fn warnings(&self) -> Problems {
        // Whether any equation reads each bit, and whether a vital one does.
        let mut read = vec![None; self.bits.len()];
        for equation in &self.equations {
            equation
                .expression
                .each_bit(&mut |bit| read[bit] = read[bit].max(Some(equation.is_vital)));
        }
        let disabled = self.disabled.iter().map(|span| {
            Problem::new("a board or link is switched off, and is tested as if it were on")
                .at(span, "here")
                .mend("see that it is enabled on site, or map its inputs to 0")
        });
        let of_bits = self.bits.iter().zip(read).filter_map(|(bit, read)| self.doubt(bit, read));
        Problems::warnings(&self.source, disabled.chain(of_bits).collect())
    }

    fn doubt(&self, bit: &Bit, read_vitally: Option<bool>) -> Option<Problem> {
        let name = &bit.name;
        let Some(equation) = bit.equation.map(|at| &self.equations[at]) else {
            let problem =
                Problem::new(format!("{name} is used and never assigned, so it stays down"));
            return (read_vitally.is_some() && bit.is_idle()).then(|| {
                problem.at(&bit.span, "declared here").mend("assign it, or remove its contacts")
            });
        };
        let mut passes_on_vital = false;
        equation.expression.each_bit(&mut |it| {
            passes_on_vital |=
                matches!(self.bits[it].declared, Declared::Input | Declared::Internal)
        });
        let (what, mend) = if name.eq_ignore_ascii_case("KILL") {
            (
                format!(
                    "the shutdown that follows {name} is not supported: here it cuts the outputs only while it is up"
                ),
                "test on the unit itself that it stays down",
            )
        } else if SYSTEM_OUTPUTS.iter().any(|it| it.eq_ignore_ascii_case(name)) {
            (
                format!(
                    "what {name} does to the real unit is not supported: here it is an ordinary bit"
                ),
                "test on the unit itself that it restarts, or cuts its outputs, when it should",
            )
        } else if !equation.is_vital && passes_on_vital && read_vitally == Some(true) {
            (
                format!("vital logic reads {name}, which non-vital logic makes from vital bits"),
                "it is tested as if it could not fail; see that no locking rests on it",
            )
        } else if bit.declared == Declared::Nowhere
            && bit.timer.is_none()
            && read_vitally.is_none()
            && !name.contains('.')
        {
            (format!("{name} is assigned, and is neither declared nor used"), "check its spelling")
        } else {
            return None;
        };
        Some(Problem::new(what).at(&equation.span, "assigned here").mend(mend))
    }
}
