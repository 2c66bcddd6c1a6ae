//! Approach, time and indication locking (236.377, .378, .380).
//!
//! An engineer who has seen a proceed aspect may be unable to stop when it is taken away. So the
//! approach stick drops when a route is set, and holds that route until he has had time to stop,
//! or is known not to be there, or has entered it and route locking has taken over.

use super::{each, numbered};
use crate::Name::*;
use crate::plant::{Kind, Plant, Signal};
use crate::{Millis, Sheet, SignalId, all, any};

/// Track circuits that fail together drop within this of one another; a train takes longer.
const ENTRY_TIME: Millis = Millis::seconds(1);

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for (id, signal) in numbered(plant.signals) {
        if matches!(signal.kind, Kind::Intermediate) {
            continue;
        }
        let proved = StopProved(id) * InputsFresh;
        let at_stop = !SignalSet(id) * proved;
        let time_run = TimeRun(id);
        let nothing_near = any((!signal.approach.is_empty()).then_some(NothingNear(id)));
        let train_entered = any((!signal.entries.is_empty()).then_some(TwoTrack(id)));

        sheet.timer(TimeRun(id), signal.time, at_stop * !ApproachStick(id));
        if !signal.approach.is_empty() {
            let approach_clear = all(each(signal.approach, TrackClear));
            sheet.relay(NothingNear(id), approach_clear * TrackClear(signal.first));
        }

        // A signal that leaves Stop with no route set may be falsely clear, over any of its
        // routes. This stick then drops and locks them all, as it does at power-up.
        sheet.relay(
            IndicationStick(id),
            IndicationStick(id) * (proved + !ApproachStick(id))
                + at_stop * (time_run + nothing_near),
        );
        if !signal.entries.is_empty() {
            two_track_release(sheet, id, signal);
        }

        sheet.relay(
            ApproachStick(id),
            at_stop * (ApproachStick(id) + time_run + nothing_near + train_entered),
        );
    }
}

/// Tells a train from a failure by the order in which the route's first two tracks are shunted.
fn two_track_release(sheet: &mut Sheet<'_>, id: SignalId, signal: &Signal<'_>) {
    // The path that is locked through the first track says which track is the second.
    let second_clear = each(signal.entries, |(path, track)| !PathStick(path) * TrackClear(track));
    let second_shunted =
        each(signal.entries, |(path, track)| !PathStick(path) * !TrackRelay(track));
    let first_shunted = !TrackRelay(signal.first) * InputsFresh * IndicationStick(id);

    sheet.timer(EntryTime(id), ENTRY_TIME, first_shunted * SecondClear(id));
    // After the timer, so that a train that takes exactly its time is seen.
    sheet.relay(SecondClear(id), any(second_clear));
    sheet.relay(EntryStick(id), first_shunted * (EntryTime(id) + EntryStick(id)));
    sheet.relay(TwoTrack(id), EntryStick(id) * any(second_shunted));
}
