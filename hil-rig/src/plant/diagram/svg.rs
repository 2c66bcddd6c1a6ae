//! Writes the diagram. As it stands it suits paper; the panel gives it other colours, and life.

use std::fmt::{self, Write};

use interlocking_core::Device;
use minijinja::HtmlEscape;
use vital_plans::{Named, Plan, SwitchKind};

use super::{CHARACTER, Diagram, HEAD, Label, MAST, Rail, Subject};

/// Room after a name for what the panel says of it: `[N]`, or the seconds that a signal has to run.
const NOTE: usize = 4;

fn name(plan: &Plan, subject: Subject) -> &str {
    match subject {
        Subject::Named(named) => plan.name(named),
        Subject::Edge(id) => plan
            .lines
            .iter()
            .find(|it| it.at == id)
            .map_or(&plan.layout.joints[id].name, |it| &it.name),
    }
}

pub(super) fn width(plan: &Plan, subject: Subject) -> f64 {
    let (note, symbol) = match subject {
        Subject::Named(Named::Device(Device::Signal(id))) => {
            (NOTE, MAST + HEAD * plan.signals[id].heads as f64 + 2.0)
        }
        Subject::Named(Named::Switch(_)) => (NOTE, 0.0),
        _ => (0, 0.0),
    };
    (name(plan, subject).len() + note) as f64 * CHARACTER + symbol + 6.0
}

impl Diagram {
    pub fn svg(&self, plan: &Plan) -> String {
        let mut text = String::new();
        self.write(plan, &mut text).expect("a string takes any text");
        text
    }

    fn write(&self, plan: &Plan, out: &mut String) -> fmt::Result {
        let (box_, title) = (self.bounds, HtmlEscape(&plan.name));
        writeln!(
            out,
            r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="{:.0} {:.0} {:.0} {:.0}" font-family="DejaVu Sans Mono, Consolas, monospace" font-size="12" role="img" aria-label="Track diagram of {title}">"#,
            box_.left, box_.top, box_.width, box_.height
        )?;
        writeln!(
            out,
            r#"<g fill="none" stroke="black" stroke-width="3" stroke-linejoin="round">"#
        )?;
        self.rails.iter().try_for_each(|rail| write_rail(plan, rail, out))?;
        writeln!(out, r#"</g><g class="joints" stroke="white" stroke-width="3">"#)?;
        let layout = &plan.layout;
        for joint in layout.joints.keys() {
            let tracks: Vec<_> =
                layout.elements_at(joint).map(|it| layout.elements[it].track).collect();
            let [x, y] = self.spot(joint);
            if tracks.first() != tracks.last() {
                writeln!(out, r#"<path d="M{x:.0} {:.0}v12"/>"#, y - 6.0)?;
            }
        }
        writeln!(out, "</g>")?;
        self.labels.iter().try_for_each(|label| write_label(plan, label, out))?;
        writeln!(out, "</svg>")
    }
}

fn write_rail(plan: &Plan, rail: &Rail, out: &mut String) -> fmt::Result {
    let element = &plan.layout.elements[rail.element];
    let points: Vec<_> = rail.path.iter().map(|[x, y]| format!("{x:.0} {y:.0}")).collect();
    let [x, y] = [0, 1].map(|at| f64::midpoint(rail.path[0][at], rail.path[1][at]));
    let mark = match element.ways[0].switch.map(|it| plan.switches[it.0].kind) {
        Some(SwitchKind::Derail) => format!("M{:.0} {y:.0}l12 7", x - 6.0),
        Some(SwitchKind::Bridge) => format!("M{:.0} {:.0}h40m0 14h-40", x - 20.0, y - 7.0),
        _ => String::new(),
    };
    let track = &plan.tracks[element.track].name;
    writeln!(out, r#"<path class="rail" data-track="{track}" d="M{}{mark}"/>"#, points.join("L"))
}

/// Names hold nothing that means anything in XML.
fn write_label(plan: &Plan, label: &Label, out: &mut String) -> fmt::Result {
    let (frame, name) = (label.frame, name(plan, label.subject));
    let (kind, target) = match label.subject {
        Subject::Named(Named::Device(Device::Signal(_))) => ("signal", name),
        Subject::Named(Named::Switch(id)) => {
            ("switch", &*plan.levers[plan.switches[id].lever].name)
        }
        Subject::Named(_) => ("track", name),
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
        let foot = top + back * (HEAD * heads as f64 + MAST);
        write!(
            out,
            r#"<path class="mast" d="M{foot:.0} {:.0}v10m0 -5h{}" stroke="black" stroke-width="1.5"/>"#,
            y - 5.0,
            -back * MAST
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
    }
    writeln!(
        out,
        r#"<text x="{x:.0}" y="{:.0}" text-anchor="{anchor}">{name}<tspan class="note"/></text></g>"#,
        y + 4.0
    )
}
