//! Writes the diagram. As it stands it suits paper; the panel gives it other colours, and life.

use std::fmt::{self, Write};

use interlocking_core::Device;
use minijinja::HtmlEscape;
use vital_plans::{Named, Plan, SignalKind, SwitchKind};

use super::labels::Frame;
use super::marks::{Mark, name};
use super::{CHARACTER, Diagram, HEAD, LINE, Label, MAST, Rail, Spot, Subject};

/// Room after a name for what the panel says of it: `[N]`, or the seconds that a signal has to run.
const NOTE: usize = 4;
/// Room at each side for the letters that join one row to the next.
const MARGIN: f64 = 20.0;

pub(super) fn width(plan: &Plan, subject: Subject, marks: &[Mark]) -> f64 {
    let (note, symbol) = match subject {
        Subject::Named(Named::Device(Device::Signal(id))) => {
            (NOTE, MAST + HEAD * plan.signals[id].heads as f64 + 2.0)
        }
        Subject::Named(Named::Switch(_)) => (NOTE, 0.0),
        _ => (0, 0.0),
    };
    let marks: usize = marks.iter().map(|(mark, _)| mark.chars().count() + 1).sum();
    (name(plan, subject).len() + marks + note) as f64 * CHARACTER + symbol + 6.0
}

impl Diagram {
    pub fn svg(&self, plan: &Plan) -> String {
        let mut text = String::new();
        self.write(plan, &mut text).expect("a string takes any text");
        text
    }

    /// What the marks that it uses mean, in lines that fit this width.
    fn key(&self, plan: &Plan, width: f64) -> Vec<String> {
        let mut marks = Vec::from_iter(self.labels.iter().flat_map(|label| &label.marks));
        marks.sort();
        marks.dedup();
        let mut entries =
            Vec::from_iter(marks.iter().map(|(mark, meaning)| format!("{mark} {meaning}")));
        entries.extend(plan.layout.missing_rails.iter().map(|way| way.missing_words(plan)));
        let has_plate = plan.signals.iter().any(|signal| signal.kind == SignalKind::Intermediate);
        entries.extend(has_plate.then(|| "boxed name: block signal".into()));
        let mut lines = Vec::<String>::new();
        for entry in entries {
            let fits = |line: &&mut String| {
                (line.chars().count() + entry.chars().count() + 2) as f64 * CHARACTER <= width
            };
            match lines.last_mut().filter(fits) {
                Some(line) => *line += &format!("; {entry}"),
                None => lines.push(entry),
            }
        }
        lines
    }

