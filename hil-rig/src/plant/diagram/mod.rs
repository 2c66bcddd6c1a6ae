//! A track diagram as a dispatcher's model board has it, from the plan alone.

mod columns;
mod graph;
mod labels;
mod rows;
mod svg;

#[cfg(test)]
mod tests;

use std::collections::HashMap;

use interlocking_core::{Device, SignalId};
use vital_plans::{ElementId, JointId, Named, Plan};

use self::graph::{Edge, Graph};
use self::labels::{Board, Frame};
use self::rows::Runs;

/// Across, and down.
pub type Spot = [f64; 2];

/// Between rows, and between the columns that a plan pins joints to.
const GRID: f64 = 72.0;
/// How far a diagonal runs across for each row.
const SLOPE: f64 = 56.0;
const CHARACTER: f64 = 7.3;
const LINE: f64 = 15.0;
const HEAD: f64 = 14.0;
const MAST: f64 = 10.0;
/// How far the middle of a label is from its track.
const BESIDE: f64 = 16.0;

pub struct Rail {
    pub element: ElementId,
    /// Nothing, for the stem that both ways of a switch share.
    pub way: Option<usize>,
    path: Vec<Spot>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    Named(Named),
    Edge(JointId),
}

pub struct Label {
    pub subject: Subject,
    frame: Frame,
    /// Of a signal.
    faces_right: bool,
}

pub struct Diagram {
    pub rails: Vec<Rail>,
    pub labels: Vec<Label>,
    spots: Vec<Spot>,
    bounds: Frame,
}

/// How far each joint is from the left end of the plan.
pub fn distances_ft(plan: &Plan) -> Vec<f64> {
    let graph = Graph::of(plan);
    let edges = graph.levels.iter().chain(graph.diagonals.iter().map(|it| &it.0));
    let (mut levels, least): (Vec<_>, _) =
        (edges.map(|&it| Edge { width: it.ft, ..it }).collect(), vec![0.0; graph.nodes]);
    let diagonals = levels.split_off(graph.levels.len());
    let mut ft = columns::spread(&levels, &diagonals, &least);
    for (edge, halfway) in &graph.diagonals {
        halfway
            .iter()
            .for_each(|&joint| ft[joint] = f64::midpoint(ft[edge.ends[0]], ft[edge.ends[1]]));
    }
    ft.truncate(plan.layout.joints.len());
    ft
}

impl Diagram {
    pub fn of(plan: &Plan) -> Self {
        let graph = Graph::of(plan);
        let spots = place_nodes(plan, &graph);
        let rail = |it: &graph::Stroke| {
            let mut path: Vec<_> = it.nodes.iter().map(|&node| spots[node]).collect();
            // The track that closes a ring goes round below.
            if let ([left, right], None) = (&path.clone()[..], graph.middles[it.element])
                && left[0] > right[0]
            {
                path.splice(
                    1..1,
                    [
                        [left[0] + BESIDE, left[1] + GRID / 2.0],
                        [right[0] - BESIDE, right[1] + GRID / 2.0],
                    ],
                );
            }
            Rail { element: it.element, way: it.way, path }
        };
        let rails = graph.strokes.iter().map(rail).collect();
        let mut diagram = Self { rails, labels: Vec::new(), spots, bounds: Frame::default() };
        diagram.label(plan, &graph);
        let dots =
            diagram.rails.iter().flat_map(|it| &it.path).map(|&it| Frame::around(it, [0.0; 2]));
        let all = dots
            .chain(diagram.labels.iter().map(|it| it.frame))
            .reduce(Frame::with)
            .unwrap_or_default();
        diagram.bounds = Frame {
            left: all.left - 20.0,
            top: all.top - 30.0,
            width: all.width + 40.0,
            height: all.height + 50.0,
        };
        diagram
    }

    pub fn spot(&self, joint: JointId) -> Spot {
        self.spots[usize::from(joint)]
    }

    fn middle(&self, plan: &Plan, graph: &Graph, id: ElementId) -> Spot {
        let [a, b] = plan.layout.elements[id].ways[0].ends.map(|it| self.spot(it));
        graph.middles[id].map_or([0, 1].map(|at| f64::midpoint(a[at], b[at])), |it| self.spots[it])
    }

