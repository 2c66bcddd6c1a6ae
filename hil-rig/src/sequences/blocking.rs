//! Blocking devices on levers, signals and tracks.

use interlocking_core::{Device, LeverId, Position, RouteId, TrackId};
use vital_plans::Plan;

use super::moves::Move;
use super::writer::Writer;
use super::{Section, Suite};
use crate::bench::Fact;
use crate::points::Control;

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, lever) in plan.levers.iter_enumerated() {
        suite.add(Section::Blocking, format!("switch {}", lever.name), move |w| block_lever(w, id));
    }
    for signal in &plan.signals {
        if let Some(&route) = signal.routes.first() {
            suite.add(Section::Blocking, format!("signal {}", signal.name), move |w| {
                block_signal(w, route)
            });
        }
    }
    for (id, track) in plan.tracks.iter_enumerated() {
        suite.add(Section::Blocking, format!("track {}", track.name), move |w| {
            block_under_train(w, id)
        });
    }
    for (id, route) in plan.routes.iter_enumerated() {
        suite.add(Section::Blocking, format!("tracks of {}", route.name), move |w| {
            block_tracks(w, id)
        });
    }
}

fn block_lever(w: &mut Writer<'_>, id: LeverId) {
    let (plan, device) = (w.plan, [Device::Lever(id)]);
    for position in Position::BOTH {
        w.line([(id, position)]);
        w.note("A blocked switch does not move, but a route may be set over it as it lies.");
        w.set_blocks(&device, true);
        w.refuse(&w.throws([id]));
        let mut routes =
            plan.levers[id].tracks.iter().flat_map(|&track| &plan.tracks[track].routes);
        if let Some(&route) = routes.find(|&&route| plan.routes[route].needs(id) == Some(position))
        {
            w.clear(route);
            w.release(route);
        }
        w.set_blocks(&device, false);
        w.stays([Fact::Running(id, false)]);
    }
}

fn block_signal(w: &mut Writer<'_>, route: RouteId) {
    let signal = w.plan.routes[route].signal;
    let (device, first) = (Device::Signal(signal), w.plan.signals[signal].into);
    w.line_routes([route]);
    w.note("A blocked signal drops a request, and does not clear when the block is lifted.");
    request_under_block(w, route, device);

    w.note("The block ends a request that is waiting.");
    w.shunt(first);
    w.act(Control::Clear(signal));
    w.stays([Fact::Stop(signal)]);
    w.set_blocks(&[device], true);
    w.set_blocks(&[device], false);
    w.unshunt([first]);
    w.stays([Fact::Stop(signal)]);

    w.note("A signal that is clear cannot be blocked.");
    w.clear(route);
    w.refuse(&[Move::Block(device)]);
    w.release(route);
}

fn block_under_train(w: &mut Writer<'_>, id: TrackId) {
    w.note("A track where a train merely stands can be blocked.");
    w.shunt(id);
    w.set_blocks(&[Device::Track(id)], true);
    w.unshunt([id]);
    w.stays([Fact::Blocked(Device::Track(id), true)]);
    w.set_blocks(&[Device::Track(id)], false);
}

fn block_tracks(w: &mut Writer<'_>, id: RouteId) {
    let route = &w.plan.routes[id];
    w.line_routes([id]);
    w.note("A request into a blocked track is dropped.");
    route.tracks.iter().for_each(|&track| request_under_block(w, id, Device::Track(track)));

    w.note("No track can be blocked while the signal is clear into it, or a train is coming.");
    let blocks: Vec<_> =
        route.tracks.iter().map(|&track| Move::Block(Device::Track(track))).collect();
    let signal = w.clear(id);
    w.refuse(&blocks);
    w.shunt(route.tracks[0]);
    w.sees([Fact::Stop(signal)]);
    if let Some(second) = route.tracks.get(1) {
        w.wait(w.pace.dwell());
        w.shunt(*second);
        w.unshunt([*second]);
    }
    w.wait_until_free(signal);
    w.refuse(&blocks[1..]);
    w.unshunt([route.tracks[0]]);
}

fn request_under_block(w: &mut Writer<'_>, route: RouteId, device: Device) {
    w.set_blocks(&[device], true);
    let at_stop = w.attempt(&[Move::Clear(route)]);
    w.stays(at_stop.clone());
    w.set_blocks(&[device], false);
    w.stays(at_stop);
}
