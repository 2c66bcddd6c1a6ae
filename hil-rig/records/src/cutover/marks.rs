//! Marks on a track diagram what a cutover changes: yellow for what goes out, and red for what comes in.

use std::fmt::Write;

use interlocking_core::Device;
use vital_plans::{Named, Plan};
use vital_plant::diagram::Diagram;
use vital_plant::io::noun;

use crate::Change;

/// The marks differ in shape too, so that they survive a copier.
pub(super) fn marked(plan: &Plan, change: &Change, is_new: bool) -> String {
    let (elements, routes, colour, dashes) = match is_new {
        true => (&change.elements_added, &change.routes_added, "#d00000", "none"),
        false => (&change.elements_removed, &change.routes_removed, "#c99700", "3 2"),
    };
    let has_other_route = |named| {
        let own = plan.routes.iter().filter(|it| Named::Device(Device::Signal(it.signal)) == named);
        own.into_iter()
            .any(|it| routes.contains(&it.name) || change.routes_changed.contains_key(&it.name))
    };
    let is_marked = |&named: &Named| {
        let noun = noun(plan, named);
        elements.contains(&noun)
            || change.elements_changed.contains_key(&noun)
            || has_other_route(named)
    };
    let mut names = Vec::from_iter(plan.named().filter(is_marked).map(|named| plan.name(named)));
    names.sort_unstable();
    // A name holds nothing that means anything in a style sheet.
    let mut style = String::new();
    for name in names {
        let _ = write!(
            style,
            r#"[data-track="{name}"]{{stroke:{colour};stroke-width:6}}[data-name="{name}"]>rect{{stroke:{colour};stroke-width:1.5;stroke-dasharray:{dashes}}}"#
        );
    }
    Diagram::for_paper(plan).svg(plan).replace("</svg>", &format!("<style>{style}</style></svg>"))
}
