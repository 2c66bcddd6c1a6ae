//! Coded track circuits. Codes go through the rails each way, and a shunt removes them all.
//!
//! Between two units each code is carried as it is. At the edge of the plan, the neighbour's line
//! circuits say which codes it sends, and ours are judged as line circuits to it.

use interlocking_core::{LineId, LineWire, Millis, Position};
use vital_plans::Problem;
use vital_plans::practice::{Choice, Traffic};
use vital_plant::io::{Code, Point, Turnout};

use super::{Site, any, differs, front};
use crate::mapping::Names;
use crate::mapping::codes::{CodedEnd, Codes, Meaning};
use crate::mapping::feed::Feed;
use crate::microlok::{Declared, Expression};

const CODES: [char; 10] = ['1', '2', '3', '4', '5', '6', '7', '8', '9', 'M'];
/// These say only that the rails are whole, and that the far end needs no maintainer.
const CONTINUITY: char = '1';
const MAINTENANCE: char = 'M';

impl Site<'_> {
    /// Returns how long a code takes from one unit to another, if any does.
    pub(super) fn join_tracks(&mut self, names: &Names) -> Millis {
        let mut delay = Millis::ZERO;
        for (at, end) in names.coded.iter().enumerate() {
            let owner = self.program.number(end.unit, &end.name, &end.span);
            let mut is_unshunted =
                front(self.add_input(owner, "RAILS", Feed::point(Point::Track(end.track), true)));
            // Either end's entry may name a switch, and it shunts the codes both ways.
            let both = names.coded.iter().filter(|other| other.track == end.track);
            for &lever in both.flat_map(|end| &end.through) {
                for &switch in &self.plan.levers[lever].ends {
                    let closed = Feed::point(Point::Detected(switch, Position::Normal), true);
                    is_unshunted = is_unshunted * front(self.add_input(owner, "POINTS", closed));
                }
                if end.through.contains(&lever) {
                    self.not_covered.push(format!(
                        "the wiring by which switch {} shunts {}",
                        self.plan.levers[lever].name, self.plan.tracks[end.track].name
                    ));
                }
            }
            let mut others = names.coded.iter().enumerate().filter(|&(other, _)| other != at);
            match others.find(|(_, other)| other.track == end.track) {
                Some((_, far)) => {
                    self.take_codes(end, far, &is_unshunted);
                    delay = self.plan.timing.scan;
                }
                None => self.meet_neighbour(end, owner, names, &is_unshunted),
            }
        }
        delay
    }

    fn code(&self, end: &CodedEnd, code: char, way: &str) -> Option<usize> {
        self.program.find_in(end.unit, &format!("{}.CODE.{code}.{way}", end.name))
    }

    /// The bits by which the program reads a code, unless the names file feeds them.
    fn readers(&self, end: &CodedEnd, code: char) -> Vec<usize> {
        let valid = self.program.find_in(end.unit, &format!("{}.CODE.VALID", end.name));
        let bits =
            self.code(end, code, "IN").into_iter().chain(valid.filter(|_| code == CONTINUITY));
        bits.filter(|bit| self.program.bits[*bit].is_fed() && !self.inputs.contains_key(bit))
            .collect()
    }

    /// What a code that is sent does is judged, so it needs no place in the names file.
    fn take_as_seen(&mut self, sent: Option<usize>) {
        sent.into_iter().for_each(|bit| self.program.bits[bit].declared = Declared::Internal);
    }

    fn take_codes(&mut self, end: &CodedEnd, far: &CodedEnd, is_unshunted: &Expression) {
        for code in CODES {
            let sent = self.code(far, code, "OUT");
            if !self.code(end, code, "IN").is_some_and(|bit| self.inputs.contains_key(&bit)) {
                self.take_as_seen(sent);
            }
            for bit in self.readers(end, code) {
                let sent = sent.map_or(Expression::constant(false), |sent| self.powered(sent));
                let arrives = self.add_late(bit, "SENT", sent);
                self.make_input(bit, arrives * is_unshunted.clone());
            }
        }
    }

    fn meet_neighbour(
        &mut self,
        end: &CodedEnd,
        owner: usize,
        names: &Names,
        is_unshunted: &Expression,
    ) {
        let (plan, track) = (self.plan, &self.plan.tracks[end.track]);
        let line = plan.lines.position(|line| plan.traffic[line.inward].tracks[0] == end.track);
        let place = |what: String| Problem::new(what).at(&end.span, "this track");
        if !track.at_edge {
            let problem = place(format!("nothing sends codes into the far end of {}", track.name));
            let mend = "give that unit with --logic too, and its track under [coded]; or end the plan there";
            return self.errors.push(problem.mend(mend));
        } else if line.is_none() {
            let problem = place(format!(
                "the neighbour beyond {} only ever sends the code for Approach",
                track.name
            ));
            self.warnings
                .push(problem.mend("to test the other codes, name it under [lines] in the plan"));
        } else if plan.practice.traffic != Traffic::Coded {
            let problem = place(format!(
                "the codes in {} are judged as line circuits with locked traffic",
                track.name
            ));
            let mend = format!(
                "if the design is the usual one, declare `{}` under [practice]",
                Traffic::Coded.declaration()
            );
            self.warnings.push(problem.mend(mend));
        }
        let codes = line.and_then(|line| names.codes_of.get(&line)).unwrap_or(&names.codes);
        let mut unsent = Vec::new();
        for code in CODES {
            for bit in self.readers(end, code) {
                let mut read = |point: &dyn Fn(LineId) -> Point, at_rest| match line {
                    Some(line) => {
                        front(self.add_input(owner, "LINE", Feed::point(point(line), true)))
                    }
                    None => Expression::constant(at_rest),
                };
                let sent = neighbour_sends(code, codes, &mut read).unwrap_or_else(|| {
                    unsent.push(bit);
                    Expression::constant(false)
                });
                self.make_input(bit, sent * is_unshunted.clone());
            }
        }
        for bit in unsent {
            let what = format!(
                "the neighbour never sends {}, so nothing is known of what it does",
                self.cite([bit])
            );
            let mend =
                "in the names file, give it a meaning under [codes], or set it to 0 under [inputs]";
            self.doubt(vital_plans::Hazard::Code, bit, Problem::new(what).mend(mend));
        }
        let continuity = self.code(end, CONTINUITY, "OUT");
        if continuity.is_none_or(|bit| {
            !self.program.bits[bit].is_assigned() || self.program.is_always(bit, false)
        }) {
            self.remarks.push(format!(
                "code 1 is never sent into {}, so the neighbour may take it to be occupied",
                track.name
            ));
        }
        // None of these lets a train in.
        for code in CODES.into_iter().filter(|&code| !is_permissive(code, codes)) {
            self.take_as_seen(self.code(end, code, "OUT"));
        }
        line.into_iter().for_each(|line| self.send_codes(end, line, codes, is_unshunted));
    }

    fn send_codes(
        &mut self,
        end: &CodedEnd,
        line: LineId,
        codes: &Codes,
        is_unshunted: &Expression,
    ) {
        let permissive =
            String::from_iter(CODES.into_iter().filter(|&it| is_permissive(it, codes)));
        let (clear, advance) = (codes.of(Meaning::Clear), codes.of(Meaning::Advance));
        // An advance aspect promises a signal that is clear, whatever lies beyond it.
        let is_full = self.plan.lines[line].signal.is_some_and(|id| !self.plan.signals[id].short);
        let mut wires = vec![
            (Point::LineOut(line, LineWire::Block), permissive.clone()),
            (
                Point::LineOut(line, LineWire::Home),
                [clear, if is_full { advance } else { "" }].concat(),
            ),
            (Point::Code(line, Code::ShortOut), advance.into()),
        ];
        for turnout in Turnout::ALL {
            let own = Some(codes.of(Meaning::Turnout(turnout))).filter(|own| !own.is_empty());
            wires.extend(own.map(|own| (Point::Code(line, Code::TurnoutOut(turnout)), own.into())));
        }
        let is_mapped = |wire| self.outputs.iter().any(|(point, _)| *point == wire);
        if !wires.iter().any(|&(wire, _)| is_mapped(wire)) {
            for code in permissive.chars().filter(|&code| codes.meaning(code).is_some()) {
                self.take_as_seen(self.code(end, code, "OUT"));
            }
        }
        for (wire, codes) in wires {
            if self.outputs.iter().all(|(point, _)| *point != wire) {
                let sent =
                    any(codes.chars().filter_map(|code| self.code(end, code, "OUT")).map(front));
                self.outputs.push((wire, sent * is_unshunted.clone()));
            }
        }
    }
}

