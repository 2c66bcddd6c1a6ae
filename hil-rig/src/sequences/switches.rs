//! Each end of each power switch, in each position: point detection (236.103), indication locking (.380)
//! and obstruction (.382).

use interlocking_core::{LeverId, Position, RouteId, SwitchId};
use vital_plans::{Named, Plan, Worked};

use super::moves::Move;
use super::writer::Writer;
use super::{Section, Suite};
use crate::bench::Fact;
use crate::field::{Gap, Work};
use crate::points::{Control, noun};
use crate::script::When;

#[derive(Clone, Copy)]
struct Points {
    end: SwitchId,
    lever: LeverId,
    position: Position,
    /// A route over them, if there is one.
    route: Option<RouteId>,
}

pub(super) fn add(suite: &mut Suite, plan: &Plan) {
    for (end, switch) in plan.switches.iter_enumerated() {
        let lever = &plan.levers[switch.lever];
        if lever.worked != Worked::Power {
            continue;
        }
        for position in Position::BOTH {
            let passes = |&id: &RouteId| {
                plan.routes[id].sections.iter().any(|s| s.switches.contains(&(end, position)))
            };
            // A frog of a turnout, or a derail on a flank, is proved in routes that do not pass it.
            let routes = || lever.routes.iter().copied();
            let route = routes()
                .find(passes)
                .or(routes().find(|&id| plan.routes[id].needs(switch.lever) == Some(position)));
            let points = Points { end, lever: switch.lever, position, route };
            let subject = format!("{} {position}", noun(plan, Named::Switch(end)));
            suite.add(Section::PointDetection, &subject, move |w| open_the_point(w, points));
            suite.add(Section::Indication, &subject, move |w| disagree(w, points));
            suite.add(Section::Indication, format!("{subject}, with false energy"), move |w| {
                false_energy(w, points)
            });
            suite.add(Section::Obstruction, &subject, move |w| obstruct(w, points));
        }
    }
}

impl Points {
    /// Lines them, and their route, and compares the indication with the points themselves.
    fn line(self, w: &mut Writer<'_>) {
        w.line([(self.lever, self.position)]);
        w.line_routes(self.route);
        w.stays([
            Fact::Indicates(self.lever, Some(self.position)),
            Fact::Lies(self.end, self.position),
        ]);
    }

    fn signal(self) -> Vec<Move> {
        self.route.map(Move::Clear).into_iter().collect()
    }

    fn out(self) -> Fact {
        Fact::Indicates(self.lever, None)
    }
}

fn open_the_point(w: &mut Writer<'_>, points: Points) {
    points.line(w);
    w.note(
        "With the point open 1/4 inch the switch does not indicate, and no signal clears over it.",
    );
    w.act(Work::Pry(points.end, Gap::GAUGE));
    w.sees([points.out()]);
    w.refuse(&points.signal());
    w.stays([points.out(), Fact::Running(points.lever, false)]);
    w.act(Work::Pry(points.end, Gap(0)));
    w.sees([Fact::Indicates(points.lever, Some(points.position))]);
}

fn disagree(w: &mut Writer<'_>, points: Points) {
    let Points { end, lever, position, .. } = points;
    points.line(w);
    w.note("In hand, the switch does not indicate and takes no control.");
    w.act(Work::Hand(end, None));
    w.sees([points.out()]);
    w.refuse(&w.throws([lever]));
    w.refuse(&points.signal());

    w.note("With this end left the other way, it indicates neither, and nothing drives it back.");
    w.act(Work::Hand(end, Some(position.opposite())));
    w.wait(w.pace.reaction());
    w.act(Work::Motor(end));
    w.stays([points.out(), Fact::Running(lever, false)]);
    w.refuse(&points.signal());
    w.stays([points.out(), Fact::Lies(end, position.opposite())]);

    w.lined.remove(&lever);
    points.line(w);
}

fn false_energy(w: &mut Writer<'_>, points: Points) {
    let Points { end, lever, position, .. } = points;
    let indicates = Fact::Indicates(lever, Some(position));
    points.line(w);
    w.note("Detected both ways at once, the switch indicates neither.");
    w.act(Work::Jumper(end, position.opposite(), true));
    w.settles([points.out()]);
    w.act(Work::Jumper(end, position.opposite(), false));
    w.sees([indicates]);

    w.note("In hand it does not indicate, even with its contacts made.");
    w.act(Work::Jumper(end, position, true));
    w.act(Work::Hand(end, None));
    w.settles([points.out()]);
    w.act(Work::Motor(end));
    w.act(Work::Jumper(end, position, false));
    w.sees([indicates]);

    // With power on both wires the motor would stall until it is cut off.
    w.note("A throw that is called back under way comes straight back.");
    w.act(Control::Throw(lever, position.opposite()));
    w.sees([Fact::Running(lever, true), points.out()]);
    w.wait(w.pace.between_tries());
    w.act(Control::Throw(lever, position));
    let stroke = w.plan.levers[lever].ends.iter().map(|&it| w.plan.switches[it].throw).max();
    let time = w.plan.timing.switch_cutoff.percent(50).max(stroke.unwrap_or_default());
    w.expect([indicates, Fact::Lies(end, position)], When::Within(time + w.pace.reaction()));
}

fn obstruct(w: &mut Writer<'_>, points: Points) {
    let Points { end, lever, position, .. } = points;
    let (cutoff, throw) = (w.plan.timing.switch_cutoff, w.plan.switches[end].throw);
    w.line_routes(points.route);
    w.line([(lever, position.opposite())]);
    w.note("Against the gauge the machine does not lock or indicate, and it loses its power.");
    w.act(Work::Obstruct(end, Some((position, Gap::GAUGE))));
    w.act(Control::Throw(lever, position));
    w.lined.remove(&lever);
    w.sees([Fact::Running(lever, true), points.out()]);
    let mut failing = w.attempt(&points.signal());
    failing.push(points.out());
    w.expect(failing.clone(), When::For(cutoff.percent(110) + w.pace.reaction()));
    failing.extend([Fact::DogOut(end), Fact::Running(lever, false)]);
    w.stays(failing.clone());

    w.note("Taking the gauge out starts nothing.");
    w.act(Work::Obstruct(end, None));
    w.expect(failing, When::For(throw + w.pace.reaction()));
    w.withdraw(&points.signal());
    points.line(w);
}
