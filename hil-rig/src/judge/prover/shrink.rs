//! Replays a run that breaks a rule, and leaves out every step that the breach does not need.

use interlocking_core::Millis;

use super::Refutation;
use crate::bench::script::SETTLING;
use crate::bench::{Action, Bench, Halt};
use crate::safety::{Rule, Violation};

/// A line of the script.
#[derive(Clone, Copy)]
enum Line {
    Act(Action),
    Wait(Millis),
}

/// Nothing, if the bench does not break the rule. The first `fixed` actions stay in any case.
pub(super) fn shortest(
    ready: &Bench,
    claim: Rule,
    fixed: usize,
    timeline: &[(Millis, Action)],
    end: Millis,
) -> Option<Refutation> {
    let (mut lines, mut now) = (Vec::new(), Millis::ZERO);
    for (at, action) in timeline.iter().map(|&(at, it)| (at, Some(it))).chain([(end, None)]) {
        lines.extend((at > now).then(|| Line::Wait(at - now)));
        lines.extend(action.map(Line::Act));
        now = now.max(at);
    }
    let shows = |lines: &[Line]| replay(ready, lines).filter(|it| it.rule.principle() == claim);
    let mut violation = shows(&lines)?;
    loop {
        let length = lines.len();
        // A step may be needed only because of another, so what cannot go alone is tried in pairs.
        let singles = (fixed..length).rev().map(|at| [at, at]);
        let pairs =
            (fixed..length).flat_map(|first| (first + 1..length).map(move |at| [first, at]));
        // The last action may be there only for the time that a script allows after it.
        let waiting = matches!(lines[fixed..], [.., Line::Act(_)])
            .then(|| without(&[&lines[..], &[Line::Wait(SETTLING)]].concat(), [length - 1; 2]));
        let shorter = singles.chain(pairs).map(|left_out| without(&lines, left_out));
        let mut shorter = shorter.chain(waiting);
        match shorter.find_map(|lines| Some((shows(&lines)?, lines))) {
            Some(found) => (violation, lines) = found,
            None => break,
        }
    }
    let (mut timeline, mut now) = (Vec::new(), Millis::ZERO);
    for line in lines {
        match line {
            Line::Act(action) => timeline.push((now, action)),
            Line::Wait(time) => now = now + time,
        }
    }
    Some(Refutation::of(ready.plan(), violation, &timeline, now))
}

/// Waits that then come together are one line, as they are in the script.
fn without(lines: &[Line], left_out: [usize; 2]) -> Vec<Line> {
    let mut kept = Vec::new();
    for (_, &line) in lines.iter().enumerate().filter(|(at, _)| !left_out.contains(at)) {
        match (kept.last_mut(), line) {
            (Some(Line::Wait(time)), Line::Wait(more)) => *time = *time + more,
            _ => kept.push(line),
        }
    }
    kept
}

/// A script that ends with an action lets the logic answer it.
fn replay(ready: &Bench, lines: &[Line]) -> Option<Violation> {
    let mut bench = ready.clone();
    let answer = matches!(lines.last()?, Line::Act(_)).then_some(Line::Wait(SETTLING));
    let played = lines.iter().copied().chain(answer).try_for_each(|line| match line {
        Line::Act(action) => bench.act(action),
        Line::Wait(time) => bench.run_until(bench.now() + time, |_| false).map(drop),
    });
    match played {
        Err(Halt::Unsafe(violation)) => Some(violation),
        _ => None,
    }
}
