//! Changes how the members of a circuit are joined, as a slip in its written form would.

use vital_plans::program::Expression::{self, All, Any, Contact};

/// A `*` or a `+` of the written circuit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Joint {
    /// The contact that it follows, counted from the first.
    pub(super) after: usize,
    pub(super) in_series: bool,
}

/// Each joint, and whether the members to its left and to its right are groups.
pub(super) fn joints(circuit: &Expression) -> Vec<(Joint, [bool; 2])> {
    let mut found = Vec::new();
    visit(&mut circuit.clone(), &mut 0, &mut |members, at, joint| {
        let is_group = |member: &Expression| matches!(member, All(it) | Any(it) if it.len() > 1);
        found.push((joint, [is_group(&members[at]), is_group(&members[at + 1])]));
        None
    });
    found
}

/// `a * b * c` becomes `a + b * c`, and `a + b + c` becomes `a * b + c`.
pub(super) fn with_other_operator(circuit: Expression, joint: Joint) -> Expression {
    changed(circuit, joint, |mut members, at| match joint.in_series {
        true => {
            let right = members.split_off(at + 1);
            Any(vec![All(members), All(right)])
        }
        false => {
            let both = All(members.drain(at..at + 2).collect());
            members.insert(at, both);
            Any(members)
        }
    })
}

/// `a * (b + c)` becomes `(a * b + c)`, or `a * b + c` becomes `a * (b + c)`.
pub(super) fn with_bracket_moved(
    circuit: Expression,
    joint: Joint,
    goes_right: bool,
) -> Expression {
    let group = if joint.in_series { All } else { Any };
    changed(circuit, joint, |mut members, at| {
        let taken = members.remove(if goes_right { at } else { at + 1 });
        if let All(inner) | Any(inner) = &mut members[at] {
            let place = if goes_right { 0 } else { inner.len() - 1 };
            let near = inner[place].clone();
            inner[place] = group(if goes_right { vec![taken, near] } else { vec![near, taken] });
        }
        group(members)
    })
}

/// `change` is given the members of the joint's group, and the place of the one before the joint.
fn changed(
    mut circuit: Expression,
    joint: Joint,
    change: impl Fn(Vec<Expression>, usize) -> Expression,
) -> Expression {
    visit(&mut circuit, &mut 0, &mut |members, at, other| {
        (other == joint).then(|| change(members.to_vec(), at))
    });
    circuit
}

type Visitor<'a> = dyn FnMut(&[Expression], usize, Joint) -> Option<Expression> + 'a;

/// Shows each joint to `visitor`, which may give something in place of its group.
fn visit(circuit: &mut Expression, count: &mut usize, visitor: &mut Visitor<'_>) {
    let in_series = matches!(circuit, All(_));
    let members = match circuit {
        Contact(..) => return *count += 1,
        All(members) | Any(members) => members,
    };
    let mut new = None;
    for at in 0..members.len() {
        let before = *count;
        visit(&mut members[at], count, visitor);
        if at + 1 < members.len() && *count > before {
            new = new.or(visitor(members, at, Joint { after: *count - 1, in_series }));
        }
    }
    if let Some(new) = new {
        *circuit = new;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Expression {
        Expression::parse_with(text, |name| Ok(usize::from(name.as_bytes()[0] - b'A'))).unwrap()
    }

    /// Whether it is closed, for each way that five relays can stand.
    fn table(circuit: &Expression) -> Vec<bool> {
        (0..32).map(|up| circuit.is_closed(&|relay| up >> relay & 1 == 1)).collect()
    }

    #[test]
    fn each_slip_is_what_its_written_form_would_be() {
        let circuit = parse("A * (B + C + D) * E");
        let (mut operators, mut brackets) = (Vec::new(), Vec::new());
        for (joint, groups) in joints(&circuit) {
            operators.push(table(&with_other_operator(circuit.clone(), joint)));
            for (goes_right, _) in [false, true].into_iter().zip(groups).filter(|it| it.1) {
                brackets.push(table(&with_bracket_moved(circuit.clone(), joint, goes_right)));
            }
        }
        let tables = |texts: &[&str]| Vec::from_iter(texts.iter().map(|text| table(&parse(text))));
        let written = [
            "A + (B + C + D) * E",
            "A * (B * C + D) * E",
            "A * (B + C * D) * E",
            "A * (B + C + D) + E",
        ];
        assert_eq!(operators, tables(&written));
        assert_eq!(brackets, tables(&["(A * B + C + D) * E", "A * (B + C + D * E)"]));
    }
}
