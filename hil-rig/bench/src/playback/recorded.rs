//! Which points a recording has, and what is made of the others.

use interlocking_core::{Head, Lamps, LockContact, Position, SignalId, SwitchId};
use vital_logic::{Logic, terminal};
use vital_plans::Plan;
use vital_plant::io::{Code, Control, Flow, Levels, Point};
use vital_safety::Rule;

use crate::Bench;

pub struct Recorded {
    has: Levels,
    /// The points that are not recorded, and that no rule can do without.
    pub(super) unknown: Vec<Point>,
    /// The same, as a recorder would have them.
    pub missing: Vec<Point>,
    /// The inputs that are not recorded, and are taken to stay as they are in a healthy plant.
    pub assumed: Vec<Point>,
}

impl Recorded {
    pub(super) fn new(logic: &Logic, points: impl Iterator<Item = Point>) -> Self {
        let plan = logic.plan();
        let mut has = Levels::new(plan);
        points.for_each(|point| _ = has.replace(point, true));
        let (mut unknown, mut missing, mut assumed) = (Vec::new(), Vec::new(), Vec::new());
        for point in Point::with_spares(plan).into_iter().filter(|&point| !has[point]) {
            let is_needed = match point {
                Point::Detected(end, side) => {
                    unknown.extend(Some(Point::Closed(end, side)).filter(|&closed| !has[closed]));
                    true
                }
                Point::Key(id, desk) => !has[Point::Key(id, desk.other())],
                Point::Control(control) => match control.office() {
                    Control::Stop(_) | Control::Block(_) => false,
                    Control::Unblock(device) => has[Point::Blocked(device)],
                    _ => true,
                },
                Point::Code(_, code) => {
                    !Code::STEADY.contains(&code) && terminal(logic, point).is_some()
                }
                Point::Lock(_, contact) => contact != LockContact::Sealed,
                Point::Track(_) | Point::LineIn(..) | Point::Releasing(_) | Point::Untripped(_) => {
                    true
                }
                _ => point.flow() == Flow::Output && !point.is_spare(plan),
            };
            let is_plain =
                point.flow() == Flow::Input && !point.is_spare(plan) && !point.is_waived(plan);
            if is_needed {
                unknown.push(point);
                missing.push(point);
            } else if is_plain && !matches!(point, Point::Fresh | Point::Key(..)) {
                assumed.push(point);
            }
        }
        Self { has, unknown, missing, assumed }
    }

    pub fn has(&self, point: Point) -> bool {
        self.has[point]
    }

    /// The rules that nothing in the recording could break.
    pub(super) fn idle_rules(&self, plan: &Plan) -> Vec<Rule> {
        let has_blocks = plan.devices().any(|device| self.has[Point::Blocked(device)]);
        let rules = [(Rule::PowerUp, self.has[Point::Power]), (Rule::Blocks, has_blocks)];
        rules.into_iter().filter(|&(_, is_seen)| !is_seen).map(|(rule, _)| rule).collect()
    }

    /// On a plant at rest, makes whatever is not known occupied, undetected and at Stop.
    pub(super) fn forget_the_rest(&self, bench: &mut Bench) {
        let plan = std::sync::Arc::clone(&bench.plan);
        let outputs = Point::with_spares(&plan).into_iter();
        let outputs =
            outputs.filter(|point| matches!(point.flow(), Flow::Output | Flow::Indication));
        let lost = outputs.chain(self.unknown.iter().copied());
        lost.for_each(|point| _ = bench.levels.replace(point, false));
        for id in plan.tracks.keys() {
            self.follow(bench, Point::Track(id));
        }
        plan.switches.keys().for_each(|id| self.follow_points(bench, id));
        plan.signals.keys().for_each(|id| self.follow_lamps(bench, id));
    }

    /// Sets the points, and those that the recording lacks and that follow from them.
    pub(super) fn put(&self, bench: &mut Bench, changes: &[(Point, bool)]) {
        for &(point, level) in changes {
            match point.flow() {
                Flow::Control => bench.scratch.changes.push((point, true)),
                _ => _ = bench.see(point, level),
            }
        }
        changes.iter().for_each(|&(point, _)| self.follow(bench, point));
    }

    fn derive(&self, bench: &mut Bench, point: Point, level: bool) {
        if !self.has[point] {
            bench.see(point, level);
        }
    }

    fn follow(&self, bench: &mut Bench, point: Point) {
        match point {
            Point::Track(id) => self.derive(bench, Point::Occupied(id), !bench.levels[point]),
            Point::Detected(id, _) => self.follow_points(bench, id),
            Point::Lamp(id, _) => self.follow_lamps(bench, id),
            Point::Key(id, desk) => {
                self.derive(bench, Point::Key(id, desk.other()), !bench.levels[point])
            }
            _ => {}
        }
    }

    /// A recorder knows of the points only what their detection says.
    fn follow_points(&self, bench: &mut Bench, id: SwitchId) {
        let lever = bench.plan.switches[id].lever;
        for side in Position::BOTH {
            let [is_made, is_other_made] =
                [side, side.opposite()].map(|it| bench.levels[Point::Detected(id, it)]);
            self.derive(bench, Point::Closed(id, side), is_made && !is_other_made);
            let all_closed = bench.plan.levers[lever]
                .ends
                .iter()
                .all(|&end| bench.levels[Point::Closed(end, side)]);
            self.derive(bench, Point::Corresponds(lever, side), all_closed);
        }
    }

    fn follow_lamps(&self, bench: &mut Bench, id: SignalId) {
        let face = bench.levels.face(&bench.plan, id);
        self.derive(bench, Point::StopProof(id), face.lamps == Lamps::STOP);
        for head in Head::ALL.into_iter().take(bench.plan.signals[id].heads) {
            self.derive(bench, Point::Red(id, head), !face.has_colour(head));
        }
    }
}
