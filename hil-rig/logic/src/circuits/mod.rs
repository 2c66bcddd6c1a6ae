//! The relay circuits of a plan, on the heap, and what they mean in the plan's words.

mod names;
mod print;
mod reason;
pub(crate) mod redraw;
pub(crate) mod repeaters;
pub(crate) mod schematic;
pub(crate) mod terminals;
pub(crate) mod twins;

use std::sync::Arc;

use interlocking_core::plant::Plant;
use interlocking_core::{
    BuildError, Circuits, Drawing, PathId, Position, Relay, RelayId, Room, RouteId, Scan, Size,
    SwitchId, Term,
};
use vital_plans::{Plan, Section};

pub use self::reason::Reason;
use crate::built_in::Tables;
use crate::microlok::{Link, Origin};

/// A list of circuits, with the plan that it serves.
#[derive(Clone, Debug)]
pub struct Logic {
    plan: Arc<Plan>,
    tables: Arc<Tables>,
    /// The name of each [`Name::Bit`](interlocking_core::Name::Bit).
    bits: Arc<[String]>,
    origin: Option<Arc<Origin>>,
    settles: bool,
    is_built_in: bool,
    relays: Vec<Relay>,
    index: Vec<RelayId>,
    terms: Vec<Term>,
    readers: Vec<RelayId>,
}

impl Logic {
    /// The built-in circuits for a plan.
    pub fn new(plan: &Arc<Plan>) -> Result<Self, BuildError> {
        let tables = Arc::new(Tables::derive(plan));
        tables.with_plant(plan, |plant| Self::store(plan, &tables, plant))
    }

    /// Other circuits for the same plan, with the same relay names.
    pub fn redrawn(&self, drawing: &impl Drawing) -> Result<Self, BuildError> {
        let (bits, settles, is_built_in) = (Arc::clone(&self.bits), self.settles, self.is_built_in);
        let origin = self.origin.clone();
        Ok(Self {
            bits,
            origin,
            settles,
            is_built_in,
            ..Self::store(&self.plan, &self.tables, drawing)?
        })
    }

    /// The same circuits, with a jumper across one contact of a relay, counted from the first.
    pub fn bridged(&self, relay: RelayId, contact: usize) -> Self {
        let mut logic = self.clone();
        self.relays[relay.index()].bridge(&mut logic.terms, contact);
        logic
    }

    /// A railroad's own circuits for the same plan. `bits` names the relays that only they have.
    pub fn replaced(
        &self,
        drawing: &impl Drawing,
        bits: Vec<String>,
        settles: bool,
    ) -> Result<Self, BuildError> {
        Ok(Self { bits: bits.into(), settles, is_built_in: false, ..self.redrawn(drawing)? })
    }

    /// The same circuits, which now remember the program that they were drawn from.
    pub fn with_origin(self, origin: Origin) -> Self {
        Self { origin: Some(Arc::new(origin)), ..self }
    }

    /// The program that the circuits were drawn from, if there was one.
    pub fn origin(&self) -> Option<&Origin> {
        self.origin.as_deref()
    }

    /// The links of the program that a script can break.
    pub fn links(&self) -> &[Link] {
        self.origin().map_or(&[], |origin| &origin.links)
    }

    /// The ends whose detection wires must be crossed for the logic to see a cross at this one, while it
    /// lies so. That is the end alone, unless others are in series with it.
    pub fn crossed_with(&self, end: SwitchId, lies: Position) -> Vec<SwitchId> {
        let shared = self.origin().and_then(|origin| origin.crosses.get(&(end, lies)));
        shared.cloned().unwrap_or_else(|| vec![end])
    }

    /// The same circuits, for a plan that differs from theirs only in its practice.
    pub fn under(&self, plan: Arc<Plan>) -> Self {
        Self { plan, ..self.clone() }
    }

    /// Whether a scan runs until nothing moves, and not once from the top.
    pub fn settles(&self) -> bool {
        self.settles
    }

    /// Whether these are our own circuits, perhaps with a fault put in, and not a program's.
    pub fn is_built_in(&self) -> bool {
        self.is_built_in
    }

    /// The way through a track circuit that a path's relays lock.
    pub fn section(&self, path: PathId) -> &Section {
        &self.tables.paths.list[path].section
    }

    /// The paths of a route, from its signal on.
    pub fn paths(&self, route: RouteId) -> &[PathId] {
        &self.tables.paths.of_route[route]
    }

    fn store(
        plan: &Arc<Plan>,
        tables: &Arc<Tables>,
        drawing: &impl Drawing,
    ) -> Result<Self, BuildError> {
        let size = Size::of(drawing);
        let mut relays = vec![Relay::default(); size.relays];
        let mut index = vec![RelayId::default(); size.relays];
        let mut terms = vec![Term::default(); size.terms];
        let mut readers = vec![RelayId::default(); size.contacts];
        let room = Room {
            relays: &mut relays,
            index: &mut index,
            terms: &mut terms,
            readers: &mut readers,
        };
        Circuits::build(drawing, room)?;
        Ok(Self {
            plan: Arc::clone(plan),
            tables: Arc::clone(tables),
            bits: Arc::new([]),
            origin: None,
            settles: false,
            is_built_in: true,
            relays,
            index,
            terms,
            readers,
        })
    }

    /// The plan.
    pub fn plan(&self) -> &Arc<Plan> {
        &self.plan
    }

    /// The circuits, to scan.
    #[inline]
    pub fn circuits(&self) -> Circuits<'_> {
        Circuits::stored(&self.relays, &self.index, &self.terms, &self.readers)
    }

    /// A scan of the circuits, at the moment that they get power.
    pub fn power_up(&self) -> Scan<Vec<u64>> {
        let circuits = self.circuits();
        Scan::new(circuits, vec![0; circuits.scan_words()]).expect("the memory is made to measure")
    }

    /// Lends the tables from which the core draws the built-in circuits.
    pub fn with_plant<T>(&self, user: impl FnOnce(&Plant<'_>) -> T) -> T {
        self.tables.with_plant(&self.plan, user)
    }
}
