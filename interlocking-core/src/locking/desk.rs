//! Local control and maintenance lock-out.
//!
//! A key switch gives control to the office or to the local panel. With neither contact made, or
//! both, the control point is locked out. Only controls pass through here, and no lock, so handing
//! over frees nothing.

use super::inputs::buttons;
use crate::Desk::{Local as Panel, Office};
use crate::Name::{self, *};
use crate::plant::Plant;
use crate::{Button, Desk, PlaceId, Sheet, any};

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for id in PlaceId::first(plant.places) {
        let keyed = |desk: Desk| Key(id, desk) * !Key(id, desk.other()) * InputsFresh;
        sheet.relay(Steady(id), any(Desk::BOTH.map(|desk| InControl(id, desk) * keyed(desk))));
        Desk::BOTH.into_iter().for_each(|desk| sheet.relay(InControl(id, desk), keyed(desk)));
    }
    for (button, place) in buttons(plant) {
        let Some(place) = place else { continue };
        let (office, panel) = (InControl(place, Office), InControl(place, Panel));
        match button {
            // In a lock-out, either desk can still take a signal away.
            Button::Cancel(_) => {
                sheet.relay(Sent(button), button.office() * !panel + Local(button) * !office);
            }
            _ => sheet.relay(Sent(button), button.office() * office + Local(button) * panel),
        }
    }
}

/// The relay that is up for a scan when a control is to be obeyed.
pub(super) fn sent(button: Button, place: Option<PlaceId>) -> Name {
    place.map_or(button.office(), |_| Sent(button))
}
