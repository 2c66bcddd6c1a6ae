//! Slow buses around the logic, in simulated time, to find races in the test sequences.

use interlocking_core::Millis;

use crate::plant::io::{Flow, Point};

/// Which way a point flows, and whether it is a switch machine's. Those often have their own bus.
pub type Path = (Flow, bool);

#[derive(Clone, Default)]
pub(super) struct Lag {
    slow: Vec<Path>,
    time: Millis,
    /// Levels that the slow buses took in during this scan.
    taken: Vec<(Point, bool)>,
    on_the_way: Vec<(Millis, Point, bool)>,
}

impl Lag {
    pub(super) fn new(slow: &[Path], time: Millis) -> Self {
        Self { slow: slow.into(), time, ..Self::default() }
    }

    /// Returns whether the level is on a slow bus, and will come later.
    pub(super) fn holds(&mut self, point: Point, level: bool) -> bool {
        let is_machine =
            matches!(point, Point::Detector(..) | Point::Selector(_) | Point::Motor(..));
        let is_slow = self.slow.contains(&(point.flow(), is_machine));
        self.taken.extend(is_slow.then_some((point, level)));
        is_slow
    }

    /// What has come by now, of that bound for the logic or of that coming from it.
    pub(super) fn arrived(&mut self, now: Millis, to_logic: bool) -> Vec<(Point, bool)> {
        let due = now + self.time;
        self.on_the_way.extend(self.taken.drain(..).map(|(point, level)| (due, point, level)));
        let is_to_logic = |point: Point| matches!(point.flow(), Flow::Input | Flow::Control);
        let come =
            self.on_the_way.extract_if(.., |it| it.0 <= now && is_to_logic(it.1) == to_logic);
        come.map(|(_, point, level)| (point, level)).collect()
    }

    /// A real restart takes longer than any bus, so nothing from before it comes after it.
    pub(super) fn restart(&mut self) {
        self.on_the_way.retain(|it| it.1.flow() == Flow::Input);
    }

    pub(super) fn poll_at(&self) -> Millis {
        self.on_the_way.first().map_or(Millis::NEVER, |it| it.0)
    }
}
