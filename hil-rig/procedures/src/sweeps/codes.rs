//! A signal toward a neighbour is asked for under each code that the neighbour can send.

use interlocking_core::{LineId, RouteId};
use vital_bench::Action;
use vital_plans::Plan;
use vital_plans::practice::Traffic;
use vital_plant::field::{FieldAction, Neighbour, WireFault};
use vital_plant::io::{Code, Point};

use super::Suite;
use super::hands::Hands;
use super::nearby::Other;

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (id, route) in plan.routes.iter_enumerated() {
        if let Some(line) = route.line.filter(|_| plan.practice.traffic == Traffic::Coded) {
            let subject = subject![plan; id, " under each code"];
            suite.sweep(subject, move |hands| each_code(hands, id, line));
        }
    }
}

fn each_code(hands: &mut Hands<'_>, id: RouteId, line: LineId) {
    hands.line(&hands.plan.routes[id].levers);
    let lighting = Vec::from_iter(hands.lighting_track(id).map(Other::Shunted));
    hands.with_all(&lighting, &mut |hands| {
        // These four states of the two wires choose each of the codes that one meaning can have.
        for (fault, code) in [
            (WireFault::Mend as fn(_) -> _, Code::OddIn),
            (WireFault::Cut, Code::OddIn),
            (WireFault::Cut, Code::EarlyIn),
            (WireFault::Mend, Code::OddIn),
        ] {
            hands.act(Action::Wire(fault(Point::Code(line, code))));
            for (_, state) in Neighbour::WORDS {
                hands.act(FieldAction::Neighbour(line, state));
                hands.pause();
                hands.ask(id);
            }
        }
    });
}
