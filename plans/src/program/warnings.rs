//! What bears on the real unit's logic, and is not as it seems here.

use super::{Bit, Declared, Program};
use crate::{Problem, Problems};

impl Program {
    /// What is legal in the program, but would not be tested as the real unit runs it.
    pub fn warnings(&self) -> Problems {
        // Whether any equation reads each bit, and whether a vital one does.
        let mut read = vec![None; self.bits.len()];
        let statements = self.blocks.iter().flat_map(|block| &block.statements);
        for equation in self.equations.iter().chain(statements) {
            equation
                .expression
                .each_bit(&mut |bit| read[bit] = read[bit].max(Some(equation.is_vital)));
        }
        for &trigger in self.blocks.iter().flat_map(|block| &block.triggers) {
            read[trigger].get_or_insert(false);
        }
        let of_bits = self.bits.iter().zip(read).filter_map(|(bit, read)| self.doubt(bit, read));
        Problems::warnings(&self.source, self.notices.iter().cloned().chain(of_bits).collect())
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
        let (what, mend) = if !equation.is_vital && passes_on_vital && read_vitally == Some(true) {
            (
                format!("vital logic reads {name}, which non-vital logic makes from vital bits"),
                "it is tested as if it could not fail; see that no locking rests on it",
            )
        } else if bit.declared == Declared::Nowhere
            && bit.timer.is_none()
            && read_vitally.is_none()
            && !bit.plain_name.contains('.')
            && self.units[bit.unit].healthy(&bit.plain_name).is_none()
        {
            (format!("{name} is assigned, and is neither declared nor used"), "check its spelling")
        } else {
            return None;
        };
        Some(Problem::new(what).at(&equation.span, "assigned here").mend(mend))
    }
}