/// Whether the code may let a train in. One that has no stated meaning is taken to.
fn is_permissive(code: char, codes: &Codes) -> bool {
    ![CONTINUITY, MAINTENANCE].contains(&code)
        && !matches!(codes.meaning(code), Some(Meaning::TumbleDown | Meaning::Block))
}

/// Gives the contact of one of the line's points, or its level at rest if the plan has no line there.
type Read<'a> = dyn FnMut(&dyn Fn(LineId) -> Point, bool) -> Expression + 'a;

/// When the neighbour sends a code. `None` if it has no meaning.
fn neighbour_sends(code: char, codes: &Codes, read: &mut Read<'_>) -> Option<Expression> {
    if [CONTINUITY, MAINTENANCE].contains(&code) {
        return Some(Expression::constant(true));
    }
    let meaning = codes.meaning(code)?;
    let gives = read(&|line| Point::LineIn(line, LineWire::Block), true);
    let is_clear = |line| Point::LineIn(line, LineWire::Home);
    let of = |code| move |line| Point::Code(line, code);
    let is_meant = match meaning {
        Meaning::Clear => gives * read(&is_clear, false),
        Meaning::Advance => gives * !read(&is_clear, false) * read(&of(Code::ShortIn), false),
        Meaning::Turnout(it) => {
            gives * !read(&is_clear, false) * read(&of(Code::TurnoutIn(it)), false)
        }
        // Whatever the line has no code for is told as a signal at Stop.
        Meaning::Approach => {
            let turnouts = Turnout::ALL.map(|it| (Meaning::Turnout(it), Code::TurnoutIn(it)));
            let others = [(Meaning::Advance, Code::ShortIn)].into_iter().chain(turnouts);
            let others = others.filter(|&(other, _)| !codes.of(other).is_empty());
            others
                .fold(gives * !read(&is_clear, false), |sent, (_, it)| sent * !read(&of(it), false))
        }
        // It is not vital, so it can be wrong either way.
        Meaning::Block => !differs(&gives, &read(&of(Code::BlockIn), true)),
        Meaning::TumbleDown => !gives * read(&of(Code::TumbleDownIn), true),
    };
    let alike = codes.of(meaning);
    if alike.len() == 1 {
        return Some(is_meant);
    }
    // One code is in the rails at a time. Two wires choose it, and past the last code they choose the last.
    let [is_odd, is_early] = [Code::OddIn, Code::EarlyIn].map(|it| read(&of(it), true));
    let choices = [
        is_odd.clone() * is_early.clone(),
        !is_odd.clone() * is_early.clone(),
        is_odd.clone() * !is_early.clone(),
        !is_odd * !is_early,
    ];
    let chosen =
        choices.into_iter().zip(alike.chars().chain(alike.chars().last().into_iter().cycle()));
    Some(is_meant * any(chosen.filter(|&(_, sent)| sent == code).map(|(choice, _)| choice)))
}
