//! Every change of every point, for whoever keeps a log of a run.

use std::sync::mpsc::Sender;

use interlocking_core::Millis;
use vital_plant::io::{Flow, Point};

use super::Bench;

/// A point took this level, so long after the journal began. With `None`, a run begins on a fresh plant.
pub type Change = (Millis, Option<(Point, bool)>);

#[derive(Default)]
pub(super) struct Journal(Option<Feed>);

struct Feed {
    changes: Sender<Change>,
    /// The bench's time and the journal's, when the bench took the journal up.
    began: (Millis, Millis),
    /// The controls that were on in the last scan.
    controls: Vec<Point>,
    has_power: bool,
}

/// A copy of a bench only tries something out, which is no part of the run.
impl Clone for Journal {
    fn clone(&self) -> Self {
        Self(None)
    }
}

impl Feed {
    fn send(&self, now: Millis, point: Point, level: bool) {
        // Whoever writes the journal reports a failure of the disk.
        let _ = self.changes.send((now - self.began.0 + self.began.1, Some((point, level))));
    }
}

impl Bench {
    /// Sends how each point stands, and from then on each change. `at` is the journal's time now.
    pub fn keep_journal(&mut self, changes: Sender<Change>, at: Millis) {
        let _ = changes.send((at, None));
        let feed =
            Feed { changes, began: (self.time.now, at), controls: Vec::new(), has_power: true };
        // A light that the logic lacks would seem to be one that never came on.
        let has = self.standard().has;
        let is_kept = |&point: &Point| has[point] || !point.is_spare_indication();
        for point in Point::with_spares(&self.plan).into_iter().filter(is_kept) {
            let level =
                point == Point::Power || self.levels[point] && point.flow() != Flow::Control;
            feed.send(self.time.now, point, level);
        }
        self.journal = Journal(Some(feed));
    }

    /// A control is on for as long as its wire is. One that has reached our own logic in another way
    /// is on for one scan.
    pub(super) fn write_journal(&mut self) {
        let Some(feed) = &mut self.journal.0 else { return };
        let mut controls = Vec::new();
        if let Some(wired) = &self.attached.0 {
            controls.extend(wired.hardware.controls_on());
        }
        // A restart is a loss of power, however short.
        if self.scratch.changes.contains(&(Point::Power, true))
            && std::mem::take(&mut feed.has_power)
        {
            feed.send(self.time.now, Point::Power, false);
        }
        if !feed.has_power && self.attached.0.as_ref().is_none_or(|wired| wired.has_power()) {
            feed.send(self.time.now, Point::Power, true);
            feed.has_power = true;
        }
        for &(point, level) in self.scratch.changes.iter().filter(|it| it.0 != Point::Power) {
            if point.flow() != Flow::Control {
                feed.send(self.time.now, point, level);
            } else if level && !self.host.is_outside() && !controls.contains(&point) {
                controls.push(point);
            }
        }
        for (these, those, level) in
            [(&feed.controls, &controls, false), (&controls, &feed.controls, true)]
        {
            for &point in these.iter().filter(|point| !those.contains(point)) {
                feed.send(self.time.now, point, level);
            }
        }
        feed.controls = controls;
    }
}
