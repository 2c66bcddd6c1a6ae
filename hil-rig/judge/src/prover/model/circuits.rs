//! The very circuits that are scanned, evaluated as the scan does, with wires on each side.

use interlocking_core::{Drive, Part, Relay, RelayId};
use rustc_hash::FxHashMap;
use typed_index_collections::{TiVec, ti_vec};
use vital_logic::{contacts, terminal};
use vital_model_check::{Aig, Lit};
use vital_plant::field::WireFault;
use vital_plant::io::{Flow, Point};

use super::{Builder, Defect, DefectSwitch, Timer};

#[derive(Default)]
pub(super) struct Relays {
    /// How each stood after the last scan.
    pub(super) latches: TiVec<RelayId, Lit>,
    /// How each stands as the scan goes on.
    pub(super) up: TiVec<RelayId, Lit>,
    pub(super) timers: TiVec<RelayId, Option<Timer>>,
    /// A brief timer, a longer one, and a latch: the first is running, and started no later.
    pub(super) ordered: Vec<(RelayId, RelayId, Lit)>,
    /// Two timers of two versions, and a latch for whether they are running alike.
    pub(super) in_step: Vec<([RelayId; 2], Lit)>,
    /// What the field puts on each input's wire.
    told: Vec<(Point, Lit)>,
    /// The inputs that are at no point of the plant.
    pub(super) worked: Vec<(RelayId, Lit)>,
}

impl Relays {
    pub(super) fn is_closed(&self, aig: &mut Aig, part: Part<'_>) -> Lit {
        self.is_closed_with(aig, part, &mut std::iter::empty())
    }

    /// `across` says, for each contact in turn, whether it is bridged.
    fn is_closed_with(
        &self,
        aig: &mut Aig,
        part: Part<'_>,
        across: &mut dyn Iterator<Item = Lit>,
    ) -> Lit {
        let (members, in_series) = match part {
            Part::Front(relay) | Part::Back(relay) => {
                let is_made = self.up[relay].is(matches!(part, Part::Front(_)));
                return aig.or(is_made, across.next().unwrap_or_default());
            }
            Part::Series(members) => (members, true),
            Part::Parallel(members) => (members, false),
        };
        let members: Vec<_> = members.map(|it| self.is_closed_with(aig, it, across)).collect();
        if in_series { aig.all(&members) } else { aig.any(&members) }
    }
}

