//! What the model board shows at one moment.

use std::collections::{BTreeMap, HashSet};

use interlocking_core::{
    Colour, Device, Head, Lamp, Lamps, Millis, Name, Position, RouteId, SignalId, SwitchId, Unit,
};
use serde::Serialize;
use vital_bench::{Bench, Clock, Fact};
use vital_plans::{ElementId, Named, Plan, Section, SignalKind, Way};
use vital_plant::diagram::{Diagram, Rail, Spot, Subject};
use vital_plant::io::{Alarm, Point};
use vital_plant::trains::elements_of;

/// The lists are in the order of the diagram's rails and labels.
#[derive(Default, Serialize)]
pub(super) struct Board {
    pub(super) time: String,
    rails: Vec<&'static str>,
    labels: Vec<LabelState>,
    trains: Vec<TrainTag>,
    /// What the dispatcher must not overlook.
    notices: Vec<String>,
    /// Each signal whose request is waiting, with the route that was chosen for it.
    pub(super) requests: BTreeMap<String, Option<String>>,
    /// Who has an authority that is in effect.
    holders: Vec<String>,
    /// `1` for each relay that is up.
    relays: String,
    /// For each real wire, `1`, `0`, or `?` if it is not known.
    wires: String,
    /// The level at which each forced point is held, by its name.
    forced: BTreeMap<String, bool>,
}

#[derive(Default, Serialize)]
struct LabelState {
    note: String,
    /// A colour's letter for each head, after `f` if it flashes. A dark head has none.
    heads: Vec<String>,
    title: String,
    blocked: bool,
    alarm: bool,
}

#[derive(Serialize)]
struct TrainTag {
    name: String,
    at: Spot,
    mph: u32,
    runs_right: bool,
}

type Ways = HashSet<(ElementId, Option<usize>)>;

impl Board {
    pub(super) fn of(bench: &Bench, diagram: &Diagram) -> Self {
        let plan = &**bench.plan();
        let [cleared, locked] = held_ways(bench);
        let label = |subject| match subject {
            Subject::Named(Named::Switch(id)) => of_switch(bench, id),
            Subject::Named(Named::Device(Device::Signal(id))) => of_signal(bench, id),
            Subject::Named(Named::Device(device)) => of_device(bench, device),
            Subject::Named(Named::Detector(id)) => {
                LabelState { alarm: !bench.levels()[Point::Untripped(id)], ..LabelState::default() }
            }
            _ => LabelState::default(),
        };
        let trains = bench.trains().map(|train| {
            let (ends, share) = train.head();
            let (at, runs_right) = diagram.between(ends, share);
            TrainTag {
                name: train.name.to_string(),
                at,
                mph: train.mph().round() as u32,
                runs_right,
            }
        });
        let alarms = Alarm::all(plan)
            .filter(|&it| bench.levels()[Point::Alarm(it)])
            .map(|it| format!("Alarm: {}", it.words(plan)));
        let authorities =
            bench.authorities().in_effect().map(|(_, it)| match bench.time_left_of(it) {
                Some(Millis::ZERO) => {
                    format!("{}: OVERDUE, and not reported clear", it.words(plan))
                }
                Some(left) => format!("{}: {} min left", it.words(plan), left.0.div_ceil(60_000)),
                None => it.words(plan),
            });
        let hold =
            seconds_left(bench, Name::PoweredUp).map(|it| format!("Power-up hold: {it} s left"));
        let relays =
            bench.logic().map(|(logic, scan)| super::bits::states(logic, scan)).unwrap_or_default();
        let wires = bench.hardware().into_iter().flat_map(|hardware| {
            let levels = (0..hardware.wiring.lines.len()).map(|line| hardware.level(line));
            levels.map(|level| level.map_or('?', |is_on| if is_on { '1' } else { '0' }))
        });
        let forced = bench.held().iter().map(|&(point, level)| (point.name(plan), level));
        let forced = BTreeMap::from_iter(forced);
        let bars = forced.keys().map(|name| format!("{name} is forced, so no test can pass"));
        Self {
            wires: wires.collect(),
            time: Clock(bench.now()).to_string(),
            rails: diagram
                .rails
                .iter()
                .map(|rail| of_rail(bench, rail, &cleared, &locked))
                .collect(),
            labels: diagram.labels.iter().map(|it| label(it.subject)).collect(),
            trains: trains.collect(),
            notices: authorities.chain(alarms).chain(hold).chain(bars).collect(),
            requests: BTreeMap::new(),
            holders: bench.authorities().in_effect().map(|(_, it)| it.holder.to_string()).collect(),
            relays,
            forced,
        }
    }
}

