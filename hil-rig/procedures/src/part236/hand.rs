//! What signals must see of anything that is worked by hand: circuit controllers (236.6, .103),
//! fouling circuits (.104), electric locks (.105, .207) and bridges (.312, .387).

use interlocking_core::{Device, LeverId, Position, RouteId, SwitchId};
use vital_bench::Fact;
use vital_plans::practice::Feature;
use vital_plans::{Named, Plan, SwitchKind, Worked};
use vital_plant::field::{FieldAction, Gap};

use crate::writer::Writer;
use crate::{Section, Subject, Suite, one_of_each_signal};

pub(crate) fn add(suite: &mut Suite, plan: &Plan) {
    for (end, switch) in plan.switches.iter_enumerated() {
        let subject = subject![plan; Named::Switch(end)];
        if switch.fouling {
            suite.add(Section::Fouling, subject.clone(), move |w| foul(w, end)).in_field();
        }
        if switch.kind == SwitchKind::Bridge {
            suite.add(Section::Bridges, subject.clone(), move |w| bridge(w, end)).in_field();
        } else if plan.levers[switch.lever].worked != Worked::Power {
            suite
                .add(
                    Section::PointDetection,
                    subject![plan; subject, " ", plan.levers[switch.lever].rests()],
                    move |w| controller(w, end),
                )
                .in_field();
        }
    }
    for id in plan.levers.keys().filter(|&id| plan.levers[id].has_electric_lock()) {
        suite
            .add(Section::ElectricLocks, lock_name(plan, id), move |w| electric_lock(w, id))
            .in_field();
    }
}

pub(crate) fn lock_name(plan: &Plan, id: LeverId) -> Subject {
    subject![plan; "lock of ", Named::Device(Device::Lever(id))]
}

/// A route of each signal that needs the lever as it rests.
pub(crate) fn routes_over(plan: &Plan, lever: LeverId) -> Vec<RouteId> {
    let routes = plan.levers[lever].routes.iter().copied();
    one_of_each_signal(
        plan,
        routes.filter(|&id| plan.routes[id].needs(lever) == Some(plan.levers[lever].rests())),
    )
}

/// Whether only our own habit has the fact follow the work. Work on a lock leaves the points closed, so
/// to say so is no false promise. And the operator's lock stays down whatever is done to its door.
fn is_habit(plan: &Plan, work: FieldAction, fact: Fact) -> bool {
    match work {
        FieldAction::Door(id, _) if plan.levers[id].worked == Worked::OperatorLock => true,
        FieldAction::Door(..) | FieldAction::Unseal(..) | FieldAction::Prop(..) => {
            fact.is_indication()
        }
        _ => false,
    }
}

/// Each piece of work takes away the lever's indication and every signal over it, until undone.
fn takes_signals_away(w: &mut Writer<'_>, lever: LeverId, works: &[FieldAction]) {
    let rests = w.plan.levers[lever].rests();
    let normal = Fact::Indicates(lever, Some(rests));
    let lies = |&end| Fact::Lies(end, rests);
    w.stays(w.plan.levers[lever].ends.iter().map(lies).chain([normal]));
    let each = |w: &mut Writer<'_>, route: Option<RouteId>| {
        let signal = route.map(|route| w.plan.routes[route].signal);
        for &work in works {
            w.act(work);
            let out = Fact::Indicates(lever, None);
            let indication = if matches!(work, FieldAction::Throw(..)) { None } else { Some(out) };
            let mut facts = Vec::from_iter(indication.into_iter().chain(signal.map(Fact::Stop)));
            if w.pace.is_patient {
                let habits = facts.extract_if(.., |&mut fact| is_habit(w.plan, work, fact));
                let habits = Vec::from_iter(habits);
                if !facts.is_empty() {
                    w.settles(facts);
                }
                if !habits.is_empty() {
                    w.settles_with(Feature::DoorIndication, &habits);
                }
            } else {
                w.settles(facts);
            }
            work.undo().into_iter().for_each(|undo| w.act(undo));
            match route.filter(|_| w.pace.is_patient) {
                Some(route) => {
                    w.sees([normal]);
                    w.reclears(route);
                }
                None => w.sees([normal].into_iter().chain(signal.map(Fact::Proceed))),
            }
        }
    };
    let mut routes = routes_over(w.plan, lever);
    if w.plan.levers[lever].clamp().is_some() && !w.is_field() {
        // Its contact is new to every route, and no other test opens it for an automatic signal.
        routes.clone_from(&w.plan.levers[lever].routes);
    }
    if routes.is_empty() {
        each(w, None);
    }
    for route in routes {
        w.with_lit(route, |w| each(w, Some(route)));
    }
}