impl Builder<'_> {
    pub(super) fn latch_relays(&mut self) {
        let count = self.subject.logic.circuits().relays().len();
        let is_up = |id| self.subject.ready.logic().is_some_and(|(_, scan)| scan.is_up(id));
        self.relays.latches = RelayId::first(count).map(|id| self.aig.latch(is_up(id))).collect();
        self.relays.timers = ti_vec![None; count];
        for (point, lit) in self.outputs(&self.relays.latches.clone()) {
            self.before.replace(point, lit);
        }
    }

    /// Says how an input truly stands, and what is on its wire.
    pub(super) fn tell(&mut self, point: Point, truth: Lit, wire: Lit) {
        self.now.replace(point, truth);
        self.relays.told.push((point, wire));
    }

    /// What arrives at the far end of each wire.
    fn carry(&mut self, sent: &[(Point, Lit)]) -> Vec<(Point, Lit)> {
        let on = |wire| sent.iter().find(|it| it.0 == wire).map_or(Lit::FALSE, |it| it.1);
        let faulted = |point, faults: &[WireFault]| {
            faults.iter().find_map(|fault| match *fault {
                WireFault::Cut(it) | WireFault::Feed(it) if it == point => {
                    Some(Lit::TRUE.is(*fault == WireFault::Feed(it)))
                }
                WireFault::Swap(to, from)
                | WireFault::Swap(from, to)
                | WireFault::Strap(from, to)
                    if to == point =>
                {
                    Some(on(from))
                }
                _ => None,
            })
        };
        let mut arrived = Vec::from_iter(
            sent.iter()
                .map(|&(point, lit)| (point, faulted(point, self.subject.faults).unwrap_or(lit))),
        );
        for (defect, &DefectSwitch { is_on, .. }) in self.subject.defects.iter().zip(&self.defects)
        {
            let Defect::Wires(faults) = defect else { continue };
            for (point, lit) in &mut arrived {
                if let Some(wrong) = faulted(*point, faults) {
                    let either = [self.aig.and(is_on, wrong), self.aig.and(!is_on, *lit)];
                    *lit = self.aig.any(&either);
                }
            }
        }
        arrived
    }

    fn outputs(&mut self, relays: &TiVec<RelayId, Lit>) -> Vec<(Point, Lit)> {
        let points = Point::with_spares(self.plan)
            .into_iter()
            .filter(|it| matches!(it.flow(), Flow::Output | Flow::Indication));
        let driven = points.filter_map(|point| {
            terminal(self.subject.logic, point)
                .map(|(relay, back)| (point, relays[relay].is(!back)))
        });
        self.carry(&Vec::from_iter(driven))
    }

    pub(super) fn scan(&mut self) {
        let (logic, restart) = (self.subject.logic, self.now[Point::Power]);
        let forgets = self.has_first_power();
        let kept = |(&latch, relay): (&Lit, &Relay)| match relay.drive {
            Drive::Latch => self.aig.and(latch, !forgets),
            Drive::Input | Drive::Control => Lit::FALSE,
            _ => self.aig.and(latch, !restart),
        };
        self.relays.up =
            self.relays.latches.iter().zip(logic.circuits().relays()).map(kept).collect();
        self.carry_over();
        for (point, lit) in self.carry(&self.relays.told.clone()) {
            terminal(logic, point).into_iter().for_each(|(relay, _)| self.relays.up[relay] = lit);
        }
        self.relays.worked.iter().for_each(|&(relay, lit)| self.relays.up[relay] = lit);
        self.start_timers();
        self.order_timers();
        self.tie_twin_timers();
        self.shared_nodes = self.aig.nodes.len();
        if self.subject.any_timer || self.subject.is_faulty {
            self.order_start_timers();
        }
        let mut coils: Vec<_> = self
            .relays
            .up
            .keys()
            .filter(|id| logic.circuits().relays()[id.index()].drive != Drive::NextScan)
            .filter_map(|id| Some((id, logic.circuits().circuit(id)?)))
            .collect();
        if logic.settles() {
            coils = self.settle(coils);
        }
        let bridge = |(at, defect): (usize, &Defect<'_>)| match defect {
            Defect::Bridge(bridge) => Some(((bridge.relay, bridge.contact), at)),
            Defect::Wires(_) => None,
        };
        let bridges: FxHashMap<_, _> =
            self.subject.defects.iter().enumerate().filter_map(bridge).collect();
        for (id, part) in coils {
            let bridge = |contact| bridges.get(&(id, contact)).copied();
            let is_on = |contact| bridge(contact).map_or(Lit::FALSE, |at| self.defects[at].is_on);
            let across = &mut (0..).map(|number| is_on(Some(number)));
            let (closed, is_stuck) =
                (self.relays.is_closed_with(&mut self.aig, part, across), is_on(None));
            let is_up = self.energise(id, closed);
            if !bridges.is_empty() {
                for (number, (relay, is_front)) in contacts(logic, id).into_iter().enumerate() {
                    if let Some(at) = bridge(Some(number)) {
                        self.defects[at].matters =
                            vec![self.relays.up[relay].is(!is_front), closed];
                    }
                }
                bridge(None).into_iter().for_each(|at| self.defects[at].matters = vec![!is_up]);
            }
            self.relays.up[id] = self.aig.or(is_up, is_stuck);
        }
        for (&latch, &up) in self.relays.latches.iter().zip(&self.relays.up) {
            self.aig.store(latch, up);
        }
        self.stop_timers();
        for (point, lit) in self.outputs(&self.relays.up.clone()) {
            self.now.replace(point, lit);
        }
    }

    /// Moves the relays that repeat the last scan. They see it as any restart has left it.
    fn carry_over(&mut self) {
        let (circuits, restart) = (self.subject.logic.circuits(), self.now[Point::Power]);
        let drive = |id: &RelayId| circuits.relays()[id.index()].drive;
        let late = Vec::from_iter(self.relays.up.keys().filter(|id| drive(id) == Drive::NextScan));
        if late.is_empty() {
            return;
        }
        let mut last = Relays { up: self.relays.up.clone(), ..Relays::default() };
        for id in
            self.relays.up.keys().filter(|id| matches!(drive(id), Drive::Input | Drive::Control))
        {
            last.up[id] = self.aig.and(self.relays.latches[id], !restart);
        }
        for (id, part) in late.into_iter().filter_map(|id| Some((id, circuits.circuit(id)?))) {
            self.relays.up[id] = last.is_closed(&mut self.aig, part);
        }
    }

    /// Whether this is a first start, with no relay kept. A run may begin with one, as the plant at
    /// rest shows only what one order of the equations made of it.
    fn has_first_power(&mut self) -> Lit {
        let Some((logic, scan)) = self.subject.ready.logic() else { return Lit::FALSE };
        let mut relays = self.relays.latches.keys().zip(logic.circuits().relays());
        if !relays.any(|(id, relay)| relay.drive == Drive::Latch && scan.is_up(id)) {
            return Lit::FALSE;
        }
        let has_begun = self.aig.latch(false);
        self.aig.store(has_begun, Lit::TRUE);
        self.aig.and(self.now[Point::Power], !has_begun)
    }

    /// Whether the relay is up, given whether its circuit is closed.
    pub(super) fn energise(&mut self, id: RelayId, closed: Lit) -> Lit {
        let Some(timer) = &mut self.relays.timers[id] else { return closed };
        (timer.is_unbroken, timer.runs) = (self.aig.and(timer.is_unbroken, closed), closed);
        self.aig.and(timer.is_unbroken, timer.is_due)
    }

    /// Whether any relay ends this scan otherwise than it ended the last.
    pub(super) fn has_any_moved(&mut self) -> Lit {
        self.any(self.relays.up.keys(), |b, id| {
            b.aig.differs(b.relays.latches[id], b.relays.up[id])
        })
    }
}
