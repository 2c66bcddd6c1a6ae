//! A signal that clears unasked sends a train where the office does not expect one. So a home signal
//! needs a request that no train has used, and an automatic signal a train on its approach.

use interlocking_core::{Millis, SignalId, Speed};
use typed_index_collections::TiVec;
use vital_model_check::Lit;
use vital_plans::SignalKind;
use vital_plans::practice::Lighting;
use vital_plant::io::{Control, Point};

use super::{Builder, Count, Memory, Rule, Seen, Time};

/// All that the controls since the last end of a request could allow.
#[derive(Clone, Copy)]
pub(super) struct Request {
    /// As the office has it.
    is_asked: Lit,
    /// As the field may have it, which hears of a cancellation later.
    pub(super) stands: Lit,
    /// A call-on stands, and the signal shows no more than Restricting.
    pub(super) calls_on: Lit,
}

pub(super) type Requests = TiVec<SignalId, Request>;

pub(super) fn follow(b: &mut Builder<'_>) -> Requests {
    let plan = b.plan;
    let request = |id: SignalId| match plan.signals[id].kind {
        SignalKind::Home => from_office(b, id),
        _ => Request { is_asked: Lit::TRUE, stands: Lit::TRUE, calls_on: Lit::FALSE },
    };
    plan.signals.keys().map(request).collect()
}

fn from_office(b: &mut Builder<'_>, id: SignalId) -> Request {
    let [clear, call_on, fleet, stop] =
        [Control::Clear, Control::CallOn, Control::Fleet, Control::Stop]
            .map(|control| b.is_heard(control(id)));
    let signal = &b.plan.signals[id];
    let call_on = if signal.calls_on_unasked { clear } else { call_on };
    // Other logic may let either of two controls in one scan win, and the office may go on holding
    // a request through a restart.
    let is_strict = Lit::TRUE.is(b.standard.is_built_in);
    let [stop_wins, is_forgotten] =
        [stop, b.now[Point::Power]].map(|lit| b.aig.and(lit, is_strict));

    let was_fleeted = if fleet == Lit::FALSE { fleet } else { b.aig.latch(false) };
    let (was_lit, is_entered) = (b.was_lit(id), !b.now[Point::Track(b.plan.signals[id].into)]);
    let unfleeted = signal.routes.iter().filter(|&&it| signal.fleet && !b.plan.routes[it].fleet);
    let is_lit_for_one = b.any(Vec::from_iter(unfleeted), |b, &route| b.lit[route]);
    let takes_one_train = if is_lit_for_one == Lit::FALSE {
        Lit::FALSE
    } else {
        b.stick(is_lit_for_one, Lit::FALSE).0
    };
    let is_renewed = b.aig.and(was_fleeted, !takes_one_train);
    let is_used = b.aig.and(was_lit, is_entered);
    let is_ended = b.aig.or(is_forgotten, stop);
    let outlasts_train = b.aig.or(!is_used, is_renewed);
    // Fleeting renews a plain request only. Each train that is called on needs a control of its own.
    let [kept, keeps_call_on] = [outlasts_train, !is_used].map(|it| b.aig.and(it, !is_ended));
    let stands = |b: &mut Builder<'_>, memory, asked, kept| match b.aig.and(asked, !stop_wins) {
        Lit::FALSE => Lit::FALSE,
        asked => b.remember(memory, asked, kept).1,
    };
    let asked = b.aig.any(&[clear, call_on, fleet]);
    let is_stuck = b.may_be_stuck(asked);
    let asked = b.aig.or(asked, is_stuck);
    let is_stuck = if call_on == Lit::FALSE { call_on } else { b.may_be_stuck(call_on) };
    let call_on = b.aig.or(call_on, is_stuck);
    let any = stands(b, Memory::Requested(id), asked, kept);
    let may_call_on = stands(b, Memory::CalledOn(id), call_on, keeps_call_on);
    if fleet != Lit::FALSE {
        let (asked, stays) = (b.aig.and(fleet, !stop_wins), b.aig.and(was_fleeted, kept));
        let is_fleeted = b.aig.or(asked, stays);
        b.aig.store(was_fleeted, is_fleeted);
        b.name(Memory::Fleeted(id), was_fleeted);
    }
    let is_restricted = b.shows(id, |speed| speed == Speed::Restricted);
    // Only a dark signal is judged by its request, so no other needs the latches.
    let is_dark = b.practice.lighting == Lighting::Approach;
    let stands = if is_dark { b.until_heard(any, stop) } else { any };
    let may_call_on = b.until_heard(may_call_on, stop);
    Request { is_asked: any, stands, calls_on: b.aig.and(may_call_on, is_restricted) }
}

pub(super) fn draw(b: &mut Builder<'_>, requests: &Requests) {
    let plan = b.plan;
    for (id, signal) in plan.signals.iter_enumerated() {
        b.near = signal.into;
        let is_lit = b.is_lit(id);
        let words = move |seen: &Seen<'_>| format!("{}, with no request", seen.shows(id));
        match signal.kind {
            SignalKind::Home => b.forbid(Rule::Request, [is_lit, !requests[id].is_asked], words),
            SignalKind::Automatic => {
                // The route stands through a loss of shunt (236.309(a)), and a timer may run slow.
                let times = signal.approach.iter().map(|&track| plan.tracks[track].loss_of_shunt);
                let longest = times.max().unwrap_or(Millis::ZERO);
                let deadline = longest.percent(110) + plan.timing.scan * 2;
                let is_coming = b.is_any_shunted(&signal.approach);
                let count = Count::during(b.aig.and(is_lit, !is_coming));
                let (is_overdue, _) = b.stopwatch(Time::Unasked(id), deadline, count);
                b.forbid_move(Rule::Request, [is_overdue], words);
            }
            SignalKind::Intermediate | SignalKind::Leaving(_) => {}
        }
    }
}
