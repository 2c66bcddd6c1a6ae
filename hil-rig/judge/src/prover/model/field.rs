//! Everything that the field and the office can do in one scan, and the steps that would do it.

use interlocking_core::{
    Bulb, Desk, DetectorId, Head, Lamp, LeverId, LineId, LineWire, LockContact, PlaceId, Position,
    SignalId, SwitchId, TrackId, Unit,
};
use vital_bench::{Action, LinkName, LinkState};
use vital_logic::{Logic, terminal};
use vital_model_check::{Lit, Stimulus};
use vital_plans::practice::{Selector, StopProof};
use vital_plans::{Hazard, Worked};
use vital_plant::field::{FieldAction, Gap, Neighbour, WireFault};
use vital_plant::io::{Code, Control, Flow, Point};

use super::{Builder, Pace};

/// One free choice. With none made, the plant is at rest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Knob {
    Restart,
    Stale,
    Outage,
    Overload(SwitchId),
    Control(Control),
    Shunt(TrackId),
    /// What drops the track relay of a releasing section is a broken wire, and no wheels.
    Broken(TrackId),
    /// The points lie the other way than at rest.
    Reversed(SwitchId),
    Open(SwitchId),
    /// The points are open, and both detectors are made.
    Crossed(SwitchId),
    /// The same at every end of the lever, where ends share their wires.
    AllCrossed(LeverId),
    InHand(SwitchId),
    /// Its detection is made although it is in hand.
    Strapped(SwitchId),
    Trip(DetectorId),
    Jam(SignalId),
    Burn(SignalId, Bulb),
    Door(LeverId),
    Unseal(LeverId),
    CutLock(LeverId),
    /// The dog of the lock stays up with no energy on it.
    Prop(LeverId),
    Busy(LineId),
    HomeClear(LineId),
    /// The neighbour sends the code for this state, and not that for Approach.
    Coded(LineId, Neighbour),
    /// The neighbour leaves out a code that lets no train in.
    Unsent(Point),
    /// The link with this number has gone stale.
    Link(usize),
    /// It is broken, and still holds its last data.
    Held(usize),
    /// It makes an assumption untrue. No script can.
    Untrue,
    /// The contact of the key for this desk is not as it is at rest.
    Key(PlaceId, Desk),
}

impl Knob {
    fn is_ordinary(self) -> bool {
        use Knob::{Busy, Door, HomeClear, Reversed, Shunt};
        match self {
            Self::Control(Control::Block(_) | Control::Unblock(_) | Control::Local(_)) => false,
            Self::Control(_) | Shunt(_) | Reversed(_) | Door(_) | Busy(_) | HomeClear(_) => true,
            _ => false,
        }
    }

    /// In a random run, the office is busy and trains are common, but faults are rare. Else no signal
    /// of a large plant would ever clear.
    fn stimulus(self, b: &Builder<'_>, input: Lit) -> Stimulus {
        match self {
            Self::Reversed(end) => {
                let motors =
                    [Position::Reverse, Position::Normal].map(|side| Point::Motor(end, side));
                Stimulus {
                    input,
                    rises: 12,
                    falls: 12,
                    follows: motors.map(|motor| b.before[motor]),
                }
            }
            Self::Control(Control::Block(_)) => Stimulus::pulse(input, 10),
            Self::Control(Control::Clear(_)) => Stimulus::pulse(input, 3),
            Self::Control(_) => Stimulus::pulse(input, 2),
            Self::Restart => Stimulus::pulse(input, 8),
            Self::Shunt(_) => Stimulus { falls: 1, ..Stimulus::pulse(input, 7) },
            _ => Stimulus { falls: 1, ..Stimulus::pulse(input, 10) },
        }
    }
}

pub struct Knobs(Vec<(Knob, Stimulus)>);

