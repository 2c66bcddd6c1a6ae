//! The direction of traffic in a block that has signals of its own, and the line circuits that
//! carry it to the next control point (236.204, .381, .404, .405).
//!
//! The direction stays as it was last set. Turning it tumbles down every signal that faces the
//! other way, and only when they are proved at Stop can anything clear.

use super::{each, numbered, untripped};
use crate::LineWire::{Block as Open, Home as Proceed};
use crate::Name::*;
use crate::plant::{Line, Plant, Traffic};
use crate::{
    Device, Millis, Network, PathId, Position, Sheet, Speed, TrackId, TrafficId, all, any,
};

/// Two control points can each take the block in the same instant. Within this they hear of it.
const LINE_TIME: Millis = Millis::seconds(2);

pub(super) fn draw(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for first in TrafficId::first(plant.traffic.len()).step_by(2) {
        let second = first.opposite();
        let side =
            |id: TrafficId| (id, &plant.traffic[id.index()], &plant.traffic[id.opposite().index()]);
        let sides = [side(first), side(second)];

        sides.iter().for_each(|&(id, this, other)| want(plant, sheet, id, this, other));
        sides.iter().for_each(|&(id, this, other)| bid(sheet, id, this, other));

        // Of two bids at once, the direction that is set wins, and with none set the first.
        let not_kept = !TrafficBid(second) + !TrafficStick(second);
        sheet.relay(TrafficTaken(first), TrafficFree(first) * TrafficBid(first) * not_kept);
        sheet.relay(
            TrafficTaken(second),
            TrafficFree(second) * TrafficBid(second) * !TrafficBid(first),
        );
        for id in [first, second] {
            let kept = TrafficStick(id) * !TrafficTaken(id.opposite());
            sheet.relay(TrafficStick(id), TrafficTaken(id) + kept);
        }

        sides.iter().for_each(|&(id, this, _)| invite(plant, sheet, id, this));
        sides.iter().for_each(|&(id, _, other)| prove(sheet, id, other));
    }
}

fn want(
    plant: &Plant<'_>,
    sheet: &mut Sheet<'_>,
    id: TrafficId,
    this: &Traffic<'_>,
    other: &Traffic<'_>,
) {
    let unheld = all(each(other.holders, PathStick));
    sheet.relay(TrafficFree(id), PoweredUp * all(each(this.tracks, TrackClear)) * unheld);

    let waiting =
        each(this.bidders, |route| Request(plant.routes[route.index()].signal) * RouteReady(route));
    // The stick keeps two control points that ask at once from each giving way, for ever.
    let invited = other.line.map(|line| LineIn(line, Open) + TrafficWanted(id));
    sheet.relay(TrafficWanted(id), any(waiting) * all(invited));
}

fn bid(sheet: &mut Sheet<'_>, id: TrafficId, this: &Traffic<'_>, other: &Traffic<'_>) {
    let unopposed = !TrafficWanted(id.opposite());
    let announced = this.line.map(|line| !LineIn(line, Open) * unopposed);
    let resting =
        this.resting.then_some(unopposed * all(other.line.map(|line| LineIn(line, Open))));
    sheet.relay(TrafficBid(id), TrafficWanted(id) + any(announced) + any(resting));
}

/// Tells the next control point that it may send a train this way.
fn invite(plant: &Plant<'_>, sheet: &mut Sheet<'_>, id: TrafficId, this: &Traffic<'_>) {
    if let Some(line) = this.line {
        let unblocked = all(each(this.tracks, |track| !Blocked(Device::Track(track))));
        // Short of our first signal, only the neighbour can stop a train for a tripped detector
        // or an open switch.
        let near = &plant.lines[line.index()];
        let is_safe = all([untripped(plant, near.tracks)]) * lined(near);
        let is_free = TrafficFree(id) * !TrafficBid(id.opposite());
        sheet.relay(LineOut(line, Open), is_free * unblocked * is_safe);
    }
}

fn prove(sheet: &mut Sheet<'_>, id: TrafficId, other: &Traffic<'_>) {
    let unopposed = all(each(other.signals, StopProved)) * all(each(other.holders, PathStick));
    let set = TrafficStick(id) * !TrafficStick(id.opposite()) * InputsFresh * unopposed;
    match other.line {
        Some(line) => {
            sheet.timer(TrafficSet(id), LINE_TIME, set * LineIn(line, Open) * !LineOut(line, Open))
        }
        None => sheet.relay(TrafficSet(id), set),
    }
}

/// Tells the next control point how our first signal stands. It comes after the home relays.
pub(super) fn repeat_signals(plant: &Plant<'_>, sheet: &mut Sheet<'_>) {
    for (id, line) in numbered(plant.lines) {
        let clear = any(line.signal.map(|signal| SpeedHome(signal, Speed::Normal)));
        // One wire cannot warn of a short block, so the neighbour is told of a Stop.
        let short = line.signal.filter(|signal| plant.signals[signal.index()].short);
        let clear = clear * all(short.map(|signal| !StopsShort(signal)));
        sheet.relay(LineOut(id, Proceed), clear * all(each(line.tracks, TrackClear)) * lined(line));
    }
}

fn lined(line: &Line<'_>) -> impl Network {
    all(each(line.levers, |lever| Correspondence(lever, Position::Normal)))
}

/// Both directions of the blocks that a track is part of.
pub(super) fn blocks<'a>(
    plant: &Plant<'a>,
    track: TrackId,
) -> impl Iterator<Item = &'a Traffic<'a>> + use<'a> {
    let traffic = plant.traffic;
    plant.tracks[track.index()].traffic.iter().map(move |id| &traffic[id.index()])
}

/// The paths that are locked while a train is being sent into the track's block.
pub(super) fn holders(plant: &Plant<'_>, track: TrackId) -> impl Iterator<Item = PathId> {
    blocks(plant, track).flat_map(|traffic| traffic.holders).copied()
}

/// Closed while no other control point is sending a train into the track's block.
pub(super) fn lines_open(plant: &Plant<'_>, track: TrackId) -> impl Network {
    all(blocks(plant, track).filter_map(|traffic| traffic.line).map(|line| LineIn(line, Open)))
}
