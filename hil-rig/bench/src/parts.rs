//! The parts of a bench that only hold state, each with what it needs of time.

use std::sync::Arc;

use interlocking_core::{Millis, Name};
use vital_logic::{Logic, repeater_times, terminal};
use vital_plans::Plan;
use vital_plant::alarms::Alarms;
use vital_plant::field::{Field, Wires};
use vital_plant::io::{Control, Levels, Point};
use vital_plant::trains::Trains;
use vital_safety::{Links, Rules, Standard};
use vital_wires::wiring::{Role, Wiring};

use super::{Bench, Watcher};

/// The simulated apparatus, and the wires from it to the logic.
#[derive(Clone)]
pub(super) struct SimulatedField {
    pub(super) field: Field,
    pub(super) wires: Wires,
    /// The wires that are forced until somebody lets them go, and their levels.
    pub(super) held: Vec<(Point, bool)>,
    /// `None` until the first is sent in.
    pub(super) trains: Option<Trains>,
    /// The links to the office that carry no messages, each by the input that breaks it.
    pub(super) dead_links: Vec<Name>,
}

impl SimulatedField {
    pub(super) fn new(plan: &Arc<Plan>) -> Self {
        let (field, wires) = (Field::new(plan), Wires::new(plan));
        Self { field, wires, held: Vec::new(), trains: None, dead_links: Vec::new() }
    }

    pub(super) fn poll_at(&self) -> Millis {
        self.field.poll_at().min(self.trains.as_ref().map_or(Millis::NEVER, Trains::poll_at))
    }
}

/// What the next scan is to be told.
#[derive(Clone, Default)]
pub(super) struct Pending {
    pub(super) controls: Vec<Control>,
    pub(super) restarting: bool,
    pub(super) rewired: bool,
    /// Whether anything at all has been done that no scan has seen.
    pub(super) acted: bool,
}

/// Those who look at every scan, and do nothing to the plant.
#[derive(Clone)]
pub(super) struct Watchers {
    /// `None` while the bench cannot see enough for them.
    pub(super) rules: Option<Rules>,
    /// `None` if the plan has none.
    pub(super) alarms: Option<Alarms>,
    pub(super) onlooker: Option<Watcher>,
}

impl Watchers {
    pub(super) fn new(logic: &Logic) -> Self {
        let plan = logic.plan();
        Self {
            rules: Some(Rules::new(plan, &standard_of(logic))),
            alarms: Alarms::new(plan),
            onlooker: None,
        }
    }

    pub(super) fn poll_at(&self) -> Millis {
        match self.onlooker {
            Some(_) => Millis::ZERO,
            None => self.rules.as_ref().map_or(Millis::NEVER, Rules::poll_at),
        }
    }
}

pub(super) fn standard(
    plan: &Plan,
    is_built_in: bool,
    is_there: impl Fn(Point) -> bool,
) -> Standard {
    let mut has = Levels::new(plan);
    for point in Point::with_spares(plan) {
        has.replace(point, is_there(point));
    }
    Standard {
        is_built_in,
        is_outside: false,
        has_other_desks: false,
        has,
        shared: Vec::new(),
        links: Links::default(),
        loss_of_shunt: plan.tracks.iter().map(|track| track.loss_of_shunt).collect(),
        unknown: Vec::new(),
        clock_error: Millis::ZERO,
    }
}

fn standard_of(logic: &Logic) -> Standard {
    let mut has =
        standard(logic.plan(), logic.is_built_in(), |point| terminal(logic, point).is_some());
    let (Some(origin), circuits) = (logic.origin(), logic.circuits()) else { return has };
    for track in logic.plan().tracks.keys() {
        has.allow_for_repeaters(track, &repeater_times(logic, track));
    }
    let timers = origin.pulses.iter().filter_map(|&name| circuits.find(name));
    let pulse =
        timers.map(|id| circuits.relays()[id.index()].delay + logic.plan().timing.scan * 2).max();
    let (lag, vital_lag, pulse) = (origin.lag, origin.vital_lag, pulse.unwrap_or_default());
    let may_fail = origin.links.iter().any(|link| link.serves_office);
    Standard {
        links: Links { lag, vital_lag, pulse, may_fail },
        shared: origin.shared.clone(),
        ..has
    }
}

impl Bench {
    /// What the requirements must be told of the logic on this bench.
    pub fn standard(&self) -> Standard {
        if let Some((logic, _)) = self.logic() {
            return standard_of(logic);
        }
        let is_wired = |point| self.wiring().is_some_and(|wiring| wiring.is_wired(point));
        let pulse = self.wiring().map_or(Millis::ZERO, Wiring::overhang);
        let links = Links { pulse, ..Links::default() };
        let shared = self.wiring().map(|wiring| wiring.shared(&self.plan)).unwrap_or_default();
        Standard { is_outside: true, links, shared, ..standard(&self.plan, false, is_wired) }
    }

    /// A simulated plant at rest, whose safety rules are as lenient as they are on wires with this lag.
    pub fn watched_as_on_wires(mut self, lag: Millis) -> Self {
        let standard = Standard { is_built_in: false, is_outside: true, ..self.standard() };
        self.watchers.rules = Some(Rules::at_rest(&self.plan, &standard, &self.levels, lag));
        self
    }

    /// Starts the safety rules afresh on a plant at rest, if they can see enough of it.
    pub(super) fn watch_from_rest(&mut self, wiring: &Wiring, standard: &Standard) {
        let lag = match wiring.role {
            Role::Field => wiring.answer_time(&self.plan),
            Role::Controller => Millis::ZERO,
        };
        self.watchers.rules = wiring
            .shows_the_rules_enough(&self.plan)
            .then(|| Rules::at_rest(&self.plan, standard, &self.levels, lag));
    }
}

/// Room for the work of one scan, kept so that a scan need not allocate.
#[derive(Clone, Default)]
pub(super) struct Scratch {
    /// Levels that have yet to be passed on.
    pub(super) reports: Vec<(Point, bool)>,
    pub(super) changes: Vec<(Point, bool)>,
}