    fn write(&self, plan: &Plan, out: &mut String) -> fmt::Result {
        let strokes = Vec::from_iter(self.rails.iter().map(|rail| self.folds.strokes(&rail.path)));
        let dots = strokes.iter().flatten().flatten().map(|&spot| Frame::around(spot, [0.0, 16.0]));
        let frames = self.labels.iter().map(|label| self.folds.frame(label.frame));
        let all = dots.chain(frames).reduce(Frame::with).unwrap_or_default();
        let (key, title) = (self.key(plan, all.width), HtmlEscape(&plan.name));
        let (width, height) =
            (all.width + 2.0 * MARGIN, all.height + 2.0 * MARGIN + key.len() as f64 * LINE);
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{:.0} {:.0} {width:.0} {height:.0}" width="{width:.0}" height="{height:.0}" font-family="DejaVu Sans Mono, Consolas, monospace" font-size="12" role="img" aria-label="Track diagram of {title}">"#,
            all.left - MARGIN,
            all.top - MARGIN,
        )?;
        writeln!(
            out,
            r#"<g fill="none" stroke="black" stroke-width="3" stroke-linejoin="round">"#
        )?;
        for (rail, strokes) in self.rails.iter().zip(&strokes) {
            self.write_rail(plan, rail, strokes, out)?;
        }
        writeln!(out, r#"</g><g class="joints" stroke="white" stroke-width="3">"#)?;
        let layout = &plan.layout;
        for joint in layout.joints.keys() {
            let tracks: Vec<_> =
                layout.elements_at(joint).map(|it| layout.elements[it].track).collect();
            let [x, y] = self.folds.spot(self.spot(joint));
            if tracks.first() != tracks.last() {
                writeln!(out, r#"<path d="M{x:.0} {:.0}v12"/>"#, y - 6.0)?;
            }
        }
        writeln!(out, r##"</g><g class="key" fill="#555">"##)?;
        write_continuations(&strokes, out)?;
        for (at, line) in (1..).zip(&key) {
            let y = all.bottom() + 8.0 + f64::from(at) * LINE;
            writeln!(out, r#"<text x="{:.0}" y="{y:.0}">{line}</text>"#, all.left)?;
        }
        writeln!(out, "</g>")?;
        for label in &self.labels {
            write_label(plan, label, self.folds.frame(label.frame), out)?;
        }
        writeln!(out, "</svg>")
    }

    fn write_rail(
        &self,
        plan: &Plan,
        rail: &Rail,
        strokes: &[Vec<Spot>],
        out: &mut String,
    ) -> fmt::Result {
        let element = &plan.layout.elements[rail.element];
        let points = |stroke: &Vec<Spot>| {
            Vec::from_iter(stroke.iter().map(|[x, y]| format!("{x:.0} {y:.0}"))).join("L")
        };
        let mut path = Vec::from_iter(strokes.iter().map(points)).join("M");
        let [x, y] =
            self.folds.spot([0, 1].map(|at| f64::midpoint(rail.path[0][at], rail.path[1][at])));
        match element.ways[0].switch.map(|it| plan.switches[it.0].kind) {
            Some(SwitchKind::Derail) => write!(path, "M{:.0} {y:.0}l12 7", x - 6.0)?,
            Some(SwitchKind::Bridge) => {
                write!(path, "M{:.0} {:.0}h40m0 14h-40", x - 20.0, y - 7.0)?
            }
            _ => {}
        }
        for joint in element.ways.iter().flat_map(|way| way.ends) {
            if plan.layout.joints[joint].is_bumper && rail.path.contains(&self.spot(joint)) {
                let [x, y] = self.folds.spot(self.spot(joint));
                write!(path, "M{x:.0} {:.0}v14", y - 7.0)?;
            }
        }
        let track = &plan.tracks[element.track].name;
        writeln!(out, r#"<path class="rail" data-track="{track}" d="M{path}"/>"#)
    }
}

/// Where a track leaves one row and enters the next, both ends get one letter.
fn write_continuations(strokes: &[Vec<Vec<Spot>>], out: &mut String) -> fmt::Result {
    let cuts = strokes.iter().flat_map(|strokes| strokes.windows(2));
    let mut cuts = Vec::from_iter(cuts.map(|pair| [pair[0][pair[0].len() - 1], pair[1][0]]));
    cuts.iter_mut().for_each(|ends| ends.sort_by(|one, other| one[1].total_cmp(&other[1])));
    cuts.sort_by(|one, other| one[0][1].total_cmp(&other[0][1]));
    for (letter, [upper, lower]) in ('a'..='z').cycle().zip(cuts) {
        for ([x, y], side) in [(upper, 1.0), (lower, -1.0)] {
            writeln!(
                out,
                r#"<text x="{:.0}" y="{:.0}" text-anchor="middle" font-style="italic">{letter}</text>"#,
                x + side * 9.0,
                y + 4.0
            )?;
        }
    }
    Ok(())
}

/// Names hold nothing that means anything in XML.
fn write_label(plan: &Plan, label: &Label, frame: Frame, out: &mut String) -> fmt::Result {
    let name = name(plan, label.subject);
    let (kind, target) = match label.subject {
        Subject::Named(Named::Device(Device::Signal(_))) => ("signal", name),
        Subject::Named(Named::Switch(id)) => {
            ("switch", &*plan.levers[plan.switches[id].lever].name)
        }
        Subject::Named(Named::Detector(_)) => ("detector", name),
        Subject::Named(_) => ("track", name),
        Subject::Road(_) => ("road", name),
        Subject::Edge(id) if plan.layout.joints[id].is_bumper => {
            ("bumper", &*plan.layout.joints[id].name)
        }
        Subject::Edge(id) => ("edge", &*plan.layout.joints[id].name),
    };
    let (mut x, y, mut anchor) =
        (frame.left + frame.width / 2.0, frame.top + frame.height / 2.0, "middle");
    write!(out, r#"<g class="label" data-kind="{kind}" data-name="{target}">"#)?;
    write!(
        out,
        r#"<rect x="{:.0}" y="{:.0}" width="{:.0}" height="{}" fill="none"/>"#,
        frame.left, frame.top, frame.width, frame.height
    )?;
    if let Subject::Named(Named::Device(Device::Signal(id))) = label.subject {
        // The mast lies along the track, with its top head the furthest on.
        let (heads, (top, back)) = (
            plan.signals[id].heads,
            if label.faces_right { (frame.right(), -1.0) } else { (frame.left, 1.0) },
        );
        let mast = if plan.signals[id].is_dwarf { 1.0 } else { MAST };
        let foot = top + back * (HEAD * heads as f64 + mast);
        write!(
            out,
            r#"<path class="mast" d="M{foot:.0} {:.0}v10m0 -5h{}" stroke="black" stroke-width="1.5"/>"#,
            y - 5.0,
            -back * mast
        )?;
        for head in 0..heads {
            let x = top + back * HEAD * (head as f64 + 0.5);
            write!(
                out,
                r#"<g class="head"><circle cx="{x:.0}" cy="{y:.0}" r="6.5" fill="none" stroke="black"/>"#
            )?;
            write!(
                out,
                r#"<text x="{x:.0}" y="{:.1}" font-size="9" text-anchor="middle"/></g>"#,
                y + 3.2
            )?;
        }
        (x, anchor) = (foot + back * 4.0, if label.faces_right { "end" } else { "start" });
        if plan.signals[id].kind == SignalKind::Intermediate {
            let wide = name.len() as f64 * CHARACTER + 4.0;
            let (start, top) = (x - back * 2.0, frame.top + 1.0);
            write!(
                out,
                r#"<path class="mast" d="M{start:.0} {top:.0}h{0:.0}v13h{1:.0}z" fill="none" stroke="black"/>"#,
                back * wide,
                -back * wide
            )?;
        }
    }
    writeln!(
        out,
        r#"<text x="{x:.0}" y="{:.0}" text-anchor="{anchor}">{name}<tspan class="marks">{}</tspan><tspan class="note"/></text></g>"#,
        y + 4.0,
        String::from_iter(label.marks.iter().map(|(mark, _)| format!(" {mark}")))
    )
}