    fn label(&mut self, plan: &Plan, graph: &Graph) {
        let (layout, mut board) = (&plan.layout, Board::default());
        self.rails
            .iter()
            .flat_map(|it| it.path.windows(2))
            .for_each(|it| board.lay_track(it[0], it[1]));
        let lies_right = |joint: JointId, id: ElementId| {
            let mut ways = layout.elements[id].ways.iter().zip(graph.runs_right[id]);
            ways.find(|it| it.0.ends.contains(&joint))
                .is_some_and(|(way, runs_right)| runs_right == (way.ends[0] == joint))
        };
        let mut labels = Vec::new();
        let mut add = |subject, wanted: &dyn Fn(f64) -> Vec<Spot>, faces_right| {
            let width = svg::width(plan, subject);
            labels.push(Label {
                subject,
                frame: board.place(&wanted(width / 2.0), [width, LINE]),
                faces_right,
            });
        };
        // A signal stands on the right of its track, as the train sees it.
        for (id, signal) in plan.signals.iter_enumerated() {
            let ([x, y], faces_right) = (
                self.spot(signal.at),
                layout.side(signal.at, signal.into).is_some_and(|it| lies_right(signal.at, it)),
            );
            let side = if faces_right { 1.0 } else { -1.0 };
            add(
                signal_subject(id),
                &|half| vec![[x - side * half, y + side * BESIDE]],
                faces_right,
            );
        }
        for joint in layout.edges() {
            let ([x, y], is_left) =
                (self.spot(joint), layout.elements_at(joint).any(|it| lies_right(joint, it)));
            add(
                Subject::Edge(joint),
                &|half| vec![[x + (half + 8.0) * if is_left { -1.0 } else { 1.0 }, y]],
                false,
            );
        }
        let beside = |[x, y]: Spot, side: f64| vec![[x, y + side * BESIDE], [x, y - side * BESIDE]];
        let mut first_of_track = vec![None; plan.tracks.len()];
        for (id, element) in layout.elements.iter().enumerate() {
            let spot = self.middle(plan, graph, id);
            first_of_track[element.track.index()].get_or_insert(spot);
            if let Some((end, _)) = element.ways[0].switch {
                add(Subject::Named(Named::Switch(end)), &|_| beside(spot, -1.0), false);
            }
        }
        for (id, spot) in plan.tracks.keys().zip(first_of_track.into_iter().flatten()) {
            add(Subject::Named(Named::Device(Device::Track(id))), &|_| beside(spot, -1.0), false);
        }
        self.labels = labels;
    }
}

fn signal_subject(id: SignalId) -> Subject {
    Subject::Named(Named::Device(Device::Signal(id)))
}

/// Rows and columns depend on one another, so each is found a few times.
fn place_nodes(plan: &Plan, graph: &Graph) -> Vec<Spot> {
    let (runs, joints) = (Runs::of(graph), &plan.layout.joints);
    let (mut least, mut pinned) = (vec![0.0; graph.nodes], vec![None; runs.nodes.len()]);
    let pins = || joints.iter().enumerate().filter_map(|(node, it)| Some((node, it.pin?)));
    for (node, [column, row]) in pins() {
        least[node] = column * GRID;
        pinned
            .get_mut(runs.of_node[node])
            .into_iter()
            .for_each(|it| _ = it.get_or_insert(row as i32));
    }
    let spread = |rows: &[i32]| {
        let rise = |it: &Edge| it.ends.map(|node| rows[runs.of_node[node]]);
        let exact = graph.diagonals.iter().map(|(it, _)| Edge {
            width: f64::from(rise(it)[0].abs_diff(rise(it)[1]).max(1)) * SLOPE,
            ..*it
        });
        columns::spread(&graph.levels, &Vec::from_iter(exact), &least)
    };
    let mut rows = vec![0; runs.nodes.len()];
    for _ in 0..3 {
        rows = rows::assign(graph, &runs, &spread(&rows), &pinned);
    }
    let x = spread(&rows);
    let mut spots: Vec<Spot> = (0..graph.nodes)
        .map(|it| [x[it], rows.get(runs.of_node[it]).map_or(0.0, |&row| f64::from(row) * GRID)])
        .collect();
    square_off(plan, &runs, &mut spots);
    for (edge, halfway) in &graph.diagonals {
        let [a, b] = edge.ends.map(|it| spots[it]);
        halfway
            .iter()
            .for_each(|&joint| spots[joint] = [0, 1].map(|at| f64::midpoint(a[at], b[at])));
    }
    pins().for_each(|(node, pin)| spots[node] = pin.map(|it| it * GRID));
    spots
}

/// Main tracks, which run from edge to edge, end level with one another.
fn square_off(plan: &Plan, runs: &Runs, spots: &mut [Spot]) {
    let mut ends = vec![Vec::new(); runs.nodes.len()];
    plan.layout.edges().map(usize::from).for_each(|node| ends[runs.of_node[node]].push(node));
    let mut in_row = HashMap::<i64, usize>::new();
    runs.nodes.iter().for_each(|nodes| *in_row.entry(spots[nodes[0]][1] as i64).or_default() += 1);
    ends.retain(|it| it.len() == 2 && in_row[&(spots[it[0]][1] as i64)] == 1);
    let [left, right] = [f64::min, f64::max]
        .map(|pick| ends.iter().flatten().map(|&it| spots[it][0]).reduce(pick).unwrap_or(0.0));
    for mut pair in ends {
        pair.sort_by(|&a, &b| spots[a][0].total_cmp(&spots[b][0]));
        (spots[pair[0]][0], spots[pair[1]][0]) = (left, right);
    }
}
