//! The steps that a script can have, and what each stands for.

use std::collections::HashMap;

use interlocking_core::{LeverId, Millis, Position, SwitchId, TrackId};
use vital_plans::{Problem, Switch, SwitchKind, Worked, suggest};
use vital_plant::field::{FieldAction, Gap, Neighbour, Rod, WireFault};
use vital_plant::io::{Control, Flow, Point};
use vital_plant::protection::{Kind, Request};

use super::states::{DESKS, expectation};
use super::words::Words;
use super::{Step, When};
use crate::{Action, LinkState};

/// What `expect` gives the plant, after an action, before it looks.
pub(super) const SETTLE: Step = Step::Settle(SETTLING);
pub const SETTLING: Millis = Millis::seconds(1);
const WIRES: &[Flow] = &[Flow::Input, Flow::Output];

pub(super) type PointNames = HashMap<String, Point>;
type Steps = Result<Vec<Step>, Problem>;
type Reader = fn(&mut Words<'_>, &PointNames) -> Steps;
type ControlReader = fn(&mut Words<'_>) -> Result<Control, Problem>;

/// A local panel has the first five.
const CONTROLS: [(&str, ControlReader); 7] = [
    ("switch", |w| Ok(Control::Throw(w.lever()?, w.position()?))),
    ("clear", |w| w.signal().map(Control::Clear)),
    ("stop", |w| w.signal().map(Control::Stop)),
    ("callon", |w| w.signal().map(Control::CallOn)),
    ("fleet", |w| w.signal().map(Control::Fleet)),
    ("block", |w| w.device().map(Control::Block)),
    ("unblock", |w| w.device().map(Control::Unblock)),
];

const VERBS: &[(&str, Reader)] = &[
    ("local", |w, points| {
        let office = w.keyword("a control of a local panel", &CONTROLS[..5])?(w)?;
        control(w, points, office.button().map_or(office, Control::Local))
    }),
    ("key", |w, _| act([FieldAction::Key(w.place()?, w.keyword("a desk", &DESKS)?)])),
    ("neighbour", |w, _| {
        let states = "`busy`, `stop`, `clear`, `short`, `diverging`, `medium` or `limited`";
        act([FieldAction::Neighbour(w.line()?, w.keyword(states, &Neighbour::WORDS)?)])
    }),
    ("shunt", |w, _| tracks(w, FieldAction::Shunt, true)),
    ("unshunt", |w, _| tracks(w, FieldAction::Shunt, false)),
    ("open", |w, _| tracks(w, FieldAction::Open, true)),
    ("close", |w, _| tracks(w, FieldAction::Open, false)),
    ("track-power", |w, _| {
        act([FieldAction::Outage(w.keyword("`off` or `on`", &[("off", true), ("on", false)])?)])
    }),
    ("obstruct", |w, _| {
        let (ends, gauge) = (w.ends()?, (w.position()?, w.gap()?));
        act(ends.into_iter().map(|end| FieldAction::Obstruct(end, Some(gauge))))
    }),
    ("unobstruct", |w, _| act(w.ends()?.into_iter().map(|end| FieldAction::Obstruct(end, None)))),
    ("gap", |w, _| {
        let (ends, gap) = (w.ends()?, w.gap()?);
        act(ends.into_iter().map(|end| FieldAction::Pry(end, gap)))
    }),
    ("ungap", |w, _| act(w.ends()?.into_iter().map(|end| FieldAction::Pry(end, Gap(0))))),
    ("adjust", |w, _| {
        let rods = [("lock", Rod::Lock), ("detector", Rod::Detector)];
        let (ends, rod, gap) = (w.ends()?, w.keyword("`lock` or `detector`", &rods)?, w.gap()?);
        act(ends.into_iter().map(|end| FieldAction::Adjust(end, rod, gap)))
    }),
    ("hand", |w, _| hand(w)),
    ("motor", |w, _| {
        let plan = w.plan;
        let has_machine = |it: &Switch| plan.levers[it.lever].worked == Worked::Power;
        act(ends(w, has_machine, "it has no machine")?.map(FieldAction::Motor))
    }),
    ("foul", |w, _| act(turnouts(w)?.map(|end| FieldAction::Foul(end, true)))),
    ("unfoul", |w, _| act(turnouts(w)?.map(|end| FieldAction::Foul(end, false)))),
    ("unbond", |w, _| act(turnouts(w)?.map(|end| FieldAction::Unbond(end, true)))),
    ("bond", |w, _| act(turnouts(w)?.map(|end| FieldAction::Unbond(end, false)))),
    ("unlock", |w, _| act([FieldAction::Door(lock(w)?, true)])),
    ("relock", |w, _| act([FieldAction::Door(lock(w)?, false)])),
    ("unseal", |w, _| act([FieldAction::Unseal(lock(w)?, true)])),
    ("seal", |w, _| act([FieldAction::Unseal(lock(w)?, false)])),
    ("trip", |w, _| act([FieldAction::Trip(w.detector()?, true)])),
    ("reset", |w, _| act([FieldAction::Trip(w.detector()?, false)])),
    ("prop", |w, _| act([FieldAction::Prop(lock(w)?, true)])),
    ("unprop", |w, _| act([FieldAction::Prop(lock(w)?, false)])),
    ("raise", |w, _| act(bridge(w)?.map(|end| FieldAction::Throw(end, Position::Reverse)))),
    ("lower", |w, _| act(bridge(w)?.map(|end| FieldAction::Throw(end, Position::Normal)))),
    ("unseat", |w, _| {
        let (ends, gap) = (bridge(w)?, if w.is_done() { Gap::UNSEATED } else { w.gap()? });
        act(ends.map(|end| FieldAction::Unseat(end, gap)))
    }),
    ("seat", |w, _| act(bridge(w)?.map(|end| FieldAction::Unseat(end, Gap(0))))),
    ("burn", |w, _| bulb(w, true)),
    ("relamp", |w, _| bulb(w, false)),
    ("acknowledge", |_, _| act([Action::Acknowledge])),
    ("jam", |w, _| act([FieldAction::Jam(w.signal()?, true)])),
    ("unjam", |w, _| act([FieldAction::Jam(w.signal()?, false)])),
    ("cut", |w, points| fault(WireFault::Cut(w.wire(points, WIRES)?))),
    ("feed", |w, points| fault(WireFault::Feed(w.wire(points, WIRES)?))),
    ("mend", |w, points| fault(WireFault::Mend(w.wire(points, WIRES)?))),
    ("swap", |w, points| {
        let one = w.wire(points, WIRES)?;
        fault(WireFault::Swap(one, w.wire(points, &[one.flow()])?))
    }),
    ("strap", |w, points| {
        let from = w.wire(points, WIRES)?;
        fault(WireFault::Strap(from, w.wire(points, &[from.flow()])?))
    }),
    ("break", |w, _| link(w, LinkState::Broken)),
    ("stale", |w, _| link(w, LinkState::Stale)),
    ("restore", |w, _| link(w, LinkState::Sound)),
    ("freeze", |_, _| fault(WireFault::Freeze(true))),
    ("thaw", |_, _| fault(WireFault::Freeze(false))),
    ("clamp", |w, _| {
        let (ends, position) = (w.ends()?, w.position()?);
        act(ends.into_iter().map(|end| FieldAction::Clamp(end, Some(position))))
    }),
    ("jumper", |w, _| jumper(w, true)),
    ("unjumper", |w, _| jumper(w, false)),
    ("unclamp", |w, _| act(w.ends()?.into_iter().map(|end| FieldAction::Clamp(end, None)))),
    ("unplug", |_, _| fault(WireFault::Unplug(true))),
    ("plug", |_, _| fault(WireFault::Unplug(false))),
    ("train", |w, _| act([super::trains::read(w)?])),
    ("foul-time", |w, _| authority(w, Some(Kind::FoulTime))),
    ("out-of-service", |w, _| authority(w, Some(Kind::OutOfService))),
    ("limits", |w, _| authority(w, None)),
    ("report-clear", |w, _| act([Action::Authority(w.holder()?, Request::ReportClear)])),
    ("restart", |_, _| act([Action::Restart])),
    ("wait", |w, _| Ok(vec![Step::Wait(w.time()?)])),
    ("expect", |w, _| {
        let (fact, when) = expectation(w)?;
        let check = Step::Insist(fact, when);
        Ok(if matches!(when, When::Within(_)) { vec![check] } else { vec![SETTLE, check] })
    }),
];

/// Whether a line of a script can start with this word.
pub fn is_verb(word: &str) -> bool {
    let verbs = CONTROLS.iter().map(|verb| verb.0).chain(VERBS.iter().map(|verb| verb.0));
    verbs.into_iter().any(|verb| verb.eq_ignore_ascii_case(word))
}

pub(super) fn read_line(words: &mut Words<'_>, points: &PointNames) -> Steps {
    let controls = CONTROLS.iter().map(|verb| (verb.0, Err(verb.1)));
    let verbs: Vec<_> = controls.chain(VERBS.iter().map(|verb| (verb.0, Ok(verb.1)))).collect();
    let steps = match words.keyword("a step", &verbs)? {
        Ok(read) => read(words, points)?,
        Err(read) => read(words).and_then(|it| control(words, points, it))?,
    };
    words.end()?;
    Ok(steps)
}

fn control(words: &Words<'_>, points: &PointNames, control: Control) -> Steps {
    if points.contains_key(&Point::Control(control).name(words.plan).to_ascii_uppercase()) {
        return act([control]);
    }
    let mend = match control {
        Control::Local(_) => {
            "check that a local panel `works` it, and that the office has the control"
        }
        Control::Throw(..) => "it is worked by hand: use `hand`, and `unlock` for an electric lock",
        Control::CallOn(_) => "give the signal `call_on = true` in the plan",
        Control::Fleet(_) => "give the signal `fleet = true` in the plan",
        _ => "the office has no say in it",
    };
    Err(words
        .problem(format!("{} has no such control", words.plan.name_of(control.device())))
        .mend(mend))
}

fn act(actions: impl IntoIterator<Item: Into<Action>>) -> Steps {
    Ok(actions.into_iter().map(|action| Step::Act(action.into())).collect())
}

fn fault(fault: WireFault) -> Steps {
    act([Action::Wire(fault)])
}

fn link(words: &mut Words<'_>, state: LinkState) -> Steps {
    let (links, name) = (words.links, words.label("the name of a link")?);
    if links.iter().any(|link| link.is_called(&name)) {
        return act([Action::Link(name, state)]);
    }
    let mend = match links {
        [] => {
            "a link can be broken if --logic gives both its ends, or the program reads its status"
                .into()
        }
        _ => suggest(&name, links.iter().flat_map(|link| &link.names).map(|name| &**name)),
    };
    Err(words.problem(format!("`{name}` is no link of the logic")).mend(mend))
}

fn tracks(words: &mut Words<'_>, work: fn(TrackId, bool) -> FieldAction, on: bool) -> Steps {
    let mut tracks = vec![words.track()?];
    while !words.is_done() {
        tracks.push(words.track()?);
    }
    act(tracks.into_iter().map(|track| work(track, on)))
}

/// With no kind, it only names limits that are yet to be asked for.
fn authority(words: &mut Words<'_>, kind: Option<Kind>) -> Steps {
    let (holder, mut requests) = (words.holder()?, Vec::new());
    if words.plan.find(&holder).is_some() {
        return Err(words
            .problem(format!("`{holder}` is a name of the plan"))
            .mend("name the holder first, and then the tracks"));
    }
    while !words.is_done() && !words.is_at("for") {
        requests.push(Request::Limit(words.track()?));
    }
    if let Some(kind) = kind {
        let has_time = kind == Kind::FoulTime || !words.is_done();
        let time = if has_time {
            words.next("`for` and a time").and_then(|_| words.time())?
        } else {
            Millis::NEVER
        };
        requests.push(Request::Ask(kind, time));
    }
    act(requests.into_iter().map(|it| Action::Authority(holder, it)))
}

fn jumper(words: &mut Words<'_>, on: bool) -> Steps {
    let (ends, side) = (words.ends()?, words.position()?);
    act(ends.into_iter().map(|end| FieldAction::Jumper(end, side, on)))
}

fn hand(words: &mut Words<'_>) -> Steps {
    let (plan, ends) = (words.plan, words.ends()?);
    if plan.levers[plan.switches[ends[0]].lever].worked != Worked::Power {
        let position = words.position()?;
        return act(ends.into_iter().map(|end| FieldAction::Throw(end, position)));
    }
    let throw = (!words.is_done()).then(|| words.position()).transpose()?;
    act(ends.into_iter().map(|end| FieldAction::Hand(end, throw)))
}

/// The named ends that `fit`. `why` says what is wrong if none does.
fn ends<F: Fn(&Switch) -> bool>(
    words: &mut Words<'_>,
    fit: F,
    why: &str,
) -> Result<std::vec::IntoIter<SwitchId>, Problem> {
    let mut ends = words.ends()?;
    ends.retain(|&end| fit(&words.plan.switches[end]));
    if ends.is_empty() {
        Err(words.problem(format!("this step does not apply: {why}")))
    } else {
        Ok(ends.into_iter())
    }
}

fn turnouts(words: &mut Words<'_>) -> Result<std::vec::IntoIter<SwitchId>, Problem> {
    ends(words, |switch| switch.fouling, "it has no fouling circuit")
}

fn bridge(words: &mut Words<'_>) -> Result<std::vec::IntoIter<SwitchId>, Problem> {
    ends(words, |switch| switch.kind == SwitchKind::Bridge, "it is no bridge")
}

fn lock(words: &mut Words<'_>) -> Result<LeverId, Problem> {
    let lever = words.lever()?;
    match words.plan.levers[lever].has_electric_lock() {
        true => Ok(lever),
        false => Err(words.problem("this step does not apply: it has no electric lock")),
    }
}

fn bulb(words: &mut Words<'_>, dead: bool) -> Steps {
    let signal = words.signal()?;
    let names: Vec<_> =
        words.plan.bulbs(signal).iter().map(|bulb| (bulb.to_string(), bulb)).collect();
    let bulbs: Vec<_> = names.iter().map(|(name, bulb)| (&**name, *bulb)).collect();
    act([FieldAction::Burn(signal, words.keyword("a bulb of the signal", &bulbs)?, dead)])
}