impl Knobs {
    pub(super) fn new(b: &mut Builder<'_>) -> Self {
        let (mut knobs, plan) = (Self(Vec::new()), b.plan);
        let standard = b.subject.ready.standard();
        let restart = knobs.add(b, Knob::Restart);
        b.now.replace(Point::Power, restart);
        let stale = knobs.add(b, Knob::Stale);
        b.tell(Point::Fresh, Lit::TRUE, !stale);
        let outage = match Point::all(plan).contains(&Point::TrackPower) {
            true => knobs.add(b, Knob::Outage),
            false => Lit::FALSE,
        };
        for id in plan.signals.keys() {
            for bulb in plan.bulbs(id).iter() {
                b.now.replace(Point::Filament(id, bulb), Lit::TRUE);
            }
        }
        for point in Point::all(plan) {
            let level = match point {
                Point::Control(control) => {
                    let joined = b.subject.ready.sent_with(control);
                    let lever = Knob::Control(joined[0]);
                    let known = (joined.len() > 1).then(|| knobs.find(lever)).flatten();
                    known.unwrap_or_else(|| knobs.add(b, lever))
                }
                Point::TrackPower if b.pace == Pace::Calm => power_off_relay(b, outage),
                // The power-off relay is slow to return, so for a proof it may be down at any time.
                Point::TrackPower => !outage,
                Point::Track(id) if b.pace == Pace::Calm => {
                    let is_shunted = knobs.add(b, Knob::Shunt(id));
                    b.aig.and(!is_shunted, !outage)
                }
                Point::Track(id) => !knobs.add(b, Knob::Shunt(id)),
                Point::Releasing(id) => {
                    let Some(track) = plan.levers[id].releasing_circuit() else { continue };
                    let is_down = knobs.find(Knob::Shunt(track)).unwrap_or_default();
                    let is_broken = knobs.add(b, Knob::Broken(track));
                    b.aig.and(is_down, !is_broken)
                }
                Point::Untripped(id) => !knobs.add(b, Knob::Trip(id)),
                Point::Overload(id) => !knobs.add(b, Knob::Overload(id)),
                Point::Filament(id, bulb) => !knobs.add(b, Knob::Burn(id, bulb)),
                Point::LineIn(id, LineWire::Block) => !knobs.add(b, Knob::Busy(id)),
                Point::LineIn(id, LineWire::Home) => knobs.add(b, Knob::HomeClear(id)),
                Point::Key(id, desk) if standard.only_key(id) == Some(desk.other()) => continue,
                Point::Key(id, desk) => knobs.add(b, Knob::Key(id, desk)).is(desk == Desk::Local),
                Point::StopProof(id) => {
                    let lamps = Head::ALL.map(|head| Unit::ALL.map(|unit| Lamp(head, unit)));
                    let was_lit =
                        b.any(lamps.as_flattened(), |b, &lamp| b.before[Point::Lamp(id, lamp)]);
                    let jammed = match plan.practice.stop_proof {
                        StopProof::Internal if !b.subject.logic.is_built_in() => Lit::FALSE,
                        _ => knobs.add(b, Knob::Jam(id)),
                    };
                    b.aig.and(!was_lit, !jammed)
                }
                Point::Fresh
                | Point::Detected(..)
                | Point::Selector(_)
                | Point::Lock(..)
                | Point::Code(..) => continue,
                _ => {
                    // An input that the proof could not move would be proved at one level only.
                    assert_ne!(point.flow(), Flow::Input, "{point:?} needs a knob");
                    continue;
                }
            };
            b.tell(point, level, level);
        }
        plan.levers.keys().for_each(|id| knobs.add_lever(b, id));
        plan.lines.keys().for_each(|id| knobs.add_codes(b, id));
        knobs.add_links(b);
        knobs.add_doubted(b);
        knobs
    }

    fn add(&mut self, b: &mut Builder<'_>, knob: Knob) -> Lit {
        let input = b.aig.input();
        self.0.push((knob, knob.stimulus(b, input)));
        input
    }

    fn find(&self, knob: Knob) -> Option<Lit> {
        self.0.iter().rev().find(|&&(other, _)| other == knob).map(|(_, stimulus)| stimulus.input)
    }

