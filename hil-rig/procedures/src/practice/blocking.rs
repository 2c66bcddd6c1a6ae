//! Blocking devices on levers, signals and tracks.

use interlocking_core::{Device, LeverId, Position, RouteId, TrackId};
use vital_bench::Fact;
use vital_bench::script::{LawfulDifference, When};
use vital_plans::{Named, Plan, SignalKind};
use vital_plant::io::Control;

use crate::part236::resting;
use crate::writer::Writer;
use crate::writer::moves::Move;
use crate::{Section, Suite, home_routes, home_signals};

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    let has_block = |device| plan.is_blocked_in_field(device);
    for id in plan.power_levers().filter(|&id| has_block(Device::Lever(id))) {
        suite.add(Section::Blocking, subject![plan; Named::Device(Device::Lever(id))], move |w| {
            block_lever(w, id)
        });
    }
    for (signal_id, signal) in home_signals(plan).filter(|it| has_block(Device::Signal(it.0))) {
        if let Some(&route) = signal.routes.first() {
            suite.add(Section::Blocking, subject![plan; "signal ", signal_id], move |w| {
                block_signal(w, route)
            });
        }
    }
    for id in plan.tracks.keys().filter(|&id| has_block(Device::Track(id))) {
        suite.add(Section::Blocking, subject![plan; "track ", id], move |w| {
            block_under_train(w, id)
        });
    }
    for (id, _) in home_routes(plan).filter(|&(id, _)| !blocks_of(plan, id).is_empty()) {
        suite
            .add(Section::Blocking, subject![plan; "tracks of ", id], move |w| block_tracks(w, id));
    }
}

/// The tracks of a route that the field can block.
fn blocks_of(plan: &Plan, id: RouteId) -> Vec<Device> {
    let tracks = plan.routes[id].tracks.iter().map(|&track| Device::Track(track));
    tracks.filter(|&track| plan.is_blocked_in_field(track)).collect()
}

fn block_lever(w: &mut Writer<'_>, id: LeverId) {
    let (plan, device) = (w.plan, [Device::Lever(id)]);
    for position in Position::BOTH {
        w.line([(id, position)]);
        w.note("A blocked switch does not move, but a route may be set over it as it lies.");
        w.set_blocks(&device, true);
        w.refuse(&w.throws([id]));
        let mut routes = plan.levers[id].routes.iter();
        if let Some(&route) = routes.find(|&&route| plan.routes[route].needs(id) == Some(position))
        {
            if w.pace.is_patient {
                w.line_routes([route]);
                w.offer(LawfulDifference::Blocks, &[Move::Clear(route)]);
                w.wait_until_free(plan.routes[route].signal);
            } else {
                w.clear(route);
                w.release(route);
            }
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

    if w.pace.is_patient {
        w.note("A block that is taken while the signal is clear must hold.");
        w.clear(route);
        return try_blocks(w, route, &[device]);
    }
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
    let (plan, device) = (w.plan, Device::Track(id));
    // A train on the approach of an automatic signal does more than stand.
    if !plan.signals.iter().any(|it| it.kind == SignalKind::Automatic && it.approach.contains(&id))
    {
        w.note("A track where a train merely stands can be blocked.");
        w.shunt(id);
        if w.pace.is_patient {
            w.act(Control::Block(device));
            w.prefers(
                LawfulDifference::Blocks,
                [Fact::Blocked(device, true)],
                When::Within(w.pace.answer()),
            );
            w.unshunt([id]);
        }
    }
    w.set_blocks(&[device], true);
    w.unshunt(w.shunts.clone());
    w.stays([Fact::Blocked(device, true)]);
    for &route in plan.tracks[id].routes.iter().filter(|&&it| plan.kind_of(it) != SignalKind::Home)
    {
        w.note("No signal that works by itself clears into it.");
        w.stays_dark(route);
    }
    for &traffic in &plan.tracks[id].traffic {
        if let Some(entry) = plan.traffic[traffic].entry {
            w.note("No train is let into its block, as no intermediate signal would stop it.");
            w.line_routes([entry]);
            w.refuse(&[Move::Clear(entry)]);
        }
    }
    w.set_blocks(&[device], false);
    resting::block(w, id);
}

fn block_tracks(w: &mut Writer<'_>, id: RouteId) {
    let route = &w.plan.routes[id];
    w.line_routes([id]);
    w.note("A request into a blocked track is dropped.");
    let tracks = blocks_of(w.plan, id);
    tracks.iter().for_each(|&track| request_under_block(w, id, track));

    if w.pace.is_patient {
        w.note("A block that is taken while the signal is clear must hold.");
        w.clear(id);
        return try_blocks(w, id, &tracks);
    }
    w.note("No track can be blocked while the signal is clear into it, or a train is coming.");
    let mut blocks = Vec::from_iter(tracks.into_iter().map(Move::Block));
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
    blocks.retain(|&block| block != Move::Block(Device::Track(route.tracks[0])));
    w.refuse(&blocks);
    w.unshunt([route.tracks[0]]);
}

fn request_under_block(w: &mut Writer<'_>, route: RouteId, device: Device) {
    w.set_blocks(&[device], true);
    let at_stop = w.attempt(&[Move::Clear(route)]);
    w.stays(at_stop.clone());
    w.set_blocks(&[device], false);
    w.prefers(LawfulDifference::Blocks, at_stop, When::For(w.pace.answer() + w.pace.turning));
    if w.pace.is_patient {
        w.cancel(w.plan.routes[route].signal);
        w.wait_until_free(w.plan.routes[route].signal);
    }
}

/// Other logic may take a block on a route that is set. The safety rules judge what it then shows.
fn try_blocks(w: &mut Writer<'_>, route: RouteId, devices: &[Device]) {
    devices.iter().for_each(|&device| w.act(Control::Block(device)));
    let refused = devices.iter().map(|&device| Fact::Blocked(device, false));
    w.prefers(LawfulDifference::Blocks, refused, When::For(w.pace.answer()));
    w.wait(w.pace.reaction());
    w.cancel(w.plan.routes[route].signal);
    w.set_blocks(devices, false);
    w.release(route);
}
