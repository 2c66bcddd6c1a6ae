//! Mistakes in the use of a link that the tests would not name, or would not see.

use vital_plans::Problem;
use vital_plans::program::{Expression, Program, Protocol};

use super::{Joint, Site};
use crate::plant::io::Point;
use crate::program::review::listed;

impl Site<'_> {
    /// Names count for nothing on a link, but one that is at both ends is mostly meant to meet itself.
    pub(super) fn warn_of_misplaced(
        &mut self,
        outputs: &[Option<usize>],
        inputs: &[Option<usize>],
    ) {
        let bits = &self.program.bits;
        let is_named = |bit: Option<usize>, name: &str| {
            bit.is_some_and(|bit| bits[bit].plain_name.eq_ignore_ascii_case(name))
        };
        let misplaced = inputs.iter().enumerate().find_map(|(at, &input)| {
            let taken = &bits[input?];
            let place = outputs.iter().position(|&it| is_named(it, &taken.plain_name))?;
            let is_met = is_named(outputs.get(at).copied().flatten(), &taken.plain_name);
            let what = format!(
                "{} is sent in place {} of a link, and taken from place {}",
                taken.plain_name,
                place + 1,
                at + 1
            );
            let problem = Problem::new(what).at(&bits[outputs[place]?].span, "sent");
            (!is_met).then(|| problem.at(&taken.span, "taken"))
        });
        self.warnings.extend(misplaced.map(|it| it.mend("a link goes by places, not by names")));
    }

    /// Indications are not judged while a link is down, as the office is taken to know of it. Over a
    /// link that keeps stale data, it knows only if the program tells it.
    pub(super) fn review_stale_data(&mut self, read: &Program, joints: &[Joint]) {
        let ends = joints.iter().flat_map(|joint| joint.ends);
        for end in ends.filter(|end| end.of(read).rules() == Protocol::CodeLine) {
            let station = end.of(read);
            let status = read.find_in(end.unit, &format!("{}.STATUS", station.name()));
            let is_frozen = |(point, output): &&(Point, Expression)| {
                let bits = output.bits().into_iter().filter(|&bit| bit < read.bits.len());
                let bears = read.bearing_on(bits);
                matches!(point, Point::Occupied(_) | Point::Corresponds(..))
                    && station.inputs().into_iter().flatten().any(|bit| bears[bit])
                    && status.is_none_or(|bit| !bears[bit])
            };
            let frozen = self.outputs.iter().filter(is_frozen).map(|(it, _)| it.name(self.plan));
            let (frozen, link) = (Vec::from_iter(frozen), &end.names(read)[0]);
            if frozen.is_empty() {
                continue;
            }
            let what = format!(
                "while {link} is stale, {} can go on showing clear or in position",
                listed(&frozen)
            );
            let told = read.units[end.unit].stations.iter().flat_map(|it| it.outputs()).flatten();
            match status.is_some_and(|bit| read.bearing_on(told)[bit]) {
                true => self
                    .remarks
                    .push(format!("{what}; the office is taken to see the link's status")),
                false => self
                    .doubts
                    .push(format!("{what}, and nothing tells the office of the link's status")),
            }
        }
    }
}