    fn add_codes(&mut self, b: &mut Builder<'_>, id: LineId) {
        let [gives, is_clear] = LineWire::BOTH.map(|wire| b.now[Point::LineIn(id, wire)]);
        let mut is_unsaid = b.aig.and(gives, !is_clear);
        for code in Code::ALL.into_iter().filter(|code| code.flow() == Flow::Input) {
            let point = Point::Code(id, code);
            if terminal(b.subject.logic, point).is_none() {
                continue;
            }
            let state = match code {
                Code::ShortIn => Neighbour::Short,
                Code::TurnoutIn(turnout) => Neighbour::Turnout(turnout),
                _ => {
                    let level = !self.add(b, Knob::Unsent(point));
                    b.tell(point, level, level);
                    continue;
                }
            };
            // The neighbour says one thing at a time, and the first that is chosen.
            let is_chosen = self.add(b, Knob::Coded(id, state));
            let level = b.aig.and(is_chosen, is_unsaid);
            b.tell(point, level, level);
            is_unsaid = b.aig.and(is_unsaid, !is_chosen);
        }
    }

    fn add_links(&mut self, b: &mut Builder<'_>) {
        let logic = b.subject.logic;
        for (number, link) in logic.links().iter().enumerate() {
            let is_stale = self.add(b, Knob::Link(number));
            b.relays
                .worked
                .extend(logic.circuits().find(link.stale).map(|relay| (relay, is_stale)));
            if link.serves_office {
                let is_any_down = b.aig.or(b.now[Point::LinkDown], is_stale);
                b.now.replace(Point::LinkDown, is_any_down);
            }
            if link.holds_long() {
                let is_broken = self.add(b, Knob::Held(number));
                let is_held = b.aig.and(is_broken, !is_stale);
                b.relays
                    .worked
                    .extend(logic.circuits().find(link.broken).map(|relay| (relay, is_held)));
            }
        }
    }

    fn add_doubted(&mut self, b: &mut Builder<'_>) {
        let (subject, restart) = (b.subject, b.now[Point::Power]);
        let relays = |hazard| {
            let inputs = subject.doubts(hazard).flat_map(|assumption| &assumption.inputs);
            inputs.filter_map(move |&name| subject.logic.circuits().find(name))
        };
        for relay in relays(Hazard::NonVital) {
            let is_wrong = self.add(b, Knob::Untrue);
            b.relays.worked.push((relay, is_wrong));
        }
        // A user bit is set with the unit out of service, so it changes only at a restart.
        for relay in relays(Hazard::UserBit) {
            let chosen = self.add(b, Knob::Untrue);
            let either = [b.aig.and(restart, chosen), b.aig.and(!restart, b.relays.latches[relay])];
            b.relays.worked.push((relay, b.aig.any(&either)));
        }
    }

