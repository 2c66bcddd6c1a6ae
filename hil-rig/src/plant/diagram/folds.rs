//! Folds a long line into rows, as a model board does, so that its text need not shrink.

use super::labels::Frame;
use super::{Label, Rail, Spot};

/// Between one row and the next.
const GAP: f64 = 44.0;
/// No cut is made this near to a label, a bend or a joint.
const CLEARANCE: f64 = 3.0;

/// One row. It reaches from its `start` to that of the next.
struct Row {
    start: f64,
    shift: Spot,
}

pub(super) struct Folds(Vec<Row>);

impl Folds {
    /// A cut crosses only level track. Where there is no such place, a row is wider than `most`.
    pub(super) fn new(rails: &[Rail], labels: &[Label], most: f64) -> Self {
        let lines = || rails.iter().flat_map(|rail| rail.path.windows(2));
        let frame = |line: &[Spot]| Frame::around(line[0], [0.0; 2]).with(Frame::around(line[1], [0.0; 2]));
        let frames = Vec::from_iter(lines().map(frame).chain(labels.iter().map(|label| label.frame)));
        let whole = frames.iter().copied().reduce(Frame::with).unwrap_or_default();
        let ends = lines().flatten().map(|&spot| Frame::around(spot, [0.0; 2]));
        let solid = lines().map(frame).filter(|it| it.height > 0.0).chain(ends).chain(labels.iter().map(|it| it.frame));
        let places = gaps(solid.collect());

        let mut starts = vec![whole.left];
        while let Some(&start) = starts.last().filter(|&&start| whole.right() - start > most) {
            let left = whole.right() - start;
            let even = start + left / (left / most).ceil();
            let later = || places.iter().copied().filter(|&x| x > start + most / 4.0);
            let nearest = later().filter(|&x| x <= start + most).min_by(|a, b| off(*a, even).total_cmp(&off(*b, even)));
            let Some(cut) = nearest.or(later().next()) else { break };
            starts.push(cut);
        }
        let (mut rows, mut top) = (Vec::new(), whole.top);
        for (at, &start) in starts.iter().enumerate() {
            let end = starts.get(at + 1).copied().unwrap_or(f64::INFINITY);
            let within = frames.iter().copied().filter(|it| it.right() >= start && it.left < end);
            let content = within.reduce(Frame::with).unwrap_or_default();
            rows.push(Row { start, shift: [whole.left - start, top - content.top] });
            top += content.height + GAP;
        }
        Self(rows)
    }

    fn row_of(&self, x: f64) -> usize {
        self.0.partition_point(|row| row.start <= x).saturating_sub(1)
    }

    fn in_row(&self, row: usize, [x, y]: Spot) -> Spot {
        let [across, down] = self.0[row].shift;
        [x + across, y + down]
    }

    pub(super) fn spot(&self, spot: Spot) -> Spot {
        self.in_row(self.row_of(spot[0]), spot)
    }

    pub(super) fn frame(&self, frame: Frame) -> Frame {
        let [left, top] = self.spot([frame.left, frame.top]);
        Frame { left, top, ..frame }
    }

    /// A path as one stroke in each row that it runs through.
    pub(super) fn strokes(&self, path: &[Spot]) -> Vec<Vec<Spot>> {
        let mut strokes = vec![vec![self.spot(path[0])]];
        for line in path.windows(2) {
            let (mut row, last) = (self.row_of(line[0][0]), self.row_of(line[1][0]));
            while row != last {
                let next = if row < last { row + 1 } else { row - 1 };
                let cut = [self.0[row.max(next)].start, line[0][1]];
                strokes.last_mut().into_iter().for_each(|stroke| stroke.push(self.in_row(row, cut)));
                strokes.push(vec![self.in_row(next, cut)]);
                row = next;
            }
            strokes.last_mut().into_iter().for_each(|stroke| stroke.push(self.spot(line[1])));
        }
        strokes
    }
}

/// A cut that is short of the even place may leave one more row to make, so it counts as further off.
fn off(cut: f64, even: f64) -> f64 {
    if cut < even { (even - cut) * 3.0 } else { cut - even }
}

/// The middle of each strip that none of these frames reaches into.
fn gaps(mut solid: Vec<Frame>) -> Vec<f64> {
    solid.sort_by(|a, b| a.left.total_cmp(&b.left));
    let (mut reach, mut found) = (solid.first().map_or(0.0, Frame::right), Vec::new());
    for frame in solid {
        found.extend((frame.left - reach > 2.0 * CLEARANCE).then_some(f64::midpoint(reach, frame.left)));
        reach = reach.max(frame.right());
    }
    found
}
