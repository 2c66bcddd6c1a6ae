//! The accidents themselves, as a circuit over abstract trains.
//!
//! Nothing here knows the logic or the requirements. The lamps, motors, locks and line wires are free
//! inputs, and so is every choice that a train or a person has. Whoever adds constraints on those
//! outputs can then ask whether any accident is left.
//!
//! Trains are not counted, and have no length. A track is *occupied* by any number of vehicles. A train
//! that acts on a proceed aspect has a *claim* on each section up to the next signal, since it may be
//! unable to stop short of it. Every other move is made on sight. An accident is a claim on something
//! that is not safe to run over, so two trains are enough for any.

mod claims;
mod collisions;
mod heading;
mod legs;
mod lines;
mod points;
mod signals;
mod speeds;
mod tracks;

use std::collections::HashMap;

use interlocking_core::{LeverId, LineId, RouteId, SignalId, SwitchId, TrackId};
use typed_index_collections::TiVec;
use vital_model_check::{Aig, Clause, Lit};
use vital_plans::Plan;
use vital_plant::io::{Flow, Levels, Point, PointMap};

pub use self::claims::Run;
pub use self::legs::Leg;
pub use self::tracks::Occupancy;

/// A state in which a train comes to harm, whatever the logic does next.
pub struct Accident {
    /// All of these are true.
    pub lits: Vec<Lit>,
    pub near: TrackId,
    /// The signal that the train comes up to, if the accident needs no claim.
    pub signal: Option<SignalId>,
    pub words: String,
}

/// A time of the plan that is taken to be long enough for the trains.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wait {
    /// Once the signal has shown Stop for its time, a train that saw it clear has stopped or passed it.
    Signal(SignalId),
    /// Once the signals over the lock have shown Stop for its time, no train is running toward it.
    Lock(LeverId),
    /// A train that has stayed so long in the releasing section of a lock has stopped there.
    Standing(LeverId),
    /// The neighbour has heard that the block is withheld, and we have heard if it took the block.
    Line(LineId),
}

/// The circuit counts no time, so a wait may end in any scan in which it runs.
#[derive(Clone, Copy)]
pub struct Waiting {
    pub runs: Lit,
    pub is_over: Lit,
}

/// The plant, with its trains. A field that is called a latch is as it was after the last scan.
pub struct Railroad {
    /// Every point as it is in this scan.
    pub now: PointMap<Lit>,
    /// A latch for each output and indication.
    pub before: PointMap<Lit>,
    /// The inputs of the circuit that stand for outputs of the logic.
    pub outputs: Vec<(Point, Lit)>,
    pub tracks: TiVec<TrackId, Occupancy>,
    pub legs: Vec<Leg>,
    pub runs: TiVec<RouteId, Run>,
    /// For the first block signal from an edge, a latch: a train has come in, and is heading for it.
    pub arrivals: HashMap<SignalId, Lit>,
    /// For each line, a latch: the neighbour has signalled a train toward our first signal.
    pub sent: TiVec<LineId, Lit>,
    /// For each switch, a latch: some vehicle is on it.
    pub covered: TiVec<SwitchId, Lit>,
    /// For each switch and position, a latch: it lies closed.
    pub closed: Vec<Lit>,
    pub waits: HashMap<Wait, Waiting>,
    pub accidents: Vec<Accident>,
    /// Clauses of latches that should always hold, each with a track near it. These say how the latches
    /// of this circuit stand to one another.
    pub guesses: Vec<(TrackId, Clause)>,
    /// More such clauses, for the latches that only repeat some others.
    pub definitions: Vec<(TrackId, Clause)>,
    /// More such clauses, which hold only if the logic keeps the trains from harm.
    pub denials: Vec<(TrackId, Clause)>,
}

struct Builder<'a> {
    plan: &'a Plan,
    aig: &'a mut Aig,
    /// Whether a block that has a direction of traffic leaves it to codes in the rails.
    is_coded: bool,
    /// The track near which the circuit is being drawn.
    near: TrackId,
    it: Railroad,
}