    fn add_lever(&mut self, b: &mut Builder<'_>, id: LeverId) {
        let lever = &b.plan.levers[id];
        let mut lies_normal = Vec::new();
        let logic = b.subject.logic;
        // Whether the logic sees a cross at an end, either way that it lies, if these ends all have it.
        let is_seen = |end, ends: &[SwitchId]| {
            let each = Position::BOTH.map(|lies| logic.crossed_with(end, lies));
            each.iter().all(|it| !it.is_empty())
                && each.iter().all(|it| it.iter().all(|it| ends.contains(it)))
        };
        let is_shared = |&end: &SwitchId| !is_seen(end, &[end]) && is_seen(end, &lever.ends);
        let all_crossed = match lever.ends.iter().any(is_shared) {
            true => self.add(b, Knob::AllCrossed(id)),
            false => Lit::FALSE,
        };
        for &end in &lever.ends {
            let [reversed, open] = [Knob::Reversed, Knob::Open].map(|it| self.add(b, it(end)));
            // A hand switch often has one wire only, and false energy on that deceives any logic.
            let is_read = |side| terminal(b.subject.logic, Point::Detected(end, side)).is_some();
            let has_both = lever.worked == Worked::Power || Position::BOTH.into_iter().all(is_read);
            let alone = match has_both && is_seen(end, &[end]) {
                true => self.add(b, Knob::Crossed(end)),
                false => Lit::FALSE,
            };
            let crossed = b.aig.or(alone, all_crossed);
            let machine = |it: fn(SwitchId) -> Knob| {
                if lever.has_machine() { self.add(b, it(end)) } else { Lit::FALSE }
            };
            let [in_hand, strapped] = [Knob::InHand, Knob::Strapped].map(machine);
            // Where the machine alone opens its detection, a jumper there defeats any logic.
            let is_told =
                b.plan.practice.selector == Selector::Input || b.subject.logic.is_built_in();
            let strapped = if is_told { strapped } else { Lit::FALSE };
            b.tell(Point::Selector(end), !in_hand, !in_hand);
            for side in Position::BOTH {
                let closed = b.aig.all(&[reversed.is(side != lever.rests()), !open, !crossed]);
                let is_made = b.aig.or(!in_hand, strapped);
                let honest = b.aig.and(closed, is_made);
                let detected = b.aig.or(honest, crossed);
                b.now.replace(Point::Closed(end, side), closed);
                b.tell(Point::Detected(end, side), detected, detected);
            }
            lies_normal.push(!reversed);
        }
        if lever.has_electric_lock() {
            let [door, unsealed, cut, propped] =
                [Knob::Door, Knob::Unseal, Knob::CutLock, Knob::Prop].map(|it| self.add(b, it(id)));
            let is_let_down = [!unsealed, !propped, !b.before[Point::Unlock(id)]];
            let down = b.aig.all(&[&lies_normal[..], &is_let_down].concat());
            let read = b.aig.and(down, !cut);
            b.tell(Point::Lock(id, LockContact::Asked), door, door);
            b.tell(Point::Lock(id, LockContact::Sealed), !unsealed, !unsealed);
            b.tell(Point::Lock(id, LockContact::Down), down, read);
        }
    }

    /// Those of the failures, the blocks and the keys, which an ordinary day does without.
    pub fn unusual(&self) -> impl Iterator<Item = Lit> {
        self.0.iter().filter(|(knob, _)| !knob.is_ordinary()).map(|(_, stimulus)| stimulus.input)
    }

    pub fn lits(&self) -> impl Iterator<Item = Lit> {
        self.stimuli().map(|stimulus| stimulus.input)
    }

    pub(super) fn stimuli(&self) -> impl Iterator<Item = Stimulus> {
        self.0.iter().map(|&(_, stimulus)| stimulus)
    }

