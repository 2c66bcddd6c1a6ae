//! The line circuits to and from the next control point (236.404).

use interlocking_core::{Device, LeverId, LineId, LineWire, RouteId, Speed};
use vital_bench::Fact;
use vital_plans::{Plan, SignalKind};
use vital_plant::field::{FieldAction, Gap, Neighbour};

use super::aspects::each_aspect;
use crate::writer::Writer;
use crate::writer::moves::Move;
use crate::{Section, Suite};

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, line) in plan.lines.iter_enumerated() {
        let outward = &plan.traffic[line.inward.opposite()];
        // A block that rests toward the neighbour is never given to it.
        if !outward.resting {
            suite
                .add(Section::Lines, subject![plan; "block to ", id], move |w| give_block(w, id))
                .in_field();
        }
        for &lever in line.levers.iter().filter(|_| !outward.resting) {
            let subject = subject![plan; "switch ", lever, " in the block to ", id];
            suite.add(Section::Lines, subject, move |w| open_switch(w, id, lever)).in_field();
        }
        for (at, &route) in outward.routes.iter().enumerate() {
            let subject = subject![plan; route, " toward ", id];
            suite
                .add(Section::Lines, subject, move |w| need_block(w, id, route))
                .in_field_if(at == 0);
        }
        let first =
            line.signal.map(|it| &plan.signals[it]).filter(|it| it.kind != SignalKind::Automatic);
        let routes = || first.iter().flat_map(|it| &it.routes).copied();
        let fastest = routes().rev().max_by_key(|&route| plan.routes[route].speed);
        for route in routes() {
            let subject = subject![plan; route, " repeated to ", id];
            suite
                .add(Section::Lines, subject, move |w| repeat_signal(w, id, route))
                .in_field_if(Some(route) == fastest);
        }
    }
}

fn give_block(w: &mut Writer<'_>, id: LineId) {
    let given = |on| [Fact::Sends(id, LineWire::Block, on)];
    w.note("The block is given only while each of its tracks is clear, and not blocked.");
    for &track in &w.plan.traffic[w.plan.lines[id].inward].tracks {
        w.sees(given(true));
        w.shunt(track);
        w.settles(given(false));
        w.unshunt([track]);
        w.let_sticks_drop();
        w.sees(given(true));
        if w.can_block(Device::Track(track)) && !w.is_field() {
            w.set_blocks(&[Device::Track(track)], true);
            w.settles(given(false));
            w.set_blocks(&[Device::Track(track)], false);
        }
    }
}

fn open_switch(w: &mut Writer<'_>, id: LineId, lever: LeverId) {
    let given = |on| [Fact::Sends(id, LineWire::Block, on)];
    w.note(
        "With the point open 1/4 inch the block is not given, as no signal of ours comes first.",
    );
    for &end in &w.plan.levers[lever].ends {
        w.sees(given(true));
        w.act(FieldAction::Pry(end, Gap::GAUGE));
        w.settles(given(false));
        w.act(FieldAction::Pry(end, Gap(0)));
        w.wait_until_clear(&w.plan.levers[lever].tracks);
        w.let_sticks_drop();
    }
    w.sees(given(true));
}

fn need_block(w: &mut Writer<'_>, id: LineId, route: RouteId) {
    let signal = w.plan.routes[route].signal;
    if w.plan.kind_of(route) == SignalKind::Home {
        w.note("The signal does not clear while the next control point has the block.");
        w.line_routes([route]);
        w.act(FieldAction::Neighbour(id, Neighbour::Busy));
        w.refuse(&[Move::Clear(route)]);
        w.act(FieldAction::Neighbour(id, Neighbour::Stop));
    }
    w.with_lit(route, |w| {
        w.note("While it is clear the block is not given, and a dead line puts it to Stop.");
        if !w.has_coded_traffic() || w.plan.kind_of(route) != SignalKind::Intermediate {
            w.stays([Fact::Sends(id, LineWire::Block, false)]);
        }
        w.act(FieldAction::Neighbour(id, Neighbour::Busy));
        w.settles([Fact::Stop(signal)]);
        w.act(FieldAction::Neighbour(id, Neighbour::Stop));
        w.reclears(route);
    });
}

fn repeat_signal(w: &mut Writer<'_>, id: LineId, route: RouteId) {
    let (line, it) = (&w.plan.lines[id], &w.plan.routes[route]);
    let told = |on| [Fact::Sends(id, LineWire::Home, on)];
    if w.plan.signals[it.signal].short {
        return each_aspect(w, route, |w, arranged, _| {
            w.note(match arranged.next {
                Speed::Slow | Speed::Medium | Speed::Limited => {
                    "The neighbour is not told of a signal into a short block that ends at a lower speed."
                }
                _ => "The neighbour is not told of a signal into a short block that ends at Stop.",
            });
            w.settles(told(it.speed == Speed::Normal && arranged.next == Speed::Normal));
        });
    }
    w.with_lit(route, |w| {
        w.note("The neighbour is told of a signal that is clear for normal speed, with clear track up to it.");
        for &track in line.tracks.iter().chain(&it.tracks[..1]) {
            w.settles(told(it.speed == Speed::Normal));
            w.shunt(track);
            w.settles(told(false));
            w.unshunt([track]);
            w.let_sticks_drop();
        }
    });
}