impl Railroad {
    /// It starts with no train, and with the outputs as they are `at_rest`.
    pub fn draw(plan: &Plan, at_rest: &Levels, is_coded: bool, aig: &mut Aig) -> Self {
        let it = Self {
            now: PointMap::new(plan),
            before: PointMap::new(plan),
            outputs: Vec::new(),
            tracks: plan.tracks.keys().map(|_| Occupancy::new(aig)).collect(),
            legs: Vec::new(),
            runs: TiVec::new(),
            arrivals: HashMap::new(),
            sent: TiVec::new(),
            covered: TiVec::new(),
            closed: Vec::new(),
            waits: HashMap::new(),
            accidents: Vec::new(),
            guesses: Vec::new(),
            definitions: Vec::new(),
            denials: Vec::new(),
        };
        let mut b = Builder { plan, aig, is_coded, near: TrackId::default(), it };
        b.free_points(at_rest);
        b.add_legs();
        let points = b.move_points(at_rest);
        let entered = b.move_trains();
        b.cover_points(&points);
        let sent = b.hear_neighbours();
        b.follow_heads(&entered);
        b.follow_headings(&entered);
        b.make_claims();
        b.let_neighbours_send(&sent);
        let passages = b.passages();
        b.forbid_collisions(&passages);
        b.forbid_open_points(&points, &passages);
        b.forbid_overspeed();
        b.it.sent = sent;
        b.it
    }
}

impl Builder<'_> {
    /// Each point is free until something here says what it is.
    fn free_points(&mut self, at_rest: &Levels) {
        let mut points = Point::with_spares(self.plan);
        points.push(Point::LinkDown);
        for id in self.plan.signals.keys() {
            points.extend(self.plan.bulbs(id).iter().map(|bulb| Point::Filament(id, bulb)));
        }
        for point in points {
            let input = self.aig.input();
            self.it.now.replace(point, input);
            if matches!(point.flow(), Flow::Output | Flow::Indication) {
                let latch = self.aig.latch(at_rest[point]);
                self.aig.store(latch, input);
                self.it.before.replace(point, latch);
            }
            if point.flow() == Flow::Output {
                self.it.outputs.push((point, input));
            }
        }
    }

    /// Something that may happen whenever `can` is true.
    fn may(&mut self, can: Lit) -> Lit {
        if can == Lit::FALSE {
            return can;
        }
        let choice = self.aig.input();
        self.aig.and(can, choice)
    }

    fn wait(&mut self, wait: Wait, is_instant: bool, runs: Lit) -> Lit {
        let is_over = if is_instant { runs } else { self.may(runs) };
        self.it.waits.insert(wait, Waiting { runs, is_over });
        is_over
    }

    fn any<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut lit: impl FnMut(&mut Self, T) -> Lit,
    ) -> Lit {
        let lits = Vec::from_iter(items.into_iter().map(|item| lit(self, item)));
        self.aig.any(&lits)
    }

    fn guess(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let clause = Vec::from_iter(clause.into_iter().filter(|&lit| lit != Lit::FALSE));
        if !clause.contains(&Lit::TRUE) {
            self.it.guesses.push((self.near, clause));
        }
    }

    /// Guesses that these latches are never all true.
    fn deny<const N: usize>(&mut self, latches: [Lit; N]) {
        if !latches.contains(&Lit::FALSE) {
            self.it.denials.push((self.near, latches.map(|latch| !latch).into()));
        }
    }

    fn accident<const N: usize>(&mut self, lits: [Lit; N], words: String) {
        self.accident_at(None, lits, words);
    }

    fn accident_at<const N: usize>(
        &mut self,
        signal: Option<SignalId>,
        lits: [Lit; N],
        words: String,
    ) {
        if !lits.contains(&Lit::FALSE) {
            self.it.accidents.push(Accident { lits: lits.into(), near: self.near, signal, words });
        }
    }

    /// An accident that is a state of latches, and so has its own denial for an invariant.
    fn lasting_accident<const N: usize>(&mut self, latches: [Lit; N], words: String) {
        self.deny(latches);
        self.accident(latches, words);
    }
}