    /// For one scan: the actions that are in effect, and those that are done in it alone.
    pub fn actions(
        &self,
        logic: &Logic,
        is_true: impl Fn(Lit) -> bool,
    ) -> (Vec<Action>, Vec<Action>) {
        let plan = logic.plan();
        let made: Vec<Knob> =
            self.0.iter().filter(|it| is_true(it.1.input)).map(|it| it.0).collect();
        let has = |knob| made.contains(&knob);
        let lie = |end: SwitchId| {
            let rests = plan.levers[plan.switches[end].lever].rests();
            if has(Knob::Reversed(end)) { rests.opposite() } else { rests }
        };
        let mut lasting: Vec<Action> = plan
            .switches
            .keys()
            .map(|end| FieldAction::Clamp(end, Some(lie(end))).into())
            .collect();
        let mut brief = Vec::new();
        for &knob in &made {
            let pry = |end| FieldAction::Pry(end, Gap::gauge(plan.switches[end].kind)).into();
            let cross = |end| {
                let jumper = |side| Action::from(FieldAction::Jumper(end, side, true));
                [jumper(Position::Normal), jumper(Position::Reverse), pry(end)]
            };
            let one: Action = match knob {
                Knob::Restart | Knob::Control(_) => {
                    brief.push(if let Knob::Control(control) = knob {
                        control.into()
                    } else {
                        Action::Restart
                    });
                    continue;
                }
                Knob::Crossed(end) => {
                    lasting.extend(cross(end));
                    continue;
                }
                Knob::AllCrossed(id) => {
                    lasting.extend(plan.levers[id].ends.iter().flat_map(|&end| cross(end)));
                    continue;
                }
                Knob::Strapped(end) if has(Knob::InHand(end)) && !has(Knob::Open(end)) => {
                    FieldAction::Jumper(end, lie(end), true).into()
                }
                Knob::Reversed(_) | Knob::Strapped(_) | Knob::Broken(_) | Knob::Untrue => continue,
                Knob::Held(number) if has(Knob::Link(number)) => continue,
                Knob::Shunt(id) if has(Knob::Broken(id)) => {
                    Action::Wire(WireFault::Cut(Point::Track(id)))
                }
                Knob::Outage => FieldAction::Outage(true).into(),
                Knob::Overload(end) => Action::Wire(WireFault::Cut(Point::Overload(end))),
                Knob::Stale => Action::Wire(WireFault::Cut(Point::Fresh)),
                Knob::Shunt(id) => FieldAction::Shunt(id, true).into(),
                Knob::Open(end) => pry(end),
                Knob::InHand(end) => FieldAction::Hand(end, None).into(),
                Knob::Trip(id) => FieldAction::Trip(id, true).into(),
                Knob::Jam(id) => FieldAction::Jam(id, true).into(),
                Knob::Burn(id, bulb) => FieldAction::Burn(id, bulb, true).into(),
                Knob::Door(id) => FieldAction::Door(id, true).into(),
                Knob::Unseal(id) => FieldAction::Unseal(id, true).into(),
                Knob::Prop(id) => FieldAction::Prop(id, true).into(),
                Knob::CutLock(id) => {
                    Action::Wire(WireFault::Cut(Point::Lock(id, LockContact::Down)))
                }
                Knob::Busy(id) => FieldAction::Neighbour(id, Neighbour::Busy).into(),
                Knob::HomeClear(id) if has(Knob::Busy(id)) => {
                    feed(Point::LineIn(id, LineWire::Home))
                }
                Knob::HomeClear(id) => FieldAction::Neighbour(id, Neighbour::Clear).into(),
                Knob::Coded(id, _) if has(Knob::Busy(id)) || has(Knob::HomeClear(id)) => continue,
                Knob::Coded(id, state) => {
                    let first =
                        made.iter().find(|it| matches!(it, Knob::Coded(line, _) if *line == id));
                    if first != Some(&knob) {
                        continue;
                    }
                    FieldAction::Neighbour(id, state).into()
                }
                Knob::Unsent(point) => Action::Wire(WireFault::Cut(point)),
                Knob::Link(number) | Knob::Held(number) => {
                    let mut names = logic.links()[number].names.iter();
                    let name = names.find_map(|name| LinkName::from(name).ok());
                    let state = if knob == Knob::Link(number) {
                        LinkState::Stale
                    } else {
                        LinkState::Broken
                    };
                    Action::Link(name.unwrap_or_default(), state)
                }
                Knob::Key(id, Desk::Local) if self.find(Knob::Key(id, Desk::Office)).is_none() => {
                    FieldAction::Key(id, Some(Desk::Local)).into()
                }
                Knob::Key(id, _) => match Desk::BOTH.map(|desk| has(Knob::Key(id, desk))) {
                    [true, local] => FieldAction::Key(id, local.then_some(Desk::Local)).into(),
                    _ => {
                        lasting.extend(Desk::BOTH.map(|desk| feed(Point::Key(id, desk))));
                        FieldAction::Key(id, None).into()
                    }
                },
            };
            lasting.push(one);
        }
        (lasting, brief)
    }
}

/// After an outage it stays down until a step has waited, as the tracks' timers then have run.
fn power_off_relay(b: &mut Builder<'_>, outage: Lit) -> Lit {
    let is_returning = b.aig.latch(false);
    let still_returns = b.aig.and(is_returning, !b.time_passes);
    let next = b.aig.or(outage, still_returns);
    b.aig.store(is_returning, next);
    b.aig.and(!outage, !is_returning)
}

fn feed(point: Point) -> Action {
    Action::Wire(WireFault::Feed(point))
}