fn controller(w: &mut Writer<'_>, end: SwitchId) {
    let lever = w.plan.switches[end].lever;
    let mut works = vec![FieldAction::Pry(end, Gap::GAUGE)];
    works.extend(
        (w.plan.levers[lever].worked == Worked::Hand)
            .then_some(FieldAction::Throw(end, Position::Reverse)),
    );
    w.note("With the point open 1/4 inch, every signal over it is at Stop.");
    takes_signals_away(w, lever, &works);
    detected_both_ways(w, end);
}

/// The points do lie normal, so other logic may go on saying so.
fn detected_both_ways(w: &mut Writer<'_>, end: SwitchId) {
    let lever = w.plan.switches[end].lever;
    if w.pace.is_patient || w.plan.levers[lever].clamp().is_some() {
        return;
    }
    if w.is_field() {
        return detected_reverse(w, lever);
    }
    w.note("Detected both ways at once, it indicates neither.");
    w.act(FieldAction::Jumper(end, Position::Reverse, true));
    w.settles([Fact::Indicates(lever, None)]);
    w.act(FieldAction::Jumper(end, Position::Reverse, false));
    w.sees([Fact::Indicates(lever, Some(Position::Normal))]);
}

/// With no jumper, the wire for reverse shows only when it is thrown. One that has a lock is thrown in
/// the test of that.
fn detected_reverse(w: &mut Writer<'_>, lever: LeverId) {
    if w.plan.levers[lever].worked == Worked::Hand {
        for position in [Position::Reverse, Position::Normal] {
            w.throw(lever, position);
            w.sees([Fact::Indicates(lever, Some(position))]);
        }
    }
}

fn bridge(w: &mut Writer<'_>, end: SwitchId) {
    w.note("With the rails out by more than 3/8 inch, or the locks by more than 1 inch, every signal over it is at Stop.");
    let works = [
        FieldAction::Pry(end, Gap::gauge(SwitchKind::Bridge)),
        FieldAction::Unseat(end, Gap::UNSEATED),
    ];
    takes_signals_away(w, w.plan.switches[end].lever, &works);
    detected_both_ways(w, end);
}

fn foul(w: &mut Writer<'_>, end: SwitchId) {
    let track = w.plan.switches[end].track;
    w.stays([Fact::Occupied(track, false)]);
    w.note("A shunt at the clearance point of the turnout shows on the main track.");
    w.act(FieldAction::Foul(end, true));
    w.settles([Fact::Occupied(track, true)]);
    w.act(FieldAction::Foul(end, false));
    w.wait_until_clear(&[track]);
}

fn electric_lock(w: &mut Writer<'_>, id: LeverId) {
    let ends = &w.plan.levers[id].ends;
    let lie = |position| ends.iter().map(move |&end| Fact::Lies(end, position));
    w.note("With its door shut, the lock holds.");
    w.throw(id, Position::Reverse);
    w.stays(lie(Position::Normal).chain([Fact::Released(id, false)]));

    w.note(
        "Opening the door, or working the emergency release, puts every signal over it to Stop.",
    );
    let mut works = vec![FieldAction::Door(id, true), FieldAction::Unseal(id, true)];
    // In the built-in logic, the sweeps find a dog that is not proved down.
    works.extend((w.is_field() || w.pace.is_patient).then_some(FieldAction::Prop(id, true)));
    takes_signals_away(w, id, &works);

    w.note("The emergency release frees it, and it does not indicate until that is sealed again.");
    w.act(FieldAction::Unseal(id, true));
    for position in [Position::Reverse, Position::Normal] {
        w.throw(id, position);
        w.sees(lie(position));
        if position == Position::Reverse && w.is_field() && !w.pace.is_patient {
            w.sees([Fact::Indicates(id, Some(position))]);
        }
    }
    // While it lay reverse it indicated so, and that may still be on its way.
    w.wait(w.pace.reaction());
    w.settles_with(Feature::DoorIndication, &[Fact::Indicates(id, None)]);
    w.act(FieldAction::Unseal(id, false));
    w.sees([Fact::Indicates(id, Some(Position::Normal))]);
}