fn seconds_left(bench: &Bench, timer: Name) -> Option<u64> {
    let Millis(left) = bench.time_left(bench.logic()?.0.circuits().find(timer)?)?;
    Some(left.div_ceil(1000))
}

/// Those under a clear signal, and those that are locked. Our own circuits show more than the lamps do.
fn held_ways(bench: &Bench) -> [Ways; 2] {
    let (plan, levels, mut held) = (&**bench.plan(), bench.levels(), [Ways::new(), Ways::new()]);
    let mut add = |which: usize, section: &Section| {
        for (id, way) in elements_of(&plan.layout, section) {
            held[which].extend([
                (id, None),
                (id, plan.layout.elements[id].ways.iter().position(|it| it.ends == way.ends)),
            ]);
        }
    };
    let is_held = |route: RouteId, at: usize| {
        let (logic, scan) = bench.logic()?;
        Some(!scan.is_up(logic.circuits().find(Name::PathStick(*logic.paths(route).get(at)?))?))
    };
    for (id, route) in
        plan.routes.iter_enumerated().filter(|it| plan.kind_of(it.0) != SignalKind::Intermediate)
    {
        let is_lit = levels.lamps(route.signal) != Lamps::STOP && levels.is_lined(plan, id);
        let seems_held = levels[Point::SignalLocked(route.signal)] && levels.is_lined(plan, id);
        for (at, section) in route.sections.iter().enumerate() {
            if is_lit || is_held(id, at).unwrap_or(seems_held) {
                add(usize::from(!is_lit), section);
            }
        }
    }
    held
}

fn of_rail(bench: &Bench, rail: &Rail, cleared: &Ways, locked: &Ways) -> &'static str {
    let (plan, levels) = (bench.plan(), bench.levels());
    let element = &plan.layout.elements[rail.element];
    let is_detected = |way: Way| {
        way.switch
            .is_none_or(|(end, side)| levels[Point::Corresponds(plan.switches[end].lever, side)])
    };
    let is_open = rail.way.is_some_and(|it| !is_detected(element.ways[it]));
    let is_other_way = is_open && element.ways.iter().any(|&it| is_detected(it));
    match (rail.element, rail.way) {
        _ if is_other_way => "open",
        _ if levels[Point::Occupied(element.track)] => "occupied",
        _ if is_open => "open",
        way if cleared.contains(&way) => "cleared",
        way if locked.contains(&way) => "locked",
        _ => "idle",
    }
}

fn of_device(bench: &Bench, device: Device) -> LabelState {
    let (plan, levels) = (&**bench.plan(), bench.levels());
    LabelState {
        blocked: levels[Point::Blocked(device)],
        alarm: !Fact::Quiet(device).holds(plan, levels),
        ..LabelState::default()
    }
}

fn of_switch(bench: &Bench, id: SwitchId) -> LabelState {
    let (plan, levels) = (&**bench.plan(), bench.levels());
    let lever = plan.switches[id].lever;
    let lie = Position::BOTH.into_iter().find(|&side| levels[Point::Corresponds(lever, side)]);
    let letter = lie.map_or('?', Position::letter);
    let note = if levels[Point::LeverLocked(lever)] {
        format!(" [{letter}]")
    } else {
        format!(" {letter}")
    };
    LabelState {
        note,
        title: Fact::Indicates(lever, lie).words(plan),
        ..of_device(bench, Device::Lever(lever))
    }
}

fn of_signal(bench: &Bench, id: SignalId) -> LabelState {
    let (plan, levels) = (&**bench.plan(), bench.levels());
    let is_running_time = levels[Point::SignalLocked(id)] && levels.lamps(id) == Lamps::STOP;
    let time =
        seconds_left(bench, Name::TimeRun(id)).map_or(" T".into(), |left| format!(" {left}"));
    LabelState {
        note: if is_running_time { time } else { String::new() },
        heads: Head::ALL
            .into_iter()
            .take(plan.signals[id].heads)
            .map(|head| of_head(plan, bench, id, head))
            .collect(),
        title: Fact::Stop(id).seen_instead(plan, levels),
        ..of_device(bench, Device::Signal(id))
    }
}

fn of_head(plan: &Plan, bench: &Bench, id: SignalId, head: Head) -> String {
    let (levels, lamps) = (bench.levels(), bench.levels().lamps(id));
    let lit = lamps
        .bulbs(plan.signals[id].heads)
        .iter()
        .find(|&it| it.0 == head && levels.gives_light(plan, id, it));
    let letter = |colour: Colour| ["G", "Y", "L", "R"][colour as usize];
    lit.map(|it| {
        format!("{}{}", if lamps.has(Lamp(head, Unit::Flasher)) { "f" } else { "" }, letter(it.1))
    })
    .unwrap_or_default()
}
